"""Lays each mode over the settings that it inherits."""

from collections.abc import Mapping
from typing import Any

from pccs.errors import InputError
from pccs.study import overrides
from pccs.study.document import has_control_characters
from pccs.study.overrides import Tree
from pccs.study.sections.optimize import GoalSettings

_LONGEST_NAME = 60


def typed_modes(typed: Mapping[str, Any]) -> dict[str, Tree]:
    """Return each mode's `target`, goals and `steer`, complete with all that it inherits."""
    block, options = typed["modes"], typed.get("optimize")
    if not isinstance(block, dict) or not block:
        raise InputError("modes must name one or more modes: `name: {target: ..., optimize: ...}`.")
    goals = options if isinstance(options, dict) else {}
    inherited = {
        "target": typed.get("target"),
        "optimize": {key: goals[key] for key in goals if key in GoalSettings.model_fields},
    }
    return {_name(name): _merged(str(name), own, inherited) for name, own in block.items()}


def _name(typed: Any) -> str:
    name = str(typed)
    if name != name.strip() or has_control_characters(name) or not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(
            f"modes has the name {name!r:.60}. Use 1 to {_LONGEST_NAME} printable characters."
        )
    return name


def _merged(name: str, own: Any, inherited: Tree) -> Tree:
    if not isinstance(own, dict | None):
        raise InputError(f"modes.{name} must be a block with `target`, `optimize` or `steer`.")
    place = "modes", name
    tree = overrides.apply({"modes": {name: inherited}}, overrides.flatten(own or {}, place))
    return _without_replace(tree["modes"][name])


def _without_replace(block: Any) -> Any:
    if not isinstance(block, dict):
        return block
    return {key: _without_replace(value) for key, value in block.items() if key != "replace"}
