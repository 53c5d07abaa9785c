"""Delays, offsets, a horn and subarray tables, against direct sums from the exported table."""

import io

import numpy as np
import pandas as pd
import pytest
import skrf
from numpy.testing import assert_allclose

import pccs
from benchmarks.coupled_dipoles import Dipoles
from pccs.formats.exports.beams import to_beams
from pccs.formats.exports.writers import WRITERS
from pccs.results.design import beams_of, excitation_of
from pccs.study.input_files import input_files
from pccs.study.slices import stage_settings
from pccs.study.validation import parse_settings

C, F0 = 299_792_458.0, 1e10
NONE = {"method": "none"}
PENCIL = {"shape": "pencil", "transition": 0.2}
HORN = {"position": [-2, 0.5, 6], "q": 4}
SURFACE = {
    "frequency": F0,
    "target": PENCIL | {"center": [0.3, -0.1]},
    "source": {"kind": "uniform"},
    "array": {"count": 12},
    "element": {"kind": "cos", "q": 0.5},
    "optimize": NONE,
}


def table_of(made):
    return pd.read_csv(io.BytesIO(to_beams(beams_of(made, made.settings.frequency)).data))


def weights_of(table, hertz=F0):
    delayed = np.exp(-2j * np.pi * (hertz - F0) * 1e-12 * table.get("delay_ps", 0))
    return (table.amplitude * np.exp(1j * np.radians(table.phase_deg)) * delayed).to_numpy()


def factor(table, waves, u, v, hertz=F0):
    paths = np.multiply.outer(u, table.x_m.to_numpy()) + np.multiply.outer(v, table.y_m.to_numpy())
    return np.abs(np.exp(2j * np.pi * hertz / C * paths) @ waves)


def friis(table, horn, hertz=F0, z=0.0):
    """Return what cells of half a wavelength at F0, with the gain 4πA cos θ, take of 1 W."""
    place, ratio = np.array(horn["position"]), hertz / F0
    rays = place - np.c_[table.x_m * F0 / C, table.y_m * F0 / C, z + np.zeros(len(table))]
    r = np.linalg.norm(rays, axis=1)
    gain = 2 * (2 * horn["q"] + 1) * (rays @ place / r / np.linalg.norm(place)) ** (2 * horn["q"])
    own = np.pi * ratio**2 * rays[:, 2] / r
    return np.sqrt(gain * own) * np.exp(-2j * np.pi * r * ratio) / (4 * np.pi * r * ratio)


def gain_dbi(table, horn, u, v, hertz=F0):
    field = factor(table, weights_of(table, hertz) * friis(table, horn, hertz), u, v, hertz)
    return 10 * np.log10(np.pi * (hertz / F0) ** 2 * np.sqrt(1 - u**2 - v**2) * field**2)


def offsets_file(folder, count, seed=0):
    """Return a shuffled calibration table, and its complex gains in the channels' order."""
    rng = np.random.default_rng(seed)
    level, phase = rng.uniform(-3, 1, count), rng.uniform(-180, 180, count)
    rows = pd.DataFrame({"channel": np.arange(count) + 1, "gain_db": level, "phase_deg": phase})
    rows.sample(frac=1, random_state=seed).to_csv(folder / "cal.csv", index=False)
    return folder / "cal.csv", 10 ** (level / 20) * np.exp(1j * np.radians(phase))


@pytest.mark.parametrize(("block", "least", "most"), [(None, 5, 6), (4, 0.005, 0.3), (1, 0, 1e-3)])
def test_delays_hold_a_beam_in_place_over_the_band(design, block, least, most):
    made = design(
        frequency=F0,
        band="20%",
        target={"shape": "pencil", "center": {"azimuth": 40}, "transition": 0.06},
        source={"kind": "taylor"},
        array={"layout": "line", "count": 64, "spacing": 0.45},
        hardware={"time_delay": block},
        optimize=NONE,
    )
    table, angles = table_of(made), np.linspace(34, 47, 6501)
    u = np.sin(np.radians(angles))
    squint = max(
        abs(angles[factor(table, weights_of(table, f), u, 0 * u, f).argmax()] - 40)
        for f in np.linspace(0.9, 1.1, 5) * F0
    )
    assert least <= squint <= most
    if block:
        assert made.metrics["band_peak_error_deg"] == pytest.approx(squint, abs=0.003)
        centres = table.x_m.to_numpy().reshape(-1, block).mean(axis=1).repeat(block)
        wanted = 1e12 * (centres - centres.min()) * np.sin(np.radians(40)) / C
        assert_allclose(table.delay_ps, wanted, atol=1e-6)


