"""Figures of a sweep: what one setting does, what two do together, and which matter most."""

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter

from pccs.conventions import BoolArray, FloatArray, IntArray
from pccs.report.plots import marks, style
from pccs.report.views import borders
from pccs.results import verdicts
from pccs.results.columns import HIGH, WHOLE, describe, label
from pccs.results.pareto import sense_notice
from pccs.results.trends import Axis, Trends
from pccs.results.values import one_line, shortened, shown
from pccs.units import frequency_text

_BEST_OF_ALL: dict[str, Any] = {"color": "#555555", "linestyle": (0, (4, 2)), "linewidth": 1.1}
_OUTLINE: dict[str, Any] = {"color": "#00a651", "linewidth": 3, "solid_capstyle": "projecting"}
_MOST_TICKS, _MOST_NUMBERED = 12, 7
# The letters that fit along a panel, and the inches that slanted ones take below it.
_LETTERS, _SLANT = 40, 0.8


def draw_sweep(trends: Trends, axis: Axis, metrics: Sequence[str]) -> Figure:
    """Return each metric along one setting, or over the cases, with the others held."""
    if axis is trends.case:
        anchors = [trends.chosen]
    else:
        anchors = list(dict.fromkeys([*trends.anchors[: len(style.SERIES) - 1], trends.chosen]))
        anchors += trends.anchors[len(style.SERIES) - 1 :][: len(style.SERIES) - len(anchors)]
    series = [trends.held(anchor, [axis]) for anchor in anchors]
    has_more = not np.any(series, axis=0).all() or axis.is_sampled
    moving, steady = _moving(trends, metrics)
    cases = trends.case.levels[anchors].tolist() * (axis is not trends.case)
    legend = marks.points_legend(trends, cases, moving)
    if has_more:
        legend["best of any point"] = Line2D([], [], **_BEST_OF_ALL)
    if (np.any(series, axis=0) & ~trends.results.is_ok).any():
        legend["failed"] = Line2D([], [], color="red", marker="x", linestyle="")
    lines = [_held(trends, trends.chosen, [axis]), _where_met(trends, axis), *steady]
    draws = [partial(_draw_line, trends, axis, series, has_more, name) for name in moving]
    below = _SLANT * (axis.places is None and _is_slanted(axis))
    title = "the cases compared" if axis is trends.case else f"what {axis.name} does"
    return marks.study_sheet(trends, title, draws, lines, legend, below)


def draw_pair(trends: Trends, pair: Sequence[Axis], metrics: Sequence[str]) -> Figure | None:
    """Return a heat map of each metric over two settings, unless no case sweeps both."""
    for anchor in [trends.chosen, *trends.anchors]:
        rows = trends.held(anchor, pair)
        if all(np.ptp(axis.levels[rows]) for axis in pair):
            break
    else:
        return None
    moving, steady = _moving(trends, metrics)
    goals = "; ".join(f"{label(name)} {limit:g}" for name, limit in trends.results.goals.items())
    lines = [_held(trends, anchor, pair), f"Goals: {goals}." if goals else "", *steady]
    if rows.sum() > (trends.best(moving[0], pair, rows) >= 0).sum():
        lines.append("A cell shows the best of its points, and is outlined if any meets its goals.")
    lines.append(sense_notice(trends.results.frame[rows]) or "")
    met = trends.best(moving[0], pair, rows & trends.met) >= 0
    has_goals = met.any() or verdicts.is_missed(trends.results.frame[rows]).any()
    outlined = "goals met" if met.any() else "goals met: nowhere here"
    legend = {outlined: Line2D([], [], **_OUTLINE)} if has_goals else {}
    draws = [partial(_draw_cells, trends, pair, rows, met, name) for name in moving]
    title = f"{pair[0].name} with {pair[1].name} (darker is better)"
    below = _SLANT * _is_slanted(pair[0])
    return marks.study_sheet(
        trends, title, draws, lines, legend | marks.chosen_legend(trends), below
    )


def draw_effects(trends: Trends, metrics: Sequence[str]) -> Figure:
    """Return, for each metric, the settings in the order of how far they move it."""
    moving, steady = _moving(trends, metrics)
    lines = ["A bar is how far the metric's mean moves over that setting's values.", *steady]
    draws = [partial(_draw_bars, trends, name) for name in moving]
    return marks.study_sheet(trends, "which settings matter most", draws, lines)


