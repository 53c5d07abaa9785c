"""Rough time and memory of a point's stages on one core, for batches and cluster requests."""

from collections.abc import Sequence
from dataclasses import dataclass

from pccs.arrays.sites import Sites
from pccs.assembly.port_cost import port_costs
from pccs.errors import without_numbers
from pccs.study.schema import Settings
from pccs.targets.target import Target

_ITERATIONS = {"none": 0, "imls": 100, "ift": 500, "nelder-mead": 20_000}
_ITERATIONS["annealing"] = 2100
# Those of `mask`: for the goals alone, to push an objective, and to search under hard limits.
_TO_THE_GOALS, _TO_PUSH, _TO_SEARCH = 100, 350, 5000
# The seconds of an iteration of a search, whose factorizations cost more than a small pattern does.
_LEAST_STEP_OF_A_SEARCH = 1.5e-3
# Moving makes an iteration this many times dearer, and counting makes so many searches.
_MOVING, _COUNTS = 2, 3
# The search for a yield makes about so many designs, and draws until so many arrays have failed.
_DESIGNS_FOR_A_YIELD, _FAILED_BUILDS = 5, 300
# The iterations of a beam that starts from its neighbour.
_OF_A_BEAM = 60
_LEAST_SECONDS, _LIBRARIES_MB, _MB_OF_A_MODE = 0.01, 250.0, 0.1


@dataclass(frozen=True)
class Estimate:
    n_elements: int
    seconds: dict[str, float]
    memory_mb: dict[str, float]
    notes: tuple[str, ...]


def estimate(
    settings: Settings,
    layout: Sites,
    target: Target,
    extent: tuple[float, float],
    notes: tuple[str, ...],
) -> Estimate:
    count, method = len(layout.x), settings.optimize.method
    if method == "mask" and settings.hardware.uniform and not settings.optimize.move_elements:
        method = "annealing"
    frequencies = 1 if settings.band_edges is None else 3
    by_ring = layout.rings is not None and target.is_radial
    unknowns = len(layout.rings.radii) if layout.rings is not None and by_ring else count
    cells = (8 * target.field_of_view * extent[0] + 11) * (
        8 * target.field_of_view * extent[1] + 11
    )
    survey_cells = max(cells, min(4 * cells, 5e5))
    survey = 0.01 + 1.5e-6 * survey_cells
    if target.scan is not None:
        # The plane is wider, and a search with a few surveys takes the place of one survey.
        widening = (1 + target.scan.reach / target.field_of_view) ** 2
        cells, survey_cells, survey = widening * cells, widening * survey_cells, 8 * survey
    # An element that moves adds its two coordinates to the factorization.
    factored = min(3 * count if settings.optimize.move_elements else unknowns, 2000)
    iterations = _iterations(settings)
    if method in ("imls", "nelder-mead"):
        step = 2e-4 + min(2e-8 * unknowns**2, 1.0e-5 * unknowns) * (20 if unknowns > 2000 else 1)
    elif method == "annealing":
        step = 1.5e-3 + 4e-8 * cells
    else:
        step = 4e-4 + (0 if by_ring else (6e-8 if layout.pitch else 3e-7) * cells)
        step = _MOVING * (4e-4 + 6e-8 * cells) if settings.optimize.move_elements else step
        step = max(step, _LEAST_STEP_OF_A_SEARCH * (method == "mask" and _is_searched(settings)))
    optimize = (
        iterations * step + 2e-10 * factored**3 + (2 + iterations / 200) * survey * frequencies
    )
    optimize_mb = 4e-4 * survey_cells * frequencies + 8e-5 * factored**2 + 4e-3 * count
    if method == "minimax":
        cube = 1.4e-5 if target.is_line else 2e-7
        optimize, optimize_mb = 0.5 + cube * unknowns**3, optimize_mb + 2e-3 * unknowns**2
    elif method == "nelder-mead":
        optimize_mb += 1e-4 * unknowns**2
    elif method == "annealing":
        optimize_mb += min(4e-5 * cells * count, 750)
    elif method == "none":
        optimize = optimize_mb = 0
    measure = 3 * survey * (frequencies + (layout.rings is not None)) + 2e-5 * count
    measure_mb = (
        3e-4 * survey_cells + 1e-3 * count + 8e-5 * (settings.output.pattern_samples or 0) ** 2
    )
    if settings.element.kind != "isotropic" or count > 10 * max(extent):
        measure_mb += 4e-3 * max(extent) ** 2
    if (wanted := settings.optimize.min_yield) is not None:
        drawn = min(_FAILED_BUILDS / (1 - wanted), 5e4)
        optimize = _DESIGNS_FOR_A_YIELD * optimize + drawn * survey * frequencies
        optimize_mb = max(optimize_mb, measure_mb * frequencies)
    trials = settings.tolerance.trials if settings.tolerance else 0
    costs = {
        "source": (1e-5 * extent[0] * extent[1], 1e-3 * cells**0.9),
        "discretize": (2e-5 * count, 1e-3 * count),
        "optimize": (optimize, optimize_mb),
        "measure": (measure, measure_mb),
        "tolerance": (trials * survey * frequencies, measure_mb * frequencies),
    }
    for stage, (seconds, memory) in port_costs(settings, layout).items():
        costs[stage] = costs[stage][0] + seconds, costs[stage][1] + memory
    return Estimate(
        count,
        {stage: _LEAST_SECONDS + seconds for stage, (seconds, _) in costs.items()},
        {stage: _LIBRARIES_MB + memory for stage, (_, memory) in costs.items()},
        notes,
    )


