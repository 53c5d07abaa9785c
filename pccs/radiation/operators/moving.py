"""The pattern of a few sites that move."""

from math import isqrt

import numpy as np
from numpy.typing import DTypeLike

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
        self._kept: dict[np.dtype, tuple[Numbers, Numbers]] = {}

    def forward(self, currents: Numbers) -> ComplexArray:
        rows, columns = self._along(currents)
        return (rows @ (columns * currents[self._on]).T).ravel()[: self.shape[0]]

    def adjoint(self, samples: Numbers) -> ComplexArray:
        rows, columns = self._along(samples)
        table = np.zeros((len(rows), len(columns)), rows.dtype)
        np.conjugate(samples, out=table.ravel()[: len(samples)])
        currents = np.zeros(len(self.sites), complex)
        currents[self._on] = np.add.reduce(table.T @ rows * columns).conj()
        return currents

    def gram(self, weights: FloatArray) -> Numbers:
        return Matrix(self.block(*map(np.arange, self.shape))).gram(weights)

    def _along(self, operand: Numbers) -> tuple[Numbers, Numbers]:
        """Return the factors of the sites that are on, in the precision of an operand."""
        if (kind := np.result_type(operand, 1j)) not in self._kept:
            self._kept[kind] = self._factors(self._on, kind)
        return self._kept[kind]

    def _factors(self, columns: IntArray, kind: DTypeLike = complex) -> tuple[Numbers, Numbers]:
        u, v, x, y = self.grid.u, self.grid.v, self.sites.x[columns], self.sites.y[columns]
        rows = float(u.first), u.step, len(u), x
        across = float(v.first), v.step, len(v), y
        if fine := self._fine:
            rows = u.first / fine, fine * u.step, len(u) // fine + 1, x
            across = 0.0, u.step, fine, x
        return _waves(*rows, kind), _waves(*across, kind)


def _waves(first: float, step: float, count: int, places: FloatArray, kind: DTypeLike) -> Numbers:
    """Return e^{jk x u} for u = (first, first + 1, ...) · step.

    The rows so far give as many again by one product, which is quicker than exponentials.
    """
    waves, done = np.empty((count, len(places)), kind), 1
    waves[0], turn = np.exp(1j * K * step * np.outer([first, 1], places))
    while done < count:
        np.multiply(waves[: min(done, count - done)], turn.astype(kind), out=waves[done : 2 * done])
        done, turn = 2 * done, turn * turn
    return waves
