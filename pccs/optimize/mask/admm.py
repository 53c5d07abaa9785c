"""One round of IMLS with a memory, which is the alternating direction method of multipliers.

    S = Z c + w;   e = S − (S clipped to the mask)
    c' = c + α (the least-squares fit of w − 2e);   w' = w + α (e − w)

`w` carries the unmet part of each adjustment into the next round. The sidelobe level is itself a
variable, so that no mask is impossible: each round clips where the excess above the level equals a
budget, which is the proximal step for minimizing that level.
"""

from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray, IntArray, Numbers
from pccs.metrics.goals import GOAL_WORTH, SHAPE_WORTH
from pccs.optimize.mask import tuning
from pccs.optimize.mask.fitting import Fit
from pccs.optimize.sampled_mask import SampledMask

# α. Any value below 2 converges, and the usual choice is near the top.
RELAXATION = 1.7


class State(NamedTuple):
    """`level` is the sidelobes', and `quiet` the keep-out zones' over what they are asked for."""

    weights: Numbers
    memory: Numbers
    level: float
    quiet: float


class Aim(NamedTuple):
    """The lowest that the levels need go, the core's floor, and the excess to clip in a round.

    The floor is taken along `phase`. Along the phase of pattern plus memory, a strong memory would
    flip the sign of a sample, and so put a null into the beam. A dB of gain is worth `gain_worth`
    dB of the level.
    """

    level: float
    quiet: float
    floor: float
    phase: Numbers
    budget: float
    gain_worth: float = 0.0


def step(state: State, mask: SampledMask, fit: Fit, aim: Aim) -> State:
    """Return the state after one round. Nothing that it is given changes."""
    field = mask.operator.forward(state.weights)
    field += state.memory
    size = np.abs(field)
    lowest = max(tuning.FASTEST_FALL * state.level, aim.level)
    over = np.flatnonzero(size * mask.lobe_gain > lowest)
    level, *lobes = waterline(size[over], 1 / mask.gain[over], over, lowest, aim.budget)
    # What a neper of the sidelobe level is worth, to price the other zones by. Sidelobes far
    # below the ripple, or none at all, must not make those zones worthless.
    price = aim.budget / level * max(level, (1 - aim.floor) / 2) ** 2
    quiet, *kept_out = waterline(
        size[mask.quiet],
        mask.quiet_levels / mask.gain[mask.quiet],
        mask.quiet,
        max(tuning.FASTEST_FALL * state.quiet, aim.quiet),
        GOAL_WORTH * price / (state.quiet * fit.weights.quiet),
    )
    rise = size[mask.edge] - 1 / mask.gain[mask.edge]
    zones = lobes, kept_out, (mask.edge[rise > 0], rise[rise > 0])
    where: Numbers
    where, excess = map(np.concatenate, zip(*zones, strict=True))
    core = _core_excess(field[mask.core], mask, aim, SHAPE_WORTH * price / fit.weights.core)
    excess = np.concatenate([field[where] * (excess / size[where]), core])
    where = np.concatenate([where, mask.core])
    pull = state.memory.copy()
    pull[where] -= 2 * excess
    change = fit(pull, state.weights, aim.gain_worth * aim.budget * level)
    memory = state.memory * (1 - RELAXATION)
    memory[where] += RELAXATION * excess
    return State(state.weights + RELAXATION * change, memory, level, quiet)


def waterline(
    size: FloatArray, reach: FloatArray, where: IntArray, level: float, budget: float
) -> tuple[float, IntArray, FloatArray]:
    """Raise `level` until Σ reach · (size − level · reach)₊ is the budget.

    Also returns the samples above that level, and the excess of each.
    """
    # The sum is convex and piecewise linear in the level, so Newton's method rises to it.
    while len(where):
        level = max(level, float((size @ reach - budget) / (reach @ reach)))
        above = size > level * reach
        if above.all():
            break
        where, size, reach = where[above], size[above], reach[above]
    return level, where, size - level * reach


def _core_excess(core: Numbers, mask: SampledMask, aim: Aim, most: float) -> Numbers:
    """Return what lies outside floor ≤ level ≤ 1, cut back to a cost of `most`."""
    top = 1 / mask.gain[mask.core]
    below = np.minimum((core * aim.phase.conj()).real - aim.floor * top, 0)
    above = np.maximum(np.abs(core) - top, 0) * (below == 0)
    cost = (above - below) @ top * (1 - aim.floor) / 2
    return (below * aim.phase + above * np.sign(core)) * (most / max(most, cost))
