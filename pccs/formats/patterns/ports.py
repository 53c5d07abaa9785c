"""A pattern for each port, from an index or a list of files, checked against one another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pccs import limits
from pccs.conventions import ComplexArray
from pccs.errors import InputError
from pccs.formats.patterns.far_field import FREE_SPACE_OHMS, OWN_AXES, FarField
from pccs.formats.patterns.pattern_grid import notes_on_reach
from pccs.formats.patterns.port_frequencies import (
    at_frequency,
    frequencies_text,
    has_power,
    in_band,
    is_among,
    listed_at,
    listed_incident_power,
    only_frequency,
    thinned,
)
from pccs.formats.patterns.port_grid import FieldGrid, gridded, turned
from pccs.formats.patterns.port_index import Entry
from pccs.formats.patterns.registry import read_far_fields
from pccs.units import frequency_text


class Port(NamedTuple):
    """`place` names it in a message. Points are in metres. What nothing states is None.

    `ohms` is its source's resistance, which is 0 for a bare voltage source. `accepted` is the share
    of its incident power that comes out of no port again.
    """

    place: str
    name: str | None
    position: tuple[float, ...] | None
    phase_reference: tuple[float, ...] | None
    ohms: float | None = None
    accepted: float | None = None


@dataclass(frozen=True, eq=False)
class PortFields:
    """The ports at one frequency, with the shape (θ, φ, 2, ports).

    With `is_realized`, |field|² is realized gain. `scattering` is the S matrix that NEC implies.
    With `is_circular`, a file has only the two hands, which leave the linear polarizations open.
    """

    ports: tuple[Port, ...]
    grid: FieldGrid
    frequency: float | None
    is_realized: bool
    scattering: ComplexArray | None
    is_circular: bool
    notes: tuple[str, ...]


class _Excitation(NamedTuple):
    """One port at one frequency. `stated` is its first block, without the samples."""

    port: Port
    stated: FarField
    grid: FieldGrid
    incident_power: float | None
    is_circular: bool


def read_ports(
    sources: Sequence[Path | Entry],
    frequency: float | None,
    ratios: Sequence[float] = (1.0,),
    incident_power: float | None = None,
) -> dict[float, PortFields]:
    """Return the ports in the sources' order, by frequency over the centre's.

    The files must have each of `ratios`, and those that they all have in between are read too.
    Files that name no frequency give the centre alone.
    """
    found: dict[float, list[_Excitation]] = {ratio: [] for ratio in ratios}
    between: list[float] = []
    has_frequencies = False
    for number, source in enumerate(sources):
        path, entry = (source.file, source) if isinstance(source, Entry) else (source, None)
        fields = read_far_fields(path)
        place = f"{path}, port {entry.name}" if entry else str(path)
        if not fields[0].is_from_whole_run:
            # The ports so far would pass for a smaller array.
            raise InputError(f"{place}: is cut short before NEC's EN card. Run the deck again.")
        frequency = frequency or only_frequency(fields, place)
        has_frequencies |= any(field.frequency for field in fields)
        own = in_band(fields, frequency, ratios)
        between += [ratio for ratio in own if not is_among(ratio, between)]
        if number == 0:
            found |= {ratio: [] for ratio in thinned(own, fields, len(sources), len(ratios))}
        for ratio in list(found):
            wanted = frequency and frequency * ratio
            if ratio not in ratios and not (is_among(ratio, own) and has_power(entry, wanted)):
                del found[ratio]
                continue
            blocks = at_frequency(fields, wanted, place, is_edge=ratio != 1)
            found[ratio] += _excitations(blocks, place, entry, wanted, incident_power)
            _check_size(found[ratio], len(sources), len(ratios), place)
        if len({len(excitations) for excitations in found.values()}) > 1:
            raise InputError(
                f"{place}: holds different ports at different frequencies. Export it again."
            )
    kept = list(found) if has_frequencies else [1.0]
    ports = {ratio: _joined(found.pop(ratio), frequency and frequency * ratio) for ratio in kept}
    if frequency and (unread := sorted(frequency * r for r in between if r not in ports)):
        note = (
            f"{ports[1.0].ports[0].place}: the patterns at {frequencies_text(unread)} lie in the "
            "band, but are not judged. Give every port a pattern and a power there, with at most "
            f"{limits.MAX_PORT_SAMPLES:,} samples in all."
        )
        ports[1.0] = replace(ports[1.0], notes=(*ports[1.0].notes, note))
    return ports


def _excitations(
    blocks: list[FarField],
    file: str,
    entry: Entry | None,
    wanted: float | None,
    typed: float | None,
) -> Iterator[_Excitation]:
    groups: dict[str, list[FarField]] = {}
    for block in blocks:
        groups.setdefault(block.port, []).append(block)
    if entry and len(groups) > 1:
        raise InputError(f"{file}: holds {len(groups)} excitations. Export one port in each file.")
    for label, group in groups.items():
        first = group[0]
        place = f"{file}, {label}" if label and (len(groups) > 1 or first.drives) else file
        port = Port(place, label if len(groups) > 1 else None, None, first.phase_reference)
        if any(not _in_one_frame(block, first) for block in group):
            raise InputError(f"{place}: has patterns in different axes or origins. Export one.")
        grid, power, accepted = gridded(group, place), first.incident_power, first.accepted_power
        if entry:
            port = Port(place, entry.name, entry.position, port.phase_reference or entry.centre)
            if entry.incident_power:
                power = listed_incident_power(entry, first.frequency or wanted, place)
                accepted = listed_at(entry.accepted_power, first.frequency or wanted)
        if power and accepted is not None:
            port = port._replace(accepted=accepted / power)
        if first.drives:
            drive, *others = first.drives
            if others or not drive.volts:
                raise InputError(
                    f"{place[:200]}: drives {len(first.drives)} sources at once, but a port's "
                    "pattern needs it driven alone. Put an RP card after each single EX card."
                )
            port = port._replace(name=str(drive.tag), position=drive.position, ohms=drive.ohms)
            grid = grid._replace(values=grid.values / np.complex64(drive.volts))
            # A source of 1 V behind R offers the power 1 / 8R.
            power = 1 / (8 * drive.ohms) if drive.ohms else None
        if typed and power and not np.isclose(typed, power, rtol=0.01):
            raise InputError(
                f"{place}: states an incident power of {power:g} W, and element.incident_power "
                f"is {typed:g} W. Remove the setting."
            )
        if typed and not first.in_volts:
            raise InputError(
                f"{place}: its fields are not in volts, so element.incident_power cannot give "
                "them a gain. Remove the setting, or export rE."
            )
        none = np.zeros(0)
        bare = replace(first, theta=none, phi=none, spherical=None, circular=None, levels={})
        yield _Excitation(port, bare, grid, power or typed, first.spherical is None)


def _in_one_frame(one: FarField, other: FarField) -> bool:
    axes = [np.eye(3) if field.axes is None else field.axes for field in (one, other)]
    return one.phase_reference == other.phase_reference and np.allclose(axes[0], axes[1], atol=1e-4)


def _check_size(so_far: list[_Excitation], files: int, frequencies: int, place: str) -> None:
    count, grid = max(len(so_far), files), so_far[-1].grid
    if count > limits.MAX_PORTS:
        raise InputError(
            f"{place}: brings the ports to {count:,}, past the limit of {limits.MAX_PORTS}. "
            "Use one embedded pattern for all, with `element.kind: file`."
        )
    samples = count * frequencies * len(grid.theta) * len(grid.phi)
    if samples > limits.MAX_PORT_SAMPLES:
        raise InputError(
            f"{place}: {count} ports of {grid}, at {frequencies} frequencies, make {samples:,} "
            f"samples, past the limit of {limits.MAX_PORT_SAMPLES:,}. Export coarser steps."
        )


def _joined(excitations: list[_Excitation], wanted: float | None) -> PortFields:
    first = excitations[0]
    for other in excitations[1:]:
        _check_alike(other, first)
    ports = _placed(_named_apart(excitations))
    keeps_axes = _share_a_boresight(excitations)
    grids = [
        each.grid
        if keeps_axes or each.stated.axes is None
        else turned(each.grid, each.stated.axes, each.port.place)
        for each in excitations
    ]
    values = np.stack([grid.values for grid in grids], axis=-1)
    if first.incident_power:
        watts = np.array([each.incident_power for each in excitations])
        values *= np.sqrt(4 * np.pi / (2 * FREE_SPACE_OHMS * watts)).astype(np.float32)
    grid, frequency = first.grid._replace(values=values), first.stated.frequency or wanted
    scattering = _from_currents(excitations)
    if scattering is not None:
        shares = (1 - np.sum(np.abs(scattering) ** 2, axis=0)).tolist()
        ports = tuple(p._replace(accepted=share) for p, share in zip(ports, shares, strict=True))
    places: dict[str, list[str]] = {}
    for each in excitations:
        for note in _notes(each, keeps_axes=keeps_axes):
            places.setdefault(note, []).append(each.port.place)
    notes = tuple(
        f"{at[0]}{f' (and {len(at) - 1} more)' * (len(at) > 1)}: {note}"
        for note, at in places.items()
    )
    is_realized, is_circular = bool(first.incident_power), any(e.is_circular for e in excitations)
    return PortFields(ports, grid, frequency, is_realized, scattering, is_circular, notes)


def _share_a_boresight(excitations: list[_Excitation]) -> bool:
    """Whether all ports have one frame, set up for an array that does not face the model's +z.

    Where the files place the ports, they do so in the model's frame, which then holds.
    """
    first = excitations[0]
    if first.stated.axes is None or first.stated.axes[2, 2] > 1 - 1e-8 or first.port.position:
        return False
    return all(_in_one_frame(each.stated, first.stated) for each in excitations)


def _check_alike(one: _Excitation, first: _Excitation) -> None:
    place, other = one.port.place, first.port.place
    if not one.grid.has_directions_of(first.grid):
        raise InputError(
            f"{place}: its grid of {one.grid} is not that of {other}, {first.grid}. "
            "Export every port on one grid."
        )
    own, usual = one.stated.frequency, first.stated.frequency
    if own and usual and not is_among(own, [usual]):
        raise InputError(
            f"{place}: is for {frequency_text(own)}, but {other} for {frequency_text(usual)}. "
            "Export every port at one frequency."
        )
    if bool(one.incident_power) != bool(first.incident_power):
        lacking, stating = (other, place) if one.incident_power else (place, other)
        raise InputError(
            f"{lacking}: states no incident power, though {stating} does, so the two cannot be "
            "put on one scale. Export, or load, every port alike."
        )


def _named_apart(excitations: list[_Excitation]) -> tuple[Port, ...]:
    """NEC's tags name the ports only if no wire has two of them."""
    ports = [each.port for each in excitations]
    if len({port.name for port in ports}) == len(ports):
        return tuple(ports)
    labels = [each.stated.port if each.stated.drives else None for each in excitations]
    for port, label in zip(ports, labels, strict=True):
        if label and labels.count(label) > 1:
            raise InputError(f"{port.place}: is driven in another file too. Leave one out.")
    names = (label and "-".join(re.findall(r"\d+", label)) for label in labels)
    return tuple(port._replace(name=name) for port, name in zip(ports, names, strict=True))


