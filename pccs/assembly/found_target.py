"""From an existing design to a target that fits its beam, so that it is measured like any other."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
import xarray as xr
from shapely import Geometry

from pccs.assembly.model import model_of
from pccs.assembly.target import target_of
from pccs.formats.datasets import aperture_attrs, aperture_in, array_in
from pccs.metrics.main_beam import MainBeam, main_beam
from pccs.metrics.survey import line_axis, survey_of
from pccs.sources.source import Aperture
from pccs.study.schema import Settings
from pccs.study.sections.fields import AXES
from pccs.targets.shapes import Brush, Outline, disk

# A polygon is typed one transition outside its core. This one is in sidelobe widths.
_TRANSITION = 0.1


def with_a_beam(settings: Settings, design: xr.Dataset) -> tuple[Settings, xr.Dataset]:
    """Return both as they are or, if no beam is stated, with the one that the currents give.

    The design keeps it as the attribute `found_beam`, which `Settings.with_beam` takes. Elements
    in one row along x are taken for a line array.
    """
    if settings.target.has_beam:
        return settings, design
    sites, currents = array_in(design)
    aperture, along = aperture_in(design), line_axis(sites.where(currents != 0))
    if along is not None and abs(along[1]) < 1e-6 and not aperture.tilt:
        aperture = replace(aperture, is_line=True)
    view = target_of(settings.target, aperture)[0]
    beam = main_beam(survey_of(model_of(settings, sites), currents, view), aperture.size)
    found = _shape(beam, aperture, view.field_of_view) | {"main_lobe": _corners(beam.main_lobe)}
    design = design.assign_attrs(aperture_attrs(aperture), found_beam=json.dumps(found))
    return settings.with_beam(design.attrs["found_beam"]), design


def _shape(beam: MainBeam, aperture: Aperture, reach: float) -> dict[str, Any]:
    """Return the settings of a difference beam, a pencil, or a shape with half power for a core."""
    center = np.round(beam.center, 7) + 0.0
    if beam.difference_axis is not None:
        difference = AXES[beam.difference_axis]
        return {"shape": "pencil", "center": center.tolist(), "difference": difference}
    if not beam.is_flat:
        # Rounding must not take a peak on the rim out of view.
        center *= reach / max(np.hypot(*center), reach)
        return {"shape": "pencil", "center": center.tolist()}
    if aperture.is_line:
        ends = np.clip(beam.half_power.bounds[::2], -reach, reach)
        return {"shape": "sector", "azimuth": np.degrees(np.arcsin(ends)).tolist()}
    along_u, along_v = (_TRANSITION * min(1 / size, reach) for size in aperture.size)
    brush = Brush((along_u, along_v), min(along_u, along_v) / 100)
    region = Outline(beam.half_power).grown(1, brush) & disk(reach, (0, 0)).grown(0, brush)
    vertices = _corners(region.simplify(brush.precision))
    return {"shape": "polygon", "vertices": vertices, "transition": [along_u, along_v]}


def _corners(area: Geometry) -> list[list[float]]:
    largest = max(shapely.get_parts(area), key=shapely.area)
    return shapely.get_coordinates(largest.exterior)[:-1].tolist()
