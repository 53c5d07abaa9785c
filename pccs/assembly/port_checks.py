"""Checks that patterns and S matrices are physically possible. The functions yield warnings."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import InputError
from pccs.formats.network import Network
from pccs.formats.patterns.port_grid import FieldGrid
from pccs.formats.patterns.ports import Port, PortFields
from pccs.units import frequency_text

# Power out over power in: up to the first is a solver's noise, and past the second a mistake.
_NOISE = 1.02
_MISTAKE = 1.25
_S_NOISE = 1.002
_S_MISTAKE = 1.1
_COARSE_DB = -40
# The same two limits for the difference between two figures of a port's accepted share.
_ACCEPTED_NOISE = 0.02
_ACCEPTED_MISTAKE = 0.1
_USUAL_OHMS = 50
_MOST_ALIKE = 3
# A port that returns more of its wave than this is hardly matched to the reference.
_POOR_MATCH = 0.5


def at(frequency: float | None) -> str:
    return f" at {frequency_text(frequency)}" if frequency else ""


def gathered(notes: Iterable[str]) -> Iterator[str]:
    """Shorten a long run of notes that differ only in their numbers, as those over a band do."""
    kinds: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        kinds.setdefault(re.sub(r"\d[\d.]*(?: [kMG]?Hz)?", "", note), []).append(note)
    for alike in kinds.values():
        yield from alike[:_MOST_ALIKE]
        if more := len(alike[_MOST_ALIKE:]):
            yield f"There {'are' if more > 1 else 'is'} {more} more like it, at other frequencies."


def on_power(grid: FieldGrid, ports: list[Port], fields: PortFields) -> Iterator[str]:
    """The mean of a port's realized gain over the sphere is its power out over its power in."""
    shares, when = grid.mean_power(), at(fields.frequency)
    if shares.min() <= 1e-12 * shares.max():
        raise InputError(
            f"{ports[shares.argmin()].place}: its field{when} is zero in every direction. "
            "Export it again."
        )
    if not fields.is_realized or shares.max() <= _NOISE:
        return
    more = int(np.count_nonzero(shares > _NOISE)) - 1
    problem = (
        f"{ports[shares.argmax()].place}: radiates more than it is fed{when}, {shares.max():.3g} "
        f"times its incident power{f' ({more} more ports do too)' * (more > 0)}"
    )
    if shares.max() > _MISTAKE:
        raise InputError(
            f"{problem}. Check that power, export it again, or leave it out of `element.ports`."
        )
    yield f"{problem}, so gain comes out too high. Check the solver's convergence."


def on_total_power(matrix: ComplexArray, ports: list[Port], when: str) -> Iterator[str]:
    """No drive radiates more than it is fed, if each pattern was taken with the others matched."""
    shares, drives = np.linalg.eigh(matrix)
    if shares[-1] > _MISTAKE and matrix.diagonal().real.max() <= _NOISE:
        yield (
            f"{ports[np.abs(drives[:, -1]).argmax()].place}: together with other ports it can "
            f"radiate {shares[-1]:.3g} times the incident power{when}, so gain is held to the "
            "directivity. Each pattern must be taken in the array, with the other ports matched."
        )


def on_passivity(
    matrix: ComplexArray, names: Sequence[str] | None, place: str, when: str
) -> Iterator[str]:
    """A passive network returns less than it is fed. The worst drive's strongest port is named."""
    _, gains, drives = np.linalg.svd(matrix)
    if gains[0] ** 2 <= _S_NOISE:
        return
    worst = int(np.abs(drives[0]).argmax())
    problem = (
        f"{place}: is not passive{when}: a drive that is strongest at port "
        f"{names[worst] if names else worst + 1} returns {gains[0] ** 2:.4g} times its power"
    )
    if gains[0] ** 2 > _S_MISTAKE:
        raise InputError(f"{problem}. Check the file's format line, or export it again.")
    yield f"{problem}. Check the solver's convergence, or the calibration."


