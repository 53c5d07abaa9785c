"""Units and array types shared by the numerical packages.

Lengths are in wavelengths, directions are u = sinθ cosφ and v = sinθ sinφ, time goes as
e^{+jωt}, and so the array factor is Σ I_n e^{+jk(x_n u + y_n v)}.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

K = 2 * np.pi
# A field's natural logarithm is in nepers, and a neper is so many dB.
NEPER_DB = 20 / float(np.log(10))

Pair = tuple[float, float]
FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
# Real where symmetry makes a problem real, and complex otherwise.
Numbers = NDArray[Any]


def to_db(field: ArrayLike) -> Any:
    """Return 20 log10 |field|, with a floor of −400 dB in place of −∞."""
    return 20 * np.log10(np.maximum(np.abs(field), 1e-20))


def phasors(values: Numbers) -> Numbers:
    """Return values / |values|, and 1 where a value is zero."""
    return np.where(values == 0, 1, np.sign(values))


def from_db(level: Any) -> Any:
    """Return the field ratio of a level in dB."""
    return 10 ** (level / 20)


def steering_ramp(x: Any, y: Any, towards: Any) -> ComplexArray:
    """Return e^{−jk(x u + y v)}, the phases that steer a beam by `towards`, which is (u, v)."""
    return np.exp(-1j * K * (x * towards[0] + y * towards[1]))


def on_phase_steps(values: Numbers, bits: int | None) -> ComplexArray:
    """Return e^{jφ} for the nearest phases that a shifter of so many bits can set."""
    phase = np.angle(values)
    if bits is not None:
        step = 2 * np.pi / 2**bits
        # Half a step goes to the even side, whatever rounding error there is in the angle.
        phase = step * np.rint(np.round(phase / step, 9))
    return np.exp(1j * phase)
