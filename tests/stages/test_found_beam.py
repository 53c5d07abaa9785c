"""An existing design without a target: pccs finds its beam."""

from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from scipy.signal.windows import chebwin

import pccs
from pccs.errors import InputError
from pccs.report.captions import conditions_of
from tests.horizon import on_face

NONE = {"method": "none"}
pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")


@pytest.fixture
def measured(design, tmp_path):
    def measure(along_x, along_y, aim=(0, 0), array=None, **sections):
        """Measure a grid at half a wavelength, from its weights along each axis."""
        axes = ((np.arange(len(w)) - (len(w) - 1) / 2) / 2 for w in (along_x, along_y))
        x, y = (each.ravel() for each in np.meshgrid(*axes))
        ramp = np.exp(-2j * np.pi * (x * aim[0] + y * aim[1]))
        currents = np.outer(along_y, along_x).ravel() * ramp
        path, table = tmp_path / "theirs.csv", np.c_[x, y, currents.real, currents.imag]
        np.savetxt(path, table, delimiter=",", header="x,y,re,im", comments="")
        return design(
            array={"layout": "file", "file": str(path)} | (array or {}),
            source={"kind": "file", "file": str(path)},
            optimize=sections.pop("optimize", NONE),
            **sections,
        )

    return measure


def cut_db(weights):
    """Return u, and a half-wavelength line's pattern in dB against its peak."""
    u = np.linspace(-1, 1, 20_001)
    field = np.abs(np.exp(1j * np.pi * np.outer(u, np.arange(len(weights)))) @ weights)
    return u, 20 * np.log10(field / field.max() + 1e-15)


def highest_lobe_db(weights):
    level = cut_db(weights)[1]
    crests = level[level == ndimage.maximum_filter1d(level, 3)]
    return crests[crests < -3].max()


def flat_top(count, half_width):
    return np.sinc(half_width * (np.arange(count) - (count - 1) / 2)) * np.kaiser(count, 2)


@pytest.mark.parametrize("seed", range(6))
def test_a_steered_pencil_has_its_direction_and_chebyshevs_lobes(measured, seed):
    rng = np.random.default_rng(seed)
    (nx, ny), level = rng.integers(12, 24, 2), rng.uniform(20, 45)
    tilt = rng.uniform(-20, 20) * (seed % 2)
    aim = rng.uniform(-25, 25, 2) + np.array([0, tilt])
    weights = chebwin(nx, level), chebwin(ny, level + 5)
    made = measured(*weights, on_face(*aim, tilt)[:2], {"tilt": tilt})
    figures = made.metrics
    assert (figures["peak_az_deg"], figures["peak_el_deg"]) == pytest.approx(aim, abs=0.01)
    assert figures["mask_sll_db"] == pytest.approx(-level, abs=0.06)
    assert figures["mask_met"] is None and made.settings.target.shape == "pencil"
    assert "found a pencil" in conditions_of(made)


def test_a_found_beam_has_the_figures_of_one_that_is_stated(measured):
    more = {"element": {"kind": "cos"}, "band": "4%", "tolerance": {"trials": 8, "phase_deg": 3}}
    weights = chebwin(12, 30), chebwin(10, 30), (0.4, -0.1)
    found = measured(*weights, **more)
    stated = measured(*weights, target=found.settings.target.model_dump(mode="json"), **more)
    assert found.metrics | {"seconds": 0} == stated.metrics | {"seconds": 0}
    assert found.metrics["min_core_gain_dbi_p05"] == pytest.approx(
        found.metrics["gain_dbi"], abs=0.3
    )


@pytest.mark.parametrize("shape", [(16, 1), (1, 16)])
@pytest.mark.parametrize("element", ["isotropic", "cos"])
def test_a_row_or_a_column_has_a_ridge_and_no_lobe_on_it(measured, shape, element):
    weights = [chebwin(count, 28) for count in shape]
    aim = 0.2 * (np.array(shape) > 1)
    made = measured(*weights, aim, element={"kind": element})
    assert made.target.is_line == (shape[1] == 1)
    along = made.metrics["peak_az_deg" if made.target.is_line else "peak_el_deg"]
    assert along == pytest.approx(np.degrees(np.arcsin(0.2)), abs=0.2)
    assert made.metrics["mask_sll_db"] == pytest.approx(-28, abs=0.2)


@pytest.mark.parametrize("across", [flat_top(20, 0.25), np.kaiser(12, 5), np.ones(1)], ids=len)
def test_the_ripple_of_a_flat_top_is_no_sidelobe(measured, across):
    along = flat_top(24, 0.35)
    made = measured(along, across, (0.1, 0))
    lobes = [highest_lobe_db(weights) for weights in (along, across) if len(weights) > 1]
    assert made.metrics["mask_sll_db"] == pytest.approx(max(lobes), abs=0.06)
    u, level = cut_db(along)
    edge = u[level > -3.01].max()
    assert made.target.core.bounds[::2] == pytest.approx((0.1 - edge, 0.1 + edge), abs=0.01)
    assert made.metrics["mask_ripple_db"] == pytest.approx(3, abs=0.7)


