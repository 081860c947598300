"""Shows, fades and frame blocks in the library, on a strip of its own and through a daemon."""

import asyncio
import queue
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import pytest

import wsctl
from support import PATIENCE, logged, start, wait_for
from wsctl import InputError, LinkError, Timed

PORT = "fake://shows?log=log&plugged=plug"
RED, LIME, BLUE, BLACK = (255, 0, 0), (0, 255, 0), (0, 0, 255), (0, 0, 0)


@pytest.fixture(params=["alone", "through a daemon"])
def connect(request):
    """connect(**options) gives a strip of four pixels, or of 2x2."""
    Path("plug").touch()
    daemon, strips = None, []

    def connected(matrix=None, **options):
        nonlocal daemon
        if request.param != "alone" and not daemon:
            shape = ["--matrix", matrix] if matrix else ["--leds", 4]
            daemon = start("--port", PORT, *shape, "daemon", "--json")
            assert daemon.stdout.readline()
        strips.append(wsctl.connect(PORT, 4, matrix=matrix, **options))
        return strips[-1]

    yield connected
    for strip in strips:
        strip.close()
    if daemon:
        daemon.terminate()
        daemon.communicate(timeout=PATIENCE)


def last():
    return [tuple(bytes.fromhex(pixel)) for pixel in logged("log")[-1]]


class Source:
    """Frames that the test hands over one at a time."""

    def __init__(self):
        self._frames = queue.Queue()

    def __iter__(self):
        return iter(self._frames.get, None)

    def give(self, frame):
        before = len(logged("log"))
        self._frames.put(frame)
        wait_for(lambda: len(logged("log")) > before)

    def give_unseen(self, frame):
        """The show asks for another once it has taken this."""
        self._frames.put(frame)
        self._frames.put(frame)
        wait_for(self._frames.empty)

    def end(self):
        self._frames.put(None)


def test_a_started_show_shares_the_strip(connect):
    strip, source = connect(), Source()
    show = strip.start(source, 0, on="0-2", name="ci")
    strip[3] = "lime"
    strip[1] = "blue"
    source.give(["red"] * 3)
    assert last() == strip.get() == [RED, BLUE, RED, LIME]
    assert strip.shows() == [
        {"name": "ci", "source": "frames", "pixels": "0,2", "seconds_left": None}
    ]
    assert (show.name, show.done, show.wait(0)) == ("ci", False, False)
    strip.off()
    assert show.wait() and strip.shows() == [], "though its source is silent"


def test_an_effect_has_begun_when_start_returns_and_a_bad_one_is_refused(connect):
    strip = connect()
    with pytest.raises(InputError, match="rainbow"):
        strip.start("rainbo")
    with pytest.raises(InputError, match="out of range"):
        strip.start("rainbow", on="2-9")
    with pytest.raises(TypeError, match="colr"):
        strip.start("blink", colr="red")
    show = strip.start("blink", on=[1], color="red", speed=0.001, keep=False)
    assert last() == [BLACK, RED, BLACK, BLACK]
    show.stop()
    assert show.done and last() == [BLACK] * 4


def test_a_rectangle_is_a_small_matrix(connect):
    strip = connect(matrix="2x2")
    strip.play([["red", "blue"]], on=(slice(None), 1))
    assert strip.get() == [BLACK, BLACK, RED, BLUE] and last() == [BLACK, BLACK, BLUE, RED]


@pytest.mark.parametrize("ending", ["source", "stop", "name", "close"])
def test_restore_gives_back_what_went_on_beneath(connect, ending):
    strip, under, over = connect(), Source(), Source()
    strip.start(under, 0, on=[0])
    under.give(["red"])
    show = strip.start(over, 0, restore=True, name="flash")
    over.give(["white"] * 4)
    under.give_unseen(["lime"])
    assert last() == [(255, 255, 255)] * 4 and len(logged("log")) == 2
    {
        "source": over.end,
        "stop": show.stop,
        "name": lambda: strip.stop("flash"),
        "close": strip.close,
    }[ending]()
    assert show.wait() and last() == [LIME, BLACK, BLACK, BLACK]
    strip.close()
    assert connect().get() == last()


