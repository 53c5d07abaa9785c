"""Shapes and slopes that keep their place on the Earth, however the array is pointed."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry

from pccs.conventions import FloatArray, Pair
from pccs.targets.mounting import Mounting
from pccs.targets.shapes import Brush, Outline, Pencil, Shape
from pccs.targets.slopes import Slope

# A side this long on the map bends by less than 1e-6 when the array is turned.
_STEP = 2e-3


def placed(shape: Shape, mounting: Mounting) -> Shape:
    """Return a shape that was drawn on the map, in the array's frame."""
    turned = _Turned(shape, mounting)
    # A shape that keeps its kind keeps its closed forms.
    if isinstance(shape, Pencil) or (shape.is_symmetric and mounting.aim is None):
        return replace(shape, center=turned.center)  # type: ignore[type-var]
    return turned


def widened(shape: Shape, margin: float, brush: Brush) -> Shape:
    """Return all that a shape's zones sweep when the array turns by `margin` radians, any way.

    A turn moves no direction further than its angle in u and v.
    """
    if not margin:
        return shape
    swept = _Widened(shape, margin)
    # A core is only ever grown, so it can be widened once, before the other steps.
    is_plain_core = isinstance(shape, Outline) and shape.is_core
    return Outline(swept.grown(0, brush), is_core=True) if is_plain_core else swept


@dataclass(frozen=True)
class _Derived:
    shape: Shape

    @property
    def center(self) -> Pair:
        return self.shape.center

    @property
    def is_core(self) -> bool:
        return self.shape.is_core

    @property
    def is_symmetric(self) -> bool:
        return False


@dataclass(frozen=True)
class _Turned(_Derived):
    mounting: Mounting

    @property
    def center(self) -> Pair:
        u, v = self.mounting.from_map(*self.shape.center)
        return float(u) + 0.0, float(v) + 0.0

    def grown(self, steps: float, brush: Brush) -> Geometry:
        drawn = self.shape.grown(steps, brush)
        if self.mounting.aim is not None:
            drawn = shapely.segmentize(drawn, _STEP)
        turned = shapely.transform(drawn, lambda at: np.column_stack(self.mounting.from_map(*at.T)))
        return shapely.make_valid(turned)


@dataclass(frozen=True)
class _Widened(_Derived):
    margin: float

    def grown(self, steps: float, brush: Brush) -> Geometry:
        zone = self.shape.grown(steps, brush)
        circle = Brush((self.margin, self.margin), brush.precision)
        if zone.area == 0:
            return zone.buffer(self.margin, quad_segs=circle.quarter_segments(self.margin))
        return Outline(zone).grown(1, circle)


@dataclass(frozen=True)
class MapSlope:
    """A slope whose u, v and θ are those of the map."""

    slope: Slope
    mounting: Mounting

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self.slope(*self.mounting.to_map(u, v))

    def is_radial_about(self, center: Pair) -> bool:
        return self.mounting.aim is None and self.slope.is_radial_about((center[0], -center[1]))
