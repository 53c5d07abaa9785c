"""Directions and sizes in degrees, and what becomes of them in u and v.

Azimuth turns about the vertical towards x, and elevation then rises from the horizon. u and v are
always the array's own. On an upright face, u = cos el sin az and v = sin el. A face whose boresight
is raised by `tilt` degrees is that frame turned about x, and `raised` is the one change between
the two. Elsewhere in this package, "past the horizon" means behind the array's own plane.
"""

from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import Geometry
from shapely.affinity import scale

from pccs.conventions import FloatArray, Pair
from pccs.targets.shapes import Brush, Outline, Shape, disk
from pccs.targets.zones import outlines

# A zone that passes the horizon ends this far outside it, so that it leaves no sliver of the view.
PAST_HORIZON = 1e-3


def raised(y: Any, z: Any, degrees: float) -> tuple[Any, Any]:
    """Return the upward and forward parts of a direction, once it is raised by turning about x."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return y * cos + z * sin, z * cos - y * sin


def to_vector(azimuth: ArrayLike, elevation: ArrayLike, tilt: float = 0) -> tuple[Any, Any, Any]:
    """Return u, v and the part along boresight, which is negative behind the array."""
    across, up = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
    return np.cos(up) * np.sin(across), *raised(np.sin(up), np.cos(up) * np.cos(across), -tilt)


def to_uv(azimuth: ArrayLike, elevation: ArrayLike, tilt: float = 0) -> tuple[Any, Any]:
    return to_vector(azimuth, elevation, tilt)[:2]


def to_level(u: ArrayLike, v: ArrayLike, tilt: float) -> tuple[Any, Any]:
    """Return the parts of a direction that point straight up, and level along azimuth 0."""
    return raised(np.asarray(v), _forward(u, v), tilt)


def to_degrees(u: ArrayLike, v: ArrayLike, tilt: float = 0) -> tuple[Any, Any]:
    """Return azimuth and elevation. Past the horizon, they are those of a direction on it."""
    up, ahead = to_level(u, v, tilt)
    return np.degrees(np.arctan2(u, ahead + 0.0)), np.degrees(np.arcsin(np.clip(up, -1, 1)))


def wrapped(angle: Any, full_turn: float = 360) -> Any:
    """Return an angle as one within half a turn of zero."""
    return angle - full_turn * np.round(angle / full_turn)


def on_cut(axis: int, angle: ArrayLike, fixed: ArrayLike, tilt: float) -> tuple[Any, Any, Any]:
    """Return `to_vector` of azimuths (axis 0) or elevations (axis 1), with the other `fixed`."""
    return to_vector(fixed, angle, tilt) if axis else to_vector(angle, fixed, tilt)


def along_cut(axis: int, u: ArrayLike, v: ArrayLike, fixed: ArrayLike, tilt: float) -> Any:
    """Return the angles that `on_cut` takes. Past 90°, an elevation goes on over the zenith."""
    azimuth, elevation = to_degrees(u, v, tilt)
    if not axis:
        return azimuth
    is_beyond = np.abs(wrapped(azimuth - fixed)) > 90
    return np.where(is_beyond & bool(tilt), np.copysign(180, tilt) - elevation, elevation)


def span_in_view(axis: int, fixed: float, tilt: float, reach: float = 1) -> Pair:
    """Return the azimuths (axis 0) or elevations (axis 1) between which sin θ ≤ `reach`.

    The other angle is `fixed`. Past 90°, an elevation goes on over the zenith.
    """
    # Along the path, the part along boresight is offset + Re(swing e^{−j angle}).
    start, quarter, opposite = on_cut(axis, (0, 90, 180), fixed, tilt)[2]
    offset = (start + opposite) / 2
    swing = complex(start - offset, quarter - offset)
    cosine = (np.sqrt(1 - reach**2) - offset) / max(abs(swing), 1e-300)
    middle = np.angle(swing, deg=True) if axis else 0.0
    half = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    return round(float(middle - half), 9), round(float(middle + half), 9)


def sine_past_horizon(degrees: ArrayLike) -> Any:
    """Return the sine, continued so that it goes on rising from 90° to 180°."""
    angle = np.clip(degrees, -180, 180)
    sine = np.sin(np.radians(angle))
    return np.where(np.abs(angle) < 90 - 1e-9, sine, np.sign(angle) * (2 + PAST_HORIZON) - sine)


def polygon(corners: FloatArray, brush: Brush) -> Outline:
    """Return the polygon whose sides run straight in azimuth and elevation."""
    drawn = shapely.segmentize(shapely.Polygon(corners), np.degrees(np.sqrt(brush.precision)))
    return Outline(_valid(shapely.transform(drawn, lambda at: np.column_stack(to_uv(*at.T)))))


def seen_part(box: Geometry, tilt: float, brush: Brush) -> Geometry:
    """Return what a tilted face sees of a zone in azimuth and elevation, in u and v.

    Where the zone goes on behind the face, it ends just outside the horizon.
    """
    step = np.sqrt(brush.precision)
    around = np.linspace(0, np.pi, 361)
    edge = np.column_stack(to_degrees(np.sin(around), -np.sign(tilt) * np.cos(around), tilt))
    # The face's plane bounds each half of the sphere from azimuth 0 to 180°, below or above.
    pole = np.sign(tilt) * 90
    in_front = _valid(shapely.Polygon([*edge, (180, pole), (0, pole)]))
    in_front = in_front.buffer(1) & shapely.box(0, -90, 180, 90)

    def projected(points: FloatArray) -> FloatArray:
        u, v, w = to_vector(points[:, 0], points[:, 1], tilt)
        seen = np.where(w < -1e-9, (1 + PAST_HORIZON) * np.sign(u + 1j * v), u + 1j * v)
        # Rounded, the two halves meet exactly on u = 0.
        return np.column_stack([seen.real, seen.imag]).round(14) + 0.0

    halves = [box & half for half in (in_front, scale(in_front, -1, 1, origin=(0, 0)))]
    parts = shapely.get_parts(shapely.segmentize(halves, np.degrees(step)))
    parts = parts[shapely.get_dimensions(parts) == shapely.get_dimensions(box)]
    drawn = [shapely.transform(part, projected) for part in parts if not part.is_empty]
    return shapely.union_all([_valid(part) if box.area else part for part in drawn])


def turned(shape: Shape, center: Pair, brush: Brush) -> Shape:
    """Return a shape that was drawn about boresight, turned as a whole to face `center`.

    All its angles stay as they are: a disk remains a cone, which is an ellipse in u and v.
    """
    drawn = shape.grown(0, brush).intersection(disk(1, (0, 0)).grown(0, brush))
    drawn = shapely.segmentize(drawn, np.sqrt(brush.precision))
    moved = shapely.transform(drawn, lambda points: _turn(points, np.array(center), brush))
    middle = _turn(np.array(shape.center), np.array(center), brush)
    return Outline(_valid(moved), shape.is_core, (float(middle[0]), float(middle[1])))


def swept(zone: Geometry, steps: float, brush: Brush) -> Geometry:
    """Return a zone grown or shrunk by true angles.

    The brush is turned to face each point of the outline. The convex hull of two neighbouring
    ellipses is what it sweeps between them.
    """
    below, above = np.sin(abs(steps) * brush.angles).T
    count = 4 * brush.quarter_segments(max(*below, *above))
    angle = 2 * np.pi * np.arange(count) / count
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    rim = circle * np.where(circle < 0, below, above)
    plain = shapely.simplify(zone, brush.precision)
    pairs = []
    for edge in outlines(
        shapely.segmentize(plain, np.sqrt(brush.precision / max(rim.max(), 0.01)))
    ):
        ellipses = _turn(rim, np.vstack([edge, edge[-1:]])[:, None], brush)
        pairs += list(shapely.linestrings(np.concatenate([ellipses[:-1], ellipses[1:]], axis=1)))
    band = shapely.union_all(shapely.convex_hull(pairs))
    return plain.union(band) if steps > 0 else plain.difference(band)


def _turn(points: FloatArray, center: FloatArray, brush: Brush) -> FloatArray:
    """Raise directions by the centre's elevation, and then swing them by its azimuth.

    What ends behind the array is put just outside the horizon.
    """
    u, v = points[..., 0], points[..., 1]
    azimuth, elevation = np.radians(to_degrees(center[..., 0], center[..., 1], brush.tilt))
    lifted = (_forward(u, v) + 1j * v) * np.exp(1j * elevation)
    swung = (lifted.real + 1j * u) * np.exp(1j * azimuth)
    up, ahead = raised(lifted.imag, swung.real, -brush.tilt)
    seen = swung.imag + 1j * up
    seen = np.where(ahead < -1e-9, (1 + 2 * brush.precision) * np.sign(seen), seen)
    return np.stack([seen.real, seen.imag], axis=-1)


def _valid(area: Geometry) -> Geometry:
    return shapely.make_valid(area, method="structure", keep_collapsed=False)


def _forward(u: ArrayLike, v: ArrayLike) -> Any:
    return np.sqrt(np.maximum(1 - np.square(u) - np.square(v), 0))
