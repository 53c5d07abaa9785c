import csv
import random

import pandas as pd
import pytest
import xarray as xr

from pccs.errors import InputError
from pccs.results.summary import read_summary

SWEEP = {"array.size": [(10.0, 5.0), (12.0, 6.0)], "optimize.sll_db": [-20.0, -30.0, -25.0]}
FAILED = {"status": "failed", "message": "out of memory"}


def cube_of(folder):
    return xr.load_dataset(folder / "summary.nc")


def test_pandas_reads_every_figure_exactly(grid_rows, write_results):
    rows = grid_rows(SWEEP, ["a", "b"])
    table = pd.read_csv(
        write_results(rows, SWEEP) / "summary.csv", converters={"mask_sll_db": float}
    )
    assert list(table.columns[:8]) == [
        *("point", "case", *SWEEP),
        *("method", "status", "message", "goals_met"),
    ]
    assert list(table.columns[-2:]) == ["design", "log"]
    assert list(table["mask_sll_db"]) == [row["mask_sll_db"] for row in rows]
    assert list(table["array.size"][[0, 3]]) == ["[10, 5]", "[12, 6]"]
    assert table["goals_met"].dtype == bool


def test_a_failed_first_row_changes_no_column(grid_rows, write_results):
    rows = grid_rows({"optimize.iterations": [1, 2]})
    rows[0] = FAILED | {"optimize.iterations": 1}
    folder = write_results(rows, ["optimize.iterations"])
    first, second = csv.DictReader((folder / "summary.csv").read_text().splitlines())
    assert (first["n_elements"], second["n_elements"]) == ("", str(rows[1]["n_elements"]))
    assert list(first).index("mask_sll_db") < list(first).index("design")
    assert list(cube_of(folder)["goals_met"].values) == [False, True]


@pytest.mark.parametrize(
    "name",
    ["=1+1", "@SUM(A1)", "-2+3", "NA", "null", "007", "1e3", "true", 'a,"b"\nc', "θ 東", "'x"],
)
def test_a_case_name_comes_back_as_it_went(name, grid_rows, write_results):
    folder = write_results(grid_rows({}, [name]))
    assert list(read_summary(folder)["case"]) == [name]
    assert list(cube_of(folder)["case"].values) == [name]
    with (folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        assert next(csv.DictReader(file))["case"][0] not in "=@+-"


def test_the_cube_holds_each_row_at_its_settings(grid_rows, write_results):
    rows = grid_rows(SWEEP, ["b", "a"])
    random.Random(1).shuffle(rows)
    cube = cube_of(write_results(rows, SWEEP))
    assert cube["drr"].dims == ("case", *SWEEP)
    for point, row in enumerate(rows):
        size = "[{:g}, {:g}]".format(*row["array.size"])
        cell = cube.sel(
            {"case": row["case"], "array.size": size, "optimize.sll_db": row["optimize.sll_db"]}
        )
        assert (cell["drr"], cell["point"]) == (row["drr"], point)
    assert all(v.attrs["units"] and v.attrs["long_name"] for v in cube.variables.values())
    units = {name: cube[name].attrs["units"] for name in ("array.size", "directivity_dbi")}
    assert units == {"array.size": "wavelengths", "directivity_dbi": "dBi"}


def test_equal_pairs_and_unset_values_make_coordinates(grid_rows, write_results):
    sweep = {"array.spacing": [(0.6, 0.6), (0.5, 0.5)], "optimize.max_drr": [None, 10.0]}
    cube = cube_of(write_results(grid_rows(sweep), sweep))
    assert list(cube["array.spacing"].values) == [0.5, 0.6]
    assert list(cube["optimize.max_drr"].values) == ["null", "10"]


@pytest.mark.parametrize("keep", [slice(1, None), slice(1)])
def test_points_that_fill_no_grid_lie_along_point(keep, grid_rows, write_results):
    rows = grid_rows(SWEEP)[keep] + grid_rows(SWEEP)[1:2] * 2
    cube = cube_of(write_results(rows, SWEEP))
    assert cube["drr"].dims == ("point",)
    assert list(cube["optimize.sll_db"].values) == [row["optimize.sll_db"] for row in rows]


def test_a_slash_in_a_zone_name_makes_no_netcdf_group(grid_rows, write_results):
    rows = [grid_rows({})[0] | {"keep_out_a/b_db": -50.0, "keep_out_a_b_db": -40.0}]
    cube = cube_of(write_results(rows))
    levels = {v.attrs["long_name"]: v.item() for k, v in cube.items() if k.startswith("keep")}
    assert levels == {"keep-out zone a/b": -50, "keep-out zone a_b": -40}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_summary_saved_by_a_spreadsheet_is_read(encoding, grid_rows, write_results):
    rows = grid_rows(SWEEP, ["é"])
    path = write_results(rows, SWEEP) / "summary.csv"
    table = pd.read_csv(path, converters={"drr": float}).assign(goals_met="TRUE")
    table[::-1].to_csv(path, sep=";", decimal=",", index=False, encoding=encoding)
    frame = read_summary(path)[::-1]
    assert list(frame["drr"]) == [row["drr"] for row in rows]
    assert frame["goals_met"].all()
    assert set(frame["case"]) == {"é"}


def test_other_files_are_refused(tmp_path, grid_rows, write_results):
    (tmp_path / "layout.csv").write_text("x,y\n1,2\n")
    whole = write_results(grid_rows(SWEEP), SWEEP) / "summary.csv"
    (tmp_path / "cut.csv").write_bytes(whole.read_bytes()[:-60])
    for name, cause in [
        ("layout.csv", "not a pccs summary"),
        ("cut.csv", "damaged"),
        ("absent", "cannot be read"),
        ("", "holds no summary.csv"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_summary(tmp_path / name)
