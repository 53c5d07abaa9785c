"""The `modes` section: several beams from one piece of hardware."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ValidationInfo, model_validator

from pccs import limits, units
from pccs.errors import InputError
from pccs.study import ranges
from pccs.study.sections import fields as f
from pccs.study.sections.fields import KeyProblem, Section
from pccs.study.sections.optimize import GoalSettings
from pccs.study.sections.target import TargetSettings


def _angles(value: Any, info: ValidationInfo) -> tuple[float, ...]:
    typed = list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(value, dict):
        try:
            typed = ranges.grid_values("its range", value, whole=False)
        except InputError as error:
            raise ValueError(f"is not valid: {error}") from None
    angles = tuple(units.quantity(angle, units.DEGREES) + 0.0 for angle in typed)
    most = 180 if f.tilt_in(info) and info.field_name == "azimuth" else 90
    if not angles:
        raise ValueError("is empty. Give an angle in degrees, a list of them, or a range.")
    if len({f"{angle:g}" for angle in angles}) < len(angles):
        raise ValueError("has an angle twice. Remove one.")
    if abs(widest := max(angles, key=abs)) > most:
        raise ValueError(f"has {widest:g}, behind the array. Keep it within {most} degrees.")
    return angles


_Angle = float | str
_Angles = Annotated[
    tuple[float, ...],
    BeforeValidator(_angles, json_schema_input_type=_Angle | list[_Angle] | dict[str, Any]),
]


class SteerSettings(Section):
    """A codebook: the mode's beam, moved to every azimuth at every elevation."""

    azimuth: _Angles | None = None
    """The azimuths in degrees: one, a list, or a range such as `{from: -45, to: 45, step: 5}`.
    Default: that of the beam's centre."""
    elevation: _Angles | None = None
    """The elevations, in the same form."""

    @property
    def count(self) -> int:
        return len(self.azimuth or (0,)) * len(self.elevation or (0,))

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        if self.azimuth is None and self.elevation is None:
            raise KeyProblem("azimuth", "is missing. Add it, or `elevation`.")
        if self.count > limits.MAX_MODES:
            raise KeyProblem(
                "azimuth",
                f"and elevation make {self.count:,} beams, past the limit of {limits.MAX_MODES:,}. "
                "Take larger steps.",
            )
        return self


class ModeSettings(Section):
    """One beam of a design that has several. It inherits what it does not set, as a case does."""

    target: TargetSettings = TargetSettings()
    """The keys that differ from the study's `target`."""
    optimize: GoalSettings = GoalSettings()
    """The goals that differ: any from `sll_db` to `max_beamwidth`."""
    steer: SteerSettings | None = None
    """Makes a mode for each direction, named like `NAME_az-15_el0`."""

    @model_validator(mode="after")
    def _check_steering(self) -> Self:
        if self.steer is not None and self.target.shape in (None, "footprint"):
            raise KeyProblem(
                "steer", "moves one shape, and not `beams` or a footprint. Give each its own mode."
            )
        return self
