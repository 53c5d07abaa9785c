import random
import re
from contextlib import suppress

import numpy as np
import pytest

from pccs.errors import InputError
from pccs.study import overrides
from pccs.study.validation import parse_settings


def column(study, name):
    return [point.values[name] for point in study.points]


def test_cases_are_crossed_with_the_sweep_in_the_order_typed(read):
    study = read("""cases:
  dotted: {optimize.method: none}
  nested: {optimize: {method: imls}}
sweep:
  array.size: [[10, 5], 6]
  optimize: {iterations: [1, 2]}
""")
    assert (study.name, study.axes) == ("study", ["array.size", "optimize.iterations"])
    assert [(p.case, p.settings.optimize.method) for p in study.points[::4]] == [
        ("dotted", "none"),
        ("nested", "imls"),
    ]
    assert column(study, "array.size")[:4] == ["[10, 5]", "[10, 5]", "[6, 6]", "[6, 6]"]
    assert [p.settings.optimize.iterations for p in study.points] == [1, 2] * 4


@pytest.mark.parametrize(
    ("key", "typed", "values"),
    [
        ("array.spacing", "{from: 0.1, to: 0.4, step: 0.1}", [0.1, 0.2, 0.3, 0.4]),
        ("array.spacing", "{from: 0.5, to: 0.75, step: 0.1}", [0.5, 0.6, 0.7]),
        ("array.spacing", "{from: 0.5, to: 0.5, step: 1}", [0.5]),
        ("array.spacing", "{from: 15 mm, to: 3 cm, count: 3}", [0.5, 0.75, 1]),
        ("array.size.1", "[2, 90 mm]", [2, 3]),
        ("array.size", "{from: [4, 2], to: [8, 4], count: 3}", ["[4, 2]", "[6, 3]", "[8, 4]"]),
        ("target.center.0", "{from: -0.3, to: 0.1, step: 0.1}", [-0.3, -0.2, -0.1, 0, 0.1]),
        ("target.center.theta", "[0, 30 deg]", [0, 30]),
        ("optimize.sll_db", "{from: -20 dB, to: -30 dB, step: 5}", [-20, -25, -30]),
        (
            "optimize.prune_threshold",
            "{from: 1e-3, to: 0.1, count: 3, log: true}",
            [1e-3, 0.01, 0.1],
        ),
        (
            "optimize.iterations",
            "{from: 10, to: 1e3, count: 5, log: true}",
            [10, 32, 100, 316, 1000],
        ),
        ("optimize.iterations", "{from: 1, to: 3, count: 9}", [1, 2, 3]),
        ("hardware.phase_bits", "[null, 4]", [None, 4]),
        ("hardware.phase_only", "[no, yes]", [False, True]),
    ],
)
def test_swept_values_come_out_normalized(read, key, typed, values):
    # One wavelength is 30 mm.
    study = read(f"frequency: 299792458/0.03\nsweep:\n  {key}: {typed}")
    assert column(study, key) == values


def test_a_stepped_range_holds_exactly_the_decimals_that_one_would_type(read):
    rng = random.Random(0)
    for _ in range(30):
        start, step, steps = rng.randint(-400, 0), rng.randint(1, 40), rng.randint(1, 12)
        typed = f"{{from: {start}e-3, to: {start + step * steps}e-3, step: {step}e-3}}"
        values = column(read(f"sweep: {{target.center.1: {typed}}}"), "target.center.1")
        assert values == [float(f"{start + step * n}e-3") for n in range(steps + 1)]


def test_an_item_of_a_list_is_swept_without_touching_the_others(read):
    zone = "{shape: disk, radius: 0.1, center: [0.7, 0], level_db: -40}"
    study = read(
        f"target.keep_out: [&z {zone}, *z]\nsweep:\n  target.keep_out[1].level_db: [-50, -60]"
    )
    assert study.axes == ["target.keep_out.1.level_db"]
    levels = [[zone.level_db for zone in p.settings.target.keep_out] for p in study.points]
    assert levels == [[-40, -50], [-40, -60]]


