"""Embedded patterns over a band, against dipoles in closed form."""

import re

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

import pccs
from benchmarks.coupled_dipoles import Dipoles
from pccs import limits

ARRAY = Dipoles.grid(3, 2)
HERTZ = (0.9e9, 0.95e9, 0.975e9, 1e9, 1.025e9, 1.05e9)
JOB = {
    "frequency": "1 GHz",
    "band": "10%",
    "target": {"shape": "pencil", "transition": 0.5},
    "array": {"count": [3, 2]},
    "source": {"kind": "uniform"},
    "optimize": {"method": "none"},
}


def element_of(files, **more):
    return {"kind": "embedded", "files": files, "phase_reference": "element"} | more


def judged(made):
    return made.dataset["frequency_ratio"].values


def test_a_dip_in_gain_between_the_centre_and_an_edge_is_found(design, tmp_path):
    files = ARRAY.write_ffd(tmp_path, step=10, hertz=HERTZ)
    for path in files:
        blocks = path.read_text().split("Frequency ")
        blocks[5] = (
            blocks[5].replace("e-01", "e-02").replace("e+00", "e-01").replace("e+01", "e+00")
        )
        path.write_text("Frequency ".join(blocks))
    made = design(**JOB, element=element_of(files, incident_power=1))
    true = Dipoles(ARRAY.x, ARRAY.y, 1.025).gain_dbi(made.currents, np.zeros(1), np.zeros(1)) - 20
    assert made.metrics["band_min_core_gain_dbi"] == pytest.approx(true.item(), abs=0.1)
    assert_allclose(judged(made), [0.95, 0.975, 1, 1.025, 1.05])
    made.save(tmp_path / "stored.nc")
    assert pccs.open_design(tmp_path / "stored.nc").metrics == made.metrics


def test_a_resonance_is_found_where_there_is_no_pattern(design, tmp_path):
    hertz = np.linspace(0.95e9, 1.05e9, 21)
    s = np.array([Dipoles(ARRAY.x, ARRAY.y, f / 1e9).scattering() for f in hertz])
    s[13] = 0.9 * np.eye(6)
    skrf.Network(f=hertz, f_unit="Hz", s=s, z0=50).write_touchstone(tmp_path / "a.s6p")
    files = ARRAY.write_ffd(tmp_path, step=10, hertz=HERTZ)
    made = design(**JOB, element=element_of(files, touchstone=tmp_path / "a.s6p"))
    assert made.metrics["band_max_active_reflection_db"] == pytest.approx(20 * np.log10(0.9))
    assert made.metrics["band_mismatch_loss_db"] == pytest.approx(-10 * np.log10(0.19))


def test_frequencies_that_cannot_be_judged_are_named(design, tmp_path, monkeypatch):
    files = ARRAY.write_ffd(tmp_path, step=10, hertz=HERTZ)
    monkeypatch.setattr(limits, "MAX_PORT_SAMPLES", 4 * 6 * 19 * 37)
    made = design(**JOB, element=element_of(files))
    assert_allclose(judged(made), [0.95, 1, 1.025, 1.05])
    assert "the patterns at 975 MHz lie in the band, but are not judged" in made.metrics["warnings"]
    monkeypatch.undo()
    (tmp_path / "fewer").mkdir()
    files[3] = ARRAY.write_ffd(tmp_path / "fewer", step=10, hertz=HERTZ[:4] + HERTZ[5:])[3]
    made = design(**JOB, element=element_of(files))
    assert_allclose(judged(made), [0.95, 0.975, 1, 1.05])
    assert "the patterns at 1.025 GHz lie in the band" in made.metrics["warnings"]


def test_frequencies_too_far_apart_for_the_aperture_are_named(design, tmp_path):
    line = Dipoles(6.0 * np.arange(3) - 6, np.zeros(3))
    job = JOB | {
        "array": {"x": line.x, "y": [0]},
        "target": {"shape": "pencil", "center": [0.8, 0]},
    }

    def warnings(hertz):
        files = line.write_ffd(tmp_path, step=15, hertz=hertz)
        return design(**job, element=element_of(files)).metrics["warnings"]

    # A lobe passes u = 0.8 in a change of 1 / (12 * 0.8), of which a quarter is 26 MHz.
    assert re.search("up to 50 MHz apart.* steps of 25 MHz or less", warnings(HERTZ[1::2]))
    assert "apart in the band" not in warnings(HERTZ)


@pytest.mark.parametrize("own", [True, False])
def test_patterns_that_name_no_frequency_still_squint(design, tmp_path, own):
    files = ARRAY.write_ffd(tmp_path, step=10, own=own)
    for path in files:
        path.write_text(re.sub(r"Frequenc.*\n", "", path.read_text()))
    element = element_of(files, phase_reference="element" if own else "origin", incident_power=1)
    made = design(
        **JOB | {"band": "60%", "target": {"shape": "pencil", "center": [0.6, 0]}}, element=element
    )
    gains = [
        ARRAY.gain_dbi(
            made.currents * np.exp(2j * np.pi * (r - 1) * 0.6 * ARRAY.x),
            np.array([0.6]),
            np.zeros(1),
        )
        for r in np.linspace(0.7, 1.3, 7)
    ]
    assert made.metrics["band_min_core_gain_dbi"] == pytest.approx(np.min(gains), abs=0.02)
    assert made.metrics["min_core_gain_dbi"] > np.min(gains) + 0.3
