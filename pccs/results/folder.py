"""A study's results folder, as the figures, the page and the commands read it."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pccs.conventions import BoolArray
from pccs.errors import InputError
from pccs.results import headline, pareto, verdicts
from pccs.results.columns import COLUMNS, WIDTHS, describe, metrics_among
from pccs.results.store import read_result
from pccs.results.summary import read_summary, short_labels, summary_path
from pccs.results.values import as_numbers
from pccs.study.document import parse_document
from pccs.study.typed_unit import length_unit
from pccs.units import wavelengths_per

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
        notices = [pareto.transition_notice(self.frame), self.verdict_notice]
        undefined = [name for name in self._asked if name not in self.objectives]
        if undefined and len(self.done):
            notices.append(f"No point has {' or '.join(undefined)}, so the front leaves it out.")
        return [notice for notice in notices if notice]

    @cached_property
    def goals(self) -> dict[str, float]:
        """The limit on each metric, where all points have the same."""
        limits = {name: self._shared(f"optimize.{goal}") for goal, name in headline.GOALS.items()}
        limits |= zip(WIDTHS, limits[WIDTHS[0]] or (), strict=False)
        limits |= dict.fromkeys(headline.margins_among(self.frame.columns), 0.0)
        return {name: limit for name, limit in limits.items() if limit is not None}

    @cached_property
    def main_metrics(self) -> list[str]:
        """The front's metrics, gain, and any other that has a goal or is pushed."""
        asked = [settings.get("optimize") or {} for settings in self.case_settings.values()]
        limited = [
            name
            for goal, name in headline.GOALS.items()
            if f"optimize.{goal}" in self.axes or any(one.get(goal) is not None for one in asked)
        ]
        pushed = [headline.EIRP for one in asked if one.get("objective") == "eirp"]
        limited += [*WIDTHS[1:] * (WIDTHS[0] in limited), *headline.margins_among(self.metrics)]
        names = [*self.objectives, headline.GAIN, *limited, *pushed]
        return headline.figure_metrics(names, self.metrics)

    @cached_property
    def length_unit(self) -> str:
        """The unit in which the study gives its array's lengths, or "" for wavelengths."""
        try:
            return length_unit(parse_document(self.study.get("text", "")))
        except InputError:
            return ""

    def unit_of(self, axis: str) -> tuple[str, float]:
        """Return the study's unit for a swept length, and how many make a wavelength."""
        frequency = self._shared("frequency")
        is_length = describe(axis).units == "wavelengths"
        if (
            is_length
            and frequency
            and self.length_unit
            and as_numbers(self.frame[axis]) is not None
        ):
            return self.length_unit, 1 / wavelengths_per(self.length_unit, frequency)
        return "", 1.0

    def labels(self, axis: str, rows: pd.DataFrame | None = None) -> list[str]:
        """Return the values of a swept setting for reading, with lengths in the study's unit."""
        column = (self.frame if rows is None else rows)[axis]
        (unit, scale), numbers = self.unit_of(axis), as_numbers(column)
        if not unit or numbers is None:
            return short_labels(column)
        return [f"{scale * x:.6g} {unit}" if x == x else "null" for x in numbers]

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
        from pccs.results.design import Design

        path = self.design_path(point)
        if not path.exists():
            raise InputError(
                f"{self.summary}: the design file of point {point} is gone. Run the study again."
            )
        # The store shares a design among studies, whichever unit each was typed in.
        return Design(read_result(path).assign_attrs(length_unit=self.length_unit))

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

    def _shared(self, key: str) -> Any:
        """Return a setting's value if every point has the same, and otherwise None."""
        if any(f"{key}.".startswith(f"{axis}.") for axis in self.axes):
            return None
        found: list[Any] = list(self.case_settings.values())
        for step in key.split("."):
            found = [(settings or {}).get(step) for settings in found]
        return found[0] if found.count(found[0]) == len(found) else None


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
