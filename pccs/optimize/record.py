"""What a search has seen: its iterations, its history and its best design.

No part of a search knows how many iterations it may take. The budget only cuts it short, so a
longer run has seen every design that a shorter one has, and cannot lose a goal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pccs.arrays.sites import Sites
from pccs.conventions import ComplexArray
from pccs.errors import InputError
from pccs.metrics import merit
from pccs.metrics.merit import Metrics
from pccs.optimize import progress
from pccs.optimize.objective import Rank, rank_of_modes
from pccs.optimize.problem import LEVEL, History, Objective, Problem, Result
from pccs.optimize.verdict import Judge, Verdict
from pccs.radiation.operators.separable import Mirrors

# A design must score this much better on its samples than the best does in truth, to be worth a
# look for its score alone.
_LEAK_DB = 0.3


class Finished(Exception):
    """The search has had its iterations, or has met the goals where that is all it is for."""


class Entry(NamedTuple):
    """A design, with the figures and the currents of each mode."""

    rank: Rank
    figures: Sequence[Metrics]
    sites: Sites
    currents: Sequence[ComplexArray]


class Record:
    """`best` is the best design that has been judged on the real array.

    There is a problem for each mode. `problem` is the first, and stands for what all share.
    """

    def __init__(self, *problems: Problem) -> None:
        self.problems, self.problem, self.iteration = problems, problems[0], 0
        self.best: Entry | None = None
        self._judges, self._history = [Judge(each) for each in problems], History()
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
        progress.report(self.iteration)

    def note(
        self, sites: Sites, currents: Sequence[ComplexArray], figures: Sequence[Metrics]
    ) -> Entry:
        """Keep a design that can be built, with its figures on the samples."""
        figures = [row | merit.current_metrics(i) for row, i in zip(figures, currents, strict=True)]
        entry = Entry(rank_of_modes(self.problems, figures), figures, sites, currents)
        self._add_to_history(entry)
        self._start = self._start or entry
        if self.best is None or entry.rank < self.best.rank:
            self._unjudged.append(entry)
        return entry

    def judge(
        self, sites: Sites, currents: Sequence[ComplexArray], mirrors: Mirrors = (False, False)
    ) -> list[Verdict]:
        """Judge a design that can be built on the real array, and keep it if it is the best."""
        entry, verdicts = self._keep_if_best(sites, currents, mirrors)
        self._add_to_history(entry)
        if entry.rank.is_sound and self.problem.objective is Objective.GOALS:
            raise Finished
        return verdicts

    def results(self) -> list[Result]:
        """Return the best design, as a result for each mode."""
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
        return [Result(best.sites, currents, self._history) for currents in best.currents]

    def _in_words(self, entry: Entry) -> str:
        """A level is given only where it is pushed: elsewhere the search goes on to spend it."""
        words = f"{entry.figures[0]['n_elements']:,.0f} elements"
        level_db = max(figures[LEVEL] for figures in entry.figures)
        if self.problem.objective is not Objective.SIDELOBES:
            return f"{words}, goals {'not yet ' * entry.rank.misses_goals}met"
        is_shown = np.isfinite(level_db) and entry.rank.is_sound
        return f"{words}, sidelobes at {level_db:.1f} dB" if is_shown else words

    def _add_to_history(self, entry: Entry) -> None:
        worst = max(entry.figures, key=lambda row: row[LEVEL])
        self._history.add(self.iteration, worst[LEVEL], worst["mask_ripple_db"], entry.currents[0])

    def _catch_up(self) -> None:
        """Judge the designs whose samples promise more than the best has."""
        while self._unjudged:
            hope = min(self._unjudged, key=lambda entry: entry.rank)
            discounted = hope.rank._replace(score=hope.rank.score + _LEAK_DB)
            if self.best is not None and discounted > self.best.rank:
                return
            self._keep_if_best(hope.sites, hope.currents)

    def _keep_if_best(
        self, sites: Sites, currents: Sequence[ComplexArray], mirrors: Mirrors = (False, False)
    ) -> tuple[Entry, list[Verdict]]:
        verdicts = [
            judge(sites, i, mirrors) for judge, i in zip(self._judges, currents, strict=True)
        ]
        figures = [verdict.figures for verdict in verdicts]
        judged = Entry(rank_of_modes(self.problems, figures), figures, sites, currents)
        if self.best is None or judged.rank < self.best.rank:
            self.best = judged
            progress.found(self._in_words(judged))
        self._unjudged = [
            entry
            for entry in self._unjudged
            if entry.rank < self.best.rank and not np.array_equal(entry.currents, currents)
        ]
        return judged, verdicts
