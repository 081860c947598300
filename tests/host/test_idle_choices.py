"""A flag that means nothing to a source gets a notice."""

from contextlib import closing
from pathlib import Path

import pytest

from media import SAMPLES, open_show

FILES = {
    "a.rgb": bytes(12),
    "a.txt": b"red red red red",
    "a.ppm": b"P6 4 1 255 " + bytes(12),
    "two.ppm": (b"P6 4 1 255 " + bytes(12)) * 2,
    "a.y4m": b"YUV4MPEG2 W2 H2\nFRAME\nabcdef",
}
FILM = str(SAMPLES / "one-frame-2s.mp4")


@pytest.mark.parametrize(
    ("name", "shape", "idle"),
    [
        ("rainbow", 4, "color seed pad crop scale"),
        ("chase", 4, "seed pad crop scale"),
        ("twinkle", 4, "pad crop scale"),
        ("a.rgb", 4, "color seed crop scale"),
        ("a.txt", "2x2", "color seed scale"),
        ("a.ppm", 4, "color seed"),
        ("a.ppm", "2x2", "color seed pad scale"),
        ("two.ppm", 4, "color seed pad crop"),
        ("a.y4m", 4, "color seed pad crop"),
        (FILM, "2x2", "color seed pad scale"),
    ],
)
def test_only_an_idle_flag_gets_a_notice(name, shape, idle):
    if name in FILES:
        Path(name).write_bytes(FILES[name])
    for key, value in {"color": "red", "seed": 0, "pad": True, "crop": True, "scale": True}.items():
        notices = []
        with closing(open_show(name, shape, notices=notices, **{key: value})):
            told = [notice.split(";")[0] for notice in notices]
        assert told == [f"--{key} does nothing here"] * (key in idle.split())


def test_an_effect_has_no_format():
    notices = []
    open_show("rainbow", 4, "raw", notices)
    assert "--format does nothing" in notices[0]
