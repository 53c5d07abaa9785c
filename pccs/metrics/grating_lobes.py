"""Finds the copies of the beam that a periodic layout puts into the field of view."""

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.affinity import translate

from pccs.arrays.elements import Element, Isotropic
from pccs.arrays.sites import Sites
from pccs.conventions import FloatArray, from_db
from pccs.radiation.sums import direct_sum
from pccs.targets.target import Target
from pccs.targets.zones import spread_points

# Copies of the core and of the beam's edge that are this low are sidelobes among others.
_CORE_COPY_DB, _EDGE_COPY_DB = -20, -15
# The level of a beam at the edge of its region.
_EDGE_DB = -6
_SAMPLES = 21


def grating_lobe_note(
    sites: Sites,
    target: Target,
    ratio: float = 1,
    element: Element | None = None,
    sll_db: float | None = None,
) -> str | None:
    """Return a sentence on the nearest grating lobe in view and its cause, if there is one.

    The lobe is sought at `ratio` times the centre frequency, whose wavelength stays the unit.
    One that the element's pattern takes down to a sidelobe does not count.
    """
    shifts = _periods(sites) / ratio
    # A copy of the region, shifted by s, is in view if the region is that near to its centre − s.
    distances = shapely.distance(target.region, shapely.points(target.view_center - shifts))
    in_view = distances < target.view_radius * (1 - 1e-9)
    for shift in shifts[in_view][np.argsort(distances[in_view], kind="stable")]:
        if element is None or not _is_removed(shift, target, element, sll_db):
            break
    else:
        return None
    u, v = np.round(shift + target.center, 3) + 0.0
    pitch = 1 / (ratio * np.hypot(*shift))
    reach = np.hypot(*(shapely.get_coordinates(target.region) - target.view_center).T).max()
    widest = np.floor(1000 / (ratio * (target.view_radius + reach))) / 1000
    return (
        f"A grating lobe centred on u = {u:g}, v = {v:g} reaches into the field of view, because "
        f"rows of elements are {pitch:.4g} wavelengths apart. Currents cannot remove it: "
        f"bring the rows within {widest:g} wavelengths, or narrow "
        "target.field_of_view."
    )


def _is_removed(shift: FloatArray, target: Target, element: Element, sll_db: float | None) -> bool:
    """Return whether the element leaves no more than a sidelobe of this copy of the beam.

    The core's copy is the core times the ratio of the element's fields, whatever the currents, and
    so must meet the goal. Around it, currents can lower the copy of the beam's edge.
    """
    if isinstance(element, Isotropic):
        return False

    def highest(zone: shapely.Geometry) -> float:
        seen = zone.intersection(translate(target.view, *-shift))
        if seen.is_empty:
            return 0.0
        step = max(2 * seen.length / _SAMPLES**2, 1e-9)
        points = spread_points(seen, (step, step), _SAMPLES)
        own = np.maximum(element.field(*points.T), 1e-300)
        return float(np.max(element.field(*(points + shift).T) / own))

    hardest = from_db(min(sll_db or 0, _CORE_COPY_DB))
    at_edge = from_db(_EDGE_DB) * highest(target.region)
    return highest(target.core) <= hardest and at_edge <= from_db(_EDGE_COPY_DB)


def _periods(layout: Sites) -> FloatArray:
    """Return the shortest shifts in u, v at which the elements add in phase again."""
    sites = layout.points
    if len(sites) < 2:
        return np.empty((0, 2))
    tree = KDTree(sites)
    some = sites[:: len(sites) // 500 + 1]
    pairs = (sites[tree.query(some, k=min(len(sites), 13))[1][:, 1:]] - some[:, None]).reshape(
        -1, 2
    )
    by_distance = np.argsort(np.hypot(*(sites - np.median(sites, axis=0)).T), kind="stable")
    # The middle may be just where the layout is irregular, so other anchors get a turn.
    for anchor in by_distance[[0, len(sites) // 7, len(sites) // 3]]:
        basis = _lattice_about(sites - sites[anchor])
        orders = np.indices((3,) * len(basis)).reshape(len(basis), -1).T - 1
        shifts = orders[orders.any(axis=1)].astype(float) @ np.linalg.pinv(basis).T
        # Random sites reach about 1 / √N. Patches of one lattice that are offset from each other
        # cancel at the shift itself, and split the lobe: neighbours still add in phase there.
        overall = np.abs(direct_sum(layout, np.ones(len(sites)), *shifts.T)) / len(sites)
        nearby = np.cos(2 * np.pi * shifts @ pairs.T).mean(axis=1)
        repeats = (overall > min(0.9, max(0.3, 4 / np.sqrt(len(sites))))) | (nearby > 0.6)
        if repeats.any():
            break
    return shifts[repeats]


def _lattice_about(sites: FloatArray) -> FloatArray:
    """Return the one or two steps from a site at the origin to its neighbours, as rows."""
    sites = sites[np.argsort(np.hypot(*sites.T), kind="stable")]
    steps, pitch = sites[1:200], np.hypot(*sites[1])
    sine = np.abs(steps @ [steps[0, 1], -steps[0, 0]]) / (np.hypot(*steps.T) * pitch)
    basis = np.vstack([steps[:1], steps[sine > 0.3][:1]])
    # One pair of neighbours gives the lattice only as well as they were surveyed: fit it to
    # ever more of the sites.
    for near in (sites[:25], sites[:200], sites):
        whole = np.rint(near @ np.linalg.pinv(basis))
        fits = np.hypot(*(whole @ basis - near).T) < 0.1 * pitch
        if np.linalg.matrix_rank(whole[fits]) == len(basis):
            basis = np.linalg.lstsq(whole[fits], near[fits])[0]
    return basis
