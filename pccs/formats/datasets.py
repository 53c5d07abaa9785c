"""How sites, currents, subarrays and the aperture are laid out in the stages' datasets."""

import json
from math import isfinite
from typing import Any

import numpy as np
import xarray as xr

from pccs.arrays.feed import Feed
from pccs.arrays.rings import Rings
from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray
from pccs.sources.source import Aperture

Variables = dict[str, xr.Variable]


def variable(dims: str | tuple[str, ...], values: Any, units: str, long_name: str) -> xr.Variable:
    return xr.Variable(dims, np.asarray(values), {"units": units, "long_name": long_name})


def dataset(variables: Variables, attrs: dict[str, Any]) -> xr.Dataset:
    """Return a dataset without pandas indexes, which would cost more than a small stage does."""
    coords = {name: data for name, data in variables.items() if data.dims == (name,)}
    others = {name: data for name, data in variables.items() if name not in coords}
    return xr.Dataset(others, xr.Coordinates(coords, indexes={}), attrs)


def values(data: xr.Dataset, name: str) -> Any:
    return data.variables[name].values


def array_variables(sites: Sites, currents: ComplexArray, prefix: str = "") -> Variables:
    """Return an array's variables. With a prefix, it is the array before optimizing."""
    dim, when = f"{prefix}element", " before optimizing" if prefix else ""
    variables = {
        f"{prefix}x": variable(dim, sites.x, "wavelengths", f"element position in x{when}"),
        f"{prefix}y": variable(dim, sites.y, "wavelengths", f"element position in y{when}"),
        f"{prefix}current": variable(dim, currents, "1", f"current over the largest{when}"),
    }
    variables[f"{prefix}x"].attrs["element_area"] = sites.element_area
    if sites.names is not None and not prefix:
        variables["name"] = variable(dim, sites.names, "1", "name in the layout file")
    if sites.excluded is not None and not prefix:
        meaning = "1 for an element in array.exclude"
        variables["excluded"] = variable(dim, sites.excluded.astype(np.int8), "1", meaning)
    if (rings := sites.rings) is not None and not prefix:
        variables |= {
            "ring_radius": variable("ring", rings.radii, "wavelengths", "radius of the ring"),
            "ring_count": variable("ring", rings.counts.astype(np.int32), "1", "sites on the ring"),
            "ring_rotation": variable("ring", rings.rotations, "rad", "azimuth of its first site"),
        }
    return variables


def array_in(data: xr.Dataset, prefix: str = "") -> tuple[Sites, ComplexArray]:
    """Return the sites, and what the controller sets: behind a feed, not the elements' currents."""
    x, rings, names = data.variables[f"{prefix}x"], None, None
    if "ring_radius" in data.variables and not prefix:
        counts = values(data, "ring_count").astype(np.intp)
        rings = Rings(values(data, "ring_radius"), counts, values(data, "ring_rotation"))
    if "name" in data.variables and not prefix:
        names = tuple(map(str, values(data, "name")))
    area = float(x.attrs.get("element_area", np.inf))
    excluded = values(data, "excluded") != 0 if "excluded" in data.variables else None
    y = values(data, f"{prefix}y")
    sites = Sites(x.values, y, area, rings=rings, names=names, excluded=excluded)
    return sites, values(data, prefix + ("setting" if "setting" in data.variables else "current"))


def subarray_variables(feed: Feed | None, sites: Sites, currents: ComplexArray) -> Variables:
    """Return the feed, and the weights that give these currents at the working elements."""
    if feed is None:
        return {}
    weights = feed.weights(currents, sites.live)
    fixed = np.zeros(len(sites)) if feed.phasor is None else np.angle(feed.phasor)
    numbers = (feed.index + 1).astype(np.int32)
    return {
        "subarray_number": variable("element", numbers, "1", "the element's subarray, from 1"),
        "subarray_phase": variable("element", fixed, "rad", "fixed phase inside the subarray"),
        "weight": variable("subarray", weights, "1", "current of the subarray's elements"),
    }


def subarrays_in(data: xr.Dataset) -> Feed | None:
    if "subarray_number" not in data.variables:
        return None
    index, fixed = values(data, "subarray_number") - 1, values(data, "subarray_phase")
    return Feed(index.astype(np.intp), np.exp(1j * fixed) if fixed.any() else None)


def aperture_attrs(aperture: Aperture) -> dict[str, str]:
    fields = {"size": aperture.size, "center": aperture.center, "round": aperture.is_round}
    optional = {"line": aperture.is_line, "tilt": aperture.tilt}
    return {"aperture": json.dumps(fields | {key: v for key, v in optional.items() if v})}


def aperture_in(data: xr.Dataset) -> Aperture:
    fields = json.loads(data.attrs["aperture"])
    size, center = tuple(fields["size"]), tuple(fields["center"])
    return Aperture(
        size, center, fields["round"], fields.get("line", False), fields.get("tilt", 0.0)
    )


def metrics_json(figures: dict[str, Any]) -> str:
    """Return figures as strict JSON, in which an undefined one is null."""
    return json.dumps(
        {
            name: None if isinstance(value, float) and not isfinite(value) else value
            for name, value in figures.items()
        }
    )
