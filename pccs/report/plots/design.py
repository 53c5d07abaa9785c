"""The two figures of a design: what a review needs, and the details of how it came about."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from pccs.report.captions import cautions_of, conditions_of, figures_of
from pccs.report.cuts import cuts_of, distinct, main_cut
from pccs.report.elements import Elements
from pccs.report.modes import modes_verdict
from pccs.report.plots import currents, pattern, style
from pccs.report.plots.history import history_legend, history_panels
from pccs.report.plots.reflection import reflection_panels
from pccs.report.plots.style import Panel
from pccs.report.views import Views
from pccs.results.design import Design


def worst_mode(design: Design, title: str) -> tuple[Design, str]:
    """Return the design that is drawn for one that may have modes, with a title that says so."""
    if not design.modes:
        return design, title
    name = design.metrics["worst_mode"]
    return design.modes[name], f"{title}, mode {name}, the worst of {len(design.modes):,}"


def draw_design(design: Design, title: str = "Design") -> Figure:
    """Return the pattern against the goals, and the elements. Of modes, the worst is drawn."""
    shown, title = worst_mode(design, title)
    views, elements = Views(shown), Elements(shown)
    cuts = distinct(cuts_of(views))
    above = [Panel(partial(pattern.draw_cut, views, cut), 2) for cut in cuts]
    beam = Panel(partial(pattern.draw_beam, views, main_cut(cuts)), 1)
    share = float(elements.line_axis is not None)
    draws = currents.draw_amplitude, currents.draw_phase
    below = [Panel(partial(draw, elements), share) for draw in draws]
    if shown.target.is_line:
        rows = [[*above, beam], below]
    else:
        rows = [[Panel(partial(pattern.draw_map, views)), *above], [*below, beam]]
    lines = [conditions_of(shown, tries_steering=True)]
    lines += [modes_verdict(design)] if design.modes else []
    legend = pattern.legend(views, cuts)
    return design_sheet(shown, title, lines, rows, style.width_for(3) + 1.5, legend=legend)


def draw_details(design: Design, title: str) -> Figure | None:
    """Return the start, the search and the ports' reflections, if the design has any of them."""
    views, elements = Views(design), Elements(design)
    start, histories, legend = currents.source_panels(elements), history_panels(views), {}
    if views.is_optimized:
        cut = main_cut(cuts_of(views))
        start += [Panel(partial(pattern.draw_start_map, views))] * (not design.target.is_line)
        start.append(Panel(partial(pattern.draw_cut, views, cut, with_start=True), 1))
        legend = pattern.legend(views, [cut], with_start=True)
    rows = [start, histories, reflection_panels(elements)]
    if not any(rows):
        return None
    legend |= history_legend() if histories else {}
    return style.sheet(f"{title}: details", rows, style.width_for(3) + 1.5, legend=legend)


def design_sheet(
    design: Design,
    title: str,
    lines: Sequence[str],
    rows: Sequence[Sequence[Panel]],
    width: float,
    **more: Any,
) -> Figure:
    """Return panels under a design's title, its main figures and any missed goal."""
    return style.sheet(
        f"{title} (method {design.metrics['method']})",
        rows,
        width,
        figures=figures_of(design),
        lines=lines,
        cautions=cautions_of(design),
        **more,
    )
