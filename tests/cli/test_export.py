import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
import shapely
import typer
from numpy.testing import assert_allclose
from scipy.io import loadmat
from typer.testing import CliRunner

import pccs
from pccs.cli.export import export
from pccs.conventions import to_db
from pccs.errors import InputError, PccsWarning
from pccs.results.summary import write_summary

TARGET = {"shape": "disk", "radius": 0.45, "center": [0.1, 0.05], "transition": 0.22}
GRID = {"layout": "grid", "size": 3.5}


def design(**sections):
    with warnings.catch_warnings(action="ignore", category=PccsWarning):
        return pccs.design(**{"target": TARGET, "array": GRID} | sections)


def run(*arguments):
    app = typer.Typer()
    app.command()(export)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def pruned():
    return design(optimize={"sll_db": -20, "ripple_db": 1, "max_elements": 40, "iterations": 60})


@pytest.fixture
def path(pruned, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pruned.save("beam.nc")
    return tmp_path / "beam.nc"


@pytest.mark.parametrize(
    ("kind", "frequency", "as_layout"),
    [
        ("csv", None, True),
        ("csv", "10GHz", True),
        ("csv", None, False),
        ("cst", "10GHz", True),
        ("hfss", None, False),
    ],
)
def test_an_export_reads_back_to_the_same_metrics(pruned, path, kind, frequency, as_layout):
    run(
        path, "--format", kind, "--out", "table", *(["--frequency", frequency] if frequency else [])
    )
    again = design(
        frequency=frequency,
        array={"layout": "file", "file": "table"} if as_layout else GRID,
        source={"kind": "file", "file": "table"},
        optimize={"method": "none"},
    )
    assert len(again.currents) == 49 and again.metrics["n_elements"] <= 40
    for name in ("sll_db", "mask_sll_db", "mask_ripple_db", "drr", "n_elements", "directivity_dbi"):
        assert again.metrics[name] == pytest.approx(pruned.metrics[name], abs=1e-3), name


def test_default_names_never_replace_another_file(path):
    assert run(path, "--format", "HFSS").stdout == "beam.hfss.csv\n"
    assert run(path).stdout == run(path).stdout == "beam.csv\n"
    with pytest.raises(InputError, match="exists already"):
        run(path, "--frequency", "1GHz")
    assert "x_wavelengths" in path.with_suffix(".csv").read_text()
    with pytest.raises(InputError, match="the design itself"):
        run(path, "--out", path)


def test_a_point_of_a_study_is_exported_by_its_number(pruned, path):
    rows = [{"status": "failed"}, pruned.metrics | {"status": "ok", "design": "../beam.nc"}]
    write_summary(rows, [], path.parent / "demo")
    assert run("demo", 1).stdout == "demo-1.csv\n"
    run(path)
    assert path.with_name("demo-1.csv").read_bytes() == path.with_suffix(".csv").read_bytes()


@pytest.mark.parametrize(
    ("name", "kind"), [("a.MAT", "mat"), ("a.nec", "nec"), ("a.hfss.csv", "hfss"), ("a.dat", "csv")]
)
def test_the_format_follows_the_name_of_the_file(path, name, kind):
    run(path, "--frequency", "1GHz", "--out", name)
    run(path, "--frequency", "1GHz", "--out", "told", "--format", kind)
    # A MATLAB file opens with 128 bytes that hold the time.
    assert path.with_name(name).read_bytes()[128:] == path.with_name("told").read_bytes()[128:]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--format", "cst"], "no frequency.*--frequency"),
        (["--format", "nec"], "no frequency.*--frequency"),
        (["--format", "mat"], "no frequency.*--frequency"),
        (["--frequency", "fast"], "must be a number"),
        (["--frequency", "10"], "10 Hz.*unit"),
    ],
)
def test_a_frequency_is_asked_for_and_nothing_is_written(path, options, message):
    with pytest.raises(InputError, match=message):
        run(path, *options)
    assert list(path.parent.iterdir()) == [path]


def test_a_design_keeps_its_own_frequency(tmp_path):
    design(frequency="2 GHz", optimize={"method": "none"}).save(tmp_path / "d.nc")
    with pytest.raises(InputError, match="design is for 2000 MHz"):
        run(tmp_path / "d.nc", "--frequency", "3GHz")


