"""With `edge`, what is typed is the core, and sidelobes begin that many degrees from it."""

import numpy as np
import pytest
import shapely
from scipy.special import j1

from pccs.targets.zones import inside
from tests import earth
from tests.targets.test_angles import AZIMUTH, ELEVATION, assert_zone, vectors

TURN = np.linspace(0, 2 * np.pi, 720, endpoint=False)
MEASURED = {"source": {"kind": "uniform"}, "optimize": {"method": "none"}}


def circle(radius, center=0j):
    return center + radius * np.exp(1j * TURN)


def sides(*corners):
    return np.linspace(corners, np.roll(corners, 1), 200).ravel()


def unit(directions):
    forward = np.sqrt(np.maximum(1 - np.abs(directions) ** 2, 0))
    return np.stack([directions.real, directions.imag, forward], axis=-1)


def degrees_from(outline, rays):
    return np.degrees(np.arccos(np.clip(rays @ unit(outline).T, -1, 1).max(axis=-1)))


SHAPES = [
    ({"shape": "pencil", "center": [0.7, -0.4]}, np.array([0.7 - 0.4j])),
    ({"shape": "disk", "radius": 0.2, "center": [0.5, 0.3]}, circle(0.2, 0.5 + 0.3j)),
    ({"shape": "annulus", "inner": 0.5, "outer": 0.6}, np.r_[circle(0.5), circle(0.6)]),
    ({"shape": "ellipse", "half_width": [0.5, 0.1]}, 0.5 * np.cos(TURN) + 0.1j * np.sin(TURN)),
    (
        {"shape": "rectangle", "half_width": [0.3, 0.1], "center": [0, 0.4]},
        sides(0.3 + 0.3j, 0.3 + 0.5j, -0.3 + 0.5j, -0.3 + 0.3j),
    ),
    (
        {"shape": "polygon", "vertices": [[0, 0], [0.6, 0.1], [0.2, 0.2], [0.1, 0.6]]},
        sides(0, 0.6 + 0.1j, 0.2 + 0.2j, 0.1 + 0.6j),
    ),
]


@pytest.mark.parametrize(("number", "edge"), list(enumerate([65, 40, 9, 15, 65, 9])))
def test_the_edge_is_a_true_angle_from_the_typed_shape(make_target, number, edge):
    typed, outline = SHAPES[number]
    target = make_target((4, 4), **typed, edge=edge)
    points = shapely.points(outline.real, outline.imag)
    assert shapely.distance(target.core.boundary or target.core, points).max() < 1e-4
    rays = vectors(AZIMUTH, ELEVATION)
    away = np.where(inside(target.core, *rays.T[:2]), 0, degrees_from(outline, rays))
    assert_zone(target.surround, edge - away)


@pytest.mark.parametrize(
    ("aim", "array"),
    [
        ((0, 0), {"layout": "rings", "radius": 2}),
        ((40, 15), {"count": 8}),
        ((-25, 5), {"count": 8, "tilt": 30}),
    ],
)
def test_sidelobes_count_from_exactly_the_edge(design, summed, aim, array):
    """The edge ends on the main lobe's flank, so a tenth of a degree changes the level."""
    center = dict(zip(("azimuth", "elevation"), aim, strict=True))
    target = {"shape": "disk", "radius": "3 deg", "center": center, "edge": 6}
    made = design(target=target, array=array, **MEASURED)
    tilt = np.radians(array.get("tilt", 0))
    x, y, z = vectors(*aim)
    axis = np.array([x, y * np.cos(tilt) - z * np.sin(tilt), y * np.sin(tilt) + z * np.cos(tilt)])
    across = np.linalg.svd(axis[None])[2][1:]
    around = np.column_stack([np.cos(TURN), np.sin(TURN)]) @ across

    def on_cone(degrees):
        rays = np.cos(np.radians(degrees)) * axis + np.sin(np.radians(degrees)) * around
        return 20 * np.log10(summed(made, *rays.T[:2]) / np.abs(made.currents).sum())

    assert made.metrics["mask_sll_db"] == pytest.approx(on_cone(9).max(), abs=0.01)
    assert made.metrics["mask_ripple_db"] == pytest.approx(-on_cone(3).min(), abs=0.01)
    assert on_cone(8.9).max() > on_cone(9).max() + 0.03


