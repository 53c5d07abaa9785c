"""The frequencies at which a set of ports is read."""

from collections.abc import Mapping, Sequence

import numpy as np

from pccs import limits
from pccs.errors import InputError
from pccs.formats.patterns.far_field import FarField
from pccs.formats.patterns.port_index import Entry
from pccs.units import frequency_text

FREQUENCY_TOLERANCE = 0.01
# NEC prints a frequency to five digits.
_SAME_FREQUENCY = 1e-4


def only_frequency(fields: list[FarField], place: str) -> float | None:
    listed = sorted({field.frequency for field in fields if field.frequency})
    if len(listed) > 1:
        raise InputError(
            f"{place}: holds {len(listed)} frequencies, and the study names none. "
            f"Set `frequency` to one of them: {frequencies_text(listed)}."
        )
    return listed[0] if listed else None


def at_frequency(
    fields: list[FarField], wanted: float | None, place: str, *, is_edge: bool
) -> list[FarField]:
    listed = sorted({field.frequency for field in fields if field.frequency})
    if not listed or not wanted:
        return fields
    nearest = min(listed, key=lambda frequency: abs(frequency - wanted))
    if abs(nearest / wanted - 1) > FREQUENCY_TOLERANCE:
        role, key = (", an edge of the band", "band") if is_edge else ("", "frequency")
        raise InputError(
            f"{place}: has no pattern within 1% of {frequency_text(wanted)}{role}, only at "
            f"{frequencies_text(listed)}. Export that frequency too, or change `{key}`."
        )
    return [field for field in fields if field.frequency == nearest]


def frequencies_text(listed: Sequence[float]) -> str:
    if len(listed) > 6:
        return f"{len(listed)} from {frequency_text(listed[0])} to {frequency_text(listed[-1])}"
    return ", ".join(map(frequency_text, listed))


def in_band(fields: list[FarField], centre: float | None, ratios: Sequence[float]) -> list[float]:
    """Return a file's other frequencies in the range of these ratios, over the centre's."""
    listed = sorted({field.frequency / centre for field in fields if field.frequency and centre})
    return [r for r in listed if min(ratios) < r < max(ratios) and not is_among(r, ratios)]


def is_among(frequency: float, others: Sequence[float]) -> bool:
    return bool(np.isclose(frequency, others, rtol=_SAME_FREQUENCY).any())


def thinned(ratios: list[float], fields: list[FarField], files: int, taken: int) -> list[float]:
    """Return evenly chosen ratios, as many as the limit on samples allows beside `taken` others."""
    samples = files * sum(len(f.theta) for f in fields if f.frequency == fields[0].frequency)
    room = int(np.clip(limits.MAX_PORT_SAMPLES // samples - taken, 0, len(ratios)))
    return [ratios[int((n + 0.5) * len(ratios) / room)] for n in range(room)]


def listed_at(powers: Mapping[float, float], frequency: float | None) -> float | None:
    """Return the power at a frequency. Where none is named, only one may be listed."""
    if not frequency or not powers:
        return next(iter(powers.values())) if len(powers) == 1 else None
    nearest = min(powers, key=lambda listed: abs(listed - frequency))
    return powers[nearest] if abs(nearest / frequency - 1) <= FREQUENCY_TOLERANCE else None


def has_power(entry: Entry | None, frequency: float | None) -> bool:
    """Whether an index that gives the incident power by frequency gives it at this one."""
    powers = entry.incident_power if entry else {}
    return len(set(powers.values())) < 2 or listed_at(powers, frequency) is not None


def listed_incident_power(entry: Entry, frequency: float | None, place: str) -> float:
    """Return the index's incident power at the frequency, or the one that it gives for all."""
    powers = entry.incident_power
    if len(set(powers.values())) == 1:
        return next(iter(powers.values()))
    if (power := listed_at(powers, frequency)) is None:
        raise InputError(
            f"{place}: the index gives its incident power only at "
            f"{frequencies_text(sorted(powers))}. Set `frequency` to one of them."
        )
    return power
