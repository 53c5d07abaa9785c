"""A compass search for maxima over direction and steering, from many starts at once.

It needs no derivatives, and so can follow the edge of a zone or the corner of a table. The smooth
maxima of a single pattern are found more quickly by Newton's method, in `peaks.py`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray
from pccs.targets.scan import clipped


class Move(NamedTuple):
    """One axis of the search: a stride of the direction, and one of the scan's setting.

    `follows` is the share of the beam's shift by which the direction moves along with it.
    """

    direction: complex = 0
    setting: complex = 0
    follows: float = 0


class Stop(NamedTuple):
    """When a search ends. With the defaults, it is within 0.001 dB of the top of a lobe.

    Steps begin at half a stride and end at `last_step`. A step is taken if the value rises by the
    share `least_gain`. It is halved unless that share is also `steady_gain` times its square.
    """

    last_step: float = 1 / 40
    least_gain: float = 2e-5
    steady_gain: float = 0.0
    most_rounds: int = 60


def compass_search(
    found: Sequence[np.ndarray],
    tried: Callable[..., Sequence[np.ndarray]],
    shifts_of: Callable[[ComplexArray], ComplexArray],
    moves: Sequence[Move],
    *,
    only_highest: bool,
    stop: Stop = Stop(),  # noqa: B008
) -> None:
    """Move each start in `found` uphill, in place.

    Its columns are directions u + jv, settings, any labels, and last the positive values.
    `tried(directions, settings, shifts, *labels)` returns such columns for the nearest places that
    are allowed. With `only_highest`, a start is given up once it cannot catch up with the best.
    """
    strides, turns, follows = map(np.array, zip(*moves, strict=True))
    strides, turns, follows = np.r_[strides, -strides], np.r_[turns, -turns], np.tile(follows, 2)
    values = found[-1]
    moving, steps = np.arange(len(values)), np.full(len(values), 0.5)
    for _ in range(stop.most_rounds):
        if not len(moving):
            break
        directions, settings, *labels = (column[moving, None] for column in found[:-1])
        here, step = values[moving], steps[moving, None]
        turned = clipped(settings + step * turns)
        shifts = shifts_of(turned)
        followed = follows * (shifts - shifts_of(settings))
        trial = tried(directions + step * strides + followed, turned, shifts, *labels)
        best = np.arange(len(moving)), trial[-1].argmax(axis=1)
        is_better = trial[-1][best] > here * (1 + stop.least_gain)
        is_steady = trial[-1][best] > here * (1 + stop.steady_gain * step[:, 0] ** 2)
        for column, new in zip(found, trial, strict=True):
            column[moving[is_better]] = new[best][is_better]
        steps[moving[~(is_better & is_steady)]] /= 2
        # Near a maximum, what is left to gain is at most twice what the worst step loses, in dB.
        reach = here * (here / np.maximum(trial[-1].min(axis=1), 1e-3 * here + 1e-300)) ** 2
        can_lead = is_better | (reach >= values.max() * only_highest)
        moving = moving[can_lead & (steps[moving] > stop.last_step)]
