"""A bound on the pattern that is tabulated against one angle. Directions are written u + jv."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pccs.conventions import BoolArray, ComplexArray, FloatArray, Pair, from_db, phasors, to_db
from pccs.targets.angles import along_cut, on_cut, span_in_view, to_degrees

Unit = Literal["dB", "dBi", "dBW"]
Axis = Literal["off_axis", "theta", "azimuth", "elevation"]
CUTS = "azimuth", "elevation"
Shift = complex | ComplexArray

# Degrees by which rounding may put a direction beside the angle that it was made for.
ANGLE_TOLERANCE = 1e-5
# A bend in a table is a corner if samples to either side of it would miss this many dB.
_SHARP_DB = 0.01


def envelope_column(name: str) -> str:
    return f"envelope_{name}_margin_db"


@dataclass(frozen=True, eq=False)
class Envelope:
    """One side of a table. It holds in view, from its first angle to its last.

    An angle that is listed twice is a step, on which the stricter level holds. `off_axis` counts
    from the beam's `center`, and follows it under steering. A cut passes through the steered
    centre, but its angles are plain azimuths or elevations for a face with this `tilt`. `reserve`
    tightens the bound by a field, in the table's unit, to allow for errors in the built array.
    """

    name: str
    is_upper: bool
    degrees: FloatArray
    levels: FloatArray
    unit: Unit = "dB"
    axis: Axis = "off_axis"
    is_log: bool = False
    center: complex = 0j
    view_center: complex = 0j
    view_radius: float = 1.0
    is_line: bool = False
    tilt: float = 0.0
    reserve: float = 0.0

    @property
    def column(self) -> str:
        """Both sides of a table share it."""
        return envelope_column(self.name)

    @property
    def is_cut(self) -> bool:
        return self.axis in CUTS

    def level_db(self, u: FloatArray, v: FloatArray, shift: Shift = 0j) -> FloatArray:
        """Return the bound in these directions, or NaN. For a cut, they must lie on the cut."""
        directions = np.asarray(u + 1j * v)
        levels = self.level_at(self.angles(directions, shift))
        return np.where(self.in_view(directions), levels, np.nan)

    def level_at(self, degrees: FloatArray) -> FloatArray:
        """Return the bound at angles of the table, or NaN beyond its ends."""
        levels = self.between(degrees)
        stricter = np.minimum if self.is_upper else np.maximum
        for step in self.degrees[1:][np.diff(self.degrees) == 0]:
            level = stricter(*self.between(step + np.array([-ANGLE_TOLERANCE, ANGLE_TOLERANCE])))
            levels = np.where(np.abs(degrees - step) <= ANGLE_TOLERANCE, level, levels)
        holds = (degrees >= self.degrees[0] - ANGLE_TOLERANCE) & (
            degrees <= self.degrees[-1] + ANGLE_TOLERANCE
        )
        return np.where(holds, levels, np.nan)

    def between(self, degrees: FloatArray) -> FloatArray:
        """Return the interpolated table, which is constant beyond its ends."""

        def scaled(angles: FloatArray) -> FloatArray:
            # This differs from the logarithm by a constant, and rises through zero too.
            return np.arcsinh(1e9 * angles) if self.is_log else angles

        levels = np.interp(scaled(degrees), scaled(self.degrees), self.levels)
        return reserved(levels, self.reserve, self.is_upper, self.unit) if self.reserve else levels

    def samples(self, step: Pair, shift: complex = 0j) -> ComplexArray:
        """Return the directions in which a grid of this step would miss the worst of a pattern."""
        found = np.concatenate(self.curves(step, shift))
        return found[np.isfinite(self.level_db(found.real, found.imag, shift))]

    def curves(self, step: Pair, shift: complex = 0j) -> list[ComplexArray]:
        """Return the cut, or else the rim and a circle at each corner. NaN is out of view."""
        fine, corners = self.finest(step), self.corners(step)
        if self.is_cut:
            in_front = span_in_view(self._along, self._fixed(shift), self.tilt)
            low, high = np.clip(corners[[0, -1]], *in_front)
            even = np.linspace(low, high, int(np.radians(high - low) / fine) + 2)
            curves = [self._on_cut(np.union1d(even, corners.clip(low, high)), shift)]
        else:
            pole = complex(self._pole(shift))
            curves = [
                _on_cone(pole, angle, self._turns(np.sin(angle) / fine))
                for angle in np.radians(corners)
            ]
            curves.append(
                self.view_center + self.view_radius * self._turns(self.view_radius / fine)
            )
        return [np.where(self.in_view(curve), curve, np.nan) for curve in curves]

    def on_corners(self, step: Pair, shifts: ComplexArray, most: int) -> ComplexArray:
        """Return about `most` directions on the corners, or more: a column for each steering."""
        corners = self.corners(step)[:, None]
        if self.is_cut:
            found = self._on_cut(corners, shifts)
        else:
            affordable = most / (2 * np.pi * len(corners) * len(shifts))
            turns = self._turns(min(affordable, 1 / self.finest(step)))[:, None, None]
            found = _on_cone(self._pole(shifts) + 0 * shifts, np.radians(corners), turns)
        return np.where(self.in_view(found), found, np.nan).reshape(-1, len(shifts))

    def corners(self, step: Pair) -> FloatArray:
        """Return the table's ends, its steps, and the bends that are sharp for this grid."""
        half, angles = np.degrees(self.finest(step)) / 2, np.unique(self.degrees)
        chords = (self.level_at(angles - half) + self.level_at(angles + half)) / 2
        is_smooth = np.abs(self.level_at(angles) - chords) < _SHARP_DB
        return np.union1d(angles[~is_smooth], self.degrees[1:][np.diff(self.degrees) == 0])

    def finest(self, step: Pair) -> float:
        return step[0] if self.is_line else min(step)

    def angles(self, directions: ComplexArray, shift: Shift = 0j) -> FloatArray:
        """Return the table's angle of each direction, in degrees."""
        if self.is_cut:
            u, v = directions.real, directions.imag
            return along_cut(self._along, u, v, self._fixed(shift), self.tilt)
        pole = self._pole(shift)
        chord = np.hypot(np.abs(directions - pole), _forward(directions) - _forward(pole))
        return np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1)))

    def nearest(
        self, directions: ComplexArray, low: FloatArray, high: FloatArray, shift: Shift = 0j
    ) -> ComplexArray:
        """Return the nearest directions in view between these angles, or NaN if none is near."""
        outward = directions - self.view_center
        inward = self.view_radius / np.maximum(np.abs(outward), self.view_radius)
        directions = self.view_center + outward * inward
        angles = self.angles(directions, shift)
        wanted = np.clip(angles, low, high)
        if self.is_cut:
            moved = self._on_cut(wanted, shift)
        else:
            # Along the great circle from the pole through each direction.
            pole, (old, new) = self._pole(shift), np.radians([angles, wanted])
            of_pole, own = np.sin([old - new, new]) / np.maximum(np.sin(old), 1e-12)
            is_in_front = of_pole * _forward(pole) + own * _forward(directions) > -1e-9
            moved = np.where(is_in_front & (old > 1e-9), of_pole * pole + own * directions, np.nan)
            moved = np.where(angles == wanted, directions, moved)
        return np.where(self.in_view(moved), moved, np.nan)

    def in_view(self, directions: ComplexArray) -> BoolArray:
        return np.abs(directions - self.view_center) <= self.view_radius * (1 + 1e-13)

    def is_even(self, axis: int) -> bool:
        """Return whether it is its own mirror image in u (axis 0) or in v (axis 1)."""
        if self.is_cut and self.tilt and axis == 1:
            return False
        if self.is_cut and self._along == axis:
            mirrored = -self.degrees[::-1], self.levels[::-1]
            return np.array_equal((self.degrees, self.levels), mirrored)
        return self.axis == "theta" or (self.center.real, self.center.imag)[axis] == 0

    def _pole(self, shift: Shift) -> Any:
        return 0j if self.axis == "theta" else self.center + shift

    def _turns(self, radius_in_steps: float) -> ComplexArray:
        if self.is_line:
            return np.array([1, np.nan, -1], complex)
        count = 4 * (int(np.pi / 2 * radius_in_steps) + 2)
        return np.exp(2j * np.pi * np.arange(count) / count)

    @property
    def _along(self) -> int:
        return CUTS.index(self.axis)

    def _fixed(self, shift: Shift) -> Any:
        """Return the angle that stays the same along a cut."""
        through = self.center + shift
        return to_degrees(through.real, through.imag, self.tilt)[1 - self._along]

    def _on_cut(self, degrees: FloatArray, shift: Shift) -> ComplexArray:
        """Return the directions at these angles of a cut, or NaN behind the array."""
        u, v, forward = on_cut(self._along, degrees, self._fixed(shift), self.tilt)
        return np.where(forward > -1e-9, u + 1j * v, np.nan)