def solve(deck, folder):
    """Return nec2c's feed currents, and u, v and the total field of its pattern."""
    (folder / "run.nec").write_text(deck)
    subprocess.run(["nec2c", "-i", "run.nec", "-o", "run.out"], cwd=folder, check=True)
    text = (folder / "run.out").read_text()
    feeds = text.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3:][: deck.count("\nEX")]
    rows = text.split("RADIATION PATTERNS")[1].splitlines()[5:][: 91 * 180]
    theta, phi, e_theta, e_phi = np.loadtxt(rows, usecols=(0, 1, -4, -2)).T
    u, v = np.sin(np.radians(theta)) * [np.cos(np.radians(phi)), np.sin(np.radians(phi))]
    return np.loadtxt(feeds, usecols=(4, 5)) @ [1, 1j], u, v, np.hypot(e_theta, e_phi)


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
def test_nec_gives_the_predicted_beam(tmp_path):
    # The design allows for its element: one dipole of the export, as NEC computes it.
    dipole = "CE\nGW 1 11 -.235 0 0 .235 0 0 .000094\nGE 0\nFR 0 1 0 0 299.8 0\nEX 0 1 6 0 1 0\n"
    (tmp_path / "dipole.nec").write_text(dipole + "RP 0 37 36 1000 0 0 5 10\nEN\n")
    subprocess.run(["nec2c", "-i", "dipole.nec", "-o", "dipole.out"], cwd=tmp_path, check=True)
    beam = design(
        frequency="300 MHz",
        element={"kind": "file", "file": str(tmp_path / "dipole.out")},
        optimize={"sll_db": -25, "ripple_db": 1},
    )
    beam.save(tmp_path / "beam.nc")
    run(tmp_path / "beam.nc", "--format", "nec", "--out", tmp_path)
    deck = (tmp_path / "beam.nec").read_text()
    assert deck.count("\nGW") == 49

    def differences(deck):
        feeds, u, v, field = solve(deck, tmp_path)
        level = to_db(field / field.max())
        core = shapely.intersects_xy(beam.target.core, u, v)
        zone = shapely.intersects_xy(beam.target.sidelobe_zone, u * 0.9999, v * 0.9999)
        in_core = np.abs(level - to_db(beam.pattern(u, v)))[core].max()
        in_zone = level[zone].max() - beam.metrics["mask_sll_db"]
        print(
            f"core {in_core:.2f} dB, sidelobes {beam.metrics['mask_sll_db']:.2f} {in_zone:+.2f} dB"
        )
        common = np.vdot(wanted, feeds) / np.vdot(wanted, wanted)
        return np.abs(feeds / common - wanted).max(), in_core, in_zone

    wanted = beam.currents / np.abs(beam.currents).max()
    at_feeds, in_core, in_zone = differences(deck)
    assert at_feeds < 0.02
    assert in_core < 0.5 and abs(in_zone) < 2

    # Voltages in proportion to the currents, which ignore coupling, must do clearly worse.
    volts = iter(beam.currents)
    naive = re.sub(
        r"(?m)^(EX 0 \d+ 6 0).*", lambda m: f"{m[1]} {(z := next(volts)).real} {z.imag}", deck
    )
    assert differences(naive)[0] > 3 * at_feeds


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
@pytest.mark.parametrize("array", [{"layout": "rings", "radius": 2}, {"size": 2.8, "spacing": 0.4}])
def test_nec_holds_where_dipoles_crowd_each_other(tmp_path, array):
    beam = design(frequency="10 GHz", array=array, optimize={"sll_db": -25, "ripple_db": 1})
    beam.save(tmp_path / "beam.nc")
    note = run(tmp_path / "beam.nc", "--format", "nec", "--out", tmp_path).stderr
    half = np.pi * float(re.search(r"each (\S+) wavelengths", note)[1])
    _, u, v, field = solve((tmp_path / "beam.nec").read_text(), tmp_path)
    dipole = (np.cos(half * u) - np.cos(half)) / np.sqrt(np.maximum(1 - u**2, 1e-9))
    predicted = np.abs(beam.pattern(u, v)) * dipole
    assert_allclose(field / field.max(), predicted / predicted.max(), atol=0.01)


def sources(kind, path):
    """Return x and y in metres and the drive, read as the format's own tool defines them."""
    if kind == "mat":
        found = loadmat(path)
        assert_allclose(found["weights"].conj(), found["taper"])
        return *found["positions"][:2], found["taper"].ravel()
    if kind == "cst":
        x, y, size, phase = np.loadtxt(path, usecols=(1, 2, 4, 5)).T
    else:
        table = path.with_name("csv")
        x, y, size, phase = np.loadtxt(table, delimiter=",", skiprows=1, usecols=range(1, 5)).T
    if kind == "hfss":
        watts, phase = np.array(re.findall(r",(\S+)W,(\S+)deg", path.read_text()), float).T
        size = np.sqrt(watts)
    return x, y, size * np.exp(1j * np.radians(phase))


