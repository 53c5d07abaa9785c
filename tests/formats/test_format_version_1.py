"""Every release must open these designs, which the first one wrote. Never write them again."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pccs

DATA = Path(__file__).parent / "data"


@pytest.mark.parametrize("name", ["design-v1.nc", "design-v1-classic.nc"])
def test_a_design_of_format_version_1_still_opens(name):
    design = pccs.open_design(DATA / name)
    raw = xr.load_dataset(DATA / name)
    currents = raw.current.values @ [1, 1j]
    assert raw.format_version == 1
    assert design.settings.array.size == (3, 2)
    assert design.metrics["n_elements"] == np.count_nonzero(currents) < 24
    np.testing.assert_array_equal(design.currents, currents)

    u, v = np.meshgrid(raw.u, raw.v)
    phases = 2 * np.pi * (u[..., None] * raw.x.values + v[..., None] * raw.y.values)
    direct = np.abs(np.exp(1j * phases) @ currents)
    seen = np.isfinite(raw.pattern_db.values)
    stored = 10 ** (raw.pattern_db.values[seen] / 20)
    assert np.abs(design.pattern(u, v))[seen] == pytest.approx(stored, abs=1e-3)
    assert direct[seen] / direct[seen].max() == pytest.approx(stored / stored.max(), abs=1e-3)
    assert design.history.index[-1] == design.metrics["iterations_run"]
