"""The figures that need a pattern for each port, or the S matrix."""

from collections.abc import Iterator

import numpy as np

from pccs.conventions import FloatArray, Numbers, to_db
from pccs.metrics.survey import Survey
from pccs.radiation.embedded import EmbeddedPatterns
from pccs.radiation.model import ArrayModel
from pccs.targets.target import Target

# The ratio of two patterns varies no faster than they do, where the lower one is flat.
_SAMPLES_A_LOBE = 8
_MOST_SAMPLES_ACROSS = 64
_NOTABLE_GAIN_DB = 0.2


def coupling_metrics(survey: Survey) -> dict[str, float]:
    """Return those figures that the survey's model can give."""
    model, waves = survey.field.model.radiator, survey.field.model.waves(survey.field.currents)
    figures = {}
    if isinstance(model, EmbeddedPatterns) and model.has_cross_polar:
        figures["max_cross_polar_db"] = _cross_polar_db(model, waves, survey)
    if model.scattering is not None:
        worst = np.nanmax(model.scattering.active_reflection(waves))
        figures["max_active_reflection_db"] = float(to_db(worst))
        accepted = max(model.scattering.accepted_share(waves), 1e-20)
        figures["mismatch_loss_db"] = float(-10 * np.log10(accepted)) + 0.0
    return figures


def on_mismatch(figures: dict[str, float]) -> Iterator[str]:
    """Name a gain that would need more power than the S matrix lets in."""
    most_dbi = figures["directivity_dbi"] - figures.get("mismatch_loss_db", -np.inf)
    if figures["gain_dbi"] > most_dbi + _NOTABLE_GAIN_DB:
        yield (
            f"gain_dbi is {figures['gain_dbi']:.1f}, but the S matrix leaves at most "
            f"{most_dbi:.1f} dBi of realized gain: gain and EIRP do not count all of the mismatch."
        )


def core_samples(model: ArrayModel, target: Target) -> tuple[FloatArray, FloatArray]:
    """Return close directions in each beam's core, and closer ones along its edge."""
    step = 1 / (_SAMPLES_A_LOBE * np.maximum(model.sites.span, 2))
    directions = target.core_samples((step[0], step[1]), _MOST_SAMPLES_ACROSS)
    return directions.real, directions.imag


def _cross_polar_db(model: EmbeddedPatterns, waves: Numbers, survey: Survey) -> float:
    """Return the highest ratio of cross-polar to co-polar field in any direction of the cores."""
    u, v = core_samples(model, survey.target)
    # Where the core dips, the ratio peaks more sharply than the samples follow.
    for points in survey.core_points:
        u, v = np.r_[u, points.u], np.r_[v, points.v]
    co, cross = to_db(model.polarized_rows(u, v) @ waves)
    return float(np.max(cross - co))
