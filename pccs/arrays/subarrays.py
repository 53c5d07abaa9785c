"""Blocks of neighbouring elements, each of which shares one weight."""

import numpy as np

from pccs.arrays.feed import Feed
from pccs.arrays.sites import Sites
from pccs.conventions import IntArray, Pair, steering_ramp


def regular_blocks(places: IntArray, block: tuple[int, int]) -> Feed:
    """Return the feed of blocks, numbered with x fastest. `places` is (column, row) × sites."""
    across, up = places // np.reshape(block, (2, 1))
    return Feed(np.unique(up * (across.max() + 1) + across, return_inverse=True)[1])


def steered_blocks(sites: Sites, plain: Feed, steer: Pair) -> Feed:
    """Return the feed with fixed phases that steer each block, and are zero at its centre."""
    if not any(steer):
        return plain
    x, y = (along - plain.means(along)[plain.index] for along in (sites.x, sites.y))
    return Feed(plain.index, steering_ramp(x, y, steer))


def block_sites(sites: Sites, feed: Feed) -> Sites:
    """Return a site at the centre of each block, which stands for the mean area of its elements."""
    area = None if sites.area is None else feed.means(sites.area)
    cells = None
    if sites.cells is not None:
        outwards = np.array([-1, 1, -1, 1])
        cells = np.full((len(feed.counts), 4), -np.inf)
        np.maximum.at(cells, feed.index, sites.cells * outwards)
        cells *= outwards
    return Sites(feed.means(sites.x), feed.means(sites.y), area=area, cells=cells)
