"""The figures of a design with modes: the worst of each, and what its codebooks cover."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pccs.assembly.model import model_of
from pccs.assembly.modes import Mode, modes_on_one_layout
from pccs.conventions import from_db
from pccs.formats.datasets import Variables, array_in, dataset, metrics_json, values, variable
from pccs.formats.modes import mode_in, mode_rows
from pccs.metrics.coverage import Coverage
from pccs.stages.modes import Row, worst_row
from pccs.study.schema import Settings
from pccs.study.sections.fields import AXES


def summed_up(settings: Settings, design: xr.Dataset) -> xr.Dataset:
    modes, rows = modes_on_one_layout(settings), mode_rows(design)
    row, variables = worst_row(rows), {str(k): v for k, v in design.variables.items()}
    row |= {"n_modes": len(modes), "worst_mode": _worst_mode(modes, rows)}
    row |= _yield_of_all(settings, rows)
    row["n_elements"] = int(np.any(_all(design, "current") != 0, axis=0).sum())
    for axis, angles in zip(AXES, np.transpose([mode.direction for mode in modes]), strict=True):
        variables[f"aim_{axis}"] = variable(
            "mode", angles, "degree", f"{axis} of the beam's centre"
        )
    codebooks = dict.fromkeys(mode.codebook for mode in modes if mode.codebook is not None)
    for number, name in enumerate(codebooks):
        beams = [k for k, mode in enumerate(modes) if mode.codebook == name]
        coverage = _coverage(design, modes, rows, beams)
        variables |= _stored(coverage, f"coverage_{number}", name, beams)
        row["min_coverage_gain_dbi"] = min(
            row.get("min_coverage_gain_dbi", np.inf), coverage.lowest.dbi
        )
    return dataset(variables, design.attrs | {"metrics": metrics_json(row)})


def _all(design: xr.Dataset, name: str) -> Any:
    """Return a variable's values with a row for each mode, or with one if they are the same."""
    return np.atleast_2d(design.variables.get(f"mode_{name}", design.variables[name]).values)


def _worst_mode(modes: Sequence[Mode], rows: Sequence[Row]) -> str:
    """Return the mode that stands worst in what is pushed, of those that miss a goal if any do."""
    objective = modes[0].settings.objective
    pushed = {
        "gain": ("min_core_gain_dbi", "min_gain_dbi"),
        "eirp": ("min_core_eirp_dbw", "min_eirp_dbw"),
    }
    column, goal = pushed.get(objective, ("mask_sll_db", "sll_db"))
    sign, goals = (
        -1 if objective in pushed else 1,
        [getattr(m.settings.optimize, goal) for m in modes],
    )
    easiest = max((sign * each for each in goals if each is not None), default=0.0)

    def standing(k: int) -> tuple[bool, float]:
        spans = (rows[k].get(span + column) for span in ("", "band_", "scan_", "uneven_"))
        figure = max((sign * each for each in spans if each is not None), default=-np.inf)
        return rows[k]["mask_met"] is False, figure - (
            easiest if goals[k] is None else sign * goals[k]
        )

    return modes[max(range(len(modes)), key=standing)].name


def _yield_of_all(settings: Settings, rows: Sequence[Row]) -> Row:
    """At worst the modes fail on different arrays, and then their failures add up."""
    if settings.optimize.min_yield is None:
        return {}
    return {"confirmed_yield": max(1 - sum(1 - row["confirmed_yield"] for row in rows), 0.0)}


def _coverage(
    design: xr.Dataset, modes: Sequence[Mode], rows: Sequence[Row], beams: list[int]
) -> Coverage:
    scaled = []
    for k in beams:
        part = mode_in(design, k)
        root_of_gain = from_db(rows[k]["gain_dbi"]) / part.attrs["peak_field"]
        scaled.append(root_of_gain * values(part, "current"))
    settings, directions = modes[beams[0]].settings, np.array([modes[k].direction for k in beams])
    return Coverage(
        model_of(settings, array_in(design)[0]).radiator,
        np.array(scaled),
        directions,
        settings.array.tilt,
    )


def _stored(coverage: Coverage, prefix: str, codebook: str, beams: list[int]) -> Variables:
    axes = {
        (name := f"{prefix}_{axis}"): variable(name, angles, "degree", axis)
        for axis, angles in (("elevation", coverage.elevations), ("azimuth", coverage.azimuths))
    }
    gain = variable(tuple(axes), np.float32(coverage.best_dbi), "dBi", "gain of the best beam")
    gain.attrs |= {"codebook": codebook} | {
        f"lowest_{k}": v for k, v in coverage.lowest._asdict().items()
    }
    best = variable(
        tuple(axes), np.array(beams, np.int32)[coverage.best_beam], "1", "its mode, from 0"
    )
    return axes | {f"{prefix}_gain": gain, f"{prefix}_mode": best}
