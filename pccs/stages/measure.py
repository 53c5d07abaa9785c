"""The measure stage: the design file, with every figure taken on the real array."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from pccs.arrays.sites import Sites
from pccs.assembly.fed_model import feed_variables
from pccs.assembly.found_target import with_a_beam
from pccs.assembly.goals import goals_of, takes_paper_sense
from pccs.assembly.input_warnings import notes_on
from pccs.assembly.model import model_of
from pccs.assembly.stored_inputs import input_variables
from pccs.assembly.stored_ports import port_variables
from pccs.assembly.verdict import Verdict
from pccs.conventions import to_db
from pccs.errors import InputError
from pccs.formats.datasets import (
    Variables,
    aperture_in,
    array_in,
    dataset,
    metrics_json,
    variable,
)
from pccs.metrics import design_warnings, merit
from pccs.metrics.coupling import on_mismatch
from pccs.metrics.merit import Metrics
from pccs.metrics.pointing import pointing_metrics
from pccs.metrics.survey import Survey
from pccs.metrics.worst_case import AS_DESIGNED, Assessment, State
from pccs.stages.measure_modes import summed_up
from pccs.stages.modes import for_each_mode
from pccs.study.input_files import without_folders
from pccs.study.schema import Settings

_MOST_DEFAULT_SAMPLES = 513
_WIDEST_ELEMENT = 1000.0


def run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    design = for_each_mode(_measured, settings, upstream)
    design = summed_up(settings, design) if settings.modes else design
    settings = settings.with_beam(design.attrs.get("found_beam"))
    left_out: Any = {"tolerance": True, "output": {"pareto", "figure_format"}}
    if settings.optimize.min_yield is not None:
        left_out["tolerance"] = {"trials"}
    text = json.dumps(settings.model_dump(mode="json", exclude=left_out))
    design.attrs = without_folders(design.attrs | {"settings": text}, settings)
    return design


def _measured(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    settings, upstream = with_a_beam(settings, upstream)
    sites, currents = array_in(upstream)
    aperture, verdict = aperture_in(upstream), Verdict(settings, upstream)
    target, model, assessment = verdict.target, verdict.model, verdict.flat
    survey = assessment.surveys[AS_DESIGNED]
    figures = merit.design_metrics(survey) | assessment.figures[AS_DESIGNED]
    _refuse_the_impossible(figures, sites)
    figures |= merit.horn_metrics(model) | pointing_metrics(survey) | _spanned(settings, verdict)
    if model.sites.rings is not None:
        figures |= merit.ring_model_metrics(model.nominal, currents, target)
    met, caveats = _in_columns(settings, verdict)
    met |= _with_yield(settings, upstream, met["missed"])
    warnings = [*caveats, *notes_on(settings), *_warnings(settings, upstream, figures, assessment)]
    row: dict[str, Any] = {
        "method": settings.optimize.method,
        **met,
        **figures,
        "transition_u": target.transition[0],
        "transition_v": target.transition[1],
        "iterations_run": int(upstream.attrs["iterations_run"]),
        "seconds": float(upstream.attrs["seconds"]),
        "warnings": " ".join(warnings),
    }
    variables = {str(name): data for name, data in upstream.variables.items()}
    variables |= _pattern(survey, settings.output.pattern_samples, max(aperture.size))
    start = array_in(upstream, "start_")[1]
    variables |= port_variables(model, currents, start, target)
    variables |= feed_variables(settings, model, currents, start)
    variables |= _band(assessment) if settings.band_edges else {}
    attrs = {
        **{key: upstream.attrs[key] for key in ("aperture", "found_beam") if key in upstream.attrs},
        "metrics": metrics_json(row),
        "peak_field": survey.peak[2] / np.abs(model.waves(currents)).max(),
    }
    return dataset(variables | input_variables(settings, model), without_folders(attrs, settings))


def _spanned(settings: Settings, verdict: Verdict) -> Metrics:
    """Return each figure's worst over the band, then over the scan too, then with heights too."""
    target, assessment = verdict.target, verdict.flat
    columns: Metrics = {}
    if settings.band_edges is not None:
        unsteered = assessment.worst_among(lambda state: state == State(state.ratio))
        columns |= {f"band_{name}": value for name, value in unsteered.items()}
    if target.scan is not None:
        azimuth, elevation = target.scan.degrees(assessment.decisive("mask_sll_db").shift)
        worst = assessment.worst | {"az_deg": azimuth, "el_deg": elevation}
        columns |= {f"scan_{name}": value for name, value in worst.items() if name != "ripple_db"}
    if verdict.uneven is not None:
        # Directivity would need the power that the uneven array radiates.
        kept = (name for name in verdict.uneven.worst if "directivity" not in name)
        columns |= {f"uneven_{name}": verdict.uneven.worst[name] for name in kept}
    return columns


