"""The free currents of a problem, once its symmetry has tied elements together."""

from abc import ABC, abstractmethod
from functools import cache, cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from pccs.arrays.feed import Feed
from pccs.arrays.layouts import ring_layout
from pccs.arrays.rings import Rings
from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray, Numbers
from pccs.optimize.problem import Problem
from pccs.optimize.samples import Samples
from pccs.radiation import ring_model
from pccs.radiation.grid import Grid, covering_grid
from pccs.radiation.operators.base import GridOperator, Matrix, Operator
from pccs.radiation.operators.fastest import grid_operator
from pccs.radiation.operators.fed import fed
from pccs.radiation.operators.moving import Moving
from pccs.radiation.operators.separable import Mirrors, Separable
from pccs.radiation.operators.stack import Stack
from pccs.radiation.operators.transforms import Nufft
from pccs.radiation.steering import Steering
from pccs.targets.shapes import radial_range

Directions = tuple[FloatArray, FloatArray]

# Past this many rows or columns, an FFT of the whole lattice is quicker than the folded product:
# with one mirror, which leaves it complex, and with two.
_MOST_FOLDED_LINES = 64, 400
# A moving array's transform is planned again and again, and need only follow −100 dB.
_MOVING_ACCURACY = 1e-6
# Up to this many moving elements, a matrix product is quicker than that transform.
_MOST_SUMMED_MOVING = 250


class Unknowns(ABC):
    """Unknown `i` drives `counts[i]` elements. Those with one `cluster` number are pruned together.

    `base` lists evenly spread directions, on which `operator` samples the pattern first.
    """

    problem: Problem
    sites: Sites
    feed: Feed
    grid: Grid | None = None
    # Whether the real array can have lobes that the base samples do not show at all.
    misses_lobes = False
    # Samples to a sidelobe of the real array's pattern.
    oversampling: float = 4
    start: Numbers
    cluster: IntArray
    base: Directions
    mirrors: Mirrors = (False, False)
    # Where the array's centre lies, from the point to which `rows` refers its phases.
    middle: tuple[float, float] = (0.0, 0.0)

    @property
    def counts(self) -> IntArray:
        return self.feed.counts

    @cached_property
    def fixed_amplitudes(self) -> FloatArray | None:
        """Each weight's amplitude, if the hardware fixes it. Those that are too weak are 0."""
        problem = self.problem
        if (fixed := problem.hardware.amplitudes) is None:
            return None
        fixed = self.feed.means(fixed[problem.feed.index])
        shape = (fixed > 0) * problem.hardware.attenuated(fixed / fixed.max())
        return shape * (shape >= problem.lowest_share * (1 - 1e-9))

    @cached_property
    def transfer(self) -> tuple[ComplexArray, float]:
        """The feed's factor for each element, scaled to a mean square of 1, and that scale."""
        transfer = self.problem.model.transfer
        scale = float(np.sqrt(np.mean(np.abs(transfer) ** 2)))
        return transfer / scale, scale

    @abstractmethod
    def operator(self, added: Samples) -> Operator:
        """Return the operator to the base directions, followed by these."""

    def rows(self, u: FloatArray, v: FloatArray) -> Numbers:
        """Return the matrix of the real array's factor for these directions."""
        operator = self.operator(Samples.of(u, v, np.zeros(len(u), np.int8), np.ones(len(u))))
        return operator.block(len(self.base[0]) + np.arange(len(u)), np.arange(operator.shape[1]))

    def element(self, u: FloatArray, v: FloatArray, ratio: float | None = None) -> FloatArray:
        """Return the factor from the operator's samples to the model's field."""
        return self.problem.model.nominal.element.field(u, v) * self.transfer[1]

    def steered(self, core: ComplexArray, shifts: ComplexArray) -> FloatArray:
        """Return how the field at points of the core varies as it is steered: a row a shift."""
        moved = core + shifts[:, None]
        return self.element(moved.real, moved.imag)

    def place(self, sites: Sites, is_on: BoolArray) -> None:  # noqa: B027
        """Have the operators stand at these sites, if elements move."""

    def like_start(self, currents: ComplexArray) -> Numbers:
        """Return the weights of these currents, real if the start's are."""
        weights = self.feed.weights(currents)
        return weights if np.iscomplexobj(self.start) else real_if_possible(weights).real

    def folded(self, u: FloatArray, v: FloatArray) -> Directions:
        """Return the directions that stand for these, under the problem's mirror symmetry."""
        return np.abs(u) if self.mirrors[0] else u, np.abs(v) if self.mirrors[1] else v

    def bins(self, u: FloatArray, v: FloatArray, grid: Grid) -> ComplexArray:
        """Return whole numbers that are equal for directions that constrain the currents alike."""
        du, dv = grid.step(0.25)
        return np.rint(u / du) + 1j * np.rint(v / dv)

    def needs(self, u: FloatArray, v: FloatArray) -> BoolArray:
        """Return which directions are not mirror images of others."""
        folded_u, folded_v = self.folded(u, v)
        return (folded_u - u < 1e-12) & (folded_v - v < 1e-12)


