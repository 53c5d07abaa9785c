"""The design figure's elements: where they are, and what drives them."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize

from pccs.conventions import FloatArray, to_db
from pccs.formats.datasets import aperture_in
from pccs.report.elements import Elements
from pccs.report.plots import style
from pccs.report.plots.pattern import MOST_PIXELS
from pccs.report.plots.style import Panel
from pccs.report.views import joined

_HOLLOW: dict[str, Any] = {"facecolor": "white", "edgecolor": style.GREY, "linewidth": 0.5}
_PHASES = [-180, -90, 0, 90, 180]


def draw_amplitude(elements: Elements, axes: Axes) -> None:
    """Draw the layout with its levels. Sites that are off are hollow, and excluded ones crossed."""
    floor = float(np.clip(elements.level.min(), -80, -1))
    crossed: dict[str, Any] = {"marker": "x", "ls": "", "color": style.RED, "label": "excluded"}
    if (axis := elements.line_axis) is not None:
        floor *= 1.15
        _stems(elements, axis, axes, elements.level, floor)
        axes.set(ylabel="level (dB)", ylim=(floor, -0.05 * floor))
        hollow = {"marker": "o", "ls": "", "mfc": "white", "color": style.GREY, "markersize": 4}
        for which, look in ((elements.off, hollow), (elements.excluded, crossed)):
            places = elements.sites[which, axis]
            axes.plot(places, np.full(len(places), floor), clip_on=not len(places), **look)
        spans = elements.subarrays[:, axis]
        is_odd = np.cumsum(np.isnan(spans)) % 2
        axes.plot(spans, floor * (0.98 - 0.03 * is_odd), color="black")
    else:
        drawn = map_values(elements, axes, elements.level, "viridis", Normalize(floor, 0))
        style.colorbar(axes, drawn, "dB")
        pixels = elements.pitch / _pixel(axes)
        look = _HOLLOW if pixels > 5 else {"facecolor": "#e4e4e4"}
        dots(elements, axes, elements.sites[elements.off], 0.6, zorder=0.5, **look)
        axes.plot(*elements.starts.T, ".", color="#cfcfcf", markersize=2, zorder=0.5)
        axes.plot(*elements.subarrays.T, color="black", linewidth=0.5, label="subarrays")
        axes.plot(*elements.sites[elements.excluded].T, ms=np.clip(0.45 * pixels, 3, 8), **crossed)
    axes.set_title("Amplitude: " + elements.title, size=10.5 if len(elements.title) < 26 else 8.5)


def draw_phase(elements: Elements, axes: Axes) -> None:
    if elements.line_axis is not None:
        _stems(elements, elements.line_axis, axes, elements.phase, 0)
        axes.set(ylabel="degrees", ylim=(-195, 195), yticks=_PHASES)
    else:
        drawn = map_values(elements, axes, elements.phase, "twilight", Normalize(-180, 180))
        style.colorbar(axes, drawn, "degrees", ticks=_PHASES)
        # A phase of 180° is nearly white.
        if elements.pitch > 5 * _pixel(axes):
            drawn.set(edgecolor=style.GREY, linewidth=0.5)
        else:
            axes.set_facecolor("#8d9a93")
    axes.set_title("Phase")


def source_panels(elements: Elements) -> list[Panel]:
    source = None if elements.line_axis is not None else _source(elements)
    return [] if source is None else [Panel(partial(_map_source, elements, source))]


def map_values(
    elements: Elements, axes: Axes, values: FloatArray, colors: str, scale: Normalize | None = None
) -> EllipseCollection:
    """Colour the active elements."""
    frame(elements, axes)
    active = elements.sites[elements.active]
    fill = 0.7 if "subarray_number" in elements.design.dataset.variables else 0.85
    return dots(elements, axes, active, fill, array=values, cmap=colors, norm=scale)


def frame(elements: Elements, axes: Axes) -> None:
    sites = np.concatenate([elements.sites, elements.starts])
    extent = elements.scale * max(elements.design.extent)
    half = 0.52 * max(extent, *(np.ptp(sites, axis=0) + elements.pitch))
    x, y = (sites.min(axis=0) + sites.max(axis=0)) / 2
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
    axes.set(xlabel=f"x ({elements.unit})", ylabel=f"y ({elements.unit})")


def dots(
    elements: Elements, axes: Axes, sites: FloatArray, fill: float, **look: Any
) -> EllipseCollection:
    """Draw sites as disks that fill this share of the distance between them."""
    pitch, pixel, count = elements.pitch, _pixel(axes), len(elements.sites)
    size = min(fill * pitch, 0.6 * axes.bbox.height * pixel)
    if pitch < 3 * pixel:  # Dots of a few pixels must overlap, or they make a moiré pattern.
        size = max(1.42 * pitch, (3 if count < 10_000 else 1.5) * pixel)
    drawn = EllipseCollection(
        [size], [size], [0], units="x", offsets=sites, offset_transform=axes.transData
    )
    drawn.set(**{"linewidth": 0, "antialiased": pitch > 3 * pixel, **look})
    drawn.set_rasterized(count > 5000)
    axes.add_collection(drawn, autolim=False)
    return drawn


def _pixel(axes: Axes) -> float:
    return float(np.ptp(axes.get_xlim())) / axes.bbox.width


def _stems(elements: Elements, axis: int, axes: Axes, values: FloatArray, base: float) -> None:
    places, is_few = elements.sites[elements.active, axis], len(values) <= 150
    if is_few:
        stems = [np.array([[x, base], [x, y]]) for x, y in zip(places, values, strict=True)]
        axes.plot(*joined(stems).T, color=style.GREY, linewidth=0.6)
    axes.plot(places, values, "o", color=style.BLUE, markersize=4 if is_few else 1.5)
    axes.grid(axis="y")
    places = np.r_[elements.sites[:, axis], elements.starts[:, axis]]
    margin = max(elements.pitch, 0.01 * np.ptp(places))
    axes.set_xlim(places.min() - margin, places.max() + margin)
    axes.set_xlabel(f"{'xy'[axis]} ({elements.unit})")


def _source(elements: Elements) -> FloatArray | None:
    """Return the continuous source in dB over its aperture, unless it has none or is uniform."""
    design = elements.design
    aperture = aperture_in(design.dataset)
    (width, height), (x0, y0) = aperture.size, aperture.center
    count = int(np.clip(12 * max(width, height) * design.target.field_of_view, 120, MOST_PIXELS))
    across, up = np.meshgrid(*2 * [(np.arange(count) + 0.5) / count - 0.5])
    current = design.source(x0 + width * across, y0 + height * up)
    if current is None:
        return None
    level = np.where(aperture.is_round & (np.hypot(across, up) > 0.5), np.nan, to_db(current))
    level -= np.nanmax(level)
    return level if np.nanmin(level) < -0.01 else None


def _map_source(elements: Elements, level: FloatArray, axes: Axes) -> None:
    aperture = aperture_in(elements.design.dataset)
    ends = np.array(aperture.center)[:, None] + np.outer(aperture.size, [-0.5, 0.5])
    left, right, bottom, top = elements.scale * ends.ravel()
    depth = Normalize(float(np.clip(np.nanmin(level), -60, -1)), 0)
    image = axes.imshow(
        level, "viridis", depth, origin="lower", extent=(left, right, bottom, top), aspect="auto"
    )
    frame(elements, axes)
    style.colorbar(axes, image, "dB")
    axes.set_title("Continuous source")
