"""Each fault is caused for real, in a real run."""

import os
import resource
import signal
import subprocess
import sys
import time

import psutil
import pytest

import pccs
from pccs.formats import netcdf
from pccs.stages import optimize


def when_optimizing_point_3(action):
    """Return a set-up after which `action` happens inside the optimizer of one point."""

    def patch():
        original = optimize.run

        def run(settings, upstream):
            if (settings.array.size[0], settings.optimize.iterations) == (4, 3):
                action()
            return original(settings, upstream)

        optimize.run = run

    return patch


def start_held_run(project):
    """Start a run that stops in the middle, until the file `go` appears."""

    def hold():
        (project.folder / "held").touch()
        project.wait_for("go")

    running = project.start_run(cores=1, before=when_optimizing_point_3(hold))
    project.wait_for("held")
    return running


def survivors(session):
    def alive():
        for process in psutil.process_iter(["status"]):
            try:
                if os.getsid(process.pid) == session and process.info["status"] != "zombie":
                    yield process
            except ProcessLookupError:
                continue

    deadline = time.monotonic() + 20
    while list(alive()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return list(alive())


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (os.abort, "signal 6"),
    ],
    ids=["exception", "crash"],
)
def test_a_failed_point_is_a_row_and_is_tried_again(project, assert_clean, action, message):
    done = project.run(status=1, cores=1, before=when_optimizing_point_3(action))
    table = project.table()
    assert table.status.tolist() == ["ok", "ok", "ok", "failed"]
    assert table.mask_sll_db.notna().tolist() == [True, True, True, False]
    assert message in table.message[3]
    assert message in (project.out / "demo" / table.log[3]).read_text()
    assert "Point 3 failed in optimize" in done.text

    before = project.stored()
    project.run()
    assert project.written_since(before) == {"optimize": 1, "measure": 1}
    assert not (project.out / "demo" / "logs").exists()
    assert_clean()


def test_a_point_that_is_killed_once_succeeds_in_the_same_run(project, assert_clean):
    def die_once():
        if not (project.folder / "died").exists():
            (project.folder / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)

    project.run(before=when_optimizing_point_3(die_once))
    assert (project.folder / "died").exists()
    assert_clean()


def test_a_point_that_never_gets_its_memory_fails_after_three_attempts(project):
    def exhaust():
        with (project.folder / "attempts").open("a") as file:
            file.write("x")
        bytearray(2**60)

    project.run(status=1, before=when_optimizing_point_3(exhaust))
    assert (project.folder / "attempts").read_text() == "xxx"
    assert project.table().status.tolist() == ["ok", "ok", "ok", "failed"]
    assert "MemoryError" in project.table().message[3]


def test_a_job_that_never_finishes_still_leaves_a_table(project, assert_clean):
    def kill_the_job():
        os.kill(os.getppid(), signal.SIGKILL)
        os._exit(1)

    options = ("--config", "batch_seconds=0.001")
    project.run(*options, status=1, before=when_optimizing_point_3(kill_the_job))
    assert project.table().status.tolist() == ["ok", "ok", "ok", "failed"]
    assert "did not finish" in project.table().message[3]
    project.run()
    assert_clean()


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.killpg, signal.SIGKILL)],
    ids=["ctrl-c", "kill -9"],
)
def test_the_same_command_resumes_after(project, assert_clean, send, number):
    running = start_held_run(project)
    send(running.pid, number)
    assert running.wait().status != 0
    assert "Traceback" not in running.text
    assert survivors(running.pid) == []
    before = project.stored()
    project.run()
    assert before.items() <= project.stored().items()
    assert_clean()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_job_outlives_the_first_process(project, number):
    running = start_held_run(project)
    os.kill(running.pid, number)
    assert running.wait().status != 0
    assert survivors(running.pid) == []


def test_a_second_run_is_told_to_wait_but_another_study_is_not(project, assert_clean):
    running = start_held_run(project)
    refused = project.run(status=1)
    assert refused.text.count("\n") == 1
    assert f"in use by another run (process {running.pid} on" in refused.text
    assert "Wait for it" in project.pccs("clean", "--delete").text
    project.write(name="other")
    project.run()
    (project.folder / "go").touch()
    assert running.wait().status == 0
    assert_clean()


@pytest.mark.usefixtures("finished")
def test_a_truncated_result_is_recomputed(project, assert_clean):
    for stage, size in (("optimize", 0), ("measure", 9000)):
        os.truncate(next(project.out.glob(f"store/{stage}/*.nc")), size)
    os.truncate(project.out / "demo" / "summary.csv", 500)
    before = project.stored()
    project.run()
    assert project.written_since(before) == {"optimize": 1, "measure": 1}
    assert_clean()


def damage(path):
    whole = path.read_bytes()
    path.write_bytes(whole[:-900] + bytes(byte ^ 1 for byte in whole[-900:-100]) + whole[-100:])


