import json

import pytest
import xarray as xr

from pccs.results.conditions import parse_conditions
from pccs.results.folder import Results
from pccs.results.trends import Trends
from pccs.study.reader import read_study

STUDY = {"frequency": "28 GHz", "target": {"shape": "disk", "radius": 0.3}, "array": {"size": 6}}
SECTOR = {"shape": "sector", "azimuth": [-20, 20], "elevation": [0, 20], "edge": 12}


@pytest.fixture
def results_of(grid_rows, write_results, tmp_path):
    """Return a function that reads a study, and gives it results with invented figures."""

    def make(**typed):
        text = json.dumps(STUDY | typed)
        study = read_study(tmp_path / "study.yaml", text)
        rows = [
            grid_rows({}, seed=n)[0] | point.values | {"transition_u": 1 / (n + 4)}
            for n, point in enumerate(study.points)
        ]
        settings = study.points[0].settings.model_dump(mode="json")
        return Results(write_results(rows, study.axes, text=text, **settings))

    return make


@pytest.mark.parametrize(
    ("axis", "typed"),
    [
        ("array.spacing", ["5.2 mm", "6 mm"]),
        ("array.spacing", ["0.5", "0.55"]),
        ("hardware.element_power", ["10 dBm", "0 dBm"]),
        ("hardware.element_power", ["10 mW", "250 mW"]),
        ("optimize.min_eirp_dbw", ["40 dBm", "43 dBm"]),
        ("optimize.max_drr", ["20 dB", "30 dB"]),
        ("target.radius", ["20 deg", "25 deg"]),
    ],
)
def test_a_swept_value_is_shown_as_typed(axis, typed, results_of):
    results = results_of(sweep={axis: typed})
    assert results.labels(axis) == typed
    (condition,) = parse_conditions(f"{axis} == {typed[1]}", results.frame, results.in_typed_units)
    assert list(condition.holds(results.frame)) == [False, True]


def test_a_length_stays_one_value_over_a_sweep_of_frequency(results_of):
    sizes = [["60 mm", "40 mm"], ["70 mm", "40 mm"]]
    results = results_of(sweep={"frequency": ["26 GHz", "28 GHz"], "array.size": sizes})
    assert Trends(results).axes[1].labels == ["[60, 40] mm", "[70, 40] mm"]


@pytest.mark.parametrize(
    ("typed", "goal"),
    [
        ({"modes": {"a": None, "b": {"optimize.ripple_db": 1}}}, -20),
        ({"modes": {"a": {"optimize.sll_db": -25}, "b": {"optimize.sll_db": -25}}}, -25),
        ({"modes": {"a": None, "b": {"optimize.sll_db": -25}}}, None),
        ({"modes": {"a": None, "b": None}, "sweep": {"modes.b.optimize.sll_db": [-20, -9]}}, None),
    ],
)
def test_a_goal_is_drawn_only_if_all_modes_share_it(typed, goal, results_of):
    results = results_of(optimize={"sll_db": -20, "max_elements": 90}, **typed)
    assert results.goals.get("mask_sll_db") == goal
    assert results.goals["n_elements"] == 90
    assert "mask_ripple_db" not in results.goals


def test_a_modes_setting_is_an_axis_like_any_other(results_of):
    axis = "modes.a.target.radius"
    results = results_of(modes={"a": None, "b": None}, sweep={axis: ["20 deg", "25 deg"]})
    (swept,) = Trends(results).axes
    assert (swept.title, list(swept.places)) == (f"{axis} (deg)", [20, 25])
    cube = xr.load_dataset(results.folder / "summary.nc")
    assert cube["drr"].dims == (axis,)
    assert "disk" in cube[axis].attrs["long_name"]


@pytest.mark.parametrize(
    ("target", "is_noticed"),
    [(STUDY["target"], True), (STUDY["target"] | {"transition": 0.1}, False), (SECTOR, False)],
)
def test_transitions_are_noticed_only_where_they_follow_the_array(target, is_noticed, results_of):
    results = results_of(target=target, sweep={"array.size": [6, 8]})
    assert bool(results.notices) == is_noticed
