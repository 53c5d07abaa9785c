"""The linear program on the power pattern of evenly spaced weights, whose optimum is global.

With ψ = k d u, the power is R(ψ) = r₀ + 2 Re Σ rₙ e^{jnψ}, which is linear in the weights'
autocorrelation r. So is the whole mask, the core's floor included, and any R ≥ 0 has weights
(Wu, Boyd and Vandenberghe). No phase is fixed, so no better currents exist.

Levels count from the peak, which may stay short of the mask's top. The ratio of sidelobes to peak
is therefore lowered by Dinkelbach's method: each round prices the peak at the last round's ratio.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from pccs.conventions import ComplexArray, FloatArray, from_db
from pccs.metrics.peaks import cycle_maxima
from pccs.optimize.minimax.factorization import factorized, lowest_places, power_at

# Samples to a sidelobe: those that the program starts with, and those on which it is checked.
_FIRST, DENSE = 4, 320
_MOST_ROUNDS = 30
# A limit is broken when it is passed by this share of its room.
_TOLERANCE = 1e-4
# Power spans twice the decades that field does, and rounding error decides below this level.
_DEEPEST = from_db(-85.0) ** 2
# What it costs, in sidelobe power, to give way on the ripple or a keep-out level by as much.
_PENALTY = 1e3


@dataclass(frozen=True)
class Limits:
    """At each ψ: factor · R ≤ bound + lobes · the sidelobe level + peaks · the peak.

    `room` is the scale of what matters in them. Limits that give may take the slack too.
    """

    psi: FloatArray
    factor: FloatArray
    bound: float = 0.0
    lobes: float = 0.0
    peaks: float = 0.0
    room: float = 0.0
    gives: bool = False

    def where(self, some: np.ndarray) -> "Limits":
        return replace(self, psi=self.psi[some], factor=self.factor[some])

    def values(self, correlation: ComplexArray) -> FloatArray:
        return self.factor * power_at(correlation, self.psi)

    def rows(self, count: int) -> FloatArray:
        """Return the values' matrix, from r₀ and the real and the imaginary parts of r."""
        turns = 2 * np.exp(1j * np.outer(self.psi, np.arange(1, count)))
        return self.factor[:, None] * np.c_[np.ones(len(turns)), turns.real, -turns.imag]


class _Solution(NamedTuple):
    correlation: ComplexArray
    level: float
    slack: float


def best_weights(
    mask: list[Limits], beams: Limits, count: int, most_drive: float, *, by_range: bool
) -> ComplexArray | None:
    """Return the weights with the lowest sidelobes, whose Σ |weight|² is at most `most_drive`.

    The peak is sought in `beams`. It is None for sidelobes too low to tell from rounding error, and
    if the solver fails.
    """
    solution = _solved(mask, beams, count, most_drive)
    if solution is None or solution.level < 2 * _DEEPEST:
        return None
    return factorized(solution.correlation, by_range=by_range)


def _solved(mask: list[Limits], beams: Limits, count: int, most_drive: float) -> _Solution | None:
    """Solve on a few samples, add the worst of those that break a limit, and repeat."""
    chosen = [_first_samples(limits.psi, count) for limits in mask]
    zeros = np.linspace(-np.pi, np.pi, _FIRST * count, endpoint=False)
    quietest = min(limits.room or 1 for limits in mask)
    level, peak, summit = 1e-3, 1.0, None
    for number in range(_MOST_ROUNDS):
        held = [limits.where(some) for limits, some in zip(mask, chosen, strict=True)]
        held.append(Limits(zeros, -np.ones(len(zeros)), room=min(level, quietest)))
        if (solution := _least_level(held, summit, level, peak, count, most_drive)) is None:
            return None
        correlation, before = solution.correlation, level / peak
        heights = beams.values(correlation)
        summit = beams.where(np.argmax(heights, keepdims=True))
        level, peak = solution.level, max(heights.max(), 1e-3)
        places, depths = lowest_places(correlation)
        below = places[depths < -_TOLERANCE * min(level, quietest)]
        zeros, is_broken = np.r_[zeros, below], len(below) > 0
        for limits, some in zip(mask, chosen, strict=True):
            excess = limits.values(correlation) - limits.bound - limits.gives * solution.slack
            excess -= limits.lobes * level + limits.peaks * peak
            is_worst = cycle_maxima(np.r_[excess, -np.inf])[:-1] & ~some
            is_worst &= excess > _TOLERANCE * (limits.room or level)
            some |= is_worst
            is_broken |= is_worst.any()
        is_settled = not is_broken and abs(level / peak / before - 1) < 10 * _TOLERANCE
        if is_settled or (level < 2 * _DEEPEST and number > _MOST_ROUNDS / 3):
            break
    return solution


def _first_samples(psi: FloatArray, count: int) -> np.ndarray:
    """Return which of the dense samples to start with: a few to a lobe, and each zone's ends."""
    is_gap = np.diff(psi, prepend=-np.inf, append=np.inf) > 4 * np.pi / (DENSE * count)
    return is_gap[:-1] | is_gap[1:] | (np.arange(len(psi)) % (DENSE // _FIRST) == 0)


def _least_level(
    held: list[Limits],
    summit: Limits | None,
    level: float,
    peak: float,
    count: int,
    most_drive: float,
) -> _Solution | None:
    """Solve one program, given where the last had its peak, and how high that and its level were.

    The variables are those of the rows, the level over the last, and the slack. The solver's
    tolerance is absolute, and so each row is scaled to its room.
    """
    at_peak = np.zeros(2 * count - 1) if summit is None else summit.rows(count)[0]
    rows, bounds = [], []
    for limits in held:
        extra = np.tile([-level * limits.lobes, -1.0 * limits.gives], (len(limits.psi), 1))
        scale = max(1e-2 / (limits.room or level), 1)
        rows.append(scale * np.hstack([limits.rows(count) - limits.peaks * at_peak, extra]))
        bounds += [scale * (limits.bound + limits.peaks * (summit is None))] * len(limits.psi)
    free = [(-most_drive, most_drive)] * len(at_peak)
    for method in ("highs-ds", "highs-ipm"):
        result = linprog(
            np.r_[-at_peak / peak, 1, _PENALTY / level],
            np.vstack(rows),
            bounds,
            bounds=[*free, (_DEEPEST / level, None), (0, None)],
            method=method,
            # The simplex method can cycle on these programs, and then gives way.
            options={"presolve": False, "maxiter": 5 * (len(bounds) + len(free))},
        )
        if result.success:
            x = result.x
            return _Solution(x[:count] + 1j * np.r_[0, x[count:-2]], level * x[-2], x[-1])
    return None
