"""Which of a design's modes are drawn, and what its codebooks cover."""

from collections.abc import Iterator, Sequence
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from pccs.assembly.modes import modes_of
from pccs.conventions import FloatArray, IntArray, to_db
from pccs.formats.datasets import values
from pccs.formats.modes import mode_rows
from pccs.metrics.coverage import Lowest
from pccs.report.views import borders
from pccs.results.design import Design
from pccs.targets.angles import to_uv

_MOST_CURVES, _SAMPLES_A_BEAM = 64, 200


class Codebook(NamedTuple):
    """`gain` and `best` have the shape (elevations, azimuths), either of which may be one."""

    name: str
    aims: FloatArray
    """The azimuth and the elevation of each beam."""
    angles: tuple[FloatArray, FloatArray]
    """The azimuths and the elevations."""
    gain: FloatArray
    """In dBi, of the best beam."""
    best: IntArray
    """A number that tells which beam that is."""
    lowest: Lowest
    curves: Sequence[FloatArray] = ()
    """Each beam's gain, if they are few and steered along one axis."""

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
            f"At the centre frequency, the best of {len(self.aims):,} beams gives {dbi:.2f} to "
            f"{self.gain.max():.2f} dBi. "
            f"The lowest is at azimuth {azimuth:g}°, elevation {elevation:g}°."
        )


def codebooks_of(design: Design) -> Iterator[Codebook]:
    data = design.dataset
    for prefix in takewhile(lambda p: f"{p}_gain" in data, map("coverage_{}".format, count())):
        attrs = data[f"{prefix}_gain"].attrs
        beams = [mode for mode in modes_of(design.settings) if mode.codebook == attrs["codebook"]]
        if len(beams) == 1:  # It covers no range.
            continue
        book = Codebook(
            attrs["codebook"],
            np.array([beam.direction for beam in beams]),
            (values(data, f"{prefix}_azimuth"), values(data, f"{prefix}_elevation")),
            values(data, f"{prefix}_gain"),
            values(data, f"{prefix}_mode"),
            Lowest(*(float(attrs[f"lowest_{name}"]) for name in Lowest._fields)),
        )
        if book.axis is not None and len(beams) <= _MOST_CURVES:
            book = _with_curves(book, [design.modes[beam.name] for beam in beams])
        yield book


def _with_curves(book: Codebook, beams: list[Design]) -> Codebook:
    """Return the codebook with each beam's own curve."""
    size = min(_SAMPLES_A_BEAM * len(beams), 4000)
    azimuths, elevations = (
        np.linspace(x[0], x[-1], size if len(x) > 1 else 1) for x in book.angles
    )
    u, v = to_uv(*np.meshgrid(azimuths, elevations), beams[0].target.tilt)
    gains = np.array([beam.metrics["gain_dbi"] + to_db(beam.pattern(u, v)) for beam in beams])
    return book._replace(
        angles=(azimuths, elevations),
        gain=gains.max(axis=0),
        best=gains.argmax(axis=0),
        curves=list(gains.reshape(len(beams), -1)),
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
    met, missed, total = verdicts.count(True), verdicts.count(False), len(verdicts)
    words = f"Goals are met in {met:,} of {total:,} modes" + f", and missed in {missed:,}" * bool(
        missed
    )
    words = words if met + missed else f"None of the {total:,} modes has goals"
    share = design.metrics.get("yield")
    return words + ("." if share is None else f". The whole design's yield is {share:.1%}.")
