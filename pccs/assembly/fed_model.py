"""From the feed in `hardware` to the model that has it, and what a design file keeps of it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from pccs.arrays.delays import Delays
from pccs.arrays.elements import Isotropic
from pccs.arrays.feed import Feed
from pccs.arrays.horn import Horn
from pccs.arrays.sites import Sites
from pccs.assembly.cache import remembered
from pccs.assembly.feed import delay_blocks, for_each_site, subarray_names, subarrays_of
from pccs.assembly.layout import aperture_of
from pccs.conventions import ComplexArray, Pair, to_db
from pccs.errors import InputError
from pccs.formats.datasets import Variables, aperture_in, values, variable
from pccs.formats.tables.channels import read_offsets
from pccs.formats.tables.matching import Elements
from pccs.metrics.merit import horn_metrics
from pccs.radiation.fed_array import FedArray
from pccs.radiation.model import ArrayModel
from pccs.study.schema import Settings
from pccs.targets.target import Target

# Sums over cells follow the integral over the surface to about this share.
_MOST_CAUGHT = 1.01


def fed_model(settings: Settings, radiator: ArrayModel, layout: Sites, target: Target) -> FedArray:
    hardware, offsets, delays = settings.hardware, None, None
    if hardware.offsets is not None:
        read = Settings.model_construct(array=settings.array, frequency=settings.frequency)
        offsets = _offsets(hardware.offsets, read, layout, subarray_names(settings))
    if hardware.time_delay is not None:
        if not settings.target.has_beam:
            raise InputError(
                "hardware.time_delay steers to the beam's centre, and the study has no target. "
                "Add one, such as `target: {shape: pencil, center: {azimuth: 30}}`."
            )
        aim = complex(*np.mean([beam.shape.center for beam in target.beams], axis=0))
        delays = Delays.of(layout, delay_blocks(settings, layout), aim, _step(settings))
    return FedArray(radiator, offsets, delays, _horn(settings, aperture_of(settings).center))


def notes_on_feed(model: FedArray) -> Iterator[str]:
    if not model.is_space_fed:
        return
    if isinstance(model.nominal.element, Isotropic):
        yield (
            "Isotropic elements take little of the horn's wave, and send half of that behind the "
            "array, so the gain is low. A surface's cells are `element: {kind: cos, q: 0.5}`."
        )
    if (caught := horn_metrics(model)["spillover_efficiency"]) > _MOST_CAUGHT:
        yield (
            f"The elements take {caught:.0%} of the horn's power, which no surface can, so the "
            "gain is too high. Lower element.gain_dbi, narrow the element's pattern, or move the "
            "horn away."
        )
    if model.offsets is not None and (most_db := to_db(model.offsets).max()) > 1e-6:
        yield (
            f"hardware.offsets has gains of up to {most_db:.2g} dB, and under a horn those count "
            "as amplifiers. For passive cells, give each one's loss as a gain below 0 dB."
        )


def feed_variables(
    settings: Settings, model: ArrayModel, currents: ComplexArray, start: ComplexArray
) -> Variables:
    """Return the feed, and the elements' currents beside what the controller sets."""
    if not isinstance(model, FedArray):
        return {}
    variables: Variables = {}
    for prefix, own, when in (("", currents, ""), ("start_", start, " before optimizing")):
        dim, waves = f"{prefix}element", model.waves(own)
        variables |= {
            f"{prefix}setting": variable(dim, own, "1", f"what the controller sets{when}"),
            f"{prefix}current": variable(
                dim, waves / np.abs(waves).max(), "1", f"current over the largest{when}"
            ),
        }
    if model.offsets is not None:
        variables["offset"] = variable("element", model.offsets, "1", "fixed complex gain")
    if (delays := model.delays) is not None:
        assert settings.frequency is not None
        seconds, numbers = delays.periods() / settings.frequency, delays.block.astype(np.int32) + 1
        variables["delay"] = variable("element", seconds, "s", "true-time delay")
        variables["delay"].attrs |= {"aim_u": delays.aim.real, "aim_v": delays.aim.imag}
        variables["delay_number"] = variable("element", numbers, "1", "its delay's block, from 1")
    return variables


def with_stored_feed(radiator: ArrayModel, data: xr.Dataset, settings: Settings) -> ArrayModel:
    """Return the model of a design file, which needs none of the feed's tables."""
    if "setting" not in data.variables:
        return radiator
    offsets, delays = values(data, "offset") if "offset" in data.variables else None, None
    if "delay" in data.variables:
        attrs = data.variables["delay"].attrs
        blocks = Feed(values(data, "delay_number").astype(np.intp) - 1)
        aim = complex(attrs["aim_u"], attrs["aim_v"])
        delays = Delays.of(radiator.sites, blocks, aim, _step(settings))
    return FedArray(radiator, offsets, delays, _horn(settings, aperture_in(data).center))


def _step(settings: Settings) -> float | None:
    """Return the delays' step in periods."""
    step, frequency = settings.hardware.delay_step, settings.frequency
    return step * frequency if step and frequency else None


def _horn(settings: Settings, centre: Pair) -> Horn | None:
    typed = settings.hardware.space_feed
    if typed is None:
        return None
    return Horn(np.array(typed.position), np.array([*centre, 0.0]), typed.q)


@remembered(8)
def _offsets(
    path: Path, settings: Settings, layout: Sites, names: Sequence[str] | None
) -> ComplexArray:
    """Return each site's offset. `names` are the subarrays'."""
    feed, channels = subarrays_of(settings, layout), None
    if feed is not None and len(feed.counts) < len(layout):
        centres = feed.means(layout.x), feed.means(layout.y)
        channels = Elements(*centres, names, settings.frequency, settings.array.facing)

    def read(elements: Elements) -> ComplexArray:
        listed = read_offsets(path, elements, None if elements.exclude else channels)
        return listed if feed is None or len(listed) == len(elements.x) else listed[feed.index]

    offsets = for_each_site(read, layout, settings.array, settings.frequency)
    if len(dead := np.flatnonzero((offsets == 0) & layout.live)):
        name = layout.names[dead[0]] if layout.names else dead[0] + 1
        raise InputError(
            f"{path}: gives element {name} a gain of zero, which no setting makes up for. "
            "List failed elements in array.exclude."
        )
    return offsets
