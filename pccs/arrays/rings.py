"""Concentric rings of equally spaced elements, and the rules for how many each gets."""

from dataclasses import dataclass

import numpy as np
from scipy.special import jv

from pccs.conventions import FloatArray, IntArray, K

# The ring model holds where each ring's first neglected term, 2 J_N(kρs), stays below this.
MODEL_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Rings:
    """A centre element is a ring of radius 0. A rotation is the φ of a ring's first element."""

    radii: FloatArray
    counts: IntArray
    rotations: FloatArray

    @classmethod
    def unrotated(cls, radii: FloatArray, counts: IntArray) -> "Rings":
        return cls(radii, counts, np.zeros(len(radii)))

    @property
    def ring_of_element(self) -> IntArray:
        return np.repeat(np.arange(len(self.radii)), self.counts)

    def sites(self) -> tuple[FloatArray, FloatArray]:
        ring = self.ring_of_element
        place = np.arange(len(ring)) - (np.cumsum(self.counts) - self.counts)[ring]
        angle = self.rotations[ring] + 2 * np.pi * place / self.counts[ring]
        return self.radii[ring] * np.cos(angle), self.radii[ring] * np.sin(angle)

    def areas(self, lone_width: float) -> FloatArray:
        """Return the aperture area that each ring stands for: 2πρ times its width."""
        width = np.gradient(self.radii) if len(self.radii) > 1 else np.array([lone_width])
        return np.where(self.radii > 0, 2 * np.pi * self.radii * width, np.pi * width**2 / 4)


def even_radii(radius: float, spacing: float, *, center_element: bool) -> FloatArray:
    """Return (2m − 1) w / 2 or, with a centre element, 0, w, 2w, ... inside an aperture."""
    count = int(radius / spacing + 1e-9)
    return spacing * (np.arange(count + 1.0) if center_element else np.arange(count) + 0.5)


def paper_counts(radii: FloatArray) -> IntArray:
    """Return equation 22, ⌈kρ⌉ + 3, which gives its first two rings 2 and 9 elements.

    Those two are the most that fit half a wavelength apart on radii of 1/4 and 3/4, which is how
    the rule carries over to other radii.
    """
    counts = np.ceil(K * radii - 1e-9).astype(np.intp) + 3
    return np.where(radii < 0.75 + 1e-9, most_that_fit(radii, 0.5), counts)


def most_that_fit(radii: FloatArray, spacing: float) -> IntArray:
    """Return the most elements on each ring that are at least `spacing` apart."""
    half_angle = np.arcsin(spacing / np.maximum(2 * radii, spacing))
    return np.where(2 * radii < spacing - 1e-9, 1, np.pi / half_angle + 1e-9).astype(np.intp)


def aliasing(radii: FloatArray, counts: IntArray, reach: float) -> FloatArray:
    """Return 2 J_N(kρ reach), which bounds a ring's departure from J0 while N ≥ kρ reach."""
    return 2 * np.abs(jv(counts, K * radii * reach))


def fewest_counts(
    radii: FloatArray, reach: float, tolerance: FloatArray | float = MODEL_TOLERANCE
) -> IntArray:
    """Return the fewest elements at which each ring follows J0(kρs) up to s = reach."""
    counts = np.maximum(np.ceil(K * radii * reach), np.where(radii > 0, 2, 1)).astype(np.intp)
    while (short := aliasing(radii, counts, reach) > tolerance).any():
        counts += short
    return counts
