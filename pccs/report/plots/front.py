"""The figure of the Pareto front."""

from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from pccs.conventions import FloatArray
from pccs.report.plots import marks, style
from pccs.results.pareto import costs_of, non_dominated
from pccs.results.trends import Trends

_BEATEN = "#bdbdbd"
_MOST_LABELS = 12
# In pixels: half a digit's width, half a line's height, and how far from its point a label may be.
_HALF_DIGIT, _HALF_LINE, _DISTANCES = 5, 9, (20, 36, 54, 75, 100, 130)


def draw_front(trends: Trends) -> Figure:
    """Return the front as seen in each pair of its metrics."""
    results = trends.results
    names = [n for n in results.objectives if not marks.is_steady(trends.metric(n)[results.is_ok])]
    pairs = [(b, a) for a, b in combinations(names if len(names) > 1 else results.objectives, 2)]
    legend = marks.points_legend(trends, _colored(trends), np.ravel(pairs))
    legend["beaten"] = Line2D([], [], color=_BEATEN, marker=".", linestyle="")
    legend["Pareto front of these axes"] = Line2D([], [], color="black", linewidth=0.8)
    title = f"{results.front.sum():,} of {len(results.frame):,} points are on the Pareto front"
    best = list(results.notable.items())[:_MOST_LABELS]
    lines = ["; ".join(f"{point}: {reasons[0]}" for point, reasons in best) + "."]
    draws = [partial(_draw_pair, trends, pair) for pair in pairs]
    return marks.study_sheet(trends, title, draws, lines, legend)


def _colored(trends: Trends) -> list[int]:
    """Return the cases on the front, if there are colours enough."""
    cases = np.unique(trends.case.levels[trends.results.front]).tolist()
    return cases if len(cases) <= len(style.SERIES) else []


def _draw_pair(trends: Trends, pair: tuple[str, str], axes: Axes) -> None:
    results, (x, y) = trends.results, map(trends.metric, pair)
    beaten, cases = ~results.front, trends.case.levels
    axes.plot(
        x[beaten],
        y[beaten],
        ".",
        color=_BEATEN,
        ms=4 if len(x) > 60 else 10,
        rasterized=len(x) > 2000,
    )
    groups = [cases == case for case in _colored(trends)] or [results.front]
    for group, color in zip(groups, style.SERIES, strict=False):
        rows = np.flatnonzero(results.front & group)
        marks.draw_points(trends, axes, rows, x[rows], y[rows], color)
    costs = costs_of(results.frame, pair)
    best = np.flatnonzero(non_dominated(costs) & np.isfinite(costs).all(axis=1))
    best = best[np.argsort(costs[best, 0])]
    axes.plot(x[best], y[best], drawstyle="steps-post", color="black", lw=0.8, zorder=1.5)
    axes.plot(x[trends.chosen], y[trends.chosen], **marks.STAR)
    marks.scale(trends, axes, "x", pair[0], x)
    marks.scale(trends, axes, "y", pair[1], y)
    rows = results.frame.index.get_indexer(pd.Index(results.notable)[:_MOST_LABELS])
    rows = rows[np.isfinite(x[rows] + y[rows])]
    points = np.column_stack([x, y])
    label_points(
        axes, points[rows], [str(n) for n in results.frame.index[rows]], points[results.front]
    )


def label_points(axes: Axes, points: FloatArray, texts: list[str], others: FloatArray) -> None:
    """Put each text near its point, clear of all other texts and, if it can be, of `others`."""
    axes.autoscale_view()
    pixels, crowd = axes.transData.transform(points), axes.transData.transform(others)
    turns = np.exp(2j * np.pi * (np.arange(12) + 1.5) / 12)
    offsets = np.outer(_DISTANCES, turns).ravel()
    taken = [Bbox([at - 6, at + 6]) for at in pixels]
    for point, at, text in zip(points, pixels, texts, strict=True):
        half = np.array([_HALF_DIGIT * len(text) + 2, _HALF_LINE])
        places = at + np.column_stack([offsets.real, offsets.imag])
        inside = ((places - half > axes.bbox.min) & (places + half < axes.bbox.max)).all(axis=1)
        free = [p for p in places[inside] if not Bbox([p - half, p + half]).count_overlaps(taken)]
        if not free:
            continue
        place = min(free[:16], key=lambda p: (np.abs(crowd - p) < half + 4).all(axis=1).sum())
        taken.append(Bbox([place - half, place + half]))
        axes.annotate(
            text,
            tuple(point),
            tuple(72 / style.DPI * (place - at)),
            textcoords="offset points",
            ha="center",
            va="center",
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3},
        )
