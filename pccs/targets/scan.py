"""The range within which phases steer a beam.

A *shift* is how far a steering moves the beam, written u + jv. A *setting* is the same steering in
normalized coordinates x + jy, which each run from −1 to 1 across the range. A search can therefore
stay inside any range, even a cone, by clipping them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from pccs.conventions import ComplexArray, FloatArray, Pair
from pccs.targets.angles import raised, to_degrees, wrapped

# Points on a side of the square. The outline's chords then stray from a cone by 2e-5 of its radius.
_OUTLINE_POINTS = 129


@dataclass(frozen=True)
class Scan:
    """So many degrees to either side of `center` in azimuth and elevation, or a cone about it."""

    half_angles: Pair
    is_cone: bool = False
    center: Pair = (0.0, 0.0)
    tilt: float = 0.0

    def __str__(self) -> str:
        azimuth, elevation = self.half_angles
        if self.is_cone:
            return f"a cone of {azimuth:g}°"
        parts = [f"±{azimuth:g}° in azimuth", f"±{elevation:g}° in elevation"]
        return " and ".join(parts[not azimuth and elevation > 0 : 1 + (elevation > 0)])

    def shifts(self, settings: ComplexArray) -> ComplexArray:
        u, v, _ = self._directions(settings)
        return (u + 1j * v - complex(*self.center)) * (settings != 0)

    def lattice(self, count: int) -> ComplexArray:
        """Return count × count settings, or just one along an axis that is not scanned."""
        return self._lattice([count, count])

    def filled(self, step: Pair) -> ComplexArray:
        """Return shifts all over the range, at most about `step` apart in u and in v."""
        steps = np.full(2, min(step)) if self.is_cone else np.array(step)
        counts = 2 * np.ceil(np.radians(self.half_angles) / steps).astype(int) + 1
        return self.shifts(self._lattice(counts.tolist()).ravel())

    def rim(self, count: int) -> ComplexArray:
        """Return the shifts round the edge of the range, with `count` to a side of the square."""
        return self.shifts(_round_the_square(count))

    @cached_property
    def outline(self) -> ComplexArray:
        return self.rim(_OUTLINE_POINTS)

    @cached_property
    def zone(self) -> Geometry:
        """All the shifts, as an area or a line."""
        corners = np.column_stack([self.outline.real, self.outline.imag])
        return shapely.make_valid(shapely.Polygon(corners))

    @property
    def reach(self) -> float:
        """The longest shift."""
        return float(np.abs(self.outline).max())

    @property
    def is_in_front(self) -> bool:
        """Whether the whole range lies in front of the array."""
        # In front of a tilted face, azimuth may pass 90°. No elevation passes the zenith.
        angles = (np.abs(to_degrees(*self.center, self.tilt)) + self.half_angles)[bool(self.tilt) :]
        forward = self._directions(_round_the_square(_OUTLINE_POINTS))[2]
        return bool(forward.min() > -1e-9 and (self.is_cone or angles.max() < 90 + 1e-9))

    def settings(self, shifts: ComplexArray) -> ComplexArray:
        """Return the settings that give these shifts, or the nearest that can be set."""
        (azimuth, elevation), halves = self._radians
        across, up = np.radians(
            to_degrees(shifts.real + self.center[0], shifts.imag + self.center[1], self.tilt)
        )
        halves = np.where(halves > 0, halves, np.inf)
        if not self.is_cone:
            turn = wrapped(across - azimuth, 2 * np.pi)
            return clipped(turn / halves[0] + 1j * (up - elevation) / halves[1])
        swung = np.cos(up) * np.exp(1j * (across - azimuth))
        lowered = (swung.real + 1j * np.sin(up)) * np.exp(-1j * elevation)
        aside = swung.imag + 1j * lowered.imag
        off = np.sign(aside) * np.minimum(np.arctan2(np.abs(aside), lowered.real) / halves[0], 1)

        def unmapped(a: FloatArray, b: FloatArray) -> FloatArray:
            roots = np.sqrt(np.maximum(2 + a**2 - b**2 + np.multiply.outer([1, -1], 8**0.5 * a), 0))
            return (roots[0] - roots[1]) / 2

        return clipped(unmapped(off.real, off.imag) + 1j * unmapped(off.imag, off.real))

    def degrees(self, shift: complex) -> Pair:
        """Return the azimuth and the elevation to which a shift takes the centre."""
        found = to_degrees(self.center[0] + shift.real, self.center[1] + shift.imag, self.tilt)
        return float(found[0]) + 0.0, float(found[1]) + 0.0

    def in_words(self, shift: complex) -> str:
        azimuth, elevation = (round(angle, 1) + 0.0 for angle in self.degrees(shift))
        return f"azimuth {azimuth:g}°, elevation {elevation:g}°"

    def _lattice(self, counts: list[int]) -> ComplexArray:
        x, y = (
            np.linspace(-1, 1, count) if half else np.zeros(1)
            for count, half in zip(counts, self.half_angles, strict=True)
        )
        return x[:, None] + 1j * y

    def _directions(self, settings: ComplexArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the parts of a unit vector along x, y and boresight."""
        aside, up, ahead = self._level_directions(settings)
        return aside, *raised(up, ahead, -self.tilt)

    def _level_directions(
        self, settings: ComplexArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        x, y = np.real(settings), np.imag(settings)
        (azimuth, elevation), (wide, high) = self._radians
        if not self.is_cone:
            across, up = azimuth + wide * x, elevation + high * y
            return np.cos(up) * np.sin(across), np.sin(up), np.cos(up) * np.cos(across)
        # This maps the square smoothly onto the disk.
        off = wide * (x * np.sqrt(1 - y**2 / 2) + 1j * y * np.sqrt(1 - x**2 / 2))
        aside = off * np.sinc(np.abs(off) / np.pi)
        lifted = (np.cos(np.abs(off)) + 1j * aside.imag) * np.exp(1j * elevation)
        swung = (lifted.real + 1j * aside.real) * np.exp(1j * azimuth)
        return swung.imag, lifted.imag, swung.real

    @cached_property
    def _radians(self) -> FloatArray:
        return np.radians([to_degrees(*self.center, self.tilt), self.half_angles])


def clipped(settings: ComplexArray) -> ComplexArray:
    return np.clip(settings.real, -1, 1) + 1j * np.clip(settings.imag, -1, 1)


def _round_the_square(count: int) -> ComplexArray:
    side = 1 + 1j * np.linspace(-1, 1, count)[:-1]
    return np.outer([1, 1j, -1, -1j], side).ravel()
