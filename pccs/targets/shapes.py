"""Shapes in u and v, and their outlines grown or shrunk by an ellipse."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
import shapely
from shapely import Geometry

from pccs.conventions import FloatArray, Pair
from pccs.errors import InputError
from pccs.targets.zones import outlines


@dataclass(frozen=True)
class Brush:
    """The ellipse by which a shape is offset in one step, which is a transition or half an edge.

    `precision` is how far a polygon may stray from an arc. An angular brush has these half axes at
    boresight, and the same angles everywhere else. They lie along azimuth and elevation, which
    count from a horizon `tilt` degrees below boresight.

    `edge` holds the degrees of two steps, below and above, in azimuth and in elevation. Where it is
    given, the brush is angular, any shape is its own core, and `half_axes` are the narrower sides.
    """

    half_axes: Pair
    precision: float
    is_angular: bool = False
    tilt: float = 0.0
    edge: tuple[Pair, Pair] | None = None

    @property
    def angles(self) -> FloatArray:
        """The radians of an angular brush, below and above, in a row for each axis."""
        if self.edge:
            return np.radians(self.edge) / 2
        return np.outer(np.arcsin(self.half_axes), [1, 1])

    def quarter_segments(self, radius: float) -> int:
        """Return how many chords follow a quarter circle to within the precision."""
        return max(8, int(np.ceil(np.pi / 4 * np.sqrt(radius / (2 * self.precision)))))


class Shape(Protocol):
    """An area in u and v. A beam's zones all follow from these four members."""

    @property
    def center(self) -> Pair:
        """The direction to which sources are steered, and through which cuts are drawn."""

    @property
    def is_core(self) -> bool:
        """Whether the shape is the core even without an `edge`. Otherwise it is the region."""

    @property
    def is_symmetric(self) -> bool:
        """Whether it is a dataclass that is even in u and in v about its field `center`.

        False is always safe, and only makes some steps slower.
        """

    def grown(self, steps: float, brush: Brush) -> Geometry:
        """Return the shape grown by `steps` brushes; a negative number shrinks it.

        Sidelobes begin two steps outside the core.
        """


@dataclass(frozen=True)
class Ellipse:
    half_width: Pair
    center: Pair = (0.0, 0.0)
    is_core: ClassVar[bool] = False
    is_symmetric: ClassVar[bool] = True

    def grown(self, steps: float, brush: Brush) -> Geometry:
        half_width, half_axes = np.array(self.half_width), np.array(brush.half_axes)
        if steps <= -np.min(half_width / half_axes):
            return shapely.Polygon()
        count = 4 * brush.quarter_segments(np.max(half_width + max(steps, 0) * half_axes))
        angle = 2 * np.pi * np.arange(count) / count
        unit = np.column_stack([np.cos(angle), np.sin(angle)])
        # In units of the brush this is an ordinary parallel curve, p + steps · normal.
        normal = unit * half_axes / half_width
        normal /= np.hypot(*normal.T)[:, None]
        points = unit * half_width + steps * half_axes * normal
        # An inner parallel curve crosses itself on an axis; the loops beyond are no part of it.
        points = points[np.all(points * unit >= -1e-15, axis=1)]
        return shapely.Polygon(points + self.center)


@dataclass(frozen=True)
class Annulus:
    inner: float
    outer: float
    center: Pair = (0.0, 0.0)
    is_core: ClassVar[bool] = False
    is_symmetric: ClassVar[bool] = True

    def grown(self, steps: float, brush: Brush) -> Geometry:
        disk = Ellipse((self.outer, self.outer), self.center).grown(steps, brush)
        hole = Ellipse((self.inner, self.inner), self.center).grown(-steps, brush)
        return disk.difference(hole)


@dataclass(frozen=True)
class Pencil:
    center: Pair = (0.0, 0.0)
    is_core: ClassVar[bool] = True
    is_symmetric: ClassVar[bool] = True

    def grown(self, steps: float, brush: Brush) -> Geometry:
        if steps == 0:
            return shapely.Point(self.center)
        along_u, along_v = brush.half_axes
        return Ellipse((steps * along_u, steps * along_v), self.center).grown(0, brush)


@dataclass(frozen=True)
class Rectangle:
    half_width: Pair
    center: Pair = (0.0, 0.0)
    is_core: ClassVar[bool] = False
    is_symmetric: ClassVar[bool] = True

    def grown(self, steps: float, brush: Brush) -> Geometry:
        half = np.add(self.half_width, min(steps, 0) * np.array(brush.half_axes))
        if np.min(half) <= 1e-12:
            return shapely.Polygon()
        box = shapely.box(*(self.center - half), *(self.center + half))
        return Outline(box).grown(max(steps, 0), brush)


@dataclass(frozen=True)
class Outline:
    """Any polygons, with holes. `aim` is a centre that replaces the centroid."""

    geometry: Geometry
    is_core: bool = False
    aim: Pair | None = None
    is_symmetric: ClassVar[bool] = False

    @property
    def center(self) -> Pair:
        """The aim, or else the centroid or, where that lies outside, a point well inside."""
        if self.aim is not None:
            return self.aim
        point = self.geometry.centroid
        if not self.geometry.contains(point):
            point = self.geometry.representative_point()
        return point.x, point.y

    def grown(self, steps: float, brush: Brush) -> Geometry:
        if steps == 0:
            return self.geometry
        scale = np.array(brush.half_axes)
        plain = shapely.simplify(self.geometry, brush.precision)
        scaled = shapely.transform(plain, lambda points: points / scale)
        # GEOS simplifies what it buffers by 1% of the distance, which would move a mask figure
        # by tenths of a dB on a steep skirt. A single side cannot be simplified.
        sides = np.concatenate([np.stack([e[:-1], e[1:]], axis=1) for e in outlines(scaled)])
        segments = brush.quarter_segments(abs(steps) * np.max(scale))
        band = shapely.union_all(
            shapely.buffer(shapely.linestrings(sides), abs(steps), quad_segs=segments)
        )
        result = scaled.union(band) if steps > 0 else scaled.difference(band)
        return shapely.transform(result, lambda points: points * scale)


def disk(radius: float, center: Pair) -> Ellipse:
    return Ellipse((radius, radius), center)


def polygon(vertices: tuple[Pair, ...], center: Pair) -> Outline:
    drawn = shapely.Polygon(np.add(vertices, center))
    if not drawn.is_valid:
        raise InputError(
            "vertices make a polygon that crosses itself or has no area. "
            "List them in order round its edge."
        )
    return Outline(drawn)


def radial_range(shape: Shape) -> Pair | None:
    """Return the inner and outer radius of a shape that is a disk, an annulus or a point."""
    if isinstance(shape, Annulus):
        return shape.inner, shape.outer
    if isinstance(shape, Ellipse) and shape.half_width[0] == shape.half_width[1]:
        return 0.0, shape.half_width[0]
    return (0.0, 0.0) if isinstance(shape, Pencil) else None
