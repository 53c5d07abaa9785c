import numpy as np
import pytest
from phased_array import array_factor_uv

from pccs.arrays import layouts
from pccs.arrays.elements import Cosine
from pccs.arrays.feed import Feed
from pccs.arrays.rings import Rings, fewest_counts
from pccs.arrays.sites import Sites
from pccs.radiation import least_squares, ring_model
from pccs.radiation.grid import covering_grid
from pccs.radiation.operators.base import Matrix
from pccs.radiation.operators.fastest import grid_operator, scattered_operator
from pccs.radiation.operators.fed import fed
from pccs.radiation.operators.moving import Moving
from pccs.radiation.operators.separable import Separable
from pccs.radiation.operators.stack import Stack
from pccs.radiation.operators.transforms import Fft, Nufft, ScatteredNufft
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.sums import array_factor


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=2 * count).view(complex)


def grid_sites(size=(4, 3), spacing=0.5, **options):
    return layouts.grid_layout(*(layouts.uniform_nodes(s, spacing) for s in size), **options)


def reference(sites, u, v):
    """Return Z, from another library, a column at a time."""
    x, y = sites.x, sites.y
    columns = [
        array_factor_uv(u, v, x[n : n + 1], y[n : n + 1], np.ones(1), 2 * np.pi)
        for n in range(len(x))
    ]
    return np.reshape(columns, (len(x), -1)).T


def on_grid(kind, sites, reach=1.0, is_line=False):
    grid = covering_grid(sites, reach, 4, is_line)
    operator = kind(sites, grid)
    return operator, reference(operator.sites, *grid.mesh())


def scattered(kind):
    sites = grid_sites(jitter=1)
    u, v = np.random.default_rng(2).uniform(-1, 1, (2, 300))
    return kind(sites, u, v), reference(sites, u, v)


def mirrored(mirrors):
    sites = grid_sites((3.5, 3))
    x, y = sites.x, sites.y
    keep = ((x >= 0) | (not mirrors[0])) & ((y >= 0) | (not mirrors[1]))
    grid = covering_grid(sites, 1, 4)
    folded = np.where(mirrors, np.abs(np.c_[x, y]), np.c_[x, y])
    ties = (folded[:, None] == np.c_[x, y][keep]).all(axis=2)
    return Separable(sites.where(keep), grid, mirrors), reference(sites, *grid.mesh()) @ ties


def stacked(size, kind=Fft):
    base, matrix = on_grid(kind, grid_sites(size))
    u, v = np.random.default_rng(3).uniform(-1, 1, (2, 50))
    operator = Stack(base, u, v)
    return operator, np.vstack([matrix, reference(base.sites, u, v)])


def through_a_feed(operator, matrix):
    index, phasor = np.arange(matrix.shape[1]) % 7, np.sign(noise(matrix.shape[1], 4))
    ties = (index[:, None] == np.arange(7)) * phasor[:, None]
    return fed(operator, Feed(index, phasor)), matrix @ ties


TRIANGLES = layouts.triangular_layout((4, 3), 0.6)
OPERATORS = {
    "separable": (lambda: on_grid(Separable, grid_sites()), 1e-9),
    "one mirror": (lambda: mirrored((False, True)), 1e-9),
    "two mirrors": (lambda: mirrored((True, True)), 1e-9),
    "fft": (lambda: on_grid(Fft, grid_sites()), 1e-9),
    "fft, part of a period": (lambda: on_grid(Fft, grid_sites(spacing=0.3), reach=0.5), 1e-9),
    "fft, many periods": (lambda: on_grid(Fft, grid_sites((8, 6), spacing=2)), 1e-9),
    "fft, triangular": (lambda: on_grid(Fft, TRIANGLES), 1e-9),
    "nufft": (lambda: on_grid(Nufft, grid_sites(jitter=1)), 1e-8),
    "nufft, scattered": (lambda: scattered(ScatteredNufft), 1e-8),
    "matrix": (lambda: scattered(scattered_operator), 1e-9),
    "fed transform": (lambda: through_a_feed(*on_grid(Fft, grid_sites())), 1e-9),
    "fed matrix": (lambda: through_a_feed(*scattered(scattered_operator)), 1e-9),
    "stack, kept rows": (lambda: stacked((4, 3)), 1e-9),
    "stack, on rows and columns": (lambda: stacked((8, 7), Separable), 1e-9),
    "moving": (lambda: on_grid(Moving, grid_sites(jitter=1)), 1e-9),
    "moving, on a line": (lambda: on_grid(Moving, grid_sites((9, 0.5)), is_line=True), 1e-9),
    "stack, interpolated": (lambda: stacked((8, 7)), 2e-5),
}


