"""Each classical source against the property that defines it, by sums of its own here."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import argrelmax, argrelmin
from scipy.special import j0, j1, roots_legendre

import pccs
from pccs.sources import bayliss, fourier
from pccs.sources.chebyshev import chebyshev_currents
from pccs.sources.source import Aperture

PENCIL = {"shape": "pencil"}
NONE = {"method": "none"}
NODES, WEIGHTS = roots_legendre(200)


def db(field):
    return 20 * np.log10(np.abs(field) / np.abs(field).max() + 1e-15)


def along_u(made, u):
    return np.exp(2j * np.pi * np.outer(u, made.x)) @ made.currents


def of_line(source, length, u):
    x = NODES * length / 2
    return np.exp(2j * np.pi * np.outer(u, x)) @ (WEIGHTS * source(x, 0 * x))


def of_circle(source, diameter, u, bessel=j0):
    rho = (NODES + 1) * diameter / 4
    return bessel(2 * np.pi * np.outer(u, rho)) @ (WEIGHTS * rho * source(rho, 0 * rho))


@pytest.mark.parametrize(("count", "sll_db"), [(2, -20), (10, -26), (21, -40), (300, -80)])
def test_a_chebyshev_array_factor_is_the_polynomial(count, sll_db):
    currents, psi = chebyshev_currents(count, sll_db), np.linspace(0, np.pi, 500)
    ratio = 10 ** (-sll_db / 20)
    x = np.cosh(np.arccosh(ratio) / (count - 1)) * np.cos(psi / 2)
    factor = np.cos(np.outer(psi, np.arange(count) - (count - 1) / 2)) @ currents
    wanted = np.polynomial.Chebyshev.basis(count - 1)(x) / ratio
    assert factor / factor[0] == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("array", [{"layout": "line", "count": 15}, {"count": [15, 8]}])
def test_a_steered_chebyshev_array_has_equal_sidelobes(design, array):
    source = {"kind": "chebyshev", "sll_db": -33}
    made = design(target=PENCIL | {"center": [0.3, 0]}, source=source, array=array, optimize=NONE)
    u = np.linspace(-0.7, 1.3, 8001)
    levels = db(along_u(made, u))
    assert u[levels.argmax()] == pytest.approx(0.3)
    assert np.sort(levels[argrelmax(levels)])[:-1] == pytest.approx([-33] * 12, abs=0.01)


def test_a_chebyshev_grid_has_the_known_array_gain(design):
    made = design(target=PENCIL, source={"kind": "chebyshev"}, array={"count": 32}, optimize=NONE)
    gain = np.abs(made.currents.sum()) ** 2 / np.sum(np.abs(made.currents) ** 2)
    assert 10 * np.log10(gain) == pytest.approx(28.95, abs=0.005)


@pytest.mark.parametrize(
    ("sll_db", "tabled"),
    [
        (-15, (1.0079, 1.5124, 2.2561, 3.1693, 4.1264)),
        (-20, (1.2247, 1.6962, 2.3698, 3.2473, 4.1854)),
        (-25, (1.4355, 1.8826, 2.4943, 3.3351, 4.2527)),
        (-30, (1.6413, 2.0708, 2.6275, 3.4314, 4.3276)),
        (-40, (2.0415, 2.4504, 2.9123, 3.6452, 4.4973)),
    ],
)
def test_bayliss_parameters_match_the_usual_table(sll_db, tabled):
    """The table holds the values of Bayliss's fitted polynomials, whose rounding tells at −40."""
    assert bayliss.model_parameters(sll_db) == pytest.approx(tabled, abs=7e-6 * sll_db**2)