@pytest.mark.usefixtures("finished")
def test_a_result_that_is_damaged_inside_fails_once_and_is_recomputed(project, assert_clean):
    damage(project.out / "demo" / project.table().design[0])
    (project.out / "demo" / "summary.csv").unlink()
    project.run(status=1)
    assert "damaged" in project.table().message[0]
    project.run()
    assert_clean()


@pytest.mark.usefixtures("finished")
def test_whoever_finds_damage_lets_the_next_run_repair_it(project, assert_clean):
    paths = [project.out / "demo" / name for name in project.table().design[:3]]
    for path in paths:
        damage(path)
    assert "run its study again" in project.pccs("export", "results/demo", 0).text
    assert "run its study again" in project.pccs("export", paths[1]).text
    with pytest.raises(pccs.InputError, match="run its study again"):
        pccs.open_design(paths[2])
    before = project.stored()
    project.run()
    assert project.written_since(before) == {"measure": 3}
    assert_clean()
    assert project.pccs("export", "results/demo", 0).status == 0
    assert project.pccs("clean").text.count(".damaged\n") == 3


@pytest.mark.usefixtures("finished")
def test_a_summary_that_is_damaged_inside_is_written_again(project):
    cube = project.out / "demo" / "summary.nc"
    whole = netcdf.read(cube)
    damage(cube)
    broken = cube.read_bytes()
    project.run()
    assert cube.read_bytes() != broken
    assert netcdf.read(cube).identical(whole)


def test_an_input_that_changes_during_the_run_is_not_stored_under_its_old_key(project):
    file = project.folder / "sites.csv"
    file.write_text("x,y\n" + "".join(f"{i / 2},{j / 2}\n" for i in range(6) for j in range(6)))
    project.write(sweep=None, array={"layout": "file", "file": file.name, "unit": "wavelengths"})

    def edit_before_the_first_stage():
        from pccs.stages import source

        original = source.run
        source.run = lambda *given: file.write_text(file.read_text() + "3,3\n") and original(*given)

    project.run(status=1, before=edit_before_the_first_stage)
    assert "changed during the run" in project.table().message[0]
    assert project.stored() == {}


def test_a_full_disk_leaves_only_whole_results(project, assert_clean):
    real = project.out
    if subprocess.run(
        ["sh", "-c", "unshare -m mount -t tmpfs none /mnt"], capture_output=True
    ).returncode:
        limit = (resource.RLIMIT_FSIZE, (12_000, 12_000))
        text = project.run(status=1, before=lambda: resource.setrlimit(*limit)).text
    else:
        (project.folder / "small").mkdir()
        script = """mount -t tmpfs -o size=180k none small
            "$0" -m pccs run study.yaml --out small -- --until summary
            echo "status $?"; cp -a small results"""
        command = ["unshare", "-m", "sh", "-c", script, sys.executable]
        done = subprocess.run(command, cwd=project.folder, capture_output=True, text=True)
        text = done.stdout + done.stderr
        assert "status 1" in text
    assert "free some space" in text.lower()
    assert "Traceback" not in text
    assert 0 < len(project.stored()) < 12
    assert sorted(real.glob("store/*/*")) == sorted(project.stored())
    for path in project.stored():
        assert netcdf.read(path).format_version == netcdf.FORMAT_VERSION
    project.run()
    assert_clean()


def test_odd_paths_work_and_names_reach_no_shell(project):
    name = 'it\'s a "résumé" $(touch pwned) `touch pwned`; 天线 *'
    folder = project.folder / 'Jörg\'s "files" $HOME'
    folder.mkdir()
    project.path, project.out = folder / f"{name}.yaml", folder / "out {1}"
    project.write(name=None, sweep=None, cases={"../../$(touch pwned)": {}, "=1+1": {}})
    project.run()
    assert project.table(name).case.tolist() == ["../../$(touch pwned)", "'=1+1"]
    project.out = project.folder / "results"
    project.snakemake()
    assert project.table(name).status.tolist() == ["ok", "ok"]
    assert not list(project.folder.rglob("pwned"))


def test_bad_input_is_one_line_before_any_work(project):
    project.write(sweep={"optimize.sll_db": [-25, 25]})
    line = "study.yaml: optimize.sll_db is 25, but a sidelobe level is below the peak."
    assert project.snakemake(status=1).text.splitlines()[1].startswith(line)
    assert len(project.snakemake("-n", status=1).text.splitlines()) == 2  # One names the profile.
    assert project.pccs("run", "study.yaml").text.startswith(line)

    project.write(sweep={"target.transition": [0.2, 0.7]})
    refused = project.pccs("run", "study.yaml")
    assert (refused.status, refused.text.count("\n")) == (1, 1)
    assert refused.text.endswith("(target.transition = 0.7)\n")
    assert not project.out.exists()


def test_a_home_folder_that_cannot_be_written_is_not_needed(project):
    def without_home():
        os.environ["HOME"] = str(project.path)
        os.environ.pop("XDG_CACHE_HOME", None)

    project.write(optimize={"method": "none"}, sweep=None)
    assert "Traceback" not in project.run(before=without_home).text
    assert len(project.table()) == 1
