"""The waves that come back out of an array's ports."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, Numbers


@dataclass(frozen=True, eq=False)
class Scattering:
    """S matrices by frequency over the centre's, and the port of each site.

    Ports without a site are matched loads: they are not driven, but absorb.
    """

    matrices: Mapping[float, ComplexArray]
    ports: IntArray
    ratio: float = 1.0

    @property
    def among_sites(self) -> ComplexArray:
        """The matrix from the sites' incident waves to their own reflected ones."""
        return self.matrices[self.ratio][np.ix_(self.ports, self.ports)]

    def active_reflection(self, waves: Numbers) -> FloatArray:
        """Return |Γ_m| = |(S a)_m / a_m|, which is NaN for a port that is not driven."""
        reflected = self._reflected(waves)[self.ports]
        return np.abs(reflected) / np.where(waves == 0, np.nan, np.abs(waves))

    def accepted_share(self, waves: Numbers) -> float:
        """Return aᴴ(1 − SᴴS)a / aᴴa."""
        reflected = self._reflected(waves)
        return float(1 - np.vdot(reflected, reflected).real / np.vdot(waves, waves).real)

    def where(self, keep: BoolArray) -> "Scattering":
        return replace(self, ports=self.ports[keep])

    def at_frequency(self, ratio: float) -> "Scattering":
        return replace(self, ratio=self.ratio * ratio)

    def if_known_at(self, ratio: float) -> "Scattering | None":
        """A pattern is known between the frequencies of the matrices, but the match is not."""
        return self.at_frequency(ratio) if self.ratio * ratio in self.matrices else None

    def _reflected(self, waves: Numbers) -> ComplexArray:
        """Return the waves out of all ports, with or without a site."""
        matrix = self.matrices[self.ratio]
        incident = np.zeros(len(matrix), complex)
        incident[self.ports] = waves
        return matrix @ incident
