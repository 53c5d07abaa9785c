"""What each column of a summary means: its name in words, its unit, and which way is better."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from pccs.errors import InputError
from pccs.suggestions import suggest as nearest

if TYPE_CHECKING:
    from pccs.study.schema import Settings

LOW, HIGH, NEITHER = 1, -1, 0


class Column(NamedTuple):
    """`sense` is the factor that turns a value into a cost; `needs` names what brings it about."""

    long_name: str
    units: str = "1"
    sense: int = NEITHER
    needs: str = ""


_RINGS, _BAND, _TOLERANCE = "array.layout: rings", "band", "tolerance"
_DIFFERENCE, _SCAN, _FILE = "target.difference", "target.scan", "array.file"
_MIN_YIELD, _MODES, _STEER = "optimize.min_yield", "modes", "modes.NAME.steer"
_HORN = "hardware.space_feed"
_S_MATRIX, _POLARIZED = "element.touchstone", "element.polarization"
_COUPLED = ("max_cross_polar_db", "max_active_reflection_db", "mismatch_loss_db")
# Each of these stands for a family of columns.
_KEEP_OUT, _OVER_BAND, _AS_BUILT = "keep_out_<name>_db", "band_<metric>", "<metric>_<statistic>"
_ENVELOPE = "envelope_<name>_margin_db"
_OVER_SCAN, _UNEVEN = "scan_<metric>", "uneven_<metric>"
# Prefixes of the columns that hold a figure's worst: each one's words, and what brings it about.
SPANS = {
    "band": ("over band", _BAND),
    "scan": ("over scan", _SCAN),
    "uneven": ("with heights", _FILE),
}
_STATISTICS = {"median": "median", "p95": "95th percentile", "p05": "5th percentile"}
_IN_MASK = ("mask_sll_db", "mask_ripple_db")
_GAINS = ("gain_dbi", "min_core_gain_dbi", "eirp_dbw", "min_core_eirp_dbw")
_DIRECTIVITIES = ("directivity_dbi", "min_core_directivity_dbi")
_IN_BEAM = ("transition_lobe_db", "edge_rise_db", "peak_error_deg", "peak_error_beamwidths")
WIDTHS = ("beamwidth_az_deg", "beamwidth_el_deg")
_IN_BAND = ("sll_db", "ripple_db", *_IN_MASK, *_IN_BEAM, *_DIRECTIVITIES, *_GAINS)

# In the order of the summary, where the swept settings follow `case`.
COLUMNS = {
    "point": Column("point number"),
    "case": Column("case"),
    "method": Column("optimizer"),
    "status": Column("ok or failed"),
    "message": Column("why the point failed"),
    "goals_met": Column("whether every goal is met, as the method takes it"),
    "mask_met": Column("whether every goal is met as a mask; empty without goals"),
    "missed": Column("goals missed, and by how much"),
    "n_modes": Column("modes", needs=_MODES),
    "worst_mode": Column("mode that stands worst against its goals", needs=_MODES),
    "sll_db": Column("highest sidelobe peak", "dB", LOW),
    "ripple_db": Column("ripple at extrema", "dB", LOW),
    "mask_sll_db": Column("mask sidelobe level", "dB", LOW),
    "mask_ripple_db": Column("mask ripple", "dB", LOW),
    "transition_lobe_db": Column("highest lobe in the transition", "dB", LOW),
    "edge_rise_db": Column("rise of the edge over the core", "dB", LOW),
    "synthesis_error": Column("synthesis error", "1", LOW),
    "drr": Column("dynamic range ratio", "1", LOW),
    "n_elements": Column("active elements", "1", LOW),
    "min_spacing": Column("smallest spacing", "wavelengths", HIGH),
    "directivity_dbi": Column("peak directivity", "dBi", HIGH),
    "min_core_directivity_dbi": Column("lowest core directivity", "dBi", HIGH),
    "gain_dbi": Column("peak gain", "dBi", HIGH),
    "min_core_gain_dbi": Column("lowest core gain", "dBi", HIGH),
    "min_coverage_gain_dbi": Column("lowest gain over the steered range", "dBi", HIGH, _STEER),
    "eirp_dbw": Column("peak EIRP", "dBW", HIGH),
    "min_core_eirp_dbw": Column("lowest core EIRP", "dBW", HIGH),
    "spillover_efficiency": Column("share of the horn's power that is caught", "1", HIGH, _HORN),
    "taper_efficiency": Column("taper efficiency of the horn's illumination", "1", HIGH, _HORN),
    "sensitivity_db": Column("sensitivity to errors", "dB", LOW),
    "peak_az_deg": Column("azimuth of the peak", "degrees"),
    "peak_el_deg": Column("elevation of the peak", "degrees"),
    "peak_error_deg": Column("pointing error", "degrees", LOW),
    "peak_error_beamwidths": Column("pointing error over the beamwidth", "1", LOW),
    "beamwidth_az_deg": Column("half-power width in azimuth", "degrees", LOW),
    "beamwidth_el_deg": Column("half-power width in elevation", "degrees", LOW),
    "null_depth_db": Column("level in the null", "dB", LOW, _DIFFERENCE),
    "null_slope_per_deg": Column("slope through the null, a degree", "1", HIGH, _DIFFERENCE),
    "max_cross_polar_db": Column("highest cross-polar level in the core", "dB", LOW, _POLARIZED),
    "max_active_reflection_db": Column("worst active reflection", "dB", LOW, _S_MATRIX),
    "mismatch_loss_db": Column("mismatch loss", "dB", LOW, _S_MATRIX),
    "ring_model_sll_db": Column("ring-model sidelobe peak", "dB", LOW, _RINGS),
    "ring_model_ripple_db": Column("ring-model ripple", "dB", LOW, _RINGS),
    "ring_model_synthesis_error": Column("ring-model synthesis error", "1", LOW, _RINGS),
    _KEEP_OUT: Column("highest level in a keep-out zone", "dB", LOW, "target.keep_out"),
    _ENVELOPE: Column("least margin to an envelope", "dB", HIGH, "target.envelopes"),
    _OVER_BAND: Column("worst over the band", "dB", NEITHER, _BAND),
    _OVER_SCAN: Column("worst over the scan range", "dB", NEITHER, _SCAN),
    "scan_az_deg": Column(
        "azimuth steered to for the highest sidelobes", "degrees", NEITHER, _SCAN
    ),
    "scan_el_deg": Column("elevation steered to for those", "degrees", NEITHER, _SCAN),
    _UNEVEN: Column("worst with the layout's heights", "dB", NEITHER, _FILE),
    _AS_BUILT: Column("as built", "dB", NEITHER, _TOLERANCE),
    "mean_sidelobe_db": Column("mean sidelobe level as built", "dB", LOW, _TOLERANCE),
    "yield": Column("yield", "1", HIGH, _TOLERANCE),
    "confirmed_yield": Column("yield on the draws that confirm it", "1", HIGH, _MIN_YIELD),
    "transition_u": Column("transition in u"),
    "transition_v": Column("transition in v"),
    "iterations_run": Column("iterations run", "1", LOW),
    "seconds": Column("optimizer time", "s", LOW),
    "warnings": Column("warnings"),
    "design": Column("design file, relative to the summary"),
    "log": Column("log of a failed point, relative to the summary"),
}
TEXT: tuple[str, ...] = (
    "case",
    "method",
    "status",
    "message",
    "missed",
    "warnings",
    "design",
    "log",
)
TEXT += ("mode", "worst_mode")
# The methods whose goals are sll_db and ripple_db, and not the mask figures.
PAPERS_SENSE = ("imls", "nelder-mead")
WHOLE = ("point", "n_modes", "n_elements", "iterations_run")

_SETTING_UNITS = {
    r".*_db": "dB",
    r".*_dbi": "dBi",
    r".*_dbw": "dBW",
    r".*_power": "W",
    r"frequency": "Hz",
    r".*(_deg|\.longitude|\.latitude|\.pointing_error|\.theta|\.phi)": "degrees",
    r".*\.(azimuth|elevation|edge|scan|tilt)(\.[01])?": "degrees",
    r".*_km": "km",
    r"hardware\.delay_step": "s",
    r"hardware\.space_feed\.position\b.*": "wavelengths",
    r"array\.(size|spacing|min_spacing|radius|radii|x|y)\b.*|tolerance\.position": "wavelengths",
}
_IN_SINES = (
    r"(modes\..*\.)?target\b.*\.(half_width|radius|inner|outer|transition|field_of_view|center)\b.*"
)


def describe(name: str) -> Column:
    """Return the meaning of a column. One that is not a result is taken for a swept setting."""
    if zone := re.fullmatch(r"keep_out_(.*)_db", name, re.DOTALL):
        return COLUMNS[_KEEP_OUT]._replace(long_name=f"keep-out zone {zone[1]}")
    if envelope := re.fullmatch(r"envelope_(.*)_margin_db", name, re.DOTALL):
        return COLUMNS[_ENVELOPE]._replace(long_name=f"margin to envelope {envelope[1]}")
    if name in COLUMNS:
        return COLUMNS[name]
    for span, (words, needs) in SPANS.items():
        if name.startswith(f"{span}_") and (base := describe(name.removeprefix(f"{span}_"))).sense:
            return base._replace(long_name=f"{base.long_name}, {words}", needs=needs)
    stem, _, statistic = name.rpartition("_")
    if statistic in _STATISTICS and (base := describe(stem)).sense:
        words = f"{base.long_name}, {_STATISTICS[statistic]}"
        return base._replace(long_name=words, needs=_TOLERANCE)
    units = next((unit for rule, unit in _SETTING_UNITS.items() if re.fullmatch(rule, name)), "1")
    return Column(name, units)


def is_in_sines(name: str) -> bool:
    """Return whether a swept setting is shown in sin θ, though it may be typed in degrees."""
    return describe(name).units == "1" and re.fullmatch(_IN_SINES, name) is not None


def label(name: str) -> str:
    """Return the title of an axis that shows this column, with its unit."""
    column = describe(name)
    units = "sin θ" if is_in_sines(name) else column.units
    return column.long_name if units == "1" else f"{column.long_name} ({units})"


def metrics_among(names: Iterable[str]) -> list[str]:
    """Return the columns by which one design can be better than another."""
    return [name for name in names if describe(name).sense]


def in_order(names: Iterable[str], axes: Sequence[str]) -> list[str]:
    """Return columns in the order of the summary."""
    order = ["point", "case", *axes, *list(COLUMNS)[2:]]

    def place(name: str) -> float:
        families = {"target.keep_out": _KEEP_OUT, _BAND: _OVER_BAND, _TOLERANCE: _AS_BUILT}
        families |= {_SCAN: _OVER_SCAN, _FILE: _UNEVEN, "target.envelopes": _ENVELOPE}
        known = name if name in order else families.get(describe(name).needs)
        return order.index(known) if known else order.index("transition_u") - 0.5

    return sorted(dict.fromkeys(names), key=place)


def metrics_of(settings: "Settings") -> list[str]:
    """Return the metrics that a point with these settings reports."""
    if settings.modes:
        of_modes = [name for mode in settings.modes for name in metrics_of(settings.of_mode(mode))]
        is_steered = any(mode.steer for mode in settings.modes.values())
        return [*dict.fromkeys(of_modes), *["min_coverage_gain_dbi"] * is_steered]
    element, hardware = settings.element, settings.hardware
    keeps_its_layout = element.is_fixed_in_place or hardware.feed_keys
    has = {
        "": True,
        _DIFFERENCE: any(beam.difference for beam in settings.target.all_beams),
        _RINGS: settings.array.layout == "rings" and not keeps_its_layout,
        _HORN: hardware.space_feed is not None,
        # NEC's output has the S matrix too.
        _S_MATRIX: bool(element.touchstone or (element.kind == "embedded" and element.file)),
        _POLARIZED: element.kind == "embedded" and element.polarization != "total",
        _BAND: settings.band_edges is not None,
        _TOLERANCE: settings.tolerance is not None,
        _MIN_YIELD: settings.optimize.min_yield is not None,
    }
    names = [name for name, column in COLUMNS.items() if column.sense and has.get(column.needs)]
    zones = [f"keep_out_{name}_db" for name in settings.target.keep_out_names]
    zones += [f"envelope_{name}_margin_db" for name in settings.target.envelope_names]
    quiet = zones + ["null_depth_db"] * has[_DIFFERENCE]
    spanned = [*_IN_BAND, *(name for name in _COUPLED if name in names), *quiet]
    if settings.optimize.max_beamwidth is not None:
        spanned += WIDTHS[: 1 + (settings.array.layout != "line")]
    if has[_BAND]:
        names += [f"band_{name}" for name in spanned]
    if settings.target.scan is not None:
        names += [f"scan_{name}" for name in spanned if name != "ripple_db"]
    if settings.array.layout == "file":
        names += [f"uneven_{name}" for name in spanned if name not in _DIRECTIVITIES]
    if has[_TOLERANCE]:
        for name in (*_IN_MASK, *quiet, *_GAINS):
            tail = "p05" if describe(name).sense == HIGH else "p95"
            names += [f"{name}_median", f"{name}_{tail}"]
    return names + zones


def check_pareto(names: Sequence[str], available: Iterable[str]) -> None:
    """Refuse an `output.pareto` with a name outside `available`, the points' `metrics_of`."""
    metrics = list(dict.fromkeys(available))
    if not names:
        raise InputError("output.pareto is empty. List one or more metrics, or remove it.")
    for name in names:
        if list(names).count(name) > 1:
            raise InputError(f"output.pareto lists {name!r} twice. Remove one.")
        if name in metrics:
            continue
        if needs := describe(name).needs:
            raise InputError(
                f"output.pareto lists {name!r}, which no point reports. "
                f"Set `{needs}` to match, or remove it."
            )
        raise InputError(
            f"output.pareto lists {name!r}, which is not a metric. {nearest(name, metrics)}"
        )
