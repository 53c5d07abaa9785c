import re

import numpy as np
import pytest

from pccs.pipeline.progress import _warning_lines
from pccs.results.summary import mode_frame, summary_frame
from pccs.results.tables import modes_table, short_labels, short_table, warnings_by_kind

FAILED = {"status": "failed", "message": "out of memory"}
PENCIL = {"mask_ripple_db": 0.0, "peak_error_deg": 0.1, "edge_rise_db": None, "gain_dbi": 21.0}
PENCIL |= {"min_core_gain_dbi": 20.99, "beamwidth_az_deg": 9.0, "beamwidth_el_deg": 12.0}


def cells_of(table):
    """Return each column's cells by its name, which may be folded over two rows."""
    lines = table.splitlines()
    at = next(n for n, line in enumerate(lines) if line.endswith("mask_met"))
    top = {word.end(): word[0] for word in re.finditer(r"\S+", lines[0] * at)}
    names = [top.get(word.end(), "") + word[0] for word in re.finditer(r"\S+", lines[at])]
    rows = [line.split() for line in lines[at + 1 :] if len(line) == len(lines[at])]
    return dict(zip(names, zip(*rows, strict=True), strict=True))


def test_the_short_table_lists_a_small_study_whole(grid_rows):
    rows = grid_rows({}, ["one", "two\x1b[2J", "three"])
    rows[0] |= {"mask_sll_db": -26.456, "n_elements": 80, "min_core_gain_dbi": np.nan}
    rows[0]["min_core_eirp_dbw"] = 31.256
    rows[1] = FAILED | {"case": rows[1]["case"]}
    header, first, second, _ = short_table(summary_frame(rows, []), []).splitlines()
    cells = dict(zip(header.split(), first.split(), strict=True))
    names = ("mask_sll_db", "n_elements", "min_core_gain_dbi", "min_core_eirp_dbw")
    assert [cells[name] for name in names] == ["-26.46", "80", "-", "31.26"]
    assert second.endswith("FAILED")
    assert "\x1b" not in second


def test_the_short_table_of_a_large_study_shows_the_best(grid_rows):
    rows = grid_rows({"optimize.seed": range(500)})
    rows[321]["n_elements"] = 3
    rows[7] |= {"n_elements": 1, "goals_met": False}
    lines = short_table(summary_frame(rows, ["optimize.seed"]), ["optimize.seed"]).splitlines()
    assert len(lines) <= 7
    assert [line.split()[0] for line in lines if "lowest n_elements" in line] == ["321"]
    assert lines[-1].startswith("499 of 500 points meet their goals, and the best are chosen among")


def test_a_wide_table_is_folded_and_keeps_the_worst_of_what_it_shows(grid_rows):
    names = ["mask_sll_db", "mask_ripple_db", "min_core_gain_dbi", "min_core_eirp_dbw"]
    forms = [f"{span}_{name}" for span in ("band", "scan") for name in names]
    forms += ["mask_sll_db_p95", "mask_ripple_db_p95", "min_core_gain_dbi_p05", "yield"]
    rows = [row | dict.fromkeys(forms, 7.0) for row in grid_rows({}, ["a-long-case-name", "b"])]
    table = short_table(summary_frame(rows, []), [])
    assert max(map(len, table.splitlines())) <= 120
    shown = set(cells_of(table))
    assert {"scan_mask_sll_db", "scan_min_core_gain_dbi", "n_elements", "yield"} <= shown
    assert all(f"scan_{name}" in shown for name in names if {name, f"band_{name}"} & shown)


def test_a_pencil_is_listed_with_pointing_and_widths_and_no_ripple(grid_rows):
    pencil, shaped = grid_rows({}, "ab")
    pencil |= PENCIL | {"null_depth_db": -55.0}
    shown = cells_of(short_table(summary_frame([pencil], []), []))
    wanted = {"peak_error_deg", "beamwidth_az_deg", "beamwidth_el_deg", "gain_dbi", "null_depth_db"}
    assert wanted <= set(shown)
    assert not {"mask_ripple_db", "min_core_gain_dbi"} & set(shown)
    astray = cells_of(short_table(summary_frame([pencil | {"min_core_gain_dbi": 18.0}], []), []))
    assert astray["min_core_gain_dbi"] == ("18.00",)
    mixed = cells_of(short_table(summary_frame([pencil, shaped], []), []))
    assert mixed["mask_ripple_db"] == ("-", f"{shaped['mask_ripple_db']:.2f}")