class ElementUnknowns(Unknowns):
    """One current for each element, or for each set of mirror images; real if both axes mirror."""

    grid: Grid

    def __init__(self, problem: Problem, oversampling: float, mirrors: Mirrors) -> None:
        self.problem, self.sites, self.mirrors = problem, problem.sites, mirrors
        centred, rings = self.sites.centred, self.sites.rings
        x, y = centred.x, centred.y
        grid = _grid(problem, centred, oversampling)
        self.grid_operator: GridOperator
        if any(mirrors):
            folded = np.column_stack(
                [np.abs(x) if mirrors[0] else x, np.abs(y) if mirrors[1] else y]
            )
            _, first, tie = np.unique(
                folded.round(7) + 0.0, axis=0, return_index=True, return_inverse=True
            )
            grid = Grid(
                *(a.folded() if m else a for a, m in zip((grid.u, grid.v), mirrors, strict=True))
            )
            self.grid_operator = Separable(Sites(*folded[first].T), grid, mirrors)
        else:
            self.grid_operator = grid_operator(centred, grid)
            self.middle = tuple(self.grid_operator.sites.points[0] - centred.points[0])
        self.grid, self.oversampling = grid, oversampling
        self.feed = Feed(tie) if any(mirrors) else problem.feed
        self.start = self.feed.weights(problem.currents)
        if all(mirrors):
            self.start = real_if_possible(self.start)
        self.cluster = np.arange(len(self.start)) if rings is None else rings.ring_of_element
        u, v = grid.mesh()
        self.base = u.ravel(), v.ravel()

    def operator(self, added: Samples) -> Operator:
        model, feed = self.problem.model, self.problem.feed
        if model.radiator is not model:
            feed = Feed(feed.index, feed.currents(np.ones(len(feed.counts))) * self.transfer[0])
        return fed(Stack(self.grid_operator, added.u, added.v), feed)


class BlockUnknowns(Unknowns):
    """One weight a subarray, whose own pattern stays in place under steering, as an element's does.

    That is exact for blocks that are all alike, at one frequency.
    """

    grid: Grid

    def __init__(self, problem: Problem, oversampling: float) -> None:
        self.problem, self.sites, self.feed = problem, problem.sites, problem.feed
        self.start = self.feed.weights(problem.currents)
        self.cluster, self._steering = np.arange(len(self.start)), Steering(self.sites, self.feed)
        self.grid = _grid(problem, self.sites, oversampling)
        self._centres = grid_operator(self._steering.centres.centred, self.grid)
        self.middle = tuple(
            self._centres.sites.points[0] - self._steering.centres.centred.points[0]
        )
        self._full = np.sqrt(self.counts.max())
        self._sizes = Feed(
            self.cluster, Feed(self.feed.index).adjoint(self.transfer[0]) / self._full
        )
        u, v = self.grid.mesh()
        self.base = u.ravel(), v.ravel()

    def operator(self, added: Samples) -> Operator:
        return fed(Stack(self._centres, added.u, added.v), self._sizes)

    def element(self, u: FloatArray, v: FloatArray, ratio: float | None = None) -> FloatArray:
        return super().element(u, v) * self._steering.block_field(u, v) / self._full


