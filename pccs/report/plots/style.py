"""The look of the matplotlib figures, and how they are saved."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pccs.conventions import FloatArray
from pccs.formats.atomic import write_atomically
from pccs.results.values import one_line, shortened

FORMATS = ("png", "pdf", "svg")
DPI = 110

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
)
GREY = "#9a9a9a"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, "#000000", "#8c6d31")

# In inches: the side of a square panel, the room between panels and rows, and a line of text.
SIDE, _BESIDE, _BELOW, _LINE = 2.8, 1.4, 0.95, 0.2
_LEFT, _RIGHT = 0.85, 0.75

_SETTINGS: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    # A fixed place for titles spares matplotlib measuring every tick label to find one.
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,
    "savefig.bbox": "standard",
    # Users' names are text, whatever dollar signs they hold.
    "text.parse_math": False,
    "text.usetex": False,
}


class Ticks(MaxNLocator):
    """Round ticks, and none past the ends of the axis: making ticks is most of a figure's cost."""

    def __init__(self, most: int, *, whole: bool = False) -> None:
        super().__init__(most, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=2 - whole)

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = np.asarray(super().tick_values(vmin, vmax))
        return ticks[np.abs(2 * ticks - vmin - vmax) <= abs(vmax - vmin) * (1 + 1e-9)]


class Panel(NamedTuple):
    """A square, unless it has a `share` of the width that its row's squares leave."""

    draw: Callable[[Axes], None]
    share: float = 0
    height: float = SIDE


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def sheet(
    title: str,
    rows: Sequence[Sequence[Panel]],
    width: float,
    *,
    figures: Sequence[tuple[str, str, list[str]]] = (),
    lines: Sequence[str] = (),
    cautions: Sequence[str] = (),
    legend: Mapping[str, Artist] | None = None,
    above: float = 0,
    below: float = 0,
) -> Figure:
    """Return a figure with a title, text and a legend over rows of panels.

    `figures` are words, a value and notes. `above` is further room over the first row, and
    `below` under each row, in inches.
    """
    texts = [
        (line, color)
        for paragraphs, color in ((lines, "black"), (cautions, RED))
        for paragraph in paragraphs
        for line in textwrap.wrap(one_line(paragraph), int(12.8 * width), max_lines=5)
    ]
    names = [shortened(name, int(12 * width)) for name in legend or {}]
    room = [0.066 * len(name) + 0.8 for name in names]
    columns = len(names) if sum(room) < width else max(1, int(width / (max(room) + 0.2)))
    placed, start = _placed(figures, width)
    end = start + _LINE * len(texts)
    first = end + above + 0.4 + (0.1 + _LINE * ceil(len(names) / columns) if names else 0)
    rows = [row for row in rows if row]
    tops = first + np.cumsum([0, *(row[0].height + _BELOW + below for row in rows)])
    with styled():
        figure = Figure((width, tops[-1] - 0.3), dpi=DPI)
        high = figure.get_figheight()
        heading: dict[str, Any] = {"va": "top", "fontsize": 12, "fontweight": "bold"}
        figure.text(0.3 / width, 1 - 0.15 / high, shortened(title, int(9.6 * width)), **heading)
        for x, y, text, look in placed:
            figure.text(x / width, 1 - y / high, text, va="baseline", **look)
        for number, (line, color) in enumerate(texts):
            figure.text(0.3 / width, 1 - (start + _LINE * number) / high, line, va="top", c=color)
        if legend:
            corner, handles = (0.2 / width, 1 - end / high), list(legend.values())
            figure.legend(handles, names, loc="upper left", bbox_to_anchor=corner, ncols=columns)
        for row, top in zip(rows, tops, strict=False):
            squares = sum(item.height for item in row if not item.share)
            rest = width - _LEFT - _RIGHT - _BESIDE * (len(row) - 1) - squares
            left, shares = _LEFT, sum(item.share for item in row)
            for item in row:
                wide = rest * item.share / shares if item.share else item.height
                item.draw(_panel(figure, left, top, wide, item.height))
                left += wide + _BESIDE
    return figure