@pytest.mark.parametrize("is_round", [False, True])
@pytest.mark.parametrize(("sll_db", "nbar"), [(-20, 12), (-30, 20), (-60, 40)])
def test_bayliss_sidelobes_lie_at_their_level(is_round, sll_db, nbar):
    aperture = Aperture((1, 1), is_round=is_round)
    source = bayliss.bayliss_source(aperture, (0, 0), axis=0, sll_db=sll_db, nbar=nbar)
    z = np.linspace(0, 50, 5001)
    levels = db(of_circle(source, 1, z, j1) if is_round else of_line(source, 1, z))
    beam, *lobes = levels[argrelmax(levels)]
    assert levels[0] < -200 and beam > -1e-9 and max(lobes) < sll_db + 0.2
    assert lobes[:3] == pytest.approx([sll_db] * 3, abs=0.7)


@pytest.mark.parametrize("is_round", [False, True])
def test_bayliss_in_elevation_is_that_in_azimuth_turned(is_round):
    x, y = np.random.default_rng(0).uniform(-2, 2, (2, 20))
    wide, tall = (
        bayliss.bayliss_source(
            Aperture(size, is_round=is_round), (0, 0), axis=axis, sll_db=-30, nbar=5
        )
        for axis, size in enumerate([(8, 6), (6, 8)])
    )
    assert tall(y, x) == pytest.approx(wide(x, y))
    assert wide(-x, y) == pytest.approx(-wide(x, -y))


@pytest.mark.parametrize("kind", ["transform", "uniform", "taylor", "chebyshev", "bayliss"])
@pytest.mark.parametrize(
    ("plane", "array"),
    [
        ("azimuth", {"count": [9, 8]}),
        ("elevation", {"count": [9, 8]}),
        ("azimuth", {"layout": "line", "count": 12}),
    ],
)
def test_a_difference_beams_source_is_odd_in_its_plane(design, kind, plane, array):
    target = PENCIL | {"difference": plane, "center": [0.2, 0]}
    made = design(target=target, source={"kind": kind}, array=array, optimize=NONE)
    step = 0.08 * np.array([plane == "azimuth", plane == "elevation"])
    below, null, above = made.pattern(*np.add((0.2, 0), np.outer([-1, 0, 1], step)).T)
    assert abs(null) < 1e-9 and above.real > 0.5 and below == pytest.approx(-above)


@pytest.mark.parametrize("is_round", [False, True])
@pytest.mark.parametrize(
    ("filled", "sll_db", "ripple_db"), [(2, -25, 1), (1, -40, 0.1), (7, -30, 0.5)]
)
def test_elliott_stern_ripples_evenly_above_level_sidelobes(
    design, is_round, filled, sll_db, ripple_db
):
    source = {"sll_db": sll_db, "ripple_db": ripple_db, "filled_nulls": filled}
    made = design(
        target={"shape": "disk", "radius": 0.4, "transition": 0.1},
        source={"kind": "elliott-stern", **source},
        array={"size": 12} | ({"outline": "circle"} if is_round else {"layout": "line"}),
        optimize=NONE,
    )
    levels = db((of_circle if is_round else of_line)(made.source, 12, np.linspace(0, 3, 6001)))
    peaks, dips = levels[argrelmax(levels)], levels[argrelmin(levels)]
    assert [levels[0], *peaks[:filled]] == pytest.approx([0] * (filled + 1), abs=0.005)
    assert dips[:filled] == pytest.approx([-ripple_db] * filled, abs=0.005)
    assert peaks[filled : filled + 3] == pytest.approx([sll_db] * 3, abs=0.02)
    assert peaks[filled:].max() < sll_db + 0.06


@pytest.mark.parametrize("slope", [None, {"kind": "isoflux", "altitude_km": 1200}])
def test_elliott_stern_fits_its_target(design, slope):
    made = design(
        target={"shape": "disk", "radius": 0.5, "transition": 0.09, "slope": slope},
        source={"kind": "elliott-stern", "sll_db": -25, "ripple_db": 0.5},
        array={"layout": "rings", "radius": 8, "spacing": 0.25},
        optimize=NONE,
    )
    assert made.metrics["mask_sll_db"] < -24 and made.metrics["mask_ripple_db"] < 0.7


