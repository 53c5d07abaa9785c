"""From a design and its settings to its figures at their worst, and the limits that they miss."""

from collections.abc import Callable, Iterable
from functools import cached_property

import xarray as xr

from pccs.assembly.goals import goals_of
from pccs.assembly.heights import uneven_model
from pccs.assembly.model import model_of
from pccs.assembly.target import target_of
from pccs.formats.datasets import aperture_in, array_in, subarrays_in
from pccs.metrics import merit
from pccs.metrics.goals import Limit, missed
from pccs.metrics.merit import Metrics
from pccs.metrics.misses import misses_in_words
from pccs.metrics.worst_case import USUAL_COLUMNS, Assessment, WorstCase
from pccs.radiation.model import ArrayModel
from pccs.radiation.steering import Steering
from pccs.study.schema import Settings
from pccs.targets.target import Target


class Verdict:
    """A design is assessed `flat` and, if its layout has heights, `uneven`. Both must hold."""

    def __init__(
        self,
        settings: Settings,
        design: xr.Dataset,
        adapted: Callable[[Target], Target] = lambda target: target,
    ) -> None:
        self._settings, (sites, self._currents) = settings, array_in(design)
        self._steering = Steering.of(sites, subarrays_in(design))
        self.target = adapted(target_of(settings.target, aperture_in(design))[0])
        self.model = model_of(settings, sites)
        self.limits = goals_of(settings.optimize).limits(self.target)
        self.uneven_model = uneven_model(settings, self.model, design)

    @cached_property
    def flat(self) -> Assessment:
        return self._assessed(self.model)

    @cached_property
    def uneven(self) -> Assessment | None:
        return None if self.uneven_model is None else self._assessed(self.uneven_model)

    @cached_property
    def worst(self) -> Metrics:
        assessed = [each.worst for each in (self.flat, self.uneven) if each]
        return merit.current_metrics(self._currents) | merit.worst(assessed)

    @property
    def is_met(self) -> bool:
        return not missed(self.limits, self.worst)

    @property
    def misses_by_heights_alone(self) -> bool:
        return self.uneven is not None and not self.is_met and not self._missed_flat(self.limits)

    def misses_in_words(self, limits: list[Limit]) -> str:
        """Return which of these limits are missed, where and by how much: nothing if all hold."""
        when_flat = self._missed_flat(limits)
        parts = [misses_in_words(when_flat, self.worst | self.flat.worst, self.flat)]
        by_heights = [limit for limit in missed(limits, self.worst) if limit not in when_flat]
        if self.uneven and by_heights:
            words = misses_in_words(by_heights, self.worst, self.uneven)
            parts.append(f"with the heights in array.file, {words}")
        return "; ".join(filter(None, parts))

    def _missed_flat(self, limits: Iterable[Limit]) -> list[Limit]:
        return missed(limits, self.worst | self.flat.worst)

    def _assessed(self, model: ArrayModel) -> Assessment:
        active, hardware = self._currents != 0, self._settings.hardware
        return WorstCase(
            model.where(active),
            self.target,
            self._steering.where(active),
            self._settings.band_edges,
            element_power=hardware.element_power,
            phase_bits=hardware.phase_bits,
            columns=[*USUAL_COLUMNS, *(limit.column for limit in self.limits)],
        )(self._currents[active])
