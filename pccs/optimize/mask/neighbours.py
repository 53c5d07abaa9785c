"""A beam of a codebook, from the weights and the multipliers that its neighbour ended with."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pccs.conventions import ComplexArray
from pccs.optimize import mask
from pccs.optimize.mask import tuning
from pccs.optimize.mask.cost import Learned
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.sketch import tied_unknowns
from pccs.optimize.mask.variables import Designs
from pccs.optimize.problem import Objective, Problem, Result
from pccs.optimize.record import Finished, Record
from pccs.optimize.unknowns import free_unknowns


class Neighbour(NamedTuple):
    """`currents` are unsteered, and need not be on the hardware's steps."""

    currents: ComplexArray
    learned: Learned | None = None
    has_failed: bool = False


def from_a_neighbour(problem: Problem, near: Neighbour | None) -> tuple[Result, Neighbour]:
    """Return the result, and the start for the next beam. The first beam has no neighbour.

    A beam that misses its goals is then searched for from scratch, though only briefly if that did
    not help its neighbour. With a budget of iterations, every beam is.
    """
    record, steering = Record(problem), problem.feed.currents(problem.steering(problem.sites))
    near = near or Neighbour(_without_steps(problem) / steering)
    start = near.currents * steering
    with suppress(Finished):
        unknowns = free_unknowns(tied_unknowns(problem), start, tuning.OVERSAMPLING)
        descents = Descents([unknowns], record)
        cost, designs = descents.costs.each[0], _relaxed(descents, start, near.learned)
        start, learned = descents.unknowns.feed.currents(designs[0].weights), cost.learned
        near = near._replace(learned=learned)
        _finish(descents, designs)
        near = near._replace(learned=learned._replace(leaks=cost.leaks))
        if problem.iterations:
            mask.search_from_scratch(record)
        elif not record.is_sound:
            budget = tuning.ITERATIONS_AFTER_A_FAILURE if near.has_failed else None
            (found,) = mask.optimize(replace(problem, objective=Objective.GOALS, iterations=budget))
            record.iteration += found.history.iterations
            start = found.currents
            record.judge(problem.sites, [start])
    return record.results()[0], Neighbour(start / steering, near.learned, not record.is_sound)


def _without_steps(problem: Problem) -> ComplexArray:
    return mask.optimize(problem.without_steps)[0].currents


def _relaxed(descents: Descents, currents: ComplexArray, learned: Learned | None) -> Designs:
    cost, designs = descents.costs.each[0], descents.designs_of(descents.problem.sites, [currents])
    descents.note(designs)
    if learned is None:
        designs = descents.relaxed(designs, tuning.POLISHING, tuning.RELAXATIONS)
    else:
        cost.learned = learned
    if descents.problem.objective is Objective.SIDELOBES:
        designs = descents.relaxed(designs, tuning.POLISHING, 1)
        return descents.relaxed(designs, tuning.SHARPENING * tuning.POLISHING, 2)
    # Gain has a broad optimum, which steps without a factorization come near.
    cost.most_factored = tuning.MOST_FACTORED_IN_A_BEAM
    return descents.relaxed(designs, tuning.POLISHING, 1)


def _finish(descents: Descents, designs: Designs) -> None:
    """Round, judge and mend what leaks, until the beam holds its limits."""
    for _ in range(tuning.MOST_VERDICTS):
        descents.judge(descents.rounded(designs, tuning.ROUNDED_IN_A_BEAM))
        if descents.record.is_sound:
            return
        designs = descents.relaxed(designs, descents.costs.balance.sharpness, 2)
