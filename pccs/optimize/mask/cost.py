"""The cost that the descent lowers: the objective, plus an augmented Lagrangian for each limit.

A descent sees only a smooth figure on samples. What it holds under a limit's bound is

    smooth figure + (exact figure − smooth figure) + (real array's figure − exact figure) + pad.

The first difference is taken anew before each descent (`tune`). The second is the leak between the
samples, as of the last verdict on the real array (`learn`), and the pad allows for the next leak.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf, isnan, nan
from typing import NamedTuple

from pccs.conventions import NEPER_DB, FloatArray, Pair
from pccs.metrics.beamwidths import WIDTHS
from pccs.metrics.goals import SIDELOBE_WORTH, Limit, missed
from pccs.metrics.merit import Metrics, is_better_higher, is_gain, waste_db
from pccs.metrics.worst_case import AS_DESIGNED
from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import tuning
from pccs.optimize.mask.figures import RISE, SPILL, Figures
from pccs.optimize.mask.norms import Norm
from pccs.optimize.mask.variables import Design, design_of
from pccs.optimize.objective import PRICES
from pccs.optimize.problem import DEFAULT_RIPPLE_DB, LEVEL, WASTE, Objective
from pccs.optimize.verdict import Verdict


@dataclass
class Term:
    """A figure's cost. Its slope in the excess c is clip(multiplier + penalty · c, 0, steepest).

    The excess is in nepers, or in units of the limit's scale. `offset` is the exact figure less the
    smooth one. A price is a term whose slope is fixed.
    """

    limit: Limit
    multiplier: float = 0.0
    offset: float = 0.0
    least: float = tuning.LEAST_MULTIPLIER
    misses: int = 0
    is_price: bool = False

    @classmethod
    def price(cls, column: str, price: float) -> "Term":
        return cls(Limit(column, 0, price), price, is_price=True)

    @cached_property
    def rate(self) -> float:
        """The excess for a unit of the figure."""
        sign = -1 if is_better_higher(self.limit.column) else 1
        return sign / (self.limit.scale or NEPER_DB)

    @property
    def penalty(self) -> float:
        is_sluggish = is_gain(self.limit.column) or self.limit.column in WIDTHS
        stiffness = tuning.PENALTY_ON_GAIN if is_sluggish else tuning.PENALTY
        return stiffness * max(self.multiplier, self.least)

    @property
    def slopes(self) -> Pair:
        """The flattest and the steepest."""
        if self.is_price:
            return self.multiplier, self.multiplier
        return 0, min(tuning.FASTEST_CHANGE * max(self.multiplier, self.least), self.limit.worth)

    def excess(self, figure: float) -> float:
        return self.rate * (figure + self.offset - self.limit.bound) + tuning.CUSHION


class Learned(NamedTuple):
    """What one problem's cost can pass on to the next: its terms' multipliers, and its leaks."""

    multipliers: dict[Limit, float]
    leaks: Metrics


class Cost:
    """The terms, with all that a search has learned of them.

    `goals` are the limits that are never given up for the objective.
    `leaks` are how much worse each figure was on the real array than on the samples, and `caught`
    is the nepers by which the last new samples raised a figure. `work` counts what the descents
    have cost, so that a search can stop without a clock. `slopes` are the terms' after the last.
    """

    def __init__(self, constraints: Constraints, objective: Objective) -> None:
        self.problem, self.goals = constraints.problem, constraints.problem.limits
        self.sharpness, self.core_width, self.work = tuning.SEARCHING, 1.0, 0.0
        self.most_factored, self.caught, self._misses = tuning.MOST_FACTORED, 0.0, 0
        self.slopes: dict[str, float] = {}
        if objective is Objective.GAIN and not self.problem.is_rugged:
            # Gain has a broad optimum, which the cheaper steps come near.
            self.most_factored //= 2
        # Where only the goals count, at some count or at each, low sidelobes leave the most room.
        if objective in (Objective.ELEMENTS, Objective.GOALS) and self.problem.goals.sll_db:
            objective = Objective.SIDELOBES
        self.objective = objective
        # Gain is won by raising lobes in the transition, so then it is watched from the start.
        is_watched = objective is not Objective.SIDELOBES and self.problem.goals.sll_db is not None
        self.figures = figures = Figures(constraints, transition_states=(AS_DESIGNED,) * is_watched)
        self.terms = [Term.price(*each) for each in PRICES[objective].items()]
        falling = Limit(RISE, -tuning.LEAST_FALL_DB, SIDELOBE_WORTH, 1.0)
        self.terms += [
            Term(limit, tuning.FIRST_MULTIPLIER if limit.column == "mask_ripple_db" else 0.0)
            for limit in (
                *self.problem.limits,
                *self.problem.default_limits,
                *self.problem.aims,
                falling,
            )
        ]
        # Only limits on the weights invite waste. Without them it waits for the real array.
        self.leaks: Metrics = {WASTE: -inf}
        if (
            self.problem.is_limited
            and (unknowns := figures.mask.unknowns).grid
            and len(unknowns.base[0])
        ):
            sampled = figures.measure(*self.norms(design_of(unknowns, unknowns.start)))[WASTE]
            real = waste_db(self.problem.model_on(self.problem.sites), self.problem.currents)
            self.leaks[WASTE] = real - self.problem.usual_waste_db - sampled

    @property
    def total_multiplier(self) -> float:
        """The cost of a neper of the smoothed figures, which is little where gain is pushed."""
        pressed = (t.multiplier for t in self.terms if not is_gain(t.limit.column))
        return min(max(sum(pressed), tuning.LEAST_SCALE), 1)

    @property
    def price(self) -> float:
        """The cost of a neper of the figure that is pushed most."""
        return max(PRICES[self.objective].values())

    @property
    def learned(self) -> Learned:
        return Learned({term.limit: term.multiplier for term in self.terms}, dict(self.leaks))

    @learned.setter
    def learned(self, other: Learned) -> None:
        self.leaks = other.leaks | {WASTE: self.leaks[WASTE]}
        for term in self.terms:
            term.multiplier = other.multipliers.get(term.limit, term.multiplier)

    def norms(self, design: Design) -> tuple[dict[str, Norm], FloatArray]:
        """Return the norms near a design, and the sizes of its channels."""
        self.figures.mask.unknowns.place(design.sites, design.is_on)
        sizes = self.figures.sizes(design.weights)
        spills = any(term.limit.column == SPILL for term in self.terms)
        return self.figures.norms(sizes, self.core_width, spills=spills), sizes

    def expected(self, design: Design) -> Metrics:
        """Return the figures that the real array is expected to have."""
        return self._corrected(self.figures.measure(*self.norms(design)))

    def tune(self, design: Design, sharpness: float) -> tuple[Metrics, float]:
        """Smooth the norms for the next descent, and offset each to be exact at this design.

        Returns the exact figures, and the part of the cost that is the objective's.
        """
        norms, sizes = self.norms(design)
        exact, self.sharpness = self._corrected(self.figures.measure(norms, sizes)), sharpness
        allowed = self.problem.goals.ripple_db or DEFAULT_RIPPLE_DB
        # A core that is far from flat is smoothed over more, or few of its samples would count.
        ripple_db = max(allowed, exact["mask_ripple_db"] / 2)
        self.core_width = min(ripple_db / 2 / NEPER_DB, 1)
        smooth = self.figures.measure(self.figures.norms(sizes, self.core_width), sizes, sharpness)
        for term in self.terms:
            column, term.least = term.limit.column, tuning.LEAST_MULTIPLIER * self.total_multiplier
            if not term.is_price and column in smooth:
                term.offset = exact[column] - smooth[column]
            if column == WASTE:
                # A search would wander past this limit before its multiplier had grown.
                term.least = term.limit.worth / tuning.FASTEST_CHANGE
        prices = (term for term in self.terms if term.is_price and term.limit.column in smooth)
        return exact, sum(t.multiplier * t.excess(smooth[t.limit.column]) for t in prices)

    def update(self) -> None:
        """Take the slopes at the end of a descent as the multipliers, within a factor."""
        for term in self.terms:
            if not term.is_price and term.limit.column in self.slopes:
                least = term.multiplier / tuning.FASTEST_CHANGE
                term.multiplier = max(self.slopes[term.limit.column], least)

    def learn(self, design: Design, verdict: Verdict) -> None:
        """Add samples where the real array is worst, and note how much worse it still is."""
        norms, sizes = self.norms(design)
        before = self.figures.measure(norms, sizes)
        self.figures = self.figures.with_worst_places(verdict, sizes)
        after, real = self.figures.measure(*self.norms(design)), verdict.figures
        self.caught = (after.get(LEVEL, 0) - before.get(LEVEL, 0)) / NEPER_DB
        self._misses = (self._misses + 1) * verdict.rank.misses_goals
        if real[LEVEL] > max(real["mask_sll_db"], after.get(LEVEL, inf)) + tuning.UNSEEN_LOBE_DB:
            # That lobe is a bump on a shoulder between two rays, which must fall more steeply.
            real = real | {LEVEL: real["mask_sll_db"]}
            self.leaks[RISE] = self.leaks.get(RISE, 0) + tuning.LEAST_FALL_DB
        for term in self.terms:
            column, is_missed = term.limit.column, term.limit.is_missed(real)
            # A figure that cannot pass 0, as the rise of an edge, says nothing when it is there.
            if column not in after or isnan(real.get(column, nan)) or real[column] == 0:
                continue
            is_near = term.rate * (after[column] - term.limit.bound) > -tuning.FAR_INSIDE
            if is_missed or term.is_price or is_near:
                caught = term.rate * (after[column] - before.get(column, after[column]))
                term.misses = (term.misses + 1) * is_missed
                self.caught = max(self.caught, caught * (term.multiplier > term.least))
                self.leaks[column] = real[column] - after[column] + self._pad(term, caught)

    def _pad(self, term: Term, caught: float) -> float:
        """Return the allowance for what new samples have caught, which leaks again beside them."""
        pad = tuning.LEAKS_AGAIN * min(max(caught, 0), tuning.WIDEST_LEAK) * max(term.misses, 1)
        if self._misses >= tuning.MISSES_TO_PAD:
            # Each mended leak has opened another, so limits get what room comes cheaply.
            cheap = tuning.CUSHION / 2 / max(term.multiplier, term.least)
            pad = max(pad, min(cheap, tuning.WIDEST_LEAK))
        return pad / term.rate

    def insist(self, factor: float) -> None:
        """Multiply the worth of every goal."""
        columns = {limit.column for limit in self.goals}
        for term in self.terms:
            if term.limit.column in columns and not term.is_price:
                term.limit = term.limit._replace(worth=factor * term.limit.worth)
                term.multiplier = min(term.multiplier, term.limit.worth)

    def is_outbid(self, figures: Metrics) -> bool:
        """Return whether a goal is missed because the objective pays more than it is worth."""
        columns = {limit.column for limit in missed(self.goals, figures)}
        return any(
            t.limit.column in columns and t.multiplier >= t.limit.worth > 0 and not t.is_price
            for t in self.terms
        )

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
            forgone = -excess * term.multiplier
            is_slack = (
                forgone
                > (2 * tuning.TOLERANCE / self.sharpness + tuning.CUSHION) * self.total_multiplier
            )
            if not term.is_price and (is_over or is_slack):
                return False
        return True

    def _corrected(self, sampled: Metrics) -> Metrics:
        return {column: value + self.leaks.get(column, 0) for column, value in sampled.items()}
