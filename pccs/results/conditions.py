"""Conditions such as `mask_sll_db <= -25 and case == mask`. They are parsed, never run as code."""

import json
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pccs import units
from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.results.columns import TEXT, describe, is_in_sines, nearest
from pccs.results.values import UNSET, as_cell, as_labels, as_numbers, one_line
from pccs.results.verdicts import NO_GOALS

Typed = Mapping[str, tuple[str, pd.Series]]

_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}
_SPELLINGS = {"=": "==", "≤": "<=", "≥": ">=", "≠": "!=", "=<": "<=", "=>": ">="}
_MIRROR = str.maketrans("<>", "><")
_TOKEN = re.compile(
    r"""(?P<quoted>"[^"]*"|'[^']*'|`[^`]*`|“[^”]*”)
      | (?P<sign>[<>=!]=|=[<>]|[<>=≤≥≠])
      | (?P<both>(?<!\S)and(?!\S)|&&?|;|,(?!\d))
      | (?P<either>(?<!\S)or(?!\S)|\|)
      | (?P<text>\[[^\]]*\]|.)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_UNITS = {
    "dB": {"dB": 1.0},
    "dBi": {"dBi": 1.0, "dB": 1.0},
    "Hz": units.HERTZ,
    "s": {"s": 1.0},
    "km": {"km": 1.0},
    "degrees": {"deg": 1.0, "°": 1.0},
    "wavelengths": dict.fromkeys(units.WAVELENGTHS, 1.0),
    "1": {"%": 0.01},
}
_EXAMPLE = 'Write it like "mask_sll_db <= -25 and n_elements < 100".'


@dataclass(frozen=True)
class Condition:
    """A column against a number or, with == and !=, against a label."""

    column: str
    sign: str
    value: float | str
    unit: str = ""
    in_unit: pd.Series | None = field(default=None, compare=False)
    """The column in that unit, if the limit is not in the summary's own."""

    def __str__(self) -> str:
        value = f"{self.value:.12g}" if isinstance(self.value, float) else self.value
        return f"{self.column} {self.sign} {value} {self.unit}".rstrip()

    def holds(self, frame: pd.DataFrame) -> pd.Series:
        """Return where the condition holds. No comparison holds for an undefined metric."""
        column = frame[self.column]
        if isinstance(self.value, str):
            holds = _COMPARE[self.sign](np.array(_labels(column)), self.value)
        else:
            numbers = self._numbers(frame)
            holds = _COMPARE[self.sign](numbers, self.value)
            holds &= ~np.isnan(numbers) | (not describe(self.column).sense)
        return pd.Series(holds, frame.index, dtype=bool)

    def distance(self, frame: pd.DataFrame) -> pd.Series:
        """Return how far each point is from the limit; infinite where that has no meaning."""
        if isinstance(self.value, str) or self.sign == "!=":
            return pd.Series(np.inf, frame.index)
        return pd.Series(np.abs(self._numbers(frame) - self.value), frame.index).fillna(np.inf)

    def _numbers(self, frame: pd.DataFrame) -> FloatArray:
        column = frame[self.column] if self.in_unit is None else self.in_unit[frame.index]
        numbers = as_numbers(column)
        assert numbers is not None
        return numbers


def parse_conditions(text: str, frame: pd.DataFrame, typed: Typed | None = None) -> list[Condition]:
    """Return the conditions in a `--where`, checked against the columns of a summary.

    A limit on a swept setting may also be in the unit that `typed` has for it.
    """
    try:
        return [c for clause in _clauses(text) for c in _conditions(clause, frame, typed or {})]
    except ValueError as error:
        raise InputError(one_line(f"--where {one_line(text, 80)!r}: {error}")) from None


def _clauses(text: str) -> Iterator[list[str]]:
    """Yield each clause as operands and signs in turn."""
    clause = [""]
    for token in _TOKEN.finditer(text):
        if token["either"]:
            raise ValueError("conditions can be joined only by `and`. Pick once for each `or`.")
        if token["both"]:
            yield clause
            clause = [""]
        elif token["sign"]:
            clause += [_SPELLINGS.get(token[0], token[0]), ""]
        else:
            clause[-1] += token[0]
    yield clause


def _conditions(clause: list[str], frame: pd.DataFrame, typed: Typed) -> Iterator[Condition]:
    operands, signs = [part.strip() for part in clause[::2]], clause[1::2]
    is_verdict = operands in (["mask_met"], ["goals_met"])
    if not all(operands) or len(operands) > 3 or not (signs or is_verdict):
        raise ValueError(f"each condition needs a column, a sign and a value. {_EXAMPLE}")
    operands = [o[1:-1] if o[0] + o[-1] in ('""', "''", "``", "“”") else o for o in operands]
    if not signs:
        yield Condition(operands[0], "==", "true")
    for left, sign, right in zip(operands, signs, operands[1:], strict=False):
        if left not in frame and (right in frame or re.match(r"[-−+.\d]", left)):
            left, sign, right = right, sign.translate(_MIRROR), left
        if left not in frame:
            raise ValueError(
                f"the summary has no column {left!r}. {nearest(left, list(frame.columns))}"
            )
        unit, column = typed.get(left, ("", frame[left]))
        if (
            unit
            and re.fullmatch(rf".*[\d.] *{re.escape(unit)}", right)
            and as_numbers(column) is not None
        ):
            yield Condition(left, sign, units.split(right)[0], unit, column)
        else:
            yield Condition(left, sign, _value(frame[left], sign, right))


def _value(column: pd.Series, sign: str, typed: str) -> float | str:
    name = str(column.name)
    is_equality = sign in ("==", "!=")
    if as_numbers(column) is not None and not (is_equality and _label(column, typed) == UNSET):
        return _number(name, typed)
    labels = list(dict.fromkeys(_labels(column)))
    if not is_equality:
        raise ValueError(f"{name} is not a number. Use == or !=, as in {name} == {labels[0]}.")
    label = _label(column, typed)
    if label not in [*labels, "true", "false", UNSET]:
        raise ValueError(f"no point has {name} {typed!r}. {nearest(typed, labels[:20])}")
    return label


def _number(name: str, typed: str) -> float:
    if pair := re.fullmatch(r"\[\s*([^,\s]+)\s*,\s*\1\s*\]", typed):
        typed = pair[1]
    own = describe(name).units
    known = _UNITS.get(own, {own: 1.0})
    try:
        if is_in_sines(name) and units.is_angle(typed):
            return units.tidy(units.Sine.of(units.quantity(typed, units.DEGREES)))
        number, unit = units.split(typed)
        number = units.quantity(typed, known) if unit else number
    except ValueError as error:
        raise ValueError(f"the limit for {name} {error}") from None
    if number > 0 and re.search("sll_db|keep_out_|sidelobe_db", name):
        raise ValueError(f"{name} is a level below the peak. Did you mean {-number:g}?")
    if number < 0 and "ripple_db" in name:
        raise ValueError(f"{name} is a positive number of dB. Did you mean {-number:g}?")
    if number > 1 and name.endswith("yield"):
        raise ValueError(f"yield is a fraction. Did you mean {number:g}%?")
    return number


def _labels(column: pd.Series) -> list[str]:
    return list(column) if column.name in TEXT else as_labels(column)


def _label(column: pd.Series, typed: str) -> str:
    """Return a typed value as `_labels` would spell it."""
    if column.name in TEXT:
        return typed
    if pd.api.types.is_bool_dtype(column):
        return {"yes": "true", "no": "false", NO_GOALS: UNSET}.get(typed.lower(), typed.lower())
    try:
        return as_cell(json.loads(typed)) if typed.startswith(("[", "{")) else typed
    except (ValueError, RecursionError):
        return typed
