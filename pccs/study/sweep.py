"""The `cases`, `sweep` and `sobol` blocks of a study, as overrides for each point."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from pathlib import Path
from typing import Any

from pccs import limits, units
from pccs.errors import InputError
from pccs.study import overrides, ranges
from pccs.study.document import has_control_characters
from pccs.study.overrides import Key, Overrides, Tree, dotted
from pccs.study.schema import Settings
from pccs.study.sections.fields import AXES, Section, holds_sections
from pccs.suggestions import suggest

_SOBOL_KEYS = ("points", "seed", "ranges")


@dataclass(frozen=True)
class Axis:
    """A swept setting, with its values as typed. A sampled axis has one for each sample."""

    key: Key
    values: list[Any]
    sampled: bool = False

    @cached_property
    def name(self) -> str:
        return dotted(self.key)

    @property
    def place(self) -> str:
        return f"{'sobol.ranges' if self.sampled else 'sweep'}.{self.name}"

    @cached_property
    def chooses_variant(self) -> bool:
        """Whether the axis can change a layout, a shape or a kind."""
        parent = overrides.setting_at(self.key[:-1]).section
        is_selector = parent is not None and parent.selector == self.key[-1]
        return is_selector or overrides.setting_at(self.key).section is not None

    @cached_property
    def _single_numbers(self) -> bool:
        return not any(isinstance(value, list | dict) for value in self.values)

    def overrides(self, index: int) -> Overrides:
        value = self.values[index]
        if isinstance(value, dict):
            return overrides.flatten({self.name: value})
        return {self.key: value}

    def cell(self, index: int, settings: Settings) -> Any:
        """Return the value as the summary shows it: normalized, with lists as JSON text."""
        typed = self.values[index]
        value = overrides.value_at(settings, self.key)
        if value is None and typed is not None:  # An angle, which validation turns into u and v.
            value = units.split(typed)[0]
        elif isinstance(value, Path | Section) or holds_sections(value):
            value = typed
        elif isinstance(value, tuple) and self._single_numbers and len(set(value)) == 1:
            value = value[0]
        if isinstance(value, units.Sine):
            value = units.tidy(value)
        return as_text(value) if isinstance(value, list | tuple | dict) else value


def as_text(value: Any) -> str:
    """Return a value as JSON, with whole numbers written as such."""
    return json.dumps(_plain(value), ensure_ascii=False)


def read_cases(block: Any) -> dict[str, Overrides]:
    if block is None:
        return {}
    if not isinstance(block, dict) or not block:
        raise InputError("cases must name one or more cases: `name: {setting: value}`.")
    cases = {}
    for name, typed in block.items():
        if not name.strip() or has_control_characters(name) or len(name) > 200:
            raise InputError(f"cases has the name {name!r:.60}. Use 1 to 200 printable characters.")
        if not isinstance(typed, dict | None):
            raise InputError(f"cases.{name} must be a block of `setting: value` overrides.")
        try:
            cases[name] = overrides.flatten(typed or {})
        except InputError as error:
            raise InputError(f"{error} (case {name})") from None
    return cases


def read_axes(sweep: Any, sobol: Any, cases: dict[str, Overrides]) -> list[Axis]:
    """Return the swept settings, then the sampled ones. The number of points is checked."""
    axes: list[Axis] = []
    for key, typed in _entries("sweep", sweep) if sweep is not None else ():
        whole = overrides.setting_at(key).whole
        axes.append(Axis(key, ranges.grid_values(f"sweep.{dotted(key)}", typed, whole)))
        _check_count(axes, cases)
    if sobol is not None:
        axes += _sampled_axes(sobol)
    _check_count(axes, cases)
    _check_clashes(axes, cases)
    return axes


def count_points(axes: list[Axis], cases: dict[str, Overrides]) -> int:
    return math.prod(_shape(axes)) * max(len(cases), 1)


def combinations_of(axes: list[Axis]) -> Iterator[tuple[int, ...]]:
    """Yield an index into each axis for each point. The sampled axes move together."""
    sampled = sum(axis.sampled for axis in axes)
    for indices in product(*map(range, _shape(axes))):
        yield indices + indices[-1:] * max(sampled - 1, 0)


def _shape(axes: list[Axis]) -> list[int]:
    samples = [len(axis.values) for axis in axes if axis.sampled]
    return [len(axis.values) for axis in axes if not axis.sampled] + samples[:1]


def _check_count(axes: list[Axis], cases: dict[str, Overrides]) -> None:
    if (count := count_points(axes, cases)) > limits.MAX_POINTS:
        raise InputError(
            f"sweep makes at least {count:,} points, over the limit of {limits.MAX_POINTS:,}. "
            "List fewer values, or sample the ranges with `sobol`."
        )


def _check_clashes(axes: list[Axis], cases: dict[str, Overrides]) -> None:
    swept = {
        axis.place: {key for index in range(len(axis.values)) for key in axis.overrides(index)}
        for axis in axes
    }
    for first, second in combinations(axes, 2):
        if any(overrides.overlap(a, b) for a in swept[first.place] for b in swept[second.place]):
            raise InputError(f"{second.place} is also swept as {first.place}. Remove one.")
    for (name, case), (place, keys) in product(cases.items(), swept.items()):
        for key, hidden in product(keys, case):
            if hidden[: len(key)] == key:
                raise InputError(
                    f"cases.{name} sets {dotted(hidden)}, which {place} would override. "
                    "Remove one of the two, or give the case a study of its own."
                )


def _entries(place: str, block: Any, prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    if block in ({}, []):
        raise InputError(f"{place} is empty. List a setting with its values, or remove it.")
    if not isinstance(block, dict):
        raise InputError(f"{place} must be a block of `setting: [values]` lines.")
    for name, typed in block.items():
        key = (*prefix, *overrides.split_key(name))
        try:
            setting = overrides.setting_at(key)
        except InputError as error:
            raise InputError(f"{error} (under {place})") from None
        is_parts = isinstance(typed, dict) and typed and set(typed) <= {*AXES, "theta", "phi"}
        if isinstance(typed, dict) and (
            setting.section is not None or is_parts or key == ("modes",)
        ):
            yield from _entries(place, typed, key)
            continue
        if setting.has_two_scales and isinstance(typed, dict):
            ranges.check_ends(f"{place}.{dotted(key)}", typed)
        yield key, typed


def _sampled_axes(block: Tree) -> list[Axis]:
    if not isinstance(block, dict):
        raise InputError("sobol must be a block with `points` and `ranges`.")
    for name in block:
        if name not in _SOBOL_KEYS:
            raise InputError(f"sobol.{name} is not a setting. {suggest(name, _SOBOL_KEYS)}")
    for name in ("points", "ranges"):
        if block.get(name) is None:
            raise InputError(f"sobol.{name} is missing. Add it.")
    count = ranges.whole_number("sobol.points", block["points"], 1, limits.MAX_POINTS)
    seed = ranges.whole_number("sobol.seed", block.get("seed") or 0, 0, 2**32 - 1)
    entries = list(_entries("sobol.ranges", block["ranges"]))
    if len(entries) > 100:
        raise InputError("sobol.ranges has over 100 settings, the limit. Sample fewer.")
    # Dimensions go by name, so that reordering the file moves no point.
    order = sorted(key for key, _ in entries)
    fractions = ranges.sobol_fractions(len(order), count, seed)
    axes = []
    for key, typed in entries:
        place, whole = f"sobol.ranges.{dotted(key)}", overrides.setting_at(key).whole
        values = ranges.drawn_values(place, typed, whole, fractions[order.index(key)])
        axes.append(Axis(key, values, sampled=True))
    return axes


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, units.Sine):
        return value.typed
    return int(value) if isinstance(value, float) and value.is_integer() else value
