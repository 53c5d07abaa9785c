"""Remembers what was built from a section of settings, for the next point that shares it."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pydantic import BaseModel

P = ParamSpec("P")
T = TypeVar("T")


def remembered(size: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Like `lru_cache`, for arguments that may be settings; editing an input file is a miss."""

    def decorate(build: Callable[P, T]) -> Callable[P, T]:
        kept: OrderedDict[tuple[Any, ...], T] = OrderedDict()

        @wraps(build)
        def recall(*args: P.args, **kwargs: P.kwargs) -> T:
            key = tuple(_parts((args, kwargs)))
            if key not in kept:
                kept[key] = build(*args, **kwargs)
                if len(kept) > size:
                    kept.popitem(last=False)
            kept.move_to_end(key)
            return kept[key]

        return recall

    return decorate


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, BaseModel):
        value = value.__dict__
    if isinstance(value, dict):
        value = tuple(value.items())
    if isinstance(value, tuple):
        yield len(value)
        for item in value:
            yield from _parts(item)
    elif isinstance(value, Path) and value.exists():
        status = value.stat()
        yield value, status.st_mtime_ns, status.st_size
    else:
        yield value
