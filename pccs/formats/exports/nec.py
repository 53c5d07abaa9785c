"""A design as a NEC-2 deck of dipoles, driven all at once or each in turn."""

from textwrap import wrap
from typing import TYPE_CHECKING

import numpy as np

from pccs import limits
from pccs.conventions import IntArray
from pccs.errors import InputError
from pccs.formats.exports.excitation import Excitation, Export, in_ascii
from pccs.units import SPEED_OF_LIGHT

if TYPE_CHECKING:
    from pccs.arrays.dipoles import Dipole

# At this size NEC's own matrix takes 17 GB.
MAX_DIPOLES = 3000
_SEGMENTS = 11
_FEED = _SEGMENTS // 2 + 1
_SHORTEST_DIPOLE = 0.02
_COLUMNS = 80
# The EX cards that the smallest and the largest build of Fortran NEC-2 take.
_FORTRAN_SOURCES = (30, 256)
_HEIGHT = 0.25
_OHMS = 50
# Over the front half of the sphere in steps of 2°, and with 1° in θ.
_PORT_PATTERN = "RP 0 46 180 1000 0 0 2 2"
_PATTERN = "RP 0 91 180 1000 0 0 1 2"
# What nec2c prints for each direction, and for each segment's current.
_BYTES_A_PORT, _BYTES_A_DIPOLE = 46 * 180 * 121, _SEGMENTS * 104


def to_nec(array: Excitation) -> Export:
    """A dipole at each active site, tagged with the site's number, on cards of 80 columns."""
    from pccs.arrays.dipoles import feed_voltages

    if array.is_coupled:
        return _coupled(array)
    active = np.flatnonzero(array.currents)
    dipole, wires = _dipoles(array, active, 0)
    currents = 0.01 * array.currents[active] / np.abs(array.currents).max()
    voltages = feed_voltages(array.x[active], array.y[active], currents, dipole)
    what = (
        f"{len(active)} dipoles along x, each {dipole.length:.4g} wavelengths long, in free space."
    )
    notes = (*array.notes, *_too_many_sources(len(active)))
    cards = [
        *_comments(
            f"pccs: {what}",
            "The voltages allow for coupling. They drive up to about 10 mA.",
            *notes,
        ),
        *wires,
        "GE 0",
        _frequency(array),
        *map(_source, active, voltages),
        _PATTERN,
    ]
    note = (
        f"{what} NEC gives the array factor times the dipole's pattern, whatever element the "
        "design assumed."
    )
    return Export(_deck(cards), (note, *notes))


def to_nec_ports(array: Excitation) -> Export:
    """Loaded dipoles over ground, each driven in turn, at the centre and the edges of the band."""
    built = _built(array)
    count, frequencies = len(built), len(array.ratios)
    size = frequencies * count * (_BYTES_A_PORT + count * _BYTES_A_DIPOLE)
    if size > limits.MAX_INPUT_BYTES:
        raise InputError(
            f"NEC's output for {count:,} ports{' over the band' * (frequencies > 1)} would have "
            f"{size / 1e6:,.0f} MB, and pccs reads at most {limits.MAX_INPUT_BYTES / 1e6:.0f}. "
            "Use `--format nec`, which drives all elements at once."
        )
    what, structure = _over_ground(array, built, _OHMS)
    cards = [*_comments(f"pccs: {what}", "Each is driven in turn.", *array.notes), *structure]
    for ratio in array.ratios:
        cards.append(_frequency(array, ratio))
        cards += [card for site in built for card in (_source(site, 1), _PORT_PATTERN)]
    note = (
        f"{what} Run nec2c on it, and use `element: {{kind: embedded, file: OUTPUT}}`, with this "
        "design's CSV export as `source.file` to start from."
    )
    return Export(_deck(cards), (note, *array.notes))


