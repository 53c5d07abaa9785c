"""The `target` section: the beam that is asked for."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, model_validator

from pccs import units
from pccs.study.sections import fields as f
from pccs.study.sections.envelope import EnvelopeSettings
from pccs.study.sections.fields import KeyProblem, Section
from pccs.study.sections.scan import ScanRange

_COORDINATES: dict[str, tuple[dict[str, float], int, int]] = {
    "longitude": ({"E": 1, "W": -1, "°E": 1, "°W": -1}, -180, 360),
    "latitude": ({"N": 1, "S": -1, "°N": 1, "°S": -1}, -90, 90),
}


def _pointing(value: Any) -> Any:
    word = value.strip().lower().replace("centre", "center") if isinstance(value, str) else None
    if word in ("nadir", "center"):
        return word
    if not isinstance(value, dict) or set(value) != {"longitude", "latitude"}:
        raise ValueError(
            f"is {value!r}, but it must be nadir, center or {{longitude: ..., latitude: ...}}."
        )
    place = {}
    for key, (known, low, high) in _COORDINATES.items():
        try:
            place[key] = units.quantity(value[key], known | units.DEGREES)
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
        if not low <= place[key] <= high:
            raise KeyProblem(key, f"is {value[key]}, but it must lie between {low} and {high}.")
    return place


def _features(value: Any) -> Any:
    """Return each property with a list of values, as text."""
    if not isinstance(value, dict) or not value:
        raise ValueError(f"is {value!r}, but it must name a property, as in {{name: Italy}}.")
    listed = {name: v if isinstance(v, list | tuple) else [v] for name, v in value.items()}
    for name, values in listed.items():
        if not values or not all(isinstance(each, str | int | float) for each in values):
            raise KeyProblem(name, "must be a value of that property, or a list of values.")
    return {str(name): tuple(map(str, values)) for name, values in listed.items()}


def _sector_range(value: Any, info: ValidationInfo) -> tuple[float, float]:
    ends = value if isinstance(value, list | tuple) else (value, value)
    if len(ends) != 2:
        raise ValueError(f"has {len(ends)} values, but it must be one angle, or [from, to].")
    low, high = (units.quantity(end, units.DEGREES) for end in ends)
    most = 180 if f.tilt_in(info) and info.field_name == "azimuth" else 90
    if max(abs(low), abs(high)) > most:
        raise ValueError(
            f"reaches {max(low, high, key=abs):g} degrees, behind the array. "
            f"Keep it between -{most} and {most}."
        )
    if low > high:
        raise ValueError(f"is [{low:g}, {high:g}], but it must rise. Write [{high:g}, {low:g}].")
    return low, high


def _edge_width(value: Any) -> float:
    width = units.quantity(value, units.DEGREES)
    if not 0 < width <= 180:
        hint = f" Did you mean {-width:g}?" if -180 <= width < 0 else ""
        raise ValueError(f"is {width:g}, but an edge is over 0 and up to 180 degrees wide.{hint}")
    return width


def _edge(value: Any) -> Any:
    """Return one width, or the widths below and above for each axis that is named."""
    if not isinstance(value, dict | list | tuple):
        return _edge_width(value)
    named = {str(k).lower(): v for k, v in value.items()} if isinstance(value, dict) else {}
    if not named or not set(named) <= set(f.AXES):
        raise ValueError(
            "must be one number, or name its axes: {azimuth: 5, elevation: [below, above]}."
        )
    edges = {}
    for axis in filter(named.__contains__, f.AXES):
        sides = named[axis] if isinstance(named[axis], list | tuple) else [named[axis]] * 2
        try:
            if len(sides) != 2:
                raise ValueError(f"has {len(sides)} values, but it must be one, or [below, above].")
            edges[axis] = tuple(map(_edge_width, sides))
        except ValueError as error:
            raise KeyProblem(axis, str(error)) from None
    return edges


_Typed = float | str | tuple[float | str, float | str]
_Range = Annotated[
    tuple[float, float], BeforeValidator(_sector_range, json_schema_input_type=_Typed)
]
_Edge = Annotated[
    float | dict[str, tuple[float, float]],
    BeforeValidator(_edge, json_schema_input_type=float | str | dict[str, _Typed]),
]


class SlopeSettings(Section):
    """How the wanted level varies over a beam."""

    selector = "kind"
    variants: ClassVar = {"isoflux": "altitude_km", "cosecant": "axis", "table": "axis points!"}

    kind: Literal["isoflux", "cosecant", "table"]
    """`isoflux` follows the slant range to the Earth; `cosecant` is cosecant squared in power; a
    `table` lists levels."""
    altitude_km: f.Kilometres = 35786.0
    """Height of the orbit above the Earth."""
    axis: Literal["u", "v", "radius", "theta", "azimuth", "elevation"] | None = None
    """What the level depends on. A table's default is the `radius` from the beam's centre. A
    cosecant's is `elevation`, or `u` on a line."""
    points: tuple[tuple[f.Degrees, f.Decibels], ...] | None = None
    """Pairs [position, dB], joined by straight lines. Along `theta`, `azimuth` and `elevation`,
    positions are in degrees."""

    @model_validator(mode="before")
    @classmethod
    def _check_units(cls, data: Any) -> Any:
        points = data.get("points") if isinstance(data, dict) else None
        pairs = [p for p in points if isinstance(p, list)] if isinstance(points, list) else []
        has_angles = any(pair and units.is_angle(pair[0]) for pair in pairs)
        if has_angles and str(data.get("axis")).strip().lower() not in ("theta", *f.AXES):
            raise KeyProblem("points", "is in degrees. Set `axis` to theta, azimuth or elevation.")
        return data

    @model_validator(mode="after")
    def _check_slope(self) -> Self:
        if self.kind == "cosecant" and self.axis in ("radius", "theta"):
            raise KeyProblem(
                "axis", f"is {self.axis}, but a cosecant runs along u or v, azimuth or elevation."
            )
        if self.points is not None:
            places = [place for place, _ in self.points]
            if len(places) < 2 or places != sorted(set(places)):
                raise KeyProblem("points", "needs two or more [position, dB] in rising order.")
        return self


