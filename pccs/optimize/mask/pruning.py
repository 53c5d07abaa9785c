"""Which elements are on: the surgeon switches them off, and the gradient on again."""

import numpy as np

from pccs.conventions import BoolArray, FloatArray, IntArray, Numbers, phasors
from pccs.optimize.mask import tuning
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.costs import Costs
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.surgeon import Surgeon
from pccs.optimize.mask.variables import Design, Designs, full_scale, on_trial


class _Pruning:
    """One mode's surgeon, for switching off the weights in `on`.

    A weight that goes changes by d = (a, b), along and across itself. With G the inverse curvature
    in those two, that costs ½ dᵀ G⁻¹ d.

    An amplitude that is fixed, or at a bound, has a stiffness s added to its curvature, so that it
    does not make up for others. That is no real cost, so ½ s a² is taken off again. Nor has a
    descent brought its gradient g to 0, so g a is added, by the share of its curvature that s is.
    """

    def __init__(self, cost: Cost, design: Design) -> None:
        is_fixed = ~design.is_free[0]
        is_free, may_fade = design.is_free | [[True], [False]], design.may_fade | is_fixed
        local = Local(cost, design._replace(is_free=is_free, may_fade=may_fade))
        self._design, self._variables = design, (variables := local.variables)
        gradient = local(np.zeros(len(variables)))[1]
        matrix, self.on = curvature(local, gradient), (on := variables.along)
        self._along, self._size = np.arange(len(on)), np.abs(variables.start.weights)[on]
        self._has_phase = design.is_free[1][on]
        diagonal = matrix if matrix.ndim == 1 else np.einsum("ii->i", matrix)
        held = variables.bends(local.of_weights, gradient)[self._along]
        fixed = tuning.FIXED_STIFFNESS * diagonal[self._along].mean() * is_fixed[on]
        diagonal[self._along] += fixed
        self._stiffness = held + fixed
        self._slopes = gradient[self._along] * self._stiffness / diagonal[self._along]
        self.surgeon = Surgeon(matrix)
        across = len(on) + np.searchsorted(variables.across, on)
        self._across = np.where(self._has_phase, across, self._along)
        self._floor = cost.problem.lowest_share * full_scale(cost.problem, design)
        self._floor *= (design.may_fade & ~is_fixed)[on]

    @property
    def _lacking(self) -> FloatArray:
        """How far each weight on trial is below the dynamic range."""
        lacking = self._floor - self._size - self.surgeon.x[self._along]
        return np.maximum(lacking, 0) * (self._floor > 0)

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

    def design(self, is_left: BoolArray, *, is_last: bool) -> Design:
        """Return the design of the weights that are left. The last has none on trial."""
        if is_last:
            weak = np.flatnonzero(self._lacking * is_left)
            self.surgeon.force(weak, (self._floor - self._size)[weak])
        sites, weights, *_ = self._variables(self.surgeon.x)[0]
        is_free, size = self._design.is_free, np.abs(self._design.weights)
        weights = np.where(is_free[0], weights, size * phasors(weights))
        weights[self.on[~is_left]] = 0
        return Design(sites, weights, is_free, self._design.may_fade & (not is_last))


def pruned(
    costs: Costs, designs: Designs, count: int, most: int, factors: FloatArray, *, may_drop: bool
) -> Designs:
    """Switch off what is cheapest until `count` elements are left, on the way to `most`.

    With `may_drop`, a weight on trial also goes if that is cheaper than lifting it into the range.
    A price is the sum over the modes, each by its share. `factors` are random, one a cluster.
    """
    modes = [_Pruning(cost, design) for cost, design in costs.beside(designs)]
    unknowns, on = costs.each[0].figures.mask.unknowns, modes[0].on
    cluster, is_left = unknowns.cluster[on], np.ones(len(on), bool)
    may_drop &= unknowns.problem.lowest_share > 0
    while (now := unknowns.counts[on] @ is_left) > count or may_drop:
        price = costs.balance.shares @ [mode.prices() for mode in modes]
        price = np.bincount(cluster[is_left], price[is_left], len(factors))
        sizes = np.bincount(cluster, unknowns.counts[on] * is_left, len(factors))
        left = np.flatnonzero(sizes)
        order = left[np.argsort((price * factors)[left] / np.clip(now - most, 1, sizes[left]))]
        # Something must be left: the dearest cluster of those that fit within the count.
        fitting = order[sizes[order] <= max(most, sizes[left].min())]
        order = order[order != fitting[-1]]
        taken = int(np.searchsorted(np.cumsum(sizes[order]), now - count)) + 1
        taken = taken if now > count else int(np.sum(price[order] < 0))
        taken = min(taken, 1) if modes[0].surgeon.makes_up else taken
        is_taken = np.bincount(order[:taken], minlength=len(factors)) > 0
        if not len(going := np.flatnonzero(is_taken[cluster] & is_left)):
            break
        for mode in modes:
            mode.switch_off(going)
        is_left[going] = False
    is_last = count <= most or bool(is_left.all())
    return costs.agreed([mode.design(is_left, is_last=is_last) for mode in modes])


def regrown(
    costs: Costs, designs: Designs, count: int, factors: FloatArray, may_be_on: BoolArray
) -> Designs:
    """Switch on about `count` elements, where the gradient times `factors` is largest.

    All are then on trial, so that old elements may fade and make way for the new.
    """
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
        return design._replace(weights=design.weights - is_new * size * phasors(gradient))

    return on_trial(tuple(map(grown, designs, gradients)))


def _gradient(cost: Cost, design: Design, is_new: BoolArray) -> Numbers:
    """Return the gradient in the weights, for a norm of 1. A weight must be on to have one."""
    weights = design.weights + 1e-9 * np.abs(design.weights).max() * is_new
    local = Local(cost, design._replace(weights=weights, may_fade=weights != 0))
    local(np.zeros(len(local.variables)))
    gradient = local.of_weights * np.sqrt(local.drive)
    if cost.problem.hardware.is_uniform:
        # A new element can only have the phase that steers the beam.
        steering = cost.problem.steering(design.sites)
        gradient = np.minimum((gradient * steering.conj()).real, -1e-9) * steering
    return gradient
