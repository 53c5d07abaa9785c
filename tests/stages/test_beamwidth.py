"""The limit on half-power widths, on fixed currents against direct sums."""

import numpy as np
import pytest

COS = {"kind": "cos", "q": 1}


def summed_width(made, azimuth, ratio):
    """Return the width in azimuth of cos elements that are steered there."""
    angles = np.radians(np.arange(-90, 90, 0.005))
    offsets = ratio * np.sin(angles) - np.sin(np.radians(azimuth))
    field = np.abs(np.exp(2j * np.pi * np.outer(offsets, made.x)) @ made.currents) * np.cos(angles)
    return 0.005 * np.count_nonzero(field >= field.max() / 2**0.5)


def test_the_widest_beam_over_band_and_scan_decides(design):
    def judged(most):
        return design(
            target={"shape": "pencil", "scan": [40, 0]},
            array={"count": [10, 4]},
            element=COS,
            band="10%",
            optimize={"method": "none", "max_beamwidth": [most, 60]},
        )

    made = judged(90)
    widest = summed_width(made, 40, 0.95)
    assert made.metrics["band_beamwidth_az_deg"] == pytest.approx(
        summed_width(made, 0, 0.95), abs=0.02
    )
    assert made.metrics["scan_beamwidth_az_deg"] == pytest.approx(widest, abs=0.02)
    assert "beamwidth_az" not in judged(widest + 0.05).metrics["missed"]
    assert "beamwidth_az_deg is" in judged(widest - 0.05).metrics["missed"]


def test_a_beam_that_never_falls_to_half_power_misses(design):
    metrics = design(
        target={"shape": "pencil", "field_of_view": 0.1},
        array={"count": 4},
        optimize={"method": "none", "max_beamwidth": 100},
    ).metrics
    assert metrics["beamwidth_az_deg"] is None
    assert metrics["mask_met"] is False and "leaves the view" in metrics["missed"]


def test_an_array_of_dead_elements_has_no_width_that_passes(design):
    # Both elements must live for the beam to have a width, which they do in one array of a hundred.
    metrics = design(
        target={"shape": "pencil"},
        array={"layout": "line", "count": 2},
        optimize={"method": "none", "max_beamwidth": 70},
        tolerance={"failure_rate": 0.9, "trials": 30},
    ).metrics
    assert metrics["mask_met"] and metrics["yield"] < 0.1
