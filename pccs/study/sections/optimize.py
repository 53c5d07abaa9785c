"""The `optimize` section: what is asked of the currents."""

from collections.abc import Callable
from math import log10
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from pccs import units
from pccs.study.sections import fields as f
from pccs.study.sections.fields import KeyProblem, Section

_WATTS = {"": 1.0, "W": 1.0, "kW": 1e3, "MW": 1e6, "mW": 1e-3, "uW": 1e-6, "µW": 1e-6}


def _typed(parse: Callable[[Any], float]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(value), json_schema_input_type=float | str)


def _watts(value: Any) -> float:
    number, unit = units.split(value)
    if unit.lower() in ("dbw", "dbm") and abs(number) < 300:
        return units.tidy(10 ** (number / 10) * (1e-3 if unit.lower() == "dbm" else 1))
    if unit not in _WATTS or number <= 0:
        raise ValueError(f"is {value!r}, but it must be a power above 0, in W, mW, dBm or dBW.")
    return units.tidy(number * _WATTS[unit])


def _dbw(value: Any) -> float:
    number, unit = units.split(value)
    return units.tidy(10 * log10(_watts(value))) if unit else number


Watts = Annotated[float, _typed(_watts)]
_BelowTheWanted = Annotated[f.Decibels, f.within(-150, 0)]
_Width = Annotated[f.Degrees, f.within(1e-3, 180)]
_Widths = Annotated[tuple[_Width, _Width], f.AS_PAIR]


class GoalSettings(Section):
    """The goals of one beam, in which modes may differ."""

    sll_db: f.Level | None = None
    """Goal for the sidelobe level."""
    ripple_db: f.Ripple | None = None
    """Goal for the ripple."""
    max_drr: f.Ratio | None = None
    """Goal for the largest current over the smallest: a ratio, or in dB, where `20 dB` is 10."""
    min_gain_dbi: Annotated[f.Dbi, f.within(-100, 100)] | None = None
    """Goal for the gain at the core's weakest point."""
    min_eirp_dbw: Annotated[float, _typed(_dbw), f.within(-200, 200)] | None = None
    """Goal for the EIRP at the core's weakest point; `dBm`, `W` and `kW` work too."""
    max_active_reflection_db: _BelowTheWanted | None = None
    """Goal for the active reflection of the worst driven port. It needs the S matrix."""
    max_cross_polar_db: _BelowTheWanted | None = None
    """Goal for the cross-polar over the co-polar field, all over the core, of embedded patterns."""
    max_peak_error: Annotated[f.Degrees, f.within(1e-4, 90)] | None = None
    """Degrees by which a pencil's peak, a difference beam's null or a fan's ridge may be off.
    Without it `mask` aims exactly, and a design misses at a fifth of its beamwidth."""
    max_beamwidth: _Widths | None = None
    """Goal for the degrees between the half-power points, in the cuts through the beam: one number
    for both, or [azimuth, elevation]."""


class OptimizeSettings(GoalSettings):
    """The method and its goals."""

    method: Literal["none", "imls", "mask", "annealing", "ift", "nelder-mead", "minimax"] = "mask"
    """The optimizer. `annealing` only switches elements off: the others keep the source's
    currents, or equal ones with `hardware.uniform`."""
    objective: Literal["sidelobes", "gain", "eirp", "elements", "goals"] | None = None
    """What `mask` or `annealing` improves while the goals hold: `sidelobes`, `gain`, `eirp` or the
    number of `elements`. `goals` stops as soon as they hold. Default: `gain` with `sll_db` or an
    envelope, and otherwise `sidelobes`."""
    iterations: Annotated[f.Whole, f.within(1, 1_000_000)] | None = None
    """Most iterations to run; for `nelder-mead`, evaluations. Each method has its own default."""
    max_elements: f.Count | None = None
    """Goal for the number of active elements."""
    min_yield: Annotated[f.Fraction, f.within(0.01, 0.999)] | None = None
    """Share of the arrays that must pass when built with the errors of `tolerance`, such as `90%`.
    The limits are tightened until they do."""
    prune_threshold: f.Fraction = 0.0
    """Elements below this fraction of the largest current are removed."""
    prune: Literal["last", "every"] = "last"
    """When `imls` prunes: in the last iteration but one, or in every iteration."""
    move_elements: bool = False
    """Lets `mask` move the elements, inside the aperture and `array.min_spacing` apart."""
    symmetry: Literal["free", "keep"] = "free"
    """`keep` holds the currents to the mirror symmetry that array and beam share."""
    share: Literal["sites", "amplitudes"] = "sites"
    """With `sites`, all modes use the same elements in the same places. With `amplitudes`, they
    have the same amplitudes too."""
    across_band: bool = True
    """Whether `mask` holds the specification over `band`, or only at the centre frequency."""
    seed: f.Seed = 0
    """Seed of the random choices that `mask` and `annealing` make."""

    @property
    def asks_for_fewer(self) -> bool:
        """Whether a setting asks for elements to be switched off."""
        has_limit = self.max_elements is not None or self.prune_threshold > 0
        return has_limit or self.objective == "elements"

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.move_elements and self.method != "mask":
            raise KeyProblem("move_elements", f"needs `method: mask`, not {self.method}.")
        if self.move_elements and self.symmetry == "keep":
            raise KeyProblem("symmetry", "is keep, but elements that move lose theirs. Remove it.")
        return self
