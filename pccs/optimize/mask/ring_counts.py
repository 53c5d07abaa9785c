"""Chooses how many elements each ring gets, and how it is turned, for a given sidelobe level."""

from dataclasses import replace
from operator import itemgetter

import numpy as np
from scipy.special import jv

from pccs.arrays.rings import Rings, aliasing, fewest_counts, most_that_fit
from pccs.conventions import IntArray, K, Numbers, from_db
from pccs.optimize.mask import tuning
from pccs.optimize.mask.convex import Convex
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.ring_subsets import best_subsets
from pccs.optimize.mask.starts import nudged
from pccs.optimize.mask.variables import design_of, on_trial
from pccs.optimize.problem import Objective, Problem
from pccs.optimize.record import Record
from pccs.optimize.unknowns import RingUnknowns


def with_chosen_rings(problem: Problem, start: Numbers) -> RingUnknowns:
    """A trial in the ring model shows how strong each ring is, and how low the sidelobes go."""
    assert problem.sites.rings is not None
    model = RingUnknowns(problem, tuning.RING_OVERSAMPLING, problem.sites.rings, start)
    # The rings must not depend on the seed, nor the trial on the budget.
    trial = replace(problem, iterations=None, objective=Objective.SIDELOBES, seed=0)
    descents = Descents([model], Record(trial))
    goal_db = None if problem.objective is Objective.SIDELOBES else problem.goals.sll_db
    convex = Convex(descents, model.start, goal_db)
    convex.sketch()
    weights, level, rng = convex.weights, convex.state.level, descents.rng
    if goal_db is None or problem.goals.max_elements:
        most = problem.goals.max_elements or len(problem.sites)
        sets = [weights] if most >= len(model.sites) else best_subsets(convex.mask, most, rng)
        starts = (design_of(model, nudged(each, rng, 0.5)) for each in sets[: tuning.RING_TRIALS])
        trials = [(descents.begun(on_trial((each,)))[0], descents.costs.value) for each in starts]
        weights = convex.mask.scaled(min(trials, key=itemgetter(1))[0].weights)
        highest = convex.mask.levels(weights)[convex.mask.lobes].max(initial=level)
        level = max(highest, from_db(goal_db or -np.inf))
    # Pruning leaves sidelobes about as high as its threshold, whatever the aperture.
    rings = _rings_for(problem, weights * model.counts, max(level, problem.prune_threshold))
    return RingUnknowns(
        problem, tuning.RING_OVERSAMPLING, rings, start * model.counts / rings.counts
    )


def _rings_for(problem: Problem, totals: Numbers, level: float) -> Rings:
    """Return rings for total currents N_m I_m that give a beam of 1 and sidelobes at `level`."""
    assert problem.sites.rings is not None
    radii, reach = problem.sites.rings.radii, problem.target.reach
    counts = problem.sites.rings.counts
    if problem.free_counts:
        # Weak rings may grow once others are pruned.
        strength = np.maximum(np.abs(totals), 0.1 * np.abs(totals).max())
        share = tuning.RING_ERROR_IF_SCARCE if problem.asks_for_fewer else tuning.RING_ERROR
        counts = fewest_counts(radii, reach, share * level / strength)
        gap = problem.min_spacing or np.diff(radii).min(initial=0.5)
        roomy = most_that_fit(radii, min(gap, 0.5) if problem.min_spacing is None else gap)
        # Elements come closer than half a wavelength only where the mask is lost without it.
        suffices = (roomy >= K * radii * reach) & (
            strength * aliasing(radii, roomy, reach) < level / 2
        )
        is_capped = suffices | (problem.min_spacing is not None)
        counts = np.where(is_capped, np.minimum(counts, roomy), counts)
        counts = np.minimum(counts, problem.goals.max_elements or counts)
    return Rings(radii, counts, _rotations(radii, counts, totals, reach))


def _rotations(radii: np.ndarray, counts: IntArray, totals: Numbers, reach: float) -> np.ndarray:
    """Turn the rings, strongest first, so that their departures from the model add up least.

    A ring departs by 2 j^N J_N(kρs) cos N(φ − rotation), which is largest at the rim.
    """
    sizes = 2 * totals * 1j ** (counts % 4) * jv(counts, K * radii * reach) * (radii > 0)
    phi = np.linspace(0, 2 * np.pi, 8 * counts.max(), endpoint=False)
    turns = 2 * np.pi * np.arange(tuning.RING_TURNS) / tuning.RING_TURNS
    rotations, total = np.zeros(len(radii)), np.zeros(len(phi), complex)
    for ring in np.argsort(-np.abs(sizes), kind="stable"):
        trials = total + sizes[ring] * np.cos(counts[ring] * phi - turns[:, None])
        best = np.argmin(np.abs(trials).max(axis=1).round(12))
        rotations[ring], total = turns[best] / counts[ring], trials[best]
    return rotations