def _draw_line(
    trends: Trends, axis: Axis, series: list[BoolArray], has_more: bool, metric: str, axes: Axes
) -> None:
    x = np.arange(len(axis.labels), dtype=float) if axis.places is None else axis.places
    values, drawn = trends.metric(metric), []
    if has_more:
        best = trends.best(metric, [axis])
        drawn.append(values[best])
        mark: dict[str, Any] = (
            {"marker": "_", "ms": 14, "linestyle": ""} if axis.places is None else {}
        )
        axes.plot(axis.positions[best], values[best], label="envelope", **_BEST_OF_ALL | mark)
    for held, color in zip(series, style.SERIES, strict=False):
        rows = np.flatnonzero(held)
        if axis is not trends.case and not axis.is_sampled:
            best = trends.best(metric, [axis], held)
            axes.plot(x[best >= 0], values[best[best >= 0]], color=color, label="held")
        marks.draw_points(trends, axes, rows, axis.positions[rows], values[rows], color)
        failed = np.unique(axis.positions[held & ~trends.results.is_ok])
        if len(failed):
            floor = axes.get_xaxis_transform()
            axes.plot(failed, 0 * failed, "x", color="red", transform=floor, clip_on=False)
        drawn.append(values[rows])
    axes.plot(axis.positions[trends.chosen], values[trends.chosen], **marks.STAR)
    marks.scale(trends, axes, "y", metric, np.concatenate(drawn))
    if axis.places is None:
        _name_levels(axes, "x", axis)
        return
    axes.set_xlabel(one_line(axis.title, 48))
    axes.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)
    if (ratio := style.wide_ratio(x)) and np.median(x) < 0.25 * x.max():
        style.logarithmic(axes, "x", ratio)
    elif (x == x.round()).all():
        axes.xaxis.set_major_locator(style.Ticks(5, whole=True))
    if axis.name == "frequency":
        if axes.get_xscale() != "log":
            axes.xaxis.set_major_locator(style.Ticks(3))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda hertz, _: frequency_text(hertz)))
    if not axis.is_sampled and not _is_slanted(axis):
        steps = np.diff(np.log(x) if axes.get_xscale() == "log" else x)
        if steps.min() > 0.14 * steps.sum():
            axes.set_xticks(x, axis.labels)


