"""Warnings that follow from a point's settings alone."""

from pccs.arrays.grating import grating_lobe_note
from pccs.arrays.layouts import Layout
from pccs.stages.beams import target_of
from pccs.stages.cache import remembered
from pccs.stages.element import element_of
from pccs.stages.geometry import aperture_of, layout_file, layout_of
from pccs.study.schema import Settings
from pccs.targets.mask import Target


def notes_on(settings: Settings) -> tuple[str, ...]:
    target, on_target = target_of(settings.target, aperture_of(settings).size)
    listed = layout_file(settings)
    highest = (settings.band_edges or (1.0, 1.0))[1]
    return (
        *(listed.notes if listed else ()),
        *on_target,
        *element_of(settings.element, settings.frequency)[1],
        *_grating_lobes(layout_of(settings, target.reach), target, highest),
    )


@remembered(64)
def _grating_lobes(layout: Layout, target: Target, highest: float) -> tuple[str, ...]:
    if layout.rings is not None:
        return ()
    if note := grating_lobe_note(layout.x, layout.y, target):
        return (note,)
    if highest > 1 and (note := grating_lobe_note(layout.x * highest, layout.y * highest, target)):
        return (f"At the top of the band: {note}",)
    return ()
