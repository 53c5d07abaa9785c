"""Judges currents against the goals on the real array, between the samples too."""

from typing import NamedTuple

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray, from_db, to_db
from pccs.metrics.merit import gain_metrics, keep_out_column, mask_metrics, worst
from pccs.metrics.misses import share_above_goal
from pccs.metrics.peaks import Points
from pccs.metrics.scan.search import Scanned, Scanner
from pccs.metrics.survey import Survey, Surveyor
from pccs.metrics.transition import transition_lobes
from pccs.optimize.objective import Rank, Standing, is_out_of_reach, rank
from pccs.optimize.problem import Problem
from pccs.radiation.operators.separable import Mirrors
from pccs.radiation.steering import Steering

# The measure stage finds the same figures on another grid, to within this.
_CERTAINTY_DB = 0.002
# A maximum above this share of the peak is a shoulder of the beam, and no lobe.
_SHOULDER = 1 / 3


class Steered(NamedTuple):
    shift: complex
    survey: Survey


class Verdict(NamedTuple):
    """For each frequency of the band, `steered` has the survey of the design as it is, followed by
    those at its worst steerings. `scans` has the searches for them, if the beam is scanned."""

    standing: Standing
    rank: Rank
    steered: list[list[Steered]]
    scans: list[Scanned]

    @property
    def surveys(self) -> list[Survey]:
        return [surveys[0].survey for surveys in self.steered]


class Judge:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._sites, self._active = problem.sites, np.zeros(0, bool)
        self._surveyors: list[Surveyor] = []
        self._scanners: list[Scanner] = []

    def __call__(
        self, sites: Sites, currents: ComplexArray, mirrors: Mirrors = (False, False)
    ) -> Verdict:
        """`mirrors` are those that currents, elements and target are known to share."""
        problem, active = self._problem, currents != 0
        if sites is not self._sites or not np.array_equal(active, self._active):
            self._sites, self._active = sites, active
            model = problem.model_on(sites).where(active)
            target, band = problem.target, problem.band
            if target.scan is None:
                self._surveyors = [Surveyor(model.at_frequency(ratio), target) for ratio in band]
            else:
                steering = Steering.of(sites, problem.subarrays).where(active)
                self._scanners = [Scanner(model, target, steering, ratio) for ratio in band]
        scans = [scanner(currents[active]) for scanner in self._scanners]
        has_gain_goal = problem.goals.min_gain_dbi is not None or problem.has_power_limit
        steered = [
            [
                Steered(shift, each.at(shift))
                for shift in dict.fromkeys(
                    [0j, *each.worst_in_mask(), *(each.worst_in_gain() if has_gain_goal else [])]
                )
            ]
            for each in scans
        ]
        steered += [
            [Steered(0, surveyor(currents[active], mirrors))] for surveyor in self._surveyors
        ]
        standing = _standing(problem, steered, currents)
        return Verdict(standing, rank(problem, standing), steered, scans)


def stray_lobes(survey: Survey, level: float) -> Points:
    """Return the lobes in the transition above `level` of the peak: an engineer counts them."""
    peak = survey.peak[2]
    return transition_lobes(survey, level * peak)


def _standing(problem: Problem, steered: list[list[Steered]], currents: ComplexArray) -> Standing:
    surveys = [survey for at_one_frequency in steered for _, survey in at_one_frequency]
    full_scale = np.abs(currents).max()
    figures = worst(
        [mask_metrics(s) | gain_metrics(s, problem.element_power, full_scale) for s in surveys]
    )
    centre = steered[problem.band.index(1)][0].survey
    # The element's pattern pulls a steered pencil's peak aside, and no currents stop it.
    pointed = surveys if problem.has_area else [centre]
    drop_db = max(to_db(s.peak[2]) - to_db(s.core_range[0]) for s in pointed)
    sll_db = lobes_db = figures["mask_sll_db"] + _CERTAINTY_DB
    share_above = 0.0
    for survey in surveys if np.isfinite(sll_db) else ():
        highest = stray_lobes(survey, from_db(sll_db)).value.max(initial=0)
        lobes_db = max(lobes_db, to_db(highest / survey.peak[2]) + _CERTAINTY_DB)
        if is_out_of_reach(problem, sll_db):
            share_above = max(share_above, share_above_goal(survey, problem.goals.sll_db or 0))
    excesses = (figures[keep_out_column(z.name)] - z.level_db for z in problem.target.keep_outs)
    return Standing(
        sll_db,
        lobes_db,
        # The peak may stand a little above the core, as long as the ripple itself holds.
        max(figures["mask_ripple_db"], 0.9 * drop_db) * (1 + _CERTAINTY_DB / 2),
        max(excesses, default=-np.inf) + _CERTAINTY_DB,
        figures["min_core_gain_dbi"] - _CERTAINTY_DB,
        figures["min_core_eirp_dbw"] - _CERTAINTY_DB,
        problem.waste_excess(10 * np.log10(centre.drive_power / centre.mean_power)),
        share_above,
        problem.side_excess(currents) + _CERTAINTY_DB,
        len(centre.field.currents),
    )
