"""Thinning by simulated annealing: which elements are on, at currents that are otherwise fixed."""

from contextlib import suppress
from itertools import count

import numpy as np

from pccs.optimize.annealing.thinned import Counts, Thinned
from pccs.optimize.objective import EIRP, GAIN
from pccs.optimize.problem import Objective, Problem, Result
from pccs.optimize.record import Finished, Record

# Iterations of the first cooling. Each is so many times the last, and by default there are so many.
_FIRST_LENGTH, _GROWTH, _COOLINGS = 100, 4, 3
# From and to, in what one switch can add to the highest sidelobe.
_TEMPERATURES = 0.015, 0.003
# A count within this share of `max_elements` is tried at that limit, and stays if better.
_NEARLY_ALL = 0.95
# The first step in the count is this share of it, and that of each later walk a third of the last.
_FIRST_STEP = 1 / 8


def optimize(*problems: Problem) -> list[Result]:
    """Return a result for each mode's problem, all on one set of elements."""
    record = Record(*problems)
    with suppress(Finished):
        _search(problems[0], record)
    return record.results()


def _search(problem: Problem, record: Record) -> None:
    """Cool ever more slowly. The budget only cuts this short, so more is never worse."""
    array, objective = Thinned(record.problems), problem.objective
    most, is_limited = array.most, array.most < array.sizes.sum()
    if not is_limited:
        record.judge(problem.sites, array.currents(np.ones_like(array.is_on)))
    record.judge(problem.sites, array.currents(array.is_on))
    for number in count() if problem.iterations else range(_COOLINGS):
        length = _FIRST_LENGTH * _GROWTH ** min(number, _COOLINGS + 1)
        if objective is Objective.SIDELOBES or not record.is_sound:
            enough = most * (_NEARLY_ALL if number == 1 else 1)
            is_full = number > 0 and is_limited and _count(record) >= enough
            _cool(array, (most if is_full else min(_fewest(record), most), most), length, record)
        if objective is Objective.SIDELOBES or not record.is_sound:
            continue
        if not _walk(array, _FIRST_STEP / 3**number, length // 2, record):
            return


def _fewest(record: Record) -> int:
    """Return about the count that the goals for gain and EIRP need: they go as N and as N²."""
    assert record.best is not None
    shares, short_db = {GAIN: 1, EIRP: 0.5}, -np.inf
    for problem, figures in zip(record.problems, record.best.figures, strict=True):
        for limit in (limit for limit in problem.limits if limit.column in shares):
            short_db = max(short_db, shares[limit.column] * limit.excess(figures))
    return max(int(np.ceil(_count(record) * 10 ** (min(short_db, 100) / 10))), 1)


def _count(record: Record) -> int:
    assert record.best is not None
    return int(record.best.figures[0]["n_elements"])


def _walk(array: Thinned, share: float, length: int, record: Record) -> bool:
    """Take the count up for gain, or down for few elements, in steps that halve as they fail.

    Returns whether any count is left to try.
    """
    sign = -1 if record.problem.objective is Objective.ELEMENTS else 1
    least, step = int(array.sizes.min()), int(share * array.count)
    while True:
        assert record.best is not None
        now, step = _count(record), max(step, least)
        wanted = int(np.clip(now + sign * step, least, array.most))
        if abs(wanted - now) < least:
            return False
        array.switch_to(record.best.currents[0])
        _cool(array, (wanted, wanted), length + abs(wanted - now) // least, record, stops=True)
        if _count(record) == now:
            if step == least:
                return True
            step = abs(wanted - now) // 2


def _cool(
    array: Thinned, counts: Counts, length: int, record: Record, *, stops: bool = False
) -> None:
    """Judge the best design of each quarter, if it is new. With `stops`, a sound one ends it."""
    lowest, temperatures = np.inf, np.geomspace(*_TEMPERATURES, length)
    for quarter in np.array_split(temperatures, 4 if length > _FIRST_LENGTH else 1):
        best = None
        for temperature in quarter:
            record.spend()
            if (cost := array.move(temperature, counts)) < lowest:
                lowest, best = cost, array.is_on.copy()
        if best is None:
            continue
        verdicts = record.judge(record.problem.sites, array.currents(best))
        if stops and all(verdict.rank.is_sound for verdict in verdicts):
            return
        # Against a zone that has grown, earlier costs say nothing.
        lowest = np.inf if array.hold_down(verdicts) else lowest
