"""A range of azimuth by a range of elevation, with an edge in degrees on each side."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import shapely
from shapely import Geometry
from shapely.affinity import translate

from pccs.conventions import FloatArray, Pair
from pccs.targets.angles import PAST_HORIZON, seen_part, sine_past_horizon, to_degrees, to_uv
from pccs.targets.shapes import Brush
from pccs.targets.zones import outlines


@dataclass(frozen=True)
class Sector:
    """The core, in degrees. With a single angle it is a fan, and with two a point.

    `edges` holds the degrees below and above it, in azimuth and in elevation, at which sidelobes
    begin. Along an axis that has none, the sector grows by the brush.
    """

    azimuth: Pair
    elevation: Pair
    edges: tuple[Pair | None, Pair | None] = (None, None)
    is_core: ClassVar[bool] = True
    is_symmetric: ClassVar[bool] = False

    @property
    def center(self) -> Pair:
        u, v = to_uv(sum(self.azimuth) / 2, sum(self.elevation) / 2)
        return float(u), float(v)

    def grown(self, steps: float, brush: Brush) -> Geometry:
        if steps == 0:
            across, up = np.sin(np.radians([self.azimuth, self.elevation]))
            return _between(across, up, 0, brush)
        across, up = sine_past_horizon(self._angles(steps))
        du, dv = self._margins(steps, brush)
        zone = _between(across, np.add(up, (-dv, dv)), du, brush)
        # An edge that passes over a pole comes down again at every azimuth.
        everywhere = (1 + PAST_HORIZON) * np.array([-1.0, 1.0])
        for end in up[np.abs(up) > 1 + 2 * PAST_HORIZON]:
            cap = np.sort([np.sign(end) * (2 + PAST_HORIZON) - end, end])
            zone = zone.union(_between(everywhere, cap, 0, brush))
        return zone

    def brush_like(self, brush: Brush) -> Brush:
        """Return the transition in u and v that stands for the edges: half of the narrower one."""
        core = np.sin(np.radians([self.azimuth, self.elevation]))
        outer = sine_past_horizon(self._angles(2))
        # Where an edge passes the horizon, no sidelobes follow it.
        gaps = np.where(np.abs(outer) < 1, np.abs(outer - core), 2).min(axis=1)
        gaps[0] *= max(np.cos(np.radians(np.mean(self.elevation))), PAST_HORIZON)
        along_u, along_v = (
            float(gap / 2) if edge else half
            for gap, edge, half in zip(gaps, self.edges, brush.half_axes, strict=True)
        )
        return replace(brush, half_axes=(along_u, along_v), is_angular=False)

    def _margins(self, steps: float, brush: Brush) -> FloatArray:
        return np.array([0 if edge else steps for edge in self.edges]) * brush.half_axes

    def _angles(self, steps: float) -> FloatArray:
        edges = np.array([edge or (0, 0) for edge in self.edges])
        return np.array([self.azimuth, self.elevation]) + steps / 2 * edges * (-1, 1)


@dataclass(frozen=True)
class TiltedSector(Sector):
    """A sector seen from a tilted face, where no side of it is a line of constant v."""

    tilt: float = 0.0

    @property
    def center(self) -> Pair:
        u, v = to_uv(sum(self.azimuth) / 2, sum(self.elevation) / 2, self.tilt)
        return round(float(u), 14) + 0.0, round(float(v), 14) + 0.0

    def grown(self, steps: float, brush: Brush) -> Geometry:
        (left, right), (low, high) = self._angles(steps)
        box = shapely.MultiPoint([(a, e) for a in (left, right) for e in (low, high)]).convex_hull
        # Azimuth goes round, and an edge that passes over a pole comes down again at every azimuth.
        parts = [translate(box, turn) for turn in (-360, 0, 360)]
        parts += [shapely.box(-180, 180 - high, 180, 90)] * bool(high > 90)
        parts += [shapely.box(-180, -90, 180, -180 - low)] * bool(low < -90)
        seen = shapely.union_all([seen_part(part, self.tilt, brush) for part in parts])
        zone = shapely.line_merge(seen) if seen.length and not seen.area else seen
        margins = self._margins(steps, brush)
        return _padded(zone, margins, brush) if margins.any() else zone

    def brush_like(self, brush: Brush) -> Brush:
        """Return the brush of a sector of this size, about the same centre on an upright face."""
        typed = np.array([self.azimuth, self.elevation])
        moved = typed + (to_degrees(*self.center) - typed.mean(axis=1))[:, None]
        azimuth, elevation = map(tuple, moved.clip(-90, 90))
        return Sector(azimuth, elevation, self.edges).brush_like(brush)


def _padded(zone: Geometry, margins: FloatArray, brush: Brush) -> Geometry:
    """Return all that is within a margin in u, and one in v, of a zone."""
    corners = margins * [[-1, -1], [-1, 1], [1, 1], [1, -1]]
    hulls = [zone] if zone.area else []
    for edge in outlines(shapely.simplify(zone, brush.precision / 4)):
        boxes = np.vstack([edge, edge[-1:]])[:, None] + corners
        hulls += list(shapely.convex_hull(shapely.linestrings(np.hstack([boxes[:-1], boxes[1:]]))))
    return shapely.union_all(hulls)


def _between(across: FloatArray, up: FloatArray, margin: float, brush: Brush) -> Geometry:
    """Return the area between two sines of azimuth and two of elevation, plus a margin in u."""
    low, high = np.arcsin(np.clip(up, -1, 1))
    count = int(np.ceil((high - low) / (np.pi / 2) * brush.quarter_segments(1))) + 1
    inner = np.sin(np.linspace(low, high, count)[1:-1])
    v = np.unique(np.r_[up, inner[np.abs(inner) > 1e-9], np.clip(0, *up)])
    cosine = np.sqrt(np.maximum(1 - v**2, 0))
    left, right = (
        np.column_stack([sine * cosine + shift, v])
        for sine, shift in zip(across, (-margin, margin), strict=True)
    )
    if np.array_equal(left, right):
        return shapely.LineString(left) if len(v) > 1 else shapely.Point(left[0])
    corners = np.vstack([right, left[::-1]])
    return shapely.Polygon(corners) if len(v) > 1 else shapely.LineString(corners)