def _coupled(array: Excitation) -> Export:
    """The dipoles of `to_nec_ports`, driven at once. A source's voltage goes as its weight."""
    # An idle port keeps its load, or is shorted, as it was for the other ports' patterns.
    active = np.flatnonzero(array.currents)
    what, structure = _over_ground(array, _built(array), 0 if array.drive == "voltage" else _OHMS)
    notes = (*array.notes, *_too_many_sources(len(active)))
    cards = [
        *_comments(f"pccs: {what}", *notes),
        *structure,
        _frequency(array),
        *map(_source, active, array.currents[active] / np.abs(array.currents).max()),
        _PATTERN,
    ]
    note = f"{what} That is the design's own array only if its patterns came from `nec-ports`."
    return Export(_deck(cards), (note, *notes))


def _built(array: Excitation) -> IntArray:
    """A pruned element is not built, unless the design has counted on it as a matched load."""
    return np.flatnonzero((array.currents != 0) | array.is_coupled)


def _over_ground(array: Excitation, sites: IntArray, ohms: float) -> tuple[str, list[str]]:
    """Return the ports' dipoles in words and in cards."""
    dipole, wires = _dipoles(array, sites, _HEIGHT)
    what = (
        f"{len(sites)} dipoles along x, {dipole.length:.4g} wavelengths long and {_HEIGHT} above "
        f"a perfect ground, with {ohms} ohms in each feed."
    )
    loads = [f"LD 4 {site + 1} {_FEED} {_FEED} {ohms} 0" for site in sites if ohms]
    return what, [*wires, "GE 1", "GN 1", *loads]


def _dipoles(array: Excitation, sites: IntArray, height: float) -> tuple["Dipole", list[str]]:
    from pccs.arrays.dipoles import fitting_dipole

    metres, x, y = array.wavelength, array.x[sites], array.y[sites]
    if len(sites) > MAX_DIPOLES:
        raise InputError(
            f"the design has {len(sites):,} active elements, and a NEC export holds at most "
            f"{MAX_DIPOLES:,}. Use another format."
        )
    dipole = fitting_dipole(x, y)
    if dipole.length < _SHORTEST_DIPOLE:
        raise InputError(
            f"some elements leave room for a dipole of only {dipole.length:.2g} wavelengths, "
            "too short for NEC. Space them further apart, or use another format."
        )
    ends = metres * np.column_stack([x - dipole.length / 2, x + dipole.length / 2, y])
    z, radius = f"{height * metres:.4g}", f"{dipole.radius * metres:.4g}"
    cards = []
    for site, (left, right, at_y) in zip(sites, ends, strict=True):
        # As many digits as the card has room for.
        pairs = ([f"{end:.{n}g} {at_y:.{n}g} {z}" for end in (left, right)] for n in (7, 6, 5, 4))
        choices = (f"GW {site + 1} {_SEGMENTS} {' '.join(both)} {radius}" for both in pairs)
        cards.append(next(card for card in choices if len(card) <= _COLUMNS))
    return dipole, cards


def _frequency(array: Excitation, ratio: float = 1.0) -> str:
    return f"FR 0 1 0 0 {ratio * SPEED_OF_LIGHT / array.wavelength / 1e6:.12g} 0"


def _source(site: np.intp, volts: complex) -> str:
    return f"EX 0 {site + 1} {_FEED} 0 {volts.real:.9g} {volts.imag:.9g}"


def _deck(cards: list[str]) -> bytes:
    return "".join(f"{card}\n" for card in (*cards, "EN")).encode()


def _too_many_sources(count: int) -> tuple[str, ...]:
    fewest, most = _FORTRAN_SOURCES
    if count <= fewest:
        return ()
    builds = "any build" if count > most else "some builds"
    return (
        f"The deck has {count:,} sources, more than {builds} of Fortran NEC-2 (the engine of "
        f"4nec2) can take: the limit is {fewest} to {most}, and past it the run stops without a "
        "pattern, yet with exit status 0. Use nec2c, which has no such limit.",
    )


def _comments(*sentences: str) -> list[str]:
    lines = (line for text in sentences for line in wrap(in_ascii(text), _COLUMNS - len("CM ")))
    return [*(f"CM {line}" for line in lines), "CE"]
