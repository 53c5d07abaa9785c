"""From `target.envelopes` to the envelopes of a target."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from pccs.errors import InputError
from pccs.formats.tables.envelopes import Listed, read_envelope
from pccs.study.sections.envelope import EnvelopeSettings
from pccs.study.sections.target import TargetSettings
from pccs.targets.envelope import ANGLE_TOLERANCE, CUTS, Envelope
from pccs.targets.target import Target

# The tables that come from files, by the envelope's number and the side.
Tables = Mapping[tuple[int, str], Listed]

_MOST_DB = 200
# A flat top's mask may lie this far above the peak. More is a mistake of sign or of unit.
_MOST_OVER_PEAK_DB = 3
# The step in u and v at which an envelope is sampled, to tell whether it is in view.
_SAMPLING_STEP = 0.005, 0.005
# So many degrees of a table may lie behind the array without a note.
_UNNOTED_DEGREES = 0.5


def table_files(settings: TargetSettings) -> dict[tuple[int, str], Path]:
    return {
        (number, side): table
        for number, typed in enumerate(settings.envelopes)
        for side, table in typed.sides.items()
        if isinstance(table, Path)
    }


def read_tables(settings: TargetSettings) -> Tables:
    tables = {}
    for (number, side), path in table_files(settings).items():
        typed = settings.envelopes[number]
        tables[number, side] = read_envelope(
            path, side, unit=typed.unit, axis=typed.axis, sheet=typed.sheet
        )
    return tables


def envelopes_of(
    settings: TargetSettings, target: Target, tables: Tables
) -> tuple[tuple[Envelope, ...], list[str]]:
    """Return the envelopes, and notes on them."""
    envelopes, notes = list[Envelope](), list[str]()
    for number, typed in enumerate(settings.envelopes):
        key, sides = f"target.envelopes[{number}]", []
        if target.is_line and typed.axis == "elevation":
            raise InputError(f"{key}.axis is elevation, but a line lies along x. Use azimuth.")
        for side, pairs in typed.sides.items():
            if isinstance(pairs, Path):
                table = tables[number, side]
            else:
                degrees, levels = np.reshape(pairs, (-1, 2)).T
                rows = tuple(f"pair {n + 1}" for n in range(len(pairs)))
                table = Listed(degrees, levels, typed.unit or "dB", rows)
            _check_table(table, f"{key}.{side}", typed)
            envelope = Envelope(
                settings.envelope_names[number],
                side == "upper",
                table.degrees,
                table.levels,
                table.unit,  # type: ignore[arg-type]
                typed.axis,
                typed.scale == "log",
                complex(*target.center),
                complex(*target.view_center),
                target.view_radius,
                target.is_line,
                target.tilt,
            )
            _check_side(envelope, f"{key}.{side}")
            sides.append(envelope)
            notes += [*table.notes, *_notes(envelope, f"{key}.{side}")]
        if len(sides) == 2:
            _check_sides_agree(sides[0], sides[1], key)
        envelopes += sides
    return tuple(envelopes), list(dict.fromkeys(notes))


def _check_table(table: Listed, key: str, typed: EnvelopeSettings) -> None:
    angles, levels = table.degrees, table.levels
    if len(set(angles)) < 2:
        raise InputError(f"{key} needs two or more angles: it holds from its first to its last.")
    least = -180 if typed.axis in CUTS else 0
    gaps = np.diff(angles, prepend=-np.inf)
    is_step = gaps == 0
    is_astride = np.r_[False, (angles[1:] * angles[:-1] <= 0) & (np.diff(levels) != 0)] & ~is_step
    rules = [
        (
            (angles < least) | (angles > 180),
            f"but along {typed.axis} angles lie between {least} and 180 degrees. Correct it",
        ),
        (gaps < 0, "after a larger one. List the angles in rising order"),
        (is_step & np.roll(is_step, 1), "for the third time. Twice makes a step; remove one"),
        (np.abs(levels) > _MOST_DB, f"with a level past ±{_MOST_DB} dB. Correct it"),
        (
            is_astride & (typed.scale == "log"),
            "on a slope that reaches 0 degrees, which has no logarithm. Use `scale: linear`, or "
            "begin the slope beside 0",
        ),
    ]
    for is_broken, problem in rules:
        if is_broken.any():
            first = int(np.argmax(is_broken))
            raise InputError(
                f"{key} has the angle {angles[first]:g} in {table.rows[first]}, {problem}."
            )


def _check_side(envelope: Envelope, key: str) -> None:
    if envelope.unit == "dB" and not envelope.is_upper and envelope.levels.max() > 0:
        raise InputError(
            f"{key} asks for {envelope.levels.max():g} dB above the peak. Set `unit` to dBi or "
            "dBW, or lower it."
        )
    if (
        envelope.unit == "dB"
        and envelope.levels.min() >= 0
        and envelope.levels.max() > _MOST_OVER_PEAK_DB
    ):
        raise InputError(
            f"{key} has no level below the peak, and so bounds nothing. Did you mean "
            f"{-envelope.levels.max():g}, or is its `unit` dBi or dBW?"
        )
    if not len(envelope.samples(_SAMPLING_STEP)):
        raise InputError(
            f"{key} runs from {envelope.degrees[0]:g} to {envelope.degrees[-1]:g} degrees, all "
            "outside the field of view. Move it, or widen the view."
        )


def _check_sides_agree(upper: Envelope, lower: Envelope, key: str) -> None:
    if upper.unit != lower.unit:
        raise InputError(
            f"{key} has `upper` in {upper.unit} and `lower` in {lower.unit}. Use one unit, or "
            "make them two envelopes."
        )
    angles = np.union1d(upper.degrees, lower.degrees)
    is_crossed = lower.level_at(angles) > upper.level_at(angles) + 100 * ANGLE_TOLERANCE
    if is_crossed.any():
        at = angles[is_crossed][0]
        raise InputError(
            f"{key}.lower is {lower.level_at(at):.4g} {lower.unit} at {at:g} degrees, above "
            f"`upper`, which is {upper.level_at(at):.4g}. No pattern fits: correct one."
        )


def _notes(envelope: Envelope, key: str) -> Iterator[str]:
    if envelope.unit == "dB" and envelope.levels.max() > 0:
        yield (
            f"{key} reaches {envelope.levels.max():g} dB above the peak, where it bounds nothing. "
            "If it is a gain or an EIRP, set `unit` to dBi or dBW."
        )
    whole = replace(envelope, view_center=0j, view_radius=1.0).samples(_SAMPLING_STEP)
    seen = envelope.angles(whole)
    if not envelope.in_view(whole).all():
        yield f"{key} reaches past the field of view, and is judged only inside it."
    elif np.ptp(seen) < np.ptp(envelope.degrees) - _UNNOTED_DEGREES:
        yield (
            f"{key} goes on behind the array, and is judged only from {seen.min() + 0.0:.3g} to "
            f"{seen.max() + 0.0:.3g} degrees. Check the back lobes in a field solver."
        )
