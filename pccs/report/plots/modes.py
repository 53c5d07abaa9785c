"""The figures of a design with modes: the modes side by side, and each codebook's coverage."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pccs.report.captions import cautions_of, verdict_of
from pccs.report.cuts import Cut, cuts_of, main_cut
from pccs.report.elements import Elements
from pccs.report.modes import Codebook, modes_verdict
from pccs.report.plots import currents, pattern, style
from pccs.report.plots.style import Panel
from pccs.report.views import Views
from pccs.results.design import Design
from pccs.results.headline import figure_metrics
from pccs.results.values import shortened

_LOOKS: dict[str, dict[str, Any]] = {
    "best beam": {"color": style.BLUE, "linewidth": 2},
    "each beam": {"color": style.GREY, "linewidth": 0.7},
    "crossover": {"color": "black", "linewidth": 0.6},
    "beam's direction": {"color": "black", "marker": ".", "markersize": 3, "linestyle": ""},
    "lowest gain": {"color": "red", "marker": "o", "ms": 9, "mfc": "none", "mew": 2, "ls": ""},
}


def draw_modes(design: Design, names: Sequence[str], title: str) -> Figure:
    """Return a column for each of these modes, with its pattern against its own goals."""
    columns = []
    legend: dict[str, Artist] = {}
    for name in names:
        mode = design.modes[name]
        views, elements = Views(mode), Elements(mode)
        cut = main_cut(cuts_of(views))
        maps = [partial(pattern.draw_map, views)] * (not mode.target.is_line)
        draws = [partial(_draw_headed, views, cut, name), *maps]
        columns.append([*draws, partial(currents.draw_amplitude, elements)])
        legend |= pattern.legend(views, [cut])
    rows = [list(map(Panel, row)) for row in zip(*columns, strict=True)]
    has_beams = len(design.settings.modes or ()) < len(design.modes)
    line = f"{modes_verdict(design)} Sidelobes are the mask's"
    is_spanned = {"band_mask_sll_db", "scan_mask_sll_db"} & set(design.metrics)
    line += ", at their worst over band and scan." if is_spanned else "."
    line += " A codebook is shown by its worst beam." * has_beams
    return style.sheet(
        f"{title}: the modes",
        rows,
        style.width_for(max(len(names), 2)),
        lines=[line],
        cautions=cautions_of(design),
        legend=legend,
        above=0.5,
    )


def _draw_headed(views: Views, cut: Cut, name: str, axes: Axes) -> None:
    pattern.draw_cut(views, cut, axes)
    figures = views.design.metrics
    words = [verdict_of(views.design), f"peak {views.peak[1]:.1f} dBi"]
    level = figures[figure_metrics(["mask_sll_db"], figures)[0]]
    words[1:1] = [] if level is None else [f"sidelobes {level:.1f} dB"]
    for text, up, weight in ((shortened(name, 34), 0.5, "bold"), (", ".join(words), 0.3, "normal")):
        look: dict[str, Any] = {"ha": "center", "weight": weight, "transform": axes.transAxes}
        axes.text(0.5, 1 + up / style.SIDE, text, **look)


def draw_coverage(book: Codebook, title: str) -> Figure:
    """Return the gain of the best beam over the steered range, as a map or as curves."""
    names = ["crossover", "beam's direction", "lowest gain"]
    if book.axis is None:
        wide, high = (np.ptp(angles) for angles in book.angles)
        panel = Panel(partial(_draw_map, book), 1, float(np.clip(8.4 * high / wide, 3, 7)))
    else:
        names = ["best beam", *["each beam"] * bool(book.curves), "crossover", "lowest gain"]
        panel = Panel(partial(_draw_curves, book, book.axis), 1, 4)
    legend: dict[str, Artist] = {name: Line2D([], [], **_LOOKS[name]) for name in names}
    title = f"{title}: coverage of {book.name}"
    return style.sheet(title, [[panel]], 10, lines=[book.caption], legend=legend)


def _draw_map(book: Codebook, axes: Axes) -> None:
    image = axes.pcolormesh(*book.angles, book.gain, vmin=book.lowest.dbi, rasterized=True)
    axes.plot(*book.crossovers.T, label="crossover", **_LOOKS["crossover"])
    axes.plot(*book.aims.T, **_LOOKS["beam's direction"])
    axes.plot(*book.lowest[1:], label="lowest", clip_on=False, **_LOOKS["lowest gain"])
    axes.set(xlabel="azimuth (degrees)", ylabel="elevation (degrees)")
    style.colorbar(axes, image, "dBi")


def _draw_curves(book: Codebook, axis: int, axes: Axes) -> None:
    at, lowest = book.angles[axis], book.lowest
    for curve in book.curves:
        axes.plot(at, curve, **_LOOKS["each beam"])
    axes.plot(at, book.gain.ravel(), label="best", **_LOOKS["best beam"])
    for angle in book.crossovers:
        axes.plot(
            [angle] * 2, [0, 0.04], transform=axes.get_xaxis_transform(), **_LOOKS["crossover"]
        )
    axes.plot(lowest[1 + axis], lowest.dbi, label="lowest", clip_on=False, **_LOOKS["lowest gain"])
    along, other = ("azimuth", "elevation")[:: 1 - 2 * axis]
    axes.set(xlabel=f"{along} (degrees), at {other} {book.angles[1 - axis][0]:g}°")
    axes.set(ylabel="gain (dBi)", ylim=(lowest.dbi - 3, book.gain.max() + 0.5))
    axes.margins(x=0)
    axes.grid()
