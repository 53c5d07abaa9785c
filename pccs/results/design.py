"""A finished design, as a notebook or a plot sees it."""

import json
import warnings
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from shapely import Geometry

from pccs.assembly.modes import Mode, direction_of, modes_of
from pccs.assembly.source import build_source
from pccs.assembly.stored_inputs import stored_model, stored_outline, stored_target
from pccs.assembly.stored_ports import stored_field, with_stored_ports
from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import PccsWarning
from pccs.formats.datasets import aperture_in, array_in, subarrays_in, values
from pccs.formats.exports.beams import Beam
from pccs.formats.exports.excitation import Excitation, Steps, Subarrays
from pccs.formats.modes import mode_in, mode_names
from pccs.metrics.survey import survey_of
from pccs.radiation.model import ArrayModel
from pccs.results.migration import migrated
from pccs.results.values import shortened
from pccs.sources.source import Source
from pccs.study.schema import Settings
from pccs.study.sections.target import BeamSettings
from pccs.study.validation import parse_settings
from pccs.targets.angles import to_degrees
from pccs.targets.target import Target

D = TypeVar("D", bound="Design")
# The variables that only some designs have.
_FOR_EXPORTS = ("setting", "delay", "subarray_name")


class Design:
    """The contents of a design file. Positions are in wavelengths; pruned sites have no current."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset = migrated(dataset)
        if note := dataset.attrs.get("migration"):
            warnings.warn(note, PccsWarning, stacklevel=3)
        self._sites, self._set = array_in(dataset)
        self.currents: ComplexArray = values(dataset, "current")
        if self._sites.excluded is not None and self.settings.array.layout == "file":
            # A layout file's excluded rows are in the exports, and not among a design's elements.
            live = self._sites.live
            self._sites, self._set = self._sites.where(live), self._set[live]
            self.currents = self.currents[live]
        self.x, self.y = self._sites.x, self._sites.y
        self._peaks: dict[str, float] = {"": dataset.attrs["peak_field"]}

    def __repr__(self) -> str:
        shown: tuple[str, ...] = ("method", "n_elements", "mask_sll_db", "mask_ripple_db")
        shown += ("mask_met" if "mask_met" in self.metrics else "goals_met",)
        figures = {name: self.metrics[name] for name in shown}
        parts = (f"{k}={round(v, 2) if isinstance(v, float) else v!r}" for k, v in figures.items())
        return f"Design({', '.join(parts)})"

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The design's columns of the summary. An undefined figure is None."""
        return json.loads(self.dataset.attrs["metrics"])

    @cached_property
    def settings(self) -> Settings:
        """The validated settings, with lengths in wavelengths."""
        return parse_settings(json.loads(self.dataset.attrs["settings"]))

    @cached_property
    def modes(self) -> Mapping[str, Self]:
        """Each mode as a design of its own, by name. It is empty for a design without modes.

        The whole design has the metrics of the worst, and the currents and pattern of the first.
        """
        return _Modes(self)

    @property
    def names(self) -> tuple[str, ...] | None:
        """The elements' names from a layout file or from the ports, if they have any."""
        return self._sites.names

    @property
    def weights(self) -> ComplexArray:
        """What the controller sets: for each subarray, or else for each element."""
        has_subarrays = "weight" in self.dataset.variables
        return values(self.dataset, "weight") if has_subarrays else self._set

    @property
    def history(self) -> pd.DataFrame:
        """The optimizer's estimates on its own samples, by iteration."""
        return pd.DataFrame(
            values(self.dataset, "history"),
            pd.Index(values(self.dataset, "iteration"), name="iteration"),
            list(values(self.dataset, "quantity")),
        )

    @property
    def extent(self) -> tuple[float, float]:
        """The width and the height of the aperture."""
        return aperture_in(self.dataset).size

    @cached_property
    def target(self) -> Target:
        """The beams and their zones, in the array's frame."""
        first = next(iter(self.modes.values()), self)
        return stored_target(self.dataset, first.settings)

    @property
    def outlines(self) -> list[tuple[Geometry, float]]:
        """Each footprint's outline in longitude and latitude, with the satellite's longitude."""
        return [
            (stored_outline(self.dataset, number), beam.longitude)
            for number, beam in enumerate(self.settings.target.footprints.values())
            if isinstance(beam, BeamSettings) and beam.longitude is not None
        ]

    @property
    def mounting(self) -> str | None:
        """With a footprint, how the array's frame lies on the satellite, in words."""
        if not self.settings.target.footprints:
            return None
        return " ".join(map(str, self.target.mountings))

    def pattern(self, u: ArrayLike, v: ArrayLike) -> ComplexArray:
        """Return the array's field, which is 1 in magnitude at the peak."""
        return self._pattern("", u, v)

    def start_pattern(self, u: ArrayLike, v: ArrayLike) -> ComplexArray:
        """Return the same for the sampled array, before optimizing."""
        return self._pattern("start_", u, v)

    def source(self, x: ArrayLike, y: ArrayLike) -> ComplexArray | None:
        """Return the continuous current, or None for a `file` or `chebyshev` source."""
        return None if self._source is None else self._source(_floats(x), _floats(y))

    @cached_property
    def _models(self) -> dict[str, tuple[ArrayModel, ComplexArray]]:
        data = self.dataset
        return {
            prefix: (
                stored_model(data, self.settings, array_in(data, prefix)[0]).radiator,
                values(data, f"{prefix}current"),
            )
            for prefix in ("", "start_")
        }

    @cached_property
    def _source(self) -> Source | None:
        return build_source(self.settings.source, self.target, aperture_in(self.dataset))

    def _pattern(self, prefix: str, u: ArrayLike, v: ArrayLike) -> ComplexArray:
        at_u, at_v = np.broadcast_arrays(_floats(u), _floats(v))
        if self.settings.element.kind == "embedded":
            return stored_field(self.dataset, prefix)(at_u, at_v)
        model, currents = self._models[prefix]
        if prefix not in self._peaks:
            self._peaks[prefix] = survey_of(model, currents, self.target).peak[2]
        return model.field(currents, at_u, at_v) / self._peaks[prefix]


