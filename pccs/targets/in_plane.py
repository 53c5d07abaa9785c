"""Zones in the plane v = 0, where a line array is judged: stretches of the u axis, and points."""

import numpy as np
import shapely
from shapely import Geometry

from pccs.conventions import FloatArray
from pccs.targets.angles import sine_past_horizon
from pccs.targets.sector import Sector
from pccs.targets.shapes import Brush, Shape

_AXIS = shapely.LineString([(-10, 0), (10, 0)])


def spans_of(zone: Geometry) -> FloatArray:
    """Return the rows (lowest u, highest u) of what a zone has in the plane, in rising order."""
    parts = shapely.get_parts(zone.intersection(_AXIS))
    return _merged(shapely.bounds(parts[~shapely.is_empty(parts)])[:, ::2])


def stretches(spans: FloatArray) -> Geometry:
    parts = [
        shapely.LineString([(low, 0), (high, 0)]) if high > low else shapely.Point(low, 0)
        for low, high in _merged(spans)
    ]
    return shapely.union_all(parts)


def grown_in_plane(shape: Shape, steps: float, brush: Brush) -> Geometry:
    """Return what a shape has in the plane, grown along u alone."""
    if steps == 0 or isinstance(shape, Sector):
        return stretches(spans_of(shape.grown(steps, brush)))
    spans, outward = spans_of(shape.grown(0, brush)), steps * np.array([-1, 1])
    if brush.is_angular:
        angles = np.arcsin(np.clip(spans, -1, 1)) + outward * brush.angles[0]
        spans = sine_past_horizon(np.degrees(angles))
    else:
        spans = spans + outward * brush.half_axes[0]
    return stretches(spans[spans[:, 1] > spans[:, 0] + 1e-12])


def _merged(spans: FloatArray) -> FloatArray:
    merged: list[list[float]] = []
    for low, high in sorted(spans.tolist()):
        if merged and low <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], high)
        else:
            merged.append([low, high])
    return np.reshape(merged, (-1, 2))
