"""The source stage: the continuous current over the aperture."""

import xarray as xr

from pccs.assembly.layout import aperture_of
from pccs.assembly.source import build_source
from pccs.assembly.target import target_of
from pccs.formats.datasets import aperture_attrs, aperture_in, dataset, values, variable
from pccs.sources.source import Source, nodes
from pccs.stages.modes import for_each_mode
from pccs.study.schema import Settings


def run(settings: Settings, upstream: xr.Dataset | None = None) -> xr.Dataset:
    return for_each_mode(_run, settings, upstream)


def _run(settings: Settings, upstream: None) -> xr.Dataset:
    aperture = aperture_of(settings)
    target, _ = target_of(settings.target, aperture)
    source = build_source(settings.source, target, aperture)
    if source is None:
        return xr.Dataset(attrs=aperture_attrs(aperture))
    axes = {
        name: variable(
            name, middle + nodes(count, size), "wavelengths", f"Chebyshev node in {name}"
        )
        for name, middle, count, size in zip(
            "xy", aperture.center, source.envelope.shape, aperture.size, strict=True
        )
    }
    meaning = "current density J, divided by the phase ramp that steers it to (steer_u, steer_v)"
    steer = {"steer_u": float(source.steer[0]), "steer_v": float(source.steer[1])}
    envelope = variable(("x", "y"), source.envelope, "1/wavelengths^2", meaning)
    return dataset({"envelope": envelope} | axes, aperture_attrs(aperture) | steer)


def source_in(data: xr.Dataset) -> Source | None:
    if "envelope" not in data.variables:
        return None
    steer = data.attrs["steer_u"], data.attrs["steer_v"]
    return Source(aperture_in(data), steer, values(data, "envelope"))
