"""The model of elements that are all alike, but stand at different heights above the plane."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import jv

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, K, Numbers
from pccs.radiation.grid import Grid
from pccs.radiation.model import ArrayModel, Field
from pccs.radiation.operators.base import GridOperator
from pccs.radiation.operators.fastest import grid_operator
from pccs.radiation.shared_pattern import SharedPattern

_ENTRIES_AT_ONCE = 1_000_000


@dataclass(eq=False)
class Uneven(ArrayModel):
    """The field is g(u, v) Σ I e^{jk(xu + yv + z cos θ)}, with the heights z in wavelengths.

    All elements face boresight. The power that they take and radiate is that of the flat array.
    """

    flat: SharedPattern
    heights: FloatArray

    def __post_init__(self) -> None:
        self.sites, self.scattering = self.flat.sites, self.flat.scattering

    def field(self, currents: Numbers, u: FloatArray, v: FloatArray) -> ComplexArray:
        u, v = np.broadcast_arrays(u, v)
        pieces = u.size * len(self.sites) // _ENTRIES_AT_ONCE + 1
        parts = zip(*(np.array_split(along.ravel(), pieces) for along in (u, v)), strict=True)
        return np.concatenate([self.rows(*part)[0] @ currents for part in parts]).reshape(u.shape)

    def rows(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        return self.flat.rows(u, v) * np.exp(1j * K * np.outer(_cos_theta(u, v), self.heights))

    def sampler(self, grid: Grid) -> Callable[[Numbers], Field]:
        return partial(_SummedField, self, grid_operator(self.sites.centred, grid))

    def mean_power(self, currents: Numbers) -> float:
        return self.flat.mean_power(currents)

    def drive_power(self, currents: Numbers) -> float:
        return self.flat.drive_power(currents)

    def where(self, keep: BoolArray) -> "Uneven":
        return Uneven(self.flat.where(keep), self.heights[keep])

    def moved(self, sites: Sites) -> "Uneven":
        return Uneven(self.flat.moved(sites), self.heights)

    def at_frequency(self, ratio: float) -> "Uneven":
        return Uneven(self.flat.at_frequency(ratio), ratio * self.heights)

    @property
    def nominal(self) -> SharedPattern:
        return self.flat


class _SummedField(Field):
    """On the grid, a few flat arrays' transforms add up to the pattern, by Jacobi and Anger:

    e^{jkz cos θ} = e^{ja} Σ ε_m j^m J_m(a) T_m(2 cos θ − 1), with a = kz / 2, ε_0 = 1 and else 2.
    """

    def __init__(self, model: Uneven, operator: GridOperator, currents: Numbers) -> None:
        grid, a = operator.grid, K * model.heights / 2
        u, v = grid.mesh()
        angle, total = np.arccos(2 * _cos_theta(u, v) - 1), np.zeros(grid.shape, complex)
        # Past this order, J_m(a) is below 1e-7.
        largest = np.abs(a).max()
        for m in range(int(largest + 6 * np.cbrt(largest)) + 3):
            term = currents * np.exp(1j * a) * (2 if m else 1) * 1j**m * jv(m, a)
            total += operator.forward(term).reshape(grid.shape) * np.cos(m * angle)
        super().__init__(model, currents, grid, np.abs(total) * model.flat.element.field(u, v))

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.abs(self.model.field(self.currents, u, v))


def _cos_theta(u: FloatArray, v: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(1 - u**2 - v**2, 0))
