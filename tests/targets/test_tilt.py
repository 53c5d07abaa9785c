"""`array.tilt`: directions in degrees count from the horizon, and u and v stay the array's."""

import numpy as np
import pytest

import pccs
from pccs.assembly.layout import aperture_of
from pccs.assembly.target import target_of
from pccs.errors import InputError
from pccs.report.views import Views
from pccs.study.validation import parse_settings
from pccs.targets.angles import to_degrees, to_uv
from pccs.targets.zones import inside
from tests.horizon import axes_of, field_at, on_face, ray

NONE = {"method": "none"}


def tilted(tilt, **target):
    settings = parse_settings({"target": target, "array": {"size": 10, "tilt": tilt}})
    return target_of(settings.target, aperture_of(settings))[0]


def sky(tilt, seed=0, count=20_000):
    """Return azimuth, elevation, u and v of random directions in front of the face."""
    rng = np.random.default_rng(seed)
    azimuth, elevation = rng.uniform(-180, 180, count), rng.uniform(-90, 90, count)
    u, v, w = on_face(azimuth, elevation, tilt)
    return (each[w > 0.02] for each in (azimuth, elevation, u, v))


def assert_covers(zone, u, v, depth):
    """`depth` is the degrees by which each direction lies inside the zone."""
    assert (depth > 0.1).any()
    is_clear = np.abs(depth) > 0.1
    assert np.array_equal(inside(zone, u, v)[is_clear], depth[is_clear] > 0)


@pytest.mark.parametrize("tilt", [-90, -12, 0.01, 15, 60, 90])
def test_degrees_go_to_the_face_and_back(tilt):
    azimuth, elevation, u, v = sky(tilt)
    assert np.allclose(to_uv(azimuth, elevation, tilt), (u, v))
    assert np.allclose(to_degrees(u, v, tilt), (azimuth, elevation))


@pytest.mark.parametrize("seed", range(10))
def test_a_sector_and_its_edge_lie_at_the_true_angles(seed):
    rng = np.random.default_rng(seed)
    tilt, edge = rng.uniform(-80, 80), rng.uniform(5, 50)
    middle = np.array([rng.uniform(-30, 30), np.clip(tilt + rng.uniform(-20, 20), -70, 70)])
    half = rng.uniform(5, 19, 2)
    across, up = np.transpose([middle - half, middle + half]).tolist()
    target = tilted(tilt, shape="sector", azimuth=across, elevation=up, edge=edge)
    azimuth, elevation, u, v = sky(tilt, seed)
    depth = np.min(half - np.abs(np.column_stack([azimuth, elevation]) - middle), axis=1)
    assert_covers(target.core, u, v, depth)
    over_a_pole = np.maximum(elevation + up[1], -elevation - up[0]) - 180
    assert_covers(target.surround, u, v, np.maximum(depth, over_a_pole) + edge)


@pytest.mark.parametrize(("tilt", "wide"), [(15, 90), (-30, 90), (-30, 180), (70, 180)])
def test_the_ground_is_kept_out_as_far_as_the_face_sees_it(tilt, wide):
    ground = {"shape": "sector", "azimuth": [-wide, wide], "elevation": [-90, -5], "level_db": -30}
    target = tilted(tilt, shape="pencil", center={"elevation": 30}, keep_out=[ground])
    azimuth, elevation, u, v = sky(tilt)
    depth = np.minimum(-5 - elevation, wide - np.abs(azimuth) if wide < 180 else 90)
    assert_covers(target.keep_outs[0].zone, u, v, depth)


def test_a_sector_all_round_has_no_seam():
    target = tilted(90, shape="sector", azimuth=[-180, 180], elevation=[50, 90], edge=10)
    assert target.core.area == pytest.approx(np.pi * np.cos(np.radians(50)) ** 2, rel=1e-4)
    assert target.surround.length == pytest.approx(2 * np.pi * np.cos(np.radians(40)), rel=1e-4)


def test_a_sector_without_an_edge_grows_by_two_transitions():
    target = tilted(20, shape="sector", azimuth=0, elevation=[5, 40], transition=[0.05, 0.1])
    low, high = np.sin(np.radians([-15, 20]))
    assert target.surround.bounds == pytest.approx((-0.1, low - 0.2, 0.1, high + 0.2))
    assert target.beams[0].is_fan


