"""The table of what the controller is set to, with a row for each mode and channel."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray, to_db
from pccs.formats.exports.excitation import Excitation, Export, as_typed, table_bytes
from pccs.formats.text import spreadsheet_safe

SUFFIX = ".beams.csv"


class Beam(NamedTuple):
    """A mode, the direction of its centre in degrees, and the array in that mode."""

    mode: str
    azimuth: float
    elevation: float
    array: Excitation


def to_beams(beams: Sequence[tuple[str, float, float, Excitation]]) -> Export:
    """All the modes are of one piece of hardware, and so have the same columns."""
    lines: list[str] = []
    for mode, azimuth, elevation, array in beams:
        columns = dict(_columns(array.channels))
        lines = lines or [",".join(["mode", "azimuth_deg", "elevation_deg", *columns])]
        angles = (round(float(angle), 9) + 0.0 for angle in (azimuth, elevation))
        start = ",".join([_quoted(mode), *map(str, angles), ""])
        lines += [start + ",".join(row) for row in zip(*columns.values(), strict=True)]
    return Export(table_bytes("\n".join([*lines, ""])), beams[0][3].channel_notes)


def _columns(channels: Excitation) -> Iterator[tuple[str, Iterable[str]]]:
    steps, sizes = channels.steps, np.abs(channels.currents) / np.abs(channels.currents).max()
    yield "name", map(_quoted, channels.labels)
    for heading, lengths in channels.positions.items():
        yield heading, _numbers(lengths)
    yield "amplitude", _numbers(as_typed(sizes))
    yield "phase_deg", _numbers(channels.phases_deg.round(12) + 0.0)
    if steps.phase_bits is not None:
        count = 2**steps.phase_bits
        yield "phase_code", _codes(np.rint(channels.phases_deg * count / 360) % count)
    if steps.attenuator_db is not None:
        codes = _codes(-to_db(sizes) / steps.attenuator_db)
        yield "attenuator_code", [c if size else "" for c, size in zip(codes, sizes, strict=True)]
    if channels.delays is not None:
        yield "delay_ps", _numbers(channels.delays_ps)
        if steps.delay is not None:
            yield "delay_code", _codes(channels.delays / steps.delay)


def _numbers(values: FloatArray) -> Iterable[str]:
    return map(str, values.tolist())


def _codes(steps: FloatArray) -> Iterable[str]:
    return map(str, np.rint(steps).astype(int).tolist())


@lru_cache(maxsize=4096)
def _quoted(name: str) -> str:
    return '"' + spreadsheet_safe(name).replace('"', '""') + '"'
