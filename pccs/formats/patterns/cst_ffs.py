"""CST's far-field source: values under `//` headings, then φ, θ, Eθ and Eφ at each frequency."""

import re

import numpy as np

from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.formats.patterns.far_field import FarField, own_axes
from pccs.formats.patterns.lines import HEAD, Line, check_count, complex_pair, matrix

NAME = "CST .ffs"
Parts = list[tuple[str, list[Line]]]


def recognizes(lines: list[Line]) -> bool:
    signature = r"(?i)\s*//.*(CST Farfield Source|#phi samples)"
    return any(re.match(signature, text) for _, text in lines[:HEAD])


def parse(lines: list[Line], place: str) -> list[FarField]:
    parts: Parts = []
    for number, text in lines:
        if text.lstrip().startswith("//"):
            parts.append((text.strip("/>#: \t").lower(), []))
        elif parts:
            parts[-1][1].append((number, text))

    def under(heading: str) -> list[Line]:
        return [line for title, rows in parts if re.match(heading, title) for line in rows]

    def vector(heading: str, default: FloatArray) -> FloatArray:
        return matrix(under(heading), 3, place)[0] if under(heading) else default

    blocks = [rows for title, rows in parts if re.match(r"phi\W+theta", title)]
    if not blocks:
        raise InputError(
            f"{place}: has no table of Phi, Theta and the field. Export the source with the data "
            "type Farfield, not as multipoles."
        )
    # Early versions give the three powers and the frequency a heading each, in the same order.
    stated = matrix(under("radiated|accepted|stimulated|frequency"), 1, place).ravel()
    check_count(len(blocks), len(stated) / 4, place, "frequencies")
    sizes = matrix(under("total #phi"), 2, place).prod(axis=1)
    check_count(len(blocks), len(sizes), place, "tables")
    x, _, z = np.eye(3)
    axes = own_axes(vector("xaxis", x), vector("zaxis", z), place)
    fields = []
    for rows, size, figures in zip(blocks, sizes, stated.reshape(-1, 4).tolist(), strict=True):
        check_count(len(rows), size, place)
        values = matrix(rows, 6, place)
        # CST writes -1 for what it does not know.
        radiated, accepted, incident, frequency = (n if n > 0 else None for n in figures)
        fields.append(
            FarField(
                values[:, 1],
                values[:, 0],
                complex_pair(values[:, 2:]),
                in_volts=True,
                frequency=frequency,
                incident_power=incident,
                accepted_power=accepted,
                radiated_power=radiated,
                phase_reference=tuple(vector("position", np.zeros(3)).tolist()),
                axes=axes,
            )
        )
    return fields
