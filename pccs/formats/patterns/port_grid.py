"""From a file's directions to a full grid of complex fields. Angles are in degrees."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, K
from pccs.errors import InputError
from pccs.formats.patterns.far_field import FarField, from_circular, from_ludwig, rotated
from pccs.formats.patterns.pattern_grid import WIDEST_STEP, phi_gaps, sphere_mean, unsigned

# The share of a field by which its turned copy may be uncertain.
_TURNING_ERROR = 0.01


class FieldGrid(NamedTuple):
    """The x and y polarizations by Ludwig's third definition, of the shape (θ, φ, 2, ...)."""

    theta: FloatArray
    phi: FloatArray
    values: ComplexArray

    def __str__(self) -> str:
        return f"{len(self.theta)} theta up to {self.theta[-1]:g}° by {len(self.phi)} phi"

    def has_directions_of(self, other: "FieldGrid") -> bool:
        return np.array_equal(self.theta, other.theta) and np.array_equal(self.phi, other.phi)

    def directions(self) -> FloatArray:
        """Return the unit vectors, of the shape (θ, φ, 3)."""
        theta, phi = np.meshgrid(np.radians(self.theta), np.radians(self.phi), indexing="ij")
        return np.dstack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])

    def shifted(self, offsets: FloatArray) -> "FieldGrid":
        """Return the fields of ports that are each moved by a vector, in wavelengths."""
        turns = np.exp(1j * K * (self.directions() @ offsets.T)).astype(np.complex64)
        return self._replace(values=self.values * turns[:, :, None])

    def mean_power(self) -> FloatArray:
        """Return the mean of |field|² over the sphere, which is zero past the last θ."""
        return sphere_mean(self.theta, self.phi, np.sum(np.abs(self.values) ** 2, axis=2))


def gridded(blocks: list[FarField], place: str) -> FieldGrid:
    """Return one excitation's samples, with (−θ, φ) counted as (θ, φ + 180)."""
    theta, phi = np.hstack([(block.theta, block.phi) for block in blocks])
    spherical = [block.spherical for block in blocks if block.spherical is not None]
    circular = [block.circular for block in blocks if block.circular is not None]
    if len(spherical) == len(blocks):
        fields = rotated(np.hstack(spherical), phi).T
    elif len(circular) == len(blocks):
        fields = _from_circular(theta, phi, np.hstack(circular), place).T
    else:
        raise InputError(
            f"{place}: has no phases, in deg or rad, of the theta and phi, Ludwig-3 or circular "
            "components, and the ports' patterns cannot be added without. Export one such pair."
        )
    theta, phi = unsigned(theta, phi)
    is_pole = np.isin(theta, (0, 180))
    thetas, row = np.unique(theta, return_inverse=True)
    phis = np.unique(phi[~is_pole])
    _check_coverage(thetas, phis, place)
    column = np.minimum(np.searchsorted(phis, phi), len(phis) - 1)
    values = np.full((len(thetas), len(phis), 2), np.nan, complex)
    # A pole is one direction, which a file need not list for every cut.
    for pole in np.unique(row[is_pole]):
        listed = np.flatnonzero(row == pole)
        # Behind the array, the unit vectors of x and y turn twice as fast as φ.
        turn = 2 * (phis - phi[listed[0]]) * (thetas[pole] > 0)
        values[pole] = rotated(fields[listed[0]], turn).T
    on_cut = phis[column] == phi
    values[row[on_cut], column[on_cut]] = fields[on_cut]
    if len(missing := np.argwhere(np.isnan(values[..., 0]))):
        raise InputError(
            f"{place}: lacks theta = {thetas[missing[0, 0]]:g}°, phi = {phis[missing[0, 1]]:g}°. "
            "Export the same theta for every phi."
        )
    difference = np.linalg.norm(values[row, column] - fields, axis=1) * ~is_pole
    if difference.max() > 0.05 * np.abs(fields).max():
        worst = difference.argmax()
        raise InputError(
            f"{place}: gives two different fields for theta = {theta[worst]:g}°, phi = "
            f"{phi[worst]:g}°. Export each port and each frequency under its own label or file."
        )
    return FieldGrid(thetas, phis, values.astype(np.complex64))


