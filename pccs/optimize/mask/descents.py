"""The descents that take a start to a design that can be built: relax, prune, round and finish."""

from collections.abc import Sequence

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import NEPER_DB, BoolArray, ComplexArray, FloatArray
from pccs.metrics.goals import missed
from pccs.optimize.mask import rounding, tuning
from pccs.optimize.mask.costs import Costs
from pccs.optimize.mask.variables import Design, Designs, design_of
from pccs.optimize.objective import rank_of_modes
from pccs.optimize.problem import LEVEL, Objective
from pccs.optimize.projection import Projection
from pccs.optimize.record import Entry, Record
from pccs.optimize.unknowns import Unknowns
from pccs.optimize.verdict import Verdict


class Descents:
    """`modes` are the unknowns of each of the record's problems, and `unknowns` the first's."""

    def __init__(
        self, modes: Sequence[Unknowns], record: Record, objective: Objective | None = None
    ) -> None:
        self.modes, self.unknowns = modes, modes[0]
        self.record, self.problem = record, record.problem
        self.costs = Costs(modes, objective or self.problem.objective)
        self.rng = np.random.default_rng(self.problem.seed)
        self._is_converged, self._has_insisted = False, False

    def count(self, designs: Designs) -> int:
        return int(self.unknowns.counts @ designs[0].is_on)

    def designs_of(self, sites: Sites, currents: Sequence[ComplexArray]) -> Designs:
        pairs = zip(self.modes, currents, strict=True)
        return tuple(design_of(each, each.feed.weights(own), sites) for each, own in pairs)

    def lowered(
        self, designs: Designs, times: int = 1, length: tuple[int, int] = tuning.QUICK_DESCENT
    ) -> Designs:
        """Descend up to so many times, each with a new factorization."""
        for _ in range(times):
            designs, self._is_converged = self.costs.descend(designs, length, self.record.spend)
            if self._is_converged:
                break
        return designs

    def relaxed(self, designs: Designs, sharpness: float, times: int) -> Designs:
        """The method of multipliers: descend, and update them, until little changes."""
        for _ in range(times):
            self.costs.tune(designs, sharpness)
            designs = self.lowered(designs, length=tuning.FULL_DESCENT)
            self.costs.update()
            if self.problem.objective is Objective.GOALS:
                if (entry := self.note(designs)) and entry.rank.is_sound:
                    self.judge(designs)
            elif self.problem.iterations:
                self.note(designs)
            pairs = self.costs.beside(designs)
            if self._is_converged and all(cost.is_met_on_samples(each) for cost, each in pairs):
                break
        return designs

    def begun(self, designs: Designs) -> Designs:
        """Relax a start: at first nearly by least squares, which has few local minima."""
        for sharpness in tuning.BEGINNING:
            designs = self.relaxed(designs, sharpness, 1)
        designs = self.relaxed(designs, tuning.SEARCHING, tuning.RELAXATIONS)
        self.note(designs)
        return designs

    def rounded(self, designs: Designs, share: float) -> Designs:
        """Put this share of the open amplitudes and phases on their steps at a time."""
        fewest = int(np.ceil(share * rounding.open_steps(self.problem, designs[0]).sum() / 4))
        while count := int(rounding.open_steps(self.problem, designs[0]).sum()):
            some = min(max(int(share * count), fewest), count)
            factors = self.random_factors(*designs[0].is_free.shape)
            pairs = self.costs.beside(designs)
            stepped = [rounding.rounded(cost, each, some, factors) for cost, each in pairs]
            designs = self.lowered(self.costs.agreed(stepped))
        return designs

    def unrounded(self, designs: Designs) -> Designs:
        """Return designs with all that was on its steps free again."""
        return tuple(design_of(self.unknowns, each.weights, each.sites) for each in designs)

    def polished(self, sites: Sites, currents: Sequence[ComplexArray]) -> None:
        """Finish a design that is near its optimum already."""
        designs = self.designs_of(sites, currents)
        self.finished(self.relaxed(designs, tuning.POLISHING, tuning.RELAXATIONS))

    def is_settled(self, designs: Designs) -> bool:
        """Return whether nothing is left for a descent to change."""
        return self.problem.room is None and not (designs[0].is_free & designs[0].is_on).any()

    def finished(self, designs: Designs) -> tuple[Designs, bool]:
        """Judge a design, mend it, and return it with whether its last verdict met the goals.

        The record keeps what was judged. The design may have moved on since, and is only a start.

        No goal is given up for the objective. Where one was, the goals are made dearer, and they
        stay so if they are then met.
        """
        designs, verdicts = self._sharpened(designs)
        pairs = zip(self.costs.each, verdicts, strict=False)
        if self._has_insisted or not any(cost.is_outbid(each.figures) for cost, each in pairs):
            return designs, self._meet_goals(verdicts)
        self._has_insisted = True
        self._insist(tuning.INSISTENCE)
        again = self.relaxed(designs, tuning.SEARCHING, 2 * tuning.RELAXATIONS)
        again, verdicts = self._sharpened(again)
        if self._meet_goals(verdicts):
            return again, True
        self._insist(1 / tuning.INSISTENCE)
        return designs, False

    def _meet_goals(self, verdicts: list[Verdict]) -> bool:
        pairs = zip(self.costs.each, verdicts, strict=False)
        return bool(verdicts) and not any(missed(cost.goals, each.figures) for cost, each in pairs)

    def _insist(self, factor: float) -> None:
        for cost in self.costs.each:
            cost.insist(factor)

    def _sharpened(self, designs: Designs) -> tuple[Designs, list[Verdict]]:
        """Sharpen the norms, judge the real array and mend what leaks, until the limits hold.

        p rises in each round, and falls back where a verdict has added much that is new.
        """
        verdicts, last, costs = list[Verdict](), np.inf, self.costs.each
        sharpness = self.costs.balance.sharpness
        if self.is_settled(designs):
            return designs, self.judge(designs)
        for _ in range(tuning.MOST_VERDICTS):
            sharpness = min(tuning.SHARPENING * sharpness, tuning.SHARPEST)
            designs = self.relaxed(designs, sharpness, tuning.FINISHING_RELAXATIONS)
            states = [cost.figures.states for cost in costs]
            if not (verdicts := self.judge(designs)):
                continue
            leak = max(cost.caught for cost in costs)
            if [cost.figures.states for cost in costs] != states:
                # A lobe in the transition, or a beam that is off, is more than a leak.
                designs = self.relaxed(designs, sharpness := tuning.SEARCHING, tuning.RELAXATIONS)
            elif leak > 0:
                # A norm that is sharper than the leaks would see the new samples alone.
                sharpness = max(min(sharpness, 2 / leak), tuning.SEARCHING)
            rows = [verdict.figures for verdict in verdicts]
            if not all(cost.is_held(row) for cost, row in zip(costs, rows, strict=True)):
                continue
            # What this round has changed, and what its leaks will, in dB of the pushed figure.
            score = rank_of_modes(self.record.problems, rows).score
            change = max(abs(last - score), NEPER_DB * leak * costs[0].total_multiplier)
            is_steady, last = change / costs[0].price < tuning.AGREED / 2, score
            is_large = len(self.unknowns.sites) > tuning.MANY_ELEMENTS
            if is_steady or is_large or sharpness == tuning.SHARPEST:
                break
        return designs, verdicts

    def judge(self, designs: Designs) -> list[Verdict]:
        """Judge the nearest design that can be built on the real array, and learn from that."""
        if not (built := self._buildable(designs)):
            return []
        verdicts = self.record.judge(built[0].sites, self._currents(built), self.unknowns.mirrors)
        for (cost, design), verdict in zip(self.costs.beside(built), verdicts, strict=True):
            cost.learn(design, verdict)
        return verdicts

    def note(self, designs: Designs) -> Entry | None:
        """Have the record keep the nearest design that can be built."""
        if not (built := self._buildable(designs)):
            return None
        rows = self.costs.expected(built)
        for figures in rows:
            figures["mask_sll_db"] = figures.setdefault(LEVEL, np.nan)
        return self.record.note(built[0].sites, self._currents(built), rows)

    def random_factors(self, *shape: int) -> FloatArray:
        """Return the factors that make a ranking of choices come out differently each time."""
        return np.exp(tuning.CHOICE_NOISE * self.rng.standard_normal(shape))

    def _currents(self, designs: Designs) -> list[ComplexArray]:
        return [each.feed.currents(d.weights) for each, d in zip(self.modes, designs, strict=True)]

    def _buildable(self, designs: Designs) -> Designs:
        """Return the nearest designs that keep every hard limit, or none if there is no room."""
        built, is_on = list[Design](), designs[0].is_on
        for unknowns, design in zip(self.modes, designs, strict=True):
            if (nearest := _buildable(unknowns, design, is_on)) is None:
                return ()
            built.append(nearest)
            is_on = nearest.is_on
        return self.costs.agreed(built)


def _buildable(unknowns: Unknowns, design: Design, may_be_on: BoolArray) -> Design | None:
    problem, (sites, weights, is_free, _) = unknowns.problem, design
    if problem.is_limited:
        may_drop = problem.prune_threshold > 0 and problem.share is None
        weights = Projection(problem, unknowns, may_be_on, may_drop=may_drop)(weights)
    if problem.room is not None:
        points, is_on = problem.sites.points, weights != 0
        if (placed := problem.room.settled(sites.points[is_on])) is None:
            return None
        points[is_on] = placed
        sites = sites.moved(*points.T.copy())
    if problem.hardware.is_uniform:
        weights = np.abs(weights) * problem.hardware.phasors(problem.steering(sites))
    return Design(sites, weights, is_free)
