"""One descent: a Newton step, and then L-BFGS steps that the same factorization preconditions."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from pccs.conventions import FloatArray
from pccs.optimize.mask import tuning
from pccs.optimize.mask.variables import Design

Solver = Callable[[FloatArray], FloatArray]

# The usual constants of a backtracking line search, and the pairs that L-BFGS keeps.
_ARMIJO, _BACKTRACKS, _MEMORY = 1e-4, 25, 12


class Reached(NamedTuple):
    """One mode at a point of a descent: its design, its cost, and the slope of each term."""

    design: Design
    value: float
    slopes: FloatArray


class _Pair(NamedTuple):
    """A step, the gradient's change in it, that change under the solver, and step · change."""

    step: FloatArray
    change: FloatArray
    solved: FloatArray
    curvature: float


class Smooth(Protocol):
    """A cost as a function of the changes from a design. `metric` says how far each goes."""

    metric: FloatArray

    def __call__(self, x: FloatArray) -> tuple[float, FloatArray, list[Reached]]:
        """Return the cost, its gradient, and where each mode is."""

    def inverse_curvature(self, gradient: FloatArray) -> Solver:
        """Return the product with the inverse of the curvature, at the last point."""


def solver(matrix: FloatArray) -> Solver:
    """Return the product with the inverse of a matrix, or of a diagonal."""
    if matrix.ndim == 1:
        return lambda right: right / matrix
    for share in (0, *np.geomspace(1e-12, 1, 7)):
        # Rounding may have left the matrix not quite positive.
        factor, failure = dpotrf((matrix + np.diag(share * matrix.diagonal())).T, overwrite_a=True)
        if not failure:
            break
    return lambda right: dpotrs(factor, right)[0]


def descend(
    cost: Smooth, steps: int, tolerance: float, spend: Callable[[], None]
) -> tuple[list[Reached], bool]:
    """Return where the modes end, and whether no step is found that gains `tolerance`."""
    x = np.zeros(len(metric := cost.metric))
    value, gradient, reached = cost(x)
    if not len(x):
        spend()
        return reached, True
    solve = cost.inverse_curvature(gradient)
    pairs, solved = list[_Pair](), solve(gradient)
    for _ in range(steps):
        spend()
        step = -_inverse_times(gradient, solved, pairs)
        step *= min(1.0, tuning.LONGEST_STEP / float(np.sqrt(metric @ step**2 + 1e-300)))
        for _ in range(_BACKTRACKS):
            slope = float(gradient @ step)
            new_value, new_gradient, there = cost(x + step)
            if new_value <= value + _ARMIJO * slope:
                break
            # The minimum of the parabola through both values and the first slope.
            step *= max(-slope / (2 * (new_value - value - slope)), 0.1)
        else:
            return reached, True
        change, new_solved = new_gradient - gradient, solve(new_gradient)
        if (curvature := float(step @ change)) > 0:
            pairs = [*pairs[1 - _MEMORY :], _Pair(step, change, new_solved - solved, curvature)]
        x, value, gradient, solved, reached = x + step, new_value, new_gradient, new_solved, there
        # The damping may have made the first step short. The next is scaled by what that one found.
        if -slope < tolerance and len(pairs) != 1:
            return reached, True
    return reached, False


def _inverse_times(gradient: FloatArray, solved: FloatArray, pairs: list[_Pair]) -> FloatArray:
    """Return the product with the L-BFGS inverse Hessian: Nocedal and Wright's algorithm 7.4."""
    rest, result, shares = gradient.copy(), solved.copy(), []
    for pair in reversed(pairs):
        shares.append(pair.step @ rest / pair.curvature)
        rest -= shares[-1] * pair.change
        result -= shares[-1] * pair.solved
    if pairs:
        result *= pairs[-1].curvature / (pairs[-1].change @ pairs[-1].solved)
    for pair, share in zip(pairs, reversed(shares), strict=True):
        result += (share - pair.change @ result / pair.curvature) * pair.step
    return result
