"""What a user is told about a target: its core, and where sidelobes begin, in degrees."""

import numpy as np
import shapely
from shapely import Geometry

from pccs.assembly.cache import remembered
from pccs.assembly.layout import aperture_of
from pccs.assembly.target import target_of
from pccs.conventions import FloatArray
from pccs.sources.source import Aperture
from pccs.study.schema import Settings
from pccs.study.sections.fields import AXES
from pccs.study.sections.target import TargetSettings
from pccs.targets.angles import along_cut, on_cut, span_in_view, to_degrees
from pccs.targets.target import Beam, Target
from pccs.targets.zones import inside

_MOST_BEAMS = 3
_POINTS_ON_A_CUT = 1801


def describe_zones(settings: Settings) -> tuple[str, ...]:
    """Return a sentence on the cut in azimuth through each beam's centre, and one on elevation.

    Where the two would be the same, there is one. A beam that is yet to be found has none.
    """
    return _described(settings.target, aperture_of(settings)) if settings.target.has_beam else ()


@remembered(64)
def _described(settings: TargetSettings, aperture: Aperture) -> tuple[str, ...]:
    target = target_of(settings, aperture)[0]
    # This shows about a hundredth of the narrowest beam that the aperture can make.
    decimals = max(1, round(np.log10(2 * max(aperture.size))))
    texts = {}
    for axis, name in enumerate(AXES[: 1 if target.is_line else 2]):
        parts = [_on_cut(target, beam, axis, decimals) for beam in target.beams[:_MOST_BEAMS]]
        if len(target.beams) > 1:
            parts = [f"for beam {number}, {part}" for number, part in enumerate(parts, 1)]
        if len(target.beams) > _MOST_BEAMS:
            parts.append(f"and so on for all {len(target.beams)} beams")
        texts[name] = "; ".join(parts)
    if texts["azimuth"] == texts.get("elevation"):
        texts = {"azimuth and elevation": texts["azimuth"]}
    return tuple(f"Zones in {name}: {text}." for name, text in texts.items())


def _on_cut(target: Target, beam: Beam, axis: int, decimals: int) -> str:
    fixed = 0.0 if target.is_line else to_degrees(*beam.shape.center, target.tilt)[1 - axis]
    angles = np.linspace(*span_in_view(axis, fixed, target.tilt), _POINTS_ON_A_CUT)
    cut = shapely.LineString(np.column_stack(on_cut(axis, angles, fixed, target.tilt)[:2]))

    def spans(zone: Geometry) -> FloatArray:
        """Return the first and last angle of each part. Points and lines are taken whole."""
        met = cut.intersection(zone) if zone.area else zone
        parts = shapely.get_parts(shapely.line_merge(met) if met.length else met)
        places = (shapely.get_coordinates(part).T for part in parts if not part.is_empty)
        along = (along_cut(axis, u, v, fixed, target.tilt) for u, v in places)
        return np.reshape(sorted((each.min(), each.max()) for each in along), (-1, 2))

    def shown(angle: float) -> str:
        return f"{round(angle, decimals) + 0.0:g}°"

    # An end of the edge counts if the sidelobe zone lies just beyond it.
    ends = spans(beam.surround)
    u, v, forward = on_cut(axis, ends + 0.1**decimals * np.array([-1, 1]), fixed, target.tilt)
    is_open = (forward > 0) & target.in_view(u, v) & ~inside(target.surround, u, v)
    starts = _listed([shown(angle) for angle in ends[is_open]])
    cores = (dict.fromkeys(map(shown, span)) for span in spans(beam.core))
    core = _listed([" to ".join(span) for span in cores])
    sidelobes = f"sidelobes begin at {starts}" if starts else "no sidelobes count beside it"
    return f"the core is {f'at {core}' if core else 'off this cut'}, and {sidelobes}"


def _listed(items: list[str]) -> str:
    items = list(dict.fromkeys(items))
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
