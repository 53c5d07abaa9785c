"""The problems of `benchmarks.consistency`, each with the variants that must agree with it."""

from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import disk
from benchmarks.coupled_dipoles import Dipoles

Sections = dict[str, Any]

# The settings that are a pair along x and y, or along u and v.
_PAIRS = "half_width", "transition", "center", "size", "count", "spacing", "scan", "subarray"


class Case(NamedTuple):
    """`easier` names a setting, and values that make the problem ever easier than it is given.

    `other_layout` is an `array` section with the same aperture, for elements that move.
    """

    sections: Sections
    easier: tuple[str, Sequence[Any]] = ("", ())
    other_layout: Sections | None = None


def changed(sections: Sections, key: str, value: Any) -> Sections:
    sections = inner = deepcopy(sections)
    *path, last = key.split(".")
    for name in path:
        inner = inner.setdefault(name, {})
    inner[last] = value
    return sections


def turned(value: Any, key: str = "") -> Any:
    """Return the same problem with x and y exchanged."""
    if isinstance(value, dict):
        return {name: turned(inner, name) for name, inner in value.items()}
    if isinstance(value, list):
        return value[::-1] if key in _PAIRS else [turned(inner) for inner in value]
    return {"azimuth": "elevation", "elevation": "azimuth"}[value] if key == "difference" else value


def _job(target: Sections, array: Any, more: Sections | None = None, **options: Any) -> Sections:
    array = array if isinstance(array, dict) else {"count": array}
    return {"target": target, "array": array, "optimize": options, **(more or {})}


def _pencil(transition: Any, **more: Any) -> Sections:
    return {"shape": "pencil", "transition": transition, **more}


def _rings(radius: float, spacing: float = 0.5, **more: Any) -> Sections:
    return {"layout": "rings", "radius": radius, "spacing": spacing, "center_element": True, **more}


def _hardware(**settings: Any) -> Sections:
    return {"hardware": settings}


RECTANGLE = {"shape": "rectangle", "half_width": 0.5, "transition": [0.1, 0.2]}
_COS = {"element": {"kind": "cos"}}
_STEERED = disk(0.35, 0.14, center=[0.25, 0.1])
_ELLIPSE = {"shape": "ellipse", "half_width": [0.5, 0.3], "transition": [0.1, 0.13]}
_COSECANT = {"shape": "sector", "azimuth": [5, 35], "edge": 6, "slope": {"kind": "cosecant"}}
_QUIET = {"shape": "disk", "radius": 0.1, "center": [0.7, 0.1], "level_db": -45}
_LINE = {"layout": "line", "count": 32}
_MOVE = {"move_elements": True}
_PHASES, _EQUAL = _hardware(phase_only=True), _hardware(uniform=True)
_COUNT, _THRESHOLD = "optimize.max_elements", "optimize.prune_threshold"
_DRR, _RIPPLE, _BITS = "optimize.max_drr", "optimize.ripple_db", "hardware.phase_bits"

