"""Moving elements, and the fewest that hold the goals."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import pccs

DISK = {"shape": "disk", "radius": 0.45, "transition": 0.2}
MOVE = {"move_elements": True, "ripple_db": 1}
U, V = np.meshgrid(*[np.linspace(-1, 1, 241)] * 2)


def places(made):
    return np.column_stack([made.x, made.y])


@pytest.mark.parametrize(
    ("array", "outline"),
    [
        ({"size": [4, 3]}, lambda x, y: (abs(x) <= 2) & (abs(y) <= 1.5)),
        ({"size": [5, 4], "outline": "circle"}, lambda x, y: np.hypot(x / 2.5, y / 2) <= 1),
        ({"layout": "rings", "radius": 2}, lambda x, y: np.hypot(x, y) <= 2),
        ({"layout": "triangular", "size": 4, "min_spacing": 0.62}, lambda x, y: abs(x) <= 2),
        ({"layout": "line", "count": 40}, lambda x, y: (abs(x) <= 10) & (y == 0)),
    ],
)
@pytest.mark.parametrize("iterations", [3, 300])
def test_outline_and_spacing_hold_exactly_whatever_the_iterations(
    design, array, outline, iterations
):
    options = MOVE | {"max_elements": 20, "max_drr": 10, "iterations": iterations}
    made = design(target=DISK, array=array, optimize=options)
    assert len(made.x) <= 20 and outline(made.x, made.y).all()
    assert pdist(places(made)).min() >= array.get("min_spacing", 0.5) - 1e-12
    assert np.abs(made.currents).min() >= 0.1


def test_the_sites_of_a_file_stay_within_their_hull_and_keep_their_names(design, tmp_path):
    points = np.random.default_rng(0).uniform(-2.5, 2.5, (25, 2)).round(3)
    rows = "".join(f"E{n},{x},{y}\n" for n, (x, y) in enumerate(points))
    (tmp_path / "sites.csv").write_text("name,x,y\n" + rows)
    array = {"layout": "file", "file": tmp_path / "sites.csv", "unit": "wavelengths"}
    made = design(target=DISK, array=array, optimize=MOVE | {"max_elements": 18, "iterations": 300})
    start = np.column_stack([made.dataset.start_x, made.dataset.start_y])
    hull = shapely.multipoints(start).convex_hull.buffer(1e-9)
    assert shapely.contains_xy(hull, made.x, made.y).all() and pdist(places(made)).min() >= 0.5
    assert made.names == tuple(f"E{n}" for n in made.dataset.origin.values)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"element": {"kind": "cos"}, "band": "6%"},
        {"hardware": {"phase_bits": 4, "attenuator_step_db": 1}},
    ],
)
def test_moving_beats_fixed_sites_and_the_direct_sum_agrees(design, summed, more):
    sections = {"target": DISK | {"center": [0.2, 0]}, "array": {"size": 4}, **more}
    options = {"ripple_db": 1, "max_elements": 24, "iterations": 1000}
    fixed, moved = (design(**sections, optimize=options | m) for m in ({}, MOVE))
    assert moved.metrics["goals_met"]
    assert moved.metrics["mask_sll_db"] < fixed.metrics["mask_sll_db"] - 0.5
    cosine = np.sqrt(np.maximum(1 - U**2 - V**2, 0))
    field = summed(moved, U, V) * (cosine if "element" in more else cosine > 0)
    sll_db = 20 * np.log10(field[np.hypot(U - 0.2, V) >= 0.65].max() / field.max())
    assert moved.metrics["mask_sll_db"] == pytest.approx(sll_db, abs=0.5)
    if "hardware" in more:
        steps = np.angle(moved.currents, deg=True) / 22.5
        assert steps == pytest.approx(np.rint(steps), abs=1e-6)


def test_a_hundred_equal_currents_beat_the_public_record(design, summed):
    made = design(
        target={"shape": "pencil", "transition": 0.09},
        array={"layout": "rings", "radius": 4.5},
        hardware={"uniform": True},
        optimize={
            "move_elements": True,
            "max_elements": 100,
            "sll_db": -28.97,
            "objective": "goals",
        },
    )
    zone = (np.hypot(U, V) >= 0.18) & (np.hypot(U, V) <= 1)
    assert made.currents == pytest.approx(np.ones(100))
    assert 20 * np.log10(summed(made, U[zone], V[zone]).max() / 100) <= -28.97
    assert pdist(places(made)).min() >= 0.5 and np.hypot(made.x, made.y).max() <= 4.5


def test_equal_currents_have_phases_that_only_steer(design):
    made = design(
        target={"shape": "pencil", "center": [0.3, -0.1]},
        array={"size": 4},
        hardware={"uniform": True},
        optimize={"move_elements": True, "max_elements": 25, "iterations": 150},
    )
    assert made.currents == pytest.approx(np.exp(-2j * np.pi * (0.3 * made.x - 0.1 * made.y)))


def test_the_fewest_elements_fall_with_the_iterations_and_repeat_for_a_seed(design):
    options = {"objective": "elements", "sll_db": -20, "ripple_db": 1}
    sections = {"target": DISK, "array": {"size": 4}}
    short, again, longer = (
        design(**sections, optimize=options | {"iterations": count}) for count in (200, 200, 1500)
    )
    assert np.array_equal(short.currents, again.currents)
    assert short.metrics["goals_met"] and longer.metrics["goals_met"]
    assert longer.metrics["n_elements"] < short.metrics["n_elements"] < 64
    assert longer.history.n_elements.nunique() > 5


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"optimize": {"objective": "elements"}}, "needs a goal"),
        ({"optimize": MOVE | {"method": "imls"}}, "needs `method: mask`"),
        ({"optimize": MOVE | {"symmetry": "keep"}}, "lose theirs"),
        (
            {"optimize": MOVE | {"iterations": 60}, "array": {"size": 3, "min_spacing": 1}},
            "no room",
        ),
    ],
)
def test_what_cannot_work_is_refused(sections, message):
    with pytest.raises(pccs.InputError, match=message):
        pccs.design(**{"target": DISK, "array": {"size": 3}} | sections)
