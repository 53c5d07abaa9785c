"""The choices that no gradient makes: which elements are on, and on which steps.

One rule serves for all, Hassibi and Stork's optimal brain surgeon. With G the inverse of the
curvature, forcing the variables q to change by d costs ½ dᵀ (G_qq)⁻¹ d once the others have made
up for it, which they do by changing G_:q (G_qq)⁻¹ d.
"""

import numpy as np

from pccs.conventions import BoolArray, FloatArray, IntArray, phasors, to_db
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.newton import solver
from pccs.optimize.mask.variables import Design

# A fixed amplitude is a variable this much stiffer than the others, since switching off changes it.
_FIXED_STIFFNESS = 1e3
# A new element starts at this share of the weakest, where it does little harm.
_NEW_WEIGHT = 0.2


class _Surgeon:
    """`x` is the change of the variables so far. Where the curvature is diagonal, none makes up."""

    def __init__(self, matrix: FloatArray) -> None:
        self.x, self.makes_up = np.zeros(len(matrix)), matrix.ndim == 2
        self._inverse = solver(matrix)(np.eye(len(self.x)) if self.makes_up else self.x + 1)

    def inverse(self, rows: IntArray, columns: IntArray) -> FloatArray:
        if self.makes_up:
            return self._inverse[rows, columns]
        return self._inverse[rows] * (rows == columns)

    def force(self, variable: int, value: float) -> None:
        if self.makes_up:
            column = self._inverse[variable].copy()
            shares = column / max(column[variable], 1e-300)
            self.x += shares * (value - self.x[variable])
            self._inverse -= np.outer(column, shares)
        self.x[variable] = value


def count_of(cost: Cost, design: Design) -> int:
    return int(cost.figures.mask.unknowns.counts @ design.is_on)


def pruned(cost: Cost, design: Design, count: int, most: int, factors: FloatArray) -> Design:
    """Switch off what is cheapest until `count` elements are left, on the way to `most`.

    `factors` are random, on the price of each cluster.
    """
    unknowns, is_fixed = cost.figures.mask.unknowns, ~design.is_free[0]
    local = Local(
        cost, design._replace(is_free=design.is_free | [[True], [False]]), holds_range=False
    )
    variables, size = local.variables, np.abs(design.weights)
    gradient, matrix = local(np.zeros(len(variables)))[1], curvature(local)
    on, along = variables.along, np.arange(len(variables.along))
    diagonal = matrix if matrix.ndim == 1 else np.einsum("ii->i", matrix)
    stiffness = _FIXED_STIFFNESS * diagonal[along].mean() * is_fixed[on]
    diagonal[along] += stiffness
    surgeon, has_phase = _Surgeon(matrix), design.is_free[1][on]
    across = np.where(has_phase, len(on) + np.searchsorted(variables.across, on), along)
    cluster, is_left = unknowns.cluster[on], np.ones(len(on), bool)
    while (now := unknowns.counts[on] @ is_left) > count:
        a, b = -size[on] - surgeon.x[along], -surgeon.x[across] * has_phase
        aa, bb = surgeon.inverse(along, along), surgeon.inverse(across, across)
        ab = surgeon.inverse(along, across) * has_phase
        bent = (bb * a**2 - 2 * ab * a * b + aa * b**2) / np.maximum(aa * bb - ab**2, 1e-300)
        price = (bent - stiffness * a**2) / 2 + gradient[along] * a * is_fixed[on]
        price = np.bincount(cluster[is_left], price[is_left], len(factors))
        sizes = np.bincount(cluster, unknowns.counts[on] * is_left, len(factors))
        left = np.flatnonzero(sizes)
        order = left[np.argsort((price * factors)[left] / np.minimum(sizes[left], now - most))]
        # The last cluster stays, and so does the smallest that fits.
        order = order[order != order[sizes[order] <= max(most, sizes[left].min())][-1]]
        taken = 1 if surgeon.makes_up else np.searchsorted(np.cumsum(sizes[order]), now - count) + 1
        if not len(going := np.flatnonzero(np.isin(cluster, order[:taken]) & is_left)):
            break
        for k in going:
            surgeon.force(across[k], 0 if has_phase[k] else -size[on[k]])
            if has_phase[k]:
                surgeon.force(along[k], -size[on[k]])
        is_left[going] = False
    sites, weights, _ = variables(surgeon.x)[0]
    weights = np.where(is_fixed, size * phasors(weights), weights)
    weights[on[~is_left]] = 0
    return Design(sites, weights, design.is_free)


