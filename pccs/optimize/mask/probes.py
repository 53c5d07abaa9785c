"""Samples that are compared with each other, not with a level: for the shape of the beam."""

from collections.abc import Iterable, Sequence

import numpy as np

from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray
from pccs.metrics.transition import DIP
from pccs.metrics.worst_case import State
from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import tuning
from pccs.optimize.samples import Role, Samples
from pccs.targets.angles import on_cut, to_degrees
from pccs.targets.zones import inside, nearest_points


class Probes:
    """The pairs and the rays in each of some states, the first being the design's own.

    `pairs` has the shape (states, 2, pairs): the fields of a pair are equal if the beam points
    exactly, and each neper between them is about `rate` beamwidths. `rays` has the shape (rays,
    steps), and runs from the core to the sidelobe zone. `edges` lie where the beam must
    be down to half power, in azimuth and in elevation. All hold indices into `samples`.
    """

    def __init__(
        self,
        constraints: Constraints,
        pointing_states: Sequence[State],
        transition_states: Iterable[State],
    ) -> None:
        self._constraints, self._target = constraints, constraints.problem.target
        self.samples = Samples.join()
        width = constraints.problem.extent
        self.lobe = 1 / max(width[0], 1), 1 / max(width[1], 1)
        *sides, rates = self._target.pointing_pairs(self.lobe)
        self.rate = float(rates.max(initial=0))
        self.pairs = np.array([self._add(np.array(sides), state) for state in pointing_states])
        self.edges = [
            np.concatenate(
                [self._add(self._edges(axis, width, s.shift), s) for s in pointing_states]
            )
            for axis, width in enumerate(constraints.problem.goals.max_beamwidth or ())
        ]
        rays = self._rays() if (states := list(transition_states)) else np.zeros((0, 2), complex)
        self.rays = np.vstack(
            [np.zeros((0, rays.shape[1]), int), *(self._add(rays, s) for s in states)]
        )
        is_beyond = ~inside(self._target.region, rays.real, rays.imag)
        self._is_beyond_the_region = np.tile(is_beyond, (len(states), 1))

    def lobes(self, levels: FloatArray, level: float) -> tuple[BoolArray, BoolArray]:
        """Return which steps of the rays count as sidelobes, and which must go on falling.

        A step may be above the sidelobe `level`, or above the step before, but not both. Behind a
        dip the first is asked of it, and on a shoulder the second. Of a falling skirt nothing is
        asked: held below the level, it would be pushed further in with every descent.
        """
        levels = np.where(levels > 0, levels, np.nan)
        lowest = np.fmin.accumulate(levels, axis=1)
        is_dip = (lowest < DIP * levels) | (lowest < np.fmin(level, levels))
        is_lobe = np.logical_or.accumulate(is_dip, axis=1) & (levels > 0)
        is_flat = np.diff(np.log(levels), prepend=np.inf) > -tuning.STEEP_FALL
        return is_lobe, is_flat & ~is_lobe & (levels > level) & self._is_beyond_the_region

    def _edges(self, axis: int, width: float, shift: complex) -> ComplexArray:
        """Return two directions this many degrees apart, about the middle of the beam's top."""
        target = self._target
        u, v = target.edge(target.core, (0.01, 0.01)).T
        level = target.beams[0].level(u, v)
        top = (u + 1j * v + shift)[level >= level.max() / 2**0.5]
        angles = np.array(to_degrees(top.real, top.imag, target.tilt))
        middle = (angles.min(axis=1) + angles.max(axis=1)) / 2
        u, v, _ = on_cut(
            axis, middle[axis] + np.array([-0.5, 0.5]) * width, middle[1 - axis], target.tilt
        )
        return u + 1j * v - shift

    def _rays(self) -> ComplexArray:
        target, unknowns = self._target, self._constraints.unknowns
        step = self.lobe[0] / tuning.RAYS_TO_A_LOBE, self.lobe[1] / tuning.RAYS_TO_A_LOBE
        u, v = target.edge(target.surround, step).T
        u, v = u[unknowns.needs(u, v)], v[unknowns.needs(u, v)]
        starts, ends = [1, 1j] @ nearest_points(target.core, u, v), u + 1j * v
        lobes = np.hypot((ends - starts).real / self.lobe[0], (ends - starts).imag / self.lobe[1])
        steps = int(tuning.STEPS_TO_A_LOBE * lobes.max()) + 3
        return np.linspace(starts, ends, steps, axis=1, dtype=complex)

    def _add(self, directions: ComplexArray, state: State) -> IntArray:
        """Add samples of the unsteered beam's directions in a state. Out of view, gains are 0."""
        roles, unknowns = self._constraints.roles, self._constraints.unknowns
        at = directions.ravel() + state.shift
        is_seen = self._target.in_view(at.real, at.imag)
        at = np.where(is_seen, at, state.shift)
        added = roles.with_role(at.real, at.imag, Role.FREE, 0, state.shift)
        added = roles.at_frequency(added._replace(gain=added.gain * is_seen), state.ratio)
        u, v = unknowns.folded(added.u, added.v)
        first = len(self.samples.u)
        self.samples = Samples.join(self.samples, added._replace(u=u, v=v))
        return first + np.arange(directions.size).reshape(directions.shape)
