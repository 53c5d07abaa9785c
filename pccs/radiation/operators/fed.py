"""An operator that takes weights, which a feed turns into currents."""

import numpy as np

from pccs.arrays.feed import Feed
from pccs.conventions import FloatArray, IntArray, Numbers
from pccs.radiation.operators.base import Matrix, Operator


def fed(operator: Operator, feed: Feed) -> Operator:
    if feed.is_direct:
        return operator
    if isinstance(operator, Matrix):
        return Matrix(np.ascontiguousarray(operator.matrix @ feed.matrix))
    return _Fed(operator, feed)


class _Fed(Operator):
    def __init__(self, operator: Operator, feed: Feed) -> None:
        self._operator, self._feed = operator, feed
        self.shape = operator.shape[0], len(feed.counts)

    def forward(self, currents: Numbers) -> Numbers:
        return self._operator.forward(self._feed.currents(currents))

    def adjoint(self, samples: Numbers) -> Numbers:
        return self._feed.adjoint(self._operator.adjoint(samples))

    def block(self, rows: IntArray, columns: IntArray) -> Numbers:
        fed = np.flatnonzero(np.isin(self._feed.index, columns))
        return self._operator.block(rows, fed) @ self._feed.matrix[fed][:, columns]

    def gram(self, weights: FloatArray) -> Numbers:
        # A column at a time, since the elements' own matrix can be far larger than the weights'.
        columns = (weights * self.forward(unit) for unit in np.eye(self.shape[1]))
        return np.column_stack([self.adjoint(column) for column in columns])
