"""The costs of all the modes of a design. A design without modes has one."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pccs.conventions import NEPER_DB, phasors
from pccs.metrics.merit import Metrics
from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import tuning
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.joint import Alone, Balance, Together
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.newton import Smooth, descend
from pccs.optimize.mask.variables import Design, Designs
from pccs.optimize.objective import goals_pushed, standing
from pccs.optimize.problem import Objective
from pccs.optimize.unknowns import Unknowns


class Costs:
    """`value` is the joint cost after the last descent, in dB of sidelobes."""

    def __init__(self, unknowns: Sequence[Unknowns], objective: Objective) -> None:
        self.each = [Cost(Constraints(each.problem, each), objective) for each in unknowns]
        self.balance, self.value = Balance(len(unknowns)), np.inf
        self._problems = [each.problem for each in unknowns]
        self._values = [0.0] * len(unknowns)

    @property
    def work(self) -> float:
        """A search of several modes may take as long for each, but less than in proportion."""
        return sum(cost.work for cost in self.each) / len(self.each) ** tuning.EFFORT_OF_MODES

    def beside(self, designs: Designs) -> Iterator[tuple[Cost, Design]]:
        return zip(self.each, designs, strict=True)

    def factor_at_most(self, variables: int) -> None:
        for cost in self.each:
            cost.most_factored = variables

    def expected(self, designs: Designs) -> list[Metrics]:
        return [cost.expected(design) for cost, design in self.beside(designs)]

    def spare_db(self, designs: Designs) -> float:
        """Return the least margin, on the samples, of any goal that is a level."""
        margins = [
            -limit.excess(figures)
            for problem, figures in zip(self._problems, self.expected(designs), strict=True)
            for limit in problem.limits
            if limit.scale is None and limit.column in figures
        ]
        return min(margins, default=0)

    def tune(self, designs: Designs, sharpness: float | None = None) -> None:
        """Tune each cost to these designs, and have it count from the mode's goal."""
        balance, objective = self.balance, self.each[0].objective
        balance.sharpness = sharpness or balance.sharpness
        goals = goals_pushed(self._problems, objective)
        for k, (cost, design) in enumerate(self.beside(designs)):
            exact, priced = cost.tune(design, balance.sharpness)
            balance.offsets[k] = priced - standing(objective, exact, goals[k]) / NEPER_DB
        balance.offsets -= balance.offsets.mean()

    def update(self) -> None:
        """Update the multipliers of the limits, and the modes' shares."""
        for cost in self.each:
            cost.update()
        self.balance.update(self._values)

    def descend(
        self,
        designs: Designs,
        length: tuple[int, int],
        spend: Callable[[], None],
    ) -> tuple[Designs, bool]:
        """Return the designs after one factorization's steps, and whether they have converged."""
        near = [Local(cost, design) for cost, design in self.beside(designs)]
        # The dearer the factorization, the more steps share it.
        steps = length[0] + min(len(near[0].variables), self.each[0].most_factored) // length[1]
        multiplier = self.balance.shares @ [cost.total_multiplier for cost in self.each]
        tolerance = tuning.TOLERANCE * multiplier / self.each[0].sharpness
        if near[0].room is not None and not near[0].is_factored:
            steps, tolerance = tuning.STEPS_UNFACTORED, tolerance * tuning.TOLERANCE_UNFACTORED
        modes = [Alone(local) for local in near]
        is_coupled = len(modes) > 1 and modes[0].is_shared.any()
        groups: Sequence[Smooth] = [Together(modes, self.balance)] if is_coupled else modes
        ends = [descend(group, steps, tolerance, spend) for group in groups]
        reached = [mode for group, _ in ends for mode in group]
        for local, mode in zip(near, reached, strict=True):
            columns = (term.limit.column for term in local.terms)
            local.cost.slopes = dict(zip(columns, mode.slopes, strict=True))
        self._values = [mode.value for mode in reached]
        self.value = NEPER_DB * self.balance(self._values)[0]
        return tuple(mode.design for mode in reached), all(done for _, done in ends)

    def agreed(self, designs: Sequence[Design]) -> Designs:
        """Return designs that take all that they share from the mode that counts most."""
        leader = designs[int(np.argmax(self.balance.shares))]
        if self._problems[0].shares_amplitudes:
            size = np.abs(leader.weights)
            designs = [each._replace(weights=size * phasors(each.weights)) for each in designs]
        return tuple(each._replace(sites=leader.sites) for each in designs)