@pytest.mark.parametrize("tilt", [-25, 40])
def test_shapes_in_degrees_keep_their_place_against_the_horizon(tilt):
    azimuth, elevation, u, v = sky(tilt)
    center = {"azimuth": 30, "elevation": 10}
    disk = tilted(tilt, shape="disk", radius="20 deg", center=center, transition="4 deg")
    off = np.degrees(np.arccos(ray(azimuth, elevation) @ ray(30, 10)))
    assert_covers(disk.core, u, v, 16 - off)
    assert_covers(disk.surround, u, v, 24 - off)

    box = tilted(tilt, shape="rectangle", half_width=["25 deg", "10 deg"], center=center)
    aside, up = (np.abs(ray(azimuth, elevation) @ ray(*axis)) for axis in ((120, 0), (30, 100)))
    depth = np.minimum(25 - np.degrees(np.arcsin(aside)), 10 - np.degrees(np.arcsin(up)))
    assert_covers(box.region, u, v, np.minimum(depth, 90 - off))

    corners = [[f"{a} deg", f"{e} deg"] for a, e in ((-30, 2), (40, 2), (40, 30), (-30, 30))]
    depth = np.minimum(35 - np.abs(azimuth - 5), 14 - np.abs(elevation - 16))
    assert_covers(tilted(tilt, shape="polygon", vertices=corners).region, u, v, depth)


@pytest.mark.parametrize("center", [[0.2, -0.1], {"theta": 20, "phi": 60}, None])
def test_u_v_theta_and_phi_stay_with_the_array(center):
    upright, raised = (tilted(t, shape="disk", radius=0.3, center=center) for t in (0, 30))
    assert raised.core.equals(upright.core)


def test_subarrays_are_steered_against_the_horizon():
    array = {"count": 6, "subarray": [1, 3], "subarray_steer": {"elevation": -8}, "tilt": -5}
    settings = parse_settings({"target": {"shape": "pencil"}, "array": array})
    assert settings.array.subarray_steer == pytest.approx(on_face(0, -8, -5)[:2])


def test_slopes_follow_the_true_angles():
    azimuth, elevation, u, v = sky(20)
    kept = (np.abs(azimuth) < 30) & (elevation > 10) & (elevation < 40)
    azimuth, elevation, u, v = (each[kept] for each in (azimuth, elevation, u, v))
    off_nadir = np.arccos(ray(azimuth, elevation)[:, 2])
    orbit = 1 + 500 / 6378.137
    slant = orbit * np.cos(off_nadir) - np.sqrt(1 - (orbit * np.sin(off_nadir)) ** 2)
    points = [[-50, 0], [50, -20]]
    for slope, wanted in (
        ({"kind": "cosecant"}, 1 / np.sin(np.radians(elevation))),
        ({"kind": "table", "axis": "elevation", "points": points}, 10 ** (-elevation / 100)),
        ({"kind": "table", "axis": "azimuth", "points": points}, 10 ** (-azimuth / 100)),
        ({"kind": "isoflux", "altitude_km": 500}, slant),
    ):
        target = tilted(20, shape="sector", azimuth=[-30, 30], elevation=[10, 40], slope=slope)
        ratio = target.desired(u, v) / wanted
        assert ratio == pytest.approx(ratio[0])


def test_a_tilted_face_lays_its_cosecant_over_the_true_elevations(design):
    made = design(
        target={
            "shape": "sector",
            "elevation": [5, 40],
            "edge": {"azimuth": 30, "elevation": 10},
            "slope": {"kind": "cosecant"},
        },
        array={"count": [6, 16], "tilt": 15},
        optimize={"sll_db": -20, "ripple_db": 1, "objective": "goals"},
    )
    elevation = np.linspace(5, 40, 701)
    ripple = np.ptp(20 * np.log10(field_at(made, 0, elevation) * np.sin(np.radians(elevation))))
    assert made.metrics["mask_met"] and ripple <= 1
    assert made.metrics["mask_ripple_db"] == pytest.approx(ripple, abs=0.01)


