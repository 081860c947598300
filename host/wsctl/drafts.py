"""What a `with strip.frame()` block has set so far. A block belongs to its task, or its thread."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Draft:
    def __init__(self, strip: object, pixels: dict[int, bytes]) -> None:
        self.strip = strip
        self.pixels = pixels
        self.task = _task()
        self.is_open = True


_drafts: ContextVar[tuple[Draft, ...]] = ContextVar("drafts", default=())


def _task() -> object:
    asyncio = sys.modules.get("asyncio")  # whoever has a task has imported that
    try:
        return asyncio.current_task() if asyncio else None
    except (RuntimeError, AttributeError):  # no loop, or another thread is still importing it
        return None


def draft_of(strip: object) -> dict[int, bytes] | None:
    """A task that a block starts is its own. A thread that the block awaits works for the block."""
    for draft in reversed(_drafts.get()):
        if draft.strip is strip and draft.is_open and _task() in (draft.task, None):
            return draft.pixels
    return None


@contextmanager
def drafting(strip: object) -> Iterator[dict[int, bytes]]:
    draft = Draft(strip, dict(draft_of(strip) or {}))
    _drafts.set((*(other for other in _drafts.get() if other.is_open), draft))
    try:
        yield draft.pixels
    finally:
        draft.is_open = False
        _drafts.set(tuple(other for other in _drafts.get() if other.is_open))
