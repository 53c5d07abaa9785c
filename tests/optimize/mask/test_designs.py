import numpy as np
import pytest
import shapely
from scipy.ndimage import maximum_filter

from benchmarks.optimizers import SYMMETRIC

DISK = {"target": {"shape": "disk", "radius": 0.35, "transition": 0.12}, "array": {"size": 6}}
STEERED = DISK | {"target": DISK["target"] | {"center": [0.25, 0.1]}}
RINGS = DISK | {"array": {"layout": "rings", "radius": 4}}
U, V = np.meshgrid(*[np.linspace(-1, 1, 241)] * 2)


def dense_figures(made, field):
    """Return sidelobe level and ripple of a disk target, from samples of the field."""
    beam = made.settings.target
    distance = np.hypot(U - beam.center[0], V - beam.center[1])
    in_view, edge = U**2 + V**2 <= 1, made.target.transition[0]
    level = 20 * np.log10(field / field[in_view].max())
    sidelobes = level[in_view & (distance >= beam.radius + edge)].max()
    return sidelobes, np.ptp(level[distance <= beam.radius - edge])


@pytest.mark.parametrize(
    "name",
    [
        "disk, 11 x 11",
        "disk with a very wide edge",
        "cross, 14 x 14",
        "ellipse, round outline",
        "disk, Gauss-Legendre nodes",
    ],
)
def test_mask_comes_near_the_optimum(design, name):
    settings = SYMMETRIC[name]
    ours = design(**settings).metrics
    best = design(**settings | {"optimize": settings["optimize"] | {"method": "minimax"}}).metrics
    assert ours["goals_met"] and best["goals_met"]
    assert ours["mask_sll_db"] <= best["mask_sll_db"] + 0.3


@pytest.mark.parametrize(
    "array",
    [
        {"size": 6},
        {"size": 6, "jitter": 0.4},
        {"size": 10, "jitter": 0.2},
        {"layout": "triangular", "size": 7, "spacing": 0.58, "outline": "circle"},
        {"layout": "rings", "radius": 3.5, "counts": "paper"},
    ],
)
def test_a_goal_is_met_on_any_geometry_and_the_direct_sum_agrees(design, summed, array):
    goals = {"sll_db": -23, "ripple_db": 0.5, "objective": "goals"}
    made = design(**STEERED | {"array": array}, optimize=goals)
    sll_db, ripple_db = dense_figures(made, summed(made, U, V))
    assert made.metrics["goals_met"] and made.metrics["iterations_run"] < 1000
    assert sll_db <= -23 and ripple_db <= 0.5


@pytest.mark.parametrize("seed", range(10))
def test_hard_limits_hold_whatever_the_iterations(design, seed):
    rng = np.random.default_rng(seed)
    options = {
        "max_elements": int(rng.integers(15, 100)),
        "max_drr": float(rng.uniform(1, 30)),
        "iterations": int(rng.choice([1, 5, 40, 150])),
    }
    made = design(**[DISK, STEERED, RINGS][seed % 3], optimize=options)
    active = np.abs(made.currents[made.currents != 0])
    assert 0 < len(active) <= options["max_elements"]
    assert active.max() / active.min() <= options["max_drr"]
    assert made.metrics["iterations_run"] <= options["iterations"]


def test_a_higher_threshold_leaves_fewer_elements(design):
    rows = [
        design(**DISK, optimize={"prune_threshold": share, "iterations": 300}).metrics
        for share in (0.003, 0.02, 0.06)
    ]
    assert rows[0]["n_elements"] > rows[1]["n_elements"] > rows[2]["n_elements"]
    assert rows[1]["drr"] <= 50


@pytest.mark.parametrize("target", [DISK["target"], {"shape": "rectangle", "half_width": 0.35}])
def test_rings_are_kept_or_dropped_whole(design, target):
    made = design(**RINGS | {"target": target}, optimize={"max_elements": 130, "iterations": 300})
    counts = made.dataset.ring_count.values
    active = np.add.reduceat((made.currents != 0).astype(int), np.cumsum(counts) - counts)
    assert np.all((active == 0) | (active == counts)) and 0 < active.sum() <= 130


def test_listed_ring_counts_are_the_users(design):
    array = {"layout": "rings", "radius": 2, "counts": [4, 9, 13, 17]}
    made = design(**DISK | {"array": array}, optimize={"iterations": 100})
    assert made.dataset.ring_count.values.tolist() == array["counts"]


