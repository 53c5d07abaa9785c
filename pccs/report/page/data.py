"""What the page's script reads: the table and the designs, as deflated JSON in base64."""

import base64
import json
import zlib
from itertools import islice
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pccs.conventions import from_db, to_db
from pccs.formats.modes import mode_rows
from pccs.report.captions import conditions_of, figures_of, in_words
from pccs.report.cuts import Cut, cuts_of
from pccs.report.elements import Elements
from pccs.report.modes import Codebook, codebooks_of, leading_modes, modes_verdict
from pccs.report.views import Views
from pccs.results import verdicts
from pccs.results.columns import PAPERS_SENSE, TEXT, describe, label
from pccs.results.folder import Results
from pccs.results.headline import table_columns, without_pencil_ripple
from pccs.results.summary import mode_frame
from pccs.results.tables import short_labels
from pccs.results.trends import Axis, Trends
from pccs.results.values import as_numbers, one_line, shown

if TYPE_CHECKING:
    from pccs.results.design import Design

_MOST_DOTS = 4000
_MOST_CELLS = 128
_MOST_STEPS = 300
_MOST_MODE_ROWS, _MOST_CROSSOVERS = 100, 20_000
# Sampling a pattern costs in proportion to its lobes; 100,000 half-wave elements have 100,000.
MOST_LOBES = 400_000
_BLANK = 255


def packed(content: Any) -> str:
    """Return content in an alphabet that cannot end the element which holds it."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()


def table_data(results: Results, text_width: int) -> dict[str, Any]:
    """Return the summary by columns. Long texts are cut to `text_width` characters."""
    typed = {axis: results.typed(axis)[1] for axis in results.axes}
    frame = without_pencil_ripple(results.frame).assign(front=results.front, **typed)
    # Without goals it is true, which would read as praise.
    frame["goals_met"] = frame["goals_met"].where(frame["mask_met"].notna())
    first = ["point", "case", *results.axes, "status", "mask_met", "front"]
    first += (main := table_columns(results.frame, results.objectives))
    columns = []
    for name in dict.fromkeys([*first, *results.metrics, *frame.columns]):
        column, numbers = frame[name], None if name == "band" else as_numbers(frame[name])
        values: list[Any]
        if numbers is not None:
            values = [x if np.isfinite(x) else None for x in numbers.tolist()]
        elif name in TEXT:
            width = text_width if name in ("message", "missed", "warnings") else 0
            values = [one_line(text, width) for text in column]
        elif name == "mask_met":
            values = verdicts.in_words(frame, failed="")
        elif name in ("front", "goals_met"):
            values = ["" if pd.isna(truth) else "yes" if truth else "no" for truth in column]
        else:
            values = [one_line(text, text_width) for text in short_labels(column)]
        if name in first[2:] or any(value not in (None, "") for value in values):
            columns.append(
                {
                    "name": name,
                    "label": "on the front" if name == "front" else results.title(name),
                    "unit": results.in_typed_units.get(name, [""])[0],
                    "isNumber": numbers is not None,
                    "sense": describe(name).sense,
                    "isHertz": describe(name).units == "Hz",
                    "isDecibels": describe(name).units.startswith("dB"),
                    "values": values,
                }
            )
    return {
        "mainFigures": ["mask_met", *main],
        "columns": columns,
        "axes": results.axes,
        "objectives": results.objectives,
        "papersSense": PAPERS_SENSE,
    }


def trends_data(results: Results) -> dict[str, Any] | None:
    """Return each setting's levels and effects, unless the study varies none."""
    if not results.metrics or not (trends := Trends(results)).axes:
        return None
    return {
        "axes": [_axis(axis) for axis in trends.axes],
        "cases": _axis(trends.case),
        "effects": {name: list(trends.effects(name).items()) for name in results.metrics},
        "goals": results.goals,
        "metrics": results.main_metrics,
        "chosen": trends.chosen,
    }


