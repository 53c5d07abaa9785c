"""Rows of a summary, or of its modes, as they are read in a terminal."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from pccs.errors import without_numbers
from pccs.results import verdicts
from pccs.results.columns import PAPERS_SENSE, metrics_among
from pccs.results.headline import GAIN, present, table_columns, without_pencil_ripple, worst_forms
from pccs.results.pareto import DEFAULT_METRICS, choice_notice, notable_points, sense_notice
from pccs.results.values import as_labels, one_line, shortened, shown
from pccs.units import frequency_text

WIDTH = 120
SHORT_ROWS = 12

_ALWAYS = ("gain_dbi", "null_depth_db", "yield", "worst_mode")
_LONGEST_MISS, _MOST_NAMED, _MOST_MODES = 220, 6, 16
_LONG_NUMBER = re.compile(r"-?\d+\.\d{5,}(e.\d+)?|\d{3,}0{6}")
_NUMBER = re.compile(r"\d[\d.]*(e.\d+)?")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[^a-z]|[a-z]+[_.][a-z])")
_IN_MODE = re.compile(r"^In mode .*?: ")


class Warned(NamedTuple):
    """A warning in the words of the first point that has it. Others may differ in its numbers."""

    points: list[int]
    sentences: list[str]
    is_same: bool

    @property
    def lead(self) -> str:
        named = self.points[not self.is_same :]
        listed = ", ".join(map(str, named[:_MOST_NAMED]))
        listed += f" and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)
        if self.is_same:
            return f"Point{'s' * (len(named) > 1)} {listed}"
        return f"Point {self.points[0]} (and likewise {listed})"


def warnings_by_kind(frame: pd.DataFrame) -> list[Warned]:
    """Return each kind of warning once. Sentences that the same points have stay together."""
    kinds: dict[str, dict[int, str]] = {}
    for point, text in zip(frame["point"], frame.get("warnings", ()), strict=False):
        for sentence in filter(None, _SENTENCE_END.split(one_line(text))):
            kind = without_numbers(_IN_MODE.sub("", sentence))
            kinds.setdefault(kind, {}).setdefault(int(point), sentence)
    groups: dict[tuple[int, ...], list[list[str]]] = {}
    for by_point in kinds.values():
        groups.setdefault(tuple(by_point), []).append(list(by_point.values()))
    return [
        Warned(list(points), [each[0] for each in said], all(len(set(x)) == 1 for x in said))
        for points, said in groups.items()
    ]


def short_table(
    frame: pd.DataFrame,
    axes: Sequence[str],
    metrics: Sequence[str] = DEFAULT_METRICS,
    notices: Sequence[str] = (),
    asked: Sequence[str] = (),
) -> str:
    """Return a small study in full or, of a large one, its best designs, and then any notes.

    `metrics` are those of the front. They and those `asked` for stay, however wide the table is.
    """
    available = [name for name in metrics_among(frame.columns) if frame[name].notna().any()]
    listed, extra, notes = frame, {}, []
    if len(frame) > SHORT_ROWS:
        best = list(notable_points(frame, present(metrics, available)).items())[:SHORT_ROWS]
        listed = frame.set_index("point", drop=False).loc[[n for n, _ in best] or [0, 1, 2]]
        extra = {"chosen as": [reasons[0] for _, reasons in best]} if best else {}
        notes = [choice_notice(frame)]
    elif len(frame) > 1 and not verdicts.is_met(frame).any() and verdicts.is_missed(frame).any():
        notes = [choice_notice(frame)]
    asked = [*metrics, *asked]
    table = text_table(listed, axes, table_columns(frame, asked), extra, asked)
    notes = [*_first_miss(listed), *notes, *notices, sense_notice(listed) or ""]
    return "\n".join([table, *(textwrap.fill(note, WIDTH) for note in notes if note)])


def modes_table(modes: pd.DataFrame, first: Sequence[str]) -> str:
    """Return the modes of one design or, of many, those named `first` and then those that miss."""
    is_missed = ~modes["mask_met"].fillna(True).astype(bool)
    need = 2 * modes["mode"].isin(first) + is_missed + 2 * (modes["mode"] == first[0])
    listed = modes.loc[need.nlargest(_MOST_MODES).index].sort_index().assign(status="ok")
    table = text_table(listed, [], table_columns(modes), asked=[GAIN], first="mode")
    more = len(modes) - len(listed)
    return table + f"\nmodes.csv has {more:,} more." * (more > 0)


def _first_miss(listed: pd.DataFrame) -> list[str]:
    misses = [row for row in listed.to_dict("records") if one_line(row.get("missed", ""))]
    if not misses:
        return []
    first, more = misses[0], len(misses) - 1
    sense = " at the extrema" * (first["method"] in PAPERS_SENSE)
    note = one_line(f"Point {first['point']} missed{sense}: {first['missed']}.", _LONGEST_MISS)
    return [note + f" The column `missed` has {more:,} more." * (more > 0)]


def text_table(
    frame: pd.DataFrame,
    axes: Sequence[str],
    metrics: Sequence[str],
    extra: Mapping[str, Sequence[str]] | None = None,
    asked: Sequence[str] = (),
    first: str = "point",
) -> str:
    """Return rows as aligned plain text.

    To fit the terminal, long names take two rows, and then metrics that were not `asked` for go.
    """
    frame = without_pencil_ripple(frame)
    columns = {first: list(map(str, frame[first]))}
    if first == "point" and (frame["case"] != "").any():
        columns["case"] = list(frame["case"])
    for name in axes:
        columns[name] = short_labels(frame[name])
    for name in metrics:
        columns.setdefault(name, [shown(name, value) for value in frame[name]])
    columns["mask_met"] = verdicts.in_words(frame)
    blocks = {}
    for name, cells in columns.items():
        section, dot, key = name.rpartition(".") if name in axes else ("", "", name)
        blocks[name] = [shortened(cell, 32) for cell in (section + dot, key, *cells)]
    last = [list(map(one_line, ("", name, *words))) for name, words in (extra or {}).items()]

    def is_too_wide() -> bool:
        return sum(max(map(len, block)) + 2 for block in (*blocks.values(), *last)) - 2 > WIDTH

    metrics = [name for name in metrics if name not in axes]
    for name in sorted(metrics, key=len, reverse=True):
        if is_too_wide():
            blocks[name][:2] = _folded(blocks[name][1])
    for group in _least_needed(metrics, asked):
        if is_too_wide():
            blocks = {name: block for name, block in blocks.items() if name not in group}
    aligned = [[line.rjust(max(map(len, block))) for line in block] for block in blocks.values()]
    lines = ["  ".join(row).rstrip() for row in zip(*aligned, *last, strict=True)]
    return "\n".join(filter(None, lines))


def _least_needed(metrics: Sequence[str], asked: Sequence[str]) -> list[list[str]]:
    """Return groups of columns in the order in which they may go.

    First go those that a worse one over band or scan stands for, then the percentiles of all but
    the first metric, and then whole metrics from the last.
    """
    forms = {form for name in metrics for form in worst_forms(name)}
    milder, as_built, whole = [], [], []
    for name in reversed([name for name in metrics if name not in forms]):
        *spans, percentile = worst_forms(name)
        family = [form for form in (name, *spans) if form in metrics]
        milder += [[form] for form in family[:-1]]
        if name != metrics[0]:
            as_built += [[percentile]] * (percentile not in asked)
            whole += [family] * {*asked, *_ALWAYS}.isdisjoint([*family, percentile])
    return milder + as_built + whole


def _folded(name: str) -> list[str]:
    """Return a name in two parts, cut after the underscore that is nearest its middle."""
    cuts = [at + 1 for at, letter in enumerate(name) if letter == "_"]
    cut = min(cuts, key=lambda at: abs(2 * at - len(name)), default=0)
    return [name[:cut], name[cut:]]


def short_labels(column: pd.Series) -> list[str]:
    """Return the values of a setting for reading: sampled ones have more digits than matter."""
    labels = as_labels(column)
    if column.name == "frequency" or str(column.name).partition(".")[0] == "band":
        return [_NUMBER.sub(lambda number: _hertz_or_share(number[0]), text) for text in labels]
    return [f"{float(text):.6g}" if _LONG_NUMBER.fullmatch(text) else text for text in labels]


def _hertz_or_share(number: str) -> str:
    return frequency_text(float(number)) if float(number) > 1 else f"{100 * float(number):g}%"
