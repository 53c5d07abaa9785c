"""One mode's pattern on a thinned array, and what switching weights would cost it.

A zone's level is a soft maximum, log Σ exp(β level) / β. Two switches change a level by nearly the
sum of what each does, so the sums for all the pairs are one product of two matrices.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, Numbers, from_db, to_db
from pccs.metrics.goals import GOAL_WORTH
from pccs.metrics.peaks import Points
from pccs.metrics.transition import transition_lobes
from pccs.optimize.annealing.fields import Fields
from pccs.optimize.problem import Problem
from pccs.optimize.samples import Role
from pccs.optimize.verdict import Verdict

# β times a zone's level. At 14, a lobe 1 dB below the highest counts a fifth as much.
_SHARPNESS = 14.0
# Moves are priced on so many of a zone's highest samples.
_WATCHED = 400
# How many dB inside its limit a zone aims.
_MARGIN_DB = 0.5
# Once a lobe has grown in the transition, sidelobes begin at this share of its distance.
_BEFORE_A_LOBE = 0.92
# Samples of the core over which the beam's level is the mean.
_BEAM_SAMPLES = 16
# A product of three exponentials of this stays within single precision.
_WIDEST_EXPONENT = 25


class _Watch(NamedTuple):
    """A zone's highest samples in one iteration, or with a negative β its lowest."""

    part: slice
    now: FloatArray
    beta: float

    def after(self, levels: FloatArray, then: FloatArray | None = None) -> FloatArray:
        """Return the zone's level after each change, or after each with each of the second ones.

        It is the true extreme now, moved by as much as the soft one moves.
        """
        top = self.now[np.argmax(self.beta * self.now)]
        shares = self._exp(self.now - top)
        terms = self._exp(levels[:, self.part] - self.now) * (shares / shares.sum())
        if then is None:
            return top + np.log(terms.sum(axis=1)) / self.beta
        return top + np.log(terms @ self._exp(then[:, self.part] - self.now).T) / self.beta

    def _exp(self, rise: FloatArray) -> FloatArray:
        return np.exp(np.clip(self.beta * rise, -_WIDEST_EXPONENT, _WIDEST_EXPONENT))


