"""The one way from currents to the field, which every optimizer and metric takes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, Numbers
from pccs.radiation.grid import Grid
from pccs.radiation.scattering import Scattering

if TYPE_CHECKING:
    from pccs.radiation.shared_pattern import SharedPattern


class ArrayModel(ABC):
    """Sites, with what their elements radiate and, where it is known, what their ports reflect.

    Directions lie in the front half of the sphere. Currents are what the controller sets. They are
    the elements' own waves, unless a feed lies between the two: see `FedArray`.
    """

    sites: Sites
    scattering: Scattering | None

    @abstractmethod
    def field(self, currents: Numbers, u: FloatArray, v: FloatArray) -> ComplexArray:
        """Return the field that counts, summed element by element; u and v broadcast."""

    @abstractmethod
    def rows(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        """Return the matrix from currents to field, of the shape (components, directions, sites).

        The magnitude that counts is the norm over the components.
        """

    @abstractmethod
    def sampler(self, grid: Grid) -> Callable[[Numbers], "Field"]:
        """Return a function from currents to their pattern, for many patterns on one grid."""

    @abstractmethod
    def mean_power(self, currents: Numbers) -> float:
        """Return the mean of the radiated power over the sphere. Directivity is |field|² / this."""

    @abstractmethod
    def drive_power(self, currents: Numbers) -> float:
        """Return the power that is fed, in the same scale. Gain is |field|² / this."""

    @abstractmethod
    def where(self, keep: BoolArray) -> Self:
        """Return the model of some of the elements, the others being off."""

    @abstractmethod
    def moved(self, sites: Sites) -> Self:
        """Return the model of the same elements in other places."""

    @abstractmethod
    def at_frequency(self, ratio: float) -> Self:
        """Return the model at `ratio` times the centre frequency."""

    @property
    @abstractmethod
    def nominal(self) -> "SharedPattern":
        """The nearest model whose elements are all alike, on which fast transforms work."""

    @property
    def known_ratios(self) -> tuple[float, ...] | None:
        """The frequencies at which the pattern is known, over the centre's. None is all."""
        return None

    def from_nominal(self, currents: ComplexArray) -> ComplexArray:
        """Return the currents that do here what these do on the nominal model."""
        return currents

    def own_fields(self, u: FloatArray, v: FloatArray) -> Numbers:
        """Return each element's field in a direction of its own, about its own position."""
        return self.nominal.element.field(u, v)

    @property
    def radiator(self) -> "ArrayModel":
        """The model of the elements without their feed, whose currents are `waves`."""
        return self

    def with_radiator(self, radiator: "ArrayModel") -> "ArrayModel":
        """Return the model of other elements behind the same feed."""
        return radiator

    @property
    def transfer(self) -> ComplexArray:
        """The feed's factor from each current to its element's wave, at this frequency."""
        return np.ones(len(self.sites), complex)

    def waves(self, currents: Numbers) -> Numbers:
        """Return the waves that reach the elements. Sites are along the last axis."""
        return currents

    @property
    def feed_delays(self) -> FloatArray | None:
        """The periods that a wave takes to reach each element, if the feed has such delays."""
        return None

    @property
    def steers_by_phase(self) -> bool:
        """Whether the transfer stays as it is when the beam is steered."""
        return True

    def resteered(self, shift: ComplexArray | complex) -> ComplexArray | float:
        """Return the factor by which steering by u + jv changes each site's transfer."""
        return 1.0

    @property
    def is_space_fed(self) -> bool:
        """Whether a horn is the drive, which then goes as the largest current squared."""
        return False

    def amplifier_waves(self, currents: Numbers) -> Numbers:
        """Return the waves whose power is the drive: the elements', or the horn's one."""
        return currents

    def driven_as(self, currents: Numbers) -> Self:
        """Return the model in which a horn has the power that it has for these currents."""
        return self


class Field(ABC):
    """The magnitude of one pattern, which can be read anywhere for the price of a few samples."""

    def __init__(
        self, model: ArrayModel, currents: Numbers, grid: Grid, on_grid: FloatArray
    ) -> None:
        self.model, self.currents, self.grid, self.on_grid = model, currents, grid, on_grid

    @abstractmethod
    def __call__(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Return the magnitude, interpolated from the grid."""

    def exact(self, u: float, v: float) -> float:
        """Return the magnitude in one direction, summed element by element."""
        return float(np.abs(self.model.field(self.currents, np.array([u]), np.array([v]))[0]))
