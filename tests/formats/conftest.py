import numpy as np
import pytest


@pytest.fixture
def saved(tmp_path):
    """Return a function that saves text or bytes as a file, and returns its path."""

    def save(contents, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return save


@pytest.fixture(scope="session")
def directivity_dbi():
    """Return a function for an element's directivity, by the midpoint rule."""

    def measure(element, u=0.0, v=0.0):
        theta, phi = (np.arange(180)[:, None] + 0.5) * np.pi / 360, np.arange(90) * np.pi / 45
        power = np.pi**2 * np.mean(element.radiated(theta, phi) * np.sin(theta))
        return 10 * np.log10(4 * np.pi * element.field(u, v) ** 2 / power)

    return measure
