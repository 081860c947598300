"""daemon --mqtt as a light, through a real broker."""

import json
from urllib.request import ProxyHandler, Request, build_opener

import pytest

import wsctl
from doors.mqtt_home import home_with_broker, rgb
from mosquitto import free_port
from support import wait_for

RED, BLUE, BLACK = "ff0000", "0000ff", "000000"
LINEAR = ("--leds", 4, "--gamma", 1)


@pytest.fixture
def home(isolated):
    with home_with_broker() as home:
        yield home


@pytest.fixture
def lamp(home):
    return home.online_lamp(wiring=LINEAR)


def shows_of(cli, lamp):
    return [
        (s["source"], s["pixels"]) for s in cli(*lamp.options, "shows", "--json").json()["shows"]
    ]


def test_discovery_colour_brightness_and_temperature(home, lamp):
    config = json.loads(home.listen().last(lamp.config_topic))  # so it was retained
    assert config["supported_color_modes"] == ["rgb", "color_temp"]
    assert config["command_topic"] == f"{lamp.topic}/set"
    assert config["state_topic"] == f"{lamp.topic}/state"
    assert config["availability_topic"] == f"{lamp.topic}/availability"
    assert lamp.state == {"state": "OFF"}
    lamp.turn("ON")
    lamp.shows("ffffff")
    lamp.turn("ON", color=rgb(255, 0, 0))
    lamp.shows(RED)
    lamp.turn("ON", brightness=51)
    lamp.shows("330000")
    lamp.reports(state="ON", brightness=51, color=rgb(255, 0, 0), color_mode="rgb")
    lamp.turn("ON", color=rgb(0, 0, 255))
    lamp.shows("000033")
    lamp.turn("ON", color_temp=370, brightness=255)
    lamp.reports(color_mode="color_temp", color_temp=370, brightness=255)
    warm = wait_for(lambda: lamp.pictures[-1][0].startswith("ff") and lamp.pictures[-1][0])
    assert warm[:2] > warm[2:4] > warm[4:] > "00"
    lamp.turn("OFF")
    lamp.shows(BLACK)
    lamp.reports(state="OFF")
    lamp.turn("ON")
    lamp.shows(warm)
    lamp.reports(state="ON", color_temp=370)
    assert "changed nothing" not in lamp.errors


def test_rgbw_at_the_daemons_own_brightness(home):
    lamp = home.online_lamp(wiring=(*LINEAR, "--chip", "sk6812-rgbw", "--brightness", "20%"))
    assert "rgbw" in json.loads(home.listener.last(lamp.config_topic))["supported_color_modes"]
    lamp.turn("ON", color=rgb(255, 0, 5, 100))
    lamp.shows("33000114")
    lamp.reports(color_mode="rgbw", color=rgb(255, 0, 5, 100), brightness=51)
    lamp.turn("OFF")
    lamp.shows("00000000")
    lamp.turn("ON", brightness=255)
    lamp.shows("ff000564")


@pytest.mark.parametrize("shape", [("--leds", 4), ("--matrix", "2x2")])
def test_a_picture_is_dimmed_and_comes_back(cli, home, shape):
    lamp = home.online_lamp(wiring=(*shape, "--gamma", 1))
    cli(*lamp.options, "set", 0, "red", 2, "blue", 3, "blue").ok()
    lamp.reports(state="ON", color=rgb(0, 0, 255))
    lamp.turn("ON", brightness=51, effect="none")
    lamp.shows("330000", BLACK, "000033", "000033")
    lamp.turn("OFF")
    lamp.shows(BLACK)
    lamp.turn("ON", transition=0.1)
    lamp.shows("330000", BLACK, "000033", "000033")


def test_effects(cli, home, lamp):
    lamp.turn("ON", color=rgb(0, 0, 255))
    for effect in json.loads(home.listener.last(lamp.config_topic))["effect_list"][1:]:
        lamp.turn("ON", effect=effect)
        lamp.reports(effect=effect)
        assert shows_of(cli, lamp) == [(effect, "0-3")]
    lamp.turn("ON", effect="blink", color=rgb(255, 0, 0))
    lamp.reports(effect="blink")
    lamp.turn("OFF")
    lamp.reports(state="OFF")
    assert shows_of(cli, lamp) == []
    lamp.turn("ON", brightness=51)
    lamp.shows("330000")
    lamp.turn("ON", effect="none")
    lamp.shows("000033")
    lamp.reports(effect="none")


def test_an_effect_on_a_part_comes_back_there(cli, lamp):
    cli(*lamp.options, "fill", "blue").ok()
    cli(*lamp.options, "play", "rainbow", "--on", "0-1", "--background").ok()
    lamp.reports(effect="rainbow")
    lamp.turn("OFF")
    lamp.reports(state="OFF")
    lamp.turn("ON")
    lamp.reports(effect="rainbow")
    assert shows_of(cli, lamp) == [("rainbow", "0-1")]
    wait_for(lambda: lamp.pictures[-1][2:] == [BLUE, BLUE])


