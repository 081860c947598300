"""`wsctl serve`, with senders that others wrote, by unicast on loopback, through to the pin."""

import asyncio
import re
import signal
import socket
from contextlib import contextmanager

import pytest
import sacn
from ddp import DDPConnection
from ddp.protocol import ID, PixelConfig
from stupidArtnet import StupidArtnet

import packets
from namespace import run_inside
from rig.board import Board
from rig.server import Server
from support import finish, on_terminal, random_frames, start, wait_for

LEDS = 600
UNIVERSES = [slice(510 * n, 510 * (n + 1)) for n in range(4)]


@contextmanager
def serving(*arguments):
    """The process, its UDP port, and what it said when it started."""
    process = start("serve", *arguments, "--json")
    try:
        said = process.stderr.readline().decode()
        yield process, int(re.search(r"127.0.0.1:(\d+)", said)[1]), said
    finally:
        process.kill()
        process.communicate()


def stop(process):
    process.send_signal(signal.SIGTERM)
    result = finish(process)
    assert result.status == 128 + signal.SIGTERM, result.err
    return result.json()


def send_ddp(port, frame):
    async def send():
        connection = await DDPConnection.create(
            f"127.0.0.1:{port}", PixelConfig.default(), ID.DEFAULT, "127.0.0.1:0"
        )
        await connection.write(frame)
        await connection.close()

    asyncio.run(send())


def send_artnet(port, frame):
    for universe, part in enumerate(UNIVERSES):
        sender = StupidArtnet("127.0.0.1", universe, len(frame[part]), port=port)
        sender.send(bytearray(frame[part]))
        sender.close()


@contextmanager
def sacn_sender():
    sender = sacn.sACNsender("127.0.0.1", 0, universeDiscovery=False)
    for universe in range(1, 5):
        sender.activate_output(universe)
        sender[universe].destination = "127.0.0.1"

    def send(frame):
        # One turn of the sender's own loop. Its flush() would multicast a sync packet.
        for universe, part in enumerate(UNIVERSES, 1):
            sender[universe].dmx_data = tuple(frame[part])
        sender._sender_handler.on_periodic_callback(0)

    yield sender, send
    sender.stop()


@pytest.mark.parametrize("protocol", ["ddp", "sacn", "artnet"])
def test_other_peoples_senders_reach_the_pin(protocol, monkeypatch):
    board, frames = Board(), random_frames(3, 3 * LEDS)
    options = (protocol, "--port", "pty", "--leds", LEDS, "--listen", ":0", "--quiet-after", 1000)
    with (
        Server(board, "pty"),
        serving(*options) as (server, port, said),
        sacn_sender() as (_, by_sacn),
    ):
        monkeypatch.setattr("sacn.sending.sender_socket_udp.DEFAULT_PORT", port)
        senders = {"ddp": send_ddp, "artnet": send_artnet, "sacn": lambda _, frame: by_sacn(frame)}
        for count, frame in enumerate(frames, 1):
            senders[protocol](port, frame)
            wait_for(lambda count=count: len(board.latches) == count)
        counts = stop(server)
    assert "only this computer" in said
    assert (counts["frames_in"], counts["frames_shown"], counts["packets_dropped"]) == (3, 3, {})
    assert [latch.data for latch in board.latches] == [
        *map(board.sheet.to_wire, frames),
        bytes(1800),
    ]
    assert board.violations == []


def test_the_sacn_packages_stream_end_blanks_the_strip(cli, monkeypatch):
    options = ("sacn", "--port", cli.port, "--leds", LEDS, "--listen", ":0", "--quiet-after", 1000)
    with serving(*options) as (_, port, _), sacn_sender() as (sender, send):
        monkeypatch.setattr("sacn.sending.sender_socket_udp.DEFAULT_PORT", port)
        send(b"a" * 1800)
        wait_for(lambda: cli.shown)
        for universe in range(1, 5):
            sender.deactivate_output(universe)
        wait_for(lambda: cli.shown == [["616161"] * LEDS, ["000000"] * LEDS])


@pytest.fixture
def udp():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        sock.settimeout(60)
        yield sock


