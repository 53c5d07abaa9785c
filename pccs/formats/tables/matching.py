"""Which row of a user's table belongs to which element of a layout."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray, IntArray
from pccs.errors import InputError
from pccs.formats.port_aliases import aliases
from pccs.formats.tables import current_columns, grid_indices, layout_columns
from pccs.formats.tables.headings import coordinate_sets
from pccs.formats.tables.layout_plane import Facing
from pccs.formats.tables.layouts import file_unit, plane_of, read_points
from pccs.formats.tables.table import Table
from pccs.formats.text import composed

# Positions typed to three or four digits still match, and so does c = 3e8 m/s.
_POSITION_TOLERANCE = 0.02
_SCALE_TOLERANCE = 0.002


class Elements(NamedTuple):
    """What rows are matched to. A table's positions are turned by `facing`, as the layout's are.

    Rows that are named in `exclude`, as elements that the layout has dropped, are passed over.
    """

    x: FloatArray
    y: FloatArray
    names: Sequence[str] | None = None
    frequency: float | None = None
    facing: Facing = None
    exclude: Sequence[str] = ()


class Listing(NamedTuple):
    """A table with a row for each element.

    `roles` are the columns of its positions, `placing` those and any of rows and columns, and
    `others` all that say which element a row is.
    """

    table: Table
    labels: list[str] | None
    roles: Mapping[str, int]
    placing: set[int]
    others: set[int]

    @classmethod
    def of(
        cls, table: Table, valued: set[int], exclude: Sequence[str], named: int | None = None
    ) -> "Listing":
        """`valued` are the columns of the values, and `named` that of the names, if it is known."""
        sets = coordinate_sets(table.header or [])
        roles = sets[0] if len(sets) == 1 else {}
        placing = {*roles.values(), *grid_indices.index_columns(table)}
        if current_columns.is_hfss(table):
            named = 0
        elif named is None or placing:
            named = layout_columns.name_column(table, placing | valued)
        labels = None if named is None else table.texts(named)
        if labels and exclude:
            dropped = set(map(composed, exclude))
            kept = [i for i, label in enumerate(labels) if not dropped & set(_aliases(label))]
            table, labels = table.only(kept or range(len(labels))), [labels[i] for i in kept]
        if labels:
            layout_columns.check_names(table, labels)
        return cls(table, labels, roles, placing, placing if named is None else {*placing, named})

    def rows(self, elements: Elements, items: str, remedy: str) -> IntArray:
        """Return each element's row: by name, else position, else row and column, else number.

        Failing all these it goes by order. `items` and `remedy` are for a wrong count of rows.
        """
        table, labels, (x, y, names, frequency, facing, _) = self.table, self.labels, elements
        if len(table.rows) != len(x):
            raise InputError(
                f"{table.place}: lists {len(table.rows)} {items}, but the array has {len(x)} "
                f"elements{_first_missing(names, labels)}. {remedy}"
            )
        if names and labels:
            rows = rows_by_name(labels)
            if all(name in rows for name in names):
                return np.array([rows[name] for name in names])
            if not self.placing:
                raise InputError(
                    f"{table.place}: its names are not the layout's"
                    f"{_first_missing(names, labels)}. Use the same names in both, or none."
                )
        if self.roles:
            return _rows_by_position(table, self.roles, np.column_stack([x, y]), frequency, facing)
        return rows_by_count(table, labels, x, y)

    def strict_rows(self, elements: Elements, items: str, remedy: str) -> IntArray:
        """Return the same, but never go by order if the rows have names or numbers."""
        rows, table, labels = self.rows(elements, items, remedy), self.table, self.labels
        if not labels or elements.names or grid_indices.indices_of(table, labels) is not None:
            return rows
        if not self.roles and _rows_by_number(labels) is None:
            numbers = {str(number) for number in range(len(labels) + 1)}
            odd = next((i for i, n in enumerate(labels) if _aliases(n)[-1] not in numbers), 0)
            raise table.error(
                odd,
                f"{labels[odd][:40]!r} is none of the array's {items}. Number them from 1 to "
                f"{len(labels)}, as the exports do.",
            )
        return rows


def plain_number(label: str) -> str:
    """Return a whole number as 7, where a program wrote 7.0 or 7.00E+00, and other text as it is.

    1,000 and 1.000 stay too, since each could be either of two numbers.
    """
    if not re.fullmatch(r"[0-9]{1,9}([.,]0{1,2}|[.,]0{4,}|([.,][0-9]+)?[eE]\+?0*[0-9])", label):
        return label
    number = float(label.replace(",", "."))
    return str(int(number)) if number.is_integer() else label


def rows_by_count(table: Table, labels: list[str] | None, x: FloatArray, y: FloatArray) -> IntArray:
    """Return each element's row by row and column, else by number, and else by order."""
    if (indices := grid_indices.indices_of(table, labels)) is not None:
        return grid_indices.rows_by_index(table, indices, x, y)
    by_number = _rows_by_number(labels) if labels else None
    return np.arange(len(x)) if by_number is None else by_number


def _aliases(label: str) -> tuple[str, ...]:
    """Return the names that a label may stand for, the surest first."""
    return label, *aliases(plain_number(label))


def rows_by_name(labels: list[str]) -> dict[str, int]:
    """Return the row of each name, where a label as it stands overrides any alias."""
    surest_last = reversed(list(zip(*map(_aliases, labels), strict=True)))
    return {name: row for names in surest_last for row, name in enumerate(names)}


def _first_missing(names: Sequence[str] | None, labels: list[str] | None) -> str:
    if not names or not labels:
        return ""
    rows = rows_by_name(labels)
    return next((f": it has none for {name!r}" for name in names if name not in rows), "")


def _rows_by_number(labels: list[str]) -> IntArray | None:
    """Return the order of the labels, if they count the elements.

    Solvers sort their sources as text, which puts Port10 before Port2.
    """
    parts = [re.fullmatch(r"(\D*)(\d{1,9})(:\d+)?", plain_number(label)) for label in labels]
    numbers = [int(part[2]) for part in parts if part]
    if len({part and part[1] for part in parts}) == 1 and len(set(numbers)) == len(labels):
        counts = max(numbers) - min(numbers) == len(labels) - 1 and min(numbers) <= 1
        if counts:
            return np.argsort(numbers)
    return None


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
