"""The measure stage: the design file, with every figure taken on the real array."""

import json
from typing import Any

import numpy as np
import xarray as xr

from pccs.arrays.sites import Sites
from pccs.assembly.goals import goals_of, takes_paper_sense
from pccs.assembly.input_warnings import notes_on
from pccs.assembly.model import model_of
from pccs.assembly.stored_inputs import input_variables
from pccs.assembly.stored_ports import port_variables
from pccs.assembly.target import target_of
from pccs.conventions import to_db
from pccs.errors import InputError
from pccs.formats.datasets import (
    Variables,
    aperture_in,
    array_in,
    dataset,
    metrics_json,
    subarrays_in,
    variable,
)
from pccs.metrics import design_warnings
from pccs.metrics import merit as metrics
from pccs.metrics.coupling import coupling_metrics, on_mismatch
from pccs.metrics.merit import Metrics
from pccs.metrics.misses import where_sidelobes_miss
from pccs.metrics.pointing import pointing_metrics
from pccs.metrics.scan.figures import OverScan
from pccs.metrics.survey import Survey, survey_of
from pccs.radiation.steering import Steering
from pccs.study.input_files import without_folders
from pccs.study.schema import Settings

_MOST_DEFAULT_SAMPLES = 513
_WIDEST_ELEMENT = 1000.0


def run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    sites, currents = array_in(upstream)
    start_sites, start_currents = array_in(upstream, "start_")
    aperture = aperture_in(upstream)
    target, _ = target_of(settings.target, aperture)
    model = model_of(settings, sites)
    survey = survey_of(model, currents, target)
    options, watts = settings.optimize, settings.hardware.element_power
    figures = metrics.all_metrics(survey, element_power=watts)
    _refuse_the_impossible(figures, sites)
    figures |= pointing_metrics(survey)
    if model.sites.rings is not None:
        figures |= metrics.ring_model_metrics(model.nominal, currents, target)
    variables = {str(name): data for name, data in upstream.variables.items()}
    variables |= _pattern(survey, settings.output.pattern_samples, max(aperture.size))
    variables |= port_variables(model, currents, start_currents, target)
    judged, surveys = figures, [survey]
    if settings.band_edges is not None:
        ratios = (settings.band_edges[0], 1.0, settings.band_edges[1])
        surveys = [
            survey if ratio == 1 else survey_of(model.at_frequency(ratio), currents, target)
            for ratio in ratios
        ]
        across = [_band_metrics(each, watts) for each in surveys]
        worst = metrics.worst(across)
        judged = figures | worst
        figures |= {f"band_{name}": value for name, value in worst.items()}
        variables |= _band(ratios, across)
    highest = max(surveys, key=lambda each: each.mask_sll_db)
    spans, on_scan = ["band"] * (settings.band_edges is not None), []
    if target.scan is not None:
        scanned = OverScan(
            model,
            currents,
            target,
            Steering.of(sites, subarrays_in(upstream)),
            band=settings.ratios,
            element_power=watts,
            phase_bits=settings.hardware.phase_bits,
        )
        judged, highest = judged | scanned.figures, scanned.highest.survey
        spans, on_scan = [*spans, "scan"], list(scanned.warnings())
        figures |= scanned.columns
    paper_sense = takes_paper_sense(options) and target.scan is None
    misses = goals_of(options).misses(judged, target, paper_sense=paper_sense)
    sampled = model_of(settings, start_sites)
    warnings = [
        *notes_on(settings),
        *design_warnings.on_metrics(figures, options.sll_db),
        *on_mismatch(figures),
        *design_warnings.on_pointing(surveys),
        *on_scan,
        *design_warnings.on_spill(survey, sampled, start_currents),
        *design_warnings.on_waste(figures, sampled, start_currents),
    ]
    if not (options.asks_for_fewer or options.method == "annealing" or settings.hardware.uniform):
        warnings += design_warnings.on_lost_elements(currents, start_currents)
    if paper_sense and not misses:
        warnings += [
            f"The goals hold at the extrema, as the paper takes them, but {miss}."
            for miss in goals_of(options).misses(judged, target)
        ]
    where = f"over the {' and the '.join(spans)}, " if misses and spans else ""
    missed = [
        f"{miss}, {where_sidelobes_miss(highest, miss.goal)}"
        if miss.figure == "mask_sll_db"
        else str(miss)
        for miss in misses
    ]
    row: dict[str, Any] = {
        "method": options.method,
        "goals_met": not misses,
        "missed": where + "; ".join(missed),
        **figures,
        "transition_u": target.transition[0],
        "transition_v": target.transition[1],
        "iterations_run": int(upstream.attrs["iterations_run"]),
        "seconds": float(upstream.attrs["seconds"]),
        "warnings": " ".join(warnings),
    }
    left_out: Any = {"tolerance": True, "output": {"pareto", "figure_format"}}
    attrs = {
        "aperture": upstream.attrs["aperture"],
        "settings": json.dumps(settings.model_dump(mode="json", exclude=left_out)),
        "metrics": metrics_json(row),
        "peak_field": survey.peak[2],
    }
    return dataset(variables | input_variables(settings, model), without_folders(attrs, settings))


def _refuse_the_impossible(figures: Metrics, sites: Sites) -> None:
    """No aperture has more than 4π times its area, with a generous margin for the elements."""
    most_db = 10 * np.log10(4 * np.pi * np.prod(np.add(sites.span, _WIDEST_ELEMENT)))
    if not figures["directivity_dbi"] <= most_db:
        raise InputError(
            f"The directivity comes out as {figures['directivity_dbi']:.0f} dBi, which no array of "
            "this size has. Check the element's pattern, and the currents."
        )


def _band_metrics(survey: Survey, watts: float) -> Metrics:
    return (
        metrics.paper_metrics(survey)
        | metrics.mask_metrics(survey)
        | metrics.gain_metrics(survey, watts)
        | coupling_metrics(survey)
    )


def _band(ratios: tuple[float, ...], across: list[Metrics]) -> Variables:
    return {
        "frequency_ratio": variable("frequency_ratio", ratios, "1", "frequency over the centre's"),
        "band_figure": variable("band_figure", list(across[0]), "1", "figure of merit"),
        "band_metrics": variable(
            ("frequency_ratio", "band_figure"),
            [list(figures.values()) for figures in across],
            "dB",
            "figures at the edges and the centre of the band",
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
