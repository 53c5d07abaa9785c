import numpy as np
import pytest

BASE = {
    "target": {"shape": "disk", "radius": 0.3, "transition": 0.15},
    "array": {"size": 6},
    "optimize": {"sll_db": -35, "ripple_db": 0.5},
}


@pytest.mark.parametrize(
    "errors",
    [
        {"amplitude_db": 1},
        {"phase_deg": 8},
        {"position": 0.03},
        {"amplitude_db": 0.5, "phase_deg": 5, "position": 0.01, "failure_rate": 0.02},
    ],
)
def test_mean_sidelobe_floor_matches_the_closed_form(design, summed, errors):
    made = design(**BASE, tolerance=errors | {"trials": 150})
    u, v = np.meshgrid(*[np.linspace(-1, 1, 121)] * 2)
    ideal, zone = summed(made, u, v), made.target.in_sidelobe_zone(u, v)
    # E|F|² = |E g|² |F₀|² + (E|g|² − |E g|²) Σ|I|², for independent errors g on the elements.
    amplitude = errors.get("amplitude_db", 0) * np.log(10) / 20
    phase = np.radians(errors.get("phase_deg", 0)) ** 2
    phase = phase + (2 * np.pi * errors.get("position", 0)) ** 2 * (u**2 + v**2)
    works = 1 - errors.get("failure_rate", 0)
    coherent = works**2 * np.exp(amplitude**2 - phase)
    scattered = works * np.exp(2 * amplitude**2) - coherent
    power = coherent * ideal**2 + scattered * np.sum(np.abs(made.currents) ** 2)
    expected = 10 * np.log10(power[zone].mean() / ideal.max() ** 2)
    assert made.metrics["mean_sidelobe_db"] == pytest.approx(expected, abs=0.3)


def test_without_errors_every_array_is_the_design(design):
    metrics = design(**BASE, tolerance={"trials": 3}).metrics
    assert metrics["mask_sll_db_p95"] == pytest.approx(metrics["mask_sll_db"], abs=1e-3)
    assert metrics["yield"] == 1


def test_yield_is_a_half_at_the_median_and_the_draws_are_seeded(design):
    errors = {"trials": 40, "phase_deg": 3, "ripple_db": 10}
    # Pushing the gain would raise lobes in the transition, which count in the yield too.
    job = BASE | {"optimize": BASE["optimize"] | {"objective": "goals"}}
    first = design(**job, tolerance=errors).metrics
    again = design(**job, tolerance=errors | {"sll_db": first["mask_sll_db_median"]}).metrics
    assert again["yield"] == 0.5
    assert first["mask_sll_db"] < first["mask_sll_db_median"] < again["mask_sll_db_p95"]


def test_dead_arrays_fail_and_no_goal_gives_no_yield(design):
    assert design(**BASE, tolerance={"trials": 2, "failure_rate": 1}).metrics["yield"] == 0
    aimless = design(**BASE | {"optimize": {"method": "none"}}, tolerance={"trials": 2})
    assert aimless.metrics["yield"] is None
