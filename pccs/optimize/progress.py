"""Tells how a long search is going."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic

# In seconds. A search is quiet at first, and then pauses for half of the time that it has taken.
QUIET, _LONGEST_PAUSE = 5.0, 60.0


@dataclass
class _Watch:
    show: Callable[[str], None]
    started: float
    due: float
    best: str = ""


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def reported(show: Callable[[str], None]) -> Iterator[None]:
    """Have a search that runs inside this block pass a line to `show` now and then."""
    token = _watch.set(_Watch(show, monotonic(), QUIET))
    try:
        yield
    finally:
        _watch.reset(token)


def found(words: str) -> None:
    """Take note of the best design so far, as it was judged on the real array."""
    if (watch := _watch.get()) is not None:
        watch.best = words


def report(iteration: int) -> None:
    """Take note of an iteration. It costs next to nothing unless a line is due."""
    watch = _watch.get()
    if watch is None or (elapsed := monotonic() - watch.started) < watch.due:
        return
    watch.due = elapsed + min(max(elapsed / 2, QUIET), _LONGEST_PAUSE)
    watch.show(
        f"iteration {iteration:,} after {elapsed:.0f} s{': ' * bool(watch.best)}{watch.best}"
    )
