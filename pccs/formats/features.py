"""Chooses features of a GeoJSON document by their properties, such as one country of a map."""

import json
from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import normalize

from pccs.errors import InputError
from pccs.suggestions import closest

Choice = Mapping[str, Sequence[str]]

_MOST_LISTED = 8


def chosen_features(document: Any, choice: Choice | None, place: str) -> Any:
    """Return the document with no geometry in the features that are not chosen.

    A feature is chosen if, for every property named, it has one of the values listed. Each value
    must choose something, so that a slip of the pen cannot drop a country from a list.
    """
    if not choice or not isinstance(document, dict):
        return document
    members = document.get("features") if "features" in document else [document]
    if not isinstance(members, list):
        return document
    held = [_properties(member) for member in members]
    wanted = {_spelt(name, held, place): values for name, values in choice.items()}
    keys = {name: set(map(_key, values)) for name, values in wanted.items()}
    is_chosen = [all(_key(own.get(name)) in keys[name] for name in keys) for own in held]
    for name, values in wanted.items():
        known = {_key(own[name]): _text(own[name]) for own in held if name in own}
        found = {_key(own[name]) for own, chosen in zip(held, is_chosen, strict=True) if chosen}
        for value in values:
            if _key(value) not in known:
                advice = _advice(value, list(known.values()))
                raise InputError(f"{place}: has no feature whose {name} is {value!r}. {advice}")
            if _key(value) not in found and any(is_chosen):
                raise InputError(
                    f"{place}: no feature whose {name} is {value!r} has the other properties in "
                    "`features` too. Remove that value, or a property."
                )
    if not any(is_chosen):
        raise InputError(
            f"{place}: no feature has all of the properties in `features` at once. To join "
            "features, list several values of one property."
        )
    # The others keep their places, so that a message gives a feature's number in the file.
    empty = {"type": "Feature", "geometry": None}
    kept = [member if chosen else empty for member, chosen in zip(members, is_chosen, strict=True)]
    return document | {"features": kept} if "features" in document else document


def _properties(feature: Any) -> dict[str, Any]:
    """Return a feature's properties that have a value, and its `id`."""
    if not isinstance(feature, dict):
        return {}
    own = feature.get("properties")
    both = {"id": feature.get("id")} | (own if isinstance(own, dict) else {})
    return {name: value for name, value in both.items() if value is not None}


def _spelt(name: str, held: list[dict[str, Any]], place: str) -> str:
    """Return the file's own spelling of a property's name."""
    names = list(dict.fromkeys(key for own in held for key in own))
    if not names:
        raise InputError(f"{place}: has no features with properties. Remove `features`.")
    alike = [name] if name in names else [n for n in names if n.casefold() == name.casefold()]
    if len(alike) != 1:
        advice = _advice(name, alike or names)
        raise InputError(f"{place}: has no property {name!r} to choose `features` by. {advice}")
    return alike[0]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _key(value: Any) -> str | None:
    """Return a form in which case, outer spaces and the coding of accents and numbers are lost."""
    if value is None:
        return None
    text = normalize("NFKC", _text(value)).strip().casefold()
    whole = text.removesuffix(".0")
    return (whole.lstrip("0") or "0") if whole.isdecimal() else text


def _advice(word: str, choices: list[str]) -> str:
    folded = {choice.casefold(): choice for choice in choices}
    near = [key for key in folded if word.casefold() in key][:3]
    if near := near or list(filter(None, [closest(word, folded)])):
        return f"Did you mean {' or '.join(repr(folded[key]) for key in near)}?"
    more = f" and {len(choices) - _MOST_LISTED} more" * (len(choices) > _MOST_LISTED)
    return f"Use one of {', '.join(map(repr, choices[:_MOST_LISTED]))}{more}."
