"""The least-squares step of ADMM: (Zᴴ W Z + μ) Δc = Zᴴ W ΔS."""

from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray, Numbers
from pccs.optimize.mask import tuning
from pccs.optimize.sampled_mask import SampledMask
from pccs.radiation.least_squares import factorized


class ZoneWeights(NamedTuple):
    """Of the core, the transition, the keep-out zones, and μ over a typical eigenvalue.

    Sidelobes weigh 1.
    """

    core: float = 1.0
    edge: float = 1.0
    quiet: float = 1.0
    damping: float = 0.01

    @classmethod
    def for_levels(cls, mask: SampledMask, level: float, quiet: float) -> "ZoneWeights":
        """Weigh each zone about as 1 / room², if that is worth the factorization that it needs."""
        quiet *= mask.quiet_levels.min(initial=1)
        most = (
            tuning.MOST_FACTORED_FIT
            if min(level, quiet) < tuning.DEEP
            else tuning.ALWAYS_FACTORED_FIT
        )
        if len(mask.unknowns.counts) > most:
            return cls()
        slack = max(1 - mask.problem.ripple_floor(), 1e-3) / 2
        return cls(
            core=float(np.clip(2 * (level / slack) ** 2, 1e-8, 3)),
            edge=min(30 * level**2, 1),
            quiet=float(np.clip(0.3 * (level / quiet) ** 2, 1, 1e4)),
            damping=min(3 * level**2, 0.01),
        )

    def of(self, mask: SampledMask) -> FloatArray:
        """Return the weight of each sample that the mask bounds, and 1 for the others."""
        weights = np.ones(len(mask))
        weights[mask.core], weights[mask.edge] = self.core, self.edge
        weights[mask.quiet] = self.quiet
        return weights


class Fit:
    """Factors the matrix if it is small or weighted, and else takes it as a multiple of 1.

    On a lattice it nearly is one, and any multiple that bounds it leads to the same currents.
    """

    def __init__(self, mask: SampledMask, weights: ZoneWeights) -> None:
        self.weights, self._operator, self._counts = weights, mask.operator, mask.unknowns.counts
        is_bound, self._row_weights = mask.role > 0, None
        if len(self._counts) <= tuning.ALWAYS_FACTORED_FIT or weights != ZoneWeights():
            self._row_weights = weights.of(mask) * is_bound
            gram = mask.operator.gram(self._row_weights)
            self._damping = weights.damping * np.median(gram.diagonal().real / self._counts)
            everything = np.ones(len(self._counts), bool)
            self._solve = factorized(gram, self._damping * self._counts, everything)
        else:
            self._damping = tuning.POWER_SAFETY * self._largest_eigenvalue(mask)
            self._solve = lambda right: right / (self._damping * self._counts)

    def __call__(
        self, samples: Numbers, weights: Numbers | None = None, price: float = 0
    ) -> Numbers:
        """Return the change that best gives these samples, and pays `price` · log of the norm."""
        if self._row_weights is not None:
            samples = samples * self._row_weights
        right = self._operator.adjoint(samples)
        if price and weights is not None:
            drive = self._counts * weights
            # More than the damping would overshoot in the currents that barely radiate.
            right -= min(price / np.vdot(weights, drive).real, self._damping) * drive
        return self._solve(right)

    def _largest_eigenvalue(self, mask: SampledMask) -> float:
        # Added samples crowd the edges of the zones, where the largest eigenvectors then lie.
        probe = np.zeros(len(mask))
        probe[len(mask) - len(mask.added.u) :] = 1
        probe *= np.random.default_rng(0).standard_normal(len(mask))
        values = np.random.default_rng(0).standard_normal(len(self._counts))
        lead = self._operator.adjoint(probe) / self._counts
        values = lead + values * (np.abs(lead).mean() + 1e-30) / 3
        for _ in range(tuning.POWER_STEPS):
            field = self._operator.forward(values) * (mask.role > 0)
            quotient = np.vdot(field, field).real / (self._counts @ np.abs(values) ** 2)
            values = self._operator.adjoint(field) / (quotient * self._counts)
        return quotient
