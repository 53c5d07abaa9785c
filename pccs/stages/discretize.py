"""The discretize stage: sites, and the currents that the source gives them."""

import xarray as xr

from pccs.assembly.feed import subarrays_of
from pccs.assembly.layout import layout_of
from pccs.assembly.source import start_currents
from pccs.assembly.target import target_of
from pccs.formats.datasets import aperture_in, array_variables, subarray_variables
from pccs.stages.modes import for_each_mode
from pccs.stages.source import source_in
from pccs.study.schema import Settings


def run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    return for_each_mode(_run, settings, upstream)


def _run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    target, _ = target_of(settings.target, aperture_in(upstream))
    layout = layout_of(settings, target.reach)
    currents = start_currents(settings, target, source_in(upstream), layout)
    variables = array_variables(layout, currents)
    variables |= subarray_variables(subarrays_of(settings, layout), layout, currents)
    return xr.Dataset(variables, attrs={"aperture": upstream.attrs["aperture"]})
