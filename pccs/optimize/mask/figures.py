"""Each figure of merit on the samples, as the ratio of two norms of the channels.

The channels are all that is linear in the weights: the field at each sample, the weights
themselves, and the rows of the side limits. For the search to aim at a limit, its column needs
its norms and a line in the table. A limit without them is only judged.
"""

from collections.abc import Iterator
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from pccs.conventions import NEPER_DB, FloatArray, Numbers, from_db, to_db
from pccs.metrics.beamwidths import WIDTHS
from pccs.metrics.goals import missed
from pccs.metrics.merit import Metrics, keep_out_column
from pccs.metrics.transition import transition_lobes
from pccs.metrics.worst_case import AS_DESIGNED, Assessment, State
from pccs.optimize.constraints import Constraints
from pccs.optimize.mask import tuning
from pccs.optimize.mask.envelopes import Bound
from pccs.optimize.mask.norms import TINY, Norm
from pccs.optimize.mask.probes import Probes
from pccs.optimize.objective import EIRP, GAIN
from pccs.optimize.problem import AIM, LEVEL, WASTE
from pccs.optimize.sampled_mask import SampledMask
from pccs.optimize.samples import Role, Samples
from pccs.optimize.verdict import Verdict

# Figures that only the search knows: the steepest rise along a ray, and the sidelobes that are
# above their goal, each against where it is now.
RISE, SPILL = "ray_rise_db", "spill_db"


class Figure(NamedTuple):
    """unit · ln(above / below) + constant, of two norms by name."""

    above: str
    below: str | None = None
    unit: float = NEPER_DB
    constant: float = 0.0


