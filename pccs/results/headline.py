"""The few metrics that tables and figures show unless others are asked for."""

from collections.abc import Iterable

import pandas as pd

from pccs.conventions import BoolArray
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
COVERAGE = "min_coverage_gain_dbi"
_RIPPLE, LOBE = "mask_ripple_db", "transition_lobe_db"
# A table adds the lobe in the edge, and a shaped beam's peak gain, where they stand so far above
# the mask's sidelobes and the least gain in the core.
_NOTABLE_LOBE_DB, _SLOPE_DB = 0.1, 3.0
# The columns of a table, the most needed first. Those of zones and envelopes follow the first.
_OF_SHAPES = ("mask_sll_db", _RIPPLE, "null_depth_db", "n_elements", "drr", GAIN, COVERAGE, EIRP)
_OF_PENCILS = ("mask_sll_db", "null_depth_db", "n_elements", "gain_dbi", GAIN, COVERAGE)
_OF_PENCILS_TOO = ("peak_error_deg", *WIDTHS, "drr", EIRP)
_OF_PORTS = ("max_active_reflection_db", "max_cross_polar_db")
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


def margins_among(names: Iterable[str]) -> list[str]:
    """Return the envelopes' plain columns."""
    return [name for name in names if describe(name).needs == "target.envelopes"]


def is_pencil(frame: pd.DataFrame) -> BoolArray:
    """Return the rows whose beam has a direction to point in, and no core that could ripple."""
    names = ["peak_error_deg", "edge_rise_db", _RIPPLE]
    error, edge, ripple = (column for _, column in frame.reindex(columns=names).items())
    return (error.notna() & edge.isna() & ~(ripple.astype(float) >= 0.005)).to_numpy(bool)


def without_pencil_ripple(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with a pencil's ripple left empty, since 0.00 dB would read as a feat."""
    ripples = frame.filter(regex=r"^([a-z]+_)*ripple_db(_median|_p95)?$")
    return frame.assign(
        **{n: ripples[n].mask(is_pencil(frame)) for n in metrics_among(ripples.columns)}
    )


def table_columns(frame: pd.DataFrame, more: Iterable[str] = ()) -> list[str]:
    """Return the columns that suit these beams, and then `more`, each with its worst forms.

    A pencil that is neither optimized nor given goals has no mask to speak of. It is shown as it
    is found: where it points, its lobes, its widths, and its gain at the peak.
    """
    done = frame[frame["status"] == "ok"] if "status" in frame else frame
    available = [name for name in metrics_among(frame.columns) if done[name].notna().any()]
    pencils, names = is_pencil(done), list(_OF_SHAPES)
    repeated: list[str] = []
    if len(done) and pencils.all():
        names, repeated = [*_OF_PENCILS, *_OF_PENCILS_TOO], _as_at_the_peak(done)
    else:
        names[-1:-1] = ["gain_dbi"] * _is_above(done, "gain_dbi", GAIN, _SLOPE_DB)
        names[-1:-1] = ["peak_error_deg", *WIDTHS] * ("peak_error_deg" in available)
    zones = [name for name in available if describe(name).needs == "target.keep_out"]
    lobe = [LOBE] * _is_above(done, LOBE, "mask_sll_db", _NOTABLE_LOBE_DB)
    names[1:1] = [*lobe, *margins_among(available), *zones]
    usual = with_worst([*names, "yield", *_OF_PORTS], available)
    others = [name for name in with_worst(more, available) if name not in usual]
    is_found = pencils & (done["method"] == "none") & mask_met(done).isna()
    if len(done) and is_found.all():
        usual = [*_WHERE_IT_IS, *with_worst([*_AS_FOUND, "yield", *_OF_PORTS], available)]
    elif is_found.any():
        usual += [*_WHERE_IT_IS, *present(_AS_FOUND[:1], available)]
    worst_mode = ["worst_mode"] * ("worst_mode" in frame)
    return [name for name in dict.fromkeys([*usual, *others, *worst_mode]) if name not in repeated]


def _is_above(frame: pd.DataFrame, upper: str, lower: str, by_db: float) -> bool:
    """Return whether one metric passes another in any row, as designed or in a worst form."""
    high, low = (
        frame.reindex(columns=[name, *worst_forms(name)]).to_numpy(float, na_value=float("nan"))
        for name in (upper, lower)
    )
    return bool((high > low + by_db).any())


def _as_at_the_peak(pencils: pd.DataFrame) -> list[str]:
    """Return the columns of gain in the core, unless a beam points so badly that it is lower."""
    forms = zip([GAIN, *worst_forms(GAIN)], ["gain_dbi", *worst_forms("gain_dbi")], strict=True)
    pairs = {core: peak for core, peak in forms if core in pencils}
    peaks = pencils.reindex(columns=list(pairs.values())).to_numpy(float, na_value=float("nan"))
    losses = peaks - pencils[list(pairs)].to_numpy(float, na_value=float("nan"))
    return [] if "gain_dbi" not in pencils or (losses > 0.05).any() else list(pairs)
