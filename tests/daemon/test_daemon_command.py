"""Starting and ending `wsctl daemon`."""

from support import finish


def test_stop_ends_the_daemon_and_leaves_the_picture(cli, daemon):
    process = daemon("--port", cli.port, "--leds", 2)
    cli.fake(2, "fill", "red").ok()
    assert cli.fake(2, "stop", "--json").ok().json()["stopped"] == [process.pid]
    assert finish(process).status == 0
    assert cli.shown[-1] == cli.fake(2, "get", "--json").json()["pixels"] == ["ff0000"] * 2
