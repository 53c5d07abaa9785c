"""Ports whose files have their own axes, or only circular components, against short dipoles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from pccs.errors import InputError

LIGHT = 299_792_458.0
PLACES = np.array([[-0.3, 0, 0], [0.3, 0, 0]])
PHI, THETA = np.mgrid[0:361:10, 0:181:10].reshape(2, -1)
JOB = {
    "frequency": LIGHT,
    "target": {"shape": "pencil"},
    "source": {"kind": "uniform"},
    "optimize": {"method": "none"},
}
U, V = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 40))


def own_field():
    """Return Eθ and Eφ of a short dipole along x, whose field goes as 1 + cos θ."""
    theta, phi = np.radians([THETA, PHI])
    return (1 + np.cos(theta)) * np.array([np.cos(theta) * np.cos(phi), -np.sin(phi)])


def true_pattern(frames):
    """Return the magnitude for such elements at `PLACES`, each with its x, y and z as rows."""
    ways, total = np.column_stack([U, V, np.sqrt(1 - U**2 - V**2)]), 0
    for place, (x, _, z) in zip(PLACES, frames, strict=True):
        size = (1 + ways @ z) * np.exp(2j * np.pi * ways @ place)
        total = total + size[:, None] * (x - (ways @ x)[:, None] * ways)
    return np.linalg.norm(total, axis=1)


def assert_alike(made, true):
    found = np.abs(made.pattern(U, V))
    assert_allclose(found / found.max(), true / true.max(), atol=2e-3)


def words(vector):
    return " ".join(f"{value:.9f}" for value in vector)


def rows(*angles):
    one, other = own_field()
    return "\n".join(map(words, np.column_stack([*angles, one, 0 * one, other, 0 * other])))


def write_ffs(folder, frames, places=PLACES):
    for n, (place, (x, _, z)) in enumerate(zip(places, frames, strict=True), 1):
        (folder / f"field (f=0.3) [{n}].ffs").write_text(
            f"// CST Farfield Source File\n// Position\n{words(place)}\n// zAxis\n{words(z)}\n"
            f"// xAxis\n{words(x)}\n// Radiated/Accepted/Stimulated Power , Frequency\n"
            f"-1\n-1\n0.5\n{LIGHT}\n// >> Total #phi samples, total #theta samples\n37 19\n"
            f"// >> Phi, Theta, Re(E_Theta)\n{rows(PHI, THETA)}\n"
        )
    return {"files": sorted(folder.glob("*.ffs"))}


def write_ffe(folder, frames):
    blocks = [
        f"#Configuration Name: P{n}\n#Frequency: {LIGHT}\n#Origin: ({words(place)})\n"
        f"#U-Vector: ({words(x)})\n#V-Vector: ({words(y)})\n"
        f'# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)"\n{rows(THETA, PHI)}'
        for n, (place, (x, y, _)) in enumerate(zip(PLACES, frames, strict=True))
    ]
    (folder / "ports.ffe").write_text("\n".join(["##File Type: Far field", *blocks]))
    return {"file": folder / "ports.ffe"}


@pytest.mark.parametrize("write", [write_ffs, write_ffe])
@pytest.mark.parametrize("turns", [[(0, 0), (180, 0)], [(90, 0), (37, 0)], [(0, -20), (65, 30)]])
def test_each_port_is_turned_by_its_axes(design, tmp_path, write, turns):
    frames = Rotation.from_euler("zy", turns, degrees=True).as_matrix().swapaxes(1, 2)
    made = design(**JOB, element={"kind": "embedded", **write(tmp_path, frames)})
    assert_alike(made, true_pattern(frames))


def test_axes_that_all_ports_share_are_turned_too(design, tmp_path):
    frames = 2 * [np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])]
    element = write_ffs(tmp_path, frames, 0 * PLACES) | {"phase_reference": "element"}
    made = design(
        **JOB, array={"x": PLACES[:, 0], "y": [0]}, element={"kind": "embedded", **element}
    )
    assert_alike(made, true_pattern(frames))


def test_brackets_in_a_glob_stand_for_themselves(design, tmp_path):
    write_ffs(tmp_path, 2 * [np.eye(3)])
    made = design(**JOB, element={"kind": "embedded", "files": f"{tmp_path}/field (f=0.3) [*].ffs"})
    assert_alike(made, true_pattern(2 * [np.eye(3)]))


@pytest.mark.parametrize("is_on_x_and_y", [True, False])
def test_circular_components_with_phases_add_up(design, tmp_path, is_on_x_and_y):
    theta, phi = np.radians([THETA, PHI])
    header = "Theta [deg.]  Phi [deg.]  Abs(V)[V]  Abs(Left)[V]  Phase(Left)[deg.]  "
    header += "Abs(Right)[V]  Phase(Right)[deg.]"
    for n, x in enumerate(PLACES[:, 0]):
        one, other = own_field() * np.exp(2j * np.pi * x * np.sin(theta) * np.cos(phi))
        hands = [
            (one + s * other) * np.exp(s * phi * is_on_x_and_y) / np.sqrt(2) for s in (-1j, 1j)
        ]
        parts = [part for hand in hands for part in (np.abs(hand), np.degrees(np.angle(hand)))]
        table = np.column_stack([THETA, PHI, np.hypot(*np.abs(hands)), *parts])
        np.savetxt(tmp_path / f"{n}.txt", table, header=header, comments="")
    element = {"kind": "embedded", "files": f"{tmp_path}/*.txt", "phase_reference": "origin"}
    job = JOB | {"array": {"x": PLACES[:, 0], "y": [0]}}
    assert_alike(design(**job, element=element), true_pattern(2 * [np.eye(3)]))
    with pytest.raises(InputError, match="circular components do not give `polarization: x`"):
        design(**job, element=element | {"polarization": "x"})
