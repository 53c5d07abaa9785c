"""Tables that describe a feed: each channel's fixed gain and phase, and each element's block."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pccs.conventions import ComplexArray
from pccs.errors import InputError
from pccs.formats.tables import current_columns
from pccs.formats.tables.cells import is_number
from pccs.formats.tables.headings import parse_heading
from pccs.formats.tables.matching import Elements, Listing, plain_number
from pccs.formats.tables.search import read_table
from pccs.formats.tables.table import Table

# Words that say no more than that a column holds offsets. A `correction` has the other sign.
_AN_OFFSET = re.compile(r"(?i)offsets?|errors?|insertion|fixed")
_ELEMENT = {"name", "label", "id", "element", "elem", "antenna", "ant", "port", "index", "cell"}
# Headings of the column of blocks, in the order in which they count.
_BLOCK = ("subarray", "sub array", "block", "group", "tile", "module", "panel", "channel", "ch")
_FILLERS = {"no", "nr", "num", "number", "id", "index", "idx", "name", "label"}
_MISSING = ("", "nan", "n/a", "null")


def read_offsets(path: Path, elements: Elements, subarrays: Elements | None = None) -> ComplexArray:
    """Return the complex gain of each element, or of each subarray if the table lists those."""
    table = read_table(path, "offsets", is_header=_is_offsets_header)
    if table.header is None or not _is_offsets_header(table.header):
        raise InputError(
            f"{table.place}: has no column of gains or of phases{_among(table)}. "
            "Head them `gain_db` and `phase_deg`."
        )
    table = replace(table, header=list(map(_without_offset, table.header)))
    valued = set[int]().union(*current_columns.current_columns(table.header or []).values())
    if subarrays is not None and len(table.rows) == len(subarrays.x):
        elements, keys = subarrays, [*_BLOCK, *_ELEMENT]
    else:
        keys = [*_ELEMENT, "channel", "ch"]
    listing = Listing.of(table, valued, elements.exclude, _key_column(table, keys, valued))
    gains = current_columns.read_values(listing.table, listing.others, {}, needs_amplitude=False)
    remedy = f", or each of its {len(subarrays.x)} subarrays" if subarrays else ""
    return gains[listing.strict_rows(elements, "channels", f"List each once{remedy}.")]


def read_blocks(path: Path, elements: Elements) -> list[str]:
    """Return the name of each element's block. Whole numbers come without decimals."""
    table = read_table(path, "subarrays", is_header=lambda cells: bool(_block_columns(cells)))
    columns = _block_columns(table.header or [])
    if not columns:
        raise InputError(
            f"{table.place}: has no column of subarrays{_among(table)}. Give it the columns "
            "`name` and `subarray`, and a row for each element."
        )
    if len(columns) > 1:
        titles = " and ".join(map(table.title, columns[:2]))
        raise InputError(f"{table.place}: both {titles} could be the subarray. Remove one.")
    named = _key_column(table, [*_ELEMENT, "channel", "ch"], columns)
    listing = Listing.of(table, set(columns), elements.exclude, named)
    names = listing.table.texts(columns[0])
    for index, name in enumerate(names):
        if name.lower() in _MISSING or re.search(r"[\x00-\x1f]|^#[A-Z/0]+[!?A]$", name):
            raise listing.table.error(
                index, f"names no subarray in {table.title(columns[0])}. Give it a plain name."
            )
    names = list(map(plain_number, names))
    return [names[row] for row in listing.strict_rows(elements, "elements", "List each once.")]


def _without_offset(heading: str) -> str:
    """Return `phase_offset_deg` as `phase deg`. Any other heading stays, for messages to quote."""
    bare, count = _AN_OFFSET.subn("", heading)
    bare = re.sub("[_ ]+", " ", bare).strip()
    return bare if count and current_columns.current_columns([bare]) else heading


def _is_offsets_header(cells: list[str]) -> bool:
    found = current_columns.current_columns(cells)
    has_values = "phase" in found or current_columns.is_currents_header(cells)
    # A channel may well be called amp1.
    return has_values and not any(map(is_number, cells))


def _subject(heading: str) -> str:
    """Return what a heading such as `Subarray No.` counts or names."""
    words = parse_heading(heading).words
    return " ".join(word for word in words if word not in _FILLERS) or "name" * bool(words)


def _block_columns(header: list[str]) -> list[int]:
    subjects = list(map(_subject, header))
    first = next((word for word in _BLOCK if word in subjects), None)
    return [column for column, subject in enumerate(subjects) if subject == first]


def _key_column(table: Table, keys: Collection[str], taken: Collection[int]) -> int | None:
    """Return a column that is headed as naming the rows, even if it names one twice."""
    found = [
        column
        for column, heading in enumerate(table.header or [])
        if column not in taken and _subject(heading) in keys
    ]
    return max(found, key=lambda column: len(set(table.column(column))), default=None)


def _among(table: Table) -> str:
    return f" among {', '.join(map(repr, table.header[:12]))}" if table.header else ""