def on_accepted_power(
    columns: ComplexArray, ports: Sequence[Port], network: Network, when: str
) -> Iterator[str]:
    """Port n accepts 1 − Σₘ |Sₘₙ|², if the matrix has the reference that its pattern had.

    Once the reference is known, what is left may be the difference between a model and hardware.
    """
    stated = np.array([port.accepted for port in ports], float)
    implied = 1 - np.sum(np.abs(columns) ** 2, axis=0)
    misses = np.nan_to_num(np.abs(implied - stated))
    worst = misses.argmax()
    problem = (
        f"{network.place}: with a reference of {network.reference}, it has a port accept "
        f"{implied[worst]:.1%} of its power{when}, but {ports[worst].place} accepts "
        f"{stated[worst]:.1%}"
    )
    if misses[worst] > _ACCEPTED_MISTAKE and not network.is_renormalized:
        raise InputError(
            f"{problem}. Give the ports' own reference as `element.impedance`, or export the "
            "matrix from the same solution without renormalizing."
        )
    if misses[worst] > _ACCEPTED_NOISE:
        yield (
            f"{problem}, so reflection and gain are not those of one array. Check "
            "`element.impedance`, and that both come from the same solution."
        )


def on_reference(reflections: ComplexArray, network: Network) -> Iterator[str]:
    """Name a reference that nothing confirms, where it is unusual or suits none of the ports."""
    if network.is_renormalized or network.is_at_own_impedance or network.ohms is None:
        return
    least = np.abs(reflections).min()
    if least > _POOR_MATCH or np.any(network.ohms != _USUAL_OHMS):
        poor = f", at which every port reflects {least**2:.0%} or more of its power"
        yield (
            f"{network.place}: has a reference of {network.reference}"
            f"{poor * int(least > _POOR_MATCH)}. Reflection and mismatch hold only for feeds of "
            "that impedance: give the feeds' own as `element.impedance`."
        )


def likeness(grid: FieldGrid, shifts: FloatArray) -> FloatArray:
    """Return each port's mean squared correlation with the others, once its phase is shifted."""
    rows = np.flatnonzero((grid.theta > 0) & (grid.theta < 80))
    rows, cuts = rows[:: len(rows) // 12 + 1], slice(None, None, len(grid.phi) // 48 + 1)
    some = FieldGrid(grid.theta[rows], grid.phi[cuts], grid.values[rows, cuts]).shifted(shifts)
    weights = np.sqrt(np.sin(np.radians(some.theta)))[:, None, None, None]
    patterns = (some.values * weights).reshape(-1, len(shifts))
    patterns /= np.maximum(np.linalg.norm(patterns, axis=0), 1e-300)
    return (np.sum(np.abs(patterns.conj().T @ patterns) ** 2, axis=0) - 1) / (len(shifts) - 1)


def on_steps(grid: FieldGrid, ports: list[Port]) -> Iterator[str]:
    """Warn of too coarse a grid. A sixth difference over 64 keeps only what alternates on it."""
    front = grid.values[grid.theta <= 90]
    parts = [np.diff(front, 6, axis=axis) / 64 for axis in (0, 1) if front.shape[axis] > 6]
    rough = sum(np.mean(np.abs(part) ** 2, axis=(0, 1, 2)) for part in parts)
    shares = rough / np.maximum(np.mean(np.abs(front) ** 2, axis=(0, 1, 2)), 1e-30)
    if (level_db := 10 * np.log10(np.mean(shares) + 1e-30)) > _COARSE_DB:
        yield (
            f"{ports[np.argmax(shares)].place}: changes too fast for its grid of {grid}: between "
            f"samples, the patterns are uncertain by about {level_db:.0f} dB. Export finer steps."
        )


def on_polarization(grid: FieldGrid, counted: slice, place: str) -> Iterator[str]:
    powers = np.mean(np.abs(grid.values) ** 2, axis=-1)
    chosen, strongest = powers[grid.theta <= 90][..., counted].sum(-1).max(), powers.sum(-1).max()
    remedy = "Check `element.polarization`, and that the array faces +z."
    if chosen <= 1e-10 * strongest:
        raise InputError(f"{place}: the field that is used is zero in front of the array. {remedy}")
    if chosen < strongest / 4:
        yield (
            f"{place}: the field that is used peaks {10 * np.log10(strongest / chosen):.1f} dB "
            f"below the ports' strongest. {remedy}"
        )
