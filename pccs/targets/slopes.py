"""How the wanted field varies over a beam. Each slope is a function of u and v, in any scale."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pccs.conventions import FloatArray, from_db
from pccs.targets.angles import to_degrees, to_level

EARTH_RADIUS_KM = 6378.137


class Slope(Protocol):
    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray: ...

    def is_radial_about(self, center: tuple[float, float]) -> bool: ...


@dataclass(frozen=True)
class Isoflux:
    """A field in proportion to the slant range, and constant past the Earth's limb.

    Boresight is `tilt` degrees from nadir, towards y.
    """

    altitude_km: float
    tilt: float = 0.0

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        orbit = 1 + self.altitude_km / EARTH_RADIUS_KM
        aside, down = to_level(u, v, self.tilt)
        sin_squared = np.minimum(u**2 + aside**2 + (down < 0), orbit**-2)
        half_chord = np.sqrt(np.maximum(1 - orbit**2 * sin_squared, 0))
        return orbit * np.sqrt(1 - sin_squared) - half_chord

    def is_radial_about(self, center: tuple[float, float]) -> bool:
        return center == (0, 0) and not self.tilt


@dataclass(frozen=True)
class Cosecant:
    """A power that goes as csc² of an angle: for the elevation, a field of 1 / |sin el|.

    It is constant where the sine is below `lowest`.
    """

    axis: str
    lowest: float = 1e-6
    tilt: float = 0.0

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return 1 / np.maximum(np.abs(self.sine(u, v)), self.lowest)

    def sine(self, u: FloatArray, v: FloatArray) -> FloatArray:
        u, v = np.broadcast_arrays(u, v)
        if self.axis == "azimuth":
            return np.sin(np.radians(to_degrees(u, v, self.tilt)[0]))
        if self.axis == "elevation":
            return to_level(u, v, self.tilt)[0]
        return u if self.axis == "u" else v

    def is_radial_about(self, center: tuple[float, float]) -> bool:
        return False


@dataclass(frozen=True)
class Table:
    """Levels in dB against u, v, an angle in degrees, or the radius from `center`.

    It is constant past the ends.
    """

    axis: str
    points: tuple[tuple[float, float], ...]
    center: tuple[float, float]
    tilt: float = 0.0

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        u, v = np.broadcast_arrays(u, v)
        if self.axis == "radius":
            position = np.hypot(u - self.center[0], v - self.center[1])
        elif self.axis == "theta":
            position = np.degrees(np.arcsin(np.minimum(np.hypot(u, v), 1)))
        elif self.axis in ("azimuth", "elevation"):
            position = to_degrees(u, v, self.tilt)[self.axis == "elevation"]
        else:
            position = u if self.axis == "u" else v
        positions, levels = np.transpose(self.points)
        return from_db(np.interp(position, positions, levels - levels.max()))

    def is_radial_about(self, center: tuple[float, float]) -> bool:
        return self.axis == "radius" or (self.axis == "theta" and center == (0, 0))
