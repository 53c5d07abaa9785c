"""Designs seeded random studies, and checks each verdict by direct sums.

.venv/bin/python -m scripts.check_verdicts [COUNT] [FIRST_SEED]

Each study must be refused in one line, or give a design. No level or gain of a design may be better
than the sums find, and where mask_met is true they must find every goal held. They look at the ends
of the band and of the scan range, and at random frequencies and steerings between.
"""

import json
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import pccs
from scripts.direct_sums import Pattern, worst

# What the sums and pccs may differ by, since both stop refining somewhere.
_LEEWAY = {"peak_error_beamwidths": 0.003, "peak_error_deg": 0.02}
_LEEWAY_DB = 0.02
# Below this a level is rounding error.
_FLOOR_DB = -100
_STATES_BETWEEN = 8


def random_study(rng, folder):
    """Return a study's sections, and its elements' heights. It may write a layout into `folder`."""

    def one(*choices):
        return choices[rng.integers(len(choices))]

    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    array, heights = one(_grid, _grid, _line, _line, _other, _listed)(rng, folder)
    is_line = array.get("layout") == "line"
    center = one([0, 0], [between(-0.35, 0.35), 0 if is_line else between(-0.25, 0.25)])
    transition = between(0.07, 0.14) if is_line else between(0.17, 0.26)
    pencil = {"shape": "pencil", "center": center}
    sector = {"shape": "sector", "azimuth": [8, 30]} if is_line else {"shape": "sector"}
    sector |= {} if is_line else {"azimuth": one(0, [-15, 15]), "elevation": [8, 30]}
    target = one(
        pencil,
        pencil,
        pencil | {"difference": "azimuth" if is_line else one("azimuth", "elevation")},
        {"shape": "disk", "radius": transition + between(0.08, 0.2), "center": center},
        {"shape": "rectangle", "half_width": [transition + 0.2, transition + 0.1]},
        sector | one({}, {"slope": {"kind": "cosecant"}}),
        {"beams": [{"shape": "pencil", "center": [u, 0]} for u in (-0.4, between(0.2, 0.5))]},
    ) | {"transition": transition}
    if rng.random() < 0.25:
        place = {"center": [-0.85, 0], "level_db": between(-45, -22)}
        target["keep_out"] = [one({"shape": "pencil"}, {"shape": "disk", "radius": 0.05}) | place]
    if rng.random() < 0.3:
        target["scan"] = between(3, 20) if is_line else one(between(3, 15), [between(3, 20), 4])
    method = one(
        *["mask"] * 6, "none", "none", "imls", "ift", "minimax", "annealing", "nelder-mead"
    )
    element = one({"kind": "isotropic"}, {"kind": "cos", "q": between(0.5, 1.5)}, {"kind": "3gpp"})
    optimize = {"method": method, "sll_db": between(-19, -9), "seed": int(rng.integers(100))}
    optimize["iterations"] = {"mask": 150, "minimax": 3}.get(method, 30)
    optimize |= one({}, {"ripple_db": between(1, 3)}, {"ripple_db": between(2, 4)})
    optimize |= one(*[{}] * 4, {"max_drr": 8}, {"max_elements": 30}, {"max_peak_error": 1.5})
    optimize |= one({}, {}, {"min_gain_dbi": between(0, 8)}, {"min_eirp_dbw": between(5, 15)})
    steps = {"phase_bits": one(4, 6), "attenuator_step_db": 0.5, "attenuator_range_db": 20}
    return {
        "frequency": "1 GHz",
        **one({}, {}, {"band": f"{between(2, 14)}%"}),
        "target": target,
        "array": array,
        "element": element | {"gain_dbi": 4.0},
        "hardware": one({}, {}, {}, steps, {"phase_bits": 5}, {"phase_only": True}),
        "optimize": optimize,
    }, heights


def _grid(rng, folder):
    array = {
        "count": rng.choice([6, 8], 2).tolist(),
        "spacing": rng.choice([0.45, 0.5, 0.55]).item(),
    }
    more = [{}, {}, {"outline": "circle"}, {"jitter": 0.3}, {"subarray": [1, 2]}, {"exclude": [9]}]
    return array | more[rng.integers(len(more))], 0.0


def _line(rng, folder):
    array = {"layout": "line", "count": 2 * int(rng.integers(6, 13))}
    return array | [{}, {}, {"jitter": 0.3}, {"subarray": 2, "spacing": 0.3}][rng.integers(4)], 0.0


def _other(rng, folder):
    layouts = [{"layout": "triangular", "size": 3.6}, {"layout": "rings", "radius": 1.8}]
    return layouts[rng.integers(2)], 0.0


def _listed(rng, folder):
    """A rough grid on ground that is level on the whole, and more or less uneven."""
    x, y = 0.5 * np.mgrid[-3:4, -3:4].reshape(2, -1) + rng.uniform(-0.06, 0.06, (2, 49))
    z = rng.choice([0, 0.004, 0.02, 0.1]) * rng.standard_normal(49)
    z -= z.mean()
    path = Path(folder) / f"layout-{rng.integers(10**9)}.csv"
    np.savetxt(path, np.c_[x, y, z], delimiter=",", header="x,y,z", comments="")
    return {"layout": "file", "file": str(path), "unit": "wavelengths"}, z


