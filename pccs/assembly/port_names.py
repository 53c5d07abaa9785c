"""What HFSS calls each element's port, where a study's input files come from HFSS."""

import numpy as np

from pccs.assembly.layout import aperture_of, layout_of
from pccs.assembly.ports import index_of, with_ports
from pccs.assembly.scattering import network_in
from pccs.assembly.target import target_of
from pccs.formats.patterns.port_index import is_eep
from pccs.formats.tables.currents import read_hfss_names
from pccs.radiation.model import ArrayModel
from pccs.study.schema import Settings


def hfss_names(settings: Settings, model: ArrayModel) -> tuple[str, ...] | None:
    """Return the names in the index, the Touchstone file, the layout or the file of sources."""
    element, sites = settings.element, model.sites
    if index := index_of(element):
        return tuple(index.entries[n].name for n in with_ports(settings, sites)[1])
    if element.touchstone and model.scattering:
        network = network_in(element.touchstone)
        if network.is_from_hfss and network.names:
            return tuple(network.names[n] for n in model.scattering.ports)
    if settings.array.file and is_eep(settings.array.file):
        return sites.names
    if settings.source.file is None:
        return None
    # Elements that have moved are no longer those of the solver's model.
    layout = layout_of(settings, target_of(settings.target, aperture_of(settings))[0].reach)
    if len(layout) != len(sites) or not np.allclose(layout.points, sites.points):
        return None
    return read_hfss_names(settings.source.file, names=sites.names, x=sites.x, y=sites.y)