def _placed(
    figures: Sequence[tuple[str, str, list[str]]], width: float
) -> tuple[list[tuple[float, float, str, dict[str, Any]]], float]:
    """Set figures side by side. Return each text's inches and look, and where the last row ends."""
    placed, left, top, bottom = [], 0.3, 0.45, 0.45
    small: dict[str, Any] = {"size": 8.5, "color": "#555555"}
    for words, value, notes in figures:
        words = one_line(words, 50)
        wide = 0.3 + max(0.1 * len(value), *(0.061 * len(text) for text in (words, *notes)))
        if left + wide > width:
            left, top = 0.3, bottom
        look = {"size": 11, "weight": "bold", "color": RED if "missed" in value else "black"}
        placed += [(left, top + 0.14, words, small), (left, top + 0.35, value, look)]
        placed += [(left, top + 0.53 + 0.15 * n, note, small) for n, note in enumerate(notes)]
        left, bottom = left + wide, max(bottom, top + 0.52 + 0.15 * len(notes))
    return placed, bottom


def width_for(squares: int) -> float:
    """Return the width of a sheet that holds so many squares in a row."""
    return _LEFT + _RIGHT + squares * SIDE + (squares - 1) * _BESIDE


def _panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Add axes at a place in inches from the top left.

    Letting matplotlib measure text to place axes and labels would double the cost of a figure.
    """
    wide, high = figure.get_size_inches()
    axes = figure.add_axes((left / wide, 1 - (top + height) / high, width / wide, height / high))
    for axis, inches in ((axes.xaxis, width), (axes.yaxis, 1.35 * height)):
        axis.set_major_locator(Ticks(int(np.clip(1.85 * inches, 5, 13))))
    axes.xaxis.set_label_coords(0.5, -0.3 / height)
    axes.yaxis.set_label_coords(-0.55 / width, 0.5)
    return axes


def right_axis(axes: Axes, title: str) -> Axes:
    """Add a second scale on the right."""
    right = axes.twinx()
    right.yaxis.set_major_locator(Ticks(6))
    right.yaxis.set_label_coords(1 + 0.53 * DPI / axes.bbox.width, 0.5)
    right.set_ylabel(title)
    return right


def colorbar(
    axes: Axes, colors: ScalarMappable, units: str, ticks: Any = None, **options: Any
) -> None:
    """Add a colour scale to the right of some axes, with its unit on top."""
    box, inch = axes.get_position(), DPI / axes.figure.bbox.width
    bar = axes.figure.add_axes((box.x1 + 0.07 * inch, box.y0, 0.12 * inch, box.height))
    ticks = ticks or Ticks(6)
    axes.figure.colorbar(colors, cax=bar, ticks=ticks, **options)
    bar.set_title(units, fontsize=9, loc="left")
    bar.xaxis.set_visible(False)
    bar.yaxis.set_label_coords(0, 0)


def wide_ratio(values: FloatArray) -> float | None:
    """Return the largest value over the smallest, if that calls for a logarithmic scale."""
    finite = values[np.isfinite(values)]
    if finite.size and finite.max() >= 20 * finite.min() > 1e-15 * finite.max() > 0:
        return float(finite.max() / finite.min())
    return None


def logarithmic(axes: Axes, which: str, ratio: float) -> None:
    """Put an axis, whose values span this ratio, on a logarithmic scale with plain labels."""
    axes.set(**{f"{which}scale": "log"})
    axis: Axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(LogLocator(subs=(1,) if ratio > 300 else (1, 2, 5), numticks=7))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's suffix names."""
    kind = path.suffix[1:].lower()
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": 1}} if kind == "png" else {}
    image = io.BytesIO()
    with styled():
        figure.savefig(image, format=kind, dpi=DPI if kind == "png" else 2 * DPI, **options)
    write_atomically(path, image.getvalue())
