"""Datasets as NetCDF files.

The library sees only memory and a local scratch file, and Python moves the bytes. HDF5 therefore
never locks a file on a shared disk. netCDF4 is called directly because xarray's encoding layer
costs more than a small design does.
"""

import errno
import json
import tempfile
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from pccs.errors import InputError
from pccs.formats import netcdf_classic
from pccs.formats.atomic import write_atomically
from pccs.formats.netcdf_checks import CLASSIC, END_MARK, HDF5, Parts, checksums, is_unchanged

FORMAT_VERSION = 3

_COMPRESS_FROM_BYTES = 8192
# The library reads a classic header in blocks, and refuses an image that ends inside one.
_READ_AHEAD = bytes(8192)
# These say how values are stored, and are no longer true of the values in memory.
_ENCODING = ("_FillValue", "_Encoding", "_Unsigned", "scale_factor", "add_offset")
_END: Parts = {
    "end_mark": (
        (),
        np.ndarray((), ">f8", END_MARK),
        {"units": "1", "long_name": "end of the file"},
    )
}


class DamagedFile(InputError):
    """A file starts as NetCDF, but does not hold what was written to it."""


def write(
    dataset: xr.Dataset, path: Path | str, *, classic: bool = False, strings: bool = False
) -> None:
    """Write a dataset atomically. Complex variables get a trailing dimension `complex`.

    The file is NetCDF-4, unless `classic` allows that quicker format and the dataset fits it.
    Text is stored as bytes, which checksums cover, unless `strings` asks for NetCDF-4's own type.
    """
    attrs = {**dataset.attrs, "format_version": FORMAT_VERSION}
    if coordinates := [str(name) for name in dataset.coords if name not in dataset.dims]:
        attrs["coordinates"] = " ".join(coordinates)
    parts = {str(name): _storable(data) for name, data in dataset.variables.items()}
    stored = parts if strings else _text_as_bytes(parts)
    if classic and netcdf_classic.fits(stored, attrs):
        covered = {name: value for name, value in attrs.items() if name != "coordinates"}
        attrs["checksums"] = json.dumps(checksums(parts, covered))
        return write_atomically(Path(path), netcdf_classic.encode(stored | _END, attrs))
    # A NetCDF-4 file that is built in memory can never be appended to.
    with tempfile.TemporaryDirectory(prefix="pccs-") as folder:
        scratch = Path(folder, "scratch.nc")
        try:
            with netCDF4.Dataset(scratch, "w") as file:
                _fill(file, stored, attrs)
        except RuntimeError as error:
            if "HDF error" not in str(error):
                raise
            raise OSError(errno.ENOSPC, "No room for a scratch file", folder) from None
        return write_atomically(Path(path), scratch.read_bytes())


def read(path: Path | str, *, indexed: bool = True) -> xr.Dataset:
    """Return a pccs file as a dataset in memory, also after another program has saved it.

    Without `indexed` the coordinates get no pandas indexes, which cost as much as the reading.
    """

    parts, attrs = _load(Path(path))
    listed = set(attrs.pop("coordinates", "").split())
    variables = {}
    for name, (dims, values, own) in parts.items():
        listed.update(own.pop("coordinates", "").split(), [name] * (dims == (name,)))
        if own.pop("dtype", None) == "bool":
            values = values.astype(bool)
        elif "complex" in dims:
            pairs = np.ascontiguousarray(np.moveaxis(values, dims.index("complex"), -1))
            dims = tuple(dim for dim in dims if dim != "complex")
            values = pairs.view(f"c{2 * values.itemsize}")[..., 0]
        variables[name] = xr.Variable(dims, values, own, fastpath=values.ndim > 0)
    coords = {name: variables.pop(name) for name in parts if name in listed}
    return xr.Dataset(variables, coords if indexed else xr.Coordinates(coords, indexes={}), attrs)


def _storable(data: xr.Variable) -> tuple[tuple[str, ...], Any, dict[str, Any]]:

    dims, values, attrs = tuple(map(str, data.dims)), data.values, dict(data.attrs)
    if values.dtype.kind == "c":
        return (*dims, "complex"), np.stack([values.real, values.imag], axis=-1), attrs
    if values.dtype.kind == "b":
        return dims, values.astype(np.int8), attrs | {"dtype": "bool"}
    return dims, values.astype(object).astype(str) if values.dtype.kind in "OT" else values, attrs


