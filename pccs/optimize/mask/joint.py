"""The cost of several modes as one, which follows the mode that stands worst.

With c_m the cost of mode m, counted from its own goal, and λ_m its share, the joint cost is

    ln Σ λ_m exp(p c_m) / p.

Its derivatives in the c_m become the next shares. This is the exponential method of multipliers for
a minimax problem. A small share of the mean cost is added, so that no mode is left idle.
"""

from collections.abc import Sequence

import numpy as np

from pccs.conventions import FloatArray
from pccs.optimize.mask import tuning
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.gaps import InGaps
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.newton import Reached, Solver, solver
from pccs.optimize.objective import SHARE_OF_THE_OTHERS


class Balance:
    """The modes' `shares`, and the `offsets` that make each one's cost count from its goal."""

    def __init__(self, count: int) -> None:
        self.shares, self.offsets = np.full(count, 1 / count), np.zeros(count)
        self.sharpness = tuning.SEARCHING

    def __call__(self, values: Sequence[float]) -> tuple[float, FloatArray]:
        """Return the joint cost, and its derivative in each mode's."""
        counted = np.array(values) - self.offsets
        powers = self.shares * np.exp(self.sharpness * (counted - counted.max()))
        worst = counted.max() + np.log(powers.sum()) / self.sharpness
        rest = SHARE_OF_THE_OTHERS
        value = worst + rest * (counted.mean() - worst)
        return float(value), (1 - rest) * powers / powers.sum() + rest / len(counted)

    def update(self, values: Sequence[float]) -> None:
        """Take the derivatives at the end of a descent as the shares, within a factor."""
        shares = np.maximum(self(values)[1], self.shares / tuning.FASTEST_CHANGE)
        self.shares = shares / shares.sum()


class Alone:
    """The cost of one mode, in the variables that suit it."""

    def __init__(self, local: Local) -> None:
        self._local, self._in_gaps = local, InGaps.if_on_a_line(local)
        self._cost = self._in_gaps or local
        self.metric = self._cost.metric()
        self.is_shared = (self._in_gaps or local.variables).is_shared

    def __call__(self, x: FloatArray) -> tuple[float, FloatArray, list[Reached]]:
        value, gradient = self._cost(x)
        return value, gradient, [Reached(self._local.design, value, self._local.slopes)]

    def curvature(self, gradient: FloatArray) -> FloatArray:
        return (
            self._in_gaps.curvature(gradient) if self._in_gaps else curvature(self._local, gradient)
        )

    def inverse_curvature(self, gradient: FloatArray) -> Solver:
        return solver(self.curvature(gradient))


class Together:
    """The joint cost. Its variables are those that all modes share, and then each one's own."""

    def __init__(self, modes: Sequence[Alone], balance: Balance) -> None:
        self._modes, self._balance = modes, balance
        self._shared = size = int(modes[0].is_shared.sum())
        self._places = []
        for mode in modes:
            places, own = np.empty(len(mode.metric), int), len(mode.metric) - self._shared
            places[mode.is_shared] = np.arange(self._shared)
            places[~mode.is_shared] = size + np.arange(own)
            self._places.append(places)
            size += own
        self._size, self._slopes = size, balance.shares
        self.metric = self._summed([mode.metric / len(modes) for mode in modes])

    def __call__(self, x: FloatArray) -> tuple[float, FloatArray, list[Reached]]:
        each = [mode(x[places]) for mode, places in zip(self._modes, self._places, strict=True)]
        values, gradients, reached = zip(*each, strict=True)
        value, self._slopes = self._balance(values)
        gradient = self._summed([s * g for s, g in zip(self._slopes, gradients, strict=True)])
        return value, gradient, [at for (at,) in reached]

    def inverse_curvature(self, gradient: FloatArray) -> Solver:
        """Each mode's own variables are eliminated, which leaves a Schur complement to factor."""
        # A mode that counts for little now may be the worst after a step.
        shares = np.maximum(self._slopes, self._balance.shares)
        matrices = [
            share * mode.curvature(gradient[places] / np.where(mode.is_shared, 1, share))
            for share, mode, places in zip(shares, self._modes, self._places, strict=True)
        ]
        if matrices[0].ndim == 1:
            return solver(self._summed(matrices))
        complement, blocks = np.zeros((self._shared, self._shared)), []
        for matrix, mode, places in zip(matrices, self._modes, self._places, strict=True):
            shared, own = mode.is_shared, ~mode.is_shared
            complement += matrix[shared][:, shared]
            if own.any():
                of_own, mixed = solver(matrix[own][:, own]), matrix[own][:, shared]
                blocks.append((places[own], of_own, follows := of_own(mixed)))
                complement -= mixed.T @ follows
        of_shared = solver(complement)

        def solve(right: FloatArray) -> FloatArray:
            left, reduced = np.empty(self._size), right[: self._shared].copy()
            for places, _, follows in blocks:
                reduced -= right[places] @ follows
            left[: self._shared] = common = of_shared(reduced)
            for places, of_own, follows in blocks:
                left[places] = of_own(right[places]) - follows @ common
            return left

        return solve

    def _summed(self, parts: Sequence[FloatArray]) -> FloatArray:
        total = np.zeros(self._size)
        for places, part in zip(self._places, parts, strict=True):
            total[places] += part
        return total
