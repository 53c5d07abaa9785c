"""Each format holds the same element: lopsided, and mostly right-hand circular."""

import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pccs.errors import InputError
from pccs.formats.patterns.element import read_element
from pccs.formats.patterns.registry import read_far_fields

THETA, POLAR, PHI = range(0, 181, 10), range(-180, 181, 10), range(0, 361, 15)
U, V = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 50))
# ∬ shape² dΩ = 2π (2/3 + 0.13/5)
DIRECTIVITY_DBI = 10 * np.log10(2 / (2 / 3 + 0.13 / 5))
SHARES = {"total": 1, "x": 0.8, "y": 0.2, "rhcp": 0.9, "lhcp": 0.1}


def shape(u, v, w):
    return (1 + w) / 2 * (1 + 0.3 * u + 0.2 * v)


def ludwig(theta, phi):
    t, p = np.radians([theta, phi])
    return shape(np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)) * np.array([1, -0.5j])


def spherical(theta, phi):
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return np.array([[cos, sin], [-sin, cos]]) @ ludwig(theta, phi)


def circular(theta, phi):
    return np.array([1.5, 0.5]) / np.sqrt(2) * ludwig(theta, phi)[0]


def dipole(theta, phi):
    t, p = np.radians([theta, phi])
    return np.array([np.cos(t) * np.cos(p), -np.sin(p)], complex)


def parts(pair):
    return " ".join(f"{z.real:.8e} {z.imag:.8e}" for z in pair)


def polar(pair, scale=abs):
    return " ".join(f"{scale(z):.8e} {np.degrees(np.angle(z)):.5f}" for z in pair)


def hfss(theta=THETA, phi=PHI, field=spherical):
    head = "".join(f"{a[0]} {a[-1]} {len(a)}\n" for a in (theta, phi))
    return head + "".join(parts(field(t, p)) + "\n" for t in theta for p in phi)


def grasp(kind, field, phi=range(0, 180, 15)):
    return "".join(
        f"Field data in cuts\n-180 10 37 {p} {kind} 1 2\n"
        + "".join(parts(field(t, p)) + "\n" for t in POLAR)
        for p in phi
    )


def grasp_conical():
    return "".join(
        f"\n0 15 25 {t} 3 2 3\n" + "".join(parts([*ludwig(t, p), 0j]) + "\n" for p in PHI)
        for t in THETA
    )


def feko(frequency=1e9, field=spherical):
    return (
        f"##File Type: Far field\n** note\n\n#Frequency: {frequency:E}\n"
        "#No. of Theta Samples: 19\n#No. of Phi Samples: 25\n"
        '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)"\n'
    ) + "".join(f"{t} {p} {parts(field(t, p))}\n" for p in PHI for t in THETA)


def cst(total, unit, scale, names=("Theta", "Phi  "), field=spherical):
    columns = "".join(f"Abs({name})[{unit}]  Phase({name})[deg.]  " for name in names)
    return f"Theta [deg.]  Phi   [deg.]  Abs({total})[{unit}]  {columns}\n{'-' * 90}\n" + "".join(
        f"{t} {p} {scale(np.linalg.norm(field(t, p))):.8e} {polar(field(t, p), scale)}\n"
        for p in range(-90, 91, 15)
        for t in POLAR
    )


def nec():
    rows = (f"{t}.00 {p}.00 -999.99-999.99 1.0 0.0 0.0" for p in PHI for t in THETA)
    fields = (polar(spherical(t, p)) for p in PHI for t in THETA)
    senses = ["RIGHT", ""] * 300
    return " FREQUENCY : 1.0E+03 MHz\n --- RADIATION PATTERNS ---\n THETA PHI\n" + "".join(
        f"{row} {sense} {field}\n" for row, sense, field in zip(rows, senses, fields, strict=False)
    )


def in_db(z):
    return 20 * np.log10(max(abs(z), 1e-10))


def ffs(fields=(spherical,), z_axis="0 0 1"):
    powers = "".join(f"0.4\n0.45\n0.5\n{n + 1}e9\n\n" for n in range(len(fields)))
    return (
        f"// CST Farfield Source File\n// Version:\n3.0\n// #Frequencies\n{len(fields)}\n"
        f"// Position\n0.1 0 -0.2\n// zAxis\n{z_axis}\n// xAxis\n1 0 0\n"
        f"// Radiated/Accepted/Stimulated Power , Frequency\n{powers}"
    ) + "".join(
        "// >> Total #phi samples, total #theta samples\n25 19\n"
        "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        + "".join(f"{p} {t} {parts(field(t, p))}\n" for p in PHI for t in THETA)
        for field in fields
    )


