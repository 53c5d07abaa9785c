"""Long searches tell how they are going, and short ones are quiet."""

import re
from itertools import count

import pytest

from pccs.optimize import progress

JOB = {"target": {"shape": "disk", "radius": 0.4, "transition": 0.2}, "array": {"count": 6}}


@pytest.mark.parametrize("method", ["mask", "annealing", "imls"])
def test_a_slow_search_reports_ever_more_rarely(design, monkeypatch, capsys, method):
    monkeypatch.setattr(progress, "monotonic", count().__next__)
    design(**JOB, optimize={"method": method, "iterations": 60, "sll_db": -60})
    shown = capsys.readouterr()
    form = r"iteration (\d+) after (\d+) s: \d+ elements"
    seconds = [int(re.search(form, line)[2]) for line in shown.err.splitlines()]
    assert seconds[:5] == [5, 10, 15, 23, 35]
    assert not shown.out


@pytest.mark.parametrize("goals", [{}, {"sll_db": -12}, {"sll_db": -12, "objective": "elements"}])
def test_no_line_shows_a_better_level_than_the_design_has(design, monkeypatch, capsys, goals):
    monkeypatch.setattr(progress, "monotonic", count().__next__)
    made = design(**JOB, optimize={"iterations": 400, **goals})
    levels = list(map(float, re.findall(r"sidelobes at (\S+) dB", capsys.readouterr().err)))
    assert bool(levels) == (not goals)
    assert all(level > made.metrics["mask_sll_db"] - 0.1 for level in levels)


def test_a_quick_search_is_quiet(design, monkeypatch, capsys):
    monkeypatch.setattr(progress, "monotonic", lambda: 0.0)
    design(**JOB, optimize={"iterations": 20})
    assert capsys.readouterr().err == ""
