import numpy as np
import pytest
from numpy.testing import assert_allclose

from pccs.errors import InputError
from pccs.formats.tables.currents import read_currents

X, Y = np.array([-0.5, 0.0, 1.0]), np.array([0.0, 0.5, 0.0])
CURRENTS = [1, 0.5j, -0.1]
HFSS = "Source,Magnitude,Phase\n"


def read(path, **options):
    return read_currents(path, **{"names": None, "x": X, "y": Y} | options)


@pytest.mark.parametrize(
    "text",
    [
        "re,im\n1,0\n0,0.5\n-0.1,0\n",
        "Imag(I) Real(I)\n0 1\n0.5 0\n0 -0.1\n",
        "amplitude;phase (deg)\n1;0\n0,5;90\n0,1;180\n",
        "abs(w),angle(w) [deg]\n1,0\n0.5,90\n0.1,180\n",
        "mag,phase\n1,0\n0.5,90\n0.1,-180\n",
        "weight,phase_rad\n1,0\n0.5,1.5707963\n-0.1,0\n",
        "Amplitude [dB],Phase [°]\n0,0\n-6.0206,90\n-20,180\n",
        "power_W,phase_deg\n1,0\n0.25,90\n0.01,180\n",
        HFSS + "a:1,1W,0deg\nb:1,250mW,90deg\nc:1,10dBm,3.14159265rad\n",
        HFSS + "a:1,1,0\nb:1,0.25,90deg\nc:1,0.01,180deg\n",
        HFSS + "a_T1,1V,0deg\nb_T1,500mV,90deg\nc_T1,0.1V,180deg\n",
        HFSS + "a:1,0.25W*scale,0deg\nb:1,1W/sqrt(scale)^2,45deg*2\nc:1,0.01W,(scale-2)*90deg\n",
        HFSS + "Port3:1,0.01W,180deg\nPort1:1,1W,0deg\nPort2:1,0.25W,90deg\n",
        "x,y,re,im\n101,0,-0.1,0\n100,0.5,0,0.5\n99.5,0,1,0\n",
        "# unit: meters\n# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma\n"
        "a\t2\t0\t0\t0.1\t180\t0\t0\t0\nb\t0\t1\t0\t0.5\t90\t0\t0\t0\nc\t-1\t0\t0\t1\t0\t0\t0\t0\n",
    ],
)
def test_every_form_gives_the_same_currents(saved, text):
    found = read(saved(text), variables={"scale": 4}, frequency=299_792_458 / 2)
    assert_allclose(found, CURRENTS, atol=1e-6)


def test_real_weights_need_no_phase(saved):
    assert list(read(saved("name,amplitude\na,1\nb,-0.5\nc,0\n"))) == [1, -0.5, 0]


def test_names_decide_the_order_and_excluded_ones_are_passed_over(saved):
    path = saved(HFSS + "C:1,0.01W,180deg\nA:1,1W,0deg\nD:1,1W,0deg\nB:1,0.25W,90deg\n")
    assert_allclose(read(path, names=("A", "B", "C"), exclude=["D"]), CURRENTS, atol=1e-12)
    with pytest.raises(InputError, match="none for 'E'"):
        read(path, names=("A", "B", "E"), exclude=["D"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0\n0.5,90\n0.1,180\n", "no header"),
        ("re,im\n1,0\n0,1\n", "lists 2 currents, but the array has 3"),
        ("re,im\n0,0\n0,0\n0,0\n", "every current is zero"),
        ("re,im\n1,0\nn/a,0\n1,0\n", "line 3: .*not a number"),
        ("amplitude,phase_deg\n1,0\n1,(90.5)\n1,0\n", "line 3: .*not a number"),
        ("amplitude,phase\n1,0\n1,1.5\n1,3\n", "degrees or in radians"),
        ("amplitude,phase_deg\n0,0\n-6,0\n-20,0\n", "line 4: .*dB"),
        ("amplitude,psi\n1,0\n1,90\n1,180\n", "no phase column, unless it is column 'psi'"),
        ("x,y,re,im\n-0.5,0,1,0\n0,-0.5,1,0\n1,0,1,0\n", "matches no element"),
        ("x_wavelengths,y_wavelengths,re,im\n-1,0,1,0\n0,1,1,0\n2,0,1,0\n", "span 2 times"),
        (HFSS + "a:1,1W,0deg\nb:1,1V,0deg\nc:1,1W,0deg\n", "line 3: .*mixes units"),
        (HFSS + "a:1,1W,0deg\na:1,1W,0deg\nc:1,1W,0deg\n", "line 3: .*duplicate name"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("2*gain", "variable gain.*variables"),
        ("print(1)", "calls print"),
        ("scale.real", "variable real"),
        ("[1][0]", "not a number or plain arithmetic"),
        ("1/(scale-4)", "no finite value"),
        ("9^9^9^9", "no finite value"),
        ("-" * 290 + "(", "not a number or plain arithmetic"),
        ("2*3furlong", "unit furlong"),
    ],
)
def test_expressions_are_only_arithmetic(saved, expression, message):
    path = saved(HFSS + f"a:1,1,0deg\nb:1,{expression},0deg\nc:1,1,0deg\n")
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        read(path, variables={"scale": 4})


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("row,col", "{row},{col}"),
        ("Column index,Row index", "{col},{row}"),
        ("iy,ix", "{row},{col}"),
        ("name", '"A[{row},{col}]P:1"'),
        ("element", "R{row}C{col}"),
    ],
)
@pytest.mark.parametrize("sites", ["grid", "jittered", "triangular", "round"])
def test_rows_count_along_y_and_columns_along_x(saved, header, label, sites):
    rng = np.random.default_rng(0)
    row, col = rng.permutation(np.indices((3, 4)).reshape(2, -1), axis=1)
    if sites == "round":
        row, col = (index[(row == 1) | (col % 3 > 0)] for index in (row, col))
    x, y = np.array([col, row]) + (sites == "jittered") * rng.uniform(-0.4, 0.4, (2, len(row)))
    x += (sites == "triangular") * (row % 2) / 2
    listed = sorted(zip(col + 1, row + 1, strict=True))
    lines = [f"{label.format(row=r, col=c)},{r},{-30 * c}" for c, r in listed]
    found = read(saved("\n".join([f"{header},amplitude,phase_deg", *lines])), x=x, y=y)
    assert_allclose(found, (row + 1) * np.exp(-1j * np.radians(30 * (col + 1))))


