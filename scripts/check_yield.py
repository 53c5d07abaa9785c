"""Checks `optimize.min_yield` on seeded problems, by direct sums that use none of pccs.

Each problem asks for 90%. Its design must pass in 87% of 2,000 new draws, and have within 0.2 dB
of the gain of the best design that a plain search over margins finds at 90%.

    python scripts/check_yield.py [FIRST_SEED [COUNT]]
"""

import sys
import warnings
from copy import deepcopy
from itertools import product
from time import perf_counter

import numpy as np

import pccs

WANTED, LEAST, MOST_LOSS_DB, DRAWS = 0.9, 0.87, 0.2, 2000


def problem(seed):
    """Return a line's pencil, the same with a keep-out zone, a grid's pencil or a flat top."""
    rng, kind = np.random.default_rng(seed), seed % 4
    scale = float(rng.uniform(0.7, 1.2))
    errors = {"amplitude_db": 0.25 * scale, "phase_deg": 2 * scale, "seed": seed, "trials": 1}
    count = int(rng.integers(20, 33))
    array = {"layout": "line", "count": count}
    target = {"shape": "pencil", "transition": 1.75 / count}
    goals = {"sll_db": round(float(rng.uniform(-25, -21)), 1)}
    if kind == 1:
        zone = {"shape": "disk", "radius": 0.05, "center": [float(rng.uniform(0.4, 0.8)), 0]}
        target["keep_out"] = [zone | {"level_db": -31}]
    elif kind == 2:
        side = int(rng.integers(7, 10))
        array, target = {"count": side}, {"shape": "pencil", "transition": 1.9 / side}
        errors["failure_rate"] = 0.001
    elif kind == 3:
        target = {"shape": "disk", "radius": 0.3, "transition": 2 / count}
        goals = {"sll_db": goals["sll_db"] + 5, "ripple_db": 1.5}
    return {"target": target, "array": array, "optimize": goals, "tolerance": errors}


def share_passing(made, sections, seed):
    """Return the share of built arrays that hold the mask, the transition and the keep-out zone."""
    target, goals, errors = sections["target"], sections["optimize"], sections["tolerance"]
    half = target["transition"]
    core, skirt = (
        (target["radius"] - half, target["radius"] + half) if "radius" in target else (0, 2 * half)
    )
    radii = np.union1d(
        np.linspace(0, 1, 50 * int(np.ptp(made.x) + 1) // (1 + 2 * made.y.any())), [core, skirt]
    )
    turns = np.exp(2j * np.pi * np.linspace(0, 1, 240 if made.y.any() else 2, endpoint=False))
    zones = [(z["center"][0], z["radius"], z["level_db"]) for z in target.get("keep_out", [])]
    radii = np.union1d(radii, [at + side * radius for at, radius, _ in zones for side in (-1, 1)])
    places = np.outer(turns, radii)
    phases = np.outer(made.x, places.real) + np.outer(made.y, places.imag)
    rows, rng, passes = np.exp(2j * np.pi * phases), np.random.default_rng([seed, 77]), []
    for _ in range(DRAWS // 100):
        shape = 100, len(made.x)
        gains = 10 ** (rng.normal(0, errors["amplitude_db"], shape) / 20)
        gains = gains * np.exp(1j * np.radians(rng.normal(0, errors["phase_deg"], shape)))
        gains *= rng.random(shape) >= errors.get("failure_rate", 0)
        db = 20 * np.log10(np.abs((made.currents * gains) @ rows)).reshape(-1, *places.shape)
        db -= db.max(axis=(1, 2), keepdims=True)
        holds = db[..., radii >= skirt].max(axis=(1, 2)) <= goals["sll_db"]
        is_crest = (db[..., 1:-1] > db[..., 2:]) & (db[..., 1:-1] > db[..., :-2])
        is_lobe = is_crest & (radii[1:-1] > (core + skirt) / 2) & (db[..., 1:-1] > goals["sll_db"])
        holds &= ~is_lobe.any(axis=(1, 2))
        for at, radius, level_db in zones:
            holds &= db[:, np.abs(places - at) <= radius + 1e-12].max(axis=1) <= level_db
        if "ripple_db" in goals:
            in_core = db[..., radii <= core]
            holds &= np.ptp(in_core, axis=(1, 2)) <= goals["ripple_db"]
            holds &= in_core.max(axis=(1, 2)) >= -0.1
        passes.append(holds)
    return float(np.mean(passes))


def with_margins(sections, sll_db, second):
    """`second` is the dB off a keep-out zone's level, or the tenths of a dB off the ripple."""
    tight = deepcopy(sections) | {"tolerance": None}
    tight["optimize"]["sll_db"] -= sll_db
    if "ripple_db" in tight["optimize"]:
        tight["optimize"]["ripple_db"] -= second / 10
    for zone in tight["target"].get("keep_out", []):
        zone["level_db"] -= second
    return pccs.design(**tight)


def best_gain(sections, seed):
    """For each second margin, bisect that on the sidelobes. Return the best gain that passes."""
    has_second = "keep_out" in sections["target"] or "ripple_db" in sections["optimize"]
    best, low, high = -np.inf, 0.0, 0.0
    for second, step in product([4, 6, 8, 10, 12] if has_second else [0], range(6)):
        low, high = (low, high) if step else (0.0, 8.0)
        made = with_margins(sections, (low + high) / 2, second)
        if share_passing(made, sections, seed + 1000) >= WANTED:
            best, high = max(best, made.metrics["min_core_gain_dbi"]), (low + high) / 2
        else:
            low = (low + high) / 2
    return best


def main(first=0, count=10):
    warnings.simplefilter("ignore", pccs.PccsWarning)
    failures = 0
    for seed in range(first, first + count):
        sections, started = problem(seed), perf_counter()
        made = pccs.design(**sections | {"optimize": sections["optimize"] | {"min_yield": WANTED}})
        seconds, figures = perf_counter() - started, made.metrics
        share, gain = share_passing(made, sections, seed), figures["min_core_gain_dbi"]
        loss = best_gain(sections, seed) - gain
        is_good = share >= LEAST and loss <= MOST_LOSS_DB
        failures += not is_good
        print(
            f"seed {seed}: {'ok' if is_good else 'FAILED'} in {seconds:.0f} s, confirmed "
            f"{figures['confirmed_yield']:.1%}, by sums {share:.1%}, gain {gain:.2f} dBi, "
            f"{loss:+.3f} dB short of the search. {figures['missed']}",
            flush=True,
        )
    return failures


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
