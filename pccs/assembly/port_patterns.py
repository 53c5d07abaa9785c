"""From the ports' fields as a solver gives them to patterns about each port's own position."""

from collections.abc import Iterator

import numpy as np

from pccs.arrays.sites import Sites
from pccs.assembly import port_checks
from pccs.assembly.ports import port_fields, source_of, wavelength_of
from pccs.conventions import ComplexArray, FloatArray, IntArray, K
from pccs.errors import InputError
from pccs.formats.patterns.far_field import from_ludwig
from pccs.formats.patterns.port_grid import FieldGrid
from pccs.formats.patterns.ports import Port
from pccs.radiation.polar_spline import PolarSamples
from pccs.radiation.port_patterns import PortPatterns
from pccs.study.schema import Settings
from pccs.units import SPEED_OF_LIGHT

# From x and y to each polarization and its opposite.
_BASES = {
    "x": np.eye(2),
    "y": np.eye(2)[::-1],
    "rhcp": np.array([[1, 1j], [1, -1j]]) / np.sqrt(2),
    "lhcp": np.array([[1, -1j], [1, 1j]]) / np.sqrt(2),
}
_BETTER_FIT = 1.3
_NOT_FLAT = 0.25


def patterns_at(
    settings: Settings, ratio: float, layout: Sites, order: IntArray
) -> tuple[PortPatterns, list[str]]:
    """Return the patterns of the ports in `order`, which are at the layout's sites, and notes."""
    fields, element = port_fields(settings)[ratio], settings.element
    ports = [fields.ports[n] for n in order]
    grid = fields.grid._replace(values=fields.grid.values.take(order, axis=-1))
    notes = [*fields.notes, *port_checks.on_power(grid, ports, fields)]
    if fields.is_circular and element.polarization not in ("total", "rhcp", "lhcp"):
        raise InputError(
            f"{source_of(element)}: circular components do not give `polarization: "
            f"{element.polarization}`. Use total, rhcp or lhcp, or export theta and phi."
        )
    shifts = _shifts(settings, ratio, layout, ports)
    chosen = element.phase_reference or "stated"
    if chosen not in shifts:
        lacking = next(port for port in ports if port.phase_reference is None)
        raise InputError(
            f"element.phase_reference is missing, and {lacking.place} does not state it. Set it to "
            "`element` if each port's phases refer to its own position, and else to `origin`."
        )
    if ratio == 1:
        notes += _on_fit(settings, grid, ports, shifts, chosen)
    grid = grid.shifted(shifts[chosen])
    if (offset := np.round(_common_centre(grid))).any():
        grid = grid.shifted(-offset[None])
    notes += port_checks.on_steps(grid, ports)
    grid = _polarized(grid, element.polarization)
    patterns = PortPatterns(*_halves(grid), is_total=element.polarization == "total")
    notes += port_checks.on_polarization(grid, patterns.counted, source_of(element))
    return patterns, notes


def _shifts(
    settings: Settings, ratio: float, layout: Sites, ports: list[Port]
) -> dict[str, FloatArray]:
    """Return the vector from each site to its phase reference, in wavelengths, for each choice."""
    frequency = port_fields(settings)[ratio].frequency
    positions = [port.position for port in ports if port.position]
    references = [port.phase_reference for port in ports if port.phase_reference]
    is_in_metres = frequency or positions or np.any(references)
    at_centre = wavelength_of(settings) if is_in_metres else 1.0
    # A pattern's own frequency may be a little off the one that it stands for.
    ratio = frequency * at_centre / SPEED_OF_LIGHT if frequency else ratio
    wavelength = at_centre / ratio
    sites = own = ratio * np.column_stack([layout.points, np.zeros(len(layout))])
    if len(positions) == len(ports):
        own = np.array(positions) / wavelength
        sites = sites + (own - sites).mean(axis=0)
    shifts = {"element": own - sites, "origin": -sites}
    if len(references) == len(ports):
        stated = np.array(references) / wavelength - sites
        # Points that go with the sites may still be measured from another origin.
        shifts["stated"] = stated - stated.mean(axis=0) * (np.ptp(references, axis=0).max() > 0)
    return shifts


