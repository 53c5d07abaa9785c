"""The `summary` step: a row for each point, from the store and the batches' manifests."""

import json
import shutil
from functools import reduce
from pathlib import Path
from typing import Any

import pandas as pd

from pccs.errors import InputError
from pccs.formats import netcdf
from pccs.formats.atomic import write_atomically
from pccs.formats.modes import mode_rows, with_metrics_of
from pccs.pipeline import records
from pccs.pipeline.drawing import checksums_of
from pccs.pipeline.records import SUMMARY_FILES, RunFolder
from pccs.results.folder import Results
from pccs.results.store import Store
from pccs.results.summary import (
    MODES_FILE,
    mode_frame,
    write_summary,
    write_table,
)
from pccs.results.tables import modes_table, short_table, warnings_by_kind

Row = dict[str, Any]

_STAGES_WITH_METRICS = ("measure", "tolerance")


def summarize(record: str) -> None:
    """Write summary.csv, summary.nc, modes.csv, study.json and the logs of failed points."""
    run = RunFolder(Path(record).parent)
    study = records.load(run.study) | {"format_version": netcdf.FORMAT_VERSION}
    results = run.out / study["name"]
    failures = _failures(run)
    metrics = _Metrics(run)
    shutil.rmtree(results / "logs", ignore_errors=True)
    rows = [_row(n, point, failures, metrics, results) for n, point in enumerate(study["points"])]
    metrics.save()
    write_atomically(results / "study.json", _one_point_a_line(study).encode())
    write_summary(rows, study["axes"], results)
    modes = _write_modes(rows, study, metrics.store, results / MODES_FILE)
    failed = [row for row in rows if row["status"] != "ok"]
    summary = Results(results)
    shown = summary.objectives, summary.notices, summary.main_metrics
    tables = [short_table(summary.readable, summary.axes, *shown)]
    if modes is not None and len(rows) == 1:
        tables.append(modes_table(modes, [rows[0]["worst_mode"], *study["settings"]["modes"]]))
    names = [*SUMMARY_FILES, *[MODES_FILE] * (modes is not None)]
    outcome = {
        "name": study["name"],
        "points": len(rows),
        "failed": len(failed),
        "failures": [[row["point"], row["message"], row["log"]] for row in failed[:3]],
        "warnings": [[kind.lead, kind.sentences] for kind in warnings_by_kind(summary.frame)],
        "table": "\n\n".join(tables),
        "files": checksums_of((results / name for name in names), results),
    }
    records.save(run.outcome, outcome)


def _write_modes(rows: list[Row], study: Row, store: Store, path: Path) -> pd.DataFrame | None:
    """Write and return a row for each mode of each point, if any point has modes."""
    listed = []
    for row, point in zip(rows, study["points"], strict=True):
        if row.get("n_modes"):
            keys, head = (
                point["keys"],
                {name: row[name] for name in ("point", "case", *study["axes"])},
            )
            results = (
                store.read(stage, keys[stage]) for stage in _STAGES_WITH_METRICS if stage in keys
            )
            listed += [head | mode for mode in mode_rows(reduce(with_metrics_of, results))]
    if not listed:
        path.unlink(missing_ok=True)
        return None
    write_table(frame := mode_frame(listed, study["axes"]), path)
    return frame


class _Metrics:
    """Each result's figures: from a manifest, from the last summary, or else from its file."""

    def __init__(self, run: RunFolder) -> None:
        self.store, self.cache = Store(run.out), run.path.parent / "metrics.json"
        self.earlier: dict[str, list[Any]] = records.load(self.cache) or {}
        for batch in records.load(run.batches):
            manifest = records.load(run.manifest(batch["stage"], batch["number"]))
            self.earlier |= manifest["metrics"] if manifest else {}
        self.used: dict[str, list[Any]] = {}

    def of(self, stage: str, key: str) -> Row:
        stamp = self.store.stamp(stage, key)
        entry = self.used.get(key) or self.earlier.get(key)
        if not entry or entry[0] != stamp:
            entry = [stamp, self.store.read(stage, key).attrs["metrics"]]
        self.used[key] = entry
        return json.loads(entry[1])

    def save(self) -> None:
        records.save(self.cache, self.used)


def _failures(run: RunFolder) -> dict[str, dict[str, str]]:
    """Return why results are missing, by key. A job that never ended fails all that it held."""
    failures: dict[str, dict[str, str]] = {}
    for batch in records.load(run.batches):
        stage, number = batch["stage"], batch["number"]
        if run.manifest(stage, number).is_file():
            failures |= run.failures(stage, [number])
            continue
        log = run.manifest(stage, number).with_suffix(".log")
        lost = {
            "stage": stage,
            "key": f"job-{number}",
            "message": "Its job did not finish. Run the study again.",
            "log": log.read_text(errors="replace") if log.is_file() else "The job never started.\n",
        }
        keys = (task["key"] for task in records.load(run.tasks(stage, number))["tasks"])
        failures |= {key: lost for key in keys if not Store(run.out).has(stage, key)}
    return failures


def _row(
    number: int, point: Row, failures: dict[str, dict[str, str]], metrics: _Metrics, results: Path
) -> Row:
    row = {"point": number, "case": point["case"], **point["values"], "method": point["method"]}
    keys = point["keys"]
    failure = next((failures[key] for key in keys.values() if key in failures), None)
    figures: Row = {}
    for stage in _STAGES_WITH_METRICS if failure is None else ():
        try:
            figures |= metrics.of(stage, keys[stage]) if stage in keys else {}
        except (InputError, OSError) as error:
            message = f"Its result cannot be read. Run the study again. ({error})"
            failure = {"stage": stage, "key": keys[stage], "message": message, "log": message}
    if failure is None:
        return row | figures | {"status": "ok", "design": f"../store/measure/{keys['measure']}.nc"}
    log = f"logs/{failure['stage']}-{failure['key']}.log"
    if not (results / log).exists():
        write_atomically(results / log, failure["log"].encode(errors="replace"))
    message = f"{failure['stage']}: {failure['message']}"
    return row | {"status": "failed", "message": message, "log": log}


def _one_point_a_line(study: Row) -> str:
    head = json.dumps({key: value for key, value in study.items() if key != "points"}, indent=2)
    points = ",\n    ".join(map(json.dumps, study["points"]))
    return f'{head[:-2]},\n  "points": [\n    {points}\n  ]\n}}\n'
