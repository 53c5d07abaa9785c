"""The mask optimizer. With weights w and positions x, it solves

    minimize    Σ_k price_k · f_k(w, x)
    such that   f_j(w, x) ≤ bound_j   for every limit j, at every frequency and steering,
                and w and x are ones that the hardware can have.

The prices are `objective.PRICES`, and the limits are those of `Problem`. Where only the goals
count, at one count of elements or at each, the prices are those for the lowest sidelobes. Each
figure f is the logarithm of a ratio, such as the highest sidelobe over the peak, on samples of the
pattern (`figures`). The steps are:

1. ADMM on the convex problem that has no hard limits, and a fixed phase in the core (`convex`).
2. Each largest and smallest value is smoothed to a p-norm, and each limit becomes a term of an
   augmented Lagrangian whose multiplier is capped at the limit's worth (`cost`).
3. That cost is lowered by damped Gauss-Newton and L-BFGS steps (`local`, `curvature`, `newton`).
4. Elements go off, and weights onto their steps, by the optimal brain surgeon's rule (`choices`).
5. Where hard limits make many local minima, several starts take random exchanges under
   Metropolis's rule, and the better half goes on (`starts`, `search`, `counts`).
6. The p-norms are sharpened, the real array is judged, and the directions where it breaks the mask
   become samples, until the limits hold there (`descents`).

Nocedal and Wright, Numerical Optimization (2006), chapters 7, 10 and 17, have steps 2 and 3.
docs/method.md has the equations, and `tuning` the numbers.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from pccs.optimize.mask import tuning
from pccs.optimize.mask.convex import Convex
from pccs.optimize.mask.cost import Term
from pccs.optimize.mask.counts import fewest, surviving_count
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.figures import SPILL
from pccs.optimize.mask.ring_counts import with_chosen_rings
from pccs.optimize.mask.search import Search
from pccs.optimize.mask.starts import Starts, best_rows, nudged, windowed
from pccs.optimize.mask.variables import Design, design_of
from pccs.optimize.objective import SQUINT, is_out_of_reach
from pccs.optimize.problem import DEFAULT_SLL_DB, Objective, Problem, Result
from pccs.optimize.record import Finished, Record
from pccs.optimize.unknowns import (
    BlockUnknowns,
    ElementUnknowns,
    Unknowns,
    free_unknowns,
    mirrors_of,
    ring_start,
)

# Samples to a sidelobe. What leaks between them is found on the real pattern. A small array with
# two mirrors has a quarter of the directions, and more samples there save it most of the judging.
_OVERSAMPLING, _FOLDED_OVERSAMPLING = 4, 8


def optimize(problem: Problem) -> Result:
    record = Record(problem)
    with suppress(Finished):
        unknowns = _search(problem, record)
        if record.best is not None and SQUINT in record.best.figures:
            _hold_the_centre(record)
        elif record.best is not None and is_out_of_reach(problem, record.best.figures):
            _hold_the_goal_elsewhere(Descents(unknowns, record, Objective.SIDELOBES))
    return record.result()


def _search(problem: Problem, record: Record) -> Unknowns:
    tied, convex = _convex_stage(problem, record)
    is_shaped = problem.target.core.length > 0 and len(problem.sites) <= tuning.MANY_ELEMENTS
    if problem.is_convex and not problem.is_rugged and not is_shaped:
        # A pencil beam's problem is convex, and so its optimum has the problem's symmetry.
        tied.finished(tied.begun(convex))
        return tied.unknowns
    currents = problem.model.from_nominal(tied.unknowns.feed.currents(convex.weights))
    unknowns = free_unknowns(tied.unknowns, currents, _OVERSAMPLING)
    descents = tied if unknowns is tied.unknowns else Descents(unknowns, record)
    weights = unknowns.feed.weights(currents)
    starts_for = partial(Starts, descents.cost.figures.mask, weights, rng=descents.rng)
    most = min(problem.goals.max_elements or len(unknowns.sites), surviving_count(tied, convex))
    if not problem.is_rugged and (rows := best_rows(problem)) is not None:
        record.judge(problem.sites, rows)
        descents.polished(problem.sites, rows)
    if not problem.is_rugged:
        # No seed decides a problem without hard limits.
        nudge = nudged(weights, np.random.default_rng(0), 0.5)
        descents.finished(descents.begun(design_of(unknowns, nudge)))
    elif problem.objective is Objective.ELEMENTS:
        fewest(descents, starts_for, most)
        _push_the_gain(Descents(unknowns, record, Objective.GAIN))
    elif problem.objective is Objective.GAIN and problem.goals.sll_db is not None:
        # The goals come first, and are found soonest by lowering the sidelobes.
        for_goals = Search(Descents(unknowns, record, Objective.GOALS), most)
        if (held := for_goals.first_held(starts_for(most), tuning.EFFORT)) is not None:
            Search(descents, most).run(chain([held], starts_for(most)))
    else:
        Search(descents, most).run(iter(starts_for(most)))
    return unknowns


def _push_the_gain(descents: Descents) -> None:
    """Spend on gain what the fewest elements have to spare, if they meet the goals."""
    best = descents.record.best
    if best and not best.rank.misses_goals and not descents.problem.hardware.has_steps:
        descents.polished(best.sites, best.currents)


def _hold_the_centre(record: Record) -> None:
    """Where the beam squints off its aim, design for the centre frequency alone, and compare."""
    problem = record.problem
    left = None if problem.iterations is None else problem.iterations - record.iteration
    if left != 0:
        result = optimize(replace(problem, band=(1.0,), iterations=left))
        record.iteration += result.history.iterations
        record.judge(result.sites, result.currents)


def _hold_the_goal_elsewhere(descents: Descents) -> None:
    """Where a sidelobe goal is out of reach in one place, keep it in the rest of the zone."""
    best, unknowns = descents.record.best, descents.unknowns
    assert best is not None
    if descents.problem.hardware.has_steps:
        return
    design = design_of(unknowns, unknowns.feed.weights(best.currents), best.sites)
    descents.cost.terms.append(spill := Term.price(SPILL, 0))
    for sharpness, price in tuning.SPILL_PRICES:
        spill.multiplier = price
        design = descents.relaxed(design, sharpness, 3)
    descents.finished(design)


def _convex_stage(problem: Problem, record: Record) -> tuple[Descents, Design]:
    """Meet the goals if that is all there is to it, and else sketch the lowest sidelobes."""
    window = windowed(problem)
    if window is not None and len(window) > tuning.MANY_ELEMENTS:
        record.judge(problem.sites, window)
    unknowns = tied_unknowns(problem)
    descents = Descents(unknowns, record)
    descents.note(design_of(unknowns, unknowns.start))
    if not problem.is_convex or problem.objective is Objective.SIDELOBES:
        convex = Convex(descents, unknowns.start, None)
        convex.sketch()
    else:
        start = unknowns.start if window is None else unknowns.like_start(window)
        convex = Convex(descents, start, problem.goals.sll_db or DEFAULT_SLL_DB)
        if not record.is_sound:
            convex.reach()
    return descents, convex.design


def tied_unknowns(problem: Problem) -> Unknowns:
    """Return the unknowns with all the symmetry that the problem has."""
    if problem.scans_subarrays:
        return BlockUnknowns(problem, _OVERSAMPLING)
    start = ring_start(problem)
    if start is not None:
        return with_chosen_rings(problem, start)
    mirrors = mirrors_of(problem)
    is_cheap = all(mirrors) and problem.is_convex and len(problem.sites) <= tuning.MANY_ELEMENTS
    return ElementUnknowns(problem, _FOLDED_OVERSAMPLING if is_cheap else _OVERSAMPLING, mirrors)