@pytest.mark.parametrize("step", [None, "20 ps"])
def test_delays_follow_the_steering(design, step):
    made = design(
        frequency=F0,
        band="20%",
        target={"shape": "pencil", "transition": 0.14, "scan": 35},
        source={"kind": "taylor"},
        array={"layout": "line", "count": 24},
        hardware={"time_delay": 3, "delay_step": step},
        optimize=NONE,
    )
    table, u, worst = table_of(made), np.linspace(-1, 1, 1001), -np.inf
    centres = table.x_m.to_numpy().reshape(-1, 3).mean(axis=1).repeat(3)
    edge = made.target.surround.bounds[2]
    for aim in np.sin(np.radians(np.linspace(0, 35, 15))):
        delays = 1e12 * (centres * aim - (centres * aim).min()) / C
        steered = table.assign(delay_ps=20 * np.rint(delays / 20) if step else delays)
        ramp, at = np.exp(-2j * np.pi * F0 / C * table.x_m.to_numpy() * aim), np.r_[u, aim - edge]
        for hertz in (0.9 * F0, F0, 1.1 * F0):
            field = factor(table, weights_of(steered, hertz) * ramp, at, 0 * at, hertz)
            lobes = field[np.abs(at - aim) >= edge - 1e-12].max()
            worst = max(worst, 20 * np.log10(lobes / field.max()))
    assert worst - 0.02 <= made.metrics["scan_mask_sll_db"] <= worst + (0.5 if step else 0.05)


@pytest.mark.parametrize("hardware", [{"phase_only": True}, {}, {"phase_bits": 1}])
def test_a_horn_fed_surface_has_the_gain_of_a_friis_sum(design, hardware):
    hardware = hardware | {"space_feed": HORN, "element_power": "10 W"}
    made = design(**SURFACE, band="6%", hardware=hardware)
    table, figures = table_of(made), made.metrics
    u, v = np.meshgrid(np.linspace(0.24, 0.36, 41), np.linspace(-0.16, -0.04, 41))
    assert figures["gain_dbi"] == pytest.approx(gain_dbi(table, HORN, u, v).max(), abs=0.01)
    assert figures["eirp_dbw"] == pytest.approx(figures["gain_dbi"] + 10)
    aimed = [gain_dbi(table, HORN, 0.3, -0.1, f) for f in np.linspace(0.97, 1.03, 13) * F0]
    assert figures["band_min_core_gain_dbi"] == pytest.approx(min(aimed), abs=0.01)
    waves = weights_of(table) * friis(table, HORN)
    assert_allclose(made.currents, waves / np.abs(waves).max(), atol=1e-9)
    assert_allclose(made.weights, weights_of(table), atol=1e-9)
    assert ("phase_only" in hardware) == np.allclose(table.amplitude, 1)


def test_spillover_and_taper_have_their_closed_forms(design):
    q, height, horn = 2, 12, {"position": [0, 0, 12], "q": 2}
    sections = SURFACE | {"array": {"count": 24, "outline": "circle"}}
    made = design(**sections, hardware={"space_feed": horn, "phase_only": True})
    # The cosine of the angle to the rim of a disk with the cells' area.
    rim = height / np.sqrt(height**2 + len(made.x) / 4 / np.pi)
    spillover = 1 - rim ** (2 * q + 1)
    # The field goes as cos^(q + 3/2) θ, and a ring's area as sin θ dθ / cos³ θ.
    field = (1 - rim ** (q - 0.5)) / (q - 0.5)
    taper = field**2 / (spillover / (2 * q + 1) * (rim**-2 - 1) / 2)
    assert made.metrics["spillover_efficiency"] == pytest.approx(spillover, abs=1e-3)
    assert made.metrics["taper_efficiency"] == pytest.approx(taper, abs=1e-3)
    assert made.metrics["directivity_dbi"] - made.metrics["gain_dbi"] > 3
    assert "invisible" not in made.metrics["warnings"]


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize(("count", "transition"), [(6, 0.17), (10, 0.11)])
def test_a_surface_on_steps_is_no_worse_than_rounding(design, bits, count, transition):
    """Both may point as far off as rounding does, and the transition hides no lobe of either."""
    horn = {"position": [0, 0, count / 2], "q": 2}
    target = PENCIL | {"center": [0.3, 0], "transition": transition}
    sections = SURFACE | {"array": {"count": count}, "target": target}
    sections["hardware"] = {"space_feed": horn, "phase_only": True, "phase_bits": bits}
    made = design(**sections | {"optimize": {"iterations": 300, "max_peak_error": 2}})
    table, step = table_of(made), 360 / 2**bits
    ideal = -np.angle(friis(table, horn), deg=True) - 360 * 0.3 * table.x_m * F0 / C
    u, v = np.meshgrid(*2 * [np.linspace(-1, 1, 121)])
    edge = 0.3 + (2 * transition + 1e-4) * np.exp(1j * np.linspace(0, 2 * np.pi, 360))
    u, v = np.r_[u[u**2 + v**2 < 1], edge.real], np.r_[v[u**2 + v**2 < 1], edge.imag]

    def sidelobes_db(phases):
        levels = gain_dbi(table.assign(phase_deg=phases), horn, u, v)
        return levels[made.target.in_sidelobe_zone(u, v)].max() - levels.max()

    found = sidelobes_db(step * table.phase_code)
    assert found <= sidelobes_db(step * np.rint(ideal / step)) + 1e-9
    assert made.metrics["mask_sll_db"] == pytest.approx(found, abs=0.05)


