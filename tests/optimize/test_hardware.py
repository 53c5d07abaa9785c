import numpy as np
import pytest
from scipy.signal import windows

from pccs.arrays.sites import Sites
from pccs.metrics.survey import survey_of
from pccs.radiation.shared_pattern import SharedPattern

STEERED = {
    "target": {"shape": "disk", "radius": 0.3, "transition": 0.1, "center": [0.3, 0.1]},
    "array": {"size": 10},
}
SMALL = {"target": STEERED["target"] | {"transition": 0.15}, "array": {"size": 5}}


def is_whole(values):
    return np.allclose(values, np.rint(values), atol=1e-6)


@pytest.mark.parametrize("method", ["none", "imls", "ift", "mask"])
def test_currents_lie_on_the_steps_and_the_metrics_are_theirs(design, summed, method):
    hardware = {"phase_bits": 3, "attenuator_step_db": 0.5, "attenuator_range_db": 25.2}
    made = design(**SMALL, hardware=hardware, optimize={"method": method, "iterations": 40})
    attenuation = -20 * np.log10(np.abs(made.currents))
    assert is_whole(np.angle(made.currents, deg=True) / 45) and is_whole(attenuation / 0.5)
    assert attenuation.max() < 25.001
    u, v = np.meshgrid(*[np.linspace(-1, 1, 201)] * 2)
    field = summed(made, u, v)
    sll_db = 20 * np.log10(field[made.target.in_sidelobe_zone(u, v)].max() / field.max())
    assert made.metrics["mask_sll_db"] == pytest.approx(sll_db, abs=0.4)


def test_optimizing_on_four_bits_beats_rounding_by_6_db(design):
    free = design(**STEERED, optimize={"ripple_db": 1, "iterations": 300})
    phases = np.pi / 8 * np.rint(np.angle(free.currents) * 8 / np.pi)
    rounded = np.abs(free.currents) * np.exp(1j * phases)
    after = survey_of(SharedPattern(Sites(free.x, free.y)), rounded, free.target).mask_sll_db
    stepped = design(
        **STEERED, hardware={"phase_bits": 4}, optimize={"ripple_db": 1, "iterations": 600}
    ).metrics
    assert stepped["mask_ripple_db"] <= 1 and stepped["mask_sll_db"] < after - 6


def test_phase_only_forms_a_flat_top_with_equal_amplitudes(design):
    made = design(
        target={"shape": "disk", "radius": 0.3, "transition": 0.12},
        array={"size": 8},
        hardware={"phase_only": True},
        optimize={"ripple_db": 2, "sll_db": -14, "iterations": 1000},
    )
    assert np.abs(made.currents) == pytest.approx(1)
    assert made.metrics["goals_met"]


def test_phase_only_keeps_the_amplitudes_of_a_taylor_source(design):
    made = design(
        **SMALL,
        source={"kind": "taylor"},
        hardware={"phase_only": True},
        optimize={"iterations": 30},
    )
    taper = np.outer(*[windows.taylor(10, 4, 30)] * 2).ravel()
    assert np.abs(made.currents) == pytest.approx(taper / taper.max())


@pytest.mark.parametrize("method", ["ift", "mask"])
def test_attenuator_steps_keep_the_limit_on_the_dynamic_range(design, method):
    # The step nearest to 15, which is 23.5 dB, lies past it.
    options = {"method": method, "max_drr": 15, "iterations": 60}
    sizes = np.abs(design(**SMALL, hardware={"attenuator_step_db": 2}, optimize=options).currents)
    assert sizes.max() / sizes[sizes > 0].min() == pytest.approx(10 ** (22 / 20))
