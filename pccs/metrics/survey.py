"""The highs and lows of a real array's pattern over the zones of a target."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, FloatArray, Numbers, to_db
from pccs.metrics.peaks import (
    Points,
    Surface,
    Test,
    cycle_maxima,
    grid_maxima,
    polished,
    refine,
    squeezed_lobes,
    turns_along,
)
from pccs.radiation.grid import Grid, covering_grid
from pccs.radiation.model import ArrayModel, Field
from pccs.radiation.operators.separable import Mirrors
from pccs.targets.target import Beam, KeepOut, Target
from pccs.targets.zones import inside

# Between samples a lobe rises by 1.4 dB at most if it is as wide as the aperture makes it, and
# by more only where nulls crowd it. Samples this far below a level cannot reach it.
_HEADROOM = 0.4
_EDGE_SAMPLES = 40
_FINE_GRID = 500_000
# A dip this deep is a null, whose depth says only how nearly the currents cancel there.
_NULL_DB = 20
# Crests that differ by less than this share are as high as each other.
_TIE = 3e-5
# Sites within this many wavelengths of one line are taken to lie on it.
_OFF_THE_LINE = 0.01


class Level(NamedTuple):
    """A level against the peak, and its direction."""

    db: float
    u: float
    v: float


def survey_grid(sites: Sites, target: Target, resolution: float = 1) -> Grid:
    """Return a grid with eight samples to a sidelobe, or down to four for a large array."""
    for oversampling in (8, 6, 4):
        grid = covering_grid(sites, target.field_of_view, oversampling * resolution, target.is_line)
        if grid.size <= _FINE_GRID * resolution**2:
            break
    return grid


class Surveyor:
    """Surveys the patterns of one array against one target."""

    def __init__(self, model: ArrayModel, target: Target, grid: Grid | None = None) -> None:
        self.target, self.grid = target, grid or survey_grid(model.sites, target)
        self._sampler = model.sampler(self.grid)

    def __call__(self, currents: Numbers, mirrors: Mirrors = (False, False)) -> "Survey":
        return Survey(self._sampler(currents), self.target, mirrors)


def line_axis(sites: Sites) -> FloatArray | None:
    """Return the direction of the line that holds all the sites, if one does."""
    offsets = sites.points - sites.points[0]
    length = np.hypot(*offsets.T)
    if length.max() == 0:
        return None
    axis = offsets[np.argmax(length)] / length.max()
    return axis if np.abs(offsets @ [axis[1], -axis[0]]).max() < _OFF_THE_LINE else None


def survey_of(
    model: ArrayModel, currents: Numbers, target: Target, resolution: float = 1
) -> "Survey":
    """Return the survey of one design, over its active elements."""
    active = currents != 0
    model = model.where(active)
    return Surveyor(model, target, survey_grid(model.sites, target, resolution))(currents[active])


class Survey:
    """Extrema are located on the interpolated pattern; a figure is the direct sum at its place.

    Figures in dB are NaN where there is nothing to measure. Along an axis in which pattern and
    target are known to have `mirrors`, only the positive side is searched.
    """

    def __init__(self, field: Field, target: Target, mirrors: Mirrors = (False, False)) -> None:
        self.field, self.target, self.grid = field, target, field.grid
        self._least = np.where(mirrors, -1e-9, -np.inf)
        in_view = target.in_view(self.grid.u.values[:, None], self.grid.v.values[None, :])
        i, j = np.nonzero(grid_maxima(np.where(in_view, field.on_grid, -np.inf)))
        self._unrefined = Points(self.grid.u.values[i], self.grid.v.values[j], field.on_grid[i, j])
        self._unrefined = self._unrefined.where(self._is_searched(*self._unrefined[:2]))
        self._refined = self._lobes = Points.join()
        # Some forty samples to a sidelobe lose 0.007 dB of its height at most.
        du, dv = (
            min(step / 4, 1 / (_EDGE_SAMPLES * np.ceil(span + 0.01)))
            for step, span in zip(self.grid.step(), field.model.sites.span, strict=True)
        )
        self._edge_step = du, dv
        # With no step across it, a search for an extremum stays in a line array's plane.
        self.cell = self.grid.u.step, 0.0 if target.is_line else self.grid.v.step
        self._edges: dict[int, Points] = {}
        self._searched: set[int] = set()

    @cached_property
    def peak(self) -> tuple[float, float, float]:
        """The direction and the magnitude of the highest point in the field of view."""
        return self._best(self._summits, np.argmax)

    @cached_property
    def peak_direction(self) -> tuple[float, float]:
        """The peak's place, more closely. Of equal crests, it is the one furthest along u and v."""
        tops = self._summits.where(self._summits.value >= (1 - _TIE) * self._summits.value.max())
        best = np.argmax(tops.u + tops.v / np.e)
        return polished(self.field, (tops.u[best], tops.v[best]), self.cell, self.target.in_view)

    @cached_property
    def mean_power(self) -> float:
        """The mean over the sphere. Directivity is |field|² over it."""
        return max(self.field.model.mean_power(self.field.currents), 1e-300)

    @cached_property
    def drive_power(self) -> float:
        """Gain is |field|² over this. No array radiates more than it is fed."""
        return max(self.field.model.drive_power(self.field.currents), self.mean_power)

    @cached_property
    def sll_db(self) -> float:
        """The highest local maximum outside the region, on the rim too."""
        rim, outside = self._lobes_on_rim, self.is_beyond_beam
        self._find_lobes_beside(self.target.sidelobe_zone)
        return self._highest(outside, rim.where(outside(rim.u, rim.v)), only_lobes=True).db

    @cached_property
    def highest_sidelobe(self) -> Level:
        edge = self._searched_edge(self.target.sidelobe_zone)
        return self._highest(self.target.in_sidelobe_zone, edge)

    @property
    def mask_sll_db(self) -> float:
        return self.highest_sidelobe.db

    def keep_out_db(self, keep_out: KeepOut) -> float:
        edge = self._searched_edge(keep_out.zone)
        if len(edge.u) > 2 and not self._has_points_for_edge(keep_out.zone):
            # Lobes are sharp in such a zone, so its edge's maxima and corners are taken exactly.
            corners = shapely.get_coordinates(keep_out.zone)
            corners = corners[self.target.in_view(*corners.T)]
            u, v = np.c_[turns_along(edge, self._edge_step, 1), corners.T]
            edge = Points.join(edge, Points(u, v, self.field(u, v)))
        return self._highest(partial(inside, keep_out.zone), edge).db

    @cached_property
    def ripple_db(self) -> float:
        """The deepest local extremum in the region, below the peak; both against the slope.

        It is NaN where that is a null, as when a pencil's region takes in its first.
        """
        tops, lows = [], []
        for beam, (points, at_rest) in zip(self.target.beams, self._extrema, strict=True):
            found = points.where(at_rest & inside(beam.region, points.u, points.v))
            if len(found.u):
                tops.append(self._against_level(beam, found, np.argmax))
                lows.append(self._against_level(beam, found, np.argmin))
        depth = float(to_db(max([*tops, self.peak[2]]) / min(lows))) if lows else np.nan
        return depth if depth < _NULL_DB else np.nan

    @cached_property
    def core_range(self) -> tuple[float, float]:
        """The lowest and the highest value in the cores, each over the wanted level there."""
        cores = list(zip(self.target.beams, self.core_points, strict=True))
        return (
            min(self._against_level(beam, points, np.argmin) for beam, points in cores),
            max(self._against_level(beam, points, np.argmax) for beam, points in cores),
        )

    @property
    def mask_ripple_db(self) -> float:
        low, high = self.core_range
        return float(to_db(high) - to_db(low))

    @cached_property
    def core_points(self) -> list[Points]:
        """For each beam, where its core can be highest or lowest, with field over wanted level."""
        found = []
        for beam, (points, _) in zip(self.target.beams, self._extrema, strict=True):
            edge = self._turns(beam.core, beam.level)
            found.append(Points.join(points.where(inside(beam.core, points.u, points.v)), edge))
        return found

    @cached_property
    def lowest_in_core(self) -> float:
        """The weakest field anywhere in the cores."""
        lows = []
        for beam, points in zip(self.target.beams, self.core_points, strict=True):
            if beam.slope is not None:
                dips = self._extrema_of(beam, _flat)[0]
                dips = dips.where(inside(beam.core, dips.u, dips.v))
                points = Points.join(dips, self._turns(beam.core, _flat))
            lows.append(self._best(points, np.argmin)[2])
        return min(lows)

    def maxima_above(self, level: float) -> Points:
        """Return the local maxima inside the field of view that are higher than `level`."""
        self._refine_down_to(level)
        return self._refined.where(self._refined.value > level)

    def lobes_above(self, level: float, zone: Geometry) -> Points:
        """Return a zone's local maxima above a level, those on the rim too."""
        self._refine_down_to(level)
        offsets = shapely.get_coordinates(zone) - self.target.view_center
        reaches_rim = np.hypot(*offsets.T).max() >= self.target.view_radius
        lobes = Points.join(self._lobes, *[self._lobes_on_rim] if reaches_rim else [])
        lobes = lobes.where(lobes.value > level)
        return lobes.where(inside(zone, lobes.u, lobes.v))

    def box_around(self, zone: Geometry) -> tuple[slice, ...]:
        """Return the rows and the columns of the grid that hold a zone, and a few more."""
        low, high = np.reshape(zone.bounds, (2, 2))
        return tuple(
            slice(max(int(axis.position(first)) - 2, 0), int(axis.position(last)) + 4)
            for axis, first, last in zip((self.grid.u, self.grid.v), low, high, strict=True)
        )

    def is_beyond_beam(self, u: FloatArray, v: FloatArray) -> BoolArray:
        """Return where a maximum cannot be the beam's own crest."""
        return ~inside(self.target.region, u, v) & ~self._is_own_ridge(u, v)

    def climb(
        self,
        surface: Surface,
        u: FloatArray,
        v: FloatArray,
        sign: FloatArray | int = 1,
        stride: float = 1,
    ) -> tuple[Points, BoolArray]:
        """Return the maxima in view to which these starts lead, and which of them came to rest."""
        rim, center = self.target.view_radius, self.target.view_center
        cell = stride * self.cell[0], stride * self.cell[1]
        return refine(surface, u, v, cell=cell, rim=rim, center=center, sign=sign)

    def crests(self, zone: Geometry, level: Surface | None = None) -> Points:
        """Return the maxima of field over level along a zone's edge, or an edge that is points."""
        edge = self.along(zone)
        if level is not None:
            edge = edge._replace(value=edge.value / level(edge.u, edge.v))
        return edge if self._has_points_for_edge(zone) else edge.where(cycle_maxima(edge.value))

    def along(self, zone: Geometry) -> Points:
        """Return the field at close points on the edge of a zone."""
        if id(zone) not in self._edges:
            points = self.target.edge(zone, self._edge_step)
            is_searched = self._is_searched(*points.T)
            # A zone that lies wholly on the other side is as good as its mirror image.
            u, v = (points[is_searched] if is_searched.any() else points).T
            self._edges[id(zone)] = Points(u, v, self.field(u, v))
        return self._edges[id(zone)]

    def _searched_edge(self, zone: Geometry) -> Points:
        """Return `along`, once the lobes that hide from the grid beside that edge are found."""
        self._find_lobes_beside(zone)
        return self.along(zone)

    def _find_lobes_beside(self, zone: Geometry) -> None:
        if id(zone) not in self._searched and len((edge := self.along(zone)).u):
            self._searched.add(id(zone))
            is_start = np.arange(len(edge.u)) % (1 if self._has_points_for_edge(zone) else 6) == 0
            is_start[np.argmax(edge.value)] = True
            starts = squeezed_lobes(self.field, edge.where(is_start), self.cell)
            starts = starts.where(self.target.in_view(starts.u, starts.v))
            if len(starts.u):
                self._add(*self.climb(self.field, starts.u, starts.v, stride=0.25))

    def _add(self, maxima: Points, at_rest: BoolArray) -> None:
        self._refined = Points.join(self._refined, maxima)
        self._lobes = Points.join(self._lobes, maxima.where(at_rest))

    def _is_searched(self, u: FloatArray, v: FloatArray) -> BoolArray:
        return (u >= self._least[0]) & (v >= self._least[1])

    def _has_points_for_edge(self, zone: Geometry) -> bool:
        return self.target.is_line or zone.length == 0

    def _is_own_ridge(self, u: FloatArray, v: FloatArray) -> BoolArray:
        """Return where the fan of a line of elements runs on from the region into the transition.

        Such an array factor is level across the line, so that the beam's own crests are maxima
        there too.
        """
        ridge = np.zeros(np.shape(u), bool)
        if (axis := line_axis(self.field.model.sites)) is None:
            return ridge
        along = u * axis[0] + v * axis[1]
        for beam in self.target.beams:
            span = shapely.get_coordinates(beam.region) @ axis
            ridge |= (along >= span.min()) & (along <= span.max()) & inside(beam.surround, u, v)
        return ridge

    def _turns(self, zone: Geometry, level: Surface) -> Points:
        """Return the maxima and minima of field over level along the edge of a zone."""
        edge = self.along(zone)
        edge = edge._replace(value=edge.value / level(edge.u, edge.v))
        if self._has_points_for_edge(zone):
            return edge
        turns = edge.where(cycle_maxima(edge.value) | cycle_maxima(-edge.value))
        if edge.value.min() > 0.5 * edge.value.max():
            return turns
        # A deep dip is sharper than any lobe, and needs more than close samples.
        u, v = turns_along(edge, self._edge_step, -1)
        return Points.join(turns, Points(u, v, self.field(u, v) / level(u, v)))

    @cached_property
    def _summits(self) -> Points:
        """The maxima that could be the peak."""
        self._refine_down_to(self._unrefined.value.max(initial=0))
        u, v, value = self._refined
        is_high = value >= _HEADROOM * value.max(initial=0)
        inward = self.target.view_radius - np.hypot(*(np.c_[u, v] - self.target.view_center).T)
        # A climb towards a peak on the rim ends on it or beside it.
        is_clear = is_high.any() and inward[is_high].min() > 3 * max(self.cell)
        return self._refined if is_clear else Points.join(self._refined, self._rim)

    @cached_property
    def _rim(self) -> Points:
        return self.crests(self.target.view)

    @cached_property
    def _lobes_on_rim(self) -> Points:
        rim, (u0, v0) = self._rim, self.target.view_center
        inward = 1 - 0.02 * min(filter(None, self.cell)) / self.target.view_radius
        just_inside = self.field(u0 + inward * (rim.u - u0), v0 + inward * (rim.v - v0))
        return rim.where(rim.value >= just_inside)

    @cached_property
    def _extrema(self) -> list[tuple[Points, BoolArray]]:
        """For each beam, the maxima and minima of field over wanted level, around its region."""
        return [self._extrema_of(beam, beam.level) for beam in self.target.beams]

    def _extrema_of(self, beam: Beam, level: Surface) -> tuple[Points, BoolArray]:
        box = self.box_around(beam.region)
        u, v = (mesh[box] for mesh in self.grid.mesh())
        ratio = self.field.on_grid[box] / level(u, v)
        in_view = self.target.in_view(u, v)
        highs, lows = (grid_maxima(np.where(in_view, sign * ratio, -np.inf)) for sign in (1, -1))
        is_start = highs | lows
        u, v, signs = u[is_start], v[is_start], np.where(highs[is_start], 1.0, -1.0)
        du, dv = self.cell
        shifts = np.array([[0, du, du, -du, -du], [0, dv, -dv, dv, -dv]])[..., None]
        near = inside(beam.region, u + shifts[0], v + shifts[1]).any(axis=0)
        near &= self._is_searched(u, v)
        return self.climb(
            lambda u, v: self.field(u, v) / level(u, v), u[near], v[near], signs[near]
        )

    def _refine_down_to(self, level: float) -> None:
        # Refining up to 200 maxima at once takes hardly longer than refining one.
        due = (self._unrefined.value >= _HEADROOM * level) | (len(self._unrefined.u) < 200)
        if due.any():
            self._add(*self.climb(self.field, *self._unrefined.where(due)[:2]))
            self._unrefined = self._unrefined.where(~due)

    def _highest(self, accept: Test, edge: Points, *, only_lobes: bool = False) -> Level:
        """Return the highest accepted maximum. Only grid maxima that could be it are refined."""
        peak = self.peak[2]
        while True:
            found = self._lobes if only_lobes else self._refined
            found = Points.join(found.where(accept(found.u, found.v)), edge)
            waiting = self._unrefined.value.max(initial=-1)
            if waiting < _HEADROOM * found.value.max(initial=0):
                break
            self._refine_down_to(max(waiting / 2, found.value.max(initial=0)))
        u, v, value = self._best(found, np.argmax) if len(found.u) else (np.nan,) * 3
        return Level(float(to_db(value / peak)), u, v)

    def _best(self, points: Points, pick: Callable) -> tuple[float, float, float]:
        best = pick(points.value)
        u, v = float(points.u[best]), float(points.v[best])
        return u, v, self.field.exact(u, v)

    def _against_level(self, beam: Beam, points: Points, pick: Callable) -> float:
        u, v, value = self._best(points, pick)
        return max(value, 1e-30) / float(beam.level(np.array(u), np.array(v)))


def _flat(u: FloatArray, v: FloatArray) -> FloatArray:
    return np.ones(1)
