"""From the `target` section to a target."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from pccs import units
from pccs.assembly.areas import invisible, shape_of, slope_of
from pccs.assembly.cache import remembered
from pccs.assembly.envelopes import Tables, envelopes_of, read_tables
from pccs.assembly.footprints import Ground, ground_of, outline_of
from pccs.assembly.scan import scan_of
from pccs.conventions import Pair, from_db
from pccs.errors import InputError
from pccs.sources.source import Aperture
from pccs.study.sections.fields import AXES
from pccs.study.sections.target import BeamSettings, TargetSettings
from pccs.targets.in_plane import spans_of, stretches
from pccs.targets.mounting import EARTH_DISK, FLATTENING
from pccs.targets.shapes import Brush
from pccs.targets.target import NULL, Beam, KeepOut, Target

# Polygons follow arcs to this share of the transition, or of a sidelobe's width.
_PRECISION = 2e-4
# A difference beam's lobes peak this far from its null, over the aperture's extent, give or take a
# tenth for a low-sidelobe taper and the outline. That is 0.2 dB down their flanks at most.
_SPLIT = 0.82


@remembered(64)
def target_of(settings: TargetSettings, aperture: Aperture) -> tuple[Target, tuple[str, ...]]:
    """Return the target for an aperture, and notes on it.

    Until the beam of an existing design is found, a pencil at boresight stands in for it.
    """
    if not settings.has_beam:
        # Keep-out zones and a scan range could clash with that pencil, so they are left out.
        settings = settings.model_copy(update={"shape": "pencil", "keep_out": (), "scan": None})
    read = {key: outline_of(area) for key, area in settings.footprints.items()}
    outlines = {key: found for key, (found, _) in read.items()}
    target, notes = build_target(settings, aperture, outlines, tables=read_tables(settings))
    on_files = (note for _, on_file in read.values() for note in on_file)
    return target, (*dict.fromkeys(on_files), *notes)


def build_target(
    settings: TargetSettings,
    aperture: Aperture,
    outlines: Mapping[str, Geometry],
    flattening: float = FLATTENING,
    tables: Tables | None = None,
) -> tuple[Target, tuple[str, ...]]:
    """`outlines` holds each of `settings.footprints` in longitude and latitude."""
    if aperture.is_line and settings.footprints:
        raise InputError(
            f"{next(iter(settings.footprints))} is a footprint, but a line array shapes its beam "
            "in one plane only. Use `layout: grid`."
        )
    brush = _brush(settings, aperture)
    ground = ground_of(settings, outlines, flattening)
    top_db = max(beam.level_db for beam in settings.all_beams)
    beams: dict[str, Beam] = {}
    for key, typed in zip(settings.areas, settings.all_beams, strict=False):
        beam = Beam(
            *shape_of(typed, key, ground, brush),
            from_db(typed.level_db - top_db),
            difference=typed.difference,
            split=_split(typed, key, aperture),
            is_line=aperture.is_line,
            main_lobe=_main_lobe(settings, aperture),
        )
        _check_beam(beam, key, typed, is_default=settings.transition is None)
        if any(beam.core.intersects(other.core) for other in beams.values()):
            raise InputError(
                f"{key} overlaps another beam's core{_with_pointing_error(settings)}. "
                "Move one, or draw one polygon."
            )
        slope = slope_of(typed, key, beam, ground)
        beams[key] = beam if slope is None else replace(beam, slope=slope)
    target = Target(
        tuple(beams.values()), float(settings.field_of_view or 1), mountings=ground.mountings
    )
    if settings.field_of_view is None and beams.keys() <= ground.seen.keys():
        center = ground.mountings[0].earth_center
        reach = float(np.hypot(*center)) + EARTH_DISK + ground.margin
        target = replace(target, field_of_view=reach, view_center=center)
    for key, beam in beams.items():
        if (reach := _reach(beam.core)) > target.field_of_view * (1 + 1e-6):
            is_angle = isinstance(settings.field_of_view, units.Sine)
            view, core = (
                f"{units.Sine(min(sine, 1)).degrees:.4g} deg" if is_angle else f"{sine:.4g}"
                for sine in (target.field_of_view, reach)
            )
            raise InputError(
                f"target.field_of_view is {view}, but the core of {key} reaches {core}. "
                "Widen the field of view."
            )
    keep_outs = *_keep_outs(settings, target, ground, brush), *_nulls(settings, target)
    envelopes, on_envelopes = envelopes_of(settings, target, tables or {})
    target = replace(target, keep_outs=keep_outs, envelopes=envelopes)
    return replace(target, scan=scan_of(settings.scan, target)), (
        *ground.notes,
        *on_envelopes,
        *_notes_on_transition(settings, target),
    )


def _brush(settings: TargetSettings, aperture: Aperture) -> Brush:
    extent = aperture.size
    along_u, along_v = settings.transition or (1 / extent[0], 1 / extent[1])
    if settings.transition and max(settings.transition) > 2:
        raise InputError(
            "target.transition is wider than visible space. Give it in u and v, or with `deg`."
        )
    transition = float(along_u), float(along_u if aperture.is_line else along_v)
    finest = min(max(min(transition), 1e-3 / max(extent)), 1 / max(extent), 0.25)
    return Brush(transition, _PRECISION * finest, isinstance(along_u, units.Sine), aperture.tilt)


def _split(typed: BeamSettings, key: str, aperture: Aperture) -> Pair:
    if typed.difference != "elevation":
        return _SPLIT / aperture.size[0] if typed.difference else 0.0, 0.0
    if aperture.is_line:
        raise InputError(
            f"{key}.difference is elevation, but a line array lies along x. Set it to azimuth."
        )
    return 0.0, _SPLIT / aperture.size[1]


def _main_lobe(settings: TargetSettings, aperture: Aperture) -> Geometry | None:
    if settings.main_lobe is None:
        return None
    drawn = shapely.Polygon(settings.main_lobe if len(settings.main_lobe) > 2 else None)
    if drawn.is_empty or not drawn.is_valid:
        raise InputError(
            "target.main_lobe crosses itself or has no area. List its corners in order."
        )
    return stretches(spans_of(drawn)) if aperture.is_line else drawn


def _keep_outs(
    settings: TargetSettings, target: Target, ground: Ground, brush: Brush
) -> list[KeepOut]:
    keep_outs = []
    for number, area in enumerate(settings.keep_out):
        key = f"target.keep_out[{number}]"
        zone = Beam(*shape_of(area, key, ground, brush), is_line=target.is_line).zone(0)
        if zone.is_empty and target.is_line:
            raise InputError(_off_the_plane(key))
        # The view's polygon falls a hair short of the horizon, on which a point or a fan may lie.
        if zone.area or not target.in_view(*shapely.get_coordinates(zone).T).all():
            zone = zone.intersection(target.view)
        if zone.is_empty:
            raise InputError(f"{key} lies outside the field of view. Move it, or widen the view.")
        if zone.distance(target.core) < 1e-12:
            raise InputError(
                f"{key} overlaps the core of a beam{_with_pointing_error(settings)}. "
                "Move it away from the beam."
            )
        keep_outs.append(KeepOut(settings.keep_out_names[number], zone, area.level_db))
    return keep_outs


def _nulls(settings: TargetSettings, target: Target) -> list[KeepOut]:
    """Return the nulls of the difference beams as one keep-out zone, if there are any."""
    if not target.has_difference:
        return []
    places = shapely.points([beam.shape.center for beam in target.beams if beam.difference])
    if shapely.intersects(places, target.core).any():
        raise InputError("target.beams has a difference beam whose null lies in a core. Move one.")
    level_db = min(typed.null_db for typed in settings.all_beams if typed.difference)
    return [KeepOut(NULL, shapely.union_all(places), level_db)]


def _notes_on_transition(settings: TargetSettings, target: Target) -> list[str]:
    axes = AXES[: 1 if target.is_line else 2]
    has_edges = all(
        isinstance(beam.edge, float) or set(axes) <= set(beam.edge or ())
        for beam in settings.all_beams
    )
    note = "target.transition has no effect, since `edge` says where the sidelobes begin."
    return [note] if settings.transition and has_edges else []


def _with_pointing_error(settings: TargetSettings) -> str:
    error = settings.pointing_error
    return f", with a pointing error of {error:g}°" if error else ""


def _off_the_plane(key: str) -> str:
    return (
        f"{key} misses the plane v = 0, in which a line array is judged. A line lies along x: "
        "give its directions as u or as azimuth, or use `layout: grid`."
    )


def _reach(zone: Geometry) -> float:
    return float(np.hypot(*shapely.get_coordinates(zone).T).max())


def _check_beam(beam: Beam, key: str, typed: BeamSettings, *, is_default: bool) -> None:
    drawn = beam.zone(0)
    if drawn.is_empty and beam.is_line:
        raise InputError(_off_the_plane(key))
    if drawn.is_empty and typed.shape == "sector":
        raise InputError(invisible(key, typed, 1))
    if not drawn.is_empty and _reach(drawn) > 1 + 1e-9:
        if beam.difference and np.hypot(*typed.center) <= 1:
            raise InputError(
                f"{key} has a lobe of its difference beam past the horizon. Move it towards "
                f"boresight, or enlarge the array in {beam.difference}."
            )
        raise InputError(invisible(key, typed, _reach(drawn)))
    if beam.core.is_empty:
        along_u, along_v = (
            units.Sine(half).typed if beam.brush.is_angular else f"{half:.3g}"
            for half in beam.brush.half_axes
        )
        shown = along_u if beam.is_line else f"[{along_u}, {along_v}]"
        origin = " (1 / aperture extent)" if is_default else ""
        raise InputError(
            f"target.transition is {shown}{origin}, which leaves {key} an empty core. "
            "Narrow the transition, widen the beam or enlarge the array."
        )