@pytest.mark.parametrize("name", OPERATORS)
def test_operator_equals_the_direct_sum_and_has_its_adjoint(name):
    build, tolerance = OPERATORS[name]
    operator, matrix = build()
    assert operator.shape == matrix.shape
    currents, samples = noise(matrix.shape[1]), noise(matrix.shape[0], 1)
    field = operator.forward(currents)
    assert np.abs(field - matrix @ currents).max() < tolerance * np.abs(field).max()
    for probe in (samples, samples * (np.arange(len(samples)) % 9 == 0)):
        assert np.vdot(probe, field) == pytest.approx(
            np.vdot(operator.adjoint(probe), currents), rel=1e-7
        )
    weights = np.abs(samples)
    gram = matrix.conj().T @ (weights[:, None] * matrix)
    assert np.abs(operator.gram(weights) - gram).max() < 1e-8 * np.abs(gram).max()
    rows, columns = np.arange(0, len(matrix), 7), np.arange(1, matrix.shape[1], 2)
    assert operator.block(rows, columns) == pytest.approx(matrix[rows][:, columns], abs=1e-8)


@pytest.mark.parametrize("name", OPERATORS)
def test_operator_keeps_four_digits_in_single_precision(name):
    operator, matrix = OPERATORS[name][0]()
    currents, samples = noise(matrix.shape[1]), noise(matrix.shape[0], 1)
    for found, exact in (
        (operator.forward(currents.astype(np.complex64)), matrix @ currents),
        (operator.adjoint(samples.astype(np.complex64)), matrix.conj().T @ samples),
    ):
        assert np.abs(found - exact).max() < 5e-5 * np.abs(exact).max()


@pytest.mark.parametrize(
    ("sites", "kind"),
    [
        (grid_sites(), Separable),
        (grid_sites((50, 50)), Fft),
        (grid_sites(jitter=0.3), Nufft),
    ],
)
def test_the_operator_is_chosen_by_the_layout(sites, kind):
    assert type(grid_operator(sites, covering_grid(sites, 1, 4))) is kind


@pytest.mark.parametrize("count", [5, 3000])
def test_array_factor_equals_the_other_library(count):
    x, y = np.random.default_rng(0).uniform(-6, 9, (2, 400))
    u, v = np.random.default_rng(1).uniform(-1, 1, (2, count))
    expected = array_factor_uv(u, v, x, y, noise(400), 2 * np.pi)
    assert array_factor(Sites(x, y), noise(400), u, v) == pytest.approx(expected, abs=1e-9 * 400)


@pytest.mark.parametrize("sites", [grid_sites((30, 25)), grid_sites(jitter=1)])
def test_field_follows_the_direct_sum_between_samples(sites):
    currents = noise(len(sites))
    field = SharedPattern(sites, Cosine(1)).sampler(covering_grid(sites, 1, 4))(currents)
    u, v = np.random.default_rng(1).uniform(-0.7, 0.7, (2, 200))
    expected = np.abs(array_factor_uv(u, v, sites.x, sites.y, currents, 2 * np.pi)) * np.sqrt(
        1 - u**2 - v**2
    )
    assert field(u, v) == pytest.approx(expected, abs=2e-5 * expected.max())


def test_ring_model_holds_for_full_rings():
    radii = np.array([0, 0.7, 2.1])
    rings = Rings(radii, fewest_counts(radii, 1, 1e-9), np.array([0, 0.1, 0.2]))
    s, phi = np.linspace(0, 1, 30), np.linspace(0, 5, 30)
    u, v, currents = s * np.cos(phi), s * np.sin(phi), noise(3)
    expected = array_factor_uv(u, v, *rings.sites(), currents[rings.ring_of_element], 2 * np.pi)
    assert ring_model.model_matrix(rings, s) @ currents == pytest.approx(expected, abs=1e-6)
    assert ring_model.real_matrix(rings, u, v) @ currents == pytest.approx(expected, abs=1e-9)


def test_both_solvers_give_the_least_squares_fit():
    matrix, samples = noise(1200).reshape(100, 12), noise(100, 1)
    operator, weights, active = Matrix(matrix), np.ones(100), np.arange(12) % 3 > 0
    expected = np.zeros(12, complex)
    expected[active] = np.linalg.lstsq(matrix[:, active], samples)[0]
    for solve in (
        least_squares.factorized(operator.gram(weights), 0, active),
        least_squares.conjugate_gradients(operator, weights, 0, active, tolerance=1e-10),
    ):
        assert solve(operator.adjoint(samples)) == pytest.approx(expected, abs=1e-8)


def test_a_long_line_is_interpolated_along_its_one_row():
    sites = grid_sites((150, 0.5))
    base = grid_operator(sites, covering_grid(sites, 1, 4, is_line=True))
    u, currents = np.random.default_rng(0).uniform(-1, 1, 20), noise(300)
    field = Stack(base, u, 0 * u).forward(currents)
    assert field[-20:] == pytest.approx(reference(base.sites, u, 0 * u) @ currents, abs=1e-3)
