"""The lowest sidelobes at a given ripple, by linear programming.

With the core's phase fixed the problem is convex, and this finds its optimum. For a
centro-symmetric array that is the optimum over all currents whose pattern is real. For rings it
is over one real current a ring. For other arrays it is over all currents whose field in the core,
about the array's centre, has a real part that reaches the ripple's floor. Limits on the count and
the dynamic range are not convex: they are met by greedy pruning, which need not be optimal.
"""

import warnings
from dataclasses import replace

import numpy as np
from scipy import optimize as scipy_optimize
from scipy import sparse
from scipy.spatial import KDTree

from pccs.conventions import BoolArray, FloatArray, K, Numbers, from_db, to_db
from pccs.optimize.constraints import Constraints, Role, Samples
from pccs.optimize.hardware import Hardware
from pccs.optimize.problem import History, Problem, Result
from pccs.optimize.unknowns import (
    ElementUnknowns,
    RingUnknowns,
    Unknowns,
    mirrors_of,
    norm_limit,
    ring_start,
)
from pccs.optimize.verdict import Judge, Verdict, ripple_floor
from pccs.radiation.choice import centred

DEFAULT_ITERATIONS = 60

# The dense check passes when the real sidelobes are this near to the program's lower bound.
_GAP_DB = 0.03
_RIPPLE_SHARE = 0.995
# What it costs, in sidelobe field, to give way on the ripple or a keep-out level by as much.
_PENALTY = 1e3
_EXTRA = 4


def optimize(problem: Problem) -> Result:
    """Solve on a set of directions, add those that the real pattern violates, and repeat."""
    problem = replace(problem, band=(1.0,), hardware=Hardware())
    unknowns = _unknowns_of(problem)
    constraints, judge = Constraints(problem, unknowns), Judge(problem, unknowns.x, unknowns.y)
    samples = Samples.join(constraints.base(), constraints.edges())
    program = Program(problem, unknowns, samples.where(samples.role != Role.FREE))
    history, best = (
        History(),
        (np.inf, unknowns.start * problem.survivors(unknowns.start, unknowns.counts)),
    )
    last = problem.iterations or DEFAULT_ITERATIONS
    for iteration in range(1, last + 1):
        solution = program.solve()
        if solution is None:
            break
        values, level = solution
        survivors = problem.survivors(values, unknowns.counts)
        verdict = judge(unknowns.currents(values))
        history.add(iteration, verdict.sll_db, verdict.ripple_db, unknowns.currents(values))
        must_prune = (values[~survivors] != 0).any()
        kept = judge(unknowns.currents(values * survivors)) if must_prune else verdict
        if kept.score < best[0] or kept.is_met:
            best = kept.score, values * survivors
        if kept.is_met or (not must_prune and _is_tight(verdict, level)):
            break
        if must_prune:
            program.restrict(values, hurry=iteration > last / 2)
        survey = verdict.surveys[1.0]
        found, _ = constraints.extremes(survey, 1.0, 0.9 * program.lowest(level) * survey.peak[2])
        if not program.add_violated(found, values, level) and not must_prune:
            break
    return Result(unknowns.x, unknowns.y, unknowns.currents(best[1]), unknowns.rings, history)


def _is_tight(verdict: Verdict, level: float) -> bool:
    return verdict.holds and not verdict.sll_db > to_db(level) + _GAP_DB


def _unknowns_of(problem: Problem) -> Unknowns:
    start = ring_start(problem)
    if start is not None and problem.rings is not None:
        return RingUnknowns(problem, 8, problem.rings, start)
    mirrors = mirrors_of(problem)
    return ElementUnknowns(problem, 2.5, mirrors if all(mirrors) else (False, False))


def _real_basis(unknowns: Unknowns) -> sparse.csr_array:
    """Return the matrix from real parameters to the unknowns."""
    count = len(unknowns.counts)
    identity = sparse.eye_array(count, format="csr")
    if isinstance(unknowns, RingUnknowns) or not np.iscomplexobj(unknowns.start):
        return identity
    sites = np.column_stack([centred(unknowns.x), centred(unknowns.y)])
    distance, image = KDTree(sites).query(-sites)
    if distance.max() > 1e-9:
        return sparse.hstack([identity, 1j * identity], format="csr")
    # A pattern is real when opposite elements have conjugate currents.
    own, opposite = np.arange(count), identity[image]
    even = (identity + opposite)[:, own <= image] / np.where(own == image, 2, 2**0.5)[own <= image]
    odd = 1j * (identity - opposite)[:, own < image] / 2**0.5
    return sparse.hstack([even, odd], format="csr")


