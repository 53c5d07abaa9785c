"""A design's figures by brute force: sums over its elements in NumPy, with none of pccs's metrics.

Only the outlines of the zones and the wanted levels are taken from `design.target`. Directions and
steerings are written u + jv. A sample can miss an extreme but never pass it, so a figure from here
is at best a little kinder than the truth.
"""

from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

_SAMPLES_A_LOBE = 12
_STENCIL = (np.arange(-2, 3)[:, None] + 1j * np.arange(-2, 3)).ravel()
_STENCIL = _STENCIL[np.argsort(np.abs(_STENCIL))]


def db(ratio):
    return 20 * np.log10(np.maximum(ratio, 1e-15))


def unit_vector(at):
    return np.array([at.real, at.imag, np.sqrt(np.maximum(1 - np.abs(at) ** 2, 0))])


def degrees(at):
    """Return azimuth and elevation."""
    u, v, w = unit_vector(at)
    return np.degrees([np.arctan2(u, w), np.arcsin(np.clip(v, -1, 1))])


def element_field(element, u, v, w):
    if element.kind == "cos":
        return np.maximum(w, 0) ** element.q
    if element.kind == "3gpp":
        angles = np.degrees([np.arctan2(u, w), np.arcsin(np.clip(v, -1, 1))])
        return 10 ** (-np.minimum(12 * np.sum(angles**2, axis=0) / 65**2, 30) / 20)
    assert element.kind == "isotropic", element.kind
    return np.ones(np.shape(u))


