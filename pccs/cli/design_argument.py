"""The arguments by which a command names one design."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from pccs.errors import InputError
from pccs.suggestions import closest

if TYPE_CHECKING:
    from pccs.results.design import Design

_MOST_LISTED = 8

Source = Annotated[Path, typer.Argument(help="A design file, or a study's results folder.")]
Point = Annotated[
    int | None, typer.Argument(help="With a folder: a number from the summary's first column.")
]
Mode = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a design with modes: a name from modes.csv.")
]


class Named(NamedTuple):
    """A design, its file, a title for it, and a stem for the files made from it."""

    design: "Design"
    path: Path
    title: str
    stem: str

    def in_mode(self, name: str | None) -> "Named":
        """Return the same for one of the design's modes, if one is named."""
        if name is None:
            return self
        modes = self.design.modes
        if not modes:
            raise InputError(f"{self.title} has no modes. Leave out --mode.")
        if name not in modes:
            found = closest(name, modes) if len(modes) <= _MOST_LISTED else None
            way = f"Did you mean {found}?" if found else f"It has {self.mode_names}."
            raise InputError(f"--mode is {name!r:.80}, which the design does not have. {way}")
        stem = f"{self.stem}-" + re.sub(r"[^\w.-]", "_", name)
        return Named(modes[name], self.path, f"{self.title}, mode {name}", stem)

    @property
    def mode_names(self) -> str:
        names = list(self.design.modes)
        more = f" and {len(names) - _MOST_LISTED:,} more" * (len(names) > _MOST_LISTED)
        return ", ".join(names[:_MOST_LISTED]) + more


def open_named(source: Path, point: int | None) -> Named:
    from pccs.api import open_design
    from pccs.results.folder import Results

    if not source.is_dir() and source.suffix.lower() != ".csv":
        if point is not None and source.exists():
            raise InputError(
                f"{source} is one design, and takes no point number. Leave out {point}."
            )
        return Named(open_design(source), source, source.name, source.stem)
    results = Results(source)
    if point is None and len(results.frame) != 1:
        raise InputError(
            f"{source} holds {len(results.frame)} points. Add the number of one, from the "
            "summary's `point` column or from `pccs pick`."
        )
    point = int(results.frame.index[0]) if point is None else point
    return Named(
        results.design(point),
        results.design_path(point),
        f"{results.name}: {results.caption(point)}",
        f"{results.folder.resolve().name}-{point}",
    )
