"""report.html: one file, with its plotting library inside, for choosing among a study's points."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pccs import __version__
from pccs.errors import InputError
from pccs.formats.atomic import write_atomically
from pccs.report.page.data import MOST_LOBES, design_data, packed, table_data, trends_data
from pccs.report.page.request import request_lines
from pccs.results import pareto, verdicts
from pccs.results.columns import label
from pccs.results.folder import Results
from pccs.results.headline import table_columns, without_pencil_ripple
from pccs.results.tables import warnings_by_kind
from pccs.results.values import one_line, shown

MOST_BYTES = 18_000_000
# Each mode that is drawn counts as a design. The first design may have more of them than others.
MOST_DESIGNS = 120
_MOST_MODES_OF_FIRST, _MOST_MODES = 16, 6

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("data.js", "pattern.js", "modes.js", "design.js", "trends.js", "study.js")
_MOST_LISTED = 20
_MOST_STUDY_TEXT = 50_000


def write_report(folder: Path) -> None:
    """Write report.html for the study in this folder."""
    results = Results(folder)
    library = _plotly()
    trends = trends_data(results)
    for width in (2000, 200, 40):
        table = packed(table_data(results, width) | {"trends": trends})
        if len(table) < MOST_BYTES / 3:
            break
    designs = dict(_designs(results, MOST_BYTES - len(library) - len(table)))
    front = results.frame.index[results.front]
    environment = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    met, missed = (int(test(results.frame).sum()) for test in (verdicts.is_met, verdicts.is_missed))
    page = environment.get_template("report.html.j2").render(
        results=results,
        version=__version__,
        counts={"met": met, "missed": missed, "no_goals": len(results.done) - met - missed},
        front={"size": len(front), "drawn": int(front.isin(list(designs)).sum())},
        asked=list(request_lines(results)),
        text=results.study.get("text", "")[:_MOST_STUDY_TEXT],
        labels={name: label(name) for name in table_columns(results.frame, results.objectives)},
        sense=pareto.sense_notice(results.frame.loc[list(results.notable)]),
        among=pareto.choice_notice(results.frame),
        has_trends=trends is not None,
        best=list(_best(results)),
        warnings=warnings_by_kind(results.frame),
        failures=_failures(results),
        listed=_MOST_LISTED,
        table=table,
        designs=designs,
        style=(_ASSETS / "report.css").read_text(encoding="utf-8"),
        scripts=[library, *((_ASSETS / name).read_text(encoding="utf-8") for name in _SCRIPTS)],
    )
    write_atomically(folder / "report.html", page.encode(errors="replace"))


def _plotly() -> str:
    """Return plotly.js from the installed package, which is too slow to import for one file."""
    package = find_spec("plotly")
    assert package is not None and package.origin is not None
    path = Path(package.origin).with_name("package_data") / "plotly.min.js"
    return path.read_text(encoding="utf-8")


def _designs(results: Results, room: int) -> Iterator[tuple[int, str]]:
    """Yield the best designs, the cases and as much of the front as fits, spread along it."""
    front = pareto.spread_out(results.frame[results.front], results.objectives, MOST_DESIGNS)
    rest = results.done.index.tolist() if len(results.done) <= _MOST_LISTED else []
    count, lobes = 0, 0.0
    for point in dict.fromkeys([*results.notable, *front, *rest]):
        if (count >= MOST_DESIGNS or lobes > MOST_LOBES) and point not in results.notable:
            return
        most = _MOST_MODES if count else _MOST_MODES_OF_FIRST
        try:
            data, patterns, size = design_data(results.design(point), most)
        except InputError:
            continue
        text = packed(data)
        room, count, lobes = room - len(text), count + patterns, lobes + size
        if room < 0:
            return
        yield point, text


def _best(results: Results) -> Iterator[dict[str, Any]]:
    metrics = table_columns(results.frame, results.objectives)
    for point, reasons in list(results.notable.items())[:_MOST_LISTED]:
        row = without_pencil_ripple(results.row(point))
        yield {
            "point": point,
            "reasons": one_line(", ".join(reasons), 200),
            "case": one_line(row["case"].item(), 60),
            "settings": [one_line(results.labels(axis, row)[0], 60) for axis in results.axes],
            "figures": [shown(name, row[name].iloc[0]) for name in metrics],
            "verdict": verdicts.in_words(row)[0],
            "has_warnings": "warnings" in row and bool(row["warnings"].item()),
        }


def _failures(results: Results) -> list[dict[str, Any]]:
    """Return the failed points by message, the commonest first."""
    groups = results.frame[~results.is_ok].groupby("message", sort=False).groups
    found = [
        {"message": one_line(str(message), 500), "points": list(points)}
        for message, points in groups.items()
    ]
    return sorted(found, key=lambda group: -len(group["points"]))