class Program:
    """Half-planes Re(gain · AF · e^{−jφ}) ≤ bound. A circle |AF| ≤ bound gets them as needed.

    The variables are the parameters, and then four more: the sidelobe level; a slack; a bound on
    the currents that barely radiate into the field of view, without which the optimum is
    superdirective; and the full-scale current.
    """

    def __init__(self, problem: Problem, unknowns: Unknowns, samples: Samples) -> None:
        self._problem, self._unknowns = problem, unknowns
        self._basis = _real_basis(unknowns)
        self._floor = ripple_floor(problem, _RIPPLE_SHARE)
        self._keep_outs = 0.995 * from_db(np.array([z.level_db for z in problem.target.keep_outs]))
        self._active = np.ones(self._basis.shape[1], bool)
        self._rows, self._bounds = np.zeros((0, len(self._active) + _EXTRA)), np.zeros(0)
        matrix = self._matrix(samples)
        self._is_real = np.abs(matrix.imag).max() < 1e-9 * np.abs(matrix).max()
        scale = 1 / np.sqrt(abs(self._basis.multiply(self._basis.conj())).T @ unknowns.counts)
        strengths, modes = np.linalg.eigh((matrix.conj().T @ matrix).real * np.outer(scale, scale))
        weak = (
            modes[:, strengths < 0.1 * np.median(strengths[strengths > 1e-3 * strengths[-1]])].T
            / scale
        )
        field = unknowns.rows(*samples.where(samples.role == Role.CORE)[:2]) @ unknowns.start
        start = unknowns.start / np.mean(np.abs(field) * samples.gain[samples.role == Role.CORE])
        self._weak_limit = norm_limit(unknowns, start) / np.sqrt(max(len(weak), 1))
        self._append(np.vstack([weak, -weak]), 0, weak_bound=1)
        for turn in np.array([1, -1] if self._is_real else [1, 1j, -1, -1j]):
            self._add_ceilings(samples, matrix, np.full(len(matrix), turn))
        self._add_floors(samples, matrix)

    def lowest(self, level: float) -> float:
        return min([level, *self._keep_outs])

    def solve(self) -> tuple[Numbers, float] | None:
        """Return the unknowns and the level, or None if the solver fails."""
        columns = np.r_[self._active, [True] * _EXTRA]
        count = int(self._active.sum())
        lowest = from_db((self._problem.goals.sll_db or -200) - 0.2)
        with warnings.catch_warnings():
            # SciPy passes the crossover option on to HiGHS, with a warning. Where many currents
            # are optimal, the interior point leaks far less between samples than a vertex does.
            warnings.simplefilter("ignore", scipy_optimize.OptimizeWarning)
            for method, options in (("highs-ipm", {"run_crossover": "off"}), ("highs-ds", {})):
                result = scipy_optimize.linprog(
                    np.r_[np.zeros(count), 1, _PENALTY, 0, 0],
                    self._rows[:, columns],
                    self._bounds,
                    bounds=[(None, None)] * count
                    + [(lowest, None), (0, None), (0, self._weak_limit), (0, None)],
                    method=method,
                    options={"presolve": False, **options},
                )
                if result.success:
                    self._solution = np.zeros(len(columns))
                    self._solution[columns] = result.x
                    return self._basis @ self._solution[:-_EXTRA], float(result.x[-_EXTRA])
        return None

    def add_violated(self, samples: Samples, values: Numbers, level: float) -> bool:
        """Add a half-plane for each sample outside the mask, and return whether there was one."""
        matrix = self._matrix(samples)
        field = matrix @ self._solution[:-_EXTRA]
        first = len(self._bounds)
        self._add_ceilings(samples, matrix, np.sign(field))
        self._add_floors(samples, matrix)
        keep = self._rows @ self._solution - self._bounds > 1e-4 * level
        keep[:first] = True
        self._rows, self._bounds = self._rows[keep], self._bounds[keep]
        return len(self._bounds) > first

    def restrict(self, values: Numbers, *, hurry: bool) -> None:
        """Take one step towards the limits on the count and the dynamic range.

        The weakest third of the currents that must go is removed or, in a hurry, all of them.
        Those near the dynamic range's floor are lifted to it instead, keeping their phases.
        """
        problem, counts = self._problem, self._unknowns.counts
        lenient = replace(
            problem.goals, max_drr=problem.goals.max_drr and 2 * problem.goals.max_drr
        )
        stay = replace(problem, goals=lenient).survivors(values, counts)
        doomed = np.flatnonzero(~stay & (values != 0))
        if len(doomed):
            doomed = doomed[np.argsort(np.abs(values[doomed]), kind="stable")]
            removed = doomed if hurry else doomed[: -(-len(doomed) // 3)]
            self._active &= abs(self._basis[removed]).sum(axis=0) == 0
        else:
            used = np.flatnonzero(values)
            along = (self._basis[used].toarray() * np.sign(values[used, None]).conj()).real
            self._append(along, 0, scale=1)
            self._append(-along, 0, scale=-1.002 * problem.weakest_share)

    def _matrix(self, samples: Samples) -> Numbers:
        x, y = self._unknowns.middle
        gain = samples.gain * np.exp(-1j * K * (x * samples.u + y * samples.v))
        return gain[:, None] * (self._unknowns.rows(samples.u, samples.v) @ self._basis)

    def _add_ceilings(self, samples: Samples, matrix: Numbers, phasors: Numbers) -> None:
        bounds = np.r_[0, 1, 1, 0, self._keep_outs][samples.role]
        rows = (matrix * phasors.conj()[:, None]).real
        self._append(rows, bounds, samples.role == Role.SIDELOBE, samples.role >= Role.KEEP_OUT)

    def _add_floors(self, samples: Samples, matrix: Numbers) -> None:
        self._append(-matrix[samples.role == Role.CORE].real, -self._floor, slack=1)

    def _append(
        self,
        rows: FloatArray,
        bounds: FloatArray | float,
        level: BoolArray | float = 0,
        slack: BoolArray | float = 0,
        weak_bound: float = 0,
        scale: float = 0,
    ) -> None:
        columns = level, slack, weak_bound, scale
        extra = [-np.broadcast_to(1.0 * column, len(rows)) for column in columns]
        self._rows = np.vstack([self._rows, np.column_stack([rows, *extra])])
        self._bounds = np.r_[self._bounds, np.broadcast_to(bounds, len(rows))]
