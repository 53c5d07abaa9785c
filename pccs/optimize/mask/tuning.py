"""The numbers that were chosen by measurement, on `benchmarks.consistency`, each with its reason.

Sharpness is the p of the p-norms. Costs are in nepers of the sidelobe level, unless dB is said.
"""

# The convex stage

# No hardware holds sidelobes below this.
LOWEST_DB = -120.0
# Rounds between looks at the samples, and in the first stretch between looks at the real pattern.
LOOK, STRETCH = 10, 50
# The share of the level that a round clips. At this, pattern and memory move at a like pace.
PUSH = 0.2
# A start whose core dips this far has a null in it.
NULL_DB = 12.0
# A level that falls by less than this in a stretch will not reach a goal that is far below it.
# Nor will it after so many stretches.
SETTLED_DB, MOST_STRETCHES = 0.3, 8
# A level falls by no more than this in a round, so that only samples near it need a look.
FASTEST_FALL = 0.7
# A factorization is the quicker step up to the first number of unknowns. Up to the second, it
# still pays where the zones need unequal weights.
ALWAYS_FACTORED_FIT, MOST_FACTORED_FIT = 300, 1100
# With equal weights, sidelobes below this level take thousands of rounds to settle.
DEEP = 0.012
# Power iteration finds the largest eigenvalue from below, to within this factor in so many steps.
POWER_SAFETY, POWER_STEPS = 1.25, 5

# The p-norms

# Near least squares there are few local minima, so a start passes through these first.
BEGINNING = 2.0, 4.0
# Choices are made at a p that is smooth enough for a few steps to show their worth. A design that
# is near its optimum already starts sharper.
SEARCHING, POLISHING = 8.0, 24.0
# To finish, p grows by this factor a round. Beyond the last, less than 0.02 dB is left to gain.
SHARPENING, SHARPEST = 2.5, 256.0
# Sidelobes are smoothed over 1/p nepers. Weights, and ratios of two samples, need a share of that.
WEIGHT_WIDTH, PAIR_WIDTH = 0.5, 0.2

# The augmented Lagrangian

# The penalty over the multiplier. Gain and width vary far less than lobes, and need a stiffer one.
PENALTY, PENALTY_ON_GAIN = 10.0, 100.0
# The ripple's multiplier at the start, and the least from which any limit's penalty is taken.
FIRST_MULTIPLIER, LEAST_MULTIPLIER = 0.5, 0.2
# Tolerances and penalties shrink with the multipliers, down to this share.
LEAST_SCALE = 0.05
# A dB of gain can cost a hundred of sidelobes. A goal that is outbid becomes this much dearer.
INSISTENCE = 100.0
# A multiplier changes by at most this factor at a time, or one bad start would set it for all.
FASTEST_CHANGE = 3.0
# A limit is aimed at from this far inside, so that a converged design holds it.
CUSHION = 0.002
# Descents with new multipliers: for a start, for one that is pruned, and in a round of the finish.
RELAXATIONS, SHORT_RELAXATIONS, FINISHING_RELAXATIONS = 5, 3, 2

# One descent

# It ends where a step would gain less than this over p.
TOLERANCE = 0.015
# Moves that are too many to factor gain little in a step. They get so many, and this share of it.
STEPS_UNFACTORED, TOLERANCE_UNFACTORED = 200, 0.1
# The steps that share a factorization: so many, and one more for each so many variables.
FULL_DESCENT, QUICK_DESCENT = (8, 6), (4, 30)
# The longest step, as a share of the weights' norm. The quadratic model holds no farther.
LONGEST_STEP = 0.3
# With more variables a factorization costs more than the steps that it saves. Fewer are worth it in
# a first start on fixed sites, which is to answer soon, and for the last hundredths of gain.
MOST_FACTORED, MOST_FACTORED_IN_HASTE = 1000, 300
# The curvature is summed over a draw of this many samples for each variable.
ROWS_TO_A_VARIABLE = 2
# Marquardt's damping, in the curvature that least squares would have.
DAMPING = 0.3
# The damping in the weights' own norm: that of the gain's curvature, a share of the pattern's,
# and the most, above which deep sidelobes would never be reached.
LEAST_RIDGE, RIDGE_SHARE, MOST_RIDGE = 0.5, 0.01, 100.0
# The floor of the core offsets most of the curvature that its top has against a turn of phase.
CORE_TURNING = 0.3
# Elements keep this share of the spacing clear, since a penalty lets them overlap a little.
CLEARANCE = 0.004
# Single precision is quicker, and serves for levels down to this share of the beam: −50 dB.
SINGLE_PRECISION_DEPTH = 3e-3
# No figure depends on the scale of the weights. A term of this size holds it.
GAUGE = 30.0

