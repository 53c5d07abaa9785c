"""What a design file keeps of a coupled array, so that it needs neither patterns nor S matrix.

The ports' patterns stay in the user's files. A design holds their sum for its own currents, which
is as large as one port's pattern.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from pccs.conventions import ComplexArray, FloatArray, K, to_db
from pccs.formats.datasets import Variables, array_variables, values, variable
from pccs.formats.exports.excitation import Excitation
from pccs.metrics.survey import survey_of
from pccs.radiation.embedded import EmbeddedPatterns, as_one
from pccs.radiation.model import ArrayModel
from pccs.radiation.polar_spline import PolarSamples, PolarSpline
from pccs.study.schema import Settings
from pccs.targets.target import Target

_AXES = ("field_theta", "field_phi", "field_component")


def port_variables(
    model: ArrayModel, currents: ComplexArray, start: ComplexArray, target: Target
) -> Variables:
    variables: Variables = {}
    model, currents, start = model.radiator, model.waves(currents), model.waves(start)
    if model.scattering is not None:
        level = to_db(model.scattering.active_reflection(currents))
        meaning = "active reflection at the centre frequency, where the port is driven"
        variables["active_reflection_db"] = variable("element", level, "dB", meaning)
    if not isinstance(model, EmbeddedPatterns):
        return variables
    # The ports' names, which a generated layout lacks.
    variables |= array_variables(model.sites, currents)
    summed, centre = model.summer(1), model.sites.points[0] - model.sites.centred.points[0]
    for prefix, waves, when in (("", currents, ""), ("start_", start, " before optimizing")):
        theta, phi, field = summed(waves / survey_of(model, waves, target).peak[2])
        meaning = f"co- and cross-polar field over its peak{when}, about (centre_x, centre_y)"
        variables[f"{prefix}field"] = variable(_AXES, field, "1", meaning)
        variables[f"{prefix}field"].attrs |= {"centre_x": centre[0], "centre_y": centre[1]}
    variables["field"].attrs["drive"] = model.drive
    return variables | {
        _AXES[0]: variable(_AXES[0], theta, "rad", "θ of the summed field"),
        _AXES[1]: variable(_AXES[1], phi, "rad", "φ of the summed field"),
    }


def stored_field(data: xr.Dataset, prefix: str) -> Callable[[FloatArray, FloatArray], ComplexArray]:
    """Return the pattern of a design with embedded patterns, which is 1 at its peak."""
    field = data.variables[f"{prefix}field"]
    spline = PolarSpline(PolarSamples(values(data, _AXES[0]), values(data, _AXES[1]), field.values))
    x, y = field.attrs["centre_x"], field.attrs["centre_y"]
    return lambda u, v: as_one(spline(u, v)) * np.exp(1j * K * (x * u + y * v))


def with_stored_ports(array: Excitation, data: xr.Dataset, settings: Settings) -> Excitation:
    """Add to an excitation what its weights stand for, and what HFSS calls its ports.

    Older designs state neither. They tell of voltages in a warning, and have an index's names.
    """
    if "port_name" in data.variables:
        array = replace(array, hfss_names=tuple(map(str, values(data, "port_name"))))
    elif settings.array.layout != "file" and settings.element.file and settings.element.files:
        array = replace(array, hfss_names=array.names)
    if "field" not in data.variables:
        return array
    former = "voltage" if "the weights are voltages" in data.attrs["metrics"] else "wave"
    return replace(array, drive=data.variables["field"].attrs.get("drive", former))
