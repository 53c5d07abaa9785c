import numpy as np
import pytest

from pccs.report.views import Views

UNIFORM = {"kind": "uniform"}
# The first sidelobe of sin(x) / x, at x = 4.4934.
FIRST_SIDELOBE_DB = -13.26


def line_array(make_design, length, spacing, **target):
    return make_design(
        target={"shape": "pencil", **target},
        source=UNIFORM,
        array={"size": [length, 2 * spacing], "spacing": spacing},
    )


@pytest.mark.parametrize(("length", "spacing", "view"), [(158, 0.5, 1), (6000, 20, 0.02)])
def test_a_cut_misses_no_sidelobe_of_a_long_array(length, spacing, view, make_design):
    cut = Views(line_array(make_design, length, spacing, field_of_view=view)).cuts[0]
    count = length / spacing
    tops = (cut.after[1:-1] > cut.after[:-2]) & (cut.after[1:-1] >= cut.after[2:])
    at, level = cut.position[1:-1][tops], cut.after[1:-1][tops]
    # One lobe between each two nulls, each touching the envelope 1 / (N sin(π d u)).
    assert len(at) == pytest.approx(2 * view * length - 1, abs=0.1)
    far = np.abs(at) * length > 10
    envelope = -20 * np.log10(count * np.abs(np.sin(np.pi * spacing * at[far])))
    assert level[far] == pytest.approx(envelope, abs=0.08)
    assert np.sort(level)[-2] == pytest.approx(FIRST_SIDELOBE_DB, abs=0.05)


def test_a_map_with_fewer_pixels_than_lobes_keeps_their_tops(make_design):
    design = line_array(make_design, 158, 0.5)
    level = Views(design).map(design.pattern, 41, 64)
    assert max(level.shape) <= 64
    u = (2 * np.arange(level.shape[1]) + 1) / level.shape[1] - 1
    far = np.abs(u) > 0.1
    envelope = -20 * np.log10(316 * np.abs(np.sin(np.pi * 0.5 * u[far])))
    assert (level[20, far] > envelope - 0.7).all()


def test_a_map_shows_a_hole_in_the_core_however_small(make_design):
    design = make_design(array={"size": [60, 4]})

    def holed(u, v):
        return np.where(np.abs(u - 0.1) < 0.002, 0.1, 1) + 0j * v

    level = Views(design).map(holed, 40, 40)
    assert np.nanmin(level[len(level) // 2]) == pytest.approx(-20)


def test_a_steered_beam_is_drawn_where_it_points(make_design):
    design = make_design(target={"shape": "pencil", "center": [0.5, -0.3]}, source=UNIFORM)
    views = Views(design)
    level = views.map(design.pattern, 100, 100)
    row, column = np.unravel_index(np.nanargmax(level), level.shape)
    assert ((column + 0.5) / 50 - 1, (row + 0.5) / 50 - 1) == pytest.approx((0.5, -0.3), abs=0.011)
    assert np.isnan(level[0, 0])
    assert [cut.position[cut.after.argmax()] for cut in views.cuts] == pytest.approx([0.5, -0.3])


def test_the_mask_lies_where_the_study_put_it(make_design):
    zone = {"shape": "disk", "radius": 0.05, "center": [0.8, 0], "level_db": -45}
    design = make_design(
        target={"shape": "rectangle", "half_width": 0.4, "transition": 0.1, "keep_out": [zone]},
        array={"size": 8},
        optimize={"method": "none", "sll_db": -25, "ripple_db": 0.5},
    )
    cut = Views(design).cuts[0]
    at, level = cut.goal[~np.isnan(cut.goal[:, 0])].T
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
