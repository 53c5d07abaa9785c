"""A design's pattern along azimuth and along elevation, with its mask, in degrees."""

from math import ceil
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry
from shapely.ops import nearest_points

from pccs.conventions import FloatArray, Pair, to_db
from pccs.metrics.merit import keep_out_column
from pccs.report.envelopes import envelope_lines, through_envelope
from pccs.report.views import Views, joined
from pccs.targets.angles import along_cut, on_cut, span_in_view, to_degrees, to_uv
from pccs.targets.zones import edge_points, inside

# Samples across a sidelobe: its top is missed by at most cos(π / 32), or 0.04 dB.
_ON_A_CUT = 16
_NAMES = ("azimuth", "elevation")


class Cut(NamedTuple):
    """Levels in dB against the peak. Limits are lines of (degrees, dB), split by NaN."""

    along: str
    place: str
    """The other angle, as words that follow the cut's name."""
    position: FloatArray
    after: FloatArray
    before: FloatArray | None
    ceiling: FloatArray
    """What the goals allow at most."""
    floor: FloatArray
    """What the goals ask for at least."""
    reached: FloatArray
    """The mask that the design holds, over each whole zone."""
    highest_sidelobe: float
    cores: list[Pair]
    beam_span: Pair
    beam_levels: Pair

    @property
    def title(self) -> str:
        return f"{self.along.capitalize()} cut{self.place}"


def cuts_of(views: Views) -> list[Cut]:
    """Return the cuts through the first beam. A line array has one, in its own plane."""
    through, top_db = to_degrees(*_crossing(views), views.target.tilt), _top_db(views)
    axes = range(1 if views.target.is_line else 2)
    paths = (_Path(views, axis, through_envelope(views.target, axis) or through) for axis in axes)
    return [_cut(views, path, top_db) for path in paths]


def main_cut(cuts: list[Cut]) -> Cut:
    """Return the cut that crosses most of the core, or both lobes of a difference beam.

    In a tie it is the one with the higher sidelobes.
    """

    def rank(cut: Cut) -> tuple[float, ...]:
        return round(np.diff(cut.cores).sum()), len(cut.cores), np.round(cut.highest_sidelobe, 1)

    return max(cuts, key=rank)


def distinct(cuts: list[Cut]) -> list[Cut]:
    """Return only the main cut of a round beam: one whose zones and main lobe are alike in both."""
    first, last = cuts[0], cuts[-1]
    zones = [np.r_[cut.reached, cut.ceiling, cut.floor] for cut in (first, last)]
    is_main_lobe = (first.after > -10) & (first.after > first.highest_sidelobe)
    other = np.interp(first.position, last.position, last.after)
    is_round = (
        zones[0].shape == zones[1].shape
        and np.allclose(zones[0], zones[1], atol=0.1, equal_nan=True)
        and np.allclose(first.after[is_main_lobe], other[is_main_lobe], atol=1)
    )
    if len(cuts) == 1 or not is_round:
        return cuts
    cut = main_cut(cuts)
    return [cut._replace(place=f"{cut.place} (the beam is round)")]


def _crossing(views: Views) -> Pair:
    """Return the beam's centre or, where that is a null or down a slope, the top of its core."""
    beam, figures = views.target.beams[0], views.design.metrics
    center = beam.shape.center
    if beam.difference:
        return center[0] + beam.split[0], center[1] + beam.split[1]
    if beam.has_radial_level or "peak_az_deg" not in figures:
        return center
    peak = shapely.Point(to_uv(figures["peak_az_deg"], figures["peak_el_deg"], views.target.tilt))
    nearest = nearest_points(beam.core, peak)[0]
    return nearest.x, nearest.y


