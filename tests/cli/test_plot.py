import pytest
from typer.testing import CliRunner

from pccs.cli import app
from pccs.errors import InputError
from pccs.results.summary import write_summary


@pytest.fixture(scope="module")
def results(tmp_path_factory, design):
    folder = tmp_path_factory.mktemp("it's out") / "demo"
    made = design(target={"shape": "pencil"}, array={"size": 2}, optimize={"method": "none"})
    made.save(folder / "one.nc")
    rows = [
        {"case": "bad", "status": "failed"},
        made.metrics | {"case": "$5 or $6", "status": "ok", "design": "one.nc"},
    ]
    write_summary(rows, [], folder)
    return folder


@pytest.fixture
def plot(results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(source, *options):
        words = ["plot", str(results / source), *options]
        return CliRunner().invoke(app, words, catch_exceptions=False).output

    return run


@pytest.mark.parametrize(
    ("words", "name", "signature"),
    [
        (["", "1", "--format", "svg"], "demo-1.svg", b"case $5 or $6"),
        (["one.nc", "--out", "paper.PDF"], "paper.PDF", b"%PDF"),
    ],
)
def test_a_design_is_drawn(words, name, signature, plot, tmp_path):
    assert plot(*words).strip() == name
    assert signature in (tmp_path / name).read_bytes()


def test_a_mode_is_drawn_by_name(study_with_modes, plot, tmp_path):
    name = "demo-0-row_az20_el0.svg"
    assert plot(study_with_modes, "--mode", "row_az20_el0", "--format", "svg").split() == [name]
    assert "Peak at azimuth 20°" in (tmp_path / name).read_text(encoding="utf-8")


def test_any_metric_is_drawn_over_the_sweep_at_any_point(plane_study, plot, tmp_path):
    names = plot(plane_study, "23", "--metric", "drr", "--format", "svg").split()
    assert len(names) == 3 + 1 + 3
    text = (tmp_path / "demo-sweep-array.radius.svg").read_text(encoding="utf-8")
    assert "Held: array.spacing = 0.6, optimize.seed = 1." in text
    assert "dynamic range ratio" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([""], "Add the number"),
        (["", "2"], "no point 2.*0 to 1"),
        (["", "0"], "point 0 failed"),
        (["one.nc", "1"], "takes no point number"),
        (["summary.nc"], "not a finished design"),
        (["absent.nc"], "cannot be read"),
        (["one.nc", "--out", "one.nc"], "ends in .png"),
        (["", "--metric", "gain_db"], "Did you mean gain_dbi"),
        (["", "0", "--metric", "drr"], "point 0 failed"),
        (["one.nc", "--metric", "drr"], "not a pccs summary"),
        (["one.nc", "--mode", "sum"], "has no modes"),
        (["", "--metric", "drr", "--mode", "sum"], "Leave out --mode"),
        (["one.nc", "--format", "jpg"], "one of png"),
        (["one.nc", "--format", "svg", "--out", "a.png"], "Leave out --format"),
    ],
)
def test_a_bad_request_writes_nothing(words, message, plot, tmp_path):
    with pytest.raises(InputError, match=message):
        plot(*words)
    assert not list(tmp_path.iterdir())
