"""Designs to start from. Hard limits make many local minima, and the start decides between them."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count, cycle

import numpy as np
from scipy.spatial import KDTree
from scipy.special import i0

from pccs.arrays.room import Room
from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray, FloatArray, K, Numbers, phasors, to_db
from pccs.optimize.mask import tuning
from pccs.optimize.mask.ring_subsets import best_subsets
from pccs.optimize.mask.variables import Design, design_of
from pccs.optimize.minimax.line import separable_currents
from pccs.optimize.problem import Objective, Problem
from pccs.optimize.projection import strong_enough, worthiest
from pccs.optimize.sampled_mask import SampledMask
from pccs.optimize.unknowns import RingUnknowns, Unknowns

# The longest row whose linear program takes about a second, and how far its weights' norm may grow.
_MOST_IN_A_ROW, _ROW_NORM = 64, 1.25


def starts(
    mask: SampledMask, convex: Numbers, most: int, rng: np.random.Generator
) -> Iterator[Design]:
    """Yield starts without end, each kind in turn. `convex` is the optimum without limits."""
    unknowns, problem, hardware = mask.unknowns, mask.problem, mask.problem.hardware
    is_shaped = problem.target.core.length > 0

    def given(number: int) -> Design:
        # The currents of a real pattern may lie on the steps already.
        is_plain = number == 1 and hardware.phase_bits is not None
        weights = nudged(convex, rng, 0 if is_plain else tuning.NUDGE)
        # The weakest would be pruned anyway, and descents are quicker without them.
        spares = int(most * rng.uniform(*tuning.SPARES))
        is_on = worthiest(unknowns, weights != 0, np.abs(weights) * unknowns.counts, spares)
        return design_of(unknowns, weights * is_on)

    def defocused(number: int) -> Design:
        currents = _defocused(
            problem, unknowns.sites, rng.uniform(0.7, 1.1) if number else 1, number
        )
        return design_of(
            unknowns, nudged(unknowns.feed.weights(problem.model.from_nominal(currents)), rng)
        )

    def thinned(number: int) -> Design:
        # A current under half of the least allowed is nearer to being off.
        design = given(number)
        return design._replace(
            weights=design.weights * strong_enough(unknowns, convex, problem.weakest_share / 2)
        )

    def spread(number: int) -> Design:
        return _spread(unknowns, convex, most, number, rng)

    def some_rings(number: int) -> Design:
        return design_of(unknowns, nudged(subsets[number % len(subsets)], rng, tuning.NUDGE / 2))

    def product(number: int) -> Design:
        return design_of(
            unknowns, nudged(unknowns.feed.weights(rows), rng, tuning.NUDGE * (number > 0))
        )

    spreads = problem.lowest_share > problem.prune_threshold or hardware.amplitudes is not None
    spreads |= problem.objective is Objective.EIRP or problem.goals.min_eirp_dbw is not None
    kinds = [defocused] * (is_shaped and spreads) + [given]
    if problem.goals.max_drr and hardware.amplitudes is None and most == len(unknowns.sites):
        kinds += [thinned] * (not thinned(0).is_on.all())
    if isinstance(unknowns, RingUnknowns) and most < len(unknowns.sites):
        kinds, subsets = [some_rings], best_subsets(mask, most, rng)
    if (rows := best_rows(problem)) is not None:
        kinds += [product]
    if problem.room is not None:
        # With all its elements, the given layout may be the only one that has room.
        first = [spread] if most < len(problem.sites) else kinds
        kinds = [*first, spread] if hardware.is_uniform else [*first, spread, *kinds]
    numbers = {kind: count() for kind in kinds}
    for kind in cycle(kinds):
        design = kind(next(numbers[kind]))
        if (fixed := unknowns.fixed_amplitudes) is not None:
            design = design._replace(weights=fixed * design.is_on * phasors(design.weights))
        yield design


@lru_cache(1)
def best_rows(problem: Problem) -> ComplexArray | None:
    """Return the global optimum of a short even line, or for a sector the product of two."""
    if problem.keep_symmetry or not problem.target.core.length:
        return None
    return separable_currents(problem, _MOST_IN_A_ROW, _ROW_NORM)


def nudged(weights: Numbers, rng: np.random.Generator, share: float = tuning.NUDGE) -> ComplexArray:
    """Leave the currents whose pattern is real: no descent does, though it may be a saddle."""
    return weights * (1 + share * rng.standard_normal(2 * len(weights)).view(complex))


def scattered(room: Room, count: int, rng: np.random.Generator) -> FloatArray:
    """Return random points inside the room."""
    middle, size = (
        (room.corners.min(axis=0) + room.corners.max(axis=0)) / 2,
        np.ptp(room.corners, axis=0),
    )
    headings = rng.standard_normal((count, len(room.directions))) @ room.directions * size
    radii = rng.random(count) ** (1 / len(room.directions)) * room.reach(middle, headings)
    return middle + headings * radii[:, None]


def windowed(problem: Problem) -> ComplexArray | None:
    """Return the sampled source under Kaiser's window, if by his rules that meets the goals.

    The window is the steepest whose blur stays within the transition.
    """
    sites, goal_db = problem.sites.centred, problem.goals.sll_db
    is_wanted = problem.is_convex and problem.objective is not Objective.SIDELOBES
    if not is_wanted or sites.pitch is None or not problem.target.core.area or goal_db is None:
        return None
    widths = 2 * np.multiply(sites.span, problem.target.transition)
    reach_db = min(7.95 + 2.285 * K * widths.min(), 150)
    if reach_db < max(21, -goal_db, -to_db((1 - problem.ripple_floor()) / 2 or 1)):
        return None
    beta = 0.5842 * (reach_db - 21) ** 0.4 + 0.07886 * (reach_db - 21)
    beta = 0.1102 * (reach_db - 8.7) if reach_db > 50 else beta
    across = 2 * sites.points / np.maximum(sites.span, 1e-9)
    window = i0(beta * np.sqrt(np.maximum(1 - across**2, 0))) / i0(beta)
    return problem.feed.currents(problem.feed.weights(problem.currents * window.prod(axis=1)))


def _defocused(problem: Problem, sites: Sites, share: float, number: int) -> ComplexArray:
    """Return equal amplitudes, with phases at which each site lights its own share of the beam.

    The source itself puts the power into a few elements. Every second one is bent as a saddle.
    """
    points = sites.centred.points
    core, region = (
        np.reshape(z.bounds, (2, 2)) for z in (problem.target.core, problem.target.region)
    )
    bend = (np.ptp(core, axis=0) + np.ptp(region, axis=0)) / (4 * np.maximum(sites.span, 1))
    bend *= share * np.array([1, (-1) ** number])
    return np.exp(-1j * K * (points @ core.mean(axis=0) + points**2 @ bend))


def _spread(
    unknowns: Unknowns, convex: Numbers, most: int, number: int, rng: np.random.Generator
) -> Design:
    """Return elements in the places of a sunflower's seeds, denser in the middle.

    So a result does not depend on the layout that was given, which says only where the room is.
    """
    problem, room = unknowns.problem, unknowns.problem.room
    assert room is not None
    total, dimensions = len(problem.sites), len(room.directions)
    is_uniform = problem.hardware.is_uniform
    taper = (2.0, 1.0, 3.0)[number] if number < 3 else rng.uniform(1, 3)
    taper = taper if is_uniform else taper / 4
    order = np.arange(most)
    middle = (room.corners.min(axis=0) + room.corners.max(axis=0)) / 2
    if dimensions == 2:
        turn = np.pi * (3 - np.sqrt(5)) * order + rng.uniform(0, 2 * np.pi)
        headings = np.column_stack([np.cos(turn), np.sin(turn)]) * np.ptp(room.corners, axis=0)
    else:
        headings = room.directions * (-1.0) ** order[:, None]
    share = ((order + 0.5) / most) ** (2 / dimensions)
    radius = np.sqrt(-np.log1p(share * np.expm1(-taper)) / taper)
    offsets = headings * (radius * room.reach(middle, headings))[:, None]
    if not is_uniform and most > 1:
        # Elements that are too far apart have grating lobes, whatever their weights.
        apart = np.mean(KDTree(offsets).query(offsets, 2)[0][:, 1])
        offsets *= min(
            rng.uniform(0.9, 1.3)
            / (problem.target.reach + np.ptp(problem.target.region.bounds[::2]) / 2)
            / apart,
            1,
        )
    points = (
        middle
        + offsets
        + 0.1 * room.spacing * rng.standard_normal((most, dimensions)) @ room.directions
    )
    # Each place goes to an element that stood about as far out, so that names keep some sense.
    chosen = np.argsort(np.hypot(*(problem.sites.points - middle).T), kind="stable")
    chosen = chosen[np.linspace(0, total - 1, most).astype(int)]
    moved, weights = problem.sites.points, np.zeros(total, complex)
    moved[chosen] = points
    sites = problem.sites.moved(*moved.T.copy())
    # Each takes the current of the nearest given site, unsteered.
    nearest = KDTree(problem.sites.points).query(points)[1]
    weights[chosen] = (
        1 if is_uniform else nudged((convex / problem.steering(problem.sites))[nearest], rng)
    )
    return design_of(unknowns, weights * problem.steering(sites), sites)
