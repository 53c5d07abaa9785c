import pytest

from pccs.assembly.zone_notes import describe_zones
from pccs.study.validation import parse_settings

DISK = {"shape": "disk", "radius": "12 deg"}


def sentence(axes, core, starts):
    return f"Zones in {axes}: the core is at {core}, and sidelobes begin at {starts}."


@pytest.mark.parametrize(
    ("target", "array", "wanted"),
    [
        (DISK | {"edge": 18}, {}, [("azimuth and elevation", "-12° to 12°", "-30° and 30°")]),
        (DISK | {"transition": "4°"}, {}, [("azimuth and elevation", "-8° to 8°", "-16° and 16°")]),
        (
            DISK | {"edge": 18, "center": {"azimuth": 70}},
            {"layout": "line"},
            [("azimuth", "58° to 82°", "40°")],
        ),
        (
            {"shape": "annulus", "inner": "20°", "outer": "30°", "edge": 5},
            {},
            [("azimuth and elevation", "-30° to -20° and 20° to 30°", "-35°, -15°, 15° and 35°")],
        ),
        (
            {"shape": "sector", "azimuth": 20, "elevation": [5, 40], "edge": 10},
            {"tilt": 15},
            [("azimuth", "20°", "10° and 30°"), ("elevation", "5° to 40°", "-5° and 50°")],
        ),
        (
            {"shape": "pencil", "difference": "azimuth", "edge": 10},
            {},
            [
                ("azimuth", "-5.9° and 5.9°", "-15.9° and 15.9°"),
                ("elevation", "0°", "-10° and 10°"),
            ],
        ),
    ],
)
def test_zones_are_given_in_degrees(target, array, wanted):
    settings = parse_settings({"target": target, "array": {"count": 16} | array})
    assert describe_zones(settings) == tuple(sentence(*each) for each in wanted)


def test_no_sidelobes_begin_where_two_edges_overlap():
    beams = [{"shape": "pencil", "center": {"azimuth": at}, "edge": 15} for at in (0, 20)]
    settings = parse_settings({"target": {"beams": beams}, "array": {"count": 16}})
    assert describe_zones(settings)[0] == (
        "Zones in azimuth: for beam 1, the core is at 0°, and sidelobes begin at -15°; "
        "for beam 2, the core is at 20°, and sidelobes begin at 35°."
    )
