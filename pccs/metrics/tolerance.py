"""Monte Carlo of the errors with which an array is built."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from pccs.arrays.feed import Feed
from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray, Pair, from_db, to_db
from pccs.metrics.beamwidths import UNBOUNDED, WIDTHS
from pccs.metrics.merit import Metrics, is_better_higher, is_gain
from pccs.metrics.worst_case import AS_DESIGNED, WorstCase
from pccs.radiation.model import ArrayModel
from pccs.radiation.steering import Steering
from pccs.targets.target import Target


@dataclass(frozen=True)
class Errors:
    """Standard deviations of independent normal errors, and the chance that a weight is dead."""

    amplitude_db: float = 0.0
    phase_deg: float = 0.0
    position: float = 0.0
    failure_rate: float = 0.0

    def draw(
        self,
        sites: Sites,
        currents: ComplexArray,
        rng: np.random.Generator,
        feed: Feed | None = None,
    ) -> tuple[Sites, ComplexArray]:
        """Return one array as built. Every kind is drawn, so one error's size moves no other.

        The elements that share a weight in `feed` share all their errors but those of position.
        """
        amplitude, phase, along_x, along_y = rng.standard_normal((4, len(sites)))
        works = rng.random(len(sites)) >= self.failure_rate
        gain = from_db(self.amplitude_db * amplitude) * np.exp(
            1j * np.radians(self.phase_deg) * phase
        )
        built = sites.moved(sites.x + self.position * along_x, sites.y + self.position * along_y)
        return built, currents * (gain * works)[slice(None) if feed is None else feed.index]


def trials(
    model: ArrayModel,
    currents: ComplexArray,
    target: Target,
    errors: Errors,
    *,
    count: int,
    seed: int | Sequence[int],
    judged: Collection[str] = (),
    band_edges: Pair | None = None,
    element_power: float = 1.0,
    subarrays: Feed | None = None,
    phase_bits: int | None = None,
) -> Iterator[Metrics]:
    """Yield the figures of each drawn array, at their worst over the band and the scan range.

    They are the mask's, gain and EIRP, and the `judged` columns. `sidelobe_power` is the mean of
    |pattern|² over the sidelobe zone at the centre frequency, against the peak without errors.
    """
    active = currents != 0
    model, currents = model.where(active).driven_as(currents), currents[active]
    full_scale = np.abs(model.amplifier_waves(currents)).max()
    feed = subarrays and subarrays.where(active)
    worst_case = partial(
        WorstCase,
        target=target,
        steering=Steering.of(model.sites, feed),
        edges=band_edges,
        element_power=element_power,
    )
    ideal = worst_case(model, phase_bits=phase_bits, columns=[*judged, "min_core_gain_dbi"])(
        currents
    )
    # The mask's worst is sought anew in each array. For gain and phase steps, the design's serves.
    decisive = {ideal.decisive(column) for column in ideal.worst}
    searched = [column for column in judged if not is_gain(column)]
    in_place, peak = worst_case(model, columns=searched), ideal.surveys[AS_DESIGNED].peak[2]
    # An array of dead elements radiates nothing: no beam, and so no margin over the sidelobes.
    dead = {name: float(to_db(0)) if is_better_higher(name) else 0.0 for name in ideal.worst}
    dead |= dict.fromkeys(WIDTHS, UNBOUNDED)
    dead |= {"mask_ripple_db": -float(to_db(0)), "sidelobe_power": 0.0}
    in_zone = lru_cache(maxsize=4)(lambda grid: target.in_sidelobe_zone(*grid.mesh()))
    rng = np.random.default_rng(seed)
    for _ in range(count):
        sites, built = errors.draw(model.sites, currents, rng, feed)
        if not built.any():
            yield dead
            continue
        assess = worst_case(model.moved(sites), columns=searched) if errors.position else in_place
        found = assess(built, full_scale=full_scale, also=decisive)
        field = found.surveys[AS_DESIGNED].field
        sidelobes = field.on_grid[in_zone(field.grid)] / peak
        power = float(np.mean(sidelobes**2)) if len(sidelobes) else np.nan
        yield found.worst | {"sidelobe_power": power}
