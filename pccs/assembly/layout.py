"""From the `array` section to an aperture, a layout, and the currents listed for it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import sqrt

import numpy as np

from pccs.arrays import layouts, rings
from pccs.arrays.layouts import Nodes
from pccs.arrays.sites import Sites
from pccs.assembly.cache import remembered
from pccs.assembly.ports import port_layout
from pccs.conventions import ComplexArray, FloatArray, Pair
from pccs.errors import InputError
from pccs.formats.port_aliases import number_of
from pccs.formats.tables.currents import read_currents
from pccs.formats.tables.layouts import LayoutFile, read_layout
from pccs.limits import MAX_ELEMENTS
from pccs.sources.source import Aperture
from pccs.study.schema import Settings
from pccs.study.sections.array import ArraySettings
from pccs.study.sections.source import SourceSettings


def layout_file(settings: Settings) -> LayoutFile | None:
    if settings.array.file is None:
        return None
    return _layout_file(settings.array, settings.frequency)


@remembered(8)
def _layout_file(array: ArraySettings, frequency: float | None) -> LayoutFile:
    assert array.file is not None
    return read_layout(
        array.file,
        unit=array.unit,
        frequency=frequency,
        columns=array.columns,
        sheet=array.sheet,
        exclude=array.exclude,
        facing=array.facing,
    )


def listed_currents(settings: Settings, layout: Sites) -> ComplexArray:
    """Return the currents in `source.file`, in the order of the layout's elements."""
    return _listed_currents(settings.source, layout, settings.array, settings.frequency)


@remembered(8)
def _listed_currents(
    source: SourceSettings,
    layout: Sites,
    array: ArraySettings,
    frequency: float | None,
) -> ComplexArray:
    def read(sites: Sites, passed_over: Sequence[str]) -> ComplexArray:
        assert source.file is not None
        return read_currents(
            source.file,
            names=sites.names,
            x=sites.x,
            y=sites.y,
            frequency=frequency,
            variables=source.variables,
            exclude=passed_over,
            facing=array.facing,
        )

    if array.layout != "file":
        return read(layout, ()) * layout.live
    # The currents for a layout file may leave out what it excludes, or list that too.
    currents = np.zeros(len(layout), complex)
    try:
        currents[layout.live] = read(layout.where(layout.live), array.exclude)
    except InputError:
        with suppress(InputError):
            return read(layout, ()) * layout.live
        raise
    return currents


def aperture_of(settings: Settings) -> Aperture:
    return replace(_upright_aperture(settings), tilt=settings.array.tilt)


def _upright_aperture(settings: Settings) -> Aperture:
    array = settings.array
    if array.layout == "file":
        return _file_aperture(array, settings.frequency)
    if array.layout == "ports":
        return _aperture_around(*np.unique(port_layout(settings).points, axis=0).T)
    if array.layout == "rings":
        radius = array.radius
        if radius is None:
            radii = _radii(array)
            radius = radii[-1] + (radii[-1] - radii[-2] if len(radii) > 1 else array.spacing[0]) / 2
        return Aperture((2 * float(radius), 2 * float(radius)), is_round=True)
    is_round = array.outline == "circle"
    if size := _typed_size(array):
        return Aperture(size, is_round=is_round, is_line=array.is_line)
    left, right = grid_nodes(array, 0).edges[[0, -1]].tolist()
    if array.is_line:
        return Aperture((right - left, array.spacing[0]), ((left + right) / 2, 0.0), is_line=True)
    bottom, top = grid_nodes(array, 1).edges[[0, -1]].tolist()
    center = (left + right) / 2, (bottom + top) / 2
    return Aperture((right - left, top - bottom), center, is_round)


def _typed_size(array: ArraySettings) -> Pair | None:
    """Return the aperture's size, from `size` or `count`. A line is one cell high."""
    size = array.size
    if array.count is not None:
        _limit(max(array.count))
        (columns, rows), (along_x, along_y) = array.count, array.spacing
        size = columns * along_x, rows * along_y
        if array.layout == "triangular":
            size = size[0] + (rows > 1) * along_x / 2, size[1] * sqrt(3) / 2
    return (size[0], array.spacing[0]) if size and array.is_line else size


@remembered(8)
def _file_aperture(array: ArraySettings, frequency: float | None) -> Aperture:
    sites = _layout_file(array, frequency)
    return _aperture_around(sites.x, sites.y)


def _aperture_around(x: FloatArray, y: FloatArray) -> Aperture:
    """The sites' span plus one pitch, so that a grid read from a file has its typed size."""
    pitch = layouts.typical_pitch(Sites(x, y))
    size = float(np.ptp(x) + pitch[0]), float(np.ptp(y) + pitch[1])
    center = float(x.min() + x.max()) / 2, float(y.min() + y.max()) / 2
    radius = 2 * np.hypot((x - center[0]) / size[0], (y - center[1]) / size[1])
    is_round = radius.max() <= 1.15 and min(np.ptp(x), np.ptp(y)) > 2 * max(pitch)
    return Aperture(size, center, bool(is_round))


def layout_of(settings: Settings, reach: float) -> Sites:
    """Return the layout. `reach` is how far from the beam the ring model must hold, in u and v."""
    array = settings.array
    if array.layout == "rings":
        return _ring_layout(array, reach * (settings.band_edges or (1, 1))[1])
    if array.layout == "file":
        return _file_layout(array, settings.frequency)
    if array.layout == "ports":
        return port_layout(settings)
    return _lattice_layout(array, aperture_of(settings))


