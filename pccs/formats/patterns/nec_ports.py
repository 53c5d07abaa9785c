"""What NEC's printed output says of its sources: where they are, their loads, their currents."""

import re
from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.formats.patterns.far_field import Drive
from pccs.formats.patterns.lines import NUMBER
from pccs.units import SPEED_OF_LIGHT

_CARD = re.compile(r"\s*\**\s*(?:DATA CARD|INPUT LINE)\D*\d+\s+([A-Z]{2})\s(.*)", re.IGNORECASE)
# NEC's own wavelength in metres is this over the frequency.
_NECS_LIGHT = 299.8e6
# The types of LD card that are a component in one segment. The others spread along a wire.
_SERIES, _PARALLEL, _IMPEDANCE = 0, 1, 4


class _Load(NamedTuple):
    """An LD card's type, and its R, L and C, of which zero means that there is none."""

    kind: int
    ohms: float
    henries: float = 0.0
    farads: float = 0.0

    def resistance(self, frequency: float | None) -> float:
        """Return the real part of the impedance."""
        if self.kind != _PARALLEL or not (self.ohms and frequency):
            return self.ohms
        omega = 2 * np.pi * frequency
        susceptance = omega * self.farads - (1 / (omega * self.henries) if self.henries else 0)
        return self.ohms / (1 + (self.ohms * susceptance) ** 2)


class Structure:
    """The model as the output has described it so far. Segments count from 1 through all wires."""

    def __init__(self) -> None:
        self.over_ground = False
        self._centres: dict[int, FloatArray] = {}
        self._segments_of: dict[int, list[int]] = {}
        self._loads: dict[int, list[_Load]] = {}
        self._has_networks = False
        self._last_card = ""

    def read_segments(self, rows: FloatArray) -> None:
        self._centres, self._segments_of = {}, {}
        for row in rows:
            self._centres[int(row[0])] = row[1:4]
            self._segments_of.setdefault(int(row[-1]), []).append(int(row[0]))

    def read_card(self, line: str) -> None:
        """Take in the echo of a data card; any other line is passed over."""
        card = _CARD.match(line)
        numbers = [float(word) for word in re.findall(NUMBER, card[2])] if card else []
        if card is None or len(numbers) < 5:
            return
        name, (kind, tag, first, last) = card[1].upper(), map(int, numbers[:4])
        if name == "GN":
            self.over_ground = kind >= 0
        elif name in ("NT", "TL"):
            self._has_networks = True
        elif name == "LD":
            # A new run of LD cards replaces the loads before it.
            self._loads = self._loads if self._last_card == "LD" and kind >= 0 else {}
            segments = self._segments_of.get(tag, []) if tag else list(self._centres)
            loaded = segments[first - 1 : last or first] if first else segments
            # Resistance that is spread along a wire is its loss, and no part of its source.
            if kind in (_SERIES, _PARALLEL, _IMPEDANCE) and len(loaded) == 1:
                self._loads.setdefault(loaded[0], []).append(_Load(kind, *numbers[4:7]))
        self._last_card = name

    def read_currents(self, rows: FloatArray, frequency: float | None) -> dict[int, complex] | None:
        """Return the current in each loaded segment, where those are all that leaves the ports."""
        if frequency and frequency >= 299e6:
            # Both tables give four decimals, and this one is in wavelengths.
            true = np.round(rows[:, 2:5] * _NECS_LIGHT / SPEED_OF_LIGHT, 4)
            centres = true * SPEED_OF_LIGHT / frequency
            self._centres.update(zip(rows[:, 0].astype(int).tolist(), centres, strict=True))
        loaded = rows[np.isin(rows[:, 0], list(self._loads))]
        amperes: ComplexArray = loaded[:, 6] + 1j * loaded[:, 7]
        currents = dict(zip(loaded[:, 0].astype(int).tolist(), amperes.tolist(), strict=True))
        return None if self._has_networks else currents

    def located(self, drive: Drive, frequency: float | None) -> Drive:
        """Return a source with its position and its series resistance."""
        centre = self._centres.get(drive.segment)
        position = None if centre is None else tuple(centre.tolist())
        ohms = sum(load.resistance(frequency) for load in self._loads.get(drive.segment, ()))
        return drive._replace(position=position, ohms=max(ohms, 0))
