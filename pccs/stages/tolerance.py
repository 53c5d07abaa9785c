"""The tolerance stage: how a design's mask figures and gain spread when it is built with errors."""

import numpy as np
import xarray as xr

from pccs.assembly.as_built import built_figures, built_limits, errors_of
from pccs.assembly.target import target_of
from pccs.conventions import to_db
from pccs.formats.datasets import aperture_in, metrics_json, values, variable
from pccs.formats.modes import mode_rows
from pccs.metrics.goals import missed
from pccs.metrics.merit import is_better_higher, keep_out_column
from pccs.stages.modes import for_each_mode, worst_row
from pccs.study.schema import Settings


def run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    built = for_each_mode(_run, settings, upstream)
    if not settings.modes:
        return built
    row = worst_row(mode_rows(built))
    if row["yield"] is not None:
        # Each trial draws the same errors for every mode, and the array must serve them all.
        passes = values(built, "mode_passes" if "mode_passes" in built else "passes")
        row["yield"] = float(np.atleast_2d(passes).all(axis=0).mean())
    return built.assign_attrs(metrics=metrics_json(row))


def _run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    options = settings.tolerance
    assert options is not None
    target, _ = target_of(settings.target, aperture_in(upstream))
    limits, errors = built_limits(settings, target), errors_of(settings)
    drawn = built_figures(
        settings, upstream, target, errors, count=options.trials, seed=options.seed
    )
    names = ["mask_sll_db", "mask_ripple_db", *(keep_out_column(z.name) for z in target.keep_outs)]
    names += dict.fromkeys(envelope.column for envelope in target.envelopes)
    names += ["gain_dbi", "min_core_gain_dbi", "eirp_dbw", "min_core_eirp_dbw"]
    columns = {name: np.array([figures[name] for figures in drawn]) for name in names}
    power = np.array([figures["sidelobe_power"] for figures in drawn])
    row: dict[str, float] = {}
    for name, column in columns.items():
        row[f"{name}_median"] = float(np.median(column))
        if is_better_higher(name):
            row[f"{name}_p05"] = float(np.quantile(column, 0.05, method="lower"))
        else:
            row[f"{name}_p95"] = float(np.quantile(column, 0.95, method="higher"))
    row["mean_sidelobe_db"] = float(to_db(np.sqrt(power.mean())))
    passes = [not missed(limits, figures) for figures in drawn]
    row["yield"] = float(np.mean(passes)) if limits else np.nan
    variables = {
        name: variable("trial", column, "dB", f"{name} of the array as built")
        for name, column in columns.items()
    }
    variables["passes"] = variable(
        "trial", np.array(passes, np.int8), "1", "1 if it holds every limit"
    )
    return xr.Dataset(variables, attrs={"metrics": metrics_json(row)})
