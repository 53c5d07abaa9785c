"""Coupled thin dipoles along x, fed at their centres. Lengths are in wavelengths."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import sici

from pccs.conventions import ComplexArray, FloatArray, K

_OHMS = 376.730313 / (4 * np.pi)
_RESONANT_LENGTH = 0.47
_FILL = 0.94
# The thinner the wire, the less its impedance depends on how a solver models the feed gap.
_SLENDERNESS = 5000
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
    """Return V = Z·I, the voltages that make the dipoles radiate as the given currents.

    Z comes from Galerkin's method of moments, with up to five overlapping sinusoids on each wire,
    of which only the middle one sees the source. Coupling also changes the shape of the current
    along a wire, so it is each wire's moment, not its feed current, that is made proportional.
    """
    count = len(x)
    modes = next((modes for modes in (5, 3) if modes * count <= _MOST_UNKNOWNS), 1)
    half = dipole.length / (modes + 1)
    # A lattice has few different separations.
    pairs = np.round(x[:, None] - x, 9) + 1j * np.round(np.abs(y[:, None] - y), 9)
    separations, which = np.unique(pairs, return_inverse=True)
    pieces = np.array_split(separations, len(separations) // _BLOCK + 1)

    def block(shift: float) -> ComplexArray:
        ohms = [
            mutual_impedance(p.real + shift, np.hypot(p.imag, dipole.radius), half) for p in pieces
        ]
        return np.concatenate(ohms)[which].reshape(count, count)

    blocks = [block(step * half) for step in range(modes)]
    order = sorted(range(modes), key=lambda mode: abs(mode - modes // 2))
    z = np.block([[blocks[m - n] if m >= n else blocks[n - m].T for n in order] for m in order])
    # The sinusoids of a wire add up to what they would under a plain sinusoidal current.
    shape = np.sin(K * half * np.minimum(np.arange(1, modes + 1), np.arange(modes, 0, -1)))
    moments = currents * shape.sum() / shape[modes // 2]
    to_feeds = z[count:, :count]
    others = np.linalg.solve(z[count:, count:] - np.tile(to_feeds, modes - 1), -to_feeds @ moments)
    feeds = moments - others.reshape(modes - 1, count).sum(axis=0)
    return z[:count] @ np.concatenate([feeds, others])