@pytest.mark.parametrize("kind", ["csv", "hfss", "cst", "mat", "nec"])
def test_a_steered_beam_leaves_in_the_direction_asked_for(tmp_path, kind):
    if kind == "nec" and not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")
    pencil = {"shape": "pencil", "center": {"theta": 30, "phi": 114}}
    beam = design(frequency="299.792458 MHz", target=pencil, optimize={"method": "none"})
    beam.save(tmp_path / "beam.nc")
    for each in ("csv", kind):
        run(tmp_path / "beam.nc", "--format", each, "--out", tmp_path / each)
    if kind == "nec":
        _, u, v, field = solve((tmp_path / kind).read_text(), tmp_path)
    else:
        # With time as e^{+jωt}, a wave is e^{−jkR} after a path R, here to points 10 km away.
        x, y, drive = sources(kind, tmp_path / kind)
        u, v = np.mgrid[-0.7:0.7:0.01, -0.7:0.7:0.01].reshape(2, -1, 1)
        paths = np.sqrt((1e4 * u - x) ** 2 + (1e4 * v - y) ** 2 + 1e8 * (1 - u**2 - v**2))
        field = np.abs(np.exp(-2j * np.pi * paths) @ drive)
    found = (u + 1j * v).ravel()[np.argmax(field)]
    assert abs(found - 0.5 * np.exp(1j * np.radians(114))) < 0.015


def test_subarrays_are_exported_as_weights_and_as_currents(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = design(
        array={"count": 6, "subarray": [2, 3], "exclude": [5]}, optimize={"method": "none"}
    )
    made.save("tiles.nc")
    run("tiles.nc")
    run("tiles.nc", "--out", "tiles.weights.csv")
    elements, weights = (
        np.genfromtxt(name, delimiter=",", names=True)
        for name in ("tiles.csv", "tiles.weights.csv")
    )
    assert_allclose(weights["x_wavelengths"], [-1, 0, 1, -1, 0, 1])
    shared = weights["amplitude"][elements["subarray"].astype(int) - 1]
    assert_allclose(elements["amplitude"], shared * (np.arange(36) != 4))


@pytest.mark.parametrize(("goal_db", "is_missed"), [(-5, False), (-90, True)])
def test_an_export_says_when_its_design_missed_its_goals(tmp_path, goal_db, is_missed):
    design(optimize={"method": "none", "sll_db": goal_db}).save(tmp_path / "beam.nc")
    said = run(tmp_path / "beam.nc", "--out", tmp_path / "beam.csv").output
    assert ("missed its goals: mask_sll_db" in said) == is_missed
    assert "misses its mask" not in said


def test_an_export_says_when_its_goals_hold_only_as_the_paper_takes_them(tmp_path):
    # So narrow a transition leaves the beam's own flank in the sidelobe zone.
    target = {"shape": "disk", "radius": 0.45, "transition": 0.02}
    made = design(target=target, optimize={"method": "imls", "iterations": 5, "sll_db": -12})
    assert made.metrics["goals_met"] and not made.metrics["mask_met"]
    made.save(tmp_path / "beam.nc")
    said = run(tmp_path / "beam.nc", "--out", tmp_path / "beam.csv").output
    assert "misses its mask" in said and "mask_sll_db is" in said


def test_beams_is_chosen_by_name_or_by_ending_and_has_only_the_columns_that_apply(path, pruned):
    run(path, "--format", "beams", "--frequency", "1GHz")
    run(path, "--out", "other.beams.csv", "--frequency", "1GHz")
    header, *rows = path.with_name("beam.beams.csv").read_text().splitlines()
    assert header == "mode,azimuth_deg,elevation_deg,name,x_m,y_m,amplitude,phase_deg"
    assert path.with_name("other.beams.csv").read_text().splitlines()[1:] == rows
    azimuth, elevation, amplitude, phase = np.loadtxt(rows, delimiter=",", usecols=(1, 2, 6, 7)).T
    assert_allclose(amplitude * np.exp(1j * np.radians(phase)), pruned.currents, atol=1e-12)
    assert_allclose(np.sin(np.radians(elevation)), 0.05)
    assert_allclose(np.sin(np.radians(azimuth)) * np.cos(np.radians(elevation)), 0.1)
