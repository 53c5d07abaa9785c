"""What a design file carries of its inputs, so that it needs no input file."""

import numpy as np
import shapely
import xarray as xr

from pccs.arrays.elements import Tabulated
from pccs.arrays.sites import Sites
from pccs.assembly.element import element_of
from pccs.assembly.envelopes import Tables, read_tables, table_files
from pccs.assembly.fed_model import with_stored_feed
from pccs.assembly.feed import subarray_names
from pccs.assembly.footprints import outline_of
from pccs.assembly.port_names import hfss_names
from pccs.assembly.target import build_target
from pccs.formats.datasets import Variables, aperture_in, values, variable
from pccs.formats.tables.envelopes import Listed
from pccs.radiation.model import ArrayModel
from pccs.radiation.shared_pattern import SharedPattern
from pccs.study.schema import Settings
from pccs.targets.mounting import FLATTENING
from pccs.targets.target import Target

_TABLE = ("element_theta", "element_phi")


def input_variables(settings: Settings, model: ArrayModel) -> Variables:
    variables: Variables = {}
    element = model.nominal.element
    for number, area in enumerate(settings.target.footprints.values()):
        variables |= outline_variable(number, outline_of(area)[0], FLATTENING)
    for (number, side), table in read_tables(settings.target).items():
        name = f"envelope_{number}_{side}"
        variables[f"{name}_angle"] = variable(f"{name}_point", table.degrees, "degree", "angle")
        variables[name] = variable(f"{name}_point", table.levels, table.unit, f"{side} bound")
    if isinstance(element, Tabulated) and model.nominal is model.radiator:
        variables |= {
            "element_theta": variable(_TABLE[0], element.theta, "rad", "θ of the element table"),
            "element_phi": variable(_TABLE[1], element.phi, "rad", "φ of the element table"),
            "element_field": variable(_TABLE, element.magnitude, "1", "element field"),
            "element_power": variable(_TABLE, element.power, "1", "element power, front and back"),
        }
    if listed := subarray_names(settings):
        variables["subarray_name"] = variable("subarray", listed, "1", "name in its table")
    if names := hfss_names(settings, model):
        variables["port_name"] = variable("element", names, "1", "name of the port in HFSS")
    return variables


def outline_variable(number: int, outline: shapely.Geometry, flattening: float) -> Variables:
    """Return a footprint's outline, with the flattening of the Earth that the design took."""
    binary = np.frombuffer(shapely.to_wkb(outline), np.uint8)
    meaning = "outline in longitude and latitude, as well-known binary"
    stored = variable(f"outline_{number}_byte", binary, "1", meaning)
    stored.attrs["flattening"] = flattening
    return {f"outline_{number}": stored}


def stored_outline(data: xr.Dataset, number: int) -> shapely.Geometry:
    return shapely.from_wkb(values(data, f"outline_{number}").tobytes())


def stored_target(data: xr.Dataset, settings: Settings) -> Target:
    outlines = {key: stored_outline(data, n) for n, key in enumerate(settings.target.footprints)}
    flattening = data.variables["outline_0"].attrs["flattening"] if outlines else FLATTENING
    tables = _stored_tables(data, settings)
    return build_target(settings.target, aperture_in(data), outlines, float(flattening), tables)[0]


def _stored_tables(data: xr.Dataset, settings: Settings) -> Tables:
    names = {key: "envelope_{}_{}".format(*key) for key in table_files(settings.target)}
    return {
        key: Listed(values(data, f"{name}_angle"), values(data, name), data[name].attrs["units"])
        for key, name in names.items()
    }


def stored_model(data: xr.Dataset, settings: Settings, sites: Sites) -> ArrayModel:
    """Return the model of a design with a shared pattern."""
    is_tabulated = settings.element.kind == "file"
    element = stored_element(data) if is_tabulated else element_of(settings.element, None)[0]
    radiator = SharedPattern(sites, element, settings.element.gain_dbi)
    return with_stored_feed(radiator, data, settings)


def stored_element(data: xr.Dataset) -> Tabulated:
    return Tabulated(*(values(data, name) for name in (*_TABLE, "element_field", "element_power")))
