"""The numbers that were tuned, on `benchmarks.consistency`, each with its reason."""

import os

SEARCHING = 8.0
ROUNDING = 24.0
WEIGHT_WIDTH = 0.5
PAIR_WIDTH = 0.2
LEAST_CORE_WIDTH = 0.5
CUSHION = 0.002
PENALTY = 10.0
PENALTY_ON_GAIN = 100.0
FASTEST_CHANGE = 3
FIRST_MULTIPLIER = 0.5
LEAKS_AGAIN = 0.5
WIDEST_LEAK = 0.05
BEGINNING = (2.0, 4.0)
BEGIN_TIMES = 1
MOST_VERDICTS = 8
SHARPENING = 2.5
SHARPEST = 256
FINISH_TIMES = 2
FREE_NUDGE = 0.15
FEWEST_PRUNED = 30
LEAST_MULTIPLIER = 0.2
LEAST_FALL_DB = 0.1
STEEP_FALL = 0.1
RAYS_TO_A_LOBE = 3
STEPS_TO_A_LOBE = 8
KEPT_WITHIN = 0.15
FOUND_WITHIN = 0.03
HARDNESS = 1.0
CLEARANCE = 0.004
MOST_FACTORED = 1000
ROWS_TO_A_VARIABLE = 3
CORE_TURNING = 0.3
GAUGE = 30.0
DAMPING = 0.5
LONGEST_STEP = 0.3
BACKTRACKS = 8
STILL_STEEP = 0.6
MEMORY = 12
FIXED_STIFFNESS = 1e3
NEW_WEIGHT = 0.2
TOLERANCE = 0.003
STEPS = 8
NUDGE = 0.3
PRUNED_SHARE = 0.2
ROUNDED_SHARE = 0.125
REGROWN = 0.2
LUCK = 0.7
TEMPERATURE = 0.05
STARTS = 8
EFFORT = 6e6
RELAX = 5
SINGLE_PRECISION_ABOVE = 3e-3
SHAKE = 0.2
RELEASED = 0.3


def evaluation_work(samples: int, weights: int, moves: bool) -> float:
    return (200 + 0.06 * samples + 0.5 * weights) * (2.5 if moves else 1)


def curvature_work(rows: int, variables: int) -> float:
    return 800 + rows * variables * (0.015 + variables / 40_000)


exec(os.environ.get("TUNE", ""))
