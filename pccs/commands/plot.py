"""`pccs plot`: the figures of any one design."""

from pathlib import Path
from typing import Annotated

import typer

from pccs.errors import InputError


def plot(
    source: Annotated[Path, typer.Argument(help="A design file, or a study's results folder.")],
    point: Annotated[
        int | None, typer.Argument(help="With a folder: a number from the summary's first column.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The file to write, or a folder. Default: this folder.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--format", metavar="png|pdf|svg", help="Default: by --out, or else png."),
    ] = None,
) -> None:
    """Draw a design: source, layout, currents, pattern, cuts, convergence and any footprint."""
    from pccs.api import open_design
    from pccs.report import style
    from pccs.report.figures import design_figures
    from pccs.report.results import Results

    if kind is not None and kind.lower() not in style.FORMATS:
        raise InputError(f"--format is {kind!r}, but a figure is one of png, pdf and svg.")
    if source.is_dir() or source.suffix.lower() == ".csv":
        results = Results(source)
        if point is None and len(results.frame) != 1:
            raise InputError(
                f"{source} holds {len(results.frame)} points. Add the number of one, from the "
                "summary's `point` column or from `pccs pick`."
            )
        point = int(results.frame.index[0]) if point is None else point
        design, title = results.design(point), f"{results.name}: {results.caption(point)}"
        stem = f"{results.folder.resolve().name}-{point}"
    elif point is not None and source.exists():
        raise InputError(f"{source} is one design, and takes no point number. Leave out {point}.")
    else:
        design, title, stem = open_design(source), source.name, source.stem

    path = _destination(out or Path(), stem, kind and kind.lower(), style.FORMATS)
    for ending, figure in design_figures(design, title):
        file = path.with_stem(path.stem + ending)
        try:
            style.save(figure, file)
        except OSError as error:
            raise InputError(f"{file} cannot be written: {error.strerror}. Change --out.") from None
        typer.echo(file)


def _destination(out: Path, stem: str, kind: str | None, formats: tuple[str, ...]) -> Path:
    if out.is_dir() or not (out.suffix or out.exists()):
        return out / f"{stem}.{kind or formats[0]}"
    if out.suffix[1:].lower() not in formats:
        raise InputError(f"--out is {out}, but a figure's name ends in .png, .pdf or .svg.")
    if kind not in (None, out.suffix[1:].lower()):
        raise InputError(f"--out is {out}, but --format is {kind}. Leave out --format.")
    return out
