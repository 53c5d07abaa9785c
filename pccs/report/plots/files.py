"""What a run draws: pareto.csv and the folder plots/."""

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from pccs.errors import InputError, PccsWarning
from pccs.report.modes import codebooks_of, leading_modes
from pccs.report.plots import style
from pccs.report.plots.design import draw_design, draw_details, worst_mode
from pccs.report.plots.footprint import draw_footprint
from pccs.report.plots.front import draw_front
from pccs.report.plots.modes import draw_coverage, draw_modes
from pccs.report.plots.sweeps import draw_effects, draw_pair, draw_sweep
from pccs.results.folder import Results
from pccs.results.pareto import best_of_cases, costs_of
from pccs.results.summary import write_table
from pccs.results.trends import Trends

if TYPE_CHECKING:
    from pccs.results.design import Design

MOST_CASES = 24
MOST_NOTABLE = 3
# Pairs grow as the square of the settings. The page draws any pair.
MOST_PAIRED = 6
# A run draws so many figures of modes and codebooks in all. `pccs plot` draws any.
MOST_OF_MODES = 12
_SIDE_BY_SIDE = 4

_OURS = re.compile(rf"(pareto|effects|sweep-.+|design-\d+.*)\.({'|'.join(style.FORMATS)})")


def write_figures(folder: Path) -> None:
    """Write the front and the figures of the study in this folder, and remove outdated ones."""
    results = Results(folder)
    front = results.frame[results.front]
    order = costs_of(front, results.objectives).tolist()
    write_table(front.iloc[sorted(range(len(front)), key=order.__getitem__)], folder / "pareto.csv")

    plots, suffix = folder / "plots", results.output.get("figure_format", "png")
    plots.mkdir(exist_ok=True)
    written = set()
    for stem, figure in _figures(results):
        written.add(name := f"{stem}.{suffix}")
        style.save(figure, plots / name)
    for path in plots.iterdir():
        if _OURS.fullmatch(path.name) and path.name not in written:
            path.unlink()


def design_figures(design: "Design", title: str) -> Iterator[tuple[str, Figure]]:
    """Yield the figures of one design, each with the ending of its file's stem."""
    yield "", draw_design(design, title)
    shown, title = worst_mode(design, title)
    if shown.outlines:
        yield "-footprint", draw_footprint(shown, title)
    if details := draw_details(shown, title):
        yield "-details", details


def mode_figures(design: "Design", title: str) -> Iterator[tuple[str, Figure]]:
    """Yield the same for what a design's modes do together."""
    names = leading_modes(design)
    pages = ceil(len(names) / _SIDE_BY_SIDE) * (len(names) > 1)
    for page in range(pages):
        some = names[page * len(names) // pages : (page + 1) * len(names) // pages]
        yield "-modes" + f"-{page + 1}" * (pages > 1), draw_modes(design, some, title)
    stems: set[str] = set()
    for number, book in enumerate(codebooks_of(design)):
        stem = _file_safe(book.name, 40).lower()
        stems.add(stem := stem if stem and stem not in stems else f"{stem}-{number + 1}")
        yield f"-coverage-{stem}", draw_coverage(book, title)


def points_to_draw(results: Results) -> list[int]:
    """Return the best of each case, and one notable point for every ten, up to a few."""
    cases = list(best_of_cases(results.frame, results.objectives).values())[:MOST_CASES]
    count = min(MOST_NOTABLE, 1 + len(results.done) // 10)
    return list(dict.fromkeys(cases + list(results.notable)[:count]))


def sweep_figures(trends: Trends, metrics: Sequence[str]) -> Iterator[tuple[str, Figure]]:
    """Yield the figures of these metrics over the study's settings, each with its file's stem."""
    has_cases = len(trends.case.labels) > 1
    for axis in trends.axes or [trends.case] * has_cases:
        yield f"sweep-{_file_safe(axis.name, 120)}", draw_sweep(trends, axis, metrics)
    if len(trends.axes) < 2:
        return
    yield "effects", draw_effects(trends, metrics)
    strongest = [name for name in trends.effects(metrics[0]) if name != "case"][:MOST_PAIRED]
    for pair in combinations([axis for axis in trends.axes if axis.name in strongest], 2):
        if figure := draw_pair(trends, pair, metrics):
            yield "sweep-" + "-and-".join(_file_safe(axis.name, 60) for axis in pair), figure


def _figures(results: Results) -> Iterator[tuple[str, Figure]]:
    if len(results.done) and (metrics := results.main_metrics or results.metrics[:4]):
        trends = Trends(results)
        yield from sweep_figures(trends, metrics)
        if len(results.done) > 1 and len(results.objectives) > 1:
            yield "pareto", draw_front(trends)
    room = MOST_OF_MODES
    for point in points_to_draw(results):
        try:
            design = results.design(point)
        except InputError as error:
            warnings.warn(str(error), PccsWarning, stacklevel=1)
            continue
        case = _file_safe(str(results.frame.loc[point, "case"]), 40)
        stem = f"design-{point}{'-' * bool(case)}{case}"
        title = f"{results.name}: {results.caption(point)}"
        for ending, figure in design_figures(design, title):
            yield stem + ending, figure
        for ending, figure in islice(mode_figures(design, title), room):
            room -= 1
            yield stem + ending, figure


def _file_safe(text: str, length: int) -> str:
    return re.sub(r"[^\w.-]+", "_", text).strip("_.")[:length]
