"""`optimize.min_yield`, on small lines, against draws and sums that use none of pccs."""

import numpy as np
import pytest

import pccs
from pccs.assembly.as_built import built_limits
from pccs.assembly.margins import Margins
from pccs.assembly.problem import problem_of
from pccs.errors import InputError
from pccs.stages import discretize, source
from pccs.study.slices import stage_settings
from pccs.study.validation import parse_settings
from scripts.check_yield import share_passing

LINE = {
    "target": {"shape": "pencil", "transition": 0.11},
    "array": {"layout": "line", "count": 16},
    "optimize": {"sll_db": -22},
    "tolerance": {"amplitude_db": 0.2, "phase_deg": 2, "trials": 1},
}


def asking(share, **sections):
    sections = LINE | sections
    return sections | {"optimize": sections["optimize"] | {"min_yield": share}}


def test_margins_give_the_yield_and_little_more(design, tmp_path):
    plain, made = design(**LINE), design(**asking("70%"))
    assert share_passing(plain, LINE, 0) < 0.1
    assert 0.66 < share_passing(made, LINE, 0) < 0.88
    assert made.metrics["mask_met"] and made.metrics["confirmed_yield"] >= 0.7
    made.save(tmp_path / "design.nc")
    assert pccs.open_design(tmp_path / "design.nc").settings.optimize.sll_db == -22


def test_a_floor_above_the_goal_is_named_with_its_cause(design):
    errors = {"amplitude_db": 0.1, "phase_deg": 20, "trials": 1}
    metrics = design(**asking("50%", tolerance=errors)).metrics
    assert metrics["mask_sll_db"] <= -22 and metrics["confirmed_yield"] < 0.5
    assert metrics["goals_met"] is metrics["mask_met"] is False
    assert "floor" in metrics["missed"] and "tolerance.phase_deg matters most" in metrics["missed"]


def test_an_envelope_is_tightened_by_one_field_all_along():
    envelope = {"upper": [[20, -20], [60, -40]], "lower": [[0, -3], [2, -3]]}
    settings = parse_settings(
        asking(0.9, target={"shape": "pencil", "envelopes": [envelope]}, optimize={})
    )
    sampled = discretize.run(settings, source.run(settings))
    target = problem_of(settings, sampled).target
    columns = [each.column for each in target.envelopes]
    designed, built = (dict(zip(columns, row, strict=True)) for row in ([0, 1], [-2, 0.5]))
    margins = Margins(target, built_limits(settings, target)).revised(designed, [built], 0.9)
    upper, lower = margins.problem(settings, sampled).target.envelopes
    added = 0.01 * (10 ** (2 / 20) - 1)
    fields = 10 ** (upper.level_at(np.array([20.0, 60.0])) / 20)
    assert fields == pytest.approx([0.1 - added * 0.9 / 0.99, 0.01 - added])
    assert lower.level_at(np.array(1.0)) == -3


def test_the_design_depends_on_the_errors_only_where_a_yield_is_asked():
    def sliced(sections, **errors):
        changed = sections | {"tolerance": LINE["tolerance"] | errors}
        return stage_settings("optimize", parse_settings(changed))

    assert sliced(LINE) == sliced(LINE, phase_deg=5)
    assert sliced(asking(0.9), trials=50) == sliced(asking(0.9)) != sliced(asking(0.9), phase_deg=5)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        (asking(0.9, tolerance=None), "needs errors"),
        (asking(0.9, optimize={}), "needs a goal"),
        (asking(90), "between 0 and 1"),
    ],
)
def test_a_yield_that_means_nothing_is_refused(design, sections, words):
    with pytest.raises(InputError, match=words):
        design(**sections)