class _Path:
    """The directions in view at which one angle varies and the other is fixed."""

    def __init__(self, views: Views, axis: int, through: Pair) -> None:
        self.axis, self.fixed = axis, 0.0 if views.target.is_line else float(through[1 - axis])
        self._precision, self._tilt = views.target.beams[0].brush.precision, views.target.tilt
        span = np.array(span_in_view(axis, self.fixed, self._tilt, views.reach))
        # The limits keep a full circle from closing, and a cut at the view's edge from vanishing.
        self._middle, self._half = span.mean(), np.clip(np.ptp(span) / 2, 1e-4, 180 - 1e-4)
        # The most by which u and v change in a radian of the cut.
        rates = np.abs(np.sin(np.radians((self.fixed, 90) if axis else (90, self._tilt))))
        lobes = rates @ views.lobes * np.radians(self._half) / views.reach
        count = max(721, ceil(_ON_A_CUT * lobes) | 1)
        self.angles = self._middle + self._half * np.linspace(-1, 1, count)
        corners = np.union1d(np.linspace(self.angles[0], self.angles[-1], 721), through[axis])
        self._line = shapely.LineString(np.column_stack(self.at(corners)))

    def at(self, angle: FloatArray) -> tuple[FloatArray, FloatArray]:
        return on_cut(self.axis, angle, self.fixed, self._tilt)[:2]

    def spans(self, zone: Geometry) -> list[Pair]:
        """Return the stretches that lie in a zone. One without area is met within its precision."""
        met = self._line.intersection(zone)
        if zone.length and not zone.area and not met.length:
            along = self._line.intersection(zone.buffer(2 * self._precision, cap_style="flat"))
            # A cut that merely crosses a fan meets it in a point.
            met = along if along.length > 20 * self._precision or met.is_empty else met
        if met.is_empty:
            met = self._line.intersection(zone.buffer(1e-7))
        parts = [part for part in shapely.get_parts(met) if not part.is_empty]
        places = (shapely.get_coordinates(part).T for part in parts)
        ends = (along_cut(self.axis, u, v, self.fixed, self._tilt) for u, v in places)
        # The view's edge is a polygon, which near the horizon falls up to a degree short. A
        # stretch that ends within that sliver is taken to reach the end of the cut.
        first, last, edge = float(self.angles[0]), float(self.angles[-1]), min(self._half, 90)
        near = np.degrees(np.arcsin(max(np.sin(np.radians(edge)) - 4 * self._precision, 0)))
        sliver = edge - near
        found = ((float(end.min()), float(end.max())) for end in ends)
        spans: list[Pair] = []
        for low, high in sorted(
            (first if a < first + sliver else a, last if b > last - sliver else b) for a, b in found
        ):
            if spans and low <= spans[-1][1] + 1e-9:
                low, high = spans[-1][0], max(high, spans.pop()[1])
            spans.append((low, high))
        return spans


