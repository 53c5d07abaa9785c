"""An S matrix over frequency, with the reference impedance without which it means nothing."""

from dataclasses import dataclass, replace

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import InputError
from pccs.formats.patterns.port_frequencies import FREQUENCY_TOLERANCE, frequencies_text
from pccs.units import frequency_text

# Past this change between two frequencies, the straight line between them cuts a corner.
_SMOOTH_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Network:
    """Matrices of the shape (frequencies, ports, ports), at rising frequencies in hertz.

    `ohms` has the shape (frequencies, ports), and is None where the file does not state it.
    With `is_at_own_impedance` the solver has referred each port to the impedance of its own line.
    With `is_renormalized` it is that of the feeds, and no longer the file's.
    """

    place: str
    frequencies: FloatArray
    matrices: ComplexArray
    ohms: ComplexArray | None
    is_at_own_impedance: bool
    names: tuple[str, ...] | None
    is_from_hfss: bool = False
    is_renormalized: bool = False

    @property
    def reference(self) -> str:
        """The reference impedance, in words."""
        if self.ohms is None:
            return "an impedance that it does not state"
        low, high = (f"{value:.4g}" for value in (self.ohms.real.min(), self.ohms.real.max()))
        return f"{low}{f' to {high}' * (high != low)} ohm{'s' * (high != '1')}"

    def renormalized(self, ohms: FloatArray) -> "Network":
        """Return the network at other references: by frequency and port, with NaN to keep one.

        With k = √(Z / Z′), the new waves are 2a′ = k (a + b) + (a − b) / k, and 2b′ likewise with
        a minus. A complex Z is that of travelling waves, as in HFSS.
        """
        if self.ohms is None or np.any(self.ohms.real <= 0):
            raise InputError(
                f"{self.place}: does not give a reference impedance above zero for every port, so "
                f"it cannot be renormalized. Export it renormalized to {np.nanmax(ohms):g} ohms."
            )
        new = np.where(np.isnan(ohms), self.ohms, ohms)
        k, one = np.sqrt(self.ohms / new)[:, :, None], np.eye(ohms.shape[1])
        volts, amperes = k * (one + self.matrices), (one - self.matrices) / k
        matrices = (volts - amperes) @ inverse(volts + amperes, self.place)
        return replace(self, matrices=matrices, ohms=new, is_renormalized=True)

    def at(self, frequency: float | None) -> tuple[ComplexArray, tuple[str, ...]]:
        """Return the matrix at a frequency, interpolated where it is not listed, and notes."""
        listed = self.frequencies
        if frequency is None:
            if len(listed) == 1:
                return self.matrices[0], ()
            raise InputError(
                f"{self.place}: holds {len(listed)} frequencies, and the study names none. "
                "Set `frequency`."
            )
        nearest = int(np.abs(listed - frequency).argmin())
        is_between = listed[0] < frequency < listed[-1]
        if abs(listed[nearest] / frequency - 1) <= (1e-6 if is_between else FREQUENCY_TOLERANCE):
            return self.matrices[nearest], ()
        if not is_between:
            raise InputError(
                f"{self.place}: does not reach {frequency_text(frequency)}: it has "
                f"{frequencies_text(listed.tolist())}. Export more, or change the frequency."
            )
        above = int(np.searchsorted(listed, frequency))
        (low, high), (first, second) = (a[above - 1 : above + 1] for a in (listed, self.matrices))
        note = (
            f"{self.place}: is interpolated between {frequency_text(low)} and "
            f"{frequency_text(high)}, where it changes enough for reflections to come out too "
            f"low. Export {frequency_text(frequency)} too."
        )
        is_coarse = np.abs(second - first).max() > _SMOOTH_STEP
        return first + (second - first) * (frequency - low) / (high - low), (note,) * int(is_coarse)


def inverse(matrices: ComplexArray, place: str) -> ComplexArray:
    """Invert a matrix that takes waves to incident waves, which a passive network allows."""
    try:
        return np.asarray(np.linalg.inv(matrices), complex)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{place}: is not passive. Check the file's format line, or export it again."
        ) from None
