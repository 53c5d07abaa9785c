"""Touchstone files of versions 1 and 2: comments, an option line, keywords and rows of numbers.

scikit-rf is not used, since it misreads admittances, half matrices and falling frequencies without
a word, and refuses option lines and keywords that the standard allows.
"""

import re
from dataclasses import dataclass, field
from math import isqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, IntArray
from pccs.errors import InputError
from pccs.formats import text
from pccs.formats.network import Network, inverse
from pccs.formats.patterns.lines import HERTZ_IN, NUMBER, numbers_in
from pccs.units import frequency_text

# For each port: +1 where the matrix gives its voltage, and −1 where it gives its current.
_GIVES = {"z": (1,), "y": (-1,), "h": (1, -1), "g": (-1, 1)}
_OPTIONS = {"unit": HERTZ_IN, "parameter": ("s", *_GIVES), "format": ("ma", "db", "ri")}
_KEYWORDS = (
    *("version", "number of ports", "two-port data order", "number of frequencies", "reference"),
    *("number of noise frequencies", "matrix format", "mixed-mode order", "network data"),
    *("noise data", "begin information", "end information", "end"),
)
_NOT_DATA = ("noise data", "begin information", "end")
_PORT_NAME = re.compile(r"(?im)^port\s*\[?(\d+)\]?[ \t]*[=:][ \t]*(.*)")
_CST_PORT = re.compile(r'(?im)^touchstone port (\d+) *= *CST.*? port (\d+)[^"\n]*(?:"(.*)")?')
_PORT_IMPEDANCES = re.compile(rf"(?im)^port impedance((?:[ \t\n]*{NUMBER}(?!\S))+)$")
# The segments of a measured sweep may share a frequency, and differ there by this much.
_REPEATABLE = 0.01


class _Row(NamedTuple):
    line: int
    numbers: list[float]


@dataclass
class _Parts:
    """A file's lines by kind. The option line is among the keywords, under "#"."""

    keywords: dict[str, str] = field(default_factory=dict)
    rows: list[_Row] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)


def read_touchstone(path: Path) -> Network:
    """Return the S matrix in a file of S, Z, Y, H or G parameters."""
    place, parts = str(path), _parts(text.read_text(path), str(path))
    is_version_2, comments = "version" in parts.keywords, "\n".join(parts.comments)
    count = _port_count(parts.keywords, path)
    options = _options(parts.keywords.get("#"), place)
    rows, columns = _entries(parts.keywords, count, place)
    records = _records(parts, count, len(rows), place)
    first, second = records[:, 1::2], records[:, 2::2]
    if options["format"] == "ri":
        values = first + 1j * second
    else:
        sizes = 10 ** (np.minimum(first, 300) / 20) if options["format"] == "db" else first
        values = sizes * np.exp(1j * np.radians(second))
    matrices = np.zeros((len(records), count, count), complex)
    # Half a matrix stands for its mirror image too, which a full one overwrites.
    matrices[:, columns, rows] = values
    matrices[:, rows, columns] = values
    stated = parts.keywords.get("reference", options["r"])
    ohms, is_own = _references(stated, comments, matrices.shape[:2], place)
    if options["parameter"] != "s":
        matrices = _scattering(matrices, options["parameter"], ohms, is_version_2, place)
    frequencies = records[:, 0] * HERTZ_IN[options["unit"]]
    kept = _once_each(frequencies, matrices, place)
    ohms, names = None if ohms is None else ohms[kept], _names(comments, count)
    is_from_hfss = re.search(r"(?im)^(terminal|modal) data exported", comments) is not None
    return Network(place, frequencies[kept], matrices[kept], ohms, is_own, names, is_from_hfss)


