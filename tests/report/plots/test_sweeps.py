from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from pccs.report.plots.front import draw_front
from pccs.report.plots.sweeps import draw_effects, draw_pair, draw_sweep, outline
from pccs.results.folder import Results
from pccs.results.trends import Trends


def dots_of(axes):
    lines = [line for line in axes.lines if line.get_marker() == "o"]
    return sorted(tuple(point) for line in lines for point in line.get_xydata())


def named(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label() == label]


def test_one_setting_varies_under_the_envelope_of_all_points(plane_study):
    trends = Trends(Results(plane_study), 2)
    (axes,) = draw_sweep(trends, trends.axes[0], ["mask_sll_db"]).axes
    assert [list(line[:, 1]) for line in named(axes, "held")] == [[-10, -14, -18], [-7, -11, -15]]
    assert named(axes, "envelope")[0].tolist() == [[3, -12], [4, -16], [5, -20]]
    filled = [
        line for line in axes.lines if (line.get_marker(), line.get_fillstyle()) == ("o", "full")
    ]
    assert [line.get_xydata().tolist() for line in filled] == [[[5, -18]]]


def test_a_heat_map_outlines_the_cells_that_meet_the_goals(plane_study):
    trends = Trends(Results(plane_study), 0)
    (axes,) = draw_pair(trends, trends.axes[:2], ["mask_sll_db"]).axes
    assert axes.images[0].get_array().tolist() == [[-12, -16, -20], [-10, -14, -18]]
    corners = {tuple(point) for point in named(axes, "met")[0] if np.isfinite(point).all()}
    assert corners == {(x + 0.5, y - 0.5) for x in range(3) for y in range(3)} - {(0.5, 1.5)}


@pytest.mark.parametrize("seed", range(5))
def test_an_outline_is_as_long_as_its_cells_perimeter(seed):
    cells = np.random.default_rng(seed).random((6, 4)) < 0.5
    shared = (cells[1:] & cells[:-1]).sum() + (cells[:, 1:] & cells[:, :-1]).sum()
    assert np.nansum(np.abs(np.diff(outline(cells), axis=0))) == 4 * cells.sum() - 2 * shared


def test_the_setting_that_moves_a_metric_most_comes_first(plane_study):
    figure = draw_effects(Trends(Results(plane_study)), ["mask_sll_db", "n_elements", "drr"])
    assert [axes.texts[0].get_text() for axes in figure.axes] == [
        " array.radius: 8.00",
        " array.radius: 20",
    ]
    assert any(
        "same at every point: dynamic range ratio 2" in text.get_text() for text in figure.texts
    )


@pytest.mark.parametrize(
    ("values", "places", "ticks"),
    [
        ([0.7, 0.5], [0.7, 0.5], ["0.5", "0.7"]),
        ([(0.7, 0.7), (0.5, 0.5)], [0.7, 0.5], ["0.5", "0.7"]),
        ([(0.5, 0.6), (0.5, 0.7)], [0, 1], ["[0.5, 0.6]", "[0.5, 0.7]"]),
        ([None, 0.5], [1, 0], ["0.5", "null"]),
        (["$a$", "paper"], [0, 1], ["$a$", "paper"]),
    ],
)
def test_a_metric_is_drawn_against_any_kind_of_setting(values, places, ticks, write_results):
    rows = [
        {"array.spacing": value, "status": "ok", "goals_met": met, "mask_sll_db": level}
        for value, level, met in zip(values, (-20.0, -30.0), (True, False), strict=True)
    ]
    trends = Trends(Results(write_results(rows, ["array.spacing"])))
    (axes,) = draw_sweep(trends, trends.axes[0], ["mask_sll_db"]).axes
    assert dots_of(axes) == sorted(zip(places, (-20, -30), strict=True))
    assert axes.get_xlabel() == "array.spacing (wavelengths)"
    assert axes.get_ylabel() == "mask sidelobe level (dB)"
    assert [text.get_text() for text in axes.get_xticklabels()] == ticks


def test_sobol_points_are_not_joined(grid_rows, write_results):
    sweep = {"array.spacing": np.random.default_rng(0).random(9).tolist()}
    trends = Trends(Results(write_results(grid_rows(sweep), sweep, sampled=True)))
    (axes,) = draw_sweep(trends, trends.axes[0], ["drr"]).axes
    assert len(dots_of(axes)) == 9
    assert not named(axes, "held")


def test_the_staircase_favours_high_directivity(write_results):
    figures = [(10.0, 5.0), (20.0, 9.0), (30.0, 7.0)]
    rows = [{"status": "ok", "drr": drr, "directivity_dbi": gain} for drr, gain in figures]
    folder = write_results(rows, output={"pareto": ["directivity_dbi", "drr"]})
    (axes,) = draw_front(Trends(Results(folder))).axes
    (stairs,) = (line for line in axes.lines if line.get_linestyle() == "-")
    assert stairs.get_xydata().tolist() == [[10, 5], [20, 9]]


def test_labels_of_points_in_one_place_do_not_overlap(write_results):
    rows = [{"case": str(n), "status": "ok", "drr": 5.0, "mask_sll_db": -30.0} for n in range(9)]
    rows.append({"case": "far", "status": "ok", "drr": 1.0, "mask_sll_db": -10.0})
    folder = write_results(rows, output={"pareto": ["mask_sll_db", "drr"]})
    figure = draw_front(Trends(Results(folder)))
    FigureCanvasAgg(figure).draw()
    boxes = [Text.get_window_extent(text) for text in figure.axes[0].texts]
    assert len(boxes) == 10
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_goals_met_only_at_the_extrema_are_not_counted(write_results):
    rows = [
        {"case": method, "method": method, "array.size": size, "mask_sll_db": -10.0 - size}
        | {"status": "ok", "goals_met": method == "imls" or size == 6}
        | {"mask_met": method == "mask" and size == 6}
        for method in ("imls", "mask")
        for size in (4, 6)
    ]
    trends = Trends(Results(write_results(rows, ["array.size"])))
    figure = draw_sweep(trends, trends.axes[0], ["mask_sll_db"])
    words = " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))
    assert "on the mask by 0 of 2 at 4, 1 of 2 at 6" in words
