import random

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from pccs import limits
from pccs.errors import InputError
from pccs.formats.tables.layouts import read_layout

ONE_METRE = 299_792_458.0
X, Y = [-1.5, 0.25, 2.0], [0.5, -1.0, 1.75]
ABC = ("A", "B", "C")


def in_metres(path, **options):
    return read_layout(path, **{"unit": "m", "frequency": ONE_METRE} | options)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("-1.5,0.5\n0.25,-1\n2,1.75", None),
        ("-1,5;0,5\n0,25;-1\n2;1,75\n", None),
        ("-1,5 0,5\n0,25 -1\n2 1,75\n", None),
        ("3\n-1.5 0.5\n0.25 -1\n2 1.75\n", None),
        ("−1.5, .5,\n+0.25, −1.,\n2D0, 175e-2,\n", None),
        ("1 -1.5 0.5\n2 0.25 -1\n3 2 1.75\n", ("1", "2", "3")),
        ("A -1.5 0.5 0 # first\nB\t0.25\t-1\t0\nC\t2\t1.75\t0\n", ABC),
        ("# y x\n0.5 -1.5\n-1 0.25\n1.75 2\n", None),
        ("# positions x y\n-1.5 0.5 0\n0.25 -1 0\n2 1.75 0\n", None),
        ("Survey 3 of May 2024\n\nA -1.5 0.5\n\nB 0.25 -1\nC 2 1.75\n", ABC),
        ("Station 7,,\nY,Name,X\n0.5,A,-1.5\n,,\n-1,B,0.25\n1.75,C,2\n", ABC),
        ("#,name,x,y\n1,A,-1.5,0.5\n2,B,0.25,-1\n3,C,2,1.75\n", ABC),
        (",x,y\n0,-1.5,0.5\n1,0.25,-1\n2,2,1.75\n", None),
        ("     x    y\n0 -1.5  0.5\n1 0.25   -1\n2    2 1.75\n", None),
        ("n,x,y,x_err,y_err\n1,-1.5,0.5,9,9\n2,0.25,-1,9,9\n3,2,1.75,9,9\n", None),
        ("id Northing (m) Easting (m)\nA 0.5 -1.5\nB -1 0.25\nC 1.75 2\n", ABC),
        ('sep=;\n"name";"e";"n"\n"A";"-1,5";"0,5"\n"B";"0,25";"-1"\n"C";"2";"1,75"\n', ABC),
        ('x,y,remark\n"-1,5","0,5","two\nlines"\n"0,25",-1,\n2,"1,75",ok\n', None),
        ("name\tposX\tposY\nA\t\t-1.5\t0.5\nB\t0.25\t-1\nC\t2\t\t1.75\n", ABC),
        ("name   x     y\nA 1  -1.5  0.5\nB 2  0.25  -1\nC 3  2  1.75\n", ("A 1", "B 2", "C 3")),
        ("name,x,y\nT 1 #1,-1.5,0.5\n007,0.25,-1\nNA,2,1.75\n", ("T 1 #1", "007", "NA")),
        ("| x | y |\n|---|---|\n| -1.5 | 0.5 |\n| 0.25 | -1 |\n| 2 | 1.75 |\n", None),
        ("# x y z diam pad#\n-1.5 0.5 0 12. A\n0.25 -1 0 12. B\n2 1.75 0 12. C\n", ABC),
        ("Element ID X Y Gain\nA -1.5 0.5 3\nB 0.25 -1 4\nC 2 1.75 5\n", ABC),
        (
            "Source Name  File Name X     Y\nA e1  -1.5 0.5\nB e2  0.25  -1\nC e3  2.00  1.75\n",
            ABC,
        ),
        ("name,x,y\nA,-1.5,0.5\nB,0.25,-1\nC,2,1.75\nTotal,0.75,1.25\n", ABC),
    ],
)
def test_tables_as_people_save_them(saved, text, names):
    layout = in_metres(saved(text))
    assert_allclose([layout.x, layout.y], [X, Y])
    assert layout.names == names


