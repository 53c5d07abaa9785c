"""What every export is made from, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pccs.arrays.feed import Feed
from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import InputError
from pccs.units import SPEED_OF_LIGHT

_DRIVES = {
    "wave": "The weights are incident waves, which already allow for coupling.",
    "voltage": "The weights are voltages, for sources with no resistance. They already allow for "
    "coupling.",
    "unstated": "The weights scale the source that drove each port's pattern, and already allow "
    "for coupling. They are incident waves if the other ports were matched.",
}


class Subarrays(NamedTuple):
    feed: Feed
    weights: ComplexArray


@dataclass(frozen=True)
class Excitation:
    """Positions in wavelengths, with zero current at sites that are off, and the frequency in Hz.

    `mounting` says how the frame lies on a satellite, for a design with a footprint. With
    `is_coupled` the currents are the weights of embedded patterns, and `drive` says what those
    stand for. `ratios` are the band over its centre. `hfss_names` are HFSS's own for the ports.
    """

    x: FloatArray
    y: FloatArray
    currents: ComplexArray
    names: Sequence[str] | None = None
    frequency: float | None = None
    mounting: str | None = None
    subarrays: Subarrays | None = None
    is_coupled: bool = False
    ratios: tuple[float, ...] = (1.0,)
    drive: str = "wave"
    hfss_names: Sequence[str] | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user of any export needs to know."""
        return tuple(filter(None, (self.mounting, _DRIVES[self.drive] * self.is_coupled)))

    @property
    def labels(self) -> list[str]:
        """The user's names, or else numbers from 1."""
        return list(self.names or map(str, range(1, len(self.x) + 1)))

    @property
    def phases_deg(self) -> FloatArray:
        return phases_deg(self.currents)

    @property
    def wavelength(self) -> float:
        """The wavelength in metres."""
        if self.frequency is None:
            raise InputError(
                "this format is in metres, and the design has no frequency. "
                "Give one, as in `--frequency 10GHz`."
            )
        return SPEED_OF_LIGHT / self.frequency


class Export(NamedTuple):
    """A file's contents, and what its user needs to know."""

    data: bytes
    notes: tuple[str, ...] = ()


def phases_deg(currents: ComplexArray) -> FloatArray:
    return np.where(currents == 0, 0.0, np.degrees(np.angle(currents))) + 0.0


def in_ascii(note: str) -> str:
    """Return a note for a file whose reader may know no other characters."""
    return note.replace("°", " deg")
