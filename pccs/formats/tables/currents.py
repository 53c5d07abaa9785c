"""Element currents from a user's table, matched to the elements of a layout."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import InputError
from pccs.formats.tables import current_columns
from pccs.formats.tables.headings import coordinate_sets
from pccs.formats.tables.layout_plane import Facing
from pccs.formats.tables.matching import Elements, Listing, rows_by_count, rows_by_name
from pccs.formats.tables.search import read_table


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
    valued = set[int]().union(*current_columns.current_columns(table.header or []).values())
    listing = Listing.of(table, valued, exclude)
    currents = current_columns.read_values(listing.table, listing.others, variables or {})
    if not currents.any():
        raise InputError(f"{table.place}: every current is zero. Give some elements a current.")
    labels = listing.labels
    if names and labels and set(names) < set(labels):
        # Elements that a design has pruned are in its export, and not in the array that is built.
        listed = dict(zip(labels, currents, strict=True))
        if not any(listed[label] for label in listed.keys() - set(names)):
            return np.array([listed[name] for name in names])
    elements = Elements(x, y, names, frequency, facing)
    return currents[listing.rows(elements, "currents", "List each once, with 0 if it is off.")]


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
        rows = rows_by_name(labels)
        return tuple(labels[rows[name]] for name in names) if rows.keys() >= set(names) else None
    if len(labels) != len(x):
        return None
    return tuple(labels[row] for row in rows_by_count(table, labels, x, y))
