"""A design at its worst over the band and the scan range.

Searches propose the states in which a figure may be worst. The figures themselves are those of
ordinary surveys of the array, really tuned and steered there.
"""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, Pair
from pccs.metrics import band, merit
from pccs.metrics.beamwidths import beamwidth_metrics
from pccs.metrics.coupling import coupling_metrics
from pccs.metrics.envelopes import envelope_metrics
from pccs.metrics.merit import Metrics
from pccs.metrics.peak_error import peak_error_metrics
from pccs.metrics.scan.search import Scanned, Scanner
from pccs.metrics.survey import Survey, Surveyor
from pccs.metrics.transition import transition_metrics
from pccs.radiation.model import ArrayModel
from pccs.radiation.operators.separable import Mirrors
from pccs.radiation.steering import Steering
from pccs.targets.target import Target

# Each round of the search over frequency cuts its error about tenfold.
_ROUNDS_OVER_THE_BAND = 4
# Steerings along each axis at which the frequencies of an S matrix are compared.
_MATCHED_STEERINGS = 5
# Of states that are as bad as each other to within this, the first counts.
_TIE = 1e-4
# The surveys that decide no figure are kept only while they have this many samples in all.
_MOST_KEPT_SAMPLES = 20_000_000


class State(NamedTuple):
    """A frequency over the centre's, and a steering u + jv: exact, or rounded to so many bits."""

    ratio: float = 1.0
    shift: complex = 0
    bits: int | None = None


AS_DESIGNED = State()
# The beginnings of the columns that every design reports.
USUAL_COLUMNS = (
    *("sll_db", "ripple_db", "min_core", "transition", "edge", "peak_error"),
    *("max_active", "max_cross", "envelope"),
)


class Assessment:
    """The figures of one design in each state that was looked at, with the surveys that matter."""

    def __init__(self) -> None:
        self.figures: dict[State, Metrics] = {}
        self.surveys: dict[State, Survey] = {}
        self.scans: dict[float, Scanned] = {}

    @cached_property
    def worst(self) -> Metrics:
        return self.worst_among(lambda _: True)

    def worst_among(self, counts: Callable[[State], bool]) -> Metrics:
        return merit.worst([row for state, row in self.figures.items() if counts(state)])

    def decisive(self, column: str) -> State:
        """Return the state in which a column is at its worst."""
        sign = -1 if merit.is_better_higher(column) else 1
        values = np.array([sign * self.figures[at].get(column, np.nan) for at in self.surveys])
        values = np.nan_to_num(values, nan=-np.inf)
        return list(self.surveys)[int(np.argmax(values >= values.max() - _TIE))]

    def add(self, state: State, survey: Survey, figures: Metrics) -> None:
        self.figures[state], self.surveys[state] = figures, survey
        if len(self.surveys) * survey.grid.size > _MOST_KEPT_SAMPLES:
            kept = {AS_DESIGNED, *map(self.decisive, self.figures[AS_DESIGNED] | figures)}
            self.surveys = {each: self.surveys[each] for each in self.surveys if each in kept}


