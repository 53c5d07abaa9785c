"""What a pattern table's headings mean: `Abs(Dir.)[dBi]`, `dB(GainRHCP)`, `re(rETheta) [mV]`.

A heading is made of known words or has no meaning: field, power and dB are never told by values.
"""

import re
from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray


def _by_word(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


_QUANTITIES = _by_word(
    realized="realizedgain realisedgain grlz",
    gain="gain g",
    directivity="directivity dir d",
    power="power p intensity eirp erp",
    field="field efield e v h amplitude amp ampl voltage",
)
_COMPONENTS = _by_word(
    total="total tot",
    theta="theta th θ",
    phi="phi ph φ",
    x="l3x horiz",
    y="l3y verti vert",
    rhcp="rhcp right",
    lhcp="lhcp left",
    co="co copol copolar",
    cross="cross cx xpol crosspol crosspolar",
)
_PARTS = _by_word(re="re real", im="im imag", phase="phase ang cang arg angle")
_DECIBELS = {"db", "db10", "db20", "dbi", "dbic", "dbil", "dbd", "dbm", "dbw", "dbv", "dbuv"}
_RELATIVE = {"normalize", "normalized", "normalised", "norm", "relative", "rel"}
_ANGLE_UNITS = {"deg", "degree", "degrees", "rad"}
_OTHERS = {"abs", "mag", "magnitude", "level", "pattern", "s21", "in", "pol", "linear", "lin"}
_KNOWN = {*_QUANTITIES, *_COMPONENTS, *_PARTS, *_DECIBELS, *_RELATIVE, *_ANGLE_UNITS, *_OTHERS}
_WORD = re.compile("|".join(sorted(_KNOWN, key=len, reverse=True)))
_UNIT = re.compile(r"(db)?\(?([kmuµn]?)(va|v|w|a)(/(?:m|m2|m\^2|m²|sr))?\)?")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9}
_HFSS_NAME = re.compile(r"(rE|Gain|Dir)(Total|Theta|Phi|[RL]HCP|L3[XY])")
# HFSS's field times the distance, which in lower case would read as a real part.
_RADIATED_FIELD = re.compile(r"(?:rE|(?<=\()(?i:re))(?=(?i:total|theta|phi|[rl]hcp|l3[xy]))")


class Column(NamedTuple):
    """One part (size, phase, re or im) of one component of a quantity."""

    heading: str
    quantity: str
    component: str
    part: str
    words: frozenset[str]
    unit_size: float
    is_linear: bool

    @property
    def in_decibels(self) -> bool:
        return bool(self.words & _DECIBELS)

    @property
    def is_clear(self) -> bool:
        """Whether the heading settles how values become a field."""
        if self.part == "phase":
            return bool(self.words & _ANGLE_UNITS)
        if self.part != "size":
            return self.quantity in ("", "field")
        if self.words & {"db10", "db20"}:
            return bool(self.quantity)
        return self.in_decibels or (self.is_linear and bool(self.quantity))

    @property
    def is_absolute(self) -> bool:
        """Whether the values are volts, or a gain over the isotropic."""
        if self.words & _RELATIVE or self.quantity in ("", "power"):
            return False
        if self.quantity == "field":
            return "volts" in self.words
        from_solver = "abs" in self.words or _HFSS_NAME.search(self.heading)
        return bool(from_solver or self.words & {"dbi", "dbic", "dbil"})

    def as_field(self, values: FloatArray) -> FloatArray:
        """Return the values in proportion to the field, or as radians for a phase."""
        if self.part == "phase":
            return values if "rad" in self.words else np.radians(values)
        is_field = self.quantity in ("", "field")
        if self.in_decibels:
            usual = 20 if is_field else 10
            per_decade = 10 if "db10" in self.words else 20 if "db20" in self.words else usual
            values = 10 ** (values / per_decade)
        return values * self.unit_size if is_field else np.sqrt(values * self.unit_size)


def column_of(heading: str) -> Column | None:
    """Return what a column holds, or None if its heading has a word that is not known."""
    text = _RADIATED_FIELD.sub("E ", heading).lower().replace("°", " deg")
    text = re.sub(r"_(m?w)$", r" [\1]", text)
    text = re.sub(r"(reali[sz]ed)[\W_]*gain", r"\1gain", text)
    bracketed = re.search(r"\[([^\[\]]*)\]\s*$|\s\((.*)\)\s*$", text)
    unit = bracketed and _UNIT.fullmatch("".join((bracketed[1] or bracketed[2] or "").split()))
    if bracketed and unit:
        text = text[: bracketed.start()] + (" db" if unit[1] else "")
    words: set[str] = set()
    for run in re.findall(r"[^\W_]+", text):
        found = _WORD.findall(run)
        # Single letters would spell too many words that mean something else.
        if "".join(found) != run or sum(len(word) == 1 for word in found) > 1:
            return None
        words.update(found)
    meanings = [
        {known[word] for word in words if word in known}
        for known in (_QUANTITIES, _COMPONENTS, _PARTS)
    ]
    if unit and unit[3] in ("w", "va"):
        meanings[0].add("power")
    elif unit:
        meanings[0].add("field")
        words.update(["volts"] if unit[3] == "v" and not unit[4] else [])
    if not words or max(map(len, meanings)) > 1:
        return None
    quantity, component, part = (next(iter(meaning), "") for meaning in meanings)
    # Solvers write empty brackets, or their own names, for a value that is not in decibels.
    is_linear = bool(
        unit
        or words & {"linear", "lin"}
        or re.search(r"\[\s*\]", text)
        or _HFSS_NAME.search(heading)
    )
    size = _PREFIXES[unit[2]] if unit else 1.0
    return Column(
        heading, quantity, component or "total", part or "size", frozenset(words), size, is_linear
    )
