"""From `element.touchstone` to the S matrix of a layout's sites."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pccs.assembly import port_checks
from pccs.assembly.cache import remembered
from pccs.assembly.ports import by_name
from pccs.conventions import IntArray
from pccs.errors import InputError
from pccs.formats.touchstone import Touchstone, read_touchstone
from pccs.radiation.scattering import Scattering

_read = remembered(2)(read_touchstone)


def scattering_of(
    path: Path,
    frequency: float | None,
    ratios: Sequence[float],
    names: Sequence[str] | None,
    count: int,
) -> tuple[Scattering, list[str]]:
    """Return the S matrix of `count` ports that may have names, and notes."""
    file = _read(Path(path))
    ports, notes = _matched(file, names, count)
    if frequency is None and len(file.frequencies) == 1:
        frequency = float(file.frequencies[0])
    matrices = {}
    for ratio in ratios:
        wanted = frequency and frequency * ratio
        matrices[ratio], on_frequency = file.at(wanted)
        when = port_checks.at(wanted)
        notes += on_frequency
        notes += port_checks.on_passivity(matrices[ratio], file.names, file.place, when)
    return Scattering(matrices, ports), notes


def _matched(
    file: Touchstone, names: Sequence[str] | None, count: int
) -> tuple[IntArray, list[str]]:
    """Ports go by name where both sides have names, and otherwise by number or order."""
    if (named := by_name(names, file.names)) is not None:
        return named, []
    total = file.matrices.shape[1]
    numbered = by_name([str(n + 1) for n in range(total)], file.names)
    if names and file.names and numbered is None:
        absent = next((name for name in names if by_name([name], file.names) is None), names[0])
        raise InputError(
            f"{file.place}: has no port {absent!r}; its ports are named like {file.names[0]!r}. "
            "Use the same names in both, or remove the file's `! Port[n] =` lines to go by order."
        )
    if total != count:
        raise InputError(
            f"{file.place}: has {total} ports, but the array has {count}. Give a matrix of the "
            "same ports, or name the elements as the file does."
        )
    if file.names and numbered is None:
        return np.arange(count), [
            f"{file.place}: the elements have no names, so its ports are taken in the layout's "
            f"order, from {file.names[0]} to {file.names[-1]}."
        ]
    return np.arange(count) if numbered is None else numbered, []
