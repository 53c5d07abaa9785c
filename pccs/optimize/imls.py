"""The iterative method of least squares, by A. Parsa and H. Oraizi."""

from enum import Enum

import numpy as np

from pccs.conventions import BoolArray, K, Numbers, from_db
from pccs.metrics.goals import missed
from pccs.metrics.merit import Metrics
from pccs.optimize.paper_samples import PaperSamples, Reading
from pccs.optimize.problem import DEFAULT_SLL_DB, History, Problem, Result
from pccs.radiation.least_squares import LeastSquares

DEFAULT_ITERATIONS = 100

# Currents that radiate less than this share of an element's power into the samples are left as
# they are. Without it, an array denser than half a wavelength turns superdirective.
_DAMPING = 1e-4


class Step(Enum):
    """The three branches of the paper's figure 3."""

    NOTHING = 1
    PRUNE = 2
    ITERATE = 3


def optimize(problem: Problem) -> Result:
    """Lower the sidelobes' peaks and level the beam's extrema, refit, and prune near the end."""
    samples = PaperSamples(problem)
    fit, history = Fit(samples), History()
    judge = _Judge(samples)
    last = problem.iterations or DEFAULT_ITERATIONS
    unknowns: Numbers = samples.start
    for iteration in range(last + 1):
        reading = samples.read(unknowns)
        history.add(iteration, reading.sll_db, reading.ripple_db, unknowns, samples.counts)
        step = judge.decide(iteration, unknowns, reading) if iteration < last else Step.NOTHING
        if step is Step.PRUNE:
            pruned = unknowns * problem.survivors(unknowns, samples.counts)
            # Removing elements is all that figure 3 asks, as long as the pattern survives it.
            if judge.pattern_holds(pruned):
                unknowns, reading, step = pruned, samples.read(pruned), Step.NOTHING
                history.add(iteration, reading.sll_db, reading.ripple_db, pruned, samples.counts)
        if step is Step.NOTHING:
            break
        if step is Step.PRUNE or problem.prune_always or iteration == max(last - 2, 0):
            fit.keep(problem.survivors(unknowns, samples.counts))
        unknowns = fit(unknowns, adjustment(samples, reading, judge.aim_db)) / reading.peak
        is_pencil = not (problem.target.core.length or problem.target.has_difference)
        if samples.rings is None and is_pencil:
            unknowns = problem.feed.weights(_pointed(problem, samples.currents(unknowns)))
    return problem.result(samples.currents(unknowns), history)


def adjustment(samples: PaperSamples, reading: Reading, sll_db: float) -> Numbers:
    """Return V − ZI, which is zero but at the sidelobes' peaks and the beam's extrema."""
    wanted = np.zeros(len(reading.field))
    wanted[reading.lobes] = np.minimum(
        np.abs(reading.field[reading.lobes]),
        reading.peak * from_db(np.minimum(sll_db, samples.keep_out_level[reading.lobes])),
    )
    wanted[reading.extrema] = reading.peak * samples.desired[reading.extrema]
    moved = np.concatenate([reading.lobes, reading.extrema])
    field = reading.field[moved]
    change = np.zeros_like(reading.field)
    change[moved] = wanted[moved] * np.sign(field) - field
    return change


def _pointed(problem: Problem, currents: Numbers) -> Numbers:
    """Steer a lone pencil beam back: lowering the sidelobes on one side lets its peak drift."""
    if len(problem.target.beams) > 1:
        return currents
    sites = problem.sites.centred
    step = 0.1 / max(*sites.span, 1)
    offsets = step * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])
    u, v = np.array(problem.target.center)[:, None] + offsets
    size = np.abs(problem.model.field(currents, u, v))
    slopes, bends = size[1::2] - size[2::2], 2 * size[0] - size[1::2] - size[2::2]
    drift = step * np.clip(slopes / np.maximum(2 * bends, 1e-9 * size.max() + 1e-300), -1, 1)
    return currents * np.exp(1j * K * (sites.points @ drift))


class Fit:
    """Equation 11, factored once for each set of active elements.

    With V = ZI + Δ it reads I + (ZᴴZ)⁻¹ ZᴴΔ, and Δ has few entries that are not zero.
    """

    def __init__(self, samples: PaperSamples) -> None:
        self._samples = samples
        self._equations = LeastSquares(samples.operator, samples.element**2)
        self._damping = _DAMPING * np.sum(samples.element**2) * samples.counts
        self._active = np.ones(len(samples.start), bool)
        self._solve = self._equations.solver(self._damping, self._active)

    def keep(self, survivors: BoolArray) -> None:
        if (self._active & ~survivors).any():
            self._active = self._active & survivors
            self._solve = self._equations.solver(self._damping, self._active)

    def __call__(self, unknowns: Numbers, change: Numbers) -> Numbers:
        operator, element = self._samples.operator, self._samples.element
        removed = np.where(self._active, 0, unknowns)
        if removed.any():
            # The elements that stay make up for what the removed ones radiated.
            change = change + element * operator.forward(removed)
        return unknowns - removed + self._solve(operator.adjoint(element * change))


class _Judge:
    """Decides whether the goals hold: first on the samples, and then between them."""

    def __init__(self, samples: PaperSamples) -> None:
        self._samples, self._problem = samples, samples.problem
        self.aim_db = samples.problem.goals.sll_db or DEFAULT_SLL_DB
        self._next_look = 0

    def decide(self, iteration: int, unknowns: Numbers, reading: Reading) -> Step:
        goals = self._problem.goals
        if (goals.sll_db is None and goals.ripple_db is None) or iteration < self._next_look:
            return Step.ITERATE
        # Peaks approach the level that they are lowered to from above, and never pass it.
        if self._misses({"sll_db": reading.sll_db - 0.2, "ripple_db": reading.ripple_db}):
            return Step.ITERATE
        self._next_look = iteration + 1 + iteration // 8
        figures = self._samples.true_metrics(unknowns)
        if self._misses(figures):
            if goals.sll_db is not None and figures["sll_db"] > goals.sll_db:
                rise = figures["sll_db"] - reading.sll_db
                self.aim_db = max(min(self.aim_db, goals.sll_db - rise) - 0.2, goals.sll_db - 6)
            return Step.ITERATE
        keep = self._problem.survivors(unknowns, self._samples.counts)
        return Step.PRUNE if (unknowns[~keep] != 0).any() else Step.NOTHING

    def pattern_holds(self, unknowns: Numbers) -> bool:
        return not self._misses(self._samples.true_metrics(unknowns))

    def _misses(self, figures: Metrics) -> bool:
        limits = self._problem.goals.paper_limits(self._problem.target, figures)
        # Here there are no mask figures to stand in for a pattern without lobes or extrema.
        return bool(missed(limits, {"mask_sll_db": np.inf, "mask_ripple_db": np.inf} | figures))
