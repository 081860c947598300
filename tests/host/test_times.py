"""Every time takes a unit."""

import pytest

import wsctl
from wsctl.settings.options import seconds


@pytest.mark.parametrize(
    ("text", "value"),
    [("200ms", 0.2), ("2", 2), (2, 2), ("1.5s", 1.5), ("30m", 1800), (" 1H ", 3600),
     ("1m30s", 90), ("1h 5m", 3900), (".5 s", 0.5), ("1e1", 10)],
)  # fmt: skip
def test_times(text, value):
    assert seconds(0, 86400)(text) == value


@pytest.mark.parametrize("text", ["", "m", "5x", "-1s", "25h", "1m30", "nans", "1s" * 9999, True])
def test_bad_times(text):
    with pytest.raises(ValueError, match=r"seconds.*ms, s, m or h"):
        seconds(0, 86400)(text)


@pytest.mark.parametrize(
    "arguments",
    [
        "fill red --fade 20ms",
        "set 0 red --fade 0.02s",
        "off --wait 1m --reconnect 1h --hold 2s",
        "play rainbow --duration 50ms --host-timeout 500ms",
        "serve ddp --listen 127.0.0.1:0 --quiet-after 1m --duration 10ms",
    ],
)
def test_every_flag_takes_one(cli, arguments):
    cli.fake(1, *arguments.split()).ok()


def test_a_duration_with_a_unit_is_that_long(cli, clock):
    cli.fake(1, "play", "rainbow", "--duration", "200ms").ok()
    with wsctl.connect(cli.port, 1, wait="1s") as strip:
        strip.play("rainbow", duration="200ms")
        assert len(cli.shown) == 12
        began = clock.now
        strip.fill("red", fade="100ms")
        assert clock.now - began == pytest.approx(0.1, abs=0.01)
    assert '"ok": true' in cli.fake(1, "batch", stdin="off --fade 10ms").ok().out