class ShapeSettings(Section):
    """An area in u and v. Sizes are in sin θ, or in degrees where they say so: `20 deg`."""

    selector = "shape"
    variants: ClassVar = {
        "rectangle": "half_width! center",
        "ellipse": "half_width! center",
        "disk": "radius! center",
        "annulus": "inner! outer! center",
        "pencil": "center difference null_db",
        "sector": "azimuth elevation",
        "polygon": "vertices! center",
        "footprint": "file! longitude! features",
    }

    shape: (
        Literal[
            "rectangle", "ellipse", "disk", "annulus", "pencil", "sector", "polygon", "footprint"
        ]
        | None
    ) = None
    """The kind of area."""
    center: f.Direction = (0.0, 0.0)
    """[u, v], or in degrees {azimuth, elevation} or {theta, phi}. A polygon's vertices are
    relative to it."""
    half_width: f.SizePair | None = None
    """Half the width and half the height, in u and v, or in degrees as in `10 deg`."""
    radius: f.Size | None = None
    """Radius of a disk; in degrees, the half-angle of a cone."""
    inner: f.Size | None = None
    """Inner radius of an annulus."""
    outer: f.Size | None = None
    """Outer radius of an annulus."""
    azimuth: _Range = (0.0, 0.0)
    """The core's range of azimuth in degrees: [from, to], or one angle."""
    elevation: _Range = (0.0, 0.0)
    """The core's range of elevation, in the same form."""
    vertices: tuple[tuple[f.Offset, f.Offset], ...] | None = None
    """Corners of a polygon, in either direction: [u, v], or [azimuth, elevation] with `deg`."""
    file: f.File | None = None
    """GeoJSON outline of a footprint."""
    longitude: f.Longitude | None = None
    """Geostationary slot that sees the footprint, in degrees east; `101 W` works too."""
    features: (
        Annotated[
            dict[str, tuple[str, ...]],
            BeforeValidator(_features, json_schema_input_type=dict[str, Any]),
        ]
        | None
    ) = None
    """The file's features that count, by a property: `{name: Italy}` or `{iso_a3: [ESP, PRT]}`.
    Default: all."""

    @property
    def arguments(self) -> dict[str, Any]:
        """The settings that draw this kind of shape."""
        keys = self.variants[self.shape or ""].replace("!", "").split()
        return {key: getattr(self, key) for key in keys if key in ShapeSettings.model_fields}

    @property
    def sizes(self) -> list[float]:
        """The shape's radii, half widths or corners."""
        corners = (along for corner in self.vertices or () for along in corner)
        sizes = *(self.half_width or ()), self.radius, self.inner, self.outer, *corners
        return [size for size in sizes if size]

    @property
    def _needs_shape(self) -> bool:
        return True

    @property
    def is_in_degrees(self) -> bool:
        return any(isinstance(size, units.Sine) for size in self.sizes)

    @model_validator(mode="before")
    @classmethod
    def _center_on_the_horizon(cls, data: Any) -> Any:
        """Without a centre, a polygon's corners in degrees are plain azimuths and elevations."""
        corners = data.get("vertices") if isinstance(data, dict) else None
        if not isinstance(corners, list | tuple) or data.get("center") is not None:
            return data
        parts = [part for corner in corners if isinstance(corner, list | tuple) for part in corner]
        return data | {"center": {"elevation": 0}} if any(map(units.is_angle, parts)) else data

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if f.mixes_degrees(self.sizes):
            key, other = ("vertices", "one") if self.vertices else ("inner", "`outer` or this")
            raise KeyProblem(key, f"mixes degrees and sin θ: {other} has no `deg`. Add it.")
        if self.inner is not None and self.outer is not None and self.inner >= self.outer:
            shown = getattr(self.inner, "typed", f"{self.inner:g}")
            raise KeyProblem("inner", f"is {shown}, but must be below `outer`. Lower it.")
        if self.vertices is not None and len(set(self.vertices)) < 3:
            raise KeyProblem("vertices", "has fewer than three different corners. Add more.")
        if self.shape is None and self._needs_shape:
            raise KeyProblem("shape", f"is missing. Add one of {', '.join(self.variants)}.")
        return self


