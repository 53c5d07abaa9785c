"""Time and memory against the number of elements: `python -m benchmarks.scaling`."""

import resource
import tracemalloc
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pccs.api
from benchmarks.common import large_disk, problem_from, run_parts, timed
from benchmarks.operators import round_seconds
from pccs.optimize.mask.descents import Descents
from pccs.optimize.record import Record
from pccs.optimize.unknowns import MovingUnknowns


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _measure(settings: dict[str, Any]) -> str:
    with threadpool_limits(1):
        idle = _peak_mb()
        seconds, design = timed(lambda: pccs.design(**settings))
        peak = _peak_mb()
        step, _ = round_seconds(problem_from(**settings))
    count, metrics = len(design.x), design.metrics
    return (
        f"  {count:7,} {metrics['mask_sll_db']:7.2f} dB {metrics['mask_ripple_db']:5.2f} dB"
        f" {seconds:6.1f} s in all {1e3 * step:7.1f} ms an iteration"
        f" ({1e9 * step / (count * np.log2(count)):4.0f} ns per N log2 N)"
        f" {peak:5.0f} MB, {peak - idle:4.0f} above the libraries"
    )


def _measure_moving(side: int) -> str:
    settings = large_disk(side, spacing=0.55) | {"optimize": {"move_elements": True}}
    settings["array"]["size"] = 0.55 * side
    settings["target"]["radius"] = 0.4
    with threadpool_limits(1):
        problem = problem_from(**settings)
        record = Record(problem)
        tracemalloc.start()
        descents = Descents([MovingUnknowns(problem, 4)], record)
        design = descents.relaxed(descents.designs_of(problem.sites, [problem.currents]), 4, 1)
        peak, before = tracemalloc.get_traced_memory()[1] / 2**20, record.iteration
        tracemalloc.stop()
        seconds, _ = timed(lambda: descents.relaxed(design, 8, 1))
    count, step = len(problem.sites), seconds / (record.iteration - before)
    return (
        f"  {count:7,} {1e3 * step:7.1f} ms an iteration"
        f" ({1e9 * step / (count * np.log2(count)):5.0f} ns per N log2 N)"
        f" {peak:5.1f} MB of arrays"
    )


def _series(measure: Callable[[Any], str], cases: Iterable[Any]) -> None:
    # A new process for each size, since a process's peak memory never falls.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in pool.map(measure, cases):
            print(line, flush=True)


def lattice() -> None:
    """A disk of radius 0.2 at u = 0.1, to -30 dB and 0.5 dB, on a half-wave lattice"""
    _series(_measure, map(large_disk, (32, 100, 317)))


def irregular() -> None:
    """The same with each element moved at random within half of its cell"""
    _series(_measure, (large_disk(side, jitter=0.5) for side in (32, 100, 317)))


def moving() -> None:
    """An iteration of the descent with every element free to move, from a grid 0.55 apart"""
    _series(_measure_moving, (10, 32, 100))


if __name__ == "__main__":
    run_parts(lattice, irregular, moving)