# From the samples to the real array

# Samples to a sidelobe. What leaks between them is found on the real pattern. A small array with
# two mirrors has a quarter of the directions, and more samples there save it most of the judging.
OVERSAMPLING, FOLDED_OVERSAMPLING = 4, 8
# From this many elements on, a complex pattern and the last rounds of a finish gain too little for
# their time, and a look at the windowed source costs less than sampling the mask.
MANY_ELEMENTS = 2000
# The real array is judged at most so often in one finish. After so many misses, limits are padded.
MOST_VERDICTS, MISSES_TO_PAD = 8, 3
# New samples lie within the first share of their limit, and old ones stay within the second.
FOUND_WITHIN, KEPT_WITHIN = 0.03, 0.15
# What leaks between four samples to a sidelobe: dB of a level, and a share of the ripple.
LEAK_DB, RIPPLE_LEAK = 0.4, 0.07
# This share of what new samples caught will leak again beside them, up to so many nepers.
LEAKS_AGAIN, WIDEST_LEAK = 0.5, 0.05
# So many nepers inside a limit, the samples need say nothing true of it, and have no leak.
FAR_INSIDE = 1.0
# A lobe of the transition that is this far above all samples lies between two rays.
UNSEEN_LOBE_DB = 1.0
# Rays through the transition, and steps along each, to the width of a sidelobe.
RAYS_TO_A_LOBE, STEPS_TO_A_LOBE = 3, 8
# A step that falls by less than the first, in nepers, is held to a fall of the second, in dB.
STEEP_FALL, LEAST_FALL_DB = 0.1, 0.1
# Where a sidelobe goal is out of reach, lobes within this many dB of it are kept from rising.
SPILL_MARGIN_DB = 1.5
# The p and the price with which those above it are pushed down, and then only held there.
SPILL_PRICES = (4.0, 3.0), (8.0, 3.0), (8.0, 1.0)

# The search

# The work of one search, in the units of `evaluation_work`: about eight seconds. Many elements,
# steps and moves make each change slower, so a search goes on for so many, up to the most work.
EFFORT, CHANGES, MOST_EFFORT = 8e6, 170, 16e6
# With several modes, it grows as their number to this power.
EFFORT_OF_MODES = 0.9
# The most starts. A leg of a chain has this share of the effort, and at most so many changes.
STARTS, LEG, MOST_CHANGES = 12, 1 / 36, 20
# The chains and the p of each round. The best at a low p is not quite the best at a high one.
ROUNDS = (6, 8.0), (3, 8.0), (2, 16.0), (2, 32.0), (1, 80.0)
# Metropolis's temperature is this over the count, since one element matters less among many. It is
# in dB, as is the difference within which two results agree.
TEMPERATURE, AGREED = 14.0, 0.1
# Another search may well make up the first of these dB. A finish never makes up the second.
NARROW_MISS_DB, HOPELESS_DB = 0.4, 3.0
# With a budget of iterations, searches repeat until so many in a row have gained nothing.
PATIENCE = 2

# The changes

# The spread, in nepers, of the random factor on each choice's price.
CHOICE_NOISE = 0.35
# This share of the excess elements goes between two descents. Exchanges mend a hasty pruning for
# less work than a careful one costs. The last few, this share of the count, go at once.
PRUNED_SHARE, LAST_SHARE = 0.5, 0.02
# In turn, prunings lift all weak elements that the count allows, or drop those that cost more to
# lift. Dropping looks cheaper than it is in a flat top, but is what tapers a pencil beam.
MAY_DROP = False, False, True
# An exchange switches on up to this share of the count, each at this share of the weakest weight.
REGROWN, NEW_WEIGHT = 0.2, 0.2
# To be switched off, a fixed amplitude is a variable this much stiffer than the others.
FIXED_STIFFNESS = 1e3
# A shake has between these multiples of `NUDGE`, the small ones more often. Descents follow it.
SHAKE, AFTER_A_SHAKE = (0.3, 2.6), 4
# The share of the open steps that is rounded between two descents: of a start, and of a change.
ROUNDED_SHARE, REROUNDED_SHARE = 0.125, 0.375
# A change frees between these shares of the steps. Rounding keeps so many ways in view.
RELEASED, WAYS = (0.17, 0.93), 32