@pytest.mark.parametrize(
    "text",
    [
        "x (mm),y [mm]\n-1500,500\n250,-1000\n2000,1750\n",
        "x_cm,Y/m\n-150,0.5\n25,-1\n200,1.75\n",
        "x,y\nmm,mm\n-1500,500\n250,-1000\n2000,1750\n",
        "x,y\n-1500 mm,0.5 m\n25cm,-1m\n2 m,1.75 m\n",
        "# unit: millimeters\n-1500 500\n250 -1000\n2000 1750\n",
        "x in mm;y in mm\n-1.500,0;500\n250;-1.000\n2.000;1.750,0\n",
        'x_mm,y_mm\n"-1,500.0",500\n250,"-1,000"\n"2,000","1,750"\n',
    ],
)
def test_a_file_can_state_its_unit(saved, text):
    layout = read_layout(saved(text), frequency=2 * ONE_METRE)
    assert_allclose([layout.x, layout.y], 2 * np.array([X, Y]))


def test_random_dialects_give_the_same_layout(saved):
    draw = random.Random(1)
    for _ in range(80):
        points = [[round(draw.uniform(-9, 9), draw.randint(1, 5)) for _ in "xy"] for _ in range(9)]
        rows = [["name", "x", "y"]] * draw.randrange(2)
        rows += [[f"el{n}", *map(str, point)] for n, point in enumerate(points)]
        delimiter = draw.choice([",", ", ", ";", "\t", " ", "   "])
        lines = [delimiter.join(row) for row in rows]
        if "," not in delimiter and draw.random() < 0.5:
            lines = [line.replace(".", ",") for line in lines]
        for extra in ("", "# checked; see notes, page 2"):
            lines.insert(draw.randrange(len(lines)), extra)
        text = draw.choice(["\n", "\r\n"]).join(["Array 2, as built"] * draw.randrange(2) + lines)
        layout = in_metres(saved(text.encode(draw.choice(["utf-8-sig", "utf-16", "cp1252"]))))
        assert_allclose(np.column_stack([layout.x, layout.y]), points, err_msg=text)
        assert layout.names == tuple(f"el{n}" for n in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,0\n1,abc\n2,1\n", "line 3: column 'y' holds 'abc'"),
        ("x,y\n0,0\n1,nan\n2,1\n", "line 3: column 'y' holds 'nan'"),
        ("x,y\n0,0\n1,1_0\n2,1\n", "line 3: column 'y' holds '1_0'"),
        ("x,y\n0,0\n1,1e999\n2,1\n", "line 3: column 'y' holds '1e999'"),
        ("x,y\n0,0\n1,2O\n2,1\n", "line 3: column 'y' holds '2O'"),
        ("x,y\n0,0\n#N/A,1\n2,1\n", "line 3: column 'x' holds '#N/A'"),
        ("A,n/a,0\nB,1,0.5\nC,2,1\n", "line 1: column 2 holds 'n/a'"),
        ("name,x,y\nA,0,0\nB,1,1\nC,,\n", "line 4: column 'x' is empty"),
        ("A 0 0 0\nB 1 0\nC 2 1 0\n", "line 2: has 3 values"),
        ("x,y\n0,5,1,5\n1,5,2,5\n", "line 2: has 4 values.*semicolons"),
        ('name,x,y\n"A,0,0\nB,1,1\n', "line 2: has a quotation mark"),
        ("x;y\n0,5;1,25\n1.5;2,75\n", "line 3: .*decimal mark"),
        ("x\ty\n1,250\t2,500\n3,750\t1,000\n", "line 2: .*decimal mark"),
        ("x,y\n0,0\n1,0\n\n0.0,0\n", "line 5: element 3 is a duplicate.* line 2"),
        ("name,x,y\nA,0,0\nB,1,0\nA,0,1\n", "line 4: has the duplicate name 'A' of line 2"),
        (
            "name,x,y\nA,1,1\nC,0,0\nD,0,0\nE,0,0\nF,0,0\n",
            r"D .* C .*E of C, F of C.*'D', 'E', 'F'",
        ),
        ("name,x,y\nA,0,0\nB,1,0\nA,0,1\nB,1,1\n", "'A' of line 2.*'B' in line 5"),
        ("Pad Code X Y Gain\nA 0 0 3\nB 1 0 4\n", "header has 5 words, but its rows have 4"),
        ("x,y\n0,0\n1,0\n0,1\n1,1\n3000,0\n", "line 6: stray element 5 lies 3 km"),
        ("0.5,1,7,2\n1.5,2,3,9\n2.5,0,4,4\n", "unclear.*columns.*z: "),
        ("101,0.5,0.1\n105,9.5,0.3\n109,4.5,0.2\n", "unclear.*columns"),
        ("radius,angle\n1,0\n1,90\n", "no x and y.*columns"),
        ("x,y,E,N\n0,0,5,5\n1,1,6,7\n", "more than one x and y"),
        ("lat,lon\n52.1,6.8\n52.2,6.9\n", "latitudes"),
        ("x_mm,y_mm\n0,0\n1,1\n", "is in mm, but `unit` is m"),
        ("x (deg),y (deg)\n0,0\n1,1\n", "no known length"),
        ("x,y\n", "no rows"),
        (b"\xd0\xcf\x11\xe0 old", "old or encrypted Excel"),
        (b"PK\x03\x04 cut short", "not a whole .xlsx"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(InputError, match=message) as caught:
        in_metres(saved(text))
    assert "input.txt" in str(caught.value) and "\n" not in str(caught.value)


def test_a_unit_is_never_assumed_where_it_could_be_metres(saved):
    path = saved("0,0\n0.5,0\n")
    with pytest.raises(InputError, match="does not give the unit"):
        read_layout(path, frequency=1e9)
    with pytest.raises(InputError, match="needs a frequency"):
        read_layout(path, unit="m")
    layout = read_layout(path)
    assert list(layout.x) == [0, 0.5] and "read in wavelengths" in layout.notes[0]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", {"name": 4, "x": 3, "y": 1}),
        ("Hoch,Kanal,Rechts,Nr\n", {"name": "nr", "x": "Rechts", "y": "HOCH"}),
        ("Hoch,Kanal,Rechts,Nr\n", {"name": 4, "x": 3, "y": 1}),
    ],
)
def test_columns_settle_an_unclear_file(saved, header, columns):
    path = saved(header + "0.5,7,-1.5,11\n-1,3,0.25,15\n1.75,9,2,12\n")
    layout = in_metres(path, columns=columns)
    assert_allclose([layout.x, layout.y], [X, Y])
    assert layout.names == ("11", "15", "12")
    with pytest.raises(InputError, match=r"columns\.x.* from 1 to 4"):
        in_metres(path, columns={"x": 5, "y": 1})


