"""The one rule of colour, against plain arithmetic that shares nothing with the pipeline."""

import json
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wsctl
from support import logged
from wsctl import Part, Timed, fake
from wsctl.pixels.colors import parse_color

RGBW = ("--chip", "sk6812-rgbw")
CURRENTS = {"ws2812b": (20, 1), "xl-2121rgbc": (12, 0.7), "sk6812-rgbw": (20, 1), "ws2814": (20, 1)}
FOUR = {"sk6812-rgbw", "ws2814"}


def light(color, chip, balance, gamma, white, white_point, brightness):
    """What docs/color.md says that a pixel is sent, before the budget and before rounding."""

    def linear(values):
        return [(value / 255) ** gamma for value in values]

    *rgb, w = linear([*color, 0][:4])
    led, gains = linear(parse_color(white_point or "white")), [1, 1, 1, 1]
    if chip not in FOUR:
        rgb = [min(1, c + w * share) for c, share in zip(rgb, led, strict=True)]
    if balance and balance.endswith("K"):
        rgb = [c * share for c, share in zip(rgb, linear(parse_color(balance)), strict=True)]
    elif balance:
        gains = [value / 255 for value in bytes.fromhex(balance).ljust(4, b"\xff")]
    if chip in FOUR and len(color) == 3 and white != "none":
        w = min(1, *(c / share for c, share in zip(rgb, led, strict=True) if share))
        if white == "extract":
            rgb = [c - w * share for c, share in zip(rgb, led, strict=True)]
    amounts = [*rgb, w] if chip in FOUR else rgb
    return [255 * amount * gain * brightness for amount, gain in zip(amounts, gains, strict=False)]


