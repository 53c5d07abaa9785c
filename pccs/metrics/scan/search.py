"""Finds the steerings at which a design's figures are worst.

It looks at the pattern under a lattice of steerings, and climbs from each high lobe in direction
and steering together.
"""

from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial
from itertools import product

import numpy as np
import shapely

from pccs.conventions import ComplexArray, FloatArray
from pccs.metrics.beamwidths import beamwidth_metrics, steered_widths
from pccs.metrics.envelopes import Places, Search
from pccs.metrics.peaks import grid_maxima
from pccs.metrics.scan.climb import Move, Pairs, Projection, climbed, whole_edge
from pccs.metrics.scan.overview import LOOKS, TIE, Figure, Overview, Zones
from pccs.metrics.survey import Survey, survey_grid
from pccs.radiation.model import ArrayModel
from pccs.radiation.steering import Shifted, SteeredPatterns, Steering, Summed
from pccs.targets.angles import to_degrees
from pccs.targets.envelope import Envelope
from pccs.targets.steered import farthest_pairs, steered, swept_pairs
from pccs.targets.target import NULL, KeepOut, Target
from pccs.targets.zones import inside

_STRIDE = 2 / (LOOKS - 1)
# Starts below this share of the highest cannot climb to it.
_HEADROOM = 0.6
# So many maxima, which are this near to the highest, are each really steered to.
_RIVALS, _NEAR = 3, 0.998
# A maximum near the core is taken for a lobe if it is below this share of the level wanted there.
_BELOW_THE_BEAM = 0.5
# Steerings along each axis for the cross-polar level, which is smooth.
_CROSS_POLAR_LOOKS = 5
# Errors of pointing that are well below this many beamwidths are all alike.
_NO_ERROR = 0.01


class Scanner:
    """Steers one array against one target, at `ratio` times the centre frequency."""

    def __init__(
        self, model: ArrayModel, target: Target, steering: Steering, ratio: float = 1
    ) -> None:
        assert target.scan is not None
        self.model, self.target, self.scan = model.at_frequency(ratio), target, target.scan
        self.steering, self.ratio = steering, ratio
        self.zones = Zones(target, survey_grid(self.model.sites, target), ratio)
        self.sampler = self.model.sampler(self.zones.grid)

    def __call__(self, currents: ComplexArray) -> "Scanned":
        return Scanned(self, currents)

    def steered(
        self, currents: ComplexArray, shift: ComplexArray | complex, bits: int | None = None
    ) -> ComplexArray:
        return currents * self.steering.factors(self.model, shift, bits)

    def patterns(self, currents: ComplexArray) -> SteeredPatterns:
        radiator, waves, steering = self.model.radiator, self.model.waves(currents), self.steering
        only_shifts = self.model.steers_by_phase and steering.only_shifts(radiator, self.ratio)
        if only_shifts and steering.feed.gives(waves):
            return Shifted(radiator, waves, steering, self.ratio, self.zones.plane)
        return Summed(self.model, currents, self.steering, self.sampler)


