"""The descents that take a start to a design that can be built: relax, prune, round and finish."""

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import NEPER_DB, ComplexArray, FloatArray
from pccs.metrics.merit import Metrics, current_metrics
from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import choices, tuning
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.newton import descend
from pccs.optimize.mask.variables import Design, design_of
from pccs.optimize.objective import rank
from pccs.optimize.problem import LEVEL, Objective, Problem
from pccs.optimize.projection import Projection
from pccs.optimize.record import Record
from pccs.optimize.unknowns import Unknowns
from pccs.optimize.verdict import Verdict


class Descents:
    """`value` is the cost after the last descent, in dB of sidelobes, and `slopes` its terms'."""

    def __init__(
        self, unknowns: Unknowns, record: Record, objective: Objective | None = None
    ) -> None:
        self.unknowns, self.record, self.problem = unknowns, record, record.problem
        self.cost = Cost(Constraints(self.problem, unknowns), objective or self.problem.objective)
        self.rng = np.random.default_rng(self.problem.seed)
        self.value, self._is_converged, self._has_insisted = np.inf, False, False
        self.slopes: dict[str, float] = {}

    def lowered(
        self,
        design: Design,
        times: int = 1,
        *,
        holds_range: bool = True,
        length: tuple[int, int] = tuning.QUICK_DESCENT,
    ) -> Design:
        """Descend up to so many times, each with a new factorization."""
        for _ in range(times):
            local = Local(self.cost, design, holds_range=holds_range)
            # The dearer the factorization, the more steps share it.
            least, per = length
            steps = least + min(len(local.variables), self.cost.most_factored) // per
            tolerance = tuning.TOLERANCE * self.cost.total_multiplier / self.cost.sharpness
            design, value, self._is_converged = descend(local, steps, tolerance, self.record.spend)
            self.value = NEPER_DB * value
            self.slopes = {
                t.limit.column: s for t, s in zip(local.terms, local.slopes, strict=True)
            }
            if self._is_converged:
                break
        return design

    def relaxed(
        self, design: Design, sharpness: float, times: int, *, holds_range: bool = True
    ) -> Design:
        """Descend, and update the multipliers in between, until little changes."""
        for _ in range(times):
            self.cost.tune(design, sharpness)
            design = self.lowered(design, holds_range=holds_range, length=tuning.FULL_DESCENT)
            self.cost.update(self.slopes)
            if self.problem.objective is Objective.GOALS:
                if (figures := self.note(design)) and rank(self.problem, figures).is_sound:
                    self.judge(design)
            elif self.problem.iterations:
                self.note(design)
            if self._is_converged and self.cost.is_met_on_samples(design):
                break
        return design

    def begun(self, design: Design, *, holds_range: bool = True) -> Design:
        """Relax a start: at first nearly by least squares, which has few local minima."""
        for sharpness in tuning.BEGINNING:
            design = self.relaxed(design, sharpness, 1, holds_range=holds_range)
        design = self.relaxed(design, tuning.SEARCHING, tuning.RELAXATIONS, holds_range=holds_range)
        self.note(design)
        return design

    def pruned(
        self, design: Design, most: int, noise: float, share: float, *, tunes: bool = False
    ) -> Design:
        """Switch off this share of the excess at a time, with a descent after each."""
        while (count := choices.count_of(self.cost, design)) > most:
            # Of a large array, the last few go at once.
            fewer = max(count - max(int(np.ceil(share * (count - most))), most // 30), most)
            design = choices.pruned(self.cost, design, fewer, most, self.random_factors(noise))
            if (left := choices.count_of(self.cost, design)) == count:
                break
            design = self.lowered(design, holds_range=left <= most)
            if tunes:
                self.cost.update(self.slopes)
                self.cost.tune(design, self.cost.sharpness)
        return design

    def rounded(self, design: Design, noise: float, share: float) -> Design:
        """Put this share of the open amplitudes and phases on their steps at a time."""
        fewest = int(np.ceil(share * choices.open_steps(self.cost, design).sum() / 4))
        while count := int(choices.open_steps(self.cost, design).sum()):
            some = min(max(int(share * count), fewest), count)
            factors = np.exp(noise * self.rng.standard_normal(design.is_free.shape))
            design = self.lowered(choices.rounded(self.cost, design, some, factors))
        return design

    def unrounded(self, design: Design) -> Design:
        """Return a design with all that was on its steps free again."""
        return design_of(self.unknowns, design.weights, design.sites)

    def polished(self, sites: Sites, currents: ComplexArray) -> None:
        """Finish a design that is near its optimum already."""
        design = design_of(self.unknowns, self.unknowns.feed.weights(currents), sites)
        self.finished(self.relaxed(design, tuning.ROUNDING, tuning.RELAXATIONS))

    def is_settled(self, design: Design) -> bool:
        """Return whether nothing is left for a descent to change."""
        return self.problem.room is None and not (design.is_free & design.is_on).any()

    def finished(self, design: Design) -> tuple[Design, Verdict | None]:
        """Return a design that holds the limits on the real array, if it can, with its verdict.

        No goal is given up for the objective. Where one was, the goals are made dearer, and they
        stay so if they are then met.
        """
        design, verdict = self._sharpened(design)
        if verdict is None or self._has_insisted or not self.cost.is_outbid(verdict.figures):
            return design, verdict
        self._has_insisted = True
        self.cost.insist(tuning.INSISTENCE)
        other = self._sharpened(self.relaxed(design, tuning.SEARCHING, 2 * tuning.RELAXATIONS))
        if other[1] is not None and not other[1].rank.misses_goals:
            return other
        self.cost.insist(1 / tuning.INSISTENCE)
        return design, verdict

    def _sharpened(self, design: Design) -> tuple[Design, Verdict | None]:
        """Sharpen the norms, judge the real array and mend what leaks, until the limits hold."""
        verdict, last, sharpness = None, np.inf, self.cost.sharpness
        if self.is_settled(design):
            return design, self.judge(design)
        for _ in range(tuning.MOST_VERDICTS):
            sharpness = min(tuning.SHARPENING * sharpness, tuning.SHARPEST)
            design, states = (
                self.relaxed(design, sharpness, tuning.FINISHING_RELAXATIONS),
                self.cost.figures.states,
            )
            if (verdict := self.judge(design)) is None:
                continue
            if self.cost.figures.states != states:
                # A lobe in the transition, or a beam that is off, is more than a leak.
                design = self.relaxed(design, sharpness := tuning.SEARCHING, tuning.RELAXATIONS)
            elif (leak := self.cost.caught) > 0:
                # A norm that is sharper than the leaks would see the new samples alone.
                sharpness = max(min(sharpness, 2 / leak), tuning.SEARCHING)
            gained, last = last - verdict.rank.score, verdict.rank.score
            is_large = len(self.unknowns.sites) > tuning.MANY_ELEMENTS
            is_done = (
                abs(gained) < tuning.AGREED / 2 * self.cost.total_multiplier
                or sharpness == tuning.SHARPEST
            )
            if self.cost.is_held(verdict.figures) and (is_done or is_large):
                break
        return design, verdict

    def judge(self, design: Design) -> Verdict | None:
        """Judge the nearest design that can be built on the real array, and learn from that."""
        if (built := buildable(self.unknowns, design)) is None:
            return None
        currents = self.unknowns.feed.currents(built.weights)
        verdict = self.record.judge(built.sites, currents, self.unknowns.mirrors)
        self.cost.learn(built, verdict)
        return verdict

    def note(self, design: Design) -> Metrics | None:
        """Have the record keep the nearest design that can be built, and return its figures."""
        if (built := buildable(self.unknowns, design)) is None:
            return None
        currents = self.unknowns.feed.currents(built.weights)
        figures = self.cost.expected(built) | current_metrics(currents)
        figures["mask_sll_db"] = figures.setdefault(LEVEL, np.nan)
        self.record.note(built.sites, currents, figures)
        return figures

    def random_factors(self, spread: float) -> FloatArray:
        """Return a random factor for each cluster, of so many nepers."""
        return np.exp(spread * self.rng.standard_normal(self.unknowns.cluster.max() + 1))


def buildable(unknowns: Unknowns, design: Design) -> Design | None:
    """Return the nearest design that keeps every hard limit, if its elements find room."""
    problem: Problem = unknowns.problem
    sites, weights, is_free = design
    if problem.is_limited:
        weights = Projection(problem, unknowns, weights != 0, may_drop=problem.prune_threshold > 0)(
            weights
        )
    if problem.room is not None:
        points, is_on = problem.sites.points, weights != 0
        if (placed := problem.room.settled(sites.points[is_on])) is None:
            return None
        points[is_on] = placed
        sites = sites.moved(*points.T.copy())
    if problem.hardware.is_uniform:
        weights = np.abs(weights) * problem.hardware.phasors(problem.steering(sites))
    return Design(sites, weights, is_free)
