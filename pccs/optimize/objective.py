"""What is pushed once the goals hold, and which of two designs is the better."""

from collections.abc import Iterable, Sequence
from math import isnan, nan
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pccs.metrics.goals import SIDELOBE_WORTH, Limit, missed
from pccs.metrics.merit import Metrics, is_better_higher
from pccs.optimize.problem import LEVEL, Objective, Problem

# What a dB of gain is worth, in dB of sidelobes. Gain has this price even while sidelobes are
# pushed, so that no beam is split and no aperture wasted for their last tenths.
GAIN_WORTH = 0.25
GAIN, EIRP = "min_core_gain_dbi", "min_core_eirp_dbw"

# What each objective pays for a dB of each figure. A sidelobe goal that is missed adds its worth,
# so that all but `eirp` then seek the design that `sidelobes` does.
PRICES = {
    Objective.SIDELOBES: {LEVEL: SIDELOBE_WORTH, GAIN: GAIN_WORTH},
    Objective.GAIN: {GAIN: GAIN_WORTH},
    # Of two designs with one EIRP, that with less drive is the better.
    Objective.EIRP: {EIRP: GAIN_WORTH, GAIN: GAIN_WORTH / 50},
    Objective.GOALS: {GAIN: GAIN_WORTH},
    Objective.ELEMENTS: {GAIN: GAIN_WORTH},
}
# Of several modes the worst is pushed. All the others together count for this share.
SHARE_OF_THE_OTHERS = 0.05
# Where a beam squints off its aim, no weights hold the band. This figure is then the penalty for
# what is missed at the centre frequency, which counts so many times.
SQUINT, _CENTRE_WORTH = "missed_at_the_centre", 10.0
# What it is worth that no element is switched off for the dynamic range alone.
_LOSS_WORTH = 1.0
# Where a sidelobe goal is out of reach, a design is rewarded for missing it in a small area: so
# many dB for a tenth of the area, between these shares of the zone, and less for a miss < _FAR_DB.
_ZONE_WORTH, _ONE_PLACE, _FAR_DB = 5.0, (0.01, 0.2), 16.0


class Rank(NamedTuple):
    """The lower is the better, field by field, so that no goal is traded for the score."""

    misses_goals: bool
    score: float
    misses_defaults: bool

    @property
    def is_sound(self) -> bool:
        """Whether the goals hold, and also the limits that nobody need ask for."""
        return not (self.misses_goals or self.misses_defaults)


WORST = Rank(True, np.inf, True)


def rank(problem: Problem, figures: Metrics) -> Rank:
    return rank_of_modes([problem], [figures])


def rank_of_modes(problems: Sequence[Problem], rows: Sequence[Metrics]) -> Rank:
    """The score is the modes' mean, with the worst standing in place of their mean standing."""
    scores, standings, misses_goals, misses_defaults = [], [], False, False
    objective = problems[0].objective
    for problem, figures, goal in zip(
        problems, rows, goals_pushed(problems, objective), strict=True
    ):
        asked, defaults = missed(problem.limits, figures), missed(problem.default_limits, figures)
        misses_goals, misses_defaults = (
            misses_goals or bool(asked),
            misses_defaults or bool(defaults),
        )
        for_misses = penalty([*asked, *defaults], figures)
        scores.append(priced(objective, figures) + for_misses + _surcharge(problem, figures))
        standings.append(standing(objective, figures, goal) + for_misses)
    score = fmean(scores) + (1 - SHARE_OF_THE_OTHERS) * (max(standings) - fmean(standings))
    if objective is Objective.ELEMENTS and not misses_goals:
        # No saving of elements makes up for a default limit, such as that of the ripple.
        score = rows[0]["n_elements"] + misses_defaults * len(problems[0].sites) + score / 1000
    return Rank(misses_goals, float(score), misses_defaults)


def goals_pushed(problems: Sequence[Problem], objective: Objective) -> list[float]:
    """Return each mode's goal for the figure that is pushed. One without has the easiest."""
    column = next(iter(PRICES[objective]))
    stated = [{limit.column: limit.bound for limit in each.limits}.get(column) for each in problems]
    easiest = min if is_better_higher(column) else max
    default = easiest((goal for goal in stated if goal is not None), default=0.0)
    return [default if goal is None else goal for goal in stated]


def standing(objective: Objective, figures: Metrics, goal: float) -> float:
    """Return the price of the figure that is pushed, counted from its goal."""
    column = next(iter(PRICES[objective]))
    return priced(objective, {column: figures.get(column, nan) - goal})


def _surcharge(problem: Problem, figures: Metrics) -> float:
    """Return what a design pays beside its objective and its limits."""
    score = sum(aim.worth * aim.excess_db(figures) for aim in problem.aims)
    score += loss_price(problem, figures["n_elements"]) + _CENTRE_WORTH * figures.get(SQUINT, 0)
    if "share_above_goal" in figures:
        far = min((figures["mask_sll_db"] - (problem.goals.sll_db or 0)) / _FAR_DB, 1)
        share = np.clip(figures["share_above_goal"], *_ONE_PLACE) / _ONE_PLACE[1]
        score += _ZONE_WORTH * far * np.log10(share)
    return score


def priced(objective: Objective, figures: Metrics) -> float:
    return sum(
        price * (-value if is_better_higher(column) else value)
        for column, price in PRICES[objective].items()
        if not isnan(value := figures.get(column, nan))
    )


def loss_price(problem: Problem, n_elements: float) -> float:
    is_lost = n_elements < len(problem.sites) and not problem.asks_for_fewer
    return _LOSS_WORTH if is_lost and problem.goals.max_drr else 0.0


def penalty(limits: Iterable[Limit], figures: Metrics) -> float:
    """A miss counts for a dB more than its size, so that as few limits as can be are missed."""
    return sum(limit.worth * (1 + limit.excess_db(figures)) for limit in limits)


def sidelobe_rank(problem: Problem, figures: Metrics) -> Rank:
    """Return the rank for a method that holds the mask, lowers its sidelobes and does no more."""
    on_mask = figures | {LEVEL: figures["mask_sll_db"]}
    limits = [*problem.limits, *problem.default_limits]
    words = LEVEL, "mask_", "keep_out", "null_", "edge_", "peak_"
    misses = missed((limit for limit in limits if limit.column.startswith(words)), on_mask)
    asked = any(limit in problem.limits for limit in misses)
    score = np.nan_to_num(on_mask[LEVEL]) + penalty(misses, on_mask)
    return Rank(asked, float(score), bool(misses))


def is_met(problem: Problem, found: Rank) -> bool:
    """Return whether a method that only lowers sidelobes may stop: without a goal, it may not."""
    return problem.goals.sll_db is not None and not found.misses_goals


def is_out_of_reach(problem: Problem, figures: Metrics) -> bool:
    """Return whether the sidelobes miss their goal by more than leaks between samples."""
    return bool(figures["mask_sll_db"] > (problem.goals.sll_db or np.inf) + 1)
