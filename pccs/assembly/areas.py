"""From one area's settings to its shape, brush and slope, in the array's frame."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from pccs.assembly.footprints import Ground
from pccs.conventions import Pair
from pccs.errors import InputError
from pccs.study.sections.fields import AXES
from pccs.study.sections.target import BeamSettings, ShapeSettings
from pccs.targets import angles, shapes, slopes
from pccs.targets.on_map import MapSlope, placed, widened
from pccs.targets.sector import Sector, TiltedSector
from pccs.targets.shapes import Brush, Shape
from pccs.targets.target import Beam

# Each is called with `ShapeSettings.arguments`, as keywords. It may raise an `InputError` that
# starts with the name of one.
SHAPES: dict[str | None, Callable[..., Shape]] = {
    "rectangle": shapes.Rectangle,
    "ellipse": shapes.Ellipse,
    "disk": shapes.disk,
    "annulus": shapes.Annulus,
    "pencil": shapes.Pencil,
    "sector": Sector,
    "polygon": shapes.polygon,
}


def shape_of(typed: ShapeSettings, key: str, ground: Ground, brush: Brush) -> tuple[Shape, Brush]:
    """Return an area, and the brush by which it grows."""
    shape: Shape
    if key in ground.seen:
        shape = shapes.Outline(ground.seen[key], is_core=True)
    else:
        if (reach := max(map(abs, (*typed.sizes, *typed.center)))) > 2:
            raise InputError(invisible(key, typed, reach))
        try:
            shape = _drawn(typed, brush)
        except InputError as error:
            raise InputError(f"{key}.{error}") from None
    if isinstance(typed, BeamSettings):
        if isinstance(shape, Sector):
            shape = replace(shape, edges=_edges(typed, brush))
            brush = shape.brush_like(brush)
        elif typed.edge:
            brush = _edge_brush(typed, brush, is_on_map=bool(ground.mountings))
    if ground.mountings and key not in ground.seen:
        shape = placed(shape, ground.mountings[0])
    return widened(shape, ground.margin, brush), brush


def invisible(key: str, typed: ShapeSettings, reach: float) -> str:
    if typed.shape == "sector":
        return f"{key} reaches behind the tilted face. Narrow the sector, or change array.tilt."
    if typed.is_in_degrees and np.hypot(*typed.center) <= 1:
        return (
            f"{key} reaches past the horizon. Make it smaller, move it towards boresight, or use "
            "`shape: sector`, which may reach the horizon."
        )
    return (
        f"{key} reaches sin θ = {reach:.3g}, outside visible space. Keep its center and size "
        "within u² + v² ≤ 1; they are direction cosines, not degrees, unless they say `deg`."
    )


def _drawn(typed: ShapeSettings, brush: Brush) -> Shape:
    """A shape in degrees is drawn about boresight, and then turned to its centre."""
    draw, arguments = SHAPES[typed.shape], typed.arguments
    if draw is Sector and brush.tilt:
        return TiltedSector(**arguments, tilt=brush.tilt)
    if not typed.is_in_degrees:
        return draw(**arguments)
    if np.hypot(*typed.center) > 1:
        raise InputError("center lies outside visible space. Give it as {azimuth, elevation}.")
    shape = draw(**arguments | {"center": (0.0, 0.0)})
    if typed.vertices:
        shape = angles.polygon(np.degrees(np.arcsin(typed.vertices)), brush)
    return angles.turned(shape, typed.center, brush) if any(typed.center) else shape


def _edges(typed: BeamSettings, brush: Brush) -> tuple[Pair | None, Pair | None]:
    """Return the degrees below and above the core, in azimuth and in elevation.

    An axis without an edge takes two transitions if those are in degrees, and is otherwise None.
    """
    edges = typed.edge or {}
    if not isinstance(edges, dict):
        edges = dict.fromkeys(AXES, (edges, edges))
    if brush.is_angular:
        widths = 2 * np.degrees(np.arcsin(brush.half_axes))
        edges = {axis: (width, width) for axis, width in zip(AXES, widths, strict=True)} | edges
    return edges.get("azimuth"), edges.get("elevation")


def _edge_brush(typed: BeamSettings, brush: Brush, *, is_on_map: bool) -> Brush:
    """An axis without an edge takes the angle that two transitions have at boresight."""
    usual = np.degrees(np.arcsin(np.minimum(2 * np.array(brush.half_axes), 1))).tolist()
    across, up = (
        sides or (width, width) for sides, width in zip(_edges(typed, brush), usual, strict=True)
    )
    if is_on_map:
        # Above is north on the map, while the array's y points south.
        up = up[1], up[0]
    along_u, along_v = np.sin(np.radians([min(across), min(up)]) / 2).tolist()
    return replace(brush, half_axes=(along_u, along_v), is_angular=True, edge=(across, up))


def slope_of(typed: BeamSettings, key: str, beam: Beam, ground: Ground) -> slopes.Slope | None:
    if typed.slope is None:
        return None
    slope: slopes.Slope
    tilt = beam.brush.tilt
    if typed.slope.kind == "isoflux":
        slope = slopes.Isoflux(typed.slope.altitude_km, tilt)
    elif typed.slope.kind == "cosecant":
        slope = _cosecant(typed, key, beam, ground)
    else:
        u, v = ground.as_typed(*beam.shape.center)
        center = float(u), float(v)
        slope = slopes.Table(typed.slope.axis or "radius", typed.slope.points or (), center, tilt)
    if beam.is_line and typed.slope.axis in ("v", "elevation"):
        raise InputError(_across_the_line(key, typed.slope.axis))
    return MapSlope(slope, ground.mountings[0]) if ground.mountings else slope


def _cosecant(typed: BeamSettings, key: str, beam: Beam, ground: Ground) -> slopes.Cosecant:
    """An `edge` may cross the cosecant's pole, and so the level stops rising at the core."""
    assert typed.slope is not None
    tilt, is_sector = beam.brush.tilt, typed.shape == "sector"
    upward = "elevation" if tilt or is_sector else "v"
    slope = slopes.Cosecant(typed.slope.axis or ("u" if beam.is_line else upward), tilt=tilt)
    has_edge = is_sector or typed.edge is not None
    zone = beam.core if has_edge else beam.region
    along = slope.sine(*ground.as_typed(*shapely.get_coordinates(zone).T))
    if along.min() <= 0 <= along.max():
        if beam.is_line and slope.axis in ("v", "elevation"):
            raise InputError(_across_the_line(key, slope.axis))
        raise InputError(
            f"{key}.slope is a cosecant, which is infinite at {slope.axis} = 0. "
            "Move the beam to one side of that line."
        )
    return replace(slope, lowest=float(np.abs(along).min())) if has_edge else slope


def _across_the_line(key: str, axis: str) -> str:
    return f"{key}.slope.axis is {axis}, but a line array lies along x. Set it to u or azimuth."