class Figures:
    """`found` are the directions in which the real pattern was at its worst.

    Pointing and the transition are held only in the states where they have needed it.
    """

    def __init__(
        self,
        constraints: Constraints,
        found: Samples | None = None,
        pointing_states: tuple[State, ...] = (AS_DESIGNED,),
        transition_states: tuple[State, ...] = (),
        bounds: list[Bound] | None = None,
    ) -> None:
        self.problem, self.found = constraints.problem, found or Samples.join()
        self.states = self._pointing_states, self._transition_states = (
            pointing_states,
            transition_states,
        )
        self._probes = Probes(constraints, pointing_states, transition_states)
        self._bounds = bounds or [Bound.of(constraints, e) for e in self.problem.target.envelopes]
        on_bounds = [bound.samples for bound in self._bounds]
        self.mask = SampledMask(constraints, *on_bounds, self._probes.samples, self.found)
        self._first_probe = len(self.mask) - len(self.found.u) - len(self._probes.samples.u)
        # In a problem, each side of an envelope has a column of its own.
        self._of_envelopes, first = {}, len(constraints.base.u) + len(constraints.edges.u)
        for bound, samples in zip(self._bounds, on_bounds, strict=True):
            self._of_envelopes[bound.envelope.column] = bound.norm(first)
            first += len(samples.u)
        feed = self.mask.unknowns.feed
        sides = [rows @ feed.matrix for each in self.problem.side_limits for rows in each[1:]]
        self.sides = np.vstack([np.zeros((0, len(feed.counts))), *sides])
        self._side_rows = np.split(
            len(self.mask) + len(feed.counts) + np.arange(len(self.sides)),
            np.cumsum([len(rows) for rows in sides]),
        )

    def sizes(self, weights: Numbers, field: Numbers | None = None) -> FloatArray:
        """Return the magnitude of every channel, and never quite 0."""
        field = self.mask.operator.forward(weights) if field is None else field
        parts = self.mask.sizes(field), np.abs(weights), np.abs(self.sides @ weights)
        return np.concatenate(parts, dtype=parts[0].dtype) + TINY

    def measure(
        self, norms: dict[str, Norm], sizes: FloatArray, sharpness: float = np.inf
    ) -> Metrics:
        logs = {None: 0.0} | {name: log(norm(sizes, sharpness)) for name, norm in norms.items()}
        return {
            column: unit * (logs[above] - logs[below]) + constant
            for column, (above, below, unit, constant) in self.available(norms).items()
        }

    def available(self, norms: dict[str, Norm]) -> dict[str, Figure]:
        """Return the figures whose norms are among these."""
        names = {None, *norms}
        return {c: f for c, f in self.table.items() if f.above in names and f.below in names}

    @cached_property
    def table(self) -> dict[str, Figure]:
        problem, rate = self.problem, self._probes.rate
        gain_dbi = to_db(self.mask.constraints.roles.unit_field / np.sqrt(problem.unit_drive()))
        watts_db = to_db(problem.element_power) / 2
        peak, weakest = ("peak", "weakest") if self._has_varying_level else ("top", "low")
        # A horn's power is that of a lossless cell, which is the largest setting.
        drive, strongest = (
            ("largest",) * 2 if problem.model.is_space_fed else ("drive", "strongest")
        )
        degrees = np.degrees(0.886 * min(self._probes.lobe))
        quiet = [keep_out_column(zone.name) for zone in problem.target.keep_outs]
        references = {"dB": (peak, 0.0), "dBi": (drive, 0.0), "dBW": (strongest, watts_db)}
        margins = {}
        for envelope in problem.target.envelopes:
            (reference, level), sign = references[envelope.unit], -1 if envelope.is_upper else 1
            margins[envelope.column] = Figure(
                envelope.column, reference, sign * NEPER_DB, sign * level
            )
        # A Gaussian beam that is 1 + x times as wide as its bound is 6 x dB above half power there.
        widths = zip(WIDTHS, problem.goals.max_beamwidth or (), strict=False)
        return {
            **margins,
            **{name: Figure(name, peak, bound / np.log(2), 1.5 * bound) for name, bound in widths},
            LEVEL: Figure("lobes", peak),
            **{column: Figure(column, peak) for column in quiet},
            "mask_ripple_db": Figure("top", "low"),
            "edge_rise_db": Figure("edge", "top"),
            RISE: Figure("rises"),
            SPILL: Figure("spill", peak),
            GAIN: Figure(weakest, drive, constant=gain_dbi),
            EIRP: Figure(weakest, strongest, constant=gain_dbi + watts_db),
            WASTE: Figure("drive", "radiated"),
            AIM: Figure("aim", unit=rate),
            "peak_error_beamwidths": Figure("pointing", unit=rate),
            "peak_error_deg": Figure("pointing", unit=rate * degrees),
            **{each.column: Figure(each.column) for each in problem.side_limits},
        }

    def norms(
        self, sizes: FloatArray, core_width: float, *, spills: bool = False
    ) -> dict[str, Norm]:
        """Return the norms near a design, which decides what is on and where its lobes are."""
        first = len(self.mask)
        on = np.flatnonzero(sizes[first : first + len(self.mask.unknowns.counts)] > TINY)
        norms = {
            "drive": Norm(first + on, self._waves[0][on], None),
            "strongest": Norm(first + on, self._waves[1][on], tuning.WEIGHT_WIDTH),
            "largest": Norm(first + on, width=tuning.WEIGHT_WIDTH),
        }
        for name, (rows, scale, sign, _) in self._of_the_beam.items():
            norms[name] = Norm(rows, scale, (sign or 1) * core_width)
        norms |= self._fixed_norms | self._in_the_transition(sizes)
        if spills:
            goal = from_db((self.problem.goals.sll_db or 0) - tuning.SPILL_MARGIN_DB)
            allowed = np.maximum(norms["lobes"].entries(sizes), goal * norms["top"](sizes))
            norms["spill"] = norms["lobes"]._replace(scale=norms["lobes"].scale / allowed)
        norms |= self._of_side_limits(sizes)
        return {name: norm for name, norm in norms.items() if len(norm.rows)}

    @cached_property
    def _of_the_beam(self) -> dict[str, Norm]:
        """The norms that are smoothed over a share of the ripple."""
        mask, gain = self.mask, self.mask.gain[self.mask.core]
        norms = {"top": Norm(mask.core, gain), "low": Norm(mask.core, gain, -1)}
        if self._has_varying_level:
            norms["peak"] = Norm(mask.core, gain * mask.wanted)
            norms["weakest"] = norms["peak"]._replace(width=-1)
        return norms | {"edge": Norm(mask.edge, mask.gain[mask.edge])}

    @cached_property
    def _fixed_norms(self) -> dict[str, Norm]:
        """The norms that are the same for every design."""
        mask, gain, norms = self.mask, self.mask.gain, {"radiated": self._radiated()}
        for role, zone in enumerate(self.problem.target.keep_outs, Role.KEEP_OUT):
            rows = np.flatnonzero(mask.role == role)
            norms[keep_out_column(zone.name)] = Norm(rows, gain[rows])
        for name, pairs in ("aim", self._probes.pairs[:1]), ("pointing", self._probes.pairs):
            one, other = self._first_probe + pairs.transpose(1, 0, 2).reshape(2, -1)
            is_seen = gain[one] * gain[other] > 0
            one, other = np.r_[one[is_seen], other[is_seen]], np.r_[other[is_seen], one[is_seen]]
            norms[name] = Norm(one, gain[one] / gain[other], tuning.PAIR_WIDTH, other)
        for name, rows in zip(WIDTHS, self._probes.edges, strict=False):
            rows = self._first_probe + rows[gain[self._first_probe + rows] > 0]
            norms[name] = Norm(rows, gain[rows])
        return norms | self._of_envelopes

    def lowest_level(self, norms: dict[str, Norm], sizes: FloatArray) -> float:
        """Return the level of the quietest zone, or that of the beam if there is none."""
        zones = "top", "lobes", *(keep_out_column(z.name) for z in self.problem.target.keep_outs)
        return min(norms[name](sizes) for name in zones if name in norms)

    def with_worst_places(self, verdict: Verdict, sizes: FloatArray) -> "Figures":
        """Return the figures on samples that include where this design's real pattern is worst."""
        mask, figures, assessment = self.mask, verdict.figures, verdict.assessment
        levels = mask.gain * sizes[: len(mask)]
        highest = np.zeros(mask.role.max() + 1 + len(self.problem.target.keep_outs))
        np.maximum.at(highest, mask.role, levels)
        top, low = highest[Role.CORE], levels[mask.core].min()
        highest[Role.EDGE] = max(highest[Role.EDGE], top)

        def is_near_a_limit(role: np.ndarray, level: FloatArray, share: float) -> np.ndarray:
            room = np.where(role <= Role.EDGE, top - low, highest[role]) * share
            return (level > highest[role] - room) | ((role == Role.CORE) & (level < low + room))

        quietest = highest[Role.SIDELOBE :][highest[Role.SIDELOBE :] > 0].min(initial=top)
        new, at = mask.constraints.extremes(assessment, quietest / top)
        old = levels[len(mask) - len(self.found.u) :]
        kept_within, found_within = tuning.KEPT_WITHIN, tuning.FOUND_WITHIN
        if mask.unknowns.misses_lobes:
            # A lobe that only its own sample shows may be the highest of the next design.
            kept_within = found_within = 1
        found = Samples.join(
            self.found.where(is_near_a_limit(self.found.role, old, kept_within)),
            new.where(is_near_a_limit(new.role, at, found_within)),
            *(self._lobes_between_rays(assessment) if self._transition_states else []),
        )

        def also(states: tuple[State, ...], column: str, is_needed: bool) -> tuple[State, ...]:
            state = assessment.decisive(column)._replace(bits=None)
            return (*states, state) if is_needed and state not in states else states

        limits = *self.problem.limits, *self.problem.default_limits
        has_lobe = figures[LEVEL] > max(figures["mask_sll_db"], self.problem.lowest_needed_db)
        pointing_states = self._pointing_states
        for limit in missed(limits, figures):
            pointing_states = also(
                pointing_states, limit.column, limit.column.startswith(("peak_error", *WIDTHS))
            )
        transition_states = also(self._transition_states, "transition_lobe_db", has_lobe)
        entries = (norm.entries(sizes) for norm in self._of_envelopes.values())
        bounds = [
            b.with_worst_places(assessment, e) for b, e in zip(self._bounds, entries, strict=True)
        ]
        return Figures(mask.constraints, found, pointing_states, transition_states, bounds)

    def _lobes_between_rays(self, assessment: Assessment) -> Iterator[Samples]:
        """Yield the transition's lobes that are near the sidelobes' level, as sidelobes."""
        roles, unknowns = self.mask.constraints.roles, self.mask.unknowns
        for state in {*self._transition_states} & {*assessment.surveys}:
            survey = assessment.surveys[state]
            level = from_db(assessment.worst["mask_sll_db"]) * survey.peak[2]
            lobes = transition_lobes(survey, level)
            lobes = lobes.where(lobes.value < 2 * level)
            samples = roles.with_role(lobes.u, lobes.v, Role.SIDELOBE, 0, state.shift)
            samples = roles.at_frequency(samples, state.ratio)
            u, v = unknowns.folded(samples.u, samples.v)
            yield samples._replace(u=u, v=v)

    @cached_property
    def _has_varying_level(self) -> bool:
        """Whether the wanted level varies, so that only a part of the core can hold the peak."""
        return any(beam.slope is not None or beam.gain < 1 for beam in self.problem.target.beams)

    @cached_property
    def _waves(self) -> tuple[FloatArray, FloatArray]:
        """The norm, and the largest, of the waves that a weight of 1 sends to its elements."""
        index, model = self.mask.unknowns.feed.index, self.problem.model
        # Rings may have been given other counts, but never behind a feed.
        sizes = np.ones(len(index)) if model.radiator is model else np.abs(model.transfer) + 1e-30
        largest = np.zeros(index.max() + 1)
        np.maximum.at(largest, index, sizes)
        return np.sqrt(np.bincount(index, sizes**2)), largest

    def _radiated(self) -> Norm:
        """The power over the sphere, from the grid of directions. Without one, that of the core."""
        mask, (u, v) = self.mask, self.mask.unknowns.base
        if mask.unknowns.grid is None or not len(u):
            return Norm(mask.core, mask.gain[mask.core], None)
        rows = np.flatnonzero(u**2 + v**2 < 1)
        # A cell holds 1 / cos θ of the sphere, which on the rim is its mean over the cell.
        # Round a line, each step in u holds as much as any other.
        squares = 1 - (u[rows] ** 2 + v[rows] ** 2) * (not self.problem.target.is_line)
        cosines = np.sqrt(np.maximum(squares, mask.unknowns.grid.u.step / 2))
        return Norm(rows, mask.unknowns.element(u[rows], v[rows]) / np.sqrt(cosines) + 1e-30, None)

    def _in_the_transition(self, sizes: FloatArray) -> dict[str, Norm]:
        gain, lobes, rays = self.mask.gain, self.mask.lobes, self._first_probe + self._probes.rays
        if not len(rays):
            return {"lobes": Norm(lobes, gain[lobes])}
        level = (gain[lobes] * sizes[lobes]).max(initial=0)
        is_lobe, is_flat = self._probes.lobes(gain[rays] * sizes[rays], level)
        lobes, flat = np.concatenate([lobes, rays[is_lobe]]), rays[is_flat]
        return {
            "lobes": Norm(lobes, gain[lobes]),
            "rises": Norm(flat, gain[flat] / gain[flat - 1], tuning.PAIR_WIDTH, flat - 1),
        }

    def _of_side_limits(self, sizes: FloatArray) -> Iterator[tuple[str, Norm]]:
        columns = [each.column for each in self.problem.side_limits]
        for column in dict.fromkeys(columns):
            parts = [k for k, name in enumerate(columns) if name == column]
            above, below = (
                np.concatenate([self._side_rows[2 * k + side] for k in parts]) for side in (0, 1)
            )
            is_driven = sizes[below] > TINY
            yield column, Norm(above[is_driven], over=below[is_driven])
