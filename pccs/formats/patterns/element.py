"""The one pattern that all elements share, from a solver's or a range's file."""

from pathlib import Path

import numpy as np

from pccs.arrays.elements import Tabulated
from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.formats.patterns import pattern_grid
from pccs.formats.patterns.far_field import FREE_SPACE_OHMS, OWN_AXES, FarField
from pccs.formats.patterns.port_frequencies import FREQUENCY_TOLERANCE
from pccs.formats.patterns.registry import read_far_fields
from pccs.units import frequency_text

# Two readings of one direction that differ by this share of the peak are not the same pattern.
_OTHER_PATTERN = 0.25
_POLARIZATIONS = {
    "total": "the total field of both polarizations",
    "theta": "the theta polarization",
    "phi": "the phi polarization",
    "x": "the Ludwig-3 x polarization",
    "y": "the Ludwig-3 y polarization",
    "rhcp": "the right-hand circular polarization (rhcp)",
    "lhcp": "the left-hand circular polarization (lhcp)",
}


def read_element(
    path: Path,
    *,
    polarization: str = "total",
    symmetry: str = "none",
    frequency: float | None = None,
) -> tuple[Tabulated, tuple[str, ...]]:
    """Return the element in a pattern file, scaled to a peak of 1, and notes on how it was read.

    The file's z axis is the array's boresight, and its x and y axes are the array's.
    """
    place = str(path)
    fields, notes = _at_frequency(read_far_fields(path), frequency, place)
    notes += [*fields[0].notes, *[OWN_AXES] * (fields[0].axes is not None)]
    magnitudes = [field.magnitudes() for field in fields]
    held = [name for name in _POLARIZATIONS if all(name in known for known in magnitudes)]
    if polarization not in held:
        raise InputError(
            f"{place}: its components do not give `polarization: {polarization}`. "
            f"Use {' or '.join(held)}, or export the theta and phi components."
        )
    theta, phi, chosen, total = np.hstack(
        [
            (field.theta, field.phi, known[polarization], known["total"])
            for field, known in zip(fields, magnitudes, strict=True)
        ]
    )
    _check_one_pattern(theta, phi, total, place)
    _check_halves(theta, phi, total, place)
    _check_possible(theta, phi, chosen, total, place)
    in_front = np.cos(np.radians(theta)) > -1e-9
    peak = chosen[in_front].max(initial=0)
    if peak <= 1e-6 * total.max():
        raise InputError(
            f"{place}: {_POLARIZATIONS[polarization]} is zero in front of the array (theta up to "
            "90°). Choose another `element.polarization`, or point the element along +z."
        )
    cuts, on_theta = pattern_grid.fold(theta, phi, chosen / peak, total / peak, place)
    cuts, on_phi = pattern_grid.complete(cuts, symmetry, place)
    notes += _on_boresight(theta, total) + _on_power(fields[0], cuts, peak)
    if peak < total.max() / 2:
        notes.append(
            f"the field that is used peaks {20 * np.log10(total.max() / peak):.1f} dB below the "
            "element's strongest. Check `element.polarization`, and that it points along +z."
        )
    element = Tabulated(
        np.radians(cuts.theta), np.radians(cuts.phi), np.sqrt(cuts.power[0]), cuts.power[1]
    )
    used = f"the element pattern is {_POLARIZATIONS[polarization]}."
    return element, tuple(f"{place}: {note}" for note in (used, *notes, *on_theta, *on_phi))


