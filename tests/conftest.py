import os
import warnings
from pathlib import Path

import pytest

# Tests run side by side, so each keeps to one core.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

pytest_plugins = ["tests.result_fixtures"]

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def design():
    """`pccs.design`, quiet about what it warns of: the metrics carry the same text."""
    import pccs

    def quiet(**sections):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pccs.PccsWarning)
            warnings.simplefilter("error", RuntimeWarning)
            return pccs.design(**sections)

    return quiet


@pytest.fixture(scope="session")
def make_target():
    from pccs.assembly.target import target_of
    from pccs.sources.source import Aperture
    from pccs.study.sections.target import TargetSettings

    def make(extent=(8, 8), is_line=False, **typed):
        return target_of(TargetSettings(**typed), Aperture(extent, is_line=is_line))[0]

    return make


@pytest.fixture(scope="session")
def make_problem():
    from benchmarks.common import problem_from

    return problem_from


@pytest.fixture(scope="session")
def summed():
    """Return |Σ I e^{jk(xu + yv)}| for a design, with none of the project's code."""
    import numpy as np

    def field(design, u, v):
        rows = zip(np.array_split(np.ravel(u), 200), np.array_split(np.ravel(v), 200), strict=True)
        phases = (np.outer(at_u, design.x) + np.outer(at_v, design.y) for at_u, at_v in rows)
        parts = [np.exp(2j * np.pi * phase) @ design.currents for phase in phases]
        return np.abs(np.concatenate(parts)).reshape(np.shape(u))

    return field
