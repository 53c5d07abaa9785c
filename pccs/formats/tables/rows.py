"""The rows of a text file or a worksheet, before any of them is given a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from pccs import limits
from pccs.errors import InputError
from pccs.formats import foreign, text
from pccs.formats.tables.cells import is_number

SAMPLE = 200
BLANKS = " "
WORKSHEET = ""

_COMMENT = re.compile(r"\s*(?:#(?!(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!))|%|!|//)+\s*")
_TRAILING_COMMENT = re.compile(r"(?<=[\d.])\s+(?:#|!|%|//)[^\"]*$")
_RULE = re.compile(r"[\s|+:,;]*[-=_*]{3}[-=_*\s|+:,;]*|```\w*")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: +(?:\([^)]*\)|\[[^\]]*\]))?)')
_WIDE_GAP = r"\s{2,}|\t"
_MOST_ROWS = limits.MAX_ELEMENTS + 10_000
_MOST_COLUMNS = 1000
# A row of these tables may hold one number or none, and so numbers do not show where they are.
_OF_A_FEED = ("offsets", "subarrays")


class Row(NamedTuple):
    """The cells of one line, trimmed, less the empty ones at its end."""

    line: int
    cells: list[str]
    comment: bool = False

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank. `delimiter` is a character, `BLANKS` or `WORKSHEET`."""

    place: str
    rows: list[Row]
    delimiter: str
    legacy_encoding: bool = False

    def at(self, line: int) -> str:
        """Return a line's name as its user sees it."""
        return f"{'row' if self.delimiter == WORKSHEET else 'line'} {line}"


def read_rows(path: Path, sheet: str | None, use: foreign.Use) -> Sheet:
    """Return the rows of a file, whose kind is told by its contents and not by its name."""
    data = text.read_bytes(path)
    foreign.refuse_binary(data, path, use)
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, path, sheet, use)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path}: is a text file, which has no sheet {sheet!r}. Remove `sheet`.")
    lines = foreign.native_text(path, use).replace("\u00a0", " ").split("\n")
    declared = re.fullmatch(r'"?sep=(.)"? *', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    lines = ["" if _RULE.fullmatch(line) else _without_remark(line) for line in lines]
    headed = _delimiter_of_header(lines) if use in _OF_A_FEED else None
    delimiter = declared[1] if declared else headed or _delimiter(lines)
    rows = _bounded(_split(lines, delimiter, path), path)
    if delimiter in (BLANKS, "\t") and not (headed and all(row.numbers < 2 for row in rows)):
        rows, delimiter = _realign(rows, lines, delimiter)
    return Sheet(str(path), rows, delimiter, text.encoding_of(data) == text.LEGACY)


def _bounded(rows: Iterator[Row], path: Path) -> list[Row]:
    kept = list(islice((row for row in rows if row.cells), _MOST_ROWS + 1))
    if len(kept) > _MOST_ROWS:
        raise InputError(
            f"{path}: has more rows than the limit of {limits.MAX_ELEMENTS:,} elements. Split it."
        )
    return kept


def _row(line: int, cells: list[str], comment: bool = False) -> Row:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells, comment)