def grd(kind=1, fields=(spherical,), grid=7, ragged=False):
    """The grid is given about its centre, which lies 12 steps along φ."""
    listed = " ".join(f"{n + 1}.0" for n in range(len(fields)))
    head = f"VERSION: 1\nFREQUENCIES [GHz]:\n{listed}\n++++\n1\n{len(fields)} {kind} 2 {grid}\n"
    return (head + "12 0\n" * len(fields)) + "".join(
        f"-180 0 180 180\n25 19 {ragged:d}\n"
        + "".join(
            "2 24\n" * ragged + "".join(parts(field(t, p)) + "\n" for p in PHI[ragged:])
            for t in THETA
        )
        for field in fields
    )


def table(header, values, delimiter=","):
    rows = (
        delimiter.join(map(str, [t, p, *np.atleast_1d(values(t, p))])) for p in PHI for t in THETA
    )
    return "\n".join([header, *rows]) + "\n"


def size(theta, phi):
    return np.linalg.norm(spherical(theta, phi))


def level_db(theta, phi):
    return in_db(size(theta, phi))


def traces(frequencies=((1, size),)):
    cuts = [(at, field, p) for at, field in frequencies for p in PHI]
    names = (f"\"dB(GainTotal) [] - Freq='{at}GHz' Phi='{p}deg'\"" for at, _, p in cuts)
    return f'"Theta [deg]",{",".join(names)}\n' + "".join(
        f"{t},{','.join(str(in_db(field(t, p))) for _, field, p in cuts)}\n" for t in THETA
    )


SAMPLES = {
    "ffs": ffs,
    "grd, spherical": grd,
    "grd, circular": lambda: grd(2, [circular]),
    "grd, Ludwig 3 in rows of their own length": lambda: grd(3, [ludwig], ragged=True),
    "report, parts in mixed units": lambda: table(
        "Theta[deg],Phi[deg],re(rETheta)[mV],im(rETheta)[mV],re(rEPhi)[V],im(rEPhi)[V]",
        lambda t, p: (spherical(t, p) * [1000, 1]).view(float),
    ),
    "report, Ludwig 3": lambda: table(
        "Theta [deg],Phi [deg],dB(rEL3X) [],dB(rEL3Y) [],ang_deg(rEL3X) [deg],ang_rad(rEL3Y) [rad]",
        lambda t, p: [*map(in_db, ludwig(t, p)), 0, -np.pi / 2],
    ),
    "cst, power density": lambda: cst("P", "VA/m2", lambda z: abs(z) ** 2),
    "hfss": hfss,
    "hfss, polar": lambda: hfss(POLAR, range(0, 181, 15)),
    "grasp, spherical": lambda: grasp(1, spherical),
    "grasp, circular": lambda: grasp(2, circular),
    "grasp, Ludwig 3": lambda: grasp(3, ludwig),
    "grasp, conical": grasp_conical,
    "feko": feko,
    "cst, volts": lambda: cst("E   ", "V/m   ", abs),
    "cst, dBi": lambda: cst("Dir.", "dBi   ", in_db),
    "cst, linear gain": lambda: cst("Gain", "      ", lambda z: abs(z) ** 2),
    "cst, Ludwig 3": lambda: cst("E", "dB(V/m)", in_db, ("Horiz", "Verti"), ludwig),
    "cst, decimal commas": lambda: cst("E", "V/m", abs).replace(".", ","),
    "nec": nec,
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_format_and_polarization(saved, directivity_dbi, sample):
    path = saved(SAMPLES[sample]())
    expected = shape(U, V, np.sqrt(1 - U**2 - V**2))
    for polarization, share in SHARES.items():
        element, notes = read_element(path, polarization=polarization)
        assert_allclose(element.field(U, V) / element.field(0, 0), expected, atol=2e-4)
        wanted = DIRECTIVITY_DBI + 10 * np.log10(share)
        assert directivity_dbi(element) == pytest.approx(wanted, abs=0.002)
        assert polarization in notes[0]
        assert ("below the element's strongest" in notes[-1]) == (share < 0.25)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        *((heading, level_db) for heading in ("gain_dbi", "Gain (dBi)", "S21 [dB]", "power_dBm")),
        *((f"dB({name}) []", level_db) for name in ("RealizedGainTotal", "abs(rETotal)")),
        ("dB10normalize(GainTotal)", level_db),
        ("dB10(rETotal)", lambda t, p: level_db(t, p) / 2),
        ("dB20(DirTotal)", lambda t, p: level_db(t, p) * 2),
        *((heading, size) for heading in ("mag(rETotal) [mV]", "field_linear", "Abs(E)[ ]")),
        *(
            (heading, lambda t, p: size(t, p) ** 2)
            for heading in ("GainTotal []", "gain_linear", "Abs(P)[VA/m2]", "Power (mW)")
        ),
        ("dB(AxialRatioValue),dB(GainTotal),mag(rETheta)", lambda t, p: [3, level_db(t, p), 1]),
        ("copol_db,cross_db", lambda t, p: [*map(in_db, ludwig(t, p))]),
    ],
)
def test_a_heading_says_whether_it_is_field_power_or_db(saved, directivity_dbi, heading, values):
    element, _ = read_element(saved(table(f"theta,phi,{heading}", values)))
    assert directivity_dbi(element) == pytest.approx(DIRECTIVITY_DBI, abs=0.002)


