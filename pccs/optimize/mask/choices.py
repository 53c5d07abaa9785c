"""The choices that no gradient makes: which elements are on, and on which steps.

One rule serves for all, Hassibi and Stork's optimal brain surgeon. With G the inverse of the
curvature, forcing the variables q to change by d costs ½ dᵀ (G_qq)⁻¹ d once the others have made
up for it, which they do by changing G_:q (G_qq)⁻¹ d.
"""

import numpy as np
from scipy.linalg.blas import dger

from pccs.conventions import BoolArray, FloatArray, IntArray, Numbers, phasors, to_db
from pccs.optimize.mask import tuning
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.costs import Costs
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.newton import solver
from pccs.optimize.mask.variables import Design, Designs, full_scale
from pccs.optimize.problem import Problem

# A fixed amplitude is a variable this much stiffer than the others, since switching off changes it.
_FIXED_STIFFNESS = 1e3
_BOTH_SIDES = np.array([[-0.5], [0.5]])


class _Surgeon:
    """Keeps the cheapest ways to make the changes so far. `x` is the very cheapest.

    Where the curvature is diagonal, no variable makes up for another.
    """

    def __init__(self, matrix: FloatArray) -> None:
        self.ways, self._prices = np.zeros((1, len(matrix))), np.zeros(1)
        self.makes_up = matrix.ndim == 2
        self._inverse = solver(matrix)(np.eye(len(self.x)) if self.makes_up else self.x + 1)

    @property
    def x(self) -> FloatArray:
        return self.ways[0]

    def inverse(self, rows: IntArray, columns: IntArray) -> FloatArray:
        if self.makes_up:
            return self._inverse[rows, columns]
        return self._inverse[rows] * (rows == columns)

    def force(self, variables: IntArray, values: FloatArray) -> None:
        for variable, value in zip(variables, values, strict=True) if self.makes_up else ():
            self.choose(variable, np.array([[value]]))
        self.x[variables] = values

    def choose(self, variable: int, options: FloatArray) -> None:
        """Force a variable to one of the values in each way's column of `options`."""
        column = self._inverse[variable].copy()
        shares, changes = column / max(column[variable], 1e-300), options - self.ways[:, variable]
        prices = (self._prices + changes**2 / max(column[variable], 1e-300)).ravel()
        kept = np.argsort(prices)[: tuning.WAYS]
        self.ways = self.ways[kept % len(self.ways)] + np.outer(changes.ravel()[kept], shares)
        self._prices = prices[kept]
        self._inverse = dger(-1, shares, column, a=self._inverse.T, overwrite_a=True).T


