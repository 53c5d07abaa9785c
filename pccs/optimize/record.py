"""What a search has seen: its iterations, its history and its best design.

No part of a search knows how many iterations it may take. The budget only cuts it short, so a
longer run has seen every design that a shorter one has, and cannot lose a goal.
"""

from typing import NamedTuple

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray
from pccs.errors import InputError
from pccs.metrics.merit import Metrics, current_metrics
from pccs.optimize.objective import Rank, rank
from pccs.optimize.problem import LEVEL, History, Objective, Problem, Result
from pccs.optimize.verdict import Judge, Verdict
from pccs.radiation.operators.separable import Mirrors

# A design must score this much better on its samples than the best does in truth, to be worth a
# look for its score alone.
_LEAK_DB = 0.3


class Finished(Exception):
    """The search has had its iterations, or has met the goals where that is all it is for."""


class Entry(NamedTuple):
    rank: Rank
    figures: Metrics
    sites: Sites
    currents: ComplexArray


class Record:
    """`best` is the best design that has been judged on the real array."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.iteration = problem, 0
        self.best: Entry | None = None
        self._judge, self._history = Judge(problem), History()
        self._unjudged: list[Entry] = []
        self._start: Entry | None = None

    @property
    def is_sound(self) -> bool:
        return self.best is not None and self.best.rank.is_sound

    def spend(self) -> None:
        """Count an iteration that is about to begin."""
        if self.iteration == self.problem.iterations:
            raise Finished
        self.iteration += 1
        self._history.report(self.iteration)

    def note(self, sites: Sites, currents: ComplexArray, figures: Metrics) -> None:
        """Keep a design that can be built, with its figures on the samples."""
        figures = figures | current_metrics(currents)
        entry = Entry(rank(self.problem, figures), figures, sites, currents)
        self._add_to_history(entry)
        self._start = self._start or entry
        if self.best is None or entry.rank < self.best.rank:
            self._unjudged.append(entry)

    def judge(
        self, sites: Sites, currents: ComplexArray, mirrors: Mirrors = (False, False)
    ) -> Verdict:
        """Judge a design that can be built on the real array, and keep it if it is the best."""
        verdict = self._keep_if_best(sites, currents, mirrors)
        self._add_to_history(Entry(verdict.rank, verdict.figures, sites, currents))
        if verdict.rank.is_sound and self.problem.objective is Objective.GOALS:
            raise Finished
        return verdict

    def result(self) -> Result:
        hope = min(self._unjudged, key=lambda entry: entry.rank, default=None)
        # A short run that cannot have met the goals is not worth the price of judging.
        if self.best is not None or hope is None or not hope.rank.misses_goals:
            self._catch_up()
        if self.best is not None and self._start is not None and self._start.rank < self.best.rank:
            self._keep_if_best(self._start.sites, self._start.currents)
        best = self.best or hope
        if best is None:
            raise InputError(
                "array.min_spacing leaves no room for so many elements in the aperture. Lower it, "
                "or optimize.max_elements."
            )
        self._history.close(self.iteration)
        return Result(best.sites, best.currents, self._history)

    def _add_to_history(self, entry: Entry) -> None:
        level_db, ripple_db = entry.figures[LEVEL], entry.figures["mask_ripple_db"]
        self._history.add(self.iteration, level_db, ripple_db, entry.currents)

    def _catch_up(self) -> None:
        """Judge the designs whose samples promise more than the best has."""
        while self._unjudged:
            hope = min(self._unjudged, key=lambda entry: entry.rank)
            discounted = hope.rank._replace(score=hope.rank.score + _LEAK_DB)
            if self.best is not None and discounted > self.best.rank:
                return
            self._keep_if_best(hope.sites, hope.currents)

    def _keep_if_best(
        self, sites: Sites, currents: ComplexArray, mirrors: Mirrors = (False, False)
    ) -> Verdict:
        verdict = self._judge(sites, currents, mirrors)
        if self.best is None or verdict.rank < self.best.rank:
            self.best = Entry(verdict.rank, verdict.figures, sites, currents)
        self._unjudged = [
            entry
            for entry in self._unjudged
            if entry.rank < self.best.rank and not np.array_equal(entry.currents, currents)
        ]
        return verdict
