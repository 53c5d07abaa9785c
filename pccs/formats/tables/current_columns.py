"""The complex currents in a table: real and imaginary parts, or amplitude and phase."""

import math
import re
from collections.abc import Callable, Mapping

import numpy as np

from pccs.conventions import BoolArray, ComplexArray, FloatArray
from pccs.errors import InputError
from pccs.formats.tables import cells
from pccs.formats.tables.expressions import evaluate
from pccs.formats.tables.headings import is_unit, parse_heading, usual_unit
from pccs.formats.tables.table import Table

_ROLES = {
    "real": {"re", "real"},
    "imaginary": {"im", "imag", "imaginary"},
    "phase": {"phase", "pha", "ph", "arg", "angle"},
    "amplitude": {"amplitude", "amp", "ampl", "magnitude", "mag", "abs", "power"},
}
# Headings for an amplitude where there is none of the above, in the order in which they count.
_AMPLITUDES_TOO = {"current", "weight", "taper", "excitation", "voltage"}
_ATTENUATION = {"attenuation", "atten", "att"}
_LEVELS = {"gain", "level", *_ATTENUATION}
_DELAY = {"delay", "lag"}
# Any other word in a heading, as in `phase_code` or `amplitude error`, may change its meaning.
_HARMLESS = {
    *_AMPLITUDES_TOO,
    *("currents", "weights", "excitations", "coefficient", "coeff", "coef", "complex", "part"),
    *(
        "element",
        "elem",
        "el",
        "antenna",
        "ant",
        "port",
        "source",
        "feed",
        "channel",
        "ch",
        "array",
    ),
    *("subarray", "beam", "tx", "rx", "drive", "input", "incident", "wave", "signal", "field"),
    *("relative", "rel", "normalized", "normalised", "norm", "value", "val", "shift", "total"),
    *("design", "designed", "ideal", "nominal", "optimized", "optimised", "optimal", "opt"),
    *("final", "initial", "start", "measured", "quantized", "quantised", "wrapped", "unwrapped"),
    *("taylor", "chebyshev", "of", "in", "at", "ghz", "mhz", "hz", "i", "w", "a", "n"),
}
_MEANINGFUL = {"phase": {*_DELAY, "lead", "advance"}, "amplitude": _LEVELS}
# The headings of a column that switches elements, with the value that means off.
_SWITCHES = dict.fromkeys(("terminated", "disabled", "off"), True)
_SWITCHES |= dict.fromkeys(("enabled", "enable", "active", "on"), False)
_TRUTHS = {"true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "p": 1e-12}
_RADIANS = {"deg": math.pi / 180, "rad": 1.0}

Convert = Callable[[float, str], tuple[float, str]]


def current_columns(header: list[str]) -> dict[str, list[int]]:
    """Return the columns whose headings fit each part of a current."""
    words = [set(parse_heading(text).words) for text in header]
    found: dict[str, list[int]] = {}
    for column, own in enumerate(words):
        role = next((role for role, known in _ROLES.items() if own & known), None)
        if role:
            found.setdefault(role, []).append(column)
    # Subarrays' weights and a controller's codes may stand beside the elements' own currents.
    for role, columns in found.items():
        found[role] = [c for c in columns if not words[c] & {"subarray", "code"}] or columns
    spare = [column for column, own in enumerate(words) if own and own <= _AMPLITUDES_TOO]
    spare = spare or [column for column, own in enumerate(words) if own & _LEVELS]
    if spare and not {"amplitude", "real"} & set(found):
        found["amplitude"] = spare
    return found


def is_currents_header(header: list[str]) -> bool:
    found = current_columns(header)
    return "amplitude" in found or {"real", "imaginary"} <= set(found)


def read_values(
    table: Table, others: set[int], variables: Mapping[str, float], *, needs_amplitude: bool = True
) -> ComplexArray:
    """Return a table's currents in its own order. `others` are columns of known other use."""
    remedy = "Head them `amplitude,phase_deg` or `re,im`."
    if not table.header:
        raise InputError(f"{table.place}: has no header that says what its columns are. {remedy}")
    if needs_amplitude and not is_currents_header(table.header):
        listed = ", ".join(map(repr, table.header[:12]))
        raise InputError(f"{table.place}: has no column of amplitudes among {listed}. {remedy}")
    switches = [column for column, words in enumerate(_words(table)) if words in _SWITCHES]
    currents = _currents(table, others.union(switches), variables)
    for column in switches:
        currents[_is_off(table, column)] = 0
    return currents


def _is_off(table: Table, column: int) -> BoolArray:
    """HFSS does not drive a terminated source, and leaves the cell of a modal one empty."""
    off = _SWITCHES[_words(table)[column]]
    known, states = _TRUTHS | ({"": 0} if off else {"on": 1, "off": 0}), []
    for index, cell in enumerate(table.column(column)):
        state = table.number(index, column) if cells.is_number(cell) else known.get(cell.lower())
        if state not in (0, 1):
            raise table.error(index, f"{table.title(column)} holds {cell[:40]!r}. Give 1 or 0.")
        states.append(state == off)
    return np.array(states)


def _currents(table: Table, others: set[int], variables: Mapping[str, float]) -> ComplexArray:
    assert table.header is not None
    found = current_columns(table.header)

    def only(role: str) -> int:
        if len(found[role]) > 1:
            titles = " and ".join(table.title(column) for column in found[role][:2])
            raise InputError(f"{table.place}: both {titles} could be the {role}. Remove one.")
        _check_heading(table, found[role][0], role)
        return found[role][0]

    if {"real", "imaginary"} <= set(found):
        real, imaginary = (
            _column(table, only(role), variables, _field)[0] for role in ("real", "imaginary")
        )
        return real + 1j * imaginary
    sizes, phases = np.ones(len(table.rows)), np.zeros(len(table.rows))
    if "amplitude" in found:
        sizes = _amplitudes(table, only("amplitude"), variables)
    if "phase" in found:
        phases = _phases(table, only("phase"), variables)
    headings = {"phase": "`phase_deg` or `phase_rad`", "amplitude": "`amplitude` or `gain_db`"}
    used = others.union(*(found.get(role, ()) for role in headings))
    for role in headings.keys() - found.keys():
        for column in sorted(set(range(table.width)) - used):
            if table.header[column] and table.is_numeric(column):
                raise InputError(
                    f"{table.place}: has no {role} column, unless it is {table.title(column)}. "
                    f"Head the {role}s {headings[role]}."
                )
    return sizes * np.exp(1j * phases)


def _check_heading(table: Table, column: int, role: str) -> None:
    known = _ROLES[role] | _MEANINGFUL.get(role, set()) | _HARMLESS
    for word in _words(table)[column].split():
        if not (word in known or word.isdecimal() or is_unit(word)):
            usual = {"phase": "phase_deg", "real": "re", "imaginary": "im"}.get(role, role)
            raise InputError(
                f"{table.place}: {table.title(column)} may not hold the {role} itself, since pccs "
                f"does not know {word!r}. If it does, head it `{usual}`. Convert codes or steps to "
                "degrees and dB first."
            )


def _column(
    table: Table, column: int, variables: Mapping[str, float], convert: Convert
) -> tuple[FloatArray, str]:
    """Return a column in base units, and its kind of unit: "" where it states none."""
    headed = _unit_of((table.header or [])[column])
    has_expressions = bool(variables) or is_hfss(table)
    values, kinds = [], []
    for index, cell in enumerate(table.column(column)):
        seen: set[str] = set()

        def to_base(number: float, unit: str, seen: set[str] = seen) -> float:
            value, kind = convert(number, unit)
            seen.add(kind)
            return value

        try:
            if cell.lower().replace("−", "-") == "-inf" and headed.startswith("db"):
                value = to_base(-math.inf, headed)
            elif cells.is_number(cell) or not (has_expressions and _is_expression(cell)):
                value = to_base(table.number(index, column), cells.split_unit(cell)[1] or headed)
            else:
                if "db" in cell.lower():
                    raise ValueError("mixes dB with arithmetic. Give one number.")
                value = evaluate(cell.removeprefix("'"), variables, to_base)
                value = value if seen else to_base(value, headed)
        except InputError:
            raise
        except ValueError as error:
            raise table.error(index, f"{cell[:60]!r} in {table.title(column)} {error}") from None
        values.append(value)
        kinds.append("/".join(sorted(seen)))
    stated = [index for index, value in enumerate(values) if value]
    for index in stated:
        if kinds[index] != kinds[stated[0]] or "/" in kinds[index]:
            raise table.error(
                index, f"{table.title(column)} mixes units. Give every row the same kind of unit."
            )
    return np.array(values), kinds[stated[0] if stated else 0]


def _unit_of(heading: str) -> str:
    """The letter in `abs(w)` or `Re(I)` names the weight: it is not a watt."""
    unit = parse_heading(heading).unit
    as_function = re.match(r"(?i)(abs|re|real|im|imag|arg|angle)\(", heading)
    is_symbol = (
        as_function or unit in ("i", "I") or (unit == "w" and not re.search("W|watt", heading))
    )
    return "" if len(unit) == 1 and is_symbol else unit


def _is_expression(cell: str) -> bool:
    """A lone number in brackets is none: it is how a spreadsheet may show a negative."""
    bare = cell.strip("()")
    return bare.lower() not in ("", "nan", "inf", "n/a") and not cells.is_number(bare)


def _field(number: float, unit: str) -> tuple[float, str]:
    """Return an amplitude or a power in base units, and which of the two it is."""
    lower = unit.lower()
    if lower.startswith("db"):
        if number > 1000:
            raise ValueError("is too large for a level in dB. Correct it.")
        watts = {"dbm": 1e-3, "dbw": 1.0}.get(lower)
        return (watts * 10 ** (number / 10), "power") if watts else (10 ** (number / 20), "field")
    if unit[:-1] in _PREFIXES and lower[-1:] in ("w", "v", "a"):
        return number * _PREFIXES[unit[:-1]], "power" if lower[-1] == "w" else "field"
    if lower in ("", "linear", "relative", "normalized", "normalised", "%", "-", "1", "a.u."):
        return number, ""
    raise ValueError(f"has the unit {unit}. Use W, V, A, dB or dBm, or none.")


def _angle(number: float, unit: str) -> tuple[float, str]:
    if not unit:
        return number, ""
    if usual_unit(unit) not in _RADIANS:
        raise ValueError(f"has the unit {unit}. Use deg or rad.")
    return number * _RADIANS[usual_unit(unit)], "angle"


def _words(table: Table) -> list[str]:
    """Only the last brackets hold a unit: any others, as in `Phase (lag) [deg]`, hold words."""
    opened = (
        re.sub(r"[(\[]([\w ]*)[)\]](?=.*[(\[])", r" \1 ", text) for text in table.header or []
    )
    return [" ".join(parse_heading(text).words) for text in opened]


def is_hfss(table: Table) -> bool:
    return _words(table)[:1] == ["source"]


def _amplitudes(table: Table, column: int, variables: Mapping[str, float]) -> FloatArray:
    values, kind = _column(table, column, variables, _field)
    words = _words(table)
    own = set(words[column].split())
    if own & _ATTENUATION or (own & _LEVELS and not own & {*_ROLES["amplitude"], *_AMPLITUDES_TOO}):
        return _levels(table, column, values)
    # HFSS names a modal source `port:mode`, and its magnitude is a power.
    modal = is_hfss(table) and all(":" in name for name in table.column(0))
    if kind == "power" or (not kind and (modal or "power" in words[column])):
        if values.min() < 0:
            raise table.error(int(values.argmin()), "has a negative power. If it is in dB, say so.")
        return np.sqrt(values)
    if not kind and values.min() < 0 and (values.max() <= 0 or "mag" in words[column]):
        raise table.error(
            int(values.argmin()),
            f"{table.title(column)} is negative, as a level in dB would be. "
            "Head it `amplitude_db`, or move the signs into the phases.",
        )
    return values


def _levels(table: Table, column: int, values: FloatArray) -> FloatArray:
    """Only in dB is a gain the same for the field and for the power. An attenuation counts down."""
    headed = _unit_of((table.header or [])[column])
    if any((cells.split_unit(cell)[1] or headed).lower() != "db" for cell in table.column(column)):
        raise InputError(
            f"{table.place}: {table.title(column)} is not in dB, so it could be a field or a "
            "power. Head it `amplitude`, `power_W` or `amplitude_db`, as it is."
        )
    if not _ATTENUATION & set(_words(table)[column].split()):
        return values
    if values.min() < 1:
        raise table.error(
            int(values.argmin()),
            f"{table.title(column)} is negative, which would be a gain. If it is a level below "
            "the strongest, head it `amplitude_db`.",
        )
    return 1 / values


def _phases(table: Table, column: int, variables: Mapping[str, float]) -> FloatArray:
    values, kind = _column(table, column, variables, _angle)
    if _DELAY & set(_words(table)[column].split()):
        values = -values
    from_cst = _words(table)[-3:] == ["phi", "theta", "gamma"]
    if kind or not values.any():
        return values
    # Radians are seldom round numbers, and seldom left unwrapped over seven turns.
    largest, all_round = np.abs(values).max(), not np.any(values % 0.125)
    if from_cst or largest >= 45 or (largest > 2 * np.pi and all_round):
        return np.radians(values)
    raise InputError(
        f"{table.place}: {table.title(column)} could be in degrees or in radians. "
        "Head it `phase_deg` or `phase_rad`."
    )
