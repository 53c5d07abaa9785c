"""Brings a footprint design of format version 1 into today's frame.

Version 1 had y and v to the north, which with x east and z to the Earth is left-handed, and it
took the Earth for a sphere. The design's mirror image in y has the same figures, and lights the
right ground. Its outlines lack the attribute `flattening`, which tells it from later designs.
"""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from pccs.assembly.stored_inputs import outline_variable, stored_element, stored_outline
from pccs.conventions import IntArray, to_db
from pccs.formats.datasets import Variables, aperture_attrs, aperture_in, values
from pccs.study.validation import parse_settings
from pccs.targets.mounting import EARTH_DISK

_SAME_PLACE = 1e-7
_NOTABLE_ASYMMETRY_DB = 0.01


def migrated(data: xr.Dataset) -> xr.Dataset:
    """Return a design in today's frame. One that had to change says how, in `migration`."""
    if "outline_0" not in data.variables or "flattening" in data.variables["outline_0"].attrs:
        return data
    variables = {str(name): held for name, held in data.variables.items()}
    partners = {prefix: _partners(data, prefix) for prefix in ("", "start_")}
    keeps_sites = all(found is not None for found in partners.values())
    attrs = data.attrs | {"migration": " ".join(_note(data, keeps_sites))}
    if keeps_sites:
        for prefix, found in partners.items():
            variables[f"{prefix}current"] = variables[f"{prefix}current"][found]
    else:
        for name in {"y", "start_y", "ring_rotation"} & variables.keys():
            variables[name] = variables[name].copy(data=0.0 - values(data, name))
        aperture = aperture_in(data)
        attrs |= aperture_attrs(replace(aperture, center=(aperture.center[0], -aperture.center[1])))
    if "pattern_db" in variables:
        variables["pattern_db"] = variables["pattern_db"].isel(v=slice(None, None, -1))
    return xr.Dataset(variables | _mirrored_element(data) | _outlines(data), attrs=attrs)


def _partners(data: xr.Dataset, prefix: str) -> IntArray | None:
    """Return the site at each site's mirror image, if all have one."""
    sites = np.column_stack([values(data, f"{prefix}{axis}") for axis in "xy"])
    distance, partner = KDTree(sites).query(sites * (1, -1))
    return partner if distance.max() < _SAME_PLACE else None


def _mirrored_element(data: xr.Dataset) -> Variables:
    if "element_phi" not in data.variables:
        return {}
    phi = np.mod(-values(data, "element_phi"), 2 * np.pi)
    order = np.argsort(phi)
    tables = {
        name: data.variables[name].isel(element_phi=order)
        for name in ("element_field", "element_power")
    }
    return tables | {"element_phi": data.variables["element_phi"].copy(data=phi[order])}


def _outlines(data: xr.Dataset) -> Variables:
    """Return an outline for each footprint, where version 1 has one for each file."""
    footprints = parse_settings(json.loads(data.attrs["settings"])).target.footprints.values()
    files = list(dict.fromkeys(area.file for area in footprints))
    variables: Variables = {}
    for number, area in enumerate(footprints):
        variables |= outline_variable(number, stored_outline(data, files.index(area.file)), 0.0)
    return variables


def _note(data: xr.Dataset, keeps_sites: bool) -> Iterator[str]:
    yield (
        "This footprint design was stored in format version 1, whose exports light the mirror "
        "image of the footprint: discard those. It now has z to the Earth, x east and y south."
    )
    if keeps_sites:
        yield "Every element keeps its place, and takes the current of its mirror image in y."
    else:
        yield (
            "Its layout is not symmetric in y, so every y has changed sign: the currents suit the "
            "mirror image of the layout that was given. Build the exported positions, or, for an "
            "array that exists, run the study again."
        )
    if (asymmetry := _element_asymmetry_db(data)) > _NOTABLE_ASYMMETRY_DB:
        yield (
            "Its figures and pattern hold for the mirror image of the element's pattern, which "
            f"differs from the file's by up to {asymmetry:.2f} dB on the Earth. For the element as "
            "it is, run the study again."
        )
    yield "Its figures take the Earth for a sphere, which misplaces a coast by up to 0.04°."


def _element_asymmetry_db(data: xr.Dataset) -> float:
    if "element_phi" not in data.variables:
        return 0.0
    element = stored_element(data)
    points = np.outer(np.linspace(0, EARTH_DISK, 16), np.exp(1j * np.linspace(0, np.pi, 37)))
    above, below = (to_db(element.field(points.real, side * points.imag)) for side in (1, -1))
    return float(np.abs(above - below).max())
