"""A thinned array, and the move that anneals it.

A move switches one weight off, one on, or both. An iteration prices thousands of moves at once,
and takes one by Boltzmann's law, so none is spent on a refusal. A zone's level is a soft maximum,
log Σ exp(β level) / β. Two switches change a level by nearly the sum of what each does, so the sums
for all the pairs are one product of two matrices.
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
from pccs.optimize.objective import GAIN_WORTH
from pccs.optimize.problem import Problem
from pccs.optimize.samples import Role
from pccs.optimize.verdict import Verdict

# The fewest and the most elements that are wanted.
Counts = tuple[int, int]

# β times a zone's level. At 14, a lobe 1 dB below the highest counts a fifth as much.
_SHARPNESS = 14.0
# An iteration pairs so many weights that are on with so many that are off, on so many of a zone's
# highest samples, and then prices so many of the moves exactly.
_POOL, _WATCHED, _FINALISTS = 96, 400, 8
# A weight stays as it is for so many iterations after it has been switched.
_REST = 4
# In dB: what an element outside the wanted count costs, and how far inside its limit a zone aims.
_COUNT_WORTH, _MARGIN_DB = 10.0, 0.5
# Once a lobe has grown in the transition, sidelobes begin at this share of its distance.
_BEFORE_A_LOBE = 0.92
# Samples of the core over which the beam's level is the mean.
_BEAM_SAMPLES = 16
# A product of three exponentials of this stays within single precision.
_WIDEST_EXPONENT = 25
# From the middle to the rim, the start's odds of being on fall by so many nepers.
_START_TAPER = 6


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


class Thinned:
    """Which of the usable weights are on. Each drives `sizes` elements, and `most` may be on.

    Levels count from the mean over the core. Zones go by role: that of the transition stands for
    the top of the beam, and that of the core for its bottom.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, np.random.default_rng(problem.seed)
        self._fields = Fields(problem)
        self.sizes = self._fields.feed.counts[self._fields.usable]
        self.most = int(min(problem.goals.max_elements or np.inf, self.sizes.sum()))
        role = self._fields.role
        core = np.flatnonzero(role == Role.CORE)
        self._beam = core[:: len(core) // _BEAM_SAMPLES + 1]
        quiet = np.unique(role[role >= Role.SIDELOBE]).tolist()
        self._zones: dict[int, IntArray] = {each: np.flatnonzero(role == each) for each in quiet}
        if problem.has_ripple and np.isfinite(problem.ripple_db):
            self._zones |= {Role.CORE: core, Role.EDGE: np.flatnonzero(role <= Role.EDGE)}
        self._rests_until, self._clock = np.zeros(len(self.sizes), int), 0
        self.switch_to(self.currents(self._tapered()))

    @property
    def count(self) -> int:
        return int(self.sizes @ self.is_on)

    def currents(self, is_on: BoolArray) -> ComplexArray:
        return self._fields.feed.currents(self._fields.weights(is_on))

    def switch_to(self, currents: ComplexArray) -> None:
        self.is_on = self._fields.feed.weights(currents)[self._fields.usable] != 0
        self._field = self._fields.total(self.is_on)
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
        edge = np.flatnonzero(self._fields.role == Role.EDGE)
        to_lobes, to_edge = (
            shapely.distance(core, shapely.points(np.transpose(places) / target.transition))
            for places in (lobes[:2], self._fields.directions[:, edge])
        )
        beyond = edge[to_edge >= _BEFORE_A_LOBE * to_lobes.min()]
        self._zones[Role.SIDELOBE] = np.union1d(self._zones[Role.SIDELOBE], beyond)
        return True

    def move(self, temperature: float, counts: Counts) -> float:
        """Make one move, towards a count in this range. Return the true cost of the result."""
        self._clock += 1
        going, coming = self._pool(self.is_on), self._pool(~self.is_on)
        samples, watches = self._watched()
        field, each = self._field[:, samples], self._fields.each(np.r_[going, coming], samples)
        # Each side begins with no switch at all.
        offs, ons = (
            np.concatenate([np.zeros_like(field[None]), side])
            for side in (-each[: len(going)], each[len(going) :])
        )
        totals = self.count - np.r_[0, self.sizes[going]][:, None] + np.r_[0, self.sizes[coming]]
        lobes = watches[Role.SIDELOBE].now.max() if Role.SIDELOBE in watches else 1.0
        one_switch = to_db(1 + self.sizes.mean() / (self.count * max(lobes, 1e-3)))
        luck = temperature * one_switch * self._rng.gumbel(size=totals.shape)
        luck[0, 0] = -np.inf
        singles = self._levels(field + offs, samples), self._levels(field + ons, samples)
        hoped = {role: watch.after(*singles) for role, watch in watches.items()}
        costs = (self._cost(hoped, totals, counts) - luck).ravel()
        finalists = np.argpartition(costs, min(_FINALISTS, len(costs) - 1))[:_FINALISTS]
        i, j = np.divmod(finalists, totals.shape[1])
        exact = self._levels(field + offs[i] + ons[j], samples)
        found = {role: watch.after(exact) for role, watch in watches.items()}
        costs = self._cost(found, totals[i, j], counts) - luck[i, j]
        if np.isfinite(costs[best := costs.argmin()]):
            self._switch(np.r_[going[: i[best]][-1:], coming[: j[best]][-1:]])
        true = {
            role: (np.min if role == Role.CORE else np.max)(self._now[zone])
            for role, zone in self._zones.items()
        }
        return float(self._cost(true, np.array(self.count), counts))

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

    def _cost(
        self, levels: Mapping[int, ArrayLike], totals: IntArray, counts: Counts
    ) -> FloatArray:
        """Return dB of sidelobes, with what the other goals and the gain are worth in them."""
        problem = self._problem
        outside = np.maximum(counts[0] - totals, 0) + np.maximum(totals - counts[1], 0)
        cost = _COUNT_WORTH * outside - GAIN_WORTH * 10 * np.log10(np.maximum(totals, 1))
        cost = cost + to_db(levels.get(Role.SIDELOBE, 1.0))
        excesses = [
            to_db(levels.get(role, 0.0)) - zone.level_db
            for role, zone in enumerate(problem.target.keep_outs, Role.KEEP_OUT)
        ]
        if Role.CORE in levels:
            ripple = to_db(levels[Role.EDGE]) - to_db(np.maximum(levels[Role.CORE], 0))
            excesses.append(to_db(ripple / problem.ripple_db))
        for excess in excesses:
            cost = cost + GOAL_WORTH * np.maximum(excess + _MARGIN_DB, 0)
        return np.where((totals > 0) & (totals <= self.most), cost, np.inf)

    def _levels(self, field: Numbers, samples: IntArray | slice) -> FloatArray:
        """The field's last axis has all samples, or some that are led by the beam's."""
        is_single = field.shape[-2] == 1
        sizes = np.abs(field[..., 0, :]) if is_single else np.linalg.norm(field, axis=-2)
        sizes *= self._fields.gain[samples]
        beam = self._beam if isinstance(samples, slice) else slice(len(self._beam))
        return sizes / np.maximum(sizes[..., beam].mean(axis=-1, keepdims=True), 1e-6)

    def _pool(self, among: BoolArray) -> IntArray:
        free = np.flatnonzero(among & (self._rests_until < self._clock))
        return self._rng.permutation(free)[:_POOL]

    def _switch(self, which: IntArray) -> None:
        self.is_on[which] ^= True
        self._rests_until[which] = self._clock + min(_REST, len(self.sizes) // 8)
        for is_on, field in zip(
            self.is_on[which], self._fields.each(which, slice(None)), strict=True
        ):
            self._field += field if is_on else -field
        self._now = self._levels(self._field, slice(None))

    def _tapered(self) -> BoolArray:
        """Return the strongest weights or, of equal ones, a random half, denser in the middle."""
        feed, sites, usable = self._fields.feed, self._problem.sites.centred, self._fields.usable
        across = 2 * sites.points / np.maximum(sites.span, 1e-9)
        radius = np.hypot(*map(feed.means, across.T))[usable]
        merit = np.abs(self._fields.weights(np.ones(len(usable), bool)))[usable]
        most = self.most
        if merit.min() > merit.max() / 2:
            merit = self._rng.logistic(size=len(usable)) - _START_TAPER * radius
            most = min(most, self.sizes.sum() // 2)
        order, is_on = np.argsort(-merit, kind="stable"), np.zeros(len(usable), bool)
        is_on[order] = np.cumsum(self.sizes[order]) <= most
        is_on[order[0]] = True
        return is_on
