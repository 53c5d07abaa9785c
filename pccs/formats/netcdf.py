"""Datasets as NetCDF files.

Files are built and parsed in memory, and Python moves the bytes. HDF5 therefore never locks a file
or meets a full disk. netCDF4 is called directly because xarray's encoding layer costs more than a
small design does.
"""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pccs.errors import InputError
from pccs.formats.atomic import write_atomically

if TYPE_CHECKING:
    import xarray as xr

    from pccs.formats.netcdf_classic import Parts

FORMAT_VERSION = 1

_HDF5, _CLASSIC = b"\x89HDF\r\n\x1a\n", b"CDF\x02"
_CLASSIC_SIZE = re.compile(rb"file_check.{10}([0-9]{12})", re.DOTALL)
_HEADER_BYTES = 2048
_COMPRESS_FROM_BYTES = 8192


class DamagedFile(InputError):
    """A file starts as NetCDF, but cannot be read to its end."""


def write(dataset: "xr.Dataset", path: Path | str, *, classic: bool = False) -> None:
    """Write a dataset atomically. Complex variables get a trailing dimension `complex`.

    The file is NetCDF-4, unless `classic` allows that quicker format and the dataset fits it.
    """
    attrs = {**dataset.attrs, "format_version": FORMAT_VERSION}
    if coordinates := [str(name) for name in dataset.coords if name not in dataset.dims]:
        attrs["coordinates"] = " ".join(coordinates)
    parts = {str(name): _storable(data) for name, data in dataset.variables.items()}
    if classic:
        from pccs.formats import netcdf_classic

        if netcdf_classic.fits(parts, attrs):
            return write_atomically(Path(path), netcdf_classic.encode(parts, attrs))
    return write_atomically(Path(path), _encode(parts, attrs))


def read(path: Path | str) -> "xr.Dataset":
    """Return a pccs file as a dataset in memory, with complex variables restored."""
    import xarray as xr

    parts, attrs = _load(Path(path), with_variables=True)
    listed = set(attrs.pop("coordinates", "").split())
    variables = {}
    for name, (dims, values, own) in parts.items():
        own.pop("_FillValue", None)
        listed.update(own.pop("coordinates", "").split())
        if own.pop("dtype", None) == "bool":
            values = values.astype(bool)
        elif dims[-1:] == ("complex",):
            dims, values = dims[:-1], values.view(f"c{2 * values.itemsize}")[..., 0]
        variables[name] = xr.Variable(dims, values, own, fastpath=values.ndim > 0)
    coordinates = {name: variables.pop(name) for name in sorted(listed)}
    return xr.Dataset(variables, coordinates, attrs)


def read_attributes(path: Path | str) -> dict[str, Any]:
    """Return only the global attributes of a pccs file."""
    return _load(Path(path), with_variables=False)[1]


def is_whole(path: Path | str) -> bool:
    """Return whether the file exists and is as long as its own header says."""
    try:
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123
            size = _declared_size(file.read(_HEADER_BYTES))
            return size is not None and os.fstat(file.fileno()).st_size >= size
    except OSError:
        return False


def _declared_size(header: bytes) -> int | None:
    if header.startswith(_CLASSIC) and (found := _CLASSIC_SIZE.search(header)):
        return int(found[1])
    if len(header) < 48 or not header.startswith(_HDF5):
        return None
    start = 40 if header[8] == 0 else 28  # The end-of-file address, by the superblock's version.
    return int.from_bytes(header[start : start + 8], "little")


def _storable(data: "xr.Variable") -> tuple[tuple[str, ...], Any, dict[str, Any]]:
    import numpy as np

    dims, values, attrs = tuple(map(str, data.dims)), data.values, dict(data.attrs)
    if values.dtype.kind == "c":
        return (*dims, "complex"), np.stack([values.real, values.imag], axis=-1), attrs
    if values.dtype.kind == "b":
        return dims, values.astype(np.int8), attrs | {"dtype": "bool"}
    return dims, values.astype(object).astype(str) if values.dtype.kind in "OT" else values, attrs


def _encode(parts: "Parts", attrs: dict[str, Any]) -> memoryview:
    import netCDF4

    file: Any = netCDF4.Dataset("memory", "w", memory=1)
    try:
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
                options = {"zlib": large, "complevel": 1, "fletcher32": large, "fill_value": False}
                variable = file.createVariable(name, values.dtype, dims, **options)
            variable.setncatts(own)
        file.set_auto_maskandscale(False)
        for name, (_, values, _) in parts.items():
            if values.size:
                file.variables[name][...] = (
                    values.astype(object) if values.dtype.kind == "U" else values
                )
    finally:
        image = file.close()
    return image[: _declared_size(bytes(image[:_HEADER_BYTES]))]


def _decode(image: bytes, with_variables: bool) -> tuple["Parts", dict[str, Any]]:
    import netCDF4
    import numpy as np

    parts: Parts = {}
    with netCDF4.Dataset("memory", memory=image) as file:
        file.set_auto_maskandscale(False)
        for name, variable in file.variables.items() if with_variables else ():
            values = np.array(variable[...], str if variable.dtype is str else None, order="C")
            parts[name] = variable.dimensions, values, _attributes(variable)
        return parts, _attributes(file)


def _attributes(holder: Any) -> dict[str, Any]:
    return {
        name: value.item() if getattr(value, "ndim", None) == 0 else value
        for name, value in holder.__dict__.items()
    }


def _load(path: Path, *, with_variables: bool) -> tuple["Parts", dict[str, Any]]:
    foreign = f"{path} is not a pccs result. Give a file from the `design` column of a summary."
    damaged = f"{path} is cut short or damaged. Run its study again to recompute it."
    try:
        with path.open("rb") as stream:
            header = stream.read(_HEADER_BYTES)
            size = _declared_size(header)
            if size is None and not _HDF5.startswith(header[: len(_HDF5)]):
                raise InputError(foreign)
            image = header + stream.read()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    if size is None or len(image) < size:
        raise DamagedFile(damaged)
    try:
        if header.startswith(_CLASSIC):
            from pccs.formats import netcdf_classic

            parts, attrs = netcdf_classic.decode(image)
        else:
            parts, attrs = _decode(image, with_variables)
    except (OSError, RuntimeError, AttributeError, ValueError, LookupError, TypeError):
        raise DamagedFile(damaged) from None
    version = attrs.get("format_version")
    if not isinstance(version, int):
        raise InputError(foreign)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this pccs reads up to {FORMAT_VERSION}. "
            "Upgrade pccs."
        )
    return parts, attrs
