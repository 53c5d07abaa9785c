"""Where a beam points, how wide it is, and how steep a difference beam's null is. In degrees."""

from math import inf, isfinite, nan

import numpy as np
from shapely import Point

from pccs.arrays.elements import Isotropic
from pccs.conventions import FloatArray, Pair
from pccs.metrics.survey import Survey
from pccs.targets.angles import span_in_view, to_degrees, to_uv, to_vector
from pccs.targets.zones import inside

# Left, right, down and up, as steps in azimuth and in elevation.
_WAYS = np.array([[-1, 1, 0, 0], [0, 0, -1, 1]])[..., None]
# The search for half power looks at this many samples first, and then at twice as many each time.
_FIRST_SAMPLES = 32
_SLOPE_STEP = 1e-4


def pointing_metrics(survey: Survey) -> dict[str, float]:
    peak = np.array(to_degrees(*survey.peak_direction, survey.target.tilt))
    widths = _beamwidths(survey)
    figures = {
        "peak_az_deg": round(float(peak[0]), 6) + 0.0,
        "peak_el_deg": round(float(peak[1]), 6) + 0.0,
        "beamwidth_az_deg": widths[0],
        "beamwidth_el_deg": widths[1],
    }
    if survey.target.has_difference:
        figures["null_slope_per_deg"] = _null_slope(survey)
    return figures


def width_origin(survey: Survey) -> tuple[Pair, FloatArray]:
    """Return the direction through which widths are cut, and the degrees to skip each way from it.

    That is the peak, except on a beam whose level is flat or round about its centre. Its peak is
    any crest of the ripple, through which a cut would be a mere chord, so the centre is used. The
    cuts then skip to the last of the core that is above half power, since a dip does not end it.
    """
    target, peak = survey.target, survey.peak_direction
    beam = min(target.beams, key=lambda beam: beam.core.distance(Point(peak)))
    center = beam.shape.center
    if beam.core.area and beam.has_radial_level and inside(beam.core, *np.array(center)):
        offsets = np.arange(0, 180, np.degrees(min(survey.grid.step(0.5))))
        angles = np.array(to_degrees(*center, target.tilt))[:, None, None] + _WAYS * offsets
        u, v, forward = to_vector(angles[0], angles[1], target.tilt)
        counts = np.logical_and.accumulate(inside(beam.core, u, v) & (forward > 0), axis=1)
        counts[counts] = survey.field(u[counts], v[counts]) > 0.5**0.5 * survey.peak[2]
        if counts.any(axis=1).all():
            return center, (counts * offsets).max(axis=1)
    return peak, np.zeros(4)


def _beamwidths(survey: Survey) -> list[float]:
    """Return the degrees of azimuth, and of elevation, between the points at half the peak's power.

    It is NaN where the beam leaves the view above half power. With isotropic elements on an upright
    face, one that reaches the horizon goes on behind it as its mirror image, like an endfire beam.
    """
    is_mirrored = (
        isinstance(survey.field.model.nominal.element, Isotropic) and not survey.target.tilt
    )
    ends, widths = _half_power_angles(survey), []
    for below, above in (ends[:2], ends[2:]):
        if is_mirrored and inf in (below, above):
            below, above = min(below, above), 180 + min(below, above)
        widths.append(below + above if isfinite(below + above) else nan)
    return widths


def _half_power_angles(survey: Survey) -> list[float]:
    """Walk each way to half power, and return the angle there, counted that way from zero.

    It is infinite if the horizon comes first, and NaN if the end of the view does.
    """
    # No step in degrees is longer in u and v than half a cell of the survey's grid.
    steps = np.degrees(survey.grid.step(0.5))[[0, 0, 1, 1], None]
    tilt, (through, skipped) = survey.target.tilt, width_origin(survey)
    origin = np.array(to_degrees(*through, tilt))
    found, starts = [nan] * 4, _WAYS[..., 0].T @ origin
    ways, counts = [0, 1] if survey.target.is_line else [0, 1, 2, 3], np.arange(-1, _FIRST_SAMPLES)
    spans = [span_in_view(axis, origin[1 - axis], tilt) if tilt else (-90, 90) for axis in (0, 1)]
    # A circle of azimuth that lies wholly in front of the face may be walked past 180°.
    horizons = np.ravel(spans) * (-1, 1, -1, 1)
    horizons = np.where(horizons < 180, horizons, 360)
    while ways:
        start = starts[ways, None]
        angles = np.minimum(
            start + skipped[ways, None] + steps[ways] * counts, horizons[ways, None]
        )
        azimuth, elevation = origin[:, None, None] + _WAYS[:, ways] * (angles - start)
        u, v = to_uv(azimuth, elevation, tilt)
        excess = survey.field(u, v) / survey.peak[2] - 0.5**0.5
        excess[~survey.target.in_view(u, v)] = nan
        lasts = np.argmin(excess[:, 2:] > 0, axis=1).tolist()
        for way, angle, over, last in zip(ways.copy(), angles, excess, lasts, strict=True):
            if not over[last + 2] > 0:
                found[way] = _root(angle[last : last + 3].tolist(), over[last : last + 3].tolist())
            elif angle[-1] == horizons[way]:
                found[way] = inf
            else:
                continue
            ways.remove(way)
        counts = counts[-2] + np.arange(2 * len(counts))
    return found


def _root(x: list[float], y: list[float]) -> float:
    """Return where the parabola through three points falls to zero, between the last two."""
    step = x[2] - x[1]
    if not (step > 0 and y[1] > 0):
        return nan
    slope = (y[2] - y[1]) / step
    bend = (slope - (y[1] - y[0]) / (x[1] - x[0])) / (x[2] - x[0]) if isfinite(y[0]) else 0.0
    slope -= bend * step
    return x[1] + 2 * y[1] / (max(slope**2 - 4 * bend * y[1], 0) ** 0.5 - slope)


def _null_slope(survey: Survey) -> float:
    """Return the change of field in a degree through the null, over the peak: the least of all."""
    model, slopes = survey.field.model, []
    for beam in survey.target.beams:
        if beam.difference:
            places = np.array(to_degrees(*beam.shape.center))[:, None]
            places = places + np.outer(np.sign(beam.split), (-_SLOPE_STEP, _SLOPE_STEP))
            change = np.diff(model.rows(*to_uv(*places)) @ survey.field.currents)
            slopes.append(np.linalg.norm(change) / (2 * _SLOPE_STEP))
    return float(min(slopes) / survey.peak[2])
