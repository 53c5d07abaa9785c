"""The first stage of `mask`: ADMM on the nearly convex problem that has no hard limits."""

import numpy as np

from pccs.conventions import Numbers, from_db, phasors, to_db
from pccs.optimize.mask import admm, tuning
from pccs.optimize.mask.admm import State
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.fitting import Fit, ZoneWeights
from pccs.optimize.mask.variables import Design, design_of
from pccs.optimize.objective import GAIN_WORTH, sidelobe_rank
from pccs.optimize.problem import DEFAULT_RIPPLE_DB, DEFAULT_SLL_DB, Objective
from pccs.optimize.sampled_mask import SampledMask


class Convex:
    """ADMM for one mode, towards a sidelobe level or the lowest. `design` is the latest."""

    def __init__(self, descents: Descents, start: Numbers, goal_db: float | None) -> None:
        self._descents, self._budget = descents, 0.0
        self.mask = mask = descents.costs.each[0].figures.mask
        self._share = min((4 / mask.unknowns.oversampling) ** 1.5, 1)
        # With no sidelobe zone there is no level to lower, but rounds take their pace from one.
        self._goal_db = goal_db if len(mask.lobes) else DEFAULT_SLL_DB
        zones = (
            ZoneWeights() if goal_db is None else ZoneWeights.for_levels(mask, from_db(goal_db), 1)
        )
        self._fit = Fit(mask, zones)
        self.weights = mask.scaled(self._without_nulls(start))
        field = mask.operator.forward(self.weights)
        levels = mask.gain * np.abs(field)
        level = float(np.clip(levels[mask.lobes].max(initial=0) / 2, 1e-4, 0.3))
        quiet = np.max(levels[mask.quiet] / mask.quiet_levels, initial=1)
        self.state = State(self.weights, np.zeros(len(mask), field.dtype), level, quiet)

    @property
    def design(self) -> Design:
        return design_of(self.mask.unknowns, self.weights)

    def sketch(self) -> None:
        """Come near the optimum on the samples."""
        for _ in range(tuning.STRETCH // tuning.LOOK):
            self._look()

    def reach(self) -> None:
        """Go on until the real pattern holds the mask, or the level has settled above its goal."""
        last_db, descents = 0.0, self._descents
        # Where descents are sure to follow, they are the quicker way to the end.
        is_all = self.mask.problem.objective is Objective.GOALS
        for stretch in range(tuning.MOST_STRETCHES if is_all else 2):
            # Judging costs as much as dozens of rounds, so it waits for the samples to promise.
            is_hopeful = any(self._look() for _ in range(tuning.STRETCH // tuning.LOOK + stretch))
            level_db, is_pushing = to_db(self.state.level), self.state.level > self._aim().level
            if (
                stretch > 1
                and is_pushing
                and not is_hopeful
                and last_db - level_db < tuning.SETTLED_DB
            ):
                return
            last_db = level_db
            if is_hopeful:
                (verdict,) = descents.judge((self.design,))
                if sidelobe_rank(self.mask.problem, verdict.figures).is_sound:
                    return
            self._refit(descents.costs.each[0].figures.mask)

    def _refit(self, mask: SampledMask) -> None:
        """Weigh the zones for today's levels, on samples that may have been added to."""
        weights = ZoneWeights.for_levels(mask, self.state.level, self.state.quiet)
        # Memory times weight is a Lagrange multiplier, which must not change.
        constraints, multipliers = (
            mask.constraints,
            self.state.memory * self._fit.weights.of(self.mask),
        )
        kept = (
            len(mask) if mask is self.mask else len(constraints.base.u) + len(constraints.edges.u)
        )
        memory = np.pad(multipliers[:kept], (0, len(mask) - kept)) / weights.of(mask)
        self.state = self.state._replace(memory=memory)
        self.mask, self._fit = mask, Fit(mask, weights)

    def _look(self) -> bool:
        """Run some rounds, and return whether their result meets the goals on the samples."""
        mask, record = self.mask, self._descents.record
        # The budget follows the level, gently, and the memory is in proportion to it.
        wanted = (
            tuning.PUSH
            * self.state.level
            * np.sqrt(np.count_nonzero(mask.role) * len(self.weights))
        )
        change = float(np.clip(wanted / self._budget, 1 / 3, 3)) if self._budget else 1.0
        self._budget = change * self._budget or wanted
        memory = self.state.memory * change
        # Left to decay, the memory of a sample that is no longer pressed would turn subnormal.
        memory[np.abs(memory) < 1e-30] = 0
        self.state, aim = self.state._replace(memory=memory), self._aim()
        total: Numbers = np.zeros_like(self.weights)
        for _ in range(tuning.LOOK):
            record.spend()
            self.state = admm.step(self.state, mask, self._fit, aim)
            total = total + self.state.weights
            if record.iteration in (1, 2, 4, 8) and record.problem.iterations:
                self._descents.note((design_of(mask.unknowns, self.state.weights),))
        # The iterates circle the optimum, so their mean is better than most of them.
        self.weights = total / tuning.LOOK
        entry = self._descents.note((self.design,))
        return entry is not None and sidelobe_rank(mask.problem, entry.figures[0]).is_sound

    def _aim(self) -> admm.Aim:
        mask, problem, margin_db = self.mask, self.mask.problem, self._share * tuning.LEAK_DB
        level_db = tuning.LOWEST_DB if self._goal_db is None else self._goal_db - margin_db
        ripple_db = problem.ripple_db if np.isfinite(problem.ripple_db) else DEFAULT_RIPPLE_DB
        floor = from_db(-ripple_db * (1 - self._share * tuning.RIPPLE_LEAK))
        phase = phasors(mask.operator.forward(self.weights)[mask.core])
        return admm.Aim(
            from_db(level_db),
            from_db(-tuning.LEAK_DB),
            floor,
            phase,
            self._budget,
            GAIN_WORTH if self._goal_db is None else 0,
        )

    def _without_nulls(self, start: Numbers) -> Numbers:
        """Return the start, unless it has nulls in the core that a fit to the target has not.

        A null is a turn of the phase, which the rounds cannot undo.
        """
        mask = self.mask

        def dip_db(weights: Numbers) -> float:
            return float(np.ptp(to_db(mask.levels(weights)[mask.core])))

        if dip_db(start) < tuning.NULL_DB:
            return start
        wanted = np.zeros(len(mask), start.dtype)
        polarity = mask.problem.target.polarity(*mask.directions[:, mask.core])
        wanted[mask.core] = polarity / mask.gain[mask.core]
        return min(start, self._fit(wanted), key=dip_db)
