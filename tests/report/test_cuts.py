import numpy as np
import pytest

from pccs.report.cuts import cuts_of, distinct, main_cut
from pccs.report.views import Views
from tests.report.test_views import UNIFORM, line_array

# The first sidelobe of sin(x) / x, at x = 4.4934.
FIRST_SIDELOBE_DB = -13.26


def sine(degrees):
    return np.sin(np.radians(degrees))


def ends(lines):
    return lines[~np.isnan(lines[:, 0])]


@pytest.mark.parametrize(("length", "spacing", "view"), [(158, 0.5, 1), (6000, 20, 0.02)])
def test_a_cut_misses_no_sidelobe_of_a_long_array(length, spacing, view, make_design):
    cut = cuts_of(Views(line_array(make_design, length, spacing, field_of_view=view)))[0]
    count = length / spacing
    tops = (cut.after[1:-1] > cut.after[:-2]) & (cut.after[1:-1] >= cut.after[2:])
    at, level = sine(cut.position[1:-1][tops]), cut.after[1:-1][tops]
    # One lobe between each two nulls, each touching the envelope 1 / (N sin(π d u)).
    assert len(at) == pytest.approx(2 * view * length - 1, abs=0.1)
    far = np.abs(at) * length > 10
    envelope = -20 * np.log10(count * np.abs(np.sin(np.pi * spacing * at[far])))
    assert level[far] == pytest.approx(envelope, abs=0.08)
    assert np.sort(level)[-2] == pytest.approx(FIRST_SIDELOBE_DB, abs=0.05)


def test_the_mask_lies_where_the_study_put_it(make_design):
    zone = {"shape": "disk", "radius": 0.05, "center": [0.8, 0], "level_db": -45}
    design = make_design(
        target={"shape": "rectangle", "half_width": 0.4, "transition": 0.1, "keep_out": [zone]},
        array={"size": 8},
        optimize={"method": "none", "sll_db": -25, "ripple_db": 0.5},
    )
    cut = cuts_of(Views(design))[0]
    degrees, level = ends(np.r_[cut.ceiling, cut.floor]).T
    at = sine(degrees)
    assert at[level == -25] == pytest.approx([-1, -0.5, 0.5, 1], abs=1e-3)
    assert at[level == -45] == pytest.approx([0.75, 0.85], abs=1e-3)
    band = level > -10
    assert (at[band].min(), at[band].max()) == pytest.approx((-0.3, 0.3))
    u = np.linspace(-0.3, 0.3, 121)
    terms = np.exp(2j * np.pi * (u[:, None, None] * design.x + u[:, None] * design.y))
    field = np.abs(terms @ design.currents)
    scale = np.abs(design.pattern(0, 0)) / field[60, 60]
    top = 20 * np.log10(field.max() * scale)
    assert (level[band].max(), level[band].min()) == pytest.approx((top, top - 0.5), abs=0.02)


def test_the_cuts_of_a_steered_beam_follow_azimuth_and_elevation(make_design):
    target = {"shape": "pencil", "center": {"azimuth": 40, "elevation": -25}}
    design = make_design(target=target, source=UNIFORM)
    across, up = cuts_of(Views(design))
    assert up.title == "Elevation cut at azimuth 40°"
    for cut, (azimuth, elevation) in ((across, (across.position, -25)), (up, (40, up.position))):
        u, v = np.broadcast_arrays(sine(90 - elevation) * sine(azimuth), sine(elevation))
        terms = np.exp(2j * np.pi * (np.outer(u, design.x) + np.outer(v, design.y)))
        summed = np.abs(terms @ design.currents) / np.abs(design.currents).sum()
        assert 10 ** (cut.after / 20) == pytest.approx(summed, abs=1e-5)


@pytest.mark.parametrize(
    ("array", "more", "count"),
    [
        ({"layout": "line", "count": 12}, {}, 1),
        ({"count": 8}, {}, 1),
        ({"count": [8, 6]}, {"transition": 0.3}, 2),
        (
            {"count": 8},
            {"keep_out": [{"shape": "disk", "radius": 0.05, "center": [0, 0.8], "level_db": -45}]},
            2,
        ),
    ],
)
def test_only_a_line_or_a_round_beam_has_one_cut(array, more, count, make_design):
    design = make_design(target={"shape": "pencil", **more}, array=array, source=UNIFORM)
    assert len(distinct(cuts_of(Views(design)))) == count


@pytest.mark.parametrize("azimuth", [[10, 40], 25])
def test_a_sectors_mask_ends_at_the_angles_typed(azimuth, make_design):
    edge = {"azimuth": 12, "elevation": [8, 20]}
    design = make_design(
        target={"shape": "sector", "azimuth": azimuth, "elevation": [5, 35], "edge": edge},
        optimize={"method": "none", "sll_db": -20, "min_gain_dbi": 6},
    )
    across, up = cuts_of(Views(design))
    low, high = np.min(azimuth), np.max(azimuth)
    assert ends(across.ceiling)[:, 0] == pytest.approx([-90, low - 12, high + 12, 90], abs=0.05)
    assert ends(up.ceiling)[:, 0] == pytest.approx([-90, -3, 55, 90], abs=0.05)
    least = 6 - design.metrics["gain_dbi"]
    assert ends(up.floor).ravel() == pytest.approx([5, least, 35, least], abs=0.05)


@pytest.mark.parametrize("plane", ["azimuth", "elevation"])
def test_a_difference_beam_is_cut_through_its_null_and_along_a_lobe(plane, make_design):
    design = make_design(target={"shape": "pencil", "difference": plane}, array={"size": 8})
    cuts = cuts_of(Views(design))
    assert main_cut(cuts).along == plane
    for cut in cuts:
        assert cut.after.max() > -1
        assert (np.interp(0, cut.position, cut.after) < -60) == (cut.along == plane)