class Scanned:
    """One design over the range."""

    def __init__(self, scanner: Scanner, currents: ComplexArray) -> None:
        self._scanner, self._currents, self._zones = scanner, currents, scanner.zones
        self._scan, self._target = scanner.scan, scanner.target
        self._patterns = scanner.patterns(currents)
        self._overview = Overview(self._zones, self._patterns)
        halves = zip((1, 1j), self._scan.half_angles, strict=True)
        self._axes = {unit: half for unit, half in halves if half}

    def at(self, shift: complex, bits: int | None = None) -> Survey:
        """Really steer the array, with exact phases or on the steps of so many bits."""
        field = self._scanner.sampler(self._scanner.steered(self._currents, shift, bits))
        return Survey(field, steered(self._target, shift))

    def worst_in_mask(self) -> list[complex]:
        """Return the worst steerings for the mask's figures, and for the core's field."""
        found = [each for pairs in (self.sidelobes, *self.keep_outs) for each in _rivals(pairs)]
        found += self._highest_of(self._overview.ripple)
        found += self._highest_of(lambda settings: 1 / self._overview.weakest(settings))
        return self._shifts(found)

    def worst_in_gain(self) -> list[complex]:
        """Return the worst for gain and directivity, at the peak and at the core's weakest."""
        model, overview = self._scanner.model, self._overview
        radiated = self._at_each(model.mean_power)

        def loss(field: Figure, least_power: float, settings: ComplexArray) -> FloatArray:
            return np.sqrt(np.maximum(radiated(settings), least_power)) / field(settings)

        losses = product((overview.peak, overview.weakest), (0, model.drive_power(self._currents)))
        found = (self._highest_of(partial(loss, *each)) for each in losses)
        return self._shifts([setting for settings in found for setting in settings])

    def worst_lobes(self) -> list[complex]:
        """Return the worst for the highest lobe, in the transition too."""
        overview, target = self._overview, self._target
        directions, settings = overview.summits(overview.anywhere)
        place = directions - self._scan.shifts(settings)
        levels = self._patterns(directions, directions - place) / overview.beam(settings)
        is_lobe = ~inside(target.region, place.real, place.imag)
        is_lobe |= levels < _BELOW_THE_BEAM * target.ceiling(place.real, place.imag)
        starts = directions[is_lobe], settings[is_lobe]
        found = _rivals(self._climbed(overview.beam, self._zones.view, starts))
        if any(beam.is_shaped for beam in target.beams):
            # The element's pattern tilts a shoulder into a lobe, and most at the ends of the range.
            found += self._scan.lattice(3).ravel().tolist()
        return self._shifts(found)

    def worst_in_envelopes(self) -> list[complex]:
        """Return the worst for each side of each envelope."""
        found = (self._against(envelope) for envelope in self._target.envelopes)
        return self._shifts([setting for settings in found for setting in settings])

    def worst_edges(self) -> list[complex]:
        """Return the worst for the rise of the transition over the core."""
        (core, wanted), (beside, ceiling) = self._zones.core, self._zones.beside_core

        def rise(settings: ComplexArray) -> FloatArray:
            shifts = self._scan.shifts(settings)[..., None]
            at = beside + shifts
            edge = self._patterns(at, shifts) * self._target.in_view(at.real, at.imag) / ceiling
            top = (self._patterns(core + shifts, shifts) / wanted).max(axis=-1)
            return edge.max(axis=-1) / np.maximum(top, 1e-30)

        return self._shifts(self._highest_of(rise)) if len(beside) else []

    def worst_pointing(self) -> list[complex]:
        """Return the worst for the error of pointing: in beamwidths, and in degrees."""
        lobe = 1 / np.maximum(self._scanner.model.sites.span, 1)
        ahead, behind, rates = self._target.pointing_pairs((lobe[0], lobe[1]))
        is_along_u = (ahead - behind).imag == 0

        def error(in_degrees: bool, settings: ComplexArray) -> FloatArray:
            shifts = self._scan.shifts(settings)[..., None]
            first, second = (self._patterns(at + shifts, shifts) + 1e-30 for at in (ahead, behind))
            errors = rates * np.abs(np.log(first / second))
            if in_degrees:
                errors *= np.hypot(
                    *np.subtract(_degrees(ahead + shifts), _degrees(behind + shifts))
                )
            by_axis = (np.max(errors * each, axis=-1) for each in (is_along_u, ~is_along_u))
            return np.hypot(*by_axis) + _NO_ERROR

        searches = (self._highest_of(partial(error, each)) for each in (False, True) if len(rates))
        return self._shifts([setting for settings in searches for setting in settings])

    def widest(self) -> list[complex]:
        """Return the worst for the half-power widths, with the range's corners and sides."""
        survey, found = self.at(0j), self._scan.lattice(3).ravel().tolist()

        def widths(axis: int, unsteered: float, settings: ComplexArray) -> FloatArray:
            shifts = self._scan.shifts(settings)
            return steered_widths(self._patterns, survey, axis, unsteered, shifts)

        for axis, width in enumerate(beamwidth_metrics(survey).values()):
            found += self._highest_of(partial(widths, axis, width))
        return self._shifts(found)

    def worst_in_coupling(self) -> list[complex]:
        """Return the worst for the active reflection, the mismatch and the cross-polar level."""
        model, found = self._scanner.model, []
        if (matrix := model.scattering) is not None:
            found += self._highest_of(
                self._at_each(lambda a: np.nanmax(matrix.active_reflection(model.waves(a))))
            )
            found += self._highest_of(
                self._at_each(lambda a: 1 / max(matrix.accepted_share(model.waves(a)), 1e-20))
            )
        if getattr(model.radiator, "has_cross_polar", False):
            found += list(self._scan.lattice(_CROSS_POLAR_LOOKS).ravel())
        return self._shifts(found)

    def worst_on_steps(self, bits: int) -> list[complex]:
        """Return steerings to try with rounded phases: a lattice, and those with the highest lobes.

        On a grid the errors repeat, and they do so most strongly where the phase advances by a
        whole number of steps and a half from each row to the next.
        """
        scan, pitches = self._scan, self._scanner.steering.centres.pitch
        shifts = self._shifts(list(self._zones.settings.ravel()))
        if pitches is None:
            return shifts
        axes = []
        for pitch, along in zip(pitches, (np.real, np.imag), strict=True):
            step = 1 / (2**bits * pitch)
            most = max(np.floor(np.abs(along(scan.outline)).max() / step - 0.5), 0)
            halves = step * (np.unique([0, most // 2, most]) + 0.5)
            axes.append(np.r_[0, halves, -halves])
        u, v = (mesh.ravel() for mesh in np.meshgrid(*axes))
        return (
            shifts
            + (u + 1j * v)[shapely.distance(scan.zone, shapely.points(u, v)) < 1e-12].tolist()
        )

    @cached_property
    def sidelobes(self) -> Pairs:
        """The highest sidelobes, each at its worst steering, over the beam there."""
        zones, target, overview = self._zones, self._target, self._overview
        project = Projection(target, target.surround, zones.cell, moves=True, keeps_out=True)
        settings = overview.skirt.settings
        on_skirt = zones.skirt + self._scan.shifts(settings), settings
        directions, shifts = farthest_pairs(target, target.view, zones.cell, zones.ratio)
        on_rim = directions, self._scan.settings(shifts)
        lobes = overview.summits(overview.sidelobes)
        return self._climbed(overview.beam, project, lobes, on_skirt, on_rim)

    @cached_property
    def keep_outs(self) -> list[Pairs]:
        """The same in each keep-out zone, over the peak."""
        return [self._in_keep_out(zone) for zone in self._target.keep_outs]

    def field(self, pairs: Pairs) -> FloatArray:
        return self._patterns(pairs.directions, self._scan.shifts(pairs.settings))

    def _in_keep_out(self, zone: KeepOut) -> Pairs:
        zones, target, scan, peak = self._zones, self._target, self._scan, self._overview.peak
        project = Projection(target, zone.zone, zones.cell, moves=zone.name == NULL)
        if zone.name == NULL:
            nulls = whole_edge(target, zone.zone, zones.cell)
            settings = np.tile(zones.settings.ravel(), len(nulls))
            directions = np.repeat(nulls, zones.settings.size) + scan.shifts(settings)
            return self._climbed(peak, project, (directions, settings))
        starts = [self._overview.summits(self._overview.keep_outs[zone.name])]
        for directions, shifts in (
            farthest_pairs(target, zone.zone, zones.cell, zones.ratio),
            swept_pairs(target, zone.zone, zones.grid.step(2)),
        ):
            # One start to a quarter of a lobe is enough.
            settings, place = scan.settings(shifts), (directions - shifts / zones.ratio) / 4
            bins = np.rint(place.real / zones.cell[0]) + 1j * np.rint(place.imag / zones.cell[1])
            order = np.argsort(-self._patterns(directions, shifts) / peak(settings), kind="stable")
            kept = order[np.unique(bins[order], return_index=True)[1]]
            starts.append((directions[kept], settings[kept]))
        # With the direction held on the zone's edge, it is the steering that crosses a lobe.
        return self._climbed(peak, project, *starts, more=self._fine_turns)

    def _against(self, envelope: Envelope) -> list[complex]:
        zones, scan, model = self._zones, self._scan, self._scanner.model
        search, lattice = Search(envelope, zones.grid), zones.settings.ravel()
        exact = smooth = self._overview.peak
        if envelope.unit != "dB":
            exact = self._at_each(lambda a: max(model.drive_power(a), model.mean_power(a)) ** 0.5)
            smooth = self._overview.smooth(exact(lattice))
        parts = [search.swept(scan, self._patterns)]
        for setting, shift in zip(lattice, scan.shifts(lattice), strict=True):
            found = search.starts(*self._patterns.at(shift), shift)
            parts.append(found._replace(settings=found.settings + setting))
        starts = Places(*map(np.concatenate, zip(*parts, strict=True)))
        scales = smooth(starts.settings) ** (-1 if envelope.is_upper else 1)
        starts = starts._replace(excess=starts.excess * scales)
        # A lobe of the array factor is seen under many steerings, of which its worst is the start.
        starts = starts.where(np.argsort(-starts.excess, kind="stable"))
        place = (starts.directions - scan.shifts(starts.settings) / zones.ratio) / 2
        bins = np.c_[np.rint(np.c_[place.real, place.imag] / zones.cell), starts.stretches]
        starts = starts.where(np.unique(bins, axis=0, return_index=True)[1])
        # The direction goes along with its lobe, or stays while the lobe passes.
        turns = [Move(0, _STRIDE * unit, follows=1 / zones.ratio) for unit in self._axes]
        turns += self._fine_turns

        def field(against: Figure, at: ComplexArray, *steering: ComplexArray) -> FloatArray:
            return self._patterns(at, steering[0]) / against(steering[1])

        found = search.climbed(starts, partial(field, smooth), scan.shifts, turns)
        best = found.where(np.argsort(-found.excess)[:_RIVALS])
        settings = _rivals(Pairs(found.directions, found.settings, found.excess))
        if exact is not smooth and len(best.excess):
            settings += [*search.climbed(best, partial(field, exact), scan.shifts, turns).settings]
        return settings

    @property
    def _fine_turns(self) -> list[Move]:
        """Steerings by a cell of the grid, with the direction held."""
        cell = self._zones.cell[0] if self._target.is_line else min(self._zones.cell)
        return [
            Move(0, unit * min(cell / np.radians(half), 1)) for unit, half in self._axes.items()
        ]

    def _climbed(
        self,
        against: Figure,
        project: Projection,
        *starts: tuple[ComplexArray, ComplexArray],
        more: Iterable[Move] = (),
    ) -> Pairs:
        turns = [Move(0, _STRIDE * unit, follows=1 / self._zones.ratio) for unit in self._axes]
        directions, settings = map(np.concatenate, zip(*starts, strict=True))
        return climbed(
            lambda at, shifts, settings: self._patterns(at, shifts) / against(settings),
            self._scan,
            project,
            (directions, settings),
            [*self._zones.strides, *turns, *more],
            headroom=_HEADROOM,
        )

    def _at_each(self, figure: Callable[[ComplexArray], float]) -> Figure:
        """Return a function of the currents as one of the setting."""

        @cache
        def at(setting: complex) -> float:
            shift = self._scan.shifts(np.array(setting))
            return figure(self._scanner.steered(self._currents, shift))

        return np.vectorize(at, otypes=[float])

    def _highest_of(self, figure: Figure) -> list[complex]:
        """Return the setting at which a figure is highest, and the highest on the lattice."""
        values = figure(self._zones.settings)
        if np.ptp(values) <= TIE * values.max():
            return []
        tops = np.flatnonzero(grid_maxima(values))
        starts = self._zones.settings.ravel()[tops[np.argsort(-values.ravel()[tops])][:_RIVALS]]
        found = climbed(
            lambda _, __, settings: figure(settings),
            self._scan,
            self._zones.view,
            (np.zeros_like(starts), starts),
            [Move(setting=_STRIDE * unit) for unit in self._axes],
            headroom=_HEADROOM,
        )
        return [starts[0], found.settings[found.values.argmax()]]

    def _shifts(self, settings: list[complex]) -> list[complex]:
        return self._scan.shifts(np.array(list(dict.fromkeys(settings)), complex)).tolist()


def _degrees(directions: ComplexArray) -> tuple[FloatArray, FloatArray]:
    return to_degrees(directions.real, directions.imag)


def _rivals(pairs: Pairs) -> list[complex]:
    """Return the settings of the highest few, but of only one among mirror images."""
    pairs = pairs.where(np.argsort(np.abs(pairs.settings), kind="stable"))
    pairs = pairs.where(pairs.values >= _NEAR * pairs.values.max(initial=1e-300))
    heights = np.rint(-np.log(pairs.values / pairs.values.max(initial=1e-300)) / (5 * TIE))
    return list(pairs.settings[np.unique(heights, return_index=True)[1][:_RIVALS]])