def _axis(axis: Axis) -> dict[str, Any]:
    fields = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in axis._asdict().items()}
    labels = [one_line(text, 60) for text in axis.labels]
    return fields | {"labels": labels, "isSampled": bool(fields.pop("is_sampled"))}


def design_data(design: "Design", most_modes: int) -> tuple[dict[str, Any], int, float]:
    """Return a design, how many patterns that holds, and how many lobes those have in all.

    Of its modes the worst comes first, then those that the study names, and then any others.
    """
    if not design.modes:
        views = Views(design)
        return {"patterns": [_pattern(views)]}, 1, views.lobes[0] * views.lobes[1]
    rows = {row["mode"]: row for row in mode_rows(design.dataset)}
    missed = [name for name, row in rows.items() if row["mask_met"] is False]
    worst = design.metrics["worst_mode"]
    names = list(dict.fromkeys([worst, *leading_modes(design), *missed, *rows]))
    lobes = float(np.prod(Views(design.modes[worst]).lobes))
    drawn = names[: int(np.clip(MOST_LOBES / 4 / max(lobes, 1), 1, most_modes))]
    listed = set(names[:_MOST_MODE_ROWS])
    frame = mode_frame([row for name, row in rows.items() if name in listed], [])
    frame = without_pencil_ripple(frame).assign(status="ok")
    columns = table_columns(frame)
    modes = {
        "verdict": modes_verdict(design),
        "count": len(rows),
        "drawn": drawn,
        "names": list(frame["mode"]),
        "verdicts": verdicts.in_words(frame),
        "columns": [[label(name), [shown(name, x) for x in frame[name]]] for name in columns],
        "codebooks": [_codebook(book) for book in islice(codebooks_of(design), most_modes)],
    }
    patterns = [_pattern(Views(design.modes[name])) for name in drawn]
    return {"patterns": patterns, "modes": modes}, len(drawn), len(drawn) * lobes


def _codebook(book: Codebook) -> dict[str, Any]:
    """Return the coverage. Where a cell of its map holds several samples, it has the lowest."""
    gain, angles, crossovers = book.gain, list(book.angles), book.crossovers
    for axis, at in enumerate(book.angles if book.axis is None else ()):
        firsts = np.arange(0, len(at), ceil(len(at) / _MOST_CELLS))
        gain = np.minimum.reduceat(gain, firsts, 1 - axis)
        angles[axis] = np.add.reduceat(at, firsts) / np.diff(firsts, append=len(at))
    return {
        "name": book.name,
        "caption": book.caption,
        "axis": book.axis,
        "angles": [_floats(at) for at in angles],
        # Rounded down, since hundredths compress well and must not add gain.
        "gain": _floats(np.floor(100 * gain) / 100),
        "crossovers": _floats(
            crossovers[: len(crossovers) * (len(crossovers) < _MOST_CROSSOVERS)].T
        ),
        "lowest": book.lowest,
    }


def _pattern(views: Views) -> dict[str, Any]:
    """Return the figures, map, cuts, layout and history of one mode, or of a design without any."""
    design = views.design
    history, counts = design.history, views.level_by_count
    steps = _worst_steps(history)
    columns = history.iloc[steps].round(6).reset_index()
    return {
        "figures": figures_of(design),
        "missed": in_words(design.metrics.get("missed") or ""),
        "warnings": design.metrics.get("warnings"),
        "conditions": conditions_of(design),
        "floor": views.floor_db,
        "peak": dict(zip(("name", "dbi"), views.peak, strict=True)),
        "map": None if design.target.is_line else _map(views),
        "cuts": [_cut(cut) for cut in cuts_of(views)],
        "layout": _layout(Elements(design)),
        "measured": _floats(np.round([views.measured("sll_db"), views.measured("ripple_db")], 6)),
        "history": {name: _floats(columns[name]) for name in columns} if len(steps) > 1 else None,
        "hasRipple": bool(design.target.core.length),
        "levelByCount": _floats(counts.reset_index().T) if len(counts) > 1 else None,
    }


