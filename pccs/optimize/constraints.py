"""The mask as a role for each sample of the array factor."""

from functools import cached_property

import numpy as np
from shapely import Geometry

from pccs.conventions import FloatArray, phasors
from pccs.metrics.peaks import Points
from pccs.metrics.scan.search import Scanned
from pccs.metrics.survey import Survey
from pccs.metrics.worst_case import Assessment
from pccs.optimize import scan_samples
from pccs.optimize.problem import Problem
from pccs.optimize.roles import Roles
from pccs.optimize.samples import Role, Samples
from pccs.optimize.unknowns import Unknowns
from pccs.radiation.grid import Grid

# How many cells from a pencil beam's centre the samples lie that hold its peak there.
_POINTING = 0.2


class Constraints:
    """Chooses the directions in which the mask is held."""

    def __init__(self, problem: Problem, unknowns: Unknowns, spread: float = 0.0) -> None:
        """`spread` gives each base direction the roles found that many cells away, too."""
        self.problem, self.unknowns, self.roles = problem, unknowns, Roles(problem, unknowns)
        self._target, self._spread = problem.target, spread

    @cached_property
    def base(self) -> Samples:
        """The base directions, each with the strictest role that it has in band and scan."""
        u, v = self.unknowns.base
        ratios = sorted(self.problem.band, key=lambda ratio: abs(ratio - 1))
        merged = self.roles.strictest(u, v, ratios, self._spread)
        return merged._replace(role=merged.role * self.unknowns.needs(u, v))

    @cached_property
    def edges(self) -> Samples:
        """Samples on the edges of the zones, where a grid would let the mask leak."""
        target, grid = self._target, self.unknowns.grid
        if grid is None:
            return Samples.join()
        zones: list[tuple[Geometry, int]] = [(beam.core, Role.CORE) for beam in target.beams]
        zones += [(target.sidelobe_zone, Role.SIDELOBE)]
        zones += [(zone.zone, Role.KEEP_OUT + k) for k, zone in enumerate(target.keep_outs)]
        parts = []
        for number, (zone, role) in enumerate(zones):
            # Gain is lost at once where the core leaks, so its edge is sampled twice as finely.
            u, v = target.edge(zone, grid.step(0.5 if role == Role.CORE else 1), corner=0.5).T
            parts.append(self.roles.with_role(u, v, role, number))
            if zone.area and len(u) > 2:
                # Lobes and ripples are narrowest beside an edge. The zone lies to its left.
                along = np.gradient(u / grid.u.step + 1j * v / grid.v.step)
                inward = (0.5j * phasors(along))[:: 2 if role == Role.CORE else 1]
                u, v = (each[:: 2 if role == Role.CORE else 1] for each in (u, v))
                inner = self.roles.classified(
                    u + grid.u.step * inward.real, v + grid.v.step * inward.imag
                )
                parts.append(inner.where(inner.role == role))
        if not self.problem.has_ripple:
            # A pencil beam peaks where it points if it is no higher just beside that.
            beside = np.array(grid.step(_POINTING)) * [[1, 0], [-1, 0], [0, 1], [0, -1]]
            parts += [
                self.roles.classified(*(beam.shape.center + beside).T) for beam in target.beams
            ]
        if not len(self.unknowns.base[0]):
            u, v = grid.mesh()
            parts.append(self.roles.classified(u.ravel(), v.ravel()))
        samples = Samples.join(*parts, *scan_samples.steered(self.roles, grid))
        band = self.problem.band
        # Between its ends, the band only sweeps the beam's edges over directions of the base.
        ends = {band[0], 1, band[-1]} if len(self.unknowns.base[0]) else set(band)
        quiet = samples.where(samples.role >= Role.KEEP_OUT)
        parts = [self.roles.at_frequency(samples if r in ends else quiet, r) for r in band]
        parts += [part for r in sorted(ends) for part in scan_samples.swept(self.roles, grid, r)]
        samples = Samples.join(*parts)
        return samples.where(self.unknowns.needs(samples.u, samples.v) & (samples.role > 0))

    def extremes(self, assessment: Assessment, lowest: float) -> tuple[Samples, FloatArray]:
        """Return where a design can break the mask, and its levels there.

        Lobes well below `lowest` of the peak are left out.
        """
        found, levels = [], []
        surveys = {state: each for state, each in assessment.surveys.items() if not state.bits}
        for ratio in dict.fromkeys(state.ratio for state in surveys):
            here = [(each, state.shift) for state, each in surveys.items() if state.ratio == ratio]
            parts = [self._in_survey(survey, shift, lowest) for survey, shift in here]
            parts += self._in_scan(assessment.scans[ratio], lowest) if assessment.scans else []
            samples = Samples.join(*(part[0] for part in parts))
            element = np.maximum(self.unknowns.element(samples.u, samples.v, ratio), 1e-30)
            found.append(self.roles.at_frequency(samples, ratio))
            levels.append(samples.gain * np.concatenate([part[1] for part in parts]) / element)
        grid = next(iter(surveys.values())).grid
        return self._distinct(Samples.join(*found), np.concatenate(levels), grid)

    def _in_survey(
        self, survey: Survey, shift: complex, lowest: float
    ) -> tuple[Samples, FloatArray]:
        """Return the highs and lows of one pattern, with its field there."""
        target = survey.target
        cores = survey.core_points if self.problem.has_ripple or not shift else []
        parts: list[tuple[Points, int, int]] = [
            (points, Role.CORE, beam) for beam, points in enumerate(cores)
        ]
        parts.append((survey.crests(target.sidelobe_zone), Role.SIDELOBE, 0))
        for k, zone in enumerate(target.keep_outs):
            parts.append((survey.crests(zone.zone), Role.KEEP_OUT + k, 0))
        found = [self.roles.with_role(p.u, p.v, role, beam, shift) for p, role, beam in parts]
        lobes = survey.maxima_above(0.9 * min(lowest, 1) * survey.peak[2])
        inner = self.roles.classified(lobes.u, lobes.v, shift)
        samples = Samples.join(*found, inner.where(inner.role > Role.CORE))
        return samples, survey.field(samples.u, samples.v)

    def _in_scan(self, scanned: Scanned, lowest: float) -> list[tuple[Samples, FloatArray]]:
        """Return the same for the lobes all over the range, each at its worst steering."""
        assert self._target.scan is not None
        found = []
        for role, pairs in enumerate([scanned.sidelobes, *scanned.keep_outs], Role.SIDELOBE):
            pairs = pairs.where(pairs.values > 0.9 * lowest)
            at, shifts = pairs.directions, self._target.scan.shifts(pairs.settings)
            samples = self.roles.with_role(at.real, at.imag, role, 0, shifts)
            found.append((samples, scanned.field(pairs)))
        return found

    def _distinct(
        self, samples: Samples, levels: FloatArray, grid: Grid
    ) -> tuple[Samples, FloatArray]:
        """Of samples that say much the same, keep only the worst: in a core, both worsts."""
        u, v = self.unknowns.folded(samples.u, samples.v)
        shift = samples.shift.real * np.where(u == samples.u, 1, -1)
        shift = shift + 1j * samples.shift.imag * np.where(v == samples.v, 1, -1)
        is_core = samples.role == Role.CORE
        is_low = is_core & (levels < (levels[is_core].min() + levels[is_core].max()) / 2)
        order = np.argsort(np.where(is_low, levels, -levels), kind="stable")
        bins = self.unknowns.bins(u, v, grid) + (2.0 * samples.role + is_low) / 1000
        # Where each frequency has rows of its own, none can stand in for another.
        bins += 0 if len(self.unknowns.base[0]) else 1e-4j * samples.ratio
        kept = order[np.unique(bins[order], return_index=True)[1]]
        return samples._replace(u=u, v=v, shift=shift).where(kept), levels[kept]
