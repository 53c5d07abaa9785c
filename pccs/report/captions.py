"""What is said of a design above its pictures."""

import re
from math import log10
from typing import NamedTuple

from pccs.metrics.merit import keep_out_column
from pccs.report.elements import length_unit_of
from pccs.results.columns import PAPERS_SENSE, SPANS, WIDTHS, describe
from pccs.results.design import Design
from pccs.results.headline import GOALS, margins_among, table_columns, worst_forms
from pccs.results.scan_range import scan_range_in_words
from pccs.results.summary import summary_frame
from pccs.results.values import shown
from pccs.results.verdicts import NO_GOALS
from pccs.units import frequency_text

_UNITS = {"1": "", "degrees": "°"}
_WORSE = [*(words for words, _ in SPANS.values()), "19 in 20 as built"]


class KeyFigure(NamedTuple):
    words: str
    value: str
    notes: list[str]
    """Its goal, and its worst over band, scan, heights and tolerances."""


def figures_of(design: Design) -> list[KeyFigure]:
    """Return the verdict and the figures that suit the beam."""
    metrics, goals = design.metrics, _goals(design)
    at_extrema = ["sll_db", "ripple_db"] * (metrics["method"] in PAPERS_SENSE)
    more = [*at_extrema, "min_spacing"]
    names = table_columns(summary_frame([metrics | {"status": "ok"}], []), more)
    names = list(dict.fromkeys([*names, "mask_sll_db", *goals]))
    forms = {form for name in names for form in worst_forms(name)}
    figures = [KeyFigure("verdict", verdict_of(design), [])]
    for name in (name for name in names if name not in forms):
        if (value := metrics.get(name)) is None:
            continue
        column = describe(name)
        unit, scale = _UNITS.get(column.units, f" {column.units}"), 1.0
        if column.units == "wavelengths":
            typed, scale = length_unit_of(design)
            unit = f" {typed}"
        elif name.endswith("yield"):
            unit, scale = "%", 100.0
        notes = [f"goal {scale * goals[name]:.4g}"] if name in goals else []
        notes += [
            f"{words} {shown(name, metrics[form])}"
            for words, form in zip(_WORSE, worst_forms(name), strict=True)
            if metrics.get(form) is not None
        ]
        text = shown(name, value if scale == 1 else scale * value)
        figures.append(KeyFigure(column.long_name, text + unit, notes))
    return figures


def verdict_of(design: Design) -> str:
    """Format version 1 has only `goals_met`, which judged less, and so earns no praise."""
    if "mask_met" not in design.metrics:
        return "not judged" if design.metrics["goals_met"] else "goals missed"
    return {True: "goals met", False: "goals missed", None: NO_GOALS}[design.metrics["mask_met"]]


def cautions_of(design: Design) -> list[str]:
    """Return the goals that were missed, and the warnings."""
    missed, warnings = (design.metrics.get(name) for name in ("missed", "warnings"))
    return list(filter(None, [missed and f"Goals missed: {in_words(missed)}", warnings]))


def in_words(missed: str) -> str:
    """Return a text with the words for each metric in place of its column's name."""
    return re.sub(
        r"\w+", lambda x: describe(x[0]).long_name if describe(x[0]).sense else x[0], missed
    )


def _goals(design: Design) -> dict[str, float]:
    options, target = design.settings.optimize, design.target
    goals = {name: getattr(options, goal) for goal, name in GOALS.items()}
    goals |= zip(WIDTHS, options.max_beamwidth or (), strict=False)
    goals |= {keep_out_column(zone.name): zone.level_db for zone in target.keep_outs}
    goals |= dict.fromkeys(margins_among(design.metrics), 0.0)
    if not target.core.length and len(target.beams) == 1:
        goals["mask_ripple_db"] = None
    return {name: goal for name, goal in goals.items() if goal is not None}


def conditions_of(design: Design, *, tries_steering: bool = False) -> str:
    """Return where the beam points, and the frequencies and the scan for which the figures hold.

    Finding how far a design without `target.scan` can be steered takes up to half a second.
    """
    scan = "Judged for this beam alone, with no scan."
    if design.target.scan is not None:
        scan = f"Drawn unsteered. {scan_range_in_words(design)}"
    elif tries_steering:
        scan = f"Designed for no scan. {scan_range_in_words(design)}"
    flat = "Drawn flat, without the layout's heights." * ("uneven_mask_sll_db" in design.metrics)
    watts = design.settings.hardware.element_power
    drive = f"{watts:g} W" if watts >= 1 else f"{1e3 * watts:.4g} mW"
    fed = "the horn" if design.settings.hardware.space_feed else "the strongest element"
    power = f"EIRP is for {10 * log10(watts) + 30:.4g} dBm ({drive}) at {fed}."
    power *= "eirp_dbw" in design.metrics
    tilt = design.target.tilt
    face = f"The face is tilted by {tilt:g}°, and degrees count from the horizon." * bool(tilt)
    return " ".join(
        filter(None, [_found(design), face, _peak(design), _frequency(design), flat, power, scan])
    )


def _found(design: Design) -> str:
    if "found_beam" not in design.dataset.attrs:
        return ""
    beam = design.target.beams[0]
    kind = "a difference beam" if beam.difference else "a pencil"
    if beam.is_shaped:
        kind = "a shaped beam, whose core is taken to be all that is above half power"
    return f"No target was given: pccs found {kind}."


def _peak(design: Design) -> str:
    figures, parts = design.metrics, []
    for name, key in (("azimuth", "az"), ("elevation", "el"))[: 2 - design.target.is_line]:
        if (angle := figures.get(f"peak_{key}_deg")) is not None:
            parts.append(f"{name} {round(angle, 2) + 0.0:g}°")
    return f"Peak at {', '.join(parts)}." if parts else ""


def _frequency(design: Design) -> str:
    center, edges = design.settings.frequency, design.settings.band_edges
    if edges is None:
        return f"At {frequency_text(center)}." if center else ""
    low, middle, high = (
        frequency_text(center * ratio) if center else f"{ratio:.1%}"
        for ratio in (edges[0], 1, edges[1])
    )
    return f"Drawn at {middle if center else 'the centre frequency'}; the band is {low} to {high}."
