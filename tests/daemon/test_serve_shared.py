"""serve among other commands."""

import socket

import pytest

from named_fake import NamedFake, has_daemon
from packets import ddp
from support import finish, wait_for

RED, BLUE = b"\xff\0\0", b"\0\0\xff"
SERVE = ("serve", "ddp", "--listen", "127.0.0.1:0", "--name", "net")


@pytest.fixture
def strip(cli):
    return NamedFake(cli, "--leds", 3)


def send(announcement, data):
    port = int(announcement.partition("127.0.0.1:")[2].split()[0])
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(ddp(data), ("127.0.0.1", port))


@pytest.mark.parametrize("is_shared", [False, True])
def test_silence_gives_the_pixels_back(strip, daemon, is_shared):
    if is_shared:
        daemon(*strip.options)
    strip("fill", "white").ok()
    server = strip.start(*SERVE, "--on", "1-2", "--on-quiet", "restore", "--quiet-after", 0.2)
    said = server.stderr.readline().decode()
    for color, picture in (RED, "wrr"), (BLUE, "wbb"):
        send(said, color * 2)
        wait_for(lambda picture=picture: strip.pictures[-2:] == [picture, "www"])
    strip("stop", "net").ok()
    assert finish(server).status == 143 and strip.picture == "www"


@pytest.mark.parametrize("on_quiet", ["blank", "hold", "restore"])
def test_it_outlives_off_and_takes_its_pixels_for_each_sender(strip, on_quiet):
    strip("fill", "white").ok()
    flags = "--on-quiet", on_quiet, "--quiet-after", 0.1, "--background"
    said = strip.process(*SERVE, *flags).ok().err
    assert strip.pictures == ["www"]
    strip("off").ok()
    assert list(strip.shows) == ["net"]
    strip("set", 0, "lime").ok()
    send(said, RED * 3)
    wait_for(lambda: "rrr" in strip.pictures)
    strip.comes_to({"blank": "...", "hold": "rrr", "restore": "g.."}[on_quiet])
    strip("stop", "net").ok()
    wait_for(lambda: not has_daemon())


def test_a_name_replaces_a_server_on_the_same_address(strip):
    said = strip.process(*SERVE, "--background").ok().err
    address = "127.0.0.1:" + said.partition("127.0.0.1:")[2].split()[0]
    strip.process(*SERVE, "--listen", address, "--on", "0", "--background").ok()
    send(said, RED)
    wait_for(lambda: "r.." in strip.pictures)
    assert list(strip.shows) == ["net"]


def test_a_server_replaces_the_show_of_its_name_before_any_sender_comes(strip):
    strip.line("play rainbow --background --name net").ok()
    strip.process(*SERVE, "--background").ok()
    assert [show["source"] for show in strip("shows", "--json").json()["shows"]] == ["serve ddp"]


def test_a_server_that_cannot_listen_replaces_nothing(strip):
    strip.line("play rainbow --background --name net").ok()
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        strip(*SERVE, "--listen", f"127.0.0.1:{other.getsockname()[1]}").fails(3, "in use")
    assert strip.shows["net"]["source"] == "rainbow"
