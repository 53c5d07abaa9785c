import numpy as np
import pytest
import shapely
from scipy import ndimage
from scipy.signal import windows
from scipy.special import gamma, jv

from pccs.arrays.elements import Cosine, Isotropic
from pccs.arrays.sites import Sites
from pccs.metrics import merit
from pccs.metrics import survey as surveying
from pccs.radiation.power import mean_power
from pccs.radiation.shared_pattern import SharedPattern

NONE = {"method": "none"}
pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")


def survey_of(x, y, currents, element, *more):
    return surveying.survey_of(SharedPattern(Sites(x, y), element), currents, *more)


def square(count, spacing=0.5):
    line = spacing * (np.arange(count) - (count - 1) / 2)
    return [axis.ravel() for axis in np.meshgrid(line, line)]


def random_design(design, seed):
    rng = np.random.default_rng(seed)
    shapes = [
        {"shape": "disk", "radius": 0.4},
        {"shape": "rectangle", "half_width": [0.45, 0.3]},
        {"shape": "annulus", "inner": 0.15, "outer": 0.6},
    ]
    arrays = [{"size": [6, 5]}, {"size": 5, "jitter": 0.6}, {"layout": "rings", "radius": 3}]
    target = shapes[seed % 3] | {"center": rng.uniform(-0.2, 0.2, 2), "transition": 0.13}
    return design(target=target, array=arrays[seed // 3 % 3], optimize=NONE)


def all_metrics(survey, resolution=1):
    at_extrema, on_mask = merit.paper_metrics(survey), merit.mask_metrics(survey)
    gains = merit.gain_metrics(survey, 1, full_scale=np.abs(survey.field.currents).max())
    return at_extrema | on_mask | gains | merit.design_metrics(survey, resolution)


def figures(made, x=None, y=None, currents=None, resolution=1):
    arrays = (made.x, x), (made.y, y), (made.currents, currents)
    chosen = (own if other is None else other for own, other in arrays)
    return all_metrics(survey_of(*chosen, Isotropic(), made.target, resolution), resolution)


@pytest.mark.parametrize("level", [20, 35, 60])
def test_dolph_chebyshev_has_its_design_level(make_target, level):
    taper = windows.chebwin(14, level)
    target = make_target((7, 7), shape="pencil")
    survey = survey_of(*square(14), np.outer(taper, taper).ravel(), Isotropic(), target)
    assert survey.sll_db == pytest.approx(-level, abs=0.002)


@pytest.mark.parametrize("window", [("chebwin", 30), ("taylor", 5, 30)])
def test_a_line_array_has_its_design_level(make_target, window):
    # A line radiates a fan, so the region runs from rim to rim.
    fan = [[0, -1], [0.14, -0.99], [0.14, 0.99], [0, 1], [-0.14, 0.99], [-0.14, -0.99]]
    target = make_target(shape="polygon", vertices=fan, transition=0.05, field_of_view=0.99)
    x, taper = 0.5 * np.arange(20), windows.get_window(window, 20, fftbins=False)
    assert survey_of(x, 0 * x, taper, Isotropic(), target).sll_db == pytest.approx(-30, abs=0.15)


def test_the_skirt_is_no_sidelobe(make_target):
    target = make_target(shape="pencil", transition=0.01)
    survey = survey_of(*square(40), np.ones(1600), Isotropic(), target)
    assert survey.sll_db == pytest.approx(-13.24, abs=0.01)
    diagonal = np.pi * 0.02 / np.sqrt(2)
    skirt = (np.sin(20 * diagonal) / (40 * np.sin(diagonal / 2))) ** 2
    assert survey.mask_sll_db == pytest.approx(20 * np.log10(skirt), abs=0.005)


@pytest.mark.parametrize("seed", range(8))
def test_a_narrow_lobe_at_the_foot_of_the_beam_is_found(make_target, seed):
    """The first two nulls of a line are moved close together, and those behind them closer."""
    rng = np.random.default_rng(seed)
    first, gap = rng.uniform(0.5, 0.6), rng.uniform(0.02, 0.04)
    nulls = np.r_[first, np.linspace(first + gap, first + gap + 0.08, 4)]
    currents = np.poly(np.exp(1j * np.pi * np.r_[nulls, -nulls]))
    x, view = 0.5 * np.arange(11), first + gap + 0.08
    target = make_target(shape="pencil", transition=first / 2, field_of_view=view, is_line=True)
    u = np.r_[0, np.linspace(first, view, 4000)]
    field = np.abs(np.exp(2j * np.pi * np.outer(u, x)) @ currents)
    found = survey_of(x, 0 * x, currents, Isotropic(), target).mask_sll_db
    assert found == pytest.approx(20 * np.log10(field[1:].max() / field[0]), abs=0.02)


def test_a_lobe_on_the_rim_counts(make_target):
    survey = survey_of(*square(6, 0.95), np.ones(36), Isotropic(), make_target(shape="pencil"))
    rim = 20 * np.log10(abs(np.sin(6 * np.pi * 0.95) / (6 * np.sin(np.pi * 0.95))))
    assert (survey.sll_db, survey.mask_sll_db) == pytest.approx((rim, rim), abs=0.005)


@pytest.mark.parametrize("seed", range(9))
def test_figures_match_a_dense_direct_sum(design, summed, seed):
    made = random_design(design, seed)
    u, v = np.meshgrid(*[np.linspace(-1, 1, 301)] * 2)
    target, metrics = made.target, made.metrics
    in_view = u**2 + v**2 <= 1
    field = summed(made, u, v)
    level = 20 * np.log10(field / field[in_view].max())
    core = level[shapely.contains_xy(target.core, u, v)]
    # Samples can only miss an extreme, never pass it.
    assert -0.01 < metrics["mask_sll_db"] - level[target.in_sidelobe_zone(u, v)].max() < 0.5
    assert -0.01 < metrics["mask_ripple_db"] - np.ptp(core) < 0.1
    in_region = target.desired(u, v) > 0
    visible = np.where(in_view, level, -np.inf)
    is_top = (visible == ndimage.maximum_filter(visible, 5)) & in_view
    assert metrics["sll_db"] == pytest.approx(level[is_top & ~in_region].max(), abs=0.1)
    is_extremum = is_top | (level == ndimage.minimum_filter(level, 5))
    assert metrics["ripple_db"] == pytest.approx(-level[is_extremum & in_region].min(), abs=0.02)


@pytest.mark.parametrize("seed", [0, 4, 8])
def test_synthesis_error_is_equation_18_on_a_fine_grid(design, summed, seed):
    made = random_design(design, seed)
    theta, phi = np.meshgrid((np.arange(200) + 0.5) * np.pi / 400, np.arange(400) * np.pi / 200)
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    field, wanted = summed(made, u, v), made.target.desired(u, v)
    error = np.sum((field / field.max() - wanted) ** 2) / np.sum(wanted**2)
    assert made.metrics["synthesis_error"] == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize("seed", range(9))
def test_no_figure_moves_with_resolution_scale_or_position(design, seed):
    made = random_design(design, seed)
    plain = figures(made)
    assert figures(made, resolution=2) == pytest.approx(plain, abs=0.01)
    moved = figures(made, made.x + 1234.5, made.y - 77.1, made.currents * (3e4 - 2e4j))
    assert moved == pytest.approx(plain, rel=1e-4, abs=2e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_steered_beam_points_where_it_was_asked_to(design, summed, seed):
    rng = np.random.default_rng(seed)
    theta, phi = rng.uniform(5, 45), rng.uniform(-180, 180)
    made = design(
        target={"shape": "pencil", "center": {"theta": theta, "phi": phi}},
        array=[{"size": 5}, {"layout": "rings", "radius": 3}][seed % 2],
        optimize={"method": ["none", "mask", "imls"][seed % 3], "iterations": 100},
    )
    u, v = np.meshgrid(*[np.linspace(-0.8, 0.8, 321)] * 2)
    top = np.argmax(summed(made, u, v))
    wanted = np.sin(np.radians(theta)) * np.exp(1j * np.radians(phi))
    assert abs(u.flat[top] + 1j * v.flat[top] - wanted) < 0.009


def test_one_element_has_its_own_directivity(make_target):
    for element, expected in ((Isotropic(), 1), (Cosine(0), 2), (Cosine(1), 6), (Cosine(40), 162)):
        survey = survey_of(
            np.zeros(1), np.zeros(1), np.ones(1), element, make_target(shape="pencil")
        )
        assert all_metrics(survey)["directivity_dbi"] == pytest.approx(10 * np.log10(expected))


def test_a_half_wave_line_has_directivity_n_and_sensitivity_one_over_n(make_target):
    x = 0.5 * np.arange(16)
    found = all_metrics(survey_of(x, 0 * x, np.ones(16), Isotropic(), make_target(shape="pencil")))
    assert found["directivity_dbi"] == pytest.approx(10 * np.log10(16), abs=1e-3)
    assert found["sensitivity_db"] == pytest.approx(-10 * np.log10(16), abs=1e-3)


@pytest.mark.parametrize(("count", "q"), [(30, None), (1500, None), (200, 0.5), (200, 2)])
def test_radiated_power_matches_the_closed_forms(count, q):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-8, 8, (2, count))
    currents = rng.normal(size=2 * count).view(complex)
    phase = np.maximum(2 * np.pi * np.hypot(x - x[:, None], y - y[:, None]), 1e-9)
    if q is None:
        element, kernel = Isotropic(), np.sin(phase) / phase
    else:
        # Sonine's integral of cos^2q θ J0(kr sinθ) sinθ, over the front half of the sphere.
        order = q + 0.5
        element, kernel = (
            Cosine(q),
            2 ** (order - 2) * gamma(order) * jv(order, phase) / phase**order,
        )
    expected = (currents.conj() @ kernel @ currents).real
    assert mean_power(Sites(x, y), currents, element) == pytest.approx(expected, rel=1e-6)


def test_min_core_directivity_is_at_the_weakest_point_of_a_sloped_beam(design):
    slope = {"kind": "cosecant"}
    made = design(
        target={"shape": "rectangle", "half_width": 0.3, "center": [0, 0.4], "slope": slope},
        array={"size": 8},
        optimize=NONE,
    )
    u, v = np.meshgrid(np.linspace(-0.175, 0.175, 101), np.linspace(0.225, 0.575, 101))
    drop = 20 * np.log10(np.abs(made.pattern(u, v)).min())
    metrics = made.metrics
    assert metrics["min_core_directivity_dbi"] - metrics["directivity_dbi"] == pytest.approx(
        drop, abs=0.01
    )


@pytest.mark.parametrize("imbalance", [0.99, 0.9])
def test_a_deep_dip_on_the_edge_of_the_core_is_found(make_target, imbalance):
    # Two elements make a straight valley, which a cos element deepens towards the core's edge.
    target = make_target(shape="rectangle", half_width=[0.5, 0.4], transition=0.1)
    x, currents = np.array([0, 1.63]), np.array([1, imbalance])
    survey = survey_of(x, 0 * x, currents, Cosine(1), target)
    u = 0.5 / 1.63 + np.linspace(-0.01, 0.01, 20_001)
    lowest = np.abs(1 + imbalance * np.exp(2j * np.pi * 1.63 * u)) * np.sqrt(1 - u**2 - 0.3**2)
    expected = 20 * np.log10((1 + imbalance) / lowest.min())
    assert survey.mask_ripple_db == pytest.approx(expected, abs=0.01)
