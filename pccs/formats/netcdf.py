"""Datasets as NetCDF-4 files.

Files are built and parsed in memory, and Python moves the bytes. HDF5 therefore never locks a file
or meets a full disk. netCDF4 is called directly because xarray's encoding layer costs more than a
small design does.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pccs.errors import InputError
from pccs.formats.atomic import write_atomically

if TYPE_CHECKING:
    import netCDF4
    import xarray as xr

FORMAT_VERSION = 1

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HEADER_BYTES = 48
_COMPRESS_FROM_BYTES = 8192


class DamagedFile(InputError):
    """A file starts as NetCDF-4, but cannot be read to its end."""


def write(dataset: "xr.Dataset", path: Path | str) -> None:
    """Write a dataset atomically. Complex variables get a trailing dimension `complex`."""
    import netCDF4

    file = netCDF4.Dataset("memory", "w", memory=1)
    try:
        file.setncatts({**dataset.attrs, "format_version": FORMAT_VERSION})
        coordinates = [str(name) for name in dataset.coords if name not in dataset.dims]
        if coordinates:
            file.setncattr("coordinates", " ".join(coordinates))
        # Defining everything before writing anything spares a flush of the metadata each time.
        defined = [_define(file, str(name), data) for name, data in dataset.variables.items()]
        file.set_auto_maskandscale(False)
        for variable, values in defined:
            if values.size:
                variable[...] = values
    finally:
        image = file.close()
    write_atomically(Path(path), image[: _declared_size(bytes(image[:_HEADER_BYTES]))])


def read(path: Path | str) -> "xr.Dataset":
    """Return a pccs file as a dataset in memory, with complex variables restored."""
    import numpy as np
    import xarray as xr

    variables = {}
    listed: set[str] = set()
    with _opened(Path(path)) as file:
        file.set_auto_maskandscale(False)
        for name, variable in file.variables.items():
            dims, attrs = variable.dimensions, _attributes(variable)
            values = np.asarray(variable[...], dtype=object if variable.dtype is str else None)
            attrs.pop("_FillValue", None)
            listed.update(attrs.pop("coordinates", "").split())
            if variable.dtype is str:
                values = values.astype(str)
            elif attrs.pop("dtype", None) == "bool":
                values = values.astype(bool)
            elif dims[-1:] == ("complex",):
                dims, values = dims[:-1], values[..., 0] + 1j * values[..., 1]
            variables[name] = xr.Variable(dims, values, attrs)
        attrs = _attributes(file)
    listed.update(attrs.pop("coordinates", "").split())
    coordinates = {name: variables.pop(name) for name in sorted(listed)}
    return xr.Dataset(variables, coordinates, attrs)


def read_attributes(path: Path | str) -> dict[str, Any]:
    """Return only the global attributes of a pccs file."""
    with _opened(Path(path)) as file:
        return _attributes(file)


def is_whole(path: Path | str) -> bool:
    """Return whether the file exists and is as long as its own header says."""
    try:
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123
            size = _declared_size(file.read(_HEADER_BYTES))
            return size is not None and os.fstat(file.fileno()).st_size >= size
    except OSError:
        return False


def _declared_size(header: bytes) -> int | None:
    """Return the end-of-file address in an HDF5 superblock, or None if this is not one."""
    if len(header) < _HEADER_BYTES or not header.startswith(_SIGNATURE):
        return None
    start = 40 if header[8] == 0 else 28  # Superblock version 0, or 2 and later.
    return int.from_bytes(header[start : start + 8], "little")


def _define(file: "netCDF4.Dataset", name: str, data: "xr.Variable") -> tuple[Any, Any]:
    """Create a variable, and return it with the values to store in it."""
    import numpy as np

    values, dims, attrs = data.values, tuple(map(str, data.dims)), dict(data.attrs)
    if values.dtype.kind == "c":
        values, dims = np.stack([values.real, values.imag], axis=-1), (*dims, "complex")
    elif values.dtype.kind == "b":
        values, attrs["dtype"] = values.astype(np.int8), "bool"
    for dim, size in zip(dims, values.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    variable: Any
    if values.dtype.kind in "UOT":
        variable, values = file.createVariable(name, str, dims), values.astype(object)
    else:
        large = values.nbytes >= _COMPRESS_FROM_BYTES
        variable = file.createVariable(
            name, values.dtype, dims, zlib=large, complevel=1, fletcher32=large, fill_value=False
        )
    variable.setncatts(attrs)
    return variable, values


def _attributes(holder: Any) -> dict[str, Any]:
    return {
        name: value.item() if getattr(value, "ndim", None) == 0 else value
        for name, value in holder.__dict__.items()
    }


@contextmanager
def _opened(path: Path) -> Iterator["netCDF4.Dataset"]:
    import netCDF4

    foreign = f"{path} is not a pccs result. Give a file from the `design` column of a summary."
    damaged = f"{path} is cut short or damaged. Run its study again to recompute it."
    try:
        with path.open("rb") as stream:
            header = stream.read(_HEADER_BYTES)
            if not _SIGNATURE.startswith(header[: len(_SIGNATURE)]):
                raise InputError(foreign)
            stream.seek(0)
            image = stream.read()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    size = _declared_size(header)
    if size is None or len(image) < size:
        raise DamagedFile(damaged)
    try:
        with netCDF4.Dataset("memory", memory=image) as file:
            if "format_version" not in file.ncattrs():
                raise InputError(foreign)
            version = file.getncattr("format_version")
            if getattr(version, "ndim", None) != 0:
                raise InputError(foreign)
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, but this pccs reads up to "
                    f"{FORMAT_VERSION}. Upgrade pccs."
                )
            yield file
    except (OSError, RuntimeError, AttributeError, UnicodeError):
        raise DamagedFile(damaged) from None
