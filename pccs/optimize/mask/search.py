"""The search among local minima: several starts, each changed at random, and the better half kept."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
from scipy.spatial import KDTree

from pccs.conventions import phasors
from pccs.optimize.mask import choices, tuning
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.starts import nudged, scattered
from pccs.optimize.mask.variables import Design
from pccs.optimize.objective import loss_price
from pccs.optimize.verdict import Verdict

Change = Callable[[Design], Design]


@dataclass
class _Chain:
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

    def leaders(self, starts: Iterator[Design], effort: float) -> Iterator[tuple[Design, Verdict | None]]:
        """Yield the best design so far, finished and judged: at first, and after every round."""
        has_steps = self._problem.hardware.has_steps and not self._problem.hardware.is_uniform
        rounds = self._race(map(self._pruned, starts), self._exchanged, tuning.SEARCHING, effort / (1 + has_steps))
        if not has_steps:
            yield from map(self._descents.finished, rounds)
            return
        first = next(rounds)
        yield self._descents.finished(self._rounded(first))
        *_, smooth = first, *rounds
        starts = (self._rounded(smooth) for _ in count())
        yield from map(self._descents.finished, self._race(starts, self._rerounded, tuning.ROUNDING, effort / 2))

    def _race(self, starts: Iterator[Design], change: Change, sharpness: float, effort: float) -> Iterator[Design]:
        """Successive halving: each round shares the same work among half as many chains."""
        descents, cost = self._descents, self._cost
        designs = [next(starts)]
        yield designs[0]
        rounds = int(np.log2(tuning.STARTS)) + 1
        share, begun = effort / (rounds + 1), cost.work
        while len(designs) < tuning.STARTS and cost.work < begun + share:
            designs += islice(starts, 1)
        chains = [_Chain(design, np.inf, design, np.inf) for design in designs]
        last = designs[0]
        for number in range(rounds):
            # Chains are compared under one set of multipliers: those of the leader.
            cost.tune(descents.relaxed(chains[0].best, sharpness, 2), sharpness)
            for chain in chains:
                chain.design = chain.best = descents.lowered(chain.best, 2)
                chain.value = chain.lowest = self._value(chain.best)
            chains = sorted(chains, key=lambda chain: chain.lowest)[: tuning.STARTS >> number]
            due = cost.work
            for chain in chains:
                due += share / len(chains)
                while cost.work < due:
                    self._walk(chain, change)
            chains.sort(key=lambda chain: chain.lowest)
            if tuning.os.environ.get("V"):
                print("  round", number, self._descents.record.iteration, [round(c.lowest, 2) for c in chains], int(cost.work / 1e3))
            if chains[0].best is not last:
                yield (last := chains[0].best)

    def _walk(self, chain: _Chain, change: Change) -> None:
        trial = change(chain.design)
        value = self._value(trial)
        if value - chain.value < tuning.TEMPERATURE * self._rng.exponential():
            chain.design, chain.value = trial, value
        if value < chain.lowest - 1e-3:
            chain.best, chain.lowest = trial, value
            self._descents.note(trial)

    def _value(self, design: Design) -> float:
        return self._descents.value + loss_price(self._problem, choices.count_of(self._cost, design))

    def _pruned(self, start: Design) -> Design:
        descents, fits = self._descents, choices.count_of(self._cost, start) <= self._most
        design = descents.begun(start, is_ranged=fits)
        if fits:
            return design
        design = descents.pruned(design, self._most, tuning.LUCK / 3, tuning.PRUNED_SHARE, tunes=True)
        design = descents.relaxed(design, tuning.SEARCHING, tuning.RELAX)
        descents.note(design)
        return design

    def _exchanged(self, design: Design) -> Design:
        """Switch some elements on and as many off again or, where none is off, shake the design."""
        descents, unknowns, room = self._descents, self._descents.unknowns, self._problem.room
        fixed, most = unknowns.fixed_amplitudes, self._most
        is_spare = ~design.is_on if fixed is None else ~design.is_on & (fixed > 0)
        if self._problem.hardware.is_uniform or not is_spare.any():
            return descents.lowered(self._shaken(design), 4)
        if most == len(unknowns.sites):
            most = choices.count_of(self._cost, design)
        if room is not None:
            points = design.sites.points
            points[is_spare] = scattered(room, int(is_spare.sum()), self._rng)
            is_spare &= KDTree(points[design.is_on]).query(points)[0] > 0.8 * room.spacing
            design = design._replace(sites=design.sites.moved(*points.T.copy()))
        more = int(np.ceil(self._rng.uniform(0, tuning.REGROWN) * most))
        design = choices.regrown(self._cost, design, more, descents.luck(tuning.LUCK), is_spare)
        design = descents.lowered(design, is_ranged=False)
        design = descents.pruned(design, most, tuning.LUCK, getattr(tuning, "XSHARE", 1.0))
        return descents.lowered(design, 1 + bool(self._problem.lowest_share))

    def _shaken(self, design: Design) -> Design:
        sites, weights, is_free = design
        share, room = tuning.SHAKE * self._rng.uniform(0.3, 2), self._problem.room
        if room is not None:
            moves = share * room.spacing * self._rng.standard_normal((len(sites), len(room.directions)))
            moves = moves @ room.directions
            sites = sites.moved(sites.x + moves[:, 0], sites.y + moves[:, 1])
            weights = weights * self._problem.steering(sites) / self._problem.steering(design.sites)
        shaken = nudged(weights, self._rng, share)
        amplitudes = np.abs(np.where(is_free[0], shaken, weights))
        return Design(sites, amplitudes * phasors(np.where(is_free[1], shaken, weights)), is_free)

    def _rounded(self, design: Design) -> Design:
        design = self._descents.relaxed(design, tuning.ROUNDING, 3)
        self._is_stepped = choices.open_steps(self._cost, design._replace(weights=design.weights + 1))
        turn = np.exp(2j * np.pi * self._rng.random()) if self._problem.hardware.phase_bits else 1
        design = design._replace(weights=design.weights * turn)
        return self._descents.rounded(design, tuning.LUCK / 3, tuning.ROUNDED_SHARE)

    def _rerounded(self, design: Design) -> Design:
        """Free some of the steps, and round them again."""
        is_freed = self._rng.random(len(design.weights)) < tuning.RELEASED * self._rng.uniform(0.3, 1.7)
        design = self._descents.lowered(design._replace(is_free=design.is_free | (self._is_stepped & is_freed)))
        return self._descents.rounded(design, tuning.LUCK, 3 * tuning.ROUNDED_SHARE)
