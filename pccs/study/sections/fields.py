"""The kinds of value that settings are made of, each with its parsing and its JSON Schema.

A validator's message continues a sentence that starts with the setting's dotted name.
"""

import re
from collections.abc import Callable, Iterable
from functools import cache, partial
from math import cos, radians, sin
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from pccs import units

AXES = ("azimuth", "elevation")
# Marks a kind of value whose bare numbers are not in the unit that it also takes.
TWO_SCALES = object()


class KeyProblem(ValueError):
    """A rule that spans a section is broken, and `key`, within that section, is to blame."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class Section(BaseModel):
    """A block of settings. `null` stands for a key that is left out, and choices ignore case."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    # Where a section has variants: the key that selects one, and the further keys that each
    # takes. A key that ends in "!" is required.
    selector: ClassVar[str] = ""
    variants: ClassVar[dict[str, str]] = {}

    @classmethod
    def foreign_keys(cls, variant: Any) -> set[str]:
        """Return the keys that belong only to variants other than this one."""
        keys = {name: set(text.replace("!", "").split()) for name, text in cls.variants.items()}
        return set().union(*keys.values()) - keys.get(str(variant).lower(), set())

    @model_validator(mode="before")
    @classmethod
    def _normalize(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        choices = _choices_of(cls)
        return {
            key: _as_listed(value, choices[key]) if choices.get(key) else value
            for key, value in data.items()
            if value is not None or key not in choices
        }

    @model_validator(mode="after")
    def _check_variant(self) -> Self:
        variant = getattr(self, self.selector, None)
        if variant is None:
            return self
        choice = f"`{self.selector}: {variant}`"
        for key in sorted(self.foreign_keys(variant) & self.model_fields_set):
            if getattr(self, key) != type(self).model_fields[key].default:
                owners = [name for name in self.variants if key not in self.foreign_keys(name)]
                other = f"`{self.selector}` to {' or '.join(owners)}"
                raise KeyProblem(key, f"does not apply to {choice}. Remove it, or set {other}.")
        for key in self.variants[variant].split():
            if key.endswith("!") and getattr(self, key[:-1]) is None:
                raise KeyProblem(key[:-1], f"is missing, and {choice} needs it. Add it.")
        return self


@cache
def _choices_of(section: type[Section]) -> dict[str, dict[str, str]]:
    """Return each setting's choices, by their lower case."""
    return {
        key: {word.lower(): word for word in _literals(field.annotation)}
        for key, field in section.model_fields.items()
    }


def _literals(annotation: Any) -> list[str]:
    parts = get_args(annotation)
    if get_origin(annotation) is Literal:
        return [part for part in parts if isinstance(part, str)]
    return [word for part in parts for word in _literals(part)]


def _as_listed(value: Any, choices: dict[str, str]) -> Any:
    """Return a choice as its setting spells it, and likewise a list's items or a block's keys."""
    if isinstance(value, str):
        return choices.get(value.strip().lower(), value)
    if isinstance(value, list | tuple):
        return [_as_listed(item, choices) for item in value]
    if isinstance(value, dict):
        listed = {_as_listed(key, choices): item for key, item in value.items()}
        return listed if len(listed) == len(value) else value
    return value


def section_of(annotation: Any) -> type[BaseModel] | None:
    """Return the section that a field holds, looking through lists and `| None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def holds_sections(value: Any) -> bool:
    """Return whether a validated setting is a list of blocks, as `target.beams` is."""
    return isinstance(value, tuple) and any(isinstance(item, Section) for item in value)


def _typed(parse: Callable[..., Any], also: Any = float | str) -> BeforeValidator:
    return BeforeValidator(parse, json_schema_input_type=also)


def _in_units(**known: float) -> BeforeValidator:
    return _typed(partial(_quantity, known))


def _quantity(known: dict[str, float], value: Any) -> float:
    return units.quantity(value, known)


def _whole(value: Any) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    number = units.quantity(value, {})
    if not number.is_integer():
        raise ValueError(f"is {value}, but it must be a whole number.")
    return int(number)


def _length(value: Any, info: ValidationInfo) -> float:
    number, unit = units.split(value)
    return units.tidy(number * units.wavelengths_per(unit, (info.context or {}).get("frequency")))


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return (value, value)
    if len(value) != 2:
        raise ValueError(f"has {len(value)} values, but it must be one number or a pair [a, b].")
    return value


def tilt_in(info: ValidationInfo) -> float:
    return (info.context or {}).get("tilt", 0.0)


def _direction(value: Any, info: ValidationInfo) -> Any:
    """Return the array's u and v. Azimuth and elevation count from the horizon, as in `to_uv`."""
    if units.is_angle(value):
        raise ValueError(f"is {value!r}, which does not say which way. Write {{azimuth: {value}}}.")
    if not isinstance(value, dict):
        if not any(map(units.is_angle, _pair(value))):
            return _pair(value)
        _of_one_kind(tuple(map(_sine, value)))
        value = dict(zip(AXES, value, strict=True))
    value = {str(key).lower(): angle for key, angle in value.items()}
    is_polar = "theta" in value and set(value) <= {"theta", "phi"}
    if not is_polar and not (value and set(value) <= set(AXES)):
        raise ValueError(
            "must be [u, v], or in degrees {azimuth: .., elevation: ..} or {theta: .., phi: ..}."
        )
    angles, tilt = {}, 0.0 if is_polar else radians(tilt_in(info))
    for key, typed in value.items():
        try:
            angles[key] = units.quantity(typed, units.DEGREES)
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
        most = 180 if tilt and key == "azimuth" else 90
        if key != "phi" and abs(angles[key]) > most:
            raise ValueError(
                f"has {key} = {angles[key]:g}, behind the array. Keep {key} within {most} degrees."
            )
    a, b = (radians(angles.get(key, 0)) for key in (("theta", "phi") if is_polar else AXES))
    up, ahead = (sin(a) * sin(b), cos(a)) if is_polar else (sin(b), cos(b) * cos(a))
    if ahead * cos(tilt) + up * sin(tilt) < -1e-9:
        raise ValueError("lies behind the tilted face. Move it, or change array.tilt.")
    direction = sin(a) * cos(b), up * cos(tilt) - ahead * sin(tilt)
    return tuple(round(along, 14) + 0.0 for along in direction)


def _sine(value: Any) -> float:
    """Return a size in u and v, or the sine of one in degrees."""
    if isinstance(value, units.Sine):
        return value
    number = units.quantity(value, units.DEGREES)
    if not units.is_angle(value):
        return number
    if abs(number) > 90:
        raise ValueError(f"is {value!r}, but an angle from boresight is at most 90 degrees.")
    return units.Sine.of(number)


def _size(value: Any) -> float:
    size = _sine(value)
    if size <= 0:
        typed = units.Sine(-size).typed if isinstance(size, units.Sine) else f"{-size:g}"
        hint = f" Did you mean {typed}?" if size else ""
        raise ValueError(f"is {value}, but it must be greater than zero.{hint}")
    return size


def mixes_degrees(sizes: Iterable[float | None]) -> bool:
    return len({isinstance(size, units.Sine) for size in sizes if size}) > 1


def _of_one_kind(sizes: tuple[float, ...]) -> tuple[float, ...]:
    if mixes_degrees(sizes):
        raise ValueError(
            "has degrees beside a bare number, which is in sin θ. Give each its `deg`."
        )
    return sizes


def _as_typed(size: float) -> float | str:
    return size.typed if isinstance(size, units.Sine) else size


def _ratio(value: Any) -> float:
    number = units.quantity(value, {"dB": 1})
    if not units.split(value)[1]:
        return number
    if not 0 <= number <= 180:
        hint = f" Did you mean {-number:g} dB?" if -180 <= number < 0 else ""
        raise ValueError(f"is {value!r}, but it must lie between 0 and 180 dB.{hint}")
    return units.tidy(10 ** (number / 20))


def _longitude(value: Any) -> float:
    degrees = units.quantity(value, {"E": 1, "W": -1, "°E": 1, "°W": -1} | units.DEGREES)
    if not -180 <= degrees <= 360:
        raise ValueError(f"is {value}, but a longitude lies between -180 and 360 degrees east.")
    return degrees - 360 if degrees > 180 else degrees


def _facing(value: Any) -> Any:
    if isinstance(value, dict) and set(value) == {"latitude", "longitude"}:
        value = value["latitude"], value["longitude"]
    if isinstance(value, list | tuple) and len(value) == 2:
        latitude = units.quantity(value[0], {"N": 1, "S": -1, "°N": 1, "°S": -1} | units.DEGREES)
        if abs(latitude) > 90:
            raise ValueError(f"has the latitude {latitude:g}, but it must lie between -90 and 90.")
        return latitude, _longitude(value[1])
    if isinstance(value, str) and re.fullmatch("[+-]?[xyz]", value.lower()):
        return value.lower().rjust(2, "+")
    raise ValueError(
        f"is {value!r:.60}, but it must be an axis such as -z, or {{latitude: .., longitude: ..}}."
    )


def existing_file(value: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder")
    if folder is None:
        return value
    path = (Path(folder) / value.expanduser()).resolve()
    if not path.is_file():
        raise ValueError(f"is {str(value)!r}, but there is no file {path}. Correct the path.")
    return path


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def within(low: float, high: float) -> AfterValidator:
    """Return a validator for low ≤ value ≤ high."""

    def check(value: float) -> float:
        if not low <= value <= high:
            hint = f" Did you mean {-value:g}?" if low <= -value <= high else ""
            raise ValueError(f"is {value:g}, but it must lie between {low:g} and {high:g}.{hint}")
        return value

    return AfterValidator(check)


def signed(sign: int, rule: str) -> AfterValidator:
    """Return a validator for a nonzero value of the given sign, whose error quotes `rule`."""

    def check(value: float) -> float:
        if value * sign <= 0:
            hint = f" Did you mean {-value:g}?" if value else ""
            raise ValueError(f"is {value:g}, but {rule}.{hint}")
        return value

    return AfterValidator(check)


_POSITIVE = signed(1, "it must be greater than zero")

Number = Annotated[float, _in_units()]
Whole = Annotated[int, _typed(_whole, int | str)]
Count = Annotated[Whole, _POSITIVE]
Seed = Annotated[Whole, within(0, 2**32 - 1)]
Fraction = Annotated[float, _in_units(**{"%": 0.01}), within(0, 1)]
Decibels = Annotated[float, _in_units(dB=1)]
Dbi = Annotated[float, _in_units(dBi=1)]
Level = Annotated[Decibels, signed(-1, "a sidelobe level is below the peak"), within(-150, 0)]
Ripple = Annotated[Decibels, signed(1, "ripple is a positive number of dB"), within(1e-3, 40)]
Degrees = Annotated[float, _in_units(**units.DEGREES)]
# Of two currents, so that 20 dB is 10.
Ratio = Annotated[float, _typed(_ratio), within(1, 1e9), TWO_SCALES]
Longitude = Annotated[float, _typed(_longitude)]
Frequency = Annotated[float, _in_units(**units.HERTZ), _POSITIVE]
Coordinate = Annotated[float, _typed(_length)]
Length = Annotated[Coordinate, _POSITIVE]
Kilometres = Annotated[float, _in_units(km=1, m=1e-3), _POSITIVE]
File = Annotated[Path, AfterValidator(existing_file)]
Name = Annotated[str, _typed(_name, str | int)]

AS_PAIR = _typed(_pair, float | str | tuple[float | str, float | str])
_IN_SINES = PlainSerializer(_as_typed, float | str)
Offset = Annotated[float, PlainValidator(_sine, json_schema_input_type=float | str), _IN_SINES]
Size = Annotated[
    float, PlainValidator(_size, json_schema_input_type=float | str), _IN_SINES, TWO_SCALES
]
SizePair = Annotated[tuple[Size, Size], AS_PAIR, AfterValidator(_of_one_kind)]
LengthPair = Annotated[tuple[Length, Length], AS_PAIR]
Facing = Annotated[
    str | tuple[float, float],
    _typed(_facing, str | tuple[float | str, float | str] | dict[str, float | str]),
]
Direction = Annotated[
    tuple[Number, Number],
    _typed(_direction, float | tuple[float | str, float | str] | dict[str, float | str]),
]
