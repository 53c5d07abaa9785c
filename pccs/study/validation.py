"""From typed settings to `Settings`, or to one line that says what is wrong."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pccs import units
from pccs.errors import InputError
from pccs.study.schema import Settings
from pccs.study.sections.fields import KeyProblem
from pccs.suggestions import suggest

_EXPECTED = {
    "model_type": "a block of `key: value` settings",
    "dict_type": "a block of `key: value` settings",
    "tuple_type": "a list such as [a, b]",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text",
    "path_type": "the path of a file",
}


def parse_settings(typed: Mapping[str, Any], folder: Path | None = None) -> Settings:
    """Validate and normalize settings. Paths are resolved and checked if `folder` is given.

    An error starts with the dotted key; the caller adds the study's name in front.
    """
    try:
        frequency = units.quantity(typed.get("frequency"), units.HERTZ)
    except ValueError:
        frequency = None  # Absent, or wrong: in which case its own field reports it first.
    context = {"frequency": frequency, "folder": folder, "tilt": _tilt(typed.get("array"))}
    try:
        return Settings.model_validate(dict(typed), context=context)
    except ValidationError as error:
        raise InputError(explain(error, Settings)) from None


def _tilt(array: Any) -> float:
    """Return `array.tilt`, or 0 where it is absent or wrong, which its own field reports."""
    try:
        tilt = units.quantity(array.get("tilt") if isinstance(array, dict) else 0, units.DEGREES)
    except ValueError:
        return 0.0
    return tilt if abs(tilt) <= 90 else 0.0


def section_of(annotation: Any) -> type[BaseModel] | None:
    """Return the section that a field holds, looking through lists and `| None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def explain(error: ValidationError, model: type[BaseModel]) -> str:
    """Return the most telling of pydantic's complaints as one line."""
    # A misspelt key also makes the right one missing, and a union complains for each member.
    rank = {"extra_forbidden": 0, "value_error": 1}
    problem = min(error.errors(), key=lambda found: rank.get(found["type"], 2))
    key, section = _locate(problem, model)
    kind, value, context = problem["type"], problem["input"], problem.get("ctx", {})
    if kind in ("extra_forbidden", "invalid_key"):
        word = str(problem["loc"][-1])
        meant = getattr(section, "meant", {}).get(word.lower(), word)
        return f"{key} is not a setting. {suggest(meant, section.model_fields)}"
    if kind == "value_error":
        cause = context["error"]
        if isinstance(cause, KeyProblem):
            key = f"{key}.{cause.key}".lstrip(".")
        return f"{key} {cause}"
    if kind == "missing":
        return f"{key} is missing. Add it."
    shown = repr(value) if len(repr(value)) <= 60 else f"{repr(value)[:57]}..."
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{key} is {shown}, which pccs does not know. {suggest(value, choices)}"
    if kind in _EXPECTED:
        return f"{key} is {shown}, but it must be {_EXPECTED[kind]}."
    return f"{key} is {shown}: {problem['msg']}."


def _locate(problem: ErrorDetails, model: type[BaseModel]) -> tuple[str, type[BaseModel]]:
    """Return the dotted key of a complaint, and the section that its last name belongs to."""
    key, owner = "", model
    inner: type[BaseModel] | None = model
    for step in problem["loc"]:
        if isinstance(step, int):
            key += f"[{step}]"
        elif inner is not None:
            key, owner = f"{key}.{step}", inner
            field = inner.model_fields.get(step)
            inner = section_of(field.annotation) if field else None
    return key.lstrip("."), owner