class _Modes(Mapping[str, D]):
    """A codebook has thousands, so each is opened when it is asked for."""

    def __init__(self, whole: D) -> None:
        self._whole = whole
        self._numbers = {name: k for k, name in enumerate(mode_names(whole.dataset))}

    def __getitem__(self, name: str) -> D:
        number, whole = self._numbers[name], self._whole.dataset
        part = mode_in(whole, number)
        part.attrs["settings"] = self._settings[number].settings.model_dump_json()
        part.attrs["length_unit"] = whole.attrs.get("length_unit", "")
        return type(self._whole)(part)

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"modes {shortened(', '.join(self), 200)}"

    @cached_property
    def _settings(self) -> list[Mode]:
        return modes_of(self._whole.settings)


def excitation_of(design: Design, frequency: float | None) -> Excitation:
    """Return what the exports hold: every element, with the excluded ones at zero."""
    data, hardware = design.dataset, design.settings.hardware
    (sites, _), feed = array_in(data), subarrays_in(data)
    kept = {name: values(data, name) for name in _FOR_EXPORTS if name in data.variables}
    names = tuple(map(str, kept.get("subarray_name", ()))) or None
    array = Excitation(
        sites.x,
        sites.y,
        values(data, "current"),
        sites.names,
        frequency,
        design.mounting,
        None if feed is None else Subarrays(feed, design.weights, names),
        is_coupled=design.settings.element.kind == "embedded",
        ratios=design.settings.ratios,
        settings=kept.get("setting"),
        delays=kept.get("delay"),
        steps=Steps(hardware.phase_bits, hardware.attenuator_step_db, hardware.delay_step),
    )
    return with_stored_ports(array, data, design.settings)


def beams_of(design: Design, frequency: float | None, name: str | None = None) -> list[Beam]:
    """Return the modes for the `beams` export. A design without any is one, by default `main`."""
    beams = []
    for label, mode in (design.modes or {name or "main": design}).items():
        azimuth, elevation = direction_of(mode.settings)
        if np.isnan(azimuth):
            azimuth, elevation = to_degrees(*mode.target.center, mode.target.tilt)
        beams.append(Beam(label, float(azimuth), float(elevation), excitation_of(mode, frequency)))
    return beams


def _floats(numbers: ArrayLike) -> FloatArray:
    return np.asarray(numbers, float)
