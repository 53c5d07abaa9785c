"""The verdict as the terminal, `pccs pick`, the figures and the page show it."""

import json
import re

import pytest
from matplotlib.text import Text
from typer.testing import CliRunner

from pccs.cli import app
from pccs.report.page.document import write_report
from pccs.report.plots.sweeps import draw_sweep
from pccs.results import verdicts
from pccs.results.folder import Results
from pccs.results.summary import summary_frame, write_summary
from pccs.results.tables import short_table
from pccs.results.trends import Trends

NAMES = ("case", "method", "sll_db", "mask_sll_db", "goals_met", "mask_met")
# The goal is -25 dB, in all cases but the last.
FIGURES = [
    ("dome", "imls", -25.5, -20.0, True, False),
    ("paper", "imls", -27.0, -26.0, True, True),
    ("short", "mask", -24.0, -24.0, False, False),
    ("free", "mask", -40.0, -40.0, True, None),
]
WORDS = ["no", "yes", "no", "no goals"]


@pytest.fixture
def rows(design_file):
    fixed = {"status": "ok", "design": str(design_file)}
    return [dict(zip(NAMES, row, strict=True), **fixed) for row in FIGURES]


def last_cells(table):
    return [re.split(r"\s{2,}", line)[-1] for line in table.splitlines()]


def pick(folder, *options):
    return CliRunner().invoke(app, ["pick", str(folder), *options], catch_exceptions=False).output


def test_the_terminal_shows_mask_met(rows):
    table = short_table(summary_frame([*rows, {"status": "failed"}], []), [])
    assert last_cells(table)[:6] == ["mask_met", *WORDS, "FAILED"]


def test_pick_prefers_and_filters_by_mask_met(rows, write_results):
    folder = write_results(rows)
    assert pick(folder).startswith("Best: point 1,")
    assert "1 of 4 designs qualify" in pick(folder, "--where", "mask_met")
    assert "3 of 4 designs qualify" in pick(folder, "--where", "goals_met")
    assert pick(folder, "--where", "mask_met == no goals").startswith("Best: point 3,")


def test_the_page_shows_mask_met(rows, write_results):
    folder = write_results(rows)
    write_report(folder)
    page = " ".join((folder / "report.html").read_text().partition("<script")[0].split())
    assert "1 with goals met, 2 with goals missed, 1 with no goals, none failed" in page
    listed = dict(re.findall(r'data-point="(\d)".*?wraps">.*?</td> <td.*?>(.*?)</td>', page))
    assert listed == dict(zip("0123", WORDS, strict=True))


def test_the_figures_tell_the_verdicts_apart(rows, write_results):
    trends = Trends(Results(write_results(rows)))
    figure = draw_sweep(trends, trends.case, ["mask_sll_db"])
    marks = {
        level: (line.get_marker(), line.get_fillstyle())
        for line in figure.axes[0].lines
        for level in line.get_ydata()
        if line.get_marker() in ("o", "s")
    }
    assert marks == {-20: ("o", "left"), -26: ("o", "full"), -24: ("o", "none"), -40: ("s", "full")}
    assert "no goals" in [text.get_text() for text in figure.findobj(Text)]


def stored_without_mask_met(rows, folder, **study):
    write_summary([{k: v for k, v in row.items() if k != "mask_met"} for row in rows], [], folder)
    if study:
        (folder / "study.json").write_text(json.dumps(study))
    return Results(folder)


def test_a_summary_without_the_column_is_read_by_its_goals(rows, tmp_path):
    results = stored_without_mask_met(rows[:3], tmp_path, settings={"optimize": {"sll_db": -25}})
    assert verdicts.in_words(results.frame) == WORDS[:3]
    assert "inferred from goals_met" in pick(tmp_path, "--where", "mask_met")


def test_such_a_summary_knows_which_cases_have_no_goals(rows, tmp_path):
    cases = {"short": {"optimize": {"sll_db": -25}}, "free": {"optimize": {"sll_db": None}}}
    results = stored_without_mask_met(
        rows[2:], tmp_path, settings=cases["free"], case_settings=cases
    )
    assert verdicts.in_words(results.frame) == WORDS[2:]


def test_without_its_study_the_papers_sense_earns_no_yes(rows, tmp_path):
    assert verdicts.in_words(stored_without_mask_met(rows[:3], tmp_path).frame) == ["no"] * 3
