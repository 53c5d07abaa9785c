"""Gain, EIRP and sound behaviour, checked by direct sums and against other solvers."""

import cvxpy
import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from scipy.signal import windows

U, V = np.meshgrid(*[np.linspace(-1, 1, 321)] * 2)
RADIUS = np.hypot(U, V)
COS = {"kind": "cos"}
pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")


def disk(radius, transition, **more):
    return {"shape": "disk", "radius": radius, "transition": transition, **more}


def db(field):
    return 20 * np.log10(field)


def flat_top(made, summed, radius, transition):
    """Return the weakest field in the core, the sidelobe level and the ripple, on a fine grid."""
    field = summed(made, U, V) * (RADIUS <= 1)
    if made.settings.element.kind == "cos":
        field *= np.sqrt(np.maximum(1 - RADIUS**2, 0))
    core = field[radius - transition >= RADIUS]
    sll_db = db(field[radius + transition <= RADIUS].max() / field.max())
    return core.min(), sll_db, db(core.max() / core.min())


def random_problem(seed):
    rng = np.random.default_rng(seed)
    limits = [
        ({"max_drr": float(rng.uniform(3, 20))}, {}),
        ({"max_elements": int(rng.integers(35, 55))}, {}),
        ({}, {"phase_bits": int(rng.integers(3, 6))}),
        ({}, {}),
    ]
    options, hardware = limits[seed % 4]
    target = disk(rng.uniform(0.4, 0.5), 0.22, center=rng.uniform(-0.2, 0.2, 2))
    return {"target": target, "array": {"size": 4}, "hardware": hardware}, options | {
        "ripple_db": 1
    }


def test_eirp_is_pushed_while_the_mask_holds(design, summed):
    goals = {"objective": "eirp", "sll_db": -20, "ripple_db": 1, "iterations": 600}
    made = design(target=disk(0.3, 0.1), array={"size": 8}, element=COS, optimize=goals)
    weakest, sll_db, ripple_db = flat_top(made, summed, 0.3, 0.1)
    assert sll_db <= -20 and ripple_db <= 1 and np.abs(made.currents).max() == pytest.approx(1)
    assert 10 * np.log10(np.pi) + db(weakest) >= 36.7


def test_a_low_dynamic_range_keeps_every_element(design, summed):
    goals = {"ripple_db": 1, "max_drr": 4, "sll_db": -28.5, "objective": "goals"}
    made = design(target=disk(0.3, 0.08), array={"size": 10}, optimize=goals)
    _, sll_db, ripple_db = flat_top(made, summed, 0.3, 0.08)
    assert sll_db <= -28.5 and ripple_db <= 1 and np.abs(made.currents).min() >= 0.25


@pytest.mark.parametrize(
    "hardware", [{"phase_only": True}, {"attenuator_step_db": 0.5, "attenuator_range_db": 6}]
)
def test_little_drive_goes_into_invisible_space(design, hardware):
    options = {"ripple_db": 1, "iterations": 1100}
    metrics = design(
        target=disk(0.3, 0.1), array={"size": 8}, element=COS, hardware=hardware, optimize=options
    ).metrics
    assert metrics["goals_met"] and metrics["mask_sll_db"] < -14.5
    assert metrics["min_core_gain_dbi"] >= metrics["min_core_directivity_dbi"] - 2


@pytest.mark.parametrize(("count", "level"), [(12, 20), (32, 30), (20, 40)])
def test_a_pencil_has_chebyshevs_gain_or_more_and_no_lobe_above_its_goal(
    design, summed, count, level
):
    made = design(target={"shape": "pencil"}, array={"count": count}, optimize={"sll_db": -level})
    taper = windows.chebwin(count, level)
    gain = np.abs(made.currents.sum()) ** 2 / np.sum(np.abs(made.currents) ** 2)
    assert gain >= (taper.sum() ** 2 / (taper @ taper)) ** 2
    field = summed(made, U, V) * (RADIUS <= 1)
    sidelobe, beam = np.sort(field[(field == maximum_filter(field, 3)) & (field > 0)])[-2:]
    assert db(sidelobe / beam) <= -level


