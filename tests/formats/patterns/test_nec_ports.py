"""The loop through nec2c: a deck of ports out, and its output back in."""

import re
import shutil

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from benchmarks.coupled_dipoles import driven_in_nec, nec2c, nec_pattern
from pccs.errors import InputError
from pccs.formats.exports.excitation import Excitation
from pccs.formats.exports.nec import to_nec, to_nec_ports
from pccs.formats.exports.writers import to_csv
from pccs.formats.patterns.ports import read_ports
from pccs.results.design import excitation_of
from tests.cli.test_export import run

pytestmark = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")

HERTZ = 28e9
X, Y = np.array([[-0.55, 0.013, 0.6, 2.0, -0.3, 0.271], [-0.3, -0.21, -0.25, 2.0, 0.3, 0.34]])
WAVES = np.array([0.5, 1j, -0.7, 0, 0.9 - 0.2j, 0.3])
SPARSE = Excitation(X, Y, WAVES, frequency=HERTZ, ratios=(0.96, 1.0, 1.04))
BUILT = WAVES != 0


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """Return nec2c's output for the deck, edited, and with coarser steps to be quick."""

    def solve(old="", new="", array=SPARSE):
        deck = tmp_path_factory.mktemp("nec") / "ports.nec"
        cards = (
            to_nec_ports(array).data.decode().replace("46 180 1000 0 0 2 2", "19 72 1000 0 0 5 5")
        )
        deck.write_text(re.sub(old, new, cards) if old else cards)
        deck.with_name("design.csv").write_bytes(to_csv(array).data)
        return nec2c(deck)

    return solve


@pytest.fixture(scope="module")
def output(solved):
    return solved()


def as_exported(design, output, band=None, **element):
    return design(
        frequency=HERTZ,
        target={"shape": "pencil", "transition": 0.5},
        source={"kind": "file", "file": output.with_name("design.csv")},
        element={"kind": "embedded", "file": output} | element,
        optimize={"method": "none"},
        band=band,
    )


def test_the_ports_add_up_to_what_nec_gives_for_all_at_once(design, output, tmp_path):
    made = as_exported(design, output)
    assert made.names == ("1", "2", "3", "5", "6")
    assert_allclose([made.x, made.y], [X[BUILT], Y[BUILT]], atol=1e-4)
    u, v, gain = driven_in_nec(X[BUILT], Y[BUILT], WAVES[BUILT], tmp_path, step=3)
    own = 10 ** (made.metrics["gain_dbi"] / 20) * np.abs(made.pattern(u, v))
    assert_allclose(own, 10 ** (gain / 20), atol=5e-4 * own.max())
    assert "ports.out" not in made.metrics["warnings"]

    # NEC's input impedance holds the load: Γ = (Z − 50 − 50) / Z.
    table = (tmp_path / "driven.out").read_text().split("(WATTS)\n")[1].split("\n\n")[0]
    ohms = np.array([complex(*map(float, row.split()[6:8])) for row in table.split("\n")])
    reflection = 10 ** (made.dataset["active_reflection_db"].values / 20)
    assert_allclose(reflection, np.abs(1 - 100 / ohms), atol=1e-3)

    (tmp_path / "again.nec").write_bytes(to_nec(excitation_of(made, HERTZ)).data)
    u, v, power = nec_pattern(nec2c(tmp_path / "again.nec"))
    assert_allclose(np.abs(made.pattern(u, v)), np.sqrt(power / power.max()), atol=1e-3)


def test_the_deck_holds_the_band(design, output):
    made = as_exported(design, output, band="8%").metrics
    assert made["band_mismatch_loss_db"] > made["mismatch_loss_db"] + 0.1
    assert made["band_gain_dbi"] < made["gain_dbi"] - 0.1


def test_the_sources_voltage_does_not_matter(design, output, solved):
    louder = solved(r"(EX 0 [25] 6 0) 1 0", r"\1 3 -4")
    made, usual = (as_exported(design, path).metrics for path in (louder, output))
    for name in ("gain_dbi", "directivity_dbi", "max_active_reflection_db"):
        assert made[name] == pytest.approx(usual[name], abs=0.005)


