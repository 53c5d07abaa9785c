"""A beam of a codebook, from the weights and the multipliers that its neighbour ended with."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pccs.conventions import ComplexArray
from pccs.optimize.mask import first_start, free_from_symmetry, search_from_scratch, tuning
from pccs.optimize.mask.cost import Learned
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.variables import Designs
from pccs.optimize.problem import Problem, Result
from pccs.optimize.record import Finished, Record


class Neighbour(NamedTuple):
    """`currents` are unsteered, and not yet on the hardware's steps."""

    currents: ComplexArray
    learned: Learned


def from_a_neighbour(problem: Problem, near: Neighbour | None) -> tuple[Result, Neighbour | None]:
    """Return the result, and the start for the next beam. The first beam has no neighbour.

    A short search follows for a beam that misses its goals, and a longer one if it has a budget.
    """
    record = Record(replace(problem, iterations=problem.iterations or tuning.ITERATIONS_OF_A_BEAM))
    steering = problem.feed.currents(problem.steering(problem.sites))
    with suppress(Finished):
        currents = first_start(problem) if near is None else near.currents * steering
        descents = Descents([free_from_symmetry(problem, currents)], record)
        cost, designs = descents.costs.each[0], descents.designs_of(problem.sites, [currents])
        cost.most_factored = tuning.MOST_FACTORED_IN_A_BEAM
        if near is None:
            cost.expect_leaks()
            descents.note(designs)
            designs = descents.begun(designs)
        else:
            cost.learned = near.learned
            descents.note(designs)
        designs = descents.relaxed(designs, tuning.SHARPNESS_OF_A_BEAM, 1)
        currents = descents.unknowns.feed.currents(designs[0].weights) / steering
        near = Neighbour(currents, cost.learned)
        _finish(descents, designs)
        near = near._replace(learned=near.learned._replace(leaks=cost.learned.leaks))
        if problem.iterations or not record.is_sound:
            search_from_scratch(record)
    return record.results()[0], near


def _finish(descents: Descents, designs: Designs) -> None:
    """Round, judge and mend what leaks, until the beam holds its limits."""
    for _ in range(tuning.MOST_VERDICTS):
        descents.judge(descents.rounded(designs, tuning.START_NOISE, tuning.ROUNDED_IN_A_BEAM))
        if descents.record.is_sound:
            return
        designs = descents.relaxed(designs, tuning.SHARPNESS_OF_A_BEAM, 2)
