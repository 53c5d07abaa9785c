"""Draws the README's picture from the results of `make run`: `python scripts/readme_figure.py`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pccs
from pccs.conventions import to_db


def main(results: Path) -> None:
    folder = results / "paper-rings"
    files = pd.read_csv(folder / "summary.csv", index_col="case").design
    paper, best = (pccs.open_design(folder / files[case]) for case in ("imls", "best"))
    figure = Figure(figsize=(12.5, 3.7), layout="constrained")
    layout, pattern, cut = figure.subplots(1, 3, width_ratios=[1, 1, 1.45])

    on = best.currents != 0
    dots = layout.scatter(best.x[on], best.y[on], c=to_db(best.currents[on]), s=5, cmap="viridis")
    layout.set(title=f"{on.sum()} elements", xlabel="x (wavelengths)", ylabel="y (wavelengths)")
    figure.colorbar(dots, label="current (dB)", shrink=0.85)

    level = best.dataset.pattern_db
    image = pattern.imshow(level, origin="lower", extent=(-1, 1, -1, 1), vmin=-45, vmax=0)
    pattern.set(title="Their pattern", xlabel="u", ylabel="v")
    figure.colorbar(image, label="level (dB)", shrink=0.85)
    layout.set_aspect("equal")

    s, phi = np.linspace(0, 1, 801), np.linspace(0, np.pi, 1441)[:, None]
    for design, name, colour in ((paper, "imls", "#D55E00"), (best, "mask", "#0072B2")):
        worst = np.abs(design.pattern(s * np.cos(phi), s * np.sin(phi))).max(axis=0)
        label = f"{name}: {design.metrics['sll_db']:.1f} dB"
        cut.plot(s, to_db(worst), color=colour, linewidth=1.2, label=label)
    cut.set(title="Highest level over φ, element by element", xlabel="sin θ", ylabel="level (dB)")
    cut.set(xlim=(0, 1), ylim=(-45, 2))
    cut.grid(alpha=0.3)
    cut.legend(loc="upper right")
    figure.savefig(Path(__file__).parents[1] / "docs" / "rings.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results"))
