"""The few metrics that tables and figures show unless others are asked for."""

from collections.abc import Iterable

import pandas as pd

from pccs.results.columns import SPANS, WIDTHS, describe, metrics_among
from pccs.results.verdicts import mask_met

# The metric that each goal limits.
GOALS = {
    "sll_db": "mask_sll_db",
    "ripple_db": "mask_ripple_db",
    "max_drr": "drr",
    "max_elements": "n_elements",
    "min_gain_dbi": "min_core_gain_dbi",
    "min_eirp_dbw": "min_core_eirp_dbw",
    "max_active_reflection_db": "max_active_reflection_db",
    "max_cross_polar_db": "max_cross_polar_db",
    "max_peak_error": "peak_error_deg",
    "max_beamwidth": "beamwidth_az_deg",
    "min_yield": "confirmed_yield",
}
GAIN, EIRP = "min_core_gain_dbi", "min_core_eirp_dbw"
# Results of format version 1 have no gain. Where no drive is wasted, directivity equals it.
_STAND_INS = {GAIN: "min_core_directivity_dbi"}
_IN_TABLES = ("mask_sll_db", "mask_ripple_db", "n_elements", "drr", GAIN, EIRP)
_WHERE_IT_IS = ("peak_az_deg", "peak_el_deg")
_AS_FOUND = ("sll_db", *WIDTHS, "gain_dbi", "eirp_dbw", "n_elements", "drr")


def is_level(name: str) -> bool:
    """Return whether a metric is in decibels of which a tenth matters little, unlike a ripple."""
    return describe(name).units.startswith("dB") and "ripple" not in name


def present(names: Iterable[str], available: Iterable[str]) -> list[str]:
    """Return, once each, the metrics that a study has."""
    known = set(available)
    found = (name if name in known else _STAND_INS.get(name, "") for name in names)
    return [name for name in dict.fromkeys(found) if name in known]


def worst_forms(name: str) -> list[str]:
    """Return the columns of a metric's worst: over band and scan, with heights, and as built."""
    built = f"{name}_{'p95' if describe(name).sense > 0 else 'p05'}"
    return [*(f"{span}_{name}" for span in SPANS), built]


def with_worst(names: Iterable[str], available: Iterable[str]) -> list[str]:
    """Return the metrics that a study has, each followed by its worst forms."""
    known = set(available)
    forms = (form for name in present(names, known) for form in (name, *worst_forms(name)))
    return [form for form in dict.fromkeys(forms) if form in known]


def figure_metrics(names: Iterable[str], available: Iterable[str]) -> list[str]:
    """Return each metric as its goal is judged, over any scan or band, and the first as built."""
    known = set(available)
    forms = [[name, *worst_forms(name)] for name in present(names, known)]
    judged = [present(spanned, known)[-1] for *spanned, _ in forms]
    return present([*judged, *(built for *_, built in forms[:1])], known)


def table_metrics(more: Iterable[str], available: Iterable[str]) -> list[str]:
    """Return the mask's figures, the count, the DRR, gain, EIRP and margins, and then `more`."""
    names = list(available)
    return with_worst([*_IN_TABLES, *margins_among(names), *more], names)


def margins_among(names: Iterable[str]) -> list[str]:
    """Return the envelopes' plain columns."""
    return [name for name in names if describe(name).needs == "target.envelopes"]


def table_columns(frame: pd.DataFrame, more: Iterable[str]) -> list[str]:
    """Return the figures for a table of these points.

    A pencil that is neither optimized nor given goals has no mask to speak of. It is shown as it
    is found: where it points, its lobes, its widths, and its gain at the peak.
    """
    done = frame[frame["status"] == "ok"]
    available = [name for name in metrics_among(frame.columns) if done[name].notna().any()]
    usual = table_metrics(more, available)
    if not {"peak_error_deg", "edge_rise_db"} <= set(frame.columns):
        return usual
    is_pencil = done["peak_error_deg"].notna() & done["edge_rise_db"].isna()
    is_found = is_pencil & (done["method"] == "none") & mask_met(done).isna()
    if not is_found.any():
        return usual
    if is_found.all():
        of_mask = table_metrics([], available)
        others = [name for name in usual if name not in of_mask]
        return list(dict.fromkeys([*_WHERE_IT_IS, *with_worst(_AS_FOUND, available), *others]))
    return list(dict.fromkeys([*usual, *_WHERE_IT_IS, *present(_AS_FOUND[:1], available)]))
