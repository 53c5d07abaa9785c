"""Elliott and Stern's source of a shaped beam, on a circle or a line.

The first zeros of Taylor's pattern leave the real axis, which fills their nulls. All the moved
zeros are then placed so that the beam ripples evenly about its contour, and the near sidelobes
have one level. With M filled nulls, 2^M currents give that pattern, and this is the one whose zeros
all lie on one side of the real axis.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import j1

from pccs.conventions import ComplexArray, FloatArray, IntArray, Numbers, Pair, to_db
from pccs.errors import InputError
from pccs.sources.moved_zeros import distribution, plain_zeros
from pccs.sources.source import Aperture, Source
from pccs.targets.shapes import Annulus, Ellipse, Pencil
from pccs.targets.target import Beam, Target

_MOST_FILLED = 60
_SAMPLES_A_LOBE = 100
_MOST_NBAR = 100
_MOST_STEPS = 200
_LONGEST_MOVE = 0.25
_TOLERANCE_DB = 1e-3


def elliott_stern_source(
    target: Target,
    aperture: Aperture,
    *,
    sll_db: float,
    ripple_db: float,
    nbar: int,
    filled: int | None = None,
) -> Source:
    """Return the source with `filled` nulls, or with as many as put its edge on the target's."""
    width, height = aperture.size
    beam, center, radius = _beam_of(target, aperture)
    # A smooth and even fit, since a corner in the contour would count as a ripple.
    z = np.linspace(0, radius, 50)
    levels = to_db(beam.level(center[0] + z / width, np.full_like(z, center[1])))
    fit = np.polynomial.Polynomial.fit(z**2, levels, 3)
    shaping = Shaping(aperture.is_round, sll_db, ripple_db, lambda z: fit(z**2))
    if filled is None:
        # Each filled null moves the edge out by about 1.
        filled = max(int(radius - 1), 0)
        if filled <= _MOST_FILLED:
            filled = max(filled + round(radius - shaping.edge(shaping.zeros(filled, nbar))), 0)
    if filled > _MOST_FILLED:
        raise InputError(
            f"source.kind is elliott-stern, which fills at most {_MOST_FILLED} nulls, and this "
            f"beam needs about {filled}. Use transform."
        )
    zeros = shaping.zeros(filled, nbar)

    def envelope(x: FloatArray, y: FloatArray) -> Numbers:
        position = 2 * np.hypot(x / width, y / height)
        return distribution(position, zeros, circular=aperture.is_round)

    reach = len(zeros) + 1
    return Source.of(envelope, aperture, center, (reach / width, reach / height))


