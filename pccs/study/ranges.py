"""The values of one swept setting: listed, stepped, or drawn from a range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pccs import limits, units
from pccs.errors import InputError
from pccs.suggestions import suggest

RANGE_KEYS = ("from", "to", "step", "count", "log")

# A bare number beside one of these means the same unit.
_IMPLIED_UNITS = ("db", "hz", *units.DEGREES, *units.WAVELENGTHS)


@dataclass(frozen=True)
class Span:
    """A range of numbers in one unit."""

    start: float
    stop: float
    step: float | None
    unit: str
    log: bool

    def at(self, fraction: float) -> float:
        if self.log:
            return self.start * (self.stop / self.start) ** fraction
        # Rounding to the span's scale turns the 5.6e-17 of -0.3 + 3 × 0.1 into zero.
        scale = max(abs(self.start), abs(self.stop)) or 1.0
        value = self.start + (self.stop - self.start) * fraction
        return 0.0 if abs(value) < 1e-13 * scale else value

    def typed(self, value: float) -> Any:
        value = units.tidy(value)
        return f"{value:.12g} {self.unit}" if self.unit else value


def grid_values(place: str, typed: Any, whole: bool) -> list[Any]:
    """Return the values of a list or of a {from, to, step | count, log} range."""
    if not isinstance(typed, dict):
        return _listed(place, typed)
    spans = _spans(place, typed, RANGE_KEYS)
    if ("step" in typed) == ("count" in typed):
        raise InputError(f"{place} needs either `step` or `count`. Give one of the two.")
    if "count" in typed:
        count, reach = whole_number(f"{place}.count", typed["count"], 1, limits.MAX_POINTS), 1.0
    else:
        count, reach = _steps(place, spans[0])
    rounded = whole and "count" in typed
    rows = []
    for index in range(count):
        values = (span.at(reach * index / max(count - 1, 1)) for span in spans)
        rows.append(tuple(round(value) if rounded else value for value in values))
    return [_typed(typed, spans, row) for row in dict.fromkeys(rows)]


def drawn_values(place: str, typed: Any, whole: bool, fractions: Sequence[float]) -> list[Any]:
    """Return the values at fractions in [0, 1) of a list or of a {from, to, log} range."""
    if not isinstance(typed, dict):
        choices = _listed(place, typed)
        return [choices[int(fraction * len(choices))] for fraction in fractions]
    spans = _spans(place, typed, ("from", "to", "log"))
    return [
        _typed(typed, spans, [_draw(span, fraction, whole) for span in spans])
        for fraction in fractions
    ]


def check_ends(place: str, typed: dict[str, Any]) -> None:
    """Refuse a bare end in a range with a unit, for a setting whose bare numbers have another."""
    parts = [
        (key, *_split(f"{place}.{key}", part))
        for key in ("from", "to", "step")
        for part in (typed[key] if isinstance(typed.get(key), list) else [typed.get(key)])
        if part is not None
    ]
    unit = next((unit for _, _, unit in parts if unit), "")
    for key, number, own in parts:
        if unit and not own and number and key != "step":
            raise InputError(
                f"{place}.{key} is {number:g}, which by itself is not in {unit}, as the rest of "
                "the range is. Give each end its unit."
            )


def sobol_fractions(dimensions: int, count: int, seed: int) -> list[list[float]]:
    """Return, for each dimension, the first `count` terms of a scrambled Sobol sequence."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, rng=seed)
    return engine.random_base2(math.ceil(math.log2(count)))[:count].T.tolist()


def whole_number(place: str, typed: Any, low: int, high: int) -> int:
    number, unit = _split(place, typed)
    if unit or not number.is_integer() or not low <= number <= high:
        raise InputError(
            f"{place} is {typed}, but it must be a whole number from {low} to the limit of "
            f"{high:,}."
        )
    return int(number)


def _draw(span: Span, fraction: float, whole: bool) -> float:
    low, high = sorted((span.start, span.stop))
    if whole:
        return math.floor(Span(low, high + 1, None, span.unit, span.log).at(fraction))
    # Six digits of the span keep the table readable.
    value = span.at(fraction)
    scale = min(abs(value), high - low) if span.log else high - low
    digits = 5 - math.floor(math.log10(scale)) if scale else 12
    return min(max(round(value, digits), low), high)


