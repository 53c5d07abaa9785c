"""The optimizer's history, as panels."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pccs.report.plots import style
from pccs.report.plots.style import Panel
from pccs.report.views import Views
from pccs.results.columns import label

_MEASURED: dict[str, Any] = {"marker": "D", "markerfacecolor": "white", "linestyle": ""}
_WORDS = {"sll_db": "sidelobe level (dB)", "ripple_db": "ripple (dB)"}


def history_legend() -> dict[str, Artist]:
    return {"the final design": Line2D([], [], color="black", **_MEASURED)}


def history_panels(views: Views) -> list[Panel]:
    """Return the quantities that changed, two to a panel, and any search for the fewest."""
    changes = views.design.history.astype(float).round(4).nunique() > 1
    # A pencil beam has no ripple to speak of.
    pairs = [("sll_db", "ripple_db")[: 1 + bool(views.target.core.length)], ("n_elements", "drr")]
    changed = ([name for name in pair if changes.get(name)] for pair in pairs)
    draws = [partial(_draw_history, views, names) for names in changed if names]
    if len(views.level_by_count) > 1:
        draws[1:] = [partial(draw_count, views)]
    return [Panel(draw, 1) for draw in draws]


def draw_count(views: Views, axes: Axes) -> None:
    levels = views.level_by_count
    axes.plot(levels.index, levels.to_numpy(), color=style.BLUE, marker=".", label="search")
    axes.plot(views.measured("n_elements"), views.measured("sll_db"), c=style.BLUE, **_MEASURED)
    if (goal := views.design.settings.optimize.sll_db) is not None:
        axes.axhline(goal, color=style.RED, linewidth=1.6)
    axes.xaxis.set_major_locator(style.Ticks(5, whole=True))
    axes.set(
        title="Sidelobes at each count of the search",
        xlabel=label("n_elements"),
        ylabel=_WORDS["sll_db"],
    )
    axes.grid()


def _draw_history(views: Views, names: list[str], axes: Axes) -> None:
    history = views.design.history
    sides = [axes, *(style.right_axis(axes, "") for _ in names[1:])]
    for side, name, color in zip(sides, names, (style.BLUE, style.RED), strict=False):
        values = history[name].to_numpy(float).round(6)
        side.plot(history.index, values, color=color, marker="." if len(values) < 40 else "")
        measured = np.round(views.measured(name), 6)
        side.plot(history.index[-1], measured, color=color, **_MEASURED)
        side.set_ylabel(_WORDS.get(name, label(name)), color=color)
        side.tick_params(axis="y", labelcolor=color)
        side.yaxis.set_major_locator(style.Ticks(5, whole=name == "n_elements"))
        if ratio := style.wide_ratio(np.r_[values, measured]):
            style.logarithmic(side, "y", ratio)
    axes.xaxis.set_major_locator(style.Ticks(4, whole=True))
    axes.set(title="The optimizer's estimates", xlabel="iteration")
