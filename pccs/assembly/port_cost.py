"""What embedded patterns add to the time and memory of a point's stages."""

from pccs.arrays.sites import Sites
from pccs.assembly.ports import port_fields
from pccs.study.schema import Settings


def port_costs(settings: Settings, layout: Sites) -> dict[str, tuple[float, float]]:
    """Return seconds and megabytes by stage. Each stage that needs the files reads them."""
    element = settings.element
    if element.kind != "embedded":
        return {}
    sizes = [path.stat().st_size / 1e6 for path in element.files or filter(None, [element.file])]
    by_frequency = port_fields(settings)
    samples = sum(fields.grid.values.size / 2 for fields in by_frequency.values())
    reading = 0.04 * sum(sizes), 4 * max(sizes) + 4e-5 * samples
    # A pattern is summed on some 400 directions to a square wavelength of the aperture.
    frequencies = max(len(by_frequency), len(settings.ratios))
    entries = frequencies * len(layout) * max(400 * (max(layout.span) + 2) ** 2, 1e4)
    seconds, megabytes = reading[0] + 2e-6 * samples, reading[1] + 8e-5 * samples + 2e-5 * entries
    trials = settings.tolerance.trials if settings.tolerance else 0
    moves = settings.tolerance is not None and settings.tolerance.position > 0
    costs = {
        "optimize": (seconds + 1e-6 * entries * (settings.optimize.method == "mask"), megabytes),
        "measure": (seconds + 2e-7 * entries, megabytes),
        "tolerance": (seconds + trials * entries * (1e-7 if moves else 5e-9), megabytes),
    }
    # Without an index, the files themselves place the ports.
    is_placed_by_files = settings.array.layout == "ports" and not (element.file and element.files)
    return costs | dict.fromkeys(("source", "discretize") if is_placed_by_files else (), reading)