def test_exclude_drops_rows_by_name_or_number_even_faulty_ones(saved):
    named = saved("name,x,y\nA,0,0\nB,?,0\nC,1,0\n")
    assert in_metres(named, exclude=["B"]).names == ("A", "C")
    with pytest.raises(InputError, match="no element 'D'"):
        in_metres(named, exclude=["D"])
    assert list(in_metres(saved("0,0\n9,9\n1,0\n"), exclude=["2"]).x) == [0, 1]


def test_what_is_left_out_or_uncertain_is_noted(saved):
    layout = in_metres(saved("name,x,y\nSüd,0,0\n#B,5,5\nC,1,0\n".encode("cp1252")))
    assert layout.names == ("Süd", "C")
    assert "left out line 3" in layout.notes[0] and "not UTF-8" in layout.notes[1]


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "layout.xlsx"
    book.active.append(["Read me"])
    sheet = book.create_sheet("As built")
    for row in (["Station"], [], [None, "Name", "X (m)", "Y (m)"]):
        sheet.append(row)
    for row in zip(("A", 7, "C"), X, Y, strict=True):
        sheet.append([None, *row])
    book.save(path)
    layout = read_layout(path, frequency=ONE_METRE)
    assert_allclose([layout.x, layout.y], [X, Y])
    assert layout.names == ("A", "7", "C")

    other = book.create_sheet("Plan")
    for row in (["x", "y"], [0, 0], [1, "=A2"]):
        other.append(row)
    book.save(path)
    assert in_metres(path, sheet="As built").names == layout.names
    for sheet, message in (
        (None, "'As built', 'Plan'"),
        ("Plan", "row 3.*formula"),
        ("?", "no sh"),
    ):
        with pytest.raises(InputError, match=message):
            in_metres(path, sheet=sheet)