class WorstCase:
    """Assesses currents on one array, all of whose elements are on.

    `edges` are the band's. With `phase_bits`, steering is also tried on the phase shifters' steps.
    The mask's figures and the gain are always taken. `columns` names what else is needed, and what
    the search over steering must cover; by default it is everything but the beamwidths.
    """

    def __init__(
        self,
        model: ArrayModel,
        target: Target,
        steering: Steering,
        edges: Pair | None = None,
        *,
        element_power: float = 1.0,
        phase_bits: int | None = None,
        columns: Collection[str] = USUAL_COLUMNS,
    ) -> None:
        self._model, self._target, self._steering, self._edges = model, target, steering, edges
        self._watts, self._bits, self._columns = element_power, phase_bits, columns
        self._lattice = sorted(band.band_lattice(model, target, edges), key=lambda r: abs(r - 1))
        self._kept: dict[float, Surveyor | Scanner] = {}

    def __call__(
        self,
        currents: ComplexArray,
        mirrors: Mirrors = (False, False),
        *,
        full_scale: float | None = None,
        also: Collection[State] = (),
    ) -> Assessment:
        """`mirrors` are those that currents, elements and target are known to share.

        An amplifier's wave of `full_scale`, by default the largest, has the element's power. The
        states in `also` are looked at whatever the search finds.
        """
        found, at_ratio, peaks = Assessment(), dict[float, Metrics](), dict[float, float]()
        full_scale = full_scale or np.abs(self._model.amplifier_waves(currents)).max()
        more = self._worst_matched(currents) | {state.ratio for state in also}
        ratios = [*self._lattice, *sorted(more - set(self._lattice))]
        for rounds_done in range(_ROUNDS_OVER_THE_BAND):
            for ratio in ratios:
                rows = []
                for state, survey in self._surveys(ratio, currents, mirrors, also, found):
                    rows.append(self._figures(survey, full_scale))
                    found.add(state, survey, rows[-1])
                    peaks.setdefault(ratio, survey.peak[2])
                at_ratio[ratio] = merit.worst(rows)
            if self._edges is None or self._model.known_ratios is not None:
                break
            more = band.worse_between(at_ratio)
            if not rounds_done:
                more |= band.worst_in_narrow_zones(self._model, self._target, currents, peaks)
            ratios = sorted(more - set(at_ratio))
        return found

    def _needs(self, *words: str) -> bool:
        return any(c.startswith(words) for c in self._columns)

    def _figures(self, survey: Survey, full_scale: float) -> Metrics:
        figures = merit.paper_metrics(survey) if self._needs("sll_db", "ripple_db") else {}
        figures |= merit.mask_metrics(survey) | merit.gain_metrics(survey, self._watts, full_scale)
        if self._needs("envelope"):
            figures |= envelope_metrics(survey, figures)
        if self._needs("transition", "edge"):
            figures |= transition_metrics(survey)
        if self._needs("beamwidth"):
            figures |= beamwidth_metrics(survey)
        if self._needs("peak_error"):
            figures |= peak_error_metrics(survey)
        if self._needs("max_active", "max_cross"):
            figures |= coupling_metrics(survey)
        return figures

    def _surveys(
        self,
        ratio: float,
        currents: ComplexArray,
        mirrors: Mirrors,
        also: Collection[State],
        found: Assessment,
    ) -> Iterator[tuple[State, Survey]]:
        """Yield the states at one frequency in which a figure may be worst, the unsteered first."""
        tool = self._kept.get(ratio) or self._tuned_to(ratio)
        if isinstance(tool, Surveyor):
            yield State(ratio), tool(currents, mirrors)
            return
        scanned = found.scans[ratio] = tool(currents)
        searches = [
            (scanned.worst_in_gain, ("min_core",)),
            (scanned.worst_lobes, ("sll_db", "transition")),
            (scanned.worst_in_envelopes, ("envelope",)),
            (scanned.worst_edges, ("edge",)),
            (scanned.widest, ("beamwidth",)),
            (scanned.worst_pointing, ("peak_error",)),
            (scanned.worst_in_coupling, ("max_active", "max_cross")),
        ]
        shifts = [0j, *scanned.worst_in_mask()]
        shifts += [shift for search, words in searches if self._needs(*words) for shift in search()]
        states = [State(ratio, shift) for shift in shifts]
        if self._bits is not None:
            stepped = [*shifts, *scanned.worst_on_steps(self._bits)]
            states += [State(ratio, shift, self._bits) for shift in stepped]
        for state in dict.fromkeys([*states, *(each for each in also if each.ratio == ratio)]):
            yield state, scanned.at(state.shift, state.bits)

    def _tuned_to(self, ratio: float) -> Surveyor | Scanner:
        tool: Surveyor | Scanner
        if self._target.scan is None:
            tool = Surveyor(self._model.at_frequency(ratio), self._target)
        else:
            tool = Scanner(self._model, self._target, self._steering, ratio)
        if ratio in self._lattice:
            self._kept[ratio] = tool
        return tool

    def _worst_matched(self, currents: ComplexArray) -> set[float]:
        if not self._needs("max_active"):
            return set()
        scan, shifts = self._target.scan, np.zeros(1, complex)
        if scan is not None:
            shifts = scan.shifts(scan.lattice(_MATCHED_STEERINGS).ravel())

        def waves_at(ratio: float) -> ComplexArray:
            model = self._model.at_frequency(ratio)
            return model.waves(currents * self._steering.factors(model, shifts))

        return band.worst_matched(self._model, waves_at, self._edges)