def test_of_many_modes_the_worst_the_named_and_those_that_miss_are_listed(grid_rows):
    rows = [
        row | {"mode": f"m{n}", "mask_met": n != 70}
        for n, row in enumerate(grid_rows({"optimize.seed": range(100)}))
    ]
    table = modes_table(mode_frame(rows, []), ["m50", "m99"])
    assert cells_of(table)["mode"][-4:] == ("m12", "m50", "m70", "m99")
    assert table.endswith("modes.csv has 84 more.")


@pytest.mark.parametrize(
    ("method", "met", "warns"),
    [("imls", True, True), ("imls", False, False), ("mask", True, False)],
)
def test_the_short_table_says_when_goals_hold_only_in_the_papers_sense(
    grid_rows, method, met, warns
):
    rows = grid_rows({}, ["one", "two"])
    rows[1] |= {"method": method, "goals_met": met}
    assert ("goals_met refers to sll_db" in short_table(summary_frame(rows, []), [])) == warns


def test_the_short_table_shows_the_worst_over_a_band_beside_the_centre(grid_rows):
    rows = [grid_rows({})[0] | {"mask_sll_db": -30.0, "band_mask_sll_db": -21.5}]
    header, row = short_table(summary_frame(rows, []), []).splitlines()
    assert header.split()[1:3] == ["mask_sll_db", "band_mask_sll_db"]
    assert row.split()[1:3] == ["-30.00", "-21.50"]


def test_each_kind_of_warning_is_printed_once_with_its_points():
    wide, low = "It is {} dB too wide. Narrow it.", "Too low."
    texts = [wide.format(1.5), "", f"{wide.format(-2)} {low}", low, "Rows are 0.9 apart."]
    kinds = warnings_by_kind(summary_frame([{"warnings": text} for text in texts], []))
    assert _warning_lines([(k.lead, k.sentences) for k in kinds], ["Rows are 0.8 apart."]) == [
        "Point 0 (and likewise 2): It is 1.5 dB too wide. Narrow it.",
        "Points 2, 3: Too low.",
    ]


def test_the_short_table_gives_frequencies_in_their_usual_units(grid_rows):
    frame = summary_frame(grid_rows({"frequency": [7e7, 1e8, 2.45e9]}), ["frequency"])
    rows = short_table(frame, ["frequency"]).splitlines()[1:]
    assert [" ".join(row.split()[1:3]) for row in rows] == ["70 MHz", "100 MHz", "2.45 GHz"]
    bands = summary_frame(grid_rows({"band": [(9e9, 1.1e10), 0.1]}), ["band"])
    assert short_labels(bands["band"]) == ["[9 GHz, 11 GHz]", "10%"]


def test_the_short_table_says_why_the_first_point_missed(grid_rows):
    rows = grid_rows({"array.spacing": [0.5, 0.6, 0.7]})
    for row in rows[1:]:
        row |= {"goals_met": False, "missed": f"drr is {row['array.spacing']}"}
    text = short_table(summary_frame(rows, ["array.spacing"]), ["array.spacing"])
    assert re.findall("Point . missed.*", text) == [
        "Point 1 missed: drr is 0.6. The column `missed` has 1 more."
    ]


@pytest.mark.parametrize(("lobe_db", "is_shown"), [(-22.0, True), (-25.95, False), (None, False)])
def test_a_lobe_in_the_edge_stands_beside_the_sidelobes_that_it_passes(
    grid_rows, lobe_db, is_shown
):
    figures = {"mask_sll_db": -26.0, "transition_lobe_db": lobe_db}
    rows = [row | PENCIL | figures for row in grid_rows({"array.spacing": [0.5]})]
    assert ("transition_lobe_db" in cells_of(short_table(summary_frame(rows, []), []))) == is_shown
