"""The tolerance stage: how a design's mask figures and gain spread when it is built with errors."""

import numpy as np
import xarray as xr

from pccs.assembly.model import model_of
from pccs.assembly.target import target_of
from pccs.conventions import to_db
from pccs.formats.datasets import aperture_in, array_in, metrics_json, subarrays_in, variable
from pccs.metrics.merit import is_better_higher
from pccs.metrics.tolerance import Errors, trials
from pccs.optimize.goals import Goals
from pccs.study.schema import Settings


def run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    options = settings.tolerance
    assert options is not None
    target, _ = target_of(settings.target, aperture_in(upstream))
    sites, currents = array_in(upstream)
    drawn = list(
        trials(
            model_of(settings, sites),
            currents,
            target,
            Errors(options.amplitude_db, options.phase_deg, options.position, options.failure_rate),
            count=options.trials,
            seed=options.seed,
            element_power=settings.hardware.element_power,
            band=settings.ratios,
            subarrays=subarrays_in(upstream),
            phase_bits=settings.hardware.phase_bits,
        )
    )
    columns = {name: np.array([figures[name] for figures in drawn]) for name in drawn[0]}
    power = columns.pop("sidelobe_power")
    row = {}
    for name, column in columns.items():
        row[f"{name}_median"] = float(np.median(column))
        if is_better_higher(name):
            row[f"{name}_p05"] = float(np.quantile(column, 0.05, method="lower"))
        else:
            row[f"{name}_p95"] = float(np.quantile(column, 0.95, method="higher"))
    row["mean_sidelobe_db"] = float(to_db(np.sqrt(power.mean())))
    asked = settings.optimize
    goals = Goals(
        options.sll_db or asked.sll_db,
        options.ripple_db or asked.ripple_db,
        min_gain_dbi=asked.min_gain_dbi,
        min_eirp_dbw=asked.min_eirp_dbw,
    )
    passed = [not goals.misses(figures, target) for figures in drawn]
    row["yield"] = float(np.mean(passed)) if goals != Goals() or target.keep_outs else np.nan
    variables = {
        name: variable("trial", column, "dB", f"{name} of the array as built")
        for name, column in columns.items()
    }
    return xr.Dataset(variables, attrs={"metrics": metrics_json(row)})