class MovingUnknowns(Unknowns):
    """One current for each element, on sites that move within the problem's room."""

    def __init__(self, problem: Problem, oversampling: float) -> None:
        assert problem.room is not None
        self.problem, self.sites, self.feed = problem, problem.sites, problem.feed
        self.start, self.cluster = problem.currents, np.arange(len(problem.sites))
        ends = np.vstack([problem.room.corners, problem.sites.points])
        self._middle, half = (ends.max(axis=0) + ends.min(axis=0)) / 2, np.ptp(ends, axis=0) / 2
        self._reach = half[0], half[1]
        self.grid = _grid(problem, Sites(*np.outer(half, [-1, 1])), oversampling)
        most, sites = problem.goals.max_elements or len(problem.sites), self._centred(problem.sites)
        is_few = most <= _MOST_SUMMED_MOVING or problem.target.is_line
        self._transform = (
            Moving(sites, self.grid) if is_few else Nufft(sites, self.grid, _MOVING_ACCURACY)
        )
        u, v = self.grid.mesh()
        self.base = u.ravel(), v.ravel()

    def place(self, sites: Sites, is_on: BoolArray) -> None:
        self._transform.place(self._centred(sites), is_on)

    def operator(self, added: Samples) -> Operator:
        return Stack(self._transform, added.u, added.v, self._reach)

    def _centred(self, sites: Sites) -> Sites:
        return Sites(sites.x - self._middle[0], sites.y - self._middle[1])


class PortUnknowns(Unknowns):
    """One weight for each port of any model. All samples are added ones, with the model's own rows.

    Each frequency of the band has its own scale, which `currents` set.
    """

    def __init__(self, problem: Problem, oversampling: float, currents: ComplexArray) -> None:
        self.problem, self.sites, self.feed = problem, problem.sites, problem.feed
        self.start = self.feed.weights(currents)
        self.cluster, self.base = np.arange(len(self.start)), (np.zeros(0), np.zeros(0))
        self.grid = _grid(problem, self.sites, oversampling)
        self._model_at = cache(problem.model.at_frequency)
        u, v = problem.target.edge(problem.target.core, self.grid.step()).T
        beams = np.array(
            [np.abs(self._model_at(r).field(currents, u, v)).mean() for r in problem.band]
        )
        self._scale_at = partial(np.interp, xp=problem.band, fp=beams / beams.min())
        self._steering = Steering(self.sites, self.feed)

    def steered(self, core: ComplexArray, shifts: ComplexArray) -> FloatArray:
        moved, each = (core + shifts[:, None]).ravel(), np.repeat(shifts, len(core))
        fields = self._steering.rows(self.problem.model, moved, each) @ self.start
        return np.linalg.norm(fields, axis=0).reshape(len(shifts), len(core))

    def element(self, u: FloatArray, v: FloatArray, ratio: float | None = None) -> FloatArray:
        return np.full(len(u), 1.0 if ratio is None else self._scale_at(ratio))

    def operator(self, added: Samples) -> Operator:
        rows = None
        for ratio in np.unique(added.ratio).tolist():
            chosen, model = added.ratio == ratio, self._model_at(ratio)
            directions = (added.u + 1j * added.v + added.shift)[chosen] / ratio
            part = self._steering.rows(model, directions, added.shift[chosen])
            rows = (
                np.empty((len(part), len(chosen), part.shape[2]), complex) if rows is None else rows
            )
            rows[:, chosen] = part / self._scale_at(ratio)
        assert rows is not None
        return Matrix(rows.reshape(-1, rows.shape[2]))


