"""The mask on a set of samples, with the operator that reaches them."""

from functools import cached_property

import numpy as np

from pccs.conventions import FloatArray, Numbers
from pccs.optimize.constraints import Constraints
from pccs.optimize.problem import Problem
from pccs.optimize.samples import Role, Samples
from pccs.optimize.unknowns import Unknowns
from pccs.radiation.operators.base import Operator


class SampledMask:
    """Levels are gain · |field|, in a scale where the top of the beam is 1.

    The samples are the unknowns' base, then the zones' edges, then any that are given.
    `core`, `edge`, `lobes` and `quiet` list those of each role.
    """

    def __init__(self, constraints: Constraints, *more: Samples) -> None:
        self.constraints = constraints
        self.problem: Problem = constraints.problem
        self.unknowns: Unknowns = constraints.unknowns
        self.added = Samples.join(constraints.edges, *more)
        self.role = np.concatenate([constraints.base.role, self.added.role])
        self.gain = np.concatenate([constraints.base.gain, self.added.gain])
        self.core, self.edge, self.lobes = (
            np.flatnonzero(self.role == role) for role in (Role.CORE, Role.EDGE, Role.SIDELOBE)
        )
        self.quiet = np.flatnonzero(self.role >= Role.KEEP_OUT)
        self.quiet_levels = self.problem.target.keep_out_levels[
            self.role[self.quiet] - Role.KEEP_OUT
        ]

    def __len__(self) -> int:
        return len(self.role)

    @cached_property
    def operator(self) -> Operator:
        return self.unknowns.operator(self.added)

    @cached_property
    def lobe_gain(self) -> FloatArray:
        """The gain of the sidelobes' samples, and 0 for the others."""
        return self.gain * (self.role == Role.SIDELOBE)

    @cached_property
    def directions(self) -> FloatArray:
        """The u and the v of every sample, as two rows."""
        base = self.constraints.base
        return np.array([np.r_[base.u, self.added.u], np.r_[base.v, self.added.v]])

    @cached_property
    def wanted(self) -> FloatArray:
        """The field that a level of 1 stands for, at each sample of the core."""
        base = self.constraints.base
        parts = (each.where(each.role == Role.CORE) for each in (base, self.added))
        return self.constraints.roles.wanted(Samples.join(*parts))

    def sizes(self, field: Numbers) -> FloatArray:
        """Return the magnitude at each sample, from a field that may have several components."""
        if len(field) == len(self):
            return np.abs(field)
        return np.linalg.norm(field.reshape(-1, len(self)), axis=0)

    def levels(self, weights: Numbers) -> FloatArray:
        return self.gain * self.sizes(self.operator.forward(weights))

    def scaled(self, weights: Numbers) -> Numbers:
        """Return the weights for a core that lies in the middle of the ripple."""
        levels = self.levels(weights)
        beam = max(np.mean(levels[self.core]), 1e-12 * levels.max())
        return weights * ((1 + self.problem.ripple_floor()) / 2 / beam)
