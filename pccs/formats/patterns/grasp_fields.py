"""The field components that GRASP's cuts and grids share."""

import numpy as np

from pccs.conventions import FloatArray
from pccs.errors import InputError
from pccs.formats.patterns.far_field import FREE_SPACE_OHMS, FarField, from_circular, from_ludwig
from pccs.formats.patterns.lines import complex_pair


def check_components(kind: float, count: float, place: str) -> None:
    if abs(kind) not in (1, 2, 3, 4, 9) or count not in (2, 3):
        raise InputError(
            f"{place}: has ICOMP {kind:g} and NCOMP {count:g}. Export theta/phi, circular or "
            "Ludwig-3 components (ICOMP 1, 2 or 3)."
        )


def far_field(
    theta: FloatArray, phi: FloatArray, rows: FloatArray, kind: float, frequency: float | None
) -> FarField:
    """Return rows of components of the kind ICOMP, whose squares are in watts a steradian."""
    pair = np.sqrt(2 * FREE_SPACE_OHMS) * complex_pair(rows)
    if kind == 2:
        pair = from_circular(pair)
    if kind in (1, 2, 3):
        spherical = pair if kind == 1 else from_ludwig(phi, pair)
        return FarField(theta, phi, spherical, in_volts=True, frequency=frequency)
    # 9 is the total field and a ratio, 4 the axes of the ellipse; a negative kind has its
    # components in another coordinate system.
    total = np.abs(pair[0]) if abs(kind) == 9 else np.linalg.norm(pair, axis=0)
    return FarField(theta, phi, levels={"total": total}, in_volts=True, frequency=frequency)
