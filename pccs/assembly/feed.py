"""From `array.subarray` and `hardware.time_delay` to blocks that share a weight or a delay."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from pccs.arrays.feed import Feed
from pccs.arrays.lattice import Lines
from pccs.arrays.sites import Sites
from pccs.arrays.subarrays import regular_blocks, steered_blocks
from pccs.assembly.cache import remembered
from pccs.assembly.layout import grid_nodes, layout_of
from pccs.conventions import IntArray, Numbers
from pccs.errors import InputError
from pccs.formats.tables.channels import read_blocks
from pccs.formats.tables.matching import Elements
from pccs.study.schema import Settings
from pccs.study.sections.array import ArraySettings, Blocks

# A grid with a round outline fills π/4 of its crossings, and a triangular lattice half.
_LEAST_FILL = 0.6


def subarrays_of(settings: Settings, layout: Sites) -> Feed | None:
    """Return the feed of all the layout's elements, if they share weights."""
    array = settings.array
    blocks = _blocks(settings, "array.subarray", array.subarray, layout)
    return blocks and steered_blocks(layout, blocks, array.subarray_steer)


def subarray_names(settings: Settings) -> tuple[str, ...] | None:
    """Return what a table calls the subarrays, unless it numbers them from 1 as pccs does."""
    if not isinstance(typed := settings.array.subarray, dict):
        return None
    # Only rings depend on the beam's reach, and they have no subarrays.
    layout = layout_of(settings, reach=1)
    names = _listed_blocks(typed["file"], layout, settings.array, settings.frequency)[1]
    return None if names == tuple(str(n + 1) for n in range(len(names))) else names


def delay_blocks(settings: Settings, layout: Sites) -> Feed:
    """Return the elements that share each delay. A subarray is one channel, with one delay."""
    channels = subarrays_of(settings, layout) or Feed.direct(len(layout))
    blocks = _blocks(settings, "hardware.time_delay", settings.hardware.time_delay, layout)
    if blocks is None:
        return Feed(channels.index)
    if not Feed(channels.index).gives(blocks.index + 1.0):
        raise InputError(
            "hardware.time_delay splits a subarray, whose elements share one channel. Give blocks "
            "of whole subarrays, or 1 for a delay to each."
        )
    return blocks


def for_each_site(
    read: Callable[[Elements], Numbers],
    layout: Sites,
    array: ArraySettings,
    frequency: float | None,
) -> Numbers:
    """Return what a table gives each site.

    It may leave out what a layout file excludes, which then has its nearest neighbour's value.
    """
    try:
        return read(Elements(layout.x, layout.y, layout.names, frequency, array.facing))
    except InputError:
        if array.layout != "file" or layout.excluded is None:
            raise
    live = layout.where(layout.live)
    values = read(Elements(live.x, live.y, live.names, frequency, array.facing, array.exclude))
    nearest = KDTree(live.points).query(layout.points)[1]
    nearest[layout.live] = np.arange(len(live))
    return values[nearest]


def _blocks(settings: Settings, key: str, typed: Blocks | None, layout: Sites) -> Feed | None:
    """Return the blocks that the setting `key` asks for, or None if each element is its own."""
    array = settings.array
    if isinstance(typed, dict):
        return _listed_blocks(typed["file"], layout, array, settings.frequency)[0]
    if typed is None or typed == (1, 1):
        return None
    if array.is_line and typed[1] not in (typed[0], 1):
        raise InputError(f"{key} is a pair, but `layout: line` takes one number.")
    block = (typed[0], 1) if array.is_line else typed
    places, counts = _places(array, layout, key)
    for axis, size, count in zip("xy", block, counts, strict=True):
        if count % size:
            raise InputError(
                f"{key} has {size} elements along {axis}, which does not divide the "
                f"array's {count}. Change one of them, so that whole blocks fill the array."
            )
    return regular_blocks(places, block)


@remembered(8)
def _listed_blocks(
    path: Path, layout: Sites, array: ArraySettings, frequency: float | None
) -> tuple[Feed, tuple[str, ...]]:
    """Return a table's blocks with their names, in the names' order, in which A2 precedes A10."""

    def with_padded_numbers(name: str) -> tuple[str, str]:
        return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name

    listed = for_each_site(
        lambda elements: np.array(read_blocks(path, elements), object), layout, array, frequency
    )
    numbers = {name: n for n, name in enumerate(sorted(set(listed), key=with_padded_numbers))}
    return Feed(np.array([numbers[name] for name in listed])), tuple(numbers)


def _places(array: ArraySettings, layout: Sites, key: str) -> tuple[IntArray, list[int]]:
    """Return each site's column and row, and how many columns and rows there are."""
    if array.is_line:
        return np.outer([1, 0], np.arange(len(layout))), [len(layout), 1]
    if array.layout == "grid":
        edges = [grid_nodes(array, axis).edges for axis in (0, 1)]
        places = [np.searchsorted(*along) - 1 for along in zip(edges, layout.points.T, strict=True)]
        return np.array(places), [len(along) - 1 for along in edges]
    if array.layout in ("triangular", "rings"):
        raise InputError(
            f"{key} as a count does not apply to `layout: {array.layout}`, which has no columns. "
            "List each element's block in a table, and give that as {file: ...}."
        )
    lines = Lines.of(layout.x), Lines.of(layout.y)
    if len(layout) < _LEAST_FILL * len(lines[0]) * len(lines[1]):
        raise InputError(
            f"{key} needs elements in columns along y and rows along x, and those of "
            "array.file are not. Give the elements of a column one x, and those of a row one y, "
            "or list each element's block in a table, as {file: ...}."
        )
    return np.array([along.index for along in lines]), [len(along) for along in lines]
