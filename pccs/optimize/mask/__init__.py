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
3. That cost is lowered by damped Gauss-Newton and L-BFGS steps, with the dynamic range as bounds on
   the amplitudes (`variables`, `local`, `curvature`, `newton`).
4. Elements go off, and weights onto their steps, by the optimal brain surgeon's rule (`surgeon`,
   `pruning`, `rounding`).
5. Where hard limits make many local minima, several starts take random changes under Metropolis's
   rule, and the better ones go on at a higher p (`starts`, `changes`, `search`, `counts`).
6. The p-norms are sharpened, the real array is judged, and the directions where it breaks the mask
   become samples, until the limits hold there (`descents`).

Several modes each have such a cost, and the worst of them is pushed (`joint`, `costs`). A beam of a
codebook starts from its neighbour, and takes only steps 2 to 4 (`neighbours`).

Nocedal and Wright, Numerical Optimization (2006), chapters 7, 10 and 17, have steps 2 and 3.
docs/method.md has the equations, and `tuning` the numbers.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from operator import itemgetter

from numpy.random import default_rng

from pccs.conventions import ComplexArray, Numbers
from pccs.optimize.mask import tuning
from pccs.optimize.mask.convex import Convex
from pccs.optimize.mask.cost import Term
from pccs.optimize.mask.counts import fewest, surviving_count
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.figures import SPILL
from pccs.optimize.mask.ring_counts import with_chosen_rings
from pccs.optimize.mask.search import Search
from pccs.optimize.mask.starts import (
    Starts,
    best_rows,
    displaced,
    nudged,
    of_all_modes,
    windowed,
)
from pccs.optimize.mask.variables import Design, Designs, design_of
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


def optimize(*problems: Problem) -> list[Result]:
    """Return a result for each mode's problem, all on one set of elements."""
    record = Record(*problems)
    with suppress(Finished):
        modes = search_from_scratch(record)
        rows = record.best.figures if record.best else []
        if any(SQUINT in figures for figures in rows):
            _hold_the_centre(record)
        elif any(map(is_out_of_reach, problems, rows)):
            _hold_the_goal_elsewhere(Descents(modes, record, Objective.SIDELOBES))
            if record.problem.objective is Objective.GAIN:
                _push_the_gain(Descents(modes, record))
    return record.results()


def search_from_scratch(record: Record) -> Sequence[Unknowns]:
    """Take every step, and return the unknowns of each mode."""
    problems, problem = record.problems, record.problem
    # What a mode finds by itself is no design for all, and stays off their record.
    alone = [record] if len(problems) == 1 else [Record(_by_itself(each)) for each in problems]
    sketches = list(map(_convex_stage, problems, alone))
    is_shaped = problem.target.core.length > 0 and len(problem.sites) <= tuning.MANY_ELEMENTS
    tied, convex = sketches[0]
    if problem.is_convex and not problem.is_rugged and not is_shaped:
        # A pencil beam's problem is convex, and so its optimum has the problem's symmetry.
        tied.finished(tied.begun((convex,)))
        return tied.modes
    modes, weights = zip(*map(_freed, sketches), strict=True)
    descents = (
        tied if modes[0] is tied.unknowns and tied.record is record else Descents(modes, record)
    )
    most = max(surviving_count(*sketch) for sketch in sketches)
    most = min(problem.goals.max_elements or len(modes[0].sites), most)

    def starts_for(count: int) -> Iterator[Designs]:
        masks = (cost.figures.mask for cost in descents.costs.each)
        each = [Starts(*mode, count, descents.rng) for mode in zip(masks, weights, strict=True)]
        return of_all_modes(each, modes[0])

    if len(problems) > 1:
        descents.note(next(starts_for(most)))
    if not problem.is_rugged and (rows := best_rows(problem)) is not None:
        record.judge(problem.sites, [rows])
        descents.polished(problem.sites, [rows])
    if not problem.is_rugged:
        _descend_freely(descents, weights[0])
    elif problem.objective is Objective.ELEMENTS:
        fewest(descents, starts_for, most)
        _push_the_gain(Descents(modes, record, Objective.GAIN))
    elif problem.objective is Objective.GAIN and problem.goals.sll_db is not None:
        # The goals come first, and are found soonest by lowering the sidelobes.
        for_goals = Search(Descents(modes, record, Objective.GOALS), most)
        if (held := for_goals.first_held(starts_for(most), tuning.EFFORT)) is not None:
            Search(descents, most).run(chain([held], starts_for(most)))
    else:
        Search(descents, most).run(starts_for(most))
    return modes