def reserved(level_db: Any, reserve: float, is_upper: bool = True, unit: Unit = "dB") -> Any:
    """Return a bound that is tightened by a field. An upper bound falls by 20 dB at most.

    Against the peak, the reserve shrinks towards 0 dB, since errors move the peak alike.
    """
    field = from_db(level_db)
    kept = reserve * _exposure(field, unit)
    return to_db(np.maximum(field - kept, field / 10) if is_upper else field + kept)


def reserve_for(level_db: float, tightened_db: float, unit: Unit) -> float:
    """Return the reserve that takes one level of a table to another."""
    field = from_db(level_db)
    return float(abs(from_db(tightened_db) - field) / _exposure(field, unit))


def _exposure(field: Any, unit: Unit) -> Any:
    return np.maximum(1 - field, 0) if unit == "dB" else 1.0


def _forward(directions: Any) -> FloatArray:
    return np.sqrt(np.maximum(1 - np.abs(directions) ** 2, 0))


def _on_cone(pole: Shift, angle: float | FloatArray, turns: ComplexArray) -> ComplexArray:
    """Return the directions so many radians from a pole, or NaN behind the array."""
    outward, height = phasors(np.asarray(pole)), _forward(pole)
    aside = outward * (height * turns.real + 1j * turns.imag)
    forward = np.cos(angle) * height - np.sin(angle) * np.abs(pole) * turns.real
    return np.where(forward > -1e-9, np.cos(angle) * pole + np.sin(angle) * aside, np.nan)
