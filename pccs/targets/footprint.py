"""The Earth as a geostationary satellite sees it: boresight at nadir, u east and v north.

The Earth is a sphere of its equatorial radius. Lengths here are in units of the orbit's radius.
"""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from pccs.conventions import FloatArray
from pccs.errors import InputError

EARTH_DISK = 6378.137 / 42164.17

# An edge that is straight in longitude and latitude bends in u, v. In steps of this many degrees
# its chords stay within _TOLERANCE of it.
_STEP = 0.25
_TOLERANCE = 1e-6
_MOST_NAMED = 6


def to_uv(lon: ArrayLike, lat: ArrayLike, longitude: float) -> tuple[FloatArray, FloatArray]:
    """Return the direction of a place from the slot at `longitude`; NaN beyond the limb."""
    east, north = np.radians(np.subtract(lon, longitude)), np.radians(lat)
    facing = np.cos(north) * np.cos(east)
    distance = np.sqrt(1 + EARTH_DISK**2 - 2 * EARTH_DISK * facing)
    scale = np.where(facing >= EARTH_DISK - 1e-4, EARTH_DISK / distance, np.nan)
    return scale * np.cos(north) * np.sin(east), scale * np.sin(north)


def to_lonlat(u: ArrayLike, v: ArrayLike, longitude: float) -> tuple[FloatArray, FloatArray]:
    """Return the place that a direction meets; NaN off the Earth.

    Longitudes lie within 90 degrees of the slot's, and so run on past the antimeridian.
    """
    sine_squared = np.square(u) + np.square(v)
    with np.errstate(invalid="ignore"):
        cosine = np.sqrt(1 - sine_squared)
        distance = cosine - np.sqrt(EARTH_DISK**2 - sine_squared)
    east = np.arctan2(distance * np.asarray(u), 1 - distance * cosine)
    north = np.arcsin(distance * np.asarray(v) / EARTH_DISK)
    return longitude + np.degrees(east), np.degrees(north)


def project(outline: BaseGeometry, longitude: float) -> tuple[BaseGeometry, tuple[str, ...]]:
    """Return the visible part of an outline in u, v, and a note on what lies beyond the limb."""
    cap = _visible_cap(longitude)
    seen, hidden = [], []
    for part in shapely.get_parts(outline):
        turns = [translate(part, 360.0 * turn) for turn in (-2, -1, 0, 1, 2)]
        pieces = _areas(shapely.intersection(turns, cap))
        seen += pieces
        lost = 1 - sum(piece.area for piece in pieces) / part.area
        if lost > 1e-6:
            hidden.append((lost * part.area, _describe(part, lost)))
    slot = _degrees(longitude, "EW")
    if not seen:
        largest = max(shapely.get_parts(outline), key=lambda part: part.area)
        raise InputError(
            f"the outline, near {_place(largest)}, lies beyond the limb as seen from {slot}. "
            "Check `longitude` (east is positive), and that the file lists longitude first."
        )
    directions = shapely.transform(
        shapely.segmentize(shapely.union_all(seen), _STEP),
        lambda points: np.column_stack(to_uv(points[:, 0], points[:, 1], longitude)),
    )
    valid = shapely.make_valid(directions, method="structure", keep_collapsed=False)
    shape = valid.simplify(_TOLERANCE)
    if not hidden:
        return shape, ()
    named = [text for _, text in sorted(hidden, reverse=True)[:_MOST_NAMED]]
    if len(hidden) > _MOST_NAMED:
        named.append(f"{len(hidden) - _MOST_NAMED} smaller parts")
    return shape, (f"Beyond the limb from {slot}, and so not covered: {'; '.join(named)}.",)


def _visible_cap(longitude: float) -> BaseGeometry:
    around = np.linspace(0, 2 * np.pi, 2880, endpoint=False)
    reach = np.sqrt(1 - EARTH_DISK**2)
    east = np.arctan2(reach * np.cos(around), EARTH_DISK)
    north = np.arcsin(reach * np.sin(around))
    return shapely.Polygon(np.column_stack([longitude + np.degrees(east), np.degrees(north)]))


def _areas(geometries: ArrayLike) -> list[BaseGeometry]:
    return [part for part in shapely.get_parts(geometries) if part.area > 0]


def _describe(part: BaseGeometry, lost: float) -> str:
    share = "all" if lost > 1 - 1e-9 else f"{min(max(lost, 0.01), 0.99):.0%}"
    return f"{share} of the part around {_place(part)}"


def _place(part: BaseGeometry) -> str:
    middle = part.representative_point()
    return f"{_degrees(round(middle.y), 'NS')}, {_degrees(round(middle.x), 'EW')}"


def _degrees(angle: float, letters: str) -> str:
    angle = 180 - (180 - angle) % 360
    return f"{abs(angle):g}° {letters[angle < 0]}"
