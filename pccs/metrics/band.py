"""The frequencies at which a band is judged, as ratios to its centre."""

from collections.abc import Callable, Mapping

import numpy as np
import shapely

from pccs.conventions import ComplexArray, FloatArray, Pair
from pccs.metrics.merit import Metrics, is_better_higher
from pccs.radiation.model import ArrayModel
from pccs.targets.target import Target

# Frequencies to the passage of one sidelobe over a zone's edge. A keep-out zone may be a point,
# and the nulls that are crowded into it make its lobes narrower.
_TO_A_LOBE, _TO_A_LOBE_IN_A_KEEP_OUT = 4, 8
# Looks at a narrow zone from each frequency to the next.
_BETWEEN_IN_A_KEEP_OUT = 8
# A frequency is worth a look if a figure may be worse there by this much, in its own unit.
_WORTHWHILE = 0.004


def band_lattice(model: ArrayModel, target: Target, edges: Pair | None) -> tuple[float, ...]:
    """Return the centre, the edges, and so many frequencies between that no lobe slips through.

    At the ratio r, the direction d sees the array factor at r d, so a lobe of the width 1 / span
    passes in a change of 1 / (span |d|). A set of patterns is known at its own frequencies only.
    """
    if edges is None:
        return (1.0,)
    if model.known_ratios is not None:
        return tuple(r for r in model.known_ratios if edges[0] <= r <= edges[1])
    steered = target.scan.reach if target.scan else 0.0
    speeds = [_TO_A_LOBE * (_farthest(target.core) + steered)]
    speeds += [_TO_A_LOBE_IN_A_KEEP_OUT * _farthest(keep_out.zone) for keep_out in target.keep_outs]
    speeds += [_TO_A_LOBE * target.field_of_view] * bool(target.envelopes)
    density = max(speeds) * max(model.sites.span)
    if (delays := model.feed_delays) is not None:
        density = _density_with_delays(model, target, delays)
    sides = (np.linspace(1, edge, int(np.ceil(density * abs(edge - 1))) + 1) for edge in edges)
    return tuple(sorted({1.0, *edges, *np.concatenate(list(sides)).tolist()}))


def worse_between(figures: Mapping[float, Metrics]) -> set[float]:
    """Return the frequencies at which a parabola through three of these promises a new worst."""
    ratios, found = np.array(sorted(figures)), set[float]()
    if len(ratios) < 3:
        return found
    gaps = np.diff(ratios)
    for name in figures[1.0]:
        values = np.array([figures[ratio].get(name, np.nan) for ratio in ratios])
        values *= -1 if is_better_higher(name) else 1
        slopes = np.diff(values) / gaps
        bends = np.diff(slopes) / (gaps[:-1] + gaps[1:])
        for k in np.flatnonzero(bends < 0):
            slope = slopes[k] + bends[k] * gaps[k]
            offset = -slope / (2 * bends[k])
            rise = values[k + 1] + slope * offset / 2 - values[k : k + 3].max()
            # A lobe is sharper than its parabola only where others crowd it, and then by half.
            hope = values[k : k + 3].max() + 2 * rise
            is_between = -gaps[k] < offset < gaps[k + 1]
            if is_between and hope > np.nanmax(values) + _WORTHWHILE:
                found.add(round(float(ratios[k + 1] + offset), 7))
    return found - set(figures)


def worst_in_narrow_zones(
    model: ArrayModel, target: Target, currents: ComplexArray, peaks: Mapping[float, float]
) -> set[float]:
    """Return where each narrow keep-out zone is highest, given the peak at some frequencies.

    Such a zone sees another part of the array factor at each of those, and an optimizer can put
    a null on every one. Under steering, any zone is wide.
    """
    if target.scan is not None:
        return set()
    known = sorted(peaks)
    step = 1 / (_TO_A_LOBE_IN_A_KEEP_OUT * max(*model.sites.span, 1))

    def highest(u: FloatArray, v: FloatArray) -> float:
        around = np.array(known)
        # Look all over the band, and then more closely beside the highest.
        for _ in range(2):
            ratios = np.unique(np.linspace(around[:-1], around[1:], _BETWEEN_IN_A_KEEP_OUT + 1))
            levels = [np.abs(model.at_frequency(r).field(currents, u, v)).max() for r in ratios]
            best = np.argmax(levels / np.interp(ratios, known, [peaks[r] for r in known]))
            around = ratios[max(best - 1, 0) : best + 2]
        return float(ratios[best])

    zones = (each.zone for each in target.keep_outs if _narrowest(each.zone, target) < 2 * step)
    return {highest(*target.edge(zone, (step, step)).T) for zone in zones}


def worst_matched(
    model: ArrayModel, waves_at: Callable[[float], ComplexArray], edges: Pair | None
) -> set[float]:
    """Return where the S matrix reflects most, at one port and in all, of any row of waves."""
    if model.scattering is None or edges is None:
        return set()
    known = {
        ratio: model.scattering.at_frequency(ratio)
        for ratio in model.scattering.matrices
        if edges[0] <= ratio <= edges[1]
    }
    waves = {ratio: waves_at(ratio) for ratio in known}
    return {
        max(known, key=lambda r: max(np.nanmax(known[r].active_reflection(a)) for a in waves[r])),
        min(known, key=lambda r: min(known[r].accepted_share(a) for a in waves[r])),
    }


def _density_with_delays(model: ArrayModel, target: Target, delays: FloatArray) -> float:
    """A lobe passes in 1 over the spread of the times that a wave takes by way of the elements."""
    steered = (target.scan.reach if target.scan else 0.0) * max(model.sites.span)

    def spread(zone: shapely.Geometry) -> float:
        corners = shapely.get_coordinates(zone.convex_hull)
        return steered + max(float(np.ptp(delays - model.sites.points @ at)) for at in corners)

    zones = [target.core, *[target.view] * bool(target.envelopes)]
    densities = [_TO_A_LOBE * spread(zone) for zone in zones]
    return max(densities + [_TO_A_LOBE_IN_A_KEEP_OUT * spread(k.zone) for k in target.keep_outs])


def _farthest(zone: shapely.Geometry) -> float:
    return float(np.hypot(*shapely.get_coordinates(zone).T).max())


def _narrowest(zone: shapely.Geometry, target: Target) -> float:
    """Return about how wide the narrowest part of a zone is."""
    parts = shapely.get_parts(zone)
    lengths = shapely.length(parts)
    widths = lengths if target.is_line else 2 * shapely.area(parts) / np.maximum(lengths, 1e-300)
    return float(widths.min())
