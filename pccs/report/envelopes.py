"""An envelope as it is drawn on a cut: lines of (degrees, dB against the peak)."""

from collections.abc import Callable

import numpy as np

from pccs.conventions import FloatArray, Pair
from pccs.metrics.envelopes import peak_in
from pccs.metrics.merit import Metrics
from pccs.targets.angles import to_degrees
from pccs.targets.envelope import CUTS, Envelope
from pccs.targets.target import Target

# Samples to each of the cut's own, so that a step is drawn upright.
_FINER = 8


def through_envelope(target: Target, axis: int) -> Pair | None:
    """Return the azimuth and elevation that a cut must cross to show an envelope along it."""
    has_one = any(envelope.axis == CUTS[axis] for envelope in target.envelopes)
    return to_degrees(*target.center, target.tilt) if has_one else None


def envelope_lines(
    envelope: Envelope,
    along: str,
    directions_at: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    position: FloatArray,
    figures: Metrics,
) -> list[FloatArray]:
    """Return a line for each stretch of the cut over which the envelope holds."""
    if envelope.is_cut and envelope.axis != along:
        return []
    fine = np.linspace(position[0], position[-1], _FINER * len(position))
    levels = envelope.level_db(*directions_at(fine)) - peak_in(envelope.unit, figures)
    # The cut's own samples serve, but for those beside an end or a step.
    is_edge = ~(np.abs(np.diff(levels, 2, prepend=np.nan, append=np.nan)) < 0.01)
    is_kept = is_edge | (np.arange(len(fine)) % _FINER == 0)
    points = np.column_stack([fine, levels])[is_kept]
    lines = np.split(points, np.flatnonzero(np.diff(np.isnan(points[:, 1]))) + 1)
    return [line for line in lines if not np.isnan(line[0, 1])]
