"""Home Assistant's core with its MQTT integration, in Home Assistant's own Python.

Usage: home_assistant_core.py FOLDER PORT. Each line of input is JSON: a service of `light` and its
data, or null. Each is answered with a line that has the state of every light.
"""

import asyncio
import json
import logging
import sys

from homeassistant import auth, bootstrap, config_entries, core, loader
from homeassistant.setup import async_setup_component


async def started(folder, port):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    config = {"http": {"server_host": ["127.0.0.1"]}}
    hass.config_entries = config_entries.ConfigEntries(hass, config)
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    for name in ("homeassistant", "http", "light", "mqtt"):
        assert await async_setup_component(hass, name, config), name
    await hass.async_start()
    if not hass.config_entries.async_entries("mqtt"):
        flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
        broker = {"broker": "127.0.0.1", "port": port}
        flow = await hass.config_entries.flow.async_configure(flow["flow_id"], broker)
        assert flow["type"] == "create_entry", flow
    return hass


async def main(folder, port):
    hass = await started(folder, int(port))
    while line := await asyncio.to_thread(sys.stdin.readline):
        if call := json.loads(line):
            await hass.services.async_call("light", *call, blocking=True)
        lights = hass.states.async_all("light")
        states = {each.entity_id: {"state": each.state, **each.attributes} for each in lights}
        print(json.dumps(states), flush=True)
    await hass.async_stop()


logging.basicConfig(level=logging.WARNING)
asyncio.run(main(*sys.argv[1:]))
