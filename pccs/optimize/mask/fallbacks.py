"""What is still held where the search has found that the goals cannot all be met."""

from collections.abc import Callable
from dataclasses import replace

from pccs.optimize.mask import tuning
from pccs.optimize.mask.cost import Term
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.figures import SPILL
from pccs.optimize.objective import is_out_of_reach
from pccs.optimize.problem import Result
from pccs.optimize.record import Record


def hold_the_centre(record: Record, optimize: Callable[..., list[Result]]) -> None:
    """Where the beam squints off its aim, design for the centre frequency alone, and compare."""
    budget = record.problem.iterations
    left = None if budget is None else budget - record.iteration
    if left != 0:
        results = optimize(*(replace(p, band=(1.0,), iterations=left) for p in record.problems))
        record.iteration += results[0].history.iterations
        record.judge(results[0].sites, [result.currents for result in results])


def hold_the_goal_elsewhere(descents: Descents) -> None:
    """Where a sidelobe goal is out of reach in one place, keep it in the rest of the zone."""
    best, spill = descents.record.best, Term.price(SPILL, 0)
    assert best is not None
    if descents.problem.hardware.has_steps:
        return
    designs = descents.designs_of(best.sites, best.currents)
    for cost, figures in zip(descents.costs.each, best.figures, strict=True):
        cost.terms += [spill] * is_out_of_reach(cost.problem, figures)
    for sharpness, price in tuning.SPILL_PRICES:
        spill.multiplier = price
        designs = descents.relaxed(designs, sharpness, 3)
    descents.finished(designs)