def _map(views: Views) -> dict[str, Any]:
    return _image(views.map(views.design.pattern, 80, 256), views.floor_db) | {
        "reach": views.reach,
        "box": views.box.tolist(),
        "tilt": views.target.tilt,
        "inDegrees": views.in_degrees,
        "titles": views.map_titles,
        "onEarth": bool(views.target.mountings),
        "edges": {name: _floats(line.T) for name, line in views.edges.items()},
    }


def _cut(cut: Cut) -> dict[str, Any]:
    return {
        "along": cut.along,
        "place": cut.place,
        "title": cut.title,
        "position": _floats(cut.position),
        "after": _floats(cut.after),
        "ceiling": _floats(cut.ceiling.T),
        "floor": _floats(cut.floor.T),
        "reached": _floats(cut.reached.T),
        "cores": cut.cores,
        "span": cut.position[[0, -1]].tolist(),
        "beamSpan": cut.beam_span,
        "beamLevels": cut.beam_levels,
    }


def _floats(values: ArrayLike) -> Any:
    """Return an array, or each row of one, as little-endian 32-bit floats in base64."""
    array = np.asarray(values, "<f4")
    if array.ndim > 1:
        return [_floats(row) for row in array]
    return {"floats": base64.b64encode(array.tobytes()).decode()}


def _image(level: np.ndarray, floor: float) -> dict[str, Any]:
    """Return levels as bytes that count steps below 0 dB. They round up, never to look quieter."""
    step = -floor / (_BLANK - 1)
    codes = np.where(np.isnan(level), _BLANK, np.clip(np.floor(-level / step), 0, _BLANK - 1))
    cells = base64.b64encode(codes.astype(np.uint8).tobytes()).decode()
    return {"cells": cells, "width": level.shape[1], "step": step, "floor": floor}


def _layout(elements: Elements) -> dict[str, Any]:
    """Return the sites or, for more than a browser draws with ease, their mean level in cells."""
    sites, (x, y) = elements.sites, elements.sites[elements.active].T
    layout = {
        "title": f"Amplitude: {elements.title}",
        "unit": elements.unit,
        "lineAxis": elements.line_axis,
    }
    if len(sites) <= _MOST_DOTS or elements.line_axis is not None:
        every = ceil(len(sites) / _MOST_DOTS)
        marks = {
            "off": sites[elements.off][::every],
            "excluded": sites[elements.excluded],
            "starts": elements.starts,
            "subarrays": elements.subarrays,
            "sites": np.column_stack([x, y, elements.level, elements.phase])[::every],
        }
        return layout | {name: _floats(points.T) for name, points in marks.items()}
    bins = min(_MOST_CELLS, int(np.sqrt(len(sites)) / 1.3))
    counts, along_y, along_x = np.histogram2d(y, x, bins)
    sums = np.histogram2d(y, x, bins, weights=from_db(elements.level))[0]
    level = np.where(counts > 0, to_db(sums / np.maximum(counts, 1)), np.nan)
    image = _image(level, float(np.clip(np.nanmin(level), -100, -1)))
    return layout | {"image": image, "x": _floats(along_x), "y": _floats(along_y)}


def _worst_steps(history: pd.DataFrame) -> np.ndarray:
    """Return the rows of a history to draw: its ends, and the highest of each stretch."""
    if len(history) <= _MOST_STEPS:
        return np.arange(len(history))
    levels = np.nan_to_num(history[["sll_db", "ripple_db"]].to_numpy(float), nan=-np.inf)
    stretches = np.array_split(np.arange(len(history)), _MOST_STEPS // 2)
    highest = [rows[levels[rows].argmax(axis=0)] for rows in stretches]
    return np.union1d(np.concatenate(highest), [0, len(history) - 1])
