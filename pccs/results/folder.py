"""A study's results folder, as the figures, the page and the commands read it."""

import json
import os
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pccs.conventions import BoolArray
from pccs.errors import InputError
from pccs.results import headline, pareto, verdicts
from pccs.results.columns import COLUMNS, WIDTHS, label, metrics_among
from pccs.results.store import Store, read_result
from pccs.results.summary import read_summary, summary_path
from pccs.results.tables import short_labels
from pccs.results.values import UNSET, as_cell, is_missing
from pccs.study.document import parse_document
from pccs.study.overrides import Key, overlap, split_key, value_at
from pccs.study.typed_unit import in_unit, length_unit, swept_unit

if TYPE_CHECKING:
    from pccs.results.design import Design


class Results:
    """A summary, with what study.json says of it. The summary alone is enough."""

    def __init__(self, path: Path | str) -> None:
        self.summary = summary_path(Path(path))
        self.folder = self.summary.parent
        self.frame = read_summary(self.summary)
        self.frame.index = pd.Index(self.frame["point"].to_numpy(int))
        self.study = _read_study(self.folder / "study.json")
        self.name: str = self.study.get("name") or self.folder.resolve().name
        self.output: dict[str, Any] = self.study.get("settings", {}).get("output") or {}
        typed = self.study.get("axes", [n for n in self.frame if n not in COLUMNS])
        self.axes: list[str] = [n for n in typed if n in self.frame and not metrics_among([n])]
        self.cases: list[str] = [case for case in self.frame["case"].unique() if case]
        self.is_ok: BoolArray = (self.frame["status"] == "ok").to_numpy()
        by_case = self.study.get("case_settings") or {"": self.study.get("settings", {})}
        self.case_settings: dict[str, dict[str, Any]] = by_case
        self.verdict_notice = None
        if "mask_met" not in self.frame:
            met = verdicts.inferred(self.frame, self._has_goals(), self.goals)
            self.frame.insert(list(self.frame).index("goals_met") + 1, "mask_met", met)
            self.verdict_notice = verdicts.INFERRED if met.any() else None
        self.done = self.frame[self.is_ok]
        self.metrics = [n for n in metrics_among(self.frame.columns) if self.done[n].notna().any()]
        self._asked: list[str] = list(self.output.get("pareto") or ())
        self.objectives = headline.present(self._asked or pareto.DEFAULT_METRICS, self.metrics)

    @cached_property
    def front(self) -> BoolArray:
        return pareto.on_front(self.frame, self.objectives)

    @cached_property
    def notable(self) -> dict[int, list[str]]:
        return pareto.notable_points(self.frame, self.objectives)

    @cached_property
    def notices(self) -> list[str]:
        """What a reader must know before comparing the points."""
        notices = [self.transition_notice(self.frame), self.verdict_notice]
        undefined = [name for name in self._asked if name not in self.objectives]
        if undefined and len(self.done):
            notices.append(f"No point has {' or '.join(undefined)}, so the front leaves it out.")
        return [notice for notice in notices if notice]

    @cached_property
    def goals(self) -> dict[str, float]:
        """The limit on each metric, where all points and all their modes have the same."""
        limits = {name: self._shared("optimize", goal) for goal, name in headline.GOALS.items()}
        limits |= zip(WIDTHS, limits[WIDTHS[0]] or (), strict=False)
        limits |= dict.fromkeys(headline.margins_among(self.frame.columns), 0.0)
        return {name: limit for name, limit in limits.items() if limit is not None}

    @cached_property
    def main_metrics(self) -> list[str]:
        """The front's metrics, gain, and any other that has a goal or is pushed."""
        limited = [
            name
            for goal, name in headline.GOALS.items()
            if any(axis.endswith(f"optimize.{goal}") for axis in self.axes)
            or any(limit is not None for limit in self._in_force("optimize", goal).values())
        ]
        pushed = [headline.EIRP] * ("eirp" in self._in_force("optimize", "objective").values())
        limited += [*WIDTHS[1:] * (WIDTHS[0] in limited), *headline.margins_among(self.metrics)]
        names = [*self.objectives, headline.GAIN, headline.COVERAGE, *limited, *pushed]
        return headline.figure_metrics(names, self.metrics)

    @cached_property
    def document(self) -> dict[str, Any]:
        """The study as it was typed."""
        try:
            return parse_document(self.study.get("text", ""))
        except InputError:
            return {}

    @cached_property
    def in_typed_units(self) -> dict[str, tuple[str, pd.Series]]:
        """The unit and the values of each swept setting that the summary has in another unit."""
        frame, found = self.frame, {}
        by_case = {case: own.get("frequency") for case, own in self.case_settings.items()}
        hertz = frame.get("frequency", [by_case.get(c, by_case.get("")) for c in frame["case"]])
        for axis in self.axes:
            if unit := swept_unit(self.document, axis):
                pairs = zip(frame[axis], hertz, strict=True)
                with suppress(ValueError):
                    cells = [as_cell(_converted(axis, cell, unit, at)) for cell, at in pairs]
                    found[axis] = unit, pd.Series(cells, frame.index, name=axis)
        return found

    @cached_property
    def readable(self) -> pd.DataFrame:
        """The summary for a table, in which those settings are text with their units."""
        return self.frame.assign(**{axis: self.labels(axis) for axis in self.in_typed_units})

    def typed(self, name: str) -> tuple[str, pd.Series]:
        """Return a column in its typed unit. The unit is "" if that is the summary's own."""
        return self.in_typed_units.get(name) or ("", self.frame[name])

    def title(self, name: str) -> str:
        """Return the title of an axis that shows such a column."""
        unit = self.typed(name)[0]
        return f"{name} ({unit})" if unit else name if name == "frequency" else label(name)

    def labels(self, axis: str, rows: pd.DataFrame | None = None) -> list[str]:
        """Return the values of a swept setting for reading."""
        unit, column = self.typed(axis)
        labels = short_labels(column if rows is None else column[rows.index])
        return [text if text == UNSET else f"{text} {unit}".strip() for text in labels]

    def transition_notice(self, compared: pd.DataFrame) -> str | None:
        """Return a caution on unequal transitions, unless the study says where sidelobes begin."""
        targets = [target or {} for target in self._in_force("target").values()]
        has_edges = (
            all(beam.get("edge") is not None for beam in target.get("beams") or [target])
            for target in targets
        )
        if all(has_edges) or self._shared("target", "transition") is not None:
            return None
        return pareto.transition_notice(compared)

    def caption(self, point: int) -> str:
        """Return the point's number, case and swept settings."""
        row = self.row(point)
        parts = [f"point {point}", *(f"case {case}" for case in row["case"] if case)]
        return ", ".join(parts + [f"{axis} = {self.labels(axis, row)[0]}" for axis in self.axes])

    def row(self, point: int) -> pd.DataFrame:
        if point not in self.frame.index:
            raise InputError(
                f"{self.summary} has no point {point}. Give a number from its `point` column, "
                f"{self.frame.index.min()} to {self.frame.index.max()}."
            )
        return self.frame.loc[[point]]

    def design_path(self, point: int) -> Path:
        row = self.row(point).iloc[0]
        if row["status"] != "ok":
            raise InputError(
                f"{self.summary}: point {point} failed, and so has no design. "
                "See its `message`, or choose another."
            )
        path = self.folder / row["design"]
        # Without its "..", unless a link makes that another file.
        plain = Path(os.path.normpath(path))
        return plain if plain.resolve() == path.resolve() else path

    def design(self, point: int) -> "Design":
        """Return a point's design, with its figures as built if the store has those."""
        from pccs.formats.modes import with_metrics_of
        from pccs.results.design import Design

        path = self.design_path(point)
        if not path.exists():
            raise InputError(
                f"{self.summary}: the design file of point {point} is gone. Run the study again."
            )
        data = read_result(path)
        key = value_at(self.study, ("points", str(point), "keys", "tolerance"))
        if key and (store := Store(self.folder / "..")).has("tolerance", key):
            data = with_metrics_of(data, store.read("tolerance", key))
        # The store shares a design among studies, whichever unit each was typed in.
        return Design(data.assign_attrs(length_unit=length_unit(self.document)))

    def _has_goals(self) -> pd.Series:
        """Return which points have a goal. Without their settings, those that were optimized do."""
        frame = self.frame
        if not self.study.get("settings"):
            return frame["method"] != "none"
        stated = pd.DataFrame(index=frame.index)
        for goal in headline.GOALS:
            by_case = {
                case: (settings.get("optimize") or {}).get(goal)
                for case, settings in self.case_settings.items()
            }
            typed = [by_case.get(case, by_case.get("")) for case in frame["case"]]
            stated[goal] = frame.get(f"optimize.{goal}", typed)
        zones = frame.filter(regex=r"^(keep_out_|null_depth_db|envelope_)")
        return stated.notna().any(axis=1) | zones.notna().any(axis=1)

    def _in_force(self, *key: str) -> dict[tuple[str, Key], Any]:
        """Return a setting's value in each case and mode, by the case and the key that it has."""
        found = {}
        for case, settings in self.case_settings.items():
            modes = settings.get("modes") or {}
            own = [name for name, mode in modes.items() if key[-1] in value_at(mode, key[:-1])]
            for place in [("modes", name, *key) for name in own] or [key]:
                found[case, place] = value_at(settings, place)
        return found

    def _shared(self, *key: str) -> Any:
        """Return a setting's value if every point and mode has the same, and otherwise None."""
        found = self._in_force(*key)
        places = {key, *(place for _, place in found)}
        if any(overlap(split_key(axis), place) for axis in self.axes for place in places):
            return None
        values = list(found.values())
        return values[0] if values.count(values[0]) == len(values) else None


def _converted(axis: str, cell: Any, unit: str, frequency: float | None) -> Any:
    """Return a number, or a list of them, in a unit. Raises ValueError for anything else."""
    cell = json.loads(cell) if isinstance(cell, str) and cell.startswith("[") else cell
    if isinstance(cell, list):
        return [_converted(axis, item, unit, frequency) for item in cell]
    if isinstance(cell, str | dict):
        raise ValueError(f"{axis} is not a number.")
    return None if is_missing(cell) else in_unit(axis, float(cell), unit, frequency)


def _read_study(path: Path) -> dict[str, Any]:
    try:
        study = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError):
        study = None
    if not isinstance(study, dict):
        raise InputError(f"{path} is damaged. Delete it and run the study again.")
    return study
