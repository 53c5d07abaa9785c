"""An envelope from a user's table: a column of angles, and a column of levels for each side."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.formats.tables.headings import parse_heading, usual_unit
from pccs.formats.tables.search import read_table
from pccs.formats.tables.table import Table, stated_unit

_ANGLES = {"angle", "theta", "phi", "θ", "φ", "azimuth", "az", "elevation", "el", "axis", "offaxis"}
_LEVELS = {"level", "gain", "eirp", "limit", "mask", "envelope", "db", "dbi", "dbw", "dbm"}
_SIDES = {"upper": {"upper", "max", "maximum"}, "lower": {"lower", "min", "minimum"}}
_CUTS = {"azimuth": {"azimuth", "az"}, "elevation": {"elevation", "el"}}
# A level in a reference bandwidth, such as dBW/40 kHz, must not pass for one in dBW.
_DENSITY = re.compile(r"(/|\bper)[\s_\d.]*[km]?hz|\d[\s_]*khz|densit|psd", re.IGNORECASE)
_DEGREES = {"": 1.0, "deg": 1.0, "rad": 180 / np.pi}
# Each unit of a file, as the envelope's unit and the dB to add.
_UNITS = {"db": ("dB", 0), "dbi": ("dBi", 0), "dbw": ("dBW", 0), "dbm": ("dBW", -30)}


class Listed(NamedTuple):
    """`rows` names the place of each point, for an error."""

    degrees: FloatArray
    levels: FloatArray
    unit: str
    rows: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def read_envelope(
    path: Path, side: str, *, unit: str | None, axis: str, sheet: str | None
) -> Listed:
    """Return the `upper` or the `lower` side, in the file's unit or else in `unit`.

    A note says if the angles are headed as another cut than `axis`.
    """
    table = read_table(path, "envelope", sheet=sheet, is_header=_is_header)
    angle, level = _columns(table, side)
    headings = table.header or [""] * table.width
    if _DENSITY.search(headings[level]):
        raise InputError(
            f"{table.place}: {table.title(level)} is a density, but an envelope bounds the whole "
            "EIRP. Add 10 log of the carrier's bandwidth over the reference, and head it dBW."
        )
    if any(_words(heading) & _other(side) for heading in headings):
        # One side may begin later than the other, or end earlier.
        filled = np.flatnonzero([cell not in ("", "-") for cell in table.column(level)])
        table = table.only(range(filled[0], filled[-1] + 1)) if len(filled) else table
    (angles, angle_unit), (levels, stated) = _with_unit(table, angle), _with_unit(table, level)
    if angle_unit not in _DEGREES:
        raise InputError(f"{table.place}: {table.title(angle)} is in {angle_unit}. Give degrees.")
    stated = stated or usual_unit(stated_unit(table)) or (unit or "").lower()
    if not stated:
        raise InputError(
            f"{table.place}: {table.title(level)} has no unit. Head it `level (dBi)`, with dB, "
            "dBi or dBW, or set the envelope's `unit`."
        )
    if stated not in _UNITS:
        raise InputError(
            f"{table.place}: {table.title(level)} is in {stated}, but an envelope is in dB, dBi or "
            "dBW. Convert it."
        )
    own, offset = _UNITS[stated]
    if unit not in (None, own):
        raise InputError(
            f"{table.place}: {table.title(level)} is in {own}, but the envelope's `unit` is "
            f"{unit}. Make them agree."
        )
    rows = tuple(f"{table.at(index)} of {table.place}" for index in range(len(angles)))
    named = [cut for cut, words in _CUTS.items() if _words(headings[angle]) & words]
    notes = table.notes
    if named and axis not in named:
        notes += (
            f"{table.place}: {table.title(angle)} is taken along {axis}. If it is a cut, set the "
            f"envelope's `axis: {named[0]}`.",
        )
    return Listed(angles * _DEGREES[angle_unit], levels + offset, own, rows, notes)


def _words(heading: str) -> set[str]:
    words, unit = parse_heading(heading)
    return {*words, unit}


def _other(side: str) -> set[str]:
    return _SIDES["lower" if side == "upper" else "upper"]


def _is_level(heading: str) -> bool:
    return bool(_words(heading) & _LEVELS.union(*_SIDES.values()))


def _is_angle(heading: str) -> bool:
    is_named = _words(heading) & _ANGLES and not _is_level(heading)
    return bool(is_named or parse_heading(heading).unit in ("deg", "rad"))


def _is_header(cells: list[str]) -> bool:
    return any(map(_is_angle, cells)) and any(_is_level(c) and not _is_angle(c) for c in cells)


def _columns(table: Table, side: str) -> tuple[int, int]:
    """Return the column of the angles and that of the levels, where there is no doubt of them."""
    headings = table.header or [""] * table.width
    # A column that is headed as one of the two counts whatever it holds, so that a slip is named.
    numeric = [
        column
        for column, heading in enumerate(headings)
        if table.is_numeric(column) or _is_level(heading) or _is_angle(heading)
    ]
    angles = [column for column in numeric if _is_angle(headings[column])]
    if not angles and len(numeric) == 2:
        angles = [column for column in numeric if not _is_level(headings[column])][:1]
    levels = [c for c in numeric if c not in angles and not _words(headings[c]) & _other(side)]
    levels = (
        [column for column in levels if _words(headings[column]) & _SIDES[side]]
        or [column for column in levels if _is_level(headings[column])]
        or levels * (len(numeric) == 2)
    )
    if len(angles) != 1 or len(levels) != 1:
        what = "angle" if len(angles) != 1 else f"{side} level"
        raise InputError(
            f"{table.place}: does not show which one column holds the {what}. Head the columns "
            f"`angle (deg)` and `{side} (dBi)`, with dB, dBi or dBW."
        )
    return angles[0], levels[0]


def _with_unit(table: Table, column: int) -> tuple[FloatArray, str]:
    """Return a column's numbers, and the one unit that its heading or its cells give, if any."""
    numbers, typed = table.quantities(column)
    heading = table.header[column] if table.header else ""
    # Decibels may stand anywhere in a heading, as in "Gain dBi at 14 GHz" or "EIRP (dB W)".
    decibels = re.search(r"(?i)(?<![a-z])d ?b(?:[a-z]+|[ (][iwm]\b)?(?:/[a-z]\w*)?", heading)
    headed = re.sub("[ (]", "", decibels[0]) if decibels else parse_heading(heading).unit
    units = {usual_unit(unit) for unit in (headed, *typed) if unit}
    if len(units) > 1:
        raise InputError(
            f"{table.place}: {table.title(column)} mixes {' and '.join(sorted(units))}. Use one."
        )
    return numbers, next(iter(units), "")
