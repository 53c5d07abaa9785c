"""The settings of one design, with their defaults and descriptions.

Validation normalizes: lengths come out in wavelengths, pairs as pairs, paths absolute.
"""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from pccs.study import fields as f
from pccs.study import units
from pccs.study.fields import KeyProblem, Section
from pccs.study.target_schema import TargetSettings


class SourceSettings(Section):
    """The continuous current that the array starts from."""

    selector = "kind"
    variants: ClassVar = {
        "transform": "",
        "uniform": "",
        "taylor": "sll_db nbar",
        "file": "file! variables",
    }

    kind: Literal["transform", "taylor", "uniform", "file"] = "transform"
    """`transform` is the Fourier or Hankel transform of the target; `file` lists currents."""
    sll_db: f.Level = -30.0
    """Design sidelobe level of a Taylor source."""
    nbar: Annotated[f.Whole, f.within(2, 50)] = 4
    """Taylor's n̄: one more than the number of nearly equal sidelobes."""
    file: f.File | None = None
    """Table of element currents."""
    variables: dict[str, f.Number] | None = None
    """Values of the variables that an HFSS sources file uses."""


def _counts(value: Any) -> Any:
    if isinstance(value, list | tuple) or value in ("auto", "paper"):
        return value
    raise ValueError(f"is {value!r}, but it must be auto, paper or a list of whole numbers.")


class ArraySettings(Section):
    """Where the elements are."""

    selector = "layout"
    variants: ClassVar = {
        "grid": "size spacing outline nodes jitter seed x y sampling",
        "triangular": "size! spacing outline",
        "rings": "radius spacing counts radii center_element min_spacing",
        "file": "file! unit columns sheet exclude",
    }

    layout: Literal["grid", "triangular", "rings", "file"] = "grid"
    """The kind of layout."""
    size: f.LengthPair | None = None
    """Width and height of the aperture."""
    spacing: f.LengthPair = (0.5, 0.5)
    """Distance between elements, in x and y, or between rings."""
    outline: Literal["rectangle", "circle"] = "rectangle"
    """`circle` keeps the sites inside the circle or ellipse that fits the aperture."""
    nodes: Literal["uniform", "gauss"] = "uniform"
    """Cell centres, or as many Gauss-Legendre nodes."""
    jitter: f.Fraction = 0.0
    """Moves each element at random within this fraction of its cell."""
    seed: f.Seed = 0
    """Seed of the jitter."""
    x: tuple[f.Coordinate, ...] | None = None
    """Listed coordinates of a non-uniform grid's columns."""
    y: tuple[f.Coordinate, ...] | None = None
    """Listed coordinates of its rows."""
    sampling: Literal["point", "cell"] = "point"
    """Take the source at each site, or integrate it over the site's cell."""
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
    """Closest that elements on a ring may come, where pccs chooses the counts."""
    file: f.File | None = None
    """Table of element positions."""
    unit: str | None = None
    """Unit of the file's coordinates, where its header gives none: m, mm, wavelengths, ..."""
    columns: dict[Literal["name", "x", "y", "z"], int | str] | None = None
    """The file's columns, by header or by number from 1, where the file leaves them unclear."""
    sheet: f.Name | None = None
    """Worksheet of an .xlsx file that has several."""
    exclude: tuple[f.Name, ...] = ()
    """Names of elements in the file to leave out."""

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if self.layout == "grid" and self.size is None and (self.x is None or self.y is None):
            raise KeyProblem("size", "is missing. Add it, or list both `x` and `y`.")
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


class ElementSettings(Section):
    """The pattern of one element, the same for all."""

    selector = "kind"
    variants: ClassVar = {"isotropic": "", "cos": "q", "file": "file! polarization symmetry"}

    kind: Literal["isotropic", "cos", "file"] = "isotropic"
    """`cos` has the field cos^q θ in front and none behind."""
    q: Annotated[f.Number, f.within(0, 1000)] = 1.0
    """Exponent of the field, not of the power."""
    file: f.File | None = None
    """Pattern from HFSS (.ffd), CST (.txt), GRASP (.cut), FEKO (.ffe) or NEC."""
    polarization: Literal["total", "theta", "phi", "x", "y", "rhcp", "lhcp"] = "total"
    """The part of the field that counts; `x` and `y` follow Ludwig's third definition."""
    symmetry: Literal["none", "rotational", "half", "quadrant"] = "none"
    """Completes a file that has too few cuts."""


