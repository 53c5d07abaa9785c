"""Problems on which a search can depend on luck."""

import numpy as np
import pytest
from scipy.optimize import linprog

from pccs.metrics.worst_case import AS_DESIGNED
from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import starts, tuning
from pccs.optimize.mask.probes import Probes
from pccs.optimize.mask.sketch import Sketch, tied_unknowns
from pccs.optimize.mask.variables import design_of
from pccs.optimize.record import Record
from pccs.optimize.samples import Role
from pccs.optimize.unknowns import ElementUnknowns
from scripts.direct_sums import Pattern

COS, EQUAL = {"kind": "cos"}, {"uniform": True}
SECTOR_FROM_A_LINE = {
    "target": {"shape": "sector", "azimuth": [-20, 20], "edge": 8},
    "array": {"layout": "line", "count": 16},
}


def level_db(figures):
    return max(figures["mask_sll_db"], figures["transition_lobe_db"] or -np.inf)


def summed_db(made):
    return level_db(Pattern(made).figures())


def test_32_elements_give_the_papers_rectangle(design):
    made = design(
        target={"shape": "rectangle", "half_width": 0.5, "transition": [0.1, 0.2]},
        array={"count": [20, 10]},
        optimize={"ripple_db": 0.38, "max_elements": 32, "sll_db": -24.5, "objective": "goals"}
        | {"iterations": 30_000},
    )
    figures = Pattern(made).figures()
    assert level_db(figures) <= -24.5 and figures["mask_ripple_db"] <= 0.38
    assert np.count_nonzero(made.currents) == 32


def test_an_easier_mask_gives_lower_sidelobes_down_to_the_programs(design, summed):
    def pencil(transition, method):
        target = {"shape": "pencil", "transition": transition}
        made = design(target=target, array={"count": 10}, element=COS, optimize={"method": method})
        radius, phi = np.meshgrid(np.linspace(2 * transition, 1, 300), np.linspace(0, 1.6, 90))
        field = summed(made, radius * np.cos(phi), radius * np.sin(phi)) * np.sqrt(1 - radius**2)
        level = 20 * np.log10(field.max() / abs(made.currents.sum()))
        assert made.metrics["mask_sll_db"] == pytest.approx(level, abs=0.05)
        return level

    levels = [pencil(transition, "mask") for transition in (0.28, 0.3, 0.32, 0.36)]
    assert (np.diff(levels) < -5).all() and levels[2] < pencil(0.32, "minimax") + 0.3 < -88


def test_a_larger_aperture_is_no_worse_and_a_threshold_still_removes(design):
    levels = []
    for radius in 4, 5:
        made = design(
            target={"shape": "disk", "radius": 0.35, "transition": 0.08},
            array={"layout": "rings", "radius": radius, "spacing": 0.6, "center_element": True},
            optimize={"ripple_db": 1, "prune_threshold": 0.08, "iterations": 1500},
        )
        levels.append(level_db(made.metrics))
        assert np.mean(made.currents == 0) > 0.1
    assert max(levels) < -22.8 and np.diff(levels).max() < 0.5


def test_equal_currents_beat_the_record_from_a_grid_too(design):
    made = design(
        target={"shape": "pencil", "transition": 0.09},
        array={"size": 9, "outline": "circle"},
        hardware=EQUAL,
        optimize={"max_elements": 100, "move_elements": True, "sll_db": -29, "objective": "goals"},
    )
    assert level_db(made.metrics) < -28.97 and np.hypot(made.x, made.y).max() <= 4.5


@pytest.mark.parametrize(
    ("count", "length", "start", "goal"),
    [(152, 98.5, 0.01269, -23.8), (251, 250.5, 0.00499, -27.2)],
)
def test_equal_currents_on_a_line_are_near_the_record_or_beat_it(
    design, count, length, start, goal
):
    options = {"max_elements": count, "move_elements": True, "sll_db": goal, "objective": "goals"}
    made = design(
        target={"shape": "pencil", "transition": start / 2},
        array={"layout": "line", "size": length},
        hardware=EQUAL,
        optimize=options | {"iterations": 30_000},
    )
    assert summed_db(made) <= goal and len(made.x) <= count
    assert np.diff(np.sort(made.x)).min() >= 0.5 and np.ptp(made.x) <= length


def test_chebyshevs_30_elements_become_18(design):
    made = design(
        target={"shape": "pencil", "transition": 0.09075 / 2},
        array={"layout": "line", "count": 30},
        optimize={"sll_db": -30, "objective": "elements", "move_elements": True},
    )
    assert summed_db(made) <= -30 and len(made.x) <= 18


