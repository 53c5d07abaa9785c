"""Sets of ports: how they are read, matched to a layout and checked."""

import json
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.coupled_dipoles import ETA, LIGHT, Dipoles
from pccs import limits
from pccs.errors import InputError
from pccs.study.slices import stage_settings
from pccs.study.validation import parse_settings

ARRAY = Dipoles.grid(3, 2)
JOB = {
    "frequency": "1 GHz",
    "target": {"shape": "pencil", "center": [0.3, 0.1], "transition": 0.5},
    "source": {"kind": "uniform"},
    "optimize": {"method": "none"},
}
GRID = {"count": [3, 2]}
NAMES = [f"A[{row},{column}] feed:1" for row in (1, 2) for column in (1, 2, 3)]


@pytest.fixture
def files(tmp_path):
    return ARRAY.write_ffd(tmp_path, step=10)


def listed(files, **more):
    return {"kind": "embedded", "files": files, "phase_reference": "element"} | more


def index(files, watts=1.0, order=(4, 0, 5, 2, 1, 3)):
    """Return the section for PyAEDT's index, which is out of order and has its own origin."""
    metres = np.column_stack([ARRAY.x + 7, ARRAY.y - 2, np.full(6, 0.25)]) * LIGHT / 1e9
    ports = {
        NAMES[n]: {
            "file_name": files[n].name,
            "location": list(map(str, metres[n])),
            "incident_power": {"1000000000.0": watts},
        }
        for n in order
    }
    path = files[0].with_name("index.json")
    path.write_text(json.dumps({"element_pattern": ports, "touchstone_file": None}))
    return {"kind": "embedded", "file": path}


def assert_true_pattern(made, waves=None, gain=True):
    """`waves` are the design's, in the order of the dipoles."""
    if waves is None:
        waves = made.currents[np.lexsort((made.x.round(3), made.y.round(3)))]
    u, v = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 50))
    true = 10 ** (ARRAY.gain_dbi(waves, u, v) / 20)
    own = 10 ** (made.metrics["gain_dbi"] / 20) * np.abs(made.pattern(u, v))
    assert_allclose(own * (1 if gain else true.max() / own.max()), true, atol=2e-3 * true.max())


