"""Starts for rings under a limit on the count: which of them to keep.

The surgeon's rule does badly here, since a ring is too large a change for a quadratic model. But
there are few rings, and a least-squares fit of some of them costs microseconds.
"""

from itertools import islice
from operator import itemgetter

import numpy as np

from pccs.conventions import BoolArray, FloatArray, from_db
from pccs.optimize.mask import tuning
from pccs.optimize.problem import DEFAULT_SLL_DB
from pccs.optimize.sampled_mask import SampledMask


def best_subsets(mask: SampledMask, most: int, rng: np.random.Generator) -> list[FloatArray]:
    """Return the weights of sets of rings with at most so many elements, the best first."""
    level = from_db(DEFAULT_SLL_DB)
    for _ in range(tuning.RING_SEARCHES):
        ranked = _ranked_subsets(mask, level, most, rng)
        level = min(level * ranked[0][0], 1)
    return [weights for _, weights in ranked]


def _ranked_subsets(
    mask: SampledMask, level: float, most: int, rng: np.random.Generator
) -> list[tuple[float, FloatArray]]:
    """Return sets' weights with their worst error, in units of half the ripple and of `level`."""
    problem, sizes = mask.problem, mask.unknowns.counts
    most = max(most, sizes.min())
    used = np.union1d(mask.core, mask.lobes)
    is_core = np.isin(used, mask.core)
    room = np.where(is_core, (1 - problem.ripple_floor()) / 2 or level, level)
    columns = mask.operator.block(used, np.arange(len(sizes))).real
    rows, wanted = columns * (mask.gain[used] / room)[:, None], is_core / room
    gram, right = rows.T @ rows, rows.T @ wanted
    gram[np.diag_indices_from(gram)] *= 1 + 1e-9

    def misfit(on: BoolArray) -> float:
        explained = right[on] @ np.linalg.solve(gram[on][:, on], right[on])
        return np.log(max(wanted @ wanted - explained, 1e-9)) / 2

    seen: dict[bytes, float] = {}
    on, now = np.zeros(len(sizes), bool), np.inf
    for heat in np.geomspace(tuning.HOT, tuning.COLD, tuning.STEPS_A_RING * len(sizes)):
        trial = on.copy()
        trial[rng.integers(len(on))] = True
        while sizes @ trial > most:
            trial[rng.choice(np.flatnonzero(trial))] = False
        if trial.any():
            cost = seen.get(trial.tobytes()) or seen.setdefault(trial.tobytes(), misfit(trial))
            if cost - now < heat * rng.exponential():
                on, now = trial, cost
    finalists = (np.frombuffer(key, bool) for key in sorted(seen, key=seen.__getitem__))
    fits = [_minimax_fit(rows, wanted, on) for on in islice(finalists, tuning.FINALISTS)]
    return sorted(fits, key=itemgetter(0))


def _minimax_fit(rows: FloatArray, wanted: FloatArray, on: BoolArray) -> tuple[float, FloatArray]:
    rows, shares, weights = rows[:, on], np.ones(len(wanted)), np.zeros(len(on))
    for _ in range(tuning.REWEIGHTINGS):
        scaled = rows.T * shares
        gram = scaled @ rows
        weights[on] = np.linalg.solve(gram + 1e-12 * np.diag(gram.diagonal()), scaled @ wanted)
        errors = np.abs(rows @ weights[on] - wanted)
        shares *= errors / errors.max() + 1e-3
    return float(errors.max()), weights