def _in_columns(settings: Settings, verdict: Verdict) -> tuple[dict[str, Any], list[str]]:
    """Return the columns that say whether the goals are met, and any warning that goes with them.

    `goals_met` takes the goals as the method does, and `mask_met` as a builder would.
    """
    target, limits = verdict.target, verdict.limits
    if takes_paper_sense(settings.optimize):
        no_extrema = {"sll_db": np.nan, "ripple_db": np.nan}
        at_extrema = verdict.worst if target.scan is None else no_extrema
        limits = goals_of(settings.optimize).paper_limits(target, at_extrema)
    missed = verdict.misses_in_words(limits)
    spans = ["band"] * (settings.band_edges is not None) + ["scan"] * (target.scan is not None)
    columns = {
        "goals_met": not missed,
        "mask_met": verdict.is_met if verdict.limits or settings.optimize.min_yield else None,
        "missed": f"over the {' and the '.join(spans)}, {missed}" if spans and missed else missed,
    }
    if missed or verdict.is_met:
        return columns, []
    on_mask = verdict.misses_in_words(verdict.limits)
    return columns, [f"The goals hold at the extrema, as the paper takes them, but {on_mask}."]


def _with_yield(settings: Settings, upstream: xr.Dataset, missed: str) -> dict[str, Any]:
    """Return the yield that the optimize stage confirmed, and the verdict if it falls short."""
    if (wanted := settings.optimize.min_yield) is None:
        return {}
    share = float(upstream.attrs["confirmed_yield"])
    if share >= wanted:
        return {"confirmed_yield": share}
    words = f"confirmed_yield is {share:.1%}, below the goal of {100 * wanted:g}%: "
    missed = "; ".join(filter(None, [missed, words + upstream.attrs["yield_limited_by"]]))
    return {"confirmed_yield": share, "goals_met": False, "mask_met": False, "missed": missed}


def _warnings(
    settings: Settings, upstream: xr.Dataset, figures: Metrics, assessment: Assessment
) -> Iterator[str]:
    options, hardware, survey = (
        settings.optimize,
        settings.hardware,
        assessment.surveys[AS_DESIGNED],
    )
    start_sites, start = array_in(upstream, "start_")
    sampled = model_of(settings, start_sites)
    yield from design_warnings.on_metrics(figures, options.sll_db)
    if options.max_drr is None and hardware.attenuator_range_db is None:
        yield from design_warnings.on_dynamic_range(figures["drr"])
    yield from on_mismatch(figures)
    yield from design_warnings.on_states(assessment)
    yield from design_warnings.on_spill(survey, sampled, start)
    yield from design_warnings.on_waste(survey, sampled, start, moves=options.move_elements)
    if not (options.asks_for_fewer or options.method == "annealing" or hardware.uniform):
        yield from design_warnings.on_lost_elements(array_in(upstream)[1], start)


def _refuse_the_impossible(figures: Metrics, sites: Sites) -> None:
    """No aperture has more than 4π times its area, with a generous margin for the elements."""
    most_db = 10 * np.log10(4 * np.pi * np.prod(np.add(sites.span, _WIDEST_ELEMENT)))
    if not figures["directivity_dbi"] <= most_db:
        raise InputError(
            f"The directivity comes out as {figures['directivity_dbi']:.0f} dBi, which no array of "
            "this size has. Check the element's pattern, and the currents."
        )


def _band(assessment: Assessment) -> Variables:
    ratios = sorted({state.ratio for state in assessment.figures})
    names = list(assessment.figures[AS_DESIGNED])
    return {
        "frequency_ratio": variable("frequency_ratio", ratios, "1", "frequency over the centre's"),
        "band_figure": variable("band_figure", names, "1", "figure of merit"),
        "band_metrics": variable(
            ("frequency_ratio", "band_figure"),
            [[assessment.figures[State(r)].get(name, np.nan) for name in names] for r in ratios],
            "as each figure's name says",
            "figures at each frequency that was judged",
        ),
    }


def _pattern(survey: Survey, samples: int | None, extent: float) -> Variables:
    view = survey.target.field_of_view
    if samples is None:
        samples = int(np.clip(2 * round(4 * view * extent) + 1, 49, _MOST_DEFAULT_SAMPLES))
        # One row has room for the shape of every lobe.
        samples = 2 * round(16 * view * max(extent, 8)) + 1 if survey.target.is_line else samples
    if samples == 0:
        return {}
    axis = np.linspace(-view, view, samples) if samples > 1 else np.zeros(1)
    across = np.zeros(1) if survey.target.is_line else axis
    u, v = np.meshgrid(axis, across)
    in_view = survey.target.in_view(u, v)
    pattern = np.full(u.shape, np.nan, np.float32)
    pattern[in_view] = to_db(survey.field(u[in_view], v[in_view]) / survey.peak[2])
    return {
        "u": variable("u", axis, "1", "direction cosine sin θ cos φ"),
        "v": variable("v", across, "1", "direction cosine sin θ sin φ"),
        "pattern_db": variable(("v", "u"), pattern, "dB", "pattern below its peak"),
    }
