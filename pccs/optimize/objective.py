"""What is pushed once the goals hold, and which of two designs is the better."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pccs.arrays.elements import Isotropic
from pccs.conventions import to_db
from pccs.metrics.goals import Goals
from pccs.optimize.problem import Objective, Problem

# What a dB is worth, in dB of sidelobes. Gain has a price even while sidelobes are pushed, so that
# no beam is split and no aperture wasted for their last tenths.
GAIN_WORTH = 0.25
# The ripple gives way last, and only where it cannot be met. Other goals outweigh the sidelobes.
RIPPLE_WORTH, GOAL_WORTH = 30.0, 3.0
# Where a sidelobe goal is out of reach: what it is worth that a tenth as much of the zone lies
# above it, within the shares that can be called one place. A goal that is missed by less than
# _FAR_DB gives up that much less of the level for it.
_ZONE_WORTH, _ONE_PLACE, _FAR_DB = 5.0, (0.01, 0.2), 16.0
# What it is worth that no element is switched off for the dynamic range alone.
_LOSS_WORTH = 1.0
# An element's pattern pulls a pencil beam off its aim. Up to this much at the centre is no flaw.
_PULLED_DB = 0.1


class Standing(NamedTuple):
    """How a design stands at its worst over the band. Excesses are in dB past their limits.

    `ripple_db` counts from the pattern's peak, so that a bump beside the core is ripple too.
    `lobes_db` is `sll_db`, or a higher lobe in the transition, which the mask would allow.
    `share_above` is how much of the sidelobe zone lies above its goal.
    """

    sll_db: float
    lobes_db: float
    ripple_db: float
    keep_out_excess: float
    gain_dbi: float
    eirp_dbw: float
    waste_excess: float = 0.0
    share_above: float = 0.0
    side_excess: float = -np.inf
    n_elements: int = 0


class Rank(NamedTuple):
    """The lower is the better, field by field, so that no goal is ever traded for the score."""

    misses_ripple: bool
    misses: int
    flaws: int
    score: float

    @property
    def meets_goals(self) -> bool:
        return not self.misses_ripple and not self.misses

    @property
    def is_sound(self) -> bool:
        """Whether the goals hold, and also what is held without being asked for."""
        return self.meets_goals and not self.flaws


WORST = Rank(True, 0, 0, np.inf)


def sidelobe_rank(problem: Problem, standing: Standing) -> Rank:
    """Return the rank for a method that holds the mask, lowers its sidelobes and does no more."""
    plain = replace(problem, goals=Goals(problem.goals.sll_db, problem.goals.ripple_db))
    sll_db, _, ripple_db, keep_out_excess, *_ = standing
    return rank(plain, Standing(sll_db, sll_db, ripple_db, keep_out_excess, 0, 0))


def is_met(problem: Problem, found: Rank) -> bool:
    """Return whether a method that only lowers sidelobes may stop: without a goal, it may not."""
    return problem.goals.sll_db is not None and found.meets_goals


def rank(problem: Problem, standing: Standing) -> Rank:
    goals = problem.goals
    goal_db = np.inf if goals.sll_db is None else goals.sll_db
    excesses = np.maximum(
        [standing.keep_out_excess, standing.side_excess, *gain_shortfalls(problem, standing)], 0
    )
    too_wavy = ripple_excess(problem, standing)
    too_high = bool(standing.sll_db > goal_db)
    score = GOAL_WORTH * (excesses.sum() + max(standing.waste_excess, 0)) + 10 * too_wavy
    if too_high or standing.lobes_db > goal_db or problem.objective is Objective.SIDELOBES:
        score += np.nan_to_num(standing.lobes_db) - GAIN_WORTH * standing.gain_dbi
        if too_high:
            worth = _ZONE_WORTH * min((standing.sll_db - goal_db) / _FAR_DB, 1)
            score += worth * np.log10(np.clip(standing.share_above, *_ONE_PLACE) / _ONE_PLACE[1])
    elif problem.objective is Objective.ELEMENTS:
        score += standing.n_elements + np.nan_to_num(standing.lobes_db) / 1000
    elif problem.objective is not Objective.GOALS:
        is_eirp = problem.objective is Objective.EIRP
        score -= standing.eirp_dbw if is_eirp else standing.gain_dbi
    score += loss_price(problem, standing)
    if not problem.has_area:
        score += GOAL_WORTH * standing.ripple_db
    if standing.ripple_db > (goals.ripple_db or np.inf):
        return Rank(True, 0, 0, float(score))
    flaws = int(too_wavy > 0) + int(standing.waste_excess > 0) + int(standing.lobes_db > goal_db)
    return Rank(False, 2 * int(np.count_nonzero(excesses)) + too_high, flaws, float(score))


def ripple_excess(problem: Problem, standing: Standing) -> float:
    """Return by how many dB of its own size the ripple is too large."""
    allowed = problem.ripple_db
    if not problem.has_area and not isinstance(problem.model.nominal.element, Isotropic):
        allowed = max(allowed, _PULLED_DB)
    return max(float(to_db(standing.ripple_db / allowed)), 0)


def is_out_of_reach(problem: Problem, sll_db: float) -> bool:
    """Return whether the sidelobes miss their goal by more than leaks between samples."""
    return bool(sll_db > (problem.goals.sll_db or np.inf) + 1)


def loss_price(problem: Problem, standing: Standing) -> float:
    is_lost = standing.n_elements < len(problem.sites) and not problem.asks_for_fewer
    return _LOSS_WORTH if is_lost and problem.goals.max_drr else 0.0


def gain_shortfalls(problem: Problem, standing: Standing) -> tuple[float, float]:
    """Return how far gain and EIRP lie below their goals, in dB; −∞ without a goal."""
    gain, eirp = problem.goals.min_gain_dbi, problem.goals.min_eirp_dbw
    return (
        -np.inf if gain is None else gain - standing.gain_dbi,
        -np.inf if eirp is None else eirp - standing.eirp_dbw,
    )
