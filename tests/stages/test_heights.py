"""Layouts whose elements stand off the plane, against direct sums with those heights."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from scripts.direct_sums import Pattern, worst

CYLINDER = Path(__file__).with_name("data") / "cyl.csv"
PENCIL = {"shape": "pencil", "transition": 0.2}
TAYLOR = {"source": {"kind": "taylor", "sll_db": -30}}


def ground(folder, roughness, turned=(0, 0, 0)):
    """Return the `array` of 8 × 8 elements on rough but level ground, and their heights."""
    x, y = (np.mgrid[:8, :8].reshape(2, -1) - 3.5) / 2
    z = roughness * np.random.default_rng(1).standard_normal(64)
    plane = np.c_[np.ones(64), x, y]
    z -= plane @ np.linalg.lstsq(plane, z)[0]
    points = Rotation.from_rotvec(turned).apply(np.c_[x, y, z])
    pd.DataFrame(points, columns=list("xyz")).to_csv(folder / "ground.csv", index=False)
    return {"layout": "file", "file": folder / "ground.csv", "unit": "wavelengths"}, z


def test_a_cylinder_misses_for_its_heights(design):
    made = design(
        frequency="3 GHz",
        target={"shape": "pencil", "transition": ["7 deg", "17 deg"]},
        array={"layout": "file", "file": CYLINDER},
        element={"kind": "cos"},
        optimize={"method": "none", "sll_db": -12},
        tolerance={"trials": 2, "phase_deg": 0.1},
    )
    heights = pd.read_csv(CYLINDER).z_m.to_numpy() / (0.299792458 / 3)
    real, metrics = Pattern(made, heights=heights).figures(), made.metrics
    assert metrics["mask_sll_db"] < -12 < -5 < real["mask_sll_db"]
    assert metrics["uneven_mask_sll_db"] == pytest.approx(real["mask_sll_db"], abs=0.01)
    assert not metrics["goals_met"] and metrics["mask_met"] is False and metrics["yield"] == 0
    assert metrics["missed"].startswith("with the heights in array.file, mask_sll_db is")


@pytest.mark.parametrize("turned", [(0, 0, 0), (0.5, 0, 0)])
@pytest.mark.parametrize("exclude", [[], [1, 8, 57, 64]])
def test_heights_follow_their_elements_and_the_plane(design, tmp_path, turned, exclude):
    array, z = ground(tmp_path, 0.03, turned)
    made = design(
        target=PENCIL | {"center": [0.3, -0.2]},
        array=array | {"exclude": exclude},
        optimize={"method": "none"},
        **TAYLOR,
    )
    heights = np.delete(z, np.array(exclude, int) - 1)
    if any(turned):
        # The plane is fitted to the elements that are kept.
        plane = np.c_[np.ones(len(heights)), made.x, made.y]
        heights -= plane @ np.linalg.lstsq(plane, heights)[0]
    real = Pattern(made, heights=heights).figures()
    assert real["mask_sll_db"] > made.metrics["mask_sll_db"] + 0.5
    for name in ("mask_sll_db", "peak_error_deg"):
        assert made.metrics[f"uneven_{name}"] == pytest.approx(real[name], abs=0.01)


def test_heights_count_over_the_band_and_the_scan(design, tmp_path):
    array, z = ground(tmp_path, 0.03)
    made = design(
        frequency="1 GHz",
        band="10%",
        target=PENCIL | {"scan": [30, 0]},
        array=array,
        optimize={"method": "none"},
        **TAYLOR,
    )
    states = [(ratio, shift) for ratio in (0.95, 1.05) for shift in np.linspace(-0.5, 0.5, 5)]
    real = worst([Pattern(made, *state, heights=z).figures() for state in states])
    assert -0.01 < made.metrics["uneven_mask_sll_db"] - real["mask_sll_db"] < 0.2


def test_a_tilted_plane_has_no_heights(design, tmp_path):
    array, _ = ground(tmp_path, 0, (0.3, 0.2, 0))
    made = design(target=PENCIL, array=array, optimize={"method": "none"})
    assert not [name for name in made.metrics if name.startswith("uneven_")]


def test_a_station_on_slightly_uneven_ground_meets_its_goals_there(design, tmp_path):
    array, z = ground(tmp_path, 0.01)
    made = design(target=PENCIL, array=array, optimize={"sll_db": -24})
    assert made.metrics["mask_met"]
    for heights in (0, z):
        real = Pattern(made, heights=heights).figures()
        assert max(real["mask_sll_db"], real["transition_lobe_db"]) <= -24
