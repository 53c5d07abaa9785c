"""The cost that the descent lowers: the objective, plus an augmented Lagrangian for each limit."""

from dataclasses import dataclass
from math import inf, isnan, nan

import numpy as np

from pccs.conventions import NEPER_DB, FloatArray, to_db
from pccs.metrics.goals import SHAPE_WORTH, SIDELOBE_WORTH, Limit
from pccs.metrics.merit import Metrics, is_better_higher
from pccs.optimize.mask import tuning
from pccs.optimize.mask.figures import RANGE, RISE, Figures, Norm
from pccs.optimize.mask.variables import Design
from pccs.optimize.objective import PRICES
from pccs.optimize.problem import DEFAULT_RIPPLE_DB, WASTE, Objective, Problem
from pccs.optimize.verdict import Verdict


@dataclass
class Term:
    """The cost of one figure. Its slope in the excess c is clip(multiplier + penalty · c, 0, worth).

    The excess is in nepers, or in units of the limit's scale. `offset` is the exact figure less the
    smooth one. A term without a penalty is a fixed price.
    """

    limit: Limit
    multiplier: float = 0.0
    penalty: float = 0.0
    offset: float = 0.0
    is_price: bool = False

    @property
    def rate(self) -> float:
        """The excess for a unit of the figure."""
        sign = -1 if is_better_higher(self.limit.column) else 1
        return sign / (self.limit.scale or NEPER_DB)

    def excess(self, figure: float) -> float:
        return self.rate * (figure + self.offset - self.limit.bound) + tuning.CUSHION

    def __call__(self, figure: float) -> tuple[float, float]:
        """Return the cost and its slope in the excess, for a smooth figure."""
        excess = self.excess(figure)
        if self.is_price:
            return self.multiplier * excess, self.multiplier
        slope = min(max(self.multiplier + self.penalty * excess, 0), self.limit.worth)
        return slope * excess - (slope - self.multiplier) ** 2 / (2 * self.penalty), slope


class Cost:
    """The terms, with all that a search has learned of them.

    `leaks` are how much worse each figure was on the real array than on the samples. `work` counts
    what the descents have cost, in about microseconds, so that a search can stop without a clock.
    """

    def __init__(self, figures: Figures, objective: Objective) -> None:
        self.figures, self.problem = figures, figures.problem
        self.sharpness, self.core_width, self.work = tuning.SEARCHING, 1.0, 0.0
        self.terms = [
            Term(Limit(column, 0, price), price, is_price=True)
            for column, price in PRICES[objective].items()
        ]
        self.terms += [Term(limit, penalty=1) for limit in _limits(self.problem, objective)]
        self.leaks: Metrics = {WASTE: -inf}
        self._tuned = False

    def norms(self, design: Design) -> tuple[dict[str, Norm], FloatArray]:
        """Return the norms near a design, and the sizes of its channels."""
        self.figures.mask.unknowns.place(design.sites, design.is_on)
        sizes = self.figures.sizes(design.weights)
        return self.figures.norms(sizes, self.core_width), sizes

    def expected(self, design: Design) -> Metrics:
        """Return the figures that the real array is expected to have."""
        sampled = self.figures.measure(*self.norms(design))
        return {column: value + self.leaks.get(column, 0) for column, value in sampled.items()}

    def exponent(self, norm: Norm) -> float:
        return 2 if norm.width is None else self.sharpness / norm.width

    def tune(self, design: Design, sharpness: float, *, is_ranged: bool = True, is_optimal: bool = True) -> None:
        """Update the multipliers at the end of a descent, and smooth the norms for the next."""
        smooth = self._smooth(design) if self._tuned and is_optimal else {}
        for term in self.terms:
            if term.limit.column in smooth and (is_ranged or term.limit.column != RANGE):
                term.multiplier = term(smooth[term.limit.column])[1] if term.offset > -inf else 0
        exact, self.sharpness, self._tuned = self.expected(design), sharpness, True
        allowed = self.problem.goals.ripple_db or DEFAULT_RIPPLE_DB
        # A core that is far from flat is smoothed over more, or few of its samples would count.
        ripple_db = max(allowed, tuning.LEAST_CORE_WIDTH * exact["mask_ripple_db"])
        self.core_width = min(ripple_db / 2 / NEPER_DB, 1)
        smooth = self._smooth(design)
        for term in self.terms:
            column = term.limit.column
            if not term.is_price:
                term.offset = exact.get(column, 0) - smooth.get(column, 0)
                least = max(term.multiplier, tuning.LEAST_MULTIPLIER)
                term.penalty = tuning.PENALTY * sharpness * least

    def learn(self, design: Design, verdict: Verdict) -> None:
        """Take in what the real array has shown of a design: its leaks, and where they are."""
        norms, sizes = self.norms(design)
        for column, value in self.figures.measure(norms, sizes).items():
            real = verdict.figures.get(column, nan)
            # The rise of an edge is reported as 0 where there is none.
            if not isnan(real) and not (column == "edge_rise_db" and real == 0):
                self.leaks[column] = real - value
        self.figures = self.figures.with_leaks(verdict, sizes)

    def is_held(self, figures: Metrics) -> bool:
        """Return whether all limits hold but those that cost more than they are worth."""
        return not any(
            term.limit.is_missed(figures) and term.multiplier < term.limit.worth
            for term in self.terms
        )

    def is_met_on_samples(self, design: Design) -> bool:
        """Return whether no limit is passed, nor pressed while it has room to spare."""
        figures = self.expected(design)
        for term in self.terms:
            excess = term.rate * (figures.get(term.limit.column, nan) - term.limit.bound)
            is_over = excess > 0 and term.multiplier < term.limit.worth
            if not term.is_price and (is_over or -excess * term.multiplier > 0.03 / self.sharpness + 0.002):
                return False
        return True

    def _smooth(self, design: Design) -> Metrics:
        norms, sizes = self.norms(design)
        logs: dict[str | None, float] = {None: 0.0}
        for name, norm in norms.items():
            scaled = (exponent := self.exponent(norm)) * np.log(norm.entries(sizes))
            top = scaled.max()
            logs[name] = (top + np.log(np.exp(scaled - top).sum())) / exponent
        return {
            column: unit * (logs[above] - logs[below]) + constant
            for column, (above, below, unit, constant) in self.figures.table.items()
            if above in logs and below in logs
        }


def _limits(problem: Problem, objective: Objective) -> list[Limit]:
    limits = [*problem.limits, *problem.default_limits, *problem.aims]
    limits.append(Limit(RISE, -tuning.LEAST_FALL_DB, SIDELOBE_WORTH))
    if problem.lowest_share and problem.hardware.amplitudes is None:
        limits.append(Limit(RANGE, -to_db(problem.lowest_share), SHAPE_WORTH))
    return [limit for limit in limits if limit.column not in PRICES[objective] or limit.worth > 1]
