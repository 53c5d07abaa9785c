"""How far phases may steer a design, in words."""

from bisect import bisect_left
from dataclasses import replace
from functools import cache
from math import ceil, isnan

from pccs.assembly.scan import fault_of, scan_about
from pccs.assembly.stored_inputs import stored_model
from pccs.formats.datasets import array_in, subarrays_in
from pccs.metrics.survey import survey_grid
from pccs.metrics.transition import highest_lobe_db
from pccs.metrics.worst_case import WorstCase
from pccs.radiation.steering import Steering
from pccs.results.design import Design
from pccs.results.headline import LOBE

_DEGREES = 1, 2, 5, 10, 15, 20, 30, 45, 60
# Sidelobes still hold if they stay within their goal, or rise by no more than this.
_LEEWAY_DB = 1.0
# Past so many samples of its pattern, the search would take longer than a figure is worth.
_MOST_SAMPLES = 500_000
_UNKNOWN = "Not checked under steering: target.scan does that."


def scan_range_in_words(design: Design) -> str:
    """Return a sentence on the range that a design was made for, or else on one that it allows."""
    metrics, scan = design.metrics, design.target.scan
    if scan is None:
        return _allowed_range(design)
    level_db = highest_lobe_db(metrics, "uneven_" if "uneven_mask_sll_db" in metrics else "scan_")
    if isnan(level_db):
        return f"Made for steering within {scan}."
    return f"Steered within {scan}, sidelobes stay below {_level(level_db)}."


def _allowed_range(design: Design) -> str:
    """Only the sidelobes are tried, under exact phases, so a design with other bounds is not."""
    settings, target = design.settings, design.target
    sites, currents = array_in(design.dataset)
    own_db = highest_lobe_db(design.metrics, "band_" * ("band_mask_sll_db" in design.metrics))
    is_large = survey_grid(sites, target).size > _MOST_SAMPLES
    # The design file holds neither the ports' patterns nor the heights.
    is_partial = settings.element.kind == "embedded" or "uneven_mask_sll_db" in design.metrics
    if is_partial or isnan(own_db) or is_large or target.keep_outs or target.envelopes:
        return _UNKNOWN
    active = currents != 0
    model = stored_model(design.dataset, settings, sites).where(active)
    steering = Steering.of(sites, subarrays_in(design.dataset)).where(active)
    scans = {degrees: scan_about(target, float(degrees)) for degrees in _DEGREES}
    possible = [degrees for degrees, scan in scans.items() if not fault_of(scan, target)]

    @cache
    def worst_db(degrees: int) -> float:
        scanned = replace(target, scan=scans[degrees])
        worst_case = WorstCase(model, scanned, steering, settings.band_edges, columns=[LOBE])
        level_db = highest_lobe_db(worst_case(currents[active]).worst)
        return own_db if isnan(level_db) else max(own_db, level_db)

    limit_db = max(own_db + _LEEWAY_DB, settings.optimize.sll_db or own_db)
    held = bisect_left(possible, True, key=lambda degrees: worst_db(degrees) > limit_db)
    parts = [f"stay below {_level(worst_db(d))} up to {d}°" for d in possible[:held][-1:]]
    parts += [f"reach {_level(worst_db(d))} by {d}°" for d in possible[held:][:1]]
    if not parts:
        return _UNKNOWN
    how = "with exact phases" if settings.hardware.phase_bits else "by phase"
    return f"Steered {how}, sidelobes {', and '.join(parts)}."


def _level(db: float) -> str:
    return f"{ceil(10 * db) / 10 + 0.0:.1f} dB".replace("-", "−")
