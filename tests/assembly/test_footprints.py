from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from pccs.assembly import target as building
from pccs.assembly.areas import SHAPES
from pccs.errors import InputError
from pccs.sources.source import Aperture
from pccs.study.sections.target import ShapeSettings
from pccs.study.validation import parse_settings
from tests import earth

SLOT, EXTENT = 156, (60, 60)
AIM = {"longitude": 134, "latitude": -25}
FLAG = [[0, 0], [0.06, 0], [0.06, 0.03], [0.03, 0.03], [0.03, 0.07], [0, 0.07]]


@pytest.fixture
def land(tmp_path):
    return {"shape": "footprint", "file": earth.saved_outline(tmp_path / "l"), "longitude": SLOT}


def directions(aim, east, north):
    """Return u and v, in the array's frame, of directions on the map."""
    x, y, z = earth.axes(SLOT)
    rays = np.outer(east, x) - np.outer(north, y) + np.outer(np.sqrt(1 - east**2 - north**2), z)
    return earth.axes(SLOT, aim)[:2] @ rays.T


@pytest.mark.parametrize("aim", [None, (134, -25)])
@pytest.mark.parametrize(
    "typed",
    [
        {"shape": "polygon", "vertices": FLAG, "slope": {"kind": "cosecant"}},
        {"shape": "disk", "radius": 0.03, "slope": {"kind": "isoflux"}},
        {"shape": "rectangle", "half_width": [0.03, 0.02]},
        {
            "shape": "annulus",
            "inner": 0.01,
            "outer": 0.04,
            "slope": {"kind": "table", "points": [[0, 0], [0.04, -6]]},
        },
    ],
)
def test_typed_shapes_and_slopes_keep_their_place_on_the_map(make_target, land, typed, aim):
    typed = typed | {"center": [0.04, 0.05]}
    alone = make_target(EXTENT, **typed, transition=0.005)
    pointing = AIM if aim else "nadir"
    quiet = [land | {"level_db": -30}]
    beside = make_target(EXTENT, **typed, transition=0.005, keep_out=quiet, pointing=pointing)
    east, north = np.random.default_rng(0).uniform(-0.02, 0.13, (2, 3000))
    u, v = directions(aim, east, north)
    assert_allclose(beside.desired(u, v), alone.desired(east, north), rtol=2e-3)
    assert np.array_equal(beside.in_sidelobe_zone(u, v), alone.in_sidelobe_zone(east, north))


def test_a_slope_over_a_footprint_rises_to_the_north(make_target, land):
    slope = {"kind": "table", "axis": "v", "points": [[-0.1, -6], [0, 0]]}
    target = make_target(EXTENT, **land, slope=slope, pointing=AIM)
    rays = earth.sight(SLOT, np.array([135, 135]), np.array([-30, -20]))
    south, north = target.desired(*earth.axes(SLOT, (134, -25))[:2] @ rays.T)
    assert 20 * np.log10(north / south) == pytest.approx(60 * (rays[1, 2] - rays[0, 2]))


def test_the_view_is_the_earth_wherever_the_array_points(make_target, land):
    target = make_target(EXTENT, **land, pointing=AIM, pointing_error=0.5)
    frame, rays = earth.axes(SLOT, (134, -25)), earth.sight(SLOT, *earth.visible(SLOT))
    for bearing in range(6):
        assert target.in_view(*earth.tilted(frame, 0.5, bearing)[:2] @ rays.T).all()
    assert target.view.area == pytest.approx(np.pi * np.radians(8.7 + 0.5) ** 2, rel=0.01)
    assert np.hypot(*shapely.get_coordinates(target.view).T).max() <= target.field_of_view


def test_center_leaves_the_farthest_coast_as_near_to_boresight_as_it_can_be(make_target, land):
    core = make_target(EXTENT, **land, pointing="Centre").core
    farthest = np.hypot(*shapely.get_coordinates(core).T).max()
    assert farthest == pytest.approx(shapely.minimum_bounding_radius(core), rel=0.01)


def test_the_pointing_error_widens_a_pencil_to_a_disk(make_target, land):
    beams = [land, {"shape": "pencil", "center": [0, 0.1]}]
    spot = make_target(EXTENT, beams=beams, pointing_error="0.5 deg").beams[1]
    assert spot.core.area == pytest.approx(np.pi * np.radians(0.5) ** 2, rel=2e-3)
    assert spot.region.area == pytest.approx(np.pi * (np.radians(0.5) + 1 / 60) ** 2, rel=2e-3)


DISK = {"shape": "disk", "radius": 0.05, "file": None, "longitude": None}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"pointing": "Sydney"}, "target.pointing is 'Sydney', but it must be nadir, center or"),
        ({"pointing": [134, -25]}, r"must be nadir, center or \{longitude"),
        ({"pointing": {"longitude": 134}}, r"must be nadir, center or \{longitude"),
        ({"pointing": AIM | {"latitude": 134}}, "target.pointing.latitude is 134.*-90 and 90"),
        ({"pointing": AIM | {"latitude": "25 W"}}, "target.pointing.latitude "),
        ({"pointing": AIM | {"longitude": 10}}, "target.pointing is 25° S, 10° E, beyond the limb"),
        ({"pointing_error": -0.1}, "target.pointing_error is -0.1.*Did you mean 0.1"),
        (DISK | {"pointing": "center"}, "target.pointing needs `shape: footprint`"),
        (DISK | {"pointing_error": 0.1}, "target.pointing_error needs `shape: footprint`"),
        ({"features": "Italy"}, r"target.features is 'Italy'.*\{name: Italy\}"),
        ({"features": {"name": []}}, "target.features.name must be a value"),
        (DISK | {"features": {"name": "x"}}, "target.features does not apply to `shape: disk`"),
    ],
)
def test_mistakes_get_one_line(land, typed, message):
    with pytest.raises(InputError, match=message) as caught:
        settings = parse_settings({"target": land | typed, "array": {"size": 4}})
        building.target_of(settings.target, Aperture(EXTENT))
    assert "\n" not in str(caught.value)


def test_a_pointed_array_is_in_one_slot(land):
    target = {"beams": [land, land | {"longitude": 100}], "pointing": "center"}
    with pytest.raises(InputError, match="needs one slot"):
        parse_settings({"target": target, "array": {"size": 4}})


def test_every_shape_of_the_settings_can_be_built():
    assert {*SHAPES, "footprint"} == set(ShapeSettings.variants)


@dataclass(frozen=True)
class Diamond:
    """A shape that the package has not heard of."""

    radius: float
    center: tuple[float, float]
    is_core = is_symmetric = False

    def grown(self, steps, brush):
        corners = self.radius * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]) + self.center
        return shapely.Polygon(corners).buffer(steps * brush.half_axes[0])


@pytest.mark.parametrize("is_on_earth", [False, True])
def test_a_new_shape_needs_only_its_row(design, monkeypatch, land, is_on_earth):
    monkeypatch.setitem(SHAPES, "disk", Diamond)
    target = {"shape": "disk", "radius": 0.0601, "center": [0.02, 0.07], "field_of_view": 0.2}
    if is_on_earth:
        target |= {"keep_out": [land | {"level_db": -20}]}
    made = design(target=target, array={"size": 48, "spacing": 2}, optimize={"method": "none"})
    assert made.target.region.area == pytest.approx(2 * 0.0601**2)
    north = -0.07 if is_on_earth else 0.07
    assert abs(made.pattern(0.02, north)) > 0.8 and abs(made.pattern(0.02, -north)) < 0.1
