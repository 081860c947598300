"""A daemon with --mqtt, as Home Assistant and a user see it."""

import json
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mosquitto import Listener, Mosquitto
from support import finish, logged, start, wait_for


class Lamp:
    def __init__(self, name, url, listener, wiring=("--leds", 4), flags=()):
        self.log, self.plug = Path(f"{name}.log").resolve(), Path(f"{name}.plug").resolve()
        self.plug.touch()
        self.port = f"fake://{name}?log={self.log}&plugged={self.plug}"
        self.options = ("--port", self.port, *wiring)
        self.listener, self._errors = listener, Path(f"{name}.err")
        with self._errors.open("w") as errors:
            command = (*self.options, "--json", "daemon", "--mqtt", url, *flags)
            self.process = start(*command, stderr=errors)
        line = self.process.stdout.readline()
        assert line, finish(self.process).out + self.errors
        self.facts = json.loads(line)
        self.topic = self.facts["topic"]
        self.config_topic = f"homeassistant/light/{self.topic.split('/')[1]}/config"

    @property
    def errors(self):
        return self._errors.read_text()

    @property
    def pictures(self):
        return logged(self.log)

    @property
    def state(self):
        return json.loads(self.listener.last(f"{self.topic}/state"))

    def says(self, words):
        wait_for(lambda: words in self.errors)

    def send(self, message, **options):
        self.listener.send(f"{self.topic}/set", message, **options)

    def turn(self, state, **fields):
        self.send({"state": state, **fields})

    def shows(self, *pixels):
        wanted = list(pixels) * (4 // len(pixels))
        wait_for(lambda: self.pictures[-1:] == [wanted])

    def reports(self, **fields):
        wait_for(lambda: fields.items() <= self.state.items())

    def becomes(self, availability):
        wait_for(lambda: self.listener.last(f"{self.topic}/availability") == availability)


def rgb(*values):
    return dict(zip("rgbw", values, strict=False))


class Home:
    """Brokers, listeners and daemons, none of which outlives the test."""

    def __init__(self, stack):
        self._stack = stack

    def start_broker(self, *settings):
        self.broker = Mosquitto(*settings)
        self._stack.callback(self.broker.stop)
        self.broker.start()
        self.listen()
        return self.broker

    def listen(self):
        self.listener = Listener(self.broker)
        self._stack.callback(self.listener.close)
        return self.listener

    def lamp(self, name="desk", url=None, **options):
        lamp = Lamp(name, url or self.broker.url, self.listener, **options)
        self._stack.enter_context(lamp.process)
        self._stack.callback(lamp.process.kill)
        return lamp

    def online_lamp(self, *arguments, **options):
        lamp = self.lamp(*arguments, **options)
        lamp.becomes("online")
        return lamp


@contextmanager
def home_with_broker():
    with ExitStack() as stack:
        home = Home(stack)
        home.start_broker()
        yield home
