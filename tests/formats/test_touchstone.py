"""Touchstone files, against values worked out by hand and against scikit-rf where it is right."""

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from pccs.errors import InputError
from pccs.formats.touchstone import read_touchstone

PAIR = [[0.1, 0.05], [0.05, 0.1]]
ROW = "0.1 0 0.05 0 0.05 0 0.1 0\n"
RI = "# GHz S RI R 50\n"
TWO = f"[Version] 2.0\n{RI}[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
FOUR = "10 0.1 0 0 0 0 0 0 0\n0 0 0.2 0 0 0 0 0\n0 0 0 0 0.3 0 0 0\n0 0 0 0 0 0 0.4 0\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        # The even and the odd mode have y = (1 - s) / (1 + s), for s = 0.15 and 0.05.
        ("a.y2p", "# GHz Y RI R 50\n10 0.82194617 0 -0.082815735 0 -0.082815735 0 0.82194617 0"),
        ("a.z2p", "# GHz Z RI R 50\n10 1.22910216 0 0.12383901 0 0.12383901 0 1.22910216 0"),
        ("a.ts", TWO.replace(" S ", " Z ") + "10 61.455108 0 6.19195 0 6.19195 0 61.455108 0"),
        ("a.s2p", f"! Port impedance is 50 ohm\n{RI}10 {ROW}"),
        ("a.s2p", f"# S RI GHz R 50\n10 {ROW}"),
        ("a.S2P", f"# ri\n10 {ROW}"),
        ("a.s2p", f"# R 50 MHz RI\n1e4 {ROW.strip()} ! the centre"),
        ("a.s2p", f"{RI}9 {ROW}10 {ROW}10 {ROW}11 {ROW}"),
        ("a.s2p", f"{RI}10.05 0.3 0 0.15 0 0.15 0 0.3 0\n10 {ROW}9.95 {ROW}"),
        ("a.s2p", f"{RI}9 {ROW}10 {ROW}9 1.5 0.3 40 0.2\n10 1.6 0.3 45 0.2"),
        (
            "a.ts",
            f"{TWO}[Begin Information]\nany 1\n[End Information]\n[Network Data]\n10 {ROW}[End]",
        ),
        ("a.ts", f"{TWO}[Matrix Format] Lower\n[Network Data]\n10 0.1 0\n0.05 0 0.1 0\n[End]"),
        ("a.ts", f"{TWO}[Matrix Format] Upper\n[Network Data]\n10 0.1 0 0.05 0\n0.1 0\n[End]"),
    ],
)
def test_every_form_gives_the_same_matrix(saved, name, text):
    network = read_touchstone(saved(text, name))
    assert_allclose(network.at(1e10)[0], PAIR, atol=1e-7)
    assert network.reference == "50 ohms"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s2p", RI + FOUR, "holds 4 ports, but its suffix says 2"),
        ("a.s4p", RI + FOUR + FOUR[:40], "line 6: starts a frequency with 17 numbers"),
        ("a.ts", f"{TWO}[Mixed-Mode Order] D1,2 C1,2\n[Network Data]\n10 {ROW}", "mixed modes"),
        ("a.ts", f"{TWO}[Number of Frequencies] 2\n10 {ROW}", "announces 2 frequencies, but 1"),
        ("a.s2p", f"{RI}10 {ROW}10 0.3 0 0 0 0 0 0.3 0", "two different matrices at 10 GHz"),
        ("a.s2p", f"10 {ROW}", "has no option line"),
        ("a.s2p", f"# GHz T RI\n10 {ROW}", "'t', which is unknown"),
        ("a.s2p", f"# GHz S RI R -50\n10 {ROW}", "must be a resistance"),
        ("a.s2p", f"{RI}10 nan {ROW[4:]}", "line 2: .*no row of finite numbers"),
    ],
)
def test_faults_are_named(saved, name, text, message):
    with pytest.raises(InputError, match=message):
        read_touchstone(saved(text, name))


def random_network(ports, z0=50):
    s = 0.1 * np.random.default_rng(ports).normal(size=(2, ports, 2 * ports)).view(complex)
    return skrf.Network(f=[1e9, 2e9], f_unit="Hz", s=s, z0=z0)


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
@pytest.mark.parametrize("form", ["ri", "ma", "db"])
def test_what_scikit_rf_writes_is_read_in_its_order(tmp_path, ports, form):
    made, path = random_network(ports), tmp_path / f"a.s{ports}p"
    made.write_touchstone(path, form=form)
    assert_allclose(read_touchstone(path).matrices, made.s, atol=1e-9)


def test_renormalizing_agrees_with_scikit_rf(saved):
    made = random_network(3, z0=np.tile([50, 75, 20], (2, 1)))
    rows = [
        " ".join(map(str, [f, *s.ravel().view(float)])) for f, s in zip(made.f, made.s, strict=True)
    ]
    head = "[Version] 2.0\n# Hz S RI\n[Number of Ports] 3\n[Reference] 50\n75 20\n[Network Data]"
    network = read_touchstone(saved("\n".join([head, *rows]), "a.ts"))
    made.renormalize(np.tile([200, 75, 35], (2, 1)))
    assert_allclose(network.renormalized(np.tile([200, np.nan, 35], (2, 1))).matrices, made.s)


def test_hfsss_own_port_impedances_are_the_reference(saved):
    text = "!Data is not renormalized\n# GHz S MA\n10 0 0\n! Gamma 0 150\n! Port Impedance450 0\n"
    network = read_touchstone(saved(text, "horn.s1p"))
    assert network.renormalized(np.array([[50.0]])).matrices.item() == pytest.approx(0.8)


def test_a_reference_that_is_not_stated_is_not_made_up(saved):
    network = read_touchstone(saved("# GHz S MA R 0\n10 0.1 0\n", "cst.s1p"))
    with pytest.raises(InputError, match="cannot be renormalized"):
        network.renormalized(np.array([[50.0]]))
