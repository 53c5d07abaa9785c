"""From the columns of a pattern table to a far field."""

from dataclasses import replace

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import InputError
from pccs.formats.patterns.far_field import FREE_SPACE_OHMS, FarField, from_ludwig
from pccs.formats.patterns.table_headings import Column, column_of

Parts = dict[tuple[str, str], FloatArray]

_PAIRS = (("theta", "phi"), ("x", "y"), ("rhcp", "lhcp"), ("co", "cross"))
# Each kind of gain is the intensity over that of one watt, spread evenly, of this power.
_POWERS = {"realized": "incident_power", "gain": "accepted_power", "directivity": "radiated_power"}
_MOST_DECIBELS = 300
_MOST_GAIN_DBI = 100
_ROUNDING = 0.05
_HEADINGS = "Head it `gain_dbi`, `level_db`, `power_linear` or `field_linear`, as it is."


def far_field(
    theta: FloatArray, phi: FloatArray, listed: list[tuple[str, FloatArray]], place: str
) -> FarField:
    """Return the pattern in these headed columns. Of several quantities, the fullest is used."""
    columns = [(column, values) for text, values in listed if (column := column_of(text))]
    # CST names the quantity once, in the heading of the total.
    lead = next((c.quantity for c, _ in columns if c.component == "total" and c.quantity), "")
    groups: dict[str, list[tuple[Column, FloatArray]]] = {}
    for column, values in columns:
        column = column._replace(quantity=column.quantity or lead)
        if column.is_clear:
            groups.setdefault(column.quantity, []).append((column, values))
    fields = [_of_one_quantity(theta, phi, group, place) for group in groups.values()]
    if found := list(filter(None, fields)):
        return max(found, key=lambda field: len(field.magnitudes()))
    sizes = [c for group in groups.values() for c, _ in group if c.part != "phase"]
    if sizes:
        raise InputError(
            f"{place}: column {sizes[0].heading!r} is only a part of the field. Export the total "
            "or both polarizations, since directivity counts all the power."
        )
    if not listed:
        raise InputError(f"{place}: has angles, but no column of gain or field. Export it again.")
    unclear = next((c.heading for c, _ in columns if not c.is_clear), listed[0][0])
    raise InputError(
        f"{place}: column {unclear!r} does not say whether it is a field, a power or in dB"
        f"{'' if columns else ', in words that pccs knows'}. {_HEADINGS}"
    )


def _of_one_quantity(
    theta: FloatArray, phi: FloatArray, columns: list[tuple[Column, FloatArray]], place: str
) -> FarField | None:
    parts = _parts(columns, place)
    first = next((column for column, _ in columns if column.part != "phase"), columns[0][0])
    power = _POWERS.get(first.quantity) if first.is_absolute else None
    scale = np.sqrt(FREE_SPACE_OHMS / (2 * np.pi)) if power else 1.0
    phased = {name: scale * z for name, _ in parts if (z := _phasor(parts, name)) is not None}
    levels = {name: scale * size for (name, part), size in parts.items() if part == "size"}
    levels |= {name: np.abs(z) for name, z in phased.items()}
    notes = _settle_total(levels, place)
    if "total" not in levels:
        return None
    if power and levels["total"].max() > scale * 10 ** (_MOST_GAIN_DBI / 20):
        raise InputError(
            f"{place}: column {first.heading!r} reaches "
            f"{20 * np.log10(levels['total'].max() / scale):.0f} dBi, which no antenna does. "
            "Check its heading and its values."
        )
    field = FarField(theta, phi, levels=levels, in_volts=first.is_absolute, notes=notes)
    both = {
        pair[0]: np.array([phased[name] for name in pair])
        for pair in _PAIRS
        if all(name in phased and name in levels for name in pair)
    }
    spherical = both.get("theta", from_ludwig(phi, both["x"]) if "x" in both else None)
    field = replace(field, spherical=spherical, circular=both.get("rhcp"))
    return replace(field, **{power: 1.0}) if power else field  # type: ignore[arg-type]


def _parts(columns: list[tuple[Column, FloatArray]], place: str) -> Parts:
    parts: Parts = {}
    for column, values in columns:
        is_wrong = values.max() > _MOST_DECIBELS if column.in_decibels else values.min() < 0
        if is_wrong and column.part == "size":
            raise InputError(
                f"{place}: column {column.heading!r} runs from {values.min():.4g} to "
                f"{values.max():.4g}, which does not fit its unit. {_HEADINGS}"
            )
        converted = column.as_field(values)
        earlier = parts.setdefault((column.component, column.part), converted)
        if np.abs(earlier - converted).max() > _ROUNDING * np.abs(earlier).max():
            raise InputError(
                f"{place}: column {column.heading!r} holds what an earlier one does, with other "
                "values. Keep one of them."
            )
    return parts


def _phasor(parts: Parts, name: str) -> ComplexArray | None:
    if (name, "re") in parts and (name, "im") in parts:
        return parts[name, "re"] + 1j * parts[name, "im"]
    if (name, "size") in parts and (name, "phase") in parts:
        return parts[name, "size"] * np.exp(1j * parts[name, "phase"])
    return None


def _settle_total(levels: dict[str, FloatArray], place: str) -> tuple[str, ...]:
    """Make the total and its components agree, where solvers have left either blank."""
    notes: tuple[str, ...] = ()
    for one, other in (pair for pair in _PAIRS if set(pair) <= set(levels)):
        summed = np.hypot(levels[one], levels[other])
        total = levels.setdefault("total", summed)
        if total.max() < 1e-6 * summed.max():
            levels["total"] = summed
            notes = ("its total is zero throughout, so the sum of its components is used.",)
        elif summed.max() < 1e-6 * total.max():
            del levels[one], levels[other]
        elif np.abs(total - summed).max() > _ROUNDING * total.max():
            raise InputError(
                f"{place}: its total is not the sum of its {one} and {other} components. "
                "Check their headings and units, or remove the columns that are wrong."
            )
    return notes
