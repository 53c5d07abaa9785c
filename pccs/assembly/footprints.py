"""From a target's footprints to the array's mounting, and their outlines as it sees them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from shapely import Geometry

from pccs.assembly.cache import remembered
from pccs.errors import InputError
from pccs.formats.geojson import outline_notes, read_outline
from pccs.study.sections.target import ShapeSettings, TargetSettings
from pccs.targets.footprint import middle_of, project
from pccs.targets.mounting import Coordinates, Mounting, compass, place_name


class Ground(NamedTuple):
    """What a target has to do with the Earth: nothing, where it has no footprint."""

    mountings: tuple[Mounting, ...]
    """One for each orbital slot. With several slots, all face nadir and so share one map."""
    seen: dict[str, Geometry]
    """Each footprint in the array's u and v, under its dotted name."""
    margin: float
    """The pointing error, in radians."""
    notes: tuple[str, ...]

    def as_typed(self, u: ArrayLike, v: ArrayLike) -> Coordinates:
        """Return directions in the frame in which the study types them."""
        return self.mountings[0].to_map(u, v) if self.mountings else (np.array(u), np.array(v))


def outline_of(area: ShapeSettings) -> tuple[Geometry, tuple[str, ...]]:
    """Return a footprint in longitude and latitude, and notes on how its file was read."""
    assert area.file is not None
    return _outline(area.file, tuple((area.features or {}).items()))


@remembered(8)
def _outline(
    path: Path, features: tuple[tuple[str, tuple[str, ...]], ...]
) -> tuple[Geometry, tuple[str, ...]]:
    return read_outline(path, dict(features)), outline_notes(path, dict(features))


def ground_of(
    settings: TargetSettings, outlines: Mapping[str, Geometry], flattening: float
) -> Ground:
    mountings = {
        key: Mounting(area.longitude or 0.0, flattening=flattening)
        for key, area in settings.footprints.items()
    }
    if settings.pointing != "nadir":
        pointed = _pointed(settings, outlines, next(iter(mountings.values())))
        mountings = dict.fromkeys(mountings, pointed)
    projected = {key: _project(key, outlines[key], mountings[key]) for key in mountings}
    return Ground(
        tuple(dict.fromkeys(mountings.values())),
        {key: seen for key, (seen, _) in projected.items()},
        float(np.radians(settings.pointing_error)),
        tuple(note for _, notes in projected.values() for note in notes),
    )


def _pointed(
    settings: TargetSettings, outlines: Mapping[str, Geometry], at_nadir: Mounting
) -> Mounting:
    if not isinstance(settings.pointing, dict):
        beams = outlines.keys() & list(settings.areas)[: len(settings.all_beams)]
        seen = [_project(key, outlines[key], at_nadir)[0] for key in sorted(beams)]
        return replace(at_nadir, aim=middle_of(seen, at_nadir))
    aim = settings.pointing["longitude"], settings.pointing["latitude"]
    if np.isnan(at_nadir.to_uv(*aim)).any():
        raise InputError(
            f"target.pointing is {place_name(*aim, 4)}, beyond the limb as seen from "
            f"{compass(at_nadir.longitude, 'EW')}. Give a place on the ground that is in sight."
        )
    return replace(at_nadir, aim=aim)


def _project(key: str, outline: Geometry, mounting: Mounting) -> tuple[Geometry, tuple[str, ...]]:
    try:
        return project(outline, mounting)
    except InputError as error:
        raise InputError(f"{key}.longitude: {error}") from None
