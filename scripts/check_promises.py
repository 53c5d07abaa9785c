"""Checks that what was written against a release, or stored by it, still works.

.venv/bin/python scripts/check_promises.py [RELEASE ...]

Each release comes from git history. It runs its check_promises-RELEASE.yaml; then today's code
opens, plots, picks and exports its results, and runs the same study into the same folder.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from typer.testing import CliRunner

import pccs
from pccs.cli import app

RELEASE = "8c354a4"  # The first, against which the benchmarks compare.
RELEASES = (RELEASE, "b39c6bc")
ROOT = Path(__file__).resolve().parents[1]
RESULTS = Path("results/promises")
# Without an optimizer, these follow from the settings alone.
FIGURES = ["n_elements", "min_spacing", "mask_sll_db", "mask_ripple_db", "directivity_dbi"]
FIGURES += ["min_core_gain_dbi", "max_active_reflection_db", "mismatch_loss_db"]
SAME_WITHIN = 0.05

# Run by each version: saves a design, and prints every name that a user may rely on.
NAMES = """
import inspect, json, sys, typer, pccs, pccs.cli
from pccs.study.json_schema import study_schema

def settings(node, key):
    node = schema["$defs"][node["$ref"].split("/")[-1]] if "$ref" in node else node
    yield from (f"{key}: {choice}" for choice in node.get("enum", ()))
    for name, inner in node.get("properties", {}).items():
        yield f"{key}.{name}"
        yield from settings(inner, f"{key}.{name}")
    for inner in (*node.get("anyOf", ()), node.get("items")):
        yield from settings(inner, key) if isinstance(inner, dict) else ()

schema = study_schema()
design = pccs.design(target={"shape": "disk", "radius": 0.5}, array={"size": 3}, frequency="1 GHz")
design.save(sys.argv[1])
names = [f"pccs.{name}" for name in pccs.__all__] + list(settings(schema, "study"))
names += [f"Design.{name}" for name in dir(design) if name[0] != "_"]
for call in (pccs.design, pccs.open_design, *(getattr(type(design), n, 0) for n in dir(design))):
    if inspect.isfunction(call) and call.__name__[0] != "_":
        arguments = enumerate(inspect.signature(call).parameters)
        names += [f"{call.__name__}, argument {n}: {name}" for n, name in arguments]
names += [f"Design.metrics: {name}" for name in design.metrics]
for name, command in typer.main.get_command(pccs.cli.app).commands.items():
    names += [f"pccs {name} {flag}" for parameter in command.params for flag in parameter.opts]
print(json.dumps([pccs.__file__, names]))
"""


def unpack_release(folder: Path, release: str = RELEASE) -> bool:
    if not shutil.which("git"):
        return False
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode == 0:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return archive.returncode == 0


def python(tree: Path, *arguments: str) -> str:
    """Run Python on the pccs of a checkout."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def command(*arguments: object) -> str:
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, f"pccs {arguments}: {done.output}"
    return done.output


def write_study(release: str, tree: Path) -> None:
    shutil.copy(Path(__file__).with_name(f"check_promises-{release}.yaml"), "study.yaml")
    shutil.copytree(tree / "config", ".", dirs_exist_ok=True)
    write_ports()
    fields = (1 + np.cos(np.radians(theta)) for theta in range(0, 181, 5) for _ in range(13))
    Path("element.ffd").write_text(
        "0 180 37\n0 360 13\n" + "".join(f"{field:.6f} 0 0 0\n" for field in fields)
    )
    rows = (f"E{n},{n % 4 / 2},{n // 4 / 2},{1 + n % 3},{-18 * (n % 4)}\n" for n in range(16))
    Path("currents.csv").write_text(
        "name,x_wavelengths,y_wavelengths,amplitude,phase_deg\n" + "".join(rows)
    )


