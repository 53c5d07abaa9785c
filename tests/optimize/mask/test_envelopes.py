"""Designs under envelopes and a limit on the beamwidth, against CVXPY and direct sums."""

import numpy as np
import pytest

from benchmarks.envelopes import optimum_db, seeded
from tests.stages.test_envelopes import summed_margin

COS = {"kind": "cos"}


@pytest.mark.parametrize(("unit", "more", "best"), [("dBi", 0, 33.67), ("dBW", 20, 57.65)])
def test_a_terminal_comes_near_the_optimum_of_the_convex_program(design, summed, unit, more, best):
    upper = [[6, 29 - 25 * np.log10(6)], [48, 29 - 25 * np.log10(48)], [48, -10], [90, -10]]
    envelope = {"unit": unit, "scale": "log", "upper": np.add(upper, [0, more]).tolist()}
    made = design(
        target={"shape": "pencil", "envelopes": [envelope]},
        array={"count": 32, "outline": "circle"},
        element=COS,
        optimize={"objective": "eirp" if more else "gain"},
    )
    theta, phi = np.meshgrid(np.r_[6:48.1:0.15, 48:90:0.4], np.radians(np.r_[0:90.1:0.6]))
    sine, sizes = np.sin(np.radians(theta)), np.abs(made.currents)
    scale = np.pi / (sizes.max() ** 2 if more else sizes @ sizes)
    field = summed(made, sine * np.cos(phi), sine * np.sin(phi)) * np.cos(np.radians(theta))
    allowed = more + np.where(theta <= 48, 29 - 25 * np.log10(theta), -10)
    assert (10 * np.log10(scale * field**2) <= allowed).all() and made.metrics["mask_met"]
    assert best - 0.1 < 10 * np.log10(scale * abs(made.currents.sum()) ** 2) < best + 0.02


@pytest.mark.parametrize("seed", range(3))
def test_seeded_envelopes_are_near_cvxpy(design, seed):
    figures = design(**seeded(seed)).metrics
    found = figures["eirp_dbw" if seed == 2 else "gain_dbi"]
    assert figures["mask_met"] and -0.02 < optimum_db(seeded(seed)) - found < 0.2


CASES = {
    "both sides": {"upper": [[25, -22], [90, -30]], "lower": [[0, -0.5], [9, -2.5]]},
    "from the peak": {"upper": [[0, 0], [20, 0], [20, -24], [90, -24]]},
    "a cut": {"axis": "azimuth", "upper": [[-90, -45], [-30, -35]]},
    "filled nulls": {"axis": "elevation", "lower": [[-40, -20], [-10, -12]]},
}


@pytest.mark.parametrize("name", CASES)
def test_an_envelope_is_met_on_a_steered_beam(design, name):
    target = {"shape": "pencil", "center": {"azimuth": 10}, "envelopes": [CASES[name]]}
    made = design(target=target, array={"count": 10}, element=COS)
    assert made.metrics["mask_met"] and -1e-3 < summed_margin(made, CASES[name], (10, 0)) < 0.5


def test_an_envelope_follows_the_beam_over_the_scan_range_and_the_band(design):
    envelope = {"upper": [[24, -22], [60, -28], [120, -28]]}
    target = {"shape": "pencil", "scan": [20, 0], "envelopes": [envelope]}
    made = design(target=target, array={"count": 10, "spacing": 0.45}, element=COS, band="6%")
    states = [(azimuth, ratio) for azimuth in (-20, 0, 13, 20) for ratio in (0.97, 1.03)]
    margins = [summed_margin(made, envelope, (0, 0), (at, 0), r, fine=1) for at, r in states]
    assert made.metrics["mask_met"] and -1e-3 < min(margins) < 0.5


def test_the_beamwidth_is_held_while_sidelobes_are_pushed(design, summed):
    made = design(
        target={"shape": "pencil"}, array={"count": 16}, optimize={"max_beamwidth": [7.5, 8.5]}
    )
    u, v = np.sin(np.radians([[3.75, 0, 3.65], [0, 4.25, 0]]))
    at_both, inside = np.split(summed(made, u, v) / abs(made.currents.sum()), [2])
    assert (at_both <= 0.5**0.5).all() and inside > 0.5**0.5
    # Dolph's line of 16 has sidelobes of −25.6 dB at that width, and no cut does better.
    assert made.metrics["mask_met"] and made.metrics["mask_sll_db"] < -25


def test_a_yield_is_found_under_an_envelope(design):
    envelope = {"upper": [[12, -22], [90, -26]]}
    made = design(
        target={"shape": "pencil", "envelopes": [envelope]},
        array={"layout": "line", "count": 24},
        optimize={"min_yield": "60%"},
        tolerance={"phase_deg": 2, "trials": 1},
    )
    angles = np.r_[0, 12:90:0.2, -90:-12.1:0.2]
    turns = np.radians(2) * np.random.default_rng(5).standard_normal((2000, 24))
    rows = np.exp(2j * np.pi * np.outer(made.x, np.sin(np.radians(angles))))
    db = 20 * np.log10(np.abs((made.currents * np.exp(1j * turns)) @ rows))
    holds = db[:, 1:] - db[:, :1] <= np.interp(np.abs(angles[1:]), [12, 90], [-22, -26])
    assert made.metrics["mask_met"] and 0.57 <= holds.all(axis=1).mean() < 0.9
