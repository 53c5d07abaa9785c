"""Warnings that follow from a point's settings alone."""

import numpy as np

from pccs.arrays.elements import Element, Isotropic
from pccs.arrays.sites import Sites
from pccs.assembly.array_notes import notes_on_array
from pccs.assembly.cache import remembered
from pccs.assembly.layout import aperture_of, layout_file, layout_of, listed_currents
from pccs.assembly.model import noted_model
from pccs.assembly.target import target_of
from pccs.conventions import from_db, to_db
from pccs.metrics.grating_lobes import grating_lobe_note
from pccs.optimize.problem import DEFAULT_RIPPLE_DB
from pccs.study.schema import Settings
from pccs.study.sections.optimize import OptimizeSettings
from pccs.targets.steered import steered
from pccs.targets.target import Target
from pccs.targets.zones import inside

_ELEMENT_NULL_DB = -20
# The share of the ripple that steering may take unremarked.
_NOTABLE_TILT = 1 / 3
_NOTABLE_PHASE_DEG = 1.0


def notes_on(settings: Settings) -> tuple[str, ...]:
    aperture = aperture_of(settings)
    target, on_target = target_of(settings.target, aperture)
    listed, layout = layout_file(settings), layout_of(settings, target.reach)
    model, on_element = noted_model(settings, layout)
    element = model.nominal.element
    # An element may have two ports.
    places = (
        Sites(*np.unique(layout.points, axis=0).T) if settings.array.layout == "ports" else layout
    )
    highest = (settings.band_edges or (1.0, 1.0))[1]
    goal = settings.optimize.sll_db
    # Until the beam is found, nothing is known of where it meets a null or a grating lobe.
    has_beam = settings.target.has_beam
    return (
        *(listed.notes if listed else ()),
        *_small_aperture(max(aperture.size)),
        *_idle_objective(settings.optimize),
        *_idle_pointing(settings.optimize, target),
        *_dropped_phases(settings, layout),
        *on_target,
        *on_element,
        *(_element_nulls(element, target) if has_beam else ()),
        *_tilt(element, target, settings.optimize.ripple_db or DEFAULT_RIPPLE_DB),
        *notes_on_array(settings, layout),
        *(_grating_lobes(places, target, element, highest, goal) if has_beam else ()),
    )


def _idle_objective(options: OptimizeSettings) -> tuple[str, ...]:
    is_pushed = options.objective in ("gain", "eirp", "elements")
    if not is_pushed or options.method in ("mask", "annealing", "none"):
        return ()
    return (f"optimize.objective is {options.objective}, which {options.method} does not push.",)


def _idle_pointing(options: OptimizeSettings, target: Target) -> tuple[str, ...]:
    if options.max_peak_error is None or any(beam.is_aimed for beam in target.beams):
        return ()
    return ("optimize.max_peak_error has no effect: it is for pencils, difference beams and fans.",)


def _dropped_phases(settings: Settings, layout: Sites) -> tuple[str, ...]:
    """A file whose amplitudes are fixed may be meant as what a horn or a network delivers."""
    hardware = settings.hardware
    is_searched = hardware.phase_only and settings.optimize.method not in ("none", "annealing")
    is_fed = hardware.space_feed or hardware.offsets
    if settings.source.kind != "file" or is_fed or not (is_searched or hardware.uniform):
        return ()
    listed = listed_currents(settings, layout)
    turns = np.angle(listed[listed != 0] / listed[np.abs(listed).argmax()], deg=True)
    if np.abs(turns).max() < _NOTABLE_PHASE_DEG:
        return ()
    return (
        f"hardware.{'uniform' if hardware.uniform else 'phase_only'} does not keep the phases of "
        "source.file: the design's phases replace them, and are not added to them. If a horn or "
        "the feed's lines give them, the figures do not hold for that array: state those as "
        "hardware.space_feed or hardware.offsets.",
    )


def _small_aperture(extent: float) -> tuple[str, ...]:
    if extent >= 1:
        return ()
    return (
        f"The aperture is {extent:.3g} wavelengths across, too small to shape a beam. Check the "
        "units: a bare length is in wavelengths, and a bare frequency in Hz.",
    )


@remembered(64)
def _element_nulls(element: Element, target: Target) -> tuple[str, ...]:
    if isinstance(element, Isotropic):
        return ()
    axis = np.linspace(-target.field_of_view, target.field_of_view, 101)
    u, v = np.meshgrid(axis, [0.0] if target.is_line else axis)
    in_core = inside(target.core, u, v)
    edge = target.edge(target.core, (0.01, 0.01))
    weakest = element.field(np.r_[u[in_core], edge[:, 0]], np.r_[v[in_core], edge[:, 1]]).min()
    if weakest > from_db(_ELEMENT_NULL_DB) * element.field(u, v)[target.in_view(u, v)].max():
        return ()
    return (
        f"The element's pattern falls below {_ELEMENT_NULL_DB} dB inside the beam's core, which "
        "currents cannot make up for. Check the element and its polarization, or move the beam.",
    )


def _tilt(element: Element, target: Target, ripple_db: float) -> tuple[str, ...]:
    """Two steerings tilt the core differently, and currents can only split the difference."""
    if target.scan is None:
        return ()
    core = target.edge(target.core, (0.02, 0.02)) @ [1, 1j]
    moved = core + np.r_[0, target.scan.rim(5)][:, None]
    levels = to_db(element.field(moved.real, moved.imag))
    least_db = np.ptp(levels[:, None] - levels, axis=2).max() / 2
    if least_db < _NOTABLE_TILT * ripple_db:
        return ()
    return (
        f"Steering tilts the beam through the element's pattern, so no currents keep the ripple "
        f"below {least_db:.2f} dB over target.scan. Allow for that in optimize.ripple_db, or "
        "narrow the range.",
    )


@remembered(64)
def _grating_lobes(
    layout: Sites, target: Target, element: Element, highest: float, sll_db: float | None
) -> tuple[str, ...]:
    if layout.rings is not None:
        return ()
    if note := grating_lobe_note(layout, target, 1, element, sll_db):
        return (note,)
    if highest > 1 and (note := grating_lobe_note(layout, target, highest, element, sll_db)):
        return (f"At the top of the band: {note}",)
    if target.scan is not None:
        # The farthest steering comes first, since it asks for the closest rows.
        for shift in sorted(
            set(target.scan.rim(13)), key=lambda s: (-round(abs(s), 9), -s.real, -s.imag)
        ):
            if note := grating_lobe_note(layout, steered(target, shift), highest, element, sll_db):
                band = " at the top of the band" * (highest > 1)
                return (f"Steered to {target.scan.in_words(shift)}{band}: {note}",)
    return ()
