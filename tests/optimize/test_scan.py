"""Designs for a scan range, checked by really steering them."""

import numpy as np
import pytest

from benchmarks.coupled_dipoles import Dipoles
from tests.steering_by_sums import disk, figures, steerings

PENCIL = {"shape": "pencil", "transition": 0.2}
GOALS = {"objective": "goals"}


@pytest.mark.parametrize("method", ["mask", "minimax", "ift"])
def test_a_design_for_the_range_holds_where_one_for_boresight_does_not(design, method):
    job = {"array": {"count": 8, "spacing": 0.6}, "optimize": {"method": method, "sll_db": -24}}
    if method == "mask":
        fixed = design(target=PENCIL, array=job["array"], optimize={"max_elements": 30})
        assert figures(fixed, steerings(20), skirt=0.4)[0] > fixed.metrics["mask_sll_db"] + 3
    found = design(target=PENCIL | {"scan": 20}, **job)
    assert found.metrics["goals_met"]
    assert figures(found, steerings(20), skirt=0.4)[0] <= -24


def test_a_flat_top_holds_with_an_element_a_band_and_a_zone_that_stays(design):
    quiet = {"shape": "disk", "radius": 0.05, "center": [0, 0.75], "level_db": -36}
    found = design(
        target={"shape": "disk", "radius": 0.3, "transition": 0.2, "scan": [25, 0]}
        | {"keep_out": [quiet]},
        array={"count": 10},
        element={"kind": "cos"},
        band="6%",
        optimize=GOALS | {"sll_db": -24, "ripple_db": 1.4},
    )
    model = {"q": 1, "ratios": (0.97, 1, 1.03), "zone": 0.75j + disk(0.05, 0.01)}
    summed = figures(found, steerings([25, 0]), core=0.1, skirt=0.5, **model)
    assert found.metrics["goals_met"]
    assert (summed[:3] <= [-24, 1.4, -36]).all()


def test_only_the_weights_of_subarrays_steer(design):
    found = design(
        target=PENCIL | {"scan": [5, 30]},
        array={"count": [12, 8], "subarray": [2, 1]},
        optimize=GOALS | {"sll_db": -13.5},
    )
    summed = figures(found, steerings([5, 30]), skirt=0.4, block=2)[0]
    assert summed <= -13.5
    assert summed - 0.01 < found.metrics["scan_mask_sll_db"] < summed + 0.1


def test_moved_elements_hold_the_range(design):
    found = design(
        target=PENCIL | {"scan": 25},
        array={"count": 6},
        optimize=GOALS | {"sll_db": -19, "max_elements": 24, "move_elements": True},
    )
    assert found.metrics["goals_met"]
    assert figures(found, steerings(25), skirt=0.4)[0] <= -19


def test_coupled_dipoles_hold_the_range(design, tmp_path):
    array = Dipoles.grid(5, 4)
    array.write_ffd(tmp_path, hertz=(1e9,))
    found = design(
        frequency="1 GHz",
        target={"shape": "pencil", "transition": 0.33, "scan": [20, 10]},
        array={"count": [5, 4]},
        element={
            "kind": "embedded",
            "files": str(tmp_path / "*.ffd"),
            "phase_reference": "element",
        },
        optimize=GOALS | {"sll_db": -20},
    )
    view, levels = disk(1, 0.03), []
    for shift in steerings([20, 10])[::5]:
        waves = found.currents * np.exp(-2j * np.pi * (shift.real * found.x + shift.imag * found.y))
        at = np.r_[view, shift + 0.66 * np.exp(1j * np.arange(0, 6.3, 0.05))]
        at = at[np.abs(at) < 1]
        gain = array.gain_dbi(waves, at.real, at.imag)
        levels.append(gain[np.abs(at - shift) > 0.66 - 1e-9].max() - gain.max())
    assert found.metrics["goals_met"]
    assert max(levels) - 0.05 <= found.metrics["scan_mask_sll_db"] <= max(levels) + 0.5
