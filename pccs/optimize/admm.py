"""One round of IMLS with a memory, which is the alternating direction method of multipliers.

    S = Z c + w;   w' = S − (S clipped to the mask)
    z = allowed(c + r);   r' = c + r − z
    c' = least squares of [Z; √μ] c' ≈ [Z c + w − 2w'; √μ (c + r − 2r')]

`w` and `r` carry the unmet part of each adjustment into the next round. The sidelobe level is
itself a variable, so that no mask is impossible: each round clips where the excess above the
level equals a budget, which is the proximal step for minimizing that level.
"""

from collections.abc import Callable

import numpy as np

from pccs.conventions import FloatArray, Numbers, from_db, phasors, to_db
from pccs.optimize.constraints import Role, Samples
from pccs.optimize.problem import Problem
from pccs.optimize.unknowns import Unknowns
from pccs.optimize.verdict import ripple_floor
from pccs.radiation.least_squares import factorized

# Past this many unknowns the fit takes Zᴴ Z as a multiple of the identity, as it is on a
# lattice. Any multiple that bounds it converges to the same currents.
_LARGEST_FACTORIZATION = 300
# The level falls by no more than this in a round, so that only samples near it need a look.
_FASTEST_FALL = 0.7
# Ripple and keep-out levels give way when one dB of them would cost this many dB of sidelobes.
_STIFFNESS = 30.0
_NULL_DB = 12.0


