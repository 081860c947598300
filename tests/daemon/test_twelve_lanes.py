"""A daemon on a fake Pico 2."""

from support import logged, read_log


def test_scripts_share_twelve_lanes(cli, daemon, tmp_path):
    log = tmp_path / "log"
    strip = "--port", f"fake://desk?board=pico2&log={log}", "--leds", "12", "--lanes", "12"
    daemon(*strip)
    cli(*strip, "fill", "red").ok()
    cli(*strip, "set", "last", "blue").ok()
    assert logged(log)[-1] == cli(*strip, "get").ok().out.split() == ["ff0000"] * 11 + ["0000ff"]
    assert read_log(log)[-1]["pins"] == list(range(2, 14))
