"""The pattern of sites on rows and columns, as the matrix product E_u C E_vᵀ."""

import numpy as np

from pccs.arrays.lattice import Lines
from pccs.arrays.sites import Sites
from pccs.conventions import FloatArray, IntArray, K, Numbers
from pccs.radiation.grid import Grid
from pccs.radiation.operators.base import Factor, GridOperator, Matrix, Operator

Mirrors = tuple[bool, bool]


def _line_factors(sites: FloatArray, directions: FloatArray, mirrored: bool) -> Numbers:
    """Return e^{jk x u}, directions × sites, summed over x and −x where the axis is mirrored."""
    phase = K * np.outer(directions, sites)
    if mirrored:
        return np.where(np.abs(sites) > 1e-9, 2.0, 1.0) * np.cos(phase)
    return np.exp(1j * phase)


class Separable(GridOperator):
    """Along a mirrored axis a site stands for itself and its image; with two, all is real."""

    def __init__(self, sites: Sites, grid: Grid, mirrors: Mirrors = (False, False)) -> None:
        super().__init__(sites, grid)
        self._x, self._y = sites.lines or (Lines.of(sites.x), Lines.of(sites.y))
        self._mirrors = mirrors
        self._cells = self._x.index * len(self._y) + self._y.index
        self._along_u = _line_factors(self._x.coordinates, grid.u.values, mirrors[0])
        self._along_v = _line_factors(self._y.coordinates, grid.v.values, mirrors[1])
        self._u, self._v = Factor(self._along_u), Factor(self._along_v)

    def forward(self, currents: Numbers) -> Numbers:
        return (self._u.like(currents) @ self.table(currents) @ self._v.like(currents).T).ravel()

    def adjoint(self, samples: Numbers) -> Numbers:
        table = samples.reshape(self.grid.shape).conj()
        return self.currents(self._u.like(samples).T @ table @ self._v.like(samples)).conj()

    def table(self, currents: Numbers) -> Numbers:
        """Return the currents by column and row, with 0 where there is no site."""
        table = np.zeros((len(self._x), len(self._y)), currents.dtype)
        table.ravel()[self._cells] = currents
        return table

    def currents(self, table: Numbers) -> Numbers:
        return table.ravel()[self._cells]

    def at(self, u: FloatArray, v: FloatArray) -> Operator:
        """Return the operator to directions off the grid."""
        along_u = _line_factors(self._x.coordinates, u, self._mirrors[0])
        along_v = _line_factors(self._y.coordinates, v, self._mirrors[1])
        return _Scattered(self, (along_u, along_v), (self._x.index, self._y.index))

    def _factors(self, columns: IntArray) -> tuple[Numbers, Numbers]:
        x, y = self._x.index[columns], self._y.index[columns]
        return self._along_u.take(x, axis=1), self._along_v.take(y, axis=1)

    def gram(self, weights: FloatArray) -> Numbers:
        if min(len(self._x), len(self._y)) == 1:
            return Matrix(self.block(*map(np.arange, self.shape))).gram(weights)
        # G[(i, j), (k, l)] = Σ_uv conj(E_u[u, i]) E_u[u, k] · W[u, v] · conj(E_v[v, j]) E_v[v, l]
        pairs_u, pairs_v = (
            (factors.conj()[:, :, None] * factors[:, None, :]).reshape(len(factors), -1)
            for factors in (self._along_u, self._along_v)
        )
        table = np.linalg.multi_dot([pairs_u.T, weights.reshape(self.grid.shape), pairs_v])
        i, j = self._x.index, self._y.index
        return table[i[:, None] * len(self._x) + i, j[:, None] * len(self._y) + j]


class _Scattered(Operator):
    """The same product for scattered directions, each of which has one row of both factors."""

    def __init__(
        self, base: Separable, factors: tuple[Numbers, Numbers], lines: tuple[IntArray, IntArray]
    ) -> None:
        self._base, (self._along_u, self._along_v), self._lines = base, factors, lines
        # With the directions last, the products run along memory.
        self._u, self._v = Factor(self._along_u.T.copy()), Factor(self._along_v.T.copy())
        self.shape = len(self._along_u), base.shape[1]

    def forward(self, currents: Numbers) -> Numbers:
        by_row = self._base.table(currents).T @ self._u.like(currents)
        return np.add.reduce(by_row * self._v.like(currents))

    def adjoint(self, samples: Numbers) -> Numbers:
        table = self._u.like(samples) @ (samples.conj() * self._v.like(samples)).T
        return self._base.currents(table).conj()

    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        x, y = (index[columns] for index in self._lines)
        return self._along_u[rows].take(x, axis=1) * self._along_v[rows].take(y, axis=1)

    def gram(self, weights: FloatArray) -> Numbers:
        return Matrix(self.block(*map(np.arange, self.shape))).gram(weights)
