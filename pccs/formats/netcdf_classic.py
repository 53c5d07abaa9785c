"""Small datasets in NetCDF's classic format, a fifth of the time and the space of NetCDF-4.

The format states neither its length nor a checksum, so the attribute `file_check` holds both, near
the start of the file.
"""

import io
import zlib
from typing import Any

import numpy as np
from scipy.io import netcdf_file

Parts = dict[str, tuple[tuple[str, ...], np.ndarray, dict[str, Any]]]

_LARGEST_BYTES = 250_000
_TYPES = {np.dtype(name) for name in ("i1", "i2", "i4", "f4", "f8")}
_BLANK = b"?" * 21


def fits(parts: Parts, attrs: dict[str, Any]) -> bool:
    """Return whether the format, which has no empty axis and no 64-bit integer, can hold these."""
    arrays = [values for _, values, _ in parts.values()]
    settings = [*attrs.values(), *(v for _, _, own in parts.values() for v in own.values())]
    return (
        all(a.size and a.ndim and (a.dtype in _TYPES or a.dtype.kind == "U") for a in arrays)
        and sum(a.nbytes for a in arrays) <= _LARGEST_BYTES
        and all(isinstance(v, str | float) or (type(v) is int and abs(v) < 2**31) for v in settings)
    )


def encode(parts: Parts, attrs: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    with netcdf_file(buffer, "w", version=2) as file:
        file._attributes.update({"file_check": _BLANK} | _encoded(attrs))
        for name, (dims, values, own) in parts.items():
            if values.dtype.kind == "U":
                values = np.char.encode(values)[..., None].view("S1")
                dims, own = (*dims, f"{name}_byte"), own | {"_Encoding": "utf-8"}
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            variable = file.createVariable(name, values.dtype, dims)
            variable[:] = values
            variable._attributes.update(_encoded(own))
        file.flush()
        image = buffer.getvalue()
        buffer.close()  # Or closing the file would write it all again.
    return image.replace(_BLANK, _check(image), 1)


def decode(image: bytes) -> tuple[Parts, dict[str, Any]]:
    parts: Parts = {}
    with netcdf_file(io.BytesIO(image)) as file:
        for name, variable in file.variables.items():
            dims, values, own = variable.dimensions, variable.data, _decoded(variable._attributes)
            if own.pop("_Encoding", None):
                dims, values = (
                    dims[:-1],
                    np.char.decode(values.view(f"S{values.shape[-1]}")[..., 0]),
                )
            parts[name] = dims, values.astype(values.dtype.newbyteorder("=")), own
        attrs = _decoded(file._attributes)
    stated = attrs.pop("file_check").encode()
    if stated != _check(image.replace(stated, _BLANK, 1)):
        raise ValueError("the checksum does not match")
    return parts, attrs


def _check(blank_image: bytes) -> bytes:
    return b"%012d %08x" % (len(blank_image), zlib.crc32(blank_image))


def _encoded(attrs: dict[str, Any]) -> dict[str, Any]:
    kinds: dict[type, Any] = {str: str.encode, int: np.int32}
    return {name: kinds.get(type(value), np.float64)(value) for name, value in attrs.items()}


def _decoded(attrs: dict[str, Any]) -> dict[str, Any]:
    return {k: v.decode() if isinstance(v, bytes) else v.item() for k, v in attrs.items()}
