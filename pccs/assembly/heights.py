"""The heights that a layout file gives its elements, and the array model that has them."""

import numpy as np
import xarray as xr

from pccs.assembly.layout import layout_file
from pccs.formats.datasets import values
from pccs.radiation.model import ArrayModel
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.uneven import Uneven
from pccs.study.schema import Settings

# In wavelengths. Less is the rounding of a file's digits, and turns a phase by under 0.04°.
_LEAST_HEIGHT = 1e-4


def uneven_model(settings: Settings, model: ArrayModel, design: xr.Dataset) -> ArrayModel | None:
    """Return a design's model with its heights, or None if it is flat.

    An element that has moved keeps its height. A port's own pattern is taken as it is.
    """
    listed, flat = layout_file(settings), model.radiator
    if listed is None or not isinstance(flat, SharedPattern):
        return None
    if np.abs(listed.z).max() < _LEAST_HEIGHT:
        return None
    heights = np.insert(listed.z, np.array([each.after for each in listed.excluded], int), 0)
    has_moved = "origin" in design.variables
    heights = heights[values(design, "origin")] if has_moved else heights
    return model.with_radiator(Uneven(flat, heights))
