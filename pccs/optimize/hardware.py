"""The steps in which phase shifters and attenuators can set a current."""

from dataclasses import dataclass

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, Numbers, from_db, on_phase_steps, to_db


@dataclass(frozen=True, eq=False)
class Hardware:
    """`amplitudes`, if given, are fixed, one a weight. With `is_uniform`, phases only steer."""

    phase_bits: int | None = None
    step_db: float | None = None
    range_db: float | None = None
    amplitudes: FloatArray | None = None
    is_uniform: bool = False

    @property
    def is_ideal(self) -> bool:
        limits = (self.phase_bits, self.step_db, self.range_db, self.amplitudes)
        return all(limit is None for limit in limits)

    @property
    def has_steps(self) -> bool:
        return self.phase_bits is not None or self.step_db is not None

    @property
    def relative_steps(self) -> tuple[float, float]:
        """By what share of its size a step of amplitude, and one of phase, changes a current."""
        turn = 0.0 if self.phase_bits is None else 2 * np.pi / 2**self.phase_bits
        return from_db(self.step_db or 0) - 1, turn

    def phasors(self, currents: Numbers) -> ComplexArray:
        """Return e^{jφ} for the nearest phase that can be set."""
        return on_phase_steps(currents, self.phase_bits)

    def attenuated(self, amplitudes: FloatArray, deepest_db: float = np.inf) -> FloatArray:
        """Return the nearest settable amplitudes, where 1 is no attenuation."""
        deepest_db = min(deepest_db, np.inf if self.range_db is None else self.range_db)
        attenuation = np.maximum(-to_db(amplitudes), 0)
        if self.step_db is None:
            return from_db(-np.minimum(attenuation, deepest_db))
        most = np.floor(deepest_db / self.step_db + 1e-9)
        return from_db(-self.step_db * np.minimum(np.rint(attenuation / self.step_db), most))

    def rounded(self, currents: Numbers, weakest_share: float = 0.0) -> ComplexArray:
        """Return each current at its nearest step. Elements that are off stay off.

        Currents that are all within `weakest_share` of the largest stay within it.
        """
        if self.is_ideal:
            return np.asarray(currents, complex)
        wanted = (np.abs(currents) if self.amplitudes is None else self.amplitudes) * (
            currents != 0
        )
        shares, is_on = wanted / wanted.max(), wanted > 0
        is_within = weakest_share > 0 and shares[is_on].min() >= weakest_share * (1 - 1e-9)
        deepest_db = -float(to_db(weakest_share)) if is_within else np.inf
        return is_on * self.attenuated(shares, deepest_db) * self.phasors(currents)
