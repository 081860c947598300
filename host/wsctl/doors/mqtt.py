"""--mqtt: the connection to the broker. paho's thread keeps it; one of ours obeys and reports."""

import hashlib
import json
import socket
import ssl
import sys
import threading
import time
from collections import deque
from contextlib import closing, suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from ..errors import WsctlError
from .broker import parse_broker, read_password
from .control import Allowance, Control
from .light import MAX_MESSAGE, Light, State, description

PREFIX = "homeassistant"
LOOK_EVERY = 0.25  # for a change that another program has made
RATE, BURST = 20, 60  # commands a second
MAX_WAITING = 20  # beyond which the oldest go, so that the last word counts
LONGEST_RETRY = 5  # seconds between tries of a broker that is down
KEEP_ALIVE = 20


class MqttDoor:
    """`called` is the strip's name on this computer: the saved one, or else its ports."""

    def __init__(self, url: str, password_file: str | None, called: str) -> None:
        self._broker = broker = parse_broker(url)
        password = read_password(broker, password_file)
        computer = socket.gethostname().partition(".")[0].lower()
        digest = hashlib.sha256(f"{computer}\0{called}".encode(errors="replace")).hexdigest()
        self._id, self._name = (
            f"wsctl_{digest[:12]}",
            f"wsctl {called.rpartition('/')[2] or 'fake'}",
        )
        self.topic = f"wsctl/{self._id}"
        self._client = client = Client(CallbackAPIVersion.VERSION2, self._id)
        if broker.user:
            client.username_pw_set(broker.user, password)  # type: ignore[arg-type]
        if broker.is_secure:
            client.tls_set_context(ssl.create_default_context())
        client.will_set(f"{self.topic}/availability", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, LONGEST_RETRY)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail, client.on_disconnect = self._on_failure, self._on_disconnect
        self._commands: deque[bytes] = deque(maxlen=MAX_WAITING)
        self._has_work = threading.Event()
        self._reporting = threading.Lock()  # so that nothing follows the last "offline"
        self._allowance, self._complaints = Allowance(RATE, BURST), Allowance(1, 10)
        self._must_announce = threading.Event()
        self._is_closed = self._was_let_in = False
        self._trouble = ""  # as last told
        self._published: dict[str, str] = {}

    def open(self, control: Control) -> None:
        self._control, self._light = control, Light(control.watcher.layout)
        self._scene: object = None
        self._state: State = {}
        self._client.connect_async(self._broker.host, self._broker.port, KEEP_ALIVE)
        self._client.loop_start()
        threading.Thread(target=self._work, daemon=True).start()

    def close(self) -> None:
        """The broker tells of a daemon that is killed, by its will."""
        with self._reporting:
            self._is_closed = True
        if self._client.is_connected():
            with suppress(RuntimeError, ValueError):
                last = self._client.publish(f"{self.topic}/availability", "offline", 1, True)
                last.wait_for_publish(1)
            self._client.disconnect()

    # In paho's thread

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            return self._tell_trouble(f"refuses us ({reason}); check the user and the password")
        self._trouble, self._was_let_in = "", True
        self._control.notify(f"connected to the broker at {self._broker}, as {self.topic}")
        client.subscribe([(f"{self.topic}/set", 1), (f"{PREFIX}/status", 1)])
        self._announce_soon()

    def _on_failure(self, *_: object) -> None:
        error = sys.exc_info()[1]  # paho calls this while it handles the error
        cause = getattr(error, "verify_message", None) or getattr(error, "strerror", None) or error
        self._tell_trouble(f"cannot be reached ({cause})")

    def _on_disconnect(self, *_: object) -> None:
        if not self._trouble and not self._is_closed:
            silence = "does not answer; check the port, and whether it wants mqtts://"
            self._tell_trouble("has gone" if self._was_let_in else silence)

    def _tell_trouble(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            self._control.notify(f"the broker at {self._broker} {trouble}; still trying")

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        if message.topic == f"{PREFIX}/status":
            if message.payload == b"online":
                self._announce_soon()
        elif message.retain:
            self._complain("it was retained, and so may be stale")
        elif message.payload:  # an empty one only clears what was retained
            if len(self._commands) == MAX_WAITING:
                self._complain(f"newer ones overtook it; the limit is {RATE} a second")
            self._commands.append(bytes(message.payload[: MAX_MESSAGE + 1]))
            self._has_work.set()

    def _announce_soon(self) -> None:
        self._must_announce.set()
        self._has_work.set()

    def _complain(self, reason: str) -> None:
        if self._complaints.take():
            self._control.notify(f"a message on {self.topic}/set changed nothing: {reason}")

    # In ours

    def _work(self) -> None:
        while not self._is_closed:
            if not self._commands:
                self._has_work.wait(LOOK_EVERY)
                self._has_work.clear()
            elif self._allowance.take():
                self._obey(self._commands.popleft())
            else:
                time.sleep(1 / RATE)
            self._follow()  # even with no broker, to know what an ON is to bring back
            with self._reporting:
                if self._client.is_connected() and not self._is_closed:
                    self._report()

    def _obey(self, payload: bytes) -> None:
        watcher = self._control.watcher
        self._follow()
        try:
            order = self._light.order(payload)
            with closing(self._control.open_batch(order.brightness)) as batch:
                for line in order.lines:
                    if (answer := batch.answer(1, line)) and not answer["ok"]:
                        return self._complain(answer["error"])
        except (WsctlError, OSError, EOFError) as error:
            return self._complain(str(error))
        self._light.note_done(order, watcher.look(watcher.scene.lasting()))
        self._scene = None
        self._published.pop("state", None)  # its sender waits to hear, even if nothing is new

    def _follow(self) -> None:
        """What is temporary, such as a flash, is no part of the light's state."""
        watcher = self._control.watcher
        if (scene := watcher.scene) is not self._scene:
            self._scene = scene
            look = watcher.look(scene.lasting())
            self._state = self._light.state(look, watcher.brightness, watcher.shows())

    def _report(self) -> None:
        if self._must_announce.is_set():
            self._must_announce.clear()
            self._published.clear()
            config = json.dumps(self._config())
            self._client.publish(f"{PREFIX}/light/{self._id}/config", config, retain=True)
        availability = "online" if self._control.watcher.is_connected else "offline"
        for name, text in (("state", json.dumps(self._state)), ("availability", availability)):
            if self._published.get(name) != text:
                self._published[name] = text
                self._client.publish(f"{self.topic}/{name}", text, retain=True)

    def _config(self) -> dict[str, Any]:
        layout = self._control.watcher.layout
        model = f"{layout.leds} pixels of {layout.parts[0].chip.name}"
        return description(layout.channels) | {
            "name": None,  # so it has its device's
            "unique_id": self._id,
            "device": {"identifiers": [self._id], "name": self._name, "model": model},
            "command_topic": f"{self.topic}/set",
            "state_topic": f"{self.topic}/state",
            "availability_topic": f"{self.topic}/availability",
        }