@pytest.mark.parametrize(
    "sample",
    [
        traces,
        lambda: table("THETA,PHI,DB(ABS(RETOTAL)) []\n-,-,-", level_db),
        lambda: table("theta,phi,remark,power_W,AR", lambda t, p: ["ok", size(t, p) ** 2, "inf"]),
        lambda: table(",theta,phi,gain_db", level_db).replace("\n", "\n7,").removesuffix("7,"),
        lambda: grasp(1, spherical).replace("in cuts", "in cuts phi = 0"),
        lambda: table("Chamber 2, run 7\n# Theta (deg)  Phi (deg)  Gain (dBi)", level_db, "  "),
        lambda: table("Theta;Phi;Gain\ndeg;deg;dBi", level_db, ";").replace(".", ","),
        lambda: table("θ [°]\tφ [°]\tGain [dB]", level_db, "\t").replace("-200.0", "-Inf"),
        lambda: (
            "Freq [GHz],phi_rad,theta_rad,gain_db\n"
            + "".join(
                f"2.4,{np.radians(p)},{np.radians(t)},{level_db(t, p)}\n"
                for t in THETA
                for p in PHI
            )
        ),
    ],
)
def test_tables_as_people_save_them(saved, sample):
    element, _ = read_element(saved(sample()))
    expected = shape(U, V, np.sqrt(1 - U**2 - V**2))
    assert_allclose(element.field(U, V) / element.field(0, 0), expected, atol=2e-4)


@pytest.mark.parametrize("blank", ["total", "components"])
def test_columns_that_a_solver_left_blank_are_passed_over(saved, directivity_dbi, blank):
    def values(t, p):
        listed = np.array([size(t, p), *polar(spherical(t, p)).split()], float)
        return listed * (np.arange(5) > 0 if blank == "total" else np.arange(5) == 0)

    names = "Abs(E)[ ] Abs(Theta)[ ] Phase(Theta)[deg.] Abs(Phi)[ ] Phase(Phi)[deg.]"
    path = saved(table(f"Theta [deg.] Phi [deg.] {names}", values, " "))
    assert directivity_dbi(read_element(path)[0]) == pytest.approx(DIRECTIVITY_DBI, abs=0.002)
    if blank == "total":
        found = directivity_dbi(read_element(path, polarization="x")[0])
        assert found == pytest.approx(DIRECTIVITY_DBI + 10 * np.log10(0.8), abs=0.002)


