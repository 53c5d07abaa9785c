"""Embedded patterns, against dipoles in closed form and against the shared-pattern model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pccs
from benchmarks.coupled_dipoles import Dipoles
from pccs.assembly.layout import layout_of
from pccs.assembly.model import model_of
from pccs.report.plots.design import draw_details
from pccs.study.validation import parse_settings
from pccs.targets.zones import inside

ARRAY = Dipoles.grid(4, 3)
TARGET = {"shape": "disk", "radius": 0.5, "center": [0.1, -0.05], "transition": 0.25}
JOB = {"frequency": "1 GHz", "target": TARGET, "array": {"count": [4, 3]}}
AS_SAMPLED = JOB | {"optimize": {"method": "none"}}
BAND = (0.95e9, 1e9, 1.05e9)


def write_touchstone(array, folder):
    lines = ["# Hz S RI R 50"]
    for hertz in BAND:
        matrix = Dipoles(array.x, array.y, hertz / 1e9).scattering()
        lines.append(f"{hertz} " + "\n".join(" ".join(map(str, row.view(float))) for row in matrix))
    path = folder / f"array.s{len(array.x)}p"
    path.write_text("\n".join(lines))
    return path


@pytest.fixture(scope="module")
def element(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dipoles")
    ARRAY.write_ffd(folder, hertz=BAND)
    return {
        "kind": "embedded",
        "files": str(folder / "port*.ffd"),
        "phase_reference": "element",
        "incident_power": "30 dBm",
        "touchstone": write_touchstone(ARRAY, folder),
    }


def directions(step=0.008):
    u, v = np.meshgrid(*2 * [np.arange(-1, 1, step)])
    return u[np.hypot(u, v) < 1], v[np.hypot(u, v) < 1]


def true_figures(design, array=ARRAY):
    """Return sidelobes, ripple and gain from the closed form, on a grid and the zones' edges."""
    target, (u, v) = design.target, directions()

    def gains(zone, within):
        at_u, at_v = target.edge(zone, (0.002, 0.002)).T
        return array.gain_dbi(design.currents, np.r_[u[within], at_u], np.r_[v[within], at_v])

    peak = array.gain_dbi(design.currents, u, v).max()
    lobes = gains(target.sidelobe_zone, target.in_sidelobe_zone(u, v))
    return lobes.max() - peak, np.ptp(gains(target.core, inside(target.core, u, v))), peak


def figures(design, prefix=""):
    return [design.metrics[prefix + n] for n in ("mask_sll_db", "mask_ripple_db", "gain_dbi")]


def test_figures_are_those_of_the_coupled_dipoles_at_each_frequency(design, element):
    made = design(**AS_SAMPLED, element=element, band=[BAND[0], BAND[2]])
    across = np.array([true_figures(made, Dipoles(ARRAY.x, ARRAY.y, f / 1e9)) for f in BAND])
    assert_allclose(figures(made), across[1], atol=0.005)
    worst = [*across[:, :2].max(axis=0), across[:, 2].min()]
    assert_allclose(figures(made, "band_"), worst, atol=0.005)
    assert made.metrics["warnings"] == ""


def test_lossless_dipoles_lose_only_what_they_reflect(design, element):
    made = design(**AS_SAMPLED, element=element).metrics
    loss = made["directivity_dbi"] - made["gain_dbi"]
    assert loss > 0.2 and made["mismatch_loss_db"] == pytest.approx(loss, abs=0.005)


@pytest.mark.parametrize("offset", [(0, 0), (3.3, -4.6)])
def test_phases_about_any_origin_give_the_same(design, element, tmp_path, offset):
    files = Dipoles(ARRAY.x + offset[0], ARRAY.y + offset[1]).write_ffd(tmp_path, own=False)
    made = design(**AS_SAMPLED, element=element | {"files": files, "phase_reference": "origin"})
    assert_allclose(figures(made), true_figures(made), atol=0.005)
    assert made.metrics["warnings"] == ""


def test_a_saved_design_has_its_pattern_without_the_files(design, element, tmp_path):
    files = ARRAY.write_ffd(tmp_path)
    made = design(**JOB, element=element | {"files": files}, optimize={"iterations": 30})
    made.save(tmp_path / "design.nc")
    for path in files:
        path.unlink()
    opened, (u, v) = pccs.open_design(tmp_path / "design.nc"), directions(0.05)
    start = opened.dataset["start_current"].values
    for pattern, waves in ((opened.pattern, opened.currents), (opened.start_pattern, start)):
        peak = ARRAY.gain_dbi(waves, *directions()).max()
        true = 10 ** ((ARRAY.gain_dbi(waves, u, v) - peak) / 20)
        assert_allclose(np.abs(pattern(u, v)), true, atol=3e-4)
    assert str(tmp_path) not in opened.dataset.attrs["settings"]
    titles = [axes.get_title() for axes in draw_details(opened, "").axes]
    assert "Active reflection" in titles


