import json

import pytest

from pccs.assembly.check import check
from pccs.assembly.modes import modes_of
from pccs.errors import InputError
from pccs.study.slices import stage_settings
from pccs.study.validation import parse_settings

STUDY = """
array: {count: 8}
target: {shape: disk, radius: 0.3, transition: 0.15}
optimize: {sll_db: -20}
"""


def test_a_mode_is_merged_as_a_case_is(read):
    text = """modes:
      same:
      7: {target.shape: pencil, optimize: {sll_db: -25}}
      fresh: {target: {replace: true, shape: disk, radius: 0.4}}"""
    settings = read(STUDY + text, base="").points[0].settings
    same, pencil, fresh = (mode.settings for mode in modes_of(settings))
    assert (same.target.radius, same.optimize.sll_db) == (0.3, -20)
    assert (pencil.target.radius, pencil.target.transition) == (None, (0.15, 0.15))
    assert pencil.optimize.sll_db == -25
    assert (fresh.target.radius, fresh.target.transition) == (0.4, None)
    assert parse_settings(json.loads(settings.model_dump_json())) == settings


def test_the_settings_of_modes_can_be_swept(read):
    text = """modes: {own: {target.radius: 0.5}, heir: }
sweep:
  target.radius: [0.3, 0.35]
  modes.own.optimize.sll_db: [-22, -24]
"""
    last = read(STUDY + text, base="").points[-1]
    assert last.values == {"target.radius": 0.35, "modes.own.optimize.sll_db": -24}
    own, heir = (mode.settings for mode in modes_of(last.settings))
    assert (own.target.radius, own.optimize.sll_db) == (0.5, -24)
    assert (heir.target.radius, heir.optimize.sll_db) == (0.35, -20)


def test_the_order_and_the_goals_of_modes_are_in_the_keys(read):
    texts = "{a: , b: }", "{b: , a: }", "{a: , b: {optimize.sll_db: -21}}"
    points = [read(f"{STUDY}modes: {text}", base="").points[0].settings for text in texts]
    assert len({str(stage_settings("optimize", each)) for each in points}) == 3
    assert stage_settings("source", points[0]) == stage_settings("source", points[2])


def test_steering_moves_a_sector_and_keeps_the_other_angle(read):
    text = """array: {count: 8, tilt: 10}
target: {shape: sector, azimuth: [-5, 15], elevation: [2, 8], edge: 15}
modes: {s: {steer: {azimuth: [-20 deg, 30]}}}"""
    left, right = modes_of(read(text, base="").points[0].settings)
    assert (left.name, left.direction) == ("s_az-20_el5", (-20, 5))
    assert (right.settings.target.azimuth, right.settings.target.elevation) == ((20, 40), (2, 8))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("modes: []", "must name one or more modes"),
        ("modes: {a: 3}", "modes.a must be a block"),
        ("modes: {a: {array.count: 4}}", "modes.a.array cannot differ between modes"),
        ("modes: {a: {optimize.max_elements: 4}}", "Set optimize.max_elements for the whole"),
        ("modes: {a: {stear: {azimuth: 4}}}", "Did you mean steer"),
        ("modes: {a: , b: {optimize.sll_db: 20}}", r"Did you mean -20\? \(mode b\)"),
        ("modes: {a: {target: {replace: true}}}", r"target .*is missing.*\(mode a\)"),
        ("modes: {a: {steer: {azimuth: [0, 0]}}}", "modes.a.steer.azimuth has an angle twice"),
        ("modes: {a: {steer: {azimuth: 120}}}", "behind the array"),
        ("modes: {a: {steer: {}}}", "steer.azimuth is missing"),
        ("modes: {a: {steer: {azimuth: {from: 0, to: 5}}}}", "either `step` or `count`"),
        ("modes: {a: {steer: {azimuth: [0, 80]}}}", r"\(mode a_az80_el0\)"),
        ("modes: {a: {steer: {azimuth: 0}}, a_az0_el0: }", "two beams of the name"),
        ("modes: {a: {target.radius: 0.4}}\nsweep: {target.radius: [0.2, 0.3]}", "reaches no mode"),
        ("modes: {a: }\noptimize.method: imls\noptimize.max_elements: 9", "cannot choose the elem"),
        (
            "modes: {a: {steer: {azimuth: &r {from: 0, to: 9, count: 200}, elevation: *r}}}",
            "40,000 beams, past the limit",
        ),
        (
            "modes: {a: {steer: {azimuth: {from: 0, to: 9, count: 9999}}}}\n"
            "cases: {c: {array.count: 40}}",
            "past the limit of 20,000 beams or 5,000,000 beams × elements",
        ),
        (
            f"modes: {json.dumps(dict.fromkeys('abcdefghijklmnopq'))}\noptimize.max_elements: 9",
            "at most 16 can choose their sites together",
        ),
    ],
)
def test_a_mode_that_does_not_fit_is_refused_in_one_line(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        check(read(STUDY + text, base="").points[0].settings)
    assert "\n" not in str(caught.value)
