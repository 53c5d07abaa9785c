"""The pattern of a few sites that move."""

from math import isqrt

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, K, Numbers
from pccs.radiation.grid import Grid
from pccs.radiation.operators.base import GridOperator, Matrix


class Moving(GridOperator):
    """The product E_u diag(I) E_vᵀ, over the sites that are on. The others' adjoint is 0.

    A single row of directions is folded into such a table too: coarse steps by fine ones.
    """

    def __init__(self, sites: Sites, grid: Grid) -> None:
        super().__init__(sites, grid)
        self._fine = isqrt(len(grid.u)) if len(grid.v) == 1 else 0
        self.place(sites, np.ones(len(sites), bool))

    def place(self, sites: Sites, is_on: BoolArray) -> None:
        self.sites, self._on = sites, np.flatnonzero(is_on)
        self._along = self._factors(self._on)

    def forward(self, currents: Numbers) -> ComplexArray:
        rows, columns = self._along
        return (rows @ (columns * currents[self._on]).T).ravel()[: self.shape[0]]

    def adjoint(self, samples: Numbers) -> ComplexArray:
        rows, columns = self._along
        table = np.zeros((len(rows), len(columns)), complex)
        np.conjugate(samples, out=table.ravel()[: len(samples)])
        currents = np.zeros(len(self.sites), complex)
        currents[self._on] = np.einsum("nv,vn->n", rows.T @ table, columns).conj()
        return currents

    def gram(self, weights: FloatArray) -> Numbers:
        return Matrix(self.block(*map(np.arange, self.shape))).gram(weights)

    def _factors(self, columns: IntArray) -> tuple[Numbers, Numbers]:
        (u, v), (x, y) = (self.grid.u, self.grid.v), self.sites.points[columns].T
        along_v = _waves(v.values[0], v.step, len(v), y)
        if not self._fine:
            return _waves(u.values[0], u.step, len(u), x), along_v
        coarse = _waves(u.values[0], self._fine * u.step, len(u) // self._fine + 1, x)
        return coarse, along_v * _waves(0, u.step, self._fine, x)


def _waves(first: float, step: float, count: int, places: FloatArray) -> ComplexArray:
    """Return e^{jk x u}, each row from the one before, which is quicker than an exponential."""
    waves = np.empty((count, len(places)), complex)
    waves[0], waves[1:] = np.exp(1j * K * first * places), np.exp(1j * K * step * places)
    return np.cumprod(waves, axis=0, out=waves)
