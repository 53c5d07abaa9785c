"""Coupled thin dipoles along x, fed at their centres. Lengths are in wavelengths."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import sici

from pccs.conventions import ComplexArray, FloatArray, K

_OHMS = 376.730313 / (4 * np.pi)
_RESONANT_LENGTH = 0.47
_FILL = 0.94
_SLENDERNESS = 1000
# Wires whose axes pass closer than this must end before they meet.
_CLEARANCE = 0.02
_MOST_UNKNOWNS = 3000
_BLOCK = 250_000


class Dipole(NamedTuple):
    length: float
    radius: float


def fitting_dipole(x: FloatArray, y: FloatArray) -> Dipole:
    """Return a dipole near half-wave resonance, or the longest that keeps clear of the next."""
    longest = _RESONANT_LENGTH / _FILL
    boxes = np.column_stack([x / longest, y / _CLEARANCE])
    first, second = KDTree(boxes).query_pairs(1, p=np.inf, output_type="ndarray").T
    length = _FILL * float(np.abs(x[first] - x[second]).min(initial=longest))
    return Dipole(length, length / _SLENDERNESS)


def mutual_impedance(along: FloatArray, across: FloatArray, half: float) -> ComplexArray:
    """Return Z₂₁ in ohms of two parallel sinusoidal currents of half-length `half`.

    This is the induced-EMF integral, referred to the currents at the centres. The field of one
    is three spherical waves, from its ends and its centre; integrating that against the other
    current leaves the same three-point difference of one primitive.
    """

    def primitive(z: FloatArray) -> ComplexArray:
        far = np.hypot(z, across) + np.abs(z)
        total = np.zeros(far.shape, complex)
        for sign, path in ((1, far), (-1, across**2 / far)):
            si, ci = sici(K * path)
            total += np.exp(sign * 1j * K * np.abs(z)) * (ci - 1j * si)
        return total

    difference = np.array([1, -2 * np.cos(K * half), 1])
    weights = np.convolve(difference, difference)
    total = sum(w * primitive(along + n * half) for n, w in enumerate(weights, -2))
    return _OHMS / 2 * total / np.sin(K * half) ** 2


def feed_voltages(
    x: FloatArray, y: FloatArray, currents: ComplexArray, dipole: Dipole
) -> ComplexArray:
    """Return V = Z·I, the voltages that drive the given currents at the feeds.

    Z comes from Galerkin's method of moments, with up to five overlapping sinusoids on each wire.
    The middle one is the feed current; the others see no source, and are eliminated.
    """
    count = len(x)
    modes = next((modes for modes in (5, 3) if modes * count <= _MOST_UNKNOWNS), 1)
    half = dipole.length / (modes + 1)
    along, across = x[:, None] - x, np.hypot(y[:, None] - y, dipole.radius)
    pieces = np.array_split(np.arange(count), count**2 // _BLOCK + 1)
    blocks = [
        np.vstack([mutual_impedance(along[p] + shift * half, across[p], half) for p in pieces])
        for shift in range(modes)
    ]
    order = sorted(range(modes), key=lambda mode: abs(mode - modes // 2))
    z = np.block([[blocks[m - n] if m >= n else blocks[n - m].T for n in order] for m in order])
    others = np.linalg.solve(z[count:, count:], -z[count:, :count] @ currents)
    return z[:count] @ np.concatenate([currents, others])
