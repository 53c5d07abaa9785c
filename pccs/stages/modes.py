"""Runs a stage for each mode of a design, and sums their figures up as the worst."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import xarray as xr

from pccs.assembly.modes import modes_on_one_layout, naming
from pccs.errors import without_numbers
from pccs.formats.modes import joined, mode_in
from pccs.metrics.merit import is_better_higher
from pccs.study.schema import Settings

Row = dict[str, Any]

# Columns that say where something is. They have a value only if all modes have the same.
_PLACES = r"method|(peak|scan)_(az|el)_deg|transition_[uv]"
_BETTER_HIGHER = r"null_slope_per_deg|.*_efficiency|.*yield|.*_met"
_MOST_NAMED = 3


def for_each_mode(
    run: Callable[[Settings, Any], xr.Dataset], settings: Settings, upstream: xr.Dataset | None
) -> xr.Dataset:
    """Return the stage's result for a design with modes or without."""
    if not settings.modes:
        return run(settings, upstream)
    modes, parts = modes_on_one_layout(settings), []
    for number, mode in enumerate(modes):
        with naming(mode):
            parts.append(
                run(mode.settings, None if upstream is None else mode_in(upstream, number))
            )
    return joined([mode.name for mode in modes], parts)


def worst_row(rows: Sequence[Row]) -> Row:
    """Return each column at its worst over the modes that have it."""
    worst: Row = {}
    for name in dict.fromkeys(name for row in rows for name in row if name != "mode"):
        cells = [row[name] for row in rows if row.get(name) is not None]
        if name in ("missed", "warnings"):
            worst[name] = ("; " if name == "missed" else " ").join(_by_kind(rows, name))
        elif re.fullmatch(_PLACES, name):
            worst[name] = cells[0] if cells.count(rows[0].get(name)) == len(rows) else None
        elif name == "seconds":
            worst[name] = sum(cells)
        else:
            figure = re.sub("_(median|p05)$", "", name)
            is_higher = is_better_higher(figure) or re.fullmatch(_BETTER_HIGHER, figure)
            worst[name] = (min if is_higher else max)(cells, default=None)
    return worst


def _by_kind(rows: Sequence[Row], column: str) -> Iterator[str]:
    """Yield each text once, however its numbers differ, with the modes that have it."""
    kinds: dict[str, tuple[str, list[str]]] = {}
    for row in rows:
        if text := row[column]:
            kinds.setdefault(without_numbers(text), (text, []))[1].append(row["mode"])
    for text, names in list(kinds.values())[:_MOST_NAMED]:
        if len(names) == len(rows) and all(row[column] == text for row in rows):
            yield text
        else:
            more = f" (and likewise {len(names) - 1:,} more)" * (len(names) > 1)
            yield f"{'in' if column == 'missed' else 'In'} mode {names[0]}{more}: {text}"
    if others := sum(len(names) for _, names in list(kinds.values())[_MOST_NAMED:]):
        yield (
            f"and in {others:,} more modes"
            if column == "missed"
            else f"{others:,} more modes have warnings."
        )
