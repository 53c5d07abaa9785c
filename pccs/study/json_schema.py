"""JSON Schema of a study file, for editors. It is looser than validation, never stricter."""

import json
from collections.abc import Iterator
from typing import Any

from pccs import limits
from pccs.study.overrides import Key, dotted, setting_at
from pccs.study.schema import Settings

Schema = dict[str, Any]

# List items and parts of values, such as target.keep_out.0.level_db or target.center.theta.
_PARTS = (
    r"(\.[0-9]+|\[[0-9]+\])(\.|$)|\.(subarray|time_delay)\.file$|^modes\."
    r"|\.(center|edge|columns|variables|pointing|features|facing)\."
)


def study_schema() -> Schema:
    schema = Settings.model_json_schema()
    definitions = schema["$defs"]
    # A case or a sweep may supply any key, and `null` stands for one that is left out.
    for section in (schema, *definitions.values()):
        section.pop("required", None)
        for name, entry in section["properties"].items():
            notes = {key: entry.pop(key) for key in ("description", "default") if key in entry}
            entry.pop("title", None)
            # A choice may be typed in any case.
            cased = [{"type": "string", "pattern": "[A-Z]"}] * ('"enum"' in json.dumps(entry))
            section["properties"][name] = notes | {"anyOf": [entry, {"type": "null"}, *cased]}
        if section is not schema:
            section["properties"]["replace"] = {
                "type": "boolean",
                "description": "In a case or a sweep: inherit nothing of this section.",
            }
    mode = definitions["ModeSettings"]
    mode["properties"] |= dict(_named(mode, definitions, ("modes", "NAME")))
    mode["properties"] = {k.removeprefix("modes.NAME."): v for k, v in mode["properties"].items()}
    mode |= {"type": ["object", "null"], "patternProperties": {_PARTS: {}}}
    schema["properties"]["modes"]["anyOf"].append({"type": "object", "required": ["replace"]})
    named = dict(_named(schema, definitions))
    bound = {"type": ["number", "string", "array"]}
    definitions["Range"] = _block(
        {
            "from": bound,
            "to": bound,
            "step": {"type": ["number", "string"]},
            "count": {"type": ["integer", "string"], "minimum": 1},
            "log": {"type": "boolean", "description": "Equal ratios in place of equal steps."},
        }
    ) | {"required": ["from", "to"]}
    definitions["Case"] = _block(named, {}) | {"type": ["object", "null"]}
    definitions["Sweep"] = _block(
        {name: _values(name, entry) for name, entry in named.items()}, {"type": ["array", "object"]}
    )
    sobol = {
        "points": {"type": ["integer", "string"], "minimum": 1, "maximum": limits.MAX_POINTS},
        "seed": {"type": "integer", "minimum": 0, "default": 0},
        "ranges": {"$ref": "#/$defs/Sweep"},
    }
    own = {
        "name": {
            "type": ["string", "number"],
            "description": "Names the folder of results. Default: the file's stem.",
        },
        "cases": {
            "type": ["object", "null"],
            "additionalProperties": {"$ref": "#/$defs/Case"},
            "description": "Named overrides, crossed with the sweep.",
        },
        "sweep": {
            "anyOf": [{"$ref": "#/$defs/Sweep"}, {"type": "null"}],
            "description": "Settings and their values. Every combination is a point.",
        },
        "sobol": _block(sobol)
        | {"required": ["points", "ranges"], "description": "Seeded Sobol samples of ranges."},
    }
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "pccs study"}
    return head | _block(own | named, {}) | {"$defs": definitions}


def _block(properties: Schema, parts: Schema | None = None) -> Schema:
    block = {"type": "object", "properties": properties, "additionalProperties": False}
    return block if parts is None else block | {"patternProperties": {_PARTS: parts}}


def _named(section: Schema, definitions: Schema, prefix: Key = ()) -> Iterator[tuple[str, Schema]]:
    """Yield every setting under its dotted name."""
    for name, entry in section["properties"].items():
        if name != "replace":
            key = (*prefix, name)
            yield dotted(key), entry
            if inner := setting_at(key).section:
                yield from _named(definitions[inner.__name__], definitions, key)


def _values(name: str, entry: Schema) -> Schema:
    is_section = setting_at(tuple(name.split("."))).section is not None
    has_parts = is_section or name.endswith(("modes", ".center", ".edge"))
    others = [{"$ref": "#/$defs/Range"}] * (not is_section) + [{"type": "object"}] * has_parts
    listed = {"type": "array", "minItems": 1, "items": {"anyOf": entry["anyOf"]}}
    return {"description": entry.get("description", name), "anyOf": [listed, *others]}
