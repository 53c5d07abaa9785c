"""`pccs export`: a design's positions and currents, for a spreadsheet or a solver."""

import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pccs import units
from pccs.cli.design_argument import Mode, Point, Source, open_named
from pccs.errors import InputError


class Format(StrEnum):
    csv = "csv"
    weights = "weights"
    beams = "beams"
    hfss = "hfss"
    cst = "cst"
    nec = "nec"
    nec_ports = "nec-ports"
    mat = "mat"


def export(
    source: Source,
    point: Point = None,
    format: Annotated[
        Format | None,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="The tool that will read it. Default: by --out, or else csv.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="File or folder to write to. Default: the design's name, here."),
    ] = None,
    frequency: Annotated[
        str | None, typer.Option(help="For a design that has none, such as 10GHz.")
    ] = None,
    mode: Mode = None,
) -> None:
    """Write a design's elements and currents for a controller, a spreadsheet or a solver."""
    from pccs.formats.atomic import write_atomically
    from pccs.formats.exports import beams
    from pccs.formats.exports.writers import WRITERS
    from pccs.results.design import beams_of, excitation_of

    whole = open_named(source, point)
    opened, design, _, stem = whole.in_mode(mode)
    hertz = _frequency(frequency, opened.settings.frequency)
    name = out.name.lower() if out and not out.is_dir() else ""
    suffixes = {kind: suffix for kind, (_, suffix) in WRITERS.items()} | {"beams": beams.SUFFIX}
    by_name = [kind for kind, suffix in suffixes.items() if name.endswith(suffix)]
    kind = format or max(by_name, key=lambda kind: len(suffixes[kind]), default="csv")
    if opened.modes and kind != Format.beams:
        raise InputError(
            f"{whole.title}: has the modes {whole.mode_names}. Choose one with `--mode`, or write "
            "them all with `--format beams`."
        )
    try:
        if kind == Format.beams:
            data, notes = beams.to_beams(beams_of(opened, hertz, mode))
        else:
            data, notes = WRITERS[kind][0](excitation_of(opened, hertz))
    except InputError as error:
        raise InputError(f"{design}: {error}") from None
    path = out if out and not out.is_dir() else (out or Path()) / (stem + suffixes[kind])
    if path.exists() and path.samefile(design):
        raise InputError(f"{path}: is the design itself. Give `--out` another name.")
    if path != out and path.exists() and path.read_bytes() != data:
        raise InputError(f"{path}: exists already. Name it with `--out` to replace it.")
    if path.exists() and not path.is_file():
        path.write_bytes(data)
    else:
        write_atomically(path.resolve(), data)
    if missed := opened.metrics.get("missed"):
        print(f"This design missed its goals: {missed}.", file=sys.stderr)
    elif opened.metrics.get("mask_met") is False:
        print(f"This design misses its mask. {opened.metrics['warnings']}", file=sys.stderr)
    for note in notes:
        print(note, file=sys.stderr)
    if path.is_file():
        print(path)


def _frequency(typed: str | None, own: float | None) -> float | None:
    if typed is None:
        return own
    try:
        hertz = units.quantity(typed, units.HERTZ)
    except ValueError as error:
        raise InputError(f"--frequency {error}") from None
    if not 1e3 <= hertz <= 1e16:
        raise InputError(f"--frequency is {hertz:g} Hz. Give it with its unit, as in 10GHz.")
    if own and not math.isclose(hertz, own):
        raise InputError(
            f"--frequency is {typed}, but the design is for {own / 1e6:g} MHz. "
            "Leave the option out, or change `frequency` in the study."
        )
    return hertz