def patterns_of(design, heights, rng):
    """Yield the design as it stands, at the ends of its band and scan range, and between."""
    edges, scan = design.settings.band_edges, design.target.scan
    states = [(1.0, 0j)]
    if edges or scan:
        low, high = edges or (1.0, 1.0)
        ratios = np.r_[
            low, high, rng.choice([low, high], 2), rng.uniform(low, high, _STATES_BETWEEN)
        ]
        corners = rng.permutation([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
        settings = np.r_[corners, rng.uniform(-1, 1, (_STATES_BETWEEN, 2)) @ [1, 1j]]
        states += zip(ratios, scan.shifts(settings) if scan else 0 * settings, strict=True)
    for ratio, shift in dict.fromkeys(states):
        yield Pattern(design, ratio, shift, heights=heights)
        if shift and (bits := design.settings.hardware.phase_bits):
            yield Pattern(design, ratio, shift, bits, heights)


def bounds_of(design):
    """Return the bound on each figure that the manual says mask_met stands for."""
    asked, target = design.settings.optimize, design.target
    has_fan = any(b.core.length and not b.core.area for b in target.beams) and not target.is_line
    bounds = {
        "mask_sll_db": asked.sll_db,
        "transition_lobe_db": asked.sll_db,
        "mask_ripple_db": asked.ripple_db,
        "edge_rise_db": 0.5 if has_fan else 0.1,
        "peak_error_deg": asked.max_peak_error,
        "peak_error_beamwidths": None if asked.max_peak_error else 0.2,
        "min_core_gain_dbi": asked.min_gain_dbi,
        "min_core_eirp_dbw": asked.min_eirp_dbw,
        "drr": asked.max_drr,
        "n_elements": asked.max_elements,
    }
    for zone in target.keep_outs:
        bounds[f"keep_out_{zone.name}_db" if zone.name else "null_depth_db"] = zone.level_db
    return {name: bound for name, bound in bounds.items() if bound is not None}


def reported(design, name):
    """Return a figure at its worst, as the design gives it. NaN if it has none."""
    forms = (f"{span}{name}" for span in ("uneven_", "scan_", "band_", ""))
    return np.array(next(design.metrics[f] for f in forms if f in design.metrics), float).item()


def faults_of(design, heights, rng):
    """Yield each figure that flatters the design, and each goal that it only seems to meet.

    Rounded steering phases count for the goals alone, since the columns only sample those.
    """
    rows = {pattern: pattern.figures() for pattern in patterns_of(design, heights, rng)}
    is_met = design.metrics["mask_met"]
    for name, found in worst([rows[each] for each in rows if not each.is_rounded]).items():
        given = reported(design, name)
        if name == "transition_lobe_db":
            given = np.fmax(given, reported(design, "mask_sll_db"))
        # A beam that has fallen apart has no one peak or null to compare.
        if (is_met or not name.startswith("peak_error")) and _is_worse(name, found, given):
            yield f"{name} is given as {given:.3f} at worst, but the sums find {found:.3f}"
    on = np.abs(design.currents[design.currents != 0])
    figures = worst(list(rows.values())) | {"drr": on.max() / on.min(), "n_elements": len(on)}
    for name, bound in bounds_of(design).items():
        if is_met and _is_worse(name, figures.get(name, np.nan), bound):
            yield f"mask_met is true, but {name} is {figures[name]:.3f} for a goal of {bound:g}"


def _is_worse(name, found, than):
    excess = than - found if name.startswith("min_") else found - than
    return excess > _LEEWAY.get(name, _LEEWAY_DB) and found > _FLOOR_DB


def check(seed, folder):
    """Return what became of one study (refused, missed or met), its faults, and its sections."""
    rng = np.random.default_rng(seed)
    study, heights = random_study(rng, folder)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pccs.PccsWarning)
            warnings.simplefilter("error", RuntimeWarning)
            design = pccs.design(**study)
    except pccs.InputError as error:
        return "refused", [f"refused in several lines: {error}"] * ("\n" in str(error)), study
    except Exception:
        return "crashed", [traceback.format_exc()], study
    outcome = "met" if design.metrics["mask_met"] else "missed"
    return outcome, list(faults_of(design, heights, rng)), study


def main(count=200, first=0):
    outcomes, faulty = Counter(), []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            outcome, faults, study = check(seed, folder)
            outcomes[outcome] += 1
            print(f"seed {seed}: {outcome}", *faults, sep="\n  ", flush=True)
            if faults:
                faulty.append(seed)
                print(f"  {json.dumps(study)}")
    print(", ".join(f"{number} {outcome}" for outcome, number in outcomes.items()))
    return f"These seeds have faults: {faulty}" if faulty else None


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
