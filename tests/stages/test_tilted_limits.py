"""Envelopes, keep-out zones, widths and cuts of a tilted face, against elements placed in space."""

import re

import numpy as np
import pytest

from pccs.report.cuts import cuts_of
from pccs.report.views import Views
from tests.horizon import field_at, on_face

COLUMN = "envelope_1_margin_db"
# The tilt, and the beam's azimuth and elevation. The last two faces see past the zenith or nadir.
FACES = [(15, (20, 3)), (-12, (0, -6)), (65, (-25, 50)), (-70, (120, -62))]


@pytest.fixture
def judged(design):
    def judge(tilt, aim, target, **goals):
        return design(
            target={"shape": "pencil", "center": {"azimuth": aim[0], "elevation": aim[1]}} | target,
            array={"count": [9, 8], "spacing": 0.55, "tilt": tilt},
            optimize={"method": "none"} | goals,
        )

    return judge


def cut_db(made, axis, angles, aim):
    """Return the levels on a cut through a beam steered to `aim`, and NaN behind the face."""
    tilt = made.settings.array.tilt
    u, v, _ = on_face(*aim, tilt)
    currents = np.abs(made.currents) * np.exp(-2j * np.pi * (made.x * u + made.y * v))
    path = (angles, aim[1]) if axis == "azimuth" else (aim[0], angles)
    level = 20 * np.log10(field_at(made, *path, currents) / np.abs(currents).sum())
    return np.where(on_face(*path, tilt)[2] >= -1e-9, level, np.nan)


def summed_margin(made, axis, table, aim):
    angles = np.arange(table[0][0], table[-1][0] + 1e-9, 0.02)
    return np.nanmin(np.interp(angles, *np.transpose(table)) - cut_db(made, axis, angles, aim))


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("axis", ["azimuth", "elevation"])
@pytest.mark.parametrize(("tilt", "aim"), FACES)
def test_a_cut_is_judged_at_the_true_angles(judged, tilt, aim, axis, side):
    # The bound falls away from the beam, so that the worst is far out on the cut.
    table = sorted([[aim[axis == "elevation"] + 20 * side, -5], [160 * side, -70]])
    made = judged(tilt, aim, {"envelopes": [{"axis": axis, "upper": table}]})
    expected = summed_margin(made, axis, table, aim)
    assert expected - 0.03 < made.metrics[COLUMN] < expected + 0.002


@pytest.mark.parametrize("axis", ["azimuth", "elevation"])
def test_a_cut_goes_along_with_the_steered_beam(judged, axis):
    table = [[-70, -35], [-45, -20]]
    made = judged(20, (0, 5), {"envelopes": [{"axis": axis, "upper": table}], "scan": [20, 0]})
    expected = min(summed_margin(made, axis, table, (a, 5)) for a in np.linspace(-20, 20, 41))
    assert expected - 0.05 < made.metrics[f"scan_{COLUMN}"] < expected + 0.003


def test_a_miss_is_placed_against_the_horizon(judged):
    made = judged(
        25, (0, 10), {"envelopes": [{"axis": "elevation", "upper": [[-60, -40], [-5, -40]]}]}
    )
    angles = np.arange(-60, -4.99, 0.01)
    worst = angles[np.nanargmax(cut_db(made, "elevation", angles, (0, 10)))]
    said = re.findall(r"elevation (?:is )?(-?[\d.]+) degrees", made.metrics["missed"])
    assert list(map(float, said)) == pytest.approx([worst, worst], abs=0.1)


def test_the_ground_is_judged_below_the_true_horizon(judged):
    ground = {"shape": "sector", "azimuth": [-180, 180], "elevation": [-90, -2], "level_db": -30}
    made = judged(30, (10, 25), {"keep_out": [ground]})
    azimuth, elevation = np.meshgrid(np.arange(-90, 90, 0.5), np.arange(-2, -61, -0.5))
    field = field_at(made, azimuth, elevation)[on_face(azimuth, elevation, 30)[2] > 0]
    expected = 20 * np.log10(field.max() / field_at(made, 10, 25))
    assert made.metrics["keep_out_1_db"] == pytest.approx(expected, abs=0.03)


def test_the_widest_beam_of_a_scan_is_in_true_degrees(judged):
    made = judged(35, (0, 15), {"scan": [30, 15]}, max_beamwidth=90)
    angles, aims = np.arange(-60, 60, 0.02), [(a, e) for a in (0, 15, 30) for e in (0, 15, 30)]
    for axis in ("azimuth", "elevation"):
        counts = [np.sum(cut_db(made, axis, angles, aim) > -3.0103) for aim in aims]
        width = made.metrics[f"scan_beamwidth_{axis[:2]}_deg"]
        assert width == pytest.approx(0.02 * max(counts), abs=0.04)


@pytest.mark.parametrize(("tilt", "aim"), FACES)
def test_the_cuts_are_drawn_against_the_horizon(judged, tilt, aim):
    table = [[aim[1] + 20, -10], [aim[1] + 50, -25]]
    made = judged(tilt, aim, {"envelopes": [{"axis": "elevation", "upper": table}]})
    cuts = cuts_of(Views(made))
    for cut, middle in zip(cuts, aim, strict=True):
        expected = cut_db(made, cut.along, cut.position, aim)
        assert 10 ** (cut.after / 20) == pytest.approx(10 ** (expected / 20), abs=1e-4)
        assert np.ravel(cut.cores) == pytest.approx([middle, middle], abs=0.01)
    assert np.ptp(cuts[1].position) == pytest.approx(180)
    drawn = cuts[1].ceiling[np.isfinite(cuts[1].ceiling[:, 0])]
    assert drawn[[0, -1]] == pytest.approx(np.array(table), abs=0.05)
