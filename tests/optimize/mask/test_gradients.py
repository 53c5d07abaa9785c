"""The gradient and the curvature of the cost, against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from pccs.optimize.mask import tuning
from pccs.optimize.mask.curvature import curvature
from pccs.optimize.mask.descents import Descents
from pccs.optimize.mask.joint import Alone, Together
from pccs.optimize.mask.local import Local
from pccs.optimize.mask.sketch import tied_unknowns
from pccs.optimize.mask.starts import nudged
from pccs.optimize.mask.variables import design_of
from pccs.optimize.record import Record
from pccs.optimize.side_limits import SideLimit
from pccs.optimize.unknowns import PortUnknowns, free_unknowns

DISK = {"shape": "disk", "radius": 0.4, "transition": 0.15}
QUIET = {"shape": "disk", "radius": 0.1, "center": [-0.7, 0], "level_db": -50}
MOVE, GAIN = {"move_elements": True}, {"sll_db": -25}
CASES = {
    "sidelobes": {},
    "mirrors": {"target": DISK, "optimize": {"symmetry": "keep"}},
    "rings": {"target": DISK, "array": {"layout": "rings", "radius": 3}},
    "subarrays": {"array": {"size": 4, "subarray": [1, 2]}, "optimize": GAIN},
    "gain, free ripple": {"optimize": GAIN | {"objective": "gain"}},
    "eirp": {"element": {"kind": "cos"}, "optimize": GAIN | {"objective": "eirp"}},
    "goals for both": {"optimize": {"min_gain_dbi": 11, "min_eirp_dbw": 20}},
    "dynamic range": {"optimize": {"max_drr": 5}},
    "phase only": {"hardware": {"phase_only": True}, "optimize": GAIN},
    "keep-out, band": {"target": DISK | {"keep_out": [QUIET]}, "band": "10%", "optimize": GAIN},
    "slope": {"target": DISK | {"slope": {"kind": "isoflux", "altitude_km": 5000}}},
    "pointing": {"target": {"shape": "pencil", "center": [0.3, 0.1]}},
    "moving": {"optimize": MOVE, "band": "10%"},
    "moving, bounded": {"optimize": MOVE | GAIN | {"max_drr": 20}},
    "moving, equal": {"optimize": MOVE, "hardware": {"uniform": True}},
    "moving on a line": {"optimize": MOVE, "array": {"layout": "line", "count": 12}},
}


@pytest.fixture(autouse=True)
def in_double_precision(monkeypatch):
    """Finite differences need more digits than a search does."""
    monkeypatch.setattr(tuning, "SINGLE_PRECISION_DEPTH", np.inf)


def local_of(problem, unknowns=None):
    """Return the cost near a design that a descent has brought to where its limits act."""
    unknowns = unknowns or free_unknowns(tied_unknowns(problem), problem.currents, 4)
    descents = Descents([unknowns], Record(problem))
    weights = nudged(unknowns.start, np.random.default_rng(0))
    if unknowns.fixed_amplitudes is not None:
        weights = unknowns.fixed_amplitudes * np.sign(weights)
    return Local(*descents.costs.each, *descents.relaxed((design_of(unknowns, weights),), 4, 1))


def assert_gradient(local):
    rng = np.random.default_rng(1)
    units = 1 / np.sqrt(local.metric() * len(local.variables))
    x = 0.02 * units * rng.standard_normal(len(units))
    gradient = local(x)[1]
    for direction in units * rng.standard_normal((3, len(units))):
        slope = (local(x + 1e-6 * direction)[0] - local(x - 1e-6 * direction)[0]) / 2e-6
        error = 1e-4 * np.linalg.norm(gradient * units)
        assert gradient @ direction == pytest.approx(slope, abs=error)


@pytest.mark.parametrize("name", CASES)
def test_the_gradient_is_the_slope_of_the_cost(make_problem, name):
    usual = {"target": DISK | {"center": [0.1, 0.05]}, "array": {"size": 3.5}}
    assert_gradient(local_of(make_problem(**usual | CASES[name])))


@pytest.mark.parametrize("name", CASES)
def test_single_precision_gives_the_same_cost_and_gradient(make_problem, monkeypatch, name):
    usual = {"target": DISK | {"center": [0.1, 0.05]}, "array": {"size": 3.5}}
    double = local_of(make_problem(**usual | CASES[name]))
    monkeypatch.setattr(tuning, "SINGLE_PRECISION_DEPTH", 0)
    single, x = Local(double.cost, double.variables.start), np.zeros(len(double.variables))
    (value, gradient), (rounded_value, rounded_gradient) = double(x), single(x)
    assert (double.sizes.dtype, single.sizes.dtype) == (np.float64, np.float32)
    assert rounded_value == pytest.approx(value, abs=1e-4, rel=1e-4)
    assert rounded_gradient == pytest.approx(gradient, abs=1e-2 * np.abs(gradient).max())


@pytest.mark.parametrize(
    "options", [{"share": "amplitudes"}, MOVE, MOVE | {"share": "amplitudes", "max_drr": 20}]
)
def test_modes_together_have_the_gradient_and_the_newton_step_of_their_sum(make_problem, options):
    problems = [
        replace(
            make_problem(target=DISK | {"center": [u, 0]}, array={"size": 3}, optimize=options),
            share=options.get("share", "sites"),
        )
        for u in (0.1, -0.2)
    ]
    unknowns = [free_unknowns(tied_unknowns(each), each.currents, 4) for each in problems]
    descents, rng = Descents(unknowns, Record(*problems)), np.random.default_rng(0)
    starts = [design_of(each, nudged(each.start, rng)) for each in unknowns]
    designs = descents.relaxed(descents.costs.agreed(starts), 4, 1)
    modes = [Alone(Local(*pair)) for pair in descents.costs.beside(designs)]
    cost = Together(modes, descents.costs.balance)
    units = 1 / np.sqrt(cost.metric * len(cost.metric))
    x, direction = 0.02 * units * rng.standard_normal((2, len(units)))
    slope = (cost(x + 1e-5 * direction)[0] - cost(x - 1e-5 * direction)[0]) / 2e-5
    assert cost(x)[1] @ direction == pytest.approx(slope, rel=1e-3)

    gradient, whole = cost(0 * x)[1], np.zeros((len(x), len(x)))
    shares = np.maximum(cost._slopes, descents.costs.balance.shares)
    for mode, places, share in zip(modes, cost._places, shares, strict=True):
        whole[np.ix_(places, places)] += share * mode.curvature(
            gradient[places] / np.where(mode.is_shared, 1, share)
        )
    step = np.linalg.solve(whole, gradient)
    assert cost.inverse_curvature(gradient)(gradient) == pytest.approx(
        step, abs=1e-6 * np.abs(step).max()
    )


def test_so_it_is_with_two_components_and_a_side_limit(make_problem, monkeypatch):
    problem = make_problem(target=DISK, array={"size": 3})
    noise = np.random.default_rng(0).standard_normal((2, 36, 72)).view(complex)
    problem = replace(
        problem,
        goals=replace(problem.goals, max_active_reflection_db=-10),
        side_limits=(SideLimit("max_active_reflection_db", noise[0] / 20, np.eye(36)),),
    )
    rows = type(problem.model).rows
    monkeypatch.setattr(
        type(problem.model), "rows", lambda *at: np.vstack([rows(*at), rows(*at) @ noise[1] / 30])
    )
    local = local_of(problem, PortUnknowns(problem, 4, problem.currents))
    assert local.mask.operator.shape[0] == 2 * len(local.mask)
    assert "max_active_reflection_db" in local.norms.names
    assert_gradient(local)


@pytest.mark.parametrize("name", ["sidelobes", "phase only", "moving"])
def test_the_curvature_is_positive_and_near_the_second_differences(make_problem, monkeypatch, name):
    usual = {"target": DISK | {"center": [0.1, 0.05]}, "array": {"size": 3.5}}
    local = local_of(make_problem(**usual | CASES[name]))
    monkeypatch.setattr(tuning, "DAMPING", 0)
    x = np.zeros(len(local.variables))
    value, gradient = local(x)
    matrix = curvature(local, gradient)
    assert np.linalg.eigvalsh(matrix)[0] > 0
    steps = np.random.default_rng(2).standard_normal((20, len(x))) * 1e-5 / np.sqrt(local.metric())
    differences = sum(local(step)[0] + local(-step)[0] - 2 * value for step in steps)
    assert 0.5 < np.einsum("ki,ij,kj", steps, matrix, steps) / differences < 3