def _descend_freely(descents: Descents, convex: Numbers) -> None:
    """Without hard limits no seed decides. But a flat top's best currents lack its symmetry."""
    problem, unknowns = descents.problem, descents.unknowns
    mask, starts = descents.costs.each[0].figures.mask, [nudged(convex, default_rng(0), 0.5)]
    is_worthwhile = problem.objective is not Objective.GOALS and problem.target.core.area
    if is_worthwhile and len(convex) <= tuning.FEW_WEIGHTS:
        ways = tuning.FREE_STARTS[: 1 + (problem.objective is Objective.SIDELOBES)]
        starts = [displaced(mask, convex, *way) for way in ways]
    ends = [(descents.begun((design_of(unknowns, each),)), descents.costs.value) for each in starts]
    descents.finished(min(ends, key=itemgetter(1))[0])


def free_from_symmetry(problem: Problem, currents: ComplexArray) -> Unknowns:
    return free_unknowns(tied_unknowns(problem), currents, tuning.OVERSAMPLING)


def _by_itself(problem: Problem) -> Problem:
    return replace(problem, iterations=None, objective=Objective.SIDELOBES)


def _freed(sketch: tuple[Descents, Design]) -> tuple[Unknowns, Numbers]:
    """Return the unknowns on the real model, and the weights that the first stage gives them."""
    tied, convex = sketch[0].unknowns, sketch[1]
    currents = tied.problem.model.radiator.from_nominal(tied.feed.currents(convex.weights))
    unknowns = free_unknowns(tied, currents, tuning.OVERSAMPLING)
    return unknowns, unknowns.feed.weights(currents)


def _push_the_gain(descents: Descents) -> None:
    """Spend on gain what the best design has to spare, if it meets the goals."""
    best = descents.record.best
    if best and not best.rank.misses_goals and not descents.problem.hardware.has_steps:
        descents.polished(best.sites, best.currents)


def _hold_the_centre(record: Record) -> None:
    """Where the beam squints off its aim, design for the centre frequency alone, and compare."""
    budget = record.problem.iterations
    left = None if budget is None else budget - record.iteration
    if left != 0:
        results = optimize(*(replace(p, band=(1.0,), iterations=left) for p in record.problems))
        record.iteration += results[0].history.iterations
        record.judge(results[0].sites, [result.currents for result in results])


def _hold_the_goal_elsewhere(descents: Descents) -> None:
    """Where a sidelobe goal is out of reach in one place, keep it in the rest of the zone."""
    best, spill = descents.record.best, Term.price(SPILL, 0)
    assert best is not None
    if descents.problem.hardware.has_steps:
        return
    designs = descents.designs_of(best.sites, best.currents)
    for cost, figures in zip(descents.costs.each, best.figures, strict=True):
        cost.terms += [spill] * is_out_of_reach(cost.problem, figures)
    for sharpness, price in tuning.SPILL_PRICES:
        spill.multiplier = price
        designs = descents.relaxed(designs, sharpness, 3)
    descents.finished(designs)


def _convex_stage(problem: Problem, record: Record) -> tuple[Descents, Design]:
    """Meet the goals if that is all there is to it, and else sketch the lowest sidelobes."""
    window = windowed(problem)
    if window is not None and len(window) > tuning.MANY_ELEMENTS:
        record.judge(problem.sites, [window])
    unknowns = tied_unknowns(problem)
    descents = Descents([unknowns], record)
    descents.note((design_of(unknowns, unknowns.start),))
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
        return BlockUnknowns(problem, tuning.OVERSAMPLING)
    start = ring_start(problem)
    if start is not None:
        return with_chosen_rings(problem, start)
    mirrors = mirrors_of(problem)
    is_cheap = all(mirrors) and problem.is_convex and len(problem.sites) <= tuning.MANY_ELEMENTS
    return ElementUnknowns(
        problem, tuning.FOLDED_OVERSAMPLING if is_cheap else tuning.OVERSAMPLING, mirrors
    )
