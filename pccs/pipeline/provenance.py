"""What a run saves about itself in `study.json`."""

import platform
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import pccs
from pccs.pipeline.fingerprint import stage_code_hash
from pccs.pipeline.plan import Plan
from pccs.study.sections.fields import Section, holds_sections
from pccs.study.slices import STAGES


def provenance(plan: Plan) -> dict[str, Any]:
    study = plan.study
    first_of_case = {point.case: point.settings for point in reversed(study.points)}
    varying: dict[str, set[str]] = {point.case: set() for point in study.points}
    for point in study.points:
        varying[point.case].update(_differences(first_of_case[point.case], point.settings))
    return {
        "name": study.name,
        "file": str(study.absolute_path),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": _versions(),
        "platform": platform.platform(),
        "code": {stage: stage_code_hash(stage) for stage in STAGES},
        "inputs": {str(path): f"sha256:{found}" for path, found in plan.inputs.items()},
        "text": study.text,
        "axes": study.axes,
        "cases": study.cases,
        "sampled": study.sampled,
        "settings": study.points[0].settings.model_dump(mode="json"),
        "case_settings": {
            name: first_of_case[name].model_dump(mode="json") for name in study.cases
        },
        "varying": {case: sorted(keys) for case, keys in varying.items()},
        "points": [
            {
                "case": point.case,
                "values": point.values,
                "method": point.settings.optimize.method,
                "keys": dict(zip(STAGES, keys, strict=False)),
            }
            for point, keys in zip(study.points, plan.keys, strict=True)
        ],
    }


def _differences(first: Any, other: Any, key: str = "") -> Iterator[str]:
    """Yield the dotted keys that both have, with different values."""
    if first is None or other is None:
        return
    if isinstance(first, Section):
        for name in type(first).model_fields:
            value, match = getattr(first, name), getattr(other, name)
            if value is not match:  # Points share most values, and comparing them is slow.
                yield from _differences(value, match, f"{key}.{name}".lstrip("."))
    elif key == "modes":
        for name in first.keys() & other.keys():
            yield from _differences(first[name], other[name], f"modes.{name}")
    elif holds_sections(first):
        for number, (item, match) in enumerate(zip(first, other, strict=False)):
            yield from _differences(item, match, f"{key}[{number}]")
    elif first != other:
        yield key


def _versions() -> dict[str, str]:
    versions = {"pccs": pccs.__version__, "python": platform.python_version()}
    for requirement in metadata.requires("pccs") or ():
        if "extra ==" not in requirement:
            name = re.split(r"[^\w.-]", requirement)[0]
            try:
                versions[name] = metadata.version(name)
            except metadata.PackageNotFoundError:
                continue
    return versions
