"""A design's pattern as a map, sampled so that no lobe hides between the samples.

A sidelobe is about 1 / extent wide in u. With n samples across it, its top is missed by at most
cos(π / 2n): 0.3 dB along each axis, or 0.7 dB for a large array.
"""

from collections.abc import Callable
from functools import cached_property
from math import ceil, floor
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from pccs.conventions import ComplexArray, FloatArray, to_db
from pccs.metrics.envelopes import peak_in
from pccs.results.columns import PAPERS_SENSE
from pccs.targets.angles import to_degrees, to_vector
from pccs.targets.sector import Sector
from pccs.targets.target import NULL
from pccs.targets.zones import inside, outlines

if TYPE_CHECKING:
    from pccs.results.design import Design

Pattern = Callable[[FloatArray, FloatArray], ComplexArray]

# Samples across a sidelobe, which miss its top by at most 0.3 and 0.7 dB along each axis.
_ON_A_MAP, _ON_A_LARGE_MAP = 6, 4
_LARGE_MAP = 600
_SAMPLES_AT_ONCE = 1_000_000


class Views:
    """What the figures and the page show of one design's pattern.

    A sector is mapped in azimuth and elevation, as it was specified, and other beams in u and v.
    """

    def __init__(self, design: "Design") -> None:
        self.design, self.target = design, design.target
        self.reach = self.target.field_of_view
        self.lobes = [
            2 * self.reach * max(size, float(np.ptp(sites)))
            for size, sites in zip(design.extent, (design.x, design.y), strict=True)
        ]
        self.in_degrees = isinstance(self.target.beams[0].shape, Sector)
        data = design.dataset
        pairs = (
            (data[name].values, data[f"start_{name}"].values) for name in ("x", "y", "current")
        )
        self.is_optimized = not all(
            a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-12) for a, b in pairs
        )

    @cached_property
    def box(self) -> FloatArray:
        """The map's lowest and highest place, across and then up. It holds the whole view."""
        if not self.in_degrees:
            return self.reach * np.array([[-1, 1], [-1, 1]])
        tilt, half = self.target.tilt, np.degrees(np.arcsin(self.reach))
        # A view that holds the zenith or the nadir has every azimuth.
        wide = 180.0
        if abs(tilt) + half <= 90:
            wide = np.degrees(np.arcsin(min(self.reach / np.cos(np.radians(tilt)), 1)))
        return np.array([[-wide, wide], np.clip([tilt - half, tilt + half], -90, 90)])

    @cached_property
    def floor_db(self) -> float:
        """A level well below every sidelobe figure and goal."""
        levels = [self.design.metrics["mask_sll_db"], self.design.settings.optimize.sll_db, -25]
        levels += [keep_out.level_db for keep_out in self.target.keep_outs]
        levels += [
            each.levels.min() - peak_in(each.unit, self.design.metrics)
            for each in self.target.envelopes
        ]
        return 10.0 * floor((max(min(x for x in levels if x is not None), -200) - 15) / 10)

    @property
    def peak(self) -> tuple[str, float]:
        """What a scale in dBi shows, and its value at 0 dB. Format version 1 has no gain."""
        figures = self.design.metrics
        name = "gain" if figures.get("gain_dbi") is not None else "directivity"
        return name, figures[f"{name}_dbi"]

    @property
    def map_titles(self) -> tuple[str, str]:
        if self.in_degrees:
            return "azimuth (degrees)", "elevation (degrees)"
        if self.target.mountings:
            return "u (east)", "v (south)"
        return "u = sin θ cos φ", "v = sin θ sin φ"

    @cached_property
    def level_by_count(self) -> pd.Series:
        """Where the fewest elements were sought, the last sidelobe level at each count."""
        history = self.design.history
        is_sought = self.design.settings.optimize.objective == "elements"
        levels = history[: None if is_sought else 0].groupby("n_elements")["sll_db"].last()
        # The search leaves the starting count without optimizing it, so its level says nothing.
        return levels.iloc[:-1] if len(levels) > 2 else levels

    def measured(self, quantity: str) -> float:
        """Return the real array's figure for a quantity of the history, in the method's sense."""
        figures = self.design.metrics
        is_papers = figures["method"] in PAPERS_SENSE
        figure = (
            figures[quantity] if is_papers else figures.get(f"mask_{quantity}", figures[quantity])
        )
        return np.nan if figure is None else float(figure)

    def map(self, pattern: Pattern, fewest: int, most: int) -> FloatArray:
        """Return dB in pixels (up, across) that tile the `box`.

        A pixel that holds several samples shows the worst: the lowest in the core, and else the
        highest. Pixels outside the field of view are NaN.
        """
        lobes, middles, halves = self.lobes, self.box.mean(axis=1), np.ptp(self.box, axis=1) / 2
        if self.in_degrees:  # Off the axes, a change of elevation crosses lobes in u as well.
            across = max(lobes[0], lobes[1] * abs(np.sin(np.radians(self.target.tilt))))
            lobes = list(np.radians(halves) / self.reach * (across, max(lobes)))
        (nu, per_u), (nv, per_v) = (_pixels(count, fewest, most) for count in lobes)
        counts = nu * per_u, nv * per_v
        us, vs = (
            middle + half * ((2 * np.arange(n) + 1) / n - 1)
            for middle, half, n in zip(middles, halves, counts, strict=True)
        )
        step = 2 * self.reach / min(counts)
        strips = []
        for rows in np.array_split(
            vs.reshape(nv, per_v), min(nv, ceil(us.size * vs.size / _SAMPLES_AT_ONCE))
        ):
            u, v, w = self._directions(*np.meshgrid(us, rows.ravel()))
            radius = np.hypot(u, v)
            seen = (radius < self.reach + step / 2) & (w > -step / 2)
            # Samples just past the rim move onto it, where a grating lobe is at its highest.
            onto_rim = self.reach / np.maximum(radius[seen], self.reach)
            level = np.full(u.shape, np.nan)
            level[seen] = to_db(pattern(onto_rim * u[seen], onto_rim * v[seen]))
            if per_u * per_v > 1:
                blocks = (-1, per_v, nu, per_u)
                in_core = inside(self.target.core, u, v).reshape(blocks).all(axis=(1, 3))
                low, high = (f.reduce(level.reshape(blocks), (1, 3)) for f in (np.fmin, np.fmax))
                level = np.where(in_core, low, high)
            strips.append(level)
        return np.concatenate(strips)

    @cached_property
    def edges(self) -> dict[str, FloatArray]:
        """The edges of the zones as lines on the map, split by NaN."""
        # The view of a pointed array is the Earth's disk, whose limb is then worth drawing.
        target, is_pointed = self.target, any(self.target.view_center)
        zones = {
            "core": [self.target.core],
            "start of sidelobe zone": [
                target.sidelobe_zone if is_pointed else target.surround & target.view
            ],
            "keep-out zone": [quiet.zone for quiet in target.keep_outs if quiet.name != NULL],
        }
        return {
            name: joined([e for zone in parts for e in self._on_map(zone)])
            for name, parts in zones.items()
            if parts
        }

    def _directions(self, across: FloatArray, up: FloatArray) -> tuple[FloatArray, ...]:
        """Return u and v at these places on the map, and a part that is negative behind."""
        if self.in_degrees:
            return to_vector(across, up, self.target.tilt)
        return across, up, np.ones(1)

    def _on_map(self, zone: Geometry) -> list[FloatArray]:
        lines = outlines(zone.simplify(self.reach / (20_000 if self.in_degrees else 2000)))
        if not self.in_degrees:
            return lines
        fine = (line if len(line) < 2 else _in_steps(line) for line in lines)
        drawn = (
            np.column_stack(to_degrees(line[:, 0], line[:, 1], self.target.tilt)) for line in fine
        )
        # A line that leaves the map at an azimuth of 180° comes back in on the other side.
        return [
            part
            for line in drawn
            for part in np.split(line, 1 + np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180.001))
        ]


