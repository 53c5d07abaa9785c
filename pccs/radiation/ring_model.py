"""Equation 4, the ring model: AF ≈ Σ N_m I_m J0(kρ_m s), s being the distance from the beam."""

import numpy as np
from scipy.special import j0

from pccs.arrays.rings import Rings, fewest_counts
from pccs.conventions import ComplexArray, FloatArray, K, Numbers
from pccs.radiation.sums import steering

Pair = tuple[float, float]


def model_matrix(rings: Rings, s: FloatArray) -> FloatArray:
    """Return the model's Z, directions × rings. It holds while every J_N(kρs) is negligible."""
    return j0(K * np.outer(s, rings.radii)) * rings.counts


def real_matrix(rings: Rings, u: FloatArray, v: FloatArray) -> ComplexArray:
    """Return the real array's Z, directions × rings, for directions about the beam's centre."""
    x, y = rings.sites()
    starts = np.cumsum(rings.counts) - rings.counts
    parts = np.array_split(np.arange(len(u)), len(u) * len(x) // 1_000_000 + 1)
    return np.vstack([np.add.reduceat(steering(x, y, u[p], v[p]), starts, axis=1) for p in parts])


def element_currents(rings: Rings, currents: Numbers, center: Pair) -> ComplexArray:
    """Return each element's current from its ring's, steered to `center`."""
    return currents[rings.ring_of_element] * _ramp(rings, center)


def ring_currents(rings: Rings, currents: Numbers, center: Pair) -> ComplexArray | None:
    """Return each ring's current, or None where the elements of a ring do not share one."""
    unsteered = currents / _ramp(rings, center)
    first = unsteered[np.cumsum(rings.counts) - rings.counts]
    spread = np.abs(unsteered - first[rings.ring_of_element]).max()
    return first if spread <= 1e-7 * np.abs(first).max() else None


def modelled_array(
    rings: Rings, currents: Numbers, center: Pair, reach: float
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Return sites and currents that radiate the model's pattern, so one code measures both."""
    used = currents != 0
    radii = rings.radii[used]
    dense = Rings.unrotated(radii, fewest_counts(radii, reach, 1e-8))
    shared = (currents * rings.counts)[used] / dense.counts
    return *dense.sites(), element_currents(dense, shared, center)


def _ramp(rings: Rings, center: Pair) -> ComplexArray:
    x, y = rings.sites()
    return np.exp(-1j * K * (x * center[0] + y * center[1]))