def test_a_pencils_gain_is_that_of_the_quadratic_program(design):
    target = {"shape": "pencil", "transition": 0.125}
    made = design(target=target, array={"count": 12}, optimize={"sll_db": -30})
    radius, phi = np.meshgrid(np.linspace(0.25, 1, 46), np.linspace(0, np.pi / 2, 46))
    x, y = (along.ravel() for along in np.meshgrid(*[0.25 + 0.5 * np.arange(6)] * 2))
    u, v = (2 * np.pi * (radius * along(phi)).ravel() for along in (np.cos, np.sin))
    rows, quadrant = np.cos(np.outer(u, x)) * np.cos(np.outer(v, y)), cvxpy.Variable(36)
    bounds = [cvxpy.sum(quadrant) == 1, cvxpy.abs(rows @ quadrant) <= 10**-1.5]
    drive = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(quadrant)), bounds).solve("CLARABEL")
    assert made.metrics["gain_dbi"] == pytest.approx(10 * np.log10(4 / drive), abs=0.1)


def test_a_goal_for_gain_is_held_while_sidelobes_are_pushed(design):
    sections = {"target": disk(0.4, 0.2), "array": {"size": 4}}
    free = design(**sections).metrics
    for objective, goal in (("gain", "min_gain_dbi"), ("eirp", "min_eirp_dbw")):
        column = goal.replace("min_", "min_core_")
        most = design(
            **sections, optimize={"objective": objective, "ripple_db": 1, "iterations": 400}
        ).metrics
        halfway = (free[column] + most[column]) / 2
        held = design(**sections, optimize={goal: halfway, "iterations": 1000}).metrics
        assert held["goals_met"] and held[column] >= halfway > free[column]
        assert held["mask_sll_db"] < most["mask_sll_db"] - 5


def test_the_ripple_is_free_only_where_gain_is_asked_for_by_name(design):
    sections = {"target": disk(0.4, 0.1), "array": {"size": 6}}
    usual, named = (
        design(**sections, optimize={"sll_db": -14, "iterations": 200} | more).metrics
        for more in ({}, {"objective": "gain"})
    )
    assert usual["mask_ripple_db"] <= 1 < named["mask_ripple_db"]
    # With the transition held, ripple buys next to no gain here.
    assert named["min_core_gain_dbi"] == pytest.approx(usual["min_core_gain_dbi"], abs=0.15)


def test_symmetry_can_be_kept(design):
    sections = {"target": disk(0.3, 0.08), "array": {"size": 8}}
    for symmetry in ("keep", "free"):
        options = {"ripple_db": 0.5, "symmetry": symmetry, "iterations": 700}
        table = design(**sections, optimize=options).currents.reshape(16, 16)
        is_mirrored = np.allclose(table, table[::-1]) and np.allclose(table, table[:, ::-1])
        assert is_mirrored == (symmetry == "keep")


@pytest.mark.parametrize("seed", range(4))
def test_more_iterations_never_lose_a_goal(design, seed):
    sections, options = random_problem(seed)
    met = [
        design(**sections, optimize=options | {"sll_db": -17, "iterations": count}).metrics
        for count in (5, 30, 75, 110, 160, 230, 400)
    ]
    met = [metrics["goals_met"] for metrics in met]
    assert met == sorted(met) and met[-1]


@pytest.mark.parametrize("seed", range(4, 8))
def test_any_goal_above_the_lowest_level_is_met_and_so_is_an_easier_ripple(design, seed):
    sections, options = random_problem(seed)
    lowest = design(**sections, optimize=options | {"iterations": 500}).metrics["mask_sll_db"]
    for easier in ({"sll_db": lowest + 0.5}, {"sll_db": lowest + 3, "ripple_db": 1.5}, {}):
        asked = options | easier | {"objective": "goals"}
        assert design(**sections, optimize=asked).metrics["goals_met"]


