"""The lowest gain of a codebook, against a dense direct sum."""

import numpy as np
import pytest

from pccs.assembly.model import model_of
from pccs.formats.datasets import array_in
from pccs.metrics.coverage import Coverage


@pytest.mark.parametrize("seed", range(6))
def test_the_lowest_gain_is_found_among_crossovers_that_lie_close_together(design, seed):
    made = design(array={"count": [12, 8]}, target={"shape": "pencil"}, optimize={"method": "none"})
    model = model_of(made.settings, array_in(made.dataset)[0]).radiator

    def phasors(azimuth, elevation):
        a, e = np.radians([azimuth.ravel(), elevation.ravel()])
        turns = np.outer(np.cos(e) * np.sin(a), made.x) + np.outer(np.sin(e), made.y)
        return np.exp(2j * np.pi * turns)

    aims = np.meshgrid(np.arange(-40.0, 41, 10), [-10.0, 0])
    errors = np.random.default_rng(seed).normal(size=(18, 96, 2)) @ [0.2, 0.2j]
    currents = phasors(*aims).conj() * (1 + errors)
    lowest = Coverage(model, currents, np.reshape(aims, (2, -1)).T, 0).lowest

    def least(azimuths, elevations):
        places = np.array(np.meshgrid(azimuths, elevations)).reshape(2, -1)
        gains = 20 * np.log10(np.abs(phasors(*places) @ currents.T).max(axis=1))
        return gains.min(), places[:, gains.argmin()]

    place = least(np.linspace(-40, 40, 401), np.linspace(-10, 0, 51))[1]
    around = np.clip(place + np.linspace(-0.3, 0.3, 61)[:, None], [-40, -10], [40, 0])
    assert lowest.dbi <= least(*around.T)[0] + 1e-3
    assert lowest.dbi == pytest.approx(least(*lowest[1:])[0], abs=1e-3)
