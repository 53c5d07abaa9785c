"""Coupled arrays, checked by nec2c, and at size: `python -m benchmarks.coupling`."""

import resource
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pccs
from benchmarks.common import run_parts, timed
from benchmarks.coupled_dipoles import Dipoles, driven_in_nec, nec2c
from pccs.formats.exports.nec import to_nec_ports
from pccs.formats.exports.writers import to_csv
from pccs.results.design import excitation_of
from pccs.targets.zones import inside


def _design(**sections: Any) -> pccs.Design:
    return pccs.design(frequency="1 GHz", **sections)


def _solved_ports(design: pccs.Design, folder: Path) -> dict[str, Any]:
    (folder / "ports.nec").write_bytes(to_nec_ports(excitation_of(design, 1e9)).data)
    return {"kind": "embedded", "file": str(nec2c(folder / "ports.nec"))}


def _report(label: str, design: pccs.Design, folder: Path, built: np.ndarray) -> None:
    """Print a design's own figures, and those of its weights in nec2c on a 1° grid."""
    u, v, gain = driven_in_nec(design.x[built], design.y[built], design.currents[built], folder)
    core = gain[inside(design.target.core, u, v)]
    sidelobes = gain[design.target.in_sidelobe_zone(u, v)].max() - gain.max()
    own = [design.metrics[name] for name in ("mask_sll_db", "mask_ripple_db", "gain_dbi")]
    print(
        f"  {label:28} pccs {own[0]:7.2f} dB {own[1]:5.3f} dB {own[2]:5.2f} dBi"
        f"   nec2c {sidelobes:7.2f} dB {np.ptp(core):5.3f} dB {gain.max():5.2f} dBi"
        f"   {design.metrics['n_elements']} elements {design.metrics['missed']}",
        flush=True,
    )


def dipoles() -> None:
    """8 x 8 dipoles over ground, a disk of radius 0.4: sidelobes, ripple and peak gain"""
    target = {"shape": "disk", "radius": 0.4, "transition": 0.2}
    job = {"target": target, "optimize": {"sll_db": -35, "ripple_db": 0.5}}
    with tempfile.TemporaryDirectory() as name:
        folder, built = Path(name), np.ones(64, bool)
        ports = _solved_ports(_design(**job, array={"count": 8}), folder)
        # A port next to the centre: the 28th excitation of the output.
        head, *excitations = Path(ports["file"]).read_text().split("- ANTENNA INPUT PARAMETERS -")
        (folder / "one.out").write_text(f"{head}- ANTENNA INPUT PARAMETERS -{excitations[27]}")
        shared = {"kind": "file", "file": str(folder / "one.out")}
        one = _design(**job, array={"count": 8}, element=shared)
        _report("a central port's pattern", one, folder, built)
        _report("each port's pattern", _design(**job, element=ports), folder, built)
        job["optimize"] = {"objective": "sidelobes", "ripple_db": 0.5}
        _report("the same, lowest sidelobes", _design(**job, element=ports), folder, built)


def sparse() -> None:
    """The paper's rectangle with the fewest elements, built of such dipoles"""
    target = {"shape": "rectangle", "half_width": [0.5, 0.5], "transition": [0.1, 0.2]}
    goals = {"sll_db": -21.3, "ripple_db": 0.38, "max_drr": 39.03}
    fewest = goals | {"objective": "elements", "move_elements": True}
    with tempfile.TemporaryDirectory() as name:
        folder, moved = Path(name), _design(target=target, array={"size": [10, 5]}, optimize=fewest)
        _report("as designed, isotropic", moved, folder, moved.currents != 0)
        ports = _solved_ports(moved, folder)
        (folder / "moved.csv").write_bytes(to_csv(excitation_of(moved, 1e9)).data)
        job = {"target": target, "source": {"kind": "file", "file": str(folder / "moved.csv")}}
        for ripple_db in (0.38, 0.5):
            again = _design(**job, element=ports, optimize=goals | {"ripple_db": ripple_db})
            _report(f"re-optimized, to {ripple_db} dB", again, folder, np.ones(len(again.x), bool))


def _measure(sections: dict[str, Any]) -> str:
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        seconds, design = timed(lambda: _design(**sections))
    peak, figures = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, design.metrics
    return (
        f"  {figures['mask_sll_db']:7.2f} dB {figures['mask_ripple_db']:5.2f} dB, {seconds:.0f} s "
        f"in all, of which {figures['seconds']:.0f} s optimizing, {peak:.0f} MB"
    )


def size() -> None:
    """256 ports as .ffd files on a 2-degree grid, a disk of radius 0.3 to -30 dB and 0.5 dB"""
    with tempfile.TemporaryDirectory() as name:
        # New processes, since a process's peak memory never falls.
        pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
        files = pool.submit(Dipoles.grid(16, 16).write_ffd, Path(name), 2).result()
        sections = {
            "target": {"shape": "disk", "radius": 0.3},
            "array": {"count": 16},
            "element": {"kind": "embedded", "files": files, "phase_reference": "element"},
            "optimize": {"sll_db": -30, "ripple_db": 0.5},
        }
        print(pool.submit(_measure, sections).result())
        pool.shutdown()


if __name__ == "__main__":
    run_parts(dipoles, sparse, size)