@dataclass(frozen=True)
class Shaping:
    """What is asked of the pattern. `contour` gives the beam's level in dB against z."""

    circular: bool
    sll_db: float
    ripple_db: float
    contour: Callable[[FloatArray], FloatArray] = np.zeros_like

    def pattern_db(self, zeros: ComplexArray, z: FloatArray) -> FloatArray:
        mu = plain_zeros(len(zeros), circular=self.circular)
        plain = 2 * j1(np.pi * z) / (np.pi * z) if self.circular else np.sinc(z)
        squares = z[:, None] ** 2
        return to_db(plain * np.prod((1 - squares / zeros**2) / (1 - squares / mu**2), axis=1))

    def edge(self, zeros: ComplexArray) -> float:
        """Return the z halfway between the end of the ripple band and the sidelobe level."""
        z = self._samples(zeros[zeros.imag == 0][0].real)
        levels = self.pattern_db(zeros, z)
        shaped = levels - self.contour(z)
        in_band = shaped >= shaped[0] - self.ripple_db
        return float(z[in_band][-1] + z[levels >= levels.max() + self.sll_db][-1]) / 2

    def zeros(self, filled: int, nbar: int) -> ComplexArray:
        """Return the moved zeros, with n̄ raised until the far sidelobes keep to the level too."""
        while True:
            zeros = self._levelled(filled, nbar)
            z = self._samples(2 * len(zeros) + 4)
            levels = self.pattern_db(zeros, z)
            excess_db = levels[z > zeros[filled].real].max() - levels.max() - self.sll_db
            if excess_db < 0.05:
                return zeros
            nbar += 1 + nbar // 4

    def _levelled(self, filled: int, nbar: int) -> ComplexArray:
        """Return `filled` complex zeros and n̄ − 1 real ones, by Newton's method on the extrema."""
        mu = plain_zeros(filled + nbar, circular=self.circular)
        z = self._samples(mu[-1])
        zeros = mu[:-1] + 0.1j * (np.arange(len(mu) - 1) < filled)
        found = self._errors(zeros, z, filled)
        for _ in range(_MOST_STEPS):
            if found is None or nbar > _MOST_NBAR:
                break
            at, errors = found
            if np.ptp(errors) < _TOLERANCE_DB:
                return zeros
            # The level is Re log Π(1 − z²/ζ²), and an extremum's own move is of second order.
            slopes = 40 / np.log(10) * at[:, None] ** 2 / (zeros * (zeros**2 - at[:, None] ** 2))
            jacobian = np.column_stack([np.ones(len(at)), slopes.real, -slopes.imag[:, :filled]])
            _, along, across = np.split(np.linalg.solve(jacobian, -errors), [1, len(mu)])
            move = along + 1j * np.pad(across, (0, nbar - 1))
            move *= min(1, _LONGEST_MOVE / np.abs(move).max())
            while (found := self._errors(zeros + move, z, filled)) is None:
                if np.abs(move := move / 2).max() < 1e-4:
                    break
            zeros = zeros + move
        raise InputError(
            f"source.kind is elliott-stern, which finds no pattern with {self.ripple_db:g} dB of "
            f"ripple and sidelobes at {self.sll_db:g} dB. Ask less of it, or use transform."
        )

    def _errors(
        self, zeros: ComplexArray, z: FloatArray, filled: int
    ) -> tuple[FloatArray, FloatArray] | None:
        """Return where the extrema are and how much too high, or None if one has been lost."""
        nulls = zeros.real[filled:]
        levels = self.pattern_db(zeros, z)
        in_beam = z < nulls[0]
        shaped = levels[in_beam] - self.contour(z[in_beam])
        peaks, dips = np.r_[0, _peaks(shaped)], _peaks(-shaped)
        lobes = _peaks(np.where(in_beam, np.inf, levels))
        if (len(peaks), len(dips), len(lobes)) != (filled + 1, filled, len(nulls)):
            return None
        top = levels[in_beam].max() - shaped.max()
        errors = shaped[peaks], shaped[dips] + self.ripple_db, levels[lobes] - self.sll_db - top
        return z[np.r_[peaks, dips, lobes]], np.concatenate(errors)

    @staticmethod
    def _samples(end: float) -> FloatArray:
        return np.arange(0.5, end * _SAMPLES_A_LOBE) / _SAMPLES_A_LOBE


def _peaks(levels: FloatArray) -> IntArray:
    return 1 + np.flatnonzero((levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:]))


def _beam_of(target: Target, aperture: Aperture) -> tuple[Beam, Pair, float]:
    """Return the one beam, with its centre, and its radius in z."""
    beam, (width, height) = target.beams[0], aperture.size
    if not (aperture.is_round or aperture.is_line):
        raise InputError(
            "source.kind is elliott-stern, which needs a round aperture or a line. "
            "Set `array.outline: circle`, or use transform."
        )
    left, bottom, right, top = beam.region.bounds
    center = ((left + right) / 2, 0.0) if aperture.is_line else beam.shape.center
    is_even = beam.slope is None or beam.slope.is_radial_about(center)
    is_solid = not isinstance(beam.shape, Annulus | Pencil)
    fits = is_solid if aperture.is_line else isinstance(beam.shape, Ellipse)
    if len(target.beams) > 1 or not (is_even and fits):
        raise InputError(
            "source.kind is elliott-stern, which makes one disk, or one sector of a line, whose "
            "level depends only on the distance from its centre. Use transform for this target."
        )
    along_u, along_v = width * (right - left) / 2, height * (top - bottom) / 2
    return beam, center, along_u if aperture.is_line else float(np.sqrt(along_u * along_v))