def test_a_steered_surface_has_its_least_gain_at_an_end_of_the_range(design):
    sections = SURFACE | {"target": PENCIL | {"scan": [30, 0]}}
    made = design(**sections, hardware={"space_feed": HORN, "phase_only": True})
    table = table_of(made)
    steered = table.assign(phase_deg=table.phase_deg - 360 * 0.5 * table.x_m * F0 / C)
    wanted = gain_dbi(steered, HORN, 0.5, 0.0)
    assert made.metrics["scan_min_core_gain_dbi"] == pytest.approx(wanted, abs=0.01)


def test_a_built_surface_keeps_the_horns_power(design):
    """Errors of amplitude average out. A drive that followed the largest would cost 2.5 dB."""
    hardware = {"space_feed": HORN, "phase_only": True}
    figures = design(**SURFACE, hardware=hardware, tolerance={"trials": 9, "amplitude_db": 1})
    for name in ("gain_dbi", "eirp_dbw"):
        assert figures.metrics[f"{name}_median"] == pytest.approx(figures.metrics[name], abs=0.2)


def test_heights_lengthen_the_path_from_the_horn_too(design, tmp_path):
    x, y = (np.mgrid[:8, :8].reshape(2, -1) - 3.5) / 2
    z = 0.02 * (x**2 - y**2)
    pd.DataFrame({"x": x, "y": y, "z": z}).to_csv(tmp_path / "saddle.csv", index=False)
    array = {"layout": "file", "file": tmp_path / "saddle.csv", "unit": "wavelengths"}
    sections = SURFACE | {"array": array, "target": PENCIL}
    made = design(**sections, hardware={"space_feed": HORN, "phase_only": True})
    table = table_of(made)
    field = weights_of(table) * friis(table, HORN, z=z) @ np.exp(2j * np.pi * z)
    wanted = 10 * np.log10(np.pi * abs(field) ** 2)
    assert made.metrics["uneven_min_core_gain_dbi"] == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize("array", [{"count": 6}, {"layout": "rings", "radius": 1.5}])
def test_steps_act_on_the_controller_and_offsets_on_the_elements(design, tmp_path, array):
    sections = SURFACE | {"source": {"kind": "taylor"}, "array": array | {"exclude": [3]}}
    plain = design(**sections)
    path, gains = offsets_file(tmp_path, len(plain.x))
    exact = design(**sections, hardware={"offsets": path})
    assert_allclose(exact.currents, plain.currents, atol=1e-9)
    for name in ("gain_dbi", "eirp_dbw", "mask_sll_db", "sensitivity_db"):
        assert exact.metrics[name] == pytest.approx(plain.metrics[name], abs=1e-6)
    steps = {"phase_bits": 4, "attenuator_step_db": 0.5}
    made = design(**sections, hardware={"offsets": {"file": path}} | steps)
    made.save(tmp_path / "made.nc")
    path.unlink()
    opened = pccs.open_design(tmp_path / "made.nc")
    table = table_of(opened)
    assert table.attenuator_code.isna().tolist() == [n == 2 for n in range(len(table))]
    sizes = (10 ** (-0.5 * table.attenuator_code / 20)).fillna(0)
    waves = (sizes * np.exp(2j * np.pi * table.phase_code / 16)).to_numpy() * gains
    assert_allclose(opened.currents, waves / np.abs(waves).max(), atol=1e-9)
    u, v = np.meshgrid(np.linspace(0.2, 0.4, 101), np.linspace(-0.2, 0, 101))
    field = factor(table, waves, u, v) * (1 - u**2 - v**2) ** 0.25
    assert_allclose(np.abs(opened.pattern(u, v)), field / field.max(), atol=1e-4)