@pytest.mark.parametrize("iterations", [1, 12, 70, 200])
def test_the_result_is_never_worse_than_its_start(design, iterations):
    sections = {
        "target": {"shape": "pencil", "center": [0.2, 0]},
        "array": {"size": 5},
        "source": {"kind": "chebyshev", "sll_db": -25},
    }
    start, end = (
        design(**sections, optimize={"sll_db": -24.9} | more).metrics
        for more in ({"method": "none"}, {"iterations": iterations})
    )
    assert end["goals_met"] and end["min_core_gain_dbi"] >= start["min_core_gain_dbi"] - 1e-9


def test_a_ripple_goal_alone_is_met_where_it_is_with_a_sidelobe_goal(design):
    target = disk(0.899152, 0.08, slope={"kind": "isoflux", "altitude_km": 600})
    options = {"ripple_db": 1, "iterations": 700}
    assert design(target=target, element=COS, array={"size": 6}, optimize=options).metrics[
        "goals_met"
    ]


def test_a_beam_is_not_split_for_the_last_tenths(design, tmp_path):
    # Columns of three elements 0.7 apart, which leave a grating lobe that nothing can lower much.
    theta, phi = np.radians(np.meshgrid(range(0, 181, 2), range(0, 361, 5), indexing="ij"))
    field = np.maximum(np.cos(theta), 0) * (
        1 + 2 * np.cos(1.4 * np.pi * np.sin(theta) * np.sin(phi))
    )
    rows = "".join(f"{value:.6f} 0 0 0\n" for value in np.abs(field).ravel())
    (tmp_path / "column.ffd").write_text("0 180 91\n0 360 73\n" + rows)
    sections = {
        "target": {"shape": "pencil", "center": [0, -0.1]},
        "element": {"kind": "file", "file": tmp_path / "column.ffd"},
        "array": {"size": [4, 8.4], "spacing": [0.5, 2.1]},
    }
    plain, best = (design(**sections, optimize=o).metrics for o in ({"method": "none"}, {}))
    # The column's pattern pulls the plain beam off its aim, and pointing it costs a little.
    assert best["min_core_gain_dbi"] > plain["min_core_gain_dbi"] - 0.3
    assert best["mask_sll_db"] < plain["mask_sll_db"] + 0.4
    assert best["peak_el_deg"] == pytest.approx(-5.74, abs=0.1) and best["sll_db"] < -6


def test_a_goal_that_is_out_of_reach_in_one_place_holds_elsewhere(design):
    slope = {"slope": {"kind": "cosecant"}, "transition": [0.045, 0.06]}
    made = design(
        target={"shape": "rectangle", "center": [0, 0.365], "half_width": [0.046, 0.3378], **slope},
        element=COS,
        array={"count": [32, 16]},
        optimize={"ripple_db": 1, "sll_db": -30},
    )
    beside = (np.abs(U) > 0.1) & (RADIUS <= 1)
    assert db(np.abs(made.pattern(U[beside], V[beside])).max()) <= -29
    assert made.metrics["directivity_dbi"] >= 29.4 and made.metrics["mask_sll_db"] < -11.5
    assert "above the goal of -30, at u = " in made.metrics["missed"]


def test_australia_is_covered_for_gain(design, shared_data):
    outline = {"shape": "footprint", "file": shared_data / "outlines" / "ne110m_AUS.geojson"}
    metrics = design(
        target=outline | {"longitude": 156, "transition": "1/120"},
        array={"count": 40, "spacing": 3},
        element={"kind": "cos", "q": 20},
        optimize={"objective": "gain", "sll_db": -30},
    ).metrics
    assert metrics["goals_met"] and metrics["min_core_directivity_dbi"] >= 30.8
