"""Finds a table's header and data among titles, comments and blanks."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from pccs import limits
from pccs.errors import InputError
from pccs.formats.foreign import Use
from pccs.formats.tables import cells as numerals
from pccs.formats.tables.headings import is_unit
from pccs.formats.tables.rows import BLANKS, SAMPLE, WORKSHEET, Row, Sheet, read_rows
from pccs.formats.tables.table import Table

# Words that mark a line such as "x and y of the station" as a sentence, not as a header.
_PROSE = {"and", "are", "for", "of", "the", "to", "with", "in", "positions", "coordinates"}
_SECOND_WORDS = {"name", "id", "no", "no.", "nr", "nr.", "number", "index"}
_REMARKS = {"comment", "comments", "note", "notes", "remark", "remarks", "description", "flags"}
_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}


def read_table(
    path: Path,
    use: Use,
    *,
    sheet: str | None = None,
    is_header: Callable[[list[str]], bool],
    needs_header: bool = True,
) -> Table:
    """Return the one table in a file. `is_header` knows the headings that the caller needs.

    Text above the table is passed over. From the first data row on, every line that is not blank
    or a comment counts as data, so that a faulty row is reported and never dropped. Without
    `needs_header`, a header whose words cannot be lined up with the columns is such text too.
    """
    source = read_rows(path, sheet, use)
    rows = _without_empty_columns(source.rows)
    header = _known_header(rows, is_header)
    body = [row for row in rows if not row.comment and (not header or row.line > header.line)]
    if header is None:
        header, body = _below_titles(body)
    headings = list(header.cells) if header else None
    if headings and body and _lists_units(body[0].cells):
        for column, unit in enumerate(body.pop(0).cells[: len(headings)]):
            headings[column] += f" ({unit.strip('()[]')})" if unit.strip("-") else ""
    body = [row for row in body if not header or row.cells != header.cells]
    notes: tuple[str, ...] = ()
    while body and body[-1].cells[0].lower().rstrip(":") in _TOTALS:
        notes += (f"{source.place}: left out {source.at(body.pop().line)}, a row of totals.",)
    if not body:
        lack, item = ("numbers", "one element")
        if use == "envelope":
            lack, item = "two numbers", "an angle and its level"
        raise InputError(f"{source.place}: has no rows of {lack}. List {item} in each row.")
    if len(body) > limits.MAX_ELEMENTS:
        raise InputError(
            f"{source.place}: has {len(body):,} rows, over the limit of "
            f"{limits.MAX_ELEMENTS:,} elements. Split it."
        )
    if headings and source.delimiter == BLANKS:
        headings = _lined_up(headings, body, source, needs_header)
    preamble = [" ".join(row.cells) for row in rows[:SAMPLE] if row.line < body[0].line]
    table = Table(source, headings, body, preamble, notes + _commented_out(source, body[0]))
    _check_widths(table)
    return table


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    """Drop a margin of empty columns, as left by a table that does not start in column A."""
    margin = 0
    data = [row.cells for row in rows if not row.comment and len(row.cells) > 1]
    while data and not any(cells[margin] for cells in data):
        margin += 1
    if not margin:
        return rows
    return [
        row if any(row.cells[:margin]) else row._replace(cells=row.cells[margin:]) for row in rows
    ]


def _known_header(rows: list[Row], is_header: Callable[[list[str]], bool]) -> Row | None:
    """Return the last line of known headings above the data; it may be a comment that fits."""
    width = _usual_width([row for row in rows if not row.comment])
    found = None
    for row in rows[:SAMPLE]:
        fits = len(row.cells) == width
        if not row.comment and row.numbers >= 2 and fits and not is_header(row.cells):
            break
        if _PROSE & {cell.lower() for cell in row.cells} or not is_header(row.cells):
            if found and not found.comment and not row.comment and row.numbers:
                break
        elif not row.comment or (fits and (found is None or found.comment)):
            found = row
    return found


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows[-SAMPLE:]) if row.numbers >= 2)
    return widths.most_common(1)[0][0] if widths else 0


def _below_titles(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """Return the header, if a row has its shape, and the rows from the first that could be data."""
    width = _usual_width(rows)
    model = next((r for r in reversed(rows) if len(r.cells) == width and r.numbers >= 2), None)
    if model is None:
        return None, []
    header = None
    for index, row in enumerate(rows):
        words = len(row.cells) - row.numbers
        is_count = row.cells == [str(len(rows) - index - 1)]
        as_model = any(
            numerals.is_number(mine) and numerals.is_number(usual)
            for mine, usual in zip(row.cells, model.cells, strict=False)
        )
        if as_model and words <= width - model.numbers + 1 and not is_count:
            return header, rows[index:]
        if len(row.cells) == width:
            if header and _lists_units(row.cells):
                return header, rows[index:]
            header = row
    return header, []


def _lists_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]-") for cell in cells]
    return all(is_unit(unit) or unit.lower() in ("unit", "units") for unit in units)


def _lined_up(
    headings: list[str], body: list[Row], sheet: Sheet, is_needed: bool
) -> list[str] | None:
    """Return one heading for each column, where only spaces set the headings apart."""
    width = max(len(row.cells) for row in body)
    if all(len(row.cells) == len(headings) + 1 for row in body):
        # R and pandas print a first column without a heading.
        first = [row.cells[0] for row in body]
        counts = ([str(n + start) for n in range(len(body))] for start in (0, 1))
        if first in counts or not any(map(numerals.is_number, first)):
            return ["", *headings]
    joined: list[str] = []
    for word in headings:
        if joined and len(headings) > width and word.lower() in _SECOND_WORDS:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    for found in (joined, headings):
        if len(found) >= width and all(word.lower() in _REMARKS for word in found[width:]):
            return found
    if len(headings) <= width:
        return headings
    if is_needed:
        raise InputError(
            f"{sheet.place}: its header has {len(headings)} words, but its rows have {width} "
            "values. Put quotes round a heading that has spaces, or remove one that has no column."
        )
    return None


def _commented_out(sheet: Sheet, model: Row) -> tuple[str, ...]:
    lines = [
        row.line
        for row in sheet.rows
        if row.comment and len(row.cells) == len(model.cells) and row.numbers >= model.numbers > 1
    ]
    if not lines:
        return ()
    more = f" and {len(lines) - 1} more like it" if len(lines) > 1 else ""
    return (f"{sheet.place}: left out {sheet.at(lines[0])}{more}, marked as a comment.",)


def _check_widths(table: Table) -> None:
    """Refuse a row whose numbers may have slipped into other columns."""
    delimiter = table.sheet.delimiter
    if delimiter == WORKSHEET:
        return
    width = len(table.header) if table.header else _usual_width(table.rows)
    for index, row in enumerate(table.rows):
        too_long = any(map(numerals.is_number, row.cells[width:]))
        too_short = len(row.cells) < width and delimiter == BLANKS
        if too_short and table.header:
            too_short = any(table.is_numeric(c) for c in range(len(row.cells), width))
        if too_long or too_short:
            usual = "the header has" if table.header else "the other rows have"
            hint = {
                ",": " Decimal commas need semicolons between the columns.",
                BLANKS: " Put quotes round a name or heading that has spaces.",
            }.get(delimiter, "")
            raise table.error(
                index,
                f"has {len(row.cells)} values, but {usual} {width}. "
                f"Correct it, or put # before it.{hint}",
            )
