"""Designs on the public outlines and layouts, confirmed by direct sums."""

import json

import numpy as np
import pytest
import shapely

from tests import earth


@pytest.mark.parametrize(("country", "slot"), [("AUS", 156), ("ITA", 13), ("ZAF", 20)])
def test_a_country_is_covered_from_geostationary_orbit(design, summed, shared_data, country, slot):
    path = shared_data / "outlines" / f"ne110m_{country}.geojson"
    made = design(
        target={"shape": "footprint", "file": path, "longitude": slot, "transition": "1/120"},
        array={"size": 120, "spacing": 3},
        optimize={"sll_db": -30, "ripple_db": 1, "max_drr": "60 dB", "objective": "goals"},
    )
    metrics = made.metrics
    assert metrics["goals_met"] and metrics["sll_db"] <= -30 and metrics["warnings"] == ""
    land = shapely.geometry.shape(json.loads(path.read_text())["geometry"])
    places = shapely.get_coordinates(shapely.segmentize(land, 0.2)).T
    coast = earth.axes(slot)[:2] @ earth.sight(slot, *places).T
    on_coast = summed(made, *coast)
    assert 20 * np.log10(on_coast.max() / on_coast.min()) <= metrics["mask_ripple_db"] + 0.01
    u, v = np.random.default_rng(0).uniform(-0.15, 0.15, (2, 4000))
    zone = made.target.in_sidelobe_zone(u, v)
    assert 20 * np.log10(summed(made, u[zone], v[zone]).max() / on_coast.max()) <= -29.5


@pytest.mark.parametrize(
    ("file", "frequency", "radius"),
    [("eda2_antenna_locations.txt", "80 MHz", 0.3), ("oskar_station_layout.txt", "100 MHz", 0.2)],
)
def test_a_station_forms_a_steered_flat_top(design, summed, shared_data, file, frequency, radius):
    made = design(
        frequency=frequency,
        target={"shape": "disk", "radius": radius, "center": [0.2, 0.15]},
        array={"layout": "file", "file": shared_data / "layouts" / file, "unit": "m"},
        optimize={"sll_db": -30, "ripple_db": 1, "objective": "goals"},
    )
    rng = np.random.default_rng(0)
    # The highest sidelobes are near the beam, so half of the samples go there.
    near = rng.uniform(radius, radius + 0.15, 4000) * np.exp(1j * rng.uniform(0, 7, 4000))
    u, v = np.c_[rng.uniform(-1, 1, (2, 4000)), [0.2 + near.real, 0.15 + near.imag]]
    edge = shapely.get_coordinates(made.target.sidelobe_zone.buffer(-1e-5).segmentize(0.003))
    u, v = np.c_[[u, v], edge.T]
    zone = made.target.in_sidelobe_zone(u, v)
    core = rng.uniform(-radius, radius, (2, 3000)) + np.array([[0.2], [0.15]])
    beam = summed(made, *core[:, shapely.contains_xy(made.target.core, *core)])
    sll_db = 20 * np.log10(summed(made, u[zone], v[zone]).max() / beam.max())
    assert made.metrics["goals_met"]
    assert sll_db == pytest.approx(made.metrics["mask_sll_db"], abs=0.3)
    ripple_db = 20 * np.log10(beam.max() / beam.min())
    assert ripple_db == pytest.approx(made.metrics["mask_ripple_db"], abs=0.05)


def test_the_dishes_of_a_sparse_array_have_grating_lobes(shared_data):
    from pccs.assembly.check import check
    from pccs.study.validation import parse_settings

    array = {"layout": "file", "file": "HERA_350.txt", "unit": "m", "exclude": ["HT701"]}
    typed = {"frequency": "150 MHz", "target": {"shape": "pencil"}, "array": array}
    notes = check(parse_settings(typed, shared_data / "layouts")).notes
    # Rows of a triangular lattice with a pitch of 14.6 m are 14.6 · √3/2 m apart.
    assert any("rows of elements are 6.3" in note for note in notes)
