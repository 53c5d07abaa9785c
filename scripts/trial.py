"""What the fault checks share: a command for their study, and the comparison of two tables."""

import sys
from pathlib import Path

import pandas as pd

STUDY = Path(__file__).with_name("study.yaml")


def command(out: Path, *options: str) -> list[str]:
    return [sys.executable, "-m", "pccs", "run", str(STUDY), "--out", str(out), *options]


def assert_same_table(first: Path, second: Path) -> int:
    """Compare every cell but the timings exactly, and return the number of rows."""
    one, other = (pd.read_csv(out / "check" / "summary.csv") for out in (first, second))
    assert (one.status == "ok").all()
    pd.testing.assert_frame_equal(
        one.drop(columns="seconds"), other.drop(columns="seconds"), check_exact=True
    )
    return len(one)
