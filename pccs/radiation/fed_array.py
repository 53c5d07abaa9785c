"""The model of an array whose feed stands between the controller and the elements.

Its currents are the controller's settings w. At r times the centre frequency, element n gets

    w_n · offset_n · e^{−j2π(r − 1)τ_n} · √(G_horn g_n) e^{−jkd_n} / 4πd_n

where τ is its delay in periods, d its distance from the horn and g its gain towards the horn. A
feed that has no offsets, no delays or no horn lacks that factor.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pccs.arrays.delays import Delays
from pccs.arrays.horn import Horn
from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, K, Numbers
from pccs.radiation.grid import Grid
from pccs.radiation.model import ArrayModel, Field
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.uneven import Uneven


@dataclass(eq=False)
class FedArray(ArrayModel):
    """`elements` is the radiator. It and the `horn` are at `ratio` times the centre frequency.

    Under a horn, a setting of the size `lossless`, by default the largest, is a cell that sends
    out all that it takes.
    """

    elements: ArrayModel
    offsets: ComplexArray | None = None
    delays: Delays | None = None
    horn: Horn | None = None
    ratio: float = 1.0
    lossless: float | None = None

    def __post_init__(self) -> None:
        self.sites, self.scattering = self.elements.sites, self.elements.scattering

    @property
    def radiator(self) -> ArrayModel:
        return self.elements

    def with_radiator(self, radiator: ArrayModel) -> "FedArray":
        return replace(self, elements=radiator)

    @cached_property
    def transfer(self) -> ComplexArray:
        transfer = self.illumination * (1 if self.offsets is None else self.offsets)
        return transfer if self.delays is None else transfer * self._delayed(self.delays.periods())

    @cached_property
    def illumination(self) -> ComplexArray:
        """The share of the horn's wave that each element takes; 1 without a horn."""
        if self.horn is None:
            return np.ones(len(self.sites), complex)
        u, v, _ = self.horn.seen_from(self._points)[1].T
        root_of_gain = self.elements.own_fields(u, v) / np.sqrt(self._unit_drive)
        return self.horn.waves_at(self._points) * root_of_gain

    @property
    def feed_delays(self) -> FloatArray | None:
        parts = [] if self.delays is None else [self.ratio * self.delays.periods()]
        parts += [] if self.horn is None else [self.horn.seen_from(self._points)[0]]
        return np.sum(parts, axis=0) if parts else None

    @property
    def is_space_fed(self) -> bool:
        return self.horn is not None

    @property
    def steers_by_phase(self) -> bool:
        return self.delays is None or self.ratio == 1

    def resteered(self, shift: ComplexArray | complex) -> ComplexArray | float:
        if self.delays is None or self.steers_by_phase:
            return 1.0
        return self._delayed(self.delays.periods(shift) - self.delays.periods())

    def waves(self, currents: Numbers) -> Numbers:
        return currents * self.transfer

    def amplifier_waves(self, currents: Numbers) -> Numbers:
        if self.horn is None:
            return self.waves(currents)
        return np.array([self.lossless or np.abs(currents).max()])

    def driven_as(self, currents: Numbers) -> "FedArray":
        return replace(self, lossless=float(np.abs(currents).max()))

    def field(self, currents: Numbers, u: FloatArray, v: FloatArray) -> ComplexArray:
        return self.elements.field(self.waves(currents), u, v)

    def rows(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        return self.elements.rows(u, v) * self.transfer

    def sampler(self, grid: Grid) -> Callable[[Numbers], Field]:
        sample = self.elements.sampler(grid)
        return lambda currents: _FedField(self, currents, sample(self.waves(currents)))

    def mean_power(self, currents: Numbers) -> float:
        return self.elements.mean_power(self.waves(currents))

    def drive_power(self, currents: Numbers) -> float:
        return self._unit_drive * float(np.linalg.norm(self.amplifier_waves(currents))) ** 2

    def where(self, keep: BoolArray) -> "FedArray":
        if keep.all():
            return self
        offsets = None if self.offsets is None else self.offsets[keep]
        delays = self.delays and self.delays.where(keep)
        return replace(self, elements=self.elements.where(keep), offsets=offsets, delays=delays)

    def moved(self, sites: Sites) -> "FedArray":
        """The path from the horn changes with an element's place. Its delay does not."""
        return self.with_radiator(self.elements.moved(sites))

    def at_frequency(self, ratio: float) -> "FedArray":
        if ratio == 1:
            return self
        elements, horn = self.elements.at_frequency(ratio), self.horn and self.horn.scaled(ratio)
        return replace(self, elements=elements, horn=horn, ratio=self.ratio * ratio)

    @property
    def nominal(self) -> SharedPattern:
        return self.elements.nominal

    @property
    def known_ratios(self) -> tuple[float, ...] | None:
        return self.elements.known_ratios

    def from_nominal(self, currents: ComplexArray) -> ComplexArray:
        """An element that the feed does not reach is set to zero."""
        is_reached = self.transfer != 0
        wanted = self.elements.from_nominal(currents)
        return is_reached * wanted / np.where(is_reached, self.transfer, 1)

    @cached_property
    def _unit_drive(self) -> float:
        """The drive of one wave of size 1."""
        return self.nominal.drive_power(np.ones(1))

    @property
    def _points(self) -> FloatArray:
        heights = self.elements.heights if isinstance(self.elements, Uneven) else 0 * self.sites.x
        return np.column_stack([self.sites.points, heights])

    def _delayed(self, periods: FloatArray) -> ComplexArray:
        return np.exp(-1j * K * (self.ratio - 1) * periods)


class _FedField(Field):
    """The radiator's pattern, with the model and the settings that give it."""

    def __init__(self, model: FedArray, currents: Numbers, radiated: Field) -> None:
        super().__init__(model, currents, radiated.grid, radiated.on_grid)
        self._radiated = radiated

    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._radiated(u, v)
