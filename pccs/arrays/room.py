"""Where elements may go: inside a convex outline, and no closer to each other than a spacing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import ConvexHull, KDTree

from pccs.conventions import FloatArray, Pair

# An ellipse is taken as the polygon of this many sides inside it, which loses 0.03% of its radius.
_SIDES = 128
# Pushing points apart overshoots by this share of the spacing, so that it ends.
_OVERSHOOT = 2e-4
# Points that so many steps have not parted are jammed.
_MOST_PUSHES = 500


@dataclass(frozen=True, eq=False)
class Room:
    """`corners` span the outline. If they lie on one line, elements stay on that line."""

    corners: FloatArray
    spacing: float

    @classmethod
    def of_aperture(cls, size: Pair, center: Pair, spacing: float, *, is_round: bool) -> "Room":
        angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        return cls((circle if is_round else square) * np.divide(size, 2) + center, spacing)

    @cached_property
    def directions(self) -> FloatArray:
        """The one or two directions in which elements can move, as rows."""
        _, widths, axes = np.linalg.svd(self.corners - self.corners.mean(axis=0), False)
        return np.eye(2) if widths[-1] > 1e-9 * widths[0] else axes[:1]

    @cached_property
    def _walls(self) -> tuple[FloatArray, FloatArray]:
        """Unit normals n and offsets d: inside is where n · p + d ≤ 0 for all."""
        if len(self.directions) == 2:
            equations = ConvexHull(self.corners).equations
            return equations[:, :2], equations[:, 2]
        normals = np.vstack([self.directions, -self.directions])
        return normals, -(self.corners @ normals.T).max(axis=0)

    @cached_property
    def middle(self) -> FloatArray:
        return (self.corners.min(axis=0) + self.corners.max(axis=0)) / 2

    def towards(self, headings: FloatArray, shares: FloatArray) -> FloatArray:
        """Return the points that lie these shares of the way from the middle to the outline."""
        normals, offsets = self._walls
        depths = np.maximum(-(normals @ self.middle + offsets), 1e-9)
        return (
            self.middle
            + headings * (shares / np.max(headings @ normals.T / depths, axis=1))[:, None]
        )

    def scattered(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Return random points inside."""
        headings = self.shaking(count, rng) * np.ptp(self.corners, axis=0)
        return self.towards(headings, rng.random(count) ** (1 / len(self.directions)))

    def shaking(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Return random moves of about the spacing."""
        return self.spacing * rng.standard_normal((count, len(self.directions))) @ self.directions

    def crowding(self, points: FloatArray, margin: float = 0.0) -> tuple[float, FloatArray]:
        """Return half the sum of the squared overlaps, and its gradient in the points.

        Points overlap when they come within the spacing plus `margin` of each other, or within
        `margin` of the outline.
        """
        normals, offsets = self._walls
        beyond = points @ normals.T + offsets
        wall = beyond.argmax(axis=1)
        outside = np.maximum(beyond[np.arange(len(points)), wall] + margin, 0)
        gradient = outside[:, None] * normals[wall]
        first, second = KDTree(points).query_pairs(self.spacing + margin, output_type="ndarray").T
        apart = points[first] - points[second]
        distance = np.maximum(np.hypot(*apart.T), 1e-12)
        overlap = np.maximum(self.spacing + margin - distance, 0)
        for axis, push in enumerate(apart.T * overlap / distance):
            gradient[:, axis] += np.bincount(second, push, len(points))
            gradient[:, axis] -= np.bincount(first, push, len(points))
        return float(outside @ outside + overlap @ overlap) / 2, gradient

    def contacts(self, points: FloatArray, margin: float) -> FloatArray:
        """Return the gradient in the points of each overlap that is within `margin`."""
        normals, offsets = self._walls
        beyond = points @ normals.T + offsets
        walled = np.flatnonzero(beyond.max(axis=1) > -margin)
        first, second = KDTree(points).query_pairs(self.spacing + margin, output_type="ndarray").T
        apart = points[first] - points[second]
        apart /= np.maximum(np.hypot(*apart.T), 1e-12)[:, None]
        rows, pair = np.zeros((len(first) + len(walled), *points.shape)), np.arange(len(first))
        rows[pair, first], rows[pair, second] = -apart, apart
        rows[len(first) + np.arange(len(walled)), walled] = normals[beyond[walled].argmax(axis=1)]
        return rows

    def settled(self, points: FloatArray) -> FloatArray | None:
        """Return points near these that keep both rules exactly, or None if pushing finds none."""

        def moved(x: FloatArray) -> FloatArray:
            return points + x.reshape(len(points), -1) @ self.directions

        def overlap(x: FloatArray) -> tuple[float, FloatArray]:
            value, gradient = self.crowding(moved(x), _OVERSHOOT * self.spacing)
            return value, (gradient @ self.directions.T).ravel()

        if self.holds(points):
            return points
        options = {"maxiter": _MOST_PUSHES, "ftol": 0, "gtol": 1e-9}
        start = np.zeros(len(points) * len(self.directions))
        placed = moved(minimize(overlap, start, jac=True, method="L-BFGS-B", options=options).x)
        return placed if self.holds(placed) else None

    def holds(self, points: FloatArray) -> bool:
        return not self.crowding(points, -1e-12)[0]
