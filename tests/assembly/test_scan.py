"""The scan range: its geometry, and what it refuses."""

import numpy as np
import pytest

from pccs.errors import InputError

PENCIL = {"shape": "pencil"}


def unit_vectors(directions):
    return np.array([directions.real, directions.imag, np.sqrt(1 - np.abs(directions) ** 2)])


def test_a_cone_lies_about_the_beam(make_target):
    scan = make_target(**PENCIL, center=[0.3, -0.4], scan="25 deg").scan
    cosines = unit_vectors(np.array(0.3 - 0.4j)) @ unit_vectors(0.3 - 0.4j + scan.outline)
    assert np.degrees(np.arccos(cosines)) == pytest.approx(25)


def test_azimuth_alone_keeps_the_elevation(make_target):
    scan = make_target(**PENCIL, center={"elevation": 20}, scan={"azimuth": 45}).scan
    angles = np.array([scan.degrees(shift) for shift in scan.outline])
    assert angles[:, 1] == pytest.approx(20)
    assert (angles[:, 0].min(), angles[:, 0].max()) == pytest.approx((-45, 45))
    assert str(scan) == "±45° in azimuth"


@pytest.mark.parametrize("typed", [35, [40, 15]])
def test_settings_undo_shifts(make_target, typed):
    scan = make_target(**PENCIL, center=[0.1, 0.2], scan=typed).scan
    settings = np.random.default_rng(0).uniform(-1, 1, 100).view(complex)
    assert scan.settings(scan.shifts(settings)) == pytest.approx(settings)


ZONE = {"shape": "disk", "radius": 0.02, "center": [0.2, 0.1], "level_db": -40}


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"scan": [-30, 30]}, r"target.scan has -30.*\[azimuth, elevation\]"),
        ({"scan": [1, 2, 3]}, "target.scan must be the half-angle"),
        ({"scan": 120}, "from 0 to 90"),
        ({"scan": 60, "center": {"azimuth": 40}}, "past the horizon"),
        ({"scan": [60, 0], "center": {"azimuth": 40}}, "past the horizon"),
        ({"scan": 30, "field_of_view": 0.4}, "widen target.field_of_view"),
        ({"scan": 30, "keep_out": [ZONE]}, "keep-out zone 1, which stays"),
    ],
)
def test_a_range_that_cannot_be_is_refused(design, target, words):
    with pytest.raises(InputError, match=words):
        design(target=PENCIL | target, array={"count": 8})


def test_a_line_steers_in_azimuth_only(design):
    with pytest.raises(InputError, match="Write `scan: 30`"):
        design(target=PENCIL | {"scan": [30, 5]}, array={"layout": "line", "count": 8})


def test_a_tilt_that_no_currents_undo_is_named(design):
    found = design(
        target={"shape": "disk", "radius": 0.3, "transition": 0.1, "scan": [30, 0]},
        array={"count": 8},
        element={"kind": "cos"},
        optimize={"method": "none"},
    ).metrics
    # The core then lies from u = 0.3 to 0.7.
    tilt_db = 10 * np.log10((1 - 0.3**2) / (1 - 0.7**2))
    assert f"ripple below {tilt_db:.2f} dB" in found["warnings"]
    assert found["scan_mask_ripple_db"] >= tilt_db