@pytest.mark.parametrize(
    ("heading", "values", "message"),
    [
        *(
            (heading, size, f"column '{heading}' does not say whether it is a field, a power or in")
            for heading in ("gain", "amplitude", "magnitude_linear", "value", "loss_db")
        ),
        ("Abs(RCS)[m2]", size, r"'Abs\(RCS\)\[m2\]' does not say"),
        ("gain_linear", level_db, "does not fit its unit"),
        ("gain_dbi", lambda t, p: 3000 * size(t, p), "does not fit its unit"),
        ("gain_dbi", lambda t, p: 150 + level_db(t, p), "dBi, which no antenna does"),
        ("dB(GainRHCP)", level_db, "only a part of the field"),
        ("gain_db,gain_dbi", lambda t, p: [level_db(t, p), 0], "Keep one"),
        ("GainTotal,GainTheta,GainPhi", lambda t, p: [1, 1, 1], "not the sum"),
        ("GainTotal,GainRHCP", lambda t, p: [1e-3, 1], "exceeds the total field"),
        ("gain_db", lambda t, p: 60.0 * (t == 0), "lone sample"),
    ],
)
def test_unclear_or_impossible_tables_are_refused(saved, heading, values, message):
    polarization = "rhcp" if "RHCP" in heading else "total"
    with pytest.raises(InputError, match=message):
        read_element(saved(table(f"theta,phi,{heading}", values)), polarization=polarization)


@pytest.mark.parametrize(
    ("values", "note"),
    [
        (lambda t, p: 10 + level_db(t, p), "6.4 dB more power"),
        (lambda t, p: in_db(dipole(t, p)[0]), "changes with phi"),
    ],
)
def test_doubtful_tables_are_noted(saved, values, note):
    assert note in read_element(saved(table("theta,phi,gain_dbi", values)))[1][-1]


def test_named_circular_components_keep_their_hand(saved, directivity_dbi):
    report = table("Theta,Phi,GainLHCP,GainRHCP", lambda t, p: abs(circular(t, p)[::-1]) ** 2)
    for text in (report, cst("E", "V/m", abs, ("Right", "Left "), circular)):
        element, _ = read_element(saved(text), polarization="rhcp")
        wanted = DIRECTIVITY_DBI + 10 * np.log10(0.9)
        assert directivity_dbi(element) == pytest.approx(wanted, abs=0.002)


def test_phases_without_a_unit_are_not_used(saved):
    names = "theta,phi,gain_theta_db,phase_theta,gain_phi_db,phase_phi"
    path = saved(table(names, lambda t, p: polar(spherical(t, p), in_db).split()))
    with pytest.raises(InputError, match="Use total or theta or phi"):
        read_element(path, polarization="rhcp")


def test_the_samples_turn_from_x_to_y_in_time_which_is_right_handed():
    now, later = (np.real(ludwig(0, 0) * np.exp(1j * phase)) for phase in (0, 0.1))
    assert now[0] * later[1] - now[1] * later[0] > 0 and SHARES["rhcp"] > SHARES["lhcp"]


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_format_keeps_the_complex_field(saved, sample):
    (field,) = read_far_fields(saved(SAMPLES[sample]()))
    expected = np.transpose([spherical(t, p) for t, p in zip(field.theta, field.phi, strict=True)])
    # GRASP's fields are in √(W/sr), and a gain is over the intensity of 1 W spread evenly.
    volts = {"gr": np.sqrt(2 * 376.7303), "cst, dBi": np.sqrt(376.7303 / 2 / np.pi)}
    scale = next((size for name, size in volts.items() if sample.startswith(name)), None)
    scale = scale or (volts["cst, dBi"] if "gain" in sample else 1)
    assert_allclose(field.spherical, scale * expected, atol=1e-5 * scale)


def test_a_far_field_source_states_its_powers_and_its_place(saved):
    one, two = read_far_fields(saved(ffs([spherical, dipole], z_axis="0 1 0")))
    assert (one.radiated_power, one.accepted_power, one.incident_power) == (0.4, 0.45, 0.5)
    assert (two.frequency, two.phase_reference) == (2e9, (0.1, 0, -0.2))
    assert one.axes.tolist() == [[1, 0, 0], [0, 0, -1], [0, 1, 0]]


def test_theta_and_phi_components_of_a_dipole(saved):
    path = saved(hfss(field=dipole))
    along_theta, along_phi = (read_element(path, polarization=p)[0] for p in ("theta", "phi"))
    assert_allclose(along_theta.field([0.6, 0], [0, 0.6]), [0.8, 0], atol=1e-4)
    assert_allclose(along_phi.field([0.6, 0], [0, 0.6]), [0, 1], atol=1e-4)


def test_components_that_cannot_give_a_polarization_say_so(saved):
    path = saved(cst("E", "V/m", abs, ("Cross", "Copol"), ludwig))
    with pytest.raises(InputError, match=r"polarization: x.*Use total"):
        read_element(path, polarization="x")


