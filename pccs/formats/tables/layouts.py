"""Element positions from a user's table."""

from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.formats.tables import layout_columns, layout_plane
from pccs.formats.tables.cells import is_number
from pccs.formats.tables.headings import is_length, parse_heading, usual_unit
from pccs.formats.tables.search import read_table
from pccs.formats.tables.table import Table, stated_unit
from pccs.formats.text import composed
from pccs.units import wavelengths_per

_SAME_PLACE = 1e-6
_LEAST_PHASE_ERROR_DEG = 1.0
_FARTHEST = 1e12


class Excluded(NamedTuple):
    """An element that is left out, and how many of those that are kept come before it."""

    after: int
    name: str
    x: float
    y: float


@dataclass(frozen=True)
class LayoutFile:
    """Positions in wavelengths, in the file's order, with notes for the user.

    `z` is the height along boresight, over the mean of all.
    `excluded` lacks the rows that would be refused if they were kept, since no element is there.
    """

    names: tuple[str, ...] | None
    x: FloatArray
    y: FloatArray
    z: FloatArray
    notes: tuple[str, ...]
    excluded: tuple[Excluded, ...] = ()


def read_layout(
    path: Path,
    *,
    unit: str | None = None,
    frequency: float | None = None,
    columns: layout_columns.Columns | None = None,
    sheet: str | None = None,
    exclude: Sequence[str] = (),
    facing: layout_plane.Facing = None,
) -> LayoutFile:
    """Return the layout in a text table or an .xlsx workbook; the options are `array`'s."""
    typed = columns or {}
    table = read_table(
        path,
        "layout",
        sheet=sheet,
        is_header=lambda cells: layout_columns.is_layout_header(cells, typed),
        needs_header="x" not in typed or not all(str(c).isdecimal() for c in typed.values()),
    )
    roles = layout_columns.typed_columns(table, typed)
    if "x" not in roles:
        roles = layout_columns.position_columns(table, roles) | roles
    elif "z" not in roles:
        roles |= layout_columns.height_beside(table, roles)
    named = roles.get("name", layout_columns.name_column(table, set(roles.values())))
    every = [str(n + 1) for n in range(len(table.rows))] if named is None else table.texts(named)
    whole, kept = table, _kept_rows(table, every, exclude)
    table, labels = whole.only(kept), [every[row] for row in kept]

    notes = list(table.notes)
    if unit is None and frequency is None and not file_unit(table, roles):
        notes.append(f"{table.place}: gives no unit, so it is read in wavelengths. Set `unit`.")
    if named is not None and table.sheet.legacy_encoding and not "".join(labels).isascii():
        sample = next(label for label in labels if not label.isascii())
        notes.append(
            f"{table.place}: is not UTF-8, and a code page cannot be told from its bytes. "
            f"If names such as {sample!r} look wrong, save the file as UTF-8."
        )
    points, unit = read_points(table, roles, unit, frequency)
    scale = wavelengths_per(unit, frequency)
    _check_strays(table, labels, points / scale, unit)
    plane = plane_of(table, points, frequency, facing)
    x, y, z, remarks = _flatten(points, plane, scale, unit, labels)
    remarks += _unread_heights(table, roles, points / scale) if "x" in typed else []
    _check_places(table, labels, x, y)
    layout_columns.check_names(table, labels)
    # Where unnamed rows are left out, the others keep their numbers in the file. Names also
    # spare an export, which is in the array's axes, from being turned by `facing` once more.
    keeps_names = named is not None or bool(exclude or facing)
    notes += [f"{table.place}: {remark}" for remark in remarks]
    excluded = _excluded(
        whole,
        every,
        kept,
        np.column_stack([x, y]),
        lambda rows: (read_points(rows, roles, unit, frequency)[0] - points[0]) @ plane.axes[:2].T,
    )
    return LayoutFile(tuple(labels) if keeps_names else None, x, y, z, tuple(notes), excluded)


def _kept_rows(table: Table, labels: list[str], exclude: Sequence[str]) -> list[int]:
    dropped = set(map(composed, exclude))
    if unknown := sorted(dropped - set(labels)):
        raise InputError(
            f"{table.place}: has no element {unknown[0]!r} to exclude. "
            f"Give names as the file has them, such as {labels[0]!r}."
        )
    kept = [index for index, label in enumerate(labels) if label not in dropped]
    if not kept:
        raise InputError(f"{table.place}: `exclude` leaves no element. Shorten it.")
    return kept


