"""Equation 4, the ring model: AF ≈ Σ N_m I_m J0(kρ_m s), s being the distance from the beam."""

import numpy as np
from scipy.special import j0

from pccs.arrays.feed import Feed
from pccs.arrays.rings import Rings, fewest_counts
from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray, FloatArray, K, Numbers, Pair, steering_ramp
from pccs.radiation.sums import steering


def model_matrix(rings: Rings, s: FloatArray) -> FloatArray:
    """Return the model's Z, directions × rings. It holds while every J_N(kρs) is negligible."""
    return j0(K * np.outer(s, rings.radii)) * rings.counts


def real_matrix(rings: Rings, u: FloatArray, v: FloatArray) -> ComplexArray:
    """Return the real array's Z, directions × rings, for directions about the beam's centre."""
    sites = Sites(*rings.sites())
    starts = np.cumsum(rings.counts) - rings.counts
    parts = np.array_split(np.arange(len(u)), len(u) * len(sites) // 1_000_000 + 1)
    return np.vstack([np.add.reduceat(steering(sites, u[p], v[p]), starts, axis=1) for p in parts])


def ring_feed(rings: Rings, center: Pair) -> Feed:
    """Return the feed of one weight a ring, steered to `center`."""
    x, y = rings.sites()
    return Feed(rings.ring_of_element, steering_ramp(x, y, center))


def ring_currents(rings: Rings, currents: Numbers, center: Pair) -> ComplexArray | None:
    """Return each ring's current, or None where the elements of a ring do not share one."""
    feed = ring_feed(rings, center)
    return feed.weights(currents) if feed.gives(currents) else None


def modelled_array(
    rings: Rings, currents: Numbers, center: Pair, reach: float
) -> tuple[Sites, ComplexArray]:
    """Return sites and currents that radiate the model's pattern, so one code measures both."""
    used = currents != 0
    radii = rings.radii[used]
    dense = Rings.unrotated(radii, fewest_counts(radii, reach, 1e-8))
    shared = (currents * rings.counts)[used] / dense.counts
    return Sites(*dense.sites()), ring_feed(dense, center).currents(shared)
