"""The current of a beam that does not depend on φ: K(ρ) = 2π ∫ F(s) J0(kρs) s ds, s = sinθ."""

from collections.abc import Callable

import numpy as np
from scipy.special import j0, j1, roots_legendre

from pccs.conventions import FloatArray, K


def disk(radius: float, rho: FloatArray) -> FloatArray:
    """Return the transform of F = 1 for s ≤ radius: π a² · 2 J1(kaρ) / (kaρ)."""
    phase = np.maximum(K * radius * rho, 1e-30)
    return 2 * np.pi * radius**2 * j1(phase) / phase


def numerical(
    level: Callable[[FloatArray], FloatArray], radii: tuple[float, float], rho: FloatArray
) -> FloatArray:
    """Return the transform of any profile between two radii, by a Gauss-Legendre rule."""
    inner, outer = radii
    nodes, weights = roots_legendre(int(2 * (outer - inner) * rho.max()) + 64)
    s = inner + (outer - inner) * (nodes + 1) / 2
    strengths = np.pi * (outer - inner) * weights * level(s) * s
    total = np.zeros(rho.shape)
    for radius, strength in zip(s, strengths, strict=True):
        total += strength * j0(K * radius * rho)
    return total
