"""Margins to envelopes, on fixed currents, against dense sums that use none of pccs."""

from itertools import pairwise

import numpy as np
import openpyxl
import pytest

import pccs
from pccs.errors import InputError

NONE = {"method": "none"}
SMALL = {"count": [6, 5], "spacing": 0.5}
COLUMN = "envelope_e_margin_db"


def unit_vector(azimuth, elevation):
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
    flat = np.cos(elevation)
    return np.stack([flat * np.sin(azimuth), np.sin(elevation), flat * np.cos(azimuth)], axis=-1)


def summed_margin(made, envelope, aim=(0, 0), steered_to=None, ratio=1.0, fine=0.5):
    """Return the margin of cos elements, or of a line of them, walking each piece of the table."""
    is_line, beam = not np.ptp(made.y), unit_vector(*(steered_to or aim))
    sites = np.c_[made.x, made.y]
    currents = made.currents * np.exp(-2j * np.pi * sites @ (beam - unit_vector(*aim))[:2])

    def level_db(directions):
        directions = directions[directions[:, 2] >= 0]
        factor = np.exp(2j * np.pi * ratio * directions[:, :2] @ sites.T) @ currents
        return 20 * np.log10(np.abs(factor) * directions[:, 2] + 1e-30)

    def ring(pole, degrees):
        first = np.cross([0, 1, 0], pole) / np.linalg.norm(np.cross([0, 1, 0], pole))
        turns = np.radians([0, 180] if is_line else np.arange(0, 360, 2 * fine))[:, None]
        aside = np.cos(turns) * first + np.sin(turns) * np.cross(pole, first)
        return np.cos(np.radians(degrees)) * pole + np.sin(np.radians(degrees)) * aside

    azimuth, elevation = steered_to or aim
    directions_at = {
        "off_axis": lambda angle: ring(beam, angle),
        "theta": lambda angle: ring(unit_vector(0, 0), angle),
        "azimuth": lambda angle: unit_vector([angle], elevation),
        "elevation": lambda angle: unit_vector(azimuth, [angle]),
    }[envelope.get("axis", "off_axis")]
    around = np.arange(-10, 10, 0.2)
    near = unit_vector(azimuth + around[:, None], elevation + around * (not is_line))
    peak_db = level_db(near.reshape(-1, 3)).max()
    margins = []
    for side, sign in (("upper", 1), ("lower", -1)):
        pairs = envelope.get(side, [])
        for (start, first), (end, last) in pairwise(pairs):
            for share in np.linspace(0, 1, int((end - start) / fine * 2) + 2):
                is_log = envelope.get("scale") == "log"
                angle = start * (end / start) ** share if is_log else start + share * (end - start)
                levels = level_db(directions_at(angle)) - peak_db
                margins += [*(sign * (first + share * (last - first) - levels))]
    return min(margins)


@pytest.fixture
def judged(design):
    def judge(envelope, aim=(0, 0), target=None, **sections):
        center = {"azimuth": aim[0], "elevation": aim[1]}
        envelopes = [{"name": "e"} | envelope]
        return design(
            target={"shape": "pencil", "center": center, "envelopes": envelopes} | (target or {}),
            **{"array": SMALL, "element": {"kind": "cos", "q": 1}, "optimize": NONE} | sections,
        )

    return judge


def random_table(rng, low, high):
    """Return rising angles with a step among them, which may be tiny, and a notch."""
    angles = np.sort(rng.uniform(low, high, 4)).round(2)
    levels = rng.uniform(-30, -15, 4)
    step = rng.choice([-6, -0.05, 0.05, 6])
    pairs = [*zip(angles, levels, strict=True)]
    pairs.insert(2, (angles[1], levels[1] + step))
    pairs.insert(4, (angles[2] + 0.005, levels[2] - 3))
    return [[float(angle), float(level)] for angle, level in pairs]


@pytest.mark.parametrize("seed", range(12))
def test_the_margin_is_the_least_between_points_on_steps_and_at_ends(judged, seed):
    rng = np.random.default_rng(seed)
    axis = ["off_axis", "theta", "azimuth", "elevation"][seed % 4]
    is_line = seed in (8, 9, 10)
    aim = float(rng.uniform(-30, 30)), 0.0 if is_line else float(rng.uniform(-20, 20))
    envelope = {
        "axis": axis,
        "upper": random_table(rng, *((15, 88) if seed % 4 < 2 else (-85, 85))),
    }
    envelope |= {"scale": "log"} if seed in (4, 5) else {}
    array = {"layout": "line", "count": 9} if is_line else SMALL
    made = judged(envelope, aim, array=array)
    expected = summed_margin(made, envelope, aim, fine=0.5 if seed % 4 < 2 else 0.1)
    assert expected - 0.02 < made.metrics[COLUMN] < expected + 0.002
    assert made.metrics["mask_met"] is made.metrics["goals_met"] is bool(expected > 0)


