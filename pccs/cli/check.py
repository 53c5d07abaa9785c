"""`pccs check`: validates studies and says what running them would take."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pccs.pipeline.messages import array_lines, counted, show_notes

if TYPE_CHECKING:
    from pccs.study.reader import Point
    from pccs.study.schema import Settings

_MOST_TARGETS = 3
# The seconds that any run needs beside its points.
_TO_START_AND_DRAW = 5.0


def check(
    studies: Annotated[list[Path], typer.Argument(help="Study files.", metavar="STUDY...")],
    out: Annotated[Path, typer.Option(help="Output folder to look in.")] = Path("results"),
) -> None:
    """Validate every point of the studies, and say how much there is to compute."""
    from pccs.assembly.modes import modes_of
    from pccs.pipeline.plan import make_plan

    for path in studies:
        plan = make_plan(path, out)
        points = plan.study.points
        plan.check(range(len(points)))
        memory = [
            max(list(plan.estimates[index].memory_mb.values())[: len(keys)])
            for index, keys in enumerate(plan.keys)
        ]
        largest = memory.index(max(memory))
        seconds = sum(plan.estimates[task.point].seconds[task.stage] for task in plan.missing)
        elements = counted(plan.estimates[largest].n_elements, "element")
        where = f"; {points[largest].label}" if len(points) > 1 else ""
        print(
            f"{path} is valid: {counted(len(points), 'point')}, {plan.computed:,} already computed."
        )
        print(*array_lines(plan.arrays()), sep="\n")
        if modes := modes_of(points[0].settings):
            print(f"Modes: {len(modes):,}, from {modes[0].name} to {modes[-1].name}.")
        for line in _zone_lines(points):
            print(line)
        print(f"The largest needs about {memory[largest]:,.0f} MB of memory ({elements}{where}).")
        if plan.missing:
            print(
                f"What is left takes roughly {_duration(seconds + _TO_START_AND_DRAW)} on one core."
            )
        show_notes(str(path), plan.notes)


def _zone_lines(points: Iterable["Point"]) -> Iterator[str]:
    """Yield the zones of the first few different targets, each named by its first point or mode."""
    from pccs.assembly.zone_notes import describe_zones

    labels: dict[tuple[str, ...], str] = {}
    for settings, label in chain.from_iterable(map(_targets, points)):
        labels.setdefault(describe_zones(settings), label)
        if len(labels) > _MOST_TARGETS:
            break
    for lines, label in list(labels.items())[:_MOST_TARGETS]:
        yield from (f"{line[:-1]} ({label})." if len(labels) > 1 else line for line in lines)
    if len(labels) > _MOST_TARGETS:
        yield "Other points have other zones."


def _targets(point: "Point") -> Iterator[tuple["Settings", str]]:
    """Yield the settings of the point or of each of its modes, with a label."""
    if not point.settings.modes:
        yield point.settings, point.label
    for name, mode in (point.settings.modes or {}).items():
        label = f"mode {name}" + ", before it is steered" * (mode.steer is not None)
        yield point.settings.of_mode(name), label


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
