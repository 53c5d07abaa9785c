"""What a study asked for, in a few lines and as it was typed."""

import json
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from pccs.results.folder import Results
from pccs.results.values import one_line
from pccs.study.overrides import STUDY_KEYS, overlap, split_key
from pccs.units import HERTZ, quantity

_MOST_LISTED = 12
_WIDTH = 400


def request_lines(results: Results) -> Iterator[tuple[str, str]]:
    """Yield headed lines: each section, each mode's and each case's own settings, and the sweep."""
    document = results.document
    sections: dict[str, list[str]] = {}
    common = {k: v for k, v in document.items() if k not in (*STUDY_KEYS, "modes", "output")}
    for key, text in _entries(common):
        if not any(overlap(split_key(key), split_key(axis)) for axis in results.axes):
            section, _, name = key.partition(".")
            sections[section] = [*sections.get(section, ()), f"{name} {text}".strip()]
    for section, parts in sections.items():
        yield section, one_line(", ".join(parts), _WIDTH)
    for kind in ("mode", "case"):
        named = document.get(f"{kind}s") or {}
        for name in list(named)[:_MOST_LISTED]:
            own = ", ".join(f"{key} {text}" for key, text in _entries(named[name] or {}))
            yield f"{kind} {one_line(name, 40)}", one_line(own, _WIDTH) or "nothing of its own"
        if len(named) > _MOST_LISTED:
            yield f"more {kind}s", _some(list(named)[_MOST_LISTED:])
    for axis in results.axes:
        values = list(dict.fromkeys(results.labels(axis)))
        has_units = axis == "band" or axis in results.in_typed_units
        yield "swept", f"{axis if has_units else results.title(axis)}: {_some(values)}"


def _entries(block: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Yield each dotted key, with its value as text."""
    for name, value in block.items():
        if isinstance(value, dict) and value:
            yield from _entries(value, f"{prefix}{name}.")
        elif isinstance(value, list) and value and all(isinstance(x, dict) for x in value):
            for number, item in enumerate(value):
                yield from _entries(item, f"{prefix}{name}[{number}].")
        else:
            is_file = split_key(name)[-1] == "file" and isinstance(value, str)
            yield prefix + name, PurePath(value).name if is_file else _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def _some(values: list[str]) -> str:
    if len(values) <= _MOST_LISTED:
        return one_line(", ".join(values), _WIDTH)
    try:
        first, *_, last = sorted(values, key=lambda text: quantity(text, HERTZ))
        return f"{len(values):,} values from {first} to {last}"
    except ValueError:
        return one_line(f"{len(values):,} values: {', '.join(values[:_MOST_LISTED])}, …", _WIDTH)
