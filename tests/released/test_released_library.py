"""The library's names, signatures and calls."""

import pytest

import wsctl
import wsctl.fake
from released.seeing import check_signature
from wsctl import Part, Timed

METHODS = "fill off set update show get play info close"
SIGNATURES = ["connect", "Part", "Stats", "Timed", "fake.Shown", "fake.watch"]
ERRORS = ["WsctlError", "InputError", "PortError", "LinkError"]
RAMP = bytes(range(12))

CALLS = {
    "fill": lambda s: [s.fill("red"), s.fill((1, 2, 3)), s.fill("#102030"), s.off()],
    "set": lambda s: [
        s.set(w, (9, 8, n)) for n, w in enumerate([0, -1, slice(1, 3), [0, 2], "1-2"])
    ],
    "set a tuple": lambda s: s.set((1, 0), "red"),
    "update": lambda s: [s.update({0: "red", "2-3": "blue"}), s.update([(1, "lime")])],
    "bad update": lambda s: s.update({0: "red", 9: "blue"}),
    "show": lambda s: [s.show(RAMP), s.show(["red", (1, 2, 3), "00ff00", "blue"]), s.show(s.get())],
    "bad show": lambda s: s.show(b"\1\2"),
    "bad colour": lambda s: s.fill((256, 0, 0)),
    "get": lambda s: [s.show(RAMP), s.get(), s.get(1), s.get("last"), s.get(slice(0, 2))],
    "play": lambda s: s.play(iter([RAMP, RAMP[::-1]]), 0),
    "play timed": lambda s: s.play([Timed(RAMP, 0.001)], duration=60, host_timeout=10),
    "play live": lambda s: s.play([RAMP], live=True),
    "sizes": lambda s: [s.leds, s.channels, bool(s)],
    "stats": lambda s: [s.show(RAMP), s.stats[:4], s.stats._asdict()],
    "closed": lambda s: [s.close(), s.close(), s.off()],
}
STRIPS = {
    "plain": {"port": "fake://", "leds": 4},
    "dim matrix": {"port": "fake://", "matrix": "2x2", "brightness": 0.5, "remember": False},
    "rgbw": {"port": "fake://", "leds": 4, "chip": "sk6812-rgbw", "white": "extract"},
    "parts": {"port": [Part("fake://a", 1), Part("fake://b", 3, reverse=True)]},
}


def test_names(released):
    released("names", {name: hasattr(wsctl, name) for name in wsctl.__all__})
    released("names of the fake", {n: hasattr(wsctl.fake, n) for n in wsctl.fake.__all__})
    for name in ERRORS:
        error = getattr(wsctl, name)
        bases = {base.__name__: True for base in error.__mro__}
        released(name, {"exit_status": error.exit_status, "bases": bases})


@pytest.mark.parametrize("name", SIGNATURES + [f"Strip.{name}" for name in METHODS.split()])
def test_signature(released, name):
    check_signature(released, name)


@pytest.mark.parametrize("kind", STRIPS)
@pytest.mark.parametrize("call", CALLS)
def test_call(released, kind, call):
    shown = {}

    def note(frame):
        shown.setdefault(frame.url.partition("?")[0], []).append(" ".join(frame.pixels))

    with wsctl.connect(**STRIPS[kind]) as strip, wsctl.fake.watch(note):
        try:
            result = repr(CALLS[call](strip)) if call != "stats" else CALLS[call](strip)
        except wsctl.WsctlError as error:
            result = f"raises with status {error.exit_status}"
        released(f"{call} on {kind}", [result, sorted(shown.items())])


def test_info_is_that_of_the_command(cli):
    with wsctl.connect("fake://", 3) as strip:
        [info] = strip.info()
    printed = cli("--port", "fake://", "--leds", 3, "--json", "info").ok().out
    assert info
    assert all(f'"{key}":' in printed for key in info)


def test_notices_and_a_missing_port():
    notices = []
    with wsctl.connect("fake://?reset_after=1", 3, on_notice=notices.append) as strip:
        strip.fill("red")
        assert strip.stats.resets == 1
    assert {type(notice) for notice in notices} == {str}
    with pytest.raises(wsctl.PortError):
        wsctl.connect("./missing", 3)
