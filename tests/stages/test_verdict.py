"""Designs that look as if they met their goals, judged on fixed currents against direct sums.

The currents in data/ hold the mask figures at the frequencies at which they were optimized.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import maximum_filter

from pccs.results.summary import summary_frame
from pccs.results.tables import short_table
from scripts.direct_sums import Pattern
from tests.results.test_tables import cells_of

DATA = Path(__file__).with_name("data")
COS = {"kind": "cos"}


@pytest.fixture(scope="module")
def judged(design):
    def judge(name, goals, **sections):
        source = {"kind": "file", "file": DATA / f"{name}.csv"}
        return design(source=source, optimize=goals | {"method": "none"}, **sections)

    return judge


def assert_missed(made, *words):
    metrics = made.metrics
    assert not metrics["goals_met"] and metrics["mask_met"] is False
    assert all(word in metrics["missed"] for word in words), metrics["missed"]


def test_a_beam_on_hardware_steps_that_points_elsewhere_misses(judged, summed):
    sections = {
        "target": {"shape": "pencil", "center": {"azimuth": 60}, "transition": 0.19},
        "array": {"count": 8, "spacing": 0.4857},
        "element": COS | {"q": 0.75},
    }
    made = judged("mispointed", {"sll_db": -20}, **sections)
    azimuth = np.radians(np.arange(40, 70, 0.005))
    field = summed(made, np.sin(azimuth), 0 * azimuth) * np.cos(azimuth) ** 0.75
    error = 60 - np.degrees(azimuth[field.argmax()])
    assert made.metrics["mask_sll_db"] < -20
    assert made.metrics["peak_error_deg"] == pytest.approx(error, abs=0.01)
    assert_missed(made, "points 8.7 degrees off")
    for allowed, is_met in ((error + 0.02, True), (error - 0.02, False)):
        goals = {"sll_db": -20, "max_peak_error": allowed}
        assert judged("mispointed", goals, **sections).metrics["mask_met"] is is_met


def test_lobes_in_the_transition_count(judged):
    target = {"shape": "pencil", "difference": "azimuth"}
    sections = {"target": target, "array": {"count": 12}, "element": COS}
    made = judged("lobe_in_transition", {"sll_db": -16}, **sections)
    lobe_db = Pattern(made).figures()["transition_lobe_db"]
    assert made.metrics["mask_sll_db"] < -16 < lobe_db
    assert made.metrics["transition_lobe_db"] == pytest.approx(lobe_db, abs=0.005)
    assert_missed(made, "transition_lobe_db is -12.88")


@pytest.mark.parametrize("array", [{"layout": "line", "count": 40}, {"count": [40, 12]}])
@pytest.mark.parametrize("transition", [0.05, 0.2])
def test_a_wide_transition_does_not_hide_the_first_sidelobe(design, array, transition):
    target = {"shape": "pencil", "transition": [transition, 0.4]}
    made = design(target=target, array=array, optimize={"method": "none", "sll_db": -15})
    # The first lobe of sin(n x) / n sin(x), for 40 elements and for 12.
    expected = -13.243 if "layout" in array else -13.057
    assert made.metrics["transition_lobe_db"] == pytest.approx(expected, abs=0.005)
    assert_missed(made, "transition_lobe_db")


def test_a_shoulder_counts_against_the_level_beside_it(judged, summed):
    target = {"shape": "sector", "azimuth": [4, 32], "edge": {"azimuth": [7, 10]}}
    made = judged(
        "shoulder",
        {"ripple_db": 1.5},
        target=target | {"slope": {"kind": "cosecant"}},
        array={"layout": "line", "count": 20, "spacing": 0.5514},
        element=COS | {"q": 0.75},
    )
    core, edge = (np.sin(np.radians(np.linspace(*ends, 2000))) for ends in ((4, 32), (32, 42)))
    in_core, on_edge = (summed(made, u, 0 * u) * (1 - u**2) ** 0.375 for u in (core, edge))
    rise_db = 20 * np.log10(on_edge.max() * core[-1] / (in_core * core).max())
    assert made.metrics["mask_ripple_db"] < 1.5 and rise_db > 4
    assert made.metrics["edge_rise_db"] == pytest.approx(rise_db, abs=0.005)
    assert_missed(made, "edge_rise_db", "azimuth 35.3")


@pytest.mark.parametrize("array", [{"layout": "line", "count": 4}, {"count": 4}])
def test_an_edge_that_rises_all_the_way_to_the_sidelobes_misses(design, tmp_path, array):
    """The beam is at u = 0.5, and the core on its flank."""
    target = {"shape": "disk", "radius": 0.06, "center": [0.25, 0], "transition": 0.05}
    sites = design(target=target, array=array, optimize={"method": "none"})
    rows = {"x": sites.x, "y": sites.y, "amplitude": 1, "phase_deg": -180 * sites.x}
    pd.DataFrame(rows).to_csv(tmp_path / "currents.csv", index=False)
    source = {"kind": "file", "file": tmp_path / "currents.csv"}
    optimize = {"method": "none", "ripple_db": 1}
    made = design(target=target, array=array, source=source, optimize=optimize)
    x = np.pi / 2 * (0.5 - np.array([0.26, 0.36]))
    rise_db = np.ptp(20 * np.log10(np.sin(4 * x) / np.sin(x)))
    assert made.metrics["edge_rise_db"] == pytest.approx(rise_db, abs=0.01)
    assert_missed(made, "edge_rise_db")


def test_a_keep_out_zone_counts_between_the_edges_and_the_centre_of_a_band(judged, summed):
    zone = {"name": "jammer", "shape": "disk", "radius": 0.01, "center": [0.7, 0], "level_db": -60}
    made = judged(
        "between_frequencies",
        {"sll_db": -25},
        frequency="10 GHz",
        band="20%",
        target={"shape": "pencil", "keep_out": [zone]},
        array={"layout": "line", "count": 64},
    )

    def level_db(u):
        return 20 * np.log10(summed(made, u, 0 * u).max() / abs(made.currents.sum()))

    assert level_db(np.outer([0.9, 1, 1.1], np.linspace(0.69, 0.71, 200))) < -60
    swept = level_db(np.linspace(0.9 * 0.69, 1.1 * 0.71, 5000))
    assert made.metrics["band_keep_out_jammer_db"] == pytest.approx(swept, abs=0.005)
    assert_missed(made, "over the band, keep_out_jammer_db is -41.94")


def test_a_fans_ridge_counts_as_pointing(judged, summed):
    target = {"shape": "sector", "elevation": [6, 35], "edge": {"azimuth": 10, "elevation": 12}}
    made = judged(
        "wandering_fan",
        {"sll_db": -17, "ripple_db": 1.5, "max_peak_error": 0.5},
        target=target | {"slope": {"kind": "cosecant"}},
        array={"count": [16, 14]},
        element=COS,
    )
    azimuth, elevation = np.radians(np.mgrid[-2:2:401j, 6:35:59j])
    field = summed(made, np.cos(elevation) * np.sin(azimuth), np.sin(elevation))
    ridge = np.degrees(azimuth[(field * np.cos(azimuth)).argmax(axis=0), 0])
    assert made.metrics["peak_error_deg"] == pytest.approx(np.abs(ridge).max(), abs=0.01)
    assert_missed(made, "peak_error_deg")


def test_a_tilted_null_counts_as_pointing(judged):
    target = {"shape": "pencil", "difference": "azimuth"}
    sections = {"target": target, "array": {"count": 12}, "element": COS}
    made = judged("tilted_null", {"sll_db": -20, "max_peak_error": 0.2}, **sections)
    error = Pattern(made).figures()["peak_error_deg"]
    assert made.metrics["null_depth_db"] < -60 and error > 0.5
    assert made.metrics["peak_error_deg"] == pytest.approx(error, abs=0.02)
    assert_missed(made, "peak_error_deg")


def test_an_existing_design_is_shown_where_it_points_and_with_its_lobes(judged):
    array = {"layout": "file", "file": DATA / "theirs.csv"}
    sections = {"frequency": "10 GHz", "array": array, "element": COS}
    blind, aimed = (
        judged("theirs", {}, target={"shape": "pencil", "center": center}, **sections)
        for center in ([0, 0], {"azimuth": 22, "elevation": -7})
    )
    field = Pattern(aimed)(np.mgrid[-1:1:301j, -1:1:301j].T @ [1, 1j])
    lobe, peak = np.sort(field[field == maximum_filter(field, 3)])[-2:]
    lobes_db = 20 * np.log10(lobe / peak)
    rows = [made.metrics | {"status": "ok"} for made in (blind, aimed)]
    table = short_table(summary_frame(rows, []), [])
    assert table.count("no goals") == 2
    shown = cells_of(table.replace("no goals", "no_goals"))
    assert "mask_sll_db" not in shown
    assert float(shown["sll_db"][1]) == pytest.approx(lobes_db, abs=0.03)
    assert f"azimuth 21.7°, elevation -6.9°, with lobes of {lobes_db:.1f} dB" in rows[0]["warnings"]
    assert len(set(shown["peak_az_deg"])) == len(set(shown["peak_el_deg"])) == 1


def test_the_papers_sense_is_not_the_verdict(design):
    """A Chebyshev taper has its lobes at the goal, but its skirt outside a narrow transition."""
    made = design(
        target={"shape": "pencil", "transition": 0.05},
        array={"layout": "line", "count": 20},
        source={"kind": "chebyshev", "sll_db": -31},
        optimize={"method": "imls", "sll_db": -30},
    )
    assert Pattern(made).figures()["mask_sll_db"] > -20
    assert made.metrics["goals_met"] and made.metrics["mask_met"] is False
    assert made.metrics["warnings"].startswith("The goals hold at the extrema")


@pytest.mark.parametrize(("weakest", "warns"), [(1e-3, False), (1e-4, True)])
def test_a_range_that_no_attenuator_has_is_named(design, tmp_path, weakest, warns):
    path = tmp_path / "currents.csv"
    pd.DataFrame({"x": [-0.5, 0, 0.5], "y": 0, "amplitude": [1, 1, weakest]}).to_csv(
        path, index=False
    )
    made = design(
        target={"shape": "pencil"},
        array={"layout": "line", "count": 3},
        source={"kind": "file", "file": path},
        optimize={"method": "none"},
    )
    warnings = made.metrics["warnings"]
    assert ("span 80 dB" in warnings and "optimize.max_drr" in warnings) == warns


def test_a_limit_on_pointing_that_nothing_has_is_named(design):
    optimize = {"method": "none", "max_peak_error": 1}
    made = design(target={"shape": "disk", "radius": 0.5}, array={"count": 8}, optimize=optimize)
    assert "max_peak_error has no effect" in made.metrics["warnings"]