def _excluded(
    table: Table,
    labels: list[str],
    kept: list[int],
    sites: FloatArray,
    offsets: Callable[[Table], FloatArray],
) -> tuple[Excluded, ...]:
    """Return the other rows that are sound. `offsets` reads positions from the first site's."""
    others = sorted(set(range(len(labels))) - set(kept))
    if not others:
        return ()
    middle = np.median(sites, axis=0)
    reach = layout_plane.STRAY_GAP * np.hypot(*(sites - middle).T).max()
    found, names, places = [], {""}, set(_places(*sites.T))
    for row in others:
        try:
            # Some other rows come along, to show the table's decimal mark.
            at = sites[0] + offsets(table.only([row, *kept[:20]]))[0]
        except InputError:
            continue
        (place,) = _places(at[:1], at[1:])
        if np.hypot(*(at - middle)) <= reach and place not in places and labels[row] not in names:
            found.append(Excluded(bisect(kept, row), labels[row], *at.tolist()))
            names.add(labels[row])
            places.add(place)
    return tuple(found)


def _places(x: FloatArray, y: FloatArray) -> list[complex]:
    return list((np.round(x / _SAME_PLACE) + 1j * np.round(y / _SAME_PLACE)).tolist())


def _heading_unit(table: Table, column: int) -> str:
    return parse_heading(table.header[column]).unit if table.header else ""


def file_unit(table: Table, roles: Mapping[str, int]) -> str:
    """Return the unit of length that a file gives for x and y, or "" where it gives none."""
    headed = [_heading_unit(table, roles[axis]) for axis in "xy"]
    in_cells = next(filter(None, table.quantities(roles["x"])[1]), "")
    units = [*headed, usual_unit(in_cells), usual_unit(stated_unit(table))]
    return next(filter(is_length, units), "")


def read_points(
    table: Table, roles: Mapping[str, int], unit: str | None, frequency: float | None
) -> tuple[FloatArray, str]:
    """Return rows of x, y and z in wavelengths, and the unit in which the file has x and y."""
    own, typed = file_unit(table, roles), usual_unit(unit or "")
    if typed and not is_length(typed):
        raise InputError(
            f"array.unit is {unit!r}, but it must be one of wavelengths, m, cm, mm, um, km, ft, "
            "in, mil."
        )
    if own and typed and own != typed:
        raise InputError(f"{table.place}: is in {own}, but `unit` is {unit}. Correct or remove it.")
    if not (own or typed) and frequency is not None:
        raise InputError(
            f"{table.place}: does not give the unit of its positions. "
            "Add it under `array`, as in `unit: m` or `unit: wavelengths`."
        )
    common = own or typed or "wavelengths"
    points = np.zeros((len(table.rows), 3))
    for number, axis in enumerate("xyz"):
        if axis in roles:
            headed = _heading_unit(table, roles[axis])
            if headed and not is_length(headed) and (not typed or headed in ("deg", "rad")):
                raise InputError(
                    f"{table.place}: {table.title(roles[axis])} is in {headed!r}, which is no "
                    "known length. Convert it, or state its length with `array.unit`."
                )
            default = headed if is_length(headed) else common
            points[:, number] = _lengths(table, roles[axis], default, frequency)
    return points, common


def _lengths(table: Table, column: int, default: str, frequency: float | None) -> FloatArray:
    values, units = table.quantities(column)
    scales = {}
    for typed in dict.fromkeys(units):
        unit = usual_unit(typed) or default
        if not is_length(unit):
            index = units.index(typed)
            cell = table.column(column)[index]
            raise table.error(
                index, f"{table.title(column)} holds {cell!r}, which is not a length. Correct it."
            )
        try:
            scales[typed] = wavelengths_per(unit, frequency)
        except ValueError as error:
            raise InputError(f"{table.place}: {error}") from None
    if np.abs(values).max() > _FARTHEST:
        index = int(np.abs(values).argmax())
        raise table.error(index, f"{values[index]:g} is too large for a position. Correct it.")
    return values * np.array([scales[typed] for typed in units])


