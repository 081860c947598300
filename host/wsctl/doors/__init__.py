"""Ways into a daemon from the network: HTTP and MQTT. Each is imported only if it is asked for."""