def test_an_impossible_goal_gives_the_best_design_and_says_what_missed(design):
    hopeless = design(**DISK, optimize={"sll_db": -90, "ripple_db": 0.3}).metrics
    best = design(**DISK, optimize={"ripple_db": 0.3}).metrics
    assert not hopeless["goals_met"] and hopeless["mask_ripple_db"] <= 0.3
    assert hopeless["mask_sll_db"] <= best["mask_sll_db"] + 0.3
    assert f"{hopeless['mask_sll_db'] + 90:.3g} dB above the goal of -90" in hopeless["missed"]


def test_an_impossible_keep_out_zone_does_not_ruin_the_beam(design):
    zone = {"shape": "disk", "radius": 0.2, "center": [0.45, 0], "level_db": -90}
    target = DISK["target"] | {"keep_out": [zone]}
    metrics = design(**DISK | {"target": target}, optimize={"iterations": 400}).metrics
    assert "keep_out_1_db" in metrics["missed"] and metrics["mask_ripple_db"] < 1.2


def test_a_dense_array_does_not_turn_superdirective(design):
    dense, plain = (
        design(**DISK | {"array": {"size": 4, "spacing": spacing}}).metrics
        for spacing in (0.25, 0.5)
    )
    assert dense["sensitivity_db"] < plain["sensitivity_db"] + 3


def test_from_any_start_it_reaches_the_optimum_of_real_patterns(design):
    optimum = design(**DISK, optimize={"method": "minimax"}).metrics["mask_sll_db"]
    for kind in ("transform", "uniform"):
        assert design(**DISK, source={"kind": kind}).metrics["mask_sll_db"] <= optimum + 0.3


def test_a_keep_out_zone_reaches_minus_50_db_beside_a_minus_25_db_mask(design, summed):
    zone = {"name": "radio", "shape": "disk", "radius": 0.1, "center": [0.55, 0.1], "level_db": -50}
    made = design(
        target={"shape": "disk", "radius": 0.25, "keep_out": [zone]},
        array={"size": 10},
        optimize={"sll_db": -25, "ripple_db": 1},
    )
    field = summed(made, U, V)
    quiet = 20 * np.log10(field[np.hypot(U - 0.55, V - 0.1) <= 0.1].max() / field.max())
    assert made.metrics["goals_met"] and quiet <= made.metrics["keep_out_radio_db"] + 0.01 <= -49.99


def test_the_element_pattern_is_inside_the_optimizer(design, summed):
    made = design(
        **STEERED, element={"kind": "cos", "q": 2}, optimize={"sll_db": -25, "ripple_db": 0.3}
    )
    factor = summed(made, U, V)
    assert dense_figures(made, factor * np.maximum(1 - U**2 - V**2, 1e-9))[1] <= 0.3
    assert dense_figures(made, factor)[1] > 1.5


def test_beams_keep_their_levels_and_slopes(design, summed):
    sloped = {"shape": "rectangle", "half_width": 0.25, "center": [-0.4, 0.4]}
    beams = [
        sloped | {"slope": {"kind": "cosecant"}},
        {"shape": "disk", "radius": 0.2, "center": [0.4, -0.2], "level_db": -6},
    ]
    made = design(
        target={"beams": beams, "transition": 0.1},
        array={"size": 9},
        optimize={"sll_db": -25, "ripple_db": 0.5},
    )
    field = summed(made, np.array([-0.4, -0.4, 0.4]), np.array([0.25, 0.5, -0.2]))
    assert made.metrics["goals_met"]
    assert 20 * np.log10(field / field[0]) == pytest.approx([0, -6.02, -6], abs=0.5)


def test_optimizing_for_the_band_beats_optimizing_at_the_centre(design, summed):
    options = {"iterations": 300, "ripple_db": 1}
    band, centre = (
        design(**STEERED, band="10%", optimize=options | {"across_band": across})
        for across in (True, False)
    )
    edges = [dense_figures(band, summed(band, ratio * U, ratio * V)) for ratio in (0.95, 1, 1.05)]
    worst = band.metrics["band_mask_sll_db"], band.metrics["band_mask_ripple_db"]
    assert np.max(edges, axis=0) == pytest.approx(worst, abs=0.1)
    assert band.metrics["goals_met"] and not centre.metrics["goals_met"]
    assert worst[0] < centre.metrics["band_mask_sll_db"] - 1


def test_ten_thousand_elements_meet_the_mask(design):
    made = design(
        target={"shape": "disk", "radius": 0.2, "center": [0.1, 0]},
        array={"size": 50},
        optimize={"sll_db": -30, "ripple_db": 0.5},
    )
    assert made.metrics["goals_met"] and made.metrics["n_elements"] == 10_000


