"""`pccs pick`: the best design of a study."""

from pathlib import Path
from typing import Annotated

import typer

from pccs.errors import InputError


def pick(
    results: Annotated[Path, typer.Argument(help="A study's results folder, or its summary.csv.")],
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CONDITION",
            help='Such as "mask_sll_db <= -25". Repeat it, or join conditions with "and".',
        ),
    ] = None,
    minimize: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Choose the lowest in this column.")
    ] = None,
    maximize: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Choose the highest in this column.")
    ] = None,
) -> None:
    """Name the best design of a study or, with exit status 1, the nearest misses."""
    from pccs.results.columns import HIGH, LOW
    from pccs.results.conditions import parse_conditions
    from pccs.results.folder import Results
    from pccs.results.pick import choose

    given = [aim for aim in ((minimize, LOW), (maximize, HIGH)) if aim[0] is not None]
    if len(given) > 1:
        raise InputError("--minimize and --maximize cannot both choose. Make one a --where.")
    study = Results(results)
    typed = study.in_typed_units
    conditions = [c for text in where or [] for c in parse_conditions(text, study.frame, typed)]
    choice = choose(study, conditions, (str(given[0][0]), given[0][1]) if given else None)
    typer.echo(choice.text)
    if choice.point is None:
        raise typer.Exit(1)
