"""A design, and the real variables in which a descent moves it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, FloatArray, K, Numbers, phasors, steering_ramp
from pccs.optimize.problem import Problem
from pccs.optimize.unknowns import Unknowns


class Design(NamedTuple):
    """A weight of 0 is off. `is_free` has two rows: for amplitudes, and for phases."""

    sites: Sites
    weights: Numbers
    is_free: BoolArray

    @property
    def is_on(self) -> BoolArray:
        return self.weights != 0


# A design for each mode. They have the same sites, and the same elements on.
Designs = tuple[Design, ...]


def design_of(unknowns: Unknowns, weights: Numbers, sites: Sites | None = None) -> Design:
    """Return a design with all free that the hardware leaves free. Real weights stay real."""
    hardware = unknowns.problem.hardware
    is_free = hardware.amplitudes is None, np.iscomplexobj(weights) and not hardware.is_uniform
    return Design(sites or unknowns.sites, weights, np.repeat([is_free], len(weights), axis=0).T)


class Variables:
    """Changes from a design: along each weight, across each, and of each element's position.

    `along`, `across` and `moving` list the weights that have each kind. A weight whose amplitude
    is fixed or shared turns on its circle. An element that moves keeps its phase towards `center`.
    """

    def __init__(self, problem: Problem, design: Design) -> None:
        self.start, self._size = design, np.abs(design.weights)
        self.along, self.across = (np.flatnonzero(each & design.is_on) for each in design.is_free)
        self.moving = np.flatnonzero(design.is_on & (problem.room is not None))
        self.headings = np.zeros((0, 2)) if problem.room is None else problem.room.directions
        self.owner = np.r_[self.along, self.across, self.moving.repeat(len(self.headings))]
        self.on, self.column = np.unique(self.owner, return_inverse=True)
        self.first_move = len(self.along) + len(self.across)
        # Phases that are on their steps must stay there.
        is_steered = problem.hardware.phase_bits is None or problem.hardware.is_uniform
        self.center = np.array(problem.target.center) * is_steered
        self._phasors = phasors(design.weights)
        self._turns = np.flatnonzero(~design.is_free[0][self.across] | problem.shares_amplitudes)
        kinds = len(self.along), len(self.across), len(self.owner) - self.first_move
        self.is_shared = np.repeat([problem.shares_amplitudes, False, True], kinds)

    def __len__(self) -> int:
        return len(self.owner)

    def __call__(self, x: FloatArray) -> tuple[Design, Numbers]:
        """Return the changed design, and the direction in the complex plane that is now `along`."""
        sites, size, along = self.start.sites, self._size.copy(), self._phasors
        size[self.along] += x[: len(self.along)]
        if len(self.across):
            across, size = x[len(self.along) : self.first_move].copy(), size.astype(complex)
            if len(self._turns):
                along, turning = along.astype(complex), self.across[self._turns]
                along[turning] *= np.exp(1j * across[self._turns] / self._size[turning])
                across[self._turns] = 0
            size[self.across] += 1j * across
        if len(self.moving):
            moves = np.zeros((len(sites), 2))
            moves[self.moving] = x[self.first_move :].reshape(len(self.moving), -1) @ self.headings
            sites = sites.moved(sites.x + moves[:, 0], sites.y + moves[:, 1])
            along = along * steering_ramp(moves[:, 0], moves[:, 1], self.center)
        return Design(sites, size * along, self.start.is_free), along

    def gradient(self, design: Design, along: Numbers, of_weights: Numbers) -> FloatArray:
        """Return the gradient along and across the weights, from that in the weights themselves."""
        turned = of_weights * along.conj()
        of_across, turning = turned.imag[self.across], self.across[self._turns]
        of_across[self._turns] *= (design.weights * along.conj()).real[turning] / self._size[
            turning
        ]
        return np.concatenate([turned.real[self.along], of_across])

    @cached_property
    def derivatives(self) -> Numbers:
        """Return the change of a weight for a unit of each of its variables, at the start.

        That of a move is for a direction one unit from the centre along the move.
        """
        moves = 1j * K * self.start.weights[self.owner[self.first_move :]]
        parts = self._phasors[self.along], 1j * self._phasors[self.across], moves
        return np.concatenate([part for part in parts if len(part)])
