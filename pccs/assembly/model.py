"""From the `element` section, the feed and a set of sites to the array model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from pccs import limits
from pccs.arrays.sites import Sites
from pccs.assembly import port_checks
from pccs.assembly.cache import remembered
from pccs.assembly.element import element_of
from pccs.assembly.fed_model import fed_model, notes_on_feed
from pccs.assembly.layout import aperture_of, layout_of
from pccs.assembly.port_patterns import patterns_at
from pccs.assembly.ports import index_of, port_fields, source_of, wavelength_of, with_ports
from pccs.assembly.scattering import scattering_of
from pccs.assembly.target import target_of
from pccs.errors import InputError
from pccs.metrics.band import band_lattice
from pccs.radiation.embedded import EmbeddedPatterns
from pccs.radiation.model import ArrayModel
from pccs.radiation.shared_pattern import SharedPattern
from pccs.study.schema import Settings
from pccs.targets.target import Target
from pccs.units import SPEED_OF_LIGHT, frequency_text

Noted = tuple[ArrayModel, tuple[str, ...]]

# Steps that are rounded to three digits still count as fine enough.
_ROUNDING = 1.02


def model_of(settings: Settings, sites: Sites) -> ArrayModel:
    return noted_model(settings, sites)[0]


def noted_model(settings: Settings, sites: Sites) -> Noted:
    """Return the model, and notes on how its files were read.

    Data that hold for one layout give a model on that layout, whose rings are not chosen anew.
    """
    if not (settings.element.is_fixed_in_place or settings.hardware.feed_keys):
        return _shared(settings, sites)
    target = target_of(settings.target, aperture_of(settings))[0]
    layout = layout_of(settings, target.reach)
    assert len(layout) == len(sites)
    radiator, notes = _radiator(settings, layout, target)
    if not settings.hardware.feed_keys:
        return radiator, notes
    model = fed_model(settings, radiator, layout, target)
    return model, (*notes, *notes_on_feed(model))


def _radiator(settings: Settings, layout: Sites, target: Target) -> Noted:
    if not settings.element.is_fixed_in_place:
        return _shared(settings, replace(layout, rings=None))
    keys = ("frequency", "band", "array", "element")
    model, notes = _coupled(
        Settings.model_construct(**{key: getattr(settings, key) for key in keys}), layout
    )
    if model.scattering is None and settings.optimize.max_active_reflection_db is not None:
        raise InputError(
            "optimize.max_active_reflection_db needs the S matrix. Add `element.touchstone`."
        )
    return model, (*notes, *_on_frequency_steps(settings, model, target))


def _on_frequency_steps(settings: Settings, model: ArrayModel, target: Target) -> Iterator[str]:
    """Patterns are judged at their own frequencies only, between which a lobe can slip through."""
    if model.known_ratios is None:
        return
    widest, needed = (
        np.diff(band_lattice(each, target, settings.band_edges)).max()
        for each in (model, model.nominal)
    )
    if widest > _ROUNDING * needed:
        centre = SPEED_OF_LIGHT / wavelength_of(settings)
        yield (
            f"{source_of(settings.element)}: its patterns are up to "
            f"{frequency_text(float(f'{widest * centre:.3g}'))} apart in the band, and this "
            "aperture's lobes can peak unseen between them, so the band's figures may be too good. "
            f"Export steps of {frequency_text(float(f'{needed * centre:.3g}'))} or less."
        )


def _shared(settings: Settings, sites: Sites) -> tuple[SharedPattern, tuple[str, ...]]:
    element, notes = element_of(settings.element, settings.frequency)
    return SharedPattern(sites, element, settings.element.gain_dbi), notes


@remembered(1)
def _coupled(settings: Settings, layout: Sites) -> Noted:
    if settings.element.kind == "embedded":
        return _embedded(settings, layout)
    model, on_element = _shared(settings, replace(layout, rings=None))
    scattering, notes = scattering_of(settings, layout)
    return replace(model, scattering=scattering), (*on_element, *notes)


def _embedded(settings: Settings, layout: Sites) -> Noted:
    if max(layout.span) > limits.MAX_PORT_SPAN:
        raise InputError(
            f"array spans {max(layout.span):.4g} wavelengths, past the limit of "
            f"{limits.MAX_PORT_SPAN} for embedded patterns. Check its units and the frequency."
        )
    element, (sites, order) = settings.element, with_ports(settings, layout)
    fields = port_fields(settings)
    is_realized = all(each.is_realized for each in fields.values())
    if is_realized and element.gain_dbi is not None:
        raise InputError(
            f"element.gain_dbi is set, but {source_of(element)} has its incident power, and so "
            "its own realized gain. Remove the setting."
        )
    patterns, (scattering, notes) = {}, scattering_of(settings, sites, order)
    for ratio in fields:
        patterns[ratio], on_patterns = patterns_at(settings, ratio, sites, order)
        notes += on_patterns
    drive: Literal["wave", "voltage", "unstated"] = "unstated"
    if fields[1.0].ports[0].ohms == 0:
        drive = "voltage"
    elif is_realized or index_of(element):
        drive = "wave"
    model = EmbeddedPatterns(
        sites, patterns, np.arange(len(sites)), is_realized, element.gain_dbi, scattering, drive
    )
    if is_realized:
        ports, when = [fields[1.0].ports[n] for n in order], port_checks.at(fields[1.0].frequency)
        notes += port_checks.on_total_power(model.power_matrix, ports, when)
    return model, tuple(port_checks.gathered(notes))
