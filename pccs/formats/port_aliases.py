"""The names under which solvers list an element's port: HFSS makes `Port7:1` of element 7."""

import re
from collections.abc import Sequence

import numpy as np

from pccs.conventions import IntArray


def aliases(name: str) -> tuple[str, str, str, str, str]:
    """Return what a name may stand for, the surest first.

    That is the name itself, the name without a first mode `:1`, and that without `Port` before a
    number. The last two are the same again for any mode.
    """
    first, other = name.removesuffix(":1"), re.sub(r":\d+$", "", name)
    return name, first, _without_prefix(first), other, _without_prefix(other)


def number_of(name: str) -> int | None:
    """Return the element's number in a name such as `7`, `port 7` or `Port7:1`."""
    digits = _without_prefix(name.strip().removesuffix(":1"))
    return int(digits) if re.fullmatch("[0-9]{1,9}", digits) else None


def by_name(wanted: Sequence[str] | None, listed: Sequence[str] | None) -> IntArray | None:
    """Return where each wanted name is listed, if one kind of alias finds them all."""
    if not wanted or not listed:
        return None
    own, theirs = (list(zip(*map(aliases, side), strict=True)) for side in (wanted, listed))
    # Only a name without a mode may stand for any mode, so that two modes are never confused.
    for names, known in zip([*own[:3], wanted, wanted], theirs, strict=True):
        places = {name: n for n, name in enumerate(known)}
        if len(places) == len(listed) and len(places.keys() & names) == len(wanted):
            return np.array([places[name] for name in names])
    return None


def _without_prefix(name: str) -> str:
    return re.sub(r"(?i)^port\s*(?=\d+$)", "", name)
