import json
import shutil
import zipfile

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

import pccs


def test_help_and_version_load_no_heavy_library(project):
    script = "import sys, pccs.cli; print(*sys.modules)"
    loaded = project.fresh_process("-c", script).stdout.split()
    assert not {"numpy", "pandas", "pydantic", "snakemake", "matplotlib"} & set(loaded)
    assert project.pccs("--version").text == f"pccs {pccs.__version__}\n"
    assert "Compute what the studies" in project.pccs("--help").text


def test_init_writes_a_valid_study_and_overwrites_nothing(project):
    assert project.pccs("init", "new one.yaml").status == 0
    text = project.pccs("check", "new one.yaml").text
    assert "is valid: 6 points, 0 already computed" in text
    assert text.count("core is at -6° to 18°, and sidelobes begin at -24° and 36°.\n") == 1
    before = project.path.read_text()
    refused = project.pccs("init", "study.yaml")
    assert (refused.status, refused.text) == (1, "study.yaml already exists. Give another name.\n")
    assert project.path.read_text() == before


def test_check_shows_the_zones_of_only_a_few_targets(project):
    project.write(target={"shape": "pencil"}, sweep={"target.edge": [20, 25, 30, 35, 40]})
    text = project.pccs("check", "study.yaml").text
    assert text.count("Zones in") == 3
    assert "-30° and 30° (target.edge = 30).\nOther points have other zones.\n" in text


def test_check_counts_points_and_names_the_largest(finished):
    finished.write(sweep={"array.size": [3, 50], "optimize.iterations": [2]})
    text = finished.pccs("check", "study.yaml").text
    assert "2 points, 1 already computed" in text
    assert "MB of memory (10,000 elements; array.size = 50" in text
    assert "Array: 6 × 6 = 36 elements over 3 × 3 wavelengths" in text
    assert "Array: 100 × 100 = 10,000 elements over 50 × 50 wavelengths" in text


def test_schema_prints_json(project):
    assert "sweep" in json.loads(project.pccs("schema").text)["properties"]


def test_clean_lists_what_no_study_uses_and_deletes_only_when_told(finished):
    assert finished.pccs("clean").text == "Nothing to clean.\n"
    finished.write(sweep={"array.size": [3], "optimize.iterations": [2, 3]})
    finished.run()
    notes, partial = (finished.out / "store/measure" / n for n in ("notes.nc", ".0a.partial"))
    notes.touch()
    partial.touch()
    before = finished.stored()
    listed = finished.pccs("clean").text.splitlines()[:-1]
    assert len(listed) == 1 + 1 + 2 + 2 + 1
    assert finished.stored() == before

    finished.pccs("clean", "--delete")
    assert not any((finished.folder / line).exists() for line in listed)
    assert "2 points, 2 already computed" in finished.pccs("check", "study.yaml").text

    (finished.out / "demo" / "study.json").write_text("{")
    assert "damaged" in finished.pccs("clean", "--delete").text
    shutil.rmtree(finished.out / "demo")
    finished.pccs("clean", "--delete")
    assert list(finished.stored()) == [notes]


def test_several_studies_run_together_but_not_under_one_name(finished):
    other = finished.folder / "other.yaml"
    shutil.copy(finished.path, other)
    assert "would overwrite" in finished.pccs("run", "study.yaml", other).text
    other.write_text(other.read_text().replace("name: demo", "name: second"))
    done = finished.pccs("run", "study.yaml", other, "--", "--until", "summary_1", "summary_2")
    assert done.status == 0, done.text
    assert finished.table("second").equals(finished.table("demo"))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("run", "absent.yaml"), "absent.yaml: cannot be read"),
        (("run", "study.yaml", "--out", "study.yaml"), "is a file"),
        (("run", "study.yaml", "--profile", "absent"), "no such profile"),
        (("run", "study.yaml", "--", "--no-such-option"), "--no-such-option"),
        (("run", "study.yaml", "--", "--config", "name=x"), "Put settings in the study"),
        (("clean",), "holds no store"),
    ],
)
def test_a_bad_command_gets_one_line(project, arguments, expected):
    done = project.pccs(*arguments)
    assert done.status != 0
    assert expected in done.text
    assert done.text.count("\n") == 1


def test_an_error_of_snakemake_itself_is_shown(project):
    done = project.pccs("run", "study.yaml", "--", "no-such-target")
    assert done.status == 1
    assert "No rule to produce no-such-target" in done.text


def test_a_wheel_built_from_the_source_archive_runs_a_study_on_its_own(project):
    dist, site = project.folder / "dist", project.folder / "site"
    shutil.unpack_archive(next(SdistBuilder(str(project.root)).build(directory=str(dist))), dist)
    source = dist / f"pccs-{pccs.__version__}"
    wheel = next(WheelBuilder(str(source)).build(directory=str(dist), versions=["standard"]))
    zipfile.ZipFile(wheel).extractall(site)
    for name in ("share/workflow/profiles/slurm/config.yaml", "study/starter.yaml"):
        assert (site / "pccs" / name).is_file()
    project.fresh_process("-m", "pccs", "init", "a.yaml", "--example", "flat-top", PYTHONPATH=site)
    example = project.root / "config/examples/flat-top.yaml"
    assert (project.folder / "a.yaml").read_bytes() == example.read_bytes()
    project.write(sweep=None)
    options = ("--", "--omit-from", "plots")
    project.fresh_process("-m", "pccs", "run", "study.yaml", *options, PYTHONPATH=site)
    script = "from pccs.pipeline.shipped import ROOT; print(ROOT)"
    assert project.fresh_process("-c", script, PYTHONPATH=site).stdout == f"{site}/pccs/share\n"
    assert project.table().status.tolist() == ["ok"]
    assert (project.out / "demo" / "report.html").is_file()
