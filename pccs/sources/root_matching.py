"""Elliott's root matching: an even array gets the nulls of the continuous source's pattern."""

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import roots_legendre

from pccs.arrays.sampling import even_lines
from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray, FloatArray, K, Numbers, steering_ramp
from pccs.errors import InputError
from pccs.sources.source import Source, nodes

_MOST_ELEMENTS = 256
# Roots are sought this many lobes beyond those that the array can have.
_SPARE_LOBES = 6


def at_roots(source: Source, sites: Sites) -> ComplexArray:
    """Return the currents of a line, or the products of those of a grid's columns and rows."""
    lines = even_lines(sites, "array.sampling is roots", "point or cell")
    if max(map(len, lines)) > _MOST_ELEMENTS:
        raise InputError(
            f"array.sampling is roots, which takes at most {_MOST_ELEMENTS} elements a side. "
            "Use point, which gives all but the same currents on so long an array."
        )
    center = source.aperture.center
    x, y = (
        _matched(current, along.coordinates - middle)[along.index]
        for current, along, middle in zip(_factors(source), lines, center, strict=True)
    )
    return x * y * steering_ramp(sites.x - center[0], sites.y - center[1], source.steer)


def _factors(source: Source) -> tuple[Chebyshev, Chebyshev]:
    """Return the envelope as a product of a function of x and one of y, about the centre."""
    along_x, strengths, along_y = np.linalg.svd(source.envelope)
    if strengths[1:].max(initial=0) > 1e-6 * strengths[0]:
        raise InputError(
            "array.sampling is roots, which needs a source that is the product of one along x and "
            "one along y, and this one is not. Use point or cell."
        )
    first, second = (
        Chebyshev.fit(nodes(len(part), size), part, len(part) - 1, (-size / 2, size / 2))
        for part, size in zip((along_x[:, 0], along_y[0]), source.aperture.size, strict=True)
    )
    return first, second


def _matched(current: Chebyshev, x: FloatArray) -> ComplexArray:
    """Return currents at even sites x, whose N − 1 roots are the line source's innermost nulls.

    The array factor is Π sin π d (u − u_n), and N samples of it give the currents.
    """
    count = len(x)
    if count == 1:
        return current(x).astype(complex)
    period = 1 / (x[1] - x[0])
    nulls = _nulls(current, (count / 2 + _SPARE_LOBES) / np.ptp(current.domain))
    nulls = nulls[np.argsort(np.abs(nulls.real))]
    # Two nulls that tie for the last place, one on each side, meet at the end of the period.
    if len(nulls) >= count:
        nulls = nulls[np.abs(nulls.real) < abs(nulls[count - 1].real) - 1e-4 * period / count]
    roots = np.pad(nulls / period, (0, count - 1 - len(nulls)), constant_values=0.5)
    u = (np.arange(count) - (count - 1) / 2) / count
    factor = np.prod(2 * np.sin(np.pi * (u[:, None] - roots)), axis=1)
    currents = np.exp(-1j * K * np.outer((x - x.mean()) * period, u)) @ factor
    # The roots leave a common factor open.
    return currents * np.vdot(currents, current(x)) / np.vdot(currents, currents)


def _nulls(current: Chebyshev, reach: float) -> ComplexArray:
    """Return the zeros of F(u) = ∫ J(x) e^{jkux} dx for |u| < reach, with the complex ones."""
    half = current.domain[1]
    phase = K * half * reach
    degree = int(phase + 10 * np.cbrt(phase))
    places, weights = roots_legendre(degree + current.degree())
    x, strengths = half * places, weights * current(half * places)

    def terms(u: Numbers) -> ComplexArray:
        return np.exp(1j * K * np.outer(u, x)) * strengths

    series = Chebyshev.interpolate(lambda u: terms(u).sum(axis=1), degree, (-reach, reach))
    roots = series.trim(1e-13 * np.abs(series.coef).max()).roots()
    # The series has roots of its own, far from the axis, where it no longer follows F.
    roots = roots[(np.abs(roots.real) < reach) & (np.abs(roots.imag) * half < 10)]
    parts = terms(roots)
    return roots[np.abs(parts.sum(axis=1)) < 1e-7 * np.abs(parts).sum(axis=1)]