def _cut(views: Views, path: _Path, top_db: float) -> Cut:
    design, target = views.design, views.target
    goals, figures = design.settings.optimize, design.metrics
    cores = path.spans(target.core)
    quiet = [path.spans(target.sidelobe_zone), *(path.spans(k.zone) for k in target.keep_outs)]
    position = np.union1d(
        path.angles, [end for spans in (cores, *quiet) for s in spans for end in s]
    )
    u, v = path.at(position)
    after = to_db(design.pattern(u, v))

    def top(start: float, end: float) -> FloatArray:
        """Return the wanted level over a stretch of the core."""
        angles = position[(position >= start) & (position <= end)]
        middle = shapely.Point(path.at(np.array((start + end) / 2)))
        beam = min(target.beams, key=lambda beam: beam.core.distance(middle))
        wanted = np.maximum(target.desired(*path.at(angles)), beam.level(*path.at(angles)))
        return np.column_stack([angles, to_db(wanted)])

    # The ripple is measured down from the core's highest level, so the band's top is put there.
    tops = [top(*span) for span in cores]
    over = [(np.interp(line[:, 0], position, after) - line[:, 1]).max() for line in tops]
    tops = [line + np.array([0, max(top_db, *over)]) for line in tops]

    def flat(spans: list[Pair], level: float | None) -> list[FloatArray]:
        return [np.array([[a, level], [b, level]]) for a, b in spans if level is not None]

    def mask(levels: list[float | None], ripple: float | None) -> tuple[list, list]:
        above = [line for pair in zip(quiet, levels, strict=True) for line in flat(*pair)]
        if ripple is None:
            return above, []
        return above + tops, [line - (0, ripple) for line in tops]

    ceiling, floor = mask([goals.sll_db, *(k.level_db for k in target.keep_outs)], goals.ripple_db)
    for goal, peak in ((goals.min_gain_dbi, "gain_dbi"), (goals.min_eirp_dbw, "eirp_dbw")):
        floor += [] if goal is None else flat(cores, goal - figures[peak])
    for envelope in target.envelopes:
        lines = envelope_lines(envelope, _NAMES[path.axis], path.at, position, figures)
        (ceiling if envelope.is_upper else floor).extend(lines)
    levels = [figures.get(keep_out_column(zone.name)) for zone in target.keep_outs]
    reached = mask([figures["mask_sll_db"], *levels], figures["mask_ripple_db"])

    in_zone = np.any([(position >= a) & (position <= b) for a, b in quiet[0]], axis=0)
    ripple = max(figures["mask_ripple_db"] or 0, goals.ripple_db or 0)
    is_shaped = any(end - start > 1e-3 for start, end in cores) and not target.has_difference
    zone = target.region if is_shaped else target.surround
    ends = np.ravel(path.spans(zone) or position[[0, -1]])
    margin = 0.1 * np.ptp(ends) or 3.0
    highest = after[(position >= ends.min()) & (position <= ends.max())].max(initial=after.min())
    if is_shaped:
        headroom = float(np.clip(1.5 * ripple, 0.2, 6))
        lowest = min(
            line[:, 1].min() for line in (*floor, *(t - (0, min(ripple, 30)) for t in tops))
        )
        shown = lowest - headroom, max(highest, *(t[:, 1].max() for t in tops)) + headroom / 3
    else:
        shown = views.floor_db if target.has_difference else highest - 12, highest + 1

    place = f" at {_NAMES[1 - path.axis]} {round(path.fixed, 2) + 0.0:g}°"
    return Cut(
        along=_NAMES[path.axis],
        place="" if target.is_line else place,
        position=position,
        after=after,
        before=to_db(design.start_pattern(u, v)) if views.is_optimized else None,
        ceiling=joined(ceiling),
        floor=joined(floor),
        reached=joined(reached[0] + reached[1]),
        highest_sidelobe=float(after.max(initial=-np.inf, where=in_zone)),
        cores=cores,
        beam_span=(max(ends.min() - margin, position[0]), min(ends.max() + margin, position[-1])),
        beam_levels=(float(shown[0]), float(shown[1])),
    )


def _top_db(views: Views) -> float:
    """Return the highest level in the core, over the wanted level there: ripple counts from it."""
    core = views.target.core
    du, dv = (2 * views.reach / (12 * max(lobes, 1)) for lobes in views.lobes)
    u_min, v_min, u_max, v_max = core.bounds
    u, v = np.meshgrid(
        np.linspace(u_min, u_max, 31 + 2 * int((u_max - u_min) / du / 4)),
        np.linspace(v_min, v_max, 31 + 2 * int((v_max - v_min) / dv / 4)),
    )
    within, edge = inside(core, u, v), edge_points(core, (du, dv))
    u, v = np.r_[u[within], edge[:, 0]], np.r_[v[within], edge[:, 1]]
    wanted = views.target.desired(u, v)
    ratio = np.abs(views.design.pattern(u, v))[wanted > 0] / wanted[wanted > 0]
    return float(to_db(ratio.max())) if ratio.size else 0.0
