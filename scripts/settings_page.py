"""Writes the tables of docs/settings.md from the settings' own defaults and descriptions."""

import re
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pccs.study.schema import Settings
from pccs.study.sections.fields import Section, section_of

PAGE = Path(__file__).resolve().parents[1] / "docs" / "settings.md"
# A table stands after a comment that names its section.
_TABLE = re.compile(r"^<!-- keys of (\S+) -->\n\n(?:\|.*\n)*", re.MULTILINE)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if get_origin(annotation) is dict:
        return []
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _typed(value: Any) -> str:
    if isinstance(value, tuple):
        is_doubled = len(value) == 2 and value[0] == value[1] != 0
        return _typed(value[0]) if is_doubled else f"[{', '.join(map(_typed, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _row(section: type[Section], key: str) -> list[str]:
    field = section.model_fields[key]
    is_unset = field.default in (None, ()) or isinstance(field.default, Section)
    default = "" if is_unset else f"`{_typed(field.default)}`"
    meaning = " ".join((field.description or "").split()).replace("|", r"\|")
    choices = [f"`{choice}`" for choice in _choices(field.annotation)]
    if any(choice not in meaning + default for choice in choices):
        meaning += f" Choices: {', '.join(choices)}."
    owners = [name for name in section.variants if key not in section.foreign_keys(name)]
    scope = [", ".join(owners) * (len(owners) < len(section.variants))] if section.variants else []
    return [f"`{key}`", "required" if field.is_required() else default, *scope, meaning]


def table(path: str) -> str:
    """Return the keys of a section, less those that it shares with the section around it."""
    section, outer = Settings, {}
    for name in path.split(".") if path != "study" else ():
        outer, section = section.model_fields, section_of(section.model_fields[name].annotation)
    rows = [
        _row(section, key)
        for key, field in section.model_fields.items()
        if field.description and (key not in outer or outer[key].description != field.description)
    ]
    has_scope = any(row[2] for row in rows if len(row) == 4)
    rows = rows if has_scope else [[*row[:2], row[-1]] for row in rows]
    head = ["Key", "Default", *["For"] * has_scope, "Meaning"]
    lines = [f"| {' | '.join(row)} |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]]) + "\n"


def page() -> str:
    text = PAGE.read_text(encoding="utf-8")
    return _TABLE.sub(lambda found: f"<!-- keys of {found[1]} -->\n\n{table(found[1])}", text)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
