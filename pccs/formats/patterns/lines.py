"""The numbers on the lines of a pattern file."""

import re
from collections.abc import Sequence

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import InputError
from pccs.units import HERTZ

Line = tuple[int, str]

HERTZ_IN = {unit.lower(): scale for unit, scale in HERTZ.items()}
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# A format shows itself within this many lines.
HEAD = 60


def numbers_in(text: str) -> list[float]:
    """Return the numbers on a line that holds nothing else, and otherwise none."""
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        pass
    text = text.replace("−", "-").replace('"', " ").strip(" \t,;")
    if re.search(r"[\s;]", text) and "." not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    # Fortran writes an exponent with D, and one of three digits with no letter at all.
    text = re.sub(r"(?<=\d)[dD]|(?<=\d{6})(?=[+-]\d{3}(?![\d.]))", "e", text)
    try:
        return [float(word) for word in re.split(r"[\s,;]+", text)]
    except ValueError:
        return []


def first_widths(lines: Sequence[Line]) -> list[int]:
    """Return how many numbers each of the first lines of numbers holds."""
    return [width for _, text in lines[:HEAD] if (width := len(numbers_in(text)))]


def matrix(lines: Sequence[Line], width: int, place: str) -> FloatArray:
    """Return lines of `width` finite numbers each as the rows of an array."""
    if not lines:
        raise InputError(f"{place}: has a pattern without any rows. Export it again.")
    if (values := plain_matrix([text for _, text in lines], width)) is not None:
        return values
    rows = []
    for number, text in lines:
        rows.append(numbers_in(text))
        if len(rows[-1]) != width or not sum(map(abs, rows[-1])) < 1e100:
            raise InputError(
                f"{place}, line {number}: must hold {width} finite numbers, but reads "
                f"{' '.join(text.split())[:60]!r}. Correct it, or export the file again."
            )
    return np.array(rows)


def plain_matrix(texts: Sequence[str], width: int) -> FloatArray | None:
    """Return what `matrix` does, five times as fast, or None unless spaces part plain numbers."""
    if not texts[0].strip():
        return None
    try:
        values = np.loadtxt(texts, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(texts), width) and np.abs(values).max() < 1e99 else None


def complex_pair(rows: FloatArray) -> ComplexArray:
    """Return the two components in rows that start with Re, Im, Re, Im."""
    return (rows[:, [0, 2]] + 1j * rows[:, [1, 3]]).T


def frequency_in(text: str) -> float | None:
    """Return the first frequency that a text gives with its unit, in hertz."""
    match = re.search(rf"({NUMBER})\s*([kMGT]?Hz)", text, re.IGNORECASE)
    return abs(float(match[1])) * HERTZ_IN[match[2].lower()] if match else None


def hertz(line: Line, place: str) -> float:
    """Return the frequency on a line, where a bare number is in hertz."""
    return frequency_in(line[1]) or abs(matrix([line], 1, place).item())


def check_count(found: int, stated: float, place: str, what: str = "directions") -> None:
    if found != stated:
        raise InputError(
            f"{place}: announces {stated:.12g} {what}, but {found} follow. "
            "The file is cut short or edited: export it again."
        )
