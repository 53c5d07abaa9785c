"""Half-power widths as figures that a limit can bound, and an estimate of them under steering."""

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.metrics.merit import Metrics
from pccs.metrics.pointing import pointing_metrics, width_origin
from pccs.metrics.survey import Survey
from pccs.radiation.steering import SteeredPatterns
from pccs.targets.angles import on_cut, to_degrees

WIDTHS = "beamwidth_az_deg", "beamwidth_el_deg"
# The degrees that stand for a beam which leaves the view above half power. It meets no limit.
UNBOUNDED = 360.0

# Samples to either side of the beam's middle, and the half-power widths that they span.
_SAMPLES, _REACH = 24, 1.5


def beamwidth_metrics(survey: Survey) -> Metrics:
    """Return the widths in azimuth and elevation. A line array has only that in azimuth."""
    figures = pointing_metrics(survey)
    names = WIDTHS[: 2 - survey.target.is_line]
    return {name: float(np.nan_to_num(figures[name], nan=UNBOUNDED)) for name in names}


def steered_widths(
    patterns: SteeredPatterns, survey: Survey, axis: int, width: float, shifts: ComplexArray
) -> FloatArray:
    """Return about how wide a beam is under each steering, given its unsteered survey and width."""
    shifts = np.asarray(shifts)[..., None]
    at, tilt = complex(*width_origin(survey)[0]) + shifts, survey.target.tilt
    origin = to_degrees(at.real, at.imag, tilt)
    # Steering widens a beam as the aperture is foreshortened.
    reach = np.minimum(_REACH * width / np.sqrt(np.maximum(1 - np.abs(at) ** 2, 0.05)), 180)
    angles = origin[axis] + reach * np.linspace(-1, 1, 2 * _SAMPLES + 1)
    u, v, forward = on_cut(axis, angles, origin[1 - axis], tilt)
    fields = patterns(u + 1j * v, shifts) * (forward >= 0)
    over = fields - fields.max(axis=-1, keepdims=True) / 2**0.5
    # Of each step between samples, the share that lies above half power.
    above = np.maximum(over[..., 1:], over[..., :-1]) / (np.abs(np.diff(over)) + 1e-300)
    return np.sum(np.clip(above, 0, 1) * np.diff(angles), axis=-1) + 1e-9