class _Pruning:
    """One mode's surgeon, for switching off the weights in `on`."""

    def __init__(self, cost: Cost, design: Design) -> None:
        # A fixed amplitude, which switching off changes too, is a variable between equal bounds.
        is_fixed = ~design.is_free[0]
        local = Local(
            cost,
            design._replace(
                is_free=design.is_free | [[True], [False]], may_fade=design.may_fade | is_fixed
            ),
        )
        self._design, self._variables = design, (variables := local.variables)
        gradient = local(np.zeros(len(variables)))[1]
        matrix, self.on = curvature(local, gradient), (on := variables.along)
        self._along, self._size = np.arange(len(on)), np.abs(variables.start.weights)[on]
        self._has_phase = design.is_free[1][on]
        diagonal = matrix if matrix.ndim == 1 else np.einsum("ii->i", matrix)
        held = variables.bends(local.of_weights, gradient)[self._along]
        fixed = _FIXED_STIFFNESS * diagonal[self._along].mean() * is_fixed[on]
        diagonal[self._along] += fixed
        self._stiffness = held + fixed
        self._slopes = gradient[self._along] * self._stiffness / diagonal[self._along]
        self.surgeon = _Surgeon(matrix)
        across = len(on) + np.searchsorted(variables.across, on)
        self._across = np.where(self._has_phase, across, self._along)
        self._floor = cost.problem.lowest_share * full_scale(cost.problem, design)
        self._floor *= (design.may_fade & ~is_fixed)[on]

    @property
    def _lacking(self) -> FloatArray:
        """How far each weight on trial is below the dynamic range."""
        return np.maximum(self._floor - self._size - self.surgeon.x[self._along], 0) * (
            self._floor > 0
        )

    def prices(self) -> FloatArray:
        """Return what it would cost to switch off each weight next, in place of lifting it."""
        surgeon, along, across = self.surgeon, self._along, self._across
        a, b = -self._size - surgeon.x[along], -surgeon.x[across] * self._has_phase
        aa, bb = surgeon.inverse(along, along), surgeon.inverse(across, across)
        ab = surgeon.inverse(along, across) * self._has_phase
        bent = (bb * a**2 - 2 * ab * a * b + aa * b**2) / np.maximum(aa * bb - ab**2, 1e-300)
        lifted = self._lacking**2 / np.maximum(aa, 1e-300)
        return (bent - self._stiffness * a**2 - lifted) / 2 + self._slopes * a

    def switch_off(self, which: IntArray) -> None:
        across = self._across[which][self._has_phase[which]]
        self.surgeon.force(across, np.zeros(len(across)))
        self.surgeon.force(self._along[which], -self._size[which])

    def design(self, is_left: BoolArray, *, is_last: bool | np.bool) -> Design:
        """Return the design of the weights that are left. The last has none on trial."""
        if is_last:
            weak = np.flatnonzero(self._lacking * is_left)
            self.surgeon.force(weak, (self._floor - self._size)[weak])
        sites, weights, *_ = self._variables(self.surgeon.x)[0]
        is_free, size = self._design.is_free, np.abs(self._design.weights)
        weights = np.where(is_free[0], weights, size * phasors(weights))
        weights[self.on[~is_left]] = 0
        return Design(sites, weights, is_free, self._design.may_fade & (not is_last))


def pruned(costs: Costs, designs: Designs, count: int, most: int, factors: FloatArray) -> Designs:
    """Switch off what is cheapest until `count` elements are left, on the way to `most`.

    A price is the sum over the modes, each by its share. `factors` are random, one a cluster.
    """
    modes = [_Pruning(cost, design) for cost, design in costs.beside(designs)]
    unknowns, on = costs.each[0].figures.mask.unknowns, modes[0].on
    cluster, is_left = unknowns.cluster[on], np.ones(len(on), bool)
    may_drop = unknowns.problem.lowest_share > 0
    while (now := unknowns.counts[on] @ is_left) > count or may_drop:
        price = costs.balance.shares @ [mode.prices() for mode in modes]
        price = np.bincount(cluster[is_left], price[is_left], len(factors))
        sizes = np.bincount(cluster, unknowns.counts[on] * is_left, len(factors))
        left = np.flatnonzero(sizes)
        order = left[np.argsort((price * factors)[left] / np.clip(now - most, 1, sizes[left]))]
        # The last cluster stays, and so does the smallest that fits.
        order = order[order != order[sizes[order] <= max(most, sizes[left].min())][-1]]
        taken = int(np.searchsorted(np.cumsum(sizes[order]), now - count)) + 1
        taken = taken if now > count else int(np.sum(price[order] < 0))
        taken = min(taken, 1) if modes[0].surgeon.makes_up else taken
        if not len(going := np.flatnonzero(np.isin(cluster, order[:taken]) & is_left)):
            break
        for mode in modes:
            mode.switch_off(going)
        is_left[going] = False
    return costs.agreed(
        [mode.design(is_left, is_last=count <= most or is_left.all()) for mode in modes]
    )


def regrown(
    costs: Costs, designs: Designs, count: int, factors: FloatArray, may_be_on: BoolArray
) -> Designs:
    """Switch on about `count` elements, where the gradient times `factors` is largest."""
    unknowns, is_new = costs.each[0].figures.mask.unknowns, may_be_on & ~designs[0].is_on
    gradients = [_gradient(cost, design, is_new) for cost, design in costs.beside(designs)]
    pulls = costs.balance.shares @ np.abs(gradients) * is_new
    wanted = factors * np.bincount(unknowns.cluster, pulls, len(factors))
    sizes = np.bincount(unknowns.cluster, unknowns.counts * is_new, len(factors))
    order = np.argsort(-wanted / np.maximum(sizes, 1))
    chosen = order[: np.searchsorted(np.cumsum(sizes[order]), count) + 1]
    is_new &= np.isin(unknowns.cluster, chosen)

    def grown(design: Design, gradient: Numbers) -> Design:
        size = np.abs(design.weights)
        if (amplitudes := unknowns.fixed_amplitudes) is None:
            size = np.full(len(size), tuning.NEW_WEIGHT * size[design.is_on].min())
        else:
            size = amplitudes * size.sum() / (amplitudes @ design.is_on)
        return design._replace(
            weights=design.weights - is_new * size * phasors(gradient), may_fade=is_new
        )

    return tuple(map(grown, designs, gradients))


