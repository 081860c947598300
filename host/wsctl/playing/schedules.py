"""When a show's layer changes, and when it ends. A schedule is told the time, and has no clock."""

import math
import threading
from collections import deque

from ..pixels.frames import DEFAULT_FPS, Cue
from .plan import Plan

CATCH_UP = 0.5  # a show that is later than this goes on from where it is, and does not rush
LONGEST_LIVE_BLEND = 0.5
FADE_STEPS, LONGEST_FADE_STEP = 2048, 0.05  # a slow fade needs no more refreshes than these
INSTANT = 1e-6  # for the error of a sum of times


class Turn:
    """A layer's next colours, or None to give its pixels back; and any blend to them."""

    def __init__(self, colors: bytes | None, began: float = 0, seconds: float = 0) -> None:
        self.colors = colors
        self.began = began
        self.seconds = seconds


class Schedule:
    """`period` is the shortest time between two of the strip's refreshes."""

    end = math.inf
    refreshes = False  # it wants every refresh that the strip can make
    next_redraw = math.inf  # of a blend that is too slow for that

    def take(self, time: float) -> Turn | None:
        return None

    def is_over(self, time: float) -> bool:
        return time >= self.end

    @property
    def alarm(self) -> float:
        """When it must be looked at, even if its source is silent."""
        return self.end

    @property
    def wake(self) -> float:
        """When it must next be looked at."""
        return self.alarm


class Held(Schedule):
    """A colour that fades in, stays for its duration, and fades out. A lasting one only fades."""

    def __init__(self, plan: Plan, colors: bytes | None, time: float, period: float) -> None:
        self._period, self._time = period, time
        self._step = min(plan.fade / FADE_STEPS, LONGEST_FADE_STEP)
        self._turns: deque[Turn] = deque()
        self._fading_until = self.end = time + plan.fade
        if plan.duration is not None:
            leaves = self.end + plan.duration
            self._turns += [Turn(colors, time, plan.fade), Turn(None, leaves, plan.fade)]
            self.end = leaves + plan.fade

    def take(self, time: float) -> Turn | None:
        self._time, turn = time, None
        if self._turns and time >= self._turns[0].began:
            turn = self._turns.popleft()
            self._fading_until = turn.began + turn.seconds
        is_fading = time < self._fading_until
        self.refreshes = is_fading and self._step <= self._period
        self.next_redraw = time + self._step if is_fading else math.inf
        return turn

    def is_over(self, time: float) -> bool:
        return time >= self.end and len(self._turns) < 2  # even the shortest is shown

    @property
    def alarm(self) -> float:
        if self._time < self._fading_until:
            return self._fading_until
        return self._turns[0].began if self._turns else self.end


class Frames(Schedule):
    """Frames from a source, which another thread may be putting in."""

    def __init__(self, plan: Plan, period: float, *, refreshes: bool, smooth: bool) -> None:
        self.is_complete = self._is_broken = False  # the source has ended, and by an error
        self._plan, self._period, self._smooth = plan, period, smooth
        self._will_refresh = refreshes
        self._queue: deque[Cue | None] = deque()
        self._due = -math.inf  # for the next frame
        self._awaited_until = -math.inf  # when a frame last came that nothing was ahead of

    def put(self, cue: Cue | None, time: float = -math.inf) -> int:
        """None gives the pixels back. Returns the frames that this made stale."""
        if not self._queue:
            self._awaited_until = time
        self._queue.append(cue)
        return 0

    def complete(self, *, is_broken: bool) -> None:
        self._is_broken, self.is_complete = is_broken, True

    @property
    def has_room(self) -> bool:
        """Between refreshes, a source is read ahead. Otherwise each frame is read when needed."""
        return len(self._queue) < (3 if self._will_refresh else 1)

    @property
    def wants_more(self) -> bool:
        return self._will_refresh or self._due < self.end - INSTANT

    @property
    def wake(self) -> float:
        return min(self._due if self._queue else math.inf, self.alarm)


