"""What a design must achieve, as one list of limits on its figures.

The verdict, the yield, the ranking of designs and the optimizer all read `Goals.limits`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, isnan, log10, nan
from typing import NamedTuple

from pccs.conventions import Pair
from pccs.metrics.beamwidths import UNBOUNDED, WIDTHS
from pccs.metrics.merit import Metrics, is_better_higher, keep_out_column
from pccs.targets.target import Target

# What a dB past a limit is worth, in dB of sidelobes. Where not all goals can be met, this is the
# order in which they give way: sidelobes first, and the shape of the beam last.
SIDELOBE_WORTH, GOAL_WORTH, SHAPE_WORTH = 1.0, 3.0, 30.0
# A beam that is off by this share of its width has lost half a dB where it should point.
PEAK_ERROR_BEAMWIDTHS = 0.2
# How far the edge may rise above the core. This allows for a crest of the ripple just outside the
# core or, beside a fan, for the loss that its pointing error may cause.
_RISE_DB, _RISE_BESIDE_A_FAN_DB = 0.1, 0.5
# Rounding error, in dB or as a ratio, that does not count as a miss.
_SLACK = 1e-9


class Limit(NamedTuple):
    """A bound on one column: a lower bound on gain, EIRP and margins, and else an upper one.

    A figure that is no level in dB, such as a ripple or an angle, has a `scale`: passing the bound
    by that much counts as a factor of two, which is 6 dB.
    """

    column: str
    bound: float
    worth: float = GOAL_WORTH
    scale: float | None = None

    def excess(self, figures: Metrics) -> float:
        """Return how far the figure is past the bound, in its own unit. NaN if it has no value."""
        value = figures.get(self.column, nan)
        return self.bound - value if is_better_higher(self.column) else value - self.bound

    def is_missed(self, figures: Metrics) -> bool:
        return self.excess(figures) > _SLACK * max(1, abs(self.bound))

    def excess_db(self, figures: Metrics) -> float:
        """Return the excess in dB, or 0 where the limit holds."""
        excess = self.excess(figures) if self.is_missed(figures) else 0.0
        return excess if self.scale is None else 20 * log10(1 + excess / self.scale)

    def in_words(self, figures: Metrics) -> str:
        value = figures[self.column]
        if self.column in WIDTHS and value == UNBOUNDED:
            return f"{self.column} has no value, since the beam leaves the view above half power"
        unit = " dB" if "_db" in self.column else ""
        side = "above" if value > self.bound else "below"
        return (
            f"{self.column} is {value:.6g}, {abs(value - self.bound):.3g}{unit} "
            f"{side} the goal of {self.bound:g}"
        )


def missed(limits: Iterable[Limit], figures: Metrics) -> list[Limit]:
    """Return the limits that these figures miss. A figure without a value misses none."""
    return [limit for limit in limits if limit.is_missed(figures)]


@dataclass(frozen=True)
class Goals:
    """The goals of the `optimize` section. The target adds its keep-out zones and envelopes."""

    sll_db: float | None = None
    ripple_db: float | None = None
    max_drr: float | None = None
    max_elements: int | None = None
    min_gain_dbi: float | None = None
    min_eirp_dbw: float | None = None
    max_active_reflection_db: float | None = None
    max_cross_polar_db: float | None = None
    max_peak_error: float | None = None
    max_beamwidth: Pair | None = None

    def limits(self, target: Target) -> list[Limit]:
        """Return all that a design must hold to be built. It is empty if no goal is stated."""
        limits = self._stated(target)
        if self.sll_db is not None:
            limits.append(Limit("transition_lobe_db", self.sll_db, SIDELOBE_WORTH))
        if self.sll_db is not None or self.ripple_db is not None:
            limits += edge_limit(target, self.ripple_db)
        if self.max_peak_error is not None:
            bound = self.max_peak_error
            limits.append(Limit("peak_error_deg", bound, SIDELOBE_WORTH, bound))
        elif limits:
            limits += pointing_limit(target)
        return limits

    def paper_limits(self, target: Target, figures: Metrics) -> list[Limit]:
        """Return the goals as the paper takes them: on the pattern's extrema alone.

        A pattern without lobes or extrema has not thereby met a goal, so there the mask decides.
        """
        limits = []
        for limit in self._stated(target):
            at_extrema = limit.column.removeprefix("mask_")
            has_extrema = not isnan(figures.get(at_extrema, inf))
            limits.append(limit._replace(column=at_extrema) if has_extrema else limit)
        return limits

    def _stated(self, target: Target) -> list[Limit]:
        rows = [
            ("mask_sll_db", self.sll_db, SIDELOBE_WORTH, None),
            ("mask_ripple_db", self.ripple_db, SHAPE_WORTH, self.ripple_db),
            ("drr", self.max_drr, SHAPE_WORTH, self.max_drr),
            ("n_elements", self.max_elements, SHAPE_WORTH, self.max_elements),
            ("min_core_gain_dbi", self.min_gain_dbi, GOAL_WORTH, None),
            ("min_core_eirp_dbw", self.min_eirp_dbw, GOAL_WORTH, None),
            ("max_active_reflection_db", self.max_active_reflection_db, GOAL_WORTH, None),
            ("max_cross_polar_db", self.max_cross_polar_db, GOAL_WORTH, None),
        ]
        stated = [Limit(name, bound, *more) for name, bound, *more in rows if bound is not None]  # type: ignore[arg-type]
        widths = zip(WIDTHS[: 2 - target.is_line], self.max_beamwidth or (), strict=False)
        stated += [Limit(column, bound, GOAL_WORTH, bound) for column, bound in widths]
        stated += [Limit(keep_out_column(z.name), z.level_db) for z in target.keep_outs]
        return stated + list(dict.fromkeys(Limit(each.column, 0.0) for each in target.envelopes))


def edge_limit(target: Target, ripple_db: float | None) -> list[Limit]:
    """Return the limit that keeps the edge of a shaped beam from rising above its core."""
    shaped = [beam for beam in target.beams if beam.is_shaped]
    bound = _RISE_BESIDE_A_FAN_DB if any(beam.is_fan for beam in shaped) else _RISE_DB
    return [Limit("edge_rise_db", bound, SHAPE_WORTH, ripple_db or 1.0)] if shaped else []


def pointing_limit(target: Target, beamwidths: float = PEAK_ERROR_BEAMWIDTHS) -> list[Limit]:
    """Return the limit on where pencils, difference beams and fans point, if there are any."""
    limit = Limit("peak_error_beamwidths", beamwidths, SIDELOBE_WORTH, PEAK_ERROR_BEAMWIDTHS)
    return [limit] if any(beam.is_aimed for beam in target.beams) else []