def test_another_programs_show_is_dimmed_and_goes_on(lamp):
    def frames():
        while True:
            yield from (["red"] * 4, ["blue"] * 4)

    with wsctl.connect(lamp.port, 4, gamma=1) as strip:
        show = strip.start(frames(), fps=20, keep=False)
        lamp.reports(state="ON")
        lamp.turn("ON", brightness=51)
        lamp.shows("330000")
        lamp.shows("000033")
        lamp.reports(brightness=51)
        show.stop()
    lamp.reports(state="OFF")


def test_a_transition_is_reported_at_once_and_can_be_overtaken(lamp):
    lamp.turn("ON", color=rgb(255, 0, 0), transition=60)
    lamp.reports(state="ON", color=rgb(255, 0, 0))
    wait_for(lambda: any(BLACK < picture[0] < RED for picture in lamp.pictures))
    lamp.turn("ON", color=rgb(0, 0, 255), transition=1e-5)
    lamp.shows(BLUE)
    lamp.turn("ON", brightness=1, transition=60)
    lamp.reports(brightness=1)
    wait_for(lambda: "000001" < lamp.pictures[-1][0] < BLUE)
    lamp.turn("OFF", transition=0.1)
    lamp.shows(BLACK)


def test_a_flash_gives_the_strip_back(cli, lamp):
    lamp.turn("ON", color=rgb(0, 0, 255))
    lamp.shows(BLUE)
    lamp.turn("ON", flash=0.6)
    wait_for(lambda: ["ffffff"] * 4 in lamp.pictures)
    lamp.shows(BLUE)
    assert shows_of(cli, lamp) == []
    assert not any('"r": 255' in each for each in lamp.listener.heard(f"{lamp.topic}/state"))


def test_its_state_follows_every_source(cli, home):
    address = f"127.0.0.1:{free_port()}"
    lamp = home.online_lamp(flags=("--http", address))
    cli(*lamp.options, "fill", "red", "--brightness", "20%").ok()
    lamp.reports(state="ON", color=rgb(255, 0, 0), brightness=51)
    with wsctl.connect(lamp.port, 4) as strip:
        strip.fill("lime")
    lamp.reports(color=rgb(0, 255, 0), brightness=255)
    build_opener(ProxyHandler({})).open(Request(f"http://{address}/api/batch", b"fill blue")).read()
    lamp.reports(color=rgb(0, 0, 255))
    cli(*lamp.options, "play", "rainbow", "--duration", 1, "--background").ok()
    lamp.reports(effect="rainbow")
    wait_for(lambda: lamp.state.get("effect") != "rainbow")
    cli(*lamp.options, "off").ok()
    lamp.reports(state="OFF")


BAD = [
    *("ON", "[]", "{}", "{", b"\xff\xfe\x00", "[" * 4000, '{"state": null}', "\x1b[2J"),
    '{"brightness": NaN}',
    '{"state": "OFF", "brightness": 1%s}' % ("0" * 400),
    {"state": "OFF", "padding": "x" * 5000},
    {"state": "maybe"},
    {"state": "OFF", "transition": -1},
    {"state": "OFF", "transition": "1\noff"},
    {"brightness": 256},
    {"brightness": True},
    {"color": "red"},
    {"color": {"r": 1, "g": 2}},
    {"color": rgb(1, 2, 3, 4)},
    {"color": rgb("0 --port fake://other", 0, 0)},
    {"color_temp": 0},
    {"effect": "picture.png"},
    {"effect": "rainbow\noff"},
    {"effect": "rainbow --port fake://other"},
    {"effect": ["rainbow"]},
    {"flash": "2; off"},
]


@pytest.mark.parametrize("first", range(0, len(BAD), 9))  # only ten are reported in a burst
def test_a_bad_message_is_reported_and_changes_nothing(lamp, first):
    lamp.turn("ON", color=rgb(255, 0, 0))
    lamp.shows(RED)
    before = lamp.pictures
    for count, message in enumerate(BAD[first : first + 9], 1):
        lamp.send(message)
        wait_for(lambda count=count: lamp.errors.count("changed nothing") == count)
    assert lamp.pictures == before
    assert all(line.isprintable() and len(line) < 300 for line in lamp.errors.splitlines())
    lamp.turn("OFF")
    lamp.shows(BLACK)


def test_after_a_flood_the_last_word_counts(lamp):
    for n in range(1000):
        lamp.turn("ON", color=rgb(1 + n % 200, 0, 0))
    lamp.turn("ON", color=rgb(0, 0, 255))
    lamp.shows(BLUE)
    assert "20 a second" in lamp.errors
    assert len(lamp.errors.splitlines()) < len(lamp.pictures) < 1000
