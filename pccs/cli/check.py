"""`pccs check`: validates studies and says what running them would take."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pccs.pipeline.messages import array_lines, counted, show_notes

if TYPE_CHECKING:
    from pccs.study.reader import Point

_MOST_TARGETS = 3


def check(
    studies: Annotated[list[Path], typer.Argument(help="Study files.", metavar="STUDY...")],
    out: Annotated[Path, typer.Option(help="Output folder to look in.")] = Path("results"),
) -> None:
    """Validate every point of the studies, and say how much there is to compute."""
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
        for line in _zone_lines(points):
            print(line)
        print(f"The largest needs about {memory[largest]:,.0f} MB of memory ({elements}{where}).")
        if plan.missing:
            print(f"What is left takes roughly {_duration(seconds)} on one core.")
        show_notes(str(path), plan.notes)


def _zone_lines(points: Iterable["Point"]) -> Iterator[str]:
    """Yield the zones of the first few different targets, each named by its first point."""
    from pccs.assembly.zone_notes import describe_zones

    labels: dict[tuple[str, ...], str] = {}
    for point in points:
        labels.setdefault(describe_zones(point.settings), point.label)
        if len(labels) > _MOST_TARGETS:
            break
    for lines, label in list(labels.items())[:_MOST_TARGETS]:
        yield from (f"{line[:-1]} ({label})." if len(labels) > 1 else line for line in lines)
    if len(labels) > _MOST_TARGETS:
        yield "Other points have other zones."


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