def test_elliott_stern_shapes_a_lines_sector(design):
    made = design(
        target={"shape": "sector", "azimuth": [-10, 35], "edge": 10},
        source={"kind": "elliott-stern", "sll_db": -25, "ripple_db": 0.5},
        array={"layout": "line", "count": 200, "spacing": 0.125},
        optimize=NONE,
    )
    assert made.metrics["mask_sll_db"] < -24.5 and made.metrics["mask_ripple_db"] < 0.6


@pytest.mark.parametrize("count", [9, 12, 19])
@pytest.mark.parametrize("kind", ["taylor", "bayliss"])
def test_root_matching_puts_the_nulls_where_the_source_has_them(design, kind, count):
    array = {"layout": "line", "count": count, "spacing": 0.7, "sampling": "roots"}
    made = design(target=PENCIL, source={"kind": kind}, array=array, optimize=NONE)

    def continuous(u):
        return of_line(made.source, 0.7 * count, np.atleast_1d(u)).real

    u = np.linspace(0.01, 0.7, 500)
    crossings = np.flatnonzero(np.diff(np.sign(continuous(u))))
    nulls = np.array([brentq(lambda at: continuous(at)[0], *u[i : i + 2]) for i in crossings])
    assert len(nulls) >= count // 2 - 1
    assert np.abs(along_u(made, np.r_[nulls, -nulls])).max() < 1e-7


def test_root_matching_keeps_a_short_grids_sidelobes_where_sampling_does_not(design):
    sections = {"target": PENCIL, "source": {"kind": "taylor", "sll_db": -40, "nbar": 4}}
    matched, sampled = (
        design(**sections, array={"count": [10, 8], "sampling": way}, optimize=NONE).metrics
        for way in ("roots", "point")
    )
    assert matched["sll_db"] < sampled["sll_db"] - 0.3


def test_root_matching_follows_the_complex_nulls_of_a_shaped_beam(design):
    target = {"shape": "rectangle", "half_width": [0.3, 0.4], "center": [0.2, -0.1]}
    matched, sampled = (
        design(target=target, array={"count": [24, 17], "sampling": way}, optimize=NONE)
        for way in ("roots", "point")
    )
    assert matched.currents == pytest.approx(sampled.currents, abs=0.03)
    assert matched.metrics["mask_sll_db"] == pytest.approx(sampled.metrics["mask_sll_db"], abs=1)


def test_a_lines_transform_is_that_of_the_cut_at_v_0(make_target):
    target = make_target(shape="annulus", inner=0.2, outer=0.5, center=[0.1, 0], transition=0.05)
    x = np.linspace(-5, 5, 41)
    source = fourier.transform_source(target, Aperture((10, 0.5), is_line=True))
    expected = (np.sinc(x) - 0.4 * np.sinc(0.4 * x)) * np.exp(-0.2j * np.pi * x)
    assert source(x, 0 * x) == pytest.approx(expected, abs=1e-9)


DISK = {"shape": "disk", "radius": 0.4}


@pytest.mark.parametrize(
    ("kind", "array", "target", "message"),
    [
        ("chebyshev", {"outline": "circle"}, PENCIL, "full rectangular grid.*Use taylor"),
        ("chebyshev", {"nodes": "gauss"}, PENCIL, "evenly spaced"),
        ("taylor", {"jitter": 0.1, "sampling": "roots"}, PENCIL, "roots, which needs an evenly"),
        ("transform", {"sampling": "roots"}, DISK, "the product of one along x and one along y"),
        ("taylor", {"count": [300, 2], "sampling": "roots"}, PENCIL, "at most 256"),
        ("elliott-stern", {}, DISK, "needs a round aperture or a line"),
        ("elliott-stern", {"outline": "circle"}, PENCIL, "makes one disk"),
        ("elliott-stern", {"layout": "line", "count": 400}, DISK, "at most 60 nulls"),
    ],
)
def test_a_source_that_does_not_suit_is_refused(kind, array, target, message):
    with pytest.raises(pccs.InputError, match=message):
        pccs.design(
            target=target | {"transition": 0.1}, source={"kind": kind}, array={"count": 12} | array
        )
