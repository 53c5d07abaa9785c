"""`pccs plot`: the figures of any one design, or of any metric over a sweep."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pccs.cli.design_argument import Mode, Point, Source, open_named
from pccs.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    source: Source,
    point: Point = None,
    out: Annotated[
        Path | None, typer.Option(help="The file to write, or a folder. Default: this folder.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--format", metavar="png|pdf|svg", help="Default: by --out, or else png."),
    ] = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="Draw the sweep figures of this metric instead, held at POINT. Repeatable.",
        ),
    ] = None,
    mode: Mode = None,
) -> None:
    """Draw a design, with its modes and their coverage, or a metric over a study's sweep."""
    from pccs.report.plots import style
    from pccs.report.plots.files import design_figures, mode_figures

    if kind is not None and kind.lower() not in style.FORMATS:
        raise InputError(f"--format is {kind!r}, but a figure is one of png, pdf and svg.")
    if metric and mode is not None:
        raise InputError("--metric draws the worst of all the modes. Leave out --mode.")
    if metric:
        stem, figures = _sweep_figures(source, point, metric)
    else:
        design, _, title, stem = open_named(source, point).in_mode(mode)
        figures = chain(design_figures(design, title), mode_figures(design, title))
    path = _destination(out or Path(), stem, kind and kind.lower(), style.FORMATS)
    for ending, figure in figures:
        file = path.with_stem(path.stem + ending)
        try:
            style.save(figure, file)
        except OSError as error:
            raise InputError(f"{file} cannot be written: {error.strerror}. Change --out.") from None
        typer.echo(file)


def _sweep_figures(
    source: Path, point: int | None, metrics: list[str]
) -> tuple[str, Iterator[tuple[str, "Figure"]]]:
    from pccs.report.plots.files import sweep_figures
    from pccs.results.columns import nearest
    from pccs.results.folder import Results
    from pccs.results.trends import Trends

    results = Results(source)
    if results.done.empty or len(results.frame) < 2:
        raise InputError(f"{source} has no sweep of finished points to draw. Leave out --metric.")
    for name in metrics:
        if name not in results.metrics:
            way = nearest(name, results.metrics)
            raise InputError(f"--metric is {name!r}, which no point reports. {way}")
    figures = sweep_figures(Trends(results, point), list(dict.fromkeys(metrics)))
    return results.folder.resolve().name, ((f"-{stem}", figure) for stem, figure in figures)


def _destination(out: Path, stem: str, kind: str | None, formats: tuple[str, ...]) -> Path:
    if out.is_dir() or not (out.suffix or out.exists()):
        return out / f"{stem}.{kind or formats[0]}"
    if out.suffix[1:].lower() not in formats:
        raise InputError(f"--out is {out}, but a figure's name ends in .png, .pdf or .svg.")
    if kind not in (None, out.suffix[1:].lower()):
        raise InputError(f"--out is {out}, but --format is {kind}. Leave out --format.")
    return out
