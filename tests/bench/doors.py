"""How soon a request to --http latches, and what open pages cost a show."""

import http.client
import os
import statistics
import threading
import time
from contextlib import closing, suppress

from support import read_log
from web import Served

from .daemon import load, megabytes
from .report import line, noisy_line

LOOK_EVERY = 0.06  # as the page does


def latency():
    def trial():
        os.truncate("door.jsonl", 0)
        sent = []
        for n in range(200):
            time.sleep(0.01)  # to stay within the door's rate
            sent.append(time.time())
            door.do(f"fill #{n + 1:06x}")
        latched = {entry["pixels"][0]: entry["t"] for entry in read_log("door.jsonl")}
        median = 1000 * statistics.median(latched[f"{n + 1:06x}"] - t for n, t in enumerate(sent))
        return f"{median:.1f} ms", median < 20

    with closing(Served("--port", "fake://door?pace=1&log=door.jsonl", "--leds", 60)) as door:
        door.do("off")
        noisy_line("from connecting to the latch, median", "20 ms", trial)


def page(door, is_over, looks):
    with closing(http.client.HTTPConnection(*door.address)) as connection:
        while not is_over.wait(LOOK_EVERY):
            connection.request("GET", "/api/view")
            response = connection.getresponse()
            response.read()
            looks.append(response.status)


def stalled_page(door, is_over):
    """It goes on asking but never reads, and comes back whenever the door has closed on it."""
    while not is_over.is_set():
        with suppress(OSError), door.connect() as connection:
            while not is_over.wait(LOOK_EVERY):
                connection.sendall(b"GET /api/view HTTP/1.1\r\nHost: localhost\r\n\r\n")


def pages():
    def trial():
        os.truncate("pages.jsonl", 0)
        time.sleep(1)  # for the show to catch up, if that held up the fake
        looks.clear()
        began = time.time()
        share = load(door.process, 5)
        seen = looks.count(200) / 4 / 5
        times = [entry["t"] for entry in read_log("pages.jsonl") if entry["t"] >= began]
        fps = (len(times) - 1) / (times[-1] - times[0])
        figure = f"{fps:.1f} fps, {share:.0%} of a core; {seen:.0f} looks a second each"
        return figure, fps >= 29.7 and seen >= 10

    options = "--port", "fake://pages?board=pico&log=pages.jsonl", "--matrix", "128x64"
    with closing(Served(*options, "--lanes", 8)) as door:
        door.do("play plasma --background")
        is_over, looks = threading.Event(), []
        threads = [threading.Thread(target=page, args=[door, is_over, looks]) for _ in range(4)]
        threads.append(threading.Thread(target=stalled_page, args=[door, is_over]))
        for thread in threads:
            thread.start()
        try:
            noisy_line("8192 pixels, five pages, one stalled", "30 fps", trial)
            time.sleep(5)
            early = megabytes(door.process)
            time.sleep(30)
            late = megabytes(door.process)
        finally:
            is_over.set()
            for thread in threads:
                thread.join()
    figure = f"{early:.1f} MB, and {late:.1f} MB after 30 s more"
    line("the daemon's memory meanwhile", figure, "the same", late <= early + 1)


def run():
    print("Through --http")
    latency()
    pages()
