"""Which of a design's modes are drawn, and what its codebooks cover."""

from collections.abc import Iterator
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from pccs.assembly.modes import modes_of
from pccs.conventions import FloatArray, IntArray
from pccs.formats.datasets import values
from pccs.formats.modes import mode_rows
from pccs.metrics.coverage import Lowest
from pccs.report.views import borders
from pccs.results.design import Design


class Codebook(NamedTuple):
    """`gain` and `best` have the shape (elevations, azimuths), either of which may be one."""

    name: str
    beams: list[str]
    aims: FloatArray
    """The azimuth and the elevation of each beam."""
    angles: tuple[FloatArray, FloatArray]
    """The azimuths and the elevations."""
    gain: FloatArray
    """In dBi, of the best beam."""
    best: IntArray
    """Which mode that is."""
    lowest: Lowest

    @property
    def axis(self) -> int | None:
        """0 if it is steered in azimuth alone, and 1 if in elevation alone."""
        return 0 if len(self.angles[1]) == 1 else 1 if len(self.angles[0]) == 1 else None

    @property
    def crossovers(self) -> FloatArray:
        """Where the best beam changes: angles along the `axis`, or else lines split by NaN."""
        if self.axis is not None:
            at = self.angles[self.axis]
            return ((at[1:] + at[:-1]) / 2)[np.diff(self.best.ravel()) != 0]
        return borders(self.best.T) * [at[1] - at[0] for at in self.angles] + [
            at[0] for at in self.angles
        ]

    @property
    def caption(self) -> str:
        dbi, azimuth, elevation = (round(x, 2) + 0.0 for x in self.lowest)
        return (
            f"The best of {len(self.beams):,} beams gives {dbi:.2f} to {self.gain.max():.2f} dBi at "
            f"the centre frequency. It is lowest at azimuth {azimuth:g}°, elevation {elevation:g}°."
        )


def codebooks_of(design: Design) -> Iterator[Codebook]:
    data = design.dataset
    for prefix in takewhile(lambda p: f"{p}_gain" in data, map("coverage_{}".format, count())):
        attrs = data[f"{prefix}_gain"].attrs
        beams = [mode for mode in modes_of(design.settings) if mode.codebook == attrs["codebook"]]
        yield Codebook(
            attrs["codebook"],
            [beam.name for beam in beams],
            np.array([beam.direction for beam in beams]),
            (values(data, f"{prefix}_azimuth"), values(data, f"{prefix}_elevation")),
            values(data, f"{prefix}_gain"),
            values(data, f"{prefix}_mode"),
            Lowest(*(float(attrs[f"lowest_{name}"]) for name in Lowest._fields)),
        )


def leading_modes(design: Design) -> list[str]:
    """Return the modes that the study names, with each codebook's worst beam standing for it."""
    if not design.modes:
        return []
    groups: dict[str, list[dict[str, Any]]] = {}
    for mode, row in zip(modes_of(design.settings), mode_rows(design.dataset), strict=True):
        groups.setdefault(mode.codebook or mode.name, []).append(row)

    def badness(row: dict[str, Any]) -> tuple[bool, bool, float]:
        is_worst = row["mode"] == design.metrics["worst_mode"]
        return is_worst, row["mask_met"] is False, row["mask_sll_db"] or -np.inf

    return [max(rows, key=badness)["mode"] for rows in groups.values()]


def modes_verdict(design: Design) -> str:
    """Return a sentence on how all the modes stand."""
    verdicts = [row["mask_met"] for row in mode_rows(design.dataset)]
    counts = {"met": verdicts.count(True), "missed": verdicts.count(False)}
    parts = [f"{word} by {number:,}" for word, number in counts.items() if number]
    if not parts:
        return f"None of the {len(verdicts):,} modes has goals."
    return f"Of {len(verdicts):,} modes, goals are {' and '.join(parts)}."
