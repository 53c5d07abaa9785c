"""How many elements stay: as many as a pruning threshold leaves, or the fewest that hold."""

from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from pccs.optimize.mask import tuning
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.search import Search
from pccs.optimize.mask.starts import inner_parts
from pccs.optimize.mask.variables import Design, Designs
from pccs.optimize.projection import strengths

# Moving elements are first tried as so many, or of a large array one in so many. Then they grow.
_FEW, _GROWTH = 8, 1.4
# Above this count, elements go by a share of it, from the first share down to the last.
_MANY, _FIRST_STRIDE, _LAST_STRIDE = 300, 0.2, 0.03


def surviving_count(descents: Descents, convex: Design) -> int:
    """Return how many elements reach the pruning threshold in the design without limits.

    A larger aperture tapers more, and may leave fewer. So its inner parts are tried too, and the
    highest count is taken.
    """
    unknowns, threshold = descents.unknowns, descents.problem.prune_threshold
    if not threshold:
        return len(unknowns.sites)
    most, design = 0, convex
    for is_inner in inner_parts(unknowns):
        if unknowns.counts @ is_inner <= most:
            break
        design = design._replace(weights=design.weights * is_inner)
        (design,) = descents.begun((design,), holds_range=False)
        shares = strengths(unknowns, design.weights) / threshold
        staying = np.interp(shares, [tuning.FADING, 1], [0, 1])
        most = max(most, round(float(unknowns.counts @ staying)), 1)
    return most


def fewest(descents: Descents, starts: Callable[[int], Iterable[Designs]], most: int) -> None:
    """Lower the sidelobes at ever lower counts. The record keeps the fewest that met the goals."""
    # Several counts are searched, so each gets less, and on fixed sites least.
    effort = tuning.EFFORT * (0.6 if descents.problem.room else 0.3)
    few = most // _FEW if most > tuning.MANY_ELEMENTS else _FEW
    count, design = few if descents.problem.room else most, None
    while design is None and count < most:
        # Elements that move need no sites to be pruned from, and few of them are quick to try.
        design, count = Search(descents, count).first_held(starts(count), 0), int(_GROWTH * count)
    design = design or Search(descents, most).first_held(starts(most), effort)
    stride = _FIRST_STRIDE
    while design is not None and (count := descents.count(design)) > _MANY:
        # Of many elements, a share goes at a time, which is halved each time that it fails.
        fewer = int((1 - stride) * count)
        held = Search(descents, fewer).first_held([design], 0)
        design, stride = held or design, stride if held else stride / 2
        if stride < _LAST_STRIDE:
            return
    while design is not None:
        design = _pruned_while_held(descents, design)
        most = descents.count(design) - 1
        if most < descents.unknowns.counts.min():
            return
        design = Search(descents, most).first_held(chain([design], starts(most)), effort)


def _pruned_while_held(descents: Descents, designs: Designs) -> Designs:
    """Switch off a few elements at a time, while the samples promise that the goals hold."""
    hopes = [designs]
    while (count := descents.count(designs)) > 1:
        share = np.clip(tuning.SHARE_A_DB * _spare_db(descents, designs), 0, tuning.PRUNED_SHARE)
        descents.costs.tune(designs, tuning.SEARCHING)
        designs = descents.pruned(designs, count - max(int(share * count), 1), 0, 1)
        designs = descents.relaxed(designs, tuning.SEARCHING, 2)
        if descents.count(designs) == count or _spare_db(descents, designs) < -tuning.SHARPENING_DB:
            break
        descents.note(designs)
        hopes.append(designs)
    for hope in reversed(hopes[1:][-3:]):
        finished, is_held = descents.finished(hope)
        if is_held:
            return finished
    return hopes[max(len(hopes) - 4, 0)]


def _spare_db(descents: Descents, designs: Designs) -> float:
    """Return the least margin, on the samples, of any goal that is a level."""
    return min(
        (
            -limit.excess(figures)
            for problem, figures in zip(
                descents.record.problems, descents.costs.expected(designs), strict=True
            )
            for limit in problem.limits
            if limit.scale is None and limit.column in figures
        ),
        default=0,
    )
