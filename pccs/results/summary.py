"""The summary: a row for each point, as summary.csv and as summary.nc."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pccs.errors import InputError
from pccs.formats import netcdf
from pccs.formats.atomic import write_atomically
from pccs.formats.text import decode, from_spreadsheet, spreadsheet_safe
from pccs.results.columns import TEXT, WHOLE, describe, in_order
from pccs.results.values import as_cell

MODES_FILE = "modes.csv"

_ALWAYS = ("point", "case", "method", "status", "message", "goals_met", "design", "log")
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
