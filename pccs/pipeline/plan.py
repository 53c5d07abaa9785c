"""The results that a study needs, each under a key that hashes all it depends on."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pccs.errors import InputError
from pccs.pipeline.fingerprint import digest, file_hash, stage_code_hash, text_digest
from pccs.results.columns import check_pareto, metrics_of
from pccs.results.store import Store
from pccs.study.reader import Study, read_study
from pccs.study.slices import STAGES, stage_settings, stages_of

if TYPE_CHECKING:
    from pccs.assembly.cost import Estimate


@dataclass(frozen=True)
class Task:
    """One stage's result, which any number of points may share."""

    stage: str
    key: str
    upstream: str | None
    point: int
    """The first point that needs it."""


@dataclass
class Plan:
    study: Study
    store: Store
    keys: list[tuple[str, ...]] = field(default_factory=list)
    """For each point, the key of each of its stages."""
    inputs: dict[Path, str] = field(default_factory=dict)
    """The SHA-256 of each input file."""
    missing: list[Task] = field(default_factory=list)
    estimates: dict[int, "Estimate"] = field(default_factory=dict)

    @property
    def computed(self) -> int:
        """The number of points whose every stage is in the store."""
        missing = {task.key for task in self.missing}
        return sum(missing.isdisjoint(keys) for keys in self.keys)

    @property
    def notes(self) -> list[str]:
        found = (note for estimate in self.estimates.values() for note in estimate.notes)
        return list(dict.fromkeys([*self.study.notes, *found]))

    def arrays(self) -> Iterator[str]:
        """Yield the count and size of each different array among the points that were checked."""
        if not self.estimates:
            return
        from pccs.assembly.array_notes import describe_array

        checked = (self.study.points[index].settings for index in sorted(self.estimates))
        seen = set()
        for settings in {(s.array.model_dump_json(), s.frequency): s for s in checked}.values():
            if (text := describe_array(settings)) not in seen:
                seen.add(text)
                yield text

    def check(self, points: Iterable[int]) -> None:
        """Refuse the study if one of these points cannot be computed, and note their costs."""
        for index in sorted(set(points) - self.estimates.keys()):
            # Imported late, so that a run with nothing to do loads no numerical library.
            from pccs.assembly.check import check

            point = self.study.points[index]
            try:
                self.estimates[index] = check(point.settings)
            except InputError as error:
                where = f" ({point.label})" if len(self.study.points) > 1 else ""
                raise InputError(f"{self.study.path}: {error}{where}") from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Planning leaves no garbage, and the collector would take a fifth of its time to find that."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_collector_paused()
def make_plan(path: Path, out: Path, text: str | None = None) -> Plan:
    """Read a study, find what the store lacks, and check the points that must be computed."""
    plan = Plan(read_study(path, text), Store(out))
    tasks: dict[str, Task] = {}
    hashes: dict[str, str] = {}
    try:
        _check_output(plan.study)
        for index, point in enumerate(plan.study.points):
            keys: list[str] = []
            for stage in stages_of(point.settings):
                upstream = keys[-1] if keys else None
                settings = stage_settings(stage, point.settings)
                if (known := f"{stage} {settings}") not in hashes:
                    own = _hashable(settings, plan.inputs)
                    hashes[known] = digest([stage, own, stage_code_hash(stage)])
                key = text_digest(f"{hashes[known]} {upstream}")
                if key not in tasks:
                    tasks[key] = Task(stage, key, upstream, index)
                keys.append(key)
            plan.keys.append(tuple(keys))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    plan.missing = [task for task in tasks.values() if not plan.store.has(task.stage, task.key)]
    plan.missing.sort(key=lambda task: STAGES.index(task.stage))
    plan.check(task.point for task in plan.missing)
    return plan


def _check_output(study: Study) -> None:
    points = [point.settings for point in study.points]
    for name in ("pareto", "figure_format"):
        if len({getattr(settings.output, name) for settings in points}) > 1:
            raise InputError(
                f"output.{name} differs between points, but holds for the whole study. "
                "Set it once, outside `cases` and `sweep`."
            )
    wanted, reported = points[0].output.pareto, dict[str, None]()
    for settings in points:
        reported |= dict.fromkeys(metrics_of(settings))
        if reported.keys() >= set(wanted):
            break
    check_pareto(wanted, reported)


def _hashable(value: Any, inputs: dict[Path, str]) -> Any:
    """Leave out settings that are not set, and replace a file's path by its contents' hash."""
    if isinstance(value, dict):
        return {k: _hashable(v, inputs) for k, v in value.items() if v is not None}
    if isinstance(value, tuple):
        return [_hashable(item, inputs) for item in value]
    if isinstance(value, Path):
        if value not in inputs:
            inputs[value] = file_hash(value)
        return [inputs[value], value.suffix.lower()]
    return value
