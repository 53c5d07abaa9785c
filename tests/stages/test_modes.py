"""Several beams from one array, against direct sums from the exported table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pccs
from benchmarks.common import disk
from benchmarks.coupled_dipoles import Dipoles
from benchmarks.modes import summed, table_of, weights_of

AXIS = np.linspace(-1, 1, 401)
U, V = np.meshgrid(AXIS, AXIS, indexing="ij")
# Each beam's centre in u, and the radii of its core and of where sidelobes begin.
ZONES = {"wide": (0.0, 0.2, 0.6), "narrow": (0.25, 0.0, 0.4)}
TWO = {
    "wide": {"target": disk(0.4, 0.2)},
    "narrow": {"target": {"shape": "pencil", "center": [0.25, 0], "transition": 0.2}},
}
STEER = {"azimuth": {"from": -30, "to": 30, "step": 15}, "elevation": [0, 15]}
BOOK = {"target": {"shape": "pencil", "transition": 0.2}, "modes": {"b": {"steer": STEER}}}
STEPS = {"phase_bits": 5, "attenuator_step_db": 1}


def sidelobes_db(rows, center, start):
    field = np.where(np.hypot(U, V) <= 1, summed(rows, weights_of(rows), AXIS, AXIS), 0)
    return 20 * np.log10(field[np.hypot(U - center[0], V - center[1]) >= start].max() / field.max())


def amplitudes(made):
    return np.array([np.abs(mode.weights) for mode in made.modes.values()])


@pytest.fixture(scope="module")
def sparse(design):
    options = {"ripple_db": 1, "max_elements": 36, "iterations": 500}
    return design(array={"count": 8}, modes=TWO, optimize=options)


@pytest.fixture(scope="module")
def book(design):
    return design(**BOOK, array={"count": 8}, hardware=STEPS, optimize={"sll_db": -20})


def test_modes_share_their_elements_and_report_what_the_table_gives(sparse):
    table, is_on = table_of(sparse), amplitudes(sparse) > 0
    assert_array_equal(is_on[0], is_on[1])
    assert is_on[0].sum() == sparse.metrics["n_elements"] <= 36
    levels = {}
    for name, (u, _, start) in ZONES.items():
        levels[name] = sidelobes_db(table[table["mode"] == name], (u, 0), start)
        assert levels[name] == pytest.approx(sparse.modes[name].metrics["mask_sll_db"], abs=0.15)
    assert max(levels.values()) < -19
    assert sparse.metrics["mask_sll_db"] == max(
        mode.metrics["mask_sll_db"] for mode in sparse.modes.values()
    )
    assert sparse.metrics["min_core_gain_dbi"] == sparse.modes["wide"].metrics["min_core_gain_dbi"]
    assert sparse.metrics["peak_az_deg"] is None


def test_a_design_with_modes_is_saved_and_opened_whole(sparse, tmp_path):
    sparse.save(tmp_path / "modes.nc")
    opened = pccs.open_design(tmp_path / "modes.nc")
    assert list(opened.modes) == list(TWO)
    for name, mode in sparse.modes.items():
        assert opened.modes[name].metrics == mode.metrics
        assert_array_equal(opened.modes[name].currents, mode.currents)
        assert_array_equal(opened.modes[name].history, mode.history)
    opened.modes["narrow"].save(tmp_path / "narrow.nc")
    alone = pccs.open_design(tmp_path / "narrow.nc")
    assert not alone.modes
    assert abs(alone.pattern(0.25, 0)) == pytest.approx(1, abs=0.01)


def test_the_mode_that_stands_worst_against_its_own_goal_is_pushed(design):
    def margins(goals):
        modes = {name: TWO[name] | {"optimize": {"sll_db": goal}} for name, goal in goals.items()}
        options = {"share": "amplitudes", "objective": "sidelobes", "iterations": 500}
        made = design(array={"count": 8}, modes=modes, optimize=options)
        assert_allclose(*amplitudes(made), atol=1e-9)
        return np.array([made.modes[n].metrics["mask_sll_db"] - goals[n] for n in goals])

    one, other = margins({"wide": -10, "narrow": -18}), margins({"wide": -16, "narrow": -12})
    assert max(one) < 0 > max(other)
    # The levels follow the goals.
    assert (one[1] - 18) - (one[0] - 10) < (other[1] - 12) - (other[0] - 16) - 5


def test_a_mode_with_nothing_to_share_is_its_own_design(design):
    common = {"array": {"count": 8}, "optimize": {"sll_db": -22}}
    together = design(modes=TWO, **common)
    for name, mode in TWO.items():
        assert_allclose(together.modes[name].currents, design(**mode, **common).currents)


def test_every_beam_of_a_codebook_points_and_holds_on_its_codes(book):
    table = table_of(book)
    assert book.metrics["mask_met"]
    assert len(book.modes) == book.metrics["n_modes"] == 10
    assert list(book.modes)[:2] == ["b_az-30_el0", "b_az-15_el0"]
    for (azimuth, elevation), rows in table.groupby(["azimuth_deg", "elevation_deg"]):
        codes = 10 ** (-rows.attenuator_code / 20) * np.exp(2j * np.pi * rows.phase_code / 32)
        assert_allclose(weights_of(rows), codes, atol=1e-9)
        a, e = np.radians([azimuth, elevation])
        center, field = (np.cos(e) * np.sin(a), np.sin(e)), summed(rows, codes.values, AXIS, AXIS)
        assert np.hypot(U - center[0], V - center[1]).flat[field.argmax()] < 0.015
        assert sidelobes_db(rows, center, 0.4) <= -20


def test_the_lowest_coverage_is_the_deepest_crossover(design):
    made = design(**BOOK, array={"count": 8}, element={"kind": "cos"}, optimize={"sll_db": -20})
    azimuth, elevation = np.radians(np.meshgrid(np.linspace(-30, 30, 601), np.linspace(0, 15, 151)))
    u, v = (np.cos(elevation) * np.sin(azimuth)).ravel(), np.sin(elevation).ravel()
    currents = np.array([mode.currents for mode in made.modes.values()])
    fields = np.exp(2j * np.pi * (np.outer(u, made.x) + np.outer(v, made.y))) @ currents.T
    # A cos element on a half-wave grid has the gain π cos²θ, and an array no more than it directs.
    gains = np.pi * (1 - u**2 - v**2)[:, None] * np.abs(fields) ** 2
    lowest = 10 * np.log10((gains / np.sum(np.abs(currents) ** 2, axis=1)).max(axis=1).min())
    assert lowest - 0.1 < made.metrics["min_coverage_gain_dbi"] <= lowest + 1e-3


MOVE = {"move_elements": True, "max_elements": 20}
SETTINGS = {
    "steps": {"hardware": STEPS, "optimize": {"max_elements": 28}},
    "shared steps": {"hardware": STEPS, "optimize": {"share": "amplitudes"}},
    "shared and pruned": {"optimize": {"share": "amplitudes", "max_elements": 28, "max_drr": 8}},
    "phases": {"hardware": {"phase_only": True}, "optimize": {"max_elements": 30}},
    "threshold": {"optimize": {"prune_threshold": 0.2}},
    "range": {"optimize": {"max_drr": 3}},
    "moved": {"optimize": MOVE},
    "moved and shared": {"optimize": MOVE | {"share": "amplitudes"}},
    "moved on a line": {"array": {"layout": "line", "count": 24}, "optimize": MOVE},
    "moved and equal": {"optimize": MOVE, "hardware": {"uniform": True}},
    "thinned": {"optimize": {"max_elements": 24}, "hardware": {"uniform": True}},
    "annealed": {"optimize": {"max_elements": 24, "method": "annealing"}},
    "fewest": {"optimize": {"objective": "elements", "sll_db": -12}},
    "goals": {"optimize": {"objective": "goals", "sll_db": -12, "max_elements": 30}},
    "eirp": {"optimize": {"objective": "eirp", "sll_db": -12, "share": "amplitudes"}},
    "band": {"band": "10%", "optimize": {"max_elements": 30}},
    "mirrors": {"optimize": {"max_elements": 28, "symmetry": "keep"}},
    "rings": {"array": {"layout": "rings", "radius": 1.5}, "optimize": {"max_elements": 30}},
    "subarrays": {"array": {"count": 6, "subarray": [1, 2]}, "optimize": {"max_elements": 28}},
    "excluded": {"array": {"count": 6, "exclude": [8]}, "optimize": {"share": "amplitudes"}},
    "delays": {"frequency": 1e10, "band": "10%", "hardware": {"time_delay": 2}},
    "horn": {
        "element": {"kind": "cos", "q": 0.5},
        "hardware": {"space_feed": {"position": [0, 1, 4], "q": 4}, "phase_only": True},
    },
    "one iteration": {"optimize": {"max_elements": 20, "share": "amplitudes", "iterations": 1}},
    "imls": {"optimize": {"method": "imls"}},
}


@pytest.mark.parametrize("name", SETTINGS)
def test_modes_keep_one_array_under_every_setting(design, name):
    sections = {"array": {"count": 6}} | SETTINGS[name]
    sections["optimize"] = options = {"iterations": 60} | sections.get("optimize", {})
    steer = {"steer": {"azimuth": {"from": -20, "to": 20, "count": 11 if "shared" in name else 2}}}
    made = design(modes={"wide": TWO["wide"], "narrow": TWO["narrow"] | steer}, **sections)
    sizes, first = amplitudes(made), made.modes["wide"]
    assert ((sizes > 0) == (sizes[0] > 0)).all()
    assert made.metrics["n_elements"] <= options.get("max_elements", np.inf)
    assert made.metrics["drr"] <= options.get("max_drr", np.inf) * (1 + 1e-6)
    assert sizes[sizes > 0].min() >= options.get("prune_threshold", 0) * (1 - 1e-6)
    if options.get("share") == "amplitudes":
        assert_allclose(sizes - sizes[0], 0, atol=1e-9)
    for mode in made.modes.values():
        assert_array_equal([mode.x, mode.y], [first.x, first.y])
        assert abs(mode.pattern(*mode.target.center)) > 0.5


def test_modes_share_coupled_elements(design, tmp_path):
    files = Dipoles.grid(4, 4).write_ffd(tmp_path, step=10, hertz=(1e9,))
    element = {"kind": "embedded", "files": list(map(str, files)), "phase_reference": "element"}
    made = design(
        frequency=1e9,
        array={"count": 4},
        element=element,
        target={"shape": "pencil", "transition": 0.3},
        modes={"b": {"steer": {"azimuth": [-15, 15]}}},
        optimize={"max_elements": 13, "iterations": 100},
    )
    made.save(tmp_path / "coupled.nc")
    left, right = pccs.open_design(tmp_path / "coupled.nc").modes.values()
    assert_array_equal(left.currents != 0, right.currents != 0)
    assert min(abs(left.pattern(-0.26, 0)), abs(right.pattern(0.26, 0))) > 0.95


def test_an_array_passes_only_if_all_its_modes_do(design):
    tolerance = {"phase_deg": 4, "trials": 100, "sll_db": -20.3, "ripple_db": 2}
    made = design(array={"count": 8}, modes=TWO, optimize={"sll_db": -22}, tolerance=tolerance)
    shares = [mode.metrics["yield"] for mode in made.modes.values()]
    assert 0 < sum(shares) - 1 <= made.metrics["yield"] < min(shares)


def test_a_yield_is_shared_out_among_the_modes(design):
    made = design(
        array={"layout": "line", "count": 16},
        target={"shape": "pencil", "transition": 0.12},
        modes={"b": {"steer": {"azimuth": [0, 20]}}},
        optimize={"sll_db": -20, "min_yield": "50%"},
        tolerance={"phase_deg": 3, "trials": 100},
    )
    assert min(mode.metrics["confirmed_yield"] for mode in made.modes.values()) >= 0.75
    assert made.metrics["mask_met"]
    assert made.metrics["yield"] > 0.45


def test_a_miss_names_its_mode(design):
    modes = TWO | {"deep": TWO["narrow"] | {"optimize": {"sll_db": -90}}}
    made = design(array={"count": 6}, modes=modes, optimize={"sll_db": -10, "iterations": 60})
    assert made.metrics["mask_met"] is False
    assert made.metrics["worst_mode"] == "deep"
    assert made.metrics["missed"].startswith("in mode deep: mask_sll_db")
