"""The summary: a row for each point, as summary.csv, as summary.nc and in a terminal."""

import csv
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pccs.errors import InputError
from pccs.formats import netcdf
from pccs.formats.atomic import write_atomically
from pccs.formats.text import decode, from_spreadsheet, spreadsheet_safe
from pccs.results import verdicts
from pccs.results.columns import TEXT, WHOLE, describe, in_order, metrics_among
from pccs.results.headline import present, table_columns
from pccs.results.pareto import (
    DEFAULT_METRICS,
    choice_notice,
    notable_points,
    sense_notice,
    transition_notice,
)
from pccs.results.values import as_cell, as_labels, one_line, shortened, shown
from pccs.units import frequency_text

_MOST_NOTES, _LONGEST_NOTE = 3, 220
_WIDTH, _TABLE_WIDTH = 120, 132
SHORT_ROWS = 12
MODES_FILE = "modes.csv"

_ALWAYS = ("point", "case", "method", "status", "message", "goals_met", "design", "log")
_LONG_NUMBER = re.compile(r"-?\d+\.\d{5,}(e.\d+)?|\d{3,}0{6}")
_NUMBER = re.compile(r"\d[\d.]*(e.\d+)?")
_TRUTH = {"true": True, "false": False, "": None}


def write_summary(rows: list[dict[str, Any]], axes: list[str], folder: Path) -> None:
    """Write summary.csv and summary.nc. A row may leave out the columns that it lacks."""
    from pccs.results.cube import to_cube

    frame = summary_frame(rows, axes)
    netcdf.write(to_cube(frame, axes), folder / "summary.nc", strings=True)
    write_table(frame, folder / "summary.csv")


def summary_frame(rows: Sequence[Mapping[str, Any]], axes: Sequence[str]) -> pd.DataFrame:
    """Return rows as a frame with the columns in order, each of its own type."""
    names = in_order([*_ALWAYS, *axes, *{name: None for row in rows for name in row}], axes)
    columns = {}
    for name in names:
        cells = [as_cell(row.get(name)) for row in rows]
        columns[name] = _typed(name, range(len(rows)) if name == "point" else cells)
    return pd.DataFrame(columns)


def mode_frame(rows: Sequence[Mapping[str, Any]], axes: Sequence[str]) -> pd.DataFrame:
    """Return rows of modes as a frame. The mode and its direction follow the swept settings."""
    leading = [*axes, "mode", "azimuth_deg", "elevation_deg"]
    names = in_order({name: None for row in rows for name in row}, leading)
    return pd.DataFrame({n: _typed(n, [as_cell(row.get(n)) for row in rows]) for n in names})


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame as CSV in which no text can act as a spreadsheet formula."""
    safe = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool", "boolean"]):
        safe[name] = pd.Series(map(_safe_cell, frame[name]), frame.index, dtype=object)
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n").encode(errors="replace"))


def _safe_cell(cell: Any) -> Any:
    # The writer leaves a lone carriage return unquoted, where it would start a new row.
    return spreadsheet_safe(cell.replace("\r", " ")) if isinstance(cell, str) else cell


def read_summary(path: Path | str) -> pd.DataFrame:
    """Return a summary.csv, or the one in a folder, also after a spreadsheet has saved it."""
    path = summary_path(Path(path))
    foreign = InputError(f"{path} is not a pccs summary. Give a study's results folder.")
    if path.suffix.lower() == ".nc":
        raise foreign
    try:
        text = decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        header, *rows = (line for line in lines if any(line))
    except (csv.Error, ValueError):
        raise foreign from None
    if not {"point", "case", "method", "status", "goals_met", "design"} <= set(header):
        raise foreign
    try:
        if any(len(row) != len(header) for row in rows):
            raise ValueError("a row does not match the header")
        frame = pd.DataFrame(
            {
                name: _typed(name, _parsed(name, [row[place] for row in rows], delimiter != ","))
                for place, name in enumerate(header)
            }
        )
        if frame["point"].isna().any() or not frame["point"].is_unique:
            raise ValueError("a point number is missing or repeated")
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}. Delete it and run the study.") from None
    return frame


def summary_path(path: Path) -> Path:
    """Return the summary that a user means by a file, a study's folder or the folder above."""
    if not path.is_dir():
        return path
    if (path / "summary.csv").exists():
        return path / "summary.csv"
    found = sorted(path.glob("*/summary.csv"))
    if len(found) == 1:
        return found[0]
    if found:
        studies = ", ".join(str(summary.parent) for summary in found[:10])
        raise InputError(f"{path} holds {len(found)} studies. Give one of them: {studies}.")
    raise InputError(f"{path} holds no summary.csv. Give a study's results folder, or run it.")


def _parsed(name: str, cells: list[str], decimal_commas: bool) -> list[Any]:
    if name not in TEXT and any(cells):
        if all(cell.lower() in _TRUTH for cell in cells):
            return [_TRUTH[cell.lower()] for cell in cells]
        numbers = [cell.replace(",", ".") for cell in cells] if decimal_commas else cells
        for kind in (int, float):
            try:
                return [kind(cell) if cell else None for cell in numbers]
            except ValueError:
                continue
        if describe(name).sense or name in ("point", "goals_met", "mask_met"):
            raise ValueError(f"{name} holds text")
    return [from_spreadsheet(cell) if cell else None for cell in cells]


