"""Line arrays against the linear program on the power pattern, and against Dolph's optimum."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.signal.windows import chebwin

from pccs.optimize.minimax.factorization import factorized

pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")


def line(count, spacing, azimuth, edge, **more):
    target = {"shape": "sector", "azimuth": azimuth, "edge": edge} | more
    return {"target": target, "array": {"layout": "line", "count": count, "spacing": spacing}}


def cut(summed, made, low, high, q=0):
    """Return the pattern with cos^q elements, in dB below its peak, between two azimuths."""
    angle = np.radians([np.linspace(-90, 90, 6000), np.linspace(low, high, 6000)])
    whole, part = summed(made, np.sin(angle), 0 * angle) * np.cos(angle) ** q
    return 20 * np.log10(part / whole.max())


def optimum_db(count, spacing, azimuth, edge, ripple_db):
    """The textbook program, on fixed samples. It leaks a little, and so is a lower bound."""

    def rows(psi):
        turns = np.outer(psi, np.arange(1, count))
        return np.c_[np.ones(len(psi)), 2 * np.cos(turns), 2 * np.sin(turns)]

    def between(*angles):
        low, high = np.sin(np.radians(angles))
        return rows(
            2 * np.pi * spacing * np.linspace(low, high, int(12 * count * (high - low)) + 2)
        )

    low, high = azimuth[0] - edge, azimuth[1] + edge
    parts = [
        (-between(*azimuth), 0, -(10 ** (-ripple_db / 10))),
        (between(low, high), 0, 1),
        (1e3 * np.vstack([between(-90, low), between(high, 90)]), -1, 0),
        (-1e3 * rows(np.linspace(-np.pi, np.pi, 24 * count)), 0, 0),
    ]
    matrix = np.vstack([np.c_[part, np.full(len(part), level)] for part, level, _ in parts])
    bounds = np.concatenate([np.full(len(part), bound) for part, _, bound in parts])
    found = linprog(np.eye(2 * count)[-1], matrix, bounds, bounds=(None, None))
    return 10 * np.log10(found.x[-1] / 1e3)


@pytest.mark.parametrize("method", ["minimax", "mask"])
def test_the_endfire_sector_of_the_cvx_example(design, summed, method):
    made = design(**line(20, 0.45, [50, 90], 10), optimize={"method": method, "ripple_db": 0.2})
    assert cut(summed, made, -90, 40).max() == pytest.approx(-23.98, abs=0.05)
    assert np.ptp(cut(summed, made, 50, 90)) <= 0.2
    assert made.metrics["mask_sll_db"] == pytest.approx(-23.98, abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_seeded_lines_reach_the_global_optimum(design, seed):
    rng = np.random.default_rng(seed)
    count, spacing = int(rng.integers(10, 21)), rng.choice([0.47, 0.5, 0.55])
    azimuth = rng.uniform(-20, 20) + rng.uniform(8, 20) * np.array([-1, 1])
    edge, ripple_db = np.degrees(rng.uniform(1.2, 1.8) / (count * spacing)), rng.choice([0.2, 0.5])
    bound = optimum_db(count, spacing, azimuth, edge, ripple_db)
    for method in ("minimax", "mask"):
        options = {"method": method, "ripple_db": ripple_db, "iterations": 100}
        figures = design(**line(count, spacing, azimuth, edge), optimize=options).metrics
        assert figures["goals_met"] and bound - 0.3 < figures["mask_sll_db"] < bound + 0.3


def test_a_pencil_comes_out_as_dolphs_currents(design):
    edge = 2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(10**1.5) / 19))
    target, array = {"shape": "pencil", "transition": edge / 2}, {"layout": "line", "count": 20}
    made = design(target=target, array=array, optimize={"method": "minimax"})
    assert made.metrics["mask_sll_db"] == pytest.approx(-30, abs=0.01)
    assert np.abs(made.currents) == pytest.approx(chebwin(20, 30), abs=2e-3)


def test_a_steered_strip_is_a_line(design):
    target = {"shape": "rectangle", "center": [0.3, 0], "half_width": [0.3, 0.79]}
    options = {"ripple_db": 0.5, "iterations": 100}
    array = {"layout": "line", "size": 8}
    figures = design(target=target | {"transition": 0.1}, array=array, optimize=options).metrics
    assert figures["mask_sll_db"] < -31.2 and figures["goals_met"] and not figures["warnings"]


def test_slopes_elements_and_keep_outs_are_part_of_the_program(design, summed):
    quiet = {"shape": "sector", "azimuth": [-40, -35], "level_db": -70}
    sections = line(24, 0.5, [5, 40], 8, slope={"kind": "cosecant"}, keep_out=[quiet])
    options = {"method": "minimax", "ripple_db": 0.5, "sll_db": -27}
    made = design(**sections, element={"kind": "cos"}, optimize=options)
    angle = np.radians(np.linspace(5, 40, 6000))
    assert np.ptp(cut(summed, made, 5, 40, q=1) + 20 * np.log10(np.sin(angle))) <= 0.5
    assert made.metrics["goals_met"] and cut(summed, made, -40, -35, q=1).max() < -70


@pytest.mark.parametrize("change", [{"subarray": [2, 1]}, {"jitter": 0.3}, {"exclude": [3]}])
def test_any_line_gets_an_answer(design, change):
    sections = line(16, 0.45, [-4, 4], 14)
    sections["array"] |= change
    assert design(**sections, optimize={"method": "minimax", "sll_db": -15}).metrics["goals_met"]


def test_sidelobes_too_low_for_power_go_to_the_field_program(design):
    made = design(**line(20, 0.5, 0, 45), optimize={"method": "minimax", "sll_db": -100})
    assert made.metrics["mask_sll_db"] <= -100


@pytest.mark.parametrize("seed", range(4))
def test_factors_keep_the_pattern_and_are_no_peakier(seed):
    weights = np.random.default_rng(seed).standard_normal(18).view(complex)
    found = factorized(np.correlate(weights, weights, "full")[8:])
    spectrum = np.abs(np.fft.fft(weights, 64))
    assert np.abs(np.fft.fft(found, 64)) == pytest.approx(spectrum, abs=0.02 * spectrum.max())
    assert np.abs(found).max() <= 1.01 * np.abs(weights).max()


def test_the_radar_meets_its_mask_in_degrees(design, summed):
    """No currents pass −26.02 dB: the cut at zero azimuth is the pattern of a line of 16."""
    target = {"shape": "sector", "elevation": [5, 40], "slope": {"kind": "cosecant"}}
    made = design(
        target=target | {"edge": {"azimuth": 5.5, "elevation": 10}},
        array={"count": [32, 16]},
        element={"kind": "cos"},
        optimize={"sll_db": -26, "ripple_db": 1, "objective": "goals"},
    )

    def level(azimuth, elevation):
        az, el = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
        factor = summed(made, np.cos(el) * np.sin(az), np.sin(el))
        return 20 * np.log10(factor * np.cos(el) * np.cos(az) + 1e-30)

    up, core = np.linspace(-90, 90, 3601), np.linspace(5, 40, 701)
    az, el = np.meshgrid(np.r_[0, 3, 5.5:90:1.3], np.r_[-90:91:1.0])
    lobes = np.r_[level(az, el)[(az >= 5.5)], level(0, up)[(up <= -5) | (up >= 50)]]
    assert lobes.max() - level(0, up).max() <= -26 and made.metrics["goals_met"]
    assert np.ptp(level(0, core) + 20 * np.log10(np.sin(np.radians(core)))) <= 1
