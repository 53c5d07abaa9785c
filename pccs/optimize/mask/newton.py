"""One descent: a Newton step, and then L-BFGS steps that the same factorization preconditions."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from pccs.conventions import FloatArray
from pccs.optimize.mask import tuning
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.gaps import InGaps
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.variables import Design

Solver = Callable[[FloatArray], FloatArray]

# The usual constants of a line search under Wolfe's conditions, and the pairs that L-BFGS keeps.
_ARMIJO, _WOLFE, _BACKTRACKS, _MEMORY = 1e-4, 0.6, 25, 12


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
    local: Local, steps: int, tolerance: float, spend: Callable[[], None]
) -> tuple[Design, float, bool]:
    """Return the design, its cost, and whether a further step would gain less than `tolerance`."""
    in_gaps = InGaps.if_on_a_line(local)
    cost = in_gaps or local
    x = np.zeros(len(metric := cost.metric()))
    (value, gradient), design = cost(x), cost.design
    if not len(x):
        spend()
        return design, value, True
    solve = solver(in_gaps.curvature() if in_gaps else curvature(local))
    pairs: list[tuple[FloatArray, FloatArray, float]] = []
    for number in range(steps):
        spend()
        step = -_inverse_times(gradient, solve, pairs)
        step *= min(1.0, tuning.LONGEST_STEP / float(np.sqrt(metric @ step**2 + 1e-300)))
        for tries in range(_BACKTRACKS):
            slope = float(gradient @ step)
            new_value, new_gradient = cost(x + step)
            is_lower = new_value <= value + _ARMIJO * slope
            if number == tries == 0:
                local.cost.adapt(was_too_long=not is_lower)
            if is_lower:
                break
            # The minimum of the parabola through both values and the first slope.
            step *= max(-slope / (2 * (new_value - value - slope)), 0.1)
        else:
            return design, value, True
        while (
            new_gradient @ step < _WOLFE * slope
            and metric @ step**2 < (tuning.LONGEST_STEP / 2) ** 2
        ):
            reached, further = (cost.design, local.slopes), cost(x + 2 * step)
            if not further[0] < new_value:
                cost.design, local.slopes = reached
                break
            step, slope, (new_value, new_gradient) = 2 * step, 2 * slope, further
        change = new_gradient - gradient
        if (bend := float(step @ change)) > 0:
            pairs = [*pairs[1 - _MEMORY :], (step, change, bend)]
        x, value, gradient, design = x + step, new_value, new_gradient, cost.design
        if -slope < tolerance and len(pairs) != 1:
            return design, value, True
    return design, value, False


def _inverse_times(
    gradient: FloatArray, solve: Solver, pairs: list[tuple[FloatArray, FloatArray, float]]
) -> FloatArray:
    """Return the product with the L-BFGS inverse Hessian: Nocedal and Wright's algorithm 7.4."""
    rest, shares = gradient.copy(), []
    for step, change, bend in reversed(pairs):
        shares.append(step @ rest / bend)
        rest -= shares[-1] * change
    result = solve(rest)
    if pairs:
        _, change, bend = pairs[-1]
        result *= bend / (change @ solve(change))
    for (step, change, bend), share in zip(pairs, reversed(shares), strict=True):
        result += (share - change @ result / bend) * step
    return result
