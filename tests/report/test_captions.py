import pytest

from pccs.report.captions import conditions_of, figures_of


@pytest.mark.parametrize(
    ("scan", "words"),
    [(20, "a cone of 20°"), ([30, 5], "±30° in azimuth and ±5° in elevation")],
)
def test_a_design_says_where_its_figures_hold(scan, words, make_design):
    target = {"shape": "pencil", "center": {"azimuth": 10}, "scan": scan}
    design = make_design(target=target, array={"size": 2}, frequency="2 GHz", band="10%")
    text = conditions_of(design)
    assert text.startswith("Peak at azimuth 10°, elevation 0°.")
    assert "Drawn at 2 GHz; the band is 1.9 GHz to 2.1 GHz." in text
    assert words in text
    figures, metrics = {each.words: each for each in figures_of(design)}, design.metrics
    assert f"over scan {metrics['scan_mask_sll_db']:.2f}" in figures["mask sidelobe level"].notes
    assert figures["half-power width in azimuth"].value == f"{metrics['beamwidth_az_deg']:.4g}°"
    assert "mask ripple" not in figures


def test_lengths_and_powers_are_given_in_an_engineers_units(make_design):
    array, hardware = {"count": 4, "spacing": "5.2 mm"}, {"element_power": "10 dBm"}
    design = make_design(
        array=array, hardware=hardware, frequency="28 GHz", target={"shape": "pencil"}
    )
    assert ("smallest spacing", "5.2 mm", []) in figures_of(design)
    assert "EIRP is for 10 dBm (10 mW)" in conditions_of(design)
