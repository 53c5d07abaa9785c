"""Which settings each stage depends on. A stage's store key hashes its slice and no more."""

from typing import Any

from pccs.study.schema import Settings
from pccs.study.sections.tolerance import ToleranceSettings

STAGES = ("source", "discretize", "optimize", "measure", "tolerance")
# What the search for a yield reads of `tolerance`. It chooses its own number of trials.
_ERRORS = set(ToleranceSettings.model_fields) - {"trials"}
# What turns a source into the controller's first settings. Delays do nothing at the centre.
_FOR_THE_START = {"offsets", "space_feed", "phase_only", "uniform"}


def stages_of(settings: Settings) -> tuple[str, ...]:
    """Return the stages that a point runs. Each reads the result of the one before it."""
    return STAGES if settings.tolerance else STAGES[:-1]


def stage_settings(stage: str, settings: Settings) -> dict[str, Any]:
    """Return what a stage depends on beyond its upstream result. Input files are `Path`s."""
    array = settings.array
    include: dict[str, Any]
    if stage == "source":
        include = {"target": True, "source": True, "array": array.aperture_keys}
        include["frequency"] = array.layout == "file"
    elif stage == "discretize":
        has_table = settings.source.kind == "file" or isinstance(array.subarray, dict)
        include = {"array": True, "frequency": has_table}
        if settings.hardware.offsets or settings.hardware.space_feed:
            include |= {"hardware": _FOR_THE_START, "element": True, "frequency": True}
    elif stage == "optimize":
        include = {"target": True, "element": True, "optimize": True, "hardware": True}
        include["frequency"] = settings.element.kind == "file" or settings.element.is_fixed_in_place
        include["frequency"] |= bool(settings.hardware.feed_keys)
        include["tolerance"] = settings.optimize.min_yield is not None and _ERRORS
    elif stage == "measure":
        include = {"frequency": True, "band": True, "output": {"pattern_samples"}}
    else:
        include = {"tolerance": True}
    if settings.modes and stage in ("source", "optimize"):
        include["modes"] = stage == "optimize" or {"__all__": {"target", "steer"}}
    if array.layout == "ports" and stage == "source":
        include |= {"frequency": True, "element": {"file", "files", "ports"}}
    chosen = settings.model_dump(include={key: part for key, part in include.items() if part})
    if stage == "source":
        del chosen["target"]["envelopes"]
    if stage == "source" and not settings.target.footprints:
        del chosen["target"]["keep_out"]
    if stage == "optimize" or (stage == "discretize" and array.layout == "rings"):
        chosen["band_edges"] = settings.band_edges
    if "modes" in chosen:
        chosen["modes"] = tuple(chosen["modes"].items())  # Their order counts.
    return chosen
