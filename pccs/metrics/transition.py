"""What the transition between a beam's core and its sidelobe zone could hide."""

from functools import lru_cache

import numpy as np

from pccs.conventions import BoolArray, FloatArray, from_db, to_db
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


def transition_lobes(survey: Survey, level: float) -> Points:
    """Return the lobes above a level that lie between the cores and the sidelobe zone."""
    target, lobes = survey.target, survey.lobes_above(level, survey.target.surround)
    lobes = lobes.where(~inside(target.core, lobes.u, lobes.v))
    is_lobe = ~inside(target.region, lobes.u, lobes.v)
    if not is_lobe.all():
        starts = nearest_points(target.core, lobes.u, lobes.v)
        u, v = np.linspace(starts, lobes[:2], _SAMPLES_ON_THE_WAY).transpose(1, 0, 2)
        is_lobe |= survey.field(u, v).min(axis=0) < DIP * lobes.value
    return lobes.where(is_lobe)


def edge_rises(survey: Survey) -> list[Points]:
    """For each shaped beam, return the crests of its transition over the level wanted beside them.

    Those that are well below the top of the core may be left out.
    """
    return [_rises(survey, beam) for beam in survey.target.beams if beam.is_shaped]


def _rises(survey: Survey, beam: Beam) -> Points:
    target, top = survey.target, survey.core_range[1]
    if beam.slope is None and len(target.beams) == 1:
        crests = Points.join(survey.maxima_above(_HEADROOM * top), survey.rim_near(beam.surround))
        return crests.where(_in_transition(target, crests.u, crests.v))

    def ratio(u: FloatArray, v: FloatArray) -> FloatArray:
        return survey.field(u, v) / np.maximum(target.ceiling(u, v), beam.ceiling(u, v))

    on_grid = survey.field.on_grid * _over_ceiling(target, beam, survey.grid)
    is_start = grid_maxima(on_grid) & (on_grid > _HEADROOM * top)
    u, v = (mesh[is_start] for mesh in survey.grid.mesh())
    crests = Points.join(
        Points(u, v, on_grid[is_start]),
        survey.climb(ratio, u, v)[0],
        *(
            edge._replace(value=ratio(edge.u, edge.v))
            for edge in (survey.crests(target.sidelobe_zone), survey.rim_near(beam.surround))
        ),
    )
    is_own = inside(beam.surround.buffer(beam.brush.precision), crests.u, crests.v)
    return crests.where(is_own & ~inside(target.core, crests.u, crests.v))


@lru_cache(maxsize=16)
def _over_ceiling(target: Target, beam: Beam, grid: Grid) -> FloatArray:
    """Return 1 / ceiling over a beam's core and transition, and 0 elsewhere."""
    u, v = grid.mesh()
    near, factors = inside(beam.surround, u, v) & target.in_view(u, v), np.zeros(grid.shape)
    factors[near] = 1 / target.ceiling(u[near], v[near])
    return factors


def _in_transition(target: Target, u: FloatArray, v: FloatArray) -> BoolArray:
    return inside(target.surround, u, v) & ~inside(target.core, u, v)