def test_both_sides_share_a_margin_and_a_miss_says_where(judged):
    envelope = {"upper": [[0, 0], [30, 0], [30, -5], [90, -5]], "lower": [[0, -1], [12, -2]]}
    made = judged(envelope)
    assert made.metrics[COLUMN] == pytest.approx(summed_margin(made, envelope), abs=0.003)
    assert "under the lower bound of -2 dB where off_axis is 12 degrees" in made.metrics["missed"]
    touching = judged({"upper": envelope["upper"]}).metrics
    assert touching[COLUMN] == pytest.approx(0, abs=1e-3)
    assert touching["mask_met"]


@pytest.mark.parametrize(("unit", "peak"), [("dBi", "gain_dbi"), ("dBW", "eirp_dbw")])
def test_absolute_levels_count_from_gain_and_eirp(judged, unit, peak):
    envelope = {"upper": [[25, 3], [90, -8]], "unit": unit}
    made = judged(envelope, (15, 5), hardware={"element_power": 4})
    expected = summed_margin(made, envelope, (15, 5)) - made.metrics[peak]
    assert made.metrics[COLUMN] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    "envelope",
    [
        {"upper": [[24, -12], [50, -14], [50, -22], [70, -22]]},
        {"lower": [[0, -1], [9, -4]]},
        {"upper": [[75, -30], [80, -30]], "axis": "theta"},
        {"upper": [[-70, -20], [-35, -15]], "axis": "elevation"},
    ],
)
def test_it_holds_over_the_scan_range(judged, envelope):
    made = judged(envelope, (5, 0), {"scan": [25, 0]})
    expected = min(
        summed_margin(made, envelope, (5, 0), (azimuth, 0), fine=1)
        for azimuth in np.linspace(-20, 30, 26)
    )
    assert expected - 0.05 < made.metrics[f"scan_{COLUMN}"] < expected + 0.003


def test_it_holds_inside_the_band(judged):
    envelope = {"upper": [[47, -20], [47.5, -20]], "axis": "azimuth"}
    made = judged(envelope, array={"layout": "line", "count": 24}, band="20%")
    margins = [summed_margin(made, envelope, ratio=r) for r in np.linspace(0.9, 1.1, 81)]
    assert min(margins) < min(margins[0], margins[40], margins[-1]) - 0.1
    assert made.metrics[f"band_{COLUMN}"] == pytest.approx(min(margins), abs=0.02)


def test_it_counts_in_the_yield(judged):
    errors = {"phase_deg": 3, "trials": 30}
    level = -judged({"upper": [[30, 0], [90, 0]]}).metrics[COLUMN]
    tight, loose = (
        judged({"upper": [[30, level + room], [90, level + room]]}, tolerance=errors).metrics
        for room in (0.01, 10)
    )
    assert tight["mask_met"] and tight["yield"] < 0.5 and tight[f"{COLUMN}_p05"] < 0
    assert loose["yield"] == 1


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("angle_deg,gain_dbi\n25,3.5\n90,-8\n", None),
        ("Off-axis limit\nGain (dBi);Off-axis angle (°)\n3,5;25\n-8;90\n", None),
        ("theta,min,max\ndeg,dBi,dBi\n0,9,\n25,-40,3.5\n90,,-8\n", None),
        ("angle,Gain dBi (14 GHz)\n25,3.5\n90,-8\n", None),
        ("Angle (Deg),Gain (D Bi)\n25,3.5\n90,-8\n", None),
        ("25 3.5\n90 -8\n", "dBi"),
        ("xlsx", None),
    ],
)
def test_a_file_is_as_typed_pairs_and_a_design_reopens_without_it(judged, tmp_path, text, unit):
    path = tmp_path / "table"
    path.write_text(text, encoding="utf-8")
    if text == "xlsx":
        book = openpyxl.Workbook()
        for row in (["Angle", "Level [dBi]"], [25, 3.5], [90, -8]):
            book.active.append(row)
        book.save(path)
    made = judged({"upper": str(path), "unit": unit})
    typed = judged({"upper": [[25, 3.5], [90, -8]], "unit": "dBi"})
    assert made.metrics[COLUMN] == typed.metrics[COLUMN]
    made.save(tmp_path / "design.nc")
    path.unlink()
    (envelope,) = pccs.open_design(tmp_path / "design.nc").target.envelopes
    assert (envelope.unit, *envelope.degrees, *envelope.levels) == ("dBi", 25, 90, 3.5, -8)


