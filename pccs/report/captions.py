"""What is said of a design above its pictures."""

from pccs.results.columns import PAPERS_SENSE
from pccs.results.design import Design
from pccs.results.headline import margins_among, with_worst
from pccs.results.scan_range import scan_range_in_words
from pccs.results.values import shown
from pccs.results.verdicts import NO_GOALS
from pccs.units import frequency_text

MAIN_FIGURES = (
    "mask_sll_db",
    "mask_ripple_db",
    "gain_dbi",
    "min_core_gain_dbi",
    "min_core_eirp_dbw",
    "null_depth_db",
    "peak_error_deg",
    "n_elements",
    "drr",
    "min_spacing",
    "sll_db",
    "ripple_db",
    "directivity_dbi",
)


def figures_of(design: Design) -> list[str]:
    """Return the main figures by name, and then their worst over band, scan and tolerances."""
    metrics = {name: value for name, value in design.metrics.items() if value is not None}
    names = [name for name in MAIN_FIGURES if name in metrics]
    if design.settings.optimize.method not in (*PAPERS_SENSE, "none"):
        # The paper's figures see only extrema, and mislead where they were not the goals.
        names = [name for name in names if name not in ("sll_db", "ripple_db")]
    worst = with_worst([*margins_among(metrics), *MAIN_FIGURES[:2], *MAIN_FIGURES[3:7]], metrics)
    figures = [f"{name}={shown(name, metrics[name])}" for name in dict.fromkeys(names + worst)]
    if "mask_met" in metrics:
        return [f"mask_met={shown('mask_met', metrics['mask_met'])}", *figures]
    return [NO_GOALS] * ("mask_met" in design.metrics) + figures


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
    power = f"EIRP is for {watts:g} W at the strongest element." * ("eirp_dbw" in design.metrics)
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
            width = figures.get(f"beamwidth_{key}_deg")
            # On a shaped beam the peak is one crest, and the widths through it are mere chords.
            wide = (
                "" if width is None or design.target.core.length else f" ({width:.3g}° wide there)"
            )
            parts.append(f"{name} {round(angle, 2) + 0.0:g}°{wide}")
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
