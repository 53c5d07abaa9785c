"""The `hardware` section: what the controller can set, and the feed from it to the elements."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from pccs import units
from pccs.study.sections import fields as f
from pccs.study.sections.array import Blocks
from pccs.study.sections.fields import KeyProblem, Section
from pccs.study.sections.optimize import OptimizeSettings, Watts

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}


def _delay(value: Any) -> float:
    seconds = units.quantity(value, _SECONDS)
    if not 1e-16 <= seconds <= 1e-3:
        raise ValueError(
            f"is {seconds:g} s, but it must be above zero and at most 1 ms. Give it with its "
            "unit, as in `5 ps`."
        )
    return seconds


def _point(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError(f"is {value!r:.60}, but it must be three lengths, [x, y, z].")
    return value


def _path(value: Any) -> Any:
    """A table may be named as that of `array.subarray` is."""
    return value["file"] if isinstance(value, dict) and set(value) == {"file"} else value


class SpaceFeedSettings(Section):
    """A horn in front of the array, aimed at its centre."""

    position: Annotated[tuple[f.Coordinate, f.Coordinate, f.Coordinate], BeforeValidator(_point)]
    """The horn's phase centre, [x, y, z], in the frame of the exports."""
    q: Annotated[f.Number, f.within(0, 1000)]
    """The exponent of its field pattern, cos^q θ."""

    @model_validator(mode="after")
    def _check_side(self) -> Self:
        if self.position[2] <= 0:
            raise KeyProblem(
                "position",
                f"has z = {self.position[2]:g}, but the horn must stand in front of the array. "
                "Make z positive; for a transmitarray, give the horn's mirror image.",
            )
        return self


class HardwareSettings(Section):
    """The amplifiers, the steps in which currents can be set, and the feed."""

    phase_bits: Annotated[f.Whole, f.within(1, 16)] | None = None
    """Bits of the phase shifters."""
    attenuator_step_db: Annotated[f.Decibels, f.within(1e-3, 60)] | None = None
    """Step of the attenuators."""
    attenuator_range_db: Annotated[f.Decibels, f.within(0, 150)] | None = None
    """Range of the attenuators."""
    phase_only: bool = False
    """Fixes the amplitudes: those of a classical or `file` source, and otherwise all equal."""
    uniform: bool = False
    """Equal amplitudes, and phases that only steer: the beam is shaped by where elements are."""
    element_power: Watts = 1.0
    """Power of the strongest element, or of the horn, which sets the EIRP: in W, mW, dBm or dBW."""
    time_delay: Blocks | None = None
    """Elements that share a true-time delay, given as for `array.subarray`. With 1, each element
    or subarray has its own."""
    delay_step: Annotated[
        float | None, BeforeValidator(_delay, json_schema_input_type=float | str | None)
    ] = None
    """Step of the delays, such as `5 ps`."""
    offsets: Annotated[
        f.File | None, BeforeValidator(_path, json_schema_input_type=str | dict[str, str] | None)
    ] = None
    """Table of each channel's fixed gain and phase, as a calibration gives them."""
    space_feed: SpaceFeedSettings | None = None
    """A horn that lights the array, as in a reflectarray."""

    @property
    def feed_keys(self) -> list[str]:
        """The settings that put something between the controller and the elements."""
        return [key for key in ("time_delay", "offsets", "space_feed") if getattr(self, key)]

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if self.delay_step is not None and self.time_delay is None:
            raise KeyProblem("delay_step", "needs `time_delay`. Add that, or remove it.")
        return self

    def check_feed(self, options: OptimizeSettings, frequency: float | None) -> None:
        """Refuse a feed that does not go with the rest of the settings."""
        if self.time_delay is not None and frequency is None:
            raise KeyProblem("hardware.time_delay", "needs `frequency`. Add it.")
        for key in self.feed_keys:
            if options.move_elements:
                raise KeyProblem(
                    "optimize.move_elements",
                    f"cannot work with hardware.{key}, which holds for one layout. Move the "
                    "elements without it first, and give their export as array.file.",
                )
            if options.method not in ("mask", "annealing", "none"):
                raise KeyProblem(
                    "optimize.method",
                    f"is {options.method}, which cannot allow for hardware.{key}. "
                    "Use mask, or none.",
                )
