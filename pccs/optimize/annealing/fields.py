"""The field that each weight of a thinned array gives, on as few samples as hold the mask."""

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, Numbers
from pccs.optimize.constraints import Constraints
from pccs.optimize.problem import Problem
from pccs.optimize.sampled_mask import SampledMask
from pccs.optimize.samples import Role
from pccs.optimize.unknowns import BlockUnknowns, ElementUnknowns, free_unknowns, mirrors_of
from pccs.radiation.sums import steering

# Samples to a sidelobe, and the most entries of a matrix from weights to samples that is kept.
_OVERSAMPLING, _MOST_KEPT = 6, 30_000_000


class Fields:
    """`usable` lists the weights that may be on. Fields have the shape (components, samples)."""

    def __init__(self, problem: Problem, weights: ComplexArray) -> None:
        currents = problem.feed.currents(weights)
        mirrors = mirrors_of(problem) if problem.keep_symmetry else (False, False)
        tied = (
            BlockUnknowns(problem, _OVERSAMPLING)
            if problem.scans_subarrays
            else ElementUnknowns(problem, _OVERSAMPLING, mirrors)
        )
        unknowns = free_unknowns(tied, currents, _OVERSAMPLING)
        self.feed = unknowns.feed
        self._weights = weights = self.feed.weights(currents)
        self.usable = np.flatnonzero(weights)
        self._mask = mask = SampledMask(Constraints(problem, unknowns))
        self._chosen = chosen = _distinct(mask, weights)
        self.role, self.gain = mask.role[chosen], mask.gain[chosen].astype(np.float32)
        self.directions: FloatArray = mask.directions[:, chosen]
        self._kept: np.ndarray | None = None
        is_large = len(chosen) * len(self.usable) > _MOST_KEPT
        if (
            is_large
            and isinstance(unknowns, ElementUnknowns)
            and not any(mirrors)
            and self.feed.is_direct
            and problem.model.radiator is problem.model
        ):
            self._points = unknowns.grid_operator.sites.points[self.usable]
        else:
            alone = np.arange(len(self.usable))
            self._kept = np.stack([self.total(alone == each) for each in alone]).T.copy()

    def weights(self, is_on: BoolArray) -> ComplexArray:
        """Return all the weights, given which of the usable ones are on."""
        weights = np.zeros_like(self._weights)
        weights[self.usable[is_on]] = self._weights[self.usable[is_on]]
        return weights

    def total(self, is_on: BoolArray) -> Numbers:
        field = self._mask.operator.forward(self.weights(is_on)).reshape(-1, len(self._mask))
        return field[:, self._chosen].astype(np.complex64)

    def each(self, which: IntArray, samples: IntArray | slice) -> Numbers:
        """Return the fields of some usable weights, one after the other, at some samples."""
        if self._kept is not None:
            return self._kept[samples][..., which].T.copy()
        rows = steering(Sites(*self._points[which].T), *self.directions[:, samples])
        return (rows * self._weights[self.usable[which]]).T[:, None].astype(np.complex64, order="C")


def fixed_weights(problem: Problem) -> ComplexArray:
    """Return equal weights that steer, or else the sampled source's, on the hardware's steps."""
    hardware = problem.hardware
    if hardware.is_uniform:
        return hardware.phasors(problem.steering(problem.sites))
    weights = problem.feed.weights(problem.model.radiator.from_nominal(problem.currents))
    weights = hardware.rounded(weights / np.abs(weights).max())
    return weights * (np.abs(weights) >= problem.weakest_share * np.abs(weights).max())


def _distinct(mask: SampledMask, weights: ComplexArray) -> IntArray:
    """Return the samples with a role, but only the strictest of those that every thinning ties.

    A lattice's pattern repeats, and that of real currents is even. Samples that are as high as
    each other under two random sets of real factors are so under all.
    """
    probes = np.random.default_rng(0).standard_normal((2, len(weights)))
    sizes = np.array([mask.sizes(mask.operator.forward(weights * probe)) for probe in probes])
    first, second = np.rint(1e6 * sizes / sizes.mean())
    first[mask.core] = -1 - mask.core
    order = np.flatnonzero(mask.role)[np.argsort(-mask.gain[mask.role > Role.FREE], kind="stable")]
    keys = (first + 1j * (second + mask.role / 1000))[order]
    return np.sort(order[np.unique(keys, return_index=True)[1]])
