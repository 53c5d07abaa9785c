"""From the settings and a sampled array to the problem that an optimizer takes."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pccs.arrays.feed import Feed
from pccs.arrays.room import Room
from pccs.arrays.sites import Sites
from pccs.assembly.goals import goals_of, takes_paper_sense
from pccs.assembly.model import model_of
from pccs.assembly.side_limits import side_limits_of
from pccs.assembly.target import target_of
from pccs.formats.datasets import (
    aperture_in,
    array_in,
    subarrays_in,
)
from pccs.metrics.band import band_lattice
from pccs.optimize.hardware import Hardware
from pccs.optimize.problem import Objective, Problem
from pccs.sources.source import Aperture
from pccs.study.schema import Settings
from pccs.targets.target import Target

_DEFAULT_SPACING = 0.5


def problem_of(settings: Settings, sampled: xr.Dataset) -> Problem:
    sites, currents = array_in(sampled)
    options, hardware = settings.optimize, settings.hardware
    amplitudes = None
    if hardware.phase_only or hardware.uniform:
        is_tapered = settings.source.fixes_amplitudes and not hardware.uniform
        amplitudes = np.abs(currents) if is_tapered else np.ones(len(sites))
    asked = options.objective if options.method in ("mask", "annealing") else None
    model, target = model_of(settings, sites), target_of(settings.target, aperture_in(sampled))[0]
    # The paper's methods design for one steering, as they do for one frequency.
    target = replace(target, scan=None) if takes_paper_sense(options) else target
    target = with_sides_apart(target)
    band = band_lattice(model, target, settings.band_edges if options.across_band else None)
    whole = Problem(
        model,
        currents,
        target,
        goals_of(options),
        objective=Objective(settings.objective),
        free_ripple=asked in ("gain", "eirp") and options.ripple_db is None,
        keep_symmetry=options.symmetry == "keep",
        element_power=hardware.element_power,
        room=_room(settings, sites, aperture_in(sampled)) if options.move_elements else None,
        hardware=Hardware(
            hardware.phase_bits,
            hardware.attenuator_step_db,
            hardware.attenuator_range_db,
            amplitudes,
            hardware.uniform,
        ),
        band=band,
        side_limits=side_limits_of(options, model, target, band, subarrays_in(sampled)),
        iterations=options.iterations,
        prune_threshold=options.prune_threshold,
        prune_always=options.prune == "every",
        free_counts=not isinstance(settings.array.counts, tuple),
        min_spacing=settings.array.min_spacing,
        seed=options.seed,
    )
    return _as_driven(whole, subarrays_in(sampled))


def with_sides_apart(target: Target) -> Target:
    """Return the target with a column for each side of an envelope, which has its own margin."""
    sides = (
        replace(each, name=f"{each.name}_{'upper' if each.is_upper else 'lower'}")
        for each in target.envelopes
    )
    return replace(target, envelopes=tuple(sides)) if target.envelopes else target


def _as_driven(problem: Problem, subarrays: Feed | None) -> Problem:
    """Return the problem of the working elements alone, with limits that act on their weights."""
    live = problem.sites.live
    feed = subarrays and subarrays.where(live)
    amplitudes = problem.hardware.amplitudes
    if amplitudes is not None:
        amplitudes = amplitudes[live] if feed is None else feed.means(amplitudes[live])
    return replace(
        problem,
        model=problem.model.where(live),
        currents=problem.currents[live],
        subarrays=feed,
        hardware=replace(problem.hardware, amplitudes=amplitudes),
    )


def _room(settings: Settings, sites: Sites, aperture: Aperture) -> Room:
    spacing = settings.array.min_spacing or _DEFAULT_SPACING
    if settings.array.layout == "file":
        return Room(sites.points[sites.live], spacing)
    size = aperture.size[0], 0.0 if aperture.is_line else aperture.size[1]
    return Room.of_aperture(size, aperture.center, spacing, is_round=aperture.is_round)
