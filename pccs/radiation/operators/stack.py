"""A grid of directions with scattered directions added to it."""

from typing import Any

import numpy as np
from scipy import sparse

from pccs.arrays.sites import Sites
from pccs.conventions import FloatArray, IntArray, K, Numbers, Pair
from pccs.radiation.grid import Axis
from pccs.radiation.operators.base import Factor, GridOperator, Matrix, Operator
from pccs.radiation.operators.separable import Separable
from pccs.radiation.sums import steering

_TAPS = 8
# Up to this many unknowns, summing is quicker than interpolating from the grid: on rows and
# columns, and elsewhere.
_MOST_SUMMED_ON_LINES, _MOST_SUMMED = 1200, 200


class Stack(Operator):
    """The samples of a grid operator, followed by samples at the directions u, v.

    A large array interpolates those from the grid. So does one whose sites move, within `reach` of
    the origin.
    """

    def __init__(
        self, base: GridOperator, u: FloatArray, v: FloatArray, reach: Pair | None = None
    ) -> None:
        self._base, self._split, self._u, self._v = base, base.shape[0], u, v
        self.shape = self._split + len(u), base.shape[1]
        most = _MOST_SUMMED_ON_LINES if isinstance(base, Separable) else _MOST_SUMMED
        self._kept = self._summed(slice(None)) if base.shape[1] <= most and not reach else None
        if self._kept is None:
            reader: Any = _interpolation(base, u, v, reach or np.abs(base.sites.points).max(axis=0))
            self._reader, self._spreader = Factor(reader), Factor(reader.T)

    def forward(self, currents: Numbers) -> Numbers:
        on_grid = self._base.forward(currents)
        added = (
            _product(self._reader, on_grid) if self._kept is None else self._kept.forward(currents)
        )
        return np.concatenate([on_grid, added])

    def adjoint(self, samples: Numbers) -> Numbers:
        on_grid, added = samples[: self._split], samples[self._split :]
        if self._kept is not None:
            return self._base.adjoint(on_grid) + self._kept.adjoint(added)
        spread = _product(self._spreader, added)
        spread += on_grid
        return self._base.adjoint(spread)

    def gram(self, weights: FloatArray) -> Numbers:
        added = (self._kept or self._summed(slice(None))).gram(weights[self._split :])
        return self._base.gram(weights[: self._split]) + added

    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        is_added = rows >= self._split
        on_grid, added = rows[~is_added], rows[is_added] - self._split
        if self._kept is None:
            below = self._summed(added, columns).block(*map(np.arange, (len(added), len(columns))))
        else:
            below = self._kept.block(added, columns)
        above = self._base.block(on_grid, columns)
        block = np.empty((len(rows), len(columns)), np.result_type(above, below))
        block[~is_added], block[is_added] = above, below
        return block

    def _summed(self, rows: IntArray | slice, columns: IntArray | None = None) -> Operator:
        base, u, v = self._base, self._u[rows], self._v[rows]
        if isinstance(base, Separable):
            whole = base.at(u, v)
            return whole if columns is None else Matrix(whole.block(np.arange(len(u)), columns))
        sites = base.sites if columns is None else Sites(*base.sites.points[columns].T)
        return Matrix(steering(sites, u, v))


def _product(factor: Factor, values: Numbers) -> Numbers:
    """Return factor @ values for a real, sparse factor, which SciPy would copy to a complex one."""
    matrix = factor.like(values)
    if not np.iscomplexobj(values):
        return matrix @ values
    parts = np.ascontiguousarray(values).view(values.real.dtype).reshape(-1, 2)
    return (matrix @ parts).view(values.dtype).ravel()


def _interpolation(
    base: GridOperator, u: FloatArray, v: FloatArray, reach: Pair
) -> sparse.csr_array:
    """Return the sparse matrix that reads a band-limited pattern between the grid's samples."""
    rows, along_u = _taps(base.grid.u, u, reach[0])
    columns, along_v = _taps(base.grid.v, v, reach[1])
    cells = rows[:, :, None] * len(base.grid.v) + columns[:, None, :]
    weights = along_u[:, :, None] * along_v[:, None, :]
    starts = np.arange(len(u) + 1) * rows.shape[1] * columns.shape[1]
    return sparse.csr_array((weights.ravel(), cells.ravel(), starts), (len(u), base.grid.size))


def _taps(axis: Axis, values: FloatArray, farthest: float) -> tuple[np.ndarray, FloatArray]:
    """Return the nearest samples and their weights, the best in least squares over the band."""
    if len(axis) == 1:
        return np.zeros((len(values), 1), np.intp), np.ones((len(values), 1))
    position = axis.position(values)
    first = np.clip(np.floor(position).astype(np.intp) - _TAPS // 2 + 1, 0, len(axis) - _TAPS)
    offsets = np.arange(_TAPS)
    band = (
        K * axis.step * max(farthest, 0.02 / axis.step) * np.cos(np.linspace(0, np.pi, 4 * _TAPS))
    )
    wanted = np.exp(1j * np.outer(band, position - first))
    weights = np.linalg.pinv(np.exp(1j * np.outer(band, offsets)), rcond=1e-13) @ wanted
    return first[:, None] + offsets, weights.real.T
