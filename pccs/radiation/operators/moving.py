"""The pattern of a few sites that move."""

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, K, Numbers
from pccs.radiation.grid import Axis, Grid
from pccs.radiation.operators.base import GridOperator, Matrix


class Moving(GridOperator):
    """The product E_u diag(I) E_vᵀ, over the sites that are on. The others' adjoint is 0."""

    def __init__(self, sites: Sites, grid: Grid) -> None:
        super().__init__(sites, grid)
        self.place(sites, np.ones(len(sites), bool))

    def place(self, sites: Sites, is_on: BoolArray) -> None:
        self.sites, self._on = sites, np.flatnonzero(is_on)
        self._along_u = _waves(self.grid.u, sites.x[self._on])
        self._along_v = _waves(self.grid.v, sites.y[self._on])

    def forward(self, currents: Numbers) -> ComplexArray:
        return (self._along_u @ (self._along_v * currents[self._on]).T).ravel()

    def adjoint(self, samples: Numbers) -> ComplexArray:
        sums = self._along_u.T @ samples.conj().reshape(self.grid.shape)
        currents = np.zeros(len(self.sites), complex)
        currents[self._on] = np.einsum("nv,vn->n", sums, self._along_v).conj()
        return currents

    def gram(self, weights: FloatArray) -> Numbers:
        return Matrix(self.block(*map(np.arange, self.shape))).gram(weights)


def _waves(axis: Axis, places: FloatArray) -> ComplexArray:
    """Return e^{jk x u}, each row from the one before, which is quicker than an exponential."""
    waves = np.empty((len(axis), len(places)), complex)
    waves[0], waves[1:] = (np.exp(1j * K * axis.step * n * places) for n in (axis.first, 1))
    return np.cumprod(waves, axis=0, out=waves)