def _typed(name: str, cells: Sequence[Any]) -> pd.Series:
    if name in TEXT:
        return pd.Series(["" if cell is None else str(cell) for cell in cells], dtype=object)
    kind = pd.api.types.infer_dtype(cells, skipna=True)
    if name in ("goals_met", "mask_met") or kind == "boolean":
        return pd.Series(cells, dtype="boolean")
    if name in WHOLE or (kind == "integer" and not describe(name).sense):
        return pd.Series(cells, dtype="Int64")
    is_number = kind in ("integer", "floating", "mixed-integer-float", "empty")
    if is_number or all(cell is None for cell in cells):
        return pd.Series(cells, dtype=float)
    return pd.Series(cells, dtype=object)


def short_table(
    frame: pd.DataFrame, axes: Sequence[str], metrics: Sequence[str] = DEFAULT_METRICS
) -> str:
    """Return a small study in full or, of a large one, its best designs, and then a few notes."""
    available = [name for name in metrics_among(frame.columns) if frame[name].notna().any()]
    listed, extra, notes = frame, {}, []
    if len(frame) > SHORT_ROWS:
        best = list(notable_points(frame, present(metrics, available)).items())[:SHORT_ROWS]
        listed = frame.set_index("point", drop=False).loc[[n for n, _ in best] or [0, 1, 2]]
        extra = {"chosen as": [reasons[0] for _, reasons in best]} if best else {}
        notes = [choice_notice(frame)]
    notes += filter(None, [transition_notice(frame), sense_notice(listed), *_warnings(listed)])
    table = text_table(listed, axes, table_columns(frame, metrics), extra)
    notes = [*_first_miss(listed), *notes[:_MOST_NOTES]]
    return "\n".join([table, *(textwrap.fill(note, _WIDTH) for note in notes)])


def _first_miss(listed: pd.DataFrame) -> list[str]:
    misses = zip(listed["point"], listed.get("missed", ()), strict=False)
    notes = (f"Point {at} missed: {text}." for at, text in misses if isinstance(text, str) and text)
    return [one_line(note, _LONGEST_NOTE) for note in notes][:1]


def _warnings(listed: pd.DataFrame) -> list[str]:
    """Return the different warnings, each with the points that have it."""
    if "warnings" not in listed:
        return []
    groups = listed[listed["warnings"] != ""].groupby("warnings", sort=False)["point"]
    notes = (f"Point{'s' * (len(at) > 1)} {', '.join(map(str, at))}: {text}" for text, at in groups)
    return [_first_sentences(one_line(note), _LONGEST_NOTE) for note in notes]


def _first_sentences(text: str, width: int) -> str:
    whole, stop, _ = text[:width].rpartition(". ")
    return f"{whole}. …" if stop and len(text) > width else one_line(text, width)


def text_table(
    frame: pd.DataFrame,
    axes: Sequence[str],
    metrics: Sequence[str],
    extra: Mapping[str, Sequence[str]] | None = None,
) -> str:
    """Return rows as aligned plain text. Settings, and long names if need be, take two rows."""
    columns = {"point": [str(point) for point in frame["point"]]}
    if (frame["case"] != "").any():
        columns["case"] = list(frame["case"])
    for name in axes:
        columns[name] = short_labels(frame[name])
    for name in metrics:
        columns.setdefault(name, [shown(name, value) for value in frame[name]])
    columns["mask_met"] = verdicts.in_words(frame)
    blocks = {}
    for name, cells in columns.items():
        section, dot, key = name.rpartition(".") if name in axes else ("", "", name)
        blocks[name] = [shortened(cell, 32) for cell in (section + dot, key, *cells)]
    for name in sorted((name for name in metrics if name not in axes), key=len, reverse=True):
        if sum(max(map(len, block)) + 2 for block in blocks.values()) > _TABLE_WIDTH:
            blocks[name][:2] = _folded(blocks[name][1])
    aligned = [[line.rjust(max(map(len, block))) for line in block] for block in blocks.values()]
    aligned += [list(map(one_line, ("", name, *words))) for name, words in (extra or {}).items()]
    lines = ["  ".join(row).rstrip() for row in zip(*aligned, strict=True)]
    return "\n".join(filter(None, lines))


def _folded(name: str) -> list[str]:
    """Return a name in two parts, cut after the underscore that is nearest its middle."""
    cuts = [at + 1 for at, letter in enumerate(name) if letter == "_"]
    cut = min(cuts, key=lambda at: abs(2 * at - len(name)), default=0)
    return [name[:cut], name[cut:]]


def short_labels(column: pd.Series) -> list[str]:
    """Return the values of a setting for reading: sampled ones have more digits than matter."""
    labels = as_labels(column)
    if column.name == "frequency" or str(column.name).partition(".")[0] == "band":
        return [_NUMBER.sub(lambda number: _hertz_or_share(number[0]), text) for text in labels]
    return [f"{float(text):.6g}" if _LONG_NUMBER.fullmatch(text) else text for text in labels]


def _hertz_or_share(number: str) -> str:
    return frequency_text(float(number)) if float(number) > 1 else f"{100 * float(number):g}%"