@pytest.mark.parametrize(
    ("symmetry", "phi"),
    [
        ("quadrant", (0, 90)),
        ("quadrant", (0, 30, 60, 90)),
        ("half", range(0, 181, 15)),
        ("half", range(-90, 91, 45)),
    ],
)
def test_too_few_cuts_are_refused_or_completed_as_stated(saved, directivity_dbi, symmetry, phi):
    path = saved(hfss(phi=phi, field=dipole))
    with pytest.raises(InputError, match=r"too few cuts.*symmetry"):
        read_element(path)
    element, notes = read_element(path, symmetry=symmetry)
    assert_allclose(element.field(U, V), np.sqrt(1 - U**2), atol=1e-3)
    assert directivity_dbi(element) == pytest.approx(10 * np.log10(1.5), abs=0.01)
    assert f"symmetry: {symmetry}" in notes[1]


def test_rotational_symmetry_says_how_far_the_cuts_differ(saved):
    path = saved(hfss(POLAR, (0,)))
    with pytest.raises(InputError, match="even with `symmetry: quadrant`"):
        read_element(path, symmetry="quadrant")
    element, notes = read_element(path, symmetry="rotational")
    assert element.axisymmetric
    assert element.field(0, 0.6) / element.field(0, 0) == pytest.approx(
        0.9 * np.hypot(1, 0.18), 1e-4
    )
    assert f"up to {20 * np.log10(1.3 / 0.7):.1f} dB" in notes[1]


def test_a_missing_back_is_noted_and_counts_as_nothing(saved, directivity_dbi):
    element, notes = read_element(saved(hfss(range(0, 91, 10), field=dipole)))
    assert directivity_dbi(element) == pytest.approx(10 * np.log10(3), abs=0.002)
    assert "ends at theta = 90°" in notes[1]


def two_frequencies_hfss():
    head, rows = hfss().split("25\n", 1)
    other = hfss(field=dipole).split("25\n", 1)[1]
    return f"{head}25\nFrequencies 2\nFrequency 1e9\n{rows}Frequency 2e9\n{other}"


@pytest.mark.parametrize(
    "sample",
    [
        two_frequencies_hfss,
        lambda: feko() + feko(2e9, dipole),
        lambda: ffs([spherical, dipole]),
        lambda: grd(1, [spherical, dipole]),
        lambda: traces([(1, size), (2, lambda t, p: np.linalg.norm(dipole(t, p)))]),
    ],
)
def test_the_frequency_picks_a_pattern(saved, directivity_dbi, sample):
    path = saved(sample())
    for frequency, dbi in ((1e9, DIRECTIVITY_DBI), (2.001e9, 1.761)):
        element, notes = read_element(path, frequency=frequency)
        assert directivity_dbi(element) == pytest.approx(dbi, abs=0.01)
        assert f"{frequency / 1e9:.0f} GHz is used" in notes[1]
    for frequency in (None, 1.5e9):
        with pytest.raises(InputError, match=r"2 frequencies.*1 GHz, 2 GHz"):
            read_element(path, frequency=frequency)


def test_a_pattern_for_another_frequency_is_noted(saved):
    assert "is for 1 GHz, but is used at 80 MHz" in read_element(saved(nec()), frequency=8e7)[1][1]


