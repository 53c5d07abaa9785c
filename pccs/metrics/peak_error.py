"""How far a pencil's peak, a difference beam's null or a fan's ridge is from its aim."""

from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.metrics.peaks import polished
from pccs.metrics.survey import Survey, line_axis
from pccs.targets.angles import to_degrees, wrapped
from pccs.targets.target import Beam
from pccs.targets.zones import inside

# Steps along u and along v, with directions written u + jv.
_AXES = 1, 1j
# A null is followed across the beam on so many cuts, between its half-power points.
_CUTS_OF_A_NULL = 5
# Samples along a cut, to a cell of the survey's grid.
_SAMPLES_A_CELL = 2


class _Cuts(NamedTuple):
    """The power along straight cuts in u (axis 0) or v (axis 1): a row for each."""

    axis: int
    directions: ComplexArray
    power: FloatArray

    def degrees(self, places: FloatArray, tilt: float = 0) -> FloatArray:
        """Return the azimuth or the elevation of one fractional index on each cut.

        Without a tilt they are the face's own, in which a width means the same at any tilt.
        """
        at = self.at(places)
        return to_degrees(at.real, at.imag, tilt)[self.axis]

    def at(self, places: FloatArray) -> ComplexArray:
        first, second = self.directions[:, :2].T
        return first + places * (second - first)

    def vertex(self, indices: np.ndarray) -> FloatArray:
        """Return where the parabola through each sample and its neighbours turns."""
        around = np.clip(indices[:, None] + [-1, 0, 1], 0, self.power.shape[1] - 1)
        before, here, after = np.take_along_axis(self.power, around, axis=1).T
        bend = before - 2 * here + after
        is_inside = (bend != 0) & (before > 0) & (after > 0)
        offset = np.divide(before - after, 2 * bend, out=np.zeros(len(bend)), where=is_inside)
        return indices + offset.clip(-1, 1)

    def half_power(self, tops: np.ndarray) -> tuple[FloatArray, FloatArray]:
        """Return where each cut first falls to half of its power at `tops`, on either side."""
        rows, columns = np.arange(len(tops)), np.arange(self.power.shape[1])
        over = self.power - self.power[rows, tops, None] / 2
        over[:, [0, -1]] = np.minimum(over[:, [0, -1]], -1e-300)
        below = np.where((over < 0) & (columns < tops[:, None]), columns, 0).max(axis=1)
        above = np.where((over < 0) & (columns > tops[:, None]), columns, columns[-1]).min(axis=1)

        def crossing(outer: np.ndarray, inward: int) -> FloatArray:
            outside, within = over[rows, outer], np.maximum(over[rows, outer + inward], 0)
            return outer + inward * outside / (outside - within)

        return crossing(below, 1), crossing(above, -1)

    def widths(self, tops: np.ndarray) -> FloatArray:
        low, high = self.half_power(tops)
        return np.maximum(self.degrees(high) - self.degrees(low), 1e-9)


def peak_error_metrics(survey: Survey) -> dict[str, float]:
    """Return the largest error of any beam, in degrees and in its own half-power widths."""
    errors = [
        (_of_null if beam.difference else _of_ridge if beam.is_fan else _of_peak)(survey, beam)
        for beam in survey.target.beams
        if beam.is_aimed
    ]
    degrees, beamwidths = np.max(errors, axis=0).round(6).tolist() if errors else (np.nan, np.nan)
    return {"peak_error_deg": degrees, "peak_error_beamwidths": beamwidths}


