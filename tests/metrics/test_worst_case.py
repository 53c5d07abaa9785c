"""The search over a band, and what must hold of pointing and the transition for any currents."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pccs.arrays.sites import Sites
from pccs.metrics.band import band_lattice
from pccs.metrics.worst_case import WorstCase
from pccs.radiation.scattering import Scattering
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.steering import Steering
from scripts.direct_sums import Pattern, worst

NONE = {"method": "none"}
IN_BEAM = ("transition_lobe_db", "edge_rise_db", "peak_error_deg", "peak_error_beamwidths")
TARGETS = {
    "pencil": {"shape": "pencil"},
    "steered": {"shape": "pencil", "center": [0.45, -0.3]},
    "azimuth null": {"shape": "pencil", "difference": "azimuth", "center": [-0.2, 0.25]},
    "elevation null": {"shape": "pencil", "difference": "elevation"},
    "upright fan": {"shape": "sector", "azimuth": 10, "elevation": [5, 35]},
    "level fan": {"shape": "sector", "azimuth": [-25, 25], "elevation": 12},
    "cosecant": {"shape": "sector", "elevation": [10, 40], "slope": {"kind": "cosecant"}},
    "flat top": {"shape": "rectangle", "half_width": [0.45, 0.35]},
    "two beams": {"beams": [{"shape": "pencil", "center": [u, 0.1]} for u in (-0.4, 0.3)]},
}
ON_A_LINE = {
    "pencil": {"shape": "pencil", "center": [0.6, 0]},
    "null": {"shape": "pencil", "difference": "azimuth", "center": [-0.3, 0]},
    "cosecant": {"shape": "sector", "azimuth": [10, 40], "slope": {"kind": "cosecant"}},
}


def with_currents(design, folder, x, y, currents, **sections):
    rows = {"x": x, "y": y, "amplitude": abs(currents), "phase_deg": np.angle(currents, deg=True)}
    pd.DataFrame(rows).to_csv(path := folder / f"{len(list(folder.iterdir()))}.csv", index=False)
    return design(**sections, source={"kind": "file", "file": path}, optimize=NONE)


def spoilt(design, folder, seed, **sections):
    """Return the sampled array with random errors and a tilt, on steps of 4 bits for odd seeds."""
    ideal, rng = design(**sections, optimize=NONE), np.random.default_rng(seed)
    errors = 1 + 0.15 * rng.standard_normal((len(ideal.x), 2)) @ [1, 1j]
    currents = ideal.currents * errors * np.exp(0.1j * (ideal.x - ideal.y))
    if seed % 2:
        step = np.pi / 8
        currents = abs(currents) * np.exp(1j * step * np.rint(np.angle(currents) / step))
    return with_currents(design, folder, ideal.x, ideal.y, currents, **sections)


def assert_as_summed(made):
    summed, metrics = Pattern(made).figures(), made.metrics
    lobe_db = metrics["transition_lobe_db"] or metrics["mask_sll_db"]
    highest = max(summed["transition_lobe_db"], summed["mask_sll_db"])
    assert lobe_db == pytest.approx(highest, abs=0.02)
    for name, leeway in zip(IN_BEAM[1:], (0.05, 0.03, 0.005), strict=True):
        assert (metrics[name] is None) == (name not in summed)
        assert (metrics[name] or 0) == pytest.approx(summed.get(name, 0), abs=leeway, rel=0.02)


def assert_no_worse(made, states):
    summed = worst([Pattern(made, *state).figures() for state in states])
    found = {name: made.metrics[f"scan_{name}"] for name in summed}
    found["transition_lobe_db"] = max(found["transition_lobe_db"] or -np.inf, found["mask_sll_db"])
    assert {name: value for name, value in summed.items() if value > found[name] + 0.01} == {}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", TARGETS)
def test_pointing_and_the_transition_match_direct_sums(design, tmp_path, kind, seed):
    sections = {"array": {"count": [10, 8]}, "element": {"kind": "cos"}}
    target = TARGETS[kind] | {"transition": 0.22}
    assert_as_summed(spoilt(design, tmp_path, seed, target=target, **sections))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ON_A_LINE)
def test_they_do_on_a_line(design, tmp_path, kind, seed):
    target = ON_A_LINE[kind] | {"transition": (0.06, 0.2)[seed // 2]}
    array = {"layout": "line", "count": 24}
    assert_as_summed(spoilt(design, tmp_path, seed, target=target, array=array))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ON_A_LINE)
def test_no_frequency_or_steering_is_worse_than_the_search_finds(design, tmp_path, kind, seed):
    made = spoilt(
        design,
        tmp_path,
        seed,
        frequency="1 GHz",
        band="12%",
        target=ON_A_LINE[kind] | {"transition": 0.12, "scan": 15},
        array={"layout": "line", "count": 16},
        element={"kind": "cos"},
    )
    shifts = made.target.scan.shifts(np.linspace(-1, 1, 12))
    states = [(ratio, shift) for ratio in (0.94, 0.97, 1.02, 1.06) for shift in shifts]
    assert_no_worse(made, states)


@pytest.mark.parametrize("kind", ["azimuth null", "upright fan", "flat top", "two beams"])
def test_no_steering_of_a_plane_is_worse_than_the_search_finds(design, tmp_path, kind):
    target = TARGETS[kind] | {"transition": 0.22, "scan": [20, 10]}
    made = spoilt(design, tmp_path, 0, target=target, array={"count": 8}, element={"kind": "cos"})
    assert_no_worse(made, [(1, shift) for shift in made.target.scan.rim(3)])


@pytest.mark.parametrize(
    ("target", "turned"),
    [
        ({"shape": "pencil", "center": [0.3, 0]}, {"center": [0, 0.3]}),
        ({"shape": "pencil", "difference": "azimuth"}, {"difference": "elevation"}),
        ({"shape": "rectangle", "half_width": [0.45, 0.35]}, {"half_width": [0.35, 0.45]}),
        ({"shape": "sector", "azimuth": [-9, 9]}, {"azimuth": 0, "elevation": [-9, 9]}),
    ],
)
def test_a_quarter_turn_changes_no_figure(design, tmp_path, target, turned):
    target, array = target | {"transition": 0.22}, {"count": 10}
    made = spoilt(design, tmp_path, 0, target=target, array=array)
    other = with_currents(
        design, tmp_path, -made.y, made.x, made.currents, target=target | turned, array=array
    )
    for name in IN_BEAM:
        first, second = (each.metrics[name] or 0 for each in (made, other))
        # Off the horizon, a degree of azimuth is a little less than one of elevation.
        assert second == pytest.approx(first, rel=0.02, abs=0.002), name


def test_squint_is_that_of_the_closed_form(design):
    made = design(
        frequency="10 GHz",
        band="10%",
        target={"shape": "pencil", "center": {"azimuth": 20}, "scan": 20},
        array={"layout": "line", "count": 32},
        optimize=NONE | {"max_peak_error": 2},
    )
    for span, azimuth in (("band", 20), ("scan", 40)):
        squint = np.degrees(np.arcsin(np.sin(np.radians(azimuth)) / 0.95)) - azimuth
        assert made.metrics[f"{span}_peak_error_deg"] == pytest.approx(squint, abs=0.002)
    assert "squints by 2.6 degrees at 0.95 times" in made.metrics["missed"]


def line(count):
    return SharedPattern(Sites(0.5 * np.arange(count), np.zeros(count)))


@pytest.mark.parametrize("half_band", [0.005, 0.02])
def test_nulls_at_the_sampled_frequencies_hide_nothing(make_target, half_band):
    zone = {"name": "jammer", "shape": "pencil", "center": [0.7, 0], "level_db": -90}
    target = make_target((16, 0.5), True, shape="pencil", keep_out=[zone])
    model, edges = line(32), (1 - half_band, 1 + half_band)
    rows = np.exp(2j * np.pi * 0.7 * np.outer(band_lattice(model, target, edges), model.sites.x))
    currents = 1 - np.linalg.pinv(rows) @ rows.sum(axis=1)
    found = WorstCase(model, target, Steering.of(model.sites, None), edges)(currents).worst
    u = np.r_[0.7 * np.linspace(*edges, 2000), np.linspace(-0.01, 0.01, 201)]
    field = np.abs(np.exp(2j * np.pi * np.outer(u, model.sites.x)) @ currents)
    level_db = 20 * np.log10(field[:2000].max() / field.max())
    assert found["keep_out_jammer_db"] == pytest.approx(level_db, abs=0.02)


def test_a_resonance_at_any_frequency_of_an_s_matrix_counts(make_target):
    reflections = dict.fromkeys((0.9, 0.95, 1.0, 1.1), 0.1) | {1.03: 0.5, 1.2: 0.9}
    matrices = {ratio: gamma * np.eye(8, dtype=complex) for ratio, gamma in reflections.items()}
    model = replace(line(8), scattering=Scattering(matrices, np.arange(8)))
    target = make_target((4, 0.5), True, shape="pencil")
    worst_case = WorstCase(model, target, Steering.of(model.sites, None), (0.9, 1.1))
    found = worst_case(np.ones(8, complex)).worst
    assert found["max_active_reflection_db"] == pytest.approx(20 * np.log10(0.5))
    assert found["mismatch_loss_db"] == pytest.approx(-10 * np.log10(0.75))
