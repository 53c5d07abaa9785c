"""The cells of a summary: as they are stored, as numbers on an axis, and as people read them."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from pccs.conventions import FloatArray
from pccs.results.columns import TEXT, describe

UNSET = "null"


def is_missing(value: Any) -> bool:
    return value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value))


def as_cell(value: Any) -> Any:
    """Return a setting as a cell: a number, a truth value or text. Lists become JSON text."""
    if isinstance(value, list | tuple | dict):
        return json.dumps(_whole(value), ensure_ascii=False, default=str)
    return value if value is None or isinstance(value, int | float | np.generic) else str(value)


def _whole(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_whole(item) for item in value]
    if isinstance(value, dict):
        return {key: _whole(item) for key, item in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_numbers(column: pd.Series) -> FloatArray | None:
    """Return a column as numbers, NaN where empty, or None if it holds other things.

    A pair of equal numbers counts as that number, as it does in a study.
    """
    if pd.api.types.is_bool_dtype(column):
        return None
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    if column.name in TEXT:
        return None
    try:
        return np.array([_number(cell) for cell in column], float)
    except (ValueError, TypeError):
        return None


def _number(cell: Any) -> float:
    if is_missing(cell) or cell == "":
        return np.nan
    value = json.loads(cell) if isinstance(cell, str) else cell
    if isinstance(value, list):
        first, second = value
        if first != second:
            raise ValueError(cell)
        value = first
    if isinstance(value, bool | str):
        raise TypeError(cell)
    return float(value)


def as_labels(column: pd.Series) -> list[str]:
    """Return the values of a setting as text that tells all different values apart."""
    numbers = as_numbers(column)
    return [_label(cell) for cell in (column if numbers is None else numbers)]


def _label(cell: Any) -> str:
    if is_missing(cell) or cell == "":
        return UNSET
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell)


def shown(name: str, value: Any) -> str:
    """Return a cell rounded for reading."""
    if is_missing(value):
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    column = describe(name)
    if name in ("peak_az_deg", "peak_el_deg"):
        return f"{round(value, 2) + 0.0:.2f}"
    if not column.sense:
        return f"{value:.6g}"
    if column.units.startswith("dB"):
        return f"{value:.2f}"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def shortened(text: str, width: int) -> str:
    """Return a label without its middle if it is too long: paths and lists differ at their ends."""
    line = one_line(text)
    return line if len(line) <= width else f"{line[: width // 3]}…{line[width // 3 + 1 - width :]}"


def one_line(text: str, width: int = 0) -> str:
    """Return text without line breaks or terminal codes, cut to `width` if that is given."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return f"{line[: width - 1]}…" if 0 < width < len(line) else line
