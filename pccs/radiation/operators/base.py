"""The one interface of all pattern operators, and its plainest member."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import FloatArray, IntArray, K, Numbers
from pccs.radiation.grid import Grid


def is_single(values: Numbers) -> bool:
    return values.dtype.char in "fF"


def in_single_precision(values: Numbers) -> Numbers:
    return values.astype(np.complex64 if values.dtype.kind == "c" else np.float32, copy=False)


class Factor:
    """A kept matrix, with a copy in single precision for operands that have no more."""

    def __init__(self, matrix: Numbers) -> None:
        self.double = matrix

    @cached_property
    def _single(self) -> Numbers:
        return in_single_precision(self.double)

    def like(self, operand: Numbers) -> Numbers:
        return self._single if is_single(operand) else self.double


class Operator(ABC):
    """A matrix Z from currents to pattern samples, which is rarely formed.

    Both sides are flat arrays. Samples share a phase reference, which need not be the origin.
    An operand in single precision may be multiplied in single precision, which is twice as quick.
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
        """Return a part of Z, in a new array."""


class GridOperator(Operator):
    """An operator to the directions of a grid. `sites` are about its phase reference."""

    def __init__(self, sites: Sites, grid: Grid) -> None:
        self.sites, self.grid = sites, grid
        self.shape = grid.size, len(sites)

    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        along_u, along_v = self._factors(columns)
        i, j = np.divmod(rows, len(along_v))
        return along_u.take(i, axis=0) * along_v.take(j, axis=0)

    def _factors(self, columns: IntArray) -> tuple[Numbers, Numbers]:
        """Return e^{jk x u} and e^{jk y v} for some sites, with a row for each of the grid's."""
        return (
            np.exp(1j * K * np.outer(self.grid.u.values, self.sites.x[columns])),
            np.exp(1j * K * np.outer(self.grid.v.values, self.sites.y[columns])),
        )


class Matrix(Operator):
    """An operator that is small enough to keep."""

    def __init__(self, matrix: Numbers) -> None:
        self.matrix, self._factor = matrix, Factor(matrix)
        self.shape = matrix.shape[0], matrix.shape[1]

    def forward(self, currents: Numbers) -> Numbers:
        return self._factor.like(currents) @ currents

    def adjoint(self, samples: Numbers) -> Numbers:
        # The optimizers adjust few samples, so most rows can be skipped.
        used, matrix = np.flatnonzero(samples), self._factor.like(samples)
        if 4 * len(used) < len(samples):
            return (samples[used].conj() @ matrix[used]).conj()
        return (samples.conj() @ matrix).conj()

    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        return self.matrix[rows].take(columns, axis=1)

    def gram(self, weights: FloatArray) -> Numbers:
        scaled = self.matrix * np.sqrt(weights)[:, None]
        if not np.iscomplexobj(scaled):
            return scaled.T @ scaled
        # NumPy halves the work for the product of a real matrix with its own transpose.
        parts = np.ascontiguousarray(scaled).view(float)
        mixed = parts.T @ parts
        return mixed[::2, ::2] + mixed[1::2, 1::2] + 1j * (mixed[::2, 1::2] - mixed[1::2, ::2])
