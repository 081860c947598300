"""Who may use the HTTP door."""

from pathlib import Path

from namespace import run_inside

TOKEN = "a-token-of-some-length"


def test_another_site_cannot_use_it(cli, door):
    own, before = f"127.0.0.1:{door.address[1]}", cli.shown
    for headers in (
        {"Host": "site.example"},
        {"Host": "site.example", "Origin": "http://site.example"},
        {"Host": "127.0.0.1.site.example"},
        {"Host": "localhost@site.example"},
        {"Host": ""},
        {"Origin": "http://site.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": f"https://{own}"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ):
        assert door.ask("/api/batch", "fill red", **headers).status == 403, headers
        assert door.ask("/api/state", **headers).status == 403, headers
    assert cli.shown == before
    for host in (own, "localhost:1234", "[::1]:80"):
        assert door.ask("/api/batch", "off", Host=host, Origin=f"http://{host}").status == 200


def test_another_site_may_link_to_the_page_but_not_frame_it(door):
    page = door.ask("/", Sec_Fetch_Site="cross-site")
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


def test_loopback_needs_no_token(door):
    assert door.link == f"http://127.0.0.1:{door.address[1]}/"
    assert not list(Path().rglob("http-token"))


def test_a_token_from_the_environment(cli, serve, monkeypatch):
    monkeypatch.setenv("WSCTL_HTTP_TOKEN", TOKEN)
    door = serve("--leds", 1)
    assert door.link.endswith(f"/?token={TOKEN}")
    for path in ("/", "/api/state", "/api/view"):
        for wrong in ("", "?token=", f"?token={TOKEN[:-1]}", "?token=%C3%A9%FF"):
            assert door.ask(path + wrong).status == 401
        assert door.ask(f"{path}?token={TOKEN}").status == 200
    assert door.ask("/api/batch", "fill red", Authorization="Bearer é").status == 401
    assert ["ff0000"] not in cli.shown
    for scheme in ("Bearer", "bearer"):
        assert door.ask("/api/batch", "fill red", Authorization=f"{scheme} {TOKEN}").status == 200
    assert cli.shown[-1] == ["ff0000"]
    assert door.ask(f"/api/state?token={TOKEN}", Origin="http://site.example").status == 403


def test_a_short_token_is_refused_and_not_printed(cli, monkeypatch):
    monkeypatch.setenv("WSCTL_HTTP_TOKEN", "sesame")
    result = cli.fake(1, "daemon", "--http", 0)
    result.fails(2, "WSCTL_HTTP_TOKEN", "16")
    assert "sesame" not in result.err


def test_other_addresses_inside_a_network_namespace_of_its_own():
    run_inside("web_on_a_network.py")
