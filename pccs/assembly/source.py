"""From the `source` section to a continuous current, and to an array's first currents."""

import numpy as np

from pccs.arrays import sampling
from pccs.arrays.feed import Feed
from pccs.arrays.sites import Sites
from pccs.arrays.subarrays import block_sites
from pccs.assembly.feed import subarrays_of
from pccs.assembly.layout import listed_currents
from pccs.assembly.model import model_of
from pccs.conventions import ComplexArray, phasors, steering_ramp
from pccs.errors import InputError
from pccs.sources import root_matching
from pccs.sources.bayliss import bayliss_source
from pccs.sources.chebyshev import chebyshev_currents
from pccs.sources.elliott_stern import elliott_stern_source
from pccs.sources.fourier import odd_axis, transform_source
from pccs.sources.source import Aperture, Source
from pccs.sources.tapers import taylor_source, uniform_source
from pccs.study.schema import Settings
from pccs.study.sections.source import SourceSettings
from pccs.targets.target import Target


def build_source(settings: SourceSettings, target: Target, aperture: Aperture) -> Source | None:
    """Return the continuous current, or None for a source that only has currents at elements."""
    sll_db, nbar = settings.sll_db, settings.nbar
    match settings.kind:
        case "transform":
            return transform_source(target, aperture)
        case "uniform":
            return uniform_source(aperture, target.center)
        case "taylor":
            return taylor_source(aperture, target.center, sll_db=sll_db, nbar=nbar)
        case "bayliss":
            axis = odd_axis(target.beams[0]) or 0
            return bayliss_source(aperture, target.center, axis=axis, sll_db=sll_db, nbar=nbar)
        case "elliott-stern":
            ripple_db, filled = settings.ripple_db, settings.filled_nulls
            return elliott_stern_source(
                target, aperture, sll_db=sll_db, ripple_db=ripple_db, nbar=nbar, filled=filled
            )
    return None


def start_currents(
    settings: Settings, target: Target, source: Source | None, layout: Sites
) -> ComplexArray:
    """Return the controller's first settings. A subarray takes the source at its centre."""
    feed, hardware = subarrays_of(settings, layout), settings.hardware
    if settings.source.kind == "file":
        currents = listed_currents(settings, layout)
    elif feed is None:
        currents = _sampled(settings, target, source, layout)
    else:
        currents = feed.currents(_sampled(settings, target, source, block_sites(layout, feed)))
    if hardware.offsets or hardware.space_feed:
        currents = _through_the_feed(settings, layout, feed or Feed.direct(len(layout)), currents)
    elif feed is not None and settings.source.kind == "file":
        currents = feed.currents(feed.weights(currents, layout.live))
    if not currents[layout.live].any():
        raise InputError("source is zero at every element. Change the array's size or spacing.")
    return sampling.normalized(currents * layout.live)


def _through_the_feed(
    settings: Settings, layout: Sites, feed: Feed, wanted: ComplexArray
) -> ComplexArray:
    """Return the settings at which the elements come nearest to these currents, by least squares.

    Amplitudes that the hardware fixes are not changed to make up for the feed. Only a file's are,
    since it lists the elements' currents, as the `csv` export does.
    """
    transfer = model_of(settings, layout).transfer * layout.live
    power = feed.means(np.abs(transfer) ** 2)
    weights = feed.weights(wanted * transfer.conj()) / np.where(power > 0, power, 1)
    hardware = settings.hardware
    if (hardware.phase_only or hardware.uniform) and settings.source.kind != "file":
        weights = np.abs(feed.weights(wanted)) * phasors(weights)
    return feed.currents(weights)


def _sampled(
    settings: Settings, target: Target, source: Source | None, sites: Sites
) -> ComplexArray:
    middle = (sites.points.min(axis=0) + sites.points.max(axis=0)) / 2
    if source is None:
        lines = sampling.even_lines(sites, "source.kind is chebyshev", "taylor")
        x, y = (chebyshev_currents(len(on), settings.source.sll_db)[on.index] for on in lines)
        currents = x * y * steering_ramp(sites.x - middle[0], sites.y - middle[1], target.center)
    elif settings.array.sampling == "roots":
        currents = root_matching.at_roots(source, sites)
    elif settings.array.sampling == "cell":
        currents = sampling.over_cells(source, sites)
    else:
        currents = sampling.at_points(source, sites)
    axis = odd_axis(target.beams[0])
    if axis is not None and settings.source.kind in ("uniform", "taylor", "chebyshev"):
        # A sum taper makes a difference beam as a hybrid does: with its halves in antiphase.
        return -1j * np.sign((sites.points - middle)[:, axis].round(9)) * currents
    return currents
