"""Several bridges as one strip. Each has a thread, so a wait on one holds up no other."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from .errors import LinkError
from .link.link import Link
from .segment import Segment

LEAD = 1  # frames that a bridge may have waiting behind the one it is sending
QUIET = 0.01  # seconds after a frame was due, from which the links get attention of their own
LIVE_BACKLOG = 3  # jobs after which a bridge misses live frames


class Lane:
    """A segment and the jobs that wait for it."""

    def __init__(self, segment: Segment) -> None:
        self.segment = segment
        self.missed: bytes | None = None  # the newest live frame, if it did not get it
        self.lost: LinkError | None = None
        self._jobs: deque[Future[object]] = deque()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="wsctl")

    @property
    def backlog(self) -> int:
        return len(self._jobs)

    def start(self, job: Callable[[], object]) -> None:
        self._jobs.append(self._thread.submit(self._run, job))

    def send(self, pixels: bytes, at: float = 0) -> None:
        def job() -> None:
            retries = self.segment.link.retries
            self.segment.send(pixels, at)
            if self.segment.link.retries > retries:  # catch up before the others get further ahead
                self.segment.flush()

        self.start(job)

    def _run(self, job: Callable[[], object]) -> None:
        if self.lost:  # an earlier job gave the bridge up, and nobody has been told yet
            return
        try:
            job()
        except LinkError as error:
            self.lost = error

    def collect(self, keep: float) -> None:
        """Wait until at most `keep` jobs are left, and raise what any finished job raised."""
        while self._jobs and (len(self._jobs) > keep or self._jobs[0].done()):
            self._jobs.popleft().result()

    def close(self) -> None:
        if self._jobs:
            self.segment.link.hurry(0.5)
        self._jobs = deque([self._thread.submit(self.segment.close)])
        self._thread.shutdown(wait=False)


class Group:
    """An Output whose segments latch each frame together."""

    def __init__(self, segments: Sequence[Segment], notify: Callable[[str], None]) -> None:
        self._lanes = [Lane(segment) for segment in segments]
        self._notify = notify
        self._live = False
        self._reported: set[Lane] = set()
        self._last: bytes | None = None
        self._next = 0.0  # the earliest time for the next frame

    @property
    def period(self) -> float:
        return max(lane.segment.period for lane in self._lanes)

    def now(self) -> float:
        return self._lanes[0].segment.now()

    def begin(self, *, live: bool) -> None:
        self._live = live

    def _collect(self, keep: float) -> None:
        """Wait for every lane, then raise the first error."""
        errors: list[Exception] = []
        for lane in self._lanes:
            try:
                lane.collect(keep)
            except Exception as error:
                errors.append(error)
        for lane in self._lanes:
            if lane.lost:
                errors.append(lane.lost)
                lane.collect(0)
                lane.lost = None
        if errors:
            raise errors[0]

    def _everywhere(self, job: Callable[[Segment], object]) -> None:
        for lane in self._lanes:
            lane.start(partial(job, lane.segment))
        self._collect(0)

    def each(self, action: Callable[[Link], object]) -> None:
        self._everywhere(lambda segment: action(segment.link))

    def fill(self, pixel: bytes) -> None:
        self._everywhere(lambda segment: segment.fill(pixel))

    def send(self, pixels: bytes) -> None:
        # No bridge goes faster than the slowest, and those whose frames take less time to arrive
        # and draw start later, so that all latch together.
        self._tend(LEAD)
        at = max(self._next, self.now())
        self._next = at + self.period
        slowest = max(lane.segment.link.plan.latency for lane in self._lanes)
        for lane in self._lanes:
            lane.missed = pixels if self._live and self._is_behind(lane) else None
            if lane.missed is None:
                delay = slowest - lane.segment.link.plan.latency
                lane.send(pixels, at + delay)
        self._last = pixels

    def _is_behind(self, lane: Lane) -> bool:
        return lane.segment.link.away or lane.backlog >= LIVE_BACKLOG

    def _tend(self, keep: float) -> None:
        """Collect what is done. In live use, keep trying for a lost bridge while another works."""
        if not self._live:
            self._collect(keep)
            return
        for lane in self._lanes:
            lane.collect(math.inf)
        lost = [lane for lane in self._lanes if lane.lost]
        if lost and all(lane.lost or lane.segment.link.away for lane in self._lanes):
            self._collect(math.inf)
        for lane in lost:
            if lane not in self._reported:
                self._reported.add(lane)
                self._notify(f"{lane.lost}; the other bridges go on, and it may still rejoin")
            lane.lost = None
            lane.missed = lane.missed or self._last
            lane.start(lane.segment.flush)

    def idle(self, until: float) -> None:
        while True:
            self._tend(math.inf)
            for lane in self._lanes:
                if not lane.backlog and lane.missed:
                    lane.send(lane.missed)
                    lane.missed = None
                elif not lane.backlog and self.now() > self._next + QUIET:
                    lane.start(partial(lane.segment.idle, 0))
            left = until - self.now()
            if left <= 0:
                return
            self._lanes[0].segment.link.wire.sleep(min(left, 0.02))

    def ready(self) -> None:
        self.idle(self._next)

    def flush(self) -> None:
        for lane in self._lanes:
            if lane.missed:
                lane.send(lane.missed)
            lane.missed = None
        self._everywhere(Segment.flush)

    def close(self) -> None:
        for lane in self._lanes:
            lane.close()
        with suppress(LinkError):  # from a job that was cut short just now
            self._collect(0)
