"""The sentence on how far a design may be steered."""

from pccs.results.scan_range import scan_range_in_words

LINE = {
    "array": {"layout": "line", "count": 20, "spacing": 0.65},
    "source": {"kind": "chebyshev", "sll_db": -30.05},
    "optimize": {"method": "none"},
}
PENCIL = {"shape": "pencil", "transition": 0.1}


def test_a_design_without_a_range_holds_until_its_grating_lobe_comes(design):
    # The lobe's top is in view from asin(1 / 0.65 - 1) = 32.6°, and its flank from 25°.
    words = scan_range_in_words(design(target=PENCIL, **LINE))
    assert words.startswith("Steered by phase, sidelobes stay below −30.0 dB up to 20°, and reach")
    assert words.endswith("by 30°.")


def test_a_design_for_a_range_names_it(design):
    words = scan_range_in_words(design(target=PENCIL | {"scan": 15}, **LINE))
    assert words == "Steered within ±15° in azimuth, sidelobes stay below −30.0 dB."


def test_a_lobe_in_the_edge_counts_as_a_sidelobe(design):
    # An even line's first lobe is at u = 0.11 and -13.19 dB, and its second at -17.6 dB.
    even = LINE | {"source": {"kind": "uniform"}}
    for scan in ({}, {"scan": 10}):
        wide = design(target=PENCIL | {"transition": 0.08} | scan, **even)
        assert wide.metrics["mask_sll_db"] < -17
        assert "stay below −13.1 dB" in scan_range_in_words(wide)


def test_nothing_is_promised_of_an_envelope_that_was_not_tried_under_steering(design):
    envelope = {"name": "rule", "unit": "dB", "upper": [[20, -25], [90, -25]]}
    words = scan_range_in_words(design(target=PENCIL | {"envelopes": [envelope]}, **LINE))
    assert words.startswith("Not checked under steering")
