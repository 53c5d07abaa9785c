"""Every figure of merit of a design, as the summary names them."""

import re

import numpy as np

from pccs.conventions import ComplexArray, Numbers, to_db
from pccs.metrics.integrals import synthesis_error
from pccs.metrics.survey import Survey, survey_of
from pccs.radiation import ring_model
from pccs.radiation.fed_array import FedArray
from pccs.radiation.model import ArrayModel
from pccs.radiation.shared_pattern import SharedPattern
from pccs.radiation.sums import direct_sum
from pccs.targets.target import NULL, Target

Metrics = dict[str, float]

# How much more drive than the sampled array a design may waste.
# Moved elements may each have twice the area of the least spacing.
_WASTE_OF_MOVED_DB = 3.0
MORE_WASTE_DB = 2.0


def current_metrics(currents: Numbers) -> Metrics:
    magnitudes = np.abs(currents[currents != 0])
    return {"drr": float(magnitudes.max() / magnitudes.min()), "n_elements": len(magnitudes)}


def mask_metrics(survey: Survey) -> Metrics:
    figures = {"mask_sll_db": survey.mask_sll_db, "mask_ripple_db": survey.mask_ripple_db}
    for keep_out in survey.target.keep_outs:
        figures[keep_out_column(keep_out.name)] = survey.keep_out_db(keep_out)
    return figures


def keep_out_column(name: str) -> str:
    return "null_depth_db" if name == NULL else f"keep_out_{name}_db"


def paper_metrics(survey: Survey) -> Metrics:
    return {"sll_db": survey.sll_db, "ripple_db": survey.ripple_db}


def gain_metrics(survey: Survey, element_power: float, full_scale: float = 1.0) -> Metrics:
    """Return directivity, gain and EIRP. A wave of `full_scale` takes `element_power` watts."""
    waves = survey.field.model.amplifier_waves(survey.field.currents) / full_scale
    watts = element_power * np.vdot(waves, waves).real
    powers = {
        "directivity_dbi": survey.mean_power,
        "gain_dbi": survey.drive_power,
        "eirp_dbw": survey.drive_power / watts,
    }
    return {
        prefix + name: float(to_db(field / np.sqrt(power)))
        for name, power in powers.items()
        for prefix, field in (("", survey.peak[2]), ("min_core_", survey.lowest_in_core))
    }


def horn_metrics(model: ArrayModel) -> Metrics:
    """Return the share of a horn's power that the working elements take, and how evenly they do."""
    if not (isinstance(model, FedArray) and model.is_space_fed):
        return {}
    sizes = np.abs(model.illumination[model.sites.live])
    caught = float(sizes @ sizes)
    taper = float(sizes.sum()) ** 2 / max(len(sizes) * caught, 1e-300)
    return {"spillover_efficiency": caught, "taper_efficiency": taper}


def waste_db(model: ArrayModel, currents: Numbers) -> float:
    """Return the power that reaches the elements over the power that they radiate.

    Above 0, that is directivity less gain, apart from a horn's spillover and its cells' loss.
    """
    radiator, waves = model.radiator, model.waves(currents)
    return float(to_db(radiator.drive_power(waves) / max(radiator.mean_power(waves), 1e-300)) / 2)


def usual_waste_db(model: ArrayModel, start: Numbers, *, moves: bool) -> float:
    """Return the waste that no optimizer is blamed for: that of the sampled array.

    Elements that move have no layout to compare with, and have the gain of the least spacing.
    """
    return _WASTE_OF_MOVED_DB if moves else max(waste_db(model, start), 0)


def design_metrics(survey: Survey, resolution: float = 1) -> Metrics:
    """Return the figures that are taken only once, at the centre frequency and unsteered."""
    sites, currents = survey.field.model.sites, survey.field.currents
    waves = survey.field.model.waves(currents)
    at_peak = direct_sum(sites, waves, np.array(survey.peak[:1]), np.array(survey.peak[1:2]))[0]
    live = sites.where(sites.live)
    return {
        "synthesis_error": synthesis_error(survey, resolution),
        **current_metrics(currents),
        "min_spacing": float(live.neighbour_distances().min()) if len(live) > 1 else np.nan,
        "sensitivity_db": float(to_db(np.linalg.norm(waves)) - to_db(at_peak)),
    }


def model_survey(model: SharedPattern, currents: ComplexArray, target: Target) -> Survey:
    """Return the survey of what the ring model predicts, for one current a ring."""
    rings = model.sites.rings
    assert rings is not None
    sites, dense = ring_model.modelled_array(rings, currents, target.center, target.reach)
    return survey_of(model.moved(sites), dense, target)


def ring_model_metrics(model: SharedPattern, currents: ComplexArray, target: Target) -> Metrics:
    """Return the model's figures: NaN where the elements of a ring do not share one current."""
    assert model.sites.rings is not None
    shared = ring_model.ring_currents(model.sites.rings, currents, target.center)
    if shared is None:
        figures = dict.fromkeys(("sll_db", "ripple_db", "synthesis_error"), np.nan)
    else:
        survey = model_survey(model, shared, target)
        figures = paper_metrics(survey) | {"synthesis_error": synthesis_error(survey)}
    return {f"ring_model_{name}": value for name, value in figures.items()}


def is_better_higher(name: str) -> bool:
    return is_gain(name) or bool(re.fullmatch(r"(?s)([a-z]+_)?envelope_.*_margin_db", name))


def is_gain(name: str) -> bool:
    """Return whether a column is a gain, a directivity or an EIRP."""
    return name.endswith(("_dbi", "_dbw"))


def worst(figures: list[Metrics]) -> Metrics:
    """Return the worst value of each figure: the lowest gain or margin, and else the highest."""

    def pick(name: str) -> np.ufunc:
        # A ripple that is left empty may be a null, and so must not be passed over.
        return np.fmin if is_better_higher(name) else np.maximum if name == "ripple_db" else np.fmax

    names = dict.fromkeys(name for row in figures for name in row)
    return {n: float(pick(n).reduce([row[n] for row in figures if n in row])) for n in names}
