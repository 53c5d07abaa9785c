"""Steering by phase: the ramp on the weights, and the pattern at any steering.

Directions and shifts are written u + jv.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from pccs.arrays.feed import Feed
from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, on_phase_steps, steering_ramp
from pccs.radiation.grid import Axis, Grid
from pccs.radiation.model import ArrayModel
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.sums import direct_sum

Reader = Callable[[ComplexArray], FloatArray]

_ENTRIES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Steering:
    """Each weight gets the phase that suits the centre of its block, at the centre frequency.

    `sites` are where the elements are meant to be. A block is the elements that share a weight.
    """

    sites: Sites
    feed: Feed

    @classmethod
    def of(cls, sites: Sites, subarrays: Feed | None) -> "Steering":
        return cls(sites, subarrays or Feed.direct(len(sites)))

    def where(self, keep: BoolArray) -> "Steering":
        return Steering(self.sites.where(keep), self.feed.where(keep))

    @cached_property
    def centres(self) -> Sites:
        if self.feed.is_direct:
            return self.sites
        return Sites(self.feed.means(self.sites.x), self.feed.means(self.sites.y))

    def ramp(self, shift: ComplexArray | complex, bits: int | None = None) -> ComplexArray:
        """Return each element's factor along the last axis: exact, or on the nearest step."""
        shift = np.asarray(shift)[..., None]
        exact = steering_ramp(self.centres.x, self.centres.y, (shift.real, shift.imag))
        return (exact if bits is None else on_phase_steps(exact, bits))[..., self.feed.index]

    def factors(
        self, model: ArrayModel, shift: ComplexArray | complex, bits: int | None = None
    ) -> ComplexArray:
        """Return the ramp, times what else the model's feed changes to steer at its frequency."""
        return self.ramp(shift, bits) * model.resteered(shift)

    def rows(
        self, model: ArrayModel, directions: ComplexArray, shifts: ComplexArray
    ) -> ComplexArray:
        """Return the matrix from weights to the field in each direction under its own steering."""
        parts = []
        pieces = len(directions) * len(self.sites) // _ENTRIES_AT_ONCE + 1
        for part in np.array_split(np.arange(len(directions)), pieces):
            rows = model.rows(directions.real[part], directions.imag[part])
            if shifts[part].any():
                unique, which = np.unique(shifts[part], return_inverse=True)
                rows = rows * self.factors(model, unique)[which]
            if not self.feed.is_direct:
                rows = np.array([each @ self.feed.matrix for each in rows])
            parts.append(rows)
        return np.concatenate(parts, axis=1)

    def block_field(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Return the magnitude of the array factor of the fullest block."""
        offsets, phasors = self._blocks
        if offsets.shape[1] == 1:
            return np.ones(np.broadcast(u, v).shape)
        u, v = np.broadcast_arrays(u, v)
        block = Sites(offsets[0].real.copy(), offsets[0].imag.copy())
        return np.abs(direct_sum(block, phasors[0], u.ravel(), v.ravel())).reshape(u.shape)

    def only_shifts(self, model: ArrayModel, ratio: float = 1) -> bool:
        """Return whether the pattern is a fixed envelope times a factor that steering shifts.

        The model is that at `ratio` times the centre frequency.
        """
        return (
            model.nominal is model
            and np.allclose(model.sites.points, ratio * self.sites.points, rtol=0, atol=1e-9)
            and len(self._blocks[0]) == len(self.feed.counts)
            and all(np.allclose(each, each[0], rtol=0, atol=1e-7) for each in self._blocks)
        )

    @cached_property
    def _blocks(self) -> tuple[ComplexArray, ComplexArray]:
        """The offsets and the fixed phases in each full block, as rows in one order."""
        feed = self.feed
        offsets = (self.sites.points - self.centres.points[feed.index]) @ [1, 1j]
        order = np.lexsort((offsets.real.round(6), offsets.imag.round(6), feed.index))
        order = order[feed.counts[feed.index[order]] == feed.counts.max()]
        order = order.reshape(-1, feed.counts.max())
        return offsets[order], feed.currents(np.ones(len(feed.counts)))[order]


class SteeredPatterns(Protocol):
    """The magnitude of one design's pattern, however it is steered."""

    def at(self, shift: complex) -> tuple[FloatArray, Reader]:
        """Return it on the grid, where the shift may be rounded to whole cells, and anywhere."""

    def __call__(self, directions: ComplexArray, shifts: ComplexArray) -> FloatArray:
        """Return it in each direction under its own steering."""


@dataclass(frozen=True)
class Plane:
    """A grid, widened on each side by so many cells that it holds the grid at every shift."""

    inner: Grid
    margins: tuple[int, int]

    @classmethod
    def around(cls, grid: Grid, shifts: ComplexArray) -> "Plane":
        reach = np.abs([shifts.real, shifts.imag]).max(axis=1)
        cells = np.ceil(1.001 * reach / grid.step()).astype(int)
        return cls(grid, (int(cells[0]), int(cells[1])))

    @cached_property
    def grid(self) -> Grid:
        axes = zip((self.inner.u, self.inner.v), self.margins, strict=True)
        return Grid(*(Axis(a.step, a.first - more, a.last + more) for a, more in axes))

    def window(self, shift: complex) -> tuple[slice, slice]:
        """Return the cells that a shift brings onto the inner grid."""
        i, j = self.margins - np.rint(np.divide([shift.real, shift.imag], self.inner.step()))
        return slice(int(i), int(i) + len(self.inner.u)), slice(int(j), int(j) + len(self.inner.v))


class Shifted:
    """One transform serves all steerings, where they only shift the array factor."""

    def __init__(
        self,
        model: ArrayModel,
        currents: ComplexArray,
        steering: Steering,
        ratio: float,
        plane: Plane,
    ) -> None:
        self._element, self._steering = model.nominal.element, steering
        self._ratio, self._plane = ratio, plane
        blocks = SharedPattern(steering.centres.scaled(ratio))
        self._factor = blocks.sampler(plane.grid)(steering.feed.weights(currents))
        self._on_grid = self._envelope(*plane.inner.mesh())

    def at(self, shift: complex) -> tuple[FloatArray, Reader]:
        factor = self._factor.on_grid[self._plane.window(shift / self._ratio)]
        return self._on_grid * factor, partial(self, shifts=np.array(shift))

    def __call__(self, directions: ComplexArray, shifts: ComplexArray) -> FloatArray:
        # Phases are set for the centre frequency, so at others they steer by less or by more.
        place = directions - shifts / self._ratio
        factor = self._factor(place.real, place.imag)
        return factor * self._envelope(directions.real, directions.imag)

    def _envelope(self, u: FloatArray, v: FloatArray) -> FloatArray:
        block = self._steering.block_field(self._ratio * u, self._ratio * v)
        return self._element.field(u, v) * block


class Summed:
    """Each steering is a pattern of its own, as it is for coupled elements and unlike blocks."""

    def __init__(
        self, model: ArrayModel, currents: ComplexArray, steering: Steering, sampler: Callable
    ) -> None:
        self._model, self._currents, self._sampler = model, currents, sampler
        self._steering = steering
        # Errors may have set the elements of a block apart.
        self._by_element = Steering.of(Sites(*steering.centres.points[steering.feed.index].T), None)

    def at(self, shift: complex) -> tuple[FloatArray, Reader]:
        field = self._sampler(self._currents * self._steering.factors(self._model, shift))
        return field.on_grid, lambda directions: field(directions.real, directions.imag)

    def __call__(self, directions: ComplexArray, shifts: ComplexArray) -> FloatArray:
        directions, shifts = np.broadcast_arrays(directions, shifts)
        pieces = directions.size * len(self._currents) // _ENTRIES_AT_ONCE + 1
        parts = zip(*(np.array_split(a.ravel(), pieces) for a in (directions, shifts)), strict=True)
        fields = [self._by_element.rows(self._model, *part) @ self._currents for part in parts]
        return np.linalg.norm(np.concatenate(fields, axis=1), axis=0).reshape(directions.shape)
