"""A target under steering. Beams and their nulls move; the view and keep-out zones stay.

Directions and shifts are written u + jv.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry
from shapely.affinity import translate

from pccs.conventions import ComplexArray, FloatArray, Pair
from pccs.targets.shapes import Outline
from pccs.targets.target import NULL, Beam, Target

_NORMALS = np.exp(2j * np.pi * (np.arange(360) + 0.5) / 360)
# A zone's edge is sampled this many times within the width of the scan range.
_POINTS_A_RANGE = 6


@dataclass(frozen=True, eq=False)
class _SteeredBeam(Beam):
    """A beam keeps its size in u and v, and so grows in degrees as it leaves boresight."""

    origin: Beam = field(kw_only=True)
    shift: complex = field(kw_only=True)

    def zone(self, steps: float) -> Geometry:
        return _moved(self.origin.zone(steps), self.shift)

    @cached_property
    def core(self) -> Geometry:
        return _moved(self.origin.core, self.shift)

    @cached_property
    def region(self) -> Geometry:
        return _moved(self.origin.region, self.shift)

    @cached_property
    def surround(self) -> Geometry:
        return _moved(self.origin.surround, self.shift)

    @property
    def has_radial_level(self) -> bool:
        return self.origin.has_radial_level

    def level(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self.origin.level(u - self.shift.real, v - self.shift.imag)


def steered(target: Target, shift: complex) -> Target:
    """Return the target of one steering."""
    if not shift:
        return target
    beams = []
    for beam in target.beams:
        center = complex(*beam.shape.center) + shift
        shape = Outline(_moved(beam.core, shift), True, (center.real, center.imag))
        same = (getattr(beam, each.name) for each in fields(Beam)[1:])
        beams.append(_SteeredBeam(shape, *same, origin=beam, shift=shift))
    keep_outs = tuple(
        zone._replace(zone=_moved(zone.zone, shift)) if zone.name == NULL else zone
        for zone in target.keep_outs
    )
    return replace(target, beams=tuple(beams), keep_outs=keep_outs, scan=None)


def farthest_pairs(
    target: Target, zone: Geometry, step: Pair, ratio: float = 1
) -> tuple[ComplexArray, ComplexArray]:
    """Return directions in a fixed zone, each with the steering that moves the beam farthest away.

    Steering slides the array factor under the zone. These pairs trace the outline of the part that
    passes under it, wherever that outline is convex.
    """
    assert target.scan is not None
    edge, outline = target.edge(zone, (step[0] / 4, step[1] / 4)) @ [1, 1j], target.scan.outline
    normals = np.r_[_NORMALS, _NORMALS[0]].conj()[:, None]
    directions = edge[(normals * edge).real.argmax(axis=1)]
    shifts = outline[(normals * outline).real.argmin(axis=1)]
    sides = np.diff(ratio * directions - shifts)
    along = np.r_[0, np.cumsum(np.hypot(sides.real / step[0], sides.imag / step[1]))]
    places = np.linspace(0, along[-1], int(along[-1]) + 1, endpoint=False)
    if target.is_line:
        places = np.unique(along)
    directions, shifts = (np.interp(places, along, each) for each in (directions, shifts))
    gaps = shapely.distance(zone, shapely.points(directions.real, directions.imag))
    is_within = gaps <= 2 * target.beams[0].brush.precision
    return directions[is_within], shifts[is_within]


def swept_pairs(target: Target, zone: Geometry, step: Pair) -> tuple[ComplexArray, ComplexArray]:
    """Return directions on a zone's edge with steerings that sweep them over the array factor.

    A zone that is narrower than the gaps between a few steerings is covered by these.
    """
    assert target.scan is not None
    widths = np.ptp([target.scan.outline.real, target.scan.outline.imag], axis=1)
    gaps = np.maximum(widths / _POINTS_A_RANGE, step)
    edge = target.edge(zone, (float(gaps[0]), float(gaps[1])), corner=0.5) @ [1, 1j]
    directions, shifts = np.broadcast_arrays(edge[:, None], target.scan.filled(step))
    return directions.ravel(), shifts.ravel()


def _moved(zone: Geometry, shift: complex) -> Geometry:
    return translate(zone, shift.real, shift.imag)