def _typed(typed: dict[str, Any], spans: list[Span], row: Sequence[float]) -> Any:
    values = [span.typed(value) for span, value in zip(spans, row, strict=True)]
    return values if isinstance(typed["from"], list) else values[0]


def _listed(place: str, typed: Any) -> list[Any]:
    if typed is None or typed == []:
        raise InputError(f"{place} is empty, which leaves no points. List values, or remove it.")
    if not isinstance(typed, list):
        raise InputError(
            f"{place} is {typed!r:.60}, but it must be a list such as [a, b], or a range "
            "{from: a, to: b, ...}."
        )
    return typed


def _steps(place: str, span: Span) -> tuple[int, float]:
    """Return how many values the steps make, and the fraction of the span that the last reaches."""
    if span.log:
        raise InputError(f"{place} has `log`, which takes `count`, not `step`. Give a count.")
    if not span.step or (span.step < 0 and span.stop > span.start):
        raise InputError(
            f"{place}.step is {span.step:g}, which never reaches `to`. Give a positive step."
        )
    steps = abs((span.stop - span.start) / span.step)
    if steps >= limits.MAX_POINTS:
        raise InputError(
            f"{place} has {steps:.3g} steps, over the limit of {limits.MAX_POINTS:,} points. "
            "Use a larger step."
        )
    taken = math.floor(steps + 1e-9)
    return taken + 1, taken / steps if steps else 0.0


def _spans(place: str, typed: dict[str, Any], allowed: Sequence[str]) -> list[Span]:
    """Return one span, or two for a range from one pair to another."""
    for key in typed:
        if key not in allowed:
            raise InputError(f"{place}.{key} is not part of this range. {suggest(key, allowed)}")
    for key in ("from", "to"):
        if typed.get(key) is None:
            raise InputError(f"{place}.{key} is missing. Add it.")
    if not isinstance(typed.get("log", False), bool):
        raise InputError(f"{place}.log is {typed['log']!r:.60}, but it must be true or false.")
    start, stop = typed["from"], typed["to"]
    if not isinstance(start, list):
        return [_span(place, typed)]
    if not isinstance(stop, list) or len(start) != 2 or len(stop) != 2 or "step" in typed:
        raise InputError(f"{place} starts at a list. Run from a pair to a pair, with no `step`.")
    return [_span(place, typed | {"from": a, "to": b}) for a, b in zip(start, stop, strict=True)]


def _span(place: str, typed: dict[str, Any]) -> Span:
    parts = {k: _split(f"{place}.{k}", typed[k]) for k in ("from", "to", "step") if k in typed}
    unit = next((unit for _, unit in parts.values() if unit), "")
    numbers = {}
    for key, (number, own) in parts.items():
        ratio = _ratio(own, unit) if number else 1.0
        if ratio is None:
            raise InputError(
                f"{place}.{key} is {typed[key]}, but the rest of the range is in {unit}. "
                "Give each part its unit."
            )
        numbers[key] = number * ratio
    span = Span(numbers["from"], numbers["to"], numbers.get("step"), unit, typed.get("log", False))
    if span.log and span.start * span.stop <= 0:
        raise InputError(f"{place} has `log`, so it cannot reach or cross zero. Move its ends.")
    if not math.isfinite(span.stop / span.start if span.log else span.stop - span.start):
        raise InputError(f"{place} is too wide to compute. Bring its ends closer.")
    return span


def _ratio(unit: str, wanted: str) -> float | None:
    if unit == wanted or (not unit and wanted.lower() in _IMPLIED_UNITS):
        return 1.0
    hertz = {name.lower(): scale for name, scale in units.HERTZ.items()}
    lower = unit.lower(), wanted.lower()
    for scales, own, other in (
        (units.METRES, unit, wanted),
        *((scales, *lower) for scales in (hertz, units.DEGREES, {"db": 1.0})),
    ):
        if own in scales and other in scales:
            return scales[own] / scales[other]
    return None


def _split(place: str, typed: Any) -> tuple[float, str]:
    try:
        return units.split(typed)
    except ValueError as error:
        raise InputError(f"{place} {error}") from None
