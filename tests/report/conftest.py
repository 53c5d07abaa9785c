import itertools
import json

import numpy as np
import pytest

from pccs.report.table import write_summary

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
    """Return a function that lays rows out as a study's results folder."""

    def write(rows, axes=(), name="demo", text="", sampled=False, out=None, **sections):
        folder = (out or tmp_path_factory.mktemp("out")) / "demo"
        write_summary(rows, list(axes), folder)
        study = {
            "name": name,
            "axes": list(axes),
            "cases": list(dict.fromkeys(row["case"] for row in rows if row.get("case"))),
            "settings": BASE | sections,
            "text": text,
            "sampled": sampled,
        }
        (folder / "study.json").write_text(json.dumps(study))
        return folder

    return write
