"""From a study file to its validated points."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pccs import limits
from pccs.errors import InputError
from pccs.study import overrides, sweep
from pccs.study.document import has_control_characters, parse_document, read_text
from pccs.study.modes import typed_modes
from pccs.study.overrides import STUDY_KEYS, Overrides, Tree
from pccs.study.schema import Settings
from pccs.study.sweep import Axis
from pccs.study.validation import parse_settings

_MAX_VALUES_IN_ALL_POINTS = 50 * limits.MAX_STUDY_VALUES


@dataclass(frozen=True)
class Point:
    """One design of a study."""

    case: str
    values: dict[str, Any]
    """The swept settings by dotted name, as the summary shows them."""
    settings: Settings

    @property
    def label(self) -> str:
        return _label(self.case, self.values)


@dataclass(frozen=True)
class Study:
    path: Path
    """As the user typed it, for messages."""
    absolute_path: Path
    text: str
    name: str
    cases: list[str]
    axes: list[str]
    sampled: bool
    points: list[Point]
    notes: list[str]


def read_study(path: Path, text: str | None = None) -> Study:
    """Read a study, or `text` as if it stood at `path`, and validate every point.

    Errors start with the path.
    """
    text, is_assumed = read_text(path) if text is None else (text, False)
    try:
        document = parse_document(text)
        name = _name(document.get("name"), path)
        typed = {key: value for key, value in document.items() if key not in STUDY_KEYS}
        base = overrides.apply({}, overrides.flatten(typed))
        cases = sweep.read_cases(document.get("cases"))
        axes = sweep.read_axes(document.get("sweep"), document.get("sobol"), cases)
        _check_bulk(base, cases, axes)
        points, notes = _expand(base, cases or {"": {}}, axes, path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if is_assumed and not str(document).isascii():
        notes.append(
            "The study is not in UTF-8, so its letters were read as Windows-1252. If a name looks "
            "wrong, save the file as UTF-8."
        )
    names = [axis.name for axis in axes]
    sampled = any(axis.sampled for axis in axes)
    return Study(path, path.absolute(), text, name, list(cases), names, sampled, points, notes)


def _name(typed: Any, path: Path) -> str:
    """Return the name of the study's folder, which must stay inside the output folder."""
    name = path.stem if typed is None else typed
    if not isinstance(name, str):
        raise InputError("name must be text, such as `name: demo`.")
    if has_control_characters(name) or any(character in name for character in "/\\{}"):
        rule = "cannot hold /, \\, braces or control characters"
    elif not name or name != name.strip() or name.startswith("."):
        rule = "cannot be empty, start with a dot, or start or end with a space"
    elif name.lower() == "store":
        rule = "that one holds the results that studies share"
    elif len(name.encode()) > 200:
        rule = "cannot be longer than 200 bytes"
    else:
        return name
    raise InputError(
        f"name is {name!r:.60}, but it names a folder, and {rule}. Set another `name`."
    )


