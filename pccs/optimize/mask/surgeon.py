"""One rule for the choices that no gradient makes: Hassibi and Stork's optimal brain surgeon.

With G the inverse of the curvature, forcing the variables q to change by d costs ½ dᵀ (G_qq)⁻¹ d
once the others have made up for it, which they do by changing G_:q (G_qq)⁻¹ d.
"""

import numpy as np
from scipy.linalg.blas import dger

from pccs.conventions import FloatArray, IntArray
from pccs.optimize.mask import tuning
from pccs.optimize.mask.newton import solver


class Surgeon:
    """Keeps the cheapest ways to make the changes so far. `x` is the very cheapest.

    Where the curvature is diagonal, no variable makes up for another.
    """

    def __init__(self, matrix: FloatArray) -> None:
        self.ways, self._prices = np.zeros((1, len(matrix))), np.zeros(1)
        self.makes_up = matrix.ndim == 2
        self._inverse = solver(matrix)(np.eye(len(self.x)) if self.makes_up else self.x + 1)

    @property
    def x(self) -> FloatArray:
        return self.ways[0]

    def inverse(self, rows: IntArray, columns: IntArray) -> FloatArray:
        if self.makes_up:
            return self._inverse[rows, columns]
        return self._inverse[rows] * (rows == columns)

    def force(self, variables: IntArray, values: FloatArray) -> None:
        for variable, value in zip(variables, values, strict=True) if self.makes_up else ():
            self.choose(variable, np.array([[value]]))
        self.x[variables] = values

    def choose(self, variable: int, options: FloatArray) -> None:
        """Force a variable to one of the values in each way's column of `options`."""
        column = self._inverse[variable].copy()
        shares, changes = column / max(column[variable], 1e-300), options - self.ways[:, variable]
        prices = (self._prices + changes**2 / max(column[variable], 1e-300)).ravel()
        kept = np.argsort(prices)[: tuning.WAYS]
        self.ways = self.ways[kept % len(self.ways)] + np.outer(changes.ravel()[kept], shares)
        self._prices = prices[kept]
        self._inverse = dger(-1, shares, column, a=self._inverse.T, overwrite_a=True).T
