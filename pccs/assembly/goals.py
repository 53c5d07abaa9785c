"""From the `optimize` section to the goals, in the sense in which its method takes them."""

from pccs.optimize.goals import Goals
from pccs.study.sections.optimize import OptimizeSettings


def goals_of(settings: OptimizeSettings) -> Goals:
    return Goals(
        settings.sll_db,
        settings.ripple_db,
        settings.max_drr,
        settings.max_elements,
        settings.min_gain_dbi,
        settings.min_eirp_dbw,
        settings.max_active_reflection_db,
        settings.max_cross_polar_db,
    )


def takes_paper_sense(settings: OptimizeSettings) -> bool:
    return settings.method in ("imls", "nelder-mead")
