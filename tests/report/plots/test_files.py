import json

import numpy as np
import pandas as pd
import pytest

from pccs.errors import PccsWarning
from pccs.report.plots.files import points_to_draw, write_figures
from pccs.report.plots.footprint import directivity_on_earth, draw_footprint
from pccs.results.folder import Results
from tests import earth


def test_a_study_with_awkward_names_gets_its_figures(awkward_study, monkeypatch):
    monkeypatch.setattr("pccs.report.plots.files.MOST_NOTABLE", 0)
    plots = awkward_study / "plots"
    plots.mkdir()
    for name in ("design-99.png", "mine.png"):
        (plots / name).touch()
    write_figures(awkward_study)
    names = {path.name for path in plots.iterdir()}
    designs = {name for name in names if name.startswith("design-")}
    sweeps = {"sweep-array.size.png", "sweep-optimize.iterations.png", "effects.png"}
    sweeps.add("sweep-array.size-and-optimize.iterations.png")
    assert (plots / "pareto.png").read_bytes().startswith(b"\x89PNG")
    assert names - designs == {"pareto.png", "mine.png", *sweeps}
    assert sorted(int(name.split("-")[1]) // 20 for name in designs) == [0, 0, 1, 1]
    assert sum(name.endswith("-details.png") for name in designs) == 2
    assert all(name.replace("-", "_").replace(".", "_").isidentifier() for name in designs)

    table, front = (pd.read_csv(awkward_study / name) for name in ("summary.csv", "pareto.csv"))
    costs = table[table.status == "ok"][["mask_sll_db", "min_core_gain_dbi", "n_elements"]]
    costs = costs * [1, -1, 1]
    unbeaten = [n for n, row in costs.iterrows() if (costs <= row).all(axis=1).sum() == 1]
    assert sorted(front["point"]) == unbeaten
    assert front["mask_sll_db"].is_monotonic_increasing
    assert front["case"].str[0].ne("=").all()


def test_a_study_in_which_all_failed_has_an_empty_front(write_results):
    rows = [{"optimize.seed": seed, "status": "failed", "message": "no"} for seed in (1, 2)]
    folder = write_results(rows, ["optimize.seed"])
    write_figures(folder)
    assert pd.read_csv(folder / "pareto.csv").empty
    assert not list((folder / "plots").iterdir())


def test_a_lost_design_file_costs_only_its_own_figure(grid_rows, write_results):
    output = {"figure_format": "svg", "pareto": ["directivity_dbi", "drr"]}
    rows = [{key: row[key] for key in ("status", *output["pareto"])} for row in grid_rows({}, "ab")]
    folder = write_results([row | {"design": "gone.nc"} for row in rows], output=output)
    with pytest.warns(PccsWarning, match="is gone"):
        write_figures(folder)
    assert [path.name for path in (folder / "plots").iterdir()] == ["pareto.svg"]


def test_a_large_sweep_draws_few_designs(grid_rows, write_results):
    sweep = {"optimize.seed": range(500)}
    points = points_to_draw(Results(write_results(grid_rows(sweep, "ab"), sweep)))
    assert len(points) <= 5
    assert {point // 500 for point in points} == {0, 1}


def test_a_footprint_crosses_the_antimeridian_whole(make_design, tmp_path):
    boxes = [
        [[[west, -20], [east, -20], [east, -10], [west, -10], [west, -20]]]
        for west, east in ((172, 180), (-180, -174))
    ]
    path = tmp_path / "islands.geojson"
    path.write_text(json.dumps({"type": "MultiPolygon", "coordinates": boxes}))
    design = make_design(
        target={"shape": "footprint", "file": str(path), "longitude": -170},
        array={"size": 36, "spacing": 3},
    )
    axes = draw_footprint(design).axes[0]
    (coast,) = (line for line in axes.lines if line.get_label() == "outline")
    assert (np.nanmin(coast.get_xdata()), np.nanmax(coast.get_xdata())) == (-188, -174)
    assert axes.xaxis.get_major_formatter()(-185) == "175"

    lon, lat, level = directivity_on_earth(design, -170, (-188, -20, -174, -10))
    field = design.pattern(*earth.axes(-170)[:2] @ earth.sight(-170, lon[30], lat[200]))
    assert level[200, 30] == pytest.approx(
        design.metrics["directivity_dbi"] + 20 * np.log10(abs(field)), abs=1e-4
    )
    assert level.min() == pytest.approx(design.metrics["min_core_directivity_dbi"], abs=0.03)
