"""From the `element` section to an element pattern."""

from pccs.arrays.elements import Cosine, Element, Isotropic, ThreeGpp
from pccs.assembly.cache import remembered
from pccs.formats.patterns.element import read_element
from pccs.study.sections.element import ElementSettings


@remembered(8)
def element_of(
    settings: ElementSettings, frequency: float | None
) -> tuple[Element, tuple[str, ...]]:
    """Return the element, and notes on how its file was read."""
    if settings.file is not None:
        return read_element(
            settings.file,
            polarization=settings.polarization,
            symmetry=settings.symmetry,
            frequency=frequency,
        )
    formulas: dict[str, Element] = {"cos": Cosine(settings.q), "3gpp": ThreeGpp()}
    return formulas.get(settings.kind, Isotropic()), ()