def test_choosing_a_variant_drops_only_the_keys_of_the_others(read):
    study = read("""target.transition: 0.1
cases:
  square: {target: {shape: rectangle, half_width: 0.3}}
  fresh: {target: {replace: true, shape: pencil}}
  beams: {target.beams: [{shape: pencil}]}
  errors: {tolerance: {}}
""")
    square, fresh, beams, errors = (point.settings for point in study.points)
    assert (square.target.radius, square.target.transition) == (None, (0.1, 0.1))
    assert (fresh.target.shape, fresh.target.transition) == ("pencil", None)
    assert (beams.target.shape, len(beams.target.beams)) == (None, 1)
    assert (square.tolerance, errors.tolerance.trials) == (None, 200)


def test_a_setting_is_swept_only_where_it_exists(read):
    study = read("sweep:\n  array.layout: [grid, rings]\n  array.radius: [2, 3]")
    assert [tuple(p.values.values()) for p in study.points] == [
        ("grid", None),
        ("rings", 2),
        ("rings", 3),
    ]
    assert "array.radius is not swept" in study.notes[0]


def test_a_whole_section_can_be_swept(read):
    study = read("sweep:\n  element: [{kind: isotropic}, {kind: cos, q: 2}]")
    assert column(study, "element") == ['{"kind": "isotropic"}', '{"kind": "cos", "q": 2}']
    assert study.points[1].settings.element.q == 2


def test_settings_survive_the_trip_to_a_job(read):
    text = "frequency: 3 GHz\nband: [2.9 GHz, 3.2 GHz]\ntolerance: {position: 1 mm}\n"
    settings = read(text + "target.center: {theta: 17, phi: 33}").points[0].settings
    assert parse_settings(settings.model_dump(mode="json", exclude_unset=True)) == settings


SOBOL = """sobol:
  points: {points}
  seed: {seed}
  ranges:
    array.size: {{from: 4, to: 8}}
    optimize.iterations: {{from: 1, to: 4}}
    optimize.max_drr: {{from: 1, to: 1e4, log: true}}
"""


def test_sobol_samples_fill_their_ranges_evenly(read):
    study = read(SOBOL.format(points=64, seed=0))
    assert study.sampled
    # The first 2^m terms of a Sobol sequence put equally many in each dyadic interval.
    assert set(np.histogram(column(study, "array.size"), 16, (4, 8))[0]) == {4}
    assert np.bincount(column(study, "optimize.iterations")).tolist() == [0, 16, 16, 16, 16]
    assert set(np.histogram(np.log10(column(study, "optimize.max_drr")), 4, (0, 4))[0]) == {16}


