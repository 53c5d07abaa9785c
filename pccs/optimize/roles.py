"""The role and the gain of a direction, under any steering."""

import numpy as np

from pccs.conventions import BoolArray, ComplexArray, FloatArray, from_db
from pccs.optimize.problem import DEFAULT_SLL_DB, Problem
from pccs.optimize.samples import Role, Samples
from pccs.optimize.unknowns import Unknowns
from pccs.targets.scan import Scan
from pccs.targets.target import NULL
from pccs.targets.zones import inside

# Points round the core from which the loss of a steered beam is taken.
_LOSS_POINTS = 16

Shift = ComplexArray | complex


class Roles:
    """Turns directions into samples. Under each steering, levels count from the steered beam."""

    def __init__(self, problem: Problem, unknowns: Unknowns) -> None:
        self.problem, self.unknowns = problem, unknowns
        self._target = problem.target
        u, v = self._target.edge(self._target.core, (0.01, 0.01)).T
        self._element_scale = max(float(unknowns.element(u, v).max()), 1e-30)
        self._core = (u + 1j * v)[:: len(u) // _LOSS_POINTS + 1]
        self._steerings = steerings(self._target.scan)
        # The field for a level of 1, under the steering that leaves the least of it.
        self.unit_field = self._element_scale * float(np.min(self._left_by(self._steerings)))

    def with_role(
        self, u: FloatArray, v: FloatArray, role: int, beam: int, shift: Shift = 0
    ) -> Samples:
        gain = self._element(u, v, shift)
        if role == Role.CORE:
            gain = gain / self._target.beams[beam].level(u - shift.real, v - shift.imag)
        return Samples.of(u, v, np.full(len(u), role, np.int8), gain, shift)

    def classified(self, u: FloatArray, v: FloatArray, shift: Shift = 0) -> Samples:
        target = self._target
        is_bound = target.in_view(u, v)
        unsteered = (u - shift.real, v - shift.imag) if np.any(shift) else (u, v)
        ceiling = target.ceiling(*unsteered)
        role = np.where(ceiling > 0, Role.EDGE, Role.SIDELOBE).astype(np.int8)
        level = np.where(ceiling > 0, ceiling, 1)
        for k, zone in sorted(enumerate(target.keep_outs), key=lambda item: -item[1].level_db):
            within = inside(zone.zone, *(unsteered if zone.name == NULL else (u, v)))
            role[within], level[within] = Role.KEEP_OUT + k, 1
        for beam in target.beams:
            within = inside(beam.core, *unsteered)
            role[within] = Role.CORE
            level[within] = beam.level(unsteered[0][within], unsteered[1][within])
        if np.any(shift) and not self.problem.has_ripple:
            # The element's pattern pulls a steered pencil's peak aside, and no currents stop it.
            is_bound &= (role >= Role.SIDELOBE) | (shift == 0)
        return Samples.of(u, v, role * is_bound, self._element(u, v, shift) / level, shift)

    def strictest(
        self, u: FloatArray, v: FloatArray, ratios: list[float], spread: float = 0
    ) -> Samples:
        """Return the strictest use of the array factor at these places, or `spread` cells away."""
        spreads = [(0.0, 0.0)]
        if spread and self.unknowns.grid is not None:
            du, dv = self.unknowns.grid.step(spread)
            spreads += [(du, dv), (du, -dv), (-du, dv), (-du, -dv)]
        uses = (
            self.classified((u + shift.real) / r + du, (v + shift.imag) / r + dv, shift)
            for shift in self._steerings
            for r in ratios
            for du, dv in spreads
        )
        merged = next(uses)
        for use in uses:
            is_stricter = self._strictness(use) > self._strictness(merged)
            merged.role[is_stricter] = use.role[is_stricter]
            merged.gain[is_stricter] = use.gain[is_stricter]
            merged.shift[is_stricter] = use.shift[is_stricter]
        return merged._replace(u=u, v=v)

    def at_frequency(self, samples: Samples, ratio: float) -> Samples:
        """Return samples of directions as samples of the array factor, at one frequency."""
        u, v = ratio * samples.u - samples.shift.real, ratio * samples.v - samples.shift.imag
        return samples._replace(u=u, v=v, ratio=np.full(len(u), ratio))

    def wanted(self, samples: Samples) -> FloatArray:
        """Return the field that a level of 1 stands for at each sample."""
        element = self._element(*self._directions(samples), samples.shift)
        return np.minimum(element / samples.gain, 1)

    def field_gain(self, u: FloatArray, v: FloatArray, ratio: float) -> FloatArray:
        """Return the root of the gain, for an operator's sample of 1 from weights of norm 1."""
        element = np.maximum(self.unknowns.element(u, v, ratio), 1e-4 * self._element_scale)
        return element / np.sqrt(self.problem.unit_drive(ratio))

    def in_transition(self, samples: Samples) -> BoolArray:
        """Return which samples lie inside the surround of their steered beam."""
        u, v = self._directions(samples)
        return inside(self._target.surround, u - samples.shift.real, v - samples.shift.imag)

    def _directions(self, samples: Samples) -> tuple[FloatArray, FloatArray]:
        ratios = samples.ratio
        return (samples.u + samples.shift.real) / ratios, (samples.v + samples.shift.imag) / ratios

    def _left_by(self, shift: Shift) -> FloatArray | float:
        """Return the share of the beam's field that is left under each steering."""
        if self._target.scan is None or not np.any(shift):
            return 1.0
        shifts, which = np.unique(np.r_[0, shift], return_inverse=True)
        fields = np.maximum(self.unknowns.steered(self._core, shifts), 1e-30)
        shares = fields / fields[which[0]]
        return np.maximum(np.sqrt(shares.max(axis=1) * shares.min(axis=1)), 1e-4)[which[1:]]

    def _element(self, u: FloatArray, v: FloatArray, shift: Shift) -> FloatArray:
        element = np.maximum(self.unknowns.element(u, v) / self._element_scale, 1e-4)
        return element / self._left_by(shift)

    def _strictness(self, samples: Samples) -> FloatArray:
        sidelobes = from_db(self.problem.goals.sll_db or DEFAULT_SLL_DB)
        scale = np.r_[0, 0, 1, 1 / sidelobes, 1 / self._target.keep_out_levels][samples.role]
        return np.where(samples.role == Role.CORE, np.inf, samples.gain * scale)


def steerings(scan: Scan | None) -> ComplexArray:
    """Return none first, then others all over the range, and most densely round its edge."""
    if scan is None:
        return np.zeros(1, complex)
    shifts = np.unique(np.r_[0, scan.shifts(scan.lattice(5).ravel()), scan.rim(9)].round(14))
    return shifts[np.argsort(np.abs(shifts), kind="stable")]
