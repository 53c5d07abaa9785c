import numpy as np
import pytest

from pccs.report.modes import codebooks_of, leading_modes
from pccs.report.plots import files
from pccs.report.plots.modes import draw_coverage, draw_modes
from pccs.results.folder import Results
from tests.report.plots.test_design import line_named


def limits_of(figure):
    """Return the highest sidelobe goal that each full cut draws."""
    cuts = (axes for axes in figure.axes if axes.get_title().startswith(("Azim", "Elev")))
    return [axes.lines[0].get_ydata()[0] for axes in cuts]


def test_the_design_figure_shows_the_worst_mode_and_says_so(with_modes):
    figure = with_modes.plot()
    texts = " ".join(text.get_text() for text in figure.texts)
    assert "the worst of 9" in texts
    assert "Goals are met in 8 of 9 modes, and missed in 1." in texts
    assert "goal -30" in texts
    assert limits_of(figure) == [-30]


def test_modes_stand_side_by_side_each_with_its_own_goal(with_modes):
    names = leading_modes(with_modes)
    assert [name[:3] for name in names[2:]] == ["row", "gri"]
    assert limits_of(draw_modes(with_modes, names, "")) == [-10, -30, -10, -10]


def test_the_curve_of_coverage_falls_to_the_crossovers_of_uniform_beams(with_modes):
    book = next(codebooks_of(with_modes))
    axes = draw_coverage(book, "").axes[0]
    degrees, dbi = line_named(axes, "best").T
    aims = np.sin(np.radians([-20, 0, 20]))
    phases = np.pi * (np.sin(np.radians(degrees))[:, None] - aims)[..., None] * np.arange(6)
    factors = 20 * np.log10(np.abs(np.exp(1j * phases).mean(axis=2)))
    peaks = [with_modes.modes[f"row_az{az}_el0"].metrics["gain_dbi"] for az in (-20, 0, 20)]
    assert dbi == pytest.approx((factors + peaks).max(axis=1), abs=1e-3)
    assert line_named(axes, "lowest")[0, 1] == pytest.approx(dbi.min(), abs=0.03)
    assert np.sin(np.radians(book.crossovers)) == pytest.approx(aims[::2] / 2, abs=2e-3)


def test_the_map_of_coverage_has_crossovers_midway_between_beams(with_modes):
    _, book = codebooks_of(with_modes)
    azimuth, elevation = line_named(draw_coverage(book, "").axes[0], "crossover").T
    is_upright, is_level = np.abs(azimuth) < 0.5, np.abs(elevation - 10) < 0.7
    assert (is_upright | is_level).all()
    assert np.ptp(elevation[is_upright]) >= 20 <= np.ptp(azimuth[is_level])


def test_a_run_draws_a_bounded_number_of_these(study_with_modes, monkeypatch):
    monkeypatch.setattr(files, "MOST_OF_MODES", 2)
    stems = [stem for stem, _ in files._figures(Results(study_with_modes))]
    assert stems == ["design-0", "design-0-modes", "design-0-coverage-row"]
