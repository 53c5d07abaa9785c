"""Warnings that follow from a measured design: where its figures look better than it is."""

from collections.abc import Iterator, Sequence

import numpy as np

from pccs.conventions import ComplexArray, to_db
from pccs.metrics.integrals import share_in_view
from pccs.metrics.merit import MORE_WASTE_DB, Metrics, usual_waste_db, waste_db
from pccs.metrics.survey import Survey, line_axis
from pccs.metrics.worst_case import AS_DESIGNED, Assessment, State
from pccs.radiation.model import ArrayModel
from pccs.targets.angles import to_degrees

_NOTABLE_GAP_DB = 1.0
_SUPERDIRECTIVE_DB = 3.0
_HALF_POWER_DB = -3.0
_NOTABLE_ROUNDING_DB = 0.1
# Beamformer chips span some 31 dB, and two of them in a row twice that.
_WIDEST_ATTENUATOR_DB = 63.0


def on_metrics(figures: Metrics, sll_goal_db: float | None) -> Iterator[str]:
    for name in ("sll_db", "ripple_db"):
        model = figures.get(f"ring_model_{name}", np.nan)
        if abs(model - figures[name]) > _NOTABLE_GAP_DB:
            yield (
                f"The ring model gives {name} = {model:.2f}, but the real array "
                f"{figures[name]:.2f}: some rings have too few elements for the model to hold."
            )
    lobe_db = figures["transition_lobe_db"]
    if lobe_db > max(figures["mask_sll_db"], sll_goal_db or -np.inf) + _NOTABLE_GAP_DB:
        yield (
            f"A lobe of {lobe_db:.1f} dB lies in the transition, where mask_sll_db does "
            "not count it. A narrower edge or transition brings it under the mask."
        )
    if figures["sensitivity_db"] > _SUPERDIRECTIVE_DB:
        yield (
            f"sensitivity_db is {figures['sensitivity_db']:.1f}: the currents nearly cancel, so "
            "small errors will spoil the pattern."
        )


def on_dynamic_range(drr: float) -> Iterator[str]:
    if to_db(drr) > _WIDEST_ATTENUATOR_DB:
        yield (
            f"The currents span {to_db(drr):.0f} dB, which is more than attenuators can set. Bound "
            "that with optimize.max_drr, such as `30 dB`, or with hardware.attenuator_range_db."
        )


def on_states(assessment: Assessment) -> Iterator[str]:
    """Name what goes wrong with the beam over the band, and under steering."""
    surveys, scan = assessment.surveys, assessment.surveys[AS_DESIGNED].target.scan
    yield from _on_pointing([surveys[state] for state in surveys if state == State(state.ratio)])
    if scan is None:
        return
    if (highest := assessment.decisive("mask_sll_db")).shift:
        where = scan.in_words(highest.shift)
        yield from (f"Steered to {where}: {note}" for note in _on_pointing([surveys[highest]]))
    exact_db = assessment.worst_among(lambda state: state.bits is None)["mask_sll_db"]
    if (stepped_db := assessment.worst["mask_sll_db"]) > exact_db + _NOTABLE_ROUNDING_DB:
        yield (
            f"Rounding the steering phases to their steps raises scan_mask_sll_db from "
            f"{exact_db:.1f} dB to {stepped_db:.1f} dB, in the steerings tried. "
            "No one set of currents avoids that: add phase bits, or design for each steering."
        )


def _on_pointing(surveys: Sequence[Survey]) -> Iterator[str]:
    """Name a beam that is not where it should be, or not only there.

    The surveys are the one at the centre frequency, or those from all over a band.
    """
    rises = [to_db(survey.peak[2]) - to_db(survey.core_range[1]) for survey in surveys]
    where = " within the band" * (len(surveys) > 1)
    if max(rises) > _NOTABLE_GAP_DB:
        yield from _on_a_beam_elsewhere(surveys[0])
        u, v = (round(along, 3) + 0.0 for along in surveys[int(np.argmax(rises))].peak[:2])
        yield (
            f"The pattern peaks at u = {u:g}, v = {v:g}{where}, {max(rises):.1f} dB above anything "
            "in the core. Sidelobes count from that peak, and mask_ripple_db does not show the gap."
        )
    levels = [s.mask_sll_db + max(rise, 0) for s, rise in zip(surveys, rises, strict=True)]
    worst = int(np.argmax(np.nan_to_num(levels, nan=-np.inf)))
    if levels[worst] > _HALF_POWER_DB:
        u, v = (round(along, 3) + 0.0 for along in surveys[worst].highest_sidelobe[1:])
        yield (
            f"The sidelobe zone reaches {round(levels[worst], 1) + 0.0:.1f} dB against the beam, "
            f"at u = {u:g}, v = {v:g}{where}: the design does not keep its beam to the target. "
            + _why_no_beam(surveys[worst])
        )