def test_a_line_array_has_an_edge_of_its_own_on_each_side(design, summed):
    target = {"shape": "pencil", "center": {"azimuth": 30}, "edge": {"azimuth": [5, 12]}}
    made = design(target=target, array={"layout": "line", "count": 16}, **MEASURED)
    ends = np.sin(np.radians([25, 42]))
    assert made.target.surround.bounds[::2] == pytest.approx(ends)
    level = summed(made, ends, np.zeros(2)).max() / np.abs(made.currents).sum()
    assert made.metrics["mask_sll_db"] == pytest.approx(20 * np.log10(level), abs=1e-3)


def test_unequal_sides_break_the_symmetry(make_target):
    disk = {"shape": "disk", "radius": "10 deg"}
    target = make_target(**disk, edge={"azimuth": 8, "elevation": [5, 20]})
    reach = np.degrees(np.arcsin(target.surround.bounds))
    assert reach == pytest.approx([-18, -15, 18, 30], abs=0.01)
    assert target.mirrors == (True, False) and not target.is_radial
    assert make_target(**disk, edge=8).is_radial


def test_an_axis_without_an_edge_takes_two_transitions(make_target):
    target = make_target(shape="pencil", edge={"azimuth": 30}, transition=0.1)
    assert target.surround.bounds[2:] == pytest.approx((0.5, 0.2), abs=1e-4)


@pytest.mark.parametrize("is_line", [False, True])
def test_a_difference_beams_edge_counts_from_its_lobes(make_target, is_line):
    typed = {"shape": "pencil", "difference": "azimuth", "center": [0.5, 0], "edge": 10}
    target = make_target((8.2, 8), is_line, **typed)
    lobes = np.linspace(0.4, 0.6, 200) + 0j
    reach = np.sin(np.arcsin([0.4, 0.6]) + np.radians([-10, 10]))
    assert target.surround.bounds[::2] == pytest.approx(reach, abs=1e-4)
    if not is_line:
        assert_zone(target.surround, 10 - degrees_from(lobes, vectors(AZIMUTH, ELEVATION)))


def test_each_beam_has_its_own_edge(make_target):
    beams = [
        {"shape": "pencil", "center": {"azimuth": -30}, "edge": 12},
        {"shape": "disk", "radius": 0.2, "center": [0.5, 0]},
    ]
    first, second = make_target(beams=beams, transition=0.05).beams
    assert np.degrees(np.arcsin(first.surround.bounds[::2])) == pytest.approx([-42, -18], abs=0.01)
    assert second.surround.bounds[::2] == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("error", [0, 0.2])
def test_above_a_footprint_is_north(make_target, tmp_path, error):
    land = {"shape": "footprint", "file": earth.saved_outline(tmp_path / "l"), "longitude": 156}
    edge = {"azimuth": 1, "elevation": [0.5, 2]}
    target = make_target((20, 20), **land, edge=edge, pointing_error=error)
    growth = np.degrees(np.arcsin(target.surround.bounds) - np.arcsin(target.core.bounds))
    assert growth == pytest.approx([-1, -2, 1, 0.5], abs=0.01)


def test_a_cosecants_edge_may_cross_the_horizon(make_target):
    box = {"shape": "rectangle", "half_width": [0.3, 0.2], "center": [0, 0.3]}
    target = make_target(**box, edge=20, slope={"kind": "cosecant"})
    assert target.desired(np.zeros(3), np.array([0, 0.1, 0.4])) == pytest.approx([1, 1, 0.25])


@pytest.mark.parametrize("center", [0, 1e-9])
def test_the_source_is_the_transform_up_to_the_middle_of_the_edge(design, center):
    target = {"shape": "disk", "radius": "10 deg", "edge": 16, "center": [center, 0]}
    made = design(target=target, array={"count": 10}, optimize={"method": "none"})
    phase = 2 * np.pi * np.sin(np.radians(18)) * np.hypot(made.x, made.y)
    wanted = j1(phase) / phase
    assert made.currents == pytest.approx(wanted / wanted.max(), abs=1e-3)
