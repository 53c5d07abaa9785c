import numpy as np
import pytest

from pccs.optimize import imls
from pccs.optimize.paper_samples import PaperSamples
from pccs.radiation import least_squares

BASE = {"target": {"shape": "rectangle", "half_width": 0.5}, "array": {"size": [10, 5]}}


@pytest.fixture
def run(design):
    return lambda base=BASE, **options: design(**base, optimize={"method": "imls", **options})


def test_an_array_that_meets_its_goals_is_left_alone(run):
    made = run(sll_db=-18, ripple_db=2.5, max_drr=200)
    assert made.metrics["goals_met"] and made.metrics["iterations_run"] == 0
    assert made.currents == pytest.approx(made.dataset.start_current.values)


def test_a_high_drr_alone_only_removes_weak_elements(run):
    made = run(sll_db=-15, ripple_db=3, max_drr=100)
    start = made.dataset.start_current.values
    assert made.currents == pytest.approx(np.where(abs(start) >= 0.01, start, 0))
    assert made.metrics["goals_met"] and made.metrics["n_elements"] < 200


def test_it_stops_when_the_goals_hold(run):
    metrics = run(sll_db=-22, ripple_db=1, iterations=500).metrics
    assert metrics["goals_met"] and metrics["sll_db"] <= -22
    assert 0 < metrics["iterations_run"] < 500


def test_it_prunes_in_the_last_iteration_but_one(run):
    counts = run(sll_db=-40, iterations=10, prune_threshold=0.03).history.n_elements
    assert counts.index.tolist() == list(range(11))
    assert set(counts[:9]) == {200} and counts[9] == counts[10] < 200


def test_pruning_in_every_iteration_starts_at_once(run):
    counts = run(sll_db=-40, iterations=10, prune_threshold=0.03, prune="every").history.n_elements
    assert counts[1] < 200 and counts.is_monotonic_decreasing


def test_there_are_16_samples_for_each_unknown(make_problem):
    assert PaperSamples(make_problem(**BASE)).operator.shape == (3200, 200)
    rings = make_problem(
        target={"shape": "disk", "radius": 0.3}, array={"layout": "rings", "radius": 5}
    )
    assert PaperSamples(rings).operator.shape == (160, 10)


def test_an_iteration_is_equation_11_on_peaks_and_extrema(make_problem):
    samples = PaperSamples(make_problem(**BASE))
    reading = samples.read(samples.start)
    change = imls.adjustment(samples, reading, -25)
    adjusted = np.abs(reading.field + change) / reading.peak
    assert set(np.flatnonzero(change)) <= {*reading.lobes, *reading.extrema}
    assert adjusted[reading.extrema] == pytest.approx(1)
    assert adjusted[reading.lobes].max() == pytest.approx(10 ** (-25 / 20))
    z = samples.operator.matrix
    expected = z @ np.linalg.lstsq(z, reading.field + change)[0]
    fitted = z @ imls.Fit(samples)(samples.start, change)
    assert fitted == pytest.approx(expected, abs=3e-4 * reading.peak)


def test_conjugate_gradients_do_as_well_as_the_factorization(run, monkeypatch):
    irregular = BASE | {"array": {"size": 5, "jitter": 0.3}}
    factored = run(irregular, iterations=10).metrics
    monkeypatch.setattr(least_squares, "LARGEST_FACTORIZATION", 0)
    iterated = run(irregular, iterations=10).metrics
    assert iterated["sll_db"] == pytest.approx(factored["sll_db"], abs=0.3)
    assert factored["sll_db"] < run(irregular, method="none").metrics["sll_db"] - 1


def test_a_dome_that_meets_the_goals_is_called_out(run):
    dome = {"target": {"shape": "disk", "radius": 0.3, "transition": 0.08}, "array": {"size": 4}}
    metrics = run(dome, ripple_db=0.5).metrics
    assert metrics["goals_met"] and "but mask_ripple_db is" in metrics["warnings"]


def test_a_pattern_without_lobes_does_not_meet_a_sidelobe_goal(run):
    tiny = {"target": {"shape": "disk", "radius": 0.3, "transition": 0.1}, "array": {"size": 1}}
    metrics = run(tiny, sll_db=-30).metrics
    assert metrics["sll_db"] is None and metrics["missed"].startswith("mask_sll_db is")
