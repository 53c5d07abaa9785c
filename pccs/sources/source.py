"""A continuous current, kept as samples from which it can be restored to rounding error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from pccs.conventions import ComplexArray, FloatArray, Numbers, Pair, steering_ramp

_CHUNK = 20_000


@dataclass(frozen=True)
class Aperture:
    """The rectangle that holds an array, or the circle or ellipse inside that rectangle.

    A line's rectangle is one cell high, and its current does not vary across it. `tilt` is the
    degrees by which boresight is raised.
    """

    size: Pair
    center: Pair = (0.0, 0.0)
    is_round: bool = False
    is_line: bool = False
    tilt: float = 0.0

    @property
    def area(self) -> float:
        return self.size[0] * self.size[1] * (np.pi / 4 if self.is_round else 1)


@dataclass(frozen=True, eq=False)
class Source:
    """J = envelope · e^{−jk(x u₀ + y v₀)}, with x and y about the aperture's centre.

    The envelope is band-limited, so its samples (x, y) at Chebyshev nodes define it.
    """

    aperture: Aperture
    steer: Pair
    envelope: ComplexArray

    @classmethod
    def of(
        cls,
        envelope: Callable[[FloatArray, FloatArray], Numbers],
        aperture: Aperture,
        steer: Pair,
        bandwidth: Pair,
    ) -> "Source":
        """Sample an envelope whose spectrum lies within ±bandwidth in u and v."""
        phases = np.pi * np.multiply(bandwidth, aperture.size)
        counts = np.ceil(phases + 10 * np.cbrt(phases) + 4).astype(int)
        if aperture.is_line:
            counts[1] = 1
        x, y = (nodes(count, size) for count, size in zip(counts, aperture.size, strict=True))
        return cls(aperture, steer, envelope(*np.meshgrid(x, y, indexing="ij")).astype(complex))

    @cached_property
    def _coefficients(self) -> ComplexArray:
        along_x, along_y = (
            np.linalg.inv(chebyshev.chebvander(nodes(count, 2), count - 1))
            for count in self.envelope.shape
        )
        return along_x @ self.envelope @ along_y.T

    def __call__(self, x: FloatArray, y: FloatArray) -> ComplexArray:
        x, y = np.broadcast_arrays(x - self.aperture.center[0], y - self.aperture.center[1])
        across = np.clip(np.column_stack([x.ravel(), y.ravel()]) * 2 / self.aperture.size, -1, 1)
        ramp = steering_ramp(x, y, self.steer)
        (along_x, i), (along_y, j) = (np.unique(a, return_inverse=True) for a in across.T)
        if len(along_x) * len(along_y) <= 4 * len(across):
            # Sites on rows and columns need the polynomials at each line only.
            table = self._summed_along_x(along_x) @ self._in_y(along_y).T
            return table[i, j].reshape(x.shape) * ramp
        parts = [
            np.sum(self._summed_along_x(part[:, 0]) * self._in_y(part[:, 1]), axis=1)
            for part in np.split(across, range(_CHUNK, len(across), _CHUNK))
        ]
        return np.concatenate(parts).reshape(x.shape) * ramp

    def _summed_along_x(self, x: FloatArray) -> ComplexArray:
        return chebyshev.chebvander(x, self.envelope.shape[0] - 1) @ self._coefficients

    def _in_y(self, y: FloatArray) -> Numbers:
        return chebyshev.chebvander(y, self.envelope.shape[1] - 1)


def nodes(count: int, size: float) -> FloatArray:
    """Return the Chebyshev nodes across an aperture, about its centre."""
    return size / 2 * chebyshev.chebpts1(count)
