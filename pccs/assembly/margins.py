"""What the optimizer is asked next, where a layout's heights alone make its design miss.

The goals must hold on the real array, and on the flat one that the figures and exports show. So
it designs for the array halfway between the two, with a margin for half of what the heights cost.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from pccs.assembly.problem import problem_of
from pccs.assembly.verdict import Verdict
from pccs.optimize.problem import Problem
from pccs.radiation.uneven import Uneven
from pccs.study.schema import Settings

# The margins to try, over what the heights cost the first design. A new design loses differently.
_SHARES = 0.65, 1.0
# In wavelengths. Past this the surface is curved, and its elements do not all face boresight.
_MOST_HEIGHT = 0.125


def problems_for_heights(
    settings: Settings, sampled: xr.Dataset, first: Verdict
) -> Iterator[Problem]:
    options, real = settings.optimize, first.uneven_model
    if real is None or options.method != "mask" or options.move_elements:
        return
    if np.abs(real.heights).max() > _MOST_HEIGHT or not first.misses_by_heights_alone:
        return
    sll, ripple, gain = (
        float(np.nan_to_num(abs(first.worst[column] - first.flat.worst[column])))
        for column in ("mask_sll_db", "mask_ripple_db", "min_core_gain_dbi")
    )
    # A ripple keeps some room, whatever the margin.
    ripple = min(ripple, 0.75 * (options.ripple_db or 0))
    changes = {"sll_db": -sll, "ripple_db": -ripple, "min_gain_dbi": gain, "min_eirp_dbw": gain}
    halfway = Uneven(real.flat, real.heights / 2).where(real.sites.live)
    for share in _SHARES:
        goals = {
            name: goal + share * change
            for name, change in changes.items()
            if (goal := getattr(options, name)) is not None
        }
        tighter = settings.model_copy(update={"optimize": options.model_copy(update=goals)})
        yield replace(problem_of(tighter, sampled), model=halfway)
