"""Questions about an area in u and v that is given as a shapely geometry."""

import numpy as np
import shapely
from shapely import Geometry

from pccs.conventions import BoolArray, FloatArray


def inside(zone: Geometry, u: FloatArray, v: FloatArray) -> BoolArray:
    """Return which directions lie in the zone or on its edge."""
    u, v = np.broadcast_arrays(u, v)
    u_min, v_min, u_max, v_max = zone.bounds
    found = np.asarray((u >= u_min) & (u <= u_max) & (v >= v_min) & (v <= v_max))
    shapely.prepare(zone)
    found[found] = shapely.intersects_xy(zone, u[found], v[found])
    return found


def nearest_points(zone: Geometry, u: FloatArray, v: FloatArray) -> FloatArray:
    """Return the u and the v of the zone's nearest point to each direction, along a first axis."""
    shapely.prepare(zone)
    lines = shapely.shortest_line(zone, shapely.points(np.ravel(u), np.ravel(v)))
    return shapely.get_coordinates(lines)[::2].T.reshape(2, *np.shape(u))


def outlines(zone: Geometry) -> list[FloatArray]:
    """Return the closed edges of a zone as (n, 2) arrays, each with the zone on its left.

    A zone that is a point, or has lone points or lines among its parts, gives those too.
    """
    edges = []
    for part in shapely.get_parts(shapely.orient_polygons(zone)):
        lines = shapely.get_rings(part) if isinstance(part, shapely.Polygon) else [part]
        edges += [shapely.get_coordinates(line) for line in lines if not line.is_empty]
    return edges


def edge_points(zone: Geometry, step: tuple[float, float], *, corner: float = 0.1) -> FloatArray:
    """Return (n, 2) points along the edges of a zone, at most about `step` apart in u and v.

    The ends of a line, and vertices where the edge turns by more than `corner` radians, are always
    among them.
    """
    points = [np.empty((0, 2))]
    for line in outlines(zone):
        if len(line) == 1:
            points.append(line)
            continue
        sides = np.diff(line, axis=0) @ (np.array([1, 1j]) / step)
        along = np.concatenate([[0], np.cumsum(np.abs(sides))])
        turns = np.abs(np.angle(sides * np.roll(sides, 1).conj()))
        even = np.linspace(0, along[-1], max(8, int(np.ceil(along[-1]))), endpoint=False)
        places = np.union1d(even, along[:-1][turns > corner])
        if (line[0] != line[-1]).any():
            places = np.r_[places, along[-1]]
        points.append(np.column_stack([np.interp(places, along, axis) for axis in line.T]))
    return np.concatenate(points)


def spread_points(zone: Geometry, step: tuple[float, float], most_across: int) -> FloatArray:
    """Return (n, 2) points all over a zone, about `step` apart, and twice as close on its edge."""
    low, high = np.reshape(zone.bounds, (2, 2))
    counts = np.minimum((high - low) / step, most_across - 1).astype(int) + 2
    mesh = np.reshape(np.meshgrid(*map(np.linspace, low, high, counts)), (2, -1)).T
    return np.vstack([mesh[inside(zone, *mesh.T)], edge_points(zone, (step[0] / 2, step[1] / 2))])