@pytest.mark.parametrize(
    ("envelope", "words"),
    [
        ({}, "upper is missing"),
        ({"upper": [10, -20]}, "must be pairs"),
        ({"upper": [[10, -20]]}, "two or more angles"),
        ({"upper": [[30, -20], [10, -20]]}, "angle 10 in pair 2, after a larger"),
        ({"upper": [[-30, -20], [10, -20]]}, "between 0 and 180"),
        ({"upper": [[9, -1], [9, -2], [9, -3], [20, -3]]}, "third time"),
        ({"upper": [[0, 0], [10, -20]], "scale": "log"}, "no logarithm"),
        ({"upper": [[10, "3 dBi"], [20, -3]]}, "`unit` is dB"),
        ({"upper": [[100, -20], [180, -20]]}, "outside the field of view"),
        ({"lower": [[0, 20], [3, 17]]}, "above the peak"),
        ({"upper": [[0, 0], [20, -20]], "lower": [[0, -3], [10, -6]]}, "10 degrees, above `upper`"),
        ({"upper": "angle,level\n10,-20\n90,-30"}, "has no unit"),
        ({"upper": "angle,dBi\n10,-20\n90,-30", "unit": "dBW"}, "is in dBi, but"),
        ({"upper": "angle,EIRP dBW/40kHz\n10,-20\n90,-30"}, "density"),
        ({"upper": "angle,EIRP (dBW/4 kHz)\n10,-20\n90,-30", "unit": "dBW"}, "density"),
        ({"upper": "angle,EIRP [dBW] per 40 kHz\n10,-20\n90,-30"}, "density"),
        ({"upper": "angle,limit (dBW/m2)\n10,-20\n90,-30"}, "Convert it"),
        ({"upper": "angle,suppression (dB)\n10,20\n90,30"}, "Did you mean -30"),
        ({"upper": "angle\n10\n90"}, "no rows of two numbers"),
        ({"upper": "angle,co (dBi),cross (dBi)\n10,-2,-9\n90,-3,-9"}, "which one column"),
        ({"upper": "angle,lower (dBi)\n10,-2\n90,-3"}, "which one column"),
        ({"upper": "angle,dBi\n10,-2\n5,-3"}, "angle 5 in line 3 of"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_in_one_line(judged, tmp_path, envelope, words):
    if isinstance(envelope.get("upper"), str):
        (tmp_path / "table.csv").write_text(envelope["upper"])
        envelope = envelope | {"upper": str(tmp_path / "table.csv")}
    with pytest.raises(InputError, match=words) as refusal:
        judged(envelope)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("axis", ["azimuth", "theta", "off_axis"])
@pytest.mark.parametrize("seed", range(3))
def test_no_lobe_slips_through_a_narrow_table_between_steerings(judged, seed, axis):
    angle = float(np.random.default_rng(seed).uniform(50, 60))
    envelope = {"upper": [[angle, -20], [angle + 0.01, -20]], "axis": axis}
    array = {"layout": "line", "count": 64, "jitter": 0.4, "seed": seed}
    made = judged(envelope, target={"scan": [30, 0]}, array=array)
    beams = np.radians(np.linspace(-30, 30, 3001))
    sides = np.radians([[angle], [angle if axis == "azimuth" else -angle]])
    looks = np.minimum(np.abs(seen := sides + beams * (axis == "off_axis")), np.pi / 2)
    phases = 2j * np.pi * (np.sin(seen) - np.sin(beams))[..., None] * made.x
    fields = np.abs(np.exp(phases) @ made.currents) * np.cos(looks) / np.cos(beams)
    expected = -20 - 20 * np.log10(fields.max() / abs(made.currents.sum()))
    assert made.metrics[f"scan_{COLUMN}"] == pytest.approx(expected, abs=0.03)


def test_a_table_that_goes_on_behind_the_array_says_how_far_it_is_judged(judged):
    assert "behind" not in judged({"upper": [[30, -5], [90, -5]]}).metrics["warnings"]
    assert (
        "only from 30 to 110"
        in judged({"upper": [[30, -5], [180, -5]]}, (20, 0)).metrics["warnings"]
    )


def test_a_file_that_is_headed_as_another_cut_is_noted(judged, tmp_path):
    (path := tmp_path / "table.csv").write_text("Elevation (deg),dB\n30,-5\n60,-5")
    assert (
        "set the envelope's `axis: elevation`" in judged({"upper": str(path)}).metrics["warnings"]
    )
    assert "`axis" not in judged({"upper": str(path), "axis": "elevation"}).metrics["warnings"]
