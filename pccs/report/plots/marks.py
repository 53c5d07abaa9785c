"""What the figures of a whole study share: marks for points, scales for metrics, and the sheet."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pccs.conventions import FloatArray, IntArray
from pccs.report.plots import style
from pccs.results import verdicts
from pccs.results.columns import SPANS, WHOLE, label
from pccs.results.headline import is_level
from pccs.results.trends import Trends
from pccs.results.values import one_line

STAR: dict[str, Any] = {"marker": "*", "markersize": 13, "mfc": "#ffe14d", "mec": "black", "ls": ""}
GOAL: dict[str, Any] = {"color": "#b3261e", "linewidth": 1.3, "linestyle": (0, (1, 1.5))}
# A point's mark, by what became of its goals.
_MET, _AT_EXTREMA, _MISSED = "goals met", "met at the extrema, missed on the mask", "goals missed"
_MARKS: dict[str, dict[str, Any]] = {
    _MET: {"marker": "o", "fillstyle": "full"},
    _AT_EXTREMA: {"marker": "o", "fillstyle": "left"},
    _MISSED: {"marker": "o", "fillstyle": "none"},
    verdicts.NO_GOALS: {"marker": "s", "fillstyle": "full"},
}
_MOST_COLUMNS = 4
# A scale of levels spans at least this, so that hundredths of a decibel do not pass for a trend.
LEAST_SPAN_DB, _LEAST_RIPPLE_SPAN_DB = 1.0, 0.1


def study_sheet(
    trends: Trends,
    title: str,
    draws: Sequence[Callable[[Axes], None]],
    lines: Sequence[str] = (),
    legend: Mapping[str, Artist] | None = None,
    below: float = 0,
) -> Figure:
    """Return squares in rows of even length, under the study's name and its notices."""
    columns = -(-len(draws) // -(-len(draws) // _MOST_COLUMNS))
    panels = [style.Panel(draw) for draw in draws]
    if "n_modes" in trends.results.frame:
        lines = [*lines, "Each figure is the worst of the modes. A goal is drawn if all share it."]
    return style.sheet(
        f"{trends.results.name}: {title}",
        [panels[at : at + columns] for at in range(0, len(panels), columns)],
        style.width_for(max(columns, 2)),
        lines=lines,
        cautions=trends.results.notices,
        legend=legend,
        below=below,
    )


def draw_points(
    trends: Trends, axes: Axes, rows: IntArray, x: FloatArray, y: FloatArray, color: str
) -> None:
    """Mark points, which are smaller the more there are."""
    size = 6 if len(rows) < 60 else 3.5 if len(rows) < 1500 else 2
    look: dict[str, Any] = {"markersize": size, "mew": size / 6, "rasterized": len(rows) > 2000}
    outcomes = _outcomes(trends)[rows]
    for words in np.unique(outcomes):
        own = outcomes == words
        axes.plot(x[own], y[own], ls="", color=color, **_MARKS[words], **look)


def points_legend(
    trends: Trends, cases: Iterable[int], metrics: Iterable[str]
) -> dict[str, Artist]:
    """Return the entries for the colours of these cases, and for the marks that the study has."""
    names = trends.case.labels
    # The trailing space keeps a case apart from an entry of ours with the same words.
    legend: dict[str, Artist] = {
        f"{names[case]} ": Line2D([], [], color=color, linewidth=3)
        for case, color in zip(cases, style.SERIES, strict=False)
        if len(names) > 1
    }
    used = set(_outcomes(trends)[trends.results.is_ok])
    for words, mark in _MARKS.items():
        if words in used and used != {_MET}:
            legend[words] = Line2D([], [], color="black", ls="", **mark)
    if any(_goal(trends, metric) is not None for metric in metrics):
        legend["goal"] = Line2D([], [], **GOAL)
    return legend | chosen_legend(trends)


def chosen_legend(trends: Trends) -> dict[str, Artist]:
    reason = trends.results.notable.get(trends.point, ["held at"])[0]
    return {f"{reason}: point {trends.point}": Line2D([], [], **STAR)}


def _outcomes(trends: Trends) -> np.ndarray:
    frame = trends.results.frame
    tests = [trends.met, verdicts.is_met_at_extrema_only(frame), verdicts.is_missed(frame)]
    return np.select(tests, [_MET, _AT_EXTREMA, _MISSED], verdicts.NO_GOALS)


def _goal(trends: Trends, metric: str) -> float | None:
    return trends.results.goals.get(re.sub(f"^({'|'.join(SPANS)})_", "", metric))


def is_steady(values: FloatArray) -> bool:
    """Return whether values differ by no more than rounding noise, and none is undefined."""
    return bool(np.ptp(values) <= 1e-6 * max(abs(values[0]), 1e-3))


def scale(trends: Trends, axes: Axes, which: str, metric: str, values: FloatArray) -> None:
    """Label an axis that shows these values of a metric, and draw the goal across it."""
    axes.set(**{f"{which}label": "\n".join(textwrap.wrap(one_line(label(metric), 70), 40))})
    axes.grid(True)
    goal = _goal(trends, metric)
    if goal is not None:
        (axes.axhline if which == "y" else axes.axvline)(goal, zorder=1, **GOAL)
    known = np.r_[values[np.isfinite(values)], [] if goal is None else goal]
    least = LEAST_SPAN_DB if is_level(metric) else _LEAST_RIPPLE_SPAN_DB * ("ripple" in metric)
    if known.size and (is_steady(known) or np.ptp(known) < least):
        middle = (known.min() + known.max()) / 2
        margin = 0.55 * least or max(0.05 * abs(middle), 0.01)
        axes.set(**{f"{which}lim": (middle - margin, middle + margin)})
    elif (ratio := style.wide_ratio(values)) and not is_level(metric):
        style.logarithmic(axes, which, ratio)
    elif metric in WHOLE:
        getattr(axes, f"{which}axis").set_major_locator(style.Ticks(5, whole=True))
