"""Remembers what was built from a section of settings, for the next point that shares it."""

from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pydantic import BaseModel

from pccs.study.input_files import input_files

P = ParamSpec("P")
T = TypeVar("T")


def remembered(size: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Like `lru_cache`, for arguments that may be settings; editing an input file is a miss."""

    def decorate(build: Callable[P, T]) -> Callable[P, T]:
        kept: OrderedDict[tuple[Any, ...], T] = OrderedDict()

        @wraps(build)
        def recall(*args: P.args, **kwargs: P.kwargs) -> T:
            key = tuple(map(_identity, (*args, *kwargs.items())))
            if key not in kept:
                kept[key] = build(*args, **kwargs)
                if len(kept) > size:
                    kept.popitem(last=False)
            kept.move_to_end(key)
            return kept[key]

        return recall

    return decorate


def _identity(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump_json(), *map(_identity, input_files(value))
    if isinstance(value, Path) and value.exists():
        status = value.stat()
        return value, status.st_mtime_ns, status.st_size
    return value
