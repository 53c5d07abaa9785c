"""The pattern through fast transforms: an FFT for lattices, and finufft for any other sites."""

import finufft
import numpy as np
from scipy import fft

from pccs.arrays.lattice import Lines
from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, K, Numbers
from pccs.radiation.grid import Axis, Grid
from pccs.radiation.operators.base import GridOperator, Operator
from pccs.radiation.sums import array_factor, steering

_ACCURACY = 1e-9


def _gram(sites: Sites, u: FloatArray, v: FloatArray, weights: FloatArray) -> ComplexArray:
    """Return Σ_p w_p e^{jk(r_n − r_m)·s_p}: an array factor with sites and directions swapped."""
    used = weights.ravel() > 0
    x, y = sites.x, sites.y
    m, n = np.triu_indices(len(x))
    gram = np.empty((len(x), len(x)), complex)
    gram[m, n] = array_factor(
        Sites(u.ravel()[used], v.ravel()[used]), weights.ravel()[used], x[n] - x[m], y[n] - y[m]
    )
    gram[n, m] = gram[m, n].conj()
    return gram


class _Periodic:
    """One axis of an FFT, from sites on a lattice to the directions of a grid."""

    def __init__(self, lines: Lines, pitch: float, directions: Axis) -> None:
        self.period = round(1 / (pitch * directions.step))
        self.steps = lines.steps(pitch)
        self.count = int(self.steps.max()) + 1
        # The middle line is the phase reference, so that the samples vary slowly, and a phase
        # ramp on the sites makes the first output the grid's first direction.
        offsets = np.arange(self.count) - self.count // 2
        self.slots = offsets % self.period
        self.ramp = np.exp(2j * np.pi * offsets * directions.first / self.period)[self.steps]
        self.sites = pitch * offsets[self.steps].astype(float)
        self.length = len(directions)

    def forward(self, table: ComplexArray) -> ComplexArray:
        """Transform the last axis."""
        padded = np.zeros((len(table), self.period), table.dtype)
        padded[:, self.slots] = table
        field = fft.ifft(padded, norm="forward", overwrite_x=True)
        if self.length <= self.period:
            return field[:, : self.length]
        repeats = [field[:, : self.length - at] for at in range(0, self.length, self.period)]
        return np.concatenate(repeats, axis=1)

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        folded = np.zeros((len(field), self.period), np.result_type(field, 1j))
        folded[:, : self.length] = field[:, : self.period]
        for start in range(self.period, self.length, self.period):
            repeat = field[:, start : start + self.period]
            folded[:, : repeat.shape[1]] += repeat
        return fft.fft(folded, overwrite_x=True)[:, self.slots]


class Fft(GridOperator):
    """Sites on a lattice whose period is a whole number of the grid's steps.

    Each axis is transformed by itself, so that the rows that hold no sites cost nothing.
    """

    def __init__(self, sites: Sites, grid: Grid) -> None:
        assert sites.lines is not None and sites.pitch is not None
        self._x, self._y = map(_Periodic, sites.lines, sites.pitch, (grid.u, grid.v))
        super().__init__(Sites(self._x.sites, self._y.sites), grid)
        self._ramp = self._x.ramp * self._y.ramp
        self._cells = self._y.steps * self._x.count + self._x.steps

    def forward(self, currents: Numbers) -> ComplexArray:
        table = np.zeros((self._y.count, self._x.count), np.result_type(currents, 1j))
        table.ravel()[self._cells] = currents * self._ramp
        return self._y.forward(self._x.forward(table).T).ravel()

    def adjoint(self, samples: Numbers) -> ComplexArray:
        table = self._x.adjoint(self._y.adjoint(samples.reshape(self.grid.shape)).T)
        return table.ravel()[self._cells] * self._ramp.conj()

    def gram(self, weights: FloatArray) -> ComplexArray:
        return _gram(self.sites, *self.grid.mesh(), weights)


class Nufft(GridOperator):
    """Any sites, to a grid that is centred on u = v = 0: a type 1 transform."""

    def __init__(self, sites: Sites, grid: Grid, accuracy: float = _ACCURACY) -> None:
        super().__init__(sites, grid)
        self._plan = finufft.Plan(1, grid.shape, eps=accuracy, isign=1, nthreads=1)
        self.place(sites)

    def place(self, sites: Sites, _: BoolArray | None = None) -> None:
        """Move the sites, and keep the plan."""
        self.sites, grid = sites, self.grid
        self._plan.setpts(K * grid.u.step * sites.x, K * grid.v.step * sites.y)

    def forward(self, currents: Numbers) -> ComplexArray:
        return self._plan.execute(np.ascontiguousarray(currents, complex)).ravel()

    def adjoint(self, samples: Numbers) -> ComplexArray:
        field = np.ascontiguousarray(samples, complex).reshape(self.grid.shape)
        return self._plan.execute_adjoint(field)

    def gram(self, weights: FloatArray) -> ComplexArray:
        return _gram(self.sites, *self.grid.mesh(), weights)


class ScatteredNufft(Operator):
    """Any sites, to any directions: a type 3 transform."""

    def __init__(self, sites: Sites, u: FloatArray, v: FloatArray) -> None:
        self.shape = len(u), len(sites)
        self._points = sites, u, v
        self._plan = finufft.Plan(3, 2, eps=_ACCURACY, isign=1, nthreads=1)
        self._plan.setpts(
            K * sites.x, K * sites.y, s=np.ascontiguousarray(u), t=np.ascontiguousarray(v)
        )

    def forward(self, currents: Numbers) -> ComplexArray:
        return self._plan.execute(np.ascontiguousarray(currents, complex))

    def adjoint(self, samples: Numbers) -> ComplexArray:
        return self._plan.execute_adjoint(np.ascontiguousarray(samples, complex))

    def gram(self, weights: FloatArray) -> ComplexArray:
        return _gram(*self._points, weights)

    def block(self, rows: IntArray, columns: IntArray) -> ComplexArray:
        sites, u, v = self._points
        return steering(Sites(sites.x[columns], sites.y[columns]), u[rows], v[rows])
