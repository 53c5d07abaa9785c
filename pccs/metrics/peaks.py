"""Local extrema of a smooth function of u and v, found on a grid and refined between samples."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pccs.conventions import BoolArray, FloatArray

Surface = Callable[[FloatArray, FloatArray], FloatArray]

# Finite differences, in grid cells: ±u, ±v and the two diagonal neighbours.
_PROBE = 0.05
_STENCIL = _PROBE * np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
_MOST_STEPS = 40


class Points(NamedTuple):
    u: FloatArray
    v: FloatArray
    value: FloatArray

    @classmethod
    def join(cls, *parts: "Points") -> "Points":
        return cls(*(np.concatenate([part[i] for part in parts] or [[]]) for i in range(3)))

    def where(self, keep: np.ndarray) -> "Points":
        return Points(self.u[keep], self.v[keep], self.value[keep])


def grid_maxima(values: FloatArray) -> BoolArray:
    """Return which samples are finite and as high as all of their eight neighbours."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    along_rows = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    highest = np.maximum(np.maximum(along_rows[:, :-2], along_rows[:, 2:]), along_rows[:, 1:-1])
    return (values >= highest) & np.isfinite(values)


def refine(
    surface: Surface,
    u: FloatArray,
    v: FloatArray,
    *,
    cell: tuple[float, float],
    rim: float,
    sign: int = 1,
) -> tuple[Points, BoolArray]:
    """Climb from each start to a maximum of `surface`, or with sign −1 descend to a minimum.

    Newton's method with a trust region, on the square of the surface. Also returns which points
    came to rest at an extremum; the others ran into the circle of radius `rim`, or are still
    on a slope.
    """
    scale = np.array(cell)

    def height(points: FloatArray) -> FloatArray:
        return sign * surface(points[..., 0], points[..., 1]) ** 2

    place = np.column_stack([u, v])
    value = height(place)
    trust = np.full(len(place), 0.7)
    at_rest = np.zeros(len(place), bool)
    moving = np.arange(len(place))
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        around = height(place[moving, None] + _STENCIL * scale)
        step, gain, slope_gain = _newton_step(around, value[moving], trust[moving])
        size = np.abs(value[moving])
        at_rest[moving] = slope_gain <= 1e-4 * size + 1e-3 * _PROBE**2 * np.ptp(around, axis=1)
        worthwhile = gain > 2e-5 * size
        moving, step = moving[worthwhile], step[worthwhile]
        trial = place[moving] + step * scale
        radius = np.hypot(*trial.T)
        trial *= (rim / np.maximum(radius, rim))[:, None]
        reached = height(trial)
        better = reached > value[moving]
        place[moving[better]], value[moving[better]] = trial[better], reached[better]
        length = np.abs(step).max(axis=1)
        trust[moving] = np.where(better, np.minimum(2 * trust[moving], 1.5), length / 3)
        on_rim = better & (radius > rim)
        at_rest[moving[on_rim]] = False
        moving = moving[~on_rim & (trust[moving] > 1e-4)]
    return Points(place[:, 0], place[:, 1], np.sqrt(np.abs(value))), at_rest


def _newton_step(
    around: FloatArray, middle: FloatArray, trust: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the step in cells, the gain it promises, and the gain within a quarter of a cell."""
    east, west, north, south, rising, falling = (around - middle[:, None]).T
    slope_u, slope_v = (east - west) / (2 * _PROBE), (north - south) / (2 * _PROBE)
    uu, vv = (east + west) / _PROBE**2, (north + south) / _PROBE**2
    uv = ((rising + falling) / _PROBE**2 - uu - vv) / 2
    # Along its principal axes the quadratic model is two parabolas.
    angle, spread = np.arctan2(2 * uv, uu - vv) / 2, np.hypot((uu - vv) / 2, uv)
    cos, sin = np.cos(angle), np.sin(angle)
    slopes = np.array([cos * slope_u + sin * slope_v, cos * slope_v - sin * slope_u])
    bends = (uu + vv) / 2 + np.array([spread, -spread])

    def climb(limit: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        steps = slopes / np.maximum(np.maximum(-bends, np.abs(slopes) / limit), 1e-300)
        steps = np.where(bends > 0, np.copysign(limit, slopes), steps)
        return steps, np.sum(steps * (slopes + bends * steps / 2), axis=0)

    (first, second), gain = climb(trust)
    step = np.column_stack([cos * first - sin * second, sin * first + cos * second])
    return step, gain, climb(0.25)[1]
