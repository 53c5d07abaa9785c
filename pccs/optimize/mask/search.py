"""The search among local minima: several starts change at random, and the better ones go on."""

from collections.abc import Callable, Iterator
from itertools import chain as concatenated
from itertools import islice, repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pccs.conventions import Pair
from pccs.optimize.mask import tuning
from pccs.optimize.mask.changes import Changes
from pccs.optimize.mask.costs import Costs
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.variables import Designs
from pccs.optimize.objective import loss_price

Change = Callable[[Designs], Designs]
_VALUE = attrgetter("value")


class _Chain(NamedTuple):
    """Where the walk from one start has come to, and the cost there."""

    value: float
    design: Designs


class _Clock:
    """A race does the `least` work, and goes on to the `most` until it has tried enough changes."""

    def __init__(self, costs: Costs, least: float, most: float) -> None:
        self._costs, self._begin = costs, costs.work
        self.least, self.most, self.changes = least, most, 0

    @property
    def work(self) -> float:
        return self._costs.work - self._begin

    @property
    def share(self) -> float:
        """How much of the race is over."""
        enough = min(self.work / self.least, self.changes / tuning.CHANGES)
        return max(enough, self.work / self.most)


class Search:
    """Looks for the best design with at most `most` elements."""

    def __init__(self, descents: Descents, most: int) -> None:
        self._descents, self._most, self._costs = descents, most, descents.costs
        self._problem, self._changes = descents.problem, Changes(descents, most)

    def run(self, starts: Iterator[Designs]) -> None:
        """Search once or, with a budget of iterations, until a few searches have gained nothing."""
        record, failures = self._descents.record, 0
        least = tuning.EFFORT if self._problem.room is None else tuning.MOST_EFFORT
        while failures < tuning.PATIENCE:
            before = np.inf if record.best is None else record.best.rank.score
            for leader in self._leaders(starts, (least, tuning.MOST_EFFORT)):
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
            for leader in self._leaders(starts, (effort, effort)):
                if not effort and self._costs.spare_db(leader) < -tuning.HOPELESS_DB:
                    break
                design, is_held = self._descents.finished(leader)
                if is_held:
                    return self._descents.unrounded(design)
                spare_db = max(spare_db, self._costs.spare_db(design))
            if spare_db < -tuning.NARROW_MISS_DB:
                break
        return None

    def _leaders(self, starts: Iterator[Designs], effort: Pair) -> Iterator[Designs]:
        """Race for the elements and their weights, and then for the hardware's steps."""
        changes, hardware = self._changes, self._problem.hardware
        smooth: Iterator[Designs] = map(changes.pruned, starts)
        if not hardware.has_steps or hardware.is_uniform:
            yield from self._race(smooth, changes.exchanged, effort)
            return
        if self._problem.without_steps.is_rugged:
            effort = min(effort[0], effort[1] / 2), effort[1] / 2
            leaders = self._race(smooth, changes.exchanged, effort)
            yield changes.rounded(first := next(leaders))
            smooth = repeat([first, *leaders][-1])
        yield from self._race(map(changes.rounded, smooth), changes.rerounded, effort)

    def _race(self, starts: Iterator[Designs], change: Change, effort: Pair) -> Iterator[Designs]:
        """Yield the first start, a new leader whenever the work has doubled, and the winner.

        Each start walks a leg as soon as it is made, for up to half of the race. Then rounds of
        ever fewer chains share the rest, at ever sharper norms: successive halving.

        The caller may finish what is yielded. That adds samples to the cost and changes its p and
        multipliers, which is why each leg of a walk sets those anew.
        """
        costs, clock, chains = self._costs, _Clock(self._costs, *effort), list[_Chain]()
        if self._problem.room is None:
            costs.factor_at_most(tuning.MOST_FACTORED_IN_HASTE)
        last = _Chain(np.inf, next(starts))
        costs.factor_at_most(tuning.MOST_FACTORED)
        is_affordable = clock.work < clock.most / 2
        yield last.design
        if not is_affordable:
            return
        spent = clock.work

        def if_better(*, is_due: bool = False) -> Iterator[Designs]:
            nonlocal last, spent
            leader = min(chains, key=_VALUE)
            # A design that is all on its steps needs only to be judged, which costs little.
            is_due = is_due or self._descents.is_settled(leader.design)
            if leader.value < last.value and (is_due or clock.work > 2 * spent):
                last, spent = leader, clock.work
                yield leader.design

        for start in islice(concatenated([last.design], starts), tuning.STARTS):
            chains.append(self._walked(start, change, tuning.SEARCHING, clock, tuning.LEG / 2))
            yield from if_better()
            if clock.share > 1 / 2:
                break
        for number, (width, sharpness) in enumerate(tuning.ROUNDS):
            due = clock.share + (1 - clock.share) / (len(tuning.ROUNDS) - number)
            chains, is_idle = sorted(chains, key=_VALUE)[:width], False
            while clock.share < due and not is_idle:
                before, leg = chains[0].value, min(tuning.LEG, (due - clock.share) / width)
                walked = (self._walked(c.design, change, sharpness, clock, leg) for c in chains)
                chains = sorted(walked, key=_VALUE)
                # Starts that agree, and gain nothing, have most likely found the best there is.
                is_idle = max(before, chains[:3][-1].value) < chains[0].value + tuning.AGREED
            yield from if_better()
        yield from if_better(is_due=True)

    def _walked(
        self, design: Designs, change: Change, sharpness: float, clock: _Clock, leg: float
    ) -> _Chain:
        """Walk this share of the race under Metropolis's rule, and return the best of the way.

        The multipliers are set anew at both ends, so that no chain gains by breaking a limit.
        """
        descents, temperature = self._descents, tuning.TEMPERATURE / self._most
        best = now = self._valued(descents.lowered(descents.relaxed(design, sharpness, 1)))
        due = clock.share + leg
        for _ in range(tuning.MOST_CHANGES):
            trial = self._valued(change(now.design))
            if trial.value - now.value < temperature * descents.rng.exponential():
                best, now = min(best, trial, key=_VALUE), trial
            clock.changes += 1
            if clock.share > due:
                break
        best = self._valued(descents.relaxed(best.design, sharpness, 2))
        descents.note(best.design)
        return best

    def _valued(self, design: Designs) -> _Chain:
        """Return the design of the last descent with its cost."""
        loss = loss_price(self._problem, self._descents.count(design))
        return _Chain(self._costs.value + loss, design)
