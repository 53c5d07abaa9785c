"""The settings of one design, with their defaults and descriptions.

Validation normalizes: lengths come out in wavelengths, pairs as pairs, paths absolute.
"""

import json
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from pccs import units
from pccs.study.sections import fields as f
from pccs.study.sections.array import ArraySettings
from pccs.study.sections.element import ElementSettings
from pccs.study.sections.fields import KeyProblem, Section
from pccs.study.sections.hardware import HardwareSettings
from pccs.study.sections.mode import ModeSettings
from pccs.study.sections.optimize import OptimizeSettings
from pccs.study.sections.output import OutputSettings
from pccs.study.sections.source import SourceSettings
from pccs.study.sections.target import TargetSettings
from pccs.study.sections.tolerance import ToleranceSettings


def _band(value: Any) -> Any:
    if isinstance(value, list | tuple):
        if len(value) != 2:
            raise ValueError("must be a fraction such as 10%, or [lowest, highest] frequency.")
        return tuple(units.quantity(edge, units.HERTZ) for edge in value)
    width = units.quantity(value, {"%": 0.01})
    if not 0 <= width <= 1:
        raise ValueError(f"is {value}, but it is a fraction of the frequency. Write 10% or 0.1.")
    return width


class Settings(Section):
    """Everything that defines one design."""

    frequency: f.Frequency | None = None
    """Centre frequency. Lengths with units, and exports in metres, need it."""
    band: Annotated[
        float | tuple[float, float] | None,
        BeforeValidator(_band, json_schema_input_type=float | str | list[float | str] | None),
    ] = None
    """Bandwidth as a fraction (`10%`), or the lowest and highest frequency."""
    target: TargetSettings = TargetSettings()
    modes: dict[str, ModeSettings] | None = None
    """Several beams from one array, each under its name. `target` then holds what they share."""
    source: SourceSettings = SourceSettings()
    array: ArraySettings
    element: ElementSettings = ElementSettings()
    optimize: OptimizeSettings = OptimizeSettings()
    hardware: HardwareSettings = HardwareSettings()
    tolerance: ToleranceSettings | None = None
    output: OutputSettings = OutputSettings()

    @property
    def band_edges(self) -> tuple[float, float] | None:
        """The lowest and highest frequency, as ratios to the centre frequency."""
        if isinstance(self.band, tuple) and self.frequency:
            return self.band[0] / self.frequency, self.band[1] / self.frequency
        if isinstance(self.band, float) and self.band:
            return 1 - self.band / 2, 1 + self.band / 2
        return None

    @property
    def ratios(self) -> tuple[float, ...]:
        """The centre frequency and the band's edges, as rising ratios to the centre."""
        return tuple(sorted({1.0, *(self.band_edges or ())}))

    @property
    def objective(self) -> str:
        """What the optimizer pushes. Only `mask` and `annealing` can be told."""
        options = self.optimize
        is_bounded = options.sll_db is not None or self.target.envelopes
        asked = options.objective if options.method in ("mask", "annealing") else None
        return asked or ("gain" if is_bounded else "sidelobes")

    @property
    def n_modes(self) -> int:
        """The number of beams that are designed, with each of a codebook's."""
        return sum(m.steer.count if m.steer else 1 for m in (self.modes or {}).values()) or 1

    @property
    def searches_modes_together(self) -> bool:
        """Whether the modes have more in common than an array that is given."""
        options = self.optimize
        is_thinned = self.hardware.uniform or options.method == "annealing"
        is_chosen = options.asks_for_fewer or options.move_elements or options.share == "amplitudes"
        return options.method in ("mask", "annealing") and (is_thinned or is_chosen)

    def of_mode(self, name: str) -> Self:
        """Return the settings of one mode, unsteered, as those of a design without modes."""
        assert self.modes is not None
        mode, goals = self.modes[name], dict(self.modes[name].optimize)
        if self.optimize.share == "amplitudes":
            ranges = (each.optimize.max_drr for each in self.modes.values())
            goals["max_drr"] = min(filter(None, ranges), default=None)
        # Modes push one figure. The default is gain only if all of them bound their sidelobes.
        is_bounded = (m.optimize.sll_db or m.target.envelopes for m in self.modes.values())
        if self.optimize.objective is None and not all(is_bounded):
            goals["objective"] = "sidelobes"
        if self.optimize.min_yield is not None:
            # An array must serve every mode, so each may fail on only its share of them.
            goals["min_yield"] = 1 - (1 - self.optimize.min_yield) / self.n_modes
        options = self.optimize.model_copy(update=goals)
        return self.model_copy(update={"target": mode.target, "optimize": options, "modes": None})

    def with_beam(self, found: str | None) -> Self:
        """Return the settings with a beam that was found, given as JSON, if they state none."""
        if found is None or self.target.has_beam:
            return self
        beam = TargetSettings(**json.loads(found))
        drawn = {key: getattr(beam, key) for key in beam.model_fields_set}
        target = self.target.model_copy(update=drawn)
        return self.model_copy(update={"target": target})

    @model_validator(mode="before")
    @classmethod
    def _default_to_the_ports(cls, data: Any) -> Any:
        """Embedded patterns place the elements, unless `array` does."""
        element = data.get("element") if isinstance(data, dict) else None
        if not isinstance(element, dict) or str(element.get("kind")).strip().lower() != "embedded":
            return data
        array = data.get("array") or {}
        placing = ArraySettings.foreign_keys("ports") | {"layout"}
        if isinstance(array, dict) and all(array.get(key) is None for key in placing):
            return data | {"array": array | {"layout": "ports"}}
        return data

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.target.main_lobe is not None and self.optimize.method != "none":
            raise KeyProblem("target.main_lobe", "needs `optimize.method: none`. Remove it.")
        if self.target.has_beam:
            return self
        key = "target.shape" if self.target.model_fields_set else "target"
        method, kind = self.optimize.method, self.source.kind
        if method != "none":
            user, way = f"`optimize.method: {method}`", "set that to none to measure given currents"
        elif kind in ("transform", "elliott-stern"):
            user, way = f"`source.kind: {kind}`", "give the currents with `source.kind: file`"
        elif self.array.layout == "rings" and self.array.counts == "auto":
            user, way = "`array.counts: auto`", "list the counts"
        else:
            return self
        raise KeyProblem(key, f"is missing, and {user} needs it. Add it, or {way}.")

    @model_validator(mode="after")
    def _check_coupling(self) -> Self:
        element, options = self.element, self.optimize
        is_embedded = element.kind == "embedded"
        if self.array.layout == "ports" and not is_embedded:
            raise KeyProblem("array.layout", "is ports, which needs `element.kind: embedded`.")
        if is_embedded and options.method not in ("mask", "annealing", "none"):
            raise KeyProblem(
                "optimize.method",
                f"is {options.method}, which needs one pattern for all elements, and `element.kind"
                ": embedded` gives each its own. Use mask, or none.",
            )
        if element.is_fixed_in_place and options.move_elements:
            raise KeyProblem(
                "optimize.move_elements",
                f"cannot work with {'embedded patterns' if is_embedded else 'an S matrix'}: "
                "coupling changes when elements move. Move them with a shared pattern first, "
                "then solve the new layout.",
            )
        if options.max_active_reflection_db is not None and not element.is_fixed_in_place:
            raise KeyProblem(
                "optimize.max_active_reflection_db", "needs the S matrix. Add `element.touchstone`."
            )
        has_cross_polar = is_embedded and element.polarization != "total"
        if options.max_cross_polar_db is not None and not has_cross_polar:
            raise KeyProblem(
                "optimize.max_cross_polar_db",
                "needs both polarizations of each port, and one that is wanted. Set "
                "`element.kind: embedded` and `element.polarization`.",
            )
        return self

    @model_validator(mode="after")
    def _check_goals(self) -> Self:
        options = self.optimize
        goals = options.sll_db, options.min_gain_dbi, options.min_eirp_dbw, options.max_beamwidth
        has_goal = self.target.envelopes or any(goal is not None for goal in goals)
        if options.objective == "elements" and not has_goal and not self.modes:
            raise KeyProblem(
                "optimize.objective",
                "is elements, which needs a goal that too few would miss. Add sll_db.",
            )
        errors = self.tolerance
        if options.min_yield is not None and not (errors and errors.has_errors):
            raise KeyProblem(
                "optimize.min_yield", "needs errors to build with. Add `tolerance: {phase_deg: 3}`."
            )
        return self

    @model_validator(mode="after")
    def _check_modes(self) -> Self:
        options = self.optimize
        if options.min_yield and (1 - options.min_yield) / self.n_modes < 0.999e-3:
            raise KeyProblem(
                "optimize.min_yield",
                f"would need each of {self.n_modes:,} modes to pass on over 99.9% of the arrays, "
                "which is the limit. Lower it, or give the goals a margin and read `yield`.",
            )
        if not self.modes or options.method in ("mask", "annealing"):
            return self
        has_range = any(mode.optimize.max_drr for mode in self.modes.values())
        prunes = options.method != "none" and (options.asks_for_fewer or has_range)
        is_fixed = self.hardware.phase_only or self.hardware.uniform
        if prunes or (options.share == "amplitudes" and not is_fixed):
            raise KeyProblem(
                "optimize.method",
                f"is {options.method}, which designs each mode by itself, and so cannot choose the "
                f"{'elements' if prunes else 'amplitudes'} that they share. Use mask.",
            )
        return self

    @model_validator(mode="after")
    def _check_feed(self) -> Self:
        self.hardware.check_feed(self.optimize, self.frequency)
        return self

    @model_validator(mode="after")
    def _check_tilt(self) -> Self:
        if self.array.tilt and self.target.footprints:
            raise KeyProblem(
                "array.tilt", "cannot go with a footprint. Turn the array with target.pointing."
            )
        return self

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if isinstance(self.band, tuple):
            if self.frequency is None:
                raise KeyProblem("band", "lists frequencies, which needs `frequency`. Add it.")
            low, high = (edge / self.frequency for edge in self.band)
            if not (0.25 <= low <= 1 <= high <= 4 and low < high):
                raise KeyProblem("band", "must rise, and hold `frequency` within a factor of 4.")
        return self
