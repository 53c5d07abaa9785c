"""Designs again with tighter limits, until the real arrays pass: on uneven ground, or as built."""

import re
from collections.abc import Callable
from dataclasses import asdict, replace
from math import ceil
from typing import NamedTuple

import numpy as np
import xarray as xr

from pccs.assembly.as_built import built_figures, built_limits, errors_of
from pccs.assembly.goals import goals_of
from pccs.assembly.margins import Margins
from pccs.assembly.problem import with_sides_apart
from pccs.assembly.verdict import Verdict
from pccs.metrics.merit import Metrics, is_better_higher
from pccs.metrics.tolerance import Errors
from pccs.optimize.problem import Problem
from pccs.radiation.uneven import Uneven
from pccs.study.schema import Settings

Optimizer = Callable[[Problem], xr.Dataset]

# In wavelengths. Past this the surface is curved, and its elements do not all face boresight.
_MOST_HEIGHT = 0.125
# The shares of what the heights cost that are added to the margins, design after design.
_STRIDES_FOR_HEIGHTS = 0.65, 1.5, 2.0

_MOST_DESIGNS, _MOST_TO_SETTLE, _MOST_CONFIRMATIONS = 10, 5, 3
# Enough arrays are drawn for so many to fail at the yield that is asked, within these counts.
_FAILURES_TO_SEARCH, _FAILURES_TO_CONFIRM, _DRAWS = 30, 100, (200, 10_000)
# The search aims at this share of the failures that are allowed, so that chance seldom undoes it,
# and is content with no fewer than the second share.
_AIM, _NEAR = 0.8, 0.55
_DRAWS_TO_BLAME = 100
# The figure by which designs compare, for each objective.
_OBJECTIVES = {"sidelobes": "mask_sll_db", "eirp": "min_core_eirp_dbw", "elements": "n_elements"}


def for_heights(
    settings: Settings, sampled: xr.Dataset, first: xr.Dataset, optimized: Optimizer
) -> xr.Dataset:
    """Return a design that holds on the real ground too, or else the first.

    The goals must hold on the real array, and on the flat one that the figures and exports show.
    So the optimizer is given the array halfway between the two.
    """
    options, verdict = settings.optimize, Verdict(settings, first, with_sides_apart)
    real = verdict.uneven_model and verdict.uneven_model.radiator
    if not isinstance(real, Uneven) or options.method != "mask" or options.move_elements:
        return first
    if np.abs(real.heights).max() > _MOST_HEIGHT or not verdict.misses_by_heights_alone:
        return first
    halfway = verdict.model.with_radiator(Uneven(real.flat, real.heights / 2)).where(
        real.sites.live
    )
    margins = Margins(verdict.target, goals_of(options).limits(verdict.target))
    for stride in _STRIDES_FOR_HEIGHTS:
        margins = replace(
            margins.revised(verdict.flat.worst, [verdict.worst], 1, stride), before={}
        )
        again = optimized(replace(margins.problem(settings, sampled), model=halfway))
        verdict = Verdict(settings, again, with_sides_apart)
        if verdict.is_met:
            return again
    return first


class _Attempt(NamedTuple):
    """A design, the margins that it was given, and the arrays that were built to it."""

    design: xr.Dataset
    margins: Margins
    verdict: Verdict
    rows: list[Metrics]

    @property
    def share(self) -> float:
        return self.margins.share_passing(self.rows)