@pytest.mark.parametrize(("tilt", "aim"), [(15, (35, -10)), (-40, (-20, -55)), (80, (150, 60))])
def test_the_columns_count_from_the_horizon(design, tmp_path, tilt, aim):
    center = {"azimuth": aim[0], "elevation": aim[1]}
    array = {"count": 14, "tilt": tilt}
    design(target={"shape": "pencil", "center": center}, array=array, optimize=NONE).save(
        tmp_path / "tilted.nc"
    )
    made = pccs.open_design(tmp_path / "tilted.nc")
    figures, step = made.metrics, np.arange(-20, 20, 0.005)
    assert made.target.center == pytest.approx(on_face(*aim, tilt)[:2])
    assert (figures["peak_az_deg"], figures["peak_el_deg"]) == pytest.approx(aim, abs=0.01)
    for name, path in (("az", (aim[0] + step, aim[1])), ("el", (aim[0], aim[1] + step))):
        width = np.ptp(step[field_at(made, *path) > field_at(made, *aim) / np.sqrt(2)])
        assert figures[f"beamwidth_{name}_deg"] == pytest.approx(width, abs=0.02)


def test_a_scan_range_lies_along_the_horizon(design):
    made = design(
        target={"shape": "pencil", "center": {"elevation": 5}, "scan": [40, 10]},
        array={"count": 8, "spacing": 0.6, "tilt": 25},
        optimize=NONE,
    )
    aims = made.target.scan.outline + complex(*made.target.center)
    aside, up, ahead = axes_of(25).T @ [aims.real, aims.imag, np.sqrt(1 - np.abs(aims) ** 2)]
    azimuth, elevation = np.degrees([np.arctan2(aside, ahead), np.arcsin(up)])
    assert np.maximum(np.abs(azimuth) / 40, np.abs(elevation - 5) / 10) == pytest.approx(1)

    # The worst steering is the one that brings a grating lobe furthest into view.
    worst = made.metrics["scan_az_deg"], made.metrics["scan_el_deg"]
    assert abs(worst[0]) <= 40 + 1e-6 and abs(worst[1] - 5) <= 10 + 1e-6
    u0, v0, _ = on_face(*worst, 25)
    steered = np.exp(-2j * np.pi * (made.x * u0 + made.y * v0))
    phi = np.linspace(0, 2 * np.pi, 3000)
    on_rim = np.exp(2j * np.pi * (np.outer(np.cos(phi), made.x) + np.outer(np.sin(phi), made.y)))
    level_db = 20 * np.log10(np.abs(on_rim @ steered).max() / 64)
    assert made.metrics["scan_mask_sll_db"] == pytest.approx(level_db, abs=0.05)


def test_the_map_of_a_sector_is_in_true_degrees(design):
    target = {"shape": "sector", "azimuth": [10, 30], "elevation": [20, 40], "edge": 15}
    made = design(target=target, array={"count": 8, "tilt": 30}, optimize=NONE)
    views = Views(made)
    level = views.map(made.pattern, 100, 1000)
    azimuth, elevation = np.meshgrid(
        *(
            low + (high - low) * (np.arange(n) + 0.5) / n
            for (low, high), n in zip(views.box, level.shape[::-1], strict=True)
        )
    )
    ahead = on_face(azimuth, elevation, 30)[2]
    wanted = field_at(made, azimuth, elevation) / made.dataset.attrs["peak_field"]
    assert views.box == pytest.approx(np.array([[-180, 180], [-60, 90]]))
    assert 10 ** (level[ahead > 0] / 20) == pytest.approx(wanted[ahead > 0], abs=1e-5)
    assert np.isnan(level[ahead < -0.05]).all()


@pytest.mark.parametrize(
    ("target", "array", "words"),
    [
        ({"shape": "pencil", "center": {"elevation": -70}}, {}, "center lies behind the tilted"),
        ({"shape": "sector", "azimuth": [-90, 90], "elevation": [-5, 9]}, {}, "behind the tilted"),
        ({"shape": "sector", "elevation": [-90, -80]}, {}, "behind the tilted"),
        ({"shape": "pencil", "center": {"elevation": -9}, "scan": [88, 0]}, {}, "past the horizon"),
        ({"shape": "pencil"}, {"layout": "line"}, "array.tilt turns the array about x"),
        ({"shape": "pencil"}, {"tilt": 120}, "array.tilt is 120"),
        ({"shape": "pencil"}, {"tilt": "steep"}, "array.tilt is 'steep'"),
    ],
)
def test_what_a_tilted_face_cannot_do_is_refused(design, target, array, words):
    with pytest.raises(InputError, match=words):
        design(target=target, array={"count": 8, "tilt": 30} | array, optimize=NONE)
