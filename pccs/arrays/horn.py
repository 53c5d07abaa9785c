"""A horn in front of the array, which lights it as a reflectarray is lit."""

from dataclasses import dataclass

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, K


@dataclass(frozen=True, eq=False)
class Horn:
    """A cos^q field pattern with the gain 2 (2q + 1), whose axis runs from `position` to `aim`.

    Points are (x, y, z) in wavelengths, along the last axis.
    """

    position: FloatArray
    aim: FloatArray
    q: float

    def scaled(self, ratio: float) -> "Horn":
        """Return the horn in the wavelengths of `ratio` times the frequency."""
        return Horn(ratio * self.position, ratio * self.aim, self.q)

    def seen_from(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the distance from each point to the horn, and the unit vector towards it."""
        rays = self.position - points
        distances = np.linalg.norm(rays, axis=-1)
        return distances, rays / distances[..., None]

    def waves_at(self, points: FloatArray) -> ComplexArray:
        """Return Friis's √G e^{−jkr} / 4πr: what an isotropic antenna takes of the horn's wave."""
        distances, directions = self.seen_from(points)
        cosine = directions @ self.seen_from(self.aim)[1]
        field = np.sqrt(2 * (2 * self.q + 1)) * np.abs(cosine) ** self.q * (cosine > 0)
        return field * np.exp(-1j * K * distances) / (4 * np.pi * distances)