def test_sobol_samples_extend_and_follow_their_seed(read):
    def samples(**options):
        return [point.values for point in read(SOBOL.format(**options)).points]

    assert samples(points=37, seed=1)[:5] == samples(points=5, seed=1)
    assert samples(points=1, seed=1) != samples(points=1, seed=2)
    crossed = read(SOBOL.format(points=3, seed=1) + "sweep: {optimize.seed: [0, 1]}")
    assert column(crossed, "array.size") == [v["array.size"] for v in samples(points=3, seed=1)] * 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "optimize: {sll_db: 25}\nsweep: {array.size: [3, 4]}",
            "below the peak. Did you mean -25[?]$",
        ),
        ("cases: {a: {}, b: {optimize.sll_db: 25}}", r"Did you mean -25\? \(case b\)$"),
        ("sweep: {array.size: [3, -4]}", r"Did you mean 4\? \(array.size = -4\)$"),
        (
            "optimize: {iteratons: 3}",
            "optimize.iteratons is not a setting. Did you mean iterations",
        ),
        ("sweeps: {array.size: [3]}", "Did you mean sweep"),
        ("sweep: {iterations: [3]}", "Did you mean optimize.iterations"),
        ("cases: {a: {sweep: {}}}", "sweep belongs to the whole study"),
        ("cases: [a, b]", "cases must name"),
        ("cases: {a: imls}", "cases.a must be a block"),
        ("cases: {a: {array: {layout: rings, radius: 2, size: 3}}}", "size does not apply"),
        ("cases: {a: {array.size: 3}}\nsweep: {array.size: [4]}", "cases.a sets array.size, which"),
        ("sweep: {}", "sweep is empty"),
        ("sweep: {array.size: []}", "sweep.array.size is empty"),
        ("sweep: {array.size: 4}", "must be a list"),
        ("sweep: {array.size: [4, 4.0]}", "has 4.0 twice"),
        ("sweep: {array.size: [4], array.size.0: [5]}", "also swept"),
        ("sweep: {array.size: [4], array: {size: [5]}}", "also swept"),
        ("sweep: {array.radius: [4, 5]}", "applies to no point"),
        ("sweep: {array.size: {from: 4, to: 5}}", "either `step` or `count`"),
        ("sweep: {array.size: {from: 4, to: 5, stp: 1}}", "Did you mean step"),
        ("sweep: {array.size: {from: 4, to: 5, step: 0}}", "never reaches"),
        ("sweep: {array.size: {from: 4, to: 5, step: -1}}", "never reaches"),
        ("sweep: {array.size: {from: 4, to: 5, count: 0}}", "count is 0"),
        ("sweep: {array.size: {from: 0, to: 5, count: 3, log: true}}", "cross zero"),
        ("sweep: {array.size: {from: 4, to: 90 mm, count: 3}}", "Give each part its unit"),
        ("sweep: {target.keep_out.0.level_db: [-40]}", "no such item"),
        ("sweep: {target.keep_out.level_db: [-40]}", "needs an item's number"),
        ("sweep: {array.size: {from: 1, to: 9, step: 1e-300}}", "limit of 200,000"),
        (
            "sweep: {array.size: &r {from: 1, to: 9, count: 999}, array.spacing: *r}",
            "998,001 points",
        ),
        ("sobol: {points: 1e9, ranges: {array.size: [4]}}", "limit of 200,000"),
        ("sobol: {points: 4}", "sobol.ranges is missing"),
        ("name: ../up", "names a folder"),
        ("name: ..", "names a folder"),
        ("name: Store", "names a folder"),
        ("name: '{batch}'", "names a folder"),
        ('name: "a\\nb"', "names a folder"),
    ],
)
def test_a_bad_study_gets_one_line_with_the_key_and_a_remedy(refusal, text, expected):
    assert re.search(expected, refusal(text))


def test_misplaced_values_never_cause_a_traceback(read):
    rng = random.Random(1)
    keys = [
        "target",
        "target.shape",
        "target.center",
        "target.center.0",
        "target.center.theta",
        "target.beams",
        "target.beams.0",
        "target.slope",
        "target.slope.kind",
        "target.keep_out",
        "array",
        "array.layout",
        "array.size",
        "array.size.1",
        "array.counts",
        "array.counts.0",
        "array.columns",
        "array.columns.x",
        "array.file",
        "band.0",
        "optimize",
        "optimize.method",
        "optimize.seed.x",
        "tolerance",
        "output.pareto",
        "frequency",
        "source.kind",
    ]
    values = [
        "null",
        "[]",
        "{}",
        "1",
        "-1.5",
        "x",
        "true",
        "[1, 2]",
        "[[1], {a: 1}]",
        "{a: 1}",
        "{replace: 1}",
        "{replace: true}",
        "rings",
        "[null]",
        "{from: 1, to: [2], count: 2}",
        "{from: 1, to: 2, count: 2}",
        "{theta: 3}",
        "1e999",
        "pencil",
    ]
    forms = ("{}", "cases: {{a: {{{}}}}}", "sweep: {{{}}}", "sobol: {{points: 2, ranges: {{{}}}}}")
    accepted = 0
    for _ in range(800):
        lines = []
        for form in rng.sample(forms, rng.randint(1, 2)):
            value = rng.choice(values).strip()
            lines.append(form.format(f"{rng.choice(keys)}: {rng.choice([value, f'[{value}]'])}"))
        with suppress(InputError):
            accepted += bool(read("\n".join(lines)).points)
    assert accepted > 10


def test_a_case_with_another_shape_inherits_any_edge_but_a_sectors():
    case = {("target", "shape"): "pencil"}
    for shape, edge in (("sector", None), ("disk", 10)):
        merged = overrides.apply({"target": {"shape": shape, "edge": 10}}, case)
        assert merged["target"].get("edge") == edge