@pytest.mark.parametrize(("axis", "rows"), [(0, 12), (1, 12), (0, 1)])
def test_a_difference_beam_has_two_lobes_and_a_null(measured, axis, rows):
    odd = np.linspace(-1, 1, 16) * np.kaiser(16, 3)
    aim = (0.15, -0.1 * (rows > 1))
    made = measured(*[odd, chebwin(rows, 40)][:: 1 - 2 * axis], aim)
    assert made.settings.target.difference == ("azimuth", "elevation")[axis]
    assert made.target.center == pytest.approx(aim, abs=1e-3)
    assert made.metrics["mask_sll_db"] == pytest.approx(highest_lobe_db(odd), abs=0.06)
    assert made.metrics["null_depth_db"] < -80


def test_a_grating_lobe_or_a_second_beam_counts_as_a_sidelobe(measured):
    sparse = np.resize([1.0, 0, 0], 22)
    two = np.cos(0.4 * np.pi * (np.arange(20) - 9.5))
    for weights in (sparse, two, np.array([1.0, 0, 0, -1])):
        assert measured(weights, np.ones(8)).metrics["mask_sll_db"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_no_lobe_of_a_spoilt_pattern_is_hidden(measured, summed, seed):
    rng = np.random.default_rng(seed)
    counts, spread = rng.integers(2, 12, 2), rng.uniform(0.1, 1.5)
    weights = [np.exp(spread * 1j * rng.normal(size=count)) for count in counts]
    made = measured(*weights, rng.uniform(-0.6, 0.6, 2))
    u, v = np.meshgrid(*[np.linspace(-1, 1, 301)] * 2)
    field = np.where(np.hypot(u, v) <= 1, summed(made, u, v), 0)
    areas = ndimage.label(field > field.max() / np.sqrt(2), np.ones((3, 3)))[0]
    is_lobe = (field == ndimage.maximum_filter(field, 9)) & (np.hypot(u, v) < 0.95)
    is_lobe &= areas != areas.flat[field.argmax()]
    lobes = np.sort(field[is_lobe])[: -1 if made.target.has_difference else None]
    assert (
        made.metrics["mask_sll_db"] >= 20 * np.log10(lobes.max(initial=1e-9) / field.max()) - 0.05
    )


def test_goals_and_zones_may_stand_without_a_shape(measured, tmp_path):
    zone = {"name": "ahead", "shape": "pencil", "level_db": -20}
    weights = chebwin(12, 30)
    made = measured(
        weights, weights, (0.5, 0), target={"keep_out": [zone]}, optimize=NONE | {"sll_db": -35}
    )
    u, level = cut_db(weights)
    assert made.metrics["keep_out_ahead_db"] == pytest.approx(np.interp(0.5, u, level), abs=0.01)
    assert made.metrics["mask_met"] is False
    made.save(tmp_path / "theirs.nc")
    (tmp_path / "theirs.csv").unlink()
    opened = pccs.open_design(tmp_path / "theirs.nc")
    assert opened.target.center == pytest.approx((0.5, 0), abs=1e-6)


def test_a_design_from_elsewhere_is_found_where_it_was_steered(design):
    path = str(Path(__file__).parent / "data" / "theirs.csv")
    figures = design(
        frequency="10 GHz",
        array={"layout": "file", "file": path},
        source={"kind": "file", "file": path},
        element={"kind": "cos"},
        optimize=NONE,
    ).metrics
    # The element's pattern pulls the peak a quarter of a degree towards boresight.
    assert (figures["peak_az_deg"], figures["peak_el_deg"]) == pytest.approx((22, -7), abs=0.3)
    assert figures["mask_sll_db"] == pytest.approx(-38.8, abs=0.05)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({}, "^target is missing, and `optimize.method: mask` needs it"),
        ({"target": {"scan": 10}}, "^target.shape is missing, and `optimize.method: mask`"),
        ({"target": {"shape": "pencil", "main_lobe": [[0, 1]]}}, "main_lobe needs `optimize.meth"),
        ({"target": {"shape": "pencil", "main_lobe": [[0, 1]]}, "optimize": NONE}, "has no area"),
        ({"optimize": NONE}, "^target is missing, and `source.kind: transform` needs it"),
        ({"optimize": NONE, "target": {"center": [0.1, 0]}}, "^target.shape is missing. Add one"),
    ],
)
def test_what_needs_a_target_is_refused(design, sections, words):
    with pytest.raises(InputError, match=words):
        design(array={"count": 8}, **sections)


def test_an_envelope_and_a_yield_follow_the_beam_that_is_found(measured):
    figures = measured(
        chebwin(12, 30),
        np.ones(1),
        (0.5, 0),
        target={"envelopes": [{"upper": [[25, -26], [60, -26]]}]},
        optimize=NONE | {"min_yield": 0.5},
        tolerance={"phase_deg": 0.5, "trials": 1},
    ).metrics
    assert figures["envelope_1_margin_db"] == pytest.approx(4, abs=0.01)
    assert figures["confirmed_yield"] == 1 and figures["mask_met"]