class BeamSettings(ShapeSettings):
    """An area to cover."""

    level_db: Annotated[f.Decibels, f.within(-60, 60)] = 0.0
    """Level of this beam against the others."""
    slope: SlopeSettings | None = None
    """How the level varies over the beam. Default: a flat top."""
    edge: _Edge | None = None
    """Degrees from the core to where sidelobes begin: one number, or
    `{azimuth: 5, elevation: [below, above]}`. With it, the shape as typed is the core.
    Default: twice `transition`."""
    difference: Literal["azimuth", "elevation"] | None = None
    """Makes a pencil a difference beam: two lobes of opposite sign, side by side in `azimuth` or
    in `elevation`, with a null at `center`."""
    null_db: f.Level = -60.0
    """Highest level allowed in a difference beam's null, against the peak."""

    @model_validator(mode="after")
    def _check_null(self) -> Self:
        if self.difference is None and self.null_db != type(self).model_fields["null_db"].default:
            raise KeyProblem("null_db", "needs `difference`. Add that, or use a `keep_out` zone.")
        return self

    @model_validator(mode="after")
    def _check_edge(self) -> Self:
        sides = self.edge.values() if isinstance(self.edge, dict) else [(self.edge or 0,)]
        if (widest := max(map(max, sides))) > 90 and self.shape not in ("sector", None):
            raise KeyProblem(
                "edge", f"is {widest:g}, but only a sector's may pass 90 degrees. Narrow it."
            )
        return self


class KeepOutSettings(ShapeSettings):
    """An area to keep quiet."""

    name: f.Name | None = None
    """Names the summary's column `keep_out_<name>_db`. Default: 1, 2, ..."""
    level_db: f.Level
    """Highest level allowed in the zone, against the peak."""


