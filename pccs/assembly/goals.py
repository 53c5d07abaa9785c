"""From the `optimize` section to the goals, in the sense in which its method takes them."""

from dataclasses import fields

from pccs.metrics.goals import Goals
from pccs.study.sections.optimize import OptimizeSettings


def goals_of(settings: OptimizeSettings) -> Goals:
    return Goals(**{goal.name: getattr(settings, goal.name) for goal in fields(Goals)})


def takes_paper_sense(settings: OptimizeSettings) -> bool:
    return settings.method in ("imls", "nelder-mead")
