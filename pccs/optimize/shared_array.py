"""One array for all the modes of a design.

The leading modes choose its elements, their places and any shared amplitudes in one search. They
are the named modes, and a few far-apart beams of each codebook. Every other mode is then a problem
of its own on that array, and a beam of a codebook starts from the nearest one that is done.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from pccs import limits
from pccs.conventions import FloatArray, Pair
from pccs.optimize.mask.neighbours import Neighbour, from_a_neighbour
from pccs.optimize.methods import is_thinning, optimize, optimize_together, settable
from pccs.optimize.problem import Objective, Problem, Result

# The beams of a codebook that lead: its middle, its corners and the middles of its sides.
_MOST_LEADING = 9


class SharedArray:
    """`places` has each mode's codebook and direction, and `problem_of` its problem by number.

    The modes are to be solved in the given `order`, each by its `solver`.
    """

    def __init__(
        self,
        method: str,
        share: Literal["sites", "amplitudes"],
        problem_of: Callable[[int], Problem],
        places: Sequence[tuple[str | None, Pair]],
    ) -> None:
        self._method, self._share = method, share
        self._codebooks = [codebook for codebook, _ in places]
        self._directions = np.nan_to_num([direction for _, direction in places])
        self._done: dict[str | None, dict[int, Neighbour]] = {}
        groups = [
            np.flatnonzero([each == name for each in self._codebooks])
            for name in dict.fromkeys(self._codebooks)
        ]
        groups = [
            k[np.argsort(_from_the_middle(self._directions[k]), kind="stable")] for k in groups
        ]
        self.order: list[int] = np.concatenate(groups).tolist()
        self._leaders: dict[int, Result] = {}
        first = self._as_a_mode(problem_of(0))
        if is_thinning(method, first) or (method == "mask" and first.chooses_the_array):
            numbers = sorted(self._leading(groups))
            problems = [self._as_a_mode(problem_of(number)) for number in numbers]
            self._leaders = dict(zip(numbers, optimize_together(method, problems), strict=True))
        self._built = next(iter(self._leaders.values()), None)

    def solver(self, number: int) -> Callable[[Problem], Result]:
        """Return what solves a mode's problem, and then that problem with tighter limits."""

        def solve(problem: Problem) -> Result:
            if number in self._leaders:
                return self._leaders.pop(number)
            problem = self._as_a_mode(problem)
            if self._built is None:
                return self._by_itself(number, problem)
            result = self._by_itself(number, _on_built(problem, self._built))
            currents = np.zeros(len(self._built.sites), complex)
            currents[self._built.currents != 0] = result.currents
            return Result(self._built.sites, currents, result.history)

        return solve

    def _as_a_mode(self, problem: Problem) -> Problem:
        return replace(problem, share=self._share)

    def _leading(self, groups: list[np.ndarray]) -> list[int]:
        named = [k for k, codebook in enumerate(self._codebooks) if codebook is None]
        codebooks = [group for group in groups if self._codebooks[group[0]] is not None]
        room = (limits.MAX_JOINT_MODES - len(named)) // max(len(codebooks), 1)
        count = int(np.clip(room, 1, _MOST_LEADING))
        return named + [
            int(k) for g in codebooks for k in g[_far_apart(self._directions[g], count)]
        ]

    def _by_itself(self, number: int, problem: Problem) -> Result:
        codebook = self._codebooks[number]
        if is_thinning(self._method, problem) or problem.hardware.is_uniform:
            return optimize("none", problem)
        if codebook is None or self._method != "mask":
            return optimize(self._method, problem)
        done = self._done.setdefault(codebook, {})
        distances = np.hypot(*(self._directions[list(done)] - self._directions[number]).T)
        nearest = done[list(done)[np.argmin(distances)]] if done else None
        result, done[number] = from_a_neighbour(problem, nearest)
        return settable(problem, result)


def _on_built(problem: Problem, built: Result) -> Problem:
    """Return a mode's problem on the elements that are on, with nothing of them left to choose."""
    is_on, amplitudes = built.currents != 0, problem.hardware.amplitudes
    weights = problem.feed.weights(built.currents)
    if problem.shares_amplitudes:
        amplitudes = np.abs(weights)
    turned = problem.feed.currents(problem.steering(built.sites) / problem.steering(problem.sites))
    is_counted = problem.objective is Objective.ELEMENTS
    drr = 1 / problem.weakest_share if problem.weakest_share else None
    return replace(
        problem,
        model=problem.model_on(built.sites).where(is_on),
        currents=(problem.currents * turned)[is_on],
        goals=replace(problem.goals, max_elements=None, max_drr=drr),
        objective=Objective.GAIN if is_counted else problem.objective,
        room=None,
        prune_threshold=0.0,
        side_limits=tuple(
            each._replace(above=each.above[:, is_on], below=each.below[:, is_on])
            for each in problem.side_limits
        ),
        subarrays=problem.subarrays and problem.subarrays.where(is_on),
        hardware=replace(
            problem.hardware, amplitudes=None if amplitudes is None else amplitudes[weights != 0]
        ),
    )


def _from_the_middle(directions: FloatArray) -> FloatArray:
    return np.hypot(*(directions - directions.mean(axis=0)).T)


def _far_apart(directions: FloatArray, count: int) -> list[int]:
    """Return the first direction, and then each time the farthest from those that are taken."""
    taken, distances = [0], np.full(len(directions), np.inf)
    while len(taken) < min(count, len(directions)):
        distances = np.minimum(distances, np.hypot(*(directions - directions[taken[-1]]).T))
        taken.append(int(distances.argmax()))
    return taken
