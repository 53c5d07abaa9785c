"""From the goals for reflection and cross-polar level to the limits that `mask` holds."""

from math import isqrt

import numpy as np

from pccs.arrays.feed import Feed
from pccs.conventions import ComplexArray, phasors
from pccs.metrics.coupling import core_samples
from pccs.optimize.side_limits import SideLimit
from pccs.radiation.embedded import EmbeddedPatterns
from pccs.radiation.model import ArrayModel
from pccs.radiation.steering import Steering
from pccs.study.sections.optimize import OptimizeSettings
from pccs.targets.target import Target

# A limit's matrices are dense, and each iteration multiplies by them.
_MOST_ENTRIES = 200_000
_MOST_STEERINGS_ACROSS, _MOST_FREQUENCIES = 13, 9
# S matrices whose rows differ by less than this in all give the same reflections.
_ALIKE = 0.005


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
    limits: list[SideLimit] = []
    if options.max_active_reflection_db is not None and model.scattering is not None:
        count = len(model.sites)
        for tuned in _telling_models(model, band):
            assert tuned.scattering is not None
            waves = tuned.waves(steering.factors(tuned, _shifts(target, count**2)))[:, None]
            back = (tuned.scattering.among_sites * waves).reshape(-1, count)
            fed = (np.eye(count, dtype=complex) * waves).reshape(-1, count)
            limits.append(SideLimit("max_active_reflection_db", back, fed))
    if options.max_cross_polar_db is not None and isinstance(model.radiator, EmbeddedPatterns):
        limits += [_cross_polar(model.at_frequency(ratio), target, steering) for ratio in band]
    return tuple(limits)


def _telling_models(model: ArrayModel, band: tuple[float, ...]) -> list[ArrayModel]:
    """Return the model at the centre, and then each time where it reflects most unlike them all."""

    def through_the_feed(tuned: ArrayModel) -> ComplexArray:
        assert tuned.scattering is not None
        turns = phasors(tuned.transfer)
        return tuned.scattering.among_sites * turns / turns[:, None]

    assert model.scattering is not None
    ratios = sorted(model.scattering.matrices, key=lambda ratio: abs(ratio - 1))
    models = [model.at_frequency(r) for r in ratios if band[0] <= r <= band[-1]]
    known = np.array([through_the_feed(tuned) for tuned in models])
    chosen, apart = list[int](), np.full(len(known), np.inf)
    while apart.max() > _ALIKE and len(chosen) < _MOST_FREQUENCIES:
        chosen.append(int(np.argmax(apart)))
        apart = np.minimum(apart, np.abs(known - known[chosen[-1]]).sum(axis=2).max(axis=1))
    return [models[number] for number in chosen]


def _cross_polar(model: ArrayModel, target: Target, steering: Steering) -> SideLimit:
    radiator = model.radiator
    assert isinstance(radiator, EmbeddedPatterns)
    u, v = core_samples(model, target)
    steered = [
        radiator.polarized_rows(u + shift.real, v + shift.imag)
        * model.waves(steering.factors(model, shift))
        for shift in _shifts(target, len(u) * len(model.sites))
    ]
    co, cross = np.concatenate(steered, axis=1)
    return SideLimit("max_cross_polar_db", cross, co)


def _shifts(target: Target, entries: int) -> ComplexArray:
    """Return steerings all over the scan range, as many as limits of so many entries afford."""
    if target.scan is None:
        return np.zeros(1, complex)
    affordable = _MOST_ENTRIES // entries
    across = isqrt(affordable) if all(target.scan.half_angles) else affordable
    odd = int(np.clip(across, 5, _MOST_STEERINGS_ACROSS)) | 1
    return target.scan.shifts(target.scan.lattice(odd).ravel())
