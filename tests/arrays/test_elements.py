import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from pccs.arrays.elements import Cosine, Isotropic, Tabulated


@pytest.mark.parametrize(
    ("element", "directivity"),
    [(Isotropic(), 1), (Cosine(0), 2), (Cosine(1), 6), (Cosine(2.5), 12)],
)
def test_directivity_is_the_textbook_one(element, directivity):
    power = 2 * np.pi * quad(lambda t: element.radiated(t, 0.0) * np.sin(t), 0, np.pi / 2)[0]
    assert 4 * np.pi * element.field(0, 0) ** 2 / power == pytest.approx(directivity)


def test_q_is_the_exponent_of_the_field():
    assert Cosine(1).field(np.sin(np.pi / 3), 0) == pytest.approx(0.5)


def lopsided():
    theta, phi = np.radians(np.arange(0, 91, 5.0)), np.radians(np.arange(5, 360, 10.0))
    magnitude = 2 + np.outer(np.sin(theta), np.cos(phi) + 0.5 * np.sin(phi))
    return Tabulated(theta, phi, magnitude, magnitude**2)


def test_a_table_is_smooth_between_samples_and_across_the_seam():
    u, v = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 1000))
    assert_allclose(lopsided().field(u, v), 2 + u + 0.5 * v, atol=1e-5)
    assert lopsided().radiated(np.pi / 6, 0) == pytest.approx(2.5**2, abs=1e-3)
    assert not lopsided().axisymmetric


@pytest.mark.parametrize("element", [Isotropic(), Cosine(1.5), lopsided()])
def test_fields_broadcast_and_hold_their_value_past_the_rim(element):
    assert element.field(np.zeros((3, 1)), np.zeros(4)).shape == (3, 4)
    assert element.radiated(np.zeros((3, 1)), np.zeros(4)).shape == (3, 4)
    assert element.field(0, -3.0) == element.field(0, -1.0)