def regrown(
    cost: Cost, design: Design, count: int, factors: FloatArray, may_be_on: BoolArray
) -> Design:
    """Switch on about `count` elements, where the gradient times `factors` is largest."""
    unknowns = cost.figures.mask.unknowns
    size, is_new = np.abs(design.weights), may_be_on & ~design.is_on
    # A weight must be on to have a gradient.
    local = Local(
        cost,
        design._replace(weights=design.weights + 1e-9 * size.max() * is_new),
        holds_range=False,
    )
    local(np.zeros(len(local.variables)))
    sizes = np.bincount(unknowns.cluster, unknowns.counts * is_new, len(factors))
    wanted = factors * np.bincount(
        unknowns.cluster, np.abs(local.of_weights) * is_new, len(factors)
    )
    order = np.argsort(-wanted / np.maximum(sizes, 1))
    is_new &= np.isin(
        unknowns.cluster, order[: np.searchsorted(np.cumsum(sizes[order]), count) + 1]
    )
    if (amplitudes := unknowns.fixed_amplitudes) is None:
        size = np.full(len(size), _NEW_WEIGHT * size[design.is_on].min())
    else:
        size = amplitudes * size.sum() / (amplitudes @ design.is_on)
    return design._replace(weights=design.weights - is_new * size * phasors(local.of_weights))


def open_steps(cost: Cost, design: Design) -> BoolArray:
    """Return which amplitudes and which phases have yet to go on the hardware's steps."""
    hardware = cost.problem.hardware
    is_stepped = np.array([[hardware.step_db is not None], [hardware.phase_bits is not None]])
    return design.is_free & design.is_on & is_stepped


def rounded(cost: Cost, design: Design, count: int, factors: FloatArray) -> Design:
    """Put so many more amplitudes and phases on their steps: those with the largest steps first."""
    hardware, size = cost.problem.hardware, np.abs(design.weights)
    local = Local(cost, design)
    variables, angle = local.variables, np.angle(design.weights)
    local(np.zeros(len(variables)))
    surgeon, is_free = _Surgeon(curvature(local)), design.is_free.copy()
    steps = np.outer(hardware.relative_steps, size) * factors * open_steps(cost, design)
    is_set = design.is_on & ~is_free[0]
    full_scale = size[is_set].max() if is_set.any() else size.max()
    deepest_db = -to_db(cost.problem.weakest_share)
    for is_phase, n in zip(*np.divmod(np.argsort(-steps.ravel())[:count], len(size)), strict=True):
        if is_phase:
            variable = len(variables.along) + int(np.searchsorted(variables.across, n))
            turn = surgeon.x[variable] / size[n]
            nearest = hardware.phasors(np.exp(1j * (angle[n] + turn)))
            surgeon.force(variable, size[n] * np.angle(nearest * np.exp(-1j * angle[n])))
        else:
            variable = int(np.searchsorted(variables.along, n))
            share = (size[n] + surgeon.x[variable]) / full_scale
            surgeon.force(variable, full_scale * hardware.attenuated(share, deepest_db) - size[n])
        is_free[is_phase, n] = False
    along, across = np.split(surgeon.x[: variables.first_move], [len(variables.along)])
    angle[variables.across] += across / size[variables.across]
    size[variables.along] += along
    weights = size * (np.exp(1j * angle) if np.iscomplexobj(design.weights) else np.cos(angle))
    return Design(variables(surgeon.x)[0].sites, weights, is_free)
