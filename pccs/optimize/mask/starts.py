"""Designs to start from. Hard limits make many local minima, and the start decides between them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import count, cycle

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr
from scipy.spatial import KDTree

from pccs.arrays.room import Room
from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, K, Numbers, phasors
from pccs.optimize.mask import tuning
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.ring_subsets import best_subsets
from pccs.optimize.mask.variables import Design, Designs, design_of
from pccs.optimize.minimax.line import separable_currents
from pccs.optimize.problem import Objective, Problem
from pccs.optimize.projection import worthiest
from pccs.optimize.sampled_mask import SampledMask
from pccs.optimize.unknowns import RingUnknowns, Unknowns


class _Starts:
    """Each kind of start is a method of its number. `convex` is the optimum without limits."""

    def __init__(
        self, mask: SampledMask, convex: Numbers, most: int, rng: np.random.Generator
    ) -> None:
        self._mask, self._unknowns, self._problem = mask, mask.unknowns, mask.problem
        self._convex, self._most, self._rng = convex, most, rng

    def __iter__(self) -> Iterator[Design]:
        """Yield starts without end, each kind in turn."""
        kinds, fixed = self._kinds(), self._unknowns.fixed_amplitudes
        numbers = {kind: count() for kind in kinds}
        for kind in cycle(kinds):
            design = kind(next(numbers[kind]))
            if fixed is not None:
                design = design._replace(weights=fixed * design.is_on * phasors(design.weights))
            yield design

    def on(self, own: Design, sites: Sites, is_on: BoolArray) -> Design:
        """Return a start of this mode on the elements that all modes are to have."""
        weights = self._convex if self._problem.room is None else self._carried_to(sites)
        if np.array_equal(own.sites.points, sites.points):
            weights = np.where(own.is_on, own.weights, weights)
        amplitudes = self._unknowns.fixed_amplitudes
        if amplitudes is None:
            amplitudes = np.maximum(np.abs(weights) / np.abs(weights).max(), 1e-3)
        return design_of(self._unknowns, is_on * amplitudes * phasors(weights + 0j), sites)

    def _carried_to(self, sites: Sites) -> ComplexArray:
        """Return the convex weights of the nearest given sites, steered from where these are."""
        given, steering = self._problem.sites, self._problem.steering
        nearest = KDTree(given.points).query(sites.points)[1]
        return (self._convex / steering(given))[nearest] * steering(sites)

    def _kinds(self) -> list[Callable[[int], Design]]:
        problem, has_spares = self._problem, self._most < len(self._unknowns.sites)
        if isinstance(self._unknowns, RingUnknowns) and has_spares:
            return [self._some_rings, self._given]
        is_shaped = problem.target.core.length > 0
        is_bounded = problem.lowest_share > problem.prune_threshold or problem.shares_amplitudes
        kinds: list[Callable[[int], Design]] = [self._given]
        if is_shaped and problem.hardware.amplitudes is not None:
            kinds = [self._defocused]
        elif is_shaped and (is_bounded or problem.is_for_power) and not problem.asks_for_fewer:
            kinds = [self._defocused, self._given]
        kinds += [self._rows] * (best_rows(problem) is not None)
        if problem.room is None:
            return kinds
        # With all its elements, the given layout may be the only one that has room. And descents
        # cannot carry hundreds of elements from an even start to where their currents are needed.
        is_many = self._most > tuning.MANY_MOVING and not problem.hardware.is_uniform
        first = [self._given if is_many else self._spread] if has_spares else kinds
        return [*first, self._spread, *kinds * (not problem.hardware.is_uniform)]

    def _given(self, number: int) -> Design:
        """Return the convex weights, displaced and nudged, less the weakest of the spare ones."""
        problem, unknowns, weights = self._problem, self._unknowns, self._convex
        if problem.target.core.area or self._most < len(unknowns.sites):
            way = tuning.DISPLACEMENTS[number % len(tuning.DISPLACEMENTS)]
            weights = _displaced(self._mask, weights, *way)
        if number % 2 == 0:
            weights = _dithered(unknowns, weights, self._rng)
        # The currents of a real pattern may lie on the steps already.
        is_plain = number == 1 and problem.hardware.phase_bits is not None
        weights = nudged(weights, self._rng, not is_plain)
        spares = int(self._most * self._rng.uniform(*tuning.SPARES))
        is_on = worthiest(unknowns, weights != 0, np.abs(weights) * unknowns.counts, spares)
        return design_of(unknowns, weights * is_on)

    def _rows(self, number: int) -> Design:
        rows = best_rows(self._problem)
        assert rows is not None
        weights = self._unknowns.feed.weights(rows)
        return design_of(self._unknowns, nudged(weights, self._rng, number > 0))

    @cached_property
    def _subsets(self) -> list[FloatArray]:
        return best_subsets(self._mask, self._most, self._rng)

    def _some_rings(self, number: int) -> Design:
        weights = self._subsets[number % len(self._subsets)]
        return design_of(self._unknowns, nudged(weights, self._rng, 0.5))

    def _defocused(self, number: int) -> Design:
        """Return equal amplitudes, with phases at which each site lights its own share of the beam.

        The source itself puts the power into a few elements. Every second one is bent as a saddle.
        """
        sites, target = self._unknowns.sites.centred, self._problem.target
        core, region = (np.reshape(zone.bounds, (2, 2)) for zone in (target.core, target.region))
        bend = (np.ptp(core, axis=0) + np.ptp(region, axis=0)) / (4 * np.maximum(sites.span, 1))
        bend *= (self._rng.uniform(0.7, 1.1) if number else 1) * np.array([1, (-1) ** number])
        currents = np.exp(-1j * K * (sites.points @ core.mean(axis=0) + sites.points**2 @ bend))
        weights = self._unknowns.feed.weights(self._problem.model.from_nominal(currents))
        return design_of(self._unknowns, nudged(weights, self._rng))

    def _spread(self, number: int) -> Design:
        """Return elements in the places of a sunflower's seeds, denser in the middle.

        So a result does not depend on the layout that was given, which says only where the room is.
        """
        problem, room, most, rng = self._problem, self._problem.room, self._most, self._rng
        assert room is not None
        is_uniform, given, target = problem.hardware.is_uniform, problem.sites, problem.target
        taper = (2.0, 1.0, 3.0)[number] if number < 3 else rng.uniform(1, 3)
        offsets = _sunflower(room, most, taper if is_uniform else taper / 4, rng) - room.middle
        if not is_uniform and most > 1:
            # Elements that are too far apart have grating lobes, whatever their weights.
            widest = rng.uniform(0.9, 1.3) / (target.reach + np.ptp(target.region.bounds[::2]) / 2)
            offsets *= min(widest / np.mean(KDTree(offsets).query(offsets, 2)[0][:, 1]), 1)
        # Each place goes to an element that stood about as far out, so that names keep some sense.
        by_radius = np.argsort(np.hypot(*(given.points - room.middle).T), kind="stable")
        chosen = by_radius[np.linspace(0, len(given) - 1, most).astype(int)]
        points, weights = given.points, np.zeros(len(given), complex)
        points[chosen] = room.middle + offsets + 0.1 * room.shaking(most, rng)
        sites = given.moved(*points.T.copy())
        near = problem.steering(sites) if is_uniform else self._carried_to(sites)
        weights[chosen] = near[chosen] if is_uniform else nudged(near[chosen], rng)
        return design_of(self._unknowns, weights, sites)


def free_starts(mask: SampledMask, convex: Numbers) -> list[Design]:
    """Return starts for a problem without hard limits. Its best currents may lack its symmetry."""
    problem, starts = mask.problem, [nudged(convex, np.random.default_rng(0), 0.5)]
    is_worthwhile = problem.objective is not Objective.GOALS and problem.target.core.area
    if is_worthwhile and len(convex) <= tuning.FEW_WEIGHTS:
        ways = tuning.FREE_STARTS[: 1 + (problem.objective is Objective.SIDELOBES)]
        starts = [_displaced(mask, convex, *way) for way in ways]
    return [design_of(mask.unknowns, each) for each in starts]


def of_all_modes(descents: Descents, convex: Sequence[Numbers], most: int) -> Iterator[Designs]:
    """Yield a start of each mode, all on the elements that are strongest in the modes together."""
    unknowns, masks = descents.unknowns, (cost.figures.mask for cost in descents.costs.each)
    starts = [_Starts(*mode, most, descents.rng) for mode in zip(masks, convex, strict=True)]
    for designs in zip(*starts, strict=True):
        if len(designs) == 1:
            yield designs
            continue
        sites, is_on, counts = designs[0].sites, designs[0].is_on, unknowns.counts
        if unknowns.problem.room is None:
            kept = max(counts @ each.is_on for each in designs)
            kept = kept if unknowns.problem.asks_for_fewer else len(sites)
            is_on = worthiest(unknowns, counts > 0, counts * _mean_size(designs), kept)
        designs = tuple(
            each.on(own, sites, is_on) for each, own in zip(starts, designs, strict=True)
        )
        if unknowns.problem.shares_amplitudes:
            size = _mean_size(designs)
            designs = tuple(each._replace(weights=size * phasors(each.weights)) for each in designs)
        yield designs


def _mean_size(designs: Designs) -> FloatArray:
    return np.mean(
        [np.abs(each.weights) / np.linalg.norm(each.weights) for each in designs], axis=0
    )


@lru_cache(1)
def best_rows(problem: Problem) -> ComplexArray | None:
    """Return the global optimum of a short even line, or for a sector the product of two."""
    if problem.keep_symmetry or not problem.target.core.length:
        return None
    return separable_currents(problem, tuning.MOST_IN_A_ROW, tuning.ROW_NORM)


def _displaced(mask: SampledMask, weights: Numbers, x: float, y: float, turns: float) -> Numbers:
    """Move the currents by so many cells, and bend their phase by so many turns at the rim.

    A move only tilts the phase of the pattern, so its currents are a least-squares fit to that.
    """
    sites, means, operator = mask.unknowns.sites.centred, mask.unknowns.feed.means, mask.operator
    if (x or y) and np.isfinite(cell := _cell(mask.unknowns)).all():
        mask.unknowns.place(mask.unknowns.sites, np.ones(len(sites), bool))
        tilt = np.exp(1j * K * (cell * (x, y)) @ mask.directions)
        wanted = (operator.forward(weights).reshape(-1, len(mask)) * tilt).ravel()
        matrix = LinearOperator(operator.shape, operator.forward, operator.adjoint, dtype=complex)
        weights = lsqr(matrix, wanted, iter_lim=tuning.STEPS_OF_A_SHIFT)[0]
    squares = np.sum((2 * sites.points / np.maximum(sites.span, 1e-9)) ** 2, axis=1)
    return weights * np.exp(1j * K * turns * means(squares))


def _dithered(unknowns: Unknowns, weights: Numbers, rng: np.random.Generator) -> Numbers:
    """Where amplitudes are fixed, turn each phase until the part in phase has the weight's size.

    Neighbours mostly turn opposite ways, so that the other parts cancel in and near the beam.
    This is the double-phase coding of holography.
    """
    fixed, sites = unknowns.fixed_amplitudes, unknowns.sites
    if fixed is None or unknowns.problem.hardware.is_uniform:
        return weights
    sizes = np.abs(weights) / np.where(fixed > 0, fixed, np.inf)
    full = np.quantile(sizes[sizes > 0], rng.uniform(*tuning.TURNED_SHARE))
    cells = unknowns.feed.means(np.sum((sites.points - sites.points[0]) / _cell(unknowns), axis=1))
    ways = np.cos(np.pi * (cells - cells[0])) + tuning.DISORDER * rng.standard_normal(len(cells))
    return weights * np.exp(1j * np.sign(ways) * np.arccos(np.minimum(sizes / full, 1)))


def _cell(unknowns: Unknowns) -> FloatArray:
    """Return the spacing of the weights along x and y."""
    sites, means = unknowns.sites.centred, unknowns.feed.means
    centres = Sites(means(sites.x), means(sites.y))
    return np.maximum(centres.pitch or (0, 0), np.median(centres.neighbour_distances()))


def nudged(weights: Numbers, rng: np.random.Generator, size: float = 1) -> ComplexArray:
    """Add noise. A real pattern may be a saddle of the cost, and no descent gets off it alone."""
    return weights * (1 + size * tuning.NUDGE * rng.standard_normal(2 * len(weights)).view(complex))


def _sunflower(room: Room, count: int, taper: float, rng: np.random.Generator) -> FloatArray:
    """Return points whose density is a Gaussian, which falls by `taper` nepers to the outline."""
    order, dimensions = np.arange(count), len(room.directions)
    if dimensions == 2:
        turn = np.pi * (3 - np.sqrt(5)) * order + rng.uniform(0, 2 * np.pi)
        headings = np.column_stack([np.cos(turn), np.sin(turn)]) * np.ptp(room.corners, axis=0)
    else:
        headings = room.directions * (-1.0) ** order[:, None]
    inside = ((order + 0.5) / count) ** (2 / dimensions)
    return room.towards(headings, np.sqrt(-np.log1p(inside * np.expm1(-taper)) / taper))
