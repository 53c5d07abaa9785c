"""Every gradient of the descent against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from pccs.optimize.mask.aim import Aim
from pccs.optimize.mask.margins import Margins
from pccs.optimize.mask.mixing import Mixed
from pccs.optimize.mask.record import Record

from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import attempt, tied_unknowns
from pccs.optimize.mask.cost import Cost
from pccs.optimize.mask.starts import Start, nudged
from pccs.optimize.problem import Objective
from pccs.optimize.sampled_mask import SampledMask
from pccs.optimize.side_limits import SideLimit
from pccs.optimize.unknowns import PortUnknowns, free_unknowns

DISK = {"shape": "disk", "radius": 0.4, "transition": 0.15}
QUIET = {"shape": "disk", "radius": 0.1, "center": [-0.7, 0], "level_db": -50}
SIDELOBES, GAIN = Aim.of(Objective.SIDELOBES), Aim.of(Objective.GAIN, -25)
MOVE = {"move_elements": True}
CASES = {
    "sidelobes": (SIDELOBES, {"array": {"size": 5}}),
    "mixed weights": (SIDELOBES, {}),
    "mirrors": (SIDELOBES, {"target": DISK, "optimize": {"symmetry": "keep"}}),
    "rings": (SIDELOBES, {"array": {"layout": "rings", "radius": 3}}),
    "subarrays": (GAIN, {"array": {"size": 4, "subarray": [1, 2]}}),
    "gain, free ripple": (GAIN, {"optimize": {"objective": "gain"}}),
    "eirp": (Aim.of(Objective.EIRP, -25), {"element": {"kind": "cos"}}),
    "goals for both": (SIDELOBES, {"optimize": {"min_gain_dbi": 11, "min_eirp_dbw": 20}}),
    "dynamic range": (SIDELOBES, {"optimize": {"max_drr": 5}}),
    "phase only": (GAIN, {"hardware": {"phase_only": True}}),
    "keep-out, band": (GAIN, {"target": DISK | {"keep_out": [QUIET]}, "band": "10%"}),
    "slope": (SIDELOBES, {"target": DISK | {"slope": {"kind": "isoflux", "altitude_km": 5000}}}),
    "wish": (SIDELOBES._replace(wish_db=-40), {}),
    "moving": (SIDELOBES, {"optimize": MOVE, "band": "10%"}),
    "moving, bounded": (GAIN, {"optimize": MOVE | {"max_drr": 20}}),
    "moving, equal": (SIDELOBES, {"optimize": MOVE, "hardware": {"uniform": True}}),
    "moving on a line": (SIDELOBES, {"optimize": MOVE, "array": {"layout": "line", "count": 12}}),
}


def descent_of(problem, aim, unknowns=None):
    unknowns = unknowns or free_unknowns(tied_unknowns(problem), problem.currents, 4)
    mask, weights = SampledMask(Constraints(problem, unknowns)), nudged(unknowns.start, 0)
    start = Start(unknowns.sites, weights, np.ones(len(weights), bool))
    descent = attempt.begun(mask, start, aim, Margins())
    descent.stage(attempt.SOFT, 3, Record(problem))
    return descent


def cost_of(descent):
    terms = descent.terms(attempt.FIRM)
    return Cost(descent.mask, descent.point, descent.box, terms), terms


def assert_gradient(cost):
    rng = np.random.default_rng(1)
    x = 0.05 * rng.standard_normal(cost.size)
    gradient = cost(x)[1]
    # The full scale is first and the level last, and would be lost among so many others.
    for direction in (*rng.standard_normal((3, cost.size)), *np.eye(cost.size)[[0, -1]]):
        slope = (cost(x + 1e-4 * direction)[0] - cost(x - 1e-4 * direction)[0]) / 2e-4
        assert gradient @ direction == pytest.approx(slope, abs=1e-3 * np.linalg.norm(gradient))


@pytest.mark.parametrize("name", CASES)
def test_the_gradient_is_the_slope_of_the_cost(make_problem, name):
    aim, sections = CASES[name]
    usual = {"target": DISK | {"center": [0.1, 0.05]}, "array": {"size": 3.5}}
    descent = descent_of(make_problem(**usual | sections), aim)
    cost, terms = cost_of(descent)
    assert_gradient(cost)
    if cost.moving:
        penalty = terms.penalties[0]
        assert_gradient(
            Mixed(cost, descent.mask, penalty, penalty.forces(np.ones(len(descent.mask)), 0))
        )


def test_so_it_is_with_two_components_and_a_side_limit(make_problem, monkeypatch):
    problem = make_problem(target=DISK, array={"size": 3})
    noise = np.random.default_rng(0).standard_normal((2, 36, 72)).view(complex)
    problem = replace(problem, side_limits=(SideLimit(noise[0] / 20, np.eye(36), -10),))
    rows = type(problem.model).rows
    monkeypatch.setattr(
        type(problem.model), "rows", lambda *at: np.vstack([rows(*at), rows(*at) @ noise[1] / 30])
    )
    descent = descent_of(problem, SIDELOBES, PortUnknowns(problem, 4, problem.currents))
    assert descent.mask.operator.shape[0] == 2 * len(descent.mask)
    assert_gradient(cost_of(descent)[0])