def _distance(length: float, unit: str) -> str:
    if unit == "m" and length >= 1000:
        length, unit = length / 1000, "km"
    return f"{float(f'{length:.3g}'):g} {unit}"


def _check_strays(table: Table, labels: list[str], points: FloatArray, unit: str) -> None:
    found, distances = layout_plane.strays(points)
    if len(found):
        first, reach = int(found[0]), np.delete(distances, found).max()
        more = f" (as do {len(found) - 1} more)" if len(found) > 1 else ""
        listed = layout_columns.listing([repr(labels[index]) for index in found])
        raise table.error(
            first,
            f"stray element {labels[first]} lies {_distance(distances[first], unit)} from the "
            f"centre{more}, and all others within {_distance(reach, unit)}. "
            f"Correct it, or leave it out with `exclude: [{listed}]` under `array`.",
        )


def plane_of(
    table: Table, points: FloatArray, frequency: float | None, facing: layout_plane.Facing
) -> layout_plane.Plane:
    """Return the plane of points that are in wavelengths."""
    try:
        return layout_plane.fit_plane(points, frequency and wavelengths_per("m", frequency), facing)
    except ValueError as error:
        raise InputError(f"{table.place}: {error}") from None


def _unread_heights(table: Table, roles: Mapping[str, int], points: FloatArray) -> list[str]:
    """Without its z, a tilted array is squashed, and nothing else would show it."""
    after = max(roles["x"], roles["y"]) + 1
    cells = table.column(after)
    if "z" in roles or after in roles.values() or not all(map(is_number, cells)):
        return []
    if len(cells) < 4 or all(map(str.isdecimal, cells)):
        return []
    points = np.column_stack([points[:, :2], table.quantities(after)[0]])
    if not (layout_plane.is_plane(points) and layout_plane.fit_plane(points, None).meaning):
        return []
    return [
        f"{table.title(after)} is not read, but slopes with x and y as the z of a tilted plane "
        f"would. If it is one, add `z: {after + 1}` to `columns`."
    ]


def _flatten(
    points: FloatArray, plane: layout_plane.Plane, scale: float, unit: str, labels: list[str]
) -> tuple[FloatArray, FloatArray, FloatArray, list[str]]:
    """Return x and y in the array's plane, the heights over it, and remarks on what was done."""
    remarks = []
    if plane.meaning:
        points = (points - points.mean(axis=0)) @ plane.axes.T
        remarks.append(plane.meaning)
    flat = points[:, :2]
    middle = (flat.min(axis=0) + flat.max(axis=0)) / 2
    if np.abs(middle).max() > np.ptp(flat, axis=0).max():
        flat = flat - middle
        x, y = middle / scale
        remarks.append(f"removed the offset x = {x:.10g}, y = {y:.10g} {unit}.")
    heights = points[:, 2] - points[:, 2].mean()
    worst = int(np.abs(heights).argmax())
    if 360 * abs(heights[worst]) >= _LEAST_PHASE_ERROR_DEG:
        remarks.append(
            f"heights lie up to {_distance(abs(heights[worst]) / scale, unit)} off the plane "
            f"(element {labels[worst]}). The figures leave out the phase error that this causes "
            f"at boresight: {360 * heights.std():.1f}° rms, {360 * abs(heights[worst]):.1f}° at "
            "most."
        )
    return flat[:, 0].copy(), flat[:, 1].copy(), heights, remarks


def _check_places(table: Table, labels: list[str], x: FloatArray, y: FloatArray) -> None:
    if repeats := layout_columns.repeats_in(_places(x, y)):
        (index, earlier), more = repeats[0], repeats[1:]
        others = [f"{labels[later]} of {labels[first]}" for later, first in more]
        spare = layout_columns.listing([repr(labels[later]) for later, _ in repeats])
        raise table.error(
            index,
            f"element {labels[index]} is a duplicate: it has the position of element "
            f"{labels[earlier]} in {table.at(earlier)}"
            f"{f'. The other duplicates are {layout_columns.listing(others)}' if more else ''}. "
            f"Correct the file, or set `exclude: [{spare}]` under `array`.",
        )