@pytest.mark.parametrize("array", [{}, {"array": GRID}])
def test_an_index_gives_names_positions_and_gain(design, files, array):
    made = design(**JOB, **array, element=index(files))
    assert_true_pattern(made)
    assert [made.names[n] for n in np.lexsort((made.x.round(3), made.y.round(3)))] == NAMES
    assert "port" not in made.metrics["warnings"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_eep_txt_is_an_index_without_powers(design, files, encoding):
    rows = [
        f"{name}  {path.stem}  {x * LIGHT / 1e9:.16e} {y * LIGHT / 1e9:.16e} 0.0  "
        for name, path, x, y in zip(NAMES, files, ARRAY.x, ARRAY.y, strict=True)
    ]
    path = files[0].with_name("eep.txt")
    path.write_text("\r\n".join(["Source Name File Name   X   Y   Z", *rows, ""]), encoding)
    made = design(**JOB, element={"kind": "embedded", "file": path})
    assert list(made.names) == NAMES
    assert_true_pattern(made, gain=False)
    assert_true_pattern(
        design(**JOB, element={"kind": "embedded", "file": path, "incident_power": 1})
    )


@pytest.mark.parametrize("own", [True, False])
def test_cst_sources_state_their_reference_and_their_power(design, tmp_path, own):
    phi, theta = np.mgrid[0:361:10, 0:181:10].reshape(2, -1)
    angles = np.radians(theta), np.radians(phi)
    fields = np.sqrt(0.5) * ARRAY.fields(*angles) / (ARRAY.phases(*angles) if own else 1)
    for n, field in enumerate(fields.T):
        x, y = np.array([ARRAY.x[n], ARRAY.y[n]]) * own * LIGHT / 1e9
        header = (
            f"// CST Farfield Source File\n// Position\n{x} {y} 0\n"
            "// Radiated/Accepted/Stimulated Power , Frequency\n-1\n-1\n0.5\n1e9\n"
            "// >> Total #phi samples, total #theta samples\n37 19\n// >> Phi, Theta, Re(E_Theta)"
        )
        rows = np.column_stack([phi, theta, np.ascontiguousarray(field).view(float)])
        np.savetxt(tmp_path / f"{n}.ffs", rows, header=header, comments="")
    element = {"kind": "embedded", "files": str(tmp_path / "*.ffs")}
    assert_true_pattern(design(**JOB, element=element, array=None if own else GRID))


def test_cuts_through_the_pole_are_folded(design, tmp_path):
    theta = np.radians(np.arange(-180, 181, 10))
    paths = [tmp_path / f"{n}.cut" for n in range(6)]
    for phi in range(0, 180, 10):
        fields = ARRAY.fields(theta, np.full(37, np.radians(phi))) / np.sqrt(2 * ETA)
        for path, field in zip(paths, fields.T, strict=True):
            with path.open("a") as file:
                rows = np.ascontiguousarray(field).view(float)
                np.savetxt(file, rows, header=f"Field\n-180 10 37 {phi} 1 1 2", comments="")
    element = listed(paths, phase_reference="origin", incident_power=1)
    assert_true_pattern(design(**JOB, array=GRID, element=element))


def test_ports_that_are_not_chosen_or_have_failed_are_matched(design, files):
    made = design(**JOB, element=index(files) | {"ports": "A[1,*"}, array={"exclude": [NAMES[1]]})
    waves = dict(zip(made.names, made.currents, strict=True))
    assert [name for name in NAMES if waves.get(name)] == [NAMES[0], NAMES[2]]
    assert_true_pattern(made, np.array([waves.get(name, 0) for name in NAMES]))


def test_two_ports_may_share_an_element(design, files):
    element = index(files)
    tree = json.loads(element["file"].read_text())
    for name, port in list(tree["element_pattern"].items()):
        copy = files[0].with_name(f"second-{port['file_name']}")
        copy.write_bytes(files[0].with_name(port["file_name"]).read_bytes())
        port["incident_power"] = None
        tree["element_pattern"][name[:-1] + "2"] = port | {"file_name": copy.name}
    element["file"].write_text(json.dumps(tree))
    made = design(**JOB, element=element)
    by_name = dict(zip(made.names, made.currents, strict=True))
    assert len(by_name) == 12
    assert_true_pattern(made, np.array([by_name[name] for name in NAMES]), gain=False)


def test_a_glob_is_in_natural_order(tmp_path):
    names = ["Port1.ffd", "port2.ffd", "port10.ffd", "port10b.ffd"]
    for name in [*names, "._port1.ffd"]:
        (tmp_path / name).write_text("0")
    settings = parse_settings(JOB | {"array": GRID, "element": listed("*.ffd")}, tmp_path)
    assert [path.name for path in settings.element.files] == names


def test_the_store_follows_the_files_that_an_index_lists(files):
    settings = parse_settings(JOB | {"element": index(files)}, files[0].parent)
    for stage in ("source", "optimize"):
        assert set(stage_settings(stage, settings)["element"]["files"]) == set(files)
    assert parse_settings(settings.model_dump(mode="json"), files[0].parent) == settings


@pytest.mark.parametrize(("own", "typed"), [(True, "origin"), (False, "element")])
def test_the_other_phase_reference_is_noticed(design, tmp_path, own, typed):
    element = listed(ARRAY.write_ffd(tmp_path, own=own), phase_reference=typed)
    better = "element" if own else "origin"
    warnings = design(**JOB, array=GRID, element=element).metrics["warnings"]
    assert f"fit `phase_reference: {better}` better" in warnings


def test_files_out_of_order_are_noticed(design, tmp_path):
    files = ARRAY.write_ffd(tmp_path, own=False)
    element = listed([files[n] for n in (0, 1, 5, 3, 4, 2)], phase_reference="origin")
    warnings = design(**JOB, array=GRID, element=element).metrics["warnings"]
    assert "port6.ffd: is unlike" in warnings or "port3.ffd: is unlike" in warnings


def test_steps_that_are_too_coarse_are_noticed(design, tmp_path):
    files = ARRAY.write_ffd(tmp_path, step=30)
    made = design(**JOB, array=GRID, element=listed(files))
    assert "changes too fast for its grid" in made.metrics["warnings"]


def test_a_port_that_radiates_more_than_it_is_fed_is_named(design, files):
    share = 1 - np.sum(np.abs(ARRAY.scattering()) ** 2, axis=0).min()
    slight = design(**JOB, element=index(files, share / 1.1)).metrics["warnings"]
    assert "radiates more than it is fed at 1 GHz, 1." in slight
    with pytest.raises(
        InputError, match=r"port\d.ffd, port A\[.*more than it is fed at 1 GHz, [12]"
    ):
        design(**JOB, element=index(files, share / 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"element": {"phase_reference": None}}, "phase_reference is missing, and .*port1.ffd"),
        ({"array": {"count": 3}}, "gives 6 ports, from .*port1.ffd to .* has 9 elements"),
        ({"array": None}, "array is missing, and element.files does not say where"),
        ({"frequency": "1.1 GHz"}, "port1.ffd: has no pattern within 1% of 1.1 GHz, only at 1 GHz"),
        ({"band": "10%"}, "port1.ffd: has no pattern within 1% of 950 MHz, an edge of the band"),
        ({"optimize": {"method": "imls"}}, "optimize.method is imls, which needs one pattern"),
        ({"optimize": {"move_elements": True}}, "coupling changes when elements move"),
        ({"optimize": {"max_cross_polar_db": -20}}, "needs both polarizations"),
        ({"optimize": {"max_active_reflection_db": -10}}, "needs the S matrix"),
        ({"optimize": {"max_active_reflection_db": 10}}, r"Did you mean -10\?"),
        ({"element": {"files": "none*.ffd"}}, "element.files is 'none.*matches no file"),
        ({"element": {"files": None}}, "element.files is missing"),
        ({"element": {"ports": "P1"}}, "element.ports has 'P1'.* They have no names"),
        ({"element": {"symmetry": "half"}}, "does not apply to `kind: embedded`"),
        ({"element": {"incident_power": 1, "gain_dbi": 5}}, "its own realized gain"),
    ],
)
def test_settings_that_cannot_work_are_refused(design, files, change, message):
    sections = JOB | {"array": GRID} | change
    with pytest.raises(InputError, match=message):
        design(**sections | {"element": listed(files) | change.get("element", {})})


