"""An item of `target.envelopes`: bounds on the pattern, as tables against an angle."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, ValidationInfo, model_validator

from pccs import units
from pccs.study.sections import fields as f
from pccs.study.sections.fields import KeyProblem, Section

SIDES = "upper", "lower"


def _table(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | Path):
        return f.existing_file(Path(value), info)
    if not isinstance(value, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in value
    ):
        raise ValueError("must be pairs, as in [[6, -20], [90, -35]], or the path of a table.")
    return tuple(
        (units.quantity(angle, units.DEGREES), _level(level, info.data.get("unit") or "dB"))
        for angle, level in value
    )


def _level(value: Any, unit: str) -> float:
    number, typed = units.split(value)
    if typed and typed.lower() != unit.lower():
        raise ValueError(f"has the level {value!r}, but `unit` is {unit}. Make them agree.")
    return number


_Table = Annotated[
    Any, PlainValidator(_table, json_schema_input_type=str | list[tuple[float | str, float | str]])
]


class EnvelopeSettings(Section):
    """Bounds on the pattern, which hold from a table's first angle to its last."""

    name: f.Name | None = None
    """Names the summary's column `envelope_<name>_margin_db`. Default: 1, 2, ..."""
    unit: Literal["dB", "dBi", "dBW"] | None = None
    """`dB` against the peak, gain in `dBi`, or EIRP in `dBW`. Default: what a file's heading says,
    and `dB` for typed pairs."""
    upper: _Table = None
    """The highest level allowed: pairs [degrees, level], or a CSV or xlsx file of them. An angle
    that is listed twice makes a step."""
    lower: _Table = None
    """The lowest level allowed, in the same form."""
    sheet: f.Name | None = None
    """The worksheet, where a workbook has several tables."""
    axis: Literal["off_axis", "theta", "azimuth", "elevation"] = "off_axis"
    """The angle: all round the beam's centre (`off_axis`), all round boresight (`theta`), or along
    the cut in `azimuth` or in `elevation` through the beam's centre."""
    scale: Literal["linear", "log"] = "linear"
    """Whether points are joined by lines that are straight in the angle, or in its logarithm."""

    @property
    def sides(self) -> dict[str, Path | tuple[tuple[float, float], ...]]:
        return {side: table for side in SIDES if (table := getattr(self, side)) is not None}

    @model_validator(mode="after")
    def _check_sides(self) -> Self:
        if not self.sides:
            raise KeyProblem("upper", "is missing, and so is `lower`. Add one, or both.")
        if self.sheet and not any(isinstance(table, Path) for table in self.sides.values()):
            raise KeyProblem("sheet", "is for a workbook, but the tables are typed. Remove it.")
        return self
