"""The one interface of all pattern operators, and its plainest member."""

from abc import ABC, abstractmethod

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import FloatArray, IntArray, K, Numbers
from pccs.radiation.grid import Grid


class Operator(ABC):
    """A matrix Z from currents to pattern samples, which is rarely formed.

    Both sides are flat arrays. Samples share a phase reference, which need not be the origin.
    """

    shape: tuple[int, int]

    @abstractmethod
    def forward(self, currents: Numbers) -> Numbers:
        """Return Z I, in a new array."""

    @abstractmethod
    def adjoint(self, samples: Numbers) -> Numbers:
        """Return Zᴴ V."""

    @abstractmethod
    def gram(self, weights: FloatArray) -> Numbers:
        """Return Zᴴ W Z for a diagonal W."""

    @abstractmethod
    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        """Return a part of Z, in a new array. The rows are in rising order."""


class GridOperator(Operator):
    """An operator to the directions of a grid. `sites` are about its phase reference."""

    def __init__(self, sites: Sites, grid: Grid) -> None:
        self.sites, self.grid = sites, grid
        self.shape = grid.size, len(sites)

    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        along_u, along_v = self._factors(columns)
        i, j = np.divmod(rows, len(along_v))
        return along_u[i] * along_v[j]

    def _factors(self, columns: IntArray) -> tuple[Numbers, Numbers]:
        """Return e^{jk x u} and e^{jk y v} for some sites, with a row for each of the grid's."""
        return (
            np.exp(1j * K * np.outer(self.grid.u.values, self.sites.x[columns])),
            np.exp(1j * K * np.outer(self.grid.v.values, self.sites.y[columns])),
        )


class Matrix(Operator):
    """An operator that is small enough to keep."""

    def __init__(self, matrix: Numbers) -> None:
        self.matrix = matrix
        self.shape = matrix.shape[0], matrix.shape[1]

    def forward(self, currents: Numbers) -> Numbers:
        return self.matrix @ currents

    def adjoint(self, samples: Numbers) -> Numbers:
        # The optimizers adjust few samples, so most rows can be skipped.
        used = np.flatnonzero(samples)
        if 4 * len(used) < len(samples):
            return (samples[used].conj() @ self.matrix[used]).conj()
        return (samples.conj() @ self.matrix).conj()

    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        return self.matrix[rows][:, columns]

    def gram(self, weights: FloatArray) -> Numbers:
        scaled = self.matrix * np.sqrt(weights)[:, None]
        if not np.iscomplexobj(scaled):
            return scaled.T @ scaled
        # NumPy halves the work for the product of a real matrix with its own transpose.
        parts = np.ascontiguousarray(scaled).view(float)
        mixed = parts.T @ parts
        return mixed[::2, ::2] + mixed[1::2, 1::2] + 1j * (mixed[::2, 1::2] - mixed[1::2, ::2])
