"""The largest or smallest of some magnitudes, and its smooth stand-in, the p-norm.

With l_i the logarithms of its entries and e its exponent, a norm's logarithm is
L = ln Σ exp(e l_i) / e. Its derivatives in the l_i are the shares π = softmax(e l).
"""

from typing import NamedTuple

import numpy as np

from pccs.conventions import FloatArray, IntArray

# Below e^−40 an entry counts for nothing, and its exponential would be slow.
_NEGLIGIBLE = -40
# No magnitude is taken as less than this, whose square even single precision can hold.
TINY = 1e-18


class Norm(NamedTuple):
    """The largest, or with a negative `width` the smallest, of scale · |rows| / |over|.

    It is smoothed over `width` / p nepers. If that is None, it is the root of the sum of squares.
    """

    rows: IntArray
    scale: FloatArray | float = 1.0
    width: float | None = 1.0
    over: IntArray | None = None

    def entries(self, sizes: FloatArray) -> FloatArray:
        entries = self.scale * sizes[self.rows]
        return entries if self.over is None else entries / sizes[self.over]

    def exponent(self, sharpness: float) -> float:
        return 2 if self.width is None else sharpness / self.width

    def __call__(self, sizes: FloatArray, sharpness: float = np.inf) -> float:
        entries, exponent = self.entries(sizes), self.exponent(sharpness)
        extreme = entries.max() if exponent > 0 else entries.min()
        if np.isinf(exponent):
            return float(extreme)
        powers = np.exp(np.maximum(exponent * np.log(entries / extreme), _NEGLIGIBLE))
        return float(extreme * powers.sum() ** (1 / exponent))


class StackedNorms:
    """Several p-norms in one pass. Calling it gives their logarithms; all else is of that call."""

    def __init__(self, norms: dict[str, Norm], sharpness: float, real: type) -> None:
        """`real` is the floating-point type in which the entries are summed."""
        # The norms of ratios go last.
        self.names = sorted(norms, key=lambda name: (norms[name].over is not None, name))
        self.norms = each = [norms[name] for name in self.names]
        self.exponents = np.array([norm.exponent(sharpness) for norm in each])
        self._lengths = np.array([len(norm.rows) for norm in each])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._rows = np.concatenate([norm.rows for norm in each])
        overs = [norm.over for norm in each if norm.over is not None]
        self._over = np.concatenate([np.zeros(0, int), *overs])
        self._ratios = slice(len(self._rows) - len(self._over), None)
        self._scales: FloatArray = np.empty(len(self._rows), real)
        for norm, start in zip(each, self._starts, strict=True):
            self._scales[start : start + len(norm.rows)] = norm.scale
        self._exponent_of_entry: FloatArray = self.exponents.astype(real).repeat(self._lengths)

    def __call__(self, sizes: FloatArray) -> FloatArray:
        entries = self._scales * sizes.take(self._rows)
        entries[self._ratios] /= sizes[self._over]
        logs = self._exponent_of_entry * np.log(entries + TINY)
        tops = np.maximum.reduceat(logs, self._starts)
        self._sizes = sizes
        self._below_top = logs - tops.repeat(self._lengths)
        self._powers = _exp(self._below_top)
        self._sums = np.add.reduceat(self._powers, self._starts).astype(float)
        return (tops + np.log(self._sums)) / self.exponents

    def slopes(self, of_norms: FloatArray) -> FloatArray:
        """Return the derivative of Σ of_norms · L in each magnitude, over that magnitude."""
        of_entries = self._powers * (of_norms / self._sums).repeat(self._lengths)
        of_logs = np.bincount(self._rows, of_entries, len(self._sizes))
        np.subtract.at(of_logs, self._over, of_entries[self._ratios])
        return of_logs.astype(self._sizes.dtype) / self._sizes**2

    def shares(self, k: int, softening: float = 1.0) -> FloatArray:
        """Return π of norm `k`, as it would be with its exponent times `softening`."""
        part = slice(self._starts[k], self._starts[k] + self._lengths[k])
        powers = self._powers[part] if softening == 1 else _exp(softening * self._below_top[part])
        return powers / powers.sum()


def _exp(values: FloatArray) -> FloatArray:
    return np.exp(np.maximum(values, _NEGLIGIBLE))
