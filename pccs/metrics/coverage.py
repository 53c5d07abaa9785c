"""What a codebook covers: the gain of its best beam in each direction of the steered range."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from pccs.conventions import ComplexArray, FloatArray, IntArray, to_db
from pccs.radiation.model import ArrayModel
from pccs.targets.angles import to_uv

# Samples to the width of a sidelobe, and the fewest and the most along an axis.
_TO_A_LOBE, _COUNTS = 8, (61, 721)
# The lowest gain lies in a cusp where beams cross, which a grid misses. So the lowest dips are
# searched, on a small grid that shrinks by half in each round.
_DIPS, _ROUNDS, _STENCIL = 100, 12, np.linspace(-1, 1, 5)
_ENTRIES_AT_ONCE = 1_000_000


class Lowest(NamedTuple):
    dbi: float
    azimuth: float
    elevation: float


class Coverage:
    """`currents` has a row for each beam, scaled so that |field|² is its gain.

    `directions` are the beams' azimuths and elevations, and the range is the box round them.
    `best_dbi` and `best_beam` have the shape (elevations, azimuths).
    """

    def __init__(
        self, model: ArrayModel, currents: ComplexArray, directions: FloatArray, tilt: float
    ) -> None:
        self._model, self._currents, self._tilt = model, currents.astype(np.complex64), tilt
        self._low, self._high = directions.min(axis=0), directions.max(axis=0)
        widths = self._high - self._low
        counts = np.clip(_TO_A_LOBE * np.radians(widths) * max(model.sites.span), *_COUNTS)
        # Along one axis, many samples cost little.
        counts = np.where(widths > 0, counts if widths.all() else _COUNTS[1], 1).astype(int)
        self.azimuths, self.elevations = map(np.linspace, self._low, self._high, counts)
        places = np.stack(np.meshgrid(self.azimuths, self.elevations), axis=-1)
        self.best_dbi, self.best_beam = self._best(places)
        is_dip = self.best_dbi == minimum_filter(self.best_dbi, 3, mode="nearest")
        dips = places[is_dip][np.argsort(self.best_dbi[is_dip])[:_DIPS]]
        self.lowest = self._lowest(dips, widths / counts)

    def _lowest(self, dips: FloatArray, step: FloatArray) -> Lowest:
        stencil = np.stack(np.meshgrid(_STENCIL, _STENCIL), axis=-1).reshape(-1, 2) * step
        for number in range(_ROUNDS):
            around = np.clip(dips[:, None] + stencil / 2**number, self._low, self._high)
            gains = self._best(around)[0]
            lowest, dips = gains.min(axis=1), around[np.arange(len(dips)), gains.argmin(axis=1)]
            # The lower half goes on, and a few always do.
            kept = np.argsort(lowest)[: max(len(dips) // (1 + (number > 1)), 5)]
            dips = dips[kept]
        return Lowest(float(lowest.min()), *dips[0].tolist())

    def _best(self, places: FloatArray) -> tuple[FloatArray, IntArray]:
        u, v = to_uv(places[..., 0].ravel(), places[..., 1].ravel(), self._tilt)
        pieces = len(u) * max(self._currents.shape) // _ENTRIES_AT_ONCE + 1
        fields, beams = [], []
        for part in np.array_split(np.arange(len(u)), pieces):
            rows = self._model.rows(u[part], v[part]).astype(np.complex64)
            power = (np.abs(rows @ self._currents.T) ** 2).sum(axis=0)
            fields.append(np.sqrt(power.max(axis=1), dtype=float))
            beams.append(power.argmax(axis=1))
        shape = places.shape[:-1]
        return to_db(np.concatenate(fields)).reshape(shape), np.concatenate(beams).reshape(shape)