def _with_excluded(layout: Sites, exclude: Sequence[str]) -> Sites:
    """Mark a generated layout's elements by their numbers in the exports: 7, or HFSS's Port7:1."""
    if not exclude:
        return layout
    excluded = np.zeros(len(layout), bool)
    for name in exclude:
        number = number_of(name)
        if not number or number > len(layout):
            raise InputError(
                f"array.exclude lists {name!r:.60}, but the elements are numbered from 1 to "
                f"{len(layout)}, as in the exports. Give those numbers."
            )
        excluded[number - 1] = True
    if excluded.all():
        raise InputError("array.exclude leaves no element. Shorten it.")
    return replace(layout, excluded=excluded)


@remembered(8)
def _file_layout(array: ArraySettings, frequency: float | None) -> Sites:
    """The excluded elements have no share of the aperture."""
    listed = _layout_file(array, frequency)
    live = layouts.scattered_layout(Sites(listed.x, listed.y, names=listed.names))
    if not listed.excluded:
        return live
    assert live.area is not None and live.names is not None
    at, names, x, y = zip(*listed.excluded, strict=True)
    return Sites(
        np.insert(live.x, at, x),
        np.insert(live.y, at, y),
        live.element_area,
        np.insert(live.area, at, 0),
        names=tuple(np.insert(np.array(live.names, object), at, names)),
        excluded=np.insert(~live.live, at, True),
    )


@remembered(16)
def _lattice_layout(array: ArraySettings, aperture: Aperture) -> Sites:
    counts = [
        len(listed) if listed else size / spacing
        for listed, size, spacing in zip(
            (array.x, array.y), aperture.size, array.spacing, strict=True
        )
    ]
    _limit(max(counts[0], 1) * max(counts[1], 1) * (1.155 if array.layout == "triangular" else 1))
    if array.layout == "triangular" and array.count:
        layout = layouts.staggered_layout(array.count, array.spacing[0])
    elif array.layout == "triangular":
        layout = layouts.triangular_layout(aperture.size, array.spacing[0])
    elif array.is_line:
        height = aperture.size[1]
        layout = layouts.line_layout(
            grid_nodes(array, 0), height, jitter=array.jitter, seed=array.seed
        )
    else:
        along = grid_nodes(array, 0), grid_nodes(array, 1)
        layout = layouts.grid_layout(*along, jitter=array.jitter, seed=array.seed)
    if aperture.is_round:
        layout = layouts.within_ellipse(layout, aperture.size, aperture.center)
    if not len(layout.x):
        raise InputError("array.outline leaves no element inside the circle. Add more sites.")
    return _with_excluded(layout, array.exclude)


def grid_nodes(array: ArraySettings, axis: int) -> Nodes:
    listed, spacing = (array.x, array.y)[axis], array.spacing[axis]
    if listed is not None:
        if array.size and max(map(abs, listed)) > array.size[axis] / 2:
            raise InputError(
                f"array.{'xy'[axis]} reaches outside the aperture, which is centred on 0. "
                "Remove array.size, or raise it."
            )
        return layouts.listed_nodes(np.array(listed), spacing)
    sizes = _typed_size(array)
    assert sizes is not None
    size = sizes[axis]
    if layouts.cell_count(size, spacing) < 1:
        raise InputError(
            f"array.spacing is {spacing:g} wavelengths, more than the size of {size:g}. Lower it."
        )
    return (layouts.gauss_nodes if array.nodes == "gauss" else layouts.uniform_nodes)(size, spacing)


def _radii(array: ArraySettings) -> FloatArray:
    if array.radii is not None:
        return np.array((0.0, *array.radii) if array.center_element else array.radii)
    assert array.radius is not None
    spacing = array.spacing[0]
    _limit(array.radius / spacing)
    if layouts.cell_count(array.radius, spacing) < 1:
        raise InputError(
            f"array.spacing is {spacing:g} wavelengths, more than the radius of "
            f"{array.radius:g}. Lower it."
        )
    return rings.even_radii(array.radius, spacing, center_element=array.center_element)


@remembered(16)
def _ring_layout(array: ArraySettings, reach: float) -> Sites:
    radii = _radii(array)
    if isinstance(array.counts, tuple):
        _limit(sum(array.counts))
        counts = np.array((1, *array.counts) if array.center_element else array.counts)
        if len(counts) != len(radii):
            raise InputError(
                f"array.counts lists {len(array.counts)} rings, but there are "
                f"{len(radii) - array.center_element}. List one count for each"
                f"{', without the centre element' if array.center_element else ''}."
            )
    else:
        is_auto = array.counts == "auto"
        _limit(2 * np.pi * radii.sum() * (reach if is_auto else 1))
        counts = rings.fewest_counts(radii, reach) if is_auto else rings.paper_counts(radii)
    if array.min_spacing is not None:
        most = rings.most_that_fit(radii, array.min_spacing)
        if np.diff(radii).min(initial=np.inf) < array.min_spacing - 1e-9:
            raise InputError("array.min_spacing is more than the gap between two rings. Lower it.")
        if isinstance(array.counts, tuple) and (counts > most).any():
            raise InputError("array.counts puts elements closer than array.min_spacing. Lower one.")
        counts = np.minimum(counts, most)
    layout = layouts.ring_layout(rings.Rings.unrotated(radii, counts), array.spacing[0])
    return _with_excluded(layout, array.exclude)


def _limit(count: float) -> None:
    if count > MAX_ELEMENTS:
        raise InputError(
            f"array has {count:.3g} elements or more, past the limit of {MAX_ELEMENTS:,}. "
            "Check the units of its size and spacing."
        )
