"""A design's elements and currents, in the forms that other tools import."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from pccs.conventions import Numbers
from pccs.errors import InputError
from pccs.formats.exports.excitation import (
    Excitation,
    Export,
    as_typed,
    in_ascii,
    phases_deg,
    table_bytes,
)
from pccs.formats.exports.nec import to_nec, to_nec_ports
from pccs.formats.text import spreadsheet_safe

_MODE = re.compile(r":\d+$")


def _table(
    header: str, rows: Iterable[Sequence[Any]], delimiter: str = ",", quote_names: bool = False
) -> str:
    """Return rows that each start with a name, which must pass for no formula or comment."""
    text = io.StringIO()
    plain, quoting = (
        csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=style)
        for style in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC)
    )
    for name, *cells in rows:
        writer = quoting if quote_names or re.search("[#%!/]", name) else plain
        writer.writerow([spreadsheet_safe(name), *cells])
    return f"{header}\n{text.getvalue()}"


def to_csv(array: Excitation) -> Export:
    """Names are quoted, and every number has 15 digits or more."""
    columns: dict[str, Numbers] = {**array.positions}
    columns |= {"amplitude": np.abs(array.currents), "phase_deg": array.phases_deg}
    if array.subarrays is not None:
        feed, weights, names = array.subarrays
        listed = np.array([*map(spreadsheet_safe, names)]) if names else np.arange(len(weights)) + 1
        columns["subarray"] = listed[feed.index]
        columns["subarray_amplitude"] = np.abs(weights)[feed.index]
        columns["subarray_phase_deg"] = phases_deg(weights)[feed.index]
    if array.delays is not None:
        columns["delay_ps"] = array.delays_ps
    rows = zip(array.labels, *(numbers.tolist() for numbers in columns.values()), strict=True)
    text = _table(",".join(["name", *columns]), rows, quote_names=True)
    return Export(table_bytes(text), array.notes)


def to_weights(array: Excitation) -> Export:
    """A row for each subarray, at its centre. Without subarrays, each element is one."""
    return Export(to_csv(array.channels).data, array.channel_notes)


def to_hfss(array: Excitation) -> Export:
    """A mode, named `port:mode`, takes a power, and a terminal a voltage. The strongest gets 1."""
    sizes = np.abs(array.currents) / np.abs(array.currents).max()
    is_voltage = array.drive == "voltage"
    ports = array.hfss_names or (array.labels if is_voltage else _as_modes(array))
    modes = [port for port in ports if _MODE.search(port)]
    if len(modes) == len(ports) and not is_voltage:
        magnitudes = [f"{watts}W" for watts in (sizes**2).tolist()]
        note = f"Magnitudes are powers, for modal ports that are named like {ports[0]}."
    elif not modes:
        magnitudes, kind = [f"{v}V" for v in sizes.tolist()], "total" if is_voltage else "incident"
        note = (
            f"Magnitudes are {kind} voltages, for terminals of one impedance that are named like "
            f"{ports[0]}. Choose {kind} voltage in Edit Sources."
        )
    else:
        raise InputError(
            f"{modes[0]} is a mode, which HFSS drives with a power, and the design has voltages "
            "too. Use `--format csv`, and scale each weight by its port's impedance."
        )
    rows = zip(ports, magnitudes, (f"{p}deg" for p in array.phases_deg.tolist()), strict=True)
    return Export(_table("Source,Magnitude,Phase", rows).encode(), (*array.notes, note))


def _as_modes(array: Excitation) -> list[str]:
    """Return what HFSS calls the first mode of ports that are named after the elements."""
    ports = array.names or [f"Port{label}" for label in array.labels]
    return [port if _MODE.search(port) else f"{port}:1" for port in ports]


def to_cst(array: Excitation) -> Export:
    metres = (as_typed(array.x * array.wavelength), as_typed(array.y * array.wavelength))
    numbers = (n.tolist() for n in (*metres, np.abs(array.currents), array.phases_deg))
    rows = (
        (name, x, y, 0, magnitude, phase, 0, 0, 0)
        for name, x, y, magnitude, phase in zip(array.labels, *numbers, strict=True)
    )
    header = (
        f"# unit: meters\n# design frequency: {array.frequency:.15g} Hz\n"
        + "".join(f"# {in_ascii(note)}\n" for note in array.notes)
        + "# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma"
    )
    return Export(_table(header, rows, delimiter="\t").encode(), array.notes)


def to_mat(array: Excitation) -> Export:
    from scipy.io import savemat

    note = (
        f"taper holds the {'weights' if array.is_coupled else 'currents'} I, for an array's Taper "
        "property. "
        "weights is conj(I), for functions that apply w' to the elements. Use one, not both."
    )
    units = "positions is 3 x N in metres, boresight is +z, and frequency is in Hz."
    variables: dict[str, Any] = {
        "positions": array.wavelength * np.array([array.x, array.y, np.zeros_like(array.x)]),
        "taper": array.currents,
        "weights": np.conj(array.currents),
        "frequency": float(array.frequency or 0),
        "names": np.array(array.labels, dtype=object),
        "readme": in_ascii(" ".join([units, *array.notes, note])),
    }
    if array.subarrays is not None:
        feed, weights, _ = array.subarrays
        variables |= {"subarray": feed.index + 1.0, "subarray_taper": weights}
        fixed = "the fixed phases" + " and the feed's gains" * (array.settings is not None)
        variables["readme"] += f" subarray_taper(subarray), times {fixed}, is taper."
    if array.delays is not None:
        variables["delay"] = array.delays
        variables["readme"] += " At f, taper is times exp(-2j * pi * (f - frequency) * delay)."
    buffer = io.BytesIO()
    savemat(buffer, variables, oned_as="column")
    # The text header holds the time of writing; without it, equal designs give equal files.
    data = b"MATLAB 5.0 MAT-file, from pccs".ljust(116) + buffer.getvalue()[116:]
    return Export(data, (*array.notes, note))


WRITERS: dict[str, tuple[Callable[[Excitation], Export], str]] = {
    "csv": (to_csv, ".csv"),
    "weights": (to_weights, ".weights.csv"),
    "hfss": (to_hfss, ".hfss.csv"),
    "cst": (to_cst, ".tsv"),
    "nec": (to_nec, ".nec"),
    "nec-ports": (to_nec_ports, ".ports.nec"),
    "mat": (to_mat, ".mat"),
}
