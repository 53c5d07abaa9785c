"""The lowest sidelobes at a given ripple, by linear programming.

With the core's phase fixed the problem is convex, and this finds its optimum. For a
centro-symmetric array that is the optimum over all currents whose pattern is real. For rings it
is over one real current a ring. For other arrays it is over all currents whose field in the core,
about the array's centre, has a real part that reaches the ripple's floor. Limits on the count and
the dynamic range are not convex: they are met by greedy pruning, which need not be optimal.

An evenly spaced line needs no fixed phase: its program is on the power pattern, and is global.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pccs.conventions import to_db
from pccs.optimize.constraints import Constraints
from pccs.optimize.hardware import Hardware
from pccs.optimize.minimax.line import separable_currents
from pccs.optimize.minimax.linear_program import Program
from pccs.optimize.objective import WORST, is_met, sidelobe_rank
from pccs.optimize.problem import History, Problem, Result
from pccs.optimize.samples import Role, Samples
from pccs.optimize.unknowns import (
    BlockUnknowns,
    ElementUnknowns,
    RingUnknowns,
    Unknowns,
    mirrors_of,
    ring_start,
)
from pccs.optimize.verdict import Judge, Verdict

DEFAULT_ITERATIONS = 60

# The dense check passes when the real sidelobes are this near to the program's lower bound.
_GAP_DB = 0.03
# The program on a line's power takes half a minute for 128 weights, and grows as their cube.
_MOST_ON_A_LINE = 200


def optimize(problem: Problem) -> Result:
    problem = replace(problem, band=(1.0,), hardware=Hardware())
    is_free_line = problem.target.is_line and not (problem.keep_symmetry or problem.target.scan)
    currents = separable_currents(problem, _MOST_ON_A_LINE) if is_free_line else None
    if currents is None or not problem.survivors(currents).all():
        return _on_the_field(problem)
    history = History()
    history.add(1, *_on_mask(Judge(problem)(problem.sites, currents)), currents)
    return problem.result(currents, history)


def _on_the_field(problem: Problem) -> Result:
    """Solve on a set of directions, add those that the real pattern violates, and repeat."""
    unknowns = _unknowns_of(problem)
    constraints, judge = Constraints(problem, unknowns), partial(Judge(problem), unknowns.sites)
    samples = Samples.join(constraints.base, constraints.edges)
    program = Program(problem, unknowns, samples.where(samples.role != Role.FREE))
    history = History()
    best = WORST, unknowns.start * problem.survivors(unknowns.start, unknowns.counts)
    last = problem.iterations or DEFAULT_ITERATIONS
    for iteration in range(1, last + 1):
        solution = program.solve()
        if solution is None:
            break
        values, level = solution
        survivors = problem.survivors(values, unknowns.counts)
        verdict = judge(unknowns.feed.currents(values))
        history.add(iteration, *_on_mask(verdict), unknowns.feed.currents(values))
        must_prune = (values[~survivors] != 0).any()
        kept = judge(unknowns.feed.currents(values * survivors)) if must_prune else verdict
        found = sidelobe_rank(problem, kept.figures)
        if found < best[0]:
            best = found, values * survivors
        if is_met(problem, found) or (not must_prune and _is_tight(problem, verdict, level)):
            break
        if must_prune:
            program.restrict(values, hurry=iteration > last / 2)
        broken, _ = constraints.extremes(verdict.assessment, program.lowest(level))
        if not program.add_violated(broken, level) and not must_prune:
            break
    return Result(unknowns.sites, unknowns.feed.currents(best[1]), history)


def _on_mask(verdict: Verdict) -> tuple[float, float]:
    return verdict.figures["mask_sll_db"], verdict.figures["mask_ripple_db"]


def _is_tight(problem: Problem, verdict: Verdict, level: float) -> bool:
    """Return whether the real pattern holds the mask, with sidelobes at the program's bound."""
    holds = sidelobe_rank(problem, verdict.figures | {"mask_sll_db": -np.inf}).is_sound
    return holds and not verdict.figures["mask_sll_db"] > to_db(level) + _GAP_DB


def _unknowns_of(problem: Problem) -> Unknowns:
    if problem.scans_subarrays:
        return BlockUnknowns(problem, 2.5)
    start = ring_start(problem)
    if start is not None and problem.sites.rings is not None:
        return RingUnknowns(problem, 8, problem.sites.rings, start)
    mirrors = mirrors_of(problem)
    return ElementUnknowns(problem, 2.5, mirrors if all(mirrors) else (False, False))