def write_ports() -> None:
    """Write four patterns, a Touchstone file and PyAEDT's index, at 0.95, 1 and 1.05 GHz."""
    theta, phi = np.radians(np.mgrid[0:181:10, 0:361:15].reshape(2, -1))
    hertz, ports = (0.95e9, 1e9, 1.05e9), {}
    for n in range(4):
        size = (6 + n / 4) * np.exp(0.2j * n) * np.maximum(np.cos(theta), 0)
        fields = np.column_stack([size * np.cos(phi), -size * np.sin(phi)]).view(float)
        with Path(f"port{n}.ffd").open("w") as file:
            file.write("0 180 19\n0 360 25\nFrequencies 3\n")
            for frequency in hertz:
                np.savetxt(file, fields, header=f"Frequency {frequency}", comments="")
        ports[f"P{n}:1"] = {
            "file_name": f"port{n}.ffd",
            "location": [0.15 * (n % 2), 0.15 * (n // 2), 0],
            "incident_power": dict.fromkeys(hertz, 1.0),
        }
    index = {"element_pattern": ports, "touchstone_file": "ports.s4p"}
    Path("ports.json").write_text(json.dumps(index))
    lines = ["# Hz S RI R 50"]
    for frequency in hertz:
        matrix = (0.1 * np.eye(4) + 0.05j) * frequency / 1e9
        rows = (" ".join(map(str, row)) for row in matrix.view(float))
        lines.append(f"{frequency} " + "\n".join(rows))
    Path("ports.s4p").write_text("\n".join(lines))


def run_study(tree: Path) -> tuple[pd.DataFrame, set[str]]:
    """Return the study's table, and all the names that this version offers or has written."""
    python(tree, "-m", "pccs", "run", "study.yaml", "--cores", "2", "--", "--until", "summary")
    table = pd.read_csv(RESULTS / "summary.csv").set_index("case")
    origin, names = json.loads(python(tree, "-c", NAMES, "saved.nc"))
    assert Path(origin).is_relative_to(tree), f"{origin} ran in place of {tree}"
    names += [f"summary.csv: {name}" for name in table]
    names += [f"summary.nc: {name}" for name in xr.load_dataset(RESULTS / "summary.nc").variables]
    names += [f"study.json: {name}" for name in json.loads((RESULTS / "study.json").read_bytes())]
    for case, path in table["design"].items():
        design = xr.load_dataset(RESULTS / path)
        names += [f"design {case}: {name}" for name in (*design.variables, *design.attrs)]
    return table, {name for name in names if not name.endswith("file_check")}


def use_design(path: Path) -> None:
    design, stored = pccs.open_design(path), xr.load_dataset(path)
    figures = json.loads(stored.metrics)
    changed = {name for name in figures if design.metrics[name] != figures[name]}
    assert changed <= {"warnings"}, f"{path}: {changed} have changed"
    u, v = np.meshgrid(stored.u, stored.v)
    if design.outlines and stored.format_version == 1:
        v = -v  # That version had y and v to the north, which is the mirror of the hardware.
    else:
        parts = np.column_stack([design.currents.real, design.currents.imag])
        for name, values in (("x", design.x), ("y", design.y), ("current", parts)):
            np.testing.assert_array_equal(values, stored[name], f"{path}: {name}")
    seen = np.isfinite(stored.pattern_db.values)
    levels = 10 ** (stored.pattern_db.values[seen] / 20)
    np.testing.assert_allclose(abs(design.pattern(u[seen], v[seen])), levels, atol=2e-3)
    for kind in ("hfss", "cst", "mat", "weights", "csv"):
        command("export", path, "--format", kind, "--out", "exported")
    exported = pd.read_csv("exported", comment="#")
    assert {"name", "x_m", "y_m", "amplitude", "phase_deg"} <= set(exported)
    np.testing.assert_allclose(exported["amplitude"], abs(design.currents), atol=1e-9)


def use_results(table: pd.DataFrame) -> None:
    use_design(Path("saved.nc"))
    for case, row in table.iterrows():
        use_design(RESULTS / row["design"])
        if row["method"] in ("none", "mask"):
            assert command("plot", RESULTS, row["point"], "--out", f"{case}.svg")
    for kind in ("nec", "nec-ports"):
        command("export", "saved.nc", "--format", kind)
    best = table["point"][table["mask_sll_db"][table["n_elements"] <= 100].idxmin()]
    picked = command("pick", RESULTS, "--where", "n_elements <= 100", "--minimize", "mask_sll_db")
    assert f"Best: point {best}" in picked, picked
    assert command("clean") == "Nothing to clean.\n"


def check(release: str) -> str:
    warnings.simplefilter("ignore", pccs.PccsWarning)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        tree = Path("release").resolve()
        if not unpack_release(tree, release):
            return f"Skipped the check of the promises: git has no commit {release} here."
        write_study(release, tree)
        then, released = run_study(tree)
        use_results(then)
        now, offered = run_study(ROOT)
    assert released <= offered, f"These have gone since {release}: {sorted(released - offered)}"
    sampled = then["method"] == "none", [name for name in FIGURES if name in then]
    pd.testing.assert_frame_equal(now.loc[sampled], then.loc[sampled], atol=SAME_WITHIN, rtol=0)
    lost = list(then.index[then["goals_met"] & ~now["goals_met"]])
    assert not lost, f"These cases of {release} no longer meet their goals: {lost}"
    return (
        f"Release {release}: its {len(then) + 1} designs open, its study gives the same figures, "
        f"and its {len(released):,} names remain."
    )


if __name__ == "__main__":
    # Much of a check keeps to one core, so the releases are checked side by side.
    with ProcessPoolExecutor(len(RELEASES)) as pool:
        for outcome in pool.map(check, sys.argv[1:] or RELEASES):
            print(outcome)