def _in_steps(line: FloatArray) -> FloatArray:
    """Return a line in short pieces, since what is straight in u and v is curved in degrees."""
    return shapely.get_coordinates(shapely.LineString(line).segmentize(0.02))


def joined(lines: list[FloatArray]) -> FloatArray:
    """Return several (n, 2) lines as one, with a row of NaN after each."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap[:0], *(part for line in lines for part in (line, gap))])


def borders(cells: np.ndarray) -> FloatArray:
    """Return the sides between unequal cells [x, y], as lines split by NaN. Cells are 1 wide."""
    sides = np.array([[[1, 0], [1, 1], [np.nan] * 2], [[0, 1], [1, 1], [np.nan] * 2]]) - 0.5
    lines = [np.argwhere(np.diff(cells, axis=axis))[:, None] + sides[axis] for axis in (0, 1)]
    return np.concatenate(lines).reshape(-1, 2)


def _pixels(lobes: float, fewest: int, most: int) -> tuple[int, int]:
    """Return the number of pixels along an axis, and of samples in each."""
    needed = max(fewest, min(_ON_A_MAP * lobes, _LARGE_MAP), _ON_A_LARGE_MAP * lobes)
    per_pixel = ceil(needed / most)
    return ceil(needed / per_pixel), per_pixel
