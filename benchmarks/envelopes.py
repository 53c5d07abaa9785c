"""Pencil beams under envelopes, against CVXPY: `python -m benchmarks.envelopes`."""

from typing import Any

import cvxpy
import numpy as np

import pccs
from benchmarks.common import run_parts, timed


def seeded(seed: int) -> dict[str, Any]:
    """Return a square of cos elements under an envelope in dB, dBi or dBW, for gain or EIRP."""
    rng, unit = np.random.default_rng(seed), ("dBi", "dB", "dBW")[seed % 3]
    count = 2 * int(rng.integers(5, 9))
    first = float(np.degrees(np.arcsin(rng.uniform(2.9, 3.6) / count)))
    peak = {"dB": 0, "dBi": 20 * np.log10(count) + 4, "dBW": 40 * np.log10(count) + 1}[unit]
    near, fall = peak - rng.uniform(18, 25), rng.uniform(6, 14)
    upper = [[first, near], [float(rng.uniform(45, 65)), near - fall], [90, near - fall]]
    envelope = {"name": "mask", "unit": unit, "upper": np.round(upper, 2).tolist()}
    return {
        "target": {"shape": "pencil", "envelopes": [envelope]},
        "array": {"count": count},
        "element": {"kind": "cos"},
        "optimize": {"objective": "eirp" if unit == "dBW" else "gain"},
    }


def optimum_db(settings: dict[str, Any]) -> float:
    """Return the most gain or EIRP of a quadrant's real currents, on six samples to a sidelobe.

    The element's gain is π cos² θ, which is that of its cell.
    """
    envelope, count = settings["target"]["envelopes"][0], settings["array"]["count"]
    angles, levels = np.transpose(envelope["upper"])
    radii = np.linspace(np.sin(np.radians(angles[0])), 1, 3 * count)
    radius, phi = (m.ravel() for m in np.meshgrid(radii, np.linspace(0, np.pi / 4, 2 * count)))
    bounds = 10 ** (np.interp(np.degrees(np.arcsin(radius)), angles, levels) / 20)
    along = np.pi * (np.arange(count // 2) + 0.5)
    x, y = (np.cos(np.outer(radius * turn(phi), along)) for turn in (np.cos, np.sin))
    rows = np.einsum("si,sj->sij", x, y).reshape(len(radius), -1)
    table = cvxpy.Variable((count // 2, count // 2), symmetric=True)
    currents = cvxpy.vec(table, order="C")
    field = 4 * np.sqrt(np.pi) * (rows * (np.sqrt(1 - radius**2) / bounds)[:, None]) @ currents
    peak = 4 * np.sqrt(np.pi) * cvxpy.sum(currents)
    drive = cvxpy.abs(currents) if envelope["unit"] == "dBW" else 2 * cvxpy.norm(currents)
    limits = [cvxpy.abs(field) <= (peak if envelope["unit"] == "dB" else 1), drive <= 1]
    return float(20 * np.log10(cvxpy.Problem(cvxpy.Maximize(peak), limits).solve("CLARABEL")))


def envelopes() -> None:
    """Ten seeded envelopes: the gain or EIRP, how far it is below CVXPY's, and the margin"""
    for seed in range(10):
        settings = seeded(seed)
        seconds, row = timed(lambda settings=settings: pccs.design(**settings).metrics)
        found = row["eirp_dbw" if settings["optimize"]["objective"] == "eirp" else "gain_dbi"]
        short, margin = optimum_db(settings) - found, row["envelope_mask_margin_db"]
        print(f"  seed {seed}: {found:6.2f} {short:6.3f} {margin:6.3f} dB  {seconds:.1f} s")


if __name__ == "__main__":
    run_parts(envelopes)
