"""The units in which a study was typed, which validation turns into wavelengths, watts, sines."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from pccs.study.overrides import Key, split_key
from pccs.study.ranges import RANGE_KEYS
from pccs.units import DEGREES, METRES, tidy, wavelengths_per

_LENGTHS = {"size", "spacing", "min_spacing", "radius", "radii", "x", "y", "unit"}
_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "mW": 1e-3, "uW": 1e-6, "µW": 1e-6}
_OVER_DBW = {"dbw": 0.0, "dbm": 30.0}
_SINES = r"(.*\.)?target\b.*\.(half_width|radius|inner|outer|transition|field_of_view)(\.[01])?"


def length_unit(typed: Any) -> str:
    """Return the commonest unit of the array's lengths in settings as typed, or "" for none."""
    of_lengths = (unit for key, unit in _units(typed) if "array" in key and _LENGTHS & set(key))
    return _commonest(unit for unit in of_lengths if unit in METRES)


def swept_unit(document: Any, name: str) -> str:
    """Return the commonest unit among the typed values of a swept setting, or "" for none."""
    own = split_key(name)
    places = [("sweep", *own), ("sobol", "ranges", *own)]
    return _commonest(
        unit
        for key, unit in _units(document)
        if (key[:-1] if key[-1] in RANGE_KEYS else key) in places
    )


def in_unit(name: str, value: float, unit: str, frequency: float | None) -> float:
    """Return a setting's validated value in a unit in which it can be typed.

    Raises ValueError where validation keeps the typed number, or where the unit cannot hold it.
    """
    if unit in METRES:
        stored = METRES[unit] / 1e3 if name.endswith("_km") else wavelengths_per(unit, frequency)
        value /= stored
    elif name.endswith(("_power", "_dbw")):
        dbw = value if name.endswith("_dbw") else 10 * math.log10(value)
        is_level = unit.lower() in _OVER_DBW
        value = dbw + _OVER_DBW[unit.lower()] if is_level else 10 ** (dbw / 10) / _WATTS[unit]
    elif unit.lower() in DEGREES and re.fullmatch(_SINES, name):
        value = math.degrees(math.asin(value))
    elif unit.lower() == "db" and name.endswith("drr"):
        value = 20 * math.log10(value)
    elif unit == "%" and name != "band":
        value *= 100
    else:
        raise ValueError(f"{name} is not converted from {unit!r}.")
    # A stored value has 12 digits, and the way back may lose a few.
    return tidy(round(float(f"{value:.9g}"), 9))


def _commonest(units: Iterable[str]) -> str:
    return next((unit for unit, _ in Counter(filter(None, units)).most_common(1)), "")


def _units(node: Any, key: Key = ()) -> Iterator[tuple[Key, str]]:
    """Yield the key of each text, with what follows its number."""
    if isinstance(node, dict):
        for name, value in node.items():
            yield from _units(value, (*key, *split_key(str(name))))
    elif isinstance(node, list | tuple):
        for item in node:
            yield from _units(item, key)
    elif isinstance(node, str) and key:
        yield key, node.strip().lstrip("+-−./0123456789eE ")
