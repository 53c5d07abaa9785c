"""A look at the whole pattern under each of a lattice of steerings, for searches to start from."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.interpolate import RectBivariateSpline

from pccs.conventions import BoolArray, ComplexArray, FloatArray
from pccs.metrics.peaks import grid_maxima
from pccs.metrics.scan.climb import Move, Projection, climbed, whole_edge
from pccs.radiation.grid import Grid
from pccs.radiation.steering import Plane, SteeredPatterns
from pccs.targets.target import NULL, Target
from pccs.targets.zones import inside, nearest_points

# A function of the scan's setting.
Figure = Callable[[ComplexArray], FloatArray]

# Steerings along each axis.
LOOKS = 9
# Levels that differ by less than this share are as high as each other.
TIE = 2e-5
_MOST_CORE_SAMPLES_ACROSS = 48
# Where a transition is sampled, from the core outwards.
_SHARES_OF_THE_WAY = 0.1, 0.2, 0.4, 0.7


class Zones:
    """A target's zones on a grid, at `ratio` times the centre frequency."""

    def __init__(self, target: Target, grid: Grid, ratio: float) -> None:
        assert target.scan is not None
        self.target, self.scan, self.grid, self.ratio = target, target.scan, grid, ratio
        self.plane = Plane.around(grid, self.scan.outline / min(ratio, 1))
        self.cell, self.settings = grid.step(), self.scan.lattice(LOOKS)
        self.view = Projection(target, None, self.cell)
        self.strides = [Move(self.cell[0]), Move(1j * self.cell[1])][: 2 - target.is_line]

    @cached_property
    def in_view(self) -> BoolArray:
        return self.target.in_view(*self.grid.mesh())

    @cached_property
    def in_surround(self) -> BoolArray:
        """On the widened plane."""
        return inside(self.target.surround, *self.plane.grid.mesh())

    @cached_property
    def in_keep_outs(self) -> dict[str, BoolArray]:
        zones = (zone for zone in self.target.keep_outs if zone.name != NULL)
        return {zone.name: inside(zone.zone, *self.grid.mesh()) for zone in zones}

    @cached_property
    def skirt(self) -> ComplexArray:
        return whole_edge(self.target, self.target.surround, self.cell)

    @cached_property
    def core(self) -> tuple[ComplexArray, FloatArray]:
        """Directions all over the cores, and the wanted level in each."""
        points = self.target.core_samples(self.grid.step(2), _MOST_CORE_SAMPLES_ACROSS)
        return points, self.target.ceiling(points.real, points.imag)

    @cached_property
    def beside_core(self) -> tuple[ComplexArray, FloatArray]:
        """Directions in the transitions of the shaped beams, and how high each may be."""
        points = [np.zeros(0, complex)]
        for beam in (beam for beam in self.target.beams if beam.is_shaped):
            outer = whole_edge(self.target, beam.surround, self.grid.step(2))
            inner = [1, 1j] @ nearest_points(beam.core, outer.real, outer.imag)
            points.append((inner + np.outer(_SHARES_OF_THE_WAY, outer - inner)).ravel())
        beside = np.concatenate(points)
        ceiling = self.target.ceiling(beside.real, beside.imag)
        return beside[ceiling > 0], ceiling[ceiling > 0]


class Highest:
    """For each sample of the array factor, its highest level in a zone and the setting for that."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.levels, self.settings = np.zeros(shape), np.zeros(shape, complex)

    def take(self, where: tuple[slice, ...], levels: FloatArray, setting: complex) -> None:
        is_higher = levels > self.levels[where] * (1 + TIE)
        self.levels[where][is_higher] = levels[is_higher]
        self.settings[where][is_higher] = setting


class Overview:
    """Where a level is as high under many steerings, the least of them counts.

    `beam` is the highest field in the surround and `peak` the highest in view, which a grating lobe
    may have. `weakest` and `ripple` are the core's.
    """

    def __init__(self, zones: Zones, patterns: SteeredPatterns) -> None:
        self._zones, self._patterns, shape = zones, patterns, zones.plane.grid.shape
        self.anywhere, self.sidelobes = Highest(shape), Highest(shape)
        self.keep_outs = {name: Highest(shape) for name in zones.in_keep_outs}
        self.skirt = Highest(zones.skirt.shape)
        settings = zones.settings.ravel()
        shifts, rows = zones.scan.shifts(settings), np.empty((len(settings), 4), complex)
        for k in np.argsort(np.abs(shifts), kind="stable"):
            rows[k] = self._look(complex(shifts[k]), complex(settings[k]))
        in_beam, in_view, weakest, ripple = rows.T
        self.weakest, self.ripple = self.smooth(weakest.real), self.smooth(ripple.real)
        beam = self._tops(in_beam)
        peak = beam if (in_beam == in_view).all() else np.maximum(beam, self._tops(in_view))
        self.beam, self.peak = self.smooth(beam), self.smooth(peak)

    def summits(self, highest: Highest) -> tuple[ComplexArray, ComplexArray]:
        """Return the direction and the setting of each local maximum."""
        zones, grid = self._zones, self._zones.plane.grid
        i, j = np.nonzero(grid_maxima(highest.levels) & (highest.levels > 0))
        place, settings = grid.u.values[i] + 1j * grid.v.values[j], highest.settings[i, j]
        return place + zones.scan.shifts(settings) / zones.ratio, settings

    def _look(self, shift: complex, setting: complex) -> tuple[complex, complex, float, float]:
        """Take in one steering. Return where beam and pattern peak, and the core's two figures."""
        zones, (core, wanted) = self._zones, self._zones.core
        on_grid, read = self._patterns.at(shift)
        on_grid, is_near = on_grid * zones.in_view, zones.in_surround[zones.plane.window(shift)]
        i, j = np.unravel_index([np.argmax(on_grid * is_near), np.argmax(on_grid)], on_grid.shape)
        beam, peak = np.maximum(on_grid[i, j], 1e-30)
        levels, where = on_grid / beam, zones.plane.window(shift / zones.ratio)
        self.anywhere.take(where, levels, setting)
        self.sidelobes.take(where, levels * ~is_near, setting)
        for name, highest in self.keep_outs.items():
            highest.take(where, on_grid / peak * zones.in_keep_outs[name], setting)
        edge = zones.skirt + shift
        in_core, on_skirt = np.split(read(np.r_[core + shift, edge]) + 1e-30, [len(core)])
        on_skirt *= zones.target.in_view(edge.real, edge.imag) / beam
        self.skirt.take((slice(None),), on_skirt, setting)
        tops, against = zones.grid.u.values[i] + 1j * zones.grid.v.values[j], in_core / wanted
        return tops[0], tops[1], in_core.min(), against.max() / against.min()

    def _tops(self, starts: ComplexArray) -> FloatArray:
        zones = self._zones
        found = climbed(
            lambda at, shifts, _: self._patterns(at, shifts),
            zones.scan,
            zones.view,
            (starts, zones.settings.ravel()),
            zones.strides,
        )
        return found.values + 1e-30

    def smooth(self, values: FloatArray) -> Figure:
        """Return the function that has these positive values on the lattice."""
        axis = np.linspace(-1, 1, LOOKS)
        table = np.broadcast_to(values.reshape(self._zones.settings.shape), (LOOKS, LOOKS))
        spline = RectBivariateSpline(axis, axis, np.log(table))
        return lambda settings: np.exp(spline.ev(settings.real, settings.imag))
