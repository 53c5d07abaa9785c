"""Dotted names, and laying a case or a sweep's values over the settings that they inherit."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from pccs.errors import InputError
from pccs.study.schema import Settings
from pccs.study.sections.fields import TWO_SCALES, Section, section_of
from pccs.study.sections.optimize import OptimizeSettings
from pccs.study.sections.target import BeamSettings
from pccs.suggestions import suggest

Key = tuple[str, ...]
Tree = dict[str, Any]
Overrides = dict[Key, Any]

STUDY_KEYS = ("name", "cases", "sweep", "sobol")
_SHARED_BY_MODES: dict[Key, Any] = {
    (): Settings.model_fields,
    ("optimize",): OptimizeSettings.model_fields,
}


class Setting(NamedTuple):
    """What the schema says of a dotted name."""

    section: type[Section] | None
    """The section that the name holds, if it holds exactly one."""
    whole: bool
    """Whether its numbers are whole."""
    default: Any
    has_two_scales: bool
    """Whether a bare number means something else than one with a unit, as 0.3 and `0.3 deg` do."""


def split_key(name: str) -> Key:
    """Split a dotted name. `keep_out[0]` and `keep_out.0` are the same item."""
    return tuple(re.sub(r"\[([0-9]+)\]", r".\1", name.strip()).split("."))


def dotted(key: Key) -> str:
    return ".".join(key)


def overlap(first: Key, second: Key) -> bool:
    """Return whether one key is the other or lies inside it."""
    return first[: len(second)] == second[: len(first)]


@cache
def setting_at(key: Key) -> Setting:
    """Look a dotted name up in the schema, or say what may have been meant."""
    section: Any = Settings
    listed: Any = None
    named: Any = None
    annotation, default = Any, None
    for depth, step in enumerate(key):
        if listed is not None:
            if not _is_index(step):
                raise InputError(
                    f"{dotted(key[:depth])} is a list, so {dotted(key)} needs an item's number "
                    f"from 0: {dotted((*key[:depth], '0', *key[depth:]))}."
                )
            section, listed, default = listed, None, None
        elif named is not None:
            section, named, default = named, None, None
        elif section is None:
            default = None
        elif step in section.model_fields:
            field = section.model_fields[step]
            annotation, default = field.annotation, field.default
            section = section_of(annotation)
            if section is not None and get_origin(annotation) is tuple:
                section, listed = None, section
            elif step == "modes":
                section, named = None, section
        else:
            raise InputError(_unknown(key[: depth + 1], section))
    kinds = set(_leaves(annotation))
    return Setting(
        section, int in kinds and float not in kinds, default, _has_two_scales(annotation)
    )


def flatten(block: Tree, prefix: Key = ()) -> Overrides:
    """Return nested or dotted overrides by their full keys.

    A section's keys are taken one by one, unless it says `replace: true`.
    """
    overrides: Overrides = {}
    for name, value in block.items():
        key = (*prefix, *split_key(name))
        found = {key: value}
        if len(key) == 2 and key[0] == "modes" and value is None:
            found = {key: _KEEP}
        elif (setting_at(key).section or key == ("modes",)) and isinstance(value, dict):
            inner = {k: v for k, v in value.items() if k != "replace"}
            if not isinstance(value.get("replace", False), bool):
                raise InputError(f"{dotted(key)}.replace must be true or false.")
            found = flatten(inner, key)
            if value.get("replace"):
                # Within a mode the word stays, since that is laid over the study's settings later.
                found = {key: {"replace": True} if key[2:] and key[0] == "modes" else {}} | found
            elif not found or key[:-1] == ("modes",):
                # A mode is made before its settings are, so that modes stay in the order typed.
                found = {key: _KEEP} | found
        if twice := found.keys() & overrides.keys():
            raise InputError(f"{dotted(min(twice))} is set twice. Remove one.")
        overrides |= found
    return overrides


def apply(tree: Tree, overrides: Overrides) -> Tree:
    """Return the settings with the overrides set. What is not touched is shared, not copied.

    Choosing a section's variant drops the inherited keys that belong to its other variants.
    """
    for key, value in overrides.items():
        if displaced := _displaced(key, value):
            inherited = value_at(tree, key[:-1])
            if isinstance(inherited, dict):
                # A sector's edge extends its ranges, so another shape does not inherit it.
                if "azimuth" in displaced and str(inherited.get("shape")).lower() == "sector":
                    displaced = displaced | {"edge"}
                kept = {k: v for k, v in inherited.items() if k not in displaced}
                tree = _set(tree, key[:-1], 0, kept)
    for key in sorted(overrides, key=len):
        value = overrides[key]
        tree = _set(tree, key, 0, (value_at(tree, key) or {}) if value is _KEEP else value)
    return tree


def applies(key: Key, tree: Tree) -> bool:
    """Return whether a key means anything for the variants that the settings choose."""
    for depth in range(1, len(key)):
        section = setting_at(key[:depth]).section
        if section is not None and section.selector:
            selector = (*key[:depth], section.selector)
            variant = value_at(tree, selector) or setting_at(selector).default
            known = isinstance(variant, str) and variant.lower() in section.variants
            if known and key[depth] in _foreign(section, variant):
                return False
    return True


def value_at(node: Any, key: Key) -> Any:
    """Return what typed or validated settings hold at a key, or None."""
    for step in key:
        if isinstance(node, dict):
            node = node.get(step)
        elif isinstance(node, list | tuple):
            node = node[int(step)] if _is_index(step) and int(step) < len(node) else None
        else:
            node = getattr(node, step, None) if isinstance(node, Section) else None
    return node


# An empty block, which switches a section on (`tolerance: {}`) and changes nothing in it.
_KEEP: Any = object()


def _is_index(step: str) -> bool:
    return re.fullmatch("[0-9]{1,9}", step) is not None


@cache
def _foreign(section: type[Section], variant: str) -> set[str]:
    return section.foreign_keys(variant)


def _displaced(key: Key, value: Any) -> set[str]:
    section = setting_at(key[:-1]).section
    if key[-2:] == ("target", "beams") and value:
        return set(BeamSettings.model_fields)
    if section is None or key[-1] != section.selector:
        return set()
    variant = setting_at(key).default if value is None else value
    if not isinstance(variant, str):
        return set()
    return _foreign(section, variant) | {"beams"}


def _set(node: Any, key: Key, depth: int, value: Any) -> Any:
    if depth == len(key):
        return value
    step, place = key[depth], dotted(key[:depth])
    if _is_index(step) and place != "modes":
        if node is None:
            node = setting_at(key[:depth]).default or ()
        items = [node, node] if isinstance(node, int | float | str) else node
        if not isinstance(items, list | tuple) or int(step) >= len(items):
            raise InputError(
                f"{dotted(key)} names item {step}, counted from 0, but {place} has no such item. "
                f"List it under {place} first."
            )
        items = list(items)
        items[int(step)] = _set(items[int(step)], key, depth + 1, value)
        return items
    if node is not None and not isinstance(node, dict):
        raise InputError(
            f"{dotted(key)} cannot be set, because {place} is not a block of `key: value` "
            f"settings. Write {place} as one, or set it as a whole."
        )
    node = node or {}
    return node | {step: _set(node.get(step), key, depth + 1, value)}


def _leaves(annotation: Any) -> Iterator[Any]:
    parts = get_args(annotation)
    if not parts:
        yield annotation
    for part in parts[:1] if get_origin(annotation) is Annotated else parts:
        yield from _leaves(part)


def _has_two_scales(annotation: Any) -> bool:
    return annotation is TWO_SCALES or any(map(_has_two_scales, get_args(annotation)))


def _unknown(key: Key, section: type[Section]) -> str:
    problem, word = f"{dotted(key)} is not a setting.", key[-1]
    if len(key) == 1 and word in STUDY_KEYS:
        return f"{word} belongs to the whole study. Move it to the top level."
    if key[0] == "modes" and word in _SHARED_BY_MODES.get(key[2:-1], ()):
        return (
            f"{dotted(key)} cannot differ between modes, which have one array and one search. "
            f"Set {dotted(key[2:])} for the whole study."
        )
    choices = [*section.model_fields, *(STUDY_KEYS if len(key) == 1 else ())]
    elsewhere = [
        f"{name}.{word}"
        for name, field in Settings.model_fields.items()
        if word in getattr(section_of(field.annotation), "model_fields", ())
    ]
    if elsewhere and not get_close_matches(word, choices, cutoff=0.8):
        return f"{problem} Did you mean {' or '.join(elsewhere)}?"
    return f"{problem} {suggest(word, choices)}"
