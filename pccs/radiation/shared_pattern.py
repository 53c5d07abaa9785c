"""The model of elements that are all alike: element pattern × array factor."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy import ndimage

from pccs.arrays.elements import Element, Isotropic, ThreeGpp
from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, K, Numbers
from pccs.radiation import power
from pccs.radiation.grid import Grid
from pccs.radiation.model import ArrayModel, Field
from pccs.radiation.operators.base import GridOperator
from pccs.radiation.operators.fastest import grid_operator
from pccs.radiation.scattering import Scattering
from pccs.radiation.sums import array_factor, steering

# The quintic B-spline at whole offsets.
_SPLINE = np.array([1, 26, 66, 26, 1]) / 120


@dataclass(frozen=True, eq=False)
class SharedPattern(ArrayModel):
    """`gain_dbi` is one element's peak gain in the array.

    By default it is the lesser of the element's directivity and 4π times its area, and no more than
    the standard gives a 3GPP element.
    """

    sites: Sites
    element: Element = field(default_factory=Isotropic)
    gain_dbi: float | None = None
    scattering: Scattering | None = None

    def field(self, currents: Numbers, u: FloatArray, v: FloatArray) -> ComplexArray:
        return array_factor(self.sites, currents, u, v) * self.element.field(u, v)

    def rows(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        return (steering(self.sites, u, v) * self.element.field(u, v)[:, None])[None]

    def sampler(self, grid: Grid) -> Callable[[Numbers], Field]:
        element = None
        if not isinstance(self.element, Isotropic):
            element = self.element.field(grid.u.values[:, None], grid.v.values[None, :])
        return partial(_SplineField, self, grid_operator(self.sites.centred, grid), element)

    def mean_power(self, currents: Numbers) -> float:
        return power.mean_power(self.sites, currents, self.element)

    def drive_power(self, currents: Numbers) -> float:
        peak, directivity = power.peak_and_directivity(self.element)
        gain = min(directivity, 4 * np.pi * self.sites.element_area)
        if isinstance(self.element, ThreeGpp):
            gain = min(gain, 10 ** (ThreeGpp.GAIN_DBI / 10))
        if self.gain_dbi is not None:
            gain = 10 ** (self.gain_dbi / 10)
        return float(np.vdot(currents, currents).real) * peak**2 / gain

    def where(self, keep: BoolArray) -> "SharedPattern":
        if keep.all():
            return self
        scattering = self.scattering and self.scattering.where(keep)
        return replace(self, sites=self.sites.where(keep), scattering=scattering)

    def moved(self, sites: Sites) -> "SharedPattern":
        return replace(self, sites=sites)

    def at_frequency(self, ratio: float) -> "SharedPattern":
        if ratio == 1:
            return self
        scattering = self.scattering and self.scattering.if_known_at(ratio)
        return replace(self, sites=self.sites.scaled(ratio), scattering=scattering)

    @property
    def nominal(self) -> "SharedPattern":
        return self


class _SplineField(Field):
    """The array factor is band-limited, so a quintic spline on a fourfold oversampled grid follows
    it to 1e-5 of the outermost currents."""

    def __init__(
        self,
        model: SharedPattern,
        operator: GridOperator,
        element_on_grid: FloatArray | None,
        currents: Numbers,
    ) -> None:
        grid, self._element = operator.grid, model.element
        on_grid = np.abs(operator.forward(currents)).reshape(grid.shape)
        if element_on_grid is not None:
            on_grid *= element_on_grid
        super().__init__(model, currents, grid, on_grid)
        # Dividing each current by the spline's response turns samples into spline coefficients.
        sites = operator.sites
        response = _response(sites.x, grid.u.step) * _response(sites.y, grid.v.step)
        spline = operator.forward(currents / response).reshape(grid.shape)
        self._parts = spline.real, spline.imag

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        places = np.array([self.grid.u.position(u), self.grid.v.position(v)])
        real, imaginary = np.empty((2, *places.shape[1:]))
        for part, output in zip(self._parts, (real, imaginary), strict=True):
            ndimage.map_coordinates(part, places, output, order=5, prefilter=False, mode="nearest")
        return np.hypot(real, imaginary) * self._element.field(u, v)


def _response(along: FloatArray, step: float) -> FloatArray:
    phase = K * step * along
    return _SPLINE[2] + 2 * _SPLINE[1] * np.cos(phase) + 2 * _SPLINE[0] * np.cos(2 * phase)
