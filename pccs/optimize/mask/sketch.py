"""The first stage for one mode: its design without hard limits, with all the symmetry it has."""

import numpy as np
from scipy.special import i0

from pccs.conventions import ComplexArray, K, Numbers, to_db
from pccs.optimize.mask import tuning
from pccs.optimize.mask.convex import Convex
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.ring_counts import with_chosen_rings
from pccs.optimize.mask.variables import design_of
from pccs.optimize.problem import DEFAULT_SLL_DB, Objective, Problem
from pccs.optimize.record import Record
from pccs.optimize.unknowns import (
    BlockUnknowns,
    ElementUnknowns,
    Unknowns,
    free_unknowns,
    mirrors_of,
    ring_start,
)


class Sketch:
    """`design` meets the goals if the problem is convex, and else has about the lowest sidelobes.

    `descents` go on from it with the same symmetry.
    """

    def __init__(self, record: Record) -> None:
        problem = record.problem
        window = _windowed(problem)
        if window is not None and len(window) > tuning.MANY_ELEMENTS:
            record.judge(problem.sites, [window])
        unknowns = tied_unknowns(problem)
        self.descents = Descents([unknowns], record)
        self.descents.note((design_of(unknowns, unknowns.start),))
        if not problem.is_convex or problem.objective is Objective.SIDELOBES:
            convex = Convex(self.descents, unknowns.start, None)
            convex.sketch()
        else:
            start = unknowns.start if window is None else unknowns.like_start(window)
            convex = Convex(self.descents, start, problem.goals.sll_db or DEFAULT_SLL_DB)
            if not record.is_sound:
                convex.reach()
        self.design = convex.design

    def freed(self) -> tuple[Unknowns, Numbers]:
        """Return the unknowns of the real model, free of symmetry, and the design in them."""
        tied = self.descents.unknowns
        currents = tied.problem.model.radiator.from_nominal(tied.feed.currents(self.design.weights))
        unknowns = free_unknowns(tied, currents, tuning.OVERSAMPLING)
        return unknowns, unknowns.feed.weights(currents)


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


def _windowed(problem: Problem) -> ComplexArray | None:
    """Return the sampled source under Kaiser's window, if by his rules that meets the goals.

    The window is the steepest whose blur stays within the transition.
    """
    sites, goal_db = problem.sites.centred, problem.goals.sll_db
    is_wanted = problem.is_convex and problem.objective is not Objective.SIDELOBES
    if not is_wanted or sites.pitch is None or not problem.target.core.area or goal_db is None:
        return None
    widths = 2 * np.multiply(sites.span, problem.target.transition)
    reach_db = min(7.95 + 2.285 * K * widths.min(), 150)
    if reach_db < max(21, -goal_db, -to_db((1 - problem.ripple_floor()) / 2 or 1)):
        return None
    # Kaiser's rule, as in `scipy.signal.kaiser_beta`, whose import takes longer than a design.
    beta = 0.5842 * (reach_db - 21) ** 0.4 + 0.07886 * (reach_db - 21)
    beta = 0.1102 * (reach_db - 8.7) if reach_db > 50 else beta
    across = 2 * sites.points / np.maximum(sites.span, 1e-9)
    window = i0(beta * np.sqrt(np.maximum(1 - across**2, 0))) / i0(beta)
    return problem.feed.currents(problem.feed.weights(problem.currents * window.prod(axis=1)))
