"""From `array.subarray` to the feed of the elements that share a weight."""

import numpy as np

from pccs.arrays.feed import Feed
from pccs.arrays.lattice import Lines
from pccs.arrays.sites import Sites
from pccs.arrays.subarrays import block_feed
from pccs.assembly.layout import grid_nodes
from pccs.conventions import IntArray
from pccs.errors import InputError
from pccs.study.sections.array import ArraySettings

# A grid with a round outline fills π/4 of its crossings, and a triangular lattice half.
_LEAST_FILL = 0.6


def subarrays_of(array: ArraySettings, layout: Sites) -> Feed | None:
    """Return the feed of all the layout's elements, if they share weights."""
    if array.block is None:
        return None
    places, counts = _places(array, layout)
    for axis, size, count in zip("xy", array.block, counts, strict=True):
        if count % size:
            raise InputError(
                f"array.subarray has {size} elements along {axis}, which does not divide the "
                f"array's {count}. Change one of them, so that whole blocks fill the array."
            )
    return block_feed(layout, places, array.block, array.subarray_steer)


def _places(array: ArraySettings, layout: Sites) -> tuple[IntArray, list[int]]:
    """Return each site's column and row, and how many columns and rows there are."""
    if array.is_line:
        return np.outer([1, 0], np.arange(len(layout))), [len(layout), 1]
    if array.layout == "grid":
        edges = [grid_nodes(array, axis).edges for axis in (0, 1)]
        places = [np.searchsorted(*along) - 1 for along in zip(edges, layout.points.T, strict=True)]
        return np.array(places), [len(along) - 1 for along in edges]
    lines = Lines.of(layout.x), Lines.of(layout.y)
    if len(layout) < _LEAST_FILL * len(lines[0]) * len(lines[1]):
        raise InputError(
            "array.subarray needs elements in columns along y and rows along x, and those of "
            "array.file are not. Give the elements of a column one x, and those of a row one y."
        )
    return np.array([along.index for along in lines]), [len(along) for along in lines]