def test_the_csv_export_reads_back_as_the_source_of_the_same_design(design, tmp_path):
    hardware = {"space_feed": HORN, "phase_only": True, "phase_bits": 2, "time_delay": 6}
    made = design(**SURFACE, hardware=hardware)
    (tmp_path / "a.csv").write_bytes(WRITERS["csv"][0](excitation_of(made, F0)).data)
    assert_allclose(pd.read_csv(tmp_path / "a.csv").delay_ps, table_of(made).delay_ps)
    sections = SURFACE | {"source": {"kind": "file", "file": tmp_path / "a.csv"}}
    again = design(**sections, hardware=hardware)
    assert_allclose(again.weights, made.weights, atol=1e-9)
    assert "does not keep the phases" not in again.metrics["warnings"]
    sections["optimize"] = {"iterations": 1}
    warned = design(**sections, hardware={"phase_only": True}).metrics["warnings"]
    assert "does not keep the phases of source.file" in warned and "space_feed" in warned


def test_coupled_ports_see_the_waves_behind_the_feed(design, tmp_path):
    ratios, ports = (0.9, 1, 1.1), Dipoles.grid(4, 2)
    matrices = [Dipoles(ports.x, ports.y, ratio).scattering() for ratio in ratios]
    network = skrf.Network(f=np.multiply(ratios, F0), f_unit="Hz", s=matrices, z0=50)
    network.write_touchstone(tmp_path / "array.s8p")
    path, gains = offsets_file(tmp_path, 8)
    sections = SURFACE | {"array": {"count": [4, 2]}, "band": "20%"}
    sections["element"] = {"kind": "cos", "touchstone": tmp_path / "array.s8p"}
    sections["optimize"] = {"iterations": 20, "max_active_reflection_db": -3}
    made = design(**sections, hardware={"offsets": path, "time_delay": 1})
    waves = [weights_of(table_of(made), ratio * F0) * gains for ratio in ratios]
    levels = [20 * np.log10(np.abs(s @ a / a).max()) for s, a in zip(matrices, waves, strict=True)]
    assert made.metrics["max_active_reflection_db"] == pytest.approx(levels[1], abs=1e-6)
    assert made.metrics["band_max_active_reflection_db"] == pytest.approx(max(levels), abs=1e-6)


def test_a_port_takes_the_horns_wave_with_its_own_pattern(design, tmp_path):
    ports, horn = Dipoles.grid(3, 2), {"position": [1, 0, 4], "q": 3}
    ports.write_ffd(tmp_path, hertz=(1e9,))
    element = {"kind": "embedded", "files": str(tmp_path / "port*.ffd")}
    element |= {"phase_reference": "element", "incident_power": "1 W"}
    sections = SURFACE | {"frequency": 1e9, "array": {"count": [3, 2]}, "element": element}
    made = design(**sections, hardware={"space_feed": horn, "phase_only": True})
    rays = horn["position"] - np.c_[made.x, made.y, 0 * made.x]
    r = np.linalg.norm(rays, axis=1)
    own_db = [
        ports.gain_dbi(np.eye(6)[n], *(rays[n, :2, None] / r[n]))[0] for n in range(len(rays))
    ]
    gains = 14 * (rays @ horn["position"] / r / np.sqrt(17)) ** 6 * 10 ** (np.array(own_db) / 10)
    taken = gains / (4 * np.pi * r) ** 2
    assert made.metrics["spillover_efficiency"] == pytest.approx(taken.sum(), rel=2e-3)
    assert_allclose(np.abs(made.currents) ** 2, taken / taken.max(), rtol=2e-3)


def blocks_file(folder, names):
    rows = pd.DataFrame({"element": np.arange(len(names)) + 1, "subarray": names})
    rows.sample(frac=1, random_state=0).to_csv(folder / "blocks.csv", index=False)
    return {"file": folder / "blocks.csv"}


