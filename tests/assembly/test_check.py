import pytest

import pccs
from pccs.study.slices import STAGES, stage_settings
from pccs.study.validation import parse_settings

BASE = {"target": {"shape": "disk", "radius": 0.3}, "array": {"size": 5}}
RINGS = {"layout": "rings", "radius": 2}
DISK = BASE["target"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"optimize": {"sll_db": 25}}, r"optimize.sll_db is 25, .*Did you mean -25\?"),
        ({"optimize": {"ripple_db": -1}}, r"optimize.ripple_db is -1, .*Did you mean 1\?"),
        ({"optimize": {"iteratons": 5}}, r"optimize.iteratons is not .*Did you mean iterations\?"),
        ({"optimize": {"method": "imsl"}}, r"Did you mean imls\?"),
        ({"optimize": {"iterations": 2.5}}, "must be a whole number"),
        ({"optimize": {"iterations": True}}, "must be a number"),
        ({"optimize": {"sll_db": float("nan")}}, "finite"),
        ({"optimize": {"ripple_db": "0,5"}}, "decimals with a point"),
        ({"array": {"size": "15 cm"}}, r"array.size\S* is in cm, which needs a frequency"),
        ({"array": {"size": [1, 2, 3]}}, "one number or a pair"),
        ({"array": {"size": 5, "radius": 2}}, "array.radius does not apply to `layout: grid`"),
        ({"array": {"size": 5, "spacing": 6}}, "array.spacing is 6 wavelengths, more than"),
        ({"array": {"size": 1000}}, "past the limit of 2,000,000"),
        ({"array": {"size": 5000, "spacing": 500}}, "past the limit of 100,000,000"),
        ({"array": {"size": 1e9}}, "past the limit"),
        ({"array": RINGS | {"spacing": 1e-12}}, "past the limit"),
        ({"array": RINGS | {"counts": [5, 9]}}, "array.counts lists 2 rings, but there are 4"),
        ({"array": {"layout": "file", "file": "absent.csv"}}, "array.file is .* no file"),
        ({"target": DISK | {"center": [0.9, 0]}}, "target reaches sin θ = 1.2, outside visible"),
        ({"target": DISK | {"radius": 20}}, "not degrees"),
        ({"target": DISK | {"radius": 0.1}}, r"transition is \[0.2, 0.2\] \(1 / .*empty core"),
        ({"target": DISK | {"field_of_view": 0.05}}, "target.field_of_view is 0.05"),
        ({"target": DISK | {"slope": {"kind": "cosecant"}}}, "infinite at v = 0"),
        ({"target": DISK | {"keep_out": [DISK | {"level_db": -50}]}}, r"keep_out\[0\] overlaps"),
        ({"target": {"beams": [DISK, DISK]}}, r"beams\[1\] overlaps"),
        ({"target": {"shape": "annulus", "outer": 0.3}}, "target.inner is missing"),
        (
            {"target": {"shape": "polygon", "vertices": [[0, 0], [0.5, 0.5], [0.5, 0], [0, 0.5]]}},
            "crosses itself",
        ),
        ({"element": {"q": 2}}, "element.q does not apply .* set `kind` to cos"),
        ({"band": 10}, "Write 10% or 0.1"),
    ],
)
def test_bad_settings_get_one_line_with_the_key(change, message):
    with pytest.raises(pccs.InputError, match=message) as caught:
        pccs.design(**BASE | change)
    assert "\n" not in str(caught.value)


def test_units_and_spellings_normalize():
    settings = parse_settings(
        {
            "frequency": "2.99792458e9",
            "target": DISK | {"transition": "1/20", "center": {"theta": 30, "phi": 180}},
            "array": {"size": ["0.5 m", "400mm"], "spacing": "5e-1"},
            "band": ["2.848028351 GHz", "3147.820809 MHz"],
        }
    )
    assert (settings.array.size, settings.array.spacing) == ((5, 4), (0.5, 0.5))
    assert (settings.target.transition, settings.target.center) == ((0.05, 0.05), (-0.5, 0))
    assert settings.band_edges == pytest.approx((0.95, 1.05))
    assert parse_settings(settings.model_dump(mode="json")) == settings


@pytest.mark.parametrize(
    ("change", "first_stage"),
    [
        ({"target": DISK | {"radius": 0.4}}, "source"),
        ({"array": {"size": 6}}, "source"),
        ({"array": {"size": 5, "spacing": 0.6}}, "discretize"),
        ({"optimize": {"iterations": 3}}, "optimize"),
        ({"element": {"kind": "cos"}}, "optimize"),
        ({"hardware": {"phase_bits": 3}}, "optimize"),
        ({"band": 0.1}, "optimize"),
        ({"output": {"pattern_samples": 0}}, "measure"),
        ({"tolerance": {"trials": 3}}, "tolerance"),
    ],
)
def test_a_setting_belongs_to_the_first_stage_that_needs_it(change, first_stage):
    plain, changed = parse_settings(BASE), parse_settings(BASE | change)
    differing = [s for s in STAGES if stage_settings(s, plain) != stage_settings(s, changed)]
    assert differing[0] == first_stage