@pytest.mark.parametrize("polarization", ["x", "rhcp", "theta"])
def test_one_polarization_and_its_opposite(design, element, polarization):
    target = {"shape": "disk", "radius": 0.3, "center": [0.4, 0.2], "transition": 0.2}
    chosen = element | {"polarization": polarization}
    made = design(**AS_SAMPLED | {"target": target}, element=chosen)
    u, v = made.target.edge(made.target.core, (0.002, 0.002)).T
    phi = np.arctan2(v, u)
    along_theta, along_phi = ARRAY.fields(np.arcsin(np.hypot(u, v)), phi) @ made.currents
    x = along_theta * np.cos(phi) - along_phi * np.sin(phi)
    y = along_theta * np.sin(phi) + along_phi * np.cos(phi)
    pairs = {"x": (x, y), "rhcp": (x + 1j * y, x - 1j * y), "theta": (along_theta, along_phi)}
    co, cross = np.abs(pairs[polarization])
    level = 20 * np.log10(np.max(cross / co))
    assert made.metrics["max_cross_polar_db"] == pytest.approx(level, abs=0.02)
    shape = np.abs(made.pattern(u, v)) / co
    assert np.ptp(shape) < 1e-3 * shape.mean()


@pytest.fixture(scope="module")
def lopsided(tmp_path_factory):
    """One pattern of no symmetry, in both polarizations, that radiates behind too."""
    theta, phi = np.radians(np.mgrid[0:181:5, 0:361:5]).reshape(2, -1)
    size = (1.2 + np.cos(theta)) ** 2 * (1 + 0.3 * np.sin(theta) * np.cos(phi - 1))
    x, y = size * np.exp(0.5j * np.cos(theta)), 0.3j * size * np.sin(theta) * np.sin(phi)
    pair = np.column_stack([x * np.cos(phi) + y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)])
    path = tmp_path_factory.mktemp("lopsided") / "one.ffd"
    np.savetxt(path, pair.view(float), header="0 180 37\n0 360 73", comments="")
    return path


@pytest.mark.parametrize("polarization", ["total", "lhcp"])
def test_identical_patterns_give_the_shared_models_results(design, lopsided, polarization):
    errors = {"trials": 4, "amplitude_db": 0.5, "position": 0.02, "failure_rate": 0.1}
    job = AS_SAMPLED | {"band": "10%", "tolerance": errors, "array": {"count": 4, "exclude": [3]}}
    shared = design(**job, element={"kind": "file", "file": lopsided, "polarization": polarization})
    each = {"files": [lopsided] * 16, "phase_reference": "element", "polarization": polarization}
    embedded = design(**job, element={"kind": "embedded", **each})
    for name, value in shared.metrics.items():
        if isinstance(value, float) and name != "seconds":
            assert embedded.metrics[name] == pytest.approx(value, abs=0.005), name


def test_a_warm_start_undoes_each_ports_own_phase(tmp_path):
    """Ports that differ only by a cable's phase then give the pattern of ports that are alike."""
    cables = np.exp(1j * np.array([0, 0.7, -1.9, 2.6]))
    for n, cable in enumerate(cables):
        field = cable * np.repeat(1 + np.cos(np.radians(range(0, 181, 15))), 25)
        phi = np.radians(np.tile(range(0, 361, 15), 13))
        rows = np.column_stack([field * np.cos(phi), -field * np.sin(phi)]).view(float)
        np.savetxt(tmp_path / f"{n}.ffd", rows, header="0 180 13\n0 360 25", comments="")
    element = {"kind": "embedded", "files": "*.ffd", "phase_reference": "element"}
    settings = parse_settings(JOB | {"array": {"count": 2}, "element": element}, tmp_path)
    model, currents = model_of(settings, layout_of(settings, 1)), np.array([1, 0.5j, -0.8, 0.3])
    assert_allclose(model.from_nominal(currents) * cables, currents, atol=1e-5)
    u, v = np.array([0, 0.3, -0.5]), np.array([0, 0.2, 0.1])
    alike = (
        np.exp(2j * np.pi * (np.outer(u, model.sites.x) + np.outer(v, model.sites.y))) @ currents
    )
    found = model.field(model.from_nominal(currents), u, v)
    assert_allclose(np.abs(found), np.abs(alike) * (1 + np.sqrt(1 - u**2 - v**2)), rtol=1e-3)
