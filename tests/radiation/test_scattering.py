"""Each frequency has its own S matrix, and none is made up in between."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pccs.arrays.sites import Sites
from pccs.radiation.scattering import Scattering
from pccs.radiation.shared_pattern import SharedPattern

MATRIX = np.array([[0.1, 0.2, 0], [0.05, 0.3, 0.1j], [0, 0.4, 0.2]])
SCALES = {0.9: 0.5, 1.0: 1.0, 1.1: 1.5}
# The sites have the last port and the middle one, and the first port is a load.
SCATTERING = Scattering({r: scale * MATRIX for r, scale in SCALES.items()}, np.array([2, 1]))


@pytest.mark.parametrize(("ratio", "scale"), SCALES.items())
def test_reflections_are_those_of_the_frequency(ratio, scale):
    tuned, waves = SCATTERING.at_frequency(ratio), np.array([1j, 0.5])
    assert_allclose(tuned.among_sites, scale * np.array([[0.2, 0.4], [0.1j, 0.3]]))
    assert_allclose(tuned.active_reflection(waves), scale * np.array([0.2 * np.sqrt(2), 0.1]))
    lost = scale**2 * (0.1**2 + 0.05**2 + 2 * 0.2**2) / 1.25
    assert tuned.accepted_share(waves) == pytest.approx(1 - lost)


def test_a_model_has_no_match_between_the_matrices():
    model = SharedPattern(Sites(np.array([0, 0.5]), np.zeros(2)), scattering=SCATTERING)
    assert_allclose(model.at_frequency(1.1).scattering.among_sites[0, 0], 0.3)
    assert model.at_frequency(1.05).scattering is None
