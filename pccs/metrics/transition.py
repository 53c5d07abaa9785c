"""Lobes and rises in a beam's edge, which lies between its core and its sidelobe zone."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from shapely import Geometry

from pccs.conventions import FloatArray, from_db, to_db
from pccs.metrics.peaks import Points, grid_maxima
from pccs.metrics.survey import Survey
from pccs.radiation.grid import Grid
from pccs.targets.target import Beam, Target
from pccs.targets.zones import inside, nearest_points

# Near the core, a crest is a lobe if the pattern dips this far on the way to it, and else ripple.
DIP = from_db(-3)
_SAMPLES_ON_THE_WAY = 24
# A sample of the grid this far below a level cannot reach it between samples.
_HEADROOM = 0.7
# A skirt is level where it changes by less than this share in a cell.
_LEVEL = 0.03


def transition_metrics(survey: Survey) -> dict[str, float]:
    """Each figure is NaN where the transition has nothing that the mask's own figures miss."""
    peak = survey.peak[2]
    lobes = transition_lobes(survey, from_db(np.nan_to_num(survey.mask_sll_db, nan=-120)) * peak)
    rises = [rises.value.max(initial=0) for rises in edge_rises(survey)]
    rise_db = to_db(max(rises) / survey.core_range[1]) if rises else np.nan
    return {
        "transition_lobe_db": float(to_db(lobes.value.max() / peak)) if len(lobes.u) else np.nan,
        "edge_rise_db": float(np.maximum(rise_db, 0)),
    }


def highest_lobe_db(figures: Mapping[str, float | None], span: str = "") -> float:
    """Return the highest lobe, be it in the sidelobe zone or in the transition, or NaN if none.

    `span` is the columns' prefix, such as `band_`.
    """
    levels = [figures.get(span + name) for name in ("mask_sll_db", "transition_lobe_db")]
    return float(np.fmax.reduce(np.array(levels, float)))


def transition_lobes(survey: Survey, level: float) -> Points:
    """Return the lobes above a level that lie between the cores and the sidelobe zone."""
    target, lobes = survey.target, survey.lobes_above(level, survey.target.surround)
    lobes = Points.join(lobes, _on_shoulders(survey, level))
    lobes = lobes.where(~inside(target.core, lobes.u, lobes.v))
    is_lobe = survey.is_beyond_beam(lobes.u, lobes.v)
    if not is_lobe.all():
        starts = nearest_points(target.core, lobes.u, lobes.v)
        u, v = np.linspace(starts, lobes[:2], _SAMPLES_ON_THE_WAY).transpose(1, 0, 2)
        is_lobe |= survey.field(u, v).min(axis=0) < DIP * lobes.value
    return lobes.where(is_lobe)


def _on_shoulders(survey: Survey, level: float) -> Points:
    """Return the crests that stand too little above the beam's skirt to be maxima of the grid."""
    target, grid = survey.target, survey.grid
    box = survey.box_around(target.surround)
    field = survey.field.on_grid[box]
    along_u, along_v = (np.gradient(field, axis=k) if field.shape[k] > 1 else 0 for k in (0, 1))
    uphill = np.asarray(along_u + 1j * along_v)
    is_level = grid_maxima(-np.abs(uphill)) & (np.abs(uphill) < _LEVEL * field) & (field > level)
    i, j = np.nonzero(is_level & (field < DIP * survey.peak[2]) & ~grid_maxima(field))
    below = np.sign(uphill[i, j])
    u = grid.u.values[box[0]][i] - survey.cell[0] * below.real
    v = grid.v.values[box[1]][j] - survey.cell[1] * below.imag
    is_start = inside(target.surround, u, v) & ~inside(target.core, u, v) & target.in_view(u, v)
    if not is_start.any():
        return Points.join()
    crests, at_rest = survey.climb(survey.field, u[is_start], v[is_start], stride=0.1)
    return crests.where(at_rest & inside(target.surround, crests.u, crests.v))


def edge_rises(survey: Survey) -> list[Points]:
    """For each shaped beam, return the crests of its transition over the level wanted beside them.

    Those that are well below the top of the core may be left out.
    """
    return [_rises(survey, beam) for beam in survey.target.beams if beam.is_shaped]


def _rises(survey: Survey, beam: Beam) -> Points:
    """The highest is a crest in the transition, or lies on its outer edge or on the rim."""
    target, least = survey.target, _HEADROOM * survey.core_range[1]

    def ceiling(u: FloatArray, v: FloatArray) -> FloatArray:
        others = [target.ceiling(u, v)] if len(target.beams) > 1 else []
        return np.max([beam.ceiling(u, v), *others], axis=0)

    if beam.slope is None and len(target.beams) == 1:
        crests = survey.maxima_above(least)
        crests = crests.where(inside(beam.surround, crests.u, crests.v))
    else:
        on_grid = survey.field.on_grid * _over_ceiling(target, beam, survey.grid)
        is_start = grid_maxima(on_grid) & (on_grid > least)
        u, v = (mesh[is_start] for mesh in survey.grid.mesh())
        tops = survey.climb(lambda u, v: survey.field(u, v) / ceiling(u, v), u, v)[0]
        tops = tops.where(inside(beam.surround, tops.u, tops.v))
        crests = Points.join(Points(u, v, on_grid[is_start]), tops)
    crests = Points.join(crests, survey.crests(_in_view(target, beam), ceiling))
    return crests.where(~inside(target.core, crests.u, crests.v))


@lru_cache(maxsize=16)
def _in_view(target: Target, beam: Beam) -> Geometry:
    """Return a beam's core and transition, as far as they are in view."""
    return beam.surround.intersection(target.view)


@lru_cache(maxsize=16)
def _over_ceiling(target: Target, beam: Beam, grid: Grid) -> FloatArray:
    """Return 1 / ceiling over a beam's core and transition, and 0 elsewhere."""
    u, v = grid.mesh()
    near, factors = inside(beam.surround, u, v) & target.in_view(u, v), np.zeros(grid.shape)
    factors[near] = 1 / target.ceiling(u[near], v[near])
    return factors