def test_it_answers_a_poll_on_its_usual_port_and_hears_only_loopback(udp):
    with serving("artnet", "--port", "fake://", "--leds", 1) as (_, port, _):
        udp.sendto(packets.art_poll(), ("127.0.0.1", port))
        assert (port, udp.recv(1000)[26:31]) == (6454, b"wsctl")
        with open("/proc/net/udp") as sockets:
            assert f"0100007F:{port:04X}" in sockets.read()


def test_the_newest_frame_wins_over_a_flood_of_frames_and_junk(cli, udp):
    options = ("ddp", "--port", f"{cli.port}&pace=1", "--leds", 1000, "--listen", ":0")
    with serving(*options, "--on-quiet", "hold") as (server, port, _):
        for junk in random_frames(2000, 5):
            udp.sendto(junk, ("127.0.0.1", port))
            udp.sendto(packets.ddp(junk[:3]), ("127.0.0.1", port))

        def newest_is_shown():
            udp.sendto(packets.ddp(b"new"), ("127.0.0.1", port))
            return cli.shown and cli.shown[-1][0] == b"new".hex()

        wait_for(newest_is_shown)
        counts = stop(server)
    assert counts["frames_shown"] < counts["frames_in"]
    assert counts["frames_dropped"] > 0
    assert counts["packets_dropped"]["malformed"] > 0


def test_mistakes(cli, udp):
    cli.fake(1, "serve", "ddp", "--listen", f":{udp.getsockname()[1]}").fails(3, "another port")
    cli.fake(1, "serve", "ddp", "--listen", "everywhere").fails(2, "--listen")
    cli.fake(1, "serve", "ddp", "--allow", "friends").fails(2, "--allow")
    cli.fake(1, "serve", "ddp", "--universe", 1).fails(2, "no universes")
    cli.fake(1, "serve", "sacn", "--universe", 0).fails(2, "1 to 63999")
    cli.fake(171, "serve", "artnet", "--universe", 32767).fails(2, "32768")
    cli.fake(1, "serve", "sacn", "--rgbw", "--universe-pixels", 170).fails(2, "128")
    cli.fake(1, "serve", "ddp", "--universe-channels", 512).fails(2, "no universes")
    cli.fake(1, "serve", "ddp", "--start-channel", 0).fails(2, "--start-channel")
    cli.fake(1, "serve", "sacn", "--universe-channels", 513).fails(2, "512")
    cli.fake(1, "serve", "sacn", "--start-channel", 511).fails(2, "510 channels")
    both = ("--universe-channels", 6, "--universe-pixels", 2)
    cli.fake(1, "serve", "artnet", *both).fails(2, "not both")


def test_a_notice_reaches_a_pipe_while_it_serves_and_its_flag_is_the_cure(cli, udp):
    options = ("ddp", "--port", cli.port, "--leds", 1, "--listen", ":0", "--on-quiet", "hold")
    with serving(*options) as (server, port, _):
        udp.sendto(packets.ddp(b"abc", 3000), ("127.0.0.1", port))
        cure = re.search(r"--start-channel \d+", server.stderr.readline().decode())[0]
        assert stop(server)["frames_in"] == 0
    with serving(*options, *cure.split()) as (_, port, _):
        udp.sendto(packets.ddp(b"abc", 3000), ("127.0.0.1", port))
        wait_for(lambda: ["616263"] in cli.shown)


def test_one_universe_alone_is_shown_where_the_flags_put_it(cli, udp):
    flags = ("--universe-channels", 4, "--start-channel", 3, "--on-quiet", "hold")
    with serving("sacn", "--port", cli.port, "--leds", 2, "--listen", ":0", *flags) as (_, port, _):
        udp.sendto(packets.sacn(2, b"cdef"), ("127.0.0.1", port))
        wait_for(lambda: cli.shown == [["000063", "646566"]])


def test_a_terminal_shows_the_source_and_the_counts():
    options = ("--port", "fake://", "--leds", 1, "--listen", ":0", "--duration", 0.1)
    status, output = on_terminal("serve", "ddp", *options)
    assert status == 0
    assert "waiting; source none; 0 frames in, 0 shown, 0 dropped" in output


@pytest.mark.parametrize("listen", ["0.0.0.0", "10.9.9.1"])
def test_multicast_and_broadcast_inside_a_network_namespace_of_its_own(listen):
    run_inside("multicast.py", listen)
