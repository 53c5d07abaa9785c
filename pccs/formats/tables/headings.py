"""What a table's headings mean: `X (mm)`, `pos_y`, `Easting`, `ETRS-Z`, `phase_deg`."""

import re
from collections import defaultdict
from typing import NamedTuple

from pccs.units import METRES, WAVELENGTHS

_SPELLED = {
    "m": "meter meters metre metres",
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "centimeter centimeters centimetre centimetres",
    "km": "kilometer kilometers kilometre kilometres",
    "um": "µm μm micron microns micrometer micrometers micrometre micrometres",
    "ft": "foot feet",
    "in": "inch inches",
    "mil": "mils",
    "wavelengths": " ".join([*WAVELENGTHS, "wl", "lambdas", "lam"]),
    "deg": "° degree degrees",
    "rad": "radian radians",
    "db": "",
    "dbi": "",
    "dbm": "",
    "dbw": "",
    "linear": "lin",
    "w": "watt watts",
    "v": "volt volts",
}
_UNITS = {word: unit for unit, words in _SPELLED.items() for word in (unit, *words.split())}

_BRACKETS = re.compile(r"[(\[](?:in )?([^()\[\]]*)[)\]]")
_FILLERS = {
    *("pos", "position", "coord", "coords", "coordinate", "loc", "location", "axis"),
    *("center", "centre", "etrs", "itrf", "ecef", "enu", "utm"),
}
_AXES = {
    "x": ("xyz", "x"),
    "y": ("xyz", "y"),
    "z": ("xyz", "z"),
    **dict.fromkeys(("e", "east", "easting", "eastings"), ("enu", "x")),
    **dict.fromkeys(("n", "north", "northing", "northings"), ("enu", "y")),
    **dict.fromkeys(("u", "up"), ("enu", "z")),
}
_HEIGHTS = {"z", "up", "h", "height", "elev", "elevation", "alt", "altitude"}


class Heading(NamedTuple):
    """The words of a heading in lower case, and its unit, in its usual spelling if known."""

    words: tuple[str, ...]
    unit: str


def usual_unit(unit: str) -> str:
    """Return the usual spelling of a unit, or the text itself where it is none."""
    return _UNITS.get(unit.lower().strip(". "), unit)


def is_unit(text: str) -> bool:
    """Return whether text is a known unit, or empty."""
    return not text or usual_unit(text) in _SPELLED


def is_length(unit: str) -> bool:
    return unit in METRES or unit == "wavelengths"


def parse_heading(text: str) -> Heading:
    bracketed = [usual_unit(unit) for unit in _BRACKETS.findall(text)]
    unit = bracketed[-1] if bracketed else ""
    bare = _BRACKETS.sub(" ", text)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])(?!(?<=d)B|[WVA]$)", " ", bare).lower()
    spaced = re.sub(r"\b([xyz])(pos|coord|loc)", r"\1 \2", spaced)
    words = re.findall(r"[^\W\d_]+|\d+|°", spaced)
    if words[-2:] == ["lambda", "0"]:
        words.pop()
    if not unit and len(words) > 1 and is_unit(words[-1]):
        unit = usual_unit(words.pop())
        if len(words) > 1 and words[-1] == "in":
            words.pop()
    return Heading(tuple(words), unit)


def coordinate_sets(header: list[str]) -> list[dict[str, int]]:
    """Return each set of columns x, y and perhaps z that could hold the positions.

    Plain headings (`x`, `pos_x`) push aside qualified ones (`x_error`, `RCU-X`).
    """
    headings = [parse_heading(text) for text in header]
    groups: dict[tuple[tuple[str, ...], str], dict[str, list[int]]] = defaultdict(dict)
    heights = []
    for column, heading in enumerate(headings):
        words = [word for word in heading.words if word not in _FILLERS]
        axes = [word for word in words if word in _AXES]
        if len({_AXES[word][1] for word in axes}) == 1:
            family, axis = _AXES[axes[0]]
            qualifier = tuple(word for word in words if word not in axes)
            groups[qualifier, family].setdefault(axis, []).append(column)
        if len(words) == 1 and words[0] in _HEIGHTS and heading.unit not in ("deg", "rad"):
            heights.append(column)
    whole = {key: axes for key, axes in groups.items() if "x" in axes and "y" in axes}
    plain = [axes for (qualifier, _), axes in whole.items() if not qualifier]
    return [
        {"x": x, "y": y} | ({"z": z[0]} if (z := axes.get("z", heights)) else {})
        for axes in plain or whole.values()
        for x in axes["x"]
        for y in axes["y"]
    ]
