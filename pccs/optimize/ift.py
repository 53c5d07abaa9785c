"""The iterative Fourier technique: clip the whole pattern, transform back, keep the aperture."""

from dataclasses import replace

import numpy as np

from pccs.conventions import from_db, to_db
from pccs.errors import InputError
from pccs.optimize.constraints import Constraints
from pccs.optimize.hardware import Hardware
from pccs.optimize.objective import WORST, is_met, sidelobe_rank
from pccs.optimize.problem import DEFAULT_SLL_DB, History, Problem, Result
from pccs.optimize.projection import Projection, strengths
from pccs.optimize.samples import Role
from pccs.optimize.unknowns import ElementUnknowns
from pccs.optimize.verdict import Judge

DEFAULT_ITERATIONS = 1000

# Plain projections approach a bound from outside, so they aim inside the mask.
_SIDELOBE_MARGIN_DB = 2.0
_RIPPLE_SHARE = 0.5
_FINE_GRID = 30_000


def optimize(problem: Problem) -> Result:
    """Alternate between the mask and the allowed currents, and return the best design seen."""
    pitch = problem.sites.pitch
    if pitch is None or problem.sites.rings is not None or problem.subarrays is not None:
        raise InputError(
            "optimize.method is ift, which needs elements on a uniform lattice, and this layout "
            "is not one. Use mask or imls, which take any geometry."
        )
    problem = replace(problem, band=(1.0,), hardware=Hardware())
    unknowns = ElementUnknowns(problem, 8, (False, False))
    if unknowns.grid.size > _FINE_GRID:
        unknowns = ElementUnknowns(problem, 4, (False, False))
    grid, operator = unknowns.grid, unknowns.grid_operator
    samples = Constraints(problem, unknowns, spread=0.5).base
    # A pencil's point and a fan's curve pass between the samples, so the nearest stand in for them.
    for beam in (beam for beam in problem.target.beams if not beam.core.area):
        u, v = problem.target.edge(beam.core, grid.step()).T
        i, j = np.rint([grid.u.position(u), grid.v.position(v)]).astype(int)
        near = np.unique(i * len(grid.v) + j)
        near = near[samples.role[near] == Role.EDGE]
        samples.role[near] = Role.CORE
        samples.gain[near] *= beam.gain / beam.level(samples.u[near], samples.v[near])
    core, lobes = np.flatnonzero(samples.role == Role.CORE), samples.role == Role.SIDELOBE
    # Zᴴ over the samples in a period is the inverse transform. Samples a period apart are one
    # and the same, and share its weight.
    periods = [round(1 / (step * side)) for step, side in zip(grid.step(), pitch, strict=True)]
    periods[1] = 1 if problem.target.is_line else periods[1]
    bins = (grid.u.indices[:, None] % periods[0] * periods[1] + grid.v.indices % periods[1]).ravel()
    weights = 1 / (np.bincount(bins, samples.role != Role.FREE)[bins].clip(1) * np.prod(periods))
    quiet = np.r_[from_db(problem.goals.sll_db or DEFAULT_SLL_DB), problem.target.keep_out_levels]
    top = np.r_[np.inf, 1, 1, quiet / from_db(_SIDELOBE_MARGIN_DB)][samples.role] / samples.gain
    floor = (samples.role == Role.CORE) * problem.ripple_floor(_RIPPLE_SHARE) / samples.gain

    projection, judge, history = (
        Projection(problem, unknowns, np.ones(len(problem.sites), bool), may_drop=True),
        Judge(problem),
        History(),
    )
    last = problem.iterations or DEFAULT_ITERATIONS
    values = unknowns.start / np.mean(
        np.abs(operator.forward(unknowns.start)[core]) * samples.gain[core]
    )
    best, next_look = (WORST, values), 0
    for iteration in range(last + 1):
        if iteration == last // 5:
            projection.candidates = strengths(unknowns, values) >= problem.prune_threshold
        is_allowed = not problem.is_limited or iteration >= last // 5
        values = projection(values) if is_allowed and problem.is_limited else values
        field = operator.forward(values)
        size = np.abs(field)
        level = size * samples.gain
        peak = level[core].max()
        sll_db = to_db(level[lobes].max() / peak) if lobes.any() else np.nan
        ripple_db = to_db(peak) - to_db(level[core].min())
        history.add(iteration, sll_db, ripple_db, values)
        if is_allowed and (iteration >= next_look or iteration == last):
            next_look = iteration + 10 + iteration // 4
            found = sidelobe_rank(problem, judge(problem.sites, values).figures)
            if found < best[0]:
                best = found, values
            if is_met(problem, found):
                break
        values = values + operator.adjoint(
            weights * (np.clip(size, floor, top) - size) * np.sign(field)
        )
    return problem.result(best[1], history)
