"""True-time delays, each of which serves a block of elements."""

from dataclasses import dataclass, replace

import numpy as np

from pccs.arrays.feed import Feed
from pccs.arrays.sites import Sites
from pccs.conventions import BoolArray, ComplexArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Delays:
    """The delays that steer the blocks' `centres`, x + jy, to the direction `aim`, u + jv.

    `block` is each element's. Times are in periods of the centre frequency, and `step` is the
    least by which a delay can change.
    """

    centres: ComplexArray
    block: IntArray
    aim: complex
    step: float | None = None

    @classmethod
    def of(cls, sites: Sites, blocks: Feed, aim: complex, step: float | None) -> "Delays":
        return cls(blocks.means(sites.x) + 1j * blocks.means(sites.y), blocks.index, aim, step)

    def periods(self, shift: ComplexArray | complex = 0) -> FloatArray:
        """Return each element's delay along the last axis, with the beam moved by `shift`.

        The block that is farthest from the wavefront has none.
        """
        ahead = (self.centres * np.conj(self.aim + np.asarray(shift))[..., None]).real
        delays = ahead - ahead.min(axis=-1, keepdims=True)
        if self.step is not None:
            # Half a step goes to the even side, whatever rounding error there is in the delay.
            delays = self.step * np.rint(np.round(delays / self.step, 9))
        return delays[..., self.block]

    def where(self, keep: BoolArray) -> "Delays":
        """Elements that are off change no delay."""
        return replace(self, block=self.block[keep])