def test_elements_that_the_count_allows_are_lifted_into_the_dynamic_range(design):
    def made(most):
        optimize = {"ripple_db": 1, "max_drr": 11, "max_elements": most, "iterations": 900}
        target = {"shape": "disk", "radius": 0.44, "transition": 0.17}
        return design(target=target, array={"count": 12}, optimize=optimize)

    many, few = made(122), made(60)
    sizes = abs(many.currents[many.currents != 0])
    assert 100 < len(sizes) <= 122 and sizes.max() / sizes.min() <= 11 * (1 + 1e-9)
    assert summed_db(many) < summed_db(few) - 1


def test_a_lobe_that_the_ring_model_lacks_stays_a_sample(make_problem):
    target = {"shape": "disk", "radius": 0.3, "transition": 0.1}
    problem = make_problem(target=target, array={"layout": "rings", "radius": 3, "counts": "paper"})
    descents = Sketch(Record(problem)).descents
    unknowns, (cost,) = descents.unknowns, descents.costs.each
    seen = []
    for taper in 0, 3:
        weights = unknowns.start * np.exp(-taper * np.linspace(0, 1, len(unknowns.start)))
        descents.judge((design_of(unknowns, weights),))
        found = cost.figures.found
        seen.append(set((found.u + 1j * found.v)[found.role == Role.SIDELOBE]))
    assert seen[0] and seen[0] < seen[1]


@pytest.mark.parametrize("sll_db", [-16, -24])
def test_no_element_is_saved_at_the_cost_of_the_default_ripple(design, sll_db):
    optimize = {"objective": "elements", "sll_db": sll_db, "iterations": 1500}
    made = design(**SECTOR_FROM_A_LINE, optimize=optimize)
    figures = Pattern(made).figures()
    assert level_db(figures) <= sll_db and figures["mask_ripple_db"] <= 1
    assert np.count_nonzero(made.currents) < 14


def test_the_fewest_elements_meet_a_goal_that_the_default_ripple_forbids(design, monkeypatch):
    monkeypatch.setattr(tuning, "EFFORT", tuning.EFFORT / 20)
    optimize = {"objective": "elements", "sll_db": -32}
    made = design(**SECTOR_FROM_A_LINE, optimize=optimize)
    figures = Pattern(made).figures()
    assert level_db(figures) <= -32 and figures["mask_ripple_db"] > 1


def test_a_difference_beam_from_phases_is_the_same_when_turned(design):
    made = [
        design(
            frequency="9.6 GHz",
            target={"shape": "pencil", "transition": "4.5 deg", "difference": axis},
            array={"count": 24, "spacing": "16 mm", "outline": "circle"},
            element=COS,
            source={"kind": "taylor", "sll_db": -30, "nbar": 4},
            hardware={"phase_only": True},
            optimize={"sll_db": -22, "objective": "goals"},
        )
        for axis in ("azimuth", "elevation")
    ]
    assert all(each.metrics["mask_met"] and level_db(each.metrics) <= -22 for each in made)


def test_phases_alone_carry_a_taper_along_each_row_and_column(make_problem, monkeypatch):
    monkeypatch.setattr(tuning, "DISORDER", 0)
    monkeypatch.setattr(tuning, "TURNED_SHARE", (1, 1))
    array = {"count": [8, 6], "spacing": [0.5, 0.6]}
    problem = make_problem(target={"shape": "pencil"}, array=array, hardware={"phase_only": True})
    x, y = problem.sites.points.T
    taper = np.exp(-(x**2) / 3 - y**2 / 2)
    unknowns = ElementUnknowns(problem, tuning.OVERSAMPLING, (False, False))
    phasors = starts._dithered(unknowns, taper, np.random.default_rng(0)) / taper
    assert abs(phasors) == pytest.approx(1)
    for is_in_line in (*(x == np.unique(x)[:, None]), *(y == np.unique(y)[:, None])):
        assert phasors @ is_in_line == pytest.approx(taper @ is_in_line / taper.max(), abs=1e-6)


def test_the_centre_is_held_where_the_band_squints_away(design):
    steered = {"azimuth": 40}
    made = design(
        frequency="10 GHz",
        band=["9 GHz", "11 GHz"],
        target={"shape": "pencil", "center": steered, "transition": 0.04},
        source={"kind": "taylor", "sll_db": -30},
        array={"layout": "line", "count": 64, "spacing": "14 mm"}
        | {"subarray": 4, "subarray_steer": steered},
        element={"kind": "cos", "q": 0.5},
        optimize={"sll_db": -18},
    )
    assert level_db(made.metrics) <= -18 and "peak_error" in made.metrics["missed"]


def test_few_fixed_amplitudes_with_symmetry_give_a_design(design):
    slope = {"slope": {"kind": "cosecant"}}
    options = {"sll_db": -12, "ripple_db": 2, "max_elements": 30, "symmetry": "keep"}
    made = design(
        target={"shape": "sector", "azimuth": 0, "elevation": [10, 35], "edge": 18} | slope,
        array={"count": 10, "outline": "circle"},
        element=COS,
        hardware={"phase_only": True},
        optimize=options | {"iterations": 300},
    )
    sizes = np.abs(made.currents[made.currents != 0])
    assert len(sizes) <= 30 and sizes == pytest.approx(1)


