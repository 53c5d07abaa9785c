"""What every optimizer takes and returns: `optimize(problem: Problem) -> Result`."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Literal

import numpy as np

from pccs.arrays.elements import Isotropic
from pccs.arrays.feed import Feed
from pccs.arrays.room import Room
from pccs.arrays.sites import Sites
from pccs.conventions import (
    BoolArray,
    ComplexArray,
    IntArray,
    Numbers,
    Pair,
    from_db,
    phasors,
    steering_ramp,
)
from pccs.metrics.goals import GOAL_WORTH, SHAPE_WORTH, Goals, Limit, edge_limit, pointing_limit
from pccs.metrics.merit import MORE_WASTE_DB, current_metrics, usual_waste_db
from pccs.optimize import progress
from pccs.optimize.hardware import Hardware
from pccs.optimize.side_limits import SideLimit
from pccs.radiation.model import ArrayModel
from pccs.radiation.ring_model import ring_currents
from pccs.targets.target import Target

HISTORY = ("sll_db", "ripple_db", "drr", "n_elements")

# What the mask methods hold where no ripple is asked for, and what the methods that need a
# sidelobe level aim at where none is.
DEFAULT_RIPPLE_DB = 1.0
DEFAULT_SLL_DB = -30.0
# An optimizer stays a little short of the waste that is warned of.
_MORE_WASTE_DB, _WASTE_WORTH = MORE_WASTE_DB - 0.2, 10.0
# In beamwidths: a beam that is off by no more than this points exactly.
_EXACT, _EXACT_ON_STEPS = 0.01, 0.03

# Figures that are no columns of a summary: the highest lobe, in the sidelobe zone or in the
# transition; the drive that is wasted; and the pointing error, unsteered at the centre frequency.
LEVEL, WASTE, AIM = "level_db", "more_waste_db", "aim_beamwidths"


class Objective(StrEnum):
    """What is pushed while the goals hold. `GOALS` pushes nothing."""

    SIDELOBES = "sidelobes"
    GAIN = "gain"
    EIRP = "eirp"
    ELEMENTS = "elements"
    GOALS = "goals"


@dataclass(frozen=True, eq=False)
class Problem:
    """An array with its start currents, and what is wanted of it.

    With `subarrays`, limits and hardware steps act on their weights, and else on the currents.
    With a `room`, elements may move within it.
    `free_ripple` drops the default ripple. `element_power` is in watts.
    The mask must hold over the `band`, which is sampled at these ratios to the centre frequency.
    `free_counts` lets a method choose the rings' counts, no closer than `min_spacing`.
    A design with several modes has a problem for each, and `share` says what they have in common.
    """

    model: ArrayModel
    currents: ComplexArray
    target: Target
    goals: Goals = field(default_factory=Goals)
    objective: Objective = Objective.GOALS
    free_ripple: bool = False
    keep_symmetry: bool = False
    element_power: float = 1.0
    room: Room | None = None
    side_limits: tuple[SideLimit, ...] = ()
    subarrays: Feed | None = None
    hardware: Hardware = field(default_factory=Hardware)
    band: tuple[float, ...] = (1.0,)
    iterations: int | None = None
    prune_threshold: float = 0.0
    prune_always: bool = False
    free_counts: bool = False
    min_spacing: float | None = None
    seed: int = 0
    share: Literal["sites", "amplitudes"] | None = None

    @property
    def sites(self) -> Sites:
        return self.model.sites

    @cached_property
    def feed(self) -> Feed:
        return self.subarrays or Feed.direct(len(self.sites))

    @cached_property
    def extent(self) -> Pair:
        """The size of the aperture along x and y, in wavelengths."""
        width, height = np.ptp(
            self.sites.points if self.room is None else self.room.corners, axis=0
        )
        return float(width), float(height)

    def model_on(self, sites: Sites) -> ArrayModel:
        """Return the model on other sites. An element that moves has a square of the spacing."""
        if self.room is not None:
            sites = replace(sites, element_area=self.room.spacing**2)
        return self.model if sites is self.sites else self.model.moved(sites)

    def unit_drive(self, ratio: float = 1.0) -> float:
        """Return the drive power of amplifiers whose waves have a norm of 1."""
        model = self.model_on(self.sites).at_frequency(ratio)
        norm = float(np.linalg.norm(model.amplifier_waves(self.currents)))
        return model.drive_power(self.currents) / norm**2

    def steering(self, sites: Sites) -> ComplexArray:
        """Return the weights, all of size 1, that only steer the beam to its centre."""
        ramp = steering_ramp(sites.x, sites.y, self.target.center)
        return phasors(self.feed.weights(self.model.waves(ramp.conj()).conj()))

    @cached_property
    def is_limited(self) -> bool:
        """Whether there is a hard limit on the weights, which makes the problem non-convex."""
        is_bounded = self.weakest_share > 0 or self.shares_amplitudes
        return not self.hardware.is_ideal or is_bounded or self._is_crowded

    @property
    def chooses_the_array(self) -> bool:
        """Whether something is free that all modes have in common."""
        is_pruned = self._is_crowded or self.prune_threshold or self.objective is Objective.ELEMENTS
        return bool(is_pruned) or self.room is not None or self.shares_amplitudes

    @property
    def _is_crowded(self) -> bool:
        return (self.goals.max_elements or np.inf) < len(self.sites)

    @property
    def shares_amplitudes(self) -> bool:
        """Whether amplitudes are to be chosen, and for all modes alike."""
        return self.share == "amplitudes" and self.hardware.amplitudes is None

    @property
    def is_rugged(self) -> bool:
        """Whether there are many local minima, so that it pays to search among them."""
        # The field of a pencil beam is linear in the weights, and so its most is a convex problem.
        is_spread = self.is_for_power and self.target.core.length > 0
        is_counted = self.objective is Objective.ELEMENTS
        return self.is_limited or self.room is not None or is_counted or is_spread

    @property
    def without_steps(self) -> "Problem":
        return replace(self, hardware=replace(self.hardware, phase_bits=None, step_db=None))

    @property
    def is_for_power(self) -> bool:
        return self.objective is Objective.EIRP or self.goals.min_eirp_dbw is not None

    @cached_property
    def has_array_factor(self) -> bool:
        """Whether the pattern is one element's times a factor that the band only stretches."""
        is_flat = self.model.feed_delays is None or len(self.band) == 1
        return self.model.nominal is self.model.radiator and is_flat

    @cached_property
    def is_convex(self) -> bool:
        """Whether any currents on these sites can be built, and the mask is all that they meet."""
        is_in_its_room = self.room is None or self.room.holds(self.sites.points)
        is_plain = self.has_array_factor and not self.side_limits
        return is_plain and is_in_its_room and not self.is_limited

    @property
    def asks_for_fewer(self) -> bool:
        has_limit = self.goals.max_elements is not None or self.prune_threshold > 0
        return has_limit or self.objective is Objective.ELEMENTS

    @property
    def scans_subarrays(self) -> bool:
        return self.target.scan is not None and self.subarrays is not None

    @cached_property
    def limits(self) -> list[Limit]:
        """The limits that the goals state, with that on lobes once for both of their zones."""
        return [
            limit._replace(column=LEVEL) if limit.column == "mask_sll_db" else limit
            for limit in self.goals.limits(self.target)
            if limit.column != "transition_lobe_db"
        ]

    @cached_property
    def default_limits(self) -> list[Limit]:
        """The limits that nobody need ask for: the beam is flat, points, and wastes no drive."""
        # Equal currents in phase cannot cancel, and so have nothing to waste less by.
        limits = [Limit(WASTE, _MORE_WASTE_DB, _WASTE_WORTH)] * (not self.hardware.is_uniform)
        limits += pointing_limit(self.target)
        if not self.free_ripple:
            limits += edge_limit(self.target, DEFAULT_RIPPLE_DB)
            limits += [Limit("mask_ripple_db", DEFAULT_RIPPLE_DB, SHAPE_WORTH, DEFAULT_RIPPLE_DB)]
        stated = {limit.column.replace("_deg", "_beamwidths") for limit in self.limits}
        return [limit for limit in limits if limit.column not in stated]

    @property
    def lowest_needed_db(self) -> float:
        """The level below which lobes gain nothing by being lower."""
        if self.objective is Objective.SIDELOBES:
            return -np.inf
        return np.inf if self.goals.sll_db is None else self.goals.sll_db

    @cached_property
    def aims(self) -> list[Limit]:
        """Limits that a design pays to pass, but does not fail by."""
        exact = pointing_limit(self.target, _EXACT if self.hardware.is_ideal else _EXACT_ON_STEPS)
        is_free = self.goals.max_peak_error is None
        return [limit._replace(column=AIM, worth=GOAL_WORTH) for limit in exact if is_free]

    @cached_property
    def has_ripple(self) -> bool:
        """Whether the core is more than the points of pencil beams, at one frequency."""
        core = self.target.core
        return core.length > 0 or len(self.band) > 1 or self.target.has_difference

    @cached_property
    def ripple_db(self) -> float:
        """How far the core may lie below the peak. A pencil beam must peak where it points."""
        asked = self.goals.ripple_db or DEFAULT_RIPPLE_DB
        if not self.has_ripple:
            return min(asked, 0.01 if self.hardware.is_ideal else 0.1)
        return np.inf if self.free_ripple else asked

    def ripple_floor(self, share: float = 1.0) -> float:
        """Return the lowest field in a core whose top is 1, with only `share` of the ripple used.

        With a free ripple the core has no top, and the floor is 1.
        """
        return from_db(-share * self.ripple_db) if np.isfinite(self.ripple_db) else 1.0

    def more_waste_db(self, drive_over_radiated: float) -> float:
        """Return how many dB more of its drive a design wastes than the sampled array does."""
        wasted_db = 10 * float(np.log10(drive_over_radiated))
        # The sampled array's own waste is costly to find, and matters only near the limit.
        return wasted_db - self.usual_waste_db if wasted_db > _MORE_WASTE_DB / 2 else np.nan

    @cached_property
    def usual_waste_db(self) -> float:
        return usual_waste_db(self.model, self.currents, moves=self.room is not None)

    @property
    def weakest_share(self) -> float:
        """The smallest current that may stay, as a fraction of the largest."""
        return max(self.prune_threshold, 1 / (self.goals.max_drr or np.inf))

    @property
    def lowest_share(self) -> float:
        """The smallest current that pruning, the dynamic range and the attenuators allow."""
        range_db = np.inf if self.hardware.range_db is None else self.hardware.range_db
        return max(self.weakest_share, from_db(-range_db))

    def shared_ring_currents(self) -> ComplexArray | None:
        """Return one start current a ring, if the problem is the same at every φ about the beam."""
        element, rings = self.model.nominal.element, self.sites.rings
        centred = self.target.center == (0, 0) and element.axisymmetric
        is_even = centred or isinstance(element, Isotropic)
        is_even = is_even and self.model.nominal is self.model and self.room is None
        if rings is None or not self.target.is_radial or not is_even:
            return None
        return ring_currents(rings, self.currents, self.target.center)

    def survivors(self, currents: Numbers, counts: IntArray | None = None) -> BoolArray:
        """Return which currents are strong enough to stay; each may feed `counts` elements."""
        strength = np.abs(currents)
        # Equal currents, as of mirror images, stay or go together where the count allows.
        order = np.argsort(-np.round(strength / strength.max(), 9), kind="stable")
        total = np.cumsum(np.ones(len(order)) if counts is None else counts[order])
        keep = np.zeros(len(order), bool)
        keep[order] = total <= (self.goals.max_elements or np.inf)
        keep[order[0]] = True
        return keep & (strength > 0) & (strength >= self.weakest_share * strength.max())

    def result(self, currents: Numbers, history: "History | None" = None) -> "Result":
        return Result(self.sites, np.asarray(currents, complex), history or History())


class History:
    """An optimizer's running estimates, from its own samples, at some of its iterations."""

    def __init__(self) -> None:
        self.rows: dict[int, tuple[float, ...]] = {}

    def add(
        self,
        iteration: int,
        sll_db: float,
        ripple_db: float,
        currents: Numbers,
        counts: IntArray | int = 1,
    ) -> None:
        """Record an iteration, in which each current feeds `counts` elements."""
        elements = np.sum(counts * (currents != 0))
        self.rows[iteration] = (sll_db, ripple_db, current_metrics(currents)["drr"], elements)
        progress.report(iteration, elements)

    def close(self, iteration: int) -> None:
        """End the history at the last iteration that was run."""
        self.rows.setdefault(iteration, self.rows[self.iterations])

    @property
    def iterations(self) -> int:
        return max(self.rows, default=0)


@dataclass(frozen=True, eq=False)
class Result:
    """The sites are the problem's, unless the method moved them or chose the rings' counts."""

    sites: Sites
    currents: ComplexArray
    history: History