def _from_circular(
    theta: FloatArray, phi: FloatArray, hands: ComplexArray, place: str
) -> ComplexArray:
    """Return x and y. Solvers build the hands on x and y or on θ and φ, and do not say which.

    Only the right choice gives boresight one field, whatever the cut.
    """
    pair = from_circular(hands)
    fitting = []
    for choice in (pair, rotated(pair, phi)):
        ahead = choice[:, theta == 0]
        if ahead.size and np.abs(ahead - ahead[:, :1]).max() < 0.05 * np.abs(ahead).max():
            fitting.append(choice)
    if len(fitting) != 1:
        raise InputError(
            f"{place}: its cuts at theta = 0° do not show what the phases of its circular "
            "components refer to. Export the theta and phi components."
        )
    return fitting[0]


def turned(grid: FieldGrid, axes: FloatArray, place: str) -> FieldGrid:
    """Return one port's field in the model's frame, on the same grid, from that in its own axes.

    E(r̂) = Aᵀ E′(A r̂), in Cartesian components, which are smooth over the whole sphere.
    """
    remedy = "Export it in the model's axes"
    if axes[2, 2] < 1 - 1e-8 and grid.theta[-1] < 180 - np.diff(grid.theta).max():
        raise InputError(
            f"{place}: its z axis is tilted, and it ends at theta = {grid.theta[-1]:g}°. "
            f"{remedy}, or over the whole sphere."
        )
    theta, phi = np.meshgrid(np.radians(grid.theta), np.radians(grid.phi), indexing="ij")
    along_theta = [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)]
    units = np.array([along_theta, [-np.sin(phi), np.cos(phi), 0 * phi]])
    spherical = from_ludwig(grid.phi, np.moveaxis(grid.values, 2, 0))
    vectors = np.einsum("ctp,cktp->tpk", spherical, units) @ axes
    x, y, z = np.moveaxis(grid.directions() @ axes.T, 2, 0)
    own = np.degrees(np.dstack([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)]))
    fine, rough = (_spline(grid, vectors, degree)(own) for degree in (5, 3))
    if np.linalg.norm(fine - rough) > _TURNING_ERROR * np.linalg.norm(fine):
        raise InputError(
            f"{place}: changes too fast on its grid of {grid} to be turned from its own axes. "
            f"{remedy}, or in finer steps."
        )
    pair = rotated(np.einsum("tpk,cktp->ctp", fine, units), grid.phi)
    return grid._replace(values=np.moveaxis(pair, 0, 2).astype(np.complex64))


def _spline(
    grid: FieldGrid, values: ComplexArray, degree: int
) -> Callable[[FloatArray], ComplexArray]:
    """Return a function of pairs (θ, φ), for any φ from 0° to 360°."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    turns, columns = np.divmod(np.arange(-10, len(grid.phi) + 10), len(grid.phi))
    degrees = min(degree, len(grid.theta) - 1), degree
    down = make_interp_spline(grid.theta, values[:, columns], degrees[0])
    around = make_interp_spline(grid.phi[columns] + 360 * turns, down.c, degrees[1], axis=1)
    return NdBSpline((down.t, around.t), around.c.swapaxes(0, 1), degrees)


def _check_coverage(theta: FloatArray, phi: FloatArray, place: str) -> None:
    steps = np.diff(theta)
    if not len(phi) or not len(steps) or theta[0] > 0.51 * steps[0] or theta[-1] < 90 - steps[-1]:
        raise InputError(
            f"{place}: runs from theta = {theta[0]:g}° to {theta[-1]:g}°, but must run from 0° "
            "to 90° at least. Export the whole pattern."
        )
    for name, gap in (("theta", steps.max()), ("phi", phi_gaps(phi).max())):
        if gap > WIDEST_STEP:
            raise InputError(
                f"{place}: leaves a gap of {gap:g}° in {name}, and no symmetry can be assumed of "
                "a port. Export all directions, in steps of 5° or less."
            )
