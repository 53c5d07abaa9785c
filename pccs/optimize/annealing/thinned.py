"""A thinned array, and the move that anneals it.

A move switches one weight off, one on, or both. An iteration prices thousands of moves at once,
and takes one by Boltzmann's law, so none is spent on a refusal. The worst mode sets the price.
"""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, to_db
from pccs.optimize.annealing.fields import fixed_weights
from pccs.optimize.annealing.pattern import Pattern
from pccs.optimize.objective import GAIN_WORTH, goals_pushed
from pccs.optimize.problem import Objective, Problem
from pccs.optimize.verdict import Verdict

# The fewest and the most elements that are wanted.
Counts = tuple[int, int]

# An iteration pairs so many weights that are on with so many that are off, and then prices so many
# of the moves exactly.
_POOL, _FINALISTS = 96, 8
# A weight stays as it is for so many iterations after it has been switched.
_REST = 4
# What an element outside the wanted count costs, in dB.
_COUNT_WORTH = 10.0
# From the middle to the rim, the start's odds of being on fall by so many nepers.
_START_TAPER = 6


class Thinned:
    """Which of the usable weights are on. Each drives `sizes` elements, and `most` may be on."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self._problem, self._rng = problems[0], np.random.default_rng(problems[0].seed)
        weights = np.array([fixed_weights(problem) for problem in problems])
        goals = goals_pushed(problems, Objective.SIDELOBES)
        self._modes = list(map(Pattern, problems, weights * weights.all(axis=0), goals))
        self._fields = self._modes[0].fields
        self.sizes = self._fields.feed.counts[self._fields.usable]
        self.most = int(min(self._problem.goals.max_elements or np.inf, self.sizes.sum()))
        self._rests_until, self._clock = np.zeros(len(self.sizes), int), 0
        self.switch_to(self.currents(self._tapered())[0])

    @property
    def count(self) -> int:
        return int(self.sizes @ self.is_on)

    def currents(self, is_on: BoolArray) -> list[ComplexArray]:
        """Return those of each mode."""
        return [mode.fields.feed.currents(mode.fields.weights(is_on)) for mode in self._modes]

    def switch_to(self, currents: ComplexArray) -> None:
        self.is_on = self._fields.feed.weights(currents)[self._fields.usable] != 0
        for mode in self._modes:
            mode.switch_to(self.is_on)

    def hold_down(self, verdicts: Sequence[Verdict]) -> bool:
        """Have each mode watch the lobes in its transition, and return whether any has some."""
        return any(list(map(Pattern.hold_down, self._modes, verdicts)))

    def move(self, temperature: float, counts: Counts) -> float:
        """Make one move, towards a count in this range. Return the true cost of the result."""
        self._clock += 1
        modes, going, coming = self._modes, self._pool(self.is_on), self._pool(~self.is_on)
        totals = self.count - np.r_[0, self.sizes[going]][:, None] + np.r_[0, self.sizes[coming]]
        hoped = self._cost((mode.hoped(going, coming) for mode in modes), totals, counts)
        lobes = max(1e-3, *(mode.sidelobe_level for mode in modes))
        one_switch = to_db(1 + self.sizes.mean() / (self.count * lobes))
        luck = temperature * one_switch * self._rng.gumbel(size=totals.shape)
        luck[0, 0] = -np.inf
        costs = (hoped - luck).ravel()
        finalists = np.argpartition(costs, min(_FINALISTS, len(costs) - 1))[:_FINALISTS]
        i, j = np.divmod(finalists, totals.shape[1])
        costs = self._cost((mode.exact(i, j) for mode in modes), totals[i, j], counts) - luck[i, j]
        if np.isfinite(costs[best := costs.argmin()]):
            self._switch(np.r_[going[: i[best]][-1:], coming[: j[best]][-1:]])
        return float(self._cost((mode.cost for mode in modes), np.array(self.count), counts))

    def _cost(self, of_modes: Iterable[FloatArray], totals: IntArray, counts: Counts) -> FloatArray:
        """Return the worst mode's cost, with what the count and the gain are worth."""
        outside = np.maximum(counts[0] - totals, 0) + np.maximum(totals - counts[1], 0)
        cost = _COUNT_WORTH * outside - GAIN_WORTH * 10 * np.log10(np.maximum(totals, 1))
        cost = cost + reduce(np.maximum, of_modes)
        return np.where((totals > 0) & (totals <= self.most), cost, np.inf)

    def _pool(self, among: BoolArray) -> IntArray:
        free = np.flatnonzero(among & (self._rests_until < self._clock))
        return self._rng.permutation(free)[:_POOL]

    def _switch(self, which: IntArray) -> None:
        self.is_on[which] ^= True
        self._rests_until[which] = self._clock + min(_REST, len(self.sizes) // 8)
        for mode in self._modes:
            mode.switch(which, self.is_on[which])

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