def _without_remark(line: str) -> str:
    """Cut a comment from behind a row's numbers, but leave a name such as `Tile 3 #1` whole."""
    match = _TRAILING_COMMENT.search(line)
    if match and sum(map(is_number, re.split(r"[\s,;]+", line[: match.start()]))) >= 2:
        return line[: match.start()]
    return line


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter != BLANKS and delimiter in line:
        try:
            return _row(0, next(csv.reader([line], delimiter=delimiter))).cells
        except csv.Error:
            return [line]
    return _words(line) if delimiter == BLANKS else [line]


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _delimiter_of_header(lines: list[str]) -> str | None:
    """Return a delimiter that most lines have, and among them one without digits."""
    sample = list(islice((s for s in lines if s.strip() and not _COMMENT.match(s)), SAMPLE))
    for delimiter in "\t;|,":
        split = [line for line in sample if delimiter in line]
        if len(split) > len(sample) / 2 and not all(re.search(r"\d", line) for line in split):
            return delimiter
    return None


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter that the last lines show, since titles and remarks come first."""
    with_digits = (s for s in reversed(lines) if re.search(r"\d", s) and not _COMMENT.match(s))
    sample = list(islice(with_digits, SAMPLE))
    for delimiter in "\t;|":
        if sum(Row(0, _cells(s, delimiter)).numbers >= 2 for s in sample) > len(sample) / 2:
            return delimiter

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [_cells(line, delimiter) for line in sample]
        digits = sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if is_number(cell))
        return digits, sum(len(row) > 1 for row in rows)

    return max(("\t", ";", ",", BLANKS), key=merit)


def _split(lines: list[str], delimiter: str, path: Path) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if mark := _COMMENT.match(line):
            # A first column may be headed "#".
            heading = delimiter != BLANKS and line.lstrip().startswith("#" + delimiter)
            body = line if heading else line[mark.end() :]
            cells = _cells(body, delimiter)
            yield _row(number, cells if len(cells) > 1 else _loose(body), comment=True)
        elif delimiter == BLANKS or (delimiter == "\t" and "\t" not in line):
            yield _row(number, _words(line))
        elif '"' not in line:
            yield _row(number, line.split(delimiter))
        else:
            yield _row(number, _quoted(line, numbered, delimiter, f"{path}, line {number}"))


def _loose(comment: str) -> list[str]:
    return comment.split(",") if ", " in comment else _words(comment)


def _quoted(line: str, rest: Iterator[tuple[int, str]], delimiter: str, place: str) -> list[str]:
    """Split a record with quoted cells, which may run on over the lines that follow."""

    def record() -> Iterator[str]:
        yield re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line) + "\n"
        yield from (more + "\n" for _, more in rest)

    try:
        return next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(f"{place}: has a quotation mark out of place. Correct it.") from None


def _realign(rows: list[Row], lines: list[str], delimiter: str) -> tuple[list[Row], str]:
    """Split again where runs of tabs or of spaces line the columns up."""

    def ragged(rows: list[Row]) -> bool:
        data = [row.cells for row in rows[-SAMPLE:] if not row.comment and row.numbers >= 2]
        crowded = any(
            not is_number(cell) and all(map(is_number, cell.split()))
            for cells in data
            for cell in cells
            if cell
        )
        return crowded or len(set(map(len, data))) != 1

    def split_at(gap: str) -> list[Row]:
        return [
            row
            if row.comment or '"' in (line := lines[row.line - 1])
            else _row(row.line, re.split(gap, line.strip()))
            for row in rows
        ]

    def headed(rows: list[Row]) -> bool:
        above = takewhile(lambda row: row.numbers < 2, rows[:SAMPLE])
        return any(len(row.cells) == len(rows[-1].cells) for row in above)

    if ragged(rows):
        for gap in (_WIDE_GAP, r"\s+(?![(\[\s])"):
            if not ragged(aligned := split_at(gap)):
                return aligned, BLANKS
    elif delimiter == BLANKS and not headed(rows):
        aligned = split_at(_WIDE_GAP)
        pairs = zip(rows[-SAMPLE:], aligned[-SAMPLE:], strict=True)
        is_merged = any(new.numbers < 2 <= old.numbers for old, new in pairs)
        if headed(aligned) and not ragged(aligned) and not is_merged:
            return aligned, BLANKS
    return rows, delimiter


def _read_workbook(data: bytes, path: Path, wanted: str | None, use: foreign.Use) -> Sheet:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_INPUT_BYTES:
                raise InputError(
                    f"{path}: unpacks to over {limits.MAX_INPUT_BYTES:,} bytes. Save it as CSV."
                )
        # openpyxl warns of styles and extensions that it drops, none of which holds a value.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {
                sheet.title: _bounded(_worksheet_rows(sheet), path)
                for sheet in book.worksheets
                if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible")
            }
    except InputError:
        raise
    except Exception:
        raise InputError(f"{path}: is not a whole .xlsx workbook. Save it as one.") from None
    if wanted is not None and not sheets:
        listed = ", ".join(map(repr, book.sheetnames))
        raise InputError(f"{path}: has no sheet {wanted!r}. Set `sheet` to one of {listed}.")
    is_feed = use in _OF_A_FEED
    tables = [
        title
        for title, rows in sheets.items()
        if any(row.numbers >= 2 or (is_feed and len(row.cells) > 1) for row in rows[:SAMPLE])
    ]
    if len(tables) > 1:
        setting = "sheet" if use == "envelope" else "array.sheet"
        remedy = "Save one alone." if is_feed else f"Name one with `{setting}`, or save it alone."
        raise InputError(
            f"{path}: has {'tables' if is_feed else 'numbers'} on the sheets "
            f"{', '.join(map(repr, tables))}. {remedy}"
        )
    title = next(iter(tables or sheets), "")
    return Sheet(f"{path}, sheet {title!r}", sheets.get(title, []), WORKSHEET)


def _worksheet_rows(sheet: Any) -> Iterator[Row]:
    # Some writers state a wrong size, which a read-only sheet would trust.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = ["" if v is None else str(v).replace("\u00a0", " ") for v in values[:_MOST_COLUMNS]]
        mark = _COMMENT.match(cells[0]) if cells and cells[0] != "#" else None
        if mark:
            cells[0] = cells[0][mark.end() :]
        yield _row(number, cells, comment=bool(mark))
