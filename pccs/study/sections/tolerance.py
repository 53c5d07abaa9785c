"""The `tolerance` section: the errors with which an array is built."""

from typing import Annotated

from pccs.study.sections import fields as f
from pccs.study.sections.fields import Section


class ToleranceSettings(Section):
    """Random errors for the Monte Carlo stage. Each is a standard deviation."""

    trials: Annotated[f.Whole, f.within(1, 100_000)] = 200
    """Number of arrays drawn."""
    seed: f.Seed = 0
    """Seed of the draws."""
    amplitude_db: Annotated[f.Decibels, f.within(0, 20)] = 0.0
    """Amplitude error."""
    phase_deg: Annotated[f.Degrees, f.within(0, 180)] = 0.0
    """Phase error."""
    position: Annotated[f.Coordinate, f.within(0, 1)] = 0.0
    """Position error in x, and in y."""
    failure_rate: f.Fraction = 0.0
    """Probability that an element is dead."""
    sll_db: f.Level | None = None
    """Mask sidelobe level that a built array must meet. Default: `optimize.sll_db`."""
    ripple_db: f.Ripple | None = None
    """Mask ripple that a built array must meet. Default: `optimize.ripple_db`."""

    @property
    def has_errors(self) -> bool:
        return any((self.amplitude_db, self.phase_deg, self.position, self.failure_rate))
