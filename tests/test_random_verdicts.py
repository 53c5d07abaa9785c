"""A quick part of scripts/check_verdicts.py."""

import numpy as np

from scripts import check_verdicts


def test_random_studies_are_refused_or_judged_truly(tmp_path):
    checked = {seed: check_verdicts.check(seed, tmp_path) for seed in range(10)}
    assert {seed: faults for seed, (_, faults, _) in checked.items() if faults} == {}
    assert "met" in [outcome for outcome, _, _ in checked.values()]


def test_the_check_notices_a_false_verdict(design):
    made = design(
        target={"shape": "pencil", "transition": 0.1},
        array={"layout": "line", "count": 20},
        optimize={"method": "none", "sll_db": -15},
    )
    assert not list(check_verdicts.faults_of(made, 0.0, np.random.default_rng(0)))
    made.metrics.update(mask_met=True, transition_lobe_db=None)
    flattered, unmet = check_verdicts.faults_of(made, 0.0, np.random.default_rng(0))
    assert "the sums find -13.1" in flattered and "for a goal of -15" in unmet
