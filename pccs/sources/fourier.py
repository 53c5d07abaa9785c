"""The current that radiates a target: J(x, y) = ∬ F(u, v) e^{−jk(ux + vy)} du dv."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.special import roots_legendre

from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray, FloatArray, K, Numbers, Pair, steering_ramp
from pccs.radiation.sums import array_factor
from pccs.sources import hankel
from pccs.sources.source import Aperture, Source
from pccs.targets.in_plane import spans_of
from pccs.targets.shapes import Annulus, Ellipse, Outline, Pencil, Rectangle, Shape, radial_range
from pccs.targets.target import Beam, Target
from pccs.targets.zones import outlines

# The peak of the pattern of a ramp from −1 to 1, over that of a uniform current of 1.
_PEAK_OF_RAMP = 0.436


def transform_source(target: Target, aperture: Aperture) -> Source:
    """Return the transform of all the target's beams."""
    if aperture.is_line:
        return _line_source(target, aperture)
    low, high = np.reshape(target.region.bounds, (2, 2))
    steer = target.center if len(target.beams) == 1 else tuple((low + high) / 2)
    bandwidth = np.maximum(high - steer, steer - low)

    def envelope(x: FloatArray, y: FloatArray) -> ComplexArray:
        total = np.zeros(x.shape, complex)
        for beam in target.beams:
            u, v = np.subtract(beam.shape.center, steer)
            total += _centred(beam, aperture, x, y) * steering_ramp(x, y, (u, v))
        return total

    return Source.of(envelope, aperture, steer, tuple(bandwidth))


def odd_axis(beam: Beam) -> int | None:
    """Return the axis along which a difference beam's current is odd: 0 for x, and 1 for y."""
    return {"azimuth": 0, "elevation": 1}.get(beam.difference or "")


def _oddness(beam: Beam, aperture: Aperture, x: FloatArray, y: FloatArray) -> Numbers:
    """Return the factor that turns a pencil's impulse into its derivative, for a difference beam.

    A current that rises evenly across the aperture has the steepest null for its power.
    """
    if (axis := odd_axis(beam)) is None:
        return np.ones(x.shape)
    return -2j * (x, y)[axis] / (aperture.size[axis] * _PEAK_OF_RAMP)


def _line_source(target: Target, aperture: Aperture) -> Source:
    """Return J(x) = ∫ F(u, 0) e^{−jkux} du."""
    parts = [_samples_in_plane(beam, aperture.size[0]) for beam in target.beams]
    u = np.concatenate([at for at, _ in parts])
    steer = float(u.min() + u.max()) / 2

    def envelope(x: FloatArray, y: FloatArray) -> Any:
        return sum(
            np.exp(-1j * K * x[..., None] * (at - steer)) @ weights * _oddness(beam, aperture, x, y)
            for beam, (at, weights) in zip(target.beams, parts, strict=True)
        )

    return Source.of(envelope, aperture, (steer, 0.0), (u.max() - steer, 0))


def _samples_in_plane(beam: Beam, length: float) -> tuple[FloatArray, FloatArray]:
    """Return directions u, and F(u, 0) du at each. A pencil is an impulse."""
    if isinstance(beam.shape, Pencil):
        return np.array([beam.shape.center[0]]), np.array([beam.gain / length])
    low, high = spans_of(beam.region).T
    along, weights = _unit_rule(int(2 * length * np.max(high - low)) + 64)
    u = (low[:, None] + np.outer(high - low, along)).ravel()
    return u, np.outer(high - low, weights).ravel() * beam.level(u, np.zeros_like(u))


def _centred(beam: Beam, aperture: Aperture, x: FloatArray, y: FloatArray) -> Numbers:
    """Return the transform of a beam that is moved to u = v = 0."""
    shape, (u, v) = _region_of(beam), beam.shape.center
    if isinstance(shape, Pencil):
        # An impulse, of the weight at which the aperture radiates the beam's level.
        return beam.gain / aperture.area * _oddness(beam, aperture, x, y)
    if beam.slope is None and isinstance(shape, Rectangle):
        a, b = shape.half_width
        return beam.gain * 4 * a * b * np.sinc(2 * a * x) * np.sinc(2 * b * y)
    if beam.slope is None and isinstance(shape, Ellipse):
        a, b = shape.half_width
        return beam.gain * a * b * hankel.disk(1, np.hypot(a * x, b * y))
    if beam.slope is None and isinstance(shape, Annulus):
        rho = np.hypot(x, y)
        return beam.gain * (hankel.disk(shape.outer, rho) - hankel.disk(shape.inner, rho))
    radii = radial_range(shape)
    if radii and beam.slope and beam.slope.is_radial_about(shape.center):
        return hankel.numerical(
            lambda s: beam.level(u + s, np.full_like(s, v)), radii, np.hypot(x, y)
        )
    return numerical(beam.region, beam.level, shape.center, x, y)


def _region_of(beam: Beam) -> Shape:
    """Return the shape to transform. A core with an `edge` is widened by half of that edge.

    At boresight, with one edge all round, a shape keeps its kind and so its closed form.
    """
    shape, edge = beam.shape, beam.brush.edge
    if edge is None or isinstance(shape, Pencil):
        return shape

    def widened(sine: float, sign: int = 1) -> float:
        angle = np.arcsin(min(sine, 1)) + sign * beam.brush.angles[0, 0]
        return float(np.sin(np.clip(angle, 0, np.pi / 2)))

    if not (any(shape.center) or np.ptp(edge)):
        if isinstance(shape, Annulus):
            return Annulus(widened(shape.inner, -1), widened(shape.outer))
        if isinstance(shape, Rectangle | Ellipse):
            a, b = shape.half_width
            return replace(shape, half_width=(widened(a), widened(b)))
    return Outline(beam.region, aim=shape.center)


def numerical(
    region: shapely.Geometry,
    level: Callable[[FloatArray, FloatArray], FloatArray],
    center: Pair,
    x: FloatArray,
    y: FloatArray,
) -> ComplexArray:
    """Return the transform of `level` over any polygons, moved by −center.

    Green's theorem makes the area integral ∮ (∫ g du) dv, with the inner integral running from
    the centre to the edge. Both take Gauss-Legendre rules.
    """
    extent = max(np.abs(x).max(), np.abs(y).max(), 1.0)
    edges = outlines(shapely.segmentize(region, min(0.1 / extent, 0.02)))
    start = np.concatenate([edge[:-1] for edge in edges]) - center
    side = np.concatenate([np.diff(edge, axis=0) for edge in edges])
    along, along_weights = _unit_rule(3)
    edge_u, edge_v = (start[:, None] + along[:, None] * side[:, None]).reshape(-1, 2).T
    edge_weights = np.outer(side[:, 1], along_weights).ravel()
    across, across_weights = _unit_rule(int(2 * extent * np.abs(edge_u).max()) + 16)
    u, v = np.outer(edge_u, across).ravel(), np.repeat(edge_v, len(across))
    weights = np.outer(edge_weights * edge_u, across_weights).ravel()
    return array_factor(Sites(u, v), weights * level(u + center[0], v + center[1]), -x, -y)


def _unit_rule(count: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2
