"""Quality and speed of the optimizers: `python -m benchmarks.optimizers [PART...]`."""

from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy
import numpy as np

import pccs
from benchmarks.common import RUNS, disk, problem_from, run_parts, spread, timed
from pccs.conventions import from_db, to_db
from pccs.metrics.goals import Goals
from pccs.metrics.survey import survey_of
from pccs.optimize import imls, mask
from pccs.optimize.constraints import Constraints
from pccs.optimize.paper_samples import PaperSamples
from pccs.optimize.problem import Objective, Problem
from pccs.optimize.samples import Role, Samples
from pccs.optimize.unknowns import ElementUnknowns, Unknowns
from pccs.radiation.operators.base import Matrix


def _case(target: dict[str, Any], array: dict[str, Any], ripple_db: float, **more: Any) -> Any:
    return {"target": target, "array": array, "optimize": {"ripple_db": ripple_db}, **more}


_CROSS = [(1, 3), (1, 1), (3, 1), (3, -1), (1, -1), (1, -3)]
SYMMETRIC = {
    "disk, 11 x 11": _case(disk(0.3, 0.1), {"size": 5.5}, 1),
    "disk, 16 x 16": _case(disk(0.3, 0.08), {"size": 8}, 0.5),
    "disk with a wide edge, 16 x 16": _case(disk(0.35, 0.15), {"size": 8}, 0.2),
    "disk with a very wide edge": _case(disk(0.4, 0.2), {"size": 7}, 0.5),
    "rectangle, 20 x 10": _case(
        {"shape": "rectangle", "half_width": 0.5, "transition": [0.1, 0.2]}, {"size": [10, 5]}, 0.38
    ),
    "fan, 8 x 24": _case({"shape": "rectangle", "half_width": [0.6, 0.15]}, {"size": [4, 12]}, 0.5),
    "annulus, 16 x 16": _case(
        {"shape": "annulus", "inner": 0.25, "outer": 0.6, "transition": 0.08}, {"size": 8}, 1
    ),
    "pencil, 16 x 16": _case({"shape": "pencil"}, {"size": 8}, 1),
    "ellipse, round outline": _case(
        {"shape": "ellipse", "half_width": [0.5, 0.25], "transition": [0.08, 0.1]},
        {"size": [9, 7], "outline": "circle"},
        0.3,
    ),
    "cross, 14 x 14": _case(
        {
            "shape": "polygon",
            "vertices": [(side * u, side * v) for side in (0.18, -0.18) for u, v in _CROSS],
            "transition": 0.09,
        },
        {"size": 7},
        1,
    ),
    "disk, triangular lattice": _case(
        disk(0.35, 0.1), {"layout": "triangular", "size": 8, "spacing": 0.6}, 0.5
    ),
    "disk, Gauss-Legendre nodes": _case(disk(0.35, 0.12), {"size": 7, "nodes": "gauss"}, 1),
    "disk, cos elements, 0.65 apart": _case(
        disk(0.3, 0.1), {"size": 7.8, "spacing": 0.65}, 0.5, element={"kind": "cos"}
    ),
    "isoflux, 14 x 14": _case(
        disk(0.45, 0.1, slope={"kind": "isoflux", "altitude_km": 5000}), {"size": 7}, 0.5
    ),
    "steered disk, 10 x 10": _case(disk(0.35, 0.14, center=[0.2, 0.1]), {"size": 5}, 1),
    "disk, 12 rings": _case(disk(0.3, 0.06), {"layout": "rings", "radius": 6}, 0.3),
}


def optimum() -> None:
    """mask with default settings against minimax, the optimum among real patterns"""
    for name, settings in SYMMETRIC.items():
        ours, best = (
            pccs.design(**settings | {"optimize": settings["optimize"] | change}).metrics
            for change in ({}, {"method": "minimax"})
        )
        gap, gain = (ours[key] - best[key] for key in ("mask_sll_db", "min_core_gain_dbi"))
        levels = f"{ours['mask_sll_db']:7.2f} {best['mask_sll_db']:7.2f}  gap {gap:6.2f}"
        seconds = f"{ours['seconds']:5.1f} s {best['seconds']:5.1f} s"
        print(f"  {name:32} {levels}  gain {gain:+.2f}  {ours['goals_met']} {seconds}", flush=True)


def _figures(problem: Problem, currents: np.ndarray) -> tuple[float, float]:
    survey = survey_of(problem.model, currents, problem.target)
    return survey.mask_sll_db, survey.mask_ripple_db


def _convex_program(problem: Problem, unknowns: Unknowns) -> tuple[cvxpy.Problem, cvxpy.Variable]:
    """Return the mask on four samples to a sidelobe, as a linear program."""
    constraints = Constraints(problem, unknowns)
    samples = Samples.join(constraints.base, constraints.edges)
    samples = samples.where(samples.role != Role.FREE)
    rows = unknowns.rows(samples.u, samples.v)
    core, edge, lobes = (samples.role == role for role in (Role.CORE, Role.EDGE, Role.SIDELOBE))
    currents, level = cvxpy.Variable(rows.shape[1]), cvxpy.Variable()
    pattern = cvxpy.Variable(len(rows))
    bounds = [pattern == rows @ currents]
    bounds += [pattern[core] >= from_db(-problem.ripple_db), pattern[core] <= 1]
    for zone, bound in ((edge, 1), (lobes, level)):
        bounds += [pattern[zone] <= bound, pattern[zone] >= -bound]
    return cvxpy.Problem(cvxpy.Minimize(level), bounds), currents


