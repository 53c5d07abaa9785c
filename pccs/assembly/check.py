"""Refuses what cannot work before any work is done, and estimates what the rest will cost."""

from math import hypot, inf

from pccs import limits
from pccs.arrays.feed import Feed
from pccs.arrays.sites import Sites
from pccs.assembly.as_built import built_limits
from pccs.assembly.cost import Estimate, estimate, estimate_of_modes
from pccs.assembly.feed import subarrays_of
from pccs.assembly.input_warnings import notes_on
from pccs.assembly.layout import aperture_of, layout_of, listed_currents
from pccs.assembly.modes import modes_on_one_layout, naming
from pccs.assembly.source import build_source, start_currents
from pccs.assembly.target import target_of
from pccs.errors import InputError
from pccs.study.schema import Settings
from pccs.targets.target import Target


def check(settings: Settings) -> Estimate:
    """Raise `InputError` for a point that cannot be computed. Reads the point's input files."""
    if not settings.modes:
        return _check_one(settings)
    _check_count_of_modes(settings)
    estimates = []
    for mode in modes_on_one_layout(settings):
        with naming(mode):
            estimates.append(_check_one(mode.settings))
    return estimate_of_modes(settings, estimates)


def _check_count_of_modes(settings: Settings) -> None:
    options, modes = settings.optimize, (settings.modes or {}).values()
    count = len(layout_of(settings, target_of(settings.target, aperture_of(settings))[0].reach))
    if settings.n_modes > limits.MAX_MODES or settings.n_modes * count > limits.MAX_MODE_CURRENTS:
        raise InputError(
            f"modes has {settings.n_modes:,} beams of {count:,} elements, past the limit of "
            f"{limits.MAX_MODES:,} beams or {limits.MAX_MODE_CURRENTS:,} beams × elements. "
            "Split them over several cases."
        )
    if len(modes) > limits.MAX_JOINT_MODES and settings.searches_modes_together:
        raise InputError(
            f"modes has {len(modes)} names, but at most {limits.MAX_JOINT_MODES} can choose their "
            f"{options.share} together. Use `steer` for beams that differ only in direction."
        )


def _check_one(settings: Settings) -> Estimate:
    extent = aperture_of(settings).size
    highest = (settings.band_edges or (1, 1))[1]
    if max(extent) > limits.MAX_EXTENT:
        raise InputError(
            f"array spans {max(extent):.4g} wavelengths, past the limit of "
            f"{limits.MAX_EXTENT:,}. Check its units and the frequency."
        )
    target, _ = target_of(settings.target, aperture_of(settings))
    asks_yield = settings.optimize.min_yield is not None
    if asks_yield and not (built_limits(settings, target) or settings.target.keep_out):
        raise InputError(
            "optimize.min_yield needs a goal that a built array could miss. Add optimize.sll_db, "
            "or an envelope."
        )
    layout = layout_of(settings, target.reach)
    # Directivity with an element pattern is an integral over all directions, whatever the view.
    view = target.field_of_view if settings.element.kind == "isotropic" else 1.0
    samples = (8 * view * highest * extent[0] + 40) * (8 * view * highest * extent[1] + 40)
    samples = max(samples, 10 * (view * hypot(*extent)) ** 2)
    if samples > limits.MAX_PATTERN_SAMPLES:
        raise InputError(
            f"array spans {max(extent):.4g} wavelengths, so its pattern needs {samples:.2g} "
            f"samples, past the limit of {limits.MAX_PATTERN_SAMPLES:,}. Check its units and the "
            "frequency, or narrow target.field_of_view."
        )
    subarrays = subarrays_of(settings, layout)
    _check_source(settings, layout, target)
    _check_method(settings, layout.where(layout.live), subarrays, target)
    return estimate(settings, layout, target, extent, notes_on(settings))


def _check_source(settings: Settings, layout: Sites, target: Target) -> None:
    """Try the sources and samplings that do not suit every array and target."""
    kind, sampling = settings.source.kind, settings.array.sampling
    if kind == "file" and not listed_currents(settings, layout).any():
        raise InputError("source.file gives every element a current of zero. Correct the file.")
    if kind in ("chebyshev", "elliott-stern") or sampling == "roots":
        source = build_source(settings.source, target, aperture_of(settings))
        start_currents(settings, target, source, layout)


def _check_method(
    settings: Settings, layout: Sites, subarrays: Feed | None, target: Target
) -> None:
    options, array = settings.optimize, settings.array
    if options.move_elements and subarrays is not None:
        raise InputError(
            "optimize.move_elements moves each element by itself, and so cannot keep "
            "array.subarray. Remove one of them."
        )
    if options.move_elements and array.exclude and array.layout != "file":
        raise InputError(
            "optimize.move_elements draws a new layout, but array.exclude lists failed elements "
            "of a built one. Remove one of them; optimize.max_elements asks for fewer."
        )
    if subarrays is not None and options.method == "ift":
        raise InputError(
            "optimize.method is ift, which sets every element by itself, and so cannot keep "
            "array.subarray. Use mask."
        )
    if subarrays is not None and (options.max_elements or inf) < subarrays.counts.max():
        raise InputError(
            f"optimize.max_elements is {options.max_elements}, but subarrays are kept whole and "
            f"one has {subarrays.counts.max()} elements. Raise it."
        )
    if options.method == "ift" and (layout.rings is not None or layout.pitch is None):
        raise InputError(
            "optimize.method is ift, which needs elements on a uniform lattice, and this layout "
            "is not one. Use mask or imls, which take any geometry."
        )
    unknowns = len(
        layout.rings.radii if layout.rings is not None and target.is_radial else layout.x
    )
    unknowns = unknowns if subarrays is None else len(subarrays.counts)
    if options.method in ("minimax", "nelder-mead") and unknowns > limits.MAX_DENSE_UNKNOWNS:
        raise InputError(
            f"optimize.method is {options.method}, which takes at most "
            f"{limits.MAX_DENSE_UNKNOWNS:,} elements, and the array has {unknowns:,}. Use mask."
        )
    if layout.rings is not None and options.max_elements and options.method != "none":
        smallest = int(layout.rings.counts.min())
        if options.max_elements < smallest:
            raise InputError(
                f"optimize.max_elements is {options.max_elements}, but rings are kept whole and "
                f"the smallest has {smallest} elements. Raise it."
            )
