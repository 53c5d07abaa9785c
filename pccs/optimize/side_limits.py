"""Goals beside the mask, on the ratio of two linear functions of the currents."""

from typing import NamedTuple

from pccs.conventions import ComplexArray


class SideLimit(NamedTuple):
    """The figure in `column` is the largest |above · I| / |below · I| of any row.

    Rows whose `below` gives 0, as those of ports that are off do, are left out. An active
    reflection is S over the identity, and a cross-polar level is one field over the other.
    """

    column: str
    above: ComplexArray
    below: ComplexArray
