"""One design at a time, for notebooks and scripts, with no workflow."""

import json
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from threadpoolctl import ThreadpoolController

from pccs.assembly.check import check
from pccs.errors import InputError, PccsWarning
from pccs.formats import netcdf
from pccs.formats.modes import with_metrics_of
from pccs.optimize import progress
from pccs.results import design as stored
from pccs.results.store import read_result
from pccs.stages import discretize, measure, optimize, source, tolerance
from pccs.study.input_files import without_folders
from pccs.study.schema import Settings
from pccs.study.typed_unit import length_unit
from pccs.study.validation import parse_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A search makes thousands of small products, on which threads only wait for each other: twenty
# times as long on a busy machine. With one, sums also add up in the order that they do in a sweep.
_on_one_thread = ThreadpoolController().limit


class Design(stored.Design):
    """A finished design: its `metrics`, `x`, `y`, `currents` and `pattern(u, v)`.

    Positions are in wavelengths, and an element that is off has a current of 0.
    """

    def save(self, path: str | Path) -> None:
        """Write a design file, which `open_design`, `pccs plot` and `pccs export` read."""
        attrs = without_folders(self.dataset.attrs, self.settings)
        netcdf.write(self.dataset.assign_attrs(attrs), Path(path))

    def plot(self) -> "Figure":
        """Return the design figure, as `pccs plot` draws it. Of modes, it shows the worst."""
        from pccs.report.plots.design import draw_design

        return draw_design(self)


def design(**sections: Any) -> Design:
    """Design one array. The keywords are a study file's sections: `target={...}, array={...}`.

    Raises `InputError` for bad settings, and warns with `PccsWarning`. A search that takes more
    than a few seconds reports its progress on stderr.
    """
    settings = parse_settings(_plain(sections), Path.cwd())
    with _on_one_thread(limits=1):
        dataset = _through_the_stages(settings)
    row = json.loads(dataset.attrs["metrics"])
    if row["warnings"]:
        warnings.warn(row["warnings"], PccsWarning, stacklevel=2)
    dataset.attrs["length_unit"] = length_unit(sections)
    return Design(xr.Dataset(dataset.variables, attrs=dataset.attrs))


def _through_the_stages(settings: Settings) -> xr.Dataset:
    check(settings)
    sampled = discretize.run(settings, source.run(settings))
    with progress.reported(lambda line: print(f"pccs: {line}", file=sys.stderr, flush=True)):
        optimized = optimize.run(settings, sampled)
    dataset = measure.run(settings, optimized)
    if settings.tolerance is not None:
        settings = settings.with_beam(dataset.attrs.get("found_beam"))
        as_built = tolerance.run(settings, dataset)
        dataset = with_metrics_of(dataset, as_built)
    return dataset


def open_design(path: str | Path) -> Design:
    """Open a file from a summary's `design` column, or one that `Design.save` wrote."""
    dataset = read_result(Path(path))
    if not {"settings", "metrics"} <= set(dataset.attrs) or "current" not in dataset:
        raise InputError(
            f"{path} is not a finished design. Give a file from the `design` column of a summary."
        )
    return Design(dataset)


def _plain(value: Any) -> Any:
    """Return settings with NumPy's arrays and scalars as Python's own."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
