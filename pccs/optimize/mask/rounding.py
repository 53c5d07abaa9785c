"""Puts amplitudes and phases on the hardware's steps, while the others make up for each."""

import numpy as np

from pccs.conventions import BoolArray, FloatArray, IntArray, to_db
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.surgeon import Surgeon
from pccs.optimize.mask.variables import Design
from pccs.optimize.problem import Problem

# Half a step down and half a step up lead to the steps on both sides of a value.
_BOTH_SIDES = np.array([[-0.5], [0.5]])


def open_steps(problem: Problem, design: Design) -> BoolArray:
    """Return which amplitudes and which phases have yet to go on the hardware's steps."""
    hardware = problem.hardware
    is_stepped = np.array([[hardware.step_db is not None], [hardware.phase_bits is not None]])
    return design.is_free & design.is_on & is_stepped


def rounded(cost: Cost, design: Design, count: int, factors: FloatArray) -> Design:
    """Put so many more amplitudes and phases on their steps: those with the largest steps first."""
    hardware, local = cost.problem.hardware, Local(cost, design)
    variables, design = local.variables, local.variables.start
    size, angle = np.abs(design.weights), np.angle(design.weights)
    surgeon = Surgeon(curvature(local, local(np.zeros(len(variables)))[1]))
    is_free = design.is_free.copy()
    steps = np.outer(hardware.relative_steps, size) * factors * open_steps(cost.problem, design)
    is_set = design.is_on & ~is_free[0]
    top = size[is_set].max() if is_set.any() else size.max()
    deepest_db = -to_db(cost.problem.weakest_share)
    order = np.argsort(-steps.ravel())[:count]
    owners, is_phase = order % len(size), order >= len(size)
    places = np.searchsorted(variables.along, owners)
    places[is_phase] = len(variables.along) + np.searchsorted(variables.across, owners[is_phase])

    def on_steps(
        k: IntArray | int, x: FloatArray | float, lean: FloatArray | float = 0
    ) -> FloatArray:
        """Return the changes that are on steps, and nearest to x plus `lean` steps."""
        n, (rise, turn) = owners[k], hardware.relative_steps
        nearest = hardware.phasors(np.exp(1j * (angle[n] + x / size[n] + lean * turn)))
        share = hardware.attenuated((size[n] + x) / top * (1 + rise) ** lean, deepest_db)
        across = size[n] * np.angle(nearest * np.exp(-1j * angle[n]))
        return np.where(is_phase[k], across, top * share - size[n])

    if surgeon.makes_up:
        for k, place in enumerate(places):
            surgeon.choose(place, on_steps(k, surgeon.ways[:, place], _BOTH_SIDES))
    else:
        surgeon.force(places, on_steps(np.arange(len(order)), 0))
    is_free.flat[order] = False
    along, across = np.split(surgeon.x[: variables.first_move], [len(variables.along)])
    angle[variables.across] += across / size[variables.across]
    size[variables.along] += along
    weights = size * (np.exp(1j * angle) if np.iscomplexobj(design.weights) else np.cos(angle))
    return Design(variables(surgeon.x)[0].sites, weights, is_free)
