"""Judges currents on the real array, between the samples too, as the measure stage will."""

from typing import NamedTuple

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray
from pccs.metrics.goals import missed
from pccs.metrics.merit import Metrics, current_metrics, is_better_higher
from pccs.metrics.misses import share_above_goal
from pccs.metrics.transition import highest_lobe_db
from pccs.metrics.worst_case import AS_DESIGNED, Assessment, WorstCase
from pccs.optimize.objective import PRICES, SQUINT, Rank, is_out_of_reach, penalty, rank
from pccs.optimize.problem import AIM, LEVEL, WASTE, Problem
from pccs.radiation.operators.separable import Mirrors
from pccs.radiation.steering import Steering

# The measure stage finds the same figures on another grid: levels to within this many dB, and all
# others to within this share.
_CERTAINTY = 0.002


class Verdict(NamedTuple):
    """`figures` are the worst over the band and the scan range."""

    figures: Metrics
    rank: Rank
    assessment: Assessment


class Judge:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._sites, self._active = problem.sites, np.zeros(0, bool)
        limits = *problem.limits, *problem.default_limits
        self._columns = {"transition", *PRICES[problem.objective], *(e.column for e in limits)}

    def __call__(
        self, sites: Sites, currents: ComplexArray, mirrors: Mirrors = (False, False)
    ) -> Verdict:
        """`mirrors` are those that currents, elements and target are known to share."""
        problem, active = self._problem, currents != 0
        if sites is not self._sites or not np.array_equal(active, self._active):
            self._sites, self._active = sites, active
            self._worst_case = WorstCase(
                problem.model_on(sites).where(active),
                problem.target,
                Steering.of(sites, problem.subarrays).where(active),
                (min(problem.band), max(problem.band)) if len(problem.band) > 1 else None,
                element_power=problem.element_power,
                phase_bits=problem.hardware.phase_bits,
                columns=self._columns,
            )
        assessment = self._worst_case(currents[active], mirrors)
        figures = _figures(problem, assessment) | current_metrics(currents)
        return Verdict(figures, rank(problem, figures), assessment)


def _figures(problem: Problem, assessment: Assessment) -> Metrics:
    figures = {name: _at_worst(name, value) for name, value in assessment.worst.items()}
    designed = assessment.surveys[AS_DESIGNED]
    figures[LEVEL] = highest_lobe_db(figures)
    figures[AIM] = assessment.figures[AS_DESIGNED].get("peak_error_beamwidths", np.nan)
    model, currents = designed.field.model, designed.field.currents
    incident = model.radiator.drive_power(model.waves(currents))
    figures[WASTE] = problem.more_waste_db(max(incident / designed.mean_power, 1))
    pointing = [limit for limit in problem.limits if limit.column.startswith("peak_error")]
    if len(problem.band) > 1 and missed(pointing, figures):
        centre = assessment.worst_among(lambda state: state.ratio == 1)
        centre[LEVEL] = highest_lobe_db(centre)
        figures[SQUINT] = penalty(missed(problem.limits, centre), centre)
    if is_out_of_reach(problem, figures):
        survey = assessment.surveys[assessment.decisive("mask_sll_db")]
        figures["share_above_goal"] = share_above_goal(survey, problem.goals.sll_db or 0)
    return figures


def _at_worst(name: str, value: float) -> float:
    if abs(value) < 1e-9:
        return 0.0
    if is_better_higher(name):
        return value - _CERTAINTY
    is_level = name.endswith("_db") and name != "mask_ripple_db"
    return value + _CERTAINTY * (1 if is_level else value / 2)
