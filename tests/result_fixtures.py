import itertools
import json
import warnings

import numpy as np
import pytest

from pccs.api import design
from pccs.errors import PccsWarning
from pccs.results.summary import write_summary

BASE = {
    "target": {"shape": "disk", "radius": 0.4},
    "array": {"size": [4, 4]},
    "optimize": {"method": "none"},
}


def invented_row(rng, **given):
    """Return a summary row with random figures, for tests that need no design."""
    row = {
        "method": "mask",
        "status": "ok",
        "goals_met": True,
        "missed": "",
        "mask_sll_db": rng.uniform(-40, -15),
        "mask_ripple_db": rng.uniform(0.1, 2),
        "drr": rng.uniform(2, 200),
        "n_elements": int(rng.integers(20, 400)),
        "directivity_dbi": rng.uniform(10, 20),
        "min_core_gain_dbi": rng.uniform(5, 10),
        "min_core_eirp_dbw": rng.uniform(20, 30),
        "transition_u": 0.1,
        "transition_v": 0.1,
        "seconds": rng.uniform(0, 1),
        "design": "../store/none.nc",
    }
    return row | given


@pytest.fixture
def grid_rows():
    def make(sweep, cases=("",), seed=0):
        rng = np.random.default_rng(seed)
        return [
            invented_row(rng, case=case, **dict(zip(sweep, values, strict=True)))
            for case, *values in itertools.product(cases, *sweep.values())
        ]

    return make


@pytest.fixture(scope="session")
def write_results(tmp_path_factory):
    """Return a function that lays rows out as a study's results folder.

    A row's `mask_met` is its `goals_met`, unless it has its own.
    """

    def write(rows, axes=(), name="demo", text="", sampled=False, out=None, **sections):
        folder = (out or tmp_path_factory.mktemp("out")) / "demo"
        judged = [{"mask_met": row.get("goals_met")} | row for row in rows]
        write_summary(judged, list(axes), folder)
        study = {
            "name": name,
            "axes": list(axes),
            "cases": list(dict.fromkeys(row["case"] for row in rows if row.get("case"))),
            "settings": BASE | sections,
            "text": text or json.dumps(BASE | sections),
            "sampled": sampled,
        }
        (folder / "study.json").write_text(json.dumps(study))
        return folder

    return write


@pytest.fixture(scope="session")
def plane_study(write_results, design_file):
    """A sweep whose level is -10 - 4 radius + 20 spacing, and 3 dB worse in case b."""
    sweep = {"array.radius": [3, 4, 5], "array.spacing": [0.5, 0.6], "optimize.seed": [0, 1]}
    rows = []
    for case, radius, spacing, seed in itertools.product("ab", *sweep.values()):
        level = -10 - 4 * radius + 20 * spacing + 3 * (case == "b")
        figures = {"mask_sll_db": level, "n_elements": 10 * radius + seed, "drr": 2.0}
        rows.append(
            dict(zip(sweep, (radius, spacing, seed), strict=True), case=case, **figures)
            | {"status": "ok", "method": "mask", "goals_met": level <= -15.5}
            | {"design": str(design_file)}
        )
    return write_results(rows, sweep, optimize={"sll_db": -15.5})


@pytest.fixture(scope="session")
def make_design():
    def make(**sections):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PccsWarning)
            return design(**(BASE | sections))

    return make


@pytest.fixture(scope="session")
def pruned(make_design):
    goals = {"sll_db": -28, "ripple_db": 0.4, "prune_threshold": 0.05}
    return make_design(optimize={"method": "imls", "iterations": 8, **goals})


@pytest.fixture(scope="session")
def with_modes(make_design, awkward_name):
    """Uniform 6 × 6 beams: one that misses its goal, one under an envelope, and two codebooks."""
    limit = {"name": "limit", "unit": "dBi", "upper": [[30, 14], [60, 8]]}
    modes = {
        "plain": {"target": {"envelopes": [limit]}},
        awkward_name[:60]: {"optimize": {"sll_db": -30}},
        "row": {"steer": {"azimuth": [-20, 0, 20]}},
        "grid": {"steer": {"azimuth": [-10, 10], "elevation": [0, 20]}},
    }
    goals, pencil = {"method": "none", "sll_db": -10}, {"shape": "pencil"}
    uniform = {"array": {"count": 6}, "source": {"kind": "uniform"}}
    return make_design(target=pencil, optimize=goals, modes=modes, **uniform)


@pytest.fixture(scope="session")
def study_with_modes(with_modes, write_results, tmp_path_factory):
    with_modes.save(path := tmp_path_factory.mktemp("store") / "modes.nc")
    return write_results([with_modes.metrics | {"status": "ok", "design": str(path)}])


@pytest.fixture(scope="session")
def design_file(pruned, tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "pruned.nc"
    pruned.save(path)
    return path


@pytest.fixture(scope="session")
def awkward_name():
    return "=$\\frac$ </script><img src=x onerror=alert(1)> ../'q\" 東"


@pytest.fixture(scope="session")
def awkward_study(write_results, design_file, awkward_name):
    """Forty points in two cases, one of them failed, with users' text wherever it can stand."""
    rng = np.random.default_rng(3)
    sweep = {"array.size": [(4, 4), (6, 3)], "optimize.iterations": range(1, 11)}
    rows = [
        invented_row(
            rng,
            case=case,
            design=str(design_file),
            seconds=1.0,
            **dict(zip(sweep, values, strict=True)),
            **{f"keep_out_{awkward_name}_db": rng.uniform(-60, -40)},
        )
        for case, *values in itertools.product(["plain", awkward_name], *sweep.values())
    ]
    rows[5] = {key: rows[5][key] for key in ("case", *sweep)}
    rows[5] |= {"status": "failed", "message": f"no memory for {awkward_name}"}
    rows[6] |= {"mask_ripple_db": None, "goals_met": False, "missed": awkward_name}
    return write_results(rows, sweep, name=awkward_name, text=f"name: {awkward_name}")
