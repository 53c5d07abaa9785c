"""The mask optimizer. With weights w and positions x, it solves

    minimize    Σ_k price_k · f_k(w, x)
    such that   f_j(w, x) ≤ bound_j   for every limit j, at every frequency and steering,
                and w and x are ones that the hardware can have.

The prices are `objective.PRICES`, and the limits are those of `Problem`. Where only the goals
count, at one count of elements or at each, the prices are those for the lowest sidelobes. Each
figure f is the logarithm of a ratio, such as the highest sidelobe over the peak, on samples of the
pattern (`figures`). The steps are:

1. ADMM on the convex problem that has no hard limits, and a fixed phase in the core (`sketch`,
   `convex`, `admm`, `fitting`).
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
codebook starts from its neighbour in place of step 1, and is searched for only if it then misses
its goals (`neighbours`).

A new goal is a bound on a column that `metrics.merit` measures on the real array. A field of
`metrics.goals.Goals` and its line in `Goals.limits` have the verdict and the yield hold it. Its
norms and a line in `Figures.table` make it a term of the cost. A bound on the level in some
directions needs none of that, since it is an `Envelope`.

Nocedal and Wright, Numerical Optimization (2006), chapters 7, 10 and 17, have steps 2 and 3.
docs/method.md has the equations, and `tuning` the numbers.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from pccs.conventions import Numbers
from pccs.optimize.mask import fallbacks, tuning
from pccs.optimize.mask.counts import fewest, surviving_count
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.search import Search
from pccs.optimize.mask.sketch import Sketch
from pccs.optimize.mask.starts import best_rows, free_starts, of_all_modes
from pccs.optimize.objective import SQUINT, is_out_of_reach
from pccs.optimize.problem import Objective, Problem, Result
from pccs.optimize.record import Finished, Record
from pccs.optimize.unknowns import Unknowns


def optimize(*problems: Problem) -> list[Result]:
    """Return a result for each mode's problem, all on one set of elements.

    Several modes come together only where they choose something: see `Problem.chooses_the_array`.
    """
    record = Record(*problems)
    with suppress(Finished):
        modes = search_from_scratch(record)
        rows = record.best.figures if record.best else []
        if any(SQUINT in figures for figures in rows):
            fallbacks.hold_the_centre(record, optimize)
        elif any(map(is_out_of_reach, problems, rows)):
            fallbacks.hold_the_goal_elsewhere(Descents(modes, record, Objective.SIDELOBES))
            if record.problem.objective is Objective.GAIN:
                _push_the_gain(modes, record)
    return record.results()


def search_from_scratch(record: Record) -> Sequence[Unknowns]:
    """Take every step, and return the unknowns of each mode."""
    problem = record.problem
    # What a mode finds by itself is no design for all, and stays off their record.
    alone = (replace(p, iterations=None, objective=Objective.SIDELOBES) for p in record.problems)
    sketches = [*map(Sketch, [record] if len(record.problems) == 1 else map(Record, alone))]
    descents = sketches[0].descents
    # A pencil beam's optimum has the problem's symmetry, and a large array gains little without it.
    keeps_symmetry = not problem.target.core.length or len(problem.sites) > tuning.MANY_ELEMENTS
    if problem.is_convex and not problem.is_rugged and keeps_symmetry:
        descents.finished(descents.begun((sketches[0].design,)))
        return descents.modes
    modes, weights = zip(*(each.freed() for each in sketches), strict=True)
    if modes[0] is not descents.unknowns or descents.record is not record:
        descents = Descents(modes, record)
    if problem.is_rugged:
        most = max(surviving_count(each.descents, each.design) for each in sketches)
        _search(descents, weights, min(most, problem.goals.max_elements or len(modes[0].sites)))
    else:
        _descend(descents, weights[0])
    return modes


def _descend(descents: Descents, convex: Numbers) -> None:
    """Without hard limits there are few local minima, and no seed decides between them."""
    problem, costs = descents.problem, descents.costs
    if (rows := best_rows(problem)) is not None:
        descents.record.judge(problem.sites, [rows])
        descents.polished(problem.sites, [rows])
    starts = free_starts(costs.each[0].figures.mask, convex)
    ends = [(descents.begun((start,)), costs.value) for start in starts]
    if problem.objective is Objective.GAIN and descents.record.is_sound:
        costs.factor_at_most(tuning.MOST_FACTORED_IN_HASTE)
    descents.finished(min(ends, key=lambda end: end[1])[0])


def _search(descents: Descents, convex: Sequence[Numbers], most: int) -> None:
    """Search among the local minima for the best design of at most so many elements."""
    problem, modes, record = descents.problem, descents.modes, descents.record
    starts = partial(of_all_modes, descents, convex)
    if len(modes) > 1:
        descents.note(next(starts(most)))
    if problem.objective is Objective.ELEMENTS:
        fewest(descents, starts, most)
        _push_the_gain(modes, record)
    elif problem.objective is Objective.GAIN and problem.goals.sll_db is not None:
        # The goals come first, and are found soonest by lowering the sidelobes.
        for_goals = Search(Descents(modes, record, Objective.GOALS), most)
        if (held := for_goals.first_held(starts(most), tuning.EFFORT)) is not None:
            Search(descents, most).run(chain([held], starts(most)))
    else:
        Search(descents, most).run(starts(most))


def _push_the_gain(modes: Sequence[Unknowns], record: Record) -> None:
    """Spend on gain what the best design has to spare, if it meets the goals."""
    best = record.best
    if best and not best.rank.misses_goals and not record.problem.hardware.has_steps:
        Descents(modes, record, Objective.GAIN).polished(best.sites, best.currents)