@pytest.mark.parametrize("radius", [0.79, 0.9])
def test_the_ripple_is_held_with_a_sliver_of_a_sidelobe_zone_or_none(design, radius):
    target = {"shape": "disk", "radius": radius, "transition": 0.2}
    metrics = design(target=target, array={"size": 4.5}, optimize={"ripple_db": 0.1}).metrics
    assert metrics["mask_ripple_db"] <= 0.1
    assert (metrics["mask_sll_db"] is None) == (radius == 0.9)


def test_a_keep_out_zone_far_below_the_sidelobes_is_met(design):
    zone = {"shape": "disk", "radius": 0.15, "center": [0.7, 0], "level_db": -70}
    target = {"shape": "disk", "radius": 0.3, "transition": 0.1, "keep_out": [zone]}
    assert design(target=target, array={"size": 8}).metrics["keep_out_1_db"] <= -70


@pytest.mark.parametrize(
    ("center", "more"),
    [([0, 0], {}), ([0.3, 0.1], {"hardware": {"phase_bits": 4}}), ([0.3, 0.1], {"band": "10%"})],
)
def test_a_pencil_beams_first_sidelobe_meets_the_goal(design, summed, center, more):
    target = {"shape": "pencil", "center": center}
    made = design(
        target=target, array={"size": 8}, optimize={"sll_db": -20, "iterations": 400}, **more
    )
    field = summed(made, U, V)
    is_top = (field == maximum_filter(field, 3)) & (U**2 + V**2 <= 1)
    sidelobe, beam = np.sort(field[is_top])[-2:]
    assert made.metrics["goals_met"] and 20 * np.log10(sidelobe / beam) <= -20 + 0.02


def test_a_goal_that_only_a_complex_pattern_meets_is_met(design, summed):
    # With a real pattern, `minimax` finds that the sidelobes go no lower than -47.4 dB.
    made = design(
        target={"shape": "ellipse", "half_width": [0.45, 0.3], "center": [0.21, -0.11]},
        array={"size": 6},
        element={"kind": "cos"},
        optimize={"sll_db": -51, "ripple_db": 1},
    )
    field = summed(made, U, V) * np.sqrt(np.maximum(1 - U**2 - V**2, 0))
    sidelobe = field[made.target.in_sidelobe_zone(U, V)].max()
    assert made.metrics["goals_met"] and 20 * np.log10(sidelobe / field.max()) <= -51


@pytest.mark.parametrize(("beyond_db", "is_real"), [(-1, True), (3, False)])
def test_for_goals_alone_real_currents_are_given_up_only_past_their_optimum(
    design, summed, beyond_db, is_real
):
    settings = SYMMETRIC["cross, 14 x 14"]
    optimum = design(**settings | {"optimize": {"method": "minimax", "ripple_db": 1}})
    goal = optimum.metrics["mask_sll_db"] - beyond_db
    made = design(**settings | {"optimize": {"sll_db": goal, "ripple_db": 1, "objective": "goals"}})
    level = 20 * np.log10(summed(made, U, V))
    assert level[made.target.in_sidelobe_zone(U, V)].max() - level.max() <= goal
    assert np.ptp(level[shapely.intersects_xy(made.target.core, U, V)]) <= 1
    assert np.allclose(made.currents.imag, 0) == is_real


@pytest.mark.parametrize("seed", range(4))
def test_under_hard_limits_a_goal_well_above_the_lowest_level_is_met(design, seed):
    rng = np.random.default_rng(seed)
    sections = {"target": {"shape": "rectangle", "half_width": rng.uniform(0.3, 0.45, 2)}}
    sections["array"] = {"size": 6}
    options = {"ripple_db": 0.5, "max_drr": 20, "max_elements": int(rng.integers(70, 144))}
    lowest = design(**sections, optimize=options | {"iterations": 300}).metrics["mask_sll_db"]
    easier = {"sll_db": lowest + 3, "objective": "goals"}
    assert design(**sections, optimize=options | easier).metrics["goals_met"]


def test_a_tight_ripple_is_held_under_a_tight_dynamic_range(design, summed):
    made = design(
        target={"shape": "rectangle", "half_width": [0.4, 0.34]},
        array={"size": 6},
        optimize={"ripple_db": 0.3, "max_drr": 10, "iterations": 500},
    )
    core = summed(made, U, V)[(np.abs(U) <= 0.4 - 1 / 6) & (np.abs(V) <= 0.34 - 1 / 6)]
    assert made.metrics["goals_met"] and np.ptp(20 * np.log10(core)) <= 0.3
