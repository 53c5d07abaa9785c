"""For an array with an S matrix, panels of what comes back from each port."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from pccs.conventions import FloatArray
from pccs.formats.datasets import values
from pccs.report.elements import Elements
from pccs.report.plots import style
from pccs.report.plots.currents import map_values
from pccs.report.plots.style import Panel
from pccs.results.values import one_line

_FLOOR_DB = -40


def reflection_panels(elements: Elements) -> list[Panel]:
    data = elements.design.dataset
    if "active_reflection_db" not in data.variables:
        return []
    level = values(data, "active_reflection_db")[elements.active]
    level = np.maximum(level, min(_FLOOR_DB, level.max() - 10))
    ports = Panel(partial(_draw_ports, elements, level), 1)
    is_line = elements.line_axis is not None
    return [ports] if is_line else [Panel(partial(_draw_map, elements, level)), ports]


def _draw_map(elements: Elements, level: FloatArray, axes: Axes) -> None:
    style.colorbar(axes, map_values(elements, axes, level, "plasma"), "dB")
    axes.set_title("Active reflection")


def _draw_ports(elements: Elements, level: FloatArray, axes: Axes) -> None:
    """A weakly driven port can reflect more than it is fed, so its power is drawn beside it."""
    design, numbers = elements.design, np.flatnonzero(elements.active) + 1
    back = np.maximum(level + elements.level, level.min() - 20)
    axes.plot(numbers, level, "o", color=style.BLUE, markersize=4, label="active reflection")
    label = "reflected power, against the strongest incident power"
    axes.plot(numbers, back, "x", color=style.GREY, label=label)
    if (goal := design.settings.optimize.max_active_reflection_db) is not None:
        axes.axhline(goal, color=style.RED, linewidth=1.8, label="the goal")
    worst = numbers[level.argmax()]
    if "name" in design.dataset.variables:
        worst = one_line(str(values(design.dataset, "name")[worst - 1]), 40)
    axes.set_title(
        f"Worst: {level.max():.1f} dB at port {worst}. "
        f"Mismatch loss: {design.metrics['mismatch_loss_db']:.2f} dB"
    )
    axes.set(xlabel="element, in the order of the exports", ylabel="level (dB)")
    axes.xaxis.set_major_locator(style.Ticks(12, whole=True))
    axes.margins(y=0.25)
    axes.legend(loc="lower center", ncols=3)
    axes.grid()
