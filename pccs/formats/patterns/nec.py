"""NEC's printed output: each table of radiation patterns, with the excitation above it.

The fields in the last four columns have five digits, and are zero where the gains say −999.99.
"""

import re
from contextlib import suppress
from itertools import dropwhile, pairwise, takewhile

import numpy as np

from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.formats.patterns.far_field import Drive, FarField
from pccs.formats.patterns.lines import HEAD, NUMBER, Line, frequency_in, matrix, plain_matrix
from pccs.formats.patterns.nec_ports import Structure

NAME = "NEC output with an RP card"
_TITLES = "RADIATION PATTERNS|ANTENNA INPUT PARAMETERS|FREQUENCY|SEGMENTATION DATA|CURRENTS AND LOC"
_START = re.compile(
    rf"\s*(?:-[-\s]*({_TITLES})\w*\s*-|(FREQUENCY)\s*[:=]|\**\s*(DATA CARD|INPUT LINE))"
)
_ROW = re.compile(r"\s*-?\.?\d")


def recognizes(lines: list[Line]) -> bool:
    return any("RADIATION PATTERNS" in text for _, text in lines)


def parse(lines: list[Line], place: str) -> list[FarField]:
    starts = [index for index, (_, text) in enumerate(lines) if _START.match(text)]
    fields, structure = [], Structure()
    is_whole = any(re.search(r"\d\s+EN\s|RUN TIME", text) for _, text in lines[-HEAD:])
    frequency: float | None = None
    drives: tuple[Drive, ...] = ()
    amperes: dict[int, complex] | None = None
    budget: list[Line] = []
    for start, end in pairwise([*starts, len(lines)]):
        title, below = lines[start][1], lines[start + 1 : end]
        if "FREQUENCY" in title:
            frequency, drives, budget = frequency_in(title), (), []
        elif "INPUT PARAMETERS" in title:
            rows, amperes = _table(below, 11, place), None
            drives = tuple(
                Drive(int(row[0]), int(row[1]), complex(*row[2:4]), complex(*row[4:6]))
                for row in rows
            )
            budget = [line for line in below if "POWER" in line[1]]
        elif "SEGMENTATION" in title:
            # Only a set of ports needs this table and the next, and says so if it lacks them.
            with suppress(InputError):
                structure.read_segments(_table(below, 12, place))
        elif "CURRENTS" in title:
            budget += [line for line in below if "POWER" in line[1]]
            with suppress(InputError):
                amperes = structure.read_currents(_table(below, 10, place), frequency)
        elif "RADIATION" in title:
            values = _table(below, 11, place)
            spherical = (values[:, [7, 9]] * np.exp(1j * np.radians(values[:, [8, 10]]))).T
            driven = [f"tag {d.tag} segment {d.segment}" for d in drives if d.volts]
            fields.append(
                FarField(
                    values[:, 0].copy(),
                    values[:, 1].copy(),
                    np.asarray(spherical / _range_factor(below), complex),
                    in_volts=True,
                    frequency=frequency,
                    port=", ".join(driven),
                    drives=tuple(structure.located(drive, frequency) for drive in drives),
                    load_currents=amperes,
                    over_ground=structure.over_ground,
                    is_from_whole_run=is_whole,
                    accepted_power=_stated(budget, "INPUT POWER"),
                    radiated_power=_stated(budget, "RADIATED POWER"),
                    phase_reference=(0.0, 0.0, 0.0),
                )
            )
        else:
            structure.read_card(title)
    return fields


def _table(lines: list[Line], width: int, place: str) -> FloatArray:
    """Return the first run of rows. Wide values fill their columns, and so touch."""
    rows = list(takewhile(_is_row, dropwhile(lambda line: not _is_row(line), lines)))
    block = "\n".join(text for _, text in rows)
    for word in ("LINEAR", "RIGHT", "LEFT", "*"):
        block = block.replace(word, " ")
    if (values := plain_matrix(block.split("\n"), width)) is not None:
        return values
    apart = re.sub(r"(?<=\d)-", " -", block).split("\n")
    return matrix([(row[0], text) for row, text in zip(rows, apart, strict=False)], width, place)


def _is_row(line: Line) -> bool:
    return _ROW.match(line[1]) is not None


def _stated(lines: list[Line], label: str) -> float | None:
    found = (re.search(rf"{label}\s*[=:]?\s*({NUMBER})", text) for _, text in lines)
    return next((float(match[1]) for match in found if match), None)


def _range_factor(lines: list[Line]) -> complex:
    """Return the e^{−jkR} / R that the fields hold where the RP card gives a range."""
    size, phase = (_stated(lines[:4], label) for label in (r"EXP\(-JKR\)/R", "AT PHASE"))
    return complex((size or 1) * np.exp(1j * np.radians(phase or 0)))
