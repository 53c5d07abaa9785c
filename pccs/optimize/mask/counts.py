"""How many elements stay: as many as a pruning threshold leaves, or the fewest that hold."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from pccs.conventions import BoolArray
from pccs.optimize.mask import tuning
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.search import Search
from pccs.optimize.mask.variables import Design, Designs, on_trial
from pccs.optimize.projection import strengths
from pccs.optimize.unknowns import Unknowns


def surviving_count(descents: Descents, convex: Design) -> int:
    """Return how many elements reach the pruning threshold in the design without limits.

    A larger aperture tapers more, and may leave fewer. So its inner parts are tried too, and the
    highest count is taken.
    """
    unknowns, threshold = descents.unknowns, descents.problem.prune_threshold
    if not threshold:
        return len(unknowns.sites)
    most, design = 0, convex
    for is_inner in _inner_parts(unknowns):
        if unknowns.counts @ is_inner <= most:
            break
        design = design._replace(weights=design.weights * is_inner)
        (design,) = descents.begun(on_trial((design,)))
        shares = strengths(unknowns, design.weights) / threshold
        staying = np.interp(shares, [tuning.FADING, 1], [0, 1])
        most = max(most, round(float(unknowns.counts @ staying)), 1)
    return most


def _inner_parts(unknowns: Unknowns) -> Iterator[BoolArray]:
    """Yield which weights lie in the aperture, and then in it less one rim after another."""
    sites, feed = unknowns.sites.centred, unknowns.feed
    offsets, spacing = np.abs(sites.points), np.median(sites.neighbour_distances())
    if sites.rings is not None:
        offsets, spacing = np.hypot(*offsets.T)[:, None], np.diff(sites.rings.radii).min(initial=1)
    depth = feed.means(
        (offsets.max(axis=0) - offsets)[:, offsets.max(axis=0) > 0].min(axis=1, initial=np.inf)
    )
    rim = max(spacing, offsets.max() / tuning.INNER_PARTS / 2)
    for number in range(tuning.INNER_PARTS):
        yield depth > (number - 0.5) * rim


def fewest(descents: Descents, starts: Callable[[int], Iterable[Designs]], most: int) -> None:
    """Seek the fewest elements that hold the goals and, if any count can, the default limits."""
    _count_down(descents, starts, most, with_defaults=True)
    if not descents.record.is_sound:
        _count_down(descents, starts, most, with_defaults=False)


def _count_down(
    descents: Descents, starts: Callable[[int], Iterable[Designs]], most: int, with_defaults: bool
) -> None:
    """Lower the sidelobes at ever lower counts. The record keeps the fewest that met the goals.

    Steps follow the margin, grow while they succeed, and go at most halfway to a count that has
    failed. Only the smallest step gets a whole search, and its failure is the end.
    """
    failed, effort = 0, tuning.EFFORT * tuning.EFFORT_OF_A_COUNT

    def held_at(count: int, effort: float, *given: Designs) -> Designs | None:
        # What one count has learned of its multipliers would mislead the next.
        nonlocal descents
        descents = Descents(descents.modes, descents.record)
        if with_defaults:
            for cost in descents.costs.each:
                cost.goals = [*cost.goals, *cost.problem.default_limits]
        return Search(descents, count).first_held(chain(given, starts(count)), effort)

    # Few elements are quick to try, and a design that has been pruned far is worse than a new one.
    count = int(tuning.FIRST_SHARE * most) if most > tuning.MANY_ELEMENTS else tuning.FIRST_COUNT
    held = None
    while held is None and count < most:
        held, count = held_at(count, 0), int(tuning.GROWTH * count)
    if (held := held or held_at(most, effort)) is None:
        return
    spare_db, step = descents.costs.spare_db(held), 0
    while (count := descents.count(held)) > descents.unknowns.counts.min():
        least = max(int(tuning.LEAST_STEP * count), 1)
        wanted = max(tuning.SHARE_A_DB * spare_db * count, tuning.GROWTH * step)
        if count <= failed:
            # That failure was a hasty search's, and says nothing of the counts below.
            failed = 0
        step = max(int(min(wanted, tuning.LONGEST_FALL * count, (count - failed) / 2)), least)
        if (fewer := held_at(count - step, effort * (step == least), held)) is not None:
            held, spare_db = fewer, descents.costs.spare_db(fewer)
        elif step == least:
            return
        else:
            failed = count - step