def test_a_flat_top_is_as_good_at_boresight_as_steered(design):
    """Only a start with a curved phase leads to this optimum, 5 dB below that of a real pattern."""
    levels = [
        design(
            target={"shape": "disk", "radius": 0.25, "transition": 0.1, "center": [u, 0]},
            array={"count": 12},
            element={"kind": "cos"},
        ).metrics["mask_sll_db"]
        for u in (0, 0.5)
    ]
    assert max(levels) < -31


def test_watching_the_transition_does_not_narrow_it(design):
    """This seed's first design has a lobe in the transition, which is watched from then on."""
    made = design(
        target={"shape": "rectangle", "half_width": 0.5, "transition": [0.1, 0.2]},
        array={"count": [20, 10]},
        optimize={"ripple_db": 0.38, "max_elements": 80, "sll_db": -38.5, "objective": "goals"}
        | {"seed": 1},
    )
    assert summed_db(made) <= -38.5 and np.count_nonzero(made.currents) <= 80


def test_only_what_lies_behind_a_dip_is_a_lobe_of_the_transition(make_problem):
    problem = make_problem(target={"shape": "pencil", "transition": 0.2}, array={"count": 8})
    probes = Probes(Constraints(problem, tied_unknowns(problem)), [AS_DESIGNED], [AS_DESIGNED])
    skirt = np.tile(np.geomspace(1, 1e-3, probes.rays.shape[1]), (len(probes.rays), 1))
    assert not np.any(probes.lobes(skirt, 0.1))
    skirt[:, -1] = 1.2 * skirt[:, -2]
    is_lobe = probes.lobes(skirt, 0.1)[0]
    assert is_lobe[:, -1].all() and not is_lobe[:, :-1].any()


@pytest.mark.parametrize(("count", "most"), [(16, 1.5), (20, 2), (24, 4)])
def test_a_dynamic_range_costs_no_more_than_in_a_linear_program(design, count, most):
    made = design(
        target={"shape": "pencil", "transition": 0.08},
        array={"layout": "line", "count": count},
        optimize={"max_drr": most, "iterations": 500},
    )
    # The variables are the amplitudes, the least that they may be, and the sidelobe level.
    x = (np.arange(count) - (count - 1) / 2) / 2
    waves = np.cos(2 * np.pi * np.outer(np.linspace(0.16, 1, 2000), x))
    even, ones, nought = np.eye(count) - np.eye(count)[::-1], np.ones(count), np.zeros(count)
    rows = [np.c_[sign * waves, np.tile([0, -1], (len(waves), 1))] for sign in (1, -1)]
    rows += [np.c_[-np.eye(count), ones, nought], np.c_[np.eye(count), -most * ones, nought]]
    rows, equal = np.vstack(rows), np.pad(np.vstack([even, ones]), [(0, 0), (0, 2)])
    best = linprog(np.r_[nought, 0, 1], rows, np.zeros(len(rows)), equal, np.r_[nought, 1])
    sizes = np.abs(made.currents[made.currents != 0])
    assert sizes.max() <= most * sizes.min() and summed_db(made) < 20 * np.log10(best.fun) + 0.15


def test_a_free_flat_top_is_the_same_when_turned_and_beats_its_symmetric_optimum(design):
    def level(turn, **options):
        target = {"shape": "ellipse", "half_width": [0.5, 0.3][::turn], "transition": 0.12}
        array = {"count": [12, 10][::turn]}
        return summed_db(design(target=target, array=array, optimize={"ripple_db": 1} | options))

    assert level(1) == pytest.approx(level(-1), abs=0.3)
    assert level(1) < level(1, method="minimax") - 1


def test_a_looser_sidelobe_goal_costs_a_flat_top_no_gain(design):
    target = {"shape": "disk", "radius": 0.4, "transition": 0.2}
    made = [design(target=target, array={"count": 8}, optimize={"sll_db": g}) for g in (-22, -20)]
    tight, loose = (each.metrics["min_core_gain_dbi"] for each in made)
    assert loose > tight > 11.1


@pytest.mark.parametrize("seed", range(2))
def test_60_elements_give_the_papers_rectangle_from_the_first_starts(design, seed):
    """The best currents are centred on a site, where the aperture's middle lies between two."""
    made = design(
        target={"shape": "rectangle", "half_width": 0.5, "transition": [0.1, 0.2]},
        array={"count": [20, 10]},
        optimize={"ripple_db": 0.38, "max_elements": 60, "iterations": 700, "seed": seed},
    )
    assert summed_db(made) <= -36 and np.count_nonzero(made.currents) <= 60
