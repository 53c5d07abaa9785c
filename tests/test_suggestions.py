import random

import pytest

from pccs.study.sections.array import ArraySettings
from pccs.study.sections.optimize import OptimizeSettings
from pccs.study.sections.target import TargetSettings
from pccs.suggestions import closest, suggest

LAYOUTS, SHAPES = list(ArraySettings.variants), list(TargetSettings.variants)
GOALS, TARGET = list(OptimizeSettings.model_fields), list(TargetSettings.model_fields)


@pytest.mark.parametrize(
    ("choices", "meanings"),
    [
        (LAYOUTS, {"gird": "grid", "linear": "line", "triangle": "triangular", "ring": "rings"}),
        (SHAPES, {"disc": "disk", "rect": "rectangle", "elliptical": "ellipse"}),
        (SHAPES, {"annular": "annulus", "Pencil beam": "pencil", "foot_print": "footprint"}),
        (GOALS, {"sll": "sll_db", "drr": "max_drr", "max_ripple": "ripple_db"}),
        (TARGET, {"centre": "center", "keepout": "keep_out", "halfwidth": "half_width"}),
        (["cos", "band", "dBi"], {"cosine": "cos", "cso": "cos", "bandwidth": "band"}),
        (["chebyshev", "dBi"], {"tchebychev": "chebyshev", "DBI": "dBi"}),
    ],
)
def test_typos_and_other_spellings_are_recognized(choices, meanings):
    assert {typed: closest(typed, choices) for typed in meanings} == meanings


@pytest.mark.parametrize(
    ("choices", "strangers"),
    [
        (LAYOUTS, "cylinder spline plane spiral random sphere circle profile"),
        (SHAPES, "square circle cone hexagon cosecant"),
        (GOALS, "max_elevation max_phase_error max_power tolerance db"),
        (TARGET, "rotation tilt direction frequency"),
        (["cos", "file"], "cosecant dipole"),
    ],
)
def test_another_word_gets_the_whole_list(choices, strangers):
    for typed in ("", *strangers.split()):
        assert suggest(typed, choices) == f"Use one of {', '.join(choices)}.", typed


@pytest.mark.parametrize("choices", [LAYOUTS, SHAPES, GOALS, TARGET])
def test_one_slip_of_the_finger_leads_back_to_the_name(choices):
    rng = random.Random(0)
    for name in choices * 5:
        at = rng.randrange(len(name) - 1)
        head, (first, second), tail = name[:at], name[at : at + 2], name[at + 2 :]
        for middle in (second, second + first, first * 2 + second, "q" + second):
            assert closest(head + middle + tail, choices) == name, head + middle + tail
