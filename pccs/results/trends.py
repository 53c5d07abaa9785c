"""How a study's metrics follow its settings: along one, over two, and which matter most.

A setting on a grid can be varied with all others held. Settings that are sampled together cannot,
so their values are put in bins, and each bin stands for the best of its points.
"""

import re
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pccs.conventions import BoolArray, FloatArray, IntArray
from pccs.results import verdicts
from pccs.results.columns import describe
from pccs.results.folder import Results
from pccs.results.pareto import best_of_cases
from pccs.results.values import as_labels, as_numbers

_MOST_BINS = 8
_DECIMAL = re.compile(r"\d+\.\d{3,}")


class Axis(NamedTuple):
    """A setting that varies, or `case`. Its levels are its values, or bins of them."""

    name: str
    title: str
    values: IntArray
    """For each point, a number that stands for its value."""
    levels: IntArray
    """For each point, its level."""
    labels: list[str]
    """For each level, its text."""
    places: FloatArray | None
    """For each level, its number, if all are numbers."""
    positions: FloatArray
    """For each point, its number or, where there are no `places`, its level."""
    is_sampled: bool


class Trends:
    """Points are named by their row in the summary. `chosen` is the one that others are held at."""

    def __init__(self, results: Results, point: int | None = None) -> None:
        self.results, frame = results, results.frame
        point = next(iter(results.notable)) if point is None else point
        results.design_path(point)  # Refuses a point that is unknown or has failed.
        self.point, self.chosen = point, int(np.flatnonzero(frame.index == point)[0])
        self.met: BoolArray = verdicts.is_met(frame)
        names = ["case", *results.axes]
        values = pd.DataFrame(
            {n: pd.factorize(np.array(as_labels(results.typed(n)[1])))[0] for n in names}
        )
        self.case = self._axis("case", values)
        self.axes = [self._axis(name, values) for name in results.axes if values[name].any()]

    def metric(self, name: str) -> FloatArray:
        return self.results.frame[name].to_numpy(float, na_value=np.nan)

    @cached_property
    def anchors(self) -> list[int]:
        """For each case, the point most like the chosen one, or in a tie the case's best."""
        frame = self.results.frame
        is_best = frame.index.isin(best_of_cases(frame, self.results.objectives).values())
        likeness = sum((axis.values == axis.values[self.chosen] for axis in self.axes), is_best / 2)
        return [
            int(np.argmax(np.where(self.case.values == case, likeness, -1)))
            for case in range(len(self.case.labels))
        ]

    def held(self, anchor: int, varied: Sequence[Axis]) -> BoolArray:
        """Return the points that differ from the anchor only in these settings."""
        free = {axis.name for axis in varied}
        if any(axis.is_sampled for axis in varied):
            free |= {axis.name for axis in self.axes if axis.is_sampled}
        rows = np.ones(len(self.met), bool)
        for axis in (self.case, *self.axes):
            if axis.name not in free:
                rows &= axis.values == axis.values[anchor]
        return rows

    def best(self, metric: str, varied: Sequence[Axis], among: BoolArray | None = None) -> IntArray:
        """Return the best point at each level of the settings, or -1 where there is none."""
        rows = np.arange(len(self.met)) if among is None else np.flatnonzero(among)
        rows = rows[np.argsort(describe(metric).sense * self.metric(metric)[rows], kind="stable")]
        best = np.full([len(axis.labels) for axis in varied], -1)
        cells = np.ravel_multi_index([axis.levels[rows] for axis in varied], best.shape)
        filled, first = np.unique(cells, return_index=True)
        best.flat[filled] = rows[first]
        return best

    def effects(self, metric: str) -> dict[str, float]:
        """Return how far the metric's mean moves over each setting's levels, the farthest first.

        A setting is judged within each case, so one that a case lacks is not blamed for that case.
        """
        values = pd.Series(self.metric(metric)).replace([np.inf, -np.inf], np.nan)
        spans = {}
        for axis in self.axes:
            means = values.groupby([self.case.levels, axis.levels]).mean().groupby(level=0)
            spans[axis.name] = (means.max() - means.min())[means.count() > 1].mean()
        if len(self.case.labels) > 1:
            cases = values.groupby(self.case.levels).mean()
            spans["case"] = cases.max() - cases.min()
        known = {name: float(np.nan_to_num(span)) for name, span in spans.items()}
        return dict(sorted(known.items(), key=lambda item: -item[1]))

    def _axis(self, name: str, values: pd.DataFrame) -> Axis:
        results, codes = self.results, values[name].to_numpy()
        (unit, column), title = results.typed(name), results.title(name)
        numbers, texts = as_numbers(column), np.array(results.labels(name))
        others = values.drop(columns=name)
        is_sampled = name != "case" and bool(results.study.get("sampled"))
        if is_sampled and (others.nunique() > 1).any():
            is_sampled = 1.5 * len(others.drop_duplicates()) > len(others)
        if numbers is None:
            first = np.unique(codes, return_index=True)[1]
            return Axis(
                name, title, codes, codes, texts[first].tolist(), None, codes * 1.0, is_sampled
            )

        distinct, levels = np.unique(numbers, return_inverse=True)
        count = np.isfinite(distinct).sum()
        if is_sampled and count > _MOST_BINS:
            # About as many bins over two settings as there are points.
            bins = int(np.clip(np.sqrt(count) / 1.5, 3, _MOST_BINS))
            levels = levels * bins // count
        order = np.argsort(numbers)
        members = np.split(order, np.flatnonzero(np.diff(levels[order])) + 1)
        middles = [rows[len(rows) // 2] for rows in members]
        places = None if count < len(distinct) else numbers[middles]
        labels = [text.removesuffix(f" {unit}") for text in texts[middles].tolist()]
        positions = levels.astype(float) if places is None else numbers
        return Axis(name, title, codes, levels, _rounded(labels), places, positions, is_sampled)


def _rounded(labels: list[str]) -> list[str]:
    """Return labels with three digits, or with as many as tell them apart."""
    for digits in range(3, 7):
        short = [_DECIMAL.sub(partial(_to_digits, digits), text) for text in labels]
        if len(set(short)) == len(labels):
            return short
    return labels


def _to_digits(digits: int, number: re.Match[str]) -> str:
    return f"{float(f'{float(number[0]):.{digits}g}'):g}"
