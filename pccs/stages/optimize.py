"""The optimize stage: the currents after the chosen method, and its history."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np
import xarray as xr

from pccs.arrays.sites import Sites
from pccs.assembly.found_target import with_a_beam
from pccs.assembly.modes import modes_on_one_layout, naming
from pccs.assembly.problem import problem_of
from pccs.conventions import ComplexArray
from pccs.formats.datasets import (
    array_in,
    array_variables,
    dataset,
    subarray_variables,
    subarrays_in,
    variable,
)
from pccs.formats.modes import joined, mode_in
from pccs.optimize.methods import optimize
from pccs.optimize.problem import HISTORY, Problem, Result
from pccs.optimize.shared_array import SharedArray
from pccs.stages.margins import YieldSearch, for_heights
from pccs.study.schema import Settings


def run(settings: Settings, upstream: xr.Dataset) -> xr.Dataset:
    method = settings.optimize.method
    if not settings.modes:
        return _designed(settings, upstream, partial(optimize, method))
    modes = modes_on_one_layout(settings)
    designs: dict[int, xr.Dataset] = {}

    def problem(number: int) -> Problem:
        return problem_of(modes[number].settings, mode_in(upstream, number))

    started, places = perf_counter(), [(mode.codebook, mode.direction) for mode in modes]
    shared = SharedArray(method, settings.optimize.share, problem, places)
    each_seconds = (perf_counter() - started) / len(modes)
    for number in shared.order:
        with naming(mode := modes[number]):
            design = _designed(mode.settings, mode_in(upstream, number), shared.solver(number))
        designs[number] = design.assign_attrs(seconds=design.attrs["seconds"] + each_seconds)
    return joined([mode.name for mode in modes], [designs[k] for k in range(len(modes))])


def _designed(
    settings: Settings, upstream: xr.Dataset, solve: Callable[[Problem], Result]
) -> xr.Dataset:
    """Return one beam's design, made again with margins if heights or a yield need them."""
    seconds = []

    def optimized(problem: Problem) -> xr.Dataset:
        started = perf_counter()
        result = solve(problem)
        seconds.append(perf_counter() - started)
        return _stored(settings, result, upstream)

    design = for_heights(settings, upstream, optimized(problem_of(settings, upstream)), optimized)
    if settings.optimize.min_yield is not None:
        with_beam, design = with_a_beam(settings, design)
        design = YieldSearch(with_beam, upstream, optimized)(design)
    return design.assign_attrs(seconds=sum(seconds))


def _stored(settings: Settings, result: Result, upstream: xr.Dataset) -> xr.Dataset:
    subarrays = subarrays_in(upstream)
    rows = result.history.rows
    layout, start = array_in(upstream)
    sites, currents = _with_excluded(layout, result)
    origins = {}
    if settings.optimize.move_elements:
        # An element that is off has no place among the moved ones.
        kept = np.flatnonzero(currents).astype(np.int32)
        sites, currents = sites.where(currents != 0), currents[kept]
        origins["origin"] = variable("element", kept, "1", "index of its site before moving")
    variables = {
        **origins,
        **array_variables(sites, currents),
        **subarray_variables(subarrays, sites, currents),
        **array_variables(layout, start, "start_"),
        "iteration": variable("iteration", np.array(list(rows), np.int32), "1", "iteration"),
        "quantity": variable("quantity", HISTORY, "1", "quantity in the history"),
        "history": variable(
            ("iteration", "quantity"),
            np.array(list(rows.values()), np.float32).reshape(-1, len(HISTORY)),
            "dB or 1",
            "the optimizer's estimates on its own samples",
        ),
    }
    attrs = {"aperture": upstream.attrs["aperture"], "iterations_run": result.history.iterations}
    return dataset(variables, attrs)


def _with_excluded(layout: Sites, result: Result) -> tuple[Sites, ComplexArray]:
    """Return the result with the elements that the method never saw, at a current of zero."""
    if layout.excluded is None:
        return result.sites, result.currents
    currents = np.zeros(len(layout), complex)
    currents[layout.live] = result.currents
    x, y = layout.x.copy(), layout.y.copy()
    x[layout.live], y[layout.live] = result.sites.x, result.sites.y
    return replace(layout, x=x, y=y, element_area=result.sites.element_area), currents