def _gradient(cost: Cost, design: Design, is_new: BoolArray) -> Numbers:
    """Return the gradient in the weights, for a norm of 1. A weight must be on to have one."""
    weights = design.weights + 1e-9 * np.abs(design.weights).max() * is_new
    local = Local(cost, design._replace(weights=weights, may_fade=weights != 0))
    local(np.zeros(len(local.variables)))
    return local.of_weights * np.sqrt(local.drive)


def open_steps(problem: Problem, design: Design) -> BoolArray:
    """Return which amplitudes and which phases have yet to go on the hardware's steps."""
    hardware = problem.hardware
    is_stepped = np.array([[hardware.step_db is not None], [hardware.phase_bits is not None]])
    return design.is_free & design.is_on & is_stepped


def turned_to_steps(problem: Problem, design: Design) -> Design:
    """No figure depends on a common phase, so it brings the weights nearest to their steps."""
    if (bits := problem.hardware.phase_bits) is None:
        return design
    nearness = np.abs(design.weights) ** 2 @ phasors(design.weights) ** 2**bits
    return design._replace(weights=design.weights * np.exp(-1j * np.angle(nearness) / 2**bits))


def rounded(cost: Cost, design: Design, count: int, factors: FloatArray) -> Design:
    """Put so many more amplitudes and phases on their steps: those with the largest steps first."""
    hardware, local = cost.problem.hardware, Local(cost, design)
    variables, design = local.variables, local.variables.start
    size, angle = np.abs(design.weights), np.angle(design.weights)
    surgeon = _Surgeon(curvature(local, local(np.zeros(len(variables)))[1]))
    is_free = design.is_free.copy()
    steps = np.outer(hardware.relative_steps, size) * factors * open_steps(cost.problem, design)
    is_set = design.is_on & ~is_free[0]
    top = size[is_set].max() if is_set.any() else size.max()
    deepest_db = -to_db(cost.problem.weakest_share)
    order = np.argsort(-steps.ravel())[:count]
    owners, is_phase = order % len(size), order >= len(size)
    places = np.searchsorted(variables.along, owners)
    places[is_phase] = len(variables.along) + np.searchsorted(variables.across, owners[is_phase])

    def on_steps(
        k: IntArray | int, x: FloatArray | float, lean: FloatArray | float = 0
    ) -> FloatArray:
        """Return the changes that are on steps, and nearest to x plus `lean` steps."""
        n, (rise, turn) = owners[k], hardware.relative_steps
        nearest = hardware.phasors(np.exp(1j * (angle[n] + x / size[n] + lean * turn)))
        share = hardware.attenuated((size[n] + x) / top * (1 + rise) ** lean, deepest_db)
        across = size[n] * np.angle(nearest * np.exp(-1j * angle[n]))
        return np.where(is_phase[k], across, top * share - size[n])

    if surgeon.makes_up:
        for k, place in enumerate(places):
            surgeon.choose(place, on_steps(k, surgeon.ways[:, place], _BOTH_SIDES))
    else:
        surgeon.force(places, on_steps(np.arange(len(order)), 0))
    is_free.flat[order] = False
    along, across = np.split(surgeon.x[: variables.first_move], [len(variables.along)])
    angle[variables.across] += across / size[variables.across]
    size[variables.along] += along
    weights = size * (np.exp(1j * angle) if np.iscomplexobj(design.weights) else np.cos(angle))
    return Design(variables(surgeon.x)[0].sites, weights, is_free)