COUNTS = {
    "rectangle, 32 of 200": Case(
        _job(RECTANGLE, [20, 10], ripple_db=0.38, max_elements=32), (_COUNT, [36, 44])
    ),
    "rectangle, 60 of 200": Case(
        _job(RECTANGLE, [20, 10], ripple_db=0.38, max_elements=60), (_COUNT, [64, 80])
    ),
    "disk, 64 of 256": Case(
        _job(disk(0.35, 0.08), 16, ripple_db=1, max_elements=64), ("array.count", [18])
    ),
    "steered disk, 50 of 120": Case(
        _job(_STEERED, [12, 10], _COS, ripple_db=1, max_elements=50), (_RIPPLE, [1.3])
    ),
    "ellipse, 48 of 168, DRR 8": Case(
        _job(_ELLIPSE, [14, 12], ripple_db=0.7, max_elements=48, max_drr=8), (_DRR, [12])
    ),
    "pencil, 60 of 168": Case(
        _job(_pencil([0.11, 0.13]), [14, 12], max_elements=60), (_COUNT, [66])
    ),
    "triangular, 55 of 150": Case(
        _job(
            disk(0.4, 0.12),
            {"layout": "triangular", "size": 7, "spacing": 0.6},
            ripple_db=1,
            max_elements=55,
        ),
        (_COUNT, [60]),
    ),
    "cosecant line, 20 of 32": Case(
        _job(_COSECANT, _LINE, ripple_db=1, max_elements=20), (_COUNT, [21, 22])
    ),
    "rings, 150 elements": Case(
        _job(disk(0.35, 0.08), _rings(5), ripple_db=1, max_elements=150), (_COUNT, [170, 200])
    ),
    "subarrays, 30 of 64": Case(
        _job(
            disk(0.25, 0.09),
            {"count": [16, 8], "subarray": [2, 1]},
            _COS,
            ripple_db=1,
            max_elements=60,
        ),
        (_COUNT, [68]),
    ),
    "keep-out, 70 of 144": Case(
        _job(disk(0.35, 0.12, keep_out=[_QUIET]), 12, ripple_db=1, max_elements=70),
        (_COUNT, [76]),
    ),
}
THRESHOLDS = {
    "rings, threshold 0.08": Case(
        _job(disk(0.35, 0.08), _rings(4, 0.6), ripple_db=1, prune_threshold=0.08),
        ("array.radius", [5, 6]),
    ),
    "rings, threshold 0.06": Case(
        _job(disk(0.3, 0.08), _rings(5), ripple_db=1, prune_threshold=0.06),
        (_THRESHOLD, [0.04, 0.02]),
    ),
    "grid, threshold 0.05": Case(
        _job(_ELLIPSE, [14, 12], ripple_db=1, prune_threshold=0.05), (_THRESHOLD, [0.035, 0.02])
    ),
    "grid, threshold 0.04": Case(
        _job(disk(0.35, 0.1), 12, ripple_db=1, prune_threshold=0.04), ("array.count", [14, 16])
    ),
}
RANGES = {
    "disk, DRR 4": Case(_job(disk(0.3, 0.1), [14, 12], ripple_db=1, max_drr=4), (_DRR, [5, 8])),
    "ellipse, DRR 20": Case(_job(_ELLIPSE, [12, 10], ripple_db=0.5, max_drr=20), (_DRR, [30])),
    "pencil, DRR 3": Case(_job(_pencil([0.1, 0.12]), [14, 12], max_drr=3), (_DRR, [4])),
    "line, DRR 5": Case(_job(_COSECANT, _LINE, ripple_db=1, max_drr=5), (_DRR, [6, 8])),
    "EIRP": Case(
        _job(_ELLIPSE, [12, 10], _COS, ripple_db=1, sll_db=-20, objective="eirp"),
        ("optimize.sll_db", [-18]),
    ),
    "disk, 122 of 144, DRR 11": Case(
        _job(disk(0.44, 0.17, center=[0.15, 0.1]), 12, ripple_db=1, max_elements=122, max_drr=11),
        (_COUNT, [144]),
    ),
}
STEPS = {
    "disk, 4 bits": Case(_job(_STEERED, 12, _hardware(phase_bits=4), ripple_db=1), (_BITS, [5])),
    "disk, 3 bits": Case(
        _job(disk(0.3, 0.1, center=[0.2, 0]), 14, _hardware(phase_bits=3), ripple_db=1.5),
        (_RIPPLE, [2]),
    ),
    "disk, 6 bits and attenuators": Case(
        _job(
            _STEERED,
            [12, 10],
            _hardware(phase_bits=6, attenuator_step_db=1, attenuator_range_db=20),
            ripple_db=1,
        ),
        ("hardware.attenuator_step_db", [0.5]),
    ),
    "pencil, 4 bits": Case(
        _job(_pencil(0.14, center=[0.3, 0.1]), 12, _hardware(phase_bits=4)), (_BITS, [5])
    ),
}
PHASES = {
    "disk, phases only": Case(_job(disk(0.3, 0.12), [16, 14], _PHASES, ripple_db=2)),
    "ellipse, phases only": Case(_job(_ELLIPSE, 14, _PHASES | _COS, ripple_db=2), (_RIPPLE, [2.5])),
    "difference, phases only": Case(
        _job(
            _pencil(0.12, difference="azimuth"),
            {"count": 16, "outline": "circle"},
            _PHASES | _COS | {"source": {"kind": "taylor", "sll_db": -30}},
        )
    ),
    "line, phases only": Case(_job(_COSECANT, _LINE, _PHASES, ripple_db=2), (_RIPPLE, [3])),
}
MOVING = {
    "rectangle, 24 moved": Case(
        _job(RECTANGLE, [20, 10], ripple_db=0.38, max_elements=24, **_MOVE),
        (_COUNT, [26]),
        {"layout": "triangular", "size": [10, 5], "spacing": 0.6},
    ),
    "disk, 30 moved": Case(
        _job(
            disk(0.4, 0.16), {"size": 5, "outline": "circle"}, ripple_db=1, max_elements=30, **_MOVE
        ),
        (_COUNT, [33]),
        {"layout": "rings", "radius": 2.5},
    ),
    "100 equal currents": Case(
        _job(_pencil(0.09), {"layout": "rings", "radius": 4.5}, _EQUAL, max_elements=100, **_MOVE),
        (_COUNT, [110]),
        {"size": 9, "outline": "circle"},
    ),
    "line, 18 moved": Case(
        _job(_pencil(0.045375), {"layout": "line", "count": 30}, max_elements=18, **_MOVE),
        (_COUNT, [19]),
    ),
    "line, 40 equal currents": Case(
        _job(_pencil(0.022), {"layout": "line", "count": 56}, _EQUAL, max_elements=40, **_MOVE),
        ("target.transition", [0.025]),
    ),
}
SCAN_AND_BAND = {
    "pencil, scan 30, 60 of 120": Case(
        _job(_pencil(0.16, scan=[30, 15]), [12, 10], _COS, max_elements=60),
        ("target.scan", [[20, 10]]),
    ),
    "disk, scan 20, DRR 10": Case(
        _job(disk(0.3, 0.14, scan=20), [12, 10], ripple_db=1, max_drr=10), (_DRR, [14])
    ),
    "disk, 10% band, 70 of 144": Case(
        _job(_STEERED, 12, {"band": "10%"}, ripple_db=1, max_elements=70), ("band", ["6%"])
    ),
    "pencil, 10% band, 5 bits": Case(
        _job(_pencil(0.15, center=[0.3, 0]), [12, 10], {"band": "10%"} | _hardware(phase_bits=5))
    ),
}
FREE = {
    "rectangle": Case(_job(RECTANGLE, [20, 10], ripple_db=0.38), (_RIPPLE, [0.5])),
    "disk": Case(_job(disk(0.3, 0.08), 16, ripple_db=0.5), ("target.transition", [0.09])),
    "pencil, deep": Case(_job(_pencil(0.28), 10, _COS), ("target.transition", [0.3, 0.32, 0.36])),
    "irregular": Case(_job(_STEERED, {"size": 6, "jitter": 0.4}, ripple_db=1), (_RIPPLE, [1.3])),
    "disk, for gain": Case(
        _job(_STEERED, [16, 14], _COS, ripple_db=1, sll_db=-28), ("optimize.sll_db", [-25])
    ),
    "pencil, for gain": Case(
        _job({"shape": "pencil"}, [24, 20], sll_db=-28), ("optimize.sll_db", [-25, -20])
    ),
}


def coupled(folder: Path) -> dict[str, Case]:
    """Return problems on 6 x 6 coupled dipoles, whose patterns are written to a folder."""
    files = Dipoles.grid(6, 6).write_ffd(folder, step=5, hertz=(1e9,))
    element = {"kind": "embedded", "files": list(map(str, files)), "phase_reference": "element"}
    more, target = {"element": element, "frequency": "1 GHz"}, disk(0.45, 0.22)
    return {
        "coupled, 24 of 36": Case(
            _job(target, 6, more, ripple_db=1, max_elements=24), (_COUNT, [27])
        ),
        "coupled, 5 bits": Case(
            _job(target, 6, more | _hardware(phase_bits=5), ripple_db=1), (_BITS, [6])
        ),
    }


def cases(folder: Path) -> dict[str, Case]:
    kinds = COUNTS, THRESHOLDS, RANGES, STEPS, PHASES, MOVING, SCAN_AND_BAND, coupled(folder), FREE
    return {name: case for kind in kinds for name, case in kind.items()}
