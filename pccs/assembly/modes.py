"""From the `modes` section to the settings of each beam, as those of a design of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from math import nan
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from pccs.assembly.cache import remembered
from pccs.assembly.layout import aperture_of, layout_of
from pccs.assembly.target import target_of
from pccs.conventions import Pair
from pccs.errors import InputError
from pccs.study.schema import Settings
from pccs.study.sections.fields import AXES
from pccs.study.sections.mode import SteerSettings
from pccs.study.sections.target import TargetSettings
from pccs.study.validation import explain
from pccs.targets.angles import to_degrees


class Mode(NamedTuple):
    """`direction` is the azimuth and elevation of its centre, and `codebook` the mode it is of."""

    name: str
    settings: Settings
    direction: Pair
    codebook: str | None = None


@remembered(2)
def modes_of(settings: Settings) -> list[Mode]:
    """Return the modes in the order typed. Within a codebook, azimuth runs fastest."""
    modes: dict[str, Mode] = {}
    for name, typed in (settings.modes or {}).items():
        own = settings.of_mode(name)
        unsteered = Mode(name, own, direction_of(own))
        for mode in _steered(unsteered, typed.steer) if typed.steer else [unsteered]:
            if modes.setdefault(mode.name, mode) is not mode:
                raise InputError(f"modes has two beams of the name {mode.name}. Rename one.")
    return list(modes.values())


def modes_on_one_layout(settings: Settings) -> list[Mode]:
    """Return them with the ring counts that the most demanding needs, where pccs chooses those."""
    modes, array = modes_of(settings), settings.array
    if array.layout != "rings" or isinstance(array.counts, tuple):
        return modes
    aperture, reach = aperture_of(settings), 0.0
    for mode in modes:
        with naming(mode):
            reach = max(reach, target_of(mode.settings.target, aperture)[0].reach)
    rings = layout_of(settings, reach).rings
    assert rings is not None
    counts = tuple(rings.counts[int(array.center_element) :].tolist())
    listed = {"array": array.model_copy(update={"counts": counts})}
    return [mode._replace(settings=mode.settings.model_copy(update=listed)) for mode in modes]


@contextmanager
def naming(mode: Mode) -> Iterator[None]:
    """Add the mode's name to an error about its input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} (mode {mode.name})") from None


def direction_of(settings: Settings) -> Pair:
    """Return the azimuth and the elevation of the first beam's centre, as it was typed."""
    beam = settings.target.all_beams[0]
    angles = np.array(to_degrees(*beam.center, settings.array.tilt))
    if beam.shape == "sector":
        angles = np.mean([beam.azimuth, beam.elevation], axis=1)
    azimuth, elevation = (angles.round(9) + 0.0).tolist()
    return (nan, nan) if beam.shape == "footprint" else (azimuth, elevation)


def _steered(mode: Mode, steer: SteerSettings) -> Iterator[Mode]:
    name, settings, middle, _ = mode
    target, tilt = settings.target, settings.array.tilt
    spans = np.array([target.azimuth, target.elevation]).T
    typed = target.model_dump()
    # A thousand stored patterns would be most of the file, and any is quickly computed again.
    samples = {"pattern_samples": settings.output.pattern_samples or 0}
    output = settings.output.model_copy(update=samples)
    for elevation, azimuth in product(steer.elevation or [middle[1]], steer.azimuth or [middle[0]]):
        direction, label = (azimuth, elevation), f"{name}_az{azimuth:g}_el{elevation:g}"
        moved: dict[str, Any] = {"center": dict(zip(AXES, direction, strict=True))}
        if target.shape == "sector":
            moved = dict(zip(AXES, (spans - middle + direction).T.tolist(), strict=True))
        try:
            beam = TargetSettings.model_validate(typed | moved, context={"tilt": tilt})
        except ValidationError as error:
            raise InputError(f"target.{explain(error, TargetSettings)} (mode {label})") from None
        own = settings.model_copy(update={"target": beam, "output": output})
        yield Mode(label, own, direction, name)
