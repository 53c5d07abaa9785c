"""The ports that the `element` section names: their data, their layout, and the site of each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.spatial.distance import cdist

from pccs.arrays.layouts import scattered_layout
from pccs.arrays.sites import Sites
from pccs.assembly.cache import remembered
from pccs.conventions import BoolArray, FloatArray, IntArray
from pccs.errors import InputError
from pccs.formats.patterns.port_index import PortIndex, read_index
from pccs.formats.patterns.ports import Port, PortFields, read_ports
from pccs.formats.port_aliases import by_name
from pccs.formats.text import composed
from pccs.study.schema import Settings
from pccs.study.sections.element import ElementSettings
from pccs.units import SPEED_OF_LIGHT

# Positions this many wavelengths apart are the same, but for rounding or for c taken as 3e8 m/s.
_SAME_PLACE = 0.02


def port_fields(settings: Settings) -> dict[float, PortFields]:
    """Return all ports in the files' order, by frequency over the centre's."""
    element = settings.element
    read = {key: getattr(element, key) for key in ("kind", "file", "files", "incident_power")}
    return _read(ElementSettings.model_construct(**read), settings.frequency, settings.ratios)


@remembered(1)
def _read(
    element: ElementSettings, frequency: float | None, ratios: tuple[float, ...]
) -> dict[float, PortFields]:
    index = index_of(element)
    files = [element.file] if element.file else element.files or ()
    return read_ports(index.entries if index else files, frequency, ratios, element.incident_power)


def index_of(element: ElementSettings) -> PortIndex | None:
    """Return HFSS's list of the ports, if the patterns come with one."""
    return read_index(element.file) if element.kind == "embedded" and element.file else None


def source_of(element: ElementSettings) -> str:
    """Return what a message calls the set of ports."""
    return str(element.file or "element.files")


def wavelength_of(settings: Settings) -> float:
    """Return the centre's wavelength in metres, for what the files give in metres."""
    frequency = settings.frequency or port_fields(settings)[1.0].frequency
    if frequency is None:
        raise InputError(
            f"{source_of(settings.element)}: gives positions in metres, but no frequency. "
            "Add one: `frequency: 10 GHz`."
        )
    return SPEED_OF_LIGHT / frequency


def port_layout(settings: Settings) -> Sites:
    """Return a site for each driven port, where the files place it."""
    ports = _ports(settings)
    ports = list(compress(ports, _driven(settings.element, ports)))
    points = _points(ports, settings)
    if points is None:
        raise InputError(
            f"array is missing, and {source_of(settings.element)} does not say where the ports "
            "are. Add `array`, or give NEC's output or an index with each port's own location."
        )
    places = tuple(map(tuple, points.round(10).tolist()))
    return _layout(places, _names(ports), tuple(map(composed, settings.array.exclude)))


@remembered(8)
def _layout(
    points: tuple[tuple[float, float], ...], names: tuple[str, ...] | None, exclude: tuple[str, ...]
) -> Sites:
    """The ports of one element, as its two polarizations are, each stand for its whole area."""
    places, place = np.unique(np.round(points, 6), axis=0, return_inverse=True)
    elements = scattered_layout(Sites(*places.T))
    assert elements.area is not None
    x, y = np.array(points).T
    sites = Sites(x, y, elements.element_area, elements.area[place], names=names)
    return replace(sites, excluded=_named(exclude, names or ())) if exclude else sites


def _named(exclude: Sequence[str], names: Sequence[str]) -> BoolArray:
    excluded = np.zeros(len(names), bool)
    for name in exclude:
        if (found := by_name([name], names)) is None:
            raise InputError(
                f"array.exclude lists {name!r:.60}, but the ports are named like {names[0]!r}. "
                "Correct it."
            )
        excluded[found] = True
    if excluded.all():
        raise InputError("array.exclude leaves no element. Shorten it.")
    return excluded


def with_ports(settings: Settings, layout: Sites) -> tuple[Sites, IntArray]:
    """Return the layout with the ports' names if it has none, and the port of each site.

    Ports go by name or else by position where the files have those, and else by number or order.
    """
    ports = _ports(settings)
    driven = np.flatnonzero(_driven(settings.element, ports))
    ports, source = [ports[n] for n in driven], source_of(settings.element)
    names, points = _names(ports), _points(ports, settings)
    if len(ports) != len(layout):
        raise InputError(
            f"{source}: gives {len(ports)} ports, from {ports[0].place} to {ports[-1].place}, but "
            f"the array has {len(layout)} elements. Give one pattern for each element"
            f"{'' if points is None else ', leave `array` out, or choose with `element.ports`'}."
        )
    order = by_name(layout.names, names)
    if points is not None:
        order = _by_place(layout, points, order, ports)
    elif order is None:
        # Solvers sort their ports as text, which puts Port10 before Port2.
        numbered = by_name([str(n + 1) for n in range(len(ports))], names)
        order = np.arange(len(ports)) if numbered is None else numbered
    own = layout.names or (names and tuple(names[n] for n in order))
    return replace(layout, names=own, rings=None), driven[order]


def _by_place(
    layout: Sites, points: FloatArray, named: IntArray | None, ports: list[Port]
) -> IntArray:
    """Return the port at each site. The two may have different origins."""
    if named is not None:
        offsets = points[named] - layout.points
        if np.abs(offsets - offsets.mean(axis=0)).max() <= _SAME_PLACE:
            return named
    distances = cdist(layout.points - layout.points.mean(axis=0), points - points.mean(axis=0))
    nearest, misses = distances.argmin(axis=1), distances.min(axis=0)
    if misses.max() <= _SAME_PLACE and len(set(nearest)) == len(layout):
        return nearest
    raise InputError(
        f"{ports[misses.argmax()].place}: lies {misses.max():.2g} wavelengths from the nearest "
        "element, or shares one with another port. Check `array` and `frequency`, or leave "
        "`array` out."
    )


def _ports(settings: Settings) -> list[Port]:
    """Return all ports. An index tells of them without their patterns being read."""
    if index := index_of(settings.element):
        return [Port(f"{e.file}, port {e.name}", e.name, e.position, None) for e in index.entries]
    return list(port_fields(settings)[1.0].ports)


def _driven(element: ElementSettings, ports: Sequence[Port]) -> BoolArray:
    driven, names = np.full(len(ports), not element.ports), _names(ports)
    for typed in element.ports:
        pattern = ".*".join(map(re.escape, re.split(r"\*+", composed(typed))))
        matches = [re.fullmatch(pattern, name) is not None for name in names or ()]
        if not any(matches):
            known = f"They are named like {names[0]!r}" if names else "They have no names"
            raise InputError(
                f"element.ports has {typed!r}, which is none of the ports in {source_of(element)}. "
                f"{known}: correct it, or remove it."
            )
        driven |= matches
    return driven


def _names(ports: Sequence[Port]) -> tuple[str, ...] | None:
    names = tuple(port.name or "" for port in ports)
    return names if all(names) else None


def _points(ports: Sequence[Port], settings: Settings) -> FloatArray | None:
    """Return x and y in wavelengths, if the files give every port's."""
    if any(port.position is None for port in ports):
        return None
    return np.array([port.position for port in ports])[:, :2] / wavelength_of(settings)
