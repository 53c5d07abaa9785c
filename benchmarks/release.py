"""Today's speed against the release's, from git history: `python -m benchmarks.release [PART...]`.

Each side keeps a process of its own, and the two take turns. Times are of `pccs.design`.
"""

from statistics import median
from typing import Any

from benchmarks.common import RUNS, disk, large_disk, run_parts, spread
from benchmarks.consistency import judged
from benchmarks.problems import COUNTS, FREE, changed
from benchmarks.sides import Side, release_and_today


def _case(target: dict[str, Any], array: Any, sll_db: float, **more: Any) -> dict[str, Any]:
    options = {"sll_db": sll_db, "ripple_db": 0.5, "objective": "goals"} | more.pop("optimize", {})
    array = array if isinstance(array, dict) else {"size": array}
    return {"target": target, "array": array, "optimize": options, **more}


_STEERED = disk(0.3, 0.1, center=[0.3, 0.1])
_SMALL = disk(0.45, 0.2)
CASES = {
    "16 x 16": _case(disk(0.3, 0.1), 8, -25),
    "16 x 16, near its limit": _case(disk(0.3, 0.08), 8, -24.3),
    "16 x 16, past its real limit": _case(disk(0.3, 0.08), 8, -28),
    "14 x 14 to -60 dB": _case(disk(0.4, 0.2), 7, -60),
    "20 x 20, steered": _case(_STEERED, 10, -35),
    "the same, over a band": _case(_STEERED, 10, -25, band="10%"),
    "the same, on 5 bits": _case(_STEERED, 10, -26, hardware={"phase_bits": 5}),
    "the same, 250 elements": _case(_STEERED, 10, -28, optimize={"max_elements": 250}),
    "16 x 16, DRR 30": _case(disk(0.3, 0.1), 8, -22, optimize={"max_drr": 30}),
    "pencil, 32 x 32": _case({"shape": "pencil"}, 16, -30),
    "12 rings": _case(disk(0.3, 0.08), {"layout": "rings", "radius": 6}, -28),
    "1,024 irregular": large_disk(32, jitter=0.5),
    "10,000 irregular": large_disk(100, jitter=0.5),
    "100 x 100": large_disk(100),
    "100 x 100 to -60 dB": _case(disk(0.2, 0.04, center=[0.1, 0]), 50, -60),
    "imls, 20 x 10": _case(disk(0.5, 0.2), [10, 5], -30, optimize={"method": "imls"}),
    "ift, 16 x 16": _case(disk(0.3, 0.1), 8, -24, optimize={"method": "ift", "ripple_db": 1}),
    "minimax, 11 x 11": _case(disk(0.3, 0.1), 5.5, -40, optimize={"method": "minimax"}),
    "small point, imls": _case(_SMALL, 4, -35, optimize={"method": "imls", "iterations": 12}),
    "small point, mask": _case(
        _SMALL, 4, -35, optimize={"iterations": 12, "prune_threshold": 0.02}
    ),
}


def _compare(name: str, settings: dict[str, Any], sides: tuple[Side, Side], runs: int) -> None:
    pairs = [[side(settings) for side in sides] for _ in range(runs)]
    before, now = pairs[-1]
    times = (f"{median(pair[k]['cpu'] for pair in pairs):6.3f} s" for k in (0, 1))
    met = ("met" if row["goals_met"] else f"{row['mask_sll_db']:.1f}" for row in (before, now))
    faster = spread(old["cpu"] / new["cpu"] for old, new in pairs)
    memory = f"{before['mb']:.0f} and {now['mb']:.0f} MB"
    print(f"  {name:30} {' '.join(times)}  {' '.join(met)}  {faster} times  {memory}", flush=True)


def goals() -> None:
    """With `objective: goals`: the release's time, today's, and how many times faster today is"""
    with release_and_today() as sides:
        for name, settings in CASES.items():
            _compare(name, settings, sides, RUNS)


def free() -> None:
    """The same with the default objective, on the problems that have no hard limits"""
    with release_and_today() as sides:
        for name, case in FREE.items():
            _compare(name, case.sections, sides, 3)


def counts() -> None:
    """The time in which today's median reaches the release's, as a share of the release's time"""
    with release_and_today() as (release, today):
        for name, case in COUNTS.items():
            seeded = [changed(case.sections, "optimize.seed", seed) for seed in range(3)]
            runs = [judged(each, release(each)) for each in seeded]
            level, seconds = median(run.level for run in runs), median(run.seconds for run in runs)
            for iterations in (100, 140, 200, 280, 400, 560, 800, 1600, 3200, 6400):
                cut = [changed(each, "optimize.iterations", iterations) for each in seeded]
                runs = [judged(each, today(each)) for each in cut]
                if is_reached := sum(run.is_met and run.level <= level for run in runs) > 1:
                    break
            share = median(run.seconds for run in runs) / seconds
            outcome = f"in {share:.2f} of {seconds:.1f} s" if is_reached else "not reached"
            print(f"  {name:30} {level:6.1f} dB, {outcome}", flush=True)


def million() -> None:
    """A million elements, with `objective: goals`"""
    with release_and_today() as sides:
        _compare("1000 x 1000", large_disk(1000), sides, 3)


def default() -> None:
    """The default objective: its time, how many times that of `goals`, and the gain that it adds"""
    side = Side()
    for name in ("20 x 20, steered", "10,000 irregular", "100 x 100", "317 x 317"):
        settings = CASES.get(name) or large_disk(317)
        pushed = settings | {"optimize": settings["optimize"] | {"objective": None}}
        pairs = [(side(settings), side(pushed)) for _ in range(3)]
        plain, best = pairs[-1]
        won = best["min_core_gain_dbi"] - plain["min_core_gain_dbi"]
        ratio = spread(new["cpu"] / old["cpu"] for old, new in pairs)
        print(f"  {name:30} {best['cpu']:6.2f} s  {ratio} times  {won:.2f} dB", flush=True)
    side.close()


if __name__ == "__main__":
    run_parts(goals, free, counts, million, default)
