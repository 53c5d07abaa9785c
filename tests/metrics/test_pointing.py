"""Directions, beamwidths and nulls against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import diric

import pccs

AS_SAMPLED = {"optimize": {"method": "none"}}


def uniform_half_width(count, spacing):
    """Return the u at which a uniform line is at half power."""
    psi = brentq(lambda psi: diric(psi, count) - 0.5**0.5, 0, 2 * np.pi / count)
    return psi / (2 * np.pi * spacing)


def width(middle, half):
    return np.degrees(np.arcsin(middle + half) - np.arcsin(middle - half))


@pytest.mark.parametrize(("count", "azimuth"), [(4, 0), (20, 0), (20, 50), (500, -30)])
def test_a_uniform_line(design, count, azimuth):
    target = {"shape": "pencil", "center": {"azimuth": azimuth}}
    figures = design(target=target, array={"layout": "line", "count": count}, **AS_SAMPLED).metrics
    expected = width(np.sin(np.radians(azimuth)), uniform_half_width(count, 0.5))
    assert figures["beamwidth_az_deg"] == pytest.approx(expected, rel=2e-4)
    assert figures["peak_az_deg"] == pytest.approx(azimuth, abs=1e-3)
    assert (figures["peak_el_deg"], figures["beamwidth_el_deg"]) == (0, None)
    assert figures["directivity_dbi"] == pytest.approx(10 * np.log10(count), abs=1e-3)


@pytest.mark.parametrize("side", [-1, 1])
def test_an_endfire_beam_goes_on_behind_the_array(design, side):
    target = {"shape": "pencil", "center": {"azimuth": 90 * side}}
    array = {"layout": "line", "count": 20, "spacing": 0.25}
    figures = design(target=target, array=array, **AS_SAMPLED).metrics
    expected = 2 * np.degrees(np.arccos(1 - uniform_half_width(20, 0.25)))
    assert figures["beamwidth_az_deg"] == pytest.approx(expected, rel=2e-4)
    assert figures["peak_az_deg"] == pytest.approx(90 * side, abs=0.05)


def test_a_raised_beam_is_measured_in_degrees_of_azimuth(design):
    target = {"shape": "pencil", "center": {"elevation": 40}}
    figures = design(target=target, array={"count": [20, 10]}, **AS_SAMPLED).metrics
    up = np.radians(40)
    across = width(0, uniform_half_width(20, 0.5) / np.cos(up))
    expected = [0, 40, across, width(np.sin(up), uniform_half_width(10, 0.5))]
    names = "peak_az_deg", "peak_el_deg", "beamwidth_az_deg", "beamwidth_el_deg"
    assert [figures[name] for name in names] == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize(("counts", "sll_db"), [((16, 9), -25), ((40, 24), -40)])
def test_a_chebyshev_grid(design, counts, sll_db):
    source = {"kind": "chebyshev", "sll_db": sll_db}
    made = design(target={"shape": "pencil"}, array={"count": counts}, source=source, **AS_SAMPLED)
    for name, count in zip(("beamwidth_az_deg", "beamwidth_el_deg"), counts, strict=True):
        top, half = np.cosh(np.arccosh(10 ** (-sll_db / 20) / np.sqrt([1, 2])) / (count - 1))
        expected = width(0, 2 / np.pi * np.arccos(half / top))
        assert made.metrics[name] == pytest.approx(expected, rel=2e-4)


def test_a_beam_that_leaves_the_view_has_no_width(design):
    target = {"shape": "pencil", "field_of_view": "8 deg"}
    figures = design(target=target, array={"count": [16, 4]}, **AS_SAMPLED).metrics
    assert figures["beamwidth_el_deg"] is None
    assert figures["beamwidth_az_deg"] == pytest.approx(width(0, uniform_half_width(16, 0.5)), 1e-3)


@pytest.mark.parametrize(("axis", "counts"), [("azimuth", (16, 6)), ("elevation", (6, 16))])
def test_halves_in_antiphase_have_the_slope_of_their_closed_form(design, axis, counts):
    target, source = {"shape": "pencil", "difference": axis}, {"kind": "uniform"}
    figures = design(target=target, array={"count": counts}, source=source, **AS_SAMPLED).metrics
    # The field is 2 sin²(Nψ/4) / sin(ψ/2), with ψ = π sin θ.
    psi = np.linspace(1e-6, 0.6, 20_000)
    peak = np.max(2 * np.sin(4 * psi) ** 2 / np.sin(psi / 2))
    assert figures["null_slope_per_deg"] == pytest.approx(np.radians(64 * np.pi) / peak, rel=1e-4)
    assert figures["null_depth_db"] < -200 and figures["goals_met"]


@pytest.mark.parametrize(
    ("count", "method", "center"), [(32, "mask", 0), (16, "mask", 25), (10, "minimax", -20)]
)
def test_a_difference_beam_is_odd_with_low_sidelobes(design, summed, count, method, center):
    made = design(
        target={"shape": "pencil", "difference": "azimuth", "center": {"azimuth": center}},
        array={"count": count},
        optimize={"sll_db": -30, "method": method, "objective": "goals"},
    )
    null, lobe = np.sin(np.radians(center)), 2 / count
    u, v = np.meshgrid(*[np.linspace(-1, 1, 121)] * 2)
    field = summed(made, u, v) * (np.hypot(u, v) <= 1)
    beyond = np.hypot(np.maximum(np.abs(u - null) - 0.82 * lobe, 0), v) > 2 * lobe
    peak = summed(made, null + np.linspace(0, lobe, 400), np.zeros(400)).max()
    assert made.metrics["goals_met"] and field[beyond].max() < 10**-1.5 * peak
    assert summed(made, np.full(200, null), np.zeros(200))[0] < 1e-3 * peak
    left, right = made.pattern(null + np.array([-0.8, 0.8]) * lobe, 0)
    assert left / right == pytest.approx(-1, abs=0.1)


def test_a_filled_null_misses_its_goal(design, tmp_path):
    (tmp_path / "currents.csv").write_text("real,imag\n" + "-1,0\n" * 4 + "1.1,0\n" * 4)
    figures = design(
        target={"shape": "pencil", "difference": "azimuth"},
        array={"layout": "line", "count": 8},
        source={"kind": "file", "file": tmp_path / "currents.csv"},
        **AS_SAMPLED,
    ).metrics
    peak = np.abs(np.fft.fft([-1] * 4 + [1.1] * 4, 8192)).max()
    assert figures["null_depth_db"] == pytest.approx(20 * np.log10(0.4 / peak), abs=0.01)
    assert "null_depth_db" in figures["missed"]


def test_a_stored_design_keeps_its_plane_and_its_degrees(design, tmp_path):
    target = {"shape": "disk", "radius": "15 deg", "center": {"azimuth": 40}, "transition": "5 deg"}
    made = design(target=target, array={"layout": "line", "count": 24}, **AS_SAMPLED)
    made.save(tmp_path / "line.nc")
    opened = pccs.open_design(tmp_path / "line.nc")
    ends = np.degrees(np.arcsin(opened.target.core.bounds[::2]))
    assert opened.target.is_line and ends == pytest.approx([30, 50], abs=0.01)
    assert opened.dataset["pattern_db"].shape[0] == 1 and opened.plot().axes


@pytest.mark.parametrize(
    "typed",
    [
        {"radius": 0.35, "center": [0.1, 0], "transition": 0.15},
        {"radius": 0.5, "slope": {"kind": "table", "points": [[0, -7], [0.4, 0]]}},
    ],
    ids=["crests off the centre", "a dip below half power"],
)
def test_a_shaped_beams_widths_are_those_through_its_centre(design, summed, typed):
    made = design(target={"shape": "disk"} | typed, array={"size": 6}, **AS_SAMPLED)
    figures, angles = made.metrics, np.radians(np.arange(-60, 60, 0.01))
    azimuth, elevation = np.radians([figures["peak_az_deg"], figures["peak_el_deg"]])
    peak = summed(made, np.cos(elevation) * np.sin(azimuth), np.sin(elevation))
    cuts = (np.sin(angles), 0 * angles), (made.target.center[0] * np.cos(angles), np.sin(angles))
    for name, cut in zip(("beamwidth_az_deg", "beamwidth_el_deg"), cuts, strict=True):
        width = np.degrees(np.ptp(angles[summed(made, *cut) > peak / np.sqrt(2)]))
        assert figures[name] == pytest.approx(width, abs=0.03)