def table_of(points):
    return "x,y,z\n" + "\n".join(",".join(map(repr, point)) for point in points.tolist())


def test_offsets_go_but_the_axes_stay_and_heights_are_warned_of(saved):
    local = np.array([[-4, -1, 0.25], [4, -1, -0.25], [4, 1, 0.25], [-4, 1, -0.25]])
    layout = in_metres(saved(table_of(local + np.array([5e5, 6.35e6, 900]))))
    assert_allclose(np.column_stack([layout.x, layout.y]), local[:, :2], atol=1e-8)
    assert "x = 500000, y = 6350000 m" in layout.notes[0]
    assert "90.0° rms" in layout.notes[1]


@pytest.mark.parametrize("seed", range(8))
def test_a_tilted_plane_is_fitted(saved, seed):
    rng = np.random.default_rng(seed)
    flat = np.column_stack([rng.uniform(-5, 5, (20, 2)), np.zeros(20)])
    layout = in_metres(saved(table_of(Rotation.random(rng=rng).apply(flat) + 100)))
    assert_allclose(pdist(np.column_stack([layout.x, layout.y])), pdist(flat), atol=1e-9)
    assert len(layout.notes) == 1 and "tilted" in layout.notes[0]


@pytest.mark.parametrize("angles", [(0, 30), (0, -30), (0, 90), (90, 90)])
def test_a_tilted_panel_is_not_mirrored(saved, angles):
    flat = np.array([[-2, -1, 0], [3, -1, 0], [-1, 2, 0.0]])
    layout = in_metres(saved(table_of(Rotation.from_euler("ZX", angles, degrees=True).apply(flat))))
    assert_allclose(np.column_stack([layout.x, layout.y]), flat[:, :2], atol=1e-9)


LOCAL = np.array([[0, 0], [40, 0], [0, 20], [40, 20], [10, 5.0]])
SITES = [(53, 7), (-30, 20), (0, 100), (-26.7, 116.7), (34, -107), (-89.99, -45), (89.9, 10)]


def earth_centred(local, latitude, longitude):
    """Step east and north by moving the longitude and the latitude on the WGS 84 ellipsoid."""

    def position(lat, lon):
        lat, lon = np.radians([lat, lon])
        across = 6378137 / np.sqrt(1 - 6.69438e-3 * np.sin(lat) ** 2)
        ring = across * np.cos(lat)
        return np.array([ring * np.cos(lon), ring * np.sin(lon), across * 0.99330562 * np.sin(lat)])

    steps = np.array(
        [
            position(latitude + a, longitude + b) - position(latitude - a, longitude - b)
            for a, b in ((0, 0.01), (0.001, 0))
        ]
    )
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    return position(latitude, longitude) + local @ steps


def from_first(layout):
    return np.column_stack([layout.x - layout.x[0], layout.y - layout.y[0]])


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize(
    "local", [LOCAL, LOCAL * [1, 0] + LOCAL[:, ::-1] * [0.1, 0], LOCAL[[0, 2]]]
)
def test_earth_centred_planes_and_lines_face_the_sky_with_x_east(saved, site, local):
    local = local - local.mean(axis=0)
    points = earth_centred(local, *site)
    offsets = saved(table_of(points - points[0]), "offsets.csv")
    layouts = [in_metres(offsets, facing=site)]
    # A line within 10 km of the equator could as well be in UTM.
    if site[0] or np.linalg.matrix_rank(local) == 2:
        layouts.append(in_metres(saved(table_of(points))))
    for layout in layouts:
        assert_allclose(from_first(layout), local - local[0], atol=1e-3)
        assert "x now points east and y north" in layout.notes[0]