class Case:
    """A random strip of up to three parts, each on a fake of its own."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        balances = [None, None, "3000K", "ffd8b0", "f0ffe0c0"]
        self.parts = [
            Part(
                f"fake://part{n}",
                random.choice([1, 2, 7, 45]),
                random.choice(list(CURRENTS)),
                balance=random.choice(balances),
            )
            for n in range(random.randint(1, 3))
        ]
        self.look = {
            "gamma": random.choice([1, 2.2, 2.8, 0.7]),
            "white": random.choice(["none", "extract", "extract", "add"]),
            "white_point": random.choice([None, None, "4500K", "1000K"]),
            "brightness": random.choice([1, 1, 0.5, 0.1]),
        }
        self.pixels = [part for part in self.parts for _ in range(part.leds)]
        self.step_ma = self.spread(lambda part: CURRENTS[part.chip][0] / 255)
        self.idle_ma = sum(CURRENTS[part.chip][1] for part in self.pixels)

    def spread(self, of):
        return np.array([of(p) for p in self.pixels for _ in range(3 + (p.chip in FOUR))])

    def color(self):
        sizes = [3, 3, 4] if any(part.chip in FOUR for part in self.parts) else [3]
        return tuple(self.random.randbytes(self.random.choice(sizes)))

    def frame(self):
        return [self.color() for _ in self.pixels]

    def wanted(self, frame):
        pairs = zip(frame, self.pixels, strict=True)
        return np.concatenate([light(c, p.chip, p.balance, **self.look) for c, p in pairs])

    def draw(self, values):
        return self.idle_ma + values @ self.step_ma

    def run(self, action, **options):
        """The values of each refresh."""
        shown = []
        with (
            fake.watch(shown.append),
            wsctl.connect(self.parts, remember=False, **self.look, **options) as strip,
        ):
            action(strip)
        each = [[list(s.data) for s in shown if f"{p.port}?" in s.url] for p in self.parts]
        return np.hstack(each).astype(float)


seeds = st.integers(0, 10**6)


@given(seeds)
def test_every_way_to_a_picture_gives_the_light_of_the_rule(seed):
    case = Case(seed)
    frame, other = case.frame(), case.frame()

    def action(strip):
        strip.show(frame)
        strip.show(other)
        strip[:] = frame
        strip.brightness = strip.brightness  # so that every pixel is worked out again
        strip.update({})
        strip.play([frame], 0)
        strip.show(strip.get())

    direct, _, *same, again = case.run(action)
    assert abs(direct - case.wanted(frame)).max() <= 1
    assert len(same) == 3 and (np.array(same) == direct).all()
    # `get` has eight bits a channel, and gamma makes some of its steps larger than the strip's.
    step = np.diff(np.linspace(0, 1, 256) ** case.look["gamma"]).max() * 255
    assert abs(again - case.wanted(frame)).max() <= 0.5 + step / 2 + 1e-9


@settings(max_examples=60)
@given(seeds)
def test_a_part_shows_what_it_would_alone(seed):
    case = Case(seed)
    color = case.color()[:3]
    [together], alone = case.run(lambda strip: strip.fill(color)), []
    for part in case.parts.copy():
        case.parts = [part]
        alone += list(case.run(lambda strip: strip.fill(color))[0])
    assert list(together) == alone


@settings(max_examples=60)
@given(seeds, st.floats(0.01, 0.95))
def test_a_budget_dims_that_light_evenly(seed, share):
    case = Case(seed)
    wanted = case.wanted(frame := case.frame())
    budget = case.idle_ma + share * (case.draw(wanted) - case.idle_ma)
    [values] = case.run(lambda strip: strip.show(frame), max_ma=budget)
    assert budget - 2 * case.step_ma.sum() <= case.draw(values) <= budget + 1e-9
    scale = (values.max() + 0.5) / wanted.max()
    assert abs(values - wanted * scale).max() <= 2.5


@settings(max_examples=30)
@given(seeds)
def test_dithering_averages_to_that_light(seed):
    case = Case(seed)
    case.parts = case.parts[:1]
    case.pixels = case.pixels[: case.parts[0].leds]
    frame = case.frame()
    values = case.run(lambda strip: strip.play([Timed(frame, 0.04)]), dither=True)
    assert abs(values[:8].mean(0) - case.wanted(frame)).max() <= 1 / 8 + 1 / 16


@settings(max_examples=60)
@given(seeds, st.none() | st.floats(0.005, 0.6), st.booleans())
def test_a_fade_stays_between_its_ends_and_within_the_budget(seed, share, dither):
    case = Case(seed)
    before, after = ([case.color()] * len(case.pixels), case.frame())[
        :: case.random.choice([1, -1])
    ]
    budget = share and case.idle_ma + share * 255 * case.step_ma.sum()

    def action(strip):
        strip.show(before)
        strip.update(enumerate(after), fade=0.03)

    values = case.run(action, max_ma=budget, dither=dither)
    assert (values[-1] == case.run(lambda strip: strip.show(after), max_ma=budget)[0]).all()
    assert not budget or case.draw(values).max() <= budget + 1e-9
    low, high = np.minimum(values[0], values[-1]), np.maximum(values[0], values[-1])
    assert (values <= high).all()
    # Under a gamma below 1, pixels on their way up and down may together pass the budget.
    assert (budget and case.look["gamma"] < 1) or (values >= low).all()


def refreshes(action, port, leds=None, **options):
    shown = []
    with fake.watch(shown.append), wsctl.connect(port, leds, **options) as strip:
        action(strip)
    return shown


def fade(before, after, seconds=0.5):
    return lambda strip: (strip.fill(before), strip.fill(after, fade=seconds))


def test_a_fade_is_a_mix_of_two_lights_that_is_even_to_the_eye(clock):
    shown = refreshes(fade("400000", "00ffff"), "fake://?pace=1", 60, gamma=2.2)
    times = np.array([latch.t for latch in shown[1:]])
    values = np.array([list(latch.data[:3]) for latch in shown[1:]])
    eye = np.interp(times, times[-1] - [0.5, 0], np.array([12, 510]) ** (1 / 2.2))
    share = ((eye**2.2 - 12) / 498)[:, None]
    assert abs(values - ([12, 0, 0] + share * [-12, 255, 255])).max() < 4


@pytest.mark.parametrize(
    "colors", [("warmwhite", "white"), ("white", "warmwhite"), ("red", "blue")]
)
@pytest.mark.parametrize("max_ma", [400, 450, 700, None])
def test_a_fade_does_not_dip(clock, colors, max_ma):
    shown = refreshes(fade(*colors), "fake://", 300, max_ma=max_ma, gamma=2.2)
    totals = [sum(latch.data[:3]) for latch in shown]
    assert min(totals) == min(totals[0], totals[-1])
    assert max_ma != 400 or totals in (sorted(totals), sorted(totals, reverse=True))


def test_a_dithered_fade_does_not_dip(clock):
    options = {"max_ma": 400, "gamma": 2.2, "dither": True}
    shown = refreshes(fade("warmwhite", "white"), "fake://", 300, **options)
    totals = np.array([sum(latch.data) for latch in shown]) / 300
    assert totals.min() >= totals[-1] == 3 and totals.max() <= 4.25


def test_a_fade_on_mixed_parts_is_never_over_the_budget(clock):
    parts = [
        Part("fake://?board=pico", 20, pin=2),
        Part("fake://?board=pico", 20, "sk6812-rgbw", pin=3),
    ]
    shown = refreshes(fade((103, 255, 0, 0), (87, 0, 209, 103)), parts, max_ma=442)
    totals = [sum(a.data + b.data) for a, b in zip(shown[::2], shown[1::2], strict=True)]
    assert len(totals) > 20 and 40 + max(totals) * 20 / 255 <= 442


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("--gamma 2.2 --white extract fill warmwhite", "e6540019"),
        ("--gamma 2.2 --white extract fill pink", "76001189"),
        ("--gamma 2.2 --white add fill warmwhite", "ff6d1919"),
        ("--gamma 2.2 --white extract fill ff800080", "ff380038"),
        ("--white extract --brightness 0.5 fill 020101", "01000001"),
        ("--gamma 2.2 --white extract --white-point 4500K fill 4500K", "000000ff"),
        ("--white extract --white-point ff8040 fill white", "007fbfff"),
        ("--white extract --white-point ff8040 fill 804020", "00000080"),
        ("--white extract --balance ff8040 fill white", "000000ff"),
        ("--gamma 2.2 --balance ffb86d fill white", "ffb86d00"),
    ],
)
def test_examples(cli, arguments, shown):
    cli.fake(1, *RGBW, *arguments.split()).ok()
    assert cli.shown == [[shown]]


@pytest.mark.parametrize("white", ["none", "extract", "add"])
@pytest.mark.parametrize("chip", ["ws2812b", "sk6812-rgbw"])
@pytest.mark.parametrize("temperature", ["3000K", "warmwhite"])
def test_white_under_a_temperature_is_that_colour(cli, chip, white, temperature):
    options = "--chip", chip, "--gamma", 2.2, "--white", white
    cli.fake(1, *options, "--balance", temperature, "fill", "white").ok()
    cli.fake(1, *options, "fill", temperature).ok()
    assert cli.shown[0] == cli.shown[1]


@pytest.mark.parametrize("color", ["black", "ffffffff", "100K"])
def test_a_bad_white_point(cli, color):
    cli.fake(1, *RGBW, "--white-point", color, "off").fails(2, "K")


@pytest.fixture
def mixed(monkeypatch):
    """A saved strip with an RGBW part and an RGB part. Gives what the RGB part has shown."""
    Path("mixed.toml").write_text(
        'version = 1\n[strips.mixed]\ngamma = 2.2\nwhite = "extract"\nparts = [\n'
        '{port = "fake://rgbw", leds = 1, chip = "sk6812-rgbw"},\n'
        '{port = "fake://rgb?log=rgb.jsonl", leds = 1}]\n'
    )
    monkeypatch.setenv("WSCTL_CONFIG", "mixed.toml")
    return lambda: {pixel for [pixel] in logged("rgb.jsonl")}


def test_an_rgb_part_shows_one_colour_however_it_got_there(cli, mixed):
    cli("fill", "ff8040").ok()
    cli("--balance", "fffffe", "fill", "ff8040").ok()
    cli("play", "-", stdin=cli("get").ok().out).ok()
    cli("play", "-", stdin="ff8040 ff8040").ok()
    cli("play", "-", "--format", "raw", stdin=b"\xff\x80\x40" * 2).ok()
    cli("play", "-", stdin="01020304 ff8040").ok()
    assert mixed() == {"ff380c"}


def test_a_fade_to_the_same_picture_changes_nothing(cli, mixed, clock):
    cli("fill", "white").ok()
    cli("fill", "white", "--fade", 0.1).ok()
    assert mixed() == {"ffffff"}


def test_the_white_rule_does_not_reach_an_rgb_part(cli, mixed):
    cli("--white", "add", "--brightness", 0.1, "fill", "white").ok()
    assert mixed() == {"1a1a1a"}


@pytest.mark.parametrize(
    ("arguments", "stdin"),
    [
        (["-"], "warmwhite warmwhite"),
        (["-"], "warmwhite 01020304"),
        (["-", "--pad"], "[[255, 173, 88]]"),
        (["-", "--format", "raw"], b"\xff\xad\x58" * 2),
        (["wipe", "--color", "warmwhite", "--loops", 1, "--speed", 30, "--fps", 0], ""),
    ],
)
def test_every_source_follows_the_rule(cli, arguments, stdin):
    cli.fake(2, *RGBW, "--gamma", 2.2, "--white", "extract", "play", *arguments, stdin=stdin).ok()
    assert "e6540019" in [frame[0] for frame in cli.shown]


def test_set_builds_on_a_picture_that_a_release_stored(cli):
    options = *RGBW, "--gamma", 2.2, "--white", "extract"
    cli.fake(2, *options, "off").ok()
    [path] = Path("state/wsctl").glob("*.json")
    stored = {"colors": "a6540059" * 2, "values": "63160019" * 2, "limited": "63160019" * 2}
    path.write_text(json.dumps({"version": 1, "leds": 2, "channels": 4} | stored))
    cli.fake(2, *options, "set", 1, "warmwhite").ok()
    assert cli.shown[-1] == ["63160019", "e6540019"]
    assert cli.fake(2, *options, "get").out == "a6540059 f49a0058\n"
