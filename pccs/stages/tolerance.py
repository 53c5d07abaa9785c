"""The tolerance stage: how a design's mask figures and gain spread when it is built with errors."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pccs.assembly.goals import goals_of
from pccs.assembly.heights import uneven_model
from pccs.assembly.model import model_of
from pccs.assembly.target import target_of
from pccs.conventions import to_db
from pccs.formats.datasets import aperture_in, array_in, metrics_json, subarrays_in, variable
from pccs.metrics.goals import missed
from pccs.metrics.merit import is_better_higher, keep_out_column
from pccs.metrics.tolerance import Errors, trials
from pccs.study.schema import Settings


def run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    options = settings.tolerance
    assert options is not None
    target, _ = target_of(settings.target, aperture_in(upstream))
    sites, currents = array_in(upstream)
    asked, model = settings.optimize, model_of(settings, sites)
    # The count and the dynamic range are what is ordered and set, whatever the errors do.
    limits = replace(
        goals_of(asked),
        sll_db=options.sll_db or asked.sll_db,
        ripple_db=options.ripple_db or asked.ripple_db,
        max_drr=None,
        max_elements=None,
    ).limits(target)
    drawn = list(
        trials(
            uneven_model(settings, model, upstream) or model,
            currents,
            target,
            Errors(options.amplitude_db, options.phase_deg, options.position, options.failure_rate),
            count=options.trials,
            seed=options.seed,
            element_power=settings.hardware.element_power,
            judged=[limit.column for limit in limits],
            band_edges=settings.band_edges,
            subarrays=subarrays_in(upstream),
            phase_bits=settings.hardware.phase_bits,
        )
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
    return xr.Dataset(variables, attrs={"metrics": metrics_json(row)})
