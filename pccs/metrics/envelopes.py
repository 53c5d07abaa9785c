"""Where a pattern comes nearest to an envelope, or passes it farthest.

The search starts from the grid and from the envelope's own curves. Each start climbs within one
stretch of the table, from a corner to the next, so that a step or a kink hides nothing.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, IntArray, Pair, from_db, to_db
from pccs.metrics.compass import Move, Stop, compass_search
from pccs.metrics.merit import Metrics
from pccs.metrics.peaks import Points, grid_maxima
from pccs.metrics.survey import Survey
from pccs.radiation.grid import Grid
from pccs.radiation.steering import SteeredPatterns
from pccs.targets.envelope import ANGLE_TOLERANCE, Envelope, Shift
from pccs.targets.scan import Scan

# The column that gives the peak in each absolute unit.
_PEAK_COLUMNS = {"dBi": "gain_dbi", "dBW": "eirp_dbw"}

# Under an upper bound, a sample below this share of the worst cannot become the worst.
_HEADROOM = 0.4
# A dip is far sharper than a lobe, and a search that is held on a curve could creep along it.
_STOP = Stop(last_step=1e-3, least_gain=1e-6, steady_gain=0.004, most_rounds=80)
# Under a scan, the table's corners are sampled at steerings this many cells apart, with about this
# many samples in all. So many of the worst become starts.
_SWEPT_CELLS, _SWEPT, _SWEPT_STARTS = 2, 50_000, 1000


class Places(NamedTuple):
    """Directions u + jv, each with a setting of the scan and a stretch of the table.

    `excess` is the field over an upper bound, or a lower bound over the field.
    """

    directions: ComplexArray
    settings: ComplexArray
    stretches: IntArray
    excess: FloatArray

    def where(self, keep: np.ndarray) -> "Places":
        return Places(*(column[keep] for column in self))


def envelope_metrics(survey: Survey, gains: Metrics) -> Metrics:
    """Return each table's margin, given the gain and the EIRP at the peak."""
    figures: Metrics = {}
    for envelope in survey.target.envelopes:
        margin = least_margin(survey, envelope, gains)[0]
        figures[envelope.column] = float(np.fmin(margin, figures.get(envelope.column, np.nan)))
    return figures


def least_margin(survey: Survey, envelope: Envelope, gains: Metrics) -> tuple[float, float, float]:
    """Return the margin in dB by direct sum, with its u and v. NaN if none of it is in view."""
    found = envelope_extremes(survey, envelope)
    if not len(found.u):
        return np.nan, np.nan, np.nan
    worst = np.argmax(found.value) if envelope.is_upper else np.argmin(found.value)
    u, v = found.u[worst], found.v[worst]
    level = to_db(min(survey.field.exact(u, v) / survey.peak[2], 1))
    level += peak_in(envelope.unit, gains)
    over = float(level - envelope.level_db(u, v, shift_of(survey, envelope)))
    return 0.0 - over if envelope.is_upper else over, float(u), float(v)


def peak_in(unit: str, gains: Metrics) -> float:
    """Return the level of a pattern's peak in an envelope's unit."""
    return 0.0 if unit == "dB" else gains[_PEAK_COLUMNS[unit]]


def shift_of(survey: Survey, envelope: Envelope) -> complex:
    return complex(*survey.target.center) - envelope.center


def envelope_extremes(survey: Survey, envelope: Envelope) -> Points:
    """Return the local worst places, with the field over 10^(bound / 20) in each.

    They are maxima of that for an upper bound, down to 8 dB below the highest, and minima for a
    lower one. Only those that could be the worst are placed more closely than the grid's step.
    """
    shift, search = shift_of(survey, envelope), Search(envelope, survey.grid)
    starts = search.starts(survey.field.on_grid, lambda at: survey.field(at.real, at.imag), shift)
    found = search.climbed(
        starts,
        lambda at, *_: survey.field(at.real, at.imag),
        lambda settings: np.full(settings.shape, shift),
    )
    # A place on a step is found from both sides, of which the stricter counts.
    found = found.where(np.argsort(-found.excess))
    found = found.where(np.unique(found.directions.round(9), return_index=True)[1])
    ratio = found.excess if envelope.is_upper else 1 / found.excess
    return Points(found.directions.real, found.directions.imag, ratio)


