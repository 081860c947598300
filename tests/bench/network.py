"""`serve` on loopback: a host's share of a large installation, and a flood."""

import json
import re
import signal
import socket
import statistics
import tempfile
import time
from pathlib import Path

import packets
from support import finish, random_frames, read_log, start

from .report import line, noisy_line

LEDS, FRAMES = 1020, 150


def serve(*arguments):
    process = start("serve", "sacn", "--listen", ":0", "--json", "--on-quiet", "hold", *arguments)
    port = int(re.search(rb"127.0.0.1:(\d+)", process.stderr.readline())[1])
    sender = socket.socket(type=socket.SOCK_DGRAM)
    sender.connect(("127.0.0.1", port))
    return process, sender


def stop(process, sender):
    sender.close()
    process.send_signal(signal.SIGTERM)
    return json.loads(finish(process).out)


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / 100


def peak_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def installation(bridges, board, lanes):
    universes = bridges * lanes * LEDS // 170
    [data] = random_frames(1, 510)
    frames = [[packets.sacn(u + 1, data, n) for u in range(universes)] for n in range(FRAMES)]
    ports = (f"--port=fake://{n}?pace=1&board={board}@{lanes * LEDS}" for n in range(bridges))
    process, sender = serve(*ports, "--lanes", lanes)
    began, cpu = time.monotonic(), cpu_seconds(process)
    for number, frame in enumerate(frames, 1):
        for packet in frame:
            sender.send(packet)
        time.sleep(max(0, began + number / 30 - time.monotonic()))
    load = (cpu_seconds(process) - cpu) / (time.monotonic() - began)
    time.sleep(0.3)
    shown = stop(process, sender)["frames_shown"]
    label = f"{universes} universes to {bridges} {board.title()}s at 30 fps"
    line(label, f"{shown} of {FRAMES} frames shown, {load:.0%} of a core")


def lone_change():
    """From a packet for one universe of six, the slowest case, to its frame on a paced fake."""
    with tempfile.TemporaryDirectory() as folder:
        log, sent = Path(folder, "log"), []
        log.touch()
        process, sender = serve("--port", f"fake://?pace=1&log={log}", "--leds", LEDS)
        for n, data in enumerate(random_frames(20, 510)):
            time.sleep(0.1)
            size, began = log.stat().st_size, time.time()
            sender.send(packets.sacn(1 + n % 6, data, n))
            while log.stat().st_size == size and time.time() < began + 2:
                time.sleep(0.02)
            sent.append(began)
        latches = zip(read_log(log), sent, strict=True)
        stop(process, sender)
    delays = [1000 * (latch["t"] - began) for latch, began in latches]
    figure = f"{statistics.median(delays):.0f} ms, at worst {max(delays):.0f}"
    return figure, max(delays) <= 100


def flood():
    process, sender = serve("--port", "fake://?pace=1", "--leds", 340)
    peaks = []
    for count in (20_000, 200_000):
        for n, junk in enumerate(random_frames(count // 2, 16, seed=count)):
            sender.send(junk)
            sender.send(packets.sacn(1 + n % 2, junk, n, cid=junk, priority=n % 200))
        peaks.append(peak_megabytes(process))
    dropped = sum(stop(process, sender)["packets_dropped"].values())
    figure = f"{peaks[0]:.1f} MB after 20,000, {peaks[1]:.1f} MB after 220,000; {dropped:,} dropped"
    line("a flood of junk and new sources", figure, "flat", peaks[1] <= peaks[0] + 1)


def run():
    print("serve sacn")
    installation(25, "nano", 1)
    installation(4, "pico", 8)
    noisy_line(f"a change in one universe, {LEDS:,} pixels", "100 ms", lone_change)
    flood()
