"""Whether a search depends on luck: `python -m benchmarks.consistency [WORD...]`.

Each problem runs from several seeds, turned by 90 degrees, from another layout where elements move,
and along a ladder on which it only gets easier. A design's level is its highest lobe, in the
transition too, less a quarter of its gain; where gain or EIRP is pushed, it is minus that. The
release's designs are judged by today's verdict, and count only where they pass it.
"""

import argparse
import json
import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import problem_from
from benchmarks.problems import Case, Sections, cases, changed, turned
from benchmarks.sides import Side, release_and_today
from pccs.arrays.sites import Sites
from pccs.optimize.objective import EIRP, GAIN, GAIN_WORTH
from pccs.optimize.problem import LEVEL, Objective
from pccs.optimize.verdict import Judge


class Run(NamedTuple):
    level: float
    is_met: bool
    seconds: float


class Outcome(NamedTuple):
    """The median of the seeds that pass, the range of equal problems, and the worst step back."""

    level: float
    worst: float
    spread: float
    step_back: float
    seconds: float
    misses: int

    def __str__(self) -> str:
        figures = f"{self.level:6.1f} {self.spread:5.1f} {self.step_back:5.1f} {self.seconds:5.1f}"
        return f"{figures} {self.misses or '':2}"


def judged(sections: Sections, row: dict[str, Any]) -> Run:
    if "error" in row:
        return Run(np.nan, False, np.nan)
    problem, (x, y, real, imaginary) = problem_from(**sections), np.array(row["array"])
    sites = problem.sites
    if len(x) != len(sites) or not np.allclose(sites.points, np.c_[x, y]):
        sites = Sites(x, y, sites.element_area)
    figures, rank, _ = Judge(problem)(sites, real + 1j * imaginary)
    level = {
        Objective.SIDELOBES: figures[LEVEL] - GAIN_WORTH * figures[GAIN],
        Objective.GAIN: -figures[GAIN],
        Objective.EIRP: -figures[EIRP],
    }[problem.objective]
    return Run(level, not rank.misses_goals, row["cpu"])


def _turned(sections: Sections, folder: Path) -> Sections:
    """Sites that are drawn at random must turn with the beam, and so are written to a file."""
    if "jitter" not in sections["array"]:
        return turned(sections)
    path, points = folder / "turned.csv", problem_from(**sections).sites.points
    np.savetxt(path, points[:, ::-1], delimiter=",", header="x,y", comments="")
    return turned(sections) | {"array": {"layout": "file", "file": str(path), "unit": "wavelength"}}


def outcome(case: Case, run: Callable[[Sections], Run], seeds: int, folder: Path) -> Outcome:
    sections, (key, values) = case.sections, case.easier
    by_seed = [run(changed(sections, "optimize.seed", seed)) for seed in range(seeds)]
    alike = [sections | {"array": case.other_layout}] if case.other_layout else []
    is_line = sections["array"].get("layout") == "line"
    if not is_line and "files" not in sections.get("element", {}):
        alike += [each for each in [_turned(sections, folder)] if each != sections]
    equal = by_seed + [run(each) for each in alike]
    ladder = [by_seed[0], *(run(changed(sections, key, value)) for value in values)]
    levels = [each.level for each in equal]
    return Outcome(
        median([each.level for each in by_seed if each.is_met] or [np.nan]),
        max(each.level for each in by_seed),
        float(np.ptp(levels)),
        max([0, *(after.level - before.level for before, after in pairwise(ladder))]),
        median(each.seconds for each in by_seed),
        sum(not each.is_met for each in equal + ladder[1:]),
    )


def _remembering(side: Side, path: Path | None) -> Callable[[Sections], Run]:
    """Return a function that runs a problem, unless the file at `path` has its result."""
    kept = dict(map(json.loads, path.read_text().splitlines())) if path and path.exists() else {}

    def run(sections: Sections) -> Run:
        if (key := json.dumps(sections, sort_keys=True)) not in kept:
            kept[key] = side(sections)
            if path:
                with path.open("a") as file:
                    print(json.dumps([key, kept[key]]), file=file)
        return judged(sections, kept[key])

    return run


def _summary(name: str, outcomes: list[Outcome]) -> str:
    spreads, steps = np.array([[each.spread, each.step_back] for each in outcomes]).T
    return (
        f"{name}: {np.sum(spreads <= 1)} of {len(spreads)} agree within 1 dB and "
        f"{np.sum(spreads <= 2)} within 2 dB, the widest being {np.nanmax(spreads):.1f}; "
        f"{np.sum(steps > 0.5)} lose more than 0.5 dB on a ladder, at most {np.nanmax(steps):.1f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("words", nargs="*", help="run the problems whose names hold any of these")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the release's designs")
    options = parser.parse_args()
    results: list[tuple[Outcome, Outcome]] = []
    with tempfile.TemporaryDirectory() as scratch, release_and_today() as (release, today):
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        runs = _remembering(release, folder / "release.jsonl"), _remembering(today, None)
        heading = " level spread back CPU s misses"
        print(f"{'':30}{'the release':32}today\n{'':30}{heading:32}{heading}")
        for name, case in cases(folder).items():
            if not options.words or any(word in name for word in options.words):
                before, now = (outcome(case, run, options.seeds, folder) for run in runs)
                results.append((before, now))
                print(f"{name:30}{before!s:32}{now}", flush=True)
    for name, outcomes in zip(("The release", "Today"), zip(*results, strict=True), strict=True):
        print(_summary(name, list(outcomes)))
    gains = np.array([before.level - now.worst for before, now in results])
    print(
        f"Today's worst seed is {np.nanmedian(gains):.1f} dB below the release's median, as a "
        f"median, and more than 0.3 dB above it in {np.sum(gains < -0.3)} problems."
    )


if __name__ == "__main__":
    main()
