"""A design's elements as they are drawn: in the study's unit, and with what became of each site."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, FloatArray, to_db
from pccs.formats.datasets import values
from pccs.report.views import joined
from pccs.units import wavelengths_per

if TYPE_CHECKING:
    from pccs.results.design import Design


class Elements:
    """`sites` and `starts` are (n, 2), in `unit`. `level` and `phase` are of the active sites."""

    def __init__(self, design: "Design") -> None:
        data, self.design = design.dataset, design
        self.unit, self.scale = length_unit_of(design)
        self.sites, starts = (
            self.scale * np.column_stack([values(data, f"{prefix}{axis}") for axis in "xy"])
            for prefix in ("", "start_")
        )
        currents = values(data, "current")
        self.active: BoolArray = currents != 0
        self.excluded: BoolArray = np.zeros(len(currents), bool)
        if "excluded" in data.variables:
            self.excluded = values(data, "excluded") != 0
        self.off = ~self.active & ~self.excluded
        self.level = to_db(currents[self.active] / np.abs(currents).max())
        # Rounding keeps a phase of 180° from flickering between the two ends of a scale.
        self.phase = np.angle(currents[self.active].round(12) + 0j, deg=True).round(6)

        self.has_moved = "origin" in data.variables
        self.starts = starts if self.has_moved else starts[:0]

        # Elements that moved are unevenly spaced, and their dots must not overlap.
        gaps = Sites(self.sites[:, 0], self.sites[:, 1]).neighbour_distances()
        nearest = gaps.min() if self.has_moved else np.median(gaps)
        self.pitch = float(nearest) if 0 < nearest < np.inf else 0.5 * self.scale

    @property
    def line_axis(self) -> int | None:
        """The axis along which all the elements lie, if they do."""
        spread = np.ptp(self.sites, axis=0) > 1e-9 * self.scale
        return int(spread.argmax()) if spread.sum() == 1 else None

    @property
    def subarrays(self) -> FloatArray:
        """A box around each group that shares a weight, as lines split by NaN."""
        data = self.design.dataset
        if "subarray_number" not in data.variables:
            return joined([])
        groups = pd.DataFrame(self.sites).groupby(values(data, "subarray_number"))
        low, high = groups.min() - 0.45 * self.pitch, groups.max() + 0.45 * self.pitch
        corners = np.array([[0, 1], [2, 1], [2, 3], [0, 3], [0, 1]])
        return joined(list(np.hstack([low, high])[:, corners]))

    @property
    def title(self) -> str:
        parts = [f"{self.active.sum():,} {'moved' if self.has_moved else 'active'}"]
        if self.has_moved:
            parts[0] += f" from {len(self.starts):,} sites"
        counts = {"off": self.off.sum(), "excluded": self.excluded.sum()}
        if "subarray_number" in self.design.dataset.variables:
            counts["subarrays"] = len(self.design.weights)
        return ", ".join(parts + [f"{n:,} {word}" for word, n in counts.items() if n])


def length_unit_of(design: "Design") -> tuple[str, float]:
    """Return the unit of length, and how many make a wavelength."""
    settings, unit = design.settings, design.dataset.attrs.get("length_unit")
    if settings.frequency is None:
        return "wavelengths", 1.0
    if not unit and settings.array.layout in ("file", "ports") and settings.array.unit is None:
        # The file states its own unit, which a design does not keep.
        unit = "m" if max(design.extent) > wavelengths_per("m", settings.frequency) else "mm"
    unit = unit or settings.array.unit or "wavelengths"
    return unit, 1 / wavelengths_per(unit, settings.frequency)