def _of_peak(survey: Survey, beam: Beam) -> tuple[float, float]:
    aim, peak = complex(*beam.shape.center), _peak_of(survey, beam)
    along = None if survey.target.is_line else line_axis(survey.field.model.sites)
    if along is not None:
        # A row of elements has a ridge for a peak, and can only be off along the row.
        peak = aim + complex(*along) * ((peak - aim) * complex(*along).conjugate()).real
    at = np.array([aim, peak])
    forward = np.sqrt(np.maximum(1 - np.abs(at) ** 2, 0))
    chord = np.hypot(abs(peak - aim), forward[1] - forward[0])
    offsets, shares = np.diff(to_degrees(at.real, at.imag)).ravel(), []
    for axis in range(1 if survey.target.is_line else 2):
        cuts = _cuts(survey, beam, at[1:], axis)
        shares.append(offsets[axis] / cuts.widths(np.array([cuts.power.shape[1] // 2]))[0])
    return float(np.degrees(2 * np.arcsin(chord / 2))), float(np.linalg.norm(shares))


def _peak_of(survey: Survey, beam: Beam) -> complex:
    """Return the top of the highest lobe that reaches into the beam's surround."""
    if len(survey.target.beams) == 1 and inside(beam.surround, *np.array(survey.peak_direction)):
        return complex(*survey.peak_direction)
    u, v = survey.grid.mesh()
    near = survey.target.in_view(u, v) & inside(beam.surround, u, v)
    u, v = np.r_[beam.shape.center[0], u[near]], np.r_[beam.shape.center[1], v[near]]
    # Between two beams, each keeps to the side that is nearer to its own aim.
    for other in survey.target.beams:
        own, its = (np.hypot(u - b.shape.center[0], v - b.shape.center[1]) for b in (beam, other))
        u, v = u[own <= its], v[own <= its]
    best = survey.field(u, v).argmax()
    top = survey.climb(survey.field, u[best, None], v[best, None])[0]
    return complex(
        *polished(survey.field, (top.u[0], top.v[0]), survey.cell, survey.target.in_view)
    )


def _of_ridge(survey: Survey, beam: Beam) -> tuple[float, float]:
    aims = survey.target.edge(beam.core, survey.grid.step()) @ np.array(_AXES, complex)
    cuts = _cuts(survey, beam, aims, beam.narrow_axis)
    is_own = inside(beam.surround, cuts.directions.real, cuts.directions.imag)
    tops = np.argmax(cuts.power * is_own, axis=1)
    ridge = cuts.vertex(tops)
    shares = _errors(cuts, ridge) / cuts.widths(tops)
    return _errors(cuts, ridge, survey.target.tilt).max(), shares.max()


def _of_null(survey: Survey, beam: Beam) -> tuple[float, float]:
    axis, aims = beam.narrow_axis, np.array([complex(*beam.shape.center)])
    through = _cuts(survey, beam, aims, axis)
    is_own = inside(beam.surround, through.directions.real, through.directions.imag)
    top = np.argmax(through.power * is_own, axis=1)
    if not survey.target.is_line:
        across = _cuts(survey, beam, through.at(top), 1 - axis)
        low, high = across.half_power(across.power.argmax(axis=1))
        aims = aims + across.at(np.linspace(low[0], high[0], _CUTS_OF_A_NULL)) - through.at(top)
    cuts = _cuts(survey, beam, aims[survey.target.in_view(aims.real, aims.imag)], axis)
    middle = cuts.power.shape[1] // 2
    # The null is the dip that lies nearest to the aim.
    is_dip = np.diff(np.sign(np.diff(cuts.power, axis=1)), axis=1) > 0
    distance = np.abs(np.arange(1, cuts.power.shape[1] - 1) - middle)
    dips = 1 + np.where(is_dip, distance, 2 * middle).argmin(axis=1)
    error = _errors(cuts, cuts.vertex(dips)).max(initial=0)
    return error, error / through.widths(top)[0]


def _errors(cuts: _Cuts, places: FloatArray, tilt: float = 0) -> FloatArray:
    """Return the degrees between a place on each cut and its middle, where the beam is aimed."""
    middles = np.full(len(cuts.power), cuts.power.shape[1] // 2)
    return np.abs(wrapped(cuts.degrees(places, tilt) - cuts.degrees(middles, tilt)))


def _cuts(survey: Survey, beam: Beam, middles: ComplexArray, axis: int) -> _Cuts:
    """Return cuts that reach past the beam's surround. Out of view, their power is zero."""
    step = survey.grid.step(1 / _SAMPLES_A_CELL)[axis]
    lobe = 1 / max(survey.field.model.sites.span[axis], 1)
    reach = min(np.ptp(beam.surround.bounds[axis::2]) / 2 + lobe, 2)
    count = int(reach / step) + 2
    directions = middles[:, None] + _AXES[axis] * step * np.arange(-count, count + 1)
    u, v = directions.real, directions.imag
    return _Cuts(axis, directions, survey.field(u, v) ** 2 * survey.target.in_view(u, v))
