"""What a study asked for, in a few lines."""

import json
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel

from pccs.results.columns import label
from pccs.results.folder import Results
from pccs.results.values import one_line
from pccs.study.overrides import overlap, split_key
from pccs.study.schema import Settings
from pccs.study.sections.fields import section_of
from pccs.units import HERTZ, frequency_text, quantity

_MOST_LISTED = 12
_SHOWN_AT_DEFAULT = ("array.layout", "optimize.method", "tolerance.trials")
_VARIES = "varies with the sweep"  # As a length in metres does, in wavelengths, with the frequency.
_WIDTH = 400


def request_lines(results: Results) -> Iterator[tuple[str, str]]:
    """Yield headed lines: the settings that all points share, each case's own, and the sweep."""
    varying = results.study.get("varying", {})
    cases = {
        case: {
            key: (_VARIES if key in varying.get(case, ()) else text, is_default)
            for key, (text, is_default) in _entries(settings, Settings, "")
            if not any(overlap(split_key(key), split_key(axis)) for axis in results.axes)
            and not key.startswith("output.")
        }
        for case, settings in results.case_settings.items()
    }
    first = next(iter(cases.values()))
    shared = {k for k in first if all(other.get(k) == first[k] for other in cases.values())}
    sections: dict[str, list[str]] = {}
    for key, (text, is_default) in first.items():
        if key in shared and (not is_default or key in _SHOWN_AT_DEFAULT):
            section, _, name = key.partition(".")
            sections.setdefault(section, []).append(f"{name} {text}".strip())
    for section, parts in sections.items():
        yield section, one_line(", ".join(parts), _WIDTH)

    for case in results.cases[:_MOST_LISTED]:
        own = (
            f"{key} {text}"
            for key, (text, is_default) in cases.get(case, {}).items()
            if key not in shared and (not is_default or key in _SHOWN_AT_DEFAULT)
        )
        yield f"case {one_line(case, 40)}", one_line(", ".join(own), _WIDTH) or "no more than that"
    if len(results.cases) > _MOST_LISTED:
        yield "more cases", _some(results.cases[_MOST_LISTED:])
    for axis in results.axes:
        values = list(dict.fromkeys(results.labels(axis)))
        has_units = axis in ("frequency", "band") or results.unit_of(axis)[0]
        yield "swept", f"{axis if has_units else label(axis)}: {_some(values)}"


def _entries(
    settings: dict[str, Any], section: type[BaseModel], prefix: str
) -> Iterator[tuple[str, tuple[str, bool]]]:
    """Yield each dotted key, with its value as text and whether that is its default."""
    for name, field in section.model_fields.items():
        value, inner = settings.get(name), section_of(field.annotation)
        if value is None:
            continue
        if inner and isinstance(value, dict):
            yield from _entries(value, inner, f"{prefix}{name}.")
        elif inner:
            for number, item in enumerate(value):
                yield from _entries(item, inner, f"{prefix}{name}[{number}].")
        else:
            default = list(field.default) if isinstance(field.default, tuple) else field.default
            yield prefix + name, (_text(name, value), value == default)


def _text(name: str, value: Any) -> str:
    if name == "file":
        return PurePath(value).name
    if name == "frequency":
        return frequency_text(value)
    if isinstance(value, list):
        parts = [_text("frequency" if name == "band" else "", item) for item in value]
        is_one = len(value) == 2 and value[0] == value[1] and name not in ("", "center", "counts")
        return parts[0] if is_one else f"[{', '.join(parts)}]"
    if isinstance(value, float):
        return f"{100 * value:g}%" if name == "band" else f"{value:g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _some(values: list[str]) -> str:
    if len(values) <= _MOST_LISTED:
        return one_line(", ".join(values), _WIDTH)
    try:
        first, *_, last = sorted(values, key=lambda text: quantity(text, HERTZ))
        return f"{len(values):,} values from {first} to {last}"
    except ValueError:
        return one_line(f"{len(values):,} values: {', '.join(values[:_MOST_LISTED])}, …", _WIDTH)
