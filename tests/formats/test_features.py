import json

import pytest
import shapely

from pccs.assembly.check import check
from pccs.errors import InputError
from pccs.formats.geojson import read_outline
from pccs.study.validation import parse_settings

LANDS = [
    {"NAME": "Côte Nord", "code": "004", "zone": "west", "pop": 1.0},
    {"NAME": "Ostrava Isles", "code": "036", "zone": "west", "pop": 2},
    {"NAME": "Southmark ", "code": None, "zone": "east", "pop": 3.5},
]


@pytest.fixture
def world(tmp_path):
    shapes = [shapely.box(10 * n, 0, 10 * n + 5, 5) for n in range(3)] + [shapely.Point(0, 0)]
    features = [
        {"type": "Feature", "id": f"L{n}", "properties": own, "geometry": shape.__geo_interface__}
        for n, (own, shape) in enumerate(zip([*LANDS, None], shapes, strict=True))
    ]
    path = tmp_path / "world.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.mark.parametrize(
    ("features", "chosen"),
    [
        ({"NAME": ["Côte Nord"]}, [0]),
        ({"name": ["southmark", "CÔTE NORD"]}, [0, 2]),
        ({"NAME": ["Co\u0302te Nord"]}, [0]),
        ({"code": ["36"]}, [1]),
        ({"pop": ["1", "3.5"]}, [0, 2]),
        ({"zone": ["west"]}, [0, 1]),
        ({"zone": ["west"], "pop": ["2"]}, [1]),
        ({"id": ["L2"]}, [2]),
    ],
)
def test_features_are_chosen_by_their_properties(world, features, chosen):
    expected = shapely.union_all([shapely.box(10 * n, 0, 10 * n + 5, 5) for n in chosen])
    assert read_outline(world, features).equals(expected)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ({"nme": ["x"]}, "no property 'nme'.*Did you mean 'NAME'"),
        ({"NAME": ["Côte Nord", "Ostrava"]}, "NAME is 'Ostrava'. Did you mean 'Ostrava Isles'"),
        ({"zone": ["qqq"]}, "Use one of 'west', 'east'"),
        ({"zone": ["east"], "pop": ["2"]}, "no feature has all"),
        ({"zone": ["east"], "pop": ["2", "3.5"]}, "whose pop is '2' has the other"),
    ],
)
def test_a_value_that_chooses_nothing_is_refused(world, features, message):
    with pytest.raises(InputError, match=message):
        read_outline(world, features)


def test_a_bare_geometry_has_nothing_to_choose(tmp_path):
    (tmp_path / "box.json").write_text(shapely.to_geojson(shapely.box(0, 0, 1, 1)))
    with pytest.raises(InputError, match="no features with properties"):
        read_outline(tmp_path / "box.json", {"name": ["x"]})


def test_one_map_serves_a_beam_and_its_keep_out_zone(design, world, tmp_path):
    import pccs

    seen = {"shape": "footprint", "file": world, "longitude": 0}
    quiet = seen | {"features": {"zone": "east"}, "level_db": -30}
    made = design(
        target=seen | {"features": {"code": 4}, "keep_out": [quiet]},
        array={"size": 30, "spacing": 3},
        optimize={"method": "none"},
    )
    assert "Point" not in made.metrics["warnings"]
    made.save(tmp_path / "d.nc")
    world.unlink()
    opened = pccs.open_design(tmp_path / "d.nc")
    assert [outline.bounds for outline, _ in opened.outlines] == [(0, 0, 5, 5)]
    # 22.5° from the slot is 0.067 in u.
    assert opened.target.keep_outs[0].zone.centroid.x == pytest.approx(0.067, abs=0.001)


def test_a_point_that_is_left_out_reaches_the_notes(world):
    target = {"shape": "footprint", "file": world, "longitude": 0}
    notes = check(parse_settings({"target": target, "array": {"size": 30, "spacing": 3}})).notes
    assert ["feature 4: is a Point" in note for note in notes] == [True]
