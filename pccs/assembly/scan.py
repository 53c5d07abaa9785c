"""From `target.scan` to the range within which a target's beams are steered."""

import numpy as np
import shapely
from shapely import Geometry
from shapely.affinity import translate

from pccs.conventions import Pair
from pccs.errors import InputError
from pccs.targets.scan import Scan
from pccs.targets.target import NULL, Target

_CORE_STEP = 0.01


def scan_of(typed: float | Pair | None, target: Target) -> Scan | None:
    """Return the range about the beam's centre, or about the mean of the centres of several."""
    if typed is None:
        return None
    if isinstance(typed, tuple) and typed[1] and target.is_line:
        raise InputError(
            f"target.scan has {typed[1]:g} degrees of elevation, but a line array steers in "
            f"azimuth only. Write `scan: {typed[0]:g}`."
        )
    scan = scan_about(target, typed)
    if fault := fault_of(scan, target):
        raise InputError(f"target.scan is {scan}, which steers the beam's core {fault}.")
    return scan


def scan_about(target: Target, degrees: float | Pair) -> Scan:
    u, v = np.mean([beam.shape.center for beam in target.beams], axis=0).round(14).tolist()
    if target.is_line:
        return Scan((degrees[0] if isinstance(degrees, tuple) else degrees, 0.0), center=(u, 0.0))
    if isinstance(degrees, tuple):
        return Scan(degrees, center=(u, v), tilt=target.tilt)
    return Scan((degrees, degrees), is_cone=True, center=(u, v), tilt=target.tilt)


def fault_of(scan: Scan, target: Target) -> str | None:
    """Return where a range takes the core that it may not go, and the way out."""
    core = shapely.get_coordinates(target.core.convex_hull) @ [1, 1j]
    farthest = np.abs(core[:, None] + scan.outline - complex(*target.view_center)).max()
    if not scan.is_in_front or farthest > 1 + 1e-9:
        return "past the horizon. Narrow it"
    if farthest > target.view_radius * (1 + 1e-6):
        return "out of the field of view. Narrow it, or widen target.field_of_view"
    for zone in target.keep_outs:
        if zone.name != NULL and _is_swept(zone.zone, scan, target):
            return (
                f"into the keep-out zone {zone.name}, which stays in place. "
                "Narrow it, or move the zone"
            )
    return None


def _is_swept(zone: Geometry, scan: Scan, target: Target) -> bool:
    """The core meets a zone from the range's edge, or else its own edge passes over the zone."""
    shapely.prepare(zone)
    return any(
        zone.intersects(translate(target.core, shift.real, shift.imag)) for shift in scan.rim(17)
    ) or any(
        zone.distance(translate(scan.zone, u, v)) < 1e-12
        for u, v in target.edge(target.core, (_CORE_STEP, _CORE_STEP))
    )
