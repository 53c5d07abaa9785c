import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from pccs.errors import InputError
from pccs.targets.footprint import EARTH_DISK, project, to_lonlat, to_uv


def test_the_earth_spans_17_4_degrees():
    assert 2 * np.degrees(np.arcsin(EARTH_DISK)) == pytest.approx(17.4, abs=0.005)


def test_directions_agree_with_vectors_and_invert():
    rng = np.random.default_rng(0)
    lon, lat = 156 + rng.uniform(-60, 60, 200), rng.uniform(-60, 60, 200)
    a, b, slot = np.radians(lon), np.radians(lat), np.radians(156)
    place = 6378.137 * np.array([np.cos(b) * np.cos(a), np.cos(b) * np.sin(a), np.sin(b)]).T
    sight = place - 42164.17 * np.array([np.cos(slot), np.sin(slot), 0])
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    u, v = to_uv(lon, lat, 156)
    assert_allclose([u, v], [sight @ [-np.sin(slot), np.cos(slot), 0], sight[:, 2]], atol=1e-12)
    assert_allclose(to_lonlat(u, v, 156), [lon, lat], atol=1e-8)


def test_hidden_places_and_directions_off_the_earth_are_nan():
    assert np.isnan(to_uv(82, 0, 0)).all() and np.isfinite(to_uv(81, 0, 0)).all()
    assert np.isnan(to_lonlat([0.152, 2], 0, 0)).all()


def test_long_edges_bend_and_holes_stay():
    outline = shapely.box(-40, 10, 40, 50).difference(shapely.box(-5, 20, 5, 30))
    shape, notes = project(outline, 0)
    rng = np.random.default_rng(1)
    lon, lat = rng.uniform(-50, 50, 2000), rng.uniform(0, 60, 2000)
    inside = shapely.contains_xy(shape, *to_uv(lon, lat, 0))
    assert list(inside) == list(shapely.contains_xy(outline, lon, lat))
    assert notes == ()


def test_parts_split_at_the_antimeridian_are_joined():
    split = shapely.MultiPolygon([shapely.box(170, 0, 180, 10), shapely.box(-180, 0, -170, 10)])
    shape, _ = project(split, -175)
    assert shape.geom_type == "Polygon"
    assert shape.hausdorff_distance(project(shapely.box(-15, 0, 5, 10), 0)[0]) < 1e-5


def test_the_whole_world_is_clipped_to_the_disk():
    shape, _ = project(shapely.box(-180, -90, 180, 90), 156)
    assert shape.area == pytest.approx(np.pi * EARTH_DISK**2, rel=1e-4)


def test_parts_beyond_the_limb_are_named():
    parts = [shapely.box(0, 0, 10, 10), shapely.box(100, 20, 110, 30), shapely.box(-91, -1, -71, 1)]
    (note,) = project(shapely.MultiPolygon(parts), 0)[1]
    assert "all of the part around 25° N, 105° E" in note
    assert "49% of the part around 0° N, 81° W" in note
    with pytest.raises(InputError, match="beyond the limb as seen from 101° W"):
        project(parts[1], -101)