def _parts(contents: str, place: str) -> _Parts:
    parts, keyword = _Parts(), ""
    for number, whole in enumerate(contents.replace("\u00a0", " ").split("\n"), 1):
        line, mark, comment = (part.strip() for part in whole.partition("!"))
        bracketed = re.fullmatch(r"\[([^\]]*)\](.*)", line)
        named = " ".join(bracketed[1].lower().split()) if bracketed else ""
        if not line:
            parts.comments += [comment] if mark else []
        elif keyword == "begin information" and named != "end information":
            continue
        elif bracketed and named in _KEYWORDS:
            keyword, parts.keywords[named] = named, bracketed[2].strip().lower()
        elif line.startswith("#"):
            if parts.keywords.setdefault("#", line[1:].lower()).split() != line[1:].lower().split():
                raise InputError(f"{place}, line {number}: is a second option line. Remove one.")
        elif keyword in ("reference", "mixed-mode order"):
            parts.keywords[keyword] += f" {line}"
        elif keyword not in _NOT_DATA:
            # Solvers write a magnitude of zero in decibels as minus infinity.
            numbers = numbers_in(line.lower().replace("-infinity", "-999").replace("-inf", "-999"))
            if not numbers or not sum(map(abs, numbers)) < 1e100:
                raise InputError(
                    f"{place}, line {number}: cannot be read as Touchstone, since "
                    f"{' '.join(line.split())[:50]!r} is no keyword and no row of finite numbers. "
                    "Correct it, or put ! before it."
                )
            parts.rows.append(_Row(number, numbers))
    if "mixed-mode order" in parts.keywords:
        raise InputError(
            f"{place}: holds mixed modes, and does not say which of them drive the elements. "
            "Export single-ended ports, or the differential modes alone as plain ports."
        )
    return parts


def _port_count(keywords: dict[str, str], path: Path) -> int:
    if "version" in keywords:
        if re.fullmatch(r"[1-9]\d{0,3}", keywords.get("number of ports", "")):
            return int(keywords["number of ports"])
        raise InputError(f"{path}: has no [Number of Ports] from 1 to 9999. Add that line.")
    if suffix := re.fullmatch(r"\.[syzhg]0*([1-9]\d{0,3})p", path.suffix.lower()):
        return int(suffix[1])
    raise InputError(
        f"{path}: is not a Touchstone file of version 2, and version 1 tells its number of "
        "ports by its suffix. Export the S matrix, and name it as in array.s16p."
    )


def _options(line: str | None, place: str) -> dict[str, str]:
    """The parts come in any order, and each has a default. "r" is empty where it is not given."""
    usual = "Write one such as `# GHz S MA R 50`."
    if line is None:
        raise InputError(f"{place}: has no option line to say what its numbers are. {usual}")
    found: dict[str, str] = {}
    for ohms, word in re.findall(r"\br\b((?:\s+[^\sa-z]\S*)*)|(\S+)", line):
        kind = next((k for k, known in _OPTIONS.items() if word in known), None) if word else "r"
        if kind is None or kind in found:
            problem = f"{word[:20]!r}, which is unknown" if kind is None else f"a second {kind}"
            raise InputError(f"{place}: its option line has {problem}. {usual}")
        found[kind] = word or ohms
    return {"unit": "ghz", "parameter": "s", "format": "ma", "r": ""} | found


def _entries(keywords: dict[str, str], count: int, place: str) -> tuple[IntArray, ...]:
    """Return the row and the column of each value, in the file's order."""
    form, order = keywords.get("matrix format", "full"), keywords.get("two-port data order")
    if form in ("lower", "upper"):
        return (np.tril_indices if form == "lower" else np.triu_indices)(count)
    if form != "full" or order not in (None, "21_12", "12_21"):
        raise InputError(
            f"{place}: [Matrix Format] must be Full, Lower or Upper, and [Two-Port Data Order] "
            "21_12 or 12_21. Correct it."
        )
    rows, columns = np.indices((count, count)).reshape(2, -1)
    return (columns, rows) if count == 2 and order != "12_21" else (rows, columns)


