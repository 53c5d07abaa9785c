"""A summary as a dataset whose dimensions are the cases and the swept settings."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from pccs.conventions import Numbers
from pccs.results.columns import TEXT, describe
from pccs.results.values import as_labels, as_numbers
from pccs.study.schema import Settings
from pccs.study.sections.fields import section_of


def to_cube(frame: pd.DataFrame, axes: Sequence[str]) -> xr.Dataset:
    """Return the summary over case and axes, or over `point` if the points fill no such grid."""
    keys = ["case", *axes] if (frame["case"] != "").any() else list(axes)
    settings = {key: _coordinate(frame[key]) for key in keys}
    levels = {key: _levels(values) for key, values in settings.items()}
    shape = [len(values) for values, _ in levels.values()]
    order = None
    if keys and math.prod(shape) == len(frame):
        cells = np.ravel_multi_index([codes for _, codes in levels.values()], shape)
        order = np.argsort(cells) if len(np.unique(cells)) == len(frame) else None

    names = _netcdf_names(list(frame.columns))
    if order is None:
        dims, shape, order = ["point"], [len(frame)], np.arange(len(frame))
        given = {"point": frame["point"].to_numpy(int), **settings}
        coords = {key: (dims, values) for key, values in given.items()}
    else:
        dims = [names[key] for key in keys]
        coords = {key: ([names[key]], values) for key, (values, _) in levels.items()}
    variables = {
        key: (dims, _values(frame[key])[order].reshape(shape))
        for key in frame.columns
        if key not in coords and key != "case"
    }
    return xr.Dataset(
        {names[key]: (*data, _attributes(key)) for key, data in variables.items()},
        {names[key]: (*data, _attributes(key)) for key, data in coords.items()},
    )


def _coordinate(column: pd.Series) -> Numbers:
    numbers = as_numbers(column)
    if numbers is None or np.isnan(numbers).any():
        return np.array(as_labels(column), str)
    return numbers.astype(int) if pd.api.types.is_integer_dtype(column) else numbers


def _levels(values: Numbers) -> tuple[Numbers, Numbers]:
    """Return the different values, numbers in rising order, and the index of each among them."""
    codes, levels = pd.factorize(values, sort=values.dtype.kind != "U")
    return np.asarray(levels, values.dtype), codes


def _values(column: pd.Series) -> Numbers:
    if pd.api.types.is_bool_dtype(column):
        return column.to_numpy(bool, na_value=False)
    if column.name in TEXT or not pd.api.types.is_numeric_dtype(column):
        return column.fillna("").to_numpy(object)
    return column.to_numpy(int if column.name == "point" else float, na_value=np.nan)


def _netcdf_names(columns: list[str]) -> dict[str, str]:
    """Return a legal and distinct name for each column: a slash would make a NetCDF group."""
    names: dict[str, str] = {}
    for column in columns:
        name = re.sub(r"[/\x00-\x1f\x7f]", "_", column).encode()[:200].decode(errors="ignore")
        while name != column and (name in columns or name in names.values()):
            name += "_"
        names[column] = name
    return names


def _attributes(name: str) -> dict[str, str]:
    column = describe(name)
    words = _description(name) if column.long_name == name else None
    return {"units": column.units, "long_name": words or column.long_name}


def _description(setting: str) -> str | None:
    """Return the first sentence of what the schema says of a setting."""
    section, words = section_of(Settings), None
    for key in re.findall(r"[a-z_]+", re.sub(r"^modes\.[^.]+", "modes", setting)):
        if section is None or key not in section.model_fields:
            break
        field = section.model_fields[key]
        section, words = section_of(field.annotation), field.description
    return f"{setting}: {words.split('. ')[0].rstrip('.')}" if words else None
