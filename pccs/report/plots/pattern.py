"""The design figure's maps and cuts."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pccs.conventions import Pair
from pccs.report.cuts import Cut
from pccs.report.plots import style
from pccs.report.views import Pattern, Views

# A map has no more pixels than its panel, since resampling would drop some lobes.
MOST_PIXELS = int(style.SIDE * style.DPI / 1.03)

_BEFORE, _REACHED = "before optimizing, against its own peak", "worst over the whole zone"
_LINES: dict[str, dict[str, Any]] = {
    "design": {"color": style.BLUE},
    _BEFORE: {"color": style.GREY, "linewidth": 0.8},
    _REACHED: {"color": "black", "linewidth": 0.9, "linestyle": (0, (4, 3))},
}
_EDGES: dict[str, dict[str, Any]] = {
    "core": {"color": "black", "linewidth": 0.9},
    "start of sidelobe zone": {"color": "#ff5fa2", "linewidth": 0.9, "linestyle": "--"},
    "keep-out zone": {"color": style.ORANGE, "linewidth": 1.2},
}
_BARRED = to_rgba(style.RED, 0.13)


def legend(views: Views, cuts: list[Cut], *, with_start: bool = False) -> dict[str, Artist]:
    entries: dict[str, Artist] = {
        name: Line2D([], [], **look)
        for name, look in _LINES.items()
        if name != _BEFORE or with_start
    }
    if any(len(cut.ceiling) + len(cut.floor) for cut in cuts):
        entries["barred by the goals"] = Patch(facecolor=_BARRED, edgecolor=style.RED)
    if views.target.core.length:
        entries["core, in a cut"] = Line2D([], [], color=style.GREEN, linewidth=4)
    if not views.target.is_line:
        drawn = (name for name in views.edges if name != "core" or views.target.core.length)
        entries |= {name: Line2D([], [], **_EDGES[name]) for name in drawn}
    return entries


def draw_map(views: Views, axes: Axes) -> None:
    _draw_map(views, views.design.pattern, axes)
    axes.set_title("Pattern")


def draw_start_map(views: Views, axes: Axes) -> None:
    _draw_map(views, views.design.start_pattern, axes)
    axes.set_title("Before optimizing")


def _draw_map(views: Views, pattern: Pattern, axes: Axes) -> None:
    box = views.box
    image = axes.imshow(
        views.map(pattern, 160, MOST_PIXELS),
        origin="lower",
        extent=(box[0, 0], box[0, 1], box[1, 0], box[1, 1]),
        aspect=float(np.divide(*np.ptp(box, axis=1))),
        norm=Normalize(views.floor_db, 0),
        cmap="viridis",
        interpolation="nearest",
    )
    for name, line in views.edges.items():
        is_points = len(line) == 2 * (line[:, 0] != line[:, 0]).sum()
        axes.plot(*line.T, **_EDGES[name], marker="+" if is_points else "")
    (wide, high), (across, up) = (
        box + np.outer(np.ptp(box, axis=1), (-0.01, 0.01)),
        views.map_titles,
    )
    axes.set(
        xlabel=across, ylabel=up, xlim=wide, ylim=high[::-1] if views.target.mountings else high
    )
    if views.in_degrees:
        _in_angles(axes.xaxis, axes.yaxis)
    style.colorbar(axes, image, "dB")


def draw_cut(views: Views, cut: Cut, axes: Axes, *, with_start: bool = False) -> None:
    if with_start and cut.before is not None:
        axes.plot(cut.position, cut.before, **_LINES[_BEFORE])
    _draw_levels(views, cut, axes, (cut.position[0], cut.position[-1]), (views.floor_db, 2))
    _in_angles(axes.xaxis)
    axes.set_title(cut.title)


def draw_beam(views: Views, cut: Cut, axes: Axes) -> None:
    axes.fill_between(
        cut.floor[:, 0], cut.floor[:, 1], cut.beam_levels[0], color=_BARRED, linewidth=0
    )
    _draw_levels(views, cut, axes, cut.beam_span, cut.beam_levels)
    axes.xaxis.set_major_locator(style.Ticks(4))
    axes.set_title(f"The beam, in the {cut.along} cut")


def _draw_levels(views: Views, cut: Cut, axes: Axes, span: Pair, levels: Pair) -> None:
    axes.fill_between(cut.ceiling[:, 0], cut.ceiling[:, 1], levels[1], color=_BARRED, linewidth=0)
    for limit in (cut.ceiling, cut.floor):
        axes.plot(*limit.T, color=style.RED, linewidth=1.6, solid_capstyle="butt")
        # A limit in a single direction, such as a null's, has no length to draw.
        alone = limit[1:][~np.diff(limit, axis=0).any(axis=1)]
        axes.plot(*alone.T, "_", color=style.RED, markersize=12, markeredgewidth=1.6)
    axes.plot(cut.position, cut.after, label="design", **_LINES["design"])
    axes.plot(*cut.reached.T, **_LINES[_REACHED])
    for core in cut.cores:
        axes.plot(core, [0.012] * 2, color=style.GREEN, lw=4, transform=axes.get_xaxis_transform())
    side = {"azimuth": " east", "elevation": " south"}[cut.along] * bool(views.target.mountings)
    axes.set(xlabel=f"{cut.along} (degrees{side})", ylabel="level (dB)", xlim=span, ylim=levels)
    axes.grid()

    name, peak = views.peak
    absolute = style.right_axis(axes, f"{name} (dBi)")
    absolute.set_ylim(levels[0] + peak, levels[1] + peak)


def _in_angles(*axes: Any) -> None:
    for axis in axes:
        if max(axis.get_view_interval()) > 60:
            axis.get_major_locator().set_params(steps=[1, 1.5, 3, 4.5, 10])
