"""The mask optimizer."""

from contextlib import suppress
from itertools import chain

import numpy as np

from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import tuning
from pccs.optimize.mask.convex import Convex
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.counts import fewest, surviving_count
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.figures import Figures
from pccs.optimize.mask.ring_counts import with_chosen_rings
from pccs.optimize.mask.search import Search
from pccs.optimize.mask.starts import nudged, starts, windowed
from pccs.optimize.mask.variables import Design, design_of
from pccs.optimize.minimax.line import separable_currents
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
# From this many elements on, a look at the windowed source costs less than sampling the mask, and
# a complex pattern has too little gain to win.
_MANY_ELEMENTS = 2000
# The longest row whose program takes about a second, and how far its currents may grow in norm.
_SEPARABLE = 64, 1.25


def optimize(problem: Problem) -> Result:
    record = Record(problem)
    with suppress(Finished):
        _search(problem, record)
    return record.result()


def _search(problem: Problem, record: Record) -> None:
    tied, convex = _convex_stage(problem, record)
    currents = problem.model.from_nominal(tied.unknowns.feed.currents(convex.weights))
    unknowns = free_unknowns(tied.unknowns, currents, _OVERSAMPLING)
    is_rugged = problem.is_limited or problem.room is not None or problem.asks_for_fewer
    is_rugged |= problem.objective is Objective.EIRP or problem.goals.min_eirp_dbw is not None
    is_shaped = problem.target.core.length > 0 and len(problem.sites) <= _MANY_ELEMENTS
    if not is_rugged and not is_shaped and problem.is_convex:
        # The problem of a pencil beam is convex, and so its optimum has the problem's symmetry.
        tied.finished(tied.relaxed(convex, tuning.SEARCHING, tuning.RELAX))
        return
    descents = tied if unknowns is tied.unknowns else _descents(problem, unknowns, record)
    weights = unknowns.feed.weights(currents)
    rows = None if problem.keep_symmetry or not tuning.os.environ.get('LP') else separable_currents(problem, *_SEPARABLE)
    known = []
    if rows is not None:
        # Linear programs give a line its optimum, and a sector a good start.
        known = [design_of(unknowns, unknowns.feed.weights(rows))] * (unknowns.fixed_amplitudes is None)
        if not problem.is_limited:
            record.judge(problem.sites, rows)
    if not is_rugged:
        for start in (*known, design_of(unknowns, nudged(weights, descents.rng, tuning.FREE_NUDGE))):
            descents.finished(descents.begun(start))
        return
    most = min(problem.goals.max_elements or np.inf, surviving_count(tied, convex))
    if problem.objective is Objective.ELEMENTS:
        fewest(descents, weights, int(most))
        return
    for _ in Search(descents, int(most)).leaders(chain(known, starts(unknowns, weights, int(most), descents.rng)), tuning.EFFORT):
        pass


def _convex_stage(problem: Problem, record: Record) -> tuple[Descents, Design]:
    """Meet the goals if that is all there is to it, and else sketch the lowest sidelobes."""
    window = windowed(problem)
    if window is not None and len(window) > _MANY_ELEMENTS:
        record.judge(problem.sites, window)
    unknowns = tied_unknowns(problem)
    descents = _descents(problem, unknowns, record)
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


def _descents(problem: Problem, unknowns: Unknowns, record: Record) -> Descents:
    # The fewest elements are found by lowering the sidelobes at each count.
    is_counting = problem.objective is Objective.ELEMENTS
    cost = Cost(Figures(Constraints(problem, unknowns)), Objective.SIDELOBES if is_counting else problem.objective)
    return Descents(cost, record, problem.seed)


def tied_unknowns(problem: Problem) -> Unknowns:
    """Return the unknowns with all the symmetry that the problem has."""
    if problem.scans_subarrays:
        return BlockUnknowns(problem, _OVERSAMPLING)
    start = ring_start(problem)
    if start is not None:
        return with_chosen_rings(problem, start)
    mirrors = mirrors_of(problem)
    is_cheap = all(mirrors) and problem.is_convex and len(problem.sites) <= _MANY_ELEMENTS
    return ElementUnknowns(problem, _FOLDED_OVERSAMPLING if is_cheap else _OVERSAMPLING, mirrors)
