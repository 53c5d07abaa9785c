"""The rule for discrete choices, against the exact minimum of a quadratic."""

from itertools import product

import numpy as np
import pytest

from pccs.optimize.mask.surgeon import Surgeon


def curvature_of(rng, size):
    rows = rng.standard_normal((size + 2, size))
    return rows.T @ rows


def lowest_with(matrix, forced, values):
    """Return the x with the least xᵀ H x that has these values."""
    x, free = np.zeros(len(matrix)), np.setdiff1d(np.arange(len(matrix)), forced)
    x[forced] = values
    x[free] = np.linalg.solve(matrix[np.ix_(free, free)], -matrix[free] @ x)
    return x


@pytest.mark.parametrize("seed", range(5))
def test_the_others_make_up_for_what_is_forced(seed):
    rng = np.random.default_rng(seed)
    matrix, forced, values = curvature_of(rng, 9), rng.permutation(9)[:4], rng.standard_normal(4)
    surgeon = Surgeon(matrix)
    surgeon.force(forced, values)
    assert surgeon.x == pytest.approx(lowest_with(matrix, forced, values), abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_five_choices_of_two_are_the_best_of_all_32(seed):
    rng = np.random.default_rng(seed)
    matrix, options = curvature_of(rng, 7), rng.random((5, 1)) - [0, 1]
    surgeon = Surgeon(matrix)
    for variable, pair in enumerate(options):
        surgeon.choose(variable, pair[:, None])
    every = [lowest_with(matrix, np.arange(5), values) for values in product(*options)]
    assert surgeon.x == pytest.approx(min(every, key=lambda x: x @ matrix @ x), abs=1e-8)