class YieldSearch:
    """Finds the least margins at which `optimize.min_yield` of the built arrays pass.

    All designs are tried on one set of draws. The best that passes is then confirmed on new ones.
    If it fails there, the search goes on with those, and the next confirmation has others again.
    """

    def __init__(self, settings: Settings, sampled: xr.Dataset, optimized: Optimizer) -> None:
        assert settings.optimize.min_yield is not None
        self._settings, self._sampled, self._optimized = settings, sampled, optimized
        self._wanted, self._errors = settings.optimize.min_yield, errors_of(settings)
        self._set, self._count = 1, self._draws_for(_FAILURES_TO_SEARCH)

    def __call__(self, first: xr.Dataset) -> xr.Dataset:
        """Return the design, with its `confirmed_yield` and what limits it as attributes."""
        verdict = Verdict(self._settings, first, with_sides_apart)
        margins = Margins(verdict.target, built_limits(self._settings, verdict.target))
        can_change = verdict.is_met and self._settings.optimize.method != "none"
        last = _Attempt(first, margins, verdict, [])
        if not can_change:
            return self._reported(self._confirmed(last))
        tried, allowed = [self._drawn(last)], 1 - self._wanted
        last = tried[0]
        for number in range(1, _MOST_DESIGNS + 1):
            passed = [each for each in tried if each.verdict.is_met and each.share >= self._wanted]
            is_near = self._wanted <= last.share <= 1 - _NEAR * allowed or not last.margins.asked
            if passed and (is_near or number >= _MOST_TO_SETTLE or self._set > 1):
                last = self._confirmed(min(passed, key=self._cost))
                if last.share >= self._wanted or self._set > _MOST_CONFIRMATIONS:
                    return self._reported(last)
                tried = [last]
            margins = last.margins.revised(last.verdict.worst, last.rows, 1 - _AIM * allowed)
            if number == _MOST_DESIGNS or _is_stuck(tried, margins):
                break
            design = self._optimized(margins.problem(self._settings, self._sampled))
            verdict = Verdict(self._settings, design, with_sides_apart)
            tried.append(last := self._drawn(_Attempt(design, margins, verdict, [])))
        sound = (each for each in tried if each.verdict.is_met)
        best = min(sound, key=lambda each: (-min(each.share, self._wanted), self._cost(each)))
        return self._reported(self._confirmed(best))

    def _draws_for(self, failures: int) -> int:
        return int(np.clip(ceil(failures / (1 - self._wanted) - 1e-6), *_DRAWS))

    def _drawn(self, attempt: _Attempt, errors: Errors | None = None, count: int = 0) -> _Attempt:
        assert self._settings.tolerance is not None
        rows = built_figures(
            self._settings,
            attempt.design,
            attempt.margins.target,
            errors or self._errors,
            count=count or self._count,
            # No set is the tolerance stage's own, which has the seed alone.
            seed=(self._settings.tolerance.seed, self._set),
        )
        return attempt._replace(rows=rows)

    def _confirmed(self, attempt: _Attempt) -> _Attempt:
        self._set, self._count = self._set + 1, self._draws_for(_FAILURES_TO_CONFIRM)
        return self._drawn(attempt)

    def _cost(self, attempt: _Attempt) -> tuple[float, float]:
        figures = attempt.verdict.worst
        column = _OBJECTIVES.get(self._settings.objective, "min_core_gain_dbi")
        sign = -1 if is_better_higher(column) else 1
        return sign * figures[column], -figures["min_core_gain_dbi"]

    def _reported(self, attempt: _Attempt) -> xr.Dataset:
        why = self._why_not(attempt) if attempt.share < self._wanted else ""
        return attempt.design.assign_attrs(confirmed_yield=attempt.share, yield_limited_by=why)

    def _why_not(self, attempt: _Attempt) -> str:
        """Name the limit that fails most often, and the error without which least is missed."""
        limits = attempt.margins.limits
        failures = {each: np.mean([each.is_missed(row) for row in attempt.rows]) for each in limits}
        limit = max(failures, key=failures.__getitem__)
        name = re.sub(r"^(envelope_.*)_(upper|lower)(_margin_db)$", r"\1\3", limit.column)
        words = f"{failures[limit]:.0%} of the built arrays miss {name}"
        if not attempt.verdict.is_met:
            return f"{words}, and the design itself misses its goals"
        without = {
            kind: self._drawn(attempt, replace(self._errors, **{kind: 0.0}), _DRAWS_TO_BLAME)
            for kind, size in asdict(self._errors).items()
            if size
        }

        def excess(kind: str) -> float:
            each_row = [max(each.excess_db(row) for each in limits) for row in without[kind].rows]
            return float(np.mean(each_row))

        if self._settings.optimize.method != "none":
            words = f"no margin that was found gets under the errors' floor, and {words}"
        kind = min(without, key=excess)
        return (
            f"{words}. tolerance.{kind} matters most: without it, "
            f"about {without[kind].share:.0%} pass"
        )


def _is_stuck(tried: list[_Attempt], margins: Margins) -> bool:
    """Return whether tightening has come to its end: the limits stay, or the design does."""
    currents = [each.design["current"].values for each in tried[-3:]]
    is_same = len(currents) == 3 and all(np.array_equal(currents[0], each) for each in currents)
    return is_same or margins.asked == tried[-1].margins.asked
