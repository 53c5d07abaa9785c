"""The best design that meets some conditions or, if none does, the nearest misses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pccs.errors import InputError
from pccs.results.columns import HIGH, LOW, describe, nearest
from pccs.results.conditions import Condition
from pccs.results.folder import Results
from pccs.results.headline import figure_metrics, table_columns
from pccs.results.pareto import by_balance, contenders, sense_notice
from pccs.results.tables import text_table
from pccs.results.values import as_numbers, one_line

SHOWN = 5
_MET = Condition("mask_met", "==", "true")
_SPANS = {
    "band": ("the centre frequency", "over the band"),
    "scan": ("the beam unsteered", "over the scan"),
    "uneven": ("a flat array", "with the layout's heights"),
}


@dataclass(frozen=True)
class Choice:
    """`point` is the best design, or None; `text` says so, with the rivals and any cautions."""

    point: int | None
    text: str


def choose(
    results: Results, conditions: Sequence[Condition], objective: tuple[str, int] | None = None
) -> Choice:
    """Choose by a column and a sense, LOW or HIGH, or else by balance over the front's metrics."""
    done = results.done
    if done.empty:
        raise InputError(f"{results.summary}: every point failed. See its `message` column.")
    costs = _costs(done, objective)
    holds = pd.DataFrame(
        {n: c.holds(done) for n, c in enumerate(conditions)}, done.index, dtype=bool
    )
    columns = [c.column for c in conditions] + ([objective[0]] if objective else [])
    metrics = [
        name
        for name in dict.fromkeys(table_columns(results.frame, results.objectives) + columns)
        if name not in ("point", "case", "mask_met", *results.axes)
    ]
    shown, asked = results.readable, [*results.objectives, *columns]
    qualified = done[holds.all(axis=1)]
    best = None
    if qualified.empty:
        sized = [*conditions, *_goals(results) * (_MET in conditions)]
        misses = _nearest_misses(done, sized, costs)
        extra = {"misses": [_shortfalls(done.loc[[point]], sized) for point in misses]}
        lines = [f"None of the {len(done):,} designs qualifies. The nearest misses:", ""]
        lines += [text_table(shown.loc[misses], results.axes, metrics, extra, asked)]
    else:
        pool = qualified if objective else contenders(qualified)
        ranked = pool.iloc[by_balance(pool, results.objectives)]
        ranked = ranked.iloc[np.argsort(costs[ranked.index].to_numpy(), kind="stable")]
        best = int(ranked.index[0])
        if objective and np.isnan(costs[best]):
            raise InputError(f"{objective[0]} is undefined for all that qualify. Choose another.")
        aim = "best balance" + " with goals met" * (len(pool) < len(qualified))
        if objective:
            aim = f"{'lowest' if objective[1] == LOW else 'highest'} {objective[0]}"
        lines = [
            one_line(f"Best: {results.caption(best)}"),
            one_line(f"Design: {results.design_path(best)}"),
            one_line(f"It has the {aim}; {len(qualified):,} of {len(done):,} designs qualify."),
            "",
            text_table(shown.loc[ranked.index[:SHOWN]], results.axes, metrics, asked=asked),
        ]
    # A condition on a metric is itself a comparison, so the points that it turns away count.
    on_settings = [n for n, c in enumerate(conditions) if not describe(c.column).sense]
    notes = _cautions(results, best, done[holds[on_settings].all(axis=1)])
    notes += [
        f"{name} is for {nominal}. {over}_{name} is the worst {where}."
        for name in dict.fromkeys(columns)
        for over, (nominal, where) in _SPANS.items()
        if f"{over}_{name}" in results.metrics and f"{over}_{name}" not in columns
    ]
    lines += [""] * bool(notes) + [one_line(f"Note: {note}") for note in notes]
    return Choice(best, "\n".join(lines))


def _costs(done: pd.DataFrame, objective: tuple[str, int] | None) -> pd.Series:
    if objective is None:
        return pd.Series(0.0, done.index)
    name, sense = objective
    flag = "--maximize" if sense == HIGH else "--minimize"
    numbers = as_numbers(done[name]) if name in done else None
    if numbers is None:
        usable = [key for key in done.columns if as_numbers(done[key]) is not None]
        problem = "is not a number" if name in done else "is not a column of the summary"
        raise InputError(one_line(f"{flag} {name!r} {problem}. {nearest(name, usable)}"))
    return pd.Series(sense * numbers, done.index)


def _goals(results: Results) -> list[Condition]:
    """Return the study's goals, which say by how much a verdict is missed."""
    return [
        Condition(judged, "<=" if describe(name).sense == LOW else ">=", bound)
        for name, bound in results.goals.items()
        for judged in figure_metrics([name], results.metrics)[:1]
    ]


def _nearest_misses(
    done: pd.DataFrame, conditions: Sequence[Condition], costs: pd.Series
) -> list[int]:
    """Return the points with the least shortfall, each as a share of the study's typical one.

    That share makes decibels and element counts comparable. A miss that has no size comes last.
    """
    unmeasured, shortfall = np.zeros(len(done)), np.zeros(len(done))
    for condition in conditions:
        distance, misses = condition.distance(done).to_numpy(), ~condition.holds(done).to_numpy()
        sized = np.isfinite(distance) & (distance > 0)
        unmeasured += misses & np.isinf(distance)
        if sized.any():
            shortfall += np.where(misses & sized, distance / np.median(distance[sized]), 0)
    return list(done.index[np.lexsort((costs.to_numpy(), shortfall, unmeasured))[:SHOWN]])


def _shortfalls(row: pd.DataFrame, conditions: Sequence[Condition]) -> str:
    words = []
    for condition in conditions:
        if not condition.holds(row).item():
            distance = condition.distance(row).item()
            amount = f"{distance:.0f}" if distance >= 100 else f"{distance:.3g}"
            unit = " dB" if describe(condition.column).units.startswith("dB") else ""
            is_sized = 0 < distance < np.inf
            words.append(f"{condition.column} by {amount}{unit}" if is_sized else str(condition))
    return ", ".join([each for each in words if each != str(_MET)] or words)


def _cautions(results: Results, best: int | None, compared: pd.DataFrame) -> list[str]:
    notes = [results.transition_notice(compared), results.verdict_notice]
    if failed := len(results.frame) - len(results.done):
        notes.append(f"{failed:,} of the study's points failed, and took no part.")
    if best is not None:
        notes.append(sense_notice(results.row(best)))
        row = results.row(best).iloc[0]
        if row.get("missed"):
            notes.append(f"Point {best} missed its own goals: {row['missed']}")
        if row.get("warnings"):
            notes.append(f"Point {best}: {row['warnings']}")
    return [note for note in notes if note]
