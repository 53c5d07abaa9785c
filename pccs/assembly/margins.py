"""Limits that are tighter than the goals, so that arrays which differ from the design still pass.

They differ by their errors, or by the heights of the ground. Either adds a field to the pattern, so
a margin is reckoned in field: a deep limit is tightened by more dB than a shallow one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from pccs.assembly.problem import problem_of
from pccs.conventions import FloatArray, from_db, to_db
from pccs.metrics.beamwidths import WIDTHS
from pccs.metrics.goals import Limit, missed
from pccs.metrics.merit import Metrics, is_better_higher, keep_out_column
from pccs.optimize.problem import Problem
from pccs.study.schema import Settings
from pccs.targets.envelope import Envelope, reserve_for
from pccs.targets.target import Target

# The setting that tightens each column. The target holds the bounds of the others.
_SETTINGS = {
    "mask_sll_db": "sll_db",
    "mask_ripple_db": "ripple_db",
    "min_core_gain_dbi": "min_gain_dbi",
    "min_core_eirp_dbw": "min_eirp_dbw",
    "max_active_reflection_db": "max_active_reflection_db",
    "max_cross_polar_db": "max_cross_polar_db",
}
# A level is tightened by this many dB at most, and a ripple or a width to this share.
_MOST_DB, _LEAST_SHARE = 20.0, 0.1
# Bounds on how much of a change in the design shows in the real arrays.
_SLOPES = 0.3, 1.5
# Shares of the arrays, on a logarithmic scale, that each limit may be left to fail.
_TAILS = np.r_[np.geomspace(1, 1e-3, 150), 0]


class _Bound(NamedTuple):
    """A bound that can be tightened, as a field that is signed so that lower is better.

    An envelope is stood for by its most exposed level, from which its column is a distance.
    """

    column: str
    level: float
    sign: int
    is_margin: bool = False

    def signed(self, level: Any) -> Any:
        return self.sign * from_db(level)

    def reached(self, rows: Sequence[Metrics]) -> FloatArray:
        columns = [self.column, *["transition_lobe_db"] * (self.column == "mask_sll_db")]
        values = np.fmax.reduce([[row.get(name, np.nan) for row in rows] for name in columns])
        levels = self.level - self.sign * values if self.is_margin else values
        return self.signed(np.nan_to_num(levels, nan=self.level - self.sign * _MOST_DB))

    @property
    def tightest(self) -> float:
        if self.column in ("mask_ripple_db", *WIDTHS):
            return self.signed(_LEAST_SHARE * self.level)
        return self.signed(self.level - self.sign * _MOST_DB)


@dataclass(frozen=True)
class Margins:
    """`limits` are what the real arrays must hold, on a `target` with its sides apart.

    `asked` has the level that the optimizer is given for each column that is tightened, and
    `before` the last design's field with that of its real arrays.
    """

    target: Target
    limits: Sequence[Limit]
    asked: Mapping[str, float] = field(default_factory=dict)
    before: Mapping[str, tuple[float, FloatArray]] = field(default_factory=dict)

    def share_passing(self, rows: Sequence[Metrics]) -> float:
        return float(np.mean([not missed(self.limits, row) for row in rows]))

    def revised(
        self, designed: Metrics, rows: Sequence[Metrics], share: float, stride: float = 1.0
    ) -> "Margins":
        """Return the margins at which `share` of these arrays should pass: a secant step.

        Every limit that needs a margin is left to fail equally often.
        """
        bounds = self._bounds
        if not bounds:
            return self
        reached = np.array([bound.reached(rows) for bound in bounds])
        nominal = np.array([bound.reached([designed])[0] for bound in bounds])
        goals = np.array([bound.signed(bound.level) for bound in bounds])
        asked = np.array([b.signed(self.asked.get(b.column, b.level)) for b in bounds])
        own = {"transition_lobe_db", *(bound.column for bound in bounds)}
        others = [limit for limit in self.limits if limit.column not in own]
        holds = np.array([not missed(others, row) for row in rows])
        # Where limits without a margin rule the share out, the others need not be perfect.
        share = share if holds.mean() > share else share * holds.mean()
        for tail in (1 - share) * _TAILS:
            excess = np.quantile(reached, 1 - tail, axis=1) - goals
            # A limit gives back no more than it was tightened by.
            excess = np.maximum(excess, asked - goals)
            passes = (reached <= (goals + excess + 1e-12)[:, None]).all(axis=0)
            if np.mean(holds & passes) >= share:
                break
        levels = {}
        for k, bound in enumerate(bounds):
            slope = self._slope(bound.column, nominal[k], reached[k], 1 - tail)
            start = min(asked[k], nominal[k]) if excess[k] > 0 else asked[k]
            wanted = max(start - stride * excess[k] / slope, bound.tightest)
            if wanted < goals[k] - 1e-12:
                levels[bound.column] = float(to_db(wanted))
        before = {b.column: (nominal[k], reached[k]) for k, b in enumerate(bounds)}
        return replace(self, asked=levels, before=before)

    def problem(self, settings: Settings, sampled: xr.Dataset) -> Problem:
        """Return the problem of these settings, with its limits tightened."""
        options, asked, plain = settings.optimize, self.asked, problem_of(settings, sampled)
        goals: dict[str, Any] = {}
        for column in asked.keys() & _SETTINGS.keys():
            stated = getattr(options, _SETTINGS[column])
            tighter = max if is_better_higher(column) else min
            level = asked[column] if stated is None else tighter(asked[column], stated)
            goals[_SETTINGS[column]] = level
        if options.max_beamwidth is not None:
            goals["max_beamwidth"] = tuple(map(asked.get, WIDTHS, options.max_beamwidth))
        tight = settings.model_copy(update={"optimize": options.model_copy(update=goals)})
        keep_outs = tuple(
            zone._replace(level_db=asked.get(keep_out_column(zone.name), zone.level_db))
            for zone in plain.target.keep_outs
        )
        envelopes = tuple(
            replace(each, reserve=reserve_for(_exposed(each), asked[column], each.unit))
            if (column := each.column) in asked
            else each
            for each in plain.target.envelopes
        )
        target = replace(plain.target, keep_outs=keep_outs, envelopes=envelopes)
        return replace(problem_of(tight, sampled), target=target, objective=plain.objective)

    @property
    def _bounds(self) -> list[_Bound]:
        zones = [keep_out_column(zone.name) for zone in self.target.keep_outs]
        return [
            _Bound(limit.column, limit.bound, -1 if is_better_higher(limit.column) else 1)
            for limit in self.limits
            if limit.column in (*_SETTINGS, *WIDTHS, *zones)
        ] + [
            _Bound(each.column, _exposed(each), 1 if each.is_upper else -1, is_margin=True)
            for each in self.target.envelopes
        ]

    def _slope(self, column: str, nominal: float, reached: FloatArray, quantile: float) -> float:
        was, were = self.before.get(column, (nominal, reached))
        if abs(nominal - was) < 0.005 * abs(nominal):
            return 1.0
        change = np.quantile(reached, quantile) - np.quantile(were, quantile)
        return float(np.clip(change / (nominal - was), *_SLOPES))


def _exposed(envelope: Envelope) -> float:
    """Return the level at which an added field costs the most dB: the lowest, below the peak."""
    lowest = float(envelope.levels.min())
    return min(lowest, -0.1) if envelope.unit == "dB" else lowest