class Pattern:
    """Levels count from the mean over the core, and sidelobes' costs from `goal_db`.

    Zones go by role: that of the transition stands for the top of the beam, and that of the core
    for its bottom.
    """

    def __init__(self, problem: Problem, weights: ComplexArray, goal_db: float) -> None:
        self._problem, self._goal_db, self.fields = problem, goal_db, Fields(problem, weights)
        role = self.fields.role
        core = np.flatnonzero(role == Role.CORE)
        self._beam = core[:: len(core) // _BEAM_SAMPLES + 1]
        quiet = np.unique(role[role >= Role.SIDELOBE]).tolist()
        self._zones: dict[int, IntArray] = {each: np.flatnonzero(role == each) for each in quiet}
        if problem.has_ripple and np.isfinite(problem.ripple_db):
            self._zones |= {Role.CORE: core, Role.EDGE: np.flatnonzero(role <= Role.EDGE)}

    def switch_to(self, is_on: BoolArray) -> None:
        self._field = self.fields.total(is_on)
        self._now = self._levels(self._field, slice(None))

    def switch(self, which: IntArray, is_on: BoolArray) -> None:
        for comes, field in zip(is_on, self.fields.each(which, slice(None)), strict=True):
            self._field += field if comes else -field
        self._now = self._levels(self._field, slice(None))

    def hold_down(self, verdict: Verdict) -> bool:
        """Count the transition as sidelobes from where a design has higher lobes, if it has any."""
        if Role.SIDELOBE not in self._zones:
            return False
        target, level = self._problem.target, from_db(verdict.figures["mask_sll_db"])
        surveys = [each for state, each in verdict.assessment.surveys.items() if not state.shift]
        lobes = Points.join(*(transition_lobes(each, level * each.peak[2]) for each in surveys))
        if not len(lobes.u):
            return False
        core = shapely.transform(target.core, lambda points: points / target.transition)
        edge = np.flatnonzero(self.fields.role == Role.EDGE)
        to_lobes, to_edge = (
            shapely.distance(core, shapely.points(np.transpose(places) / target.transition))
            for places in (lobes[:2], self.fields.directions[:, edge])
        )
        beyond = edge[to_edge >= _BEFORE_A_LOBE * to_lobes.min()]
        self._zones[Role.SIDELOBE] = np.union1d(self._zones[Role.SIDELOBE], beyond)
        return True

    def hoped(self, going: IntArray, coming: IntArray) -> FloatArray:
        """Return about the cost after each pair of switches. Each side begins with no switch."""
        self._samples, self._watches = samples, watches = self._watched()
        field, each = self._field[:, samples], self.fields.each(np.r_[going, coming], samples)
        offs, self._ons = (
            np.concatenate([np.zeros_like(field[None]), side])
            for side in (-each[: len(going)], each[len(going) :])
        )
        self._without = field + offs
        singles = self._levels(self._without, samples), self._levels(field + self._ons, samples)
        return self._cost({role: watch.after(*singles) for role, watch in watches.items()})

    def exact(self, i: IntArray, j: IntArray) -> FloatArray:
        """Return the cost after some of those pairs, by their rows and columns."""
        levels = self._levels(self._without[i] + self._ons[j], self._samples)
        return self._cost({role: watch.after(levels) for role, watch in self._watches.items()})

    @property
    def cost(self) -> FloatArray:
        """The cost now, on all samples."""
        return self._cost(
            {
                role: (np.min if role == Role.CORE else np.max)(self._now[zone])
                for role, zone in self._zones.items()
            }
        )

    @property
    def sidelobe_level(self) -> float:
        return self._watches[Role.SIDELOBE].now.max() if Role.SIDELOBE in self._watches else 1.0

    def _watched(self) -> tuple[IntArray, dict[int, _Watch]]:
        """Return the samples that a move could make the worst, led by the beam's, and by zone."""
        samples, watches = self._beam, {}
        ripple = float(np.ptp(self._now[self._zones.get(Role.CORE, self._beam)]))
        ripple = max(ripple, 1 - self._problem.ripple_floor())
        for role, zone in self._zones.items():
            sign, spare = -1 if role == Role.CORE else 1, max(len(zone) - _WATCHED, 0)
            worst = zone[np.argpartition(sign * self._now[zone], spare)[spare:]]
            scale = ripple if role <= Role.EDGE else max(self._now[worst].max(), 1e-6)
            part = slice(len(samples), len(samples) + len(worst))
            watches[role] = _Watch(part, self._now[worst], float(sign * _SHARPNESS / scale))
            samples = np.r_[samples, worst]
        return samples, watches

    def _cost(self, levels: Mapping[int, ArrayLike]) -> FloatArray:
        """Return dB of sidelobes, with what the other goals are worth in them."""
        problem, cost = self._problem, to_db(levels.get(Role.SIDELOBE, 1.0)) - self._goal_db
        excesses = [
            to_db(levels.get(role, 0.0)) - zone.level_db
            for role, zone in enumerate(problem.target.keep_outs, Role.KEEP_OUT)
        ]
        if Role.CORE in levels:
            ripple = to_db(levels[Role.EDGE]) - to_db(np.maximum(levels[Role.CORE], 0))
            excesses.append(to_db(ripple / problem.ripple_db))
        for excess in excesses:
            cost = cost + GOAL_WORTH * np.maximum(excess + _MARGIN_DB, 0)
        return cost

    def _levels(self, field: Numbers, samples: IntArray | slice) -> FloatArray:
        """The field's last axis has all samples, or some that are led by the beam's."""
        is_single = field.shape[-2] == 1
        sizes = np.abs(field[..., 0, :]) if is_single else np.linalg.norm(field, axis=-2)
        sizes *= self.fields.gain[samples]
        beam = self._beam if isinstance(samples, slice) else slice(len(self._beam))
        return sizes / np.maximum(sizes[..., beam].mean(axis=-1, keepdims=True), 1e-6)
