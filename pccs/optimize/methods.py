"""The optimizers by name."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pccs.arrays.feed import Feed
from pccs.arrays.sampling import normalized
from pccs.optimize import annealing, ift, imls, mask, minimax, nelder_mead
from pccs.optimize.problem import Problem, Result
from pccs.optimize.unknowns import mirrors_of

METHODS: dict[str, Callable[[Problem], Result]] = {
    "none": lambda problem: problem.result(problem.currents),
    "imls": imls.optimize,
    "ift": ift.optimize,
    "nelder-mead": nelder_mead.optimize,
    "minimax": minimax.optimize,
}
# These take the problems of several modes at once, and choose what the modes share.
JOINT_METHODS: dict[str, Callable[..., list[Result]]] = {
    "mask": mask.optimize,
    "annealing": annealing.optimize,
}


def optimize(method: str, problem: Problem) -> Result:
    """Run a method, and return currents that the hardware can set, the largest being 1."""
    return optimize_together(method, [problem])[0]


def optimize_together(method: str, problems: Sequence[Problem]) -> list[Result]:
    """The same for the modes of one design."""
    if len(problems) > 1 and len(set(map(mirrors_of, problems))) > 1:
        problems = [replace(problem, keep_symmetry=False) for problem in problems]
    joint = JOINT_METHODS.get("annealing" if is_thinning(method, problems[0]) else method)
    results = joint(*problems) if joint else map(METHODS[method], problems)
    return list(map(settable, problems, results))


def is_thinning(method: str, problem: Problem) -> bool:
    """Equal currents on fixed sites leave a gradient nothing to move, so `mask` anneals them."""
    has_no_gradient = problem.hardware.is_uniform and problem.room is None
    return method == "annealing" or (method == "mask" and has_no_gradient)


def settable(problem: Problem, result: Result) -> Result:
    """Return the result on the hardware's steps, with a largest current of 1."""
    feed = problem.subarrays or Feed.direct(len(result.sites))
    weights = problem.hardware.rounded(feed.weights(result.currents), problem.weakest_share)
    if problem.hardware.is_uniform:
        weights = (weights != 0) * problem.hardware.phasors(problem.steering(result.sites))
    currents = feed.currents(weights)
    sites = problem.model_on(result.sites).sites if problem.room else result.sites
    return replace(result, sites=sites, currents=normalized(currents))