@pytest.mark.parametrize("columns", [None, {"x": 1, "y": 2}])
def test_earth_centred_columns_keep_their_z_without_a_header(saved, columns):
    points = earth_centred(LOCAL, -30, 20)
    path = saved("".join(f"{x} {y} {z} 12 S{n}\n" for n, (x, y, z) in enumerate(points)))
    layout = in_metres(path, columns=columns)
    assert_allclose(from_first(layout), LOCAL, atol=1e-3)
    assert layout.names[-1] == "S4"


@pytest.mark.parametrize("columns", [None, {"x": 2, "y": 3}])
def test_a_northing_of_the_earths_radius_is_not_earth_centred(saved, columns):
    rows = (f"{n} {618e3 + x} {6348e3 + y} 392.5\n" for n, (x, y) in enumerate(LOCAL, 1))
    assert_allclose(from_first(in_metres(saved("".join(rows)), columns=columns)), LOCAL, atol=1e-6)


def test_accents_match_however_they_are_encoded(saved):
    path = saved("name,x,y\nSu\u0308d,0,0\nCafé,1,0\nC,2,0\n")
    assert in_metres(path, exclude=["Cafe\u0301"]).names == ("Süd", "C")


def test_the_side_that_was_chosen_is_named_and_so_is_a_z_that_was_left_out(saved):
    points = earth_centred(LOCAL, -30, 20)
    path = saved(table_of(points - points[0]))
    (note,) = in_metres(path).notes
    assert "side (-0.81, -0.3, 0.5)" in note and "array.facing: +x" in note
    bare = saved(path.read_text().removeprefix("x,y,z"))
    assert "add `z: 3`" in in_metres(bare, columns={"x": 1, "y": 2}).notes[0]


@pytest.mark.parametrize("seed", range(8))
def test_positions_are_right_handed_about_the_side_that_radiates(saved, seed):
    turn = (
        Rotation.random(rng=np.random.default_rng(seed))
        if seed
        else Rotation.from_quat([1, 0, 0, 0])
    )
    boresight = turn.apply([0, 0, 1])
    axis = np.abs(boresight).argmax()
    path = saved(table_of(turn.apply(np.column_stack([LOCAL, np.zeros(5)]))))
    for sign in (1, -1):
        facing = "+-"[int(sign * boresight[axis] < 0)] + "xyz"[axis]
        area = np.linalg.det(from_first(in_metres(path, facing=facing))[1:3])
        assert area == pytest.approx(sign * 40 * 20)


def test_a_side_in_the_plane_is_refused(saved):
    with pytest.raises(InputError, match=r"facing: \+x` lies in the plane"):
        in_metres(saved("0,0\n1,0\n0,1\n"), facing="+x")


def test_too_many_rows_are_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ELEMENTS", 2)
    with pytest.raises(InputError, match="over the limit"):
        in_metres(saved("0,0\n1,0\n0,1\n"))


def test_numbered_columns_need_no_header_that_lines_up(saved):
    path = saved(
        "No X Y Z X rear Y rear\n0 0 0 0 0 0\n1 15 0 0 16 0\n2 0 15 0 0 16\n3 15 15 0 16 16\n"
    )
    options = {"unit": "mm", "frequency": 299_792_458 / 0.03}
    found = read_layout(path, columns={"x": 2, "y": 3, "z": 4}, **options)
    assert_allclose(
        [found.x - found.x[0], found.y - found.y[0]], [[0, 0.5, 0, 0.5], [0, 0, 0.5, 0.5]]
    )
    with pytest.raises(InputError, match="header has 8 words, but its rows have 6"):
        read_layout(path, **options)
