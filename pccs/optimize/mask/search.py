"""The search among local minima: several starts change at random, and the better ones go on."""

from collections.abc import Callable, Iterator
from itertools import chain as concatenated
from itertools import islice, repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pccs.optimize.mask import tuning
from pccs.optimize.mask.changes import Changes
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.variables import Designs
from pccs.optimize.objective import loss_price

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
        self._problem, self._changes = descents.problem, Changes(descents, most)

    def run(self, starts: Iterator[Designs]) -> None:
        """Search once or, with a budget of iterations, until a few searches have gained nothing."""
        record, failures = self._descents.record, 0
        is_plain = self._problem.hardware.is_ideal and self._problem.room is None
        effort = tuning.EFFORT * (1 if is_plain else tuning.MORE_EFFORT)
        while failures < tuning.PATIENCE:
            before = np.inf if record.best is None else record.best.rank.score
            for leader in self._leaders(starts, effort, tuning.WORTH_FINISHING):
                self._descents.finished(leader)
            if self._problem.iterations is None:
                return
            has_gained = record.best is not None and record.best.rank.score < before - tuning.AGREED
            failures = 0 if has_gained else failures + 1

    def first_held(self, starts: Iterator[Designs], effort: float) -> Designs | None:
        """Return the first design that meets the goals, with its steps free again.

        With no effort, only the first start is tried. A search that misses narrowly is repeated.
        """
        for _ in range(tuning.PATIENCE if effort else 1):
            spare_db = -np.inf
            for leader in self._leaders(starts, effort, tuning.NARROW_MISS_DB):
                if not effort and self._costs.spare_db(leader) < -tuning.HOPELESS_DB:
                    break
                design, is_held = self._descents.finished(leader)
                if is_held:
                    return self._descents.unrounded(design)
                spare_db = max(spare_db, self._costs.spare_db(design))
            if spare_db < -tuning.NARROW_MISS_DB:
                break
        return None

    def _leaders(self, starts: Iterator[Designs], effort: float, by_db: float) -> Iterator[Designs]:
        """Race for the elements and their weights, and then for the hardware's steps."""
        changes, hardware = self._changes, self._problem.hardware
        smooth: Iterator[Designs] = map(changes.pruned, starts)
        if not hardware.has_steps or hardware.is_uniform:
            yield from self._race(smooth, changes.exchanged, effort, by_db)
            return
        if self._problem.without_steps.is_rugged:
            effort /= 2
            rounds = self._race(smooth, changes.exchanged, effort, 0)
            yield changes.rounded(first := next(rounds))
            smooth = repeat([first, *rounds][-1])
        yield from self._race(map(changes.rounded, smooth), changes.rerounded, effort, by_db)

    def _race(
        self, starts: Iterator[Designs], change: Change, effort: float, by_db: float
    ) -> Iterator[Designs]:
        """Yield the first start, the leader whenever it has gained `by_db`, and the winner.

        Each start walks a leg as soon as it is made, for up to half of the effort. Then rounds of
        ever fewer chains share the rest, at ever sharper norms: successive halving.
        """
        costs, end, chains = self._costs, self._costs.work + effort, list[_Chain]()
        costs.factor_at_most(tuning.MOST_FACTORED_AT_FIRST)
        last = _Chain(np.inf, next(starts))
        costs.factor_at_most(tuning.MOST_FACTORED)
        is_affordable, leg = costs.work < end - effort / 2, effort * tuning.LEG
        yield last.design
        since = costs.work - (end - effort)
        if not is_affordable:
            return

        def if_better(by_db: float) -> Iterator[Designs]:
            nonlocal last, since
            leader = min(chains, key=_VALUE)
            if tuning.X_DOUBLE and by_db and costs.work - (end - effort) > tuning.X_DOUBLE * since:
                by_db = tuning.AGREED
            if leader.value < last.value - by_db * (not self._descents.is_settled(leader.design)):
                last = leader
                yield leader.design
                since = costs.work - (end - effort)

        for start in islice(concatenated([last.design], starts), tuning.STARTS):
            chains.append(self._walked(start, change, leg / 2, tuning.SEARCHING))
            yield from if_better(by_db)
            if costs.work > end - effort / 2:
                break
        for number, (width, sharpness) in enumerate(tuning.ROUNDS):
            due = costs.work + (end - costs.work) / (len(tuning.ROUNDS) - number)
            chains, is_idle = sorted(chains, key=_VALUE)[:width], False
            while costs.work < due and not is_idle:
                before, work = chains[0].value, min(leg, (due - costs.work) / width)
                walked = (self._walked(each.design, change, work, sharpness) for each in chains)
                chains = sorted(walked, key=_VALUE)
                # Starts that agree, and gain nothing, have most likely found the best there is.
                is_idle = max(before, chains[:3][-1].value) < chains[0].value + tuning.AGREED
            yield from if_better(by_db)
        yield from if_better(0)

    def _walked(self, design: Designs, change: Change, work: float, sharpness: float) -> _Chain:
        """Walk one leg under Metropolis's rule, and return the best design of the way.

        The multipliers are set anew at both ends, so that no chain gains by breaking a limit.
        """
        descents, temperature = self._descents, tuning.TEMPERATURE / self._most
        best = now = self._valued(descents.lowered(descents.relaxed(design, sharpness, 1)))
        due = self._costs.work + work
        for _ in range(tuning.MOST_CHANGES):
            trial = self._valued(change(now.design))
            if trial.value - now.value < temperature * descents.rng.exponential():
                best, now = min(best, trial, key=_VALUE), trial
            if self._costs.work > due:
                break
        best = self._valued(descents.relaxed(best.design, sharpness, 2))
        descents.note(best.design)
        return best

    def _valued(self, design: Designs) -> _Chain:
        """Return the design of the last descent with its cost."""
        loss = loss_price(self._problem, self._descents.count(design))
        return _Chain(self._costs.value + loss, design)
