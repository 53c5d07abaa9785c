"""The search among local minima: several starts change at random, and the better half goes on."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain as concatenated
from itertools import islice, repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pccs.conventions import phasors
from pccs.optimize.mask import choices, tuning
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.starts import nudged
from pccs.optimize.mask.variables import Design, Designs
from pccs.optimize.objective import loss_price
from pccs.optimize.problem import Problem
from pccs.optimize.projection import strengths

Change = Callable[[Designs], Designs]
_VALUE = attrgetter("value")


class _Chain(NamedTuple):
    """Where the walk from one start has come to, and the cost there."""

    value: float
    design: Designs


class Search:
    """Looks for the best design with at most `most` elements."""

    def __init__(self, descents: Descents, most: int) -> None:
        self._descents, self._most, self._costs = descents, most, descents.costs
        self._rng, self._problem = descents.rng, descents.problem
        for cost in self._costs.each:
            cost.expect_leaks()

    def run(self, starts: Iterator[Designs]) -> None:
        """Search once or, with a budget of iterations, until a few searches have gained nothing."""
        record, failures = self._descents.record, 0
        while failures < tuning.PATIENCE:
            before = np.inf if record.best is None else record.best.rank.score
            for _ in self._leaders(starts, tuning.EFFORT):
                pass
            if self._problem.iterations is None:
                return
            has_gained = record.best is not None and record.best.rank.score < before - tuning.AGREED
            failures = 0 if has_gained else failures + 1

    def first_held(self, starts: Iterable[Designs], effort: float) -> Designs | None:
        """Return the first design of a search that meets the goals, with its steps free again."""
        for design, is_held in self._leaders(iter(starts), effort):
            if is_held:
                return self._descents.unrounded(design)
        return None

    def _leaders(self, starts: Iterator[Designs], effort: float) -> Iterator[tuple[Designs, bool]]:
        """Yield the best design, finished, and whether it meets the goals: after each round."""
        problem, hardware = self._problem, self._problem.hardware
        smooth: Iterator[Designs] = map(self._pruned, starts)
        if not hardware.has_steps or hardware.is_uniform:
            yield from map(self._finished, self._race(smooth, self._exchanged, effort))
            return
        if problem.without_steps.is_rugged:
            effort /= 2
            rounds = self._race(smooth, self._exchanged, effort)
            yield self._finished(self._rounded(first := next(rounds)))
            smooth = repeat([first, *rounds][-1])
        rounds = self._race(map(self._rounded, smooth), self._rerounded, effort)
        yield from map(self._finished, rounds)

    def _finished(self, design: Designs) -> tuple[Designs, bool]:
        design, is_held = self._descents.finished(design)
        # One design's samples would count against it in the race. They stay for rings and for
        # weights that are all on their steps, since there nothing else mends a leak.
        if self._descents.unknowns.grid and not self._descents.is_settled(design):
            for cost, each in self._costs.beside(design):
                cost.forget(each)
        return design, is_held

    def _race(
        self,
        starts: Iterator[Designs],
        change: Change,
        effort: float,
    ) -> Iterator[Designs]:
        """Yield the designs that are worth finishing.

        Each start walks a leg as soon as it is made. After that the better chains walk on, and
        their number falls to one as the effort is spent: successive halving.
        """
        costs, begun, chains = self._costs, self._costs.work, list[_Chain]()
        costs.factor_at_most(tuning.MOST_FACTORED_AT_FIRST)
        first = next(starts)
        costs.factor_at_most(tuning.MOST_FACTORED)
        is_affordable, last = costs.work - begun < effort / 2, _Chain(np.inf, first)
        yield first

        def if_better(by: float) -> Iterator[Designs]:
            nonlocal last
            leader = min(chains, key=_VALUE, default=last)
            if leader.value < last.value - by * (not self._descents.is_settled(leader.design)):
                last = leader
                yield leader.design

        for start in islice(concatenated([first], starts), tuning.STARTS * is_affordable):
            chains.append(self._walked(start, change, effort * tuning.LEG / 2, tuning.SEARCHING))
            yield from if_better(tuning.WORTH_FINISHING)
            if costs.work > begun + effort / 2:
                break
        for number, (width, sharpness) in enumerate(tuning.ROUNDS * is_affordable):
            due = costs.work + (begun + effort - costs.work) / (len(tuning.ROUNDS) - number)
            chains, is_idle = sorted(chains, key=_VALUE)[:width], False
            while costs.work < due and not is_idle:
                before, work = chains[0].value, min(effort * tuning.LEG, (due - costs.work) / width)
                walked = (self._walked(c.design, change, work, sharpness) for c in chains)
                chains = sorted(walked, key=_VALUE)
                # Starts that agree, and gain nothing, have most likely found the best there is.
                is_idle = max(before, chains[:3][-1].value) < chains[0].value + tuning.AGREED
            yield from if_better(tuning.WORTH_FINISHING)
        yield from if_better(0)

    def _walked(self, design: Designs, change: Change, work: float, sharpness: float) -> _Chain:
        """Walk one leg under Metropolis's rule, and return the best design of the way.

        The multipliers are set anew at both ends, so that no chain gains by breaking a limit.
        """
        descents = self._descents
        design = descents.lowered(descents.relaxed(design, sharpness, 1))
        best = now = _Chain(self._value(design), design)
        due = self._costs.work + work
        for _ in range(tuning.MOST_CHANGES):
            trial = change(now.design)
            value = self._value(trial)
            if value - now.value < tuning.TEMPERATURE / self._most * self._rng.exponential():
                now = _Chain(value, trial)
                best = min(best, now, key=_VALUE)
            if self._costs.work > due:
                break
        design = descents.relaxed(best.design, sharpness, 2)
        descents.note(design)
        return _Chain(self._value(design), design)

    def _value(self, designs: Designs) -> float:
        return self._costs.value + loss_price(self._problem, self._descents.count(designs))

    def _pruned(self, start: Designs) -> Designs:
        descents = self._descents
        if descents.count(start) <= self._most:
            return descents.begun(start)
        start = tuple(each.on_trial for each in start)
        for sharpness in (*tuning.BEGINNING, tuning.SEARCHING):
            self._costs.tune(start, sharpness)
            start = descents.lowered(start)
            self._costs.update()
        designs = descents.pruned(
            start, self._most, tuning.START_NOISE, tuning.PRUNED_SHARE, tunes=True
        )
        designs = descents.relaxed(designs, tuning.SEARCHING, 3)
        descents.note(designs)
        return designs

    def _exchanged(self, designs: Designs) -> Designs:
        """Switch some elements on and as many off again or, where none is off, shake the design."""
        descents, unknowns, room = self._descents, self._descents.unknowns, self._problem.room
        fixed, most, is_on = unknowns.fixed_amplitudes, self._most, designs[0].is_on
        is_spare = ~is_on if fixed is None else ~is_on & (fixed > 0)
        if self._problem.hardware.is_uniform or not is_spare.any():
            return descents.lowered(self._shaken(designs), 4)
        if room is not None:
            points = designs[0].sites.points
            points[is_spare] = room.scattered(int(is_spare.sum()), self._rng)
            is_spare &= KDTree(points[is_on]).query(points)[0] > 0.8 * room.spacing
            sites = designs[0].sites.moved(*points.T.copy())
            designs = tuple(each._replace(sites=sites) for each in designs)
        more = int(np.ceil(self._rng.uniform(0, tuning.REGROWN) * most))
        factors = descents.random_factors(tuning.CHOICE_NOISE)
        designs = choices.regrown(self._costs, designs, more, factors, is_spare)
        if self._rng.random() < 0.5:
            designs = tuple(each.on_trial for each in designs)
        return descents.pruned(descents.lowered(designs), most, tuning.CHOICE_NOISE, 1)

    def _shaken(self, designs: Designs) -> Designs:
        sites, share, room = designs[0].sites, self._rng.uniform(0.2, 1.3), self._problem.room
        if room is not None:
            moves = share * tuning.NUDGE * room.shaking(len(sites), self._rng)
            sites = sites.moved(sites.x + moves[:, 0], sites.y + moves[:, 1])

        def shaken(problem: Problem, design: Design) -> Design:
            before, weights, is_free, _ = design
            if room is not None:
                weights = weights * problem.steering(sites) / problem.steering(before)
            sizes, turns = np.where(is_free, nudged(weights, self._rng, share), weights)
            return Design(sites, np.abs(sizes) * phasors(turns), is_free)

        return self._costs.agreed(list(map(shaken, self._descents.record.problems, designs)))

    def _rounded(self, designs: Designs) -> Designs:
        designs = self._descents.relaxed(designs, tuning.SEARCHING, 3)
        designs = tuple(choices.turned_to_steps(self._problem, each) for each in designs)
        return self._descents.rounded(designs, tuning.START_NOISE, tuning.ROUNDED_SHARE)

    def _rerounded(self, designs: Designs) -> Designs:
        """Free some of the steps, and round them again."""
        descents, draws = self._descents, self._rng.random(len(designs[0].weights))
        is_freed = draws < tuning.RELEASED * self._rng.uniform(0.3, 1.7)
        is_freed = descents.unrounded(designs)[0].is_free & is_freed
        freed = tuple(each._replace(is_free=each.is_free | is_freed) for each in designs)
        return descents.rounded(
            descents.lowered(freed), tuning.CHOICE_NOISE, 3 * tuning.ROUNDED_SHARE
        )