def test_files_that_disagree_are_named(design, files, tmp_path):
    def refused(message, **written):
        (tmp_path / "other").mkdir(exist_ok=True)
        odd = ARRAY.write_ffd(tmp_path / "other", **{"step": 10} | written)[3]
        with pytest.raises(InputError, match=f"other.port4.ffd: {message}"):
            design(**JOB, array=GRID, element=listed([*files[:3], odd, *files[4:]]))

    refused("its grid of 13 theta .* is not that of .*port1.ffd", step=15)
    refused("is for 1.005 GHz, but .*port1.ffd for 1 GHz", hertz=(1.005e9,))
    refused("leaves a gap of 45°", step=45)
    files[2].write_text("theta,phi,gain_dbi\n0,0,5\n90,0,1\n")
    with pytest.raises(InputError, match=r"port3\.ffd: has no phases"):
        design(**JOB, array=GRID, element=listed(files))


def test_an_index_that_does_not_fit_is_refused(design, files):
    with pytest.raises(InputError, match=r"port A\[.*wavelengths from the nearest element"):
        design(**JOB, array=GRID | {"spacing": 0.6}, element=index(files))
    with pytest.raises(InputError, match="files cannot stand beside `file`"):
        design(**JOB, element=index(files) | {"files": files[:2]})
    element = index(files)
    files[1].unlink()
    with pytest.raises(InputError, match=r"lists .*port2.ffd for the port A\[1,2\]"):
        design(**JOB, element=element)
    element["file"].write_text('{"element_pattern": {"a": {"file_name": "port1.ffd"}}}')
    os.utime(element["file"], (1, 1))
    with pytest.raises(InputError, match=r"index\.json, port a: its location must be"):
        design(**JOB, element=element)


def test_too_many_ports_are_refused_before_any_is_read(design, tmp_path):
    for n in range(limits.MAX_PORTS + 1):
        (tmp_path / f"{n}.ffd").touch()
    with pytest.raises(InputError, match=f"past the limit of {limits.MAX_PORTS}"):
        design(**JOB, array={"count": 23}, element=listed(str(tmp_path / "*.ffd")))


def test_pyaedts_patches(design, shared_data):
    path = shared_data / "coupling/pyaedt_2x2/pyaedt_antenna_metadata.json"
    job = JOB | {"target": {"shape": "pencil"}, "element": {"kind": "embedded", "file": path}}
    made = design(**job | {"frequency": "21 GHz"})
    assert made.metrics["min_core_gain_dbi"] == pytest.approx(0.29, abs=0.005)
    assert "phase_reference" not in made.metrics["warnings"]
    with pytest.raises(InputError, match=r"exportfield_0.ffd, port A\[1,1\].*more than it is fed"):
        design(**job | {"frequency": "26 GHz"})


def edited(element, **changes):
    """Return the section of an index in which every port has these entries."""
    tree = json.loads(element["file"].read_text())
    for port in tree["element_pattern"].values():
        port |= changes
    element["file"].write_text(json.dumps(tree))
    return element


def test_an_index_whose_ports_share_one_origin_leaves_the_places_to_the_array(design, tmp_path):
    files = ARRAY.write_ffd(tmp_path, own=False)
    element = edited(index(files, order=range(6)), location=["0", "0", "0"])
    assert_true_pattern(design(**JOB, array=GRID, element=element))
    with pytest.raises(InputError, match="does not say where the ports are"):
        design(**JOB, element=element)


def test_a_matrix_at_another_reference_than_the_patterns_is_refused(design, files):
    # Matched ports of 450 ohms reflect 0.8 at 50 ohms.
    path = files[0].with_name("horns.s6p")
    rows = "\n".join(
        " ".join(map(str, row)) for row in (0.8 * np.eye(6, dtype=complex)).view(float)
    )
    path.write_text(f"# GHz S RI R 50\n1 {rows}")
    element = edited(index(files), accepted_power={"1e9": 0.999}) | {"touchstone": path}
    with pytest.raises(InputError, match=r"reference of 50 ohms.* accept 36\.0%.* accepts 99\.9%"):
        design(**JOB, element=element)
    made = design(**JOB, element=element | {"impedance": 450})
    assert made.metrics["mismatch_loss_db"] == pytest.approx(0, abs=1e-9)
    assert "accept" not in made.metrics["warnings"]
    assert (
        "not those of one array"
        in design(**JOB, element=element | {"impedance": 50}).metrics["warnings"]
    )
