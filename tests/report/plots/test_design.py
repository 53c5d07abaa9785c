import numpy as np
import pytest
from matplotlib.collections import EllipseCollection

from pccs.report.plots.design import draw_design, draw_details
from pccs.results.folder import Results


def panel_titled(figure, start):
    return next(axes for axes in figure.axes if axes.get_title().startswith(start))


def line_named(axes, label):
    (points,) = (line.get_xydata() for line in axes.lines if line.get_label() == label)
    return points[np.isfinite(points[:, 0])]


def test_the_design_figure_shows_the_real_array(pruned):
    figure = draw_design(pruned)
    active = pruned.currents != 0
    kept, removed = panel_titled(figure, "Amplitude").findobj(EllipseCollection)
    assert 0 < len(removed.get_offsets()) == (~active).sum()
    assert np.array_equal(kept.get_offsets(), np.column_stack([pruned.x, pruned.y])[active])
    assert np.ptp(kept.get_array()) == pytest.approx(20 * np.log10(pruned.metrics["drr"]))
    assert panel_titled(figure, "Phase").collections[0].cmap.name == "twilight"

    cut = panel_titled(figure, ("Azimuth cut", "Elevation cut"))
    along = pruned.x if cut.get_title().startswith("Azimuth") else pruned.y
    degrees, level = line_named(cut, "design").T
    u = np.sin(np.radians(degrees))
    summed = np.abs(np.exp(2j * np.pi * np.outer(u, along)) @ pruned.currents)
    assert 10 ** ((level - level.max()) / 20) == pytest.approx(summed / summed.max(), abs=1e-7)
    gain = next(axes for axes in figure.axes if axes.get_ylabel() == "gain (dBi)")
    assert np.subtract(gain.get_ylim(), cut.get_ylim()) == pytest.approx(pruned.metrics["gain_dbi"])
    assert "no scan. Steered by phase, sidelobes" in " ".join(
        text.get_text() for text in figure.texts
    )


def test_two_cuts_make_six_panels_under_words(make_design):
    figure = draw_design(make_design(array={"size": [4, 3]}))
    assert sum(bool(axes.get_xlabel()) for axes in figure.axes) == 6
    texts = [text.get_text() for text in figure.texts]
    assert "mask sidelobe level" in texts
    assert not any("_db" in text for text in texts)


def test_a_line_is_drawn_as_a_line_in_its_unit_and_no_panel_is_empty(
    make_design, write_results, tmp_path
):
    array = {"layout": "line", "count": 8, "spacing": "15 mm"}
    design = make_design(array=array, frequency="10 GHz", target={"shape": "pencil"})
    design.save(tmp_path / "line.nc")
    row = design.metrics | {"status": "ok", "design": tmp_path / "line.nc"}
    figure = draw_design(Results(write_results([row], text="array: {spacing: 15 mm}")).design(0))
    titles = [axes.get_title().partition(":")[0] for axes in figure.axes if axes.get_title()]
    assert titles == ["Azimuth cut", "The beam, in the azimuth cut", "Amplitude", "Phase"]
    amplitude = panel_titled(figure, "Amplitude")
    assert amplitude.get_xlabel() == "x (mm)"
    assert amplitude.lines[1].get_xdata() == pytest.approx(15 * (np.arange(8) - 3.5))


def test_the_layout_shows_subarrays_and_excluded_elements(make_design):
    array = {"count": [4, 6], "subarray": [1, 3], "exclude": [1]}
    design = make_design(array=array, target={"shape": "pencil"})
    axes = panel_titled(draw_design(design), "Amplitude: 23 active, 1 excluded, 8 subarrays")
    assert line_named(axes, "excluded").tolist() == [[-0.75, -1.25]]
    boxes = line_named(axes, "subarrays").reshape(8, 5, 2)
    sites = np.column_stack([design.x, design.y])[:, None]
    within = ((sites > boxes.min(axis=1)) & (sites < boxes.max(axis=1))).all(axis=2)
    assert list(within.sum(axis=0)) == [3] * 8


def test_moved_elements_are_drawn_without_lines_and_the_details_have_each_count(make_design):
    goals = {"objective": "elements", "sll_db": -12, "move_elements": True, "iterations": 400}
    design = make_design(array={"size": 2.5}, target={"shape": "pencil"}, optimize=goals)
    layout = panel_titled(draw_design(design), "Amplitude")
    assert np.array_equal(layout.collections[0].get_offsets()[:, 0], design.x)
    assert all(line.get_linestyle() == "None" for line in layout.lines if len(line.get_xdata()))
    counts = line_named(panel_titled(draw_details(design, ""), "Sidelobes at each"), "search")[:, 0]
    assert set(counts) - {25} == set(design.history["n_elements"]) - {25} != set()
