"""What a user is told about an array: its count and size, and what its settings lead to."""

from collections.abc import Iterator

import numpy as np

from pccs.arrays.sites import Sites
from pccs.assembly.feed import subarrays_of
from pccs.assembly.layout import aperture_of, grid_nodes, layout_of, listed_currents
from pccs.assembly.target import target_of
from pccs.study.schema import Settings
from pccs.units import wavelengths_per

# Currents that were typed to three digits still count as those of the subarrays.
_NOTABLE_CHANGE = 0.01


def describe_array(settings: Settings) -> str:
    """Return a phrase such as `32 × 16 = 512 elements over 16 × 8 wavelengths (0.48 × 0.24 m)`."""
    array, aperture = settings.array, aperture_of(settings)
    layout = layout_of(settings, target_of(settings.target, aperture)[0].reach)
    text = f"{len(layout):,} element{'s' * (len(layout) != 1)}"
    if array.layout == "grid":
        columns, rows = (len(grid_nodes(array, axis).sites) for axis in (0, 1))
        is_full = columns * rows == len(layout)
        text = f"{columns} × {rows} = {text}" if is_full else f"{text} of a {columns} × {rows} grid"
    elif layout.rings is not None:
        text += f" on {len(layout.rings.radii)} rings"
    sides = np.array(aperture.size[:1] if array.is_line else aperture.size)
    text += f" {'along' if array.is_line else 'over'} {_product(sides)} wavelengths"
    if settings.frequency:
        text += f" ({_product(sides / wavelengths_per('m', settings.frequency))} m)"
    if feed := subarrays_of(settings, layout):
        text += f", in {len(feed.counts):,} subarrays"
    return text if layout.excluded is None else f"{text}, {layout.excluded.sum():,} excluded"


def _product(sides: np.ndarray) -> str:
    return " × ".join(f"{side:.4g}" for side in sides)


def notes_on_array(settings: Settings, layout: Sites) -> Iterator[str]:
    if layout.rings is not None and layout.excluded is not None:
        yield (
            f"array.exclude counts through these rings' {len(layout):,} elements, unturned. An "
            "earlier design by `mask` has other counts or turns: to repair that, give its export "
            "as array.file."
        )
    feed = subarrays_of(settings, layout) if settings.source.kind == "file" else None
    # Behind a feed the currents are not what the subarrays' weights alone give.
    if feed is not None and not (settings.hardware.offsets or settings.hardware.space_feed):
        listed = listed_currents(settings, layout)
        given = feed.currents(feed.weights(listed, layout.live)) * layout.live
        if (change := np.abs(given - listed).max() / np.abs(listed).max()) > _NOTABLE_CHANGE:
            yield (
                "The subarrays cannot give the currents in source.file. The nearest that they can "
                f"give are used, which differ by up to {change:.0%} of the largest."
            )