def _records(parts: _Parts, count: int, entries: int, place: str) -> FloatArray:
    """Return a row for each frequency: the frequency, and then a pair of numbers for each entry."""
    rows, width, is_version_2 = parts.rows, 1 + 2 * entries, "version" in parts.keywords
    if count == 2 and not is_version_2:
        rows = _without_noise(rows)
    if not rows:
        raise InputError(f"{place}: holds no rows of numbers. Export it again.")
    lengths = np.array([len(row.numbers) for row in rows])
    before, total = np.cumsum(lengths) - lengths, lengths.sum()
    # Version 1 keeps pairs whole, so a line of odd length is one that starts with a frequency.
    is_start = before % width == 0 if is_version_2 else lengths % 2 == 1
    is_start[0] = True
    sizes = np.diff(before[is_start], append=total)
    if np.any(sizes != width):
        wrong = int(np.argmax(sizes != width))
        ports = isqrt(sizes[0] // 2)
        if not is_version_2 and ports and np.all(sizes == 1 + 2 * ports**2):
            raise InputError(
                f"{place}: holds {ports} port{'s' * (ports > 1)}, but its suffix says {count}. "
                "Check that it is the right file, and that its suffix counts its ports."
            )
        raise InputError(
            f"{place}, line {rows[np.flatnonzero(is_start)[wrong]].line}: starts a frequency with "
            f"{sizes[wrong]} numbers, but {count} ports need {width}. Check that the file is whole."
        )
    stated = parts.keywords.get("number of frequencies", str(len(sizes)))
    if numbers_in(stated) != [len(sizes)]:
        raise InputError(
            f"{place}: announces {stated[:20]} frequencies, but {len(sizes)} follow. "
            "Export it again."
        )
    return np.concatenate([row.numbers for row in rows]).reshape(-1, width)


def _without_noise(rows: list[_Row]) -> list[_Row]:
    """A two-port's noise parameters follow it, five to a line, from a frequency that it has had."""
    end = len(rows)
    while end > 1 and len(rows[end - 1].numbers) == 5:
        end -= 1
    highest = max((row.numbers[0] for row in rows[:end] if len(row.numbers) % 2), default=0)
    return rows[:end] if end < len(rows) and rows[end].numbers[0] <= highest else rows


def _references(
    stated: str, comments: str, shape: tuple[int, ...], place: str
) -> tuple[ComplexArray | None, bool]:
    """Return the ohms by frequency and port, if known, and whether they are the ports' own.

    Where they have not renormalized, CST writes `R 0`, and HFSS may list the ohms in comments.
    """
    ohms, count = numbers_in(stated), shape[1]
    if stated.strip() and (len(ohms) not in (1, count) or not all(0 <= n < 1e9 for n in ohms)):
        raise InputError(
            f"{place}: its reference is {stated.strip()[:40]!r}, but must be a resistance in ohms, "
            f"or one for each of its {count} ports. Correct it."
        )
    blocks = [numbers_in(block) for block in _PORT_IMPEDANCES.findall(comments)]
    widths = {len(block) for block in blocks}
    is_listed = len(blocks) == shape[0] and widths in ({2 * count}, {2 * count**2})
    if not (
        0 in ohms or re.search(r"(?i)not renormali[sz]ed", comments) or (is_listed and not ohms)
    ):
        return np.broadcast_to(np.array(ohms or 50, complex), shape), False
    if not is_listed:
        return None, True
    # Terminals have a matrix of impedances, whose diagonal is each one's own.
    listed = np.array(blocks).view(complex)[:, :: 1 if widths == {2 * count} else count + 1]
    is_other_wave = listed.imag.any() and re.search("uses the (power|pseudo) definition", comments)
    return None if is_other_wave else listed, True


def _scattering(
    matrices: ComplexArray, parameter: str, ohms: ComplexArray | None, in_units: bool, place: str
) -> ComplexArray:
    """Return S = σ (M + 1)⁻¹ (M − 1), for M in units of the reference, as version 1 has it."""
    count = matrices.shape[1]
    if ohms is None or np.any(ohms.real <= 0) or (parameter in "hg" and count != 2):
        raise InputError(
            f"{place}: holds {parameter.upper()} parameters, which need a reference above zero, "
            "and for H or G two ports. Export S parameters."
        )
    signs, one = np.resize(_GIVES[parameter], count), np.eye(count)
    if in_units:
        scale = ohms ** (-signs / 2)
        matrices = scale[:, :, None] * matrices * scale[:, None]
    return np.asarray(signs[:, None] * (inverse(matrices + one, place) @ (matrices - one)))


def _once_each(frequencies: FloatArray, matrices: ComplexArray, place: str) -> IntArray:
    """Return the index of each frequency's first matrix, in rising order."""
    if frequencies.min() < 0 or not frequencies.any():
        raise InputError(f"{place}: its frequencies must be above zero. Export it again.")
    _, first, group = np.unique(frequencies, return_index=True, return_inverse=True)
    for later in np.setdiff1d(np.arange(len(frequencies)), first):
        if np.abs(matrices[later] - matrices[first[group[later]]]).max() > _REPEATABLE:
            raise InputError(
                f"{place}: holds two different matrices at {frequency_text(frequencies[later])}. "
                "Keep one sweep."
            )
    return first


def _names(comments: str, count: int) -> tuple[str, ...] | None:
    """Return the ports' names, if all have their own. CST's are its labels, or else its numbers."""
    found = {int(port): name for port, name in _PORT_NAME.findall(comments)}
    from_cst = _CST_PORT.findall(comments)
    are_counted = sorted(int(own) for _, own, _ in from_cst) == list(range(1, count + 1))
    if are_counted or any(label for _, _, label in from_cst):
        found |= {int(port): label or own for port, own, label in from_cst}
    names = tuple(text.composed(found.get(port + 1, "").strip()) for port in range(count))
    return names if all(names) and len(set(names)) == count else None
