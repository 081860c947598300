"""sACN by multicast, and DDP's push by broadcast.

test_serve.py runs this in a new network namespace, which has no way out.
"""

import socket
import sys
from pathlib import Path

import sacn

from namespace import make_network
from packets import ddp
from packets import sacn as data_packet
from support import logged, start, wait_for

make_network("224.0.0.0/4")
server = start(
    "serve",
    "sacn",
    "--port",
    "fake://?log=log",
    "--leds",
    25,
    "--universe-pixels",
    1,
    "--listen",
    sys.argv[1],
    "--on-quiet",
    "hold",
)
try:
    assert b"no authentication" in server.stderr.readline()
    if sys.argv[1] != "0.0.0.0":
        with socket.socket(type=socket.SOCK_DGRAM) as stranger:
            for universe in range(1, 26):
                stranger.sendto(data_packet(universe, b"bad", priority=200), ("127.0.0.1", 5568))
    sender = sacn.sACNsender("10.9.9.1", 0, universeDiscovery=False)
    for universe in range(1, 26):
        sender.activate_output(universe)
        sender[universe].multicast = True
        sender[universe].dmx_data = (universe, 0, 0)
    wait_for(lambda: sender.flush() or logged("log"))
    assert logged("log")[0] == [f"{n:02x}0000" for n in range(1, 26)]
    wait_for(lambda: "FFF9FFEF" in Path("/proc/net/igmp").read_text())  # the sync universe's group
finally:
    server.kill()

options = ("--port", "fake://?log=pushed", "--leds", 1, "--listen", sys.argv[1])
server = start("serve", "ddp", *options, "--on-quiet", "hold")
try:
    assert b"no authentication" in server.stderr.readline()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        sender.bind(("10.9.9.1", 0))
        sender.settimeout(30)
        for everyone in ("255.255.255.255", "10.9.9.255"):
            # Data is shown in the end without a push, so an answer is the proof of being heard.
            sender.sendto(ddp(flags=0x42, destination=251), (everyone, 4048))
            assert b"wsctl" in sender.recv(1000)
        sender.sendto(ddp(b"abc", flags=0x40), ("10.9.9.1", 4048))
        sender.sendto(ddp(kind=0x80), ("255.255.255.255", 4048))
        wait_for(lambda: logged("pushed") == [["616263"]])
finally:
    server.kill()
