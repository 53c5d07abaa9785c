import json

import numpy as np
import pytest
from typer.testing import CliRunner

from pccs.cli import app
from pccs.errors import InputError
from pccs.results.summary import write_summary

NAMES = ("array.radius", "mask_sll_db", "n_elements", "directivity_dbi", "transition_u")
FIGURES = [
    (2.0, -20.0, 40, 10.0, 0.1),
    (3.0, -26.0, 90, 12.0, 0.1),
    (4.0, -28.0, 90, 13.0, 0.1),
    (5.0, -35.0, 300, 11.0, 0.2),
]


def study(folder, figures=FIGURES, more=()):
    fixed = {"status": "ok", "goals_met": True, "transition_v": 0.1}
    rows = [
        dict(zip(NAMES, row, strict=True), design=f"../store/{point}.nc", **fixed)
        for point, row in enumerate(figures)
    ]
    write_summary([*rows, *more], ["array.radius"], folder / "demo")
    return folder / "demo"


def pick(folder, *options):
    return CliRunner().invoke(app, ["pick", str(folder), *options], catch_exceptions=False)


def test_a_tie_goes_to_the_design_that_is_otherwise_better(tmp_path):
    result = pick(study(tmp_path), "--where", "mask_sll_db <= -25", "--minimize", "n_elements")
    assert result.exit_code == 0
    best, design = result.output.splitlines()[:2]
    assert best == "Best: point 2, array.radius = 4"
    assert design == f"Design: {tmp_path / 'store' / '2.nc'}"


@pytest.mark.parametrize("seed", range(5))
def test_the_pick_equals_a_plain_search(seed, tmp_path):
    rng = np.random.default_rng(seed)
    figures = [(n + 1.0, -rng.uniform(15, 35), 9, rng.uniform(5, 20), 0.1) for n in range(50)]
    options = ["--where", "mask_sll_db < -25", "--where", "array.radius > 10"]
    result = pick(study(tmp_path, figures), *options, "--maximize", "directivity_dbi")
    expected = max((row[3], n) for n, row in enumerate(figures) if row[1] < -25 and row[0] > 10)
    assert result.output.startswith(f"Best: point {expected[1]},")


def test_the_nearest_misses_come_in_order_with_their_shortfall(tmp_path):
    result = pick(study(tmp_path), "--where", "mask_sll_db <= -29 and n_elements <= 90")
    assert result.exit_code == 1
    rows = [line for line in result.output.splitlines() if " by " in line]
    # Against the typical distances, 4.5 dB and 130 elements: 1/4.5, 3/4.5, 210/130 and 9/4.5.
    assert [row.split()[0] for row in rows] == ["2", "1", "3", "0"]
    assert rows[0].endswith("mask_sll_db by 1 dB")
    assert rows[2].endswith("n_elements by 210")


def test_a_missed_verdict_is_measured_by_the_studys_goals(tmp_path):
    rows = [dict(zip(NAMES, row, strict=True), status="ok", mask_met=False) for row in FIGURES]
    write_summary(rows, ["array.radius"], tmp_path)
    points = [{"point": n, "case": "", "values": {}} for n in range(4)]
    record = {"name": "demo", "settings": {"optimize": {"sll_db": -36}}, "points": points}
    (tmp_path / "study.json").write_text(json.dumps(record))
    output = pick(tmp_path, "--where", "mask_met", "--minimize", "n_elements").output
    rows = [line for line in output.splitlines() if " by " in line]
    assert [row.split()[0] for row in rows] == ["3", "2", "1", "0"]
    assert rows[0].endswith("no  mask_sll_db by 1 dB")


def test_transitions_are_noticed_only_among_the_points_compared(tmp_path):
    folder = study(tmp_path)
    assert "different transitions" in pick(folder, "--where", "mask_sll_db < -30").output
    assert "different transitions" not in pick(folder, "--where", "array.radius < 5").output


def test_gain_is_listed_and_directivity_stands_in_for_it_in_old_results(tmp_path):
    row = dict(zip(NAMES, FIGURES[0], strict=True), status="ok", goals_met=True, design="0.nc")
    old = [row | {"min_core_directivity_dbi": level} for level in (8.0, 9.0)]
    output = pick(study(tmp_path / "old", [], old)).output
    assert output.startswith("Best: point 1,")
    assert "min_core_directivity_dbi" in output
    new = [
        row | {"min_core_gain_dbi": 7.0 - n, "min_core_eirp_dbw": 20.0, "mask_met": True}
        for n, row in enumerate(old)
    ]
    output = pick(study(tmp_path / "new", [], new)).output
    assert output.startswith("Best: point 0,")
    assert output.splitlines()[-2].split()[-3:] == ["7.00", "20.00", "yes"]


def test_failed_points_are_counted_and_never_picked(tmp_path):
    folder = study(tmp_path, more=[{"array.radius": 1.0, "status": "failed"}])
    output = pick(folder.parent, "--minimize", "array.radius").output
    assert output.startswith("Best: point 0,")
    assert "1 of the study's points failed" in output


def test_a_condition_on_the_centre_of_a_band_is_noticed(tmp_path):
    banded = dict(zip(NAMES, FIGURES[1], strict=True), band_mask_sll_db=-19.0, status="ok")
    folder = study(tmp_path, [], [banded | {"goals_met": True, "design": "0.nc"}])
    note = "mask_sll_db is for the centre frequency"
    assert note in pick(folder, "--where", "mask_sll_db < -25").output
    assert note not in pick(folder, "--where", "band_mask_sll_db < -15").output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--minimize", "elements"], "Did you mean n_elements"),
        (["--minimize", "status"], "not a number"),
        (["--minimize", "n_elements", "--maximize", "directivity_dbi"], "cannot both"),
    ],
)
def test_a_bad_objective_is_refused(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        pick(study(tmp_path), *options)
