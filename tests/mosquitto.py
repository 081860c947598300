"""Debian's MQTT broker on loopback, and a client that hears all that goes through it."""

import getpass
import json
import socket
import subprocess
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from rig import tools
from support import wait_for

FOLDER = tools.ROOT / "build/mosquitto"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Mosquitto:
    """`port` is open to all. With `settings`, `guarded_port` is another, which has them."""

    def __init__(self, *settings):
        assert (FOLDER / "mosquitto").exists(), "mosquitto is missing; 'make test' unpacks it"
        self.port, self.guarded_port = free_port(), free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        lines = ["per_listener_settings true", f"user {getpass.getuser()}", "set_tcp_nodelay true"]
        if settings:
            lines += [f"listener {self.guarded_port} 127.0.0.1", *settings]
        lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        self._settings = Path(f"mosquitto-{self.port}.conf").resolve()
        self._settings.write_text("\n".join(lines) + "\n")
        self._process = None

    def start(self):
        command = [FOLDER / "mosquitto", "-c", self._settings]
        with self._settings.with_suffix(".log").open("w") as log:
            self._process = subprocess.Popen(command, stderr=log)
        wait_for(self._is_listening)
        return self

    def _is_listening(self):
        assert self._process.poll() is None, self._settings.with_suffix(".log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        """It forgets all that was retained."""
        if self._process:
            self._process.kill()
            self._process.wait()


class Listener:
    def __init__(self, broker):
        self.messages = []
        subscribed = []
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, each: self.messages.append((each.topic, each.payload))
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        wait_for(lambda: subscribed)

    def close(self):
        self._client.disconnect()

    def send(self, topic, message, retain=False):
        payload = message if isinstance(message, str | bytes) else json.dumps(message)
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish()

    def heard(self, topic):
        return [payload.decode() for name, payload in self.messages[:] if name == topic]

    def last(self, topic):
        return wait_for(lambda: self.heard(topic))[-1]
