"""A design, and the real variables in which a descent moves it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, FloatArray, K, Numbers, phasors, steering_ramp
from pccs.optimize.problem import Problem
from pccs.optimize.unknowns import Unknowns


class Design(NamedTuple):
    """A weight of 0 is off. `is_free` has two rows: for amplitudes, and for phases.

    A weight that `may_fade` is on trial, and need not yet keep to the dynamic range.
    """

    sites: Sites
    weights: Numbers
    is_free: BoolArray
    may_fade: BoolArray = np.zeros(1, bool)

    @property
    def is_on(self) -> BoolArray:
        return self.weights != 0


# A design for each mode. They have the same sites, and the same elements on.
Designs = tuple[Design, ...]


def on_trial(designs: Designs) -> Designs:
    return tuple(each._replace(may_fade=each.is_on) for each in designs)


def design_of(unknowns: Unknowns, weights: Numbers, sites: Sites | None = None) -> Design:
    """Return a design with all free that the hardware leaves free. Real weights stay real."""
    hardware = unknowns.problem.hardware
    is_free = hardware.amplitudes is None, np.iscomplexobj(weights) and not hardware.is_uniform
    return Design(sites or unknowns.sites, weights, np.repeat([is_free], len(weights), axis=0).T)


def full_scale(problem: Problem, design: Design) -> float:
    """Return the top of the dynamic range that lies nearest to the weights, in least squares."""
    sizes, share = np.abs(design.weights), problem.lowest_share
    is_bounded = design.is_on & ~design.may_fade
    sizes = sizes[is_bounded if is_bounded.any() else design.is_on]

    def pull(top: float) -> float:
        return np.maximum(sizes - top, 0).sum() - share * np.maximum(share * top - sizes, 0).sum()

    is_kept = pull(sizes.max()) > -1e-9 * sizes.max() or not design.is_free[0][design.is_on].all()
    return sizes.max() if is_kept else brentq(pull, sizes.min(), sizes.max())


class Variables:
    """Changes from a design: along each weight, across each, and of each element's position.

    `along`, `across` and `moving` list the weights that have each kind. Amplitudes are clipped to
    the dynamic range, in `start` too. A weight whose amplitude is fixed, bounded or shared turns on
    its circle. An element that moves keeps its phase towards `center`.
    """

    def __init__(self, problem: Problem, design: Design) -> None:
        self._size, self._phasors = np.abs(design.weights), phasors(design.weights)
        self.on = on = np.flatnonzero(design.weights)
        self.along, self.across = on[design.is_free[0, on]], on[design.is_free[1, on]]
        self.moving = on[:0] if problem.room is None else on
        self.headings = np.zeros((0, 2)) if problem.room is None else problem.room.directions
        owners = self.along, self.across, self.moving.repeat(len(self.headings))
        self.owner = np.concatenate(owners)
        self.column = on.searchsorted(self.owner)
        self.first_move = len(self.along) + len(self.across)
        # Phases that are on their steps must stay there.
        is_steered = problem.hardware.phase_bits is None or problem.hardware.is_uniform
        self.center = np.array(problem.target.center) * is_steered
        is_bounded = design.is_free[0] & ~design.may_fade & (problem.lowest_share > 0)
        self._bounded = self.along[is_bounded[self.along]]
        self._bounded_variables = np.flatnonzero(is_bounded[self.along])
        top = full_scale(problem, design) if len(self._bounded) else 0
        self._range = top * problem.lowest_share, top
        self._size[self._bounded] = self._size[self._bounded].clip(*self._range)
        self.start = design._replace(weights=self._size * self._phasors)
        self.is_scale_free = not len(self._bounded) and len(self.along) == len(on)
        is_turning = ~design.is_free[0] | is_bounded | problem.shares_amplitudes
        self._turns = np.flatnonzero(is_turning[self.across])
        self._clipped = np.zeros(0, int)
        self.is_shared = np.array([problem.shares_amplitudes, False, True]).repeat(
            [*map(len, owners)]
        )

    def __len__(self) -> int:
        return len(self.owner)

    def __call__(self, x: FloatArray) -> tuple[Design, Numbers]:
        """Return the changed design, and the direction in the complex plane that is now `along`."""
        sites, size, along = self.start.sites, self._size.copy(), self._phasors
        size[self.along] += x[: len(self.along)]
        if len(self._bounded):
            within = size[self._bounded].clip(*self._range)
            self._clipped = self._bounded_variables[within != size[self._bounded]]
            size[self._bounded] = within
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
        return self.start._replace(sites=sites, weights=size * along), along

    def gradient(self, design: Design, along: Numbers, of_weights: Numbers) -> FloatArray:
        """Return the gradient along and across the weights, from that in the weights themselves."""
        turned = of_weights * along.conj()
        of_across, turning = turned.imag[self.across], self.across[self._turns]
        sizes = (design.weights * along.conj()).real
        of_across[self._turns] *= sizes[turning] / self._size[turning]
        gradient = np.concatenate([turned.real[self.along], of_across])
        gradient[self._clipped] = 0
        return gradient

    def bends(self, of_weights: Numbers, gradient: FloatArray) -> FloatArray:
        """Return the curvature that the variables add to the weights' own, at the start.

        An amplitude gets its gradient over its room, so that no step takes it out of the dynamic
        range (Coleman and Li). A weight that turns leaves its tangent.
        """
        bends, (low, top) = np.zeros(len(self)), self._range
        size, slope = self._size[self._bounded], gradient[self._bounded_variables]
        room = np.where(slope > 0, size - low, top - size)
        bends[self._bounded_variables] = np.abs(slope) / np.maximum(room, 1e-4 * size)
        turning = self.across[self._turns]
        outwards = -(of_weights * self._phasors.conj()).real[turning] / self._size[turning]
        bends[len(self.along) + self._turns] = np.maximum(outwards, 0)
        return bends

    @cached_property
    def derivatives(self) -> Numbers:
        """Return the change of a weight for a unit of each of its variables, at the start.

        That of a move is for a direction one unit from the centre along the move.
        """
        moves = 1j * K * self.start.weights[self.owner[self.first_move :]]
        parts = self._phasors[self.along], 1j * self._phasors[self.across], moves
        return np.concatenate([part for part in parts if len(part)])
