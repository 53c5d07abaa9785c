"""What every export is made from, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
_BEHIND_A_FEED = (
    "These are the elements' currents at the centre frequency, with the feed's part in them. "
    "`--format beams` has what the controller sets."
)
_WITH_DELAYS = (
    "phase_deg is the channel's phase at the centre frequency f0, with its delay in place: a "
    "channel gives amplitude * exp(j phase) * exp(-j 2 pi (f - f0) delay)."
)


class Subarrays(NamedTuple):
    feed: Feed
    weights: ComplexArray
    names: Sequence[str] | None = None


class Steps(NamedTuple):
    """The steps of the phase shifters, the attenuators, and the delays in seconds."""

    phase_bits: int | None = None
    attenuator_db: float | None = None
    delay: float | None = None


_NO_STEPS = Steps()


@dataclass(frozen=True)
class Excitation:
    """Positions in wavelengths, with zero current at sites that are off, and the frequency in Hz.

    `mounting` says how the frame lies on a satellite, for a design with a footprint. With
    `is_coupled` the currents are the weights of embedded patterns, and `drive` says what those
    stand for. `ratios` are the band over its centre. `hfss_names` are HFSS's own for the ports.
    Behind a feed, `settings` are what the controller sets, and `delays` are in seconds.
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
    settings: ComplexArray | None = None
    delays: FloatArray | None = None
    steps: Steps = _NO_STEPS

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user of any export needs to know."""
        notes = self.mounting, _DRIVES[self.drive] * self.is_coupled
        return tuple(filter(None, (*notes, _BEHIND_A_FEED * (self.settings is not None))))

    @property
    def channels(self) -> "Excitation":
        """What the controller sets, as an array in which a subarray is one element."""
        if self.subarrays is None:
            own = self.currents if self.settings is None else self.settings
            return replace(self, currents=own, settings=None)
        feed, weights, names = self.subarrays
        x, y = (feed.means(along).round(12) for along in (self.x, self.y))
        delays = None if self.delays is None else feed.means(self.delays)
        shared = replace(self, x=x, y=y, currents=weights, names=names, delays=delays)
        return replace(shared, subarrays=None, settings=None)

    @property
    def channel_notes(self) -> tuple[str, ...]:
        """What the user of a table of the channels needs to know."""
        notes = self.channels.notes + (_WITH_DELAYS,) * (self.delays is not None)
        if self.subarrays is not None and np.ptp(counts := self.subarrays.feed.counts):
            notes += (
                f"Subarrays have {counts.min()} to {counts.max()} elements. A weight is the "
                "current of each element, so a subarray's power is its square times that number.",
            )
        return notes

    @property
    def positions(self) -> dict[str, FloatArray]:
        """The columns of x and y, by their headings: in metres, if there is a frequency."""
        unit, scale = ("m", self.wavelength) if self.frequency else ("wavelengths", 1.0)
        return {f"x_{unit}": as_typed(self.x * scale), f"y_{unit}": as_typed(self.y * scale)}

    @property
    def delays_ps(self) -> FloatArray:
        assert self.delays is not None
        return (1e12 * self.delays).round(9) + 0.0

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


def as_typed(values: FloatArray) -> FloatArray:
    """Drop the rounding error of a change of unit, so that 2.698 m comes back as it was typed.

    A length in a study is kept to 12 digits, and one in a layout file to all of them.
    """
    short, long = (np.array([float(f"{x:.{n}g}") for x in values.tolist()]) for n in (8, 15))
    return np.where(np.isclose(short, long, rtol=1e-11, atol=0), short, long) + 0.0


def table_bytes(text: str) -> bytes:
    """Excel takes UTF-8 without a byte-order mark for the local code page."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def in_ascii(note: str) -> str:
    """Return a note for a file whose reader may know no other characters."""
    return note.replace("°", " deg")
