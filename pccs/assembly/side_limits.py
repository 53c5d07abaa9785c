"""From the goals for reflection and cross-polar level to the limits that `mask` holds."""

from collections.abc import Iterator
from math import isqrt

import numpy as np

from pccs.arrays.feed import Feed
from pccs.conventions import ComplexArray
from pccs.metrics.coupling import core_samples
from pccs.optimize.side_limits import SideLimit
from pccs.radiation.embedded import EmbeddedPatterns
from pccs.radiation.model import ArrayModel
from pccs.radiation.steering import Steering
from pccs.study.sections.optimize import OptimizeSettings
from pccs.targets.target import Target

# A limit's matrices are dense, and each iteration multiplies by them.
_MOST_ENTRIES = 200_000
_MOST_STEERINGS_ACROSS = 13


def side_limits_of(
    options: OptimizeSettings,
    model: ArrayModel,
    target: Target,
    band: tuple[float, ...],
    subarrays: Feed | None,
) -> tuple[SideLimit, ...]:
    """Return the limits on the currents of the working elements, over the band and the scan."""
    if options.max_active_reflection_db is None and options.max_cross_polar_db is None:
        return ()
    live = model.sites.live
    model, steering = model.where(live), Steering.of(model.sites, subarrays).where(live)
    return tuple(
        limit
        for ratio in band
        for limit in _limits(options, model.at_frequency(ratio), target, steering)
    )


def _limits(
    options: OptimizeSettings, model: ArrayModel, target: Target, steering: Steering
) -> Iterator[SideLimit]:
    count = len(model.sites)
    if options.max_active_reflection_db is not None and model.scattering is not None:
        ramps = steering.ramp(_shifts(target, count**2))[:, None]
        back, fed = (each * ramps for each in (model.scattering.among_sites, np.eye(count)))
        yield SideLimit("max_active_reflection_db", back.reshape(-1, count), fed.reshape(-1, count))
    if options.max_cross_polar_db is not None and isinstance(model, EmbeddedPatterns):
        u, v = core_samples(model, target)
        steered = [
            model.polarized_rows(u + shift.real, v + shift.imag) * steering.ramp(shift)
            for shift in _shifts(target, len(u) * count)
        ]
        co, cross = np.concatenate(steered, axis=1)
        yield SideLimit("max_cross_polar_db", cross, co)


def _shifts(target: Target, entries: int) -> ComplexArray:
    """Return steerings all over the scan range, as many as limits of so many entries afford."""
    if target.scan is None:
        return np.zeros(1, complex)
    affordable = _MOST_ENTRIES // entries
    across = isqrt(affordable) if all(target.scan.half_angles) else affordable
    odd = int(np.clip(across, 5, _MOST_STEERINGS_ACROSS)) | 1
    return target.scan.shifts(target.scan.lattice(odd).ravel())
