"""The search among local minima: several starts change at random, and the better half goes on."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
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
from pccs.optimize.mask.variables import Design
from pccs.optimize.objective import loss_price
from pccs.optimize.projection import strengths
from pccs.optimize.verdict import Verdict

Change = Callable[[Design], Design]
_LOWEST = attrgetter("lowest")


class _Chain(NamedTuple):
    """Metropolis's walk from one start: where it is, and the best that it has been."""

    design: Design
    value: float
    best: Design
    lowest: float


class Search:
    """Looks for the best design with at most `most` elements."""

    def __init__(self, descents: Descents, most: int) -> None:
        self._descents, self._most, self._cost = descents, most, descents.cost
        self._rng, self._problem = descents.rng, descents.problem
        self._cost.expect_leaks()
        is_on_fixed_sites = descents.unknowns.grid is not None and self._problem.room is None
        self._chooses_sites = is_on_fixed_sites and most < len(self._problem.sites)

    def run(self, starts: Iterator[Design]) -> None:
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

    def first_held(self, starts: Iterable[Design], effort: float) -> Design | None:
        """Return the first design of a search that meets the goals, with its steps free again."""
        for design, verdict in self._leaders(iter(starts), effort):
            if verdict is not None and not verdict.rank.misses_goals:
                return self._descents.unrounded(design)
        return None

    def _leaders(
        self, starts: Iterator[Design], effort: float
    ) -> Iterator[tuple[Design, Verdict | None]]:
        """Yield the best design so far, finished and judged: at first, and after every round."""
        problem, hardware = self._problem, self._problem.hardware
        smooth: Iterator[Design] = map(self._pruned, starts)
        if not hardware.has_steps or hardware.is_uniform:
            yield from map(self._finished, self._race(smooth, self._exchanged, effort))
            return
        stepless = replace(problem, hardware=replace(hardware, phase_bits=None, step_db=None))
        if stepless.is_rugged:
            effort /= 2
            rounds = self._race(smooth, self._exchanged, effort)
            yield self._finished(self._rounded(first := next(rounds)))
            smooth = repeat([first, *rounds][-1])
        rounds = self._race(map(self._rounded, smooth), self._rerounded, effort, tuning.ROUNDING)
        yield from map(self._finished, rounds)

    def _finished(self, design: Design) -> tuple[Design, Verdict | None]:
        design, verdict = self._descents.finished(design)
        # One design's samples would count against it in the race. They stay for rings and for
        # weights that are all on their steps, since there nothing else mends a leak.
        if self._descents.unknowns.grid and not self._descents.is_settled(design):
            self._cost.forget(design)
        return design, verdict

    def _race(
        self,
        starts: Iterator[Design],
        change: Change,
        effort: float,
        sharpness: float = tuning.SEARCHING,
    ) -> Iterator[Design]:
        """Yield the designs that are worth finishing.

        Each start walks a little as soon as it is made. After that, by successive halving, each
        round shares the same work among half as many chains.
        """
        cost, rounds = self._cost, int(np.log2(tuning.STARTS))
        share, begun, chains = effort / (2 * rounds), cost.work, list[_Chain]()
        cost.most_factored = tuning.MOST_FACTORED_AT_FIRST
        first = next(starts)
        is_affordable = cost.work - begun < effort / 2
        cost.most_factored, last, last_value = tuning.MOST_FACTORED, first, np.inf
        yield first

        def if_better(chain: _Chain, by: float) -> Iterator[Design]:
            nonlocal last, last_value
            by = min(by, 0) if self._descents.is_settled(chain.best) else by
            if chain.best is not last and chain.lowest < last_value - by:
                last, last_value = chain.best, chain.lowest
                yield last

        for start in islice(concatenated([first], starts), tuning.STARTS * is_affordable):
            cost.tune(start, sharpness)
            chains.append(self._walked(self._chain(start), change, share / tuning.STARTS, 1))
            yield from if_better(chains[-1], tuning.WORTH_FINISHING)
            if cost.work > begun + rounds * share:
                break
        for number in range(1, rounds * is_affordable + 1):
            # Chains are compared under one set of multipliers: those of the leader.
            leader = min(chains, key=_LOWEST)
            cost.tune(self._descents.relaxed(leader.best, sharpness, 2), sharpness)
            chains = sorted((self._chain(chain.best) for chain in chains), key=_LOWEST)
            work, before = share / min(tuning.STARTS >> number, len(chains)), chains[0].lowest
            chains = chains[: max(tuning.STARTS >> number, 1 + self._chooses_sites)]
            chains = [self._walked(chain, change, work, 2**number) for chain in chains]
            chains.sort(key=_LOWEST)
            # Starts that agree, and gain nothing, have most likely found the best there is. Sets of
            # single sites are the exception: their second best is often the easier to find. For
            # that reason, two of them stay to the end.
            near = chains[0].lowest + tuning.AGREED
            have_agreed = len(chains) > 2 and max(chains[2].lowest, before) < near
            if (have_agreed and not self._chooses_sites) or number == rounds:
                yield from if_better(chains[0], -np.inf)
                return
            yield from if_better(chains[0], tuning.WORTH_FINISHING)

    def _chain(self, design: Design) -> _Chain:
        design = self._descents.lowered(design, 2)
        return _Chain(design, value := self._value(design), design, value)

    def _walked(self, chain: _Chain, change: Change, work: float, times: int) -> _Chain:
        due = self._cost.work + work
        for _ in range(times * tuning.MOST_CHANGES):
            trial = change(chain.design)
            value = self._value(trial)
            if value - chain.value < tuning.TEMPERATURE / self._most * self._rng.exponential():
                chain = chain._replace(design=trial, value=value)
            if value < chain.lowest - 1e-3:
                chain = chain._replace(best=trial, lowest=value)
                self._descents.note(trial)
            if self._cost.work > due:
                break
        return chain

    def _value(self, design: Design) -> float:
        return self._descents.value + loss_price(
            self._problem, choices.count_of(self._cost, design)
        )

    def _pruned(self, start: Design) -> Design:
        descents = self._descents
        if choices.count_of(self._cost, start) <= self._most:
            return descents.begun(start)
        for sharpness in (*tuning.BEGINNING, tuning.SEARCHING):
            self._cost.tune(start, sharpness)
            start = descents.lowered(start, holds_range=False)
            self._cost.update(descents.slopes)
        design = descents.pruned(
            start, self._most, tuning.START_NOISE, tuning.PRUNED_SHARE, tunes=True
        )
        design = descents.relaxed(design, tuning.SEARCHING, 3)
        descents.note(design)
        return design

    def _exchanged(self, design: Design) -> Design:
        """Switch some elements on and as many off again or, where none is off, shake the design."""
        descents, unknowns, room = self._descents, self._descents.unknowns, self._problem.room
        fixed, most = unknowns.fixed_amplitudes, self._most
        is_spare = ~design.is_on if fixed is None else ~design.is_on & (fixed > 0)
        if self._problem.hardware.is_uniform or not is_spare.any():
            return descents.lowered(self._shaken(design), 4)
        if room is not None:
            points = design.sites.points
            points[is_spare] = room.scattered(int(is_spare.sum()), self._rng)
            is_spare &= KDTree(points[design.is_on]).query(points)[0] > 0.8 * room.spacing
            design = design._replace(sites=design.sites.moved(*points.T.copy()))
        more = int(np.ceil(self._rng.uniform(0, tuning.REGROWN) * most))
        design = choices.regrown(
            self._cost, design, more, descents.random_factors(tuning.CHOICE_NOISE), is_spare
        )
        design = descents.lowered(design, holds_range=False)
        if fixed is None and self._problem.lowest_share:
            # A weight far below the least that is allowed may do better off than lifted.
            share = self._problem.lowest_share * self._rng.random()
            design = design._replace(
                weights=design.weights * (strengths(unknowns, design.weights) >= share)
            )
        design = descents.pruned(design, most, tuning.CHOICE_NOISE, 1)
        return descents.lowered(design, 1 + bool(self._problem.lowest_share))

    def _shaken(self, design: Design) -> Design:
        sites, weights, is_free = design
        share, room = self._rng.uniform(0.2, 1.3), self._problem.room
        if room is not None:
            moves = share * tuning.NUDGE * room.shaking(len(sites), self._rng)
            sites = sites.moved(sites.x + moves[:, 0], sites.y + moves[:, 1])
            weights = weights * self._problem.steering(sites) / self._problem.steering(design.sites)
        shaken = nudged(weights, self._rng, share)
        amplitudes = np.abs(np.where(is_free[0], shaken, weights))
        return Design(sites, amplitudes * phasors(np.where(is_free[1], shaken, weights)), is_free)

    def _rounded(self, design: Design) -> Design:
        design = self._descents.relaxed(design, tuning.ROUNDING, 3)
        if (bits := self._problem.hardware.phase_bits) is not None:
            # No figure depends on a common phase, so it brings the weights nearest to their steps.
            nearness = np.abs(design.weights) ** 2 @ phasors(design.weights) ** 2**bits
            design = design._replace(
                weights=design.weights * np.exp(-1j * np.angle(nearness) / 2**bits)
            )
        return self._descents.rounded(design, tuning.START_NOISE, tuning.ROUNDED_SHARE)

    def _rerounded(self, design: Design) -> Design:
        """Free some of the steps, and round them again."""
        is_freed = self._rng.random(len(design.weights)) < tuning.RELEASED * self._rng.uniform(
            0.3, 1.7
        )
        design = self._descents.lowered(
            design._replace(
                is_free=design.is_free | (self._descents.unrounded(design).is_free & is_freed)
            )
        )
        return self._descents.rounded(design, tuning.CHOICE_NOISE, 3 * tuning.ROUNDED_SHARE)