def _draw_cells(
    trends: Trends, pair: Sequence[Axis], rows: BoolArray, met: BoolArray, metric: str, axes: Axes
) -> None:
    best = trends.best(metric, pair, rows)
    cells = _at(trends.metric(metric), best)
    colors = "Blues" if describe(metric).sense == HIGH else "Blues_r"
    image = axes.imshow(
        np.ma.masked_invalid(cells.T),
        colors,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    low, high = image.get_clim()
    if describe(metric).units.startswith("dB") and (lack := marks.LEAST_SPAN_DB - high + low) > 0:
        image.set_clim(low - lack / 2, high + lack / 2)
    if max(cells.shape) > _MOST_NUMBERED:
        style.colorbar(axes, image, "")
    else:
        for (x, y), value in np.ndenumerate(cells):
            text = "failed" if best[x, y] >= 0 and not trends.results.is_ok[best[x, y]] else ""
            is_dark = np.isfinite(value) and sum(image.to_rgba(np.array(value))[:3]) < 1.6
            look: dict[str, Any] = {
                "ha": "center",
                "va": "center",
                "size": min(11, 55 / len(cells)),
            }
            axes.text(
                x, y, text or _brief(metric, value), c="white" if is_dark else "black", **look
            )
    halo = [withStroke(linewidth=5, foreground="white")]
    axes.plot(*outline(met).T, clip_on=False, zorder=3, path_effects=halo, label="met", **_OUTLINE)
    if rows[trends.chosen]:
        corner = 0.3 * (max(cells.shape) <= _MOST_NUMBERED)
        axes.plot(*(axis.levels[trends.chosen] + corner for axis in pair), zorder=4, **marks.STAR)
    axes.set(title=one_line(label(metric), 42), facecolor="#dddddd")
    for which, axis in zip("xy", pair, strict=True):
        _name_levels(axes, which, axis)


def outline(cells: BoolArray) -> FloatArray:
    """Return the edges between true and false cells [x, y], as lines split by NaN."""
    return borders(np.pad(cells, 1)) - 1


def _draw_bars(trends: Trends, metric: str, axes: Axes) -> None:
    effects = list(trends.effects(metric).items())[:8]
    spans = [span for _, span in effects]
    axes.barh(range(len(spans)), spans, 0.38, color=style.BLUE)
    for place, (name, span) in enumerate(effects):
        axes.text(0, place - 0.24, one_line(f" {shortened(name, 30)}: {_brief(metric, span)}"))
    axes.set(yticks=[], ylim=(len(spans) - 0.6, -0.75), xlim=(0, 1.05 * max(spans) or 1))
    units = describe(metric).units
    axes.set_xlabel("change" if units == "1" else f"change ({'dB' if 'dB' in units else units})")
    axes.set_title(one_line(describe(metric).long_name, 42))


def _name_levels(axes: Axes, which: str, axis: Axis) -> None:
    ticks, look = _ticks(axis), {}
    longest = max(map(len, ticks.values()))
    if which == "x" and _is_slanted(axis):
        look = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        axes.xaxis.set_label_coords(0.5, -(0.3 + min(_SLANT, 0.045 * longest)) / style.SIDE)
    elif which == "y" and longest > 5:
        # There is no room beside a panel for long names, so they stand upright.
        look = {"rotation": 90, "va": "center"}
        ticks = dict(list(ticks.items())[:: ceil(len(ticks) * (longest + 1) / _LETTERS)])
    getattr(axes, f"{which}axis").set_ticks(list(ticks), list(ticks.values()), **look)
    limits = (-0.5, len(axis.labels) - 0.5)
    axes.set(**{f"{which}label": one_line(axis.title, 48), f"{which}lim": limits})


def _ticks(axis: Axis) -> dict[int, str]:
    step = ceil(len(axis.labels) / (_MOST_TICKS if axis.places is None else _MOST_NUMBERED))
    return {level: shortened(axis.labels[level], 20) for level in range(0, len(axis.labels), step)}


def _is_slanted(axis: Axis) -> bool:
    names = _ticks(axis).values()
    return len(names) * (1 + max(map(len, names))) > _LETTERS


def _at(values: FloatArray, rows: IntArray) -> FloatArray:
    return np.where(rows >= 0, values[rows], np.nan)


def _brief(metric: str, value: float) -> str:
    if not np.isfinite(value):
        return ""
    is_level = describe(metric).units.startswith("dB") and value <= -10
    return (
        f"{value:.0f}" if metric in WHOLE else f"{value:.1f}" if is_level else shown(metric, value)
    )


def _moving(trends: Trends, metrics: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the metrics that are worth a panel, and a line that gives the others."""
    done = trends.results.is_ok
    steady = [name for name in metrics if marks.is_steady(trends.metric(name)[done])]
    if len(steady) in (0, len(metrics)):
        return list(metrics), []
    values = (f"{label(name)} {shown(name, trends.results.done[name].iloc[0])}" for name in steady)
    moving = [name for name in metrics if name not in steady]
    return moving, [f"The same at every point: {'; '.join(values)}."]


def _held(trends: Trends, anchor: int, varied: Sequence[Axis]) -> str:
    """Return the settings that stay as they are at the anchor."""
    rows = trends.held(anchor, varied)
    axes = [trends.case] * (len(varied) > 1 and len(trends.case.labels) > 1) + trends.axes
    row = trends.results.frame.iloc[[anchor]]
    parts = [
        f"{axis.name} = {trends.results.labels(axis.name, row)[0]}"
        for axis in axes
        if not np.ptp(axis.values[rows]) and axis.name not in [other.name for other in varied]
    ]
    return f"Held: {', '.join(parts)}." if parts else ""


def _where_met(trends: Trends, axis: Axis) -> str:
    """Return how many points meet their goals, on the mask, at each of a few levels."""
    is_met, any_missed = trends.met, verdicts.is_missed(trends.results.frame).any()
    if not any_missed or len(axis.labels) > _MOST_TICKS or len(is_met) == len(axis.labels):
        return ""
    met, counts = np.bincount(axis.levels, is_met), np.bincount(axis.levels)
    at = "near" if axis.is_sampled else "at"
    parts = (f"{m:.0f} of {n} {at} {x}" for m, n, x in zip(met, counts, axis.labels, strict=True))
    return f"In the whole study, goals are met on the mask by {', '.join(parts)}."
