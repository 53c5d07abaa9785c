"""An envelope as a norm: the field over a bound that varies from sample to sample."""

from dataclasses import dataclass, replace

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, from_db
from pccs.metrics.envelopes import envelope_extremes, shift_of
from pccs.metrics.worst_case import Assessment
from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import tuning
from pccs.optimize.mask.norms import Norm
from pccs.optimize.roles import Shift, steerings
from pccs.optimize.samples import Role, Samples
from pccs.radiation.grid import covering_grid
from pccs.targets.envelope import Envelope

# Over a scan range: the samples on a table's corners, and every how manyth steering gets a cut.
_ON_CORNERS, _CUT_STEERINGS = 3000, 4


@dataclass(frozen=True, eq=False)
class Bound:
    """One side of an envelope. The gain of a sample is the field over the bound, for a unit of AF.

    `on_base` is the strictest gain of each base direction over band and scan, or NaN. `fixed` are
    samples on the cut or the corners, and `found` those where the real array came nearest.
    """

    constraints: Constraints
    envelope: Envelope
    on_base: FloatArray
    fixed: Samples
    found: Samples

    @classmethod
    def of(cls, constraints: Constraints, envelope: Envelope) -> "Bound":
        problem, unknowns = constraints.problem, constraints.unknowns
        (u, v), shifts = unknowns.base, steerings(problem.target.scan)
        bound = cls(constraints, envelope, np.full(len(u), np.nan), Samples.join(), Samples.join())
        grid = unknowns.grid or covering_grid(unknowns.sites, 1, 4)
        places = [(envelope.samples(grid.step()), 0j)]
        if envelope.is_cut:
            some = shifts[1::_CUT_STEERINGS]
            places += [(envelope.samples(grid.step(), shift), shift) for shift in some]
        else:
            stricter, on_base = np.fmax if envelope.is_upper else np.fmin, bound.on_base
            for ratio in problem.band:
                for shift in shifts:
                    gains = bound._gains((u + 1j * v + shift) / ratio, shift, ratio)
                    stricter(on_base, gains, out=on_base)
            corners = envelope.on_corners(grid.step(), shifts, _ON_CORNERS)[:, 1:]
            places += zip(corners.T, shifts[1:], strict=True)
            if not len(u):
                places += [(np.ravel(grid.u.values[:, None] + 1j * grid.v.values), 0j)]
        ends = {problem.band[0], 1.0, problem.band[-1]}
        fixed = Samples.join(*(bound._samples(*place, ratio) for place in places for ratio in ends))
        return replace(bound, fixed=fixed)

    @property
    def samples(self) -> Samples:
        return Samples.join(self.fixed, self.found)

    def norm(self, first: int) -> Norm:
        """Return the norm, given the channel of the first of its own samples."""
        rows, gains = np.flatnonzero(self.on_base > 0), self.samples.gain
        channels = np.r_[rows, first + np.arange(len(gains))]
        return Norm(channels, np.r_[self.on_base[rows], gains], 1 if self.envelope.is_upper else -1)

    def with_worst_places(self, assessment: Assessment, entries: FloatArray) -> "Bound":
        """Return it with the places where the real pattern is worst, given the norm's entries."""
        sign, column = 1 if self.envelope.is_upper else -1, self.envelope.column

        def is_near(values: FloatArray, share: float) -> np.ndarray:
            return values**sign > (1 - share) * np.max(values**sign, initial=0)

        is_kept = is_near(entries, tuning.KEPT_WITHIN)[len(entries) - len(self.found.u) :]
        parts = [self.found.where(is_kept)]
        for state, survey in assessment.surveys.items():
            if not state.bits and assessment.figures[state][column] < assessment.worst[column] + 1:
                at = envelope_extremes(survey, self.envelope)
                directions = (at.u + 1j * at.v)[is_near(at.value, 2 * tuning.FOUND_WITHIN)]
                parts.append(
                    self._samples(directions, shift_of(survey, self.envelope), state.ratio)
                )
        return replace(self, found=Samples.join(*parts))

    def _gains(self, directions: ComplexArray, shift: Shift, ratio: float) -> FloatArray:
        roles, u, v = self.constraints.roles, directions.real, directions.imag
        bounds = from_db(self.envelope.level_db(u, v, shift))
        holds, gains = np.isfinite(bounds), np.full(len(u), np.nan)
        if self.envelope.unit == "dB":
            # Nothing is above the peak.
            holds &= (bounds < 1) | (not self.envelope.is_upper)
            gains[holds] = roles.with_role(u[holds], v[holds], Role.FREE, 0, shift).gain
        else:
            gains[holds] = roles.field_gain(u[holds], v[holds], ratio)
        return gains / bounds

    def _samples(self, directions: ComplexArray, shift: complex, ratio: float) -> Samples:
        gains, unknowns = self._gains(directions, shift, ratio), self.constraints.unknowns
        at = directions[gains > 0]
        samples = Samples.of(at.real, at.imag, np.zeros(len(at), np.int8), gains[gains > 0], shift)
        samples = self.constraints.roles.at_frequency(samples, ratio)
        u, v = unknowns.folded(samples.u, samples.v)
        # Mirror images of each other need one sample.
        distinct = np.unique(np.c_[u, v].round(9), axis=0, return_index=True)[1]
        return samples._replace(u=u, v=v).where(distinct)
