"""daemon --mqtt while brokers, bridges and daemons come and go, and how it logs in."""

import base64
import hashlib
import json
import os
import socket
from pathlib import Path

import pytest

from doors.mqtt_home import home_with_broker, rgb
from rig import tools
from support import finish, start, wait_for

PASSWORD = "s3cret pässword"


@pytest.fixture
def home(isolated):
    with home_with_broker() as home:
        yield home


def test_it_is_unavailable_while_the_bridge_is_gone(home):
    lamp = home.online_lamp()
    lamp.plug.unlink()
    lamp.becomes("offline")
    lamp.turn("ON")
    lamp.says("changed nothing")
    lamp.plug.touch()
    lamp.becomes("online")
    lamp.turn("ON", color=rgb(255, 0, 0))
    lamp.shows("ff0000")


def test_each_strip_is_a_light_whose_id_outlasts_its_daemon(cli, home):
    desk, shelf = home.online_lamp("desk"), home.online_lamp("shelf")
    assert desk.topic != shelf.topic
    shelf.turn("ON")
    shelf.shows("ffffff")
    assert ["ffffff"] * 4 not in desk.pictures
    cli(*desk.options, "stop").ok()
    finish(desk.process).ok()
    shelf.process.kill()
    desk.becomes("offline")
    shelf.becomes("offline")
    assert home.online_lamp("shelf").topic == shelf.topic


def test_a_saved_strip_keeps_its_id_on_another_port(home):
    settings, topics = Path(os.environ["XDG_CONFIG_HOME"], "wsctl/settings.toml"), []
    settings.parent.mkdir(parents=True)
    for port in ("fake://a", "fake://b"):
        settings.write_text(f'version = 1\n[strips.desk]\nport = "{port}"\nleds = 4\n')
        with start("--strip", "desk", "--json", "daemon", "--mqtt", home.broker.url) as daemon:
            try:
                topics.append(json.loads(daemon.stdout.readline())["topic"])
                config = home.listener.last(f"homeassistant/light/{topics[0].split('/')[1]}/config")
            finally:
                daemon.kill()
    assert topics[0] == topics[1]
    assert json.loads(config)["device"]["name"] == "wsctl desk"


def test_it_announces_itself_again(cli, home):
    lamp = home.online_lamp()
    home.listener.send("homeassistant/status", "online")
    wait_for(lambda: len(home.listener.heard(lamp.config_topic)) == 2)
    home.listener.close()
    home.broker.stop()
    lamp.says("has gone")
    cli(*lamp.options, "fill", "red").ok()
    home.broker.start()
    lamp.listener = home.listen()
    assert lamp.listener.last(lamp.config_topic)
    lamp.becomes("online")
    lamp.reports(color=rgb(255, 0, 0))
    lamp.turn("OFF")
    lamp.shows("000000")


def test_a_stale_retained_command_is_ignored(home):
    lamp = home.online_lamp()
    lamp.process.terminate()
    finish(lamp.process)
    lamp.send({"state": "ON"}, retain=True)
    lamp = home.lamp()
    lamp.says("it was retained")
    lamp.turn("ON", color=rgb(255, 0, 0))
    lamp.shows("ff0000")
    assert ["ffffff"] * 4 not in lamp.pictures


@pytest.mark.parametrize("scheme, listens", [("mqtt", False), ("mqtt", True), ("mqtts", True)])
def test_a_broker_that_is_down_or_silent_stops_nothing(cli, home, scheme, listens):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listens:
            server.listen()
        lamp = home.lamp(url=f"{scheme}://127.0.0.1:{server.getsockname()[1]}")
        if not listens:
            lamp.says("cannot be reached (Connection refused)")
        cli(*lamp.options, "fill", "red").ok()
        lamp.shows("ff0000")
        cli(*lamp.options, "stop").ok()
        assert lamp.process.wait(15) == 0  # sooner than the wait for the broker would end
    assert "Traceback" not in lamp.errors


@pytest.mark.parametrize("source", ["environment", "file", "wrong"])
def test_a_password(home, monkeypatch, source):
    salt = b"twelve bytes"
    digest = hashlib.sha512(PASSWORD.encode() + salt).digest()
    Path("users").write_bytes(b"me:$6$%s$%s\n" % (base64.b64encode(salt), base64.b64encode(digest)))
    broker = home.start_broker(f"password_file {Path('users').resolve()}")
    Path("password").write_text(f"{PASSWORD}\r\n")
    monkeypatch.setenv("WSCTL_MQTT_PASSWORD", PASSWORD + "!" * (source != "environment"))
    flags = ("--mqtt-password-file", "password") if source == "file" else ()
    lamp = home.lamp(url=f"mqtt://me@127.0.0.1:{broker.guarded_port}", flags=flags)
    if source == "wrong":
        lamp.says("check the user and the password")
    else:
        lamp.becomes("online")
    lamp.process.terminate()
    assert "s3cret" not in f"{finish(lamp.process)}{lamp.facts}{lamp.errors}"


@pytest.mark.parametrize(
    "url, flags, words",
    [
        ("mqtt://me:s3cret@127.0.0.1", (), "WSCTL_MQTT_PASSWORD"),
        ("me:s3cret@127.0.0.1", (), "bad --mqtt"),
        ("mqtt://me:s3cret/x@127.0.0.1", (), "bad --mqtt"),
        ("mqtt://127.0.0.1:0", (), "bad --mqtt"),
        ("mqtt://127.0..1", (), "bad --mqtt"),
        ("mqtt://%00@127.0.0.1", (), "bad --mqtt"),
        ("mqtt://me@127.0.0.1", ("--mqtt-password-file", "s3cret"), "cannot read"),
    ],
)
def test_a_refusal_holds_no_password(cli, url, flags, words):
    result = cli.fake(4, "daemon", "--mqtt", url, *flags)
    result.fails(2, words)
    assert "s3cret" not in result.out + result.err


@pytest.mark.parametrize(
    "address, is_trusted, complaint",
    [("127.0.0.1", True, ""), ("127.0.0.1", False, "self-signed"), ("127.0.0.2", True, "mismatch")],
)
def test_a_certificate(home, monkeypatch, address, is_trusted, complaint):
    key, certificate = Path("key.pem").resolve(), Path("certificate.pem").resolve()
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = f"subjectAltName=IP:{address}"
    tools.run(*request.split(), "-addext", names, "-keyout", key, "-out", certificate)
    broker = home.start_broker(f"certfile {certificate}", f"keyfile {key}", "allow_anonymous true")
    if is_trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    lamp = home.lamp(url=f"mqtts://127.0.0.1:{broker.guarded_port}")
    if complaint:
        lamp.says(complaint)
        assert home.listener.messages == []
    else:
        lamp.becomes("online")
        lamp.turn("ON")
        lamp.shows("ffffff")
