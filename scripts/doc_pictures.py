"""Runs the shipped studies and draws docs/pictures: `python -m scripts.doc_pictures [RESULTS]`.

What RESULTS (default: results) already holds is not computed again.
"""

import io
import sys
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from pccs.pipeline.invoke import run_studies
from pccs.report.cuts import cuts_of, main_cut
from pccs.report.elements import Elements
from pccs.report.plots import currents, history, pattern, style
from pccs.report.plots.design import worst_mode
from pccs.report.plots.footprint import earth_panels
from pccs.report.plots.sweeps import draw_pair
from pccs.report.views import Views
from pccs.results.design import Design
from pccs.results.folder import Results
from pccs.results.headline import GAIN
from pccs.results.pareto import best_of_cases
from pccs.results.trends import Trends
from pccs.study.document import parse_document
from scripts import zones_picture

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(ROOT.glob("config/examples/*.yaml"))
# The case that tells most, where that is not the one with the best balance.
CASES = {"paper-rectangle": "best", "wideband": "delays"}
DPI, COLORS = 80, 256


def main(out: Path) -> None:
    default, rectangle = ROOT / "config/config.yaml", ROOT / "config/paper-rectangle.yaml"
    studies = [default, rectangle, *EXAMPLES]
    if not run_studies(studies, out, None, None, []):
        sys.exit(1)
    names = [parse_document(path.read_text("utf-8")).get("name", path.stem) for path in studies]
    results = [Results(out / name) for name in names]
    save(zones_picture.draw(), "zones")
    trends = Trends(results[0])
    save(draw_pair(trends, trends.axes[:2], results[0].objectives), "default")
    for path, study in zip(studies[1:], results[1:], strict=True):
        case = CASES.get(path.stem)
        point = best_of_cases(study.frame, study.objectives)[case] if case else Trends(study).point
        which = f"case {case}" if case else study.caption(point).partition(", ")[2]
        title = f"{study.name}: {which}" if which else study.name
        save(compact(study.design(point), title), path.stem)


def compact(design: Design, title: str) -> Figure:
    """Return the elements, the pattern, and the cut that crosses most of the core."""
    design, title = worst_mode(design, title)
    views, elements, figures = Views(design), Elements(design), design.metrics
    cut, draws = main_cut(cuts_of(views)), [partial(currents.draw_amplitude, elements)]
    if len(views.level_by_count) > 1:
        draws.append(partial(history.draw_count, views))
    elif design.outlines:
        draws.append(partial(on_earth, design))
    elif not design.target.is_line:
        draws.append(partial(pattern.draw_map, views))
    panels = [*map(style.Panel, draws), style.Panel(partial(pattern.draw_cut, views, cut), 1)]
    level, ripple, gain = (figures[n] for n in ("mask_sll_db", "mask_ripple_db", GAIN))
    shaped = f"ripple {ripple:.2f} dB, lowest core " * bool(design.target.core.length)
    line = (
        f"{figures['n_elements']} elements; sidelobes {level:.1f} dB, {shaped}gain {gain:.1f} dBi."
    )
    return style.sheet(title, [panels], style.width_for(3) + 1, lines=[line])


def on_earth(design: Design, axes: Axes) -> None:
    earth_panels(design)[0].draw(axes)
    axes.get_legend().remove()
    axes.set_title("Directivity")


def save(figure: Figure, name: str) -> None:
    """Write a PNG with a palette, which is a third of the size."""
    drawn, path = io.BytesIO(), ROOT / "docs" / "pictures" / f"{name}.png"
    with style.styled():
        figure.savefig(drawn, format="png", dpi=DPI)
    path.parent.mkdir(exist_ok=True)
    image = Image.open(drawn).convert("RGB")
    image.quantize(COLORS, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results"))
