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
    n_elements: float = 0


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


def report(iteration: int, n_elements: float | None = None) -> None:
    """Take note of an iteration. It costs next to nothing unless a line is due."""
    if (watch := _watch.get()) is None:
        return
    watch.n_elements = n_elements or watch.n_elements
    if (elapsed := monotonic() - watch.started) >= watch.due and watch.n_elements:
        watch.due = elapsed + min(max(elapsed / 2, QUIET), _LONGEST_PAUSE)
        words = watch.best or f"{watch.n_elements:,.0f} elements"
        watch.show(f"iteration {iteration:,} after {elapsed:.0f} s: {words}")
