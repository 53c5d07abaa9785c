"""What the objectives and moving elements reach: `python -m benchmarks.objectives [PART...]`."""

from typing import Any

import numpy as np

import pccs
from benchmarks.common import disk, run_parts, spread, timed

_COS = {"element": {"kind": "cos"}}
_RECTANGLE = {"shape": "rectangle", "half_width": 0.5, "transition": [0.1, 0.2]}
# Count, radius, and the best public sidelobe level for equal currents 0.5 apart.
_RECORDS = (100, 4.5, -28.97), (300, 7, -33.75), (500, 9, -35.34), (1000, 12.5, -37.03)
# The same on a line, with its length and the sine from which sidelobes count.
_LINE_RECORDS = (
    (132, 90.5, 0.01433, -25.81),
    (152, 98.5, 0.01269, -23.27),
    (251, 250.5, 0.00499, -27.68),
)
_UNIFORM = {"hardware": {"uniform": True}}


def _design(target: dict[str, Any], array: Any, more: Any = None, **options: Any) -> dict[str, Any]:
    array = array if isinstance(array, dict) else {"size": array}
    seconds, made = timed(
        lambda: pccs.design(target=target, array=array, optimize=options, **more or {})
    )
    return made.metrics | {"seconds": seconds}


def _show(name: str, row: dict[str, Any]) -> None:
    print(
        f"  {name:36} {row['n_elements']:4} elements {row['mask_sll_db']:7.2f} dB"
        f" {row['mask_ripple_db']:5.2f} dB {row['min_core_gain_dbi']:6.2f} dBi"
        f" {row['min_core_eirp_dbw']:6.2f} dBW  error {row['synthesis_error']:.3f}"
        f" {'met' if row['goals_met'] else 'missed'} {row['seconds']:5.1f} s",
        flush=True,
    )


def power() -> None:
    """16 x 16 cos elements to -20 dB and 1 dB with each objective, and low dynamic ranges"""
    for objective in ("goals", "gain", "eirp", "sidelobes"):
        goals = {"objective": objective, "sll_db": -20, "ripple_db": 1}
        _show(objective, _design(disk(0.3, 0.1), 8, _COS, **goals))
    phases = _COS | {"hardware": {"phase_only": True}}
    _show("sidelobes, from phases alone", _design(disk(0.3, 0.1), 8, phases, ripple_db=1))
    for drr in (2, 4):
        _show(f"20 x 20, DRR {drr}", _design(disk(0.3, 0.08), 10, ripple_db=1, max_drr=drr))


def goals() -> None:
    """40 random problems with hard limits or bits: goals 0.5 dB above the level without one"""
    met = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        size = float(rng.choice([4, 5, 6]))
        target = disk(rng.uniform(0.35, 0.5), 1 / size, center=rng.uniform(-0.2, 0.2, 2))
        drr, most = rng.uniform(3, 30), int(4 * size**2 * rng.uniform(0.5, 0.9))
        bits = {"phase_bits": int(rng.integers(3, 7))}
        options, hardware = [
            ({"max_drr": drr}, {}),
            ({"max_elements": most}, {}),
            ({"max_drr": drr, "max_elements": most}, {}),
            ({}, bits),
            ({}, bits | {"attenuator_step_db": 1, "attenuator_range_db": 30}),
        ][seed % 5]
        options |= {"ripple_db": float(rng.choice([0.5, 1]))}
        lowest = _design(target, size, {"hardware": hardware}, **options)["mask_sll_db"]
        options |= {"sll_db": lowest + 0.5, "objective": "goals"}
        met += _design(target, size, {"hardware": hardware}, **options)["goals_met"]
    print(f"  {met} of 40 met")


def moved() -> None:
    """The paper's rectangle at its ripple and dynamic range"""
    limits = {"ripple_db": 0.38, "max_drr": 39.03}
    for name, moves in (("fixed", False), ("moved", True)):
        for aim, more in (("44", {"max_elements": 44}), ("fewest", {"sll_db": -21.3})):
            more |= limits | {"objective": "elements" if aim == "fewest" else "sidelobes"}
            _show(f"{aim}, {name}", _design(_RECTANGLE, [10, 5], move_elements=moves, **more))


def counts() -> None:
    """The paper's rectangle on its grid: the range of five seeds"""
    for most in 32, 44, 60, 80:
        rows = [
            _design(_RECTANGLE, [10, 5], ripple_db=0.38, max_elements=most, seed=seed)
            for seed in range(5)
        ]
        columns = "mask_sll_db", "min_core_gain_dbi", "seconds"
        print(
            f"  {most}:", *(spread(row[column] for row in rows) for column in columns), flush=True
        )


def equal() -> None:
    """Equal currents that move within a radius R, with sidelobes from 0.81 / R"""
    for count, radius, record in _RECORDS:
        target = {"shape": "pencil", "transition": 0.405 / radius}
        for array in (
            {"layout": "rings", "radius": radius},
            {"size": 2 * radius, "outline": "circle"},
        ):
            row = _design(target, array, _UNIFORM, move_elements=True, max_elements=count)
            _show(f"from {array.get('layout', 'a grid')}; the record is {record}", row)


def lines() -> None:
    """Equal currents that move on a line, from three seeds, and Chebyshev's 30 elements"""
    for count, length, start, record in _LINE_RECORDS:
        target, array = {"shape": "pencil", "transition": start / 2}, {"layout": "line"}
        for seed in range(3):
            options = {"move_elements": True, "max_elements": count, "seed": seed}
            row = _design(target, array | {"size": length}, _UNIFORM, **options)
            _show(f"the record is {record}", row)
    target, array = {"shape": "pencil", "transition": 0.09075 / 2}, {"layout": "line", "count": 30}
    _show("Chebyshev", _design(target, array, sll_db=-30, objective="elements", move_elements=True))


if __name__ == "__main__":
    run_parts(power, goals, counts, moved, equal, lines)
