"""Problems from settings, CPU time on one thread, and ratios with their spread."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from pccs.assembly.problem import problem_of
from pccs.optimize.problem import Problem
from pccs.stages import discretize, source
from pccs.study.validation import parse_settings

T = TypeVar("T")

RUNS = 5


def problem_from(**sections: Any) -> Problem:
    settings = parse_settings(sections, Path.cwd())
    return problem_of(settings, discretize.run(settings, source.run(settings)))


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """Return the least CPU time of some calls, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return min(times), result


def spread(values: Iterable[float]) -> str:
    """Return the median of some runs, and their range."""
    values = list(values)
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def disk(radius: float, transition: float, **more: Any) -> dict[str, Any]:
    return {"shape": "disk", "radius": radius, "transition": transition, **more}


def large_disk(side: int, **array: Any) -> dict[str, Any]:
    """Return the settings of the scaling problem, on a square of `side` × `side` elements."""
    return {
        "target": {"shape": "disk", "radius": 0.2, "center": [0.1, 0]},
        "array": {"size": side / 2, **array},
        "optimize": {"sll_db": -30, "ripple_db": 0.5, "objective": "goals"},
    }


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", metavar="|".join(by_name))
    names = parser.parse_args().parts or list(by_name)
    if unknown := set(names) - set(by_name):
        parser.error(f"there is no part {unknown.pop()}")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name in names:
            print(f"\n{by_name[name].__doc__}", flush=True)
            by_name[name]()
