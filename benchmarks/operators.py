"""Speed of the pattern operators: `python -m benchmarks.operators [PART...]`."""

import numpy as np
from phased_array import array_factor_uv
from scipy import fft

from benchmarks.common import large_disk, problem_from, run_parts, spread, timed
from pccs.arrays.sites import Sites
from pccs.conventions import K
from pccs.optimize.mask.convex import Convex
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.sketch import tied_unknowns
from pccs.optimize.problem import Problem
from pccs.optimize.record import Record
from pccs.optimize.sampled_mask import SampledMask
from pccs.radiation.grid import Axis, Grid
from pccs.radiation.operators.fastest import grid_operator


def scattered() -> None:
    """2,500 scattered elements on 256 x 256 directions, against phased-array-modeling"""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-12.5, 12.5, (2, 2500))
    currents = rng.normal(size=2500) + 1j * rng.normal(size=2500)
    axis = Axis(1 / 128, -128, 127)
    grid = Grid(axis, axis)
    ratios = []
    for _ in range(3):
        theirs, expected = timed(
            lambda: [
                array_factor_uv(u, v, x, y, currents, K) for u, v in zip(*grid.mesh(), strict=True)
            ]
        )
        ours, field = timed(lambda: grid_operator(Sites(x, y), grid).forward(currents), 20)
        ratios.append(theirs / ours)
    error = np.abs(field - np.ravel(expected)).max() / np.abs(field).max()
    print(f"  {1e3 * ours:.1f} ms with planning, {spread(ratios)} times faster")
    print(f"  the two differ by {error:.1e} of the peak")


def round_seconds(problem: Problem) -> tuple[float, SampledMask]:
    """Return the time of an ADMM round, with its share of the bookkeeping, and its mask."""
    unknowns, record = tied_unknowns(problem), Record(problem)
    convex = Convex(Descents([unknowns], record), unknowns.start, None)
    return timed(convex.sketch)[0] / record.iteration, convex.mask


def lattice() -> None:
    """An ADMM round on a lattice, against a bare FFT and its inverse on the same grid"""
    for side in (100, 317):
        problem, ratios = problem_from(**large_disk(side)), []
        for _ in range(3):
            ours, mask = round_seconds(problem)
            period = round(2 / mask.unknowns.grid.u.step)
            table = np.random.default_rng(0).normal(size=(period, 2 * period)).view(complex)
            ratios.append(ours / timed(lambda table=table: fft.ifft2(fft.fft2(table)), 10)[0])
        print(f"  {side} x {side}: {1e3 * ours:.1f} ms, {spread(ratios)} times as long")


if __name__ == "__main__":
    run_parts(scattered, lattice)
