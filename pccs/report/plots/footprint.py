"""Contours of directivity on the Earth, over the outline that was to be covered."""

from dataclasses import replace
from functools import partial
from math import ceil, floor
from typing import TYPE_CHECKING

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter
from shapely import Geometry
from shapely.affinity import translate

from pccs.conventions import FloatArray, to_db
from pccs.report.captions import conditions_of
from pccs.report.plots import style
from pccs.report.plots.design import design_sheet
from pccs.report.views import joined
from pccs.targets.mounting import EARTH_DISK, FLATTENING, Mounting, compass, place_name
from pccs.targets.zones import edge_points, outlines

if TYPE_CHECKING:
    from pccs.results.design import Design

Box = tuple[float, float, float, float]

_WIDTH, _HEIGHT = 9.0, 7.0
_BELOW_CORE = (3, 10, 20, 30, 40)
# Below the satellite, where the ground is nearest, a degree spans the most in u and v.
_SINE_PER_DEGREE = np.radians(1) * EARTH_DISK / (1 - EARTH_DISK)


def draw_footprint(design: "Design", title: str = "Design") -> Figure:
    """Return a map for each orbital slot that the design's footprints name."""
    rows = [[panel] for panel in earth_panels(design)]
    return design_sheet(design, title, [conditions_of(design)], rows, 11, below=0.5)


def earth_panels(design: "Design") -> list[style.Panel]:
    panels = []
    for slot in dict.fromkeys(longitude for _, longitude in design.outlines):
        box = _box(design, slot)
        width, height = _size(box)
        panels.append(style.Panel(partial(_draw_map, design, slot, box, width / height), 1, height))
    return panels


def directivity_on_earth(
    design: "Design", slot: float, box: Box
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return longitudes, latitudes and dBi (latitude, longitude); NaN beyond the limb."""
    extent = max(design.extent)
    lon, lat = (
        np.linspace(low, high, max(240, ceil(8 * extent * _SINE_PER_DEGREE * (high - low))))
        for low, high in (box[::2], box[1::2])
    )
    u, v = _mounting(design, slot).to_uv(lon[None, :], lat[:, None])
    seen = np.isfinite(u)
    level = np.full(u.shape, np.nan)
    level[seen] = design.metrics["directivity_dbi"] + to_db(design.pattern(u[seen], v[seen]))
    return lon, lat, level


def _mounting(design: "Design", slot: float) -> Mounting:
    """Return the mounting over the true Earth, even for a design that took it for a sphere."""
    (own,) = (mounting for mounting in design.target.mountings if mounting.longitude == slot)
    return replace(own, flattening=FLATTENING)


def _draw_map(design: "Design", slot: float, box: Box, shape: float, axes: Axes) -> None:
    axes.set_box_aspect(1 / shape)
    mounting = _mounting(design, slot)
    quiet = joined(
        [
            np.column_stack(mounting.to_lonlat(*line.T))
            for keep_out in design.target.keep_outs
            for line in outlines(shapely.segmentize(keep_out.zone, 1e-3))
        ]
    )
    lon, lat, level = directivity_on_earth(design, slot, box)
    peak, lowest = (design.metrics[n] for n in ("directivity_dbi", "min_core_directivity_dbi"))
    # Rounded down, so that the contour claims no more than the design gives.
    edge = max(floor(10 * lowest) / 10, floor(peak) - 60)
    levels = sorted({edge, *(floor(edge) - drop for drop in _BELOW_CORE)})
    # The ground can reach beyond the field of view, in which the peak was sought.
    bounds = [*levels, max(ceil(10 * max(peak, np.nanmax(level))) / 10, edge + 0.1)]
    colors = colormaps["viridis"]
    filled = axes.contourf(
        lon,
        lat,
        level,
        bounds,
        cmap=colors,
        norm=BoundaryNorm(bounds, colors.N, extend="min"),
        extend="min",
        alpha=0.6,
    )
    lines = axes.contour(
        lon,
        lat,
        level,
        levels[-4:],
        colors=["#333333"] * 3 + [style.RED],
        linewidths=[0.6] * 3 + [1.6],
        linestyles="solid",
    )
    axes.clabel(lines, fmt="%g", fontsize=8)
    coast = joined([line for outline in _land(design, slot) for line in outlines(outline)])
    handles = [
        *axes.plot(*coast.T, color="black", linewidth=1.2, label="outline"),
        Line2D([], [], color=style.RED, label=f"{edge:g} dBi: the lowest in the core"),
    ]
    if len(quiet):
        handles += axes.plot(*quiet.T, color=style.PINK, linewidth=2, label="keep-out zone")
    title = f"Directivity from {compass(slot, 'EW')}"
    if mounting.aim is not None:
        title += f", pointed at {place_name(*mounting.aim, 2)}"
        aim = mounting.to_lonlat(0, 0)
        handles += axes.plot(*aim, "k+", markersize=10, label="boresight")
    if error := design.settings.target.pointing_error:
        title += f"; the core allows for an error of {error:g}°"
    below = (0.5, -0.5 * style.DPI / axes.bbox.height)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=below, ncols=4)
    axes.set(xlim=box[::2], ylim=box[1::2], facecolor="#f2f2f2")
    axes.set(xlabel="longitude (degrees east)", ylabel="latitude (degrees north)")
    axes.set_title(title)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{180 - (180 - x) % 360:g}"))
    axes.grid(color="white", linewidth=0.5)
    style.colorbar(axes, filled, "dBi", bounds, format="%g")


def _size(box: Box) -> tuple[float, float]:
    """Return the inches in which shapes at the middle latitude look as they do on the ground."""
    west, south, east, north = box
    width, height = (east - west) * np.cos(np.radians((south + north) / 2)), north - south
    scale = min(_WIDTH / width, _HEIGHT / height)
    return scale * width, scale * height


def _land(design: "Design", slot: float) -> list[Geometry]:
    return [_near(outline, slot) for outline, longitude in design.outlines if longitude == slot]


def _near(outline: Geometry, slot: float) -> Geometry:
    """Return the outline in the turn of longitude that holds the slot, across the antimeridian."""
    turns = [translate(outline, 360.0 * turn) for turn in (-2, -1, 0, 1, 2)]
    return shapely.union_all(shapely.clip_by_rect(turns, slot - 180, -90, slot + 180, 90))


def _box(design: "Design", slot: float) -> Box:
    """Return bounds that hold the outlines, the keep-out zones and the first sidelobes."""
    target = design.target
    around = target.surround.buffer(1 / min(design.extent))
    zones = shapely.union_all([around, *(keep_out.zone for keep_out in target.keep_outs)])
    mounting = _mounting(design, slot)
    limb = np.column_stack(mounting.to_uv(*shapely.get_coordinates(mounting.visible_cap).T))
    earth = shapely.Polygon(limb).buffer(-1e-4 * EARTH_DISK)
    lon, lat = mounting.to_lonlat(*edge_points(zones.intersection(earth), (1e-3, 1e-3)).T)
    west, south, east, north = shapely.total_bounds(_land(design, slot))
    return (
        min(lon.min(), max(west, slot - 100)) - 1,
        max(min(lat.min(), south) - 1, -90),
        max(lon.max(), min(east, slot + 100)) + 1,
        min(max(lat.max(), north) + 1, 90),
    )