@pytest.mark.parametrize(
    "sample", ["hfss", "grasp, circular", "feko", "cst, dBi", "nec", "ffs", "grd, circular"]
)
def test_a_file_that_is_cut_short_or_spoilt_is_refused(saved, sample):
    lines = SAMPLES[sample]().splitlines()
    with pytest.raises(InputError, match=r"cut short|every cut must|too few cuts|step of"):
        read_element(saved("\n".join(lines[: len(lines) // 2 + 5])))
    lines[30] = lines[30].rsplit(" ", 1)[0] + " nan"
    with pytest.raises(InputError, match="line 31"):
        read_element(saved("\n".join(lines)))


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (lambda: "x,y\n0,0\n", "known format"),
        (lambda: hfss(range(0, 31, 10)), "from theta = 0° to 30°"),
        (lambda: hfss(range(0, 181, 45)), "step of 45°"),
        (lambda: hfss(field=lambda t, p: np.zeros(2, complex)), "is zero"),
        (lambda: grasp(5, ludwig), "ICOMP 5"),
        (lambda: grd(grid=1), "IGRID 1.*theta_phi"),
        (lambda: ffs().split("// >>")[0], "multipoles"),
        (lambda: "theta,gain_dbi\n0,1\n10,0\n", "no column of phi"),
        (lambda: grasp(1, spherical) + grasp(1, dipole), "several patterns"),
    ],
)
def test_unusable_patterns_are_refused(saved, sample, message):
    with pytest.raises(InputError, match=message):
        read_element(saved(sample()))


def run_nec(saved, cards):
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")
    deck = saved(
        "CE\nGW 1 9 -.24 0 0 .24 0 0 .001\nGW 2 9 0 -.24 .01 0 .24 .01 .001\nGE 0\n"
        f"FR 0 1 0 0 300 0\n{cards}EN\n"
    )
    subprocess.run(["nec2c", "-i", deck.name, "-o", "out"], cwd=deck.parent, check=True)
    return deck.with_name("out")


@pytest.mark.parametrize(("volts", "sense", "hand"), [(-1, "RIGHT", "rhcp"), (1, "LEFT", "lhcp")])
def test_handedness_agrees_with_nec(saved, directivity_dbi, volts, sense, hand):
    output = run_nec(saved, f"EX 0 1 5 0 1 0\nEX 0 2 5 0 0 {volts}\nRP 0 19 24 1000 0 0 10 15\n")
    rows = [row.split() for row in output.read_text().split("PATTERNS")[1].splitlines()[5:461]]
    assert rows[0][7] == sense
    element, _ = read_element(output, polarization=hand)
    assert directivity_dbi(element) == pytest.approx(float(rows[0][4]), abs=0.05)
    parts = read_far_fields(output)[0].magnitudes()
    ratio = (parts["rhcp"] - parts["lhcp"]) / (parts["rhcp"] + parts["lhcp"])
    signs = {"RIGHT": 1, "LEFT": -1, "LINEAR": 0}
    assert_allclose(ratio, [signs[row[7]] * float(row[5]) for row in rows], atol=1e-3)


def test_nec_gives_a_record_for_each_excitation(saved):
    pattern = "RP 0 19 24 1000 0 0 10 15"
    output = run_nec(saved, f"EX 0 1 5 0 1 0\n{pattern}\nEX 0 2 5 0 1 0\n{pattern} 100.3\n")
    along_x, along_y = fields = read_far_fields(output)
    assert [field.port for field in fields] == ["tag 1 segment 5", "tag 2 segment 14"]
    assert along_x.magnitudes()["y"][0] < 1e-4 and along_y.magnitudes()["x"][0] < 1e-4
    for field in fields:
        intensity = field.magnitudes()["total"] ** 2 / (2 * 376.73)
        watts = np.sum(intensity * np.sin(np.radians(field.theta))) * np.prod(np.radians([10, 15]))
        (drive,) = field.drives
        assert watts == pytest.approx(field.radiated_power, rel=0.01)
        assert field.accepted_power == pytest.approx(drive.amperes.real / 2, rel=1e-3)
    # The second wire lies 0.01 m further along z, and its range has been taken out.
    step = along_y.spherical[1, 0] / along_x.spherical[0, 0]
    assert step == pytest.approx(np.exp(2j * np.pi * 0.01), abs=2e-3)
    with pytest.raises(InputError, match="several patterns"):
        read_element(output)


def cosine_table(heading, thetas, level):
    rows = [f"{t},{p},{level(np.radians(t)):.4f}" for p in range(0, 360, 30) for t in thetas]
    return "\n".join([f"Theta,Phi,{heading}", *rows])


def test_eirp_is_a_power(saved, directivity_dbi):
    # The power cos^2(theta / 2) has the mean 1 / 2 over the sphere.
    text = cosine_table(
        "EIRP (dBm)", range(0, 181, 10), lambda t: 20 + 20 * np.log10(np.cos(t / 2) + 1e-4)
    )
    assert directivity_dbi(read_element(saved(text))[0]) == pytest.approx(3.01, abs=0.02)


def test_an_elevation_that_is_headed_theta_is_refused(saved):
    text = cosine_table("gain_dbi", range(-90, 91, 10), lambda t: 10 * (np.sin(t) - 1))
    with pytest.raises(InputError, match=r"gives two levels for theta.*if it is an elevation"):
        read_element(saved(text))