class Admm:
    """The state of the iteration. `level` is the sidelobe level, with the beam's top at 1."""

    def __init__(self, problem: Problem, unknowns: Unknowns, base: Samples, added: Samples) -> None:
        self._problem, self._unknowns, self._base = problem, unknowns, base
        self._counts = unknowns.counts.astype(float)
        self.relaxation, self.push, self._coupling = 1.7, 0.2, 0.01
        # With a goal there is room to aim inside the mask, which is met sooner that way.
        goal = problem.goals.sll_db
        self.lowest_level = 1e-8 if goal is None else from_db(goal - 0.5)
        self.ripple_share, self.keep_out_share = 0.985 if goal is None else 0.92, 0.96
        self._largest_eigenvalue = 0.0
        self._follows_phase = not problem.hardware.is_ideal
        self._sample(added)
        self.restart(self._first_guess())

    def _first_guess(self) -> Numbers:
        """Return the start, unless it has nulls in the core that a fit to the target has not.

        A null is a turn of the phase, which the rounds cannot undo.
        """
        start = self._unknowns.start
        ripple_db = self.read(start)[1]
        if ripple_db < _NULL_DB or self._problem.hardware.amplitudes is not None:
            return start
        wanted = np.zeros(self._operator.shape[0], start.dtype)
        wanted[self._core] = 1 / self._core_gain
        fitted = self._solve(self._operator.adjoint(wanted))
        return fitted if self.read(fitted)[1] < ripple_db else start

    def restart(self, values: Numbers) -> None:
        """Start afresh from these currents, scaled to the mask."""
        field = self._operator.forward(values)
        size = np.abs(field)
        self._follow(field)
        self.c = values / max(np.mean(size[self._core] * self._core_gain), 1e-12 * size.max())
        self._r, self._w = np.zeros_like(self.c), np.zeros(len(size), self.c.dtype)
        self.level = float(np.clip(from_db(np.nan_to_num(self.read(self.c)[0])) / 2, 1e-4, 0.3))
        self._budget = 0.0
        self.rebalance()

    def resample(self, keep: np.ndarray, new: Samples) -> None:
        """Keep some of the added samples, with their memory, and add more."""
        count = len(self._base.u)
        self._w = np.concatenate([self._w[:count], self._w[count:][keep], np.zeros(len(new.u))])
        self._sample(Samples.join(self.added.where(keep), new))
        self._set_bounds()
        self._follow(self._operator.forward(self.c))

    def _sample(self, added: Samples) -> None:
        self.added = added
        self._operator = self._unknowns.operator(self.added.u, self.added.v)
        role = np.concatenate([self._base.role, self.added.role])
        gain = np.concatenate([self._base.gain, self.added.gain])
        self._is_bound = role != Role.FREE
        self._sidelobe_gain = gain * (role == Role.SIDELOBE)
        self._core = np.flatnonzero(role == Role.CORE)
        self._core_gain = gain[self._core]
        self._edge = np.flatnonzero(role == Role.EDGE)
        self._edge_gain = gain[self._edge]
        self._quiet = np.flatnonzero(role >= Role.KEEP_OUT)
        levels = from_db(np.array([zone.level_db for zone in self._problem.target.keep_outs]))
        self._quiet_gain = gain[self._quiet] / levels[role[self._quiet] - Role.KEEP_OUT]
        self._gram = None
        if len(self._counts) <= _LARGEST_FACTORIZATION:
            self._gram = self._operator.gram(self._is_bound.astype(float))
        elif not self._largest_eigenvalue:
            self._largest_eigenvalue = self._power_iteration()
        self._factor()

    def _set_bounds(self) -> None:
        floor = ripple_floor(self._problem, self.ripple_share)
        self._core_top = 1 / self._core_gain
        self._core_floor = floor * self._core_top
        self._core_slack = (self._core_top - self._core_floor) / 2
        self._capped = np.concatenate([self._edge, self._quiet])
        self._cap = np.concatenate([1 / self._edge_gain, self.keep_out_share / self._quiet_gain])

    def _follow(self, field: Numbers) -> None:
        self._phase = phasors(field[self._core])

    @property
    def is_pressed(self) -> np.ndarray:
        """Which added samples the mask holds back at present."""
        return np.abs(self._w[len(self._base.u) :]) > 1e-4 * self.level

    @property
    def is_pushing(self) -> bool:
        """Whether the level is as low as it goes, and not merely as low as was asked."""
        return self.level > self.lowest_level

    def correct_ripple(self, reached_db: float) -> None:
        """Aim lower if the real ripple is above its goal, and use what is spare if it is not."""
        spare = np.clip(0.995 * self._problem.ripple_db / max(reached_db, 1e-9), 0.96, 1.1)
        most = 0.99 if self.is_pushing else 0.92
        self.ripple_share = float(np.clip(self.ripple_share * spare**0.7, 0.5, most))

    def couple(self, coupling: float) -> None:
        """Set how hard the fit is drawn to the allowed currents: μ over a typical eigenvalue."""
        self._r *= self._coupling / coupling
        self._coupling = coupling
        self._factor()

    def rebalance(self) -> None:
        """Size the budget to the level, so that pattern and memory move at a like pace."""
        budget = self.push * self.level * np.sqrt(self._is_bound.sum() * len(self._counts))
        if self._budget:
            change = np.clip(budget / self._budget, 1 / 3, 3)
            budget = self._budget * change
            self._w *= change
            self._r *= change
        self._budget = budget
        self._set_bounds()
        # Left to decay, the memory of a sample that is no longer pressed would turn subnormal.
        self._w[np.abs(self._w) < 1e-30] = 0

    def step(self, allowed: Callable[[Numbers], Numbers], *, watch: bool = False) -> Numbers:
        """Run one round, and return the allowed currents. `watch` checks the step's stability."""
        field = self._operator.forward(self.c)
        if self._follows_phase or watch:
            self._follow(field)
        field += self._w
        where, excess = self._excess(field)
        pull = self._w.copy()
        pull[where] -= 2 * excess
        z = allowed(self.c + self._r)
        r = self.c + self._r - z
        change = self._solve(self._operator.adjoint(pull) + self._mu * (self._r - 2 * r))
        if watch and self._gram is None and change.any():
            quotient = self._rayleigh(change)[0]
            if 1.05 * quotient > self._largest_eigenvalue:
                self._largest_eigenvalue = 1.15 * quotient
                self._factor()
        self.c = self.c + self.relaxation * change
        self._r += self.relaxation * (r - self._r)
        self._w *= 1 - self.relaxation
        self._w[where] += self.relaxation * excess
        return z

    def read(self, values: Numbers) -> tuple[float, float, float]:
        """Return sidelobe level, ripple and keep-out excess on the samples, in dB."""
        size = np.abs(self._operator.forward(values))
        core = size[self._core] * self._core_gain
        top = max(core.max(), np.max(size[self._edge] * self._edge_gain, initial=1e-300))
        sidelobes = np.max(size * self._sidelobe_gain)
        quiet = np.max(size[self._quiet] * self._quiet_gain, initial=0)
        sll_db, floor_db, quiet_db = to_db(np.array([sidelobes, core.min(), quiet]) / top)
        return sll_db if sidelobes else np.nan, -floor_db, quiet_db

    def breaks(self, samples: Samples, values: FloatArray) -> np.ndarray:
        """Return which of these values of gain · |AF| lie outside the mask, or very near it."""
        floor = ripple_floor(self._problem, self.ripple_share)
        levels = from_db(np.array([zone.level_db for zone in self._problem.target.keep_outs]))
        ceiling = np.r_[np.inf, 1, 1, self.level, self.keep_out_share * levels][samples.role]
        return (values > ceiling) | ((samples.role == Role.CORE) & (values < floor))

    def _excess(self, field: Numbers) -> tuple[np.ndarray, Numbers]:
        """Return the samples that break the mask, and by how much, as complex amounts."""
        size = np.abs(field)
        lobes, lobe_excess = self._sidelobe_excess(size)
        over = np.flatnonzero(size[self._capped] > self._cap)
        capped = self._capped[over]
        where = np.concatenate([lobes, capped, self._core])
        outside = np.concatenate([lobe_excess, size[capped] - self._cap[over]])
        radial = where[: len(outside)]
        # The floor is taken along the pattern's own phase. Taken along that of S, a strong memory
        # would flip the sign of a sample, and put a null into the beam.
        core = field[self._core]
        below = np.minimum((core * self._phase.conj()).real - self._core_floor, 0)
        above = np.maximum(size[self._core] - self._core_top, 0) * (below == 0)
        core_excess = below * self._phase + above * np.sign(core)
        most = _STIFFNESS * self._budget * self.level
        core_excess *= most / max(most, (above - below) @ self._core_slack)
        is_quiet = len(lobes) + np.flatnonzero(over >= len(self._edge))
        outside[is_quiet] *= most / max(
            most, outside[is_quiet] @ self._cap[over[over >= len(self._edge)]]
        )
        return where, np.concatenate([outside * field[radial] / size[radial], core_excess])

    def _sidelobe_excess(self, size: FloatArray) -> tuple[np.ndarray, FloatArray]:
        level = max(_FASTEST_FALL * self.level, self.lowest_level)
        where = np.flatnonzero(size * self._sidelobe_gain > level)
        size, reach = size[where], 1 / self._sidelobe_gain[where]
        # The excess is convex and piecewise linear in the level, so Newton's method rises to it.
        while len(where):
            better = (size @ reach - self._budget) / (reach @ reach)
            level = max(level, better)
            above = size > level * reach
            if above.all():
                break
            where, size, reach = where[above], size[above], reach[above]
        self.level = level
        return where, size - level * reach

    def _factor(self) -> None:
        if self._gram is None:
            self._mu = self._coupling * self._largest_eigenvalue * self._counts
            diagonal = self._largest_eigenvalue * self._counts + self._mu
            self._solve = lambda right: right / diagonal
        else:
            typical = np.median(self._gram.diagonal().real / self._counts)
            self._mu = self._coupling * typical * self._counts
            self._solve = factorized(self._gram, self._mu, np.ones(len(self._counts), bool))

    def _rayleigh(self, values: Numbers) -> tuple[float, Numbers]:
        field = self._operator.forward(values) * self._is_bound
        return np.vdot(field, field).real / (self._counts @ np.abs(values) ** 2), field

    def _power_iteration(self) -> float:
        values = self._unknowns.start
        for _ in range(4):
            quotient, field = self._rayleigh(values)
            values = self._operator.adjoint(field) / (quotient * self._counts)
        return 1.2 * quotient
