"""Dolph's currents, which give an evenly spaced array the narrowest beam for its sidelobe level.

They belong to the elements, and have no continuous form that could be sampled.
"""

import warnings

from pccs.conventions import FloatArray


def chebyshev_currents(count: int, sll_db: float) -> FloatArray:
    """Return the currents whose array factor is T_{N−1}(x₀ cos ψ/2)."""
    # Imported late, because scipy.signal is slow to load.
    from scipy.signal.windows import chebwin

    # SciPy warns that levels above −45 dB suit no spectral analysis, which does not concern arrays.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return chebwin(count, -sll_db)