# The starts

# The noise on a start, as a share of each weight and of the spacing.
NUDGE = 0.3
# Starts are moved by x and y cells, and bent by so many turns at the rim, in this order. It can be
# worth 10 dB whether the currents are centred on a site or between two, a flat top often does best
# with a curved phase, and noise leads to neither. Every seed tries the same ones, both ways round.
DISPLACEMENTS = (
    (0.5, 0.5, 0.0),
    (0.0, 0.0, 0.0),
    (0.5, 0.5, 0.25),
    (0.5, 0.0, 0.1),
    (0.0, 0.5, 0.1),
    (0.0, 0.0, 0.15),
    (1.5, 1.5, 0.0),
    (1.0, 1.0, 0.0),
)
# The steps of the least-squares fit that shifts them. The descents mend what is left.
STEPS_OF_A_SHIFT = 15
# Without hard limits, a little of both is enough. Sidelobes differ most between starts, and get a
# second one. Such starts pay only for so few weights.
FREE_STARTS, FEW_WEIGHTS = ((0.5, 0.5, 0.1), (0.3, 0.3, 0.05)), 400
# With fixed amplitudes, between these shares of the phases are turned. Their signs have the pattern
# of a chessboard under so much noise, which lets the starts differ.
TURNED_SHARE, DISORDER = (0.4, 0.9), 0.8
# A start keeps between these multiples of the count, and the surgeon prunes the rest.
SPARES = 1.3, 2.0
# Above this count, elements that move start from the given layout and not from an even one.
MANY_MOVING = 250
# The longest row whose linear program takes about a second, and how far its weights' norm may grow.
MOST_IN_A_ROW, ROW_NORM = 64, 1.25

# Rings

# Each ring may depart from its model by this share of the sidelobe level: more where elements
# are scarce. The optimizer makes room for what is left, since it sees the real array.
RING_ERROR_IF_SCARCE, RING_ERROR = 0.08, 0.02
# The turns that are tried for each ring, and the sets of rings that are tried for the level.
RING_TURNS, RING_TRIALS = 12, 4
# Samples to a sidelobe in the ring model, where they cost little.
RING_OVERSAMPLING = 16
# Annealing steps for each ring, and the temperature at their start and end, in nepers of misfit.
STEPS_A_RING, HOT, COLD = 100, 0.3, 0.02
# Lawson's reweighting takes a least-squares fit towards the minimax one, for the best few sets.
FINALISTS, REWEIGHTINGS = 60, 30
# Searches, each at the sidelobe level that the last one found.
RING_SEARCHES = 3

# The counts

# The fewest elements are first tried as so many, or of a large array as this share of all.
# The count then grows by the third number until the goals hold, as do the steps back down.
FIRST_COUNT, FIRST_SHARE, GROWTH = 8, 0.2, 1.4
# A count falls by the first share for each dB that its goals have to spare, within the other two.
SHARE_A_DB, LEAST_STEP, LONGEST_FALL = 0.04, 0.02, 0.3
# The share of a search's effort that each of the last counts gets.
EFFORT_OF_A_COUNT = 0.6
# Between this share of a pruning threshold and the threshold, a current counts in part as staying.
# A sharp line would let a slight change of the taper switch off a whole ring.
FADING = 0.4
# The ever smaller parts of an aperture that are tried against a pruning threshold.
INNER_PARTS = 5

# A beam of a codebook

# It starts near its optimum, so it is factored only if small, and rounded in a few large shares.
MOST_FACTORED_IN_A_BEAM, ROUNDED_IN_A_BEAM = 150, 0.5
# Beside a beam whose goals were out of reach, a search from scratch gets only so many iterations.
ITERATIONS_AFTER_A_FAILURE = 300


def evaluation_work(samples: int, weights: int, moves: bool) -> float:
    """Return about the microseconds of one cost and gradient. A search reads no clock."""
    return (200 + 0.06 * samples + 0.5 * weights) * (2.5 if moves else 1)


def curvature_work(rows: int, variables: int) -> float:
    """Return the same for one Gauss-Newton matrix and its factorization."""
    return 800 + rows * variables * (0.015 + variables / 40_000)
