"""What a codebook covers: the gain of its best beam in each direction of the steered range."""

from typing import NamedTuple

import numpy as np

from pccs.conventions import ComplexArray, FloatArray, IntArray, to_db
from pccs.radiation.model import ArrayModel
from pccs.targets.angles import to_uv

# Samples to the width of a sidelobe, and the fewest and the most along an axis.
_TO_A_LOBE, _COUNTS = 8, (61, 721)
# The lowest gain lies in a cusp where beams cross, which a grid misses. So every cell that may hold
# it is quartered, again and again, though only so many at a time.
_MOST_CELLS, _ROUNDS = 1000, 10
_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4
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
        self.lowest = self._lowest(places.reshape(-1, 2), widths / np.maximum(counts - 1, 1))

    def _lowest(self, places: FloatArray, cell: FloatArray) -> Lowest:
        """Branch and bound: within a cell, the gain falls by no more than between two cells."""
        gains, found = self.best_dbi.ravel(), []
        fall_db = max(np.abs(np.diff(self.best_dbi, axis=k)).max(initial=0) for k in (0, 1))
        for _ in range(_ROUNDS):
            order = np.argsort(gains)[:_MOST_CELLS]
            found.append(Lowest(float(gains[order[0]]), *places[order[0]].tolist()))
            kept = places[order[gains[order] <= found[-1].dbi + fall_db]]
            quarters = (kept[:, None] + _QUARTERS * cell).reshape(-1, 2)
            places = np.unique(np.clip(quarters, self._low, self._high), axis=0)
            gains, cell, fall_db = self._best(places)[0], cell / 2, fall_db / 2
        return min(found)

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