class OptimizeSettings(Section):
    """The method and its goals."""

    method: Literal["none", "imls", "mask", "ift", "nelder-mead", "minimax"] = "mask"
    """The optimizer."""
    iterations: Annotated[f.Whole, f.within(1, 1_000_000)] | None = None
    """Most iterations to run; for `nelder-mead`, evaluations. Each method has its own default."""
    sll_db: f.Level | None = None
    """Goal for the sidelobe level."""
    ripple_db: f.Ripple | None = None
    """Goal for the ripple."""
    max_drr: Annotated[f.Number, f.within(1, 1e9)] | None = None
    """Goal for the largest current over the smallest."""
    max_elements: f.Count | None = None
    """Goal for the number of active elements."""
    prune_threshold: f.Fraction = 0.0
    """Elements below this fraction of the largest current are removed."""
    prune: Literal["last", "every"] = "last"
    """When `imls` prunes: in the last iteration but one, or in every iteration."""
    across_band: bool = True
    """Whether `mask` holds the specification over `band`, or only at the centre frequency."""
    seed: f.Seed = 0
    """Seed of the random choices that `mask` makes."""


class HardwareSettings(Section):
    """The steps in which currents can be set."""

    phase_bits: Annotated[f.Whole, f.within(1, 16)] | None = None
    """Bits of the phase shifters."""
    attenuator_step_db: Annotated[f.Decibels, f.within(1e-3, 60)] | None = None
    """Step of the attenuators."""
    attenuator_range_db: Annotated[f.Decibels, f.within(0, 150)] | None = None
    """Most attenuation."""
    phase_only: bool = False
    """Fixes the amplitudes: those of a `taylor` or `file` source, and otherwise all equal."""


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


class OutputSettings(Section):
    """What is kept and drawn."""

    pattern_samples: Annotated[f.Whole, f.within(0, 4096)] | None = None
    """Samples across the stored pattern; 0 stores none. Default: enough for the aperture."""
    pareto: tuple[str, ...] = ("mask_sll_db", "mask_ripple_db", "n_elements", "drr")
    """Metrics that the Pareto front trades off."""
    figure_format: Literal["png", "pdf", "svg"] = "png"
    """File format of the figures."""


def _band(value: Any) -> Any:
    if isinstance(value, list | tuple):
        if len(value) != 2:
            raise ValueError("must be a fraction such as 10%, or [lowest, highest] frequency.")
        return tuple(units.quantity(edge, units.HERTZ) for edge in value)
    width = units.quantity(value, {"%": 0.01})
    if not 0 <= width <= 1:
        raise ValueError(f"is {value}, but it is a fraction of the frequency. Write 10% or 0.1.")
    return width


class Settings(Section):
    """Everything that defines one design."""

    frequency: f.Frequency | None = None
    """Centre frequency. Lengths with units, and exports in metres, need it."""
    band: Annotated[
        float | tuple[float, float] | None,
        BeforeValidator(_band, json_schema_input_type=float | str | list[float | str] | None),
    ] = None
    """Bandwidth as a fraction (`10%`), or the lowest and highest frequency."""
    target: TargetSettings
    source: SourceSettings = SourceSettings()
    array: ArraySettings
    element: ElementSettings = ElementSettings()
    optimize: OptimizeSettings = OptimizeSettings()
    hardware: HardwareSettings = HardwareSettings()
    tolerance: ToleranceSettings | None = None
    output: OutputSettings = OutputSettings()

    @property
    def band_edges(self) -> tuple[float, float] | None:
        """The lowest and highest frequency, as ratios to the centre frequency."""
        if isinstance(self.band, tuple) and self.frequency:
            return self.band[0] / self.frequency, self.band[1] / self.frequency
        if isinstance(self.band, float) and self.band:
            return 1 - self.band / 2, 1 + self.band / 2
        return None

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if isinstance(self.band, tuple):
            if self.frequency is None:
                raise KeyProblem("band", "lists frequencies, which needs `frequency`. Add it.")
            low, high = (edge / self.frequency for edge in self.band)
            if not (0.25 <= low <= 1 <= high <= 4 and low < high):
                raise KeyProblem("band", "must rise, and hold `frequency` within a factor of 4.")
        return self