def _at_frequency(
    fields: list[FarField], wanted: float | None, place: str
) -> tuple[list[FarField], list[str]]:
    """Return the blocks of one frequency: the file's only one, or the study's."""
    listed = sorted({field.frequency for field in fields if field.frequency})
    nearest = sorted(listed, key=lambda frequency: abs(frequency - (wanted or 0)))
    close = bool(wanted and listed and abs(nearest[0] / wanted - 1) <= FREQUENCY_TOLERANCE)
    if len(listed) < 2:
        if wanted and listed and not close:
            own, used = frequency_text(listed[0]), frequency_text(wanted)
            return fields, [f"is for {own}, but is used at {used}."]
        return fields, []
    if not close:
        problem = (
            f"none within 1% of {frequency_text(wanted)}" if wanted else "and the study names none"
        )
        raise InputError(
            f"{place}: holds {len(listed)} frequencies, {problem}. Set `frequency` to one of "
            f"them, such as {', '.join(map(frequency_text, sorted(nearest[:5])))}."
        )
    kept = [field for field in fields if field.frequency == nearest[0]]
    return kept, [f"of its {len(listed)} frequencies, {frequency_text(nearest[0])} is used."]


def _check_one_pattern(theta: FloatArray, phi: FloatArray, total: FloatArray, place: str) -> None:
    """Refuse several ports or unlabelled frequencies, which show as directions that recur."""
    _, first, group = np.unique(theta + 1j * phi, return_index=True, return_inverse=True)
    difference = np.abs(total - total[first[group]])
    if difference.max() > 1e-3 * total.max():
        worst = difference.argmax()
        raise InputError(
            f"{place}: holds several patterns, which differ at theta = {theta[worst]:g}°, "
            f"phi = {phi[worst]:g}°. Export one port at one frequency, or use `kind: embedded`."
        )


def _check_halves(theta: FloatArray, phi: FloatArray, total: FloatArray, place: str) -> None:
    """(−θ, φ) is the direction (θ, φ + 180). A range measures the two a little differently."""
    theta, phi = pattern_grid.unsigned(theta, phi)
    _, first, group = np.unique(theta + 1j * phi, return_index=True, return_inverse=True)
    difference = np.abs(total - total[first[group]])
    if difference.max() > _OTHER_PATTERN * total.max():
        worst = difference.argmax()
        raise InputError(
            f"{place}: gives two levels for theta = {theta[worst]:g}°, phi = {phi[worst]:g}°, "
            f"which is also theta = {-theta[worst]:g}°, phi = {(phi[worst] + 180) % 360:g}°. "
            "Theta must count from boresight: if it is an elevation, give 90° less that."
        )


def _check_possible(
    theta: FloatArray, phi: FloatArray, chosen: FloatArray, total: FloatArray, place: str
) -> None:
    """Directivity is the chosen field over the total, so a part above the whole inflates it."""
    if not total.any():
        raise InputError(f"{place}: its field is zero in every direction. Export it again.")
    worst = (chosen - total).argmax()
    if chosen[worst] - total[worst] > 0.02 * total.max():
        raise InputError(
            f"{place}: one polarization exceeds the total field at theta = {theta[worst]:g}°, "
            f"phi = {phi[worst]:g}°, which is impossible. Check the columns and their units."
        )


def _on_boresight(theta: FloatArray, total: FloatArray) -> list[str]:
    pole = total[theta == 0]
    if not len(pole) or np.ptp(pole) < 0.3 * total.max():
        return []
    return [
        "its total field at theta = 0° changes with phi, though that is one direction. Check that "
        "it holds both polarizations, and that its angles are theta and phi."
    ]


def _on_power(field: FarField, cuts: pattern_grid.Cuts, peak: float) -> list[str]:
    """Compare what the pattern radiates with what the file says that it does, or is fed."""
    stated = field.radiated_power or field.accepted_power or field.incident_power
    if not (field.in_volts and stated):
        return []
    integral = 4 * np.pi * pattern_grid.sphere_mean(cuts.theta, cuts.phi, cuts.power[1])
    excess_db = 10 * np.log10(integral * peak**2 / (2 * FREE_SPACE_OHMS) / stated)
    if excess_db < 1:
        return []
    return [
        f"its pattern holds {excess_db:.1f} dB more power than the file's own figures allow. "
        "Only its shape is used, but check its units, and that its steps resolve it."
    ]
