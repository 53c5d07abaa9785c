"""Active reflection and mismatch from Touchstone files, against scikit-rf."""

import pickle

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from pccs.errors import InputError

JOB = {
    "frequency": "1 GHz",
    "target": {"shape": "pencil", "center": [0.3, 0.1]},
    "source": {"kind": "taylor"},
    "array": {"count": [3, 2]},
    "optimize": {"method": "none"},
}


def network(hertz=(0.9e9, 1e9, 1.1e9), names=None, strongest=0.8):
    """Return six ports that are passive and, so that a transpose shows, not reciprocal."""
    s = np.random.default_rng(1).normal(size=(len(hertz), 6, 12)).view(complex)
    s *= strongest / np.linalg.norm(s, 2, axis=(1, 2), keepdims=True)
    made = skrf.Network(f=hertz, f_unit="Hz", s=s, z0=50)
    made.port_names = names
    return made


@pytest.fixture
def designed(design, tmp_path):
    def with_matrix(matrix, form="ri", **sections):
        matrix.write_touchstone(tmp_path / "array.s6p", form=form)
        return design(
            **JOB | sections, element={"kind": "cos", "touchstone": tmp_path / "array.s6p"}
        )

    return with_matrix


def active_db(matrix, waves):
    return 20 * np.log10(np.abs(matrix.s_active(waves)))


@pytest.mark.parametrize("form", ["ri", "ma", "db"])
def test_reflection_is_scikit_rfs_over_the_driven_ports(designed, form):
    made = designed(network(), form, band="20%", array={"count": [3, 2], "exclude": [2]})
    waves, driven = made.currents, made.currents != 0
    levels = active_db(network(), waves.copy())[:, driven]
    assert_allclose(made.dataset["active_reflection_db"].values[driven], levels[1], atol=1e-9)
    assert made.metrics["max_active_reflection_db"] == pytest.approx(levels[1].max())
    assert made.metrics["band_max_active_reflection_db"] == pytest.approx(levels.max())
    lost = np.linalg.norm(network().s[1] @ waves) ** 2 / np.linalg.norm(waves) ** 2
    assert made.metrics["mismatch_loss_db"] == pytest.approx(-10 * np.log10(1 - lost))


@pytest.mark.parametrize(
    ("own", "theirs"), [("abcdef", "{}"), ("abcdef", "{}:1"), ("123456", "Port{}:1")]
)
def test_ports_go_by_name(designed, tmp_path, own, theirs):
    rows = [f"{name},{n % 3 / 2},{n // 3 / 2}" for n, name in enumerate(own)]
    (tmp_path / "layout.csv").write_text("\n".join(["name,x_wavelengths,y_wavelengths", *rows]))
    order = [3, 0, 5, 1, 2, 4]
    matrix = network(names=[theirs.format(own[n]) for n in order])
    array = {"layout": "file", "file": tmp_path / "layout.csv"}
    made = designed(matrix, array=array)
    levels = active_db(matrix, made.currents[order])[1]
    assert_allclose(made.dataset["active_reflection_db"].values[order], levels)
    with pytest.raises(InputError, match=f"array.s6p: has no port '{own[0]}'"):
        designed(network(names=list("uvwxyz")), array=array)


def test_between_frequencies_the_matrix_is_interpolated_with_a_warning(designed):
    matrix = network((0.9e9, 1.3e9))
    made = designed(matrix)
    between = matrix.interpolate(skrf.Frequency(1, 1, 1, "GHz"))
    worst = active_db(between, made.currents).max()
    assert made.metrics["max_active_reflection_db"] == pytest.approx(worst)
    assert "is interpolated between 900 MHz and 1.3 GHz" in made.metrics["warnings"]


def test_a_gain_that_the_mismatch_rules_out_is_named(designed):
    shorted = network()
    shorted.s = np.tile(-0.9 * np.eye(6), (3, 1, 1))
    assert "do not count all of the mismatch" in designed(shorted).metrics["warnings"]
    assert "mismatch" not in designed(network(strongest=0.1)).metrics["warnings"]


def test_a_missed_goal_is_reported(designed):
    made = designed(network(), optimize={"method": "none", "max_active_reflection_db": -30})
    assert not made.metrics["goals_met"] and "max_active_reflection_db" in made.metrics["missed"]


def test_rings_stay_as_the_matrix_has_them(designed):
    array = {"layout": "rings", "radii": [0.5], "counts": [6]}
    made = designed(network(), array=array, target={"shape": "pencil"}, optimize={"iterations": 20})
    assert_allclose(made.x + 1j * made.y, 0.5 * np.exp(1j * np.pi / 3 * np.arange(6)), atol=1e-12)


def test_a_matrix_that_cannot_be_the_arrays_is_refused(designed):
    active = network(names=list("abcdef"))
    active.s[1, 4, 4] = 1.5
    with pytest.raises(InputError, match=r"array\.s6p: is not passive at 1 GHz.* at port e "):
        designed(active)
    assert "is not passive" in designed(network(strongest=1.01)).metrics["warnings"]
    with pytest.raises(InputError, match="has 6 ports, but the array has 9"):
        designed(network(), array={"count": 3})
    with pytest.raises(InputError, match="does not reach 2 GHz"):
        designed(network(), frequency="2 GHz")
    with pytest.raises(InputError, match="holds 3 frequencies, and the study names none"):
        designed(network(), frequency=None)


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("a.txt", b"# GHz S RI\n1 0 0\n", "by its suffix"),
        ("a.s6p", b"# GHz S RI\n1 0 0\n", "its suffix counts its ports"),
        ("a.s6p", b"# GHz S RI\n1 zero 0\n", "cannot be read as Touchstone"),
        ("a.s6p", pickle.dumps(network()), "is not a text file"),
    ],
)
def test_a_file_that_is_not_touchstone_is_refused(design, tmp_path, name, contents, message):
    (tmp_path / name).write_bytes(contents)
    with pytest.raises(InputError, match=message):
        design(**JOB, element={"touchstone": tmp_path / name})


