"""From `element.touchstone` to the S matrix of a layout's sites."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from pccs.arrays.sites import Sites
from pccs.assembly import port_checks
from pccs.assembly.cache import remembered
from pccs.assembly.ports import port_fields
from pccs.conventions import ComplexArray, IntArray
from pccs.errors import InputError
from pccs.formats.network import Network
from pccs.formats.patterns.ports import PortFields
from pccs.formats.port_aliases import by_name
from pccs.formats.touchstone import read_touchstone
from pccs.radiation.scattering import Scattering
from pccs.study.schema import Settings

network_in = remembered(2)(read_touchstone)


def scattering_of(
    settings: Settings, sites: Sites, order: IntArray | None = None
) -> tuple[Scattering | None, list[str]]:
    """Return the Touchstone file's S matrix, or else the one that NEC's currents give, and notes.

    `order` is each site's place among embedded patterns. The file's matrix is tabulated at the
    centre, at the band's edges, and wherever between them the file or the patterns are known.
    """
    path, frequency, names = settings.element.touchstone, settings.frequency, sites.names
    fields = {} if order is None else port_fields(settings)
    order = np.arange(len(sites)) if order is None else order
    if path is None:
        known = {r: each.scattering for r, each in fields.items() if each.scattering is not None}
        return Scattering(known, order) if known and len(known) == len(fields) else None, []
    network, ports = network_in(path), fields[1.0].ports if fields else ()
    if ports:
        frequency = frequency or fields[1.0].frequency
        # Files without names are in the layout's order, and so have the layout's.
        names = tuple(port.name or "" for port in ports) if all(p.name for p in ports) else names
    if frequency is None and len(network.frequencies) == 1:
        frequency = float(network.frequencies[0])
    rows, notes = _matched(network, names, len(ports or sites))
    network = _at_ports(network, settings.element.impedance, fields.values(), rows)
    matrices = {}
    for ratio in (*settings.ratios, *fields):
        matrices[ratio], on_frequency = network.at(frequency and frequency * ratio)
        notes += on_frequency
    assert frequency is not None
    for ratio, matrix in zip(network.frequencies / frequency, network.matrices, strict=True):
        if settings.ratios[0] < ratio < settings.ratios[-1] and abs(ratio - 1) > 1e-9:
            matrices[float(ratio)] = matrix
    notes += _checked(matrices, frequency, network, fields, rows)
    return Scattering(matrices, rows[order]), notes


def _checked(
    matrices: Mapping[float, ComplexArray],
    frequency: float,
    network: Network,
    fields: Mapping[float, PortFields],
    rows: IntArray,
) -> Iterator[str]:
    worst = max(matrices, key=lambda ratio: np.linalg.norm(matrices[ratio], 2))
    when = port_checks.at(frequency * worst)
    yield from port_checks.on_passivity(matrices[worst], network.names, network.place, when)
    for each in fields.values():
        # A pattern's own frequency may be a little off the one that it stands for.
        own = float(np.clip(each.frequency or frequency, *network.frequencies[[0, -1]]))
        columns, when = network.at(own)[0][:, rows], port_checks.at(own)
        yield from port_checks.on_accepted_power(columns, each.ports, network, when)
    if not fields or all(port.accepted is None for port in fields[1.0].ports):
        yield from port_checks.on_reference(matrices[1.0][rows, rows], network)


def _at_ports(
    network: Network, typed: float | None, fields: Iterable[PortFields], rows: IntArray
) -> Network:
    """Return the network at the ports' impedance, where the settings or NEC's loads give it."""
    ohms = np.full(network.matrices.shape[:2], typed, float)
    fields = sorted(fields, key=lambda each: each.frequency or 0)
    for row, *states in zip(rows, *(each.ports for each in fields), strict=True):
        loads = [port.ohms for port in states if port.ohms is not None]
        if not loads:
            continue
        if 0 in loads:
            raise InputError(
                f"{states[0].place}: has no series resistance, so the weights are voltages, and an "
                "S matrix needs waves. Load each port with an LD card, or remove "
                "`element.touchstone`."
            )
        if typed and not np.isclose(loads, typed, rtol=0.01).any():
            raise InputError(
                f"{states[0].place}: is loaded with {loads[0]:.4g} ohms, and element.impedance is "
                f"{typed:g}. Remove the setting, or change the loads."
            )
        # A load with L or C beside it has another resistance at each frequency.
        ohms[:, row] = np.interp(network.frequencies, [f.frequency or 0 for f in fields], loads)
    return network if np.isnan(ohms).all() else network.renormalized(ohms)


def _matched(file: Network, names: Sequence[str] | None, count: int) -> tuple[IntArray, list[str]]:
    """Ports go by name where both sides have names, and otherwise by number or order."""
    if (named := by_name(names, file.names)) is not None:
        return named, []
    total = file.matrices.shape[1]
    numbered = by_name([str(n + 1) for n in range(total)], file.names)
    if names and file.names and numbered is None:
        absent = next((name for name in names if by_name([name], file.names) is None), names[0])
        raise InputError(
            f"{file.place}: has no port {absent!r}; its ports are named like {file.names[0]!r}. "
            "Use the same names in both, or remove the comments that name them, to go by order."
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