class RingUnknowns(Unknowns):
    """One current a ring. The base samples are the ring model's, each the mean round a circle.

    A mean that breaks the mask means that the real array does, so they are true constraints;
    added samples are the real array's own.
    """

    misses_lobes = True

    def __init__(self, problem: Problem, oversampling: float, rings: Rings, start: Numbers) -> None:
        self.problem, self._rings, self._center = problem, rings, problem.target.center
        self.sites = problem.sites
        if rings is not self.sites.rings:
            self.sites = ring_layout(rings, np.sqrt(self.sites.element_area))
        self.feed = ring_model.ring_feed(rings, self._center)
        self.start = start.astype(complex)
        self.cluster = np.arange(len(rings.counts))
        target = problem.target
        count = int(oversampling * max(2 * rings.radii.max() * target.reach, 5)) + 1
        inner, outer = radial_range(target.beams[0].shape) or (0, 0)
        steps = target.transition[0] * (target.beams[0].shape.is_core + np.array([-1, 1]))
        hair = 1e-3 * np.array([-1, 1]) / max(rings.radii.max(), 1 / target.transition[0])
        edges = np.r_[outer + steps + hair, (inner - steps - hair) * (inner > 0)]
        s = np.union1d(np.linspace(0, target.reach, count), edges.clip(0, target.reach))
        self.base = target.along_reach(s)
        self._model = ring_model.model_matrix(rings, s).astype(complex)

    def operator(self, added: Samples) -> Operator:
        return Matrix(np.vstack([self._model, self.rows(added.u, added.v)]))

    def rows(self, u: FloatArray, v: FloatArray) -> Numbers:
        return ring_model.real_matrix(self._rings, u - self._center[0], v - self._center[1])

    def bins(self, u: FloatArray, v: FloatArray, grid: Grid) -> ComplexArray:
        offset = u - self._center[0] + 1j * (v - self._center[1])
        return np.rint(4 * np.abs(offset) / grid.u.step) + 1j * np.rint(np.angle(offset))


def _grid(problem: Problem, sites: Sites, oversampling: float) -> Grid:
    reach = problem.target.field_of_view * max(problem.band)
    reach += problem.target.scan.reach if problem.target.scan else 0
    # A line has so few samples that more of them cost nothing.
    oversampling *= 2 if problem.target.is_line else 1
    return covering_grid(sites, reach, oversampling, problem.target.is_line)


def free_unknowns(tied: Unknowns, currents: ComplexArray, oversampling: float) -> Unknowns:
    """Return the unknowns with all the freedom that the problem allows, on its real model."""
    problem = tied.problem
    is_summed = problem.scans_subarrays and (
        len(problem.band) > 1
        or not Steering(problem.sites, problem.feed).only_shifts(problem.model)
    )
    if is_summed or not problem.has_array_factor:
        return PortUnknowns(problem, oversampling, currents)
    if problem.room is not None:
        return MovingUnknowns(problem, oversampling)
    if any(tied.mirrors) and not problem.keep_symmetry:
        return ElementUnknowns(problem, oversampling, (False, False))
    return tied


def ring_start(problem: Problem) -> Numbers | None:
    """Return one start current a ring, if one current a ring can solve the problem."""
    along_u, along_v = problem.target.transition
    is_plain = problem.hardware.is_ideal and problem.band == (1.0,) and not problem.target.keep_outs
    is_plain = is_plain and problem.share is None
    is_plain = is_plain and all(not e.is_cut and not e.center for e in problem.target.envelopes)
    scan = problem.target.scan
    is_plain = is_plain and (scan is None or (scan.is_cone and not any(scan.center)))
    shared = problem.shared_ring_currents() if is_plain and along_u == along_v else None
    return None if shared is None else real_if_possible(shared)


def mirrors_of(problem: Problem) -> Mirrors:
    """Return whether sites, start currents and target are even in x and u, and in y and v."""
    lines = problem.sites.centred.lines
    if lines is None or problem.sites.rings is not None or problem.subarrays is not None:
        return False, False
    if problem.room is not None or problem.model.radiator is not problem.model:
        return False, False
    hardware, most = problem.hardware, problem.goals.max_elements
    is_limited = hardware.phase_bits or hardware.amplitudes is not None or (most and most < 16)
    if (is_limited and not problem.keep_symmetry) or (most and most < 4):
        return False, False
    sites = KDTree(problem.sites.centred.points)
    found = []
    for flip, is_even in zip(((-1, 1), (1, -1)), problem.target.mirrors, strict=True):
        distance, image = sites.query(sites.data * flip)
        found.append(
            bool(distance.max() < 1e-9)
            and np.allclose(problem.currents[image], problem.currents, atol=1e-4)
            and problem.model.nominal.element.axisymmetric
            and is_even
        )
    is_quicker = problem.keep_symmetry or max(map(len, lines)) <= _MOST_FOLDED_LINES[all(found)]
    return found[0] and is_quicker, found[1] and is_quicker


def real_if_possible(currents: ComplexArray) -> Numbers:
    turned = currents * np.sign(currents[np.argmax(np.abs(currents))]).conj()
    return (
        turned.real.copy() if np.abs(turned.imag).max() < 1e-4 * np.abs(turned).max() else currents
    )
