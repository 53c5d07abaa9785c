"""The `array` section: where the elements are."""

from math import hypot
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from pccs.study.sections import fields as f
from pccs.study.sections.fields import KeyProblem, Section


def _counts(value: Any) -> Any:
    if isinstance(value, list | tuple) or value in ("auto", "paper"):
        return value
    raise ValueError(f"is {value!r}, but it must be auto, paper or a list of whole numbers.")


def _one_or_two(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value, value
    if len(value) != 2:
        raise ValueError(f"has {len(value)} values, but it must be one or [along x, along y].")
    return value


CountPair = Annotated[
    tuple[f.Count, f.Count],
    BeforeValidator(_one_or_two, json_schema_input_type=int | str | tuple[int | str, int | str]),
]


def _counts_or_table(value: Any) -> Any:
    if not isinstance(value, dict):
        return _one_or_two(value)
    if set(value) != {"file"} or not isinstance(value["file"], str | Path):
        raise ValueError("must be a count, [along x, along y], or a table as {file: blocks.csv}.")
    return value


Blocks = Annotated[
    tuple[f.Count, f.Count] | dict[Literal["file"], f.File],
    BeforeValidator(
        _counts_or_table,
        json_schema_input_type=int | str | tuple[int | str, int | str] | dict[str, str],
    ),
]


class ArraySettings(Section):
    """Where the elements are."""

    selector = "layout"
    variants: ClassVar = {
        "grid": "size count spacing outline nodes jitter seed x y sampling subarray subarray_steer",
        "line": "size count spacing nodes jitter seed x sampling subarray subarray_steer",
        "triangular": "size count spacing outline subarray subarray_steer",
        "rings": "radius spacing counts radii center_element",
        "file": "file! unit columns sheet facing subarray subarray_steer",
        "ports": "subarray subarray_steer",
    }
    # Keys that people try, with the setting that they mean.
    meant: ClassVar = {
        **dict.fromkeys(("elements", "n_elements", "n", "number", "nx", "ny", "shape"), "count"),
        **dict.fromkeys(("length", "width", "height"), "size"),
        "failed": "exclude",
    }

    layout: Literal["grid", "line", "triangular", "rings", "file", "ports"] = "grid"
    """The kind of layout. A `line` lies along x, and is judged in the plane v = 0. `ports`
    is where embedded patterns place the elements, and is their default."""
    size: f.LengthPair | None = None
    """Width and height of the aperture, or the length of a line."""
    count: CountPair | None = None
    """Number of elements along x and along y, or in a line, in place of `size`."""
    spacing: f.LengthPair = (0.5, 0.5)
    """Distance between elements, in x and y, or between rings."""
    outline: Literal["rectangle", "circle"] = "rectangle"
    """`circle` keeps the sites inside the circle or ellipse that fits the aperture."""
    nodes: Literal["uniform", "gauss"] = "uniform"
    """Puts elements at the centres of `uniform` cells, or at Gauss-Legendre nodes with `gauss`."""
    jitter: f.Fraction = 0.0
    """Moves each element at random within this fraction of its cell."""
    seed: f.Seed = 0
    """Seed of the jitter."""
    x: tuple[f.Coordinate, ...] | None = None
    """Listed coordinates of a non-uniform grid's columns, or of a line's elements."""
    y: tuple[f.Coordinate, ...] | None = None
    """Listed coordinates of its rows."""
    sampling: Literal["point", "cell", "roots"] = "point"
    """Take the source at each site, integrate it over the site's cell, or match its nulls."""
    radius: f.Length | None = None
    """Radius of a ring array's aperture."""
    counts: Annotated[Literal["auto", "paper"] | tuple[f.Count, ...], BeforeValidator(_counts)] = (
        "auto"
    )
    """Elements on each ring: the fewest at which the ring model holds, the paper's, or a list."""
    radii: tuple[f.Length, ...] | None = None
    """Listed ring radii, in place of `spacing`."""
    center_element: bool = False
    """Adds an element at the centre; rings then lie at whole multiples of `spacing`."""
    min_spacing: f.Length | None = None
    """Least distance between elements that move, or that lie on rings whose counts pccs chooses.
    Default: 0.5 for elements that move."""
    file: f.File | None = None
    """Table of element positions."""
    unit: str | None = None
    """Unit of the file's coordinates, where its header gives none: m, mm, wavelengths, ..."""
    columns: dict[Literal["name", "x", "y", "z"], int | str] | None = None
    """The file's columns, by header or by number from 1, where the file leaves them unclear."""
    sheet: f.Name | None = None
    """Worksheet of an .xlsx file that has several."""
    exclude: tuple[f.Name, ...] = ()
    """Elements that have failed, or are not wanted: their numbers or names, as in the exports."""
    subarray: Blocks | None = None
    """Elements along x and along y, or in a line, that share one weight; or `{file: ...}`, a table
    of each element's subarray."""
    subarray_steer: f.Direction = (0.0, 0.0)
    """Direction to which fixed phases inside each subarray steer it."""
    facing: f.Facing | None = None
    """The side of the file's plane that radiates: an axis such as `-z`, or, for offsets along
    Earth-centred axes, the site's `{latitude, longitude}`. Default: the side towards +z."""
    tilt: Annotated[f.Degrees, f.within(-90, 90)] = 0.0
    """Degrees by which boresight is raised. Azimuth and elevation, typed and reported, then count
    from the horizon. u, v, theta, phi and the exports stay in the array's frame."""

    @property
    def is_line(self) -> bool:
        return self.layout == "line"

    @property
    def aperture_keys(self) -> set[str]:
        """The settings that the aperture depends on, and with it the continuous source."""
        if self.layout == "file":
            return {"layout", "file", "unit", "columns", "sheet", "exclude", "facing", "tilt"}
        keys = {"layout", "size", "count", "outline", "x", "y", "radius", "radii", "tilt"}
        is_typed = (self.size or self.radius) and not self.is_line
        return keys if is_typed else keys | {"spacing", "center_element"}

    @model_validator(mode="after")
    def _check_extent(self) -> Self:
        lists = {"grid": ("x", "y"), "line": ("x",), "triangular": ()}.get(self.layout)
        if lists is None:
            return self
        listed = [key for key in lists if getattr(self, key) is not None]
        if self.size is None and self.count is None and not (lists and len(listed) == len(lists)):
            names = " and ".join(f"`{key}`" for key in lists)
            way = f"Add it or `count`, or list {names}." if lists else "Add it, or `count`."
            raise KeyProblem("size", f"is missing. {way}")
        if self.count is not None and (rivals := ["size"] if self.size else listed):
            raise KeyProblem(
                "count", f"cannot stand beside `{rivals[0]}`, which sets it too. Remove one."
            )
        if self.is_line:
            for key, across in (("size", None), ("spacing", None), ("count", 1), ("subarray", 1)):
                pair = getattr(self, key)
                if isinstance(pair, tuple) and pair[1] not in (pair[0], across):
                    raise KeyProblem(key, "is a pair, but `layout: line` takes one number.")
        return self

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if self.tilt and self.is_line:
            raise KeyProblem(
                "tilt",
                "turns the array about x, but a line lies along x, and is judged in its own plane. "
                "Remove it, or use `layout: grid` with `count: [1, N]` for a column.",
            )
        if any(self.subarray_steer) and self.subarray is None:
            raise KeyProblem("subarray_steer", "needs `subarray`. Add that, or remove it.")
        if hypot(*self.subarray_steer) > 1 + 1e-9:
            raise KeyProblem(
                "subarray_steer",
                "lies outside visible space. Keep u² + v² ≤ 1, or give {theta: ..., phi: ...}.",
            )
        if self.layout == "rings" and self.radius is None and self.radii is None:
            raise KeyProblem("radius", "is missing. Add it, or list `radii`.")
        if self.layout in ("rings", "triangular") and self.spacing[0] != self.spacing[1]:
            raise KeyProblem("spacing", f"is a pair, but `layout: {self.layout}` takes one number.")
        for key in ("x", "y", "radii"):
            listed = getattr(self, key)
            if listed is not None and (not listed or list(listed) != sorted(set(listed))):
                raise KeyProblem(key, "must list one or more different values in rising order.")
        if self.radius and self.radii and self.radii[-1] > self.radius:
            raise KeyProblem("radii", f"reaches past the radius of {self.radius:g}. Raise that.")
        return self
