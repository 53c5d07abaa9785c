"""The heights that a layout file gives its elements, and the array model that has them."""

import numpy as np
import xarray as xr

from pccs.assembly.cache import remembered
from pccs.assembly.layout import layout_file
from pccs.conventions import FloatArray
from pccs.formats.datasets import values
from pccs.formats.tables import layout_columns
from pccs.formats.tables.layouts import plane_of, read_points
from pccs.formats.tables.search import read_table
from pccs.radiation.model import ArrayModel
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.uneven import Uneven
from pccs.study.schema import Settings
from pccs.study.sections.array import ArraySettings

# In wavelengths. Less is the rounding of a file's digits, and turns a phase by under 0.04°.
_LEAST_HEIGHT = 1e-4


def uneven_model(settings: Settings, model: ArrayModel, design: xr.Dataset) -> Uneven | None:
    """Return a design's model with its heights, or None if it is flat.

    An element that has moved keeps its height. A port's own pattern is taken as it is.
    """
    listed = layout_file(settings)
    if listed is None or not isinstance(model, SharedPattern):
        return None
    heights = _heights(settings.array, settings.frequency, listed.names)
    if np.abs(heights).max() < _LEAST_HEIGHT:
        return None
    heights = np.insert(heights, np.array([each.after for each in listed.excluded], int), 0)
    has_moved = "origin" in design.variables
    return Uneven(model, heights[values(design, "origin")] if has_moved else heights)


@remembered(8)
def _heights(
    array: ArraySettings, frequency: float | None, names: tuple[str, ...] | None
) -> FloatArray:
    """Return the wavelengths by which the elements that are kept stand above the array's plane."""
    assert array.file is not None
    typed = array.columns or {}
    table = read_table(
        array.file,
        "layout",
        sheet=array.sheet,
        is_header=lambda cells: layout_columns.is_layout_header(cells, typed),
    )
    roles = layout_columns.typed_columns(table, typed)
    if "x" not in roles:
        roles = layout_columns.position_columns(table, roles) | roles
    elif "z" not in roles:
        roles |= layout_columns.height_beside(table, roles)
    if array.exclude:
        named = roles.get("name", layout_columns.name_column(table, set(roles.values())))
        numbers = [str(row + 1) for row in range(len(table.rows))]
        labels, kept = numbers if named is None else table.texts(named), set(names or ())
        table = table.only([row for row, label in enumerate(labels) if label in kept])
    points = read_points(table, roles, array.unit, frequency)[0]
    boresight = plane_of(table, points, frequency, array.facing).axes[2]
    return (points - points.mean(axis=0)) @ boresight
