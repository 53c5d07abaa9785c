"""Draws the core, the edge and the sidelobe zone of the study in docs/concepts.md."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import pccs
from pccs.report.plots import style

RADIUS_DEG, EDGE_DEG = 20, 15
_OUTER_DEG, _FLOOR_DB = RADIUS_DEG + EDGE_DEG, -45
_CORE, _EDGE, _SIDELOBES = "#cdeee3", "#ffffff", "#fbe8c4"


def draw() -> Figure:
    design = pccs.design(
        frequency="10 GHz",
        target={"shape": "disk", "radius": f"{RADIUS_DEG} deg", "edge": EDGE_DEG},
        array={"count": 12, "spacing": "15 mm"},
        optimize={"sll_db": -25, "ripple_db": 2},
    )
    title = f"target: {{shape: disk, radius: {RADIUS_DEG} deg, edge: {EDGE_DEG}}}"
    panels = [style.Panel(_draw_zones), style.Panel(partial(_draw_cut, design), 1)]
    return style.sheet(title, [panels], style.width_for(3) + 1)


def _draw_zones(axes: Axes) -> None:
    radii = np.sin(np.radians([90, _OUTER_DEG, RADIUS_DEG]))
    for radius, color in zip(radii, (_SIDELOBES, _EDGE, _CORE), strict=True):
        axes.add_patch(Circle((0, 0), radius, facecolor=color, edgecolor=style.GREY))
    for v, name in ((0, "core"), (0.44, "edge"), (0.73, "sidelobe zone")):
        axes.text(0, v, name, ha="center", va="center", weight="bold")
    axes.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02), xlabel="u", ylabel="v")
    axes.set_title("The directions in front of the array")


def _draw_cut(design: pccs.Design, axes: Axes) -> None:
    azimuth, elevation = np.radians([design.metrics["peak_az_deg"], design.metrics["peak_el_deg"]])
    phi = np.arctan2(np.sin(elevation), np.cos(elevation) * np.sin(azimuth))
    theta = np.linspace(-90, 90, 1441)
    u, v = np.outer([np.cos(phi), np.sin(phi)], np.sin(np.radians(theta)))
    axes.plot(theta, 20 * np.log10(abs(design.pattern(u, v))), color=style.BLUE)
    sidelobes, ripple = design.metrics["mask_sll_db"], design.metrics["mask_ripple_db"]
    name: dict[str, Any] = {"ha": "center", "va": "center", "weight": "bold"}
    bound: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.9}
    axes.axvspan(-RADIUS_DEG, RADIUS_DEG, color=_CORE)
    axes.text(0, 4, "core", **name)
    axes.hlines([0, -ripple], -RADIUS_DEG, RADIUS_DEG, **bound)
    axes.text(0, -ripple - 1.5, f"mask_ripple_db\n= {ripple:.1f}", ha="center", va="top")
    for side in (-1, 1):
        axes.axvspan(side * _OUTER_DEG, side * 90, color=_SIDELOBES)
        axes.hlines(sidelobes, side * _OUTER_DEG, side * 90, **bound)
        axes.text(side * (RADIUS_DEG + EDGE_DEG / 2), 4, "edge", **name)
        axes.text(side * (_OUTER_DEG + 90) / 2, 4, "sidelobe zone", **name)
    axes.text((_OUTER_DEG + 90) / 2, sidelobes + 1.2, f"mask_sll_db = {sidelobes:.1f}", ha="center")
    for start, end, key in ((0, RADIUS_DEG, "radius"), (RADIUS_DEG, _OUTER_DEG, "edge")):
        arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (start, 8), (end, 8), arrowprops=arrow)
        axes.text((start + end) / 2, 9.2, key, ha="center")
    ticks = [-90, -60, -_OUTER_DEG, -RADIUS_DEG, 0, RADIUS_DEG, _OUTER_DEG, 60, 90]
    axes.set(xlim=(-90, 90), ylim=(_FLOOR_DB, 13), xticks=ticks)
    axes.set(xlabel="degrees from boresight", ylabel="level (dB)", title="A cut through the peak")
