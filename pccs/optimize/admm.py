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

from pccs.conventions import FloatArray, Numbers, from_db
from pccs.optimize.clipping import Clipper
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
# The ripple and the keep-out levels give way when one dB of them would cost this many dB of
# sidelobes, which happens only where they cannot be met.
_RIPPLE_WORTH, _KEEP_OUT_WORTH = 30.0, 2.0
_KEEP_OUT_SHARE = 0.96
# A start whose core dips this far has a null in it.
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
        self.ripple_share = 0.985 if goal is None else 0.92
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
        wanted[self._mask.core] = self._mask.core_top
        fitted = self._solve(self._operator.adjoint(wanted))
        return fitted if self.read(fitted)[1] < ripple_db else start

    def restart(self, values: Numbers) -> None:
        """Start afresh from these currents, scaled to the mask."""
        field = self._operator.forward(values)
        size = np.abs(field)
        self._mask.follow(field)
        beam = np.mean(size[self._mask.core] / self._mask.core_top)
        self.c = values / max(beam, 1e-12 * size.max())
        self._r, self._w = np.zeros_like(self.c), np.zeros(len(size), self.c.dtype)
        sll_db, _, keep_out_db = self.read(self.c)
        self.level = float(np.clip(from_db(np.nan_to_num(sll_db)) / 2, 1e-4, 0.3))
        self._budget, self._quiet_level = 0.0, max(from_db(keep_out_db), 1.0)
        self.rebalance()

    def resample(self, keep: np.ndarray, new: Samples) -> None:
        """Keep some of the added samples, with their memory, and add more."""
        count = len(self._base.u)
        self._w = np.concatenate([self._w[:count], self._w[count:][keep], np.zeros(len(new.u))])
        self._sample(Samples.join(self.added.where(keep), new))
        self._mask.follow(self._operator.forward(self.c))

    def _sample(self, added: Samples) -> None:
        self.added = added
        self._operator = self._unknowns.operator(self.added.u, self.added.v)
        self._mask = Clipper(Samples.join(self._base, added), self._problem.target)
        self._gram = None
        if len(self._counts) <= _LARGEST_FACTORIZATION:
            self._gram = self._operator.gram(self._mask.is_bound.astype(float))
        elif not self._largest_eigenvalue:
            self._largest_eigenvalue = self._power_iteration()
        self._factor()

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
        budget = self.push * self.level * np.sqrt(self._mask.is_bound.sum() * len(self._counts))
        if self._budget:
            change = np.clip(budget / self._budget, 1 / 3, 3)
            budget = self._budget * change
            self._w *= change
            self._r *= change
        self._budget = budget
        # Left to decay, the memory of a sample that is no longer pressed would turn subnormal.
        self._w[np.abs(self._w) < 1e-30] = 0

    def step(self, allowed: Callable[[Numbers], Numbers], *, watch: bool = False) -> Numbers:
        """Run one round, and return the allowed currents. `watch` checks the step's stability."""
        field = self._operator.forward(self.c)
        if self._follows_phase or watch:
            self._mask.follow(field)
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
        return self._mask.read(np.abs(self._operator.forward(values)))

    def breaks(self, samples: Samples, values: FloatArray) -> np.ndarray:
        """Return which of these values of gain · |AF| lie outside the mask."""
        floor = ripple_floor(self._problem, self.ripple_share)
        levels = self._problem.target.keep_out_levels
        ceiling = np.r_[np.inf, 1, 1, self.level, self._quiet_level * levels][samples.role]
        return (values > ceiling) | ((samples.role == Role.CORE) & (values < floor))

    def _excess(self, field: Numbers) -> tuple[np.ndarray, Numbers]:
        """Return the samples that break the mask, and by how much, as complex amounts."""
        mask, size = self._mask, np.abs(field)
        lowest = max(_FASTEST_FALL * self.level, self.lowest_level)
        self.level, *lobes = mask.sidelobe_excess(size, lowest, self._budget)
        # What a neper of the sidelobe level is worth, to price the other zones by. Sidelobes far
        # below the ripple, or none at all, must not make those zones worthless.
        floor = ripple_floor(self._problem, self.ripple_share)
        price = self._budget / self.level * max(self.level, (1 - floor) / 2) ** 2
        self._quiet_level, *quiet = mask.keep_out_excess(
            size,
            max(_FASTEST_FALL * self._quiet_level, _KEEP_OUT_SHARE),
            _KEEP_OUT_WORTH * price / self._quiet_level,
        )
        zones = lobes, mask.edge_excess(size), quiet
        where, excess = (np.concatenate(column) for column in zip(*zones, strict=True))
        core = mask.core_excess(field, floor, _RIPPLE_WORTH * price)
        radial = field[where] * (excess / size[where])
        return np.concatenate([where, mask.core]), np.concatenate([radial, core])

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
        field = self._operator.forward(values) * self._mask.is_bound
        return np.vdot(field, field).real / (self._counts @ np.abs(values) ** 2), field

    def _power_iteration(self) -> float:
        values = self._unknowns.start
        for _ in range(4):
            quotient, field = self._rayleigh(values)
            values = self._operator.adjoint(field) / (quotient * self._counts)
        return 1.2 * quotient
