"""Targets in degrees, as people type them and as they get them wrong."""

import pytest

import pccs
from pccs.assembly.check import check
from pccs.study.slices import stage_settings

GRID, LINE = "array: {count: 12}\n", "array: {layout: line, count: 12}\n"


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("shape: sector, azimuth: [30, -30]", r"azimuth is \[30, -30\].* Write \[-30, 30\]"),
        ("shape: sector, azimuth: [0, 120]", "azimuth reaches 120 degrees, behind the array"),
        ("shape: sector, elevation: [0, 5, 10]", "elevation has 3 values"),
        ("shape: sector, azimuth: 1 rad", "unit must be one of deg, °"),
        ("shape: sector, edge: -5", "edge is -5, .* Did you mean 5"),
        ("shape: sector, edge: [5, 10]", "edge must be one number, or name its axes"),
        ("shape: sector, edge: {az: 5}", "edge must be one number, or name its axes"),
        ("shape: sector, edge: {elevation: [5, 0]}", "edge.elevation is 0"),
        ("shape: sector, center: {azimuth: 5}", "center does not apply to `shape: sector`"),
        ("shape: sector, elevation: [0, 40], slope: {kind: cosecant}", "at elevation = 0"),
        ("shape: disk, radius: 0.3, edge: 95", "edge is 95, but only a sector's may pass 90"),
        ("shape: disk, radius: 20", "not degrees, unless they say `deg`"),
        ("shape: disk, radius: 100 deg", "radius is '100 deg', but .* at most 90"),
        ("shape: disk, radius: -20 deg", "Did you mean 20 deg"),
        ("shape: disk, radius: 40 deg, center: {azimuth: 60}", "reaches past the horizon"),
        ("shape: disk, radius: 10 deg, transition: 12 deg", r"\[12 deg, 12 deg\], .* empty core"),
        ("shape: disk, radius: 40 deg, field_of_view: 20 deg", "field_of_view is 20 deg"),
        ("shape: disk, radius: 0.3, transition: 50 deg", "transition .* at most 45 degrees"),
        ("shape: rectangle, half_width: [20 deg, 10]", "half_width has degrees beside a bare"),
        ("shape: annulus, inner: 0.1, outer: 30 deg", "inner mixes degrees and sin θ"),
        ("shape: annulus, inner: 40 deg, outer: 30 deg", "inner is 40 deg, but must be below"),
        ("shape: polygon, vertices: [[0, 0], [9 deg, 0], [0, 0.5]]", "vertices mixes degrees"),
        ("shape: pencil, center: 30 deg", r"Write \{azimuth: 30 deg\}"),
        ("shape: pencil, center: [30 deg, 0.2]", "center has degrees beside a bare"),
        ("shape: pencil, center: {azimuth: 100}", "azimuth = 100, behind the array"),
        ("shape: pencil, center: {azimuth: 10, theta: 5}", r"center must be \[u, v\], or in deg"),
        ("shape: pencil, center: {azimuth: left}", "center.azimuth is 'left'"),
        ("shape: pencil, difference: true", "difference is True, .* azimuth, elevation"),
        ("shape: pencil, difference: azimuth, center: [0.95, 0]", "lobe .* past the horizon"),
        ("shape: pencil, null_db: -40", "null_db needs `difference`"),
        ("shape: pencil, difference: azimuth, null_db: 40", "Did you mean -40"),
        ("shape: disk, radius: 0.3, difference: azimuth", "`shape` to pencil"),
        (
            "shape: disk, radius: 0.5, slope: {kind: table, points: [[0, 0], [30 deg, 3]]}",
            "points is in degrees. Set `axis`",
        ),
    ],
)
def test_a_mistake_gets_one_line(read, target, message):
    assert_refused(read, f"target: {{{target}}}\n" + GRID, message)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("shape: sector, elevation: [5, 40]", "target misses the plane v = 0"),
        ("shape: pencil, center: 0.3", "target misses the plane v = 0"),
        ("shape: pencil, difference: elevation", "Set it to azimuth"),
        ("shape: sector, azimuth: [5, 40], slope: {kind: cosecant, axis: v}", "to u or azimuth"),
        ("shape: disk, radius: 0.1", r"transition is 0.167 \(1 / aperture extent\)"),
        (
            "shape: pencil, keep_out: [{shape: disk, center: 0.5, radius: 0.1, level_db: -40}]",
            r"keep_out\[0\] misses the plane",
        ),
    ],
)
def test_a_mistake_on_a_line_gets_one_line(read, target, message):
    assert_refused(read, f"target: {{{target}}}\n" + LINE, message)


def assert_refused(read, text, message):
    with pytest.raises(pccs.InputError, match=message) as caught:
        check(read("", text).points[0].settings)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("typed", ["30 deg", "30°", "30 Degrees", "30deg", "3e1 º"])
def test_degrees_however_they_are_spelt(read, typed):
    radius = read("", f"target: {{shape: disk, radius: {typed}}}\n" + GRID).points[0].settings
    assert radius.target.radius == pytest.approx(0.5)
    assert stage_settings("source", radius)["target"]["radius"] == "30 deg"


@pytest.mark.parametrize("typed", ["{azimuth: 30, elevation: 60}", "[30 deg, 60 deg]"])
def test_a_direction_in_azimuth_and_elevation(read, typed):
    study = read("", f"target: {{shape: pencil, center: {typed}}}\n" + GRID)
    assert study.points[0].settings.target.center == pytest.approx((0.25, 0.75**0.5))


@pytest.mark.parametrize(
    ("target", "sweep", "values"),
    [
        ("disk", "target.radius: {from: 30 deg, to: 90°, step: 60}", [0.5, 1]),
        ("pencil", "target.center.azimuth: {from: -30, to: 30 deg, count: 3}", [-30, 0, 30]),
        ("pencil", "target.center: {elevation: [0, 5]}", [0, 5]),
        ("sector", "target.azimuth: [[-5, 5], [0, 20]]", ["[-5, 5]", "[0, 20]"]),
        ("sector", "target.elevation.1: {from: 20, to: 40, step: 20 deg}", [20, 40]),
        ("sector", "target.edge: {from: 5, to: 10, count: 2}", [5, 10]),
        ("sector", "target.edge.azimuth: [5, 10 deg]", [5, 10]),
        ("sector", "optimize.max_drr: {from: 0 dB, to: 40 dB, step: 20}", [1, 10, 100]),
    ],
)
def test_degrees_and_decibels_can_be_swept(read, target, sweep, values):
    study = read(f"sweep:\n  {sweep}\n", f"target: {{shape: {target}}}\n" + GRID)
    assert [point.values[study.axes[0]] for point in study.points] == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep: {target.radius: {from: 0.1, to: 30 deg, count: 3}}", "from is 0.1, which by"),
        ("sweep: {optimize.max_drr: {from: 10 dB, to: 20, step: 5}}", "to is 20, which by"),
        ("optimize: {max_drr: -20 dB}", "Did you mean 20 dB?"),
        ("optimize: {max_drr: 20 deg}", "its unit must be one of dB"),
    ],
)
def test_a_bare_number_is_not_taken_for_degrees_or_decibels(refusal, text, message):
    assert message in refusal(text)