@pytest.mark.parametrize(
    ("header", "pairs", "message"),
    [
        ("row,col", [(r, c) for r in range(2) for c in range(4)], "2 rows and 4 columns are not"),
        ("row,col", [(r % 3, c) for r in range(4) for c in range(2)], "row and column of line 2"),
        ("i,j", [(r, c) for r in range(4) for c in range(2)], "which of 'i' and 'j'"),
    ],
)
def test_indices_that_do_not_fit_the_grid_are_refused(saved, header, pairs, message):
    y, x = np.indices((4, 2)).reshape(2, -1) / 2
    with pytest.raises(InputError, match=message):
        read(saved(f"{header},re,im\n" + "".join(f"{a},{b},1,0\n" for a, b in pairs)), x=x, y=y)


def test_positions_are_turned_as_the_layout_is(saved):
    path = saved("x,y,re,im\n1,0,-0.1,0\n0,-0.5,0,0.5\n-0.5,0,1,0\n")
    assert_allclose(read(path, facing="-z"), CURRENTS)


@pytest.mark.parametrize(
    "text",
    [
        "Element,Amplitude,Phase Delay (deg)\n1,1,0\n2,0.5,270\n3,0.1,180\n",
        "amplitude,Phase (lag) [rad]\n1,0\n0.5,-1.5707963\n0.1,3.1415927\n",
        "Element,Gain (dB),Phase (deg)\n1,0,0\n2,-6.0206,90\n3,-20,180\n",
        "Attenuation [dB],Tx phase shift [deg]\n0,0\n6.0206,90\n20,180\n",
        "weight,Gain (dBi),phase_deg\n1,5,0\n0.5,5,90\n0.1,5,180\n",
        "amplitude,phase_code,phase_deg\n1,0,0\n0.5,16,90\n0.1,32,180\n",
    ],
)
def test_delays_gains_and_attenuations_count_in_their_own_sense(saved, text):
    assert_allclose(read(saved(text)), CURRENTS, atol=1e-6)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Amplitude,Phase_code", "'Phase_code' may not hold the phase itself.*'code'"),
        ("Amplitude,Phase error (deg)", "does not know 'error'"),
        ("Amplitude,Rotation angle (deg)", "does not know 'rotation'"),
        ("Amplitude DAC,phase_deg", "'Amplitude DAC' may not hold the amplitude"),
        ("Real impedance,Imag impedance", "does not know 'impedance'"),
        ("Gain,phase_deg", "'Gain' is not in dB"),
        ("Gain (dBi),phase_deg", "is not in dB"),
        ("Setting,phase_deg", "no column of amplitudes among 'Setting', 'phase_deg'"),
    ],
)
def test_a_column_that_is_not_known_is_named(saved, header, message):
    with pytest.raises(InputError, match=message):
        read(saved(f"{header}\n1,0\n1,16\n1,48\n"))


def test_a_negative_attenuation_is_refused(saved):
    with pytest.raises(InputError, match=r"line 3: .*negative, which would be a gain"):
        read(saved("attenuation_db,phase_deg\n0,0\n-6,0\n-3,0\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Source,Magnitude,Phase,Terminated,Resistance,Reactance\n"
        "a_T1,1V,0deg,0,50ohm,0ohm\nb_T1,1V,0deg,1,50ohm,0ohm\nc_T1,0.5V,0deg,0,50ohm,0ohm\n",
        "amplitude,Enabled\n1,TRUE\n1,FALSE\n0.5,TRUE\n",
        "re,im,active\n1,0,1\n1,0,0\n0.5,0,1\n",
    ],
)
def test_sources_that_are_switched_off_are_not_driven(saved, text):
    assert_allclose(read(saved(text)), [1, 0, 0.5])


def test_a_switch_that_is_neither_on_nor_off_is_refused(saved):
    with pytest.raises(InputError, match="line 3: column 'enabled' holds '2'"):
        read(saved("re,im,enabled\n1,0,1\n1,0,2\n1,0,0\n"))
