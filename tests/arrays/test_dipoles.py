import numpy as np
import pytest

from pccs.arrays.dipoles import fitting_dipole, mutual_impedance


@pytest.mark.parametrize(
    ("along", "across", "ohms"),
    [
        (0, 1e-6, 73.1 + 42.5j),
        (0, 0.5, -12.5 - 29.9j),
        (0, 1, 4.0 + 17.7j),
        (0.5, 1e-6, 26.4 + 20.2j),
    ],
)
def test_half_wave_dipoles_have_the_textbook_impedances(along, across, ohms):
    found = mutual_impedance(np.array([along], float), np.array([across], float), 0.25)
    assert found.item() == pytest.approx(ohms, abs=0.1)


@pytest.mark.parametrize(
    ("x", "y", "length"), [(0.5, 0, 0.47), (0.3, 0, 0.282), (0.3, 0.01, 0.282), (0, 0.3, 0.47)]
)
def test_a_dipole_is_shortened_only_to_clear_its_neighbour(x, y, length):
    assert fitting_dipole(np.array([0.0, x]), np.array([0.0, y])).length == pytest.approx(length)
