"""Finds the main beam of a pattern that comes without a target.

The beam is the area about the peak that is above half power, or two such areas side by side with a
null between them. Every crest outside it is a sidelobe.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from scipy.optimize import minimize_scalar
from shapely import Geometry

from pccs.conventions import BoolArray, FloatArray, K, Pair, from_db
from pccs.metrics.peaks import Points, grid_maxima
from pccs.metrics.survey import Survey

_HALF_POWER = 0.5**0.5
_NEIGHBOURS = np.ones((3, 3), bool)
# Samples across the main lobe: so many to a sidelobe's width, within these bounds.
_SAMPLES_A_LOBE, _FEWEST_SAMPLES, _MOST_SAMPLES = 16, 301, 1501
# In sidelobe widths: how far the main lobe goes on after it has fallen to the sidelobes' level.
_TO_THE_NULL = 0.12
# Where a pattern has no sidelobe, its main lobe ends at this level.
_FLOOR = from_db(-120)
# The width at −1 dB over that at −3 dB is 0.58 for a pencil, and 0.76 or more for a flat top.
_FLAT = 0.74
# In units of 1 / extent, a difference beam's lobes are 1.5 to 2.2 apart, and level with each other.
_MOST_APART, _MOST_ASKEW = 3.0, 0.7
# Its lobes are looked for this far to either side of the null, and must be in view there.
_BESIDE_THE_NULL = 0.85
# Its null is at least this far below its lobes.
_NULL = from_db(-10)


class MainBeam(NamedTuple):
    center: Pair
    """The peak, or the null of a difference beam."""
    difference_axis: int | None
    is_flat: bool
    half_power: Geometry
    main_lobe: Geometry
    """All of the beam that is higher than the highest sidelobe, and a little more."""


def main_beam(survey: Survey, extent: Pair) -> MainBeam:
    center, axis = survey.peak_direction, None
    tops = Points(*np.array([*center, survey.peak[2]])[:, None])
    sidelobe = _highest_outside(survey, tops)
    if len(sidelobe.u) and sidelobe.value[0] >= _HALF_POWER * survey.peak[2]:
        pair = Points.join(tops, sidelobe)
        third = _highest_outside(survey, pair)
        stands_out = third.value.max(initial=0) < _HALF_POWER * sidelobe.value[0]
        if stands_out and (found := _null_between(survey, pair, extent)):
            (center, axis), tops, sidelobe = found, pair, third

    level = sidelobe.value.max(initial=_FLOOR * survey.peak[2])
    level = min(level, _HALF_POWER * survey.peak[2])
    coarse = _above(survey, *survey.grid.mesh(), survey.field.on_grid, tops, level)
    u, v = _close_up(survey, coarse, extent)
    field = survey.field(u, v)
    half_power = _above(survey, u, v, field, tops, _HALF_POWER * survey.peak[2])
    top = half_power & (field >= from_db(-1) * field[half_power].max())
    is_flat = any(np.ptp(each[top]) > _FLAT * np.ptp(each[half_power]) for each in (u, v))
    is_flat |= int(grid_maxima(np.where(half_power, field, -np.inf)).sum()) > len(tops.u)
    lobe = _outline(u, v, _above(survey, u, v, field, tops, level), margin=2)
    if axis is not None:
        lobe = lobe.convex_hull
    # Grow the lobe towards its null, but at most halfway to the highest sidelobe.
    lobe = shapely.transform(lobe, lambda points: points * extent)
    gaps = shapely.distance(lobe, shapely.points(np.column_stack(sidelobe[:2]) * extent))
    lobe = lobe.buffer(min(_TO_THE_NULL, gaps.min(initial=np.inf) / 2), quad_segs=2)
    lobe = shapely.transform(lobe, lambda points: points / extent)
    return MainBeam(center, axis, is_flat, _outline(u, v, half_power), lobe)


def _above(
    survey: Survey, u: FloatArray, v: FloatArray, field: FloatArray, tops: Points, level: float
) -> BoolArray:
    """Return the samples in view that are joined to one of the tops without falling to a level."""
    in_view, joined = survey.target.in_view(u, v), np.zeros(field.shape, bool)
    for top_u, top_v, _ in zip(*tops, strict=True):
        start = np.where(in_view, np.hypot(u - top_u, v - top_v), np.inf).argmin()
        labels = ndimage.label(in_view & (field >= min(level, field.flat[start])), _NEIGHBOURS)[0]
        joined |= labels == labels.flat[start]
    return joined


def _highest_outside(survey: Survey, tops: Points) -> Points:
    """Return the highest crest that lies outside the half-power areas about the tops, if any."""
    grid, peak = survey.grid, survey.peak[2]
    beam = _above(survey, *grid.mesh(), survey.field.on_grid, tops, _HALF_POWER * peak)
    beam = ndimage.binary_dilation(beam, _NEIGHBOURS)
    # The lower crests are many, and are refined only if there is no higher one.
    for level in np.geomspace(0.1, _FLOOR, 11):
        lobes = survey.lobes_above(level * peak, survey.target.view.buffer(1e-3))
        i, j = (
            np.rint(axis.position(at)).astype(int).clip(0, len(axis.values) - 1)
            for axis, at in ((grid.u, lobes.u), (grid.v, lobes.v))
        )
        lobes = lobes.where(~beam[i, j])
        if len(lobes.u):
            break
    return lobes.where(np.argsort(lobes.value)[-1:])


def _null_between(survey: Survey, pair: Points, extent: Pair) -> tuple[Pair, int] | None:
    """Return the null and the axis of two lobes, if they are those of a difference beam."""
    first, second = np.column_stack(pair[:2])
    apart = np.abs(second - first) * extent
    if apart.max() > _MOST_APART or apart.min() > _MOST_ASKEW:
        return None
    # A beam and its grating lobe differ by whole turns of phase at every element.
    if abs(np.exp(1j * K * survey.field.model.sites.points @ (second - first)).mean()) > 0.5:
        return None
    dip = minimize_scalar(
        lambda share: survey.field.exact(*(first + share * (second - first))) ** 2,
        bounds=(0, 1),
        options={"xatol": 1e-9},
    )
    null, axis = first + dip.x * (second - first), int(apart.argmax())
    sides = null + np.outer([-1, 1], np.eye(2)[axis] * _BESIDE_THE_NULL / extent)
    if dip.fun > (_NULL * pair.value.min()) ** 2 or not survey.target.in_view(*sides.T).all():
        return None
    return (float(null[0]), float(null[1])), axis


def _close_up(survey: Survey, area: BoolArray, extent: Pair) -> list[FloatArray]:
    """Return a fine mesh over some samples of the survey's grid, and two cells about them."""
    reach, axes = survey.target.field_of_view, []
    for at, cell, size in zip(survey.grid.mesh(), survey.cell, extent, strict=True):
        low, high = np.clip([at[area].min() - 2 * cell, at[area].max() + 2 * cell], -reach, reach)
        count = np.clip(_SAMPLES_A_LOBE * (high - low) * size, _FEWEST_SAMPLES, _MOST_SAMPLES)
        axes.append(np.linspace(low, high, int(count) if cell else 1))
    return list(np.meshgrid(*axes, indexing="ij"))


def _outline(u: FloatArray, v: FloatArray, area: BoolArray, margin: int = 0) -> Geometry:
    """Return the samples of a mesh, and `margin` more all round, as an area without holes."""
    # Each run of samples along v is a box, in units of the mesh's indices.
    rows, ends = np.nonzero(np.diff(area, axis=1, prepend=False, append=False))
    low, high = np.array([rows[::2], ends[::2]]), np.array([rows[::2] + 1, ends[1::2]])
    boxes = shapely.union_all(shapely.box(*(low - margin), *(high + margin)))
    filled = shapely.union_all(
        shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(boxes)))
    )
    # A line array's one row of samples is made as high as they are apart.
    du = u[1, 0] - u[0, 0]
    step = np.array([du, v[0, 1] - v[0, 0] if v.shape[1] > 1 else du])
    plain = filled.simplify(1 if v.shape[1] > 1 else 0)
    return shapely.transform(plain, lambda at: (u[0, 0], v[0, 0]) + (at - 0.5) * step)