def estimate_of_modes(settings: Settings, each: Sequence[Estimate]) -> Estimate:
    """Times add up, but a beam of a codebook needs only a small part of a search."""
    seconds = {
        stage: sum(one.seconds[stage] - _LEAST_SECONDS / 2 for one in each)
        for stage in each[0].seconds
    }
    if settings.optimize.method == "mask":
        beams = sum(mode.steer.count for mode in (settings.modes or {}).values() if mode.steer)
        leading = min(beams, 9) * settings.searches_modes_together
        share = (settings.optimize.iterations or _OF_A_BEAM) / max(
            _iterations(settings), _OF_A_BEAM
        )
        seconds["optimize"] *= 1 - (1 - min(share, 1)) * (beams - leading) / len(each)
    held_mb = len(each) * (_MB_OF_A_MODE + 2e-4 * each[0].n_elements)
    memory = {s: held_mb + max(one.memory_mb[s] for one in each) for s in seconds}
    notes = {without_numbers(note): note for one in reversed(each) for note in one.notes}
    return Estimate(each[0].n_elements, seconds, memory, tuple(notes.values()))


def _iterations(settings: Settings) -> int:
    options = settings.optimize
    if options.method != "mask":
        return options.iterations or _ITERATIONS.get(options.method, 0)
    objective, is_hard = settings.objective, _is_searched(settings)
    # Gain is pushed by a second search, once a first has met the goals.
    searches = {"elements": _COUNTS, "gain": 1.5}.get(objective, 1)
    usual = int(_TO_SEARCH * searches) if is_hard else _TO_PUSH
    usual = _TO_THE_GOALS * (1 + 4 * is_hard) if objective == "goals" else usual
    return min(options.iterations or usual, 4 * usual)


def _is_searched(settings: Settings) -> bool:
    """Return whether `mask` searches among local minima, and does not just descend."""
    options, hardware = settings.optimize, settings.hardware
    steps = hardware.phase_bits, hardware.attenuator_step_db, hardware.attenuator_range_db
    limits = options.max_drr, hardware.phase_only, options.share == "amplitudes", *steps
    is_for_power = settings.objective == "eirp" and settings.target.shape != "pencil"
    return any(limits) or options.asks_for_fewer or options.move_elements or is_for_power
