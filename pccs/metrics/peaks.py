"""Local extrema of a smooth function of u and v, found on a grid and refined between samples."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pccs.conventions import BoolArray, FloatArray, Pair

Surface = Callable[[FloatArray, FloatArray], FloatArray]
Test = Callable[[FloatArray, FloatArray], BoolArray]

# Finite differences, in grid cells: the point, ±u, ±v and the two diagonal neighbours.
_PROBE = 0.05
_STENCIL = _PROBE * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
_MOST_STEPS = 40


class Points(NamedTuple):
    u: FloatArray
    v: FloatArray
    value: FloatArray

    @classmethod
    def join(cls, *parts: "Points") -> "Points":
        return cls(
            *(np.concatenate([part[i] for part in parts] or [np.zeros(0)]) for i in range(3))
        )

    def where(self, keep: np.ndarray) -> "Points":
        return Points(self.u[keep], self.v[keep], self.value[keep])


def grid_maxima(values: FloatArray) -> BoolArray:
    """Return which samples are finite and as high as all of their eight neighbours."""
    padded = np.full((values.shape[0] + 2, values.shape[1] + 2), -np.inf)
    padded[1:-1, 1:-1] = values
    along_rows = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    highest = np.maximum(np.maximum(along_rows[:, :-2], along_rows[:, 2:]), along_rows[:, 1:-1])
    return (values >= highest) & np.isfinite(values)


def cycle_maxima(values: FloatArray) -> BoolArray:
    """Return which values are as high as both neighbours, the last being next to the first."""
    return (values >= np.roll(values, 1)) & (values >= np.roll(values, -1))


def turns_along(
    edge: Points, step: tuple[float, float], sign: int
) -> tuple[FloatArray, FloatArray]:
    """Return where an edge's maxima, or with −1 its minima, lie if their square is a parabola."""
    turns = np.flatnonzero(cycle_maxima(sign * edge.value))
    around = (turns + np.array([[-1], [0], [1]])) % len(edge.u)
    places = edge.u[around] + 1j * edge.v[around]
    gaps = np.maximum(np.abs(np.diff(places, axis=0)), 1e-300)
    before, after = np.diff(-sign * edge.value[around] ** 2, axis=0) / gaps
    # A chord's slope is the parabola's at the chord's middle.
    offset = gaps.sum(axis=0) / 2 * -before / np.maximum(after - before, 1e-300) - gaps[0] / 2
    share = np.where(offset < 0, -offset / gaps[0], offset / gaps[1]).clip(0, 1)
    found = places[1] + share * (np.where(offset < 0, places[0], places[2]) - places[1])
    # Where one outline ends and the next begins, the neighbour is far away.
    found = found[gaps.max(axis=0) < 1.5 * max(step)]
    return found.real, found.imag


def squeezed_lobes(surface: Surface, edge: Points, cell: tuple[float, float]) -> Points:
    """Return starts on the crests that a slope across an edge may hide from a grid.

    Nulls crowd at the foot of a beam. A sample of a lobe between them can have a higher neighbour
    on the beam's skirt, and is then no maximum of the grid.
    """
    top, sides = edge.value.max(initial=0), _STENCIL[1:5] / _PROBE * cell
    around = surface(edge.u + sides[:, :1], edge.v + sides[:, 1:])
    can_hide = around.max(axis=0) > top
    uphill = (around[0] - around[1] + 1j * (around[2] - around[3]))[can_hide]
    steps = np.linspace(-2, 1, 13)[:, None] * np.sign(uphill)
    u, v = edge.u[can_hide] + cell[0] * steps.real, edge.v[can_hide] + cell[1] * steps.imag
    values = surface(u, v) if can_hide.any() else u
    is_crest = (
        (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]) & (values[1:-1] > top / 2)
    )
    return Points(u[1:-1][is_crest], v[1:-1][is_crest], values[1:-1][is_crest])


def refine(
    surface: Surface,
    u: FloatArray,
    v: FloatArray,
    *,
    cell: tuple[float, float],
    rim: float,
    center: tuple[float, float] = (0.0, 0.0),
    sign: FloatArray | int = 1,
) -> tuple[Points, BoolArray]:
    """Climb from each start to a maximum of `surface` or, where `sign` is −1, to a minimum.

    Newton's method with a trust region, on the square of the surface. Also returns which points
    came to rest at an extremum; the others ran into the circle of radius `rim` about `center`,
    or are still on a slope.
    """
    scale = np.array(cell)
    signs = np.broadcast_to(sign, len(u))

    def stencil(points: FloatArray, which: np.ndarray) -> FloatArray:
        at_u, at_v = (points[:, axis, None] + _STENCIL[:, axis] * cell[axis] for axis in (0, 1))
        return signs[which, None] * surface(at_u, at_v) ** 2

    place, moving = np.column_stack([u, v]), np.arange(len(u))
    heights = stencil(place, moving)
    trust, at_rest = np.full(len(u), 0.7), np.zeros(len(u), bool)
    for _ in range(_MOST_STEPS):
        around = heights[moving]
        step, gain, slope_gain = _newton_step(around, trust[moving])
        size = np.abs(around[:, 0])
        at_rest[moving] = slope_gain <= 1e-4 * size + 1e-3 * _PROBE**2 * np.ptp(around, axis=1)
        worthwhile = gain > 2e-5 * size
        moving, step = moving[worthwhile], step[worthwhile]
        if not len(moving):
            break
        trial = place[moving] + step * scale
        outward = trial - center
        radius = np.hypot(*outward.T)
        trial = center + outward * (rim / np.maximum(radius, rim))[:, None]
        reached = stencil(trial, moving)
        better = reached[:, 0] > heights[moving, 0]
        place[moving[better]], heights[moving[better]] = trial[better], reached[better]
        length = np.abs(step).max(axis=1)
        trust[moving] = np.where(better, np.minimum(2 * trust[moving], 1.5), length / 3)
        on_rim = better & (radius > rim)
        at_rest[moving[on_rim]] = False
        moving = moving[~on_rim & (trust[moving] > 1e-4)]
    return Points(place[:, 0], place[:, 1], np.sqrt(np.abs(heights[:, 0]))), at_rest


def polished(surface: Surface, place: Pair, cell: Pair, in_view: Test) -> Pair:
    """Return a maximum's place more closely than `refine`, which stops once the height holds."""
    around = surface(*(np.array(place) + _STENCIL * cell).T)[None] ** 2
    nearer = place + _newton_step(around, np.array([_PROBE]))[0][0] * cell
    u, v = nearer if in_view(*nearer) else place
    return float(u), float(v)


def _newton_step(
    around: FloatArray, trust: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the step in cells, the gain it promises, and the gain within a quarter of a cell."""
    east, west, north, south, rising, falling = (around[:, 1:] - around[:, :1]).T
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