def test_a_colour_for_a_while(connect):
    strip = connect()
    strip.fill("blue")
    strip.set(0, "red", duration="20ms")
    assert [frame[0] for frame in logged("log")] == ["0000ff", "ff0000", "0000ff"]


def test_a_plain_play_draws_over_its_own_programs_changes(connect):
    strip = connect()

    def frames():
        yield ["red"] * 4
        strip.off()
        yield ["blue"] * 4

    strip.play(frames(), 0)
    assert [frame[0] for frame in logged("log")] == ["ff0000", "000000", "0000ff"]


def test_a_sources_error_is_raised_by_wait(connect):
    def frames():
        yield ["red"] * 4
        raise KeyError("mine")

    show = connect().start(frames())
    with pytest.raises(KeyError, match="mine"):
        show.wait()
    assert last() == [RED] * 4


def test_a_lost_link_ends_a_started_show(connect):
    strip = connect(reconnect=0)
    show = strip.start("rainbow")
    Path("plug").unlink()
    with pytest.raises(LinkError):
        show.wait()


def test_a_show_can_be_awaited_and_cancelling_that_stops_it(connect):
    strip = connect()

    async def main():
        await strip.start("blink", 0, loops=1)
        assert len(logged("log")) == 30
        show = strip.start("blink", restore=True, speed=0.001)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(show, 0.01)
        assert show.done

    asyncio.run(main())
    assert last() == [BLACK] * 4


def test_a_fade_sends_no_frame_twice(connect):
    connect().fill("030000", fade=0.1)
    frames = logged("log")
    assert frames[-1] == ["030000"] * 4 and all(a != b for a, b in pairwise(frames))


def test_a_fade_blocks_no_other_thread_and_gives_way(connect):
    strip = connect()
    with ThreadPoolExecutor() as pool:
        fading = pool.submit(strip.fill, "red", fade="1h")
        try:
            wait_for(strip.shows)
            strip[0] = "blue"
            assert last()[0] == BLUE and strip.shows()[0]["pixels"] == "1-3"
        finally:
            strip.fill("lime")
        fading.result(PATIENCE)
    assert last() == [LIME] * 4


def test_a_fade_that_loses_its_link_is_not_remembered(connect):
    strip = connect(reconnect=0)
    strip.fill("blue")
    with ThreadPoolExecutor() as pool:
        fading = pool.submit(strip.fill, "red", fade="1m")
        wait_for(strip.shows)
        Path("plug").unlink()
        assert isinstance(fading.exception(PATIENCE), LinkError)
    assert strip.get() == [BLUE] * 4


def test_a_frame_block_belongs_to_its_task(connect):
    strip = connect()

    async def block(n, begun, go_on):
        with strip.frame():
            strip[n] = "red"
            begun.set()
            await go_on.wait()

    async def main():
        events = [asyncio.Event() for _ in range(4)]
        tasks = [asyncio.create_task(block(n, events[n], events[2 + n])) for n in (0, 1)]
        await events[1].wait()
        strip[3] = "blue"
        assert last() == strip.get() == [BLACK, BLACK, BLACK, BLUE]
        events[2].set()  # the first to begin is the first to end
        await tasks[0]
        assert last() == [RED, BLACK, BLACK, BLUE]
        events[3].set()
        await tasks[1]

    asyncio.run(main())
    assert last() == [RED, RED, BLACK, BLUE]


def test_a_block_has_the_threads_that_it_awaits_but_not_the_tasks_that_it_starts(connect):
    strip = connect()

    async def own():
        strip[0] = "blue"

    async def main():
        with strip.frame():
            await asyncio.to_thread(strip.set, 1, "red")
            await asyncio.create_task(own())
            assert last() == [BLUE, BLACK, BLACK, BLACK]

    asyncio.run(main())
    assert last() == [BLUE, RED, BLACK, BLACK]


@pytest.mark.parametrize("option", ["dither", "smooth"])
def test_a_source_is_read_in_the_callers_thread(connect, option):
    rows = sqlite3.connect(":memory:").execute("values (1), (2), (3), (4), (5), (6)")
    threads = set()

    def frames():
        for [level] in rows:
            threads.add(threading.current_thread())
            yield Timed(bytes([level]) * 12, 0.005)

    connect(**{option: True}).play(frames())
    assert threads == {threading.current_thread()} and last() == [(6, 6, 6)] * 4
