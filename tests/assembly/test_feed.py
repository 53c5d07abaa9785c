"""Subarrays, and elements that are excluded."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import pccs
from pccs.assembly.array_notes import notes_on_array
from pccs.assembly.layout import layout_of
from pccs.formats.exports.writers import WRITERS
from pccs.results.design import excitation_of
from pccs.study.validation import parse_settings

DISK = {"shape": "disk", "radius": 0.4, "transition": 0.15}
PENCIL = {"shape": "pencil", "transition": 0.15}
NONE = {"method": "none"}
QUICK = {"sll_db": -20, "ripple_db": 1, "iterations": 40}
STEER = [0.1, -0.15]


def notes_of(**sections):
    settings = parse_settings(sections)
    return " ".join(notes_on_array(settings, layout_of(settings, 1)))


def exported(made, kind, folder):
    write, suffix = WRITERS[kind]
    path = folder / f"export{suffix}"
    path.write_bytes(write(excitation_of(made, made.settings.frequency)).data)
    return path


@pytest.mark.parametrize("method", ["none", "mask", "imls"])
@pytest.mark.parametrize(
    "array",
    [
        {"count": 9},
        {"layout": "line", "count": 17},
        {"layout": "triangular", "size": 4.5},
        {"layout": "rings", "radius": 2.5},
    ],
)
def test_excluded_elements_stay_in_place_with_no_current(design, array, method):
    whole = design(target=DISK, array=array, optimize=NONE)
    failed = array | {"exclude": [8, "Port11:1"]}
    made = design(target=DISK, array=failed, optimize=QUICK | {"method": method})
    assert np.array_equal(made.x, whole.x) and np.array_equal(made.y, whole.y)
    assert not made.currents[[7, 10]].any() and whole.currents[[7, 10]].all()
    assert made.metrics["n_elements"] <= len(whole.x) - 2
    assert ("unturned" in notes_of(target=DISK, array=failed)) == ("radius" in array)


def test_a_repair_starts_from_an_export_and_wins_back_the_sidelobes(design, summed, tmp_path):
    array, taylor = {"count": 12}, {"kind": "taylor", "sll_db": -32}
    built = design(target=PENCIL, source=taylor, array=array, optimize=NONE)
    sections = {
        "target": PENCIL,
        "source": {"kind": "file", "file": str(exported(built, "csv", tmp_path))},
        "array": array | {"exclude": [41, 68, 100]},
    }
    failed = design(**sections, optimize=NONE)
    assert np.delete(failed.currents - built.currents, [40, 67, 99]) == pytest.approx(0, abs=1e-12)
    repaired = design(**sections, optimize={"sll_db": -30})
    u, v = np.meshgrid(*[np.linspace(-1, 1, 101)] * 2)
    zone = (np.hypot(u, v) > 0.3) & (np.hypot(u, v) <= 1)
    before, after = (summed(made, u, v) for made in (failed, repaired))
    assert (
        after[zone].max() / after.max() < 10 ** (-30 / 20) < 0.8 * before[zone].max() / before.max()
    )
    rows = pd.read_csv(exported(repaired, "csv", tmp_path))
    assert list(rows.name[rows.amplitude == 0]) == [41, 68, 100]


def test_a_layout_files_excluded_rows_change_nothing_but_the_exports(design, tmp_path):
    rows = [f"E{n},{100 + n % 5 / 2},{n // 5 / 2}" for n in range(25)]
    unsound = {"far": "far,900,0", "twin": "twin,100,0", "blank": "blank,,"}
    listed, without = tmp_path / "listed.csv", tmp_path / "without.csv"
    listed.write_text("\n".join(["name,x,y", "rim,99,1", *unsound.values(), *rows]))
    without.write_text("\n".join(["name,x,y", *rows[:7], *rows[8:]]))
    array = {"layout": "file", "file": str(listed), "exclude": ["E7", "rim", *unsound]}
    made = design(target=PENCIL, array=array, optimize=QUICK)
    plain = design(target=PENCIL, array={"layout": "file", "file": str(without)}, optimize=QUICK)
    assert (made.names, made.extent) == (plain.names, plain.extent)
    assert made.currents == pytest.approx(plain.currents)
    assert made.metrics["gain_dbi"] == pytest.approx(plain.metrics["gain_dbi"])
    path = exported(made, "csv", tmp_path)
    table = pd.read_csv(path, index_col="name")
    assert list(table.index) == ["rim", *(f"E{n}" for n in range(25))]
    assert table.loc[["rim", "E7"]].to_numpy().tolist() == [[-2, 0, 0, 0], [0, -0.5, 0, 0]]
    for source in (path, exported(made, "hfss", tmp_path)):
        again = design(
            target=PENCIL, array=array, source={"kind": "file", "file": str(source)}, optimize=NONE
        )
        assert again.currents == pytest.approx(made.currents)


@pytest.fixture(scope="module")
def block_pattern(tmp_path_factory):
    """The pattern of 2 × 3 isotropic elements at half a wavelength, steered, as a table."""
    theta, phi = np.mgrid[0:91:1.5, 0:360:3].reshape(2, -1)
    sine = np.sin(np.radians(theta)) * np.exp(1j * np.radians(phi))
    across, up = np.pi * (sine.real - STEER[0]), np.pi * (sine.imag - STEER[1])
    field = np.abs(np.cos(across / 2) * (1 + 2 * np.cos(up)))
    path = tmp_path_factory.mktemp("block") / "block.csv"
    pd.DataFrame({"theta_deg": theta, "phi_deg": phi, "field_linear": field}).to_csv(
        path, index=False
    )
    return {"kind": "file", "file": str(path)}


@pytest.mark.parametrize(
    ("source", "optimize"),
    [
        ("chebyshev", NONE),
        ("transform", NONE),
        ("transform", {"ripple_db": 1}),
        ("transform", {"ripple_db": 1, "sll_db": -12}),
    ],
)
def test_subarrays_equal_their_pattern_as_an_element(
    design, block_pattern, tmp_path, source, optimize
):
    target = {"shape": "disk", "radius": 0.17, "center": STEER, "transition": 0.1}
    same = {
        "target": target | {"field_of_view": 0.55},
        "source": {"kind": source},
        "optimize": optimize,
    }
    blocks = {"array": {"count": [16, 18], "subarray": [2, 3], "subarray_steer": STEER}}
    elements = {"array": {"count": [8, 6], "spacing": [1, 1.5]}, "element": block_pattern}
    tiled, plain = design(**same, **blocks), design(**same, **elements)
    assert len(tiled.weights) == 48

    # The same weights give the same pattern, whatever found them.
    path, weights = tmp_path / "weights.csv", tiled.weights
    rows = {"x": plain.x, "y": plain.y, "amplitude": abs(weights)}
    pd.DataFrame(rows | {"phase_deg": np.angle(weights, deg=True)}).to_csv(path, index=False)
    listed = {"source": {"kind": "file", "file": path}, "optimize": NONE}
    again = design(**same | listed, **elements)
    for name in ("mask_sll_db", "mask_ripple_db"):
        assert again.metrics[name] == pytest.approx(tiled.metrics[name], abs=0.01)

    # Two searches agree in what they push. Under a sidelobe goal that is gain, and the sidelobes
    # may lie anywhere below it. Gain is compared on one element, which has no back half here.
    pushed = "min_core_gain_dbi" if "sll_db" in optimize else "mask_sll_db"
    assert plain.metrics[pushed] == pytest.approx(again.metrics[pushed], abs=0.3)
    assert tiled.metrics["goals_met"] and plain.metrics["goals_met"]


@pytest.mark.parametrize("method", ["none", "mask", "imls"])
def test_steps_act_on_the_weights_and_the_exports_give_both(design, tmp_path, method):
    array = {"count": [8, 9], "subarray": [1, 3], "subarray_steer": STEER, "exclude": [12]}
    sections = {"frequency": "3.5 GHz", "target": PENCIL | {"center": STEER}, "array": array}
    made = design(
        **sections,
        hardware={"phase_bits": 3, "attenuator_step_db": 1},
        optimize=QUICK | {"method": method},
    )
    path = exported(made, "csv", tmp_path)
    rows, blocks = pd.read_csv(path), pd.read_csv(exported(made, "weights", tmp_path))
    column, row = np.arange(72) % 8, np.arange(72) // 8
    assert list(rows.subarray) == list(row // 3 * 8 + column + 1)
    weights = (blocks.amplitude * np.exp(1j * np.radians(blocks.phase_deg))).to_numpy()
    fixed = np.exp(-2j * np.pi * STEER[1] * 0.5 * (row % 3 - 1)) * (rows.name != 12).to_numpy()
    assert made.currents == pytest.approx(weights[rows.subarray - 1] * fixed)
    assert list(rows.subarray_phase_deg) == list(blocks.phase_deg[rows.subarray - 1])
    for steps in (blocks.phase_deg / 45, 20 * np.log10(blocks.amplitude[blocks.amplitude > 0])):
        assert steps.to_numpy() == pytest.approx(steps.round().to_numpy(), abs=1e-9)
    assert loadmat(exported(made, "mat", tmp_path))["subarray_taper"][:, 0] == pytest.approx(
        weights
    )
    sections["array"] = {k: v for k, v in array.items() if k != "count"}
    sections["array"] |= {"layout": "file", "file": str(path)}
    again = design(**sections, source={"kind": "file", "file": str(path)}, optimize=NONE)
    again.save(tmp_path / "again.nc")
    assert pccs.open_design(tmp_path / "again.nc").weights == pytest.approx(weights)
    assert "cannot give" not in notes_of(**sections, source={"kind": "file", "file": path})


def test_listed_currents_that_subarrays_cannot_give_are_named(design, tmp_path):
    free = design(target=DISK, array={"count": 8}, optimize=NONE)
    source = {"kind": "file", "file": str(exported(free, "csv", tmp_path))}
    sections = {"target": DISK, "source": source, "array": {"count": 8, "subarray": 2}}
    made = design(**sections, optimize=NONE)
    means = free.currents.reshape(4, 2, 4, 2).mean(axis=(1, 3)).ravel()
    assert made.weights == pytest.approx(means / np.abs(means).max())
    assert "cannot give the currents in source.file" in notes_of(**sections)


def test_a_round_outline_cuts_the_blocks_of_the_whole_grid(design):
    array = {"count": 12, "subarray": [4, 3], "outline": "circle", "jitter": 0.5}
    made = design(target=PENCIL, array=array, optimize=NONE)
    expected = (made.y + 3) // 1.5 * 3 + (made.x + 3) // 2 + 1
    assert list(made.dataset["subarray_number"].values) == list(expected)


@pytest.mark.parametrize("errors", [{"phase_deg": 10}, {"amplitude_db": 1}, {"failure_rate": 0.03}])
def test_tolerances_act_on_the_weights(design, summed, errors):
    made = design(
        target={"shape": "pencil", "transition": 0.125, "field_of_view": 0.45},
        source={"kind": "chebyshev", "sll_db": -40},
        array={"count": 16, "subarray": 2},
        optimize=NONE,
        tolerance=errors | {"trials": 150},
    )
    u, v = np.meshgrid(*[np.linspace(-0.45, 0.45, 61)] * 2)
    ideal, zone = summed(made, u, v), made.target.in_sidelobe_zone(u, v)
    amplitude = errors.get("amplitude_db", 0) * np.log(10) / 20
    works = 1 - errors.get("failure_rate", 0)
    coherent = works**2 * np.exp(amplitude**2 - np.radians(errors.get("phase_deg", 0)) ** 2)
    # What errors scatter has the block's pattern: 3 dB above what the elements' own would give.
    block = (4 * np.cos(np.pi * u / 2) * np.cos(np.pi * v / 2)) ** 2
    scattered = (works * np.exp(2 * amplitude**2) - coherent) * np.sum(np.abs(made.weights) ** 2)
    power = (coherent * ideal**2 + scattered * block)[zone].mean() / ideal.max() ** 2
    assert made.metrics["mean_sidelobe_db"] == pytest.approx(10 * np.log10(power), abs=0.7)


@pytest.mark.parametrize(
    ("array", "optimize", "message"),
    [
        ({"exclude": [0]}, {}, "array.exclude lists '0', but .* from 1 to 36"),
        ({"exclude": ["A7"]}, {}, "array.exclude lists 'A7'"),
        ({"exclude": list(range(1, 37))}, {}, "leaves no element"),
        ({"subarray": [1, 4]}, {}, "4 elements along y, which does not divide the array's 6"),
        ({"subarray": [1, 2, 3]}, {}, "array.subarray has 3 values"),
        ({"subarray_steer": [0, 0.1]}, {}, "array.subarray_steer needs `subarray`"),
        ({"subarray": 2, "subarray_steer": [0, -6]}, {}, "outside visible space"),
        ({"subarray": 2, "layout": "triangular"}, {}, "does not apply to `layout: triangular`"),
        ({"subarray": [2, 3], "layout": "line"}, {}, "`layout: line` takes one number"),
        ({"subarray": 2}, {"method": "ift"}, "cannot keep array.subarray"),
        ({"subarray": 2}, {"move_elements": True}, "moves each element by itself"),
        ({"exclude": [2]}, {"move_elements": True}, "draws a new layout"),
        ({"subarray": 2}, {"max_elements": 3}, "subarrays are kept whole"),
    ],
)
def test_mistakes_get_one_line(array, optimize, message):
    with pytest.raises(pccs.InputError, match=message):
        pccs.design(target=PENCIL, array={"count": 6} | array, optimize=optimize)
