"""HFSS's own names for its ports come back unchanged, with the unit that each kind takes."""

import json

import numpy as np
import pytest

from benchmarks.coupled_dipoles import LIGHT, Dipoles
from pccs.errors import InputError
from tests.cli.test_export import run

PAIR = Dipoles.grid(2, 1)
METRES = PAIR.x * LIGHT / 1e9
TERMINALS, MODES = ("Left_T1", "Right_T1"), ("Port7:1", "Port8:1")
IN_VOLTS = ["Left_T1,1.0V,0.0deg", "Right_T1,0.5V,0.0deg"]


@pytest.fixture
def exported(design, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taper.csv").write_text("amplitude\n1\n0.5\n")

    def export(older=False, **sections):
        job = {
            "frequency": "1 GHz",
            "target": {"shape": "pencil"},
            "source": {"kind": "file", "file": "taper.csv"},
            "optimize": {"method": "none"},
        }
        made = design(**job | sections)
        if older:
            del made.dataset["port_name"], made.dataset.variables["field"].attrs["drive"]
        made.save("design.nc")
        said = run("design.nc", "--out", "out.hfss.csv").output
        return (tmp_path / "out.hfss.csv").read_text().splitlines()[1:], said

    return export


def indexed(folder, names):
    ports = {
        name: {"file_name": path.name, "location": [x, 0, 0]}
        for name, path, x in zip(names, PAIR.write_ffd(folder, step=15), METRES, strict=True)
    }
    (folder / "index.json").write_text(
        json.dumps({"element_pattern": dict(reversed(ports.items()))})
    )
    return {"kind": "embedded", "file": "index.json"}


@pytest.mark.parametrize("older", [False, True])
def test_an_indexs_terminals_are_driven_in_volts(exported, tmp_path, older):
    array = {"layout": "line", "count": 2}
    rows, said = exported(older, array=array, element=indexed(tmp_path, TERMINALS))
    assert rows == IN_VOLTS and "incident voltage" in said


def test_a_layouts_names_give_way_to_the_indexs(exported, tmp_path):
    (tmp_path / "layout.csv").write_text(f"name,x_m,y_m\n7,{METRES[0]},0\n8,{METRES[1]},0\n")
    rows, _ = exported(
        array={"layout": "file", "file": "layout.csv"}, element=indexed(tmp_path, MODES)
    )
    assert rows == ["Port7:1,1.0W,0.0deg", "Port8:1,0.25W,0.0deg"]


def test_modes_beside_terminals_are_refused(exported, tmp_path):
    with pytest.raises(InputError, match="Port7:1 is a mode"):
        exported(element=indexed(tmp_path, (MODES[0], TERMINALS[1])))


def test_the_terminals_of_a_touchstone_file_keep_their_names(exported, tmp_path):
    (tmp_path / "a.s2p").write_text(
        "# GHz S MA R 50\n! Terminal data exported\n! Port[1] = Left_T1\n! Port[2] = Right_T1\n"
        "1 0.1 0 0 0 0 0 0.1 0\n"
    )
    rows, _ = exported(array={"layout": "line", "count": 2}, element={"touchstone": "a.s2p"})
    assert rows == IN_VOLTS


def test_the_terminals_of_eep_txt_keep_their_names(exported, tmp_path):
    lines = [
        f"{name}  eep_{x:.0f}  {x}  0  0"
        for name, x in zip(TERMINALS, np.sign(METRES), strict=True)
    ]
    (tmp_path / "eep.txt").write_text("\n".join(["Source Name  File Name  X  Y  Z", *lines]))
    assert exported(array={"layout": "file", "file": "eep.txt"})[0] == IN_VOLTS


def test_the_terminals_of_a_file_of_sources_keep_their_names(exported, tmp_path):
    (tmp_path / "taper.csv").write_text("\n".join(["Source,Magnitude,Phase", *IN_VOLTS]))
    assert exported(array={"layout": "line", "count": 2})[0] == IN_VOLTS
