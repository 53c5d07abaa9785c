"""Which points of a summary meet their goals as a mask, which miss them, and which have none."""

from collections.abc import Mapping

import pandas as pd

from pccs.conventions import BoolArray
from pccs.results.columns import PAPERS_SENSE

NO_GOALS = "no goals"
INFERRED = (
    "This summary has no mask_met, which is therefore inferred from goals_met. That did not judge "
    "pointing, the transition, heights, or frequencies inside a band. Run the study again."
)


def mask_met(frame: pd.DataFrame) -> pd.Series:
    """Return the verdicts, which are missing where a point has no goals or has failed."""
    if "mask_met" in frame:
        return frame["mask_met"]
    return inferred(frame, frame["method"] != "none", {})


def inferred(frame: pd.DataFrame, has_goals: pd.Series, goals: Mapping[str, float]) -> pd.Series:
    """Return the verdicts of a summary that has only `goals_met`. `goals` are limits on columns.

    Goals that were met in the paper's sense count only where the mask figures are known to hold.
    """
    # Where the goals are unknown, the figures that met them are at least as strict.
    at_extrema = {f"mask_{name}": frame[name] for name in ("sll_db", "ripple_db") if name in frame}
    bounds: Mapping[str, float | pd.Series] = goals or at_extrema
    held = [
        frame[column].le(bounds[name])
        for name in ("mask_sll_db", "mask_ripple_db")
        for column in (name, f"band_{name}")
        if name in bounds and column in frame
    ]
    on_mask = pd.concat(held, axis=1).all(axis=1) if held else False
    met = frame["goals_met"] & (~frame["method"].isin(PAPERS_SENSE) | on_mask)
    return met.where((has_goals | ~frame["goals_met"].fillna(True)) & (frame["status"] == "ok"))


def is_met(frame: pd.DataFrame) -> BoolArray:
    return (mask_met(frame) & (frame["status"] == "ok")).to_numpy(bool, na_value=False)


def is_missed(frame: pd.DataFrame) -> BoolArray:
    return (~mask_met(frame) & (frame["status"] == "ok")).to_numpy(bool, na_value=False)


def is_met_at_extrema_only(frame: pd.DataFrame) -> BoolArray:
    return is_missed(frame) & frame["goals_met"].to_numpy(bool, na_value=False)


def in_words(frame: pd.DataFrame, failed: str = "FAILED") -> list[str]:
    return [
        failed if status != "ok" else NO_GOALS if pd.isna(met) else "yes" if met else "no"
        for met, status in zip(mask_met(frame), frame["status"], strict=True)
    ]