def _placed(ports: tuple[Port, ...]) -> tuple[Port, ...]:
    """Ports that each state a phase reference of their own are taken to be there."""
    references = {port.phase_reference for port in ports} - {None}
    if ports[0].position or not 1 < len(references) == len(ports):
        return ports
    return tuple(port._replace(position=port.phase_reference) for port in ports)


def _notes(one: _Excitation, *, keeps_axes: bool) -> Iterator[str]:
    stated = one.stated
    yield from stated.notes
    if keeps_axes and stated.axes is not None:
        yield OWN_AXES
    if not stated.over_ground:
        yield from notes_on_reach(one.grid.theta[-1])
    if one.port.ohms == 0:
        yield (
            "its source has no series resistance, so the weights are voltages, and gain is not "
            "realized gain. Load each port with an LD card to work in incident waves."
        )
    elif not one.incident_power and 1 in (stated.accepted_power, stated.radiated_power):
        yield (
            "is scaled to its own accepted or radiated power, which hides how the ports differ "
            "in match. Export realized gain, or rE."
        )


def _from_currents(excitations: list[_Excitation]) -> ComplexArray | None:
    """Return S_mn = δ_mn − 2 √(R_m R_n) I_m / V_n, where NEC has printed every port's current."""
    drives = [each.stated.drives[0] for each in excitations if each.stated.drives]
    segments = [drive.segment for drive in drives]
    known = [each.stated.load_currents or {} for each in excitations]
    if not drives or not all(drive.ohms for drive in drives):
        return None
    if any(not amperes.keys() >= set(segments) for amperes in known):
        return None
    currents = np.array([[amperes[segment] for amperes in known] for segment in segments])
    root = np.sqrt([drive.ohms for drive in drives])
    volts = np.array([drive.volts for drive in drives])
    return np.eye(len(drives)) - 2 * np.outer(root, root) * currents / volts