def _text_as_bytes(parts: Parts) -> Parts:
    stored: Parts = {}
    for name, (dims, values, own) in parts.items():
        if values.dtype.kind == "U":
            values = np.char.encode(values)[..., None].view("S1")
            dims, own = (*dims, f"{name}_byte"), own | {"_Encoding": "utf-8"}
        stored[name] = dims, values, own
    return stored


def _fill(file: Any, parts: Parts, attrs: dict[str, Any]) -> None:
    file.set_fill_off()
    file.setncatts(attrs)
    # Defining everything before writing anything spares a flush of the metadata each time.
    for name, (dims, values, own) in parts.items():
        for dim, size in zip(dims, values.shape, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, size)
        if values.dtype.kind == "U":
            variable = file.createVariable(name, str, dims)
        else:
            large = values.nbytes >= _COMPRESS_FROM_BYTES
            options = {"zlib": large, "complevel": 1, "fletcher32": bool(dims)}
            variable = file.createVariable(name, values.dtype.str[1:], dims, **options)
        variable.setncatts(own)
    file.set_auto_maskandscale(False)
    file.set_auto_chartostring(False)
    for name, (_, values, _) in parts.items():
        if values.size:
            file.variables[name][...] = (
                values.astype(object) if values.dtype.kind == "U" else values
            )


def _load(path: Path) -> tuple[Parts, dict[str, Any]]:
    foreign = f"{path} is not a pccs result. Give a file from the `design` column of a summary."
    try:
        with path.open("rb") as stream:
            start = stream.read(len(HDF5))
            if not any(mark.startswith(start[: len(mark)]) for mark in (HDF5, CLASSIC)):
                raise InputError(foreign)
            image = start + stream.read()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        parts, attrs = _decode(image)
    except (OSError, RuntimeError, AttributeError, ValueError, LookupError, TypeError):
        raise DamagedFile(
            f"{path} is cut short or damaged. Get another copy, or compute it again."
        ) from None
    version = attrs.get("format_version")
    if not isinstance(version, int):
        raise InputError(foreign)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this pccs reads up to {FORMAT_VERSION}. "
            "Upgrade pccs."
        )
    return parts, attrs


def _decode(image: bytes) -> tuple[Parts, dict[str, Any]]:

    is_classic = image.startswith(CLASSIC)
    with netCDF4.Dataset("memory", memory=image + _READ_AHEAD * is_classic) as file:
        if is_classic and any(data.size > len(image) for data in file.variables.values()):
            raise ValueError("a variable is longer than the file")
        file.set_auto_chartostring(False)
        parts = {name: _part(data) for name, data in file.variables.items() if name not in _END}
        attrs = _attributes(file)
    if is_classic and not is_unchanged(image, parts, attrs):
        raise ValueError("a checksum does not match")
    return parts, {k: v for k, v in attrs.items() if k not in ("checksums", "file_check")}


def _part(variable: Any) -> tuple[tuple[str, ...], Any, dict[str, Any]]:

    dims, own = variable.dimensions, _attributes(variable)
    is_packed = "scale_factor" in own or "add_offset" in own
    variable.set_auto_maskandscale(is_packed)
    values = np.ma.filled(variable[...], np.nan) if is_packed else np.asarray(variable[...])
    if variable.dtype is str:
        values = values.astype(str)
    elif values.dtype == "S1":
        dims, values = dims[:-1], np.char.decode(values.view(f"S{values.shape[-1]}")[..., 0])
    elif values.dtype.names:  # xarray's `auto_complex` saves a compound of two parts.
        dims, values = (*dims, "complex"), np.stack([values[n] for n in values.dtype.names], -1)
    return dims, values, {name: value for name, value in own.items() if name not in _ENCODING}


def _attributes(holder: Any) -> dict[str, Any]:
    return {
        name: value.item() if getattr(value, "ndim", None) == 0 else value
        for name, value in holder.__dict__.items()
    }