def _on_a_beam_elsewhere(survey: Survey) -> Iterator[str]:
    """Give the figures of a pencil that points where the target has its sidelobes."""
    (beam, *others), (u, v, peak) = survey.target.beams, survey.peak
    is_elsewhere = survey.target.in_sidelobe_zone(np.array(u), np.array(v))
    if others or beam.is_shaped or beam.difference or not is_elsewhere:
        return
    # A row of elements has a ridge for a beam, on which any point may count as a lobe.
    if not survey.target.is_line and line_axis(survey.field.model.sites) is not None:
        return
    lobes = survey.lobes_above(0, survey.target.view.buffer(1e-3))
    is_another = np.hypot(lobes.u - u, lobes.v - v) > max(survey.cell)
    lobes_db = to_db(lobes.value[is_another] / peak)
    level = f", with lobes of {lobes_db.max():.1f} dB" if len(lobes_db) else ""
    angles = to_degrees(u, v, survey.target.tilt)
    azimuth, elevation = (round(float(angle), 1) + 0.0 for angle in angles)
    yield (
        f"The beam is at azimuth {azimuth:g}°, elevation {elevation:g}°{level}. "
        "If it is meant to be, give that as target.center: it now counts as a sidelobe."
    )


def _why_no_beam(survey: Survey) -> str:
    if survey.target.is_line or line_axis(survey.field.model.sites) is None:
        return "Widen target.edge or transition, enlarge the array, or bring its elements closer."
    return (
        "A line of elements shapes its beam only along the line: `array.layout: line` judges it "
        "in its own plane. Or add rows."
    )


def on_spill(survey: Survey, sampled: ArrayModel, start: ComplexArray) -> Iterator[str]:
    """Name the power that an optimizer has moved out of view, against the array it began with."""
    target, field = survey.target, survey.field
    if target.field_of_view >= 1:
        return
    before = sampled.sampler(field.grid)(start)
    loss_db = 10 * np.log10(share_in_view(before, target) / share_in_view(field, target))
    if loss_db > _NOTABLE_GAP_DB:
        yield (
            f"The optimizer has moved power out of the field of view, where only gain and "
            f"directivity count it: that costs {loss_db:.1f} dB. A milder optimize.sll_db, or a "
            "wider target.field_of_view or transition, wins some back."
        )


def on_waste(
    survey: Survey, sampled: ArrayModel, start: ComplexArray, *, moves: bool
) -> Iterator[str]:
    """Name drive that is not radiated, beyond what the sampled array already wasted."""
    wasted_db = waste_db(survey.field.model, survey.field.currents)
    was = usual_waste_db(sampled, start, moves=moves) if wasted_db > MORE_WASTE_DB else np.inf
    if wasted_db > MORE_WASTE_DB + was:
        gain = "Spillover aside, the gain" if sampled.is_space_fed else "The gain"
        yield (
            f"{gain} is {wasted_db:.1f} dB below the directivity, where {was:.1f} dB is to be "
            "expected: much of the drive goes into invisible space, and comes back as reflection."
        )


def on_lost_elements(currents: ComplexArray, start: ComplexArray) -> Iterator[str]:
    """Name elements that are off, for a design in which none was asked to go."""
    if (lost := np.count_nonzero(currents == 0) - np.count_nonzero(start == 0)) > 0:
        yield (
            f"To keep the dynamic range, {lost:,} of {len(currents):,} elements are switched off, "
            "though no setting asks for fewer."
        )
