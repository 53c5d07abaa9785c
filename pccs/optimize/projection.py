"""The currents that can be built: few enough, within the dynamic range, on the hardware's steps."""

import numpy as np

from pccs.conventions import BoolArray, FloatArray, Numbers, phasors, to_db
from pccs.optimize.problem import Problem
from pccs.optimize.unknowns import Unknowns


def strengths(unknowns: Unknowns, weights: Numbers) -> FloatArray:
    """Return the mean size of each weight's cluster, as a share of the strongest cluster's."""
    counts, cluster = unknowns.counts, unknowns.cluster
    power = np.bincount(cluster, counts * np.abs(weights) ** 2) / np.bincount(cluster, counts)
    return np.sqrt(power / power.max())[cluster]


def worthiest(unknowns: Unknowns, is_on: BoolArray, worth: FloatArray, most: int) -> BoolArray:
    """Return the clusters of most worth for each element, of at most so many elements in all."""
    sizes = np.bincount(unknowns.cluster, unknowns.counts * is_on)
    merit = np.bincount(unknowns.cluster, worth * is_on) / np.maximum(sizes, 1)
    order = np.argsort(-merit, kind="stable")
    order = order[sizes[order] > 0]
    keep, room = np.zeros(len(sizes), bool), max(most, sizes[order].min())
    # Rings differ in size, so a small one may still fit after a large one has not.
    while len(order := order[~keep[order] & (sizes[order] <= room)]):
        fitting = order[np.cumsum(sizes[order]) <= room]
        keep[fitting] = True
        room -= sizes[fitting].sum()
    return is_on & keep[unknowns.cluster]


class Projection:
    """Moves weights to the nearest that keep the hard limits, with none on but the `candidates`.

    With `may_drop`, a weight that is nearer to 0 than to the least allowed is switched off.
    It remembers the full-scale amplitude between calls, and improves it by one step in each.
    """

    def __init__(
        self, problem: Problem, unknowns: Unknowns, candidates: BoolArray, *, may_drop: bool
    ) -> None:
        self._hardware, self._unknowns, self._may_drop = problem.hardware, unknowns, may_drop
        self._most = problem.goals.max_elements or len(unknowns.sites)
        # A hair inside the limit, so that rounding cannot put the result outside it.
        self._floor = min(problem.lowest_share * (1 + 1e-10), 1)
        self._fixed = unknowns.fixed_amplitudes
        self._full_scale = 0.0
        self.candidates = candidates

    def __call__(self, weights: Numbers) -> Numbers:
        if self._hardware.phase_bits is None:
            turn, size = phasors(weights), np.abs(weights)
        else:
            turn = self._hardware.phasors(weights)
            size = np.maximum((weights * turn.conj()).real, 0)
        amplitudes = self._amplitudes(size)
        saving = self._unknowns.counts * amplitudes * (2 * size - amplitudes)
        keep = self.candidates & (amplitudes > 0)
        if self._may_drop:
            is_nearer_on = np.bincount(self._unknowns.cluster, saving)[self._unknowns.cluster] > 0
            keep = keep & is_nearer_on if (keep & is_nearer_on).any() else keep
        if self._unknowns.counts @ keep > self._most:
            keep = worthiest(self._unknowns, keep, saving, self._most)
        return keep * amplitudes * turn

    def _amplitudes(self, size: FloatArray) -> FloatArray:
        weights = self._unknowns.counts * self.candidates
        if (shape := self._fixed) is not None:
            return shape * (weights @ (shape * size)) / max(float(weights @ shape**2), 1e-300)
        if not self._floor and self._hardware.step_db is None:
            return size
        scale = self._full_scale or size.max()
        # The best full scale balances the currents that it cuts against those that it lifts.
        is_cut = size >= min(scale, size[self.candidates].max())
        is_lifted = (size < self._floor * scale) & (size > self._may_drop * self._floor * scale / 2)
        shape = np.where(is_cut, 1, self._floor * is_lifted)
        self._full_scale = scale = max(
            float(weights @ (shape * size) / (weights @ shape**2)), 1e-300
        )
        if self._hardware.step_db is None:
            return np.clip(size, self._floor * scale, scale)
        return scale * self._hardware.attenuated(size / scale, -to_db(self._floor) + 1e-8)
