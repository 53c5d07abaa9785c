"""What every pattern format is read into, and the polarizations that follow from it.

Time goes as e^{+jωt} in all the formats, so a right-hand wave along +z is x̂ − jŷ.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, FloatArray
from pccs.errors import InputError

FREE_SPACE_OHMS = 376.730313
OWN_AXES = "has its own axes, whose z and x are taken as the array's boresight and x."


class Drive(NamedTuple):
    """A voltage source on a wire, with its segment counted through the whole model.

    Its position is in metres, and `ohms` is the resistance in series with it.
    """

    tag: int
    segment: int
    volts: complex
    amperes: complex
    position: tuple[float, ...] | None = None
    ohms: float = 0.0


@dataclass(frozen=True, eq=False)
class FarField:
    """One excitation at one frequency, in directions that are in degrees as the file has them.

    What a file does not state is None. Powers are in watts, and the frequency is in hertz.
    """

    theta: FloatArray
    phi: FloatArray
    spherical: ComplexArray | None = None
    """Eθ and Eφ, of shape (2, directions). A negative θ keeps the unit vectors of its cut."""
    circular: ComplexArray | None = None
    """The right and the left hand, from a file that has the phases of those alone."""
    levels: Mapping[str, FloatArray] = field(default_factory=dict)
    """The magnitudes that a file lists: of the total field, and of any polarizations."""
    in_volts: bool = False
    """Whether the field is the peak value of r E, so that the intensity is |r E|² / 2η."""
    frequency: float | None = None
    port: str = ""
    """Tells apart the excitations of a file that has several."""
    drives: tuple[Drive, ...] = ()
    load_currents: Mapping[int, complex] | None = None
    """The current in each loaded segment of a wire model."""
    over_ground: bool = False
    """Whether an infinite ground is why the pattern ends at the horizon."""
    is_from_whole_run: bool = True
    incident_power: float | None = None
    accepted_power: float | None = None
    radiated_power: float | None = None
    phase_reference: tuple[float, ...] | None = None
    """The point to which the phases refer: x, y and z in metres."""
    axes: FloatArray | None = None
    """The x, y and z of the pattern's own frame, as rows, where they are not the model's."""
    notes: tuple[str, ...] = ()

    def magnitudes(self) -> Mapping[str, FloatArray]:
        """Return the magnitude of the total field, and of each polarization that is known."""
        if self.spherical is None:
            return self.levels
        parts = {name: np.abs(part) for name, part in resolved(self.phi, self.spherical).items()}
        return {"total": np.hypot(parts["theta"], parts["phi"]), **parts, **self.levels}


def own_axes(x: FloatArray, z: FloatArray, place: str) -> FloatArray | None:
    """Return the frame with these two axes, or None if it is the model's."""
    lengths = np.linalg.norm([x, z], axis=1)
    if not lengths.all() or abs(x @ z) > 0.01 * lengths.prod():
        raise InputError(f"{place}: its axes must be at right angles, and not zero. Correct them.")
    y = np.cross(z, x)
    axes = np.array([np.cross(y, z), y, z])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return None if np.allclose(axes, np.eye(3), atol=1e-4) else axes


def resolved(phi: FloatArray, spherical: ComplexArray) -> dict[str, ComplexArray]:
    """Return each polarization; x and y follow Ludwig's third definition, as do the circular."""
    x, y = rotated(spherical, phi)
    return {
        "theta": spherical[0],
        "phi": spherical[1],
        "x": x,
        "y": y,
        "rhcp": (x + 1j * y) / np.sqrt(2),
        "lhcp": (x - 1j * y) / np.sqrt(2),
    }


def from_ludwig(phi: FloatArray, x_and_y: ComplexArray) -> ComplexArray:
    """Return Eθ and Eφ."""
    return rotated(x_and_y, -phi)


def from_circular(hands: ComplexArray) -> ComplexArray:
    """Return the two linear components on which a right and a left hand are built."""
    return np.array([hands[0] + hands[1], -1j * (hands[0] - hands[1])]) / np.sqrt(2)


def rotated(pair: ComplexArray, degrees: FloatArray) -> ComplexArray:
    """Return two components turned by an angle. Turned by φ, Eθ and Eφ become x and y."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([pair[0] * cos - pair[1] * sin, pair[0] * sin + pair[1] * cos])
