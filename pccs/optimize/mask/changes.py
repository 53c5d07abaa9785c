"""How a start becomes a design within the hard limits, and how that is changed at random.

A change loosens a limit, descends, and imposes the limit again by the surgeon's rule. Where every
element is on and there are no steps, it adds noise instead.
"""

from itertools import cycle

import numpy as np

from pccs.conventions import phasors
from pccs.optimize.mask import pruning, tuning
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.starts import nudged
from pccs.optimize.mask.variables import Design, Designs, on_trial
from pccs.optimize.problem import Problem


class Changes:
    """`pruned` and `exchanged` keep to `most` elements, `rounded` and `rerounded` to the steps."""

    def __init__(self, descents: Descents, most: int) -> None:
        self._descents, self._most, self._costs = descents, most, descents.costs
        self._rng, self._problem = descents.rng, descents.problem
        self._clusters = descents.unknowns.cluster.max() + 1
        self._may_drop = cycle(tuning.MAY_DROP)

    def pruned(self, start: Designs) -> Designs:
        descents = self._descents
        if descents.count(start) <= self._most:
            return descents.begun(start)
        designs, may_drop = on_trial(start), next(self._may_drop)
        for sharpness in (*tuning.BEGINNING, tuning.SEARCHING):
            self._costs.tune(designs, sharpness)
            designs = descents.lowered(designs)
            self._costs.update()
        while designs[0].may_fade.any():
            left = int((1 - tuning.PRUNED_SHARE) * (descents.count(designs) - self._most))
            is_last = left <= tuning.LAST_SHARE * self._most
            designs = self._pruned_to(designs, 0 if is_last else left, may_drop)
            self._costs.update()
            self._costs.tune(designs)
        designs = descents.relaxed(designs, tuning.SEARCHING, tuning.SHORT_RELAXATIONS)
        descents.note(designs)
        return designs

    def exchanged(self, designs: Designs) -> Designs:
        """Switch some elements on and as many off again or, where none is off, shake the design."""
        descents, room, is_on = self._descents, self._problem.room, designs[0].is_on
        fixed = descents.unknowns.fixed_amplitudes
        is_spare = ~is_on if fixed is None else ~is_on & (fixed > 0)
        if not is_spare.any():
            return descents.lowered(self._shaken(designs), tuning.AFTER_A_SHAKE)
        if room is not None:
            points = designs[0].sites.points
            points[is_spare] = room.scattered(int(is_spare.sum()), self._rng)
            sites = designs[0].sites.moved(*points.T.copy())
            designs = tuple(each._replace(sites=sites) for each in designs)
        # Evenly on a log scale, since some problems gain only from an element or two at a time.
        more = int(np.ceil((tuning.REGROWN * self._most) ** self._rng.random()))
        factors = descents.random_factors(self._clusters)
        designs = pruning.regrown(self._costs, designs, more, factors, is_spare)
        return self._pruned_to(descents.lowered(designs), 0, next(self._may_drop))

    def rounded(self, designs: Designs) -> Designs:
        designs = self._descents.relaxed(designs, tuning.SEARCHING, tuning.SHORT_RELAXATIONS)
        return self._descents.rounded(designs, tuning.ROUNDED_SHARE)

    def rerounded(self, designs: Designs) -> Designs:
        """Free some of the steps, and round them again."""
        descents, draws = self._descents, self._rng.random(len(designs[0].weights))
        is_freed = draws < self._rng.uniform(*tuning.RELEASED)
        is_freed = descents.unrounded(designs)[0].is_free & is_freed
        freed = descents.lowered(tuple(d._replace(is_free=d.is_free | is_freed) for d in designs))
        return descents.rounded(freed, tuning.REROUNDED_SHARE)

    def _pruned_to(self, designs: Designs, excess: int, may_drop: bool) -> Designs:
        """Prune until no more than `excess` elements are too many, and descend."""
        most, factors = self._most, self._descents.random_factors(self._clusters)
        designs = pruning.pruned(
            self._costs, designs, most + excess, most, factors, may_drop=may_drop
        )
        return self._descents.lowered(designs)

    def _shaken(self, designs: Designs) -> Designs:
        sites, room = designs[0].sites, self._problem.room
        share = np.exp(self._rng.uniform(*np.log(tuning.SHAKE)))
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
