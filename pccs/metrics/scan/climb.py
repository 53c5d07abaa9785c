"""Searches for the worst pair of a direction and a steering, within a zone."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from shapely import Geometry

from pccs.conventions import ComplexArray, FloatArray, Pair
from pccs.metrics.compass import Move, compass_search
from pccs.targets.scan import Scan
from pccs.targets.target import Target
from pccs.targets.zones import inside

# Points on a zone's edge to a cell of the survey's grid.
_EDGE_POINTS = 8


class Pairs(NamedTuple):
    """Directions as u + jv, each with a setting of the scan, and the value found there."""

    directions: ComplexArray
    settings: ComplexArray
    values: FloatArray

    def where(self, keep: np.ndarray) -> "Pairs":
        return Pairs(self.directions[keep], self.settings[keep], self.values[keep])


class Projection:
    """Projects directions into the view, and into or out of a zone that may follow the beam."""

    def __init__(
        self,
        target: Target,
        zone: Geometry | None,
        cell: Pair,
        *,
        moves: bool = False,
        keeps_out: bool = False,
    ) -> None:
        self._target, self._zone, self._cell = target, zone, cell
        self._moves, self._keeps_out = moves, keeps_out

    def __call__(self, directions: ComplexArray, shifts: ComplexArray) -> ComplexArray:
        """Return the nearest directions that are allowed, or NaN where none is near."""
        center, radius = complex(*self._target.view_center), self._target.view_radius
        outward = directions - center
        directions = center + outward * (radius / np.maximum(np.abs(outward), radius))
        if self._zone is None:
            return directions
        place = directions - shifts * self._moves
        strays = inside(self._zone, place.real, place.imag) == self._keeps_out
        nearest = self._edge.query(np.column_stack([place.real[strays], place.imag[strays]]))[1]
        directions[strays] += self._edge.data[nearest] @ [1, 1j] - place[strays]
        return np.where(np.abs(directions - center) <= radius * (1 + 1e-9), directions, np.nan)

    @cached_property
    def _edge(self) -> KDTree:
        assert self._zone is not None
        step = self._cell[0] / _EDGE_POINTS, self._cell[1] / _EDGE_POINTS
        edge = whole_edge(self._target, self._zone, step)
        return KDTree(np.column_stack([edge.real, edge.imag]))


def whole_edge(target: Target, zone: Geometry, step: Pair) -> ComplexArray:
    """Return points on a zone's edge, out of view too: steering may bring them in."""
    u, v = Target(target.beams, field_of_view=np.inf).edge(zone, step).T
    return u + 1j * v


def climbed(
    value: Callable[[ComplexArray, ComplexArray, ComplexArray], FloatArray],
    scan: Scan,
    project: Projection,
    starts: tuple[ComplexArray, ComplexArray],
    moves: list[Move],
    *,
    headroom: float = 0,
) -> Pairs:
    """Climb from each start to a maximum of value(directions, shifts, settings), which is positive.

    With a `headroom`, only the highest matters: starts below that share of it are dropped, and
    others stop once they cannot catch up.
    """

    def tried(directions: ComplexArray, settings: ComplexArray, shifts: ComplexArray) -> Pairs:
        directions = project(directions, shifts)
        values, is_valid = np.zeros(directions.shape), np.isfinite(directions)
        values[is_valid] = value(directions[is_valid], shifts[is_valid], settings[is_valid])
        return Pairs(directions, settings.copy(), values)

    found = tried(*starts, scan.shifts(starts[1]))
    found = found.where(np.isfinite(found.directions))
    found = found.where(found.values >= headroom * found.values.max(initial=0))
    compass_search(found, tried, scan.shifts, moves, only_highest=headroom > 0)
    return found
