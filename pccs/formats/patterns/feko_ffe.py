"""FEKO's far fields: blocks of `#Key: value` lines, quoted column names, and rows."""

import re

import numpy as np

from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.formats.patterns.far_field import FarField, own_axes
from pccs.formats.patterns.lines import HEAD, Line, check_count, complex_pair, hertz, matrix

NAME = "FEKO .ffe"
_COLUMNS = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]


def recognizes(lines: list[Line]) -> bool:
    return any(re.match(r"\s*(##File Type|#No\. of Theta)", text) for _, text in lines[:HEAD])


def parse(lines: list[Line], place: str) -> list[FarField]:
    blocks: list[tuple[dict[str, Line], list[Line]]] = [({}, [])]
    for number, text in lines:
        if text.lstrip().startswith("#"):
            if blocks[-1][1]:
                blocks.append(({}, []))
            key, _, value = text.strip("# \t").partition(":")
            if key.startswith('"'):
                blocks[-1][0].setdefault("columns", (number, text))
            blocks[-1][0][key.lower()] = (number, value)
        elif blocks[-1][0] and not text.lstrip().startswith("**"):
            blocks[-1][1].append((number, text))
    return [_block(keys, rows, place) for keys, rows in blocks]


def _block(keys: dict[str, Line], rows: list[Line], place: str) -> FarField:
    names = re.findall(r'"([^"]*)"', keys.get("columns", (0, ""))[1].lower())
    if not set(_COLUMNS) <= set(names):
        raise InputError(
            f"{place}: lacks the columns Theta, Phi, and Re and Im of Etheta and Ephi. "
            "Export a far field in spherical coordinates."
        )
    counts = [keys[key] for key in ("no. of theta samples", "no. of phi samples") if key in keys]
    if len(counts) == 2:
        check_count(len(rows), matrix(counts, 1, place).prod(), place)
    values = matrix(rows, len(names), place)[:, [names.index(name) for name in _COLUMNS]]

    def vector(key: str, default: str) -> FloatArray:
        number, text = keys.get(key, (0, default))
        return matrix([(number, re.sub("[(),]", " ", text))], 3, place)[0]

    u, v = vector("u-vector", "1 0 0"), vector("v-vector", "0 1 0")
    return FarField(
        values[:, 0],
        values[:, 1],
        complex_pair(values[:, 2:]),
        in_volts=True,
        frequency=hertz(keys["frequency"], place) if "frequency" in keys else None,
        port=keys.get("configuration name", (0, ""))[1].strip(),
        phase_reference=tuple(vector("origin", "").tolist()) if "origin" in keys else None,
        axes=own_axes(u, np.cross(u, v), place),
    )