def test_ports_without_loads_are_voltages(design, solved):
    made = as_exported(design, solved(r"LD .*\n|FR .* 2[69]\d+ 0\n(EX.*\nRP.*\n)+", ""))
    assert "the weights are voltages" in made.metrics["warnings"]
    assert "mismatch_loss_db" not in made.metrics


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"(EX 0 2 .*\n)RP.*\n", r"\1", "tag 2 segment 17, tag 3 segment 28: drives 2 sources"),
        (r"LD 4 3 .*\n", "", "tag 3 segment 28: states no incident power"),
    ],
)
def test_a_deck_that_gives_no_set_of_ports_is_refused(design, solved, old, new, message):
    with pytest.raises(InputError, match=message):
        as_exported(design, solved(old, new, Excitation(X, Y, WAVES, frequency=HERTZ)))


def test_output_that_is_cut_short_is_refused(design, output, tmp_path):
    text = output.read_text()
    shutil.copy(output.with_name("design.csv"), tmp_path)
    (tmp_path / "cut.out").write_text(text[: text.rindex("ANTENNA INPUT", 0, len(text) * 2 // 3)])
    with pytest.raises(InputError, match=r"cut\.out: .*cut short"):
        as_exported(design, tmp_path / "cut.out")


def test_a_deck_whose_output_could_not_be_read_is_not_written():
    x, y = 0.5 * np.indices((20, 20)).reshape(2, -1)
    with pytest.raises(InputError, match="NEC's output for 400 ports would have"):
        to_nec_ports(Excitation(x, y, np.ones(400, complex), frequency=1e9))


ONE_FREQUENCY = Excitation(X, Y, WAVES, frequency=HERTZ)


def test_a_parallel_resistor_is_a_ports_load(design, solved, output):
    parallel = solved(r"LD 4 (.*) 50 0", r"LD 1 \1 50 0 0", ONE_FREQUENCY)
    series, found = (as_exported(design, each).metrics for each in (output, parallel))
    for name in ("gain_dbi", "max_active_reflection_db"):
        assert found[name] == pytest.approx(series[name], abs=0.01)


def test_a_matrix_is_renormalized_to_necs_loads(design, solved, output, tmp_path):
    at_50 = read_ports([output], HERTZ)[1.0].scattering
    skrf.Network(f=[HERTZ], f_unit="Hz", s=at_50[None], z0=50).write_touchstone(tmp_path / "a.s5p")
    loaded = solved(r"(LD 4 .*) 50 0", r"\1 200 0", ONE_FREQUENCY)
    # NEC's own currents give the matrix at 200 ohms.
    true = as_exported(design, loaded).metrics["max_active_reflection_db"]
    made = as_exported(design, loaded, touchstone=tmp_path / "a.s5p")
    assert made.metrics["max_active_reflection_db"] == pytest.approx(true, abs=0.02)
    with pytest.raises(InputError, match=r"loaded with 200 ohms, and element\.impedance is 50"):
        as_exported(design, loaded, touchstone=tmp_path / "a.s5p", impedance=50)


def test_voltages_are_exported_as_voltages(design, solved, tmp_path):
    made = as_exported(design, solved(r"LD .*\n", "", ONE_FREQUENCY))
    made.save(tmp_path / "design.nc")
    for name in ("a.csv", "a.hfss.csv", "a.tsv", "a.mat", "a.nec"):
        said = run(tmp_path / "design.nc", "--out", tmp_path / name).output
        assert "weights are voltages" in said and "incident" not in said
    assert (tmp_path / "a.hfss.csv").read_text().split("\n")[2] == "2,1.0V,90.0deg"
    u, v, power = nec_pattern(nec2c(tmp_path / "a.nec"))
    assert_allclose(np.abs(made.pattern(u, v)), np.sqrt(power / power.max()), atol=0.01)


def test_a_goal_that_is_met_late_still_leaves_its_margin_to_the_gain(design, solved, tmp_path):
    # The first descent stalls at -33 dB here. The lowest sidelobes are -42 dB, with 14.2 dBi.
    target = {"shape": "disk", "radius": 0.4, "transition": 0.2}
    job = {"frequency": "1 GHz", "target": target, "optimize": {"sll_db": -35, "ripple_db": 0.5}}
    ports = solved(array=excitation_of(design(**job, array={"count": 8}), 1e9))
    made = design(**job, element={"kind": "embedded", "file": str(ports)})
    assert made.metrics["mask_met"]
    assert driven_in_nec(made.x, made.y, made.currents, tmp_path)[2].max() > 14.5
