"""How the datasets of a design's modes are kept as one.

The joined dataset is the first mode's, with `mode_X` beside each variable X in which the modes
differ. Where their shapes agree, its first dimension is `mode`; otherwise it has their values end
to end. `mode_record` has, as JSON, each mode's attributes and the layout of such values.
"""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from pccs.formats.datasets import Variables, dataset, values, variable

_PREFIX = "mode_"


def joined(names: Sequence[str], parts: Sequence[xr.Dataset]) -> xr.Dataset:
    records: list[dict[str, Any]] = [{"attrs": part.attrs, "layouts": {}} for part in parts]
    variables = {str(name): data for name, data in parts[0].variables.items()}
    for name in dict.fromkeys(str(name) for part in parts for name in part.variables):
        each = [part.variables.get(name) for part in parts]
        variables |= _of_all_modes(name, each, records)
    variables["mode"] = variable("mode", names, "1", "name of the mode")
    return dataset(variables | _record_variable(records), parts[0].attrs)


def mode_names(data: xr.Dataset) -> list[str]:
    return list(map(str, values(data, "mode"))) if "mode" in data.variables else []


def mode_attrs(data: xr.Dataset) -> Iterator[dict[str, Any]]:
    return (json.loads(text)["attrs"] for text in values(data, "mode_record"))


def mode_rows(data: xr.Dataset) -> list[dict[str, Any]]:
    """Return each mode's name, its direction if it is known, and its metrics."""
    rows = [json.loads(attrs["metrics"]) for attrs in mode_attrs(data)]
    for axis in ("azimuth", "elevation") if "aim_azimuth" in data.variables else ():
        for row, angle in zip(rows, values(data, f"aim_{axis}").tolist(), strict=True):
            row[f"{axis}_deg"] = angle
    return [{"mode": name} | row for name, row in zip(mode_names(data), rows, strict=True)]


def mode_in(data: xr.Dataset, number: int) -> xr.Dataset:
    """Return the dataset of one mode, as it was before joining."""
    record, stored = json.loads(values(data, "mode_record")[number]), data.variables
    variables: Variables = {}
    for name, held in ((str(name), held) for name, held in stored.items()):
        if name.startswith(_PREFIX) and name != "mode_record":
            if held.dims[0] == "mode":
                own = xr.Variable(held.dims[1:], held.values[number], held.attrs)
                variables[name.removeprefix(_PREFIX)] = own
        elif not name.startswith(("mode", "aim_", "coverage_")) and _PREFIX + name not in stored:
            variables[name] = held
    for name, (first, dims, shape, attrs) in record["layouts"].items():
        flat = values(data, _PREFIX + name)[first : first + int(np.prod(shape))]
        variables[name] = xr.Variable(dims, flat.reshape(shape), attrs)
    return dataset(variables, record["attrs"])


def with_metrics_of(data: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    """Return a design with another stage's metrics beside its own, and so for each mode."""

    def merged(own: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
        return own | {
            "metrics": json.dumps(json.loads(own["metrics"]) | json.loads(more["metrics"]))
        }

    variables = {str(name): held for name, held in data.variables.items()}
    if mode_names(data):
        records = list(map(json.loads, values(data, "mode_record")))
        for record, more in zip(records, mode_attrs(other), strict=True):
            record["attrs"] = merged(record["attrs"], more)
        variables |= _record_variable(records)
    return dataset(variables, merged(data.attrs, other.attrs))


def _record_variable(records: list[dict[str, Any]]) -> Variables:
    texts = [json.dumps(record, separators=(",", ":")) for record in records]
    return {"mode_record": variable("mode", texts, "1", "the mode's attributes, as JSON")}


def _of_all_modes(
    name: str, each: list[xr.Variable | None], records: list[dict[str, Any]]
) -> Variables:
    """Return what must be stored of one variable beside the first mode's, and note its layouts."""
    held = [data for data in each if data is not None]
    first = held[0]
    is_alike = len(held) == len(each) and all(
        (data.dims, data.shape, data.attrs) == (first.dims, first.shape, first.attrs)
        for data in held
    )
    if is_alike and all(np.array_equal(data.values, first.values) for data in held):
        return {}
    if is_alike and first.dims != (name,):
        stacked = np.stack([data.values for data in held])
        return {_PREFIX + name: xr.Variable(("mode", *first.dims), stacked, first.attrs)}
    start = 0
    for data, record in zip(each, records, strict=True):
        if data is not None:
            record["layouts"][name] = start, data.dims, data.shape, data.attrs
            start += data.size
    flat = np.concatenate([data.values.ravel() for data in held])
    return {_PREFIX + name: xr.Variable(f"{_PREFIX}{name}_value", flat, first.attrs)}