def _size(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 1
    return sum(map(_size, value.values() if isinstance(value, dict) else value))


def _check_bulk(base: Tree, cases: dict[str, Overrides], axes: list[Axis]) -> None:
    each = _size(base) + _size(cases) / max(len(cases), 1)
    each += sum(_size(axis.values) / len(axis.values) for axis in axes)
    if (count := sweep.count_points(axes, cases)) * each > _MAX_VALUES_IN_ALL_POINTS:
        raise InputError(
            f"sweep makes {count:,} points of {each:,.0f} values each, over the limit of "
            f"{_MAX_VALUES_IN_ALL_POINTS:,} in all. Shorten the lists, or split the study."
        )


def _expand(
    base: Tree, cases: dict[str, Overrides], axes: list[Axis], folder: Path
) -> tuple[list[Point], list[str]]:
    points: list[Point] = []
    idle: dict[str, set[str]] = {}
    used: set[str] = set()
    for case, own in cases.items():
        seen: dict[tuple[Any, ...], dict[str, int]] = {}
        for chosen, tree in _variations(base, case, own, axes):
            point = _point(case, tree, axes, chosen, folder, base)
            _check_distinct(point, axes, chosen, seen)
            points.append(point)
            used.update(chosen)
            for name in point.values.keys() - chosen.keys():
                idle.setdefault(name, set()).add(case)
    for axis in axes:
        if axis.name not in used:
            raise InputError(
                f"{axis.place} applies to no point, because the study chooses another layout, "
                "shape or kind. Remove it."
            )
    notes = [
        f"{name} is not swept for the points that have no such setting"
        + (f" (case {', '.join(sorted(names))})." if any(names) else ".")
        for name, names in sorted(idle.items())
    ]
    return points, notes


def _variations(
    base: Tree, case: str, own: Overrides, axes: list[Axis]
) -> Iterator[tuple[dict[str, int], Tree]]:
    """Yield a case's points: the index into each axis that applies, and the typed settings."""
    seen = set()
    try:
        inherited = overrides.apply(base, own)
        for indices in sweep.combinations_of(axes):
            picks = list(zip(axes, indices, strict=True))
            # Variants are chosen first, since they decide which other keys exist.
            choices = _merged([pick for pick in picks if pick[0].chooses_variant])
            selected = overrides.apply(inherited, choices)
            picks = [pick for pick in picks if overrides.applies(pick[0].key, selected)]
            chosen = {axis.name: index for axis, index in picks}
            if (identity := tuple(chosen.items())) not in seen:
                seen.add(identity)
                yield chosen, overrides.apply(inherited, _merged(picks))
    except InputError as error:
        raise InputError(f"{error} (case {case})" if case else str(error)) from None


def _merged(picks: list[tuple[Axis, int]]) -> Overrides:
    return {key: value for axis, index in picks for key, value in axis.overrides(index).items()}


def _point(
    case: str, tree: Tree, axes: list[Axis], chosen: dict[str, int], folder: Path, base: Tree
) -> Point:
    try:
        settings = parse_settings(tree, folder)
    except InputError as error:
        typed = {axis.name: axis.values[chosen[axis.name]] for axis in axes if axis.name in chosen}
        if _fails_alike(base, folder, error):
            raise
        raise InputError(f"{error} ({_label(case, typed)})") from None
    values: dict[str, Any] = dict.fromkeys(axis.name for axis in axes)
    for axis in (axis for axis in axes if axis.name in chosen):
        values[axis.name] = axis.cell(chosen[axis.name], _heir(axis, tree, settings))
    return Point(case, values, settings)


def _heir(axis: Axis, tree: Tree, settings: Settings) -> Settings:
    """Return the settings that show a swept value: of a target, the first mode's to inherit it."""
    if not settings.modes or axis.key[0] != "target":
        return settings
    for name, mode in typed_modes(tree).items():
        if overrides.value_at(mode, axis.key) == overrides.value_at(tree, axis.key):
            return settings.of_mode(name)
    raise InputError(f"{axis.place} reaches no mode, since each sets its own. Sweep one of theirs.")


def _fails_alike(base: Tree, folder: Path, error: InputError) -> bool:
    try:
        parse_settings(base, folder)
    except InputError as own:
        return str(own) == str(error)
    return False


def _check_distinct(
    point: Point,
    axes: list[Axis],
    chosen: dict[str, int],
    seen: dict[tuple[Any, ...], dict[str, int]],
) -> None:
    earlier = seen.setdefault(tuple(point.values.values()), chosen)
    for axis in axes if earlier is not chosen else ():
        first, second = earlier.get(axis.name), chosen.get(axis.name)
        if first is not None and second is not None and first != second and not axis.sampled:
            raise InputError(f"{axis.place} has {point.values[axis.name]} twice. Remove one.")


def _label(case: str, values: dict[str, Any]) -> str:
    parts = [f"case {case}"] if case else []
    for name, value in values.items():
        if value is not None:
            parts.append(
                f"{name} = {value if isinstance(value, str) else sweep.as_text(value):.60}"
            )
    return ", ".join(parts) or "the only point"