class EveryFrame(Frames):
    """Each frame is due at a time counted from the first, so nothing drifts.

    With `smooth`, a frame is taken early: as soon as the one before it has been reached.
    """

    _seconds = 0.0  # of the last frame that was taken

    def seconds_of(self, cue: Cue) -> float:
        own = 1 / DEFAULT_FPS if cue.seconds is None else cue.seconds
        return own if self._plan.fps is None else 1 / (self._plan.fps or math.inf)

    @property
    def _blends(self) -> bool:
        return self._smooth and self._seconds > self._period

    def take(self, time: float) -> Turn | None:
        reached = self._due - self._seconds
        if time < (reached if self._blends else self._due) - INSTANT:
            return None
        if not self._queue or not self.wants_more:
            return None
        cue = self._queue.popleft()
        assert cue, "only a live show gives its pixels back"
        if self._due == -math.inf and self._plan.duration is not None:
            self.end = time + self._plan.duration
        if self._blends:
            turn = Turn(cue.colors, max(reached, self._awaited_until), self._seconds)
            reached = turn.began + turn.seconds
        else:
            turn, reached = Turn(cue.colors), time if time - self._due > CATCH_UP else self._due
        self._seconds = self.seconds_of(cue)
        self._due, self.refreshes = reached + self._seconds, self._will_refresh
        return turn

    @property
    def alarm(self) -> float:
        if not self.is_complete or self._queue or not self.wants_more:
            return self.end
        if self._is_broken:  # once the last good frame has been reached
            return min(self._due - self._seconds, self.end)
        if self._plan.restore and self.end < math.inf:  # a short source stays for the duration
            return self.end
        holds_last = self._will_refresh or self._plan.restore
        return min(self._due, self.end) if holds_last else -math.inf

    def is_over(self, time: float) -> bool:
        return time >= self.alarm - INSTANT

    @property
    def wake(self) -> float:
        if self._queue and self.wants_more:
            return min(self._due - self._seconds * self._blends, self.end)
        return self.alarm


class NewestFrame(Frames):
    """A live show takes a frame only when the strip can start on it, so that no lag builds.

    A blend to a new frame takes the shorter of the last two times between frames.
    """

    def __init__(
        self, plan: Plan, period: float, time: float, *, refreshes: bool, smooth: bool
    ) -> None:
        super().__init__(plan, period, refreshes=refreshes, smooth=smooth)
        self.end = math.inf if plan.duration is None else time + plan.duration
        self._arrived = threading.Event()
        self._swapping = threading.Lock()
        self._shortest = max(period, 1 / plan.fps if plan.fps else 0)
        self._taken_at, self._gap = -math.inf, math.inf

    def put(self, cue: Cue | None, time: float = -math.inf) -> int:
        with self._swapping:
            stale = sum(map(bool, self._queue))
            self._queue = deque([cue])
        self._arrived.set()
        return stale

    def complete(self, *, is_broken: bool) -> None:
        super().complete(is_broken=is_broken)
        self._arrived.set()

    def wait(self, timeout: float) -> None:
        """In real time, until the source has given something."""
        self._arrived.wait(timeout)
        self._arrived.clear()

    has_room = wants_more = True

    @property
    def is_waiting(self) -> bool:
        """For its source, and not for a time."""
        return not self._queue and not self.is_complete

    def take(self, time: float) -> Turn | None:
        if not self._queue or time < self._due - INSTANT:
            return None
        with self._swapping:
            cue = self._queue.pop()
        self.refreshes = self._will_refresh and cue is not None
        if cue is None:
            return Turn(None)
        # Count from the last due time while frames keep coming, so that the small delays of waking
        # up do not add up.
        self._due = max(self._due, time - self._shortest / 4) + self._shortest
        elapsed, is_first = time - self._taken_at, self._taken_at == -math.inf
        seconds = min(elapsed, self._gap, LONGEST_LIVE_BLEND)
        self._taken_at, self._gap = time, elapsed
        return Turn(cue.colors, time, seconds if self._smooth and not is_first else 0)

    @property
    def alarm(self) -> float:
        return -math.inf if self.is_complete and not self._queue else self.end

    def is_over(self, time: float) -> bool:
        return time >= self.alarm
