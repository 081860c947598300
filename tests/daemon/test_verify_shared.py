from support import finish, start, wait_for


def test_a_client_may_give_the_sense_pin_and_the_shows_go_on(cli, daemon):
    port = f"{cli.port}&board=pico&leds=5"
    daemon("--port", port, "--leds", 6)
    cli("--port", port, "play", "rainbow", "--background", "--name", "bow").ok()
    result = cli("--port", port, "--sense", "GP10", "verify", "--json")
    assert (result.status, result.json()["message"]) == (1, "too short by 1: 5 pixels, not 6")
    assert "T1H" in result.json()["parts"][0]["timing"]["timings"]
    seen = len(cli.shown)
    wait_for(lambda: len(cli.shown) > seen + 2)
    cli("--port", port, "--sense", "GP2", "verify").fails(2, "is a data pin")
    assert "bow" in cli("--port", port, "shows").out


def test_a_client_inherits_the_sense_pin_and_others_are_served_between_rounds(cli, daemon):
    daemon("--port", cli.port, "--leds", 2, "--sense", "D4")
    process = start("--port", cli.port, "verify", "--duration", "1h")
    wait_for(lambda: len(cli.shown) > 6)
    cli("--port", cli.port, "fill", "red").ok()
    assert process.poll() is None
    process.terminate()
    assert "whole: 2 pixels" in finish(process).out
    cli("--port", cli.port, "info").ok()  # which waits for a round that was cut off
    assert cli.shown[-1] == ["ff0000"] * 2
