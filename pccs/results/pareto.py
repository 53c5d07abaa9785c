"""Pareto fronts, and the few points of a study that stand for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pccs.conventions import BoolArray, FloatArray, IntArray
from pccs.results import verdicts
from pccs.results.columns import HIGH, PAPERS_SENSE, describe
from pccs.results.headline import is_level

DEFAULT_METRICS = ("mask_sll_db", "min_core_gain_dbi", "n_elements")

_BLOCK = 256
# Designs that are held at one goal land this far apart by chance, which must not decide a choice.
_TIE_DB = 0.1


def non_dominated(costs: FloatArray) -> BoolArray:
    """Return which rows no other row beats: as low in every column, and lower in one."""
    # In lexical order, a distinct row can be beaten only by a row before it, and then is
    # also beaten by a row of the front so far.
    rows, inverse = np.unique(costs, axis=0, return_inverse=True)
    kept = np.zeros(len(rows), bool)
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        rivals = np.concatenate([block, rows[kept]])
        as_good = ~np.eye(len(block), len(rivals), dtype=bool)
        for own, rival in zip(block.T, np.ascontiguousarray(rivals.T), strict=True):
            as_good &= rival <= own[:, None]
        kept[start : start + _BLOCK] = ~as_good.any(axis=1)
    return kept[inverse.ravel()]


def costs_of(frame: pd.DataFrame, metrics: Sequence[str]) -> FloatArray:
    """Return points × metrics, signed so that lower is better; an undefined figure is worst."""
    values = frame[list(metrics)].to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(values), np.inf, values * [describe(name).sense for name in metrics])


def on_front(frame: pd.DataFrame, metrics: Sequence[str]) -> BoolArray:
    """Return which points are on the Pareto front. Failed points never are."""
    front = np.zeros(len(frame), bool)
    costs = costs_of(frame, metrics)
    usable = (frame["status"] == "ok").to_numpy() & (costs < np.inf).any(axis=1)
    if usable.any():
        front[usable] = non_dominated(costs[usable])
    return front


def ranks_of(frame: pd.DataFrame, metrics: Sequence[str], tie_db: float = 0) -> FloatArray:
    """Return, for each point and metric, the share of the points that are better.

    Levels within `tie_db` of each other count as equal.
    """
    ranks = costs_of(frame, metrics)
    for name, costs in zip(metrics, ranks.T, strict=True):
        costs[:] = np.searchsorted(np.sort(costs), costs - tie_db * is_level(name))
    return ranks / max(len(frame), 1)


def by_balance(frame: pd.DataFrame, metrics: Sequence[str]) -> IntArray:
    """Return row numbers, by each point's worst rank and then the sum of its ranks.

    Ranks need no weights between decibels and element counts. The first row is on the front.
    """
    ranks, exact = ranks_of(frame, metrics, _TIE_DB), ranks_of(frame, metrics)
    return np.lexsort((exact.sum(axis=1), ranks.sum(axis=1), ranks.max(axis=1, initial=0)))


def contenders(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the points that hold their mask or, if none does, all that did not fail."""
    held = verdicts.is_met(frame)
    return frame[held] if held.any() else frame[frame["status"] == "ok"]


def notable_points(frame: pd.DataFrame, metrics: Sequence[str]) -> dict[int, list[str]]:
    """Return the best balance, the best in each metric and the best of each case, with reasons.

    Each is chosen among `contenders`: a record that was bought by missing a goal is no answer.
    """
    done, pool = frame[frame["status"] == "ok"], contenders(frame)
    if len(frame) == 1 or done.empty:
        return {int(point): ["the only point"] for point in done["point"]}
    chosen = [(int(pool["point"].iloc[by_balance(pool, metrics)[0]]), "best balance")]
    chosen += _extremes(pool, metrics)
    sizes = frame["case"].value_counts()
    for case, point in best_of_cases(frame, metrics).items():
        chosen.append((point, f"case {case}" if sizes[case] == 1 else f"best of case {case}"))
    found: dict[int, list[str]] = {}
    for point, reason in chosen:
        found.setdefault(point, []).append(reason)
    return found


def choice_notice(frame: pd.DataFrame) -> str:
    """Return how many points meet their goals, and which the best are chosen among."""
    met, missed = int(verdicts.is_met(frame).sum()), int(verdicts.is_missed(frame).sum())
    if not met:
        return f"None of the {len(frame):,} points {'meets its' if missed else 'has'} goals."
    words = f"{met:,} of {len(frame):,} points meet their goals"
    return words + (", and the best are chosen among those." if met < len(frame) else ".")


def _extremes(frame: pd.DataFrame, metrics: Sequence[str]) -> list[tuple[int, str]]:
    """Return the best point in each metric that varies. Balance settles a tie."""
    frame = frame.iloc[by_balance(frame, metrics)]
    return [
        (
            int(frame["point"].iloc[np.argmin(costs)]),
            f"{'highest' if describe(name).sense == HIGH else 'lowest'} {name}",
        )
        for name, costs in zip(metrics, costs_of(frame, metrics).T, strict=True)
        if costs.min() < costs.max()
    ]


def best_of_cases(frame: pd.DataFrame, metrics: Sequence[str]) -> dict[str, int]:
    """Return the best-balanced point of each case, among those that hold its goals if any do."""
    best = {}
    for case, rows in frame[frame["case"] != ""].groupby("case", sort=False):
        pool = contenders(rows)
        if (in_papers_sense := verdicts.is_met_at_extrema_only(pool)).any():
            pool = pool[in_papers_sense]
        if len(pool):
            best[str(case)] = int(pool["point"].iloc[by_balance(pool, metrics)[0]])
    return best


def spread_out(frame: pd.DataFrame, metrics: Sequence[str], count: int) -> list[int]:
    """Return up to `count` points, each as far in rank as can be from those before it."""
    ranks = ranks_of(frame, metrics)
    gap = np.full(len(frame), np.inf)
    points = []
    for _ in range(min(count, len(frame))):
        row = int(np.argmax(gap))
        points.append(int(frame["point"].iloc[row]))
        gap = np.minimum(gap, np.abs(ranks - ranks[row]).sum(axis=1))
        gap[row] = -1
    return points


def sense_notice(frame: pd.DataFrame) -> str | None:
    """Return a caution if any of these points met its goals only as the paper defines them."""
    met = verdicts.is_met_at_extrema_only(frame)
    methods = [method for method in PAPERS_SENSE if (frame["method"][met] == method).any()]
    if not methods:
        return None
    return (
        f"For {' and '.join(methods)}, goals_met refers to sll_db and ripple_db, which ignore the "
        "beam's skirt and droop: it can be true where mask_met is not. `method: mask` aims at the "
        "whole mask."
    )


def transition_notice(frame: pd.DataFrame) -> str | None:
    """Return a caution if these points were measured against masks with different transitions."""
    if not {"transition_u", "transition_v"} <= set(frame.columns):
        return None
    pairs = frame.loc[frame["status"] == "ok", ["transition_u", "transition_v"]].dropna()
    low, high = pairs.min().to_numpy(float), pairs.max().to_numpy(float)
    if pairs.empty or np.allclose(low, high, rtol=1e-6, atol=0):
        return None
    u, v = (
        f"{a:.4g}" if np.isclose(a, b, rtol=1e-6, atol=0) else f"{a:.4g} to {b:.4g}"
        for a, b in zip(low, high, strict=True)
    )
    spans = u if u == v else f"{u} in u, {v} in v"
    return (
        f"These points have different transitions ({spans}), so their mask figures differ in "
        "meaning: a wider transition is an easier mask. Give target.transition one value to "
        "compare like with like."
    )