def test_a_table_of_regular_blocks_gives_what_subarray_gives(design, tmp_path):
    row, column = np.divmod(np.arange(48), 8)
    listed = blocks_file(tmp_path, row // 3 * 4 + column // 2 + 1)
    array = {"count": [8, 6], "subarray_steer": [0.2, 0]}
    sections = SURFACE | {"optimize": {"iterations": 20}, "hardware": {"phase_bits": 5}}
    typed, read = (
        design(**sections | {"array": array | {"subarray": blocks}}) for blocks in ([2, 3], listed)
    )
    assert table_of(read).equals(table_of(typed)) and len(table_of(read)) == 8
    assert np.array_equal(read.currents, typed.currents)


@pytest.mark.parametrize("layout", ["grid", "triangular"])
def test_subarrays_of_any_shape_keep_their_names_and_take_offsets(design, tmp_path, layout):
    index = np.random.default_rng(2).permutation(36) % 11
    array = {"layout": layout, "count": 6}
    array["subarray"] = blocks_file(tmp_path, [f"Tile {n + 5}" for n in index])
    names, phases = [f"Tile {n + 5}" for n in range(11)], 20.0 * np.arange(11)
    rows = pd.DataFrame({"subarray": names, "phase_offset_deg": phases})
    rows[::-1].to_csv(tmp_path / "cal.csv", index=False)
    hardware = {"offsets": tmp_path / "cal.csv", "time_delay": 1}
    made = design(**SURFACE | {"array": array}, hardware=hardware)
    made.save(tmp_path / "made.nc")
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    opened = pccs.open_design(tmp_path / "made.nc")
    table = table_of(opened)
    assert table.name.tolist() == names and str(tmp_path) not in str(opened.dataset.attrs)
    assert_allclose(table.x_m * F0 / C, [made.x[index == n].mean() for n in range(11)], atol=1e-9)
    assert_allclose(made.currents, (weights_of(table) * np.exp(1j * np.radians(phases)))[index])
    ahead = 1e12 * (0.3 * table.x_m - 0.1 * table.y_m) / C
    assert_allclose(table.delay_ps, ahead - ahead.min(), atol=1e-6)


def test_the_stages_depend_on_the_feed_and_its_tables(tmp_path):
    array = {"count": 2, "subarray": blocks_file(tmp_path, [1, 1, 2, 2])}
    hardware = {"offsets": offsets_file(tmp_path, 4)[0], "space_feed": HORN}
    settings = parse_settings(SURFACE | {"array": array, "hardware": hardware}, tmp_path)
    assert {path.name for path in input_files(settings)} == {"blocks.csv", "cal.csv"}
    needed = stage_settings("discretize", settings)
    assert needed["hardware"]["offsets"].name == "cal.csv" and needed["element"]["q"] == 0.5
    assert needed["array"]["subarray"]["file"].name == "blocks.csv"
    delayed = parse_settings(SURFACE | {"hardware": {"time_delay": 1}})
    assert stage_settings("optimize", delayed)["frequency"] == F0


@pytest.mark.parametrize(
    ("hardware", "more", "message"),
    [
        ({"time_delay": 5}, {}, "hardware.time_delay has 5 elements along x, which does not"),
        ({"time_delay": 0}, {}, "hardware.time_delay.* greater than zero"),
        ({"time_delay": {"table": "a"}}, {}, "hardware.time_delay must be a count"),
        ({"time_delay": {"file": "no.csv"}}, {}, "time_delay is 'no.csv', but there is no file"),
        ({"time_delay": 2}, {"frequency": None}, "time_delay needs `frequency`"),
        ({"time_delay": 2}, {"target": None}, "the study has no target"),
        ({"time_delay": 2}, {"array": {"count": 6, "subarray": 3}}, "splits a subarray"),
        ({"time_delay": 1, "delay_step": 5}, {}, "delay_step is 5 s, .* as in `5 ps`"),
        ({"delay_step": "5 ps"}, {}, "delay_step needs `time_delay`"),
        ({"time_delay": 1}, {"optimize": {"method": "imls"}}, "cannot allow for hardware.time_d"),
        ({"space_feed": HORN}, {"optimize": {"move_elements": True}}, "with hardware.space_feed"),
        ({"space_feed": {"position": [0, 0, -5], "q": 2}}, {}, "must stand in front"),
        ({"space_feed": {"position": 5, "q": 2}}, {}, "position is 5, but it must be three"),
        ({"space_feed": {"position": [0, 0, 5]}}, {}, "hardware.space_feed.q is missing"),
    ],
)
def test_mistakes_get_one_line(hardware, more, message):
    with pytest.raises(pccs.InputError, match=message) as caught:
        pccs.design(**SURFACE | more, hardware=hardware)
    assert "\n" not in str(caught.value)