class TargetSettings(BeamSettings):
    """The beam that is asked for: one shape, or several under `beams`.

    With neither, and `optimize.method: none`, pccs finds the beam that the currents give.
    """

    beams: tuple[BeamSettings, ...] = ()
    """Several beams, in place of `shape`."""
    keep_out: tuple[KeepOutSettings, ...] = ()
    """Zones in which the pattern must stay below a level of their own."""
    envelopes: tuple[EnvelopeSettings, ...] = ()
    """Tables of the highest and the lowest level against an angle, in dB, dBi or dBW."""
    transition: f.SizePair | None = None
    """The older form of `edge`: half the edge's width, in u and v, or in degrees.
    Default: 1 / the array's width in wavelengths."""
    main_lobe: tuple[tuple[f.Number, f.Number], ...] | None = None
    """Corners [u, v] of the area outside which sidelobes count, for a design that is only measured.
    pccs sets it when it finds the beam itself."""
    field_of_view: Annotated[f.Size, f.within(0, 1)] | None = None
    """Radius in u, v, or degrees from boresight, inside which the pattern counts. Default: 1; for a
    footprint, the Earth."""
    scan: ScanRange | None = None
    """Degrees by which phases steer the beam from where it points: the half-angle of a cone, or
    [azimuth, elevation] to either side. The goals hold at every steering within that range."""
    pointing: Annotated[
        Literal["nadir", "center"] | dict[str, float],
        BeforeValidator(_pointing, json_schema_input_type=str | dict[str, float | str]),
    ] = "nadir"
    """With a footprint, where boresight points: `nadir`, the footprint's `center`, or
    {longitude, latitude} in degrees."""
    pointing_error: Annotated[f.Degrees, f.within(0, 5)] = 0.0
    """With a footprint, the degrees by which boresight may be off. Beams, keep-out zones and the
    Earth's disk grow by it."""

    @property
    def has_beam(self) -> bool:
        """Whether a beam is stated. If not, that of an existing design is found."""
        return bool(self.shape or self.beams)

    @property
    def _needs_shape(self) -> bool:
        own = BeamSettings.model_fields.items()
        is_drawn = any(getattr(self, key) != field.default for key, field in own)
        return not self.beams and (
            is_drawn or bool(self.footprints or self.transition or self.main_lobe)
        )

    @property
    def all_beams(self) -> tuple[BeamSettings, ...]:
        """The beams, whether one was typed in place or several in a list."""
        return self.beams or (self,)

    @property
    def areas(self) -> dict[str, ShapeSettings]:
        """The beams and then the keep-out zones, each under its dotted name."""
        beams = {f"target.beams[{n}]": beam for n, beam in enumerate(self.beams)}
        zones = {f"target.keep_out[{n}]": zone for n, zone in enumerate(self.keep_out)}
        return {**(beams or {"target": self}), **zones}

    @property
    def footprints(self) -> dict[str, ShapeSettings]:
        """The areas that are outlines on the Earth. With any, the array is on a satellite."""
        return {key: area for key, area in self.areas.items() if area.shape == "footprint"}

    @property
    def keep_out_names(self) -> list[str]:
        return [zone.name or str(number) for number, zone in enumerate(self.keep_out, 1)]

    @property
    def envelope_names(self) -> list[str]:
        return [each.name or str(number) for number, each in enumerate(self.envelopes, 1)]

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        for key, field in BeamSettings.model_fields.items():
            if self.beams and getattr(self, key) != field.default:
                raise KeyProblem(key, "cannot stand beside `beams`. Move it into that list.")
        if len(set(self.keep_out_names)) < len(self.keep_out):
            raise KeyProblem("keep_out", "has two zones of one name. Rename one.")
        if len(set(self.envelope_names)) < len(self.envelopes):
            raise KeyProblem("envelopes", "has two of one name. Rename one.")
        if any(
            isinstance(half, units.Sine) and half.degrees > 45 for half in self.transition or ()
        ):
            raise KeyProblem("transition", "is half an edge, and at most 45 degrees. Narrow it.")
        return self

    @model_validator(mode="after")
    def _check_pointing(self) -> Self:
        slots = {area.longitude for area in self.footprints.values()}
        if not slots and (self.pointing != "nadir" or self.pointing_error):
            key = "pointing_error" if self.pointing == "nadir" else "pointing"
            raise KeyProblem(key, "needs `shape: footprint`. Remove it; `center` steers a shape.")
        if len(slots) > 1 and self.pointing != "nadir":
            raise KeyProblem("pointing", "needs one slot. Give every footprint one `longitude`.")
        if self.pointing == "center" and all(b.shape != "footprint" for b in self.all_beams):
            raise KeyProblem(
                "pointing", "is center, but no beam is a footprint. Give {longitude, latitude}."
            )
        return self
