"""Every release must open this design, which the first one wrote. Never write it again."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pccs

STORED = Path(__file__).parent / "data" / "design-v1.nc"


def test_a_design_of_format_version_1_still_opens():
    design = pccs.open_design(STORED)
    raw = xr.load_dataset(STORED)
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
    assert design.plot().axes
