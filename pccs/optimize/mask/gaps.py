"""Elements on a line, moved through the gaps between them.

The gaps beyond the least spacing, with those to both ends, are g = slack · z² / Σ z². Any z keeps
the spacing and the length. A penalty would not do: along a row of touching elements, its forces
add up.
"""

import numpy as np
from scipy.linalg import block_diag

from pccs.conventions import FloatArray
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.local import Local

# A gap starts at no less than this share of the spacing, since one of 0 has no gradient.
_LEAST_GAP = 1e-4


class InGaps:
    """The cost of `local`, with the changes of z in place of the moves."""

    def __init__(self, local: Local, places: FloatArray, ends: FloatArray, spacing: float) -> None:
        """`places` and the two `ends` are along the line."""
        self._local, self._first = local, local.variables.first_move
        self._ranks = np.argsort(np.argsort(places))
        # Where each element would be with all gaps closed, from where it is now.
        self._closed = ends[0] + spacing * self._ranks - places
        self._slack = ends[1] - ends[0] - spacing * (len(places) - 1)
        gaps = np.diff(np.r_[0, -self._closed[np.argsort(places)], self._slack])
        self._z = z = np.sqrt(np.maximum(gaps, _LEAST_GAP * spacing))
        shares = np.cumsum(z**2) / (z @ z)
        is_before = np.arange(len(z)) <= self._ranks[:, None]
        self._jacobian = 2 * self._slack * z / (z @ z) * (is_before - shares[self._ranks, None])
        self.is_shared = np.r_[local.variables.is_shared[: self._first], np.ones(len(z), bool)]
        local.hardness = 0.0

    @classmethod
    def if_on_a_line(cls, local: Local) -> "InGaps | None":
        room, variables = local.room, local.variables
        if room is None or len(room.directions) > 1 or not local.is_factored:
            return None
        places = variables.start.sites.points[variables.moving] @ room.directions[0]
        corners, spacing = room.corners @ room.directions[0], room.spacing * (1 + 1e-9)
        ends = np.array([corners.min() + 1e-9, corners.max() - 1e-9])
        has_slack = np.ptp(ends) > spacing * (len(places) - 1)
        return cls(local, places, ends, spacing) if has_slack else None

    def __call__(self, x: FloatArray) -> tuple[float, FloatArray]:
        z = self._z + x[self._first :]
        gaps = self._slack * z**2 / (z @ z)
        moves = self._closed + np.cumsum(gaps)[self._ranks]
        value, gradient = self._local(np.r_[x[: self._first], moves])
        of_gaps = np.cumsum(np.bincount(self._ranks, gradient[self._first :], len(z))[::-1])[::-1]
        self._bends = 2 * (self._slack * of_gaps - gaps @ of_gaps) / (z @ z)
        return value, np.r_[gradient[: self._first], self._bends * z]

    def metric(self) -> FloatArray:
        of_weights, of_moves = np.split(self._local.metric(), [self._first])
        # Neighbouring gaps move nearly the same elements, and mostly cancel.
        return np.r_[of_weights, of_moves @ self._jacobian**2 / len(of_moves)]

    def curvature(self, gradient: FloatArray) -> FloatArray:
        """Return the matrix in z, with the size of the squares' own curvature on its diagonal."""
        first, z = self._first, self._z
        chain = block_diag(np.eye(first), self._jacobian)
        matrix = chain.T @ curvature(self._local, gradient) @ chain
        # The scale of z changes nothing, so it is held.
        gauge = np.trace(matrix[first:, first:]) / len(z) * np.outer(z, z) / (z @ z)
        matrix[first:, first:] += np.diag(np.abs(self._bends)) + gauge
        return matrix