class Search:
    """Looks for the worst places against one envelope, in patterns that are sampled on one grid."""

    def __init__(self, envelope: Envelope, grid: Grid) -> None:
        self._envelope, self._grid = envelope, grid
        self._step: Pair = grid.step()
        self._corners = envelope.corners(self._step)
        self._strides = [Move(self._step[0]), Move(1j * self._step[1])][: 2 - envelope.is_line]

    def starts(
        self, on_grid: FloatArray, read: Callable[[ComplexArray], FloatArray], shift: complex
    ) -> Places:
        """Return the worst samples of one pattern."""
        envelope, gap = self._envelope, np.array([np.nan])
        curves = envelope.curves(self._step, shift)
        at = np.concatenate([part for curve in curves for part in (curve, gap)])
        levels, fields = envelope.level_db(at.real, at.imag, shift), np.zeros(len(at))
        fields[np.isfinite(levels)] = read(at[np.isfinite(levels)])
        samples = [(at[:, None], self._excess(fields, levels)[:, None])]
        if not envelope.is_cut:
            u, v = self._grid.mesh()
            samples.append((u + 1j * v, self._excess(on_grid, envelope.level_db(u, v, shift))))
        tops = []
        for places, excess in samples:
            is_top = grid_maxima(excess)
            tops.append((places[is_top], excess[is_top]))
        directions, excess = map(np.concatenate, zip(*tops, strict=True))
        return self._placed(directions, excess, np.zeros(len(excess), complex), shift)

    def swept(self, scan: Scan, patterns: SteeredPatterns) -> Places:
        """Return the worst samples on the corners, steering so finely that no lobe slips by."""
        shifts = scan.filled(self._grid.step(_SWEPT_CELLS))
        at = self._envelope.on_corners(self._step, shifts, _SWEPT)
        settings = np.broadcast_to(scan.settings(shifts), at.shape)[np.isfinite(at)]
        at, shifts = at[np.isfinite(at)], scan.shifts(settings)
        if not len(at):
            return self._placed(at, np.zeros(0), settings, shifts)
        levels = self._envelope.level_db(at.real, at.imag, shifts)
        excess = self._excess(patterns(at, shifts), levels)
        worst = np.argsort(-excess)[:_SWEPT_STARTS]
        return self._placed(at[worst], excess[worst], settings[worst], shifts[worst])

    def _placed(
        self, directions: ComplexArray, excess: FloatArray, settings: ComplexArray, shift: Shift
    ) -> Places:
        """Return samples with their stretches. One on a corner starts to either side of it."""
        sides = self._envelope.angles(directions, shift) + np.array(
            [[-ANGLE_TOLERANCE], [ANGLE_TOLERANCE]]
        )
        below, above = (np.searchsorted(self._corners, sides) - 1).clip(0, len(self._corners) - 2)
        both = np.r_[np.arange(len(below)), np.flatnonzero(below != above)]
        stretches = np.r_[below, above[below != above]]
        return Places(directions[both], settings[both], stretches, excess[both])

    def climbed(
        self,
        starts: Places,
        field: Callable[[ComplexArray, ComplexArray, ComplexArray], FloatArray],
        shifts_of: Callable[[ComplexArray], ComplexArray],
        turns: Sequence[Move] = (),
    ) -> Places:
        """Climb by compass search in field(directions, shifts, settings), steering by `turns`."""
        envelope = self._envelope

        def tried(
            at: ComplexArray, settings: ComplexArray, shifts: ComplexArray, stretches: IntArray
        ) -> Places:
            stretches = np.broadcast_to(stretches, at.shape)
            low, high = self._corners[stretches], self._corners[stretches + 1]
            at = envelope.nearest(at, low, high, shifts)
            is_valid, excess = np.isfinite(at), np.zeros(at.shape)
            angles = np.clip(
                envelope.angles(at, shifts), low + ANGLE_TOLERANCE / 10, high - ANGLE_TOLERANCE / 10
            )
            fields = field(at[is_valid], shifts[is_valid], settings[is_valid])
            excess[is_valid] = self._excess(fields, envelope.between(angles[is_valid]))
            return Places(at, settings.copy(), stretches.copy(), excess)

        least = _HEADROOM * starts.excess.max(initial=0) * envelope.is_upper
        at, settings, stretches, _ = starts.where(starts.excess >= least)
        found = tried(at, settings, shifts_of(settings), stretches)
        found = found.where(np.isfinite(found.directions))
        moves = [*self._strides, *turns]
        compass_search(found, tried, shifts_of, moves, only_highest=envelope.is_upper, stop=_STOP)
        return found

    def _excess(self, fields: FloatArray, levels: FloatArray) -> FloatArray:
        """It is −∞ where the envelope does not hold."""
        ratio = np.maximum(fields, 1e-30) / from_db(levels)
        return np.where(np.isnan(ratio), -np.inf, ratio if self._envelope.is_upper else 1 / ratio)