def _on_fit(
    settings: Settings,
    grid: FieldGrid,
    ports: list[Port],
    shifts: dict[str, FloatArray],
    chosen: str,
) -> Iterator[str]:
    """Warn of a wrong phase reference or order, which makes the ports' patterns look unlike."""
    if len(ports) < 2:
        return
    likeness = {name: port_checks.likeness(grid, shift) for name, shift in shifts.items()}
    best = max(("element", "origin"), key=lambda name: likeness[name].mean())
    own = likeness[chosen]
    if likeness[best].mean() > _BETTER_FIT * own.mean() + 0.02:
        used = "what the files state" if chosen == "stated" else f"`{chosen}`"
        yield (
            f"{source_of(settings.element)}: the patterns fit `phase_reference: {best}` better "
            f"than {used}, which is used: the ports are {likeness[best].mean():.0%} alike, against "
            f"{own.mean():.0%}. A wrong choice spoils every figure."
        )
    elif ports[0].position is None and own.min() < max(0.2, 0.4 * np.median(own)):
        yield (
            f"{ports[own.argmin()].place}: is unlike the other ports' patterns, as it would be at "
            "the wrong site. Check that the files are in the layout's order, and its spacing."
        )
    if (height := np.ptp(shifts["element"][:, 2])) > _NOT_FLAT:
        yield (
            f"{source_of(settings.element)}: the ports' z spans {height:.2g} wavelengths. That is "
            "counted, but the beam is measured from the files' +z, which must be boresight."
        )


def _common_centre(grid: FieldGrid) -> FloatArray:
    """Return the point that the patterns seem to come from, by their phase's slope along θ."""
    front = grid.theta <= 90
    values, directions = grid.values[front], grid.directions()[front]
    turns = np.einsum("tpcn,tpcn->tp", values[1:], values[:-1].conj()).ravel()
    steps, weights = K * np.diff(directions, axis=0).reshape(-1, 3), np.sqrt(np.abs(turns))
    return np.linalg.lstsq(steps * weights[:, None], np.angle(turns) * weights)[0]


def _polarized(grid: FieldGrid, polarization: str) -> FieldGrid:
    """Return the chosen polarization and its opposite; for the total, the strongest first."""
    if polarization in ("theta", "phi"):
        pair = from_ludwig(grid.phi[:, None], np.moveaxis(grid.values, 2, 0))
        return grid._replace(
            values=np.moveaxis(pair[:: 1 if polarization == "theta" else -1], 0, 2)
        )
    basis: ComplexArray | None = _BASES.get(polarization)
    if basis is None:
        ahead = np.moveaxis(grid.values[grid.theta <= 30], 2, 0).reshape(2, -1)
        basis = np.linalg.eigh(ahead.conj() @ ahead.T)[1].T[::-1]
        basis = basis / np.sign(basis[0, np.abs(basis[0]).argmax()])
    return grid._replace(values=basis.astype(np.complex64) @ grid.values)


def _halves(grid: FieldGrid) -> tuple[PolarSamples, PolarSamples | None]:
    """Return the front and the back apart, since a ground plane makes a step between them."""
    theta, phi = np.radians(grid.theta), np.radians(grid.phi)
    first, last = np.searchsorted(grid.theta, 90), np.searchsorted(grid.theta, 90, side="right")
    if not grid.values[last:].any():
        return PolarSamples(theta[:last], phi, grid.values[:last]), None
    back = PolarSamples(np.pi - theta[last - 1 :][::-1], phi, grid.values[last - 1 :][::-1])
    return PolarSamples(theta[: first + 1], phi, grid.values[: first + 1]), back
