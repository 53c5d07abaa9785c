import numpy as np
import pytest

import pccs
from pccs.assembly.array_notes import describe_array
from pccs.assembly.layout import aperture_of, layout_of
from pccs.study.slices import stage_settings
from pccs.study.validation import parse_settings


def settings_of(array, **others):
    return parse_settings({"target": {"shape": "pencil"}, "array": array, **others})


def test_a_count_gives_that_many_elements_at_any_spacing():
    rng = np.random.default_rng(0)
    for count, spacing in zip(rng.integers(1, 60, (30, 2)), rng.uniform(0.1, 3, 30), strict=True):
        for layout in ("grid", "triangular"):
            array = {"layout": layout, "count": count.tolist(), "spacing": spacing}
            sites = layout_of(settings_of(array), 1)
            assert (len(sites), len(np.unique(sites.y))) == (count.prod(), count[1])
            assert sites.neighbour_distances() == pytest.approx(spacing)
            assert sites.area.sum() <= aperture_of(settings_of(array)).area * (1 + 1e-9)


@pytest.mark.parametrize(
    "array", [{"count": 4}, {"count": [4, 1]}, {"size": 1.8}, {"x": [-0.675, -0.225, 0.225, 0.675]}]
)
def test_a_line_lies_along_x(array):
    settings = settings_of({"layout": "line", "spacing": 0.45, "min_spacing": 0.4} | array)
    sites, aperture = layout_of(settings, 1), aperture_of(settings)
    assert sites.x == pytest.approx([-0.675, -0.225, 0.225, 0.675]) and not sites.y.any()
    assert aperture.is_line and aperture.size == pytest.approx((1.8, 0.45))


@pytest.mark.parametrize(
    ("array", "change"),
    [
        ({"count": 8}, {"count": 9}),
        ({"count": 8}, {"spacing": 0.6}),
        ({"layout": "line", "size": 8}, {"spacing": 0.6}),
    ],
)
def test_the_source_follows_what_sets_the_aperture(array, change):
    first, second = (
        stage_settings("source", settings_of(each)) for each in (array, array | change)
    )
    assert first != second


@pytest.mark.parametrize(
    ("array", "text"),
    [
        ({"size": [32, 16]}, "64 × 32 = 2,048 elements over 32 × 16 wavelengths (3.2 × 1.6 m)"),
        ({"layout": "line", "count": 20}, "20 elements along 10 wavelengths (1 m)"),
        (
            {"count": 4, "outline": "circle", "subarray": 2, "exclude": [1]},
            "12 elements of a 4 × 4 grid over 2 × 2 wavelengths (0.2 × 0.2 m), in 4 subarrays, "
            "1 excluded",
        ),
        (
            {"layout": "rings", "radius": 1, "counts": [3, 9]},
            "12 elements on 2 rings over 2 × 2 wavelengths (0.2 × 0.2 m)",
        ),
    ],
)
def test_an_array_is_described_by_its_count_and_size(array, text):
    assert describe_array(settings_of(array, frequency=2.99792458e9)) == text


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ({"elements": [8, 8]}, r"array.elements is not a setting. Did you mean count\?"),
        ({}, "array.size is missing. Add it or `count`, or list `x` and `y`"),
        ({"count": 8, "size": 4}, "array.count cannot stand beside `size`"),
        ({"count": 8, "x": [0, 1]}, "array.count cannot stand beside `x`"),
        ({"count": 7.5}, "must be a whole number"),
        ({"count": 5000}, "past the limit"),
        ({"layout": "line", "count": [8, 4]}, "`layout: line` takes one number"),
        ({"layout": "rings", "radius": 2, "count": 8}, "array.count does not apply"),
    ],
)
def test_mistakes_get_one_line(array, message):
    with pytest.raises(pccs.InputError, match=message):
        pccs.design(target={"shape": "pencil"}, array=array)
