"""Every later release must open this design with modes and delays. Never write it again."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import pccs
from pccs.cli import app

FILE = Path(__file__).parent / "data" / "design-v3.nc"
NAMES = ["difference", "beam_az-15_el0", "beam_az15_el0"]


def test_a_design_of_format_version_3_still_opens():
    design, raw = pccs.open_design(FILE), xr.load_dataset(FILE)
    assert raw.format_version == 3
    assert list(design.modes) == NAMES
    u = np.linspace(-1, 1, 41)
    for mode, currents in zip(
        design.modes.values(), raw.mode_current.values @ [1, 1j], strict=True
    ):
        np.testing.assert_array_equal(mode.currents, currents)
        direct = np.abs(np.exp(2j * np.pi * np.outer(u, raw.x)) @ currents)
        assert np.abs(mode.pattern(u, 0)) == pytest.approx(direct / direct.max(), abs=0.02)
    assert design.metrics["gain_dbi"] == min(m.metrics["gain_dbi"] for m in design.modes.values())


def test_its_modes_are_exported_together_or_by_name(tmp_path):
    def export(*options):
        return CliRunner().invoke(app, ["export", str(FILE), "--out", str(out), *options])

    out = tmp_path / "table.csv"
    assert "Choose one with `--mode`" in str(export().exception)
    assert "Did you mean difference?" in str(export("--mode", "diference").exception)
    assert export("--format", "beams").exit_code == 0
    beams = pd.read_csv(out)
    assert list(beams["mode"].unique()) == NAMES
    assert list(beams.azimuth_deg.unique()) == [0, -15, 15]
    # The blocks are a wavelength apart, which at 15 degrees and 10 GHz is 25.9 ps.
    assert sorted(beams.delay_code.unique()) == [0, 5]
    assert export("--mode", NAMES[2]).exit_code == 0
    assert pd.read_csv(out).amplitude.tolist() == pytest.approx(beams.amplitude[-12:].tolist())