def convex() -> None:
    """mask against CVXPY with Clarabel on 32 x 32 elements, both on one quadrant"""
    problem = problem_from(**_case(disk(0.25, 0.05), {"size": 16}, 0.5))
    problem = replace(problem, objective=Objective.GOALS, keep_symmetry=True)
    unknowns = ElementUnknowns(problem, 4, (True, True))

    def show(name: str, currents: np.ndarray, seconds: float, ratio: str = "") -> None:
        sll_db, ripple_db = _figures(problem, currents)
        print(f"  {name:34} {sll_db:.2f} dB, {ripple_db:.3f} dB  {seconds:5.2f} s  {ratio}")

    def solved(options: dict[str, float]) -> tuple[np.ndarray, float]:
        program, currents = _convex_program(problem, unknowns)
        # With its default regularization, Clarabel ends in a numerical error.
        program.solve("CLARABEL", max_threads=1, static_regularization_constant=1e-6, **options)
        return unknowns.feed.currents(currents.value), to_db(program.value)

    loose = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-4)
    for name, options in (("CVXPY", {}), ("CVXPY, tolerances of 1e-4", loose)):
        ratios = []
        for _ in range(3):
            theirs, (currents, bound_db) = timed(partial(solved, options))
            goals = Goals(*_figures(problem, currents))
            ours, (result,) = timed(partial(mask.optimize, replace(problem, goals=goals)), 3)
            ratios.append(theirs / ours)
        show(name, currents, theirs, f"lower bound {bound_db:.2f} dB")
        show("  mask, to the same figures", result.currents, ours, f"{spread(ratios)} times faster")


def pruning() -> None:
    """The paper's rectangle from the fewest elements, against reweighted l1 with CVXPY and HiGHS"""
    settings = SYMMETRIC["rectangle, 20 x 10"]
    problem = problem_from(**settings)
    unknowns = ElementUnknowns(problem, 4, (True, True))
    program, currents = _convex_program(problem, unknowns)
    prices = cvxpy.Parameter(currents.size, nonneg=True)

    def reweighted(sll_db: float) -> int:
        bounds = [*program.constraints, program.objective.expr <= from_db(sll_db)]
        sparse = cvxpy.Problem(cvxpy.Minimize(prices @ cvxpy.abs(currents)), bounds)
        prices.value = np.ones(currents.size)
        for _ in range(10):
            sparse.solve("HIGHS", threads=1)
            shares = np.abs(currents.value) / np.abs(currents.value).max()
            prices.value = 1 / (shares + 0.01)
        return int(unknowns.counts @ (shares > 1e-5))

    for sll_db in (-21.3, -25, -31, -36):
        theirs, count = timed(partial(reweighted, sll_db))
        found = []
        for options in ({"objective": "goals", "max_elements": count}, {"objective": "elements"}):
            options |= settings["optimize"] | {"sll_db": sll_db}
            seconds, made = timed(partial(pccs.design, **settings | {"optimize": options}))
            met = "" if made.metrics["mask_met"] else ", missed"
            found.append(f"{made.metrics['n_elements']} in {seconds:.2f} s{met}")
        print(
            f"  {sll_db:5} dB: {count} in {theirs:.1f} s; mask {', and '.join(found)}", flush=True
        )


def iteration() -> None:
    """An imls iteration on the paper's rectangle, against equation 11 solved afresh"""
    samples = PaperSamples(problem_from(**SYMMETRIC["rectangle, 20 x 10"]))
    assert isinstance(samples.operator, Matrix)
    fit, z = imls.Fit(samples), samples.operator.matrix

    def cached() -> np.ndarray:
        return fit(samples.start, imls.adjustment(samples, samples.read(samples.start), -30))

    reading = samples.read(samples.start)
    wanted = reading.field + imls.adjustment(samples, reading, -30)
    ratios = []
    for _ in range(RUNS):
        ours, currents = timed(cached, 50)
        theirs, afresh = timed(lambda: np.linalg.solve(z.conj().T @ z, z.conj().T @ wanted), 5)
        ratios.append(theirs / ours)
    difference = np.abs(z @ (currents - afresh)).max() / reading.peak
    print(f"  {1e3 * ours:.2f} ms, {spread(ratios)} times faster")
    print(f"  the two patterns differ by {difference:.1e} of the peak")


def _show(name: str, metrics: dict[str, Any], prefix: str = "") -> None:
    sll_db, ripple_db = (metrics[f"{prefix}mask_{figure}_db"] for figure in ("sll", "ripple"))
    print(f"  {name:28} {sll_db:7.2f} dB, ripple {ripple_db:.2f} dB", flush=True)


def hardware() -> None:
    """A steered disk on 20 x 20 elements: 4-bit phases, and the worst case over a 10% band"""
    settings = _case(disk(0.3, 0.1, center=[0.3, 0.1]), {"size": 10}, 1)
    free, problem = pccs.design(**settings), problem_from(**settings, hardware={"phase_bits": 4})
    _show("continuous phases", free.metrics)
    rounded = _figures(problem, problem.hardware.rounded(free.currents))
    _show("rounded afterwards", dict(zip(("mask_sll_db", "mask_ripple_db"), rounded, strict=True)))
    _show("optimized on the steps", pccs.design(**settings, hardware={"phase_bits": 4}).metrics)
    for name, across in (("optimized at the centre", False), ("optimized for the band", True)):
        options = settings["optimize"] | {"across_band": across}
        _show(name, pccs.design(**settings | {"optimize": options}, band="10%").metrics, "band_")


if __name__ == "__main__":
    run_parts(optimum, convex, pruning, iteration, hardware)
