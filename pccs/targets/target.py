"""A target and its zones: the core, the region, the sidelobe zone and the keep-out zones."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely import Geometry
from shapely.affinity import translate

from pccs.conventions import BoolArray, ComplexArray, FloatArray, Pair, from_db
from pccs.targets.angles import swept
from pccs.targets.envelope import Envelope
from pccs.targets.in_plane import grown_in_plane, spans_of, stretches
from pccs.targets.mounting import Mounting
from pccs.targets.scan import Scan
from pccs.targets.shapes import Brush, Outline, Shape, disk, radial_range
from pccs.targets.slopes import Slope
from pccs.targets.zones import edge_points, inside, nearest_points, spread_points

# The name of the keep-out zone that holds the nulls of difference beams. No study can give it.
NULL = ""
# In beamwidths: how far to either side of its aim a beam is sampled, to tell which way it is off.
_BESIDE = 0.1


@dataclass(frozen=True, eq=False)
class Beam:
    """One area to cover. `gain` is the wanted field at the highest point of its core.

    The core is where ripple counts, the region reaches one step further, to the middle of the
    edge, and sidelobes begin one step outside that.
    A difference beam has a null at its centre, and its core is the tops of the two lobes, which
    lie `split` to either side. A line array's beam is what the shape has in the plane v = 0.
    Where `main_lobe` is given, sidelobes begin outside it, whatever the transition.
    """

    shape: Shape
    brush: Brush
    gain: float = 1.0
    slope: Slope | None = None
    difference: Literal["azimuth", "elevation"] | None = None
    split: Pair = (0.0, 0.0)
    is_line: bool = False
    main_lobe: Geometry | None = None

    def zone(self, steps: float) -> Geometry:
        """Return the beam as typed, grown by so many steps of its brush."""
        if self.difference and self.brush.edge and steps:
            # The edge is an exact angle from the line between the lobes.
            return replace(self, shape=Outline(self.core.convex_hull), difference=None).zone(steps)
        if self.is_line:
            zone = grown_in_plane(self.shape, steps, self.brush)
        elif self.brush.is_angular and steps:
            zone = swept(self.shape.grown(0, self.brush), steps, self.brush)
        else:
            zone = self.shape.grown(steps, self.brush)
        if self.difference is None:
            return zone
        du, dv = self.split
        lobes = translate(zone, -du, -dv).union(translate(zone, du, dv))
        return lobes.convex_hull if steps else lobes

    @property
    def _steps_to_region(self) -> int:
        return int(self.shape.is_core or self.brush.edge is not None)

    @cached_property
    def core(self) -> Geometry:
        return self.zone(self._steps_to_region - 1)

    @cached_property
    def region(self) -> Geometry:
        region = self.zone(self._steps_to_region)
        return region if self.main_lobe is None else region & self.surround

    @cached_property
    def surround(self) -> Geometry:
        """The core and the whole edge: all that is not sidelobes."""
        if self.main_lobe is not None:
            return self.main_lobe | self.core
        return self.zone(self._steps_to_region + 1)

    @property
    def is_shaped(self) -> bool:
        """Whether the core is an area or a line, over which the pattern has a ripple."""
        return self.core.length > 0

    @property
    def is_fan(self) -> bool:
        return self.is_shaped and not (self.core.area or self.is_line)

    @property
    def is_aimed(self) -> bool:
        """Whether it has a peak, a null or a ridge that must lie where it is aimed."""
        return self.is_fan or not self.is_shaped

    @property
    def has_radial_level(self) -> bool:
        """Whether the wanted level is flat, or depends only on the distance from the centre."""
        return self.slope is None or self.slope.is_radial_about(self.shape.center)

    @property
    def narrow_axis(self) -> int:
        """The axis, 0 for u and 1 for v, that runs through a null or across a fan."""
        if self.difference:
            return int(self.difference == "elevation")
        return int(np.argmin(np.ptp(np.reshape(self.core.bounds, (2, 2)), axis=0)))

    def ceiling(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Return the field that is wanted at the nearest point of the core."""
        if self.slope is None:
            return self.level(u, v)
        return self.level(*nearest_points(self.core, u, v))

    def level(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Return the wanted field, continued beyond the region."""
        if self.slope is None:
            return np.full(np.broadcast(u, v).shape, self.gain)
        return self.gain / self._top_of_slope * self.slope(u, v)

    @cached_property
    def _top_of_slope(self) -> float:
        assert self.slope is not None
        u, v = spread_points(self.core, (1e-3, 1e-3), 100).T
        return float(self.slope(u, v).max())


class KeepOut(NamedTuple):
    name: str
    zone: Geometry
    level_db: float


@dataclass(frozen=True, eq=False)
class Target:
    """What the pattern should be, inside the view: a circle in u and v about `view_center`.

    That circle is called the rim, and `field_of_view` is how far it reaches from boresight. It is
    off centre only where it is the Earth's disk, seen by an array that does not face nadir. There
    is a mounting for each orbital slot from which a footprint is seen.
    For a line array the view and all zones lie on the u axis, and have length but no area.
    With a `scan`, the mask holds wherever phases steer the beams within it.
    """

    beams: tuple[Beam, ...]
    field_of_view: float = 1.0
    keep_outs: tuple[KeepOut, ...] = ()
    view_center: Pair = (0.0, 0.0)
    mountings: tuple[Mounting, ...] = ()
    scan: Scan | None = None
    envelopes: tuple[Envelope, ...] = ()
    _edges: dict[tuple, tuple[Geometry, FloatArray]] = field(
        default_factory=dict, init=False, repr=False
    )

    @property
    def is_line(self) -> bool:
        return self.beams[0].is_line

    @property
    def tilt(self) -> float:
        """The degrees by which boresight is raised, as `to_degrees` and `to_uv` take them."""
        return self.beams[0].brush.tilt

    @property
    def has_difference(self) -> bool:
        return any(beam.difference for beam in self.beams)

    @property
    def transition(self) -> Pair:
        return self.beams[0].brush.half_axes

    @property
    def center(self) -> Pair:
        return self.beams[0].shape.center

    @property
    def reach(self) -> float:
        """The greatest distance in u and v from the centre, however steered, into the view."""
        steered = self.scan.reach if self.scan else 0.0
        return self.field_of_view + float(np.hypot(*self.center)) + steered

    @property
    def keep_out_levels(self) -> FloatArray:
        """The highest field allowed in each keep-out zone, over the peak."""
        return from_db(np.array([zone.level_db for zone in self.keep_outs]))

    @cached_property
    def view_radius(self) -> float:
        return self.field_of_view - float(np.hypot(*self.view_center))

    @cached_property
    def view(self) -> Geometry:
        if self.is_line:
            return stretches(self.view_radius * np.array([[-1, 1]]))
        return disk(self.view_radius, self.view_center).grown(0, self.beams[0].brush)

    @cached_property
    def core(self) -> Geometry:
        return shapely.union_all([beam.core for beam in self.beams])

    @cached_property
    def region(self) -> Geometry:
        return shapely.union_all([beam.region for beam in self.beams])

    @cached_property
    def surround(self) -> Geometry:
        return shapely.union_all([beam.surround for beam in self.beams])

    @cached_property
    def sidelobe_zone(self) -> Geometry:
        return self.view.difference(self.surround)

    @cached_property
    def is_radial(self) -> bool:
        """Whether the wanted field depends on nothing but the distance from the centre."""
        beam = self.beams[0]
        return (
            len(self.beams) == 1
            and not (self.is_line or self.has_difference)
            and not (beam.brush.is_angular and any(self.center))
            and not (beam.brush.edge and np.ptp(beam.brush.edge))
            and radial_range(beam.shape) is not None
            and beam.has_radial_level
        )

    @cached_property
    def mirrors(self) -> tuple[bool, bool]:
        """Whether the target is even in u, and whether it is even in v."""
        return self._is_even((-1, 1)), self._is_even((1, -1))

    def _is_even(self, flip: tuple[int, int]) -> bool:
        first, axis = self.beams[0], flip.index(-1)
        if self.is_line and axis == 1:
            return True
        is_odd = any(beam.split[axis] for beam in self.beams)
        is_odd |= not all(envelope.is_even(axis) for envelope in self.envelopes)
        is_odd |= any(np.ptp(beam.brush.edge[axis]) > 0 for beam in self.beams if beam.brush.edge)
        # Steered in azimuth, a tilted face's beam follows a curve in v.
        is_odd |= bool(axis and self.tilt and self.scan and not self.scan.is_cone)
        if is_odd or abs(self.view_center[axis]) > first.brush.precision:
            return False
        is_plain = first.shape.is_symmetric and first.slope is None
        # On a tilted face, the axes of an edge that is not round turn with the horizon.
        is_plain &= not (first.brush.edge and self.tilt and np.ptp(first.brush.edge))
        if is_plain and len(self.beams) == 1 and not self.keep_outs:
            return self.center[axis] == 0
        for zone in (self.core, self.surround, *(keep_out.zone for keep_out in self.keep_outs)):
            image = shapely.transform(zone, lambda points: points * flip)
            if zone.area:
                gap = zone.symmetric_difference(image).area / zone.length
            else:
                gap = zone.hausdorff_distance(image)
            if gap > 2 * first.brush.precision:
                return False
        u, v = np.concatenate([edge_points(beam.core, (0.02, 0.02)) for beam in self.beams]).T
        return np.allclose(self.desired(u, v), self.desired(flip[0] * u, flip[1] * v), rtol=1e-6)

    def along_reach(self, distance: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return directions at these distances from the centre, on the line through boresight."""
        offset = np.hypot(*self.center)
        away = -np.array(self.center) / offset if offset else np.array([1.0, 0.0])
        return self.center[0] + away[0] * distance, self.center[1] + away[1] * distance

    def in_view(self, u: FloatArray, v: FloatArray) -> BoolArray:
        u0, v0 = self.view_center
        within = (u - u0) ** 2 + (v - v0) ** 2 <= self.view_radius**2 * (1 + 1e-12)
        return within & (v == 0) if self.is_line else within

    def in_sidelobe_zone(self, u: FloatArray, v: FloatArray) -> BoolArray:
        return self.in_view(u, v) & ~inside(self.surround, u, v)

    def edge(self, zone: Geometry, step: Pair, *, corner: float = 0.1) -> FloatArray:
        """Return points along a zone's edge; those that follow the rim lie exactly on it.

        In the plane of a line array, they are the zone's ends.
        """
        key = id(zone), step, corner
        if key not in self._edges:
            if len(self._edges) > 64:
                self._edges.clear()
            self._edges[key] = zone, self._edge(zone, step, corner)
        return self._edges[key][1]

    def _edge(self, zone: Geometry, step: Pair, corner: float) -> FloatArray:
        if self.is_line:
            ends = np.unique(spans_of(zone).clip(-self.view_radius, self.view_radius))
            return np.column_stack([ends, np.zeros(len(ends))])
        points = edge_points(zone, step, corner=corner)
        outward = points - self.view_center
        radius = np.hypot(*outward.T)
        on_rim = radius > self.view_radius - 1.01 * self.beams[0].brush.precision
        stretch = self.view_radius / radius[on_rim]
        points[on_rim] = self.view_center + outward[on_rim] * stretch[:, None]
        return points

    def core_samples(self, step: Pair, most_across: int) -> ComplexArray:
        """Return directions u + jv all over the cores, and twice as close along their edges."""
        found = [spread_points(beam.core, step, most_across) for beam in self.beams]
        return np.unique(np.vstack(found) @ [1, 1j])

    def polarity(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Return −1 over the lower lobe of each difference beam, and 1 elsewhere."""
        u, v = np.broadcast_arrays(u, v)
        signs = np.ones(u.shape)
        for beam in self.beams:
            (u0, v0), (du, dv) = beam.shape.center, beam.split
            if beam.difference:
                signs[inside(beam.surround, u, v) & ((u - u0) * du + (v - v0) * dv < 0)] = -1
        return signs

    def ceiling(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Return the highest field allowed in a beam's edge, that of the nearest core, or 0."""
        u, v = np.broadcast_arrays(u, v)
        ceiling = np.zeros(u.shape)
        for beam in self.beams:
            near = inside(beam.surround, u, v)
            ceiling[near] = np.maximum(ceiling[near], beam.ceiling(u[near], v[near]))
        return ceiling

    def pointing_pairs(self, lobe: Pair) -> tuple[ComplexArray, ComplexArray, FloatArray]:
        """Return pairs of directions u + jv whose fields are equal where the beams point exactly.

        They lie to either side of each peak, ridge and null. The third array is about how many
        beamwidths a beam is off for each neper between the two, if its width is `lobe`.
        """
        middles, steps, rates = [np.zeros(0, complex)], [np.zeros(0, complex)], [np.zeros(0)]
        for beam in (beam for beam in self.beams if beam.is_aimed):
            aims, axes = np.array([complex(*beam.shape.center)]), [beam.narrow_axis]
            if beam.is_fan:
                aims = self.edge(beam.core, (lobe[0] / 2, lobe[1] / 2)) @ [1, 1j]
            elif beam.difference and not self.is_line:
                aims = aims + (1j * lobe[1], lobe[0])[axes[0]] * np.array([-0.4, 0, 0.4])
            elif not self.is_line:
                axes = [0, 1]
            for axis in [0] if self.is_line else axes:
                middles.append(aims)
                steps.append(np.full(len(aims), _BESIDE * lobe[axis] * (1, 1j)[axis]))
                # A peak falls as exp(−2 ln 2 x²), and a null rises in proportion to x.
                rate = _BESIDE / 2 if beam.difference else 1 / (8 * np.log(2) * _BESIDE)
                rates.append(np.full(len(aims), rate))
        middle, step = np.concatenate(middles), np.concatenate(steps)
        return middle + step, middle - step, np.concatenate(rates)

    def desired(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Return the wanted field: each beam's level in its region, and zero elsewhere."""
        u, v = np.broadcast_arrays(u, v)
        wanted = np.zeros(u.shape)
        for beam in self.beams:
            within = inside(beam.region, u, v)
            wanted[within] = np.maximum(wanted[within], beam.level(u[within], v[within]))
        return wanted