class Pattern:
    """A design at `ratio` times its frequency, steered by `shift` with exact or rounded phases."""

    def __init__(self, design, ratio=1.0, shift=0j, bits=None, heights=0.0):
        self.target, self.shift, self._settings = design.target, shift, design.settings
        self._places = ratio * np.array(np.broadcast_arrays(design.x, design.y, heights))
        centres = design.x + 1j * design.y
        if "subarray_number" in design.dataset:
            blocks, is_on = design.dataset["subarray_number"].values, design.currents != 0
            for block in np.unique(blocks[is_on]):
                centres[blocks == block] = centres[(blocks == block) & is_on].mean()
        turns = (shift * centres.conj()).real
        turns = turns if bits is None else np.rint(turns * 2**bits) / 2**bits
        self._currents = design.currents * np.exp(-2j * np.pi * turns)
        self.is_rounded, self._is_line = bits is not None, self.target.is_line
        span = max(*np.ptp(self._places, axis=1), 2)
        self._step = 1 / (_SAMPLES_A_LOBE * span * (4 if self._is_line else 1))

    def __call__(self, at):
        """Return the magnitude of the field, which is zero out of view."""
        at = np.asarray(at, complex)
        return self._towards(unit_vector(at)) * self._in_view(at)

    def figures(self):
        """Return the figures that goals limit, under the names of pccs's columns."""
        in_cores = [self(at) / self._wanted(beam, at) for beam, at in self._cores]
        top, low = max(map(np.max, in_cores)), min(map(np.min, in_cores))
        found = {
            "mask_sll_db": self._sidelobes_db,
            "mask_ripple_db": db(top / max(low, 1e-15)),
            "transition_lobe_db": self._transition_lobe_db(),
        }
        for zone in self.target.keep_outs:
            at = self._all_over(zone.zone, 0 if zone.name else self.shift)
            name = f"keep_out_{zone.name}_db" if zone.name else "null_depth_db"
            found[name] = db(self(at).max() / self.peak)
        if rises := [self._rise(beam) for beam in self.target.beams if beam.core.length]:
            found["edge_rise_db"] = max(db(max(rises) / top), 0)
        if errors := [error for error in map(self._pointing, self.target.beams) if error]:
            found["peak_error_deg"], found["peak_error_beamwidths"] = np.max(errors, axis=0)
        if self._settings.element.gain_dbi is not None:
            found |= self._gains(min(self(at).min() for _, at in self._cores))
        return found

    @cached_property
    def peak(self):
        is_high = self._is_summit & (self._on_grid > 0.9 * self._on_grid.max())
        return max(self(self._climbed(self._grid[is_high][:20])).max(), self(self._rim).max())

    def _towards(self, vectors):
        phases = np.tensordot(vectors, self._places, (0, 0))
        factor = np.abs(np.exp(2j * np.pi * phases) @ self._currents)
        return factor * element_field(self._settings.element, *vectors)

    def _in_view(self, at):
        return np.abs(at) <= self.target.field_of_view * (1 + 1e-12)

    def _within(self, zone, at):
        """Return which directions lie in a zone that moves with the beam."""
        return shapely.intersects_xy(zone, (at - self.shift).real, (at - self.shift).imag)

    def _wanted(self, beam, at):
        return beam.level((at - self.shift).real, (at - self.shift).imag)

    @cached_property
    def _grid(self):
        count = int(self.target.field_of_view / self._step)
        axis = self._step * np.arange(-count, count + 1)
        return axis[:, None] + 1j * (np.zeros(1) if self._is_line else axis)

    @cached_property
    def _on_grid(self):
        return self(self._grid)

    @cached_property
    def _is_summit(self):
        return (self._on_grid == ndimage.maximum_filter(self._on_grid, 3)) & (self._on_grid > 0)

    @cached_property
    def _rim(self):
        count = 2 if self._is_line else int(20 / self._step)
        rim = self.target.field_of_view * np.exp(2j * np.pi * np.arange(count) / count)
        return rim.real + 0j if self._is_line else rim

    def _edge(self, zone, step=None):
        lines = shapely.segmentize(zone.boundary if zone.area else zone, step or self._step / 3)
        return shapely.get_coordinates(lines) @ [1, 1j]

    def _all_over(self, zone, shift):
        grid = self._grid[self._within(zone, self._grid + self.shift - shift)]
        return np.r_[grid, self._edge(zone) + shift]

    @cached_property
    def _cores(self):
        return [(beam, self._all_over(beam.core, self.shift)) for beam in self.target.beams]

    def _climbed(self, at):
        """Return the maximum to which each start leads."""
        stencil = _STENCIL[_STENCIL.imag == 0] if self._is_line else _STENCIL
        at, steps, view = at.copy(), np.full(len(at), self._step / 2), self.target.field_of_view
        for _ in range(400):
            if not len(moving := np.flatnonzero(steps > 1e-4 * self._step)):
                break
            trials = at[moving, None] + steps[moving, None] * stencil
            trials *= view / np.maximum(np.abs(trials), view)
            fields = self(trials)
            best = np.argmax(fields >= fields.max(axis=1, keepdims=True) * (1 - 1e-12), axis=1)
            at[moving] = trials[np.arange(len(moving)), best]
            steps[moving] *= np.where(best == 0, 0.3, 1)
        return at

    @cached_property
    def _sidelobes_db(self):
        surround = self.target.surround
        is_beyond = ~self._within(surround, self._grid)
        starts = self._grid[
            self._is_summit & (self._on_grid > 0.9 * self._on_grid[is_beyond].max(initial=0))
        ]
        at = np.r_[self._climbed(starts[:40]), self._rim]
        skirt = surround.boundary if self._is_line else surround
        at = np.r_[at[~self._within(surround, at)], self._edge(skirt) + self.shift]
        return db(max(self(at).max(), self._on_grid[is_beyond].max(initial=0)) / self.peak)

    def _nearest_in(self, zone, at):
        points = shapely.points((at - self.shift).real, (at - self.shift).imag)
        lines = shapely.shortest_line(zone, points)
        return shapely.get_coordinates(lines)[::2] @ [1, 1j] + self.shift

    def _transition_lobe_db(self):
        """A maximum near the core is a lobe only if the pattern dips by 3 dB on the way to it."""
        target = self.target
        is_high = db(self._on_grid / self.peak) > self._sidelobes_db - 1
        at = self._climbed(self._grid[self._is_summit & is_high][:60])
        at = at[self._within(target.surround, at) & ~self._within(target.core, at)]
        dips = self(np.linspace(self._nearest_in(target.core, at), at, 60)).min(axis=0)
        is_lobe = ~self._within(target.region, at) | (db(dips / self(at)) < -3.05)
        return db(self(at[is_lobe]).max(initial=0) / self.peak)

    def _rise(self, beam):
        """Return the highest field in a beam's transition, over the most that is wanted nearby."""
        at = self._all_over(beam.surround, self.shift)
        at = at[~self._within(self.target.core, at)]
        ceiling = self._wanted(beam, self._nearest_in(beam.core, at))
        for other in (other for other in self.target.beams if other is not beam):
            theirs = self._wanted(other, self._nearest_in(other.core, at))
            ceiling = np.maximum(ceiling, theirs * self._within(other.surround.buffer(1e-6), at))
        return (self(at) / ceiling).max(initial=0)

    def _pointing(self, beam):
        """Return a beam's error in degrees and in half-power widths, if it has an aim."""
        aim = complex(*beam.shape.center) + self.shift
        if beam.difference:
            return self._of_null(beam, aim, int(beam.difference == "elevation"))
        if not beam.core.length:
            return self._of_peak(beam, aim)
        return None if beam.core.area or self._is_line else self._of_ridge(beam)

    def _cut(self, middle, axis):
        """Return directions along u (axis 0) or v (axis 1), their angles, and the field there."""
        at = middle + (1, 1j)[axis] * np.arange(-1, 1, self._step / 8)
        at = at[self._in_view(at)]
        return at, degrees(at)[axis], self(at)

    def _top_and_width(self, beam, middle, axis):
        at, angles, field = self._cut(middle, axis)
        top = np.argmax(field * self._within(beam.surround, at))
        low, high = _half_power(field, top)
        return at[top], angles[top] + _turn(angles, field, top), angles[high] - angles[low]

    def _of_peak(self, beam, aim):
        near = np.r_[aim, self._grid[self._within(beam.surround, self._grid)]]
        (peak,) = self._climbed(near[[np.argmax(self(near))]])
        chord, shares = np.linalg.norm(unit_vector(peak) - unit_vector(aim)), []
        for axis in range(1 if self._is_line else 2):
            at, angles, field = self._cut(peak, axis)
            low, high = _half_power(field, np.argmin(np.abs(at - peak)))
            shares.append((degrees(peak) - degrees(aim))[axis] / (angles[high] - angles[low]))
        return np.degrees(2 * np.arcsin(chord / 2)), np.linalg.norm(shares)

    def _of_ridge(self, beam):
        aims = self._edge(beam.core) + self.shift
        axis, found = int(np.ptp(aims.imag) < np.ptp(aims.real)), []
        for aim in aims[np.linspace(0, len(aims) - 1, 41).astype(int)]:
            _, angle, width = self._top_and_width(beam, aim, axis)
            found.append(abs(angle - degrees(aim)[axis]) / np.array([1, width]))
        return tuple(np.max(found, axis=0))

    def _of_null(self, beam, aim, axis):
        top, _, width = self._top_and_width(beam, aim, axis)
        aims, errors = np.array([aim]), []
        if not self._is_line:
            at, _, field = self._cut(top, 1 - axis)
            low, high = _half_power(field, np.argmin(np.abs(at - top)))
            aims = aim - top + np.linspace(at[low + 1], at[high - 1], 9)
        for aim in aims[self._in_view(aims)]:
            at, angles, field = self._cut(aim, axis)
            dips = 1 + np.flatnonzero((field[1:-1] <= field[:-2]) & (field[1:-1] <= field[2:]))
            dip = dips[np.argmin(np.abs(at[dips] - aim))] if len(dips) else 0
            errors.append(abs(angles[dip] + _turn(angles, field, dip) - degrees(aim)[axis]))
        return max(errors), max(errors) / width

    def _gains(self, weakest):
        """Gain is the element's times |AF|² / Σ|I|², and at most the array's directivity."""
        nodes, weights = np.polynomial.legendre.leggauss(int(0.3 / self._step) + 8)
        w, weights = np.r_[nodes + 1, -nodes - 1][:, None] / 2, np.r_[weights, weights] / 4
        around = np.sqrt(1 - w**2) * np.exp(2j * np.pi * np.arange(0, 1, 0.5 / len(nodes)))
        vectors = np.array(np.broadcast_arrays(around.real, around.imag, w))
        radiated = weights @ np.mean(self._towards(vectors) ** 2, axis=1)
        powers = np.abs(self._currents) ** 2
        fed = powers.sum() / 10 ** (self._settings.element.gain_dbi / 10)
        gain_db = db(weakest / np.sqrt(max(fed, radiated)))
        watts = self._settings.hardware.element_power * powers.sum() / powers.max()
        return {"min_core_gain_dbi": gain_db, "min_core_eirp_dbw": gain_db + 10 * np.log10(watts)}


def _half_power(field, top):
    """Return the first sample below half power on either side of a top, or the cut's end."""
    below = np.flatnonzero(field < field[top] / np.sqrt(2))
    return below[below < top].max(initial=0), below[below > top].min(initial=len(field) - 1)


def _turn(angles, field, at):
    """Return how far from a sample the parabola through its power and its neighbours' turns."""
    if not 0 < at < len(field) - 1:
        return 0.0
    a, b, _ = np.polyfit(angles[at - 1 : at + 2] - angles[at], field[at - 1 : at + 2] ** 2, 2)
    return np.clip(-b / (2 * a), *(angles[[at - 1, at + 1]] - angles[at])) if a else 0.0


def worst(rows):
    """Return the lowest gain and EIRP among these figures, and the highest of each other one."""
    return {
        name: float((min if name.startswith("min_") else max)(row[name] for row in rows))
        for name in rows[0]
    }
