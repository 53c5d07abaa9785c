"""Element currents from a user's table, matched to the elements of a layout."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, IntArray
from pccs.errors import InputError
from pccs.formats.tables import current_columns, grid_indices, layout_columns
from pccs.formats.tables.headings import coordinate_sets
from pccs.formats.tables.layout_plane import Facing
from pccs.formats.tables.layouts import file_unit, plane_of, read_points
from pccs.formats.tables.search import read_table
from pccs.formats.tables.table import Table
from pccs.formats.text import composed

# Positions typed to three or four digits still match, and so does c = 3e8 m/s.
_POSITION_TOLERANCE = 0.02
_SCALE_TOLERANCE = 0.002


def read_currents(
    path: Path,
    *,
    names: Sequence[str] | None,
    x: FloatArray,
    y: FloatArray,
    frequency: float | None = None,
    variables: Mapping[str, float] | None = None,
    exclude: Sequence[str] = (),
    facing: Facing = None,
) -> ComplexArray:
    """Return a file's currents in the order of the given elements.

    Rows are matched by name if they can be, else by position, else by row and column, else by
    number or order. Rows that are named in `exclude`, as elements that the layout has dropped, are
    passed over. Positions are turned by `facing`, as the layout's are.
    """
    table = read_table(path, "currents", is_header=current_columns.is_currents_header)
    sets = coordinate_sets(table.header or [])
    roles = sets[0] if len(sets) == 1 else {}
    valued = current_columns.current_columns(table.header or [])
    placing = {*roles.values(), *grid_indices.index_columns(table)}
    taken = placing.union(*valued.values())
    named = 0 if current_columns.is_hfss(table) else layout_columns.name_column(table, taken)
    labels = None if named is None else table.texts(named)
    if labels and exclude:
        dropped = set(map(composed, exclude))
        kept = [i for i, label in enumerate(labels) if not dropped & set(_aliases(label))]
        table, labels = table.only(kept or range(len(labels))), [labels[i] for i in kept]
    others = placing if named is None else {*placing, named}
    currents = current_columns.read_values(table, others, variables or {})
    if not currents.any():
        raise InputError(f"{table.place}: every current is zero. Give some elements a current.")
    if labels:
        layout_columns.check_names(table, labels)
    if names and labels and set(names) < set(labels):
        # Elements that a design has pruned are in its export, and not in the array that is built.
        listed = dict(zip(labels, currents, strict=True))
        if not any(listed[label] for label in listed.keys() - set(names)):
            return np.array([listed[name] for name in names])
    if len(currents) != len(x):
        raise InputError(
            f"{table.place}: lists {len(currents)} currents, but the array has {len(x)} "
            f"elements{_first_missing(names, labels)}. List each once, with 0 if it is off."
        )
    if names and labels:
        rows = _rows_by_name(labels)
        if all(name in rows for name in names):
            return currents[[rows[name] for name in names]]
        if not placing:
            raise InputError(
                f"{table.place}: its names are not the layout's{_first_missing(names, labels)}. "
                "Use the same names in both, or none."
            )
    if roles:
        sites = np.column_stack([x, y])
        return currents[_rows_by_position(table, roles, sites, frequency, facing)]
    return currents[_rows_by_count(table, labels, x, y)]


def read_hfss_names(
    path: Path, *, names: Sequence[str] | None, x: FloatArray, y: FloatArray
) -> tuple[str, ...] | None:
    """Return each element's source, if the file is HFSS's: it has modes, or terminals in volts."""
    table = read_table(path, "currents", is_header=current_columns.is_currents_header)
    if not current_columns.is_hfss(table) or coordinate_sets(table.header or []):
        return None
    labels = table.texts(0)
    if not all(
        ":" in name or "V" in size for name, size in zip(labels, table.column(1), strict=True)
    ):
        return None
    if names:
        rows = _rows_by_name(labels)
        return tuple(labels[rows[name]] for name in names) if rows.keys() >= set(names) else None
    if len(labels) != len(x):
        return None
    return tuple(labels[row] for row in _rows_by_count(table, labels, x, y))


def _rows_by_count(
    table: Table, labels: list[str] | None, x: FloatArray, y: FloatArray
) -> IntArray:
    """Return each element's row by row and column, else by number, and else by order."""
    if (indices := grid_indices.indices_of(table, labels)) is not None:
        return grid_indices.rows_by_index(table, indices, x, y)
    return _rows_by_number(labels) if labels else np.arange(len(x))


def _aliases(label: str) -> list[str]:
    """Return the names that a label may stand for: HFSS makes `Port7:1` of element 7."""
    port = re.sub(r":\d+$", "", label)
    return [re.sub(r"^Port(?=\d+$)", "", port), port, label]


def _rows_by_name(labels: list[str]) -> dict[str, int]:
    """Return the row of each name, where a label as it stands overrides any alias."""
    aliases = [_aliases(label) for label in labels]
    return {names[rank]: row for rank in range(3) for row, names in enumerate(aliases)}


def _first_missing(names: Sequence[str] | None, labels: list[str] | None) -> str:
    if not names or not labels:
        return ""
    rows = _rows_by_name(labels)
    return next((f": it has none for {name!r}" for name in names if name not in rows), "")


def _rows_by_number(labels: list[str]) -> IntArray:
    """Return the order of labels that count the elements, and otherwise the file's order.

    Solvers sort their sources as text, which puts Port10 before Port2.
    """
    parts = [re.fullmatch(r"(\D*)(\d{1,9})(:\d+)?", label) for label in labels]
    numbers = [int(part[2]) for part in parts if part]
    if len({part and part[1] for part in parts}) == 1 and len(set(numbers)) == len(labels):
        counts = max(numbers) - min(numbers) == len(labels) - 1 and min(numbers) <= 1
        if counts:
            return np.argsort(numbers)
    return np.arange(len(labels))


def _rows_by_position(
    table: Table,
    roles: Mapping[str, int],
    sites: FloatArray,
    frequency: float | None,
    facing: Facing,
) -> IntArray:
    """Match the two sets of points after centring them, and scaling them if a unit is unknown."""
    from scipy.spatial import KDTree

    unit = file_unit(table, roles)
    to_scale = unit == "wavelengths" or bool(unit and frequency)
    points, _ = read_points(table, roles, unit or "m", frequency or 3e8)
    plane = plane_of(table, points, frequency or 3e8, facing)
    points = ((points - points.mean(axis=0)) @ plane.axes.T)[:, :2]
    sites = sites - sites.mean(axis=0)
    ratio = np.linalg.norm(points) / np.linalg.norm(sites) if sites.any() else 1.0
    if to_scale and abs(ratio - 1) > _SCALE_TOLERANCE + _POSITION_TOLERANCE / max(np.ptp(sites), 1):
        raise InputError(
            f"{table.place}: its positions span {ratio:.4g} times those of the array. "
            "Check `frequency` and the layout, or remove the columns x and y."
        )
    distances, nearest = KDTree(sites).query(points / (ratio or 1))
    taken = np.bincount(nearest, minlength=len(sites))
    wrong = np.flatnonzero((distances > _POSITION_TOLERANCE) | (taken[nearest] > 1))
    if len(wrong):
        raise table.error(
            int(wrong[distances[wrong].argmax()]),
            "has a position that matches no element of its own in the array. "
            "Correct it, or use this file as `array.file` too.",
        )
    return np.argsort(nearest)
