"""From a design and the `tolerance` section to the arrays that are built, and their limits."""

from collections.abc import Sequence
from dataclasses import fields, replace

import xarray as xr

from pccs.assembly.goals import goals_of
from pccs.assembly.heights import uneven_model
from pccs.assembly.model import model_of
from pccs.formats.datasets import array_in, subarrays_in
from pccs.metrics.goals import Limit
from pccs.metrics.merit import Metrics
from pccs.metrics.tolerance import Errors, trials
from pccs.study.schema import Settings
from pccs.targets.target import Target


def errors_of(settings: Settings) -> Errors:
    return Errors(**{kind.name: getattr(settings.tolerance, kind.name) for kind in fields(Errors)})


def built_limits(settings: Settings, target: Target) -> list[Limit]:
    """The count and the dynamic range are what is ordered and set, whatever the errors do."""
    asked, options = settings.optimize, settings.tolerance
    assert options is not None
    return replace(
        goals_of(asked),
        sll_db=options.sll_db or asked.sll_db,
        ripple_db=options.ripple_db or asked.ripple_db,
        max_drr=None,
        max_elements=None,
    ).limits(target)


def built_figures(
    settings: Settings,
    design: xr.Dataset,
    target: Target,
    errors: Errors,
    *,
    count: int,
    seed: int | Sequence[int],
) -> list[Metrics]:
    """Return the figures of so many arrays, drawn with these errors."""
    sites, currents = array_in(design)
    model = model_of(settings, sites)
    return list(
        trials(
            uneven_model(settings, model, design) or model,
            currents,
            target,
            errors,
            count=count,
            seed=seed,
            element_power=settings.hardware.element_power,
            judged=[limit.column for limit in built_limits(settings, target)],
            band_edges=settings.band_edges,
            subarrays=subarrays_in(design),
            phase_bits=settings.hardware.phase_bits,
        )
    )