def test_one_mode_of_hfsss_dual_polarized_horns(design, shared_data, tmp_path):
    path = shared_data / "coupling/Sweep_DV8806.s40p"
    rows = [f'"A[{n // 5 + 1},{n % 5 + 1}]1:2",{n % 5 * 1.9},{n // 5 * 1.9}' for n in range(20)]
    (tmp_path / "horns.csv").write_text("\n".join(["name,x_wavelengths,y_wavelengths", *rows]))
    horns, array = skrf.Network(path), {"layout": "file", "file": tmp_path / "horns.csv"}
    made = design(**JOB | {"frequency": horns.f[0], "array": array}, element={"touchstone": path})
    waves = np.zeros(40, complex)
    waves[1::2] = made.currents
    assert_allclose(
        made.dataset["active_reflection_db"], active_db(horns, waves)[0, 1::2], atol=1e-6
    )


PAIR = JOB | {"target": {"shape": "pencil"}, "array": {"layout": "line", "count": 2}}


def test_the_matrix_is_renormalized_to_the_feeds_or_its_reference_is_named(design, tmp_path):
    path = tmp_path / "ohms.z2p"
    path.write_text("# GHz Z RI R 1\n1 60 0 15 0 15 0 60 0\n")
    made = design(**PAIR, element={"touchstone": path})
    assert "has a reference of 1 ohm" in made.metrics["warnings"]
    # Driven alike, each port has 75 ohms, which reflects a fifth at 50.
    made = design(**PAIR, element={"touchstone": path, "impedance": "50 ohm"})
    assert made.metrics["max_active_reflection_db"] == pytest.approx(20 * np.log10(0.2))
    assert "reference" not in made.metrics["warnings"]
    with pytest.raises(InputError, match=r"element\.impedance renormalizes an S matrix"):
        design(**PAIR, element={"impedance": 50})


def test_csts_labels_name_the_ports(design, tmp_path):
    (tmp_path / "a.csv").write_text("name,x_mm,y_mm\nC,0,0\nB,150,0\nA,300,0\n")
    labels = [f'! Touchstone port {n} = CST MWS port {n} ("{c}")' for n, c in enumerate("ABC", 1)]
    rows = ["# GHz S RI R 50", "1 0.1 0 0 0 0 0", "0 0 0.2 0 0 0", "0 0 0 0 0.4 0"]
    (tmp_path / "a.s3p").write_text("\n".join(labels + rows))
    array = {"layout": "file", "file": tmp_path / "a.csv", "exclude": ["C"]}
    made = design(**PAIR | {"array": array}, element={"touchstone": tmp_path / "a.s3p"})
    assert made.metrics["max_active_reflection_db"] == pytest.approx(20 * np.log10(0.2))


def test_a_resonance_between_the_centre_and_an_edge_is_found(designed):
    matrix = network(np.linspace(0.85e9, 1.15e9, 61), strongest=0.05)
    matrix.s[:, 4, 4] += 0.7 / (1 + 1j * (matrix.f - 1.035e9) / 2e6)
    matrix.s[0, 1, 1] = 0.9  # Worse still, but outside the band.
    goal = {"method": "none", "max_active_reflection_db": -10}
    made = designed(matrix, band="20%", source={"kind": "uniform"}, optimize=goal)
    in_band = matrix.s[10:51] @ made.currents
    levels = 20 * np.log10(np.abs(in_band / made.currents)).max(axis=1)
    lost = np.sum(np.abs(in_band) ** 2, axis=1).max() / np.sum(np.abs(made.currents) ** 2)
    assert levels[[0, 20, 40]].max() < -20 and levels.max() > -4
    assert made.metrics["max_active_reflection_db"] == pytest.approx(levels[20])
    assert made.metrics["band_max_active_reflection_db"] == pytest.approx(levels.max())
    assert made.metrics["band_mismatch_loss_db"] == pytest.approx(-10 * np.log10(1 - lost))
    assert not made.metrics["goals_met"]


def test_a_reflection_is_held_at_such_a_resonance(designed):
    matrix = network(np.linspace(0.85e9, 1.15e9, 61), strongest=0.02)
    matrix.s[:, 0, 2] += 0.3 / (1 + 1j * (matrix.f - 1.035e9) / 2e6)
    goal = {"max_active_reflection_db": -12}
    made = designed(matrix, band="20%", target={"shape": "pencil"}, optimize=goal)
    worst = np.abs(matrix.s[10:51] @ made.currents / made.currents).max()
    assert made.metrics["mask_met"] and -13 < 20 * np.log10(worst) <= -12


def test_a_sweep_that_is_not_passive_is_named_once_at_its_worst(designed):
    matrix = network(np.linspace(0.9e9, 1.1e9, 21), strongest=1.01)
    matrix.s[13] *= 1.01
    warnings = designed(matrix, band="20%").metrics["warnings"]
    assert warnings.count("is not passive") == 1 and "is not passive at 1.03 GHz" in warnings
