"""The model of coupled elements: the sum of each port's own pattern, times its incident wave."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, Numbers, phasors, to_db
from pccs.radiation.grid import Grid
from pccs.radiation.model import ArrayModel, Field
from pccs.radiation.polar_spline import PolarSamples, PolarSpline
from pccs.radiation.port_patterns import PortPatterns
from pccs.radiation.power import peak_and_directivity
from pccs.radiation.scattering import Scattering
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.sums import steering

_DIRECTIONS_AT_ONCE = 2048
# A sampler keeps its matrix up to this many entries, and past that works it out for each pattern.
_MOST_KEPT = 40_000_000
_FINEST_STEP = np.radians(1)


@dataclass(frozen=True, eq=False)
class EmbeddedPatterns(ArrayModel):
    """`patterns` are by frequency over the centre's, and `ports` gives each site's place in them.

    At any other frequency, each port has the nearest of its patterns, about its own position.
    `drive` is what a weight stands for, as far as the patterns' files say.

    With `is_realized`, the square of a pattern is its port's realized gain. Otherwise the patterns
    share an unknown scale, and gain follows from their mean as it does for a shared pattern.
    """

    sites: Sites
    patterns: Mapping[float, PortPatterns]
    ports: IntArray
    is_realized: bool = False
    gain_dbi: float | None = None
    scattering: Scattering | None = None
    drive: Literal["wave", "voltage", "unstated"] = "unstated"
    ratio: float = 1.0

    def field(self, currents: Numbers, u: FloatArray, v: FloatArray) -> ComplexArray:
        u, v = np.broadcast_arrays(np.asarray(u, float), np.asarray(v, float))
        parts = [rows @ currents for rows in self._blocks(u.ravel(), v.ravel())]
        return as_one(np.concatenate(parts)[:, self._own.counted]).reshape(u.shape)

    def rows(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        counted = [rows[:, self._own.counted].swapaxes(0, 1) for rows in self._blocks(u, v)]
        return np.concatenate(counted, axis=1)

    def polarized_rows(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        """Return the co-polar and the cross-polar matrix, of the shape (2, directions, sites)."""
        return np.concatenate([rows.swapaxes(0, 1) for rows in self._blocks(u, v)], axis=1)

    @property
    def has_cross_polar(self) -> bool:
        """Whether one polarization is chosen."""
        return self._own.counted == slice(1)

    def sampler(self, grid: Grid) -> Callable[[Numbers], Field]:
        reach = max(np.abs(axis.values).max() for axis in (grid.u, grid.v))
        summed = self.summer(reach)
        return lambda currents: _SummedField(self, currents, grid, PolarSpline(summed(currents)))

    def summer(self, reach: float) -> Callable[[Numbers], PolarSamples]:
        """Return a function from currents to the components that count, about the array's centre.

        The samples go out to sin θ = `reach`, four times as densely as the aperture needs.
        """
        sites, own, reach = self.sites.centred, self._own, min(reach, 1.0)
        # Currents flow beyond the outermost port, by about a wavelength.
        radius = np.hypot(sites.x, sites.y).max() + 1
        step, widest = min(1 / (8 * radius), max(own.step, _FINEST_STEP)), np.arcsin(reach)
        theta = np.linspace(0, widest, max(int(np.ceil(widest / step - 1e-6)), 12) + 1)
        count = max(int(np.ceil(2 * np.pi * reach / step - 1e-6)), 48)
        phi = 2 * np.pi * np.arange(count) / count

        def blocks() -> Iterable[ComplexArray]:
            for fields in own.circles(sites, self.ports, theta, phi):
                yield fields[:, :, own.counted].astype(np.complex64)

        kept = list(blocks()) if 2 * len(theta) * count * len(sites) <= _MOST_KEPT else None

        def summed(currents: Numbers) -> PolarSamples:
            waves = currents.astype(np.complex64)
            parts = [rows.reshape(-1, len(sites)) @ waves for rows in kept or blocks()]
            return PolarSamples(theta, phi, np.concatenate(parts).reshape(len(theta), count, -1))

        return summed

    @cached_property
    def power_matrix(self) -> ComplexArray:
        """The matrix P for which `mean_power` is aᴴ P a."""
        return self._own.power_matrix(self.sites, self.ports)

    def mean_power(self, currents: Numbers) -> float:
        return float(np.vdot(currents, self.power_matrix @ currents).real)

    def drive_power(self, currents: Numbers) -> float:
        return self.nominal.drive_power(currents)

    def where(self, keep: BoolArray) -> "EmbeddedPatterns":
        if keep.all():
            return self
        scattering = self.scattering and self.scattering.where(keep)
        sites, ports = self.sites.where(keep), self.ports[keep]
        return replace(self, sites=sites, ports=ports, scattering=scattering)

    def moved(self, sites: Sites) -> "EmbeddedPatterns":
        """Each port takes its pattern along, which holds while the coupling hardly changes."""
        return self if sites is self.sites else replace(self, sites=sites)

    def at_frequency(self, ratio: float) -> "EmbeddedPatterns":
        if ratio == 1:
            return self
        scattering = self.scattering and self.scattering.if_known_at(ratio)
        sites = self.sites.scaled(ratio)
        return replace(self, sites=sites, scattering=scattering, ratio=self.ratio * ratio)

    @cached_property
    def nominal(self) -> SharedPattern:
        element, gain_dbi = self._own.mean_element, self.gain_dbi
        if self.is_realized:
            gain_dbi = float(to_db(peak_and_directivity(element)[0]))
        return SharedPattern(self.sites, element, gain_dbi)

    @property
    def known_ratios(self) -> tuple[float, ...] | None:
        """Patterns at a single frequency serve for all."""
        return tuple(sorted(self.patterns)) if len(self.patterns) > 1 else None

    def from_nominal(self, currents: ComplexArray) -> ComplexArray:
        return currents / self._own.phasors[self.ports]

    def own_fields(self, u: FloatArray, v: FloatArray) -> Numbers:
        fields = self._own.front(u, v)[np.arange(len(u)), :, self.ports]
        return as_one(fields[:, self._own.counted])

    @property
    def _own(self) -> PortPatterns:
        return self.patterns[min(self.patterns, key=lambda known: abs(known - self.ratio))]

    def _blocks(self, u: FloatArray, v: FloatArray) -> Iterable[ComplexArray]:
        """Yield the matrix of both polarizations, (directions, 2, sites), a part at a time."""
        for part in np.array_split(np.arange(len(u)), len(u) // _DIRECTIONS_AT_ONCE + 1):
            fields = self._own.front(u[part], v[part]).take(self.ports, axis=-1)
            yield fields * steering(self.sites, u[part], v[part])[:, None]


def as_one(components: ComplexArray) -> ComplexArray:
    """Return the norm over the last axis, with the phase of the first component."""
    return np.linalg.norm(components, axis=-1) * phasors(components[..., 0])


class _SummedField(Field):
    """Splines over θ and φ, in which a pattern is smooth up to the horizon; in u and v it isn't."""

    def __init__(
        self, model: EmbeddedPatterns, currents: Numbers, grid: Grid, spline: PolarSpline
    ) -> None:
        self._spline = spline
        super().__init__(model, currents, grid, self(*grid.mesh()))

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.linalg.norm(self._spline(u, v), axis=-1)
