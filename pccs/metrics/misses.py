"""Which goals a design misses, where and by how much, in words."""

from collections.abc import Iterable

import numpy as np

from pccs.conventions import from_db
from pccs.metrics.envelopes import least_margin, shift_of
from pccs.metrics.goals import Limit
from pccs.metrics.merit import Metrics
from pccs.metrics.survey import Survey
from pccs.metrics.transition import edge_rises, transition_lobes
from pccs.metrics.worst_case import AS_DESIGNED, Assessment, State
from pccs.targets.angles import to_degrees


def misses_in_words(limits: Iterable[Limit], figures: Metrics, assessment: Assessment) -> str:
    """`figures` are the worst of the assessment, with those that no state changes."""
    sentences = []
    for limit in limits:
        state = assessment.decisive(limit.column)
        sentence = limit.in_words(figures) + _where(limit, assessment.surveys[state])
        if limit.column.startswith("envelope"):
            sentence += _on_the_envelope(limit.column, state, assessment)
        if limit.column.startswith("peak_error"):
            sentence += _why_off(limit, state, assessment)
        sentences.append(sentence)
    return "; ".join(sentences)


def share_above_goal(survey: Survey, goal_db: float) -> float:
    """Return about what share of the sidelobe zone lies above a level."""
    in_zone = survey.target.in_sidelobe_zone(*survey.grid.mesh())
    is_above = in_zone & (survey.field.on_grid > from_db(goal_db) * survey.peak[2])
    return int(is_above.sum()) / max(int(in_zone.sum()), 1)


def _where(limit: Limit, survey: Survey) -> str:
    if limit.column == "mask_sll_db":
        share = share_above_goal(survey, limit.bound)
        part = "under 1%" if share < 0.01 else f"{share:.0%}"
        place = _at(survey, *survey.highest_sidelobe[1:])
        return f"{place}, with {part} of the sidelobe zone above it"
    if limit.column == "transition_lobe_db":
        found = [transition_lobes(survey, from_db(limit.bound) * survey.peak[2])]
    elif limit.column == "edge_rise_db":
        found = edge_rises(survey)
    else:
        return ""
    _, u, v = max(
        point for points in found for point in zip(points.value, *points[:2], strict=True)
    )
    return _at(survey, u, v)


def _on_the_envelope(column: str, state: State, assessment: Assessment) -> str:
    survey, figures = assessment.surveys[state], assessment.figures[state]
    sides = {
        each: least_margin(survey, each, figures)
        for each in survey.target.envelopes
        if each.column == column
    }
    envelope = min(sides, key=lambda each: np.nan_to_num(sides[each][0], nan=np.inf))
    _, u, v = sides[envelope]
    angle = envelope.angles(np.array(complex(u, v)), shift_of(survey, envelope))
    words = (
        f": the pattern is {'over the upper' if envelope.is_upper else 'under the lower'} bound of "
        f"{envelope.level_at(angle):.4g} {envelope.unit} where {envelope.axis} is "
        f"{round(float(angle), 2) + 0.0:g} degrees{_at(survey, u, v)}"
    )
    if state.ratio != 1:
        words += f", at {state.ratio:.4g} times the centre frequency"
    if state.shift and (scan := assessment.surveys[AS_DESIGNED].target.scan):
        words += f", steered to {scan.in_words(state.shift)}"
    return words


def _at(survey: Survey, u: float, v: float) -> str:
    angles = to_degrees(u, v, survey.target.tilt)
    azimuth, elevation = (round(float(angle), 1) + 0.0 for angle in angles)
    u, v = (round(float(along), 3) + 0.0 for along in (u, v))
    return f", at u = {u:g}, v = {v:g} (azimuth {azimuth:g}, elevation {elevation:g} degrees)"


def _why_off(limit: Limit, state: State, assessment: Assessment) -> str:
    degrees = f"{assessment.figures[state]['peak_error_deg']:.2g} degrees"
    if limit.is_missed(assessment.figures[AS_DESIGNED]):
        return f": the beam points {degrees} off"
    if state.ratio != 1:
        return (
            f": the beam squints by {degrees} at {state.ratio:.4g} times the centre frequency, "
            "since phases steer it rightly at one frequency only"
        )
    return f": steered, the beam points {degrees} off"
