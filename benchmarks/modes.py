"""Several beams from one array. Every figure is a direct sum from the exported table alone."""

import io
import resource
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import pccs
from benchmarks.common import disk, run_parts, timed
from pccs.conventions import ComplexArray, FloatArray
from pccs.formats.exports.beams import to_beams
from pccs.results.design import beams_of

Distance = Callable[[FloatArray, FloatArray], FloatArray]

THREE = {
    "disk": disk(0.35, 0.08),
    "rectangle": {"shape": "rectangle", "half_width": [0.55, 0.2], "transition": 0.1},
    "spot": disk(0.2, 0.1, center=[0.4, 0]),
}
# How far each direction lies outside each of those shapes, in transitions.
_OUTSIDE: dict[str, Distance] = {
    "disk": lambda u, v: (np.hypot(u, v) - 0.35) / 0.08,
    "rectangle": lambda u, v: _outside_a_box(np.abs(u) - 0.55, np.abs(v) - 0.2) / 0.1,
    "spot": lambda u, v: (np.hypot(u - 0.4, v) - 0.2) / 0.1,
}


def _outside_a_box(du: FloatArray, dv: FloatArray) -> FloatArray:
    return np.hypot(du.clip(0), dv.clip(0)) + np.maximum(du, dv).clip(None, 0)


def table_of(design: pccs.Design) -> pd.DataFrame:
    """Return the `beams` export, with positions in wavelengths."""
    return pd.read_csv(io.BytesIO(to_beams(beams_of(design, None)).data), dtype={"mode": str})


def summed(rows: pd.DataFrame, weights: ComplexArray, u: FloatArray, v: FloatArray) -> FloatArray:
    """Return the array factor on the grid of these u and v."""
    along_u = np.exp(2j * np.pi * np.outer(u, rows.x_wavelengths))
    return np.abs((along_u * weights) @ np.exp(2j * np.pi * np.outer(rows.y_wavelengths, v)))


def weights_of(rows: pd.DataFrame) -> ComplexArray:
    return np.asarray(rows.amplitude * np.exp(1j * np.radians(rows.phase_deg)))


def _design(**sections: Any) -> tuple[float, pccs.Design]:
    return timed(lambda: pccs.design(array={"count": 16}, **sections))


def three() -> None:
    """Three flat beams of 1 dB from 16 x 16 sites: sidelobes / ripple of each, from five seeds."""
    axis = np.linspace(-1, 1, 801)
    u, v = np.meshgrid(axis, axis, indexing="ij")
    modes = {name: {"target": target} for name, target in THREE.items()}
    for shared in ({"max_elements": 100}, {"share": "amplitudes"}):
        for seed in range(5):
            seconds, made = _design(modes=modes, optimize={"ripple_db": 1, "seed": seed, **shared})
            table, figures = table_of(made), []
            for name, outside in _OUTSIDE.items():
                rows = table[table["mode"] == name]
                level = 20 * np.log10(summed(rows, weights_of(rows), axis, axis) + 1e-12)
                level[np.hypot(u, v) > 1] = -np.inf
                sll_db = level[outside(u, v) >= 1].max() - level.max()
                figures.append(f"{sll_db:.2f} / {np.ptp(level[outside(u, v) <= -1]):.2f}")
            sizes = table.amplitude.to_numpy().reshape(3, -1)
            print(
                f"  {shared}: {', '.join(figures)}; {sizes.any(axis=0).sum()} elements, amplitudes "
                f"apart by {np.ptp(sizes, axis=0).max():.1g}; {seconds:.0f} s",
                flush=True,
            )


def codebook() -> None:
    """Pencils of 16 x 16 elements on 6 bits and half-dB steps, at -22 dB within 45 degrees."""
    axis, fine = np.linspace(-1, 1, 321), np.linspace(-0.01, 0.01, 41)
    for counts in ((10, 10), (40, 25)):
        angles = [{"from": -45, "to": 45, "count": count} for count in counts]
        seconds, made = _design(
            target={"shape": "pencil"},
            modes={"beam": {"steer": dict(zip(("azimuth", "elevation"), angles, strict=True))}},
            hardware={"phase_bits": 6, "attenuator_step_db": 0.5},
            optimize={"sll_db": -22},
        )
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        levels, errors = [], []
        for (azimuth, elevation), rows in table_of(made).groupby(["azimuth_deg", "elevation_deg"]):
            weights = 10 ** (-rows.attenuator_code / 40) * np.exp(2j * np.pi * rows.phase_code / 64)
            azimuth, elevation = np.radians([azimuth, elevation])
            u0, v0 = np.cos(elevation) * np.sin(azimuth), np.sin(elevation)
            top = summed(rows, np.asarray(weights), u0 + fine, v0 + fine)
            errors.append(np.hypot(*fine[list(np.unravel_index(top.argmax(), top.shape))]))
            is_lobe = np.hypot(*np.ix_(axis - u0, axis - v0)) >= 0.25
            is_lobe &= np.hypot(*np.ix_(axis, axis)) <= 1
            lobes = summed(rows, np.asarray(weights), axis, axis)[is_lobe]
            levels.append(20 * np.log10(lobes.max() / top.max()))
        print(
            f"  {len(levels):,} beams in {seconds:.0f} s and {peak_mb:.0f} MB: sidelobes up to "
            f"{max(levels):.2f} dB, peaks off by up to {max(errors):.4f} in u and v, "
            f"mask_met {made.metrics['mask_met']}",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(three, codebook)
