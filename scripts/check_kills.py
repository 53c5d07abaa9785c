"""Kills a run twenty times at random moments, and checks that its table is that of a clean run.

.venv/bin/python scripts/check_kills.py [SEED]
"""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from trial import assert_same_table, command

from pccs.formats import netcdf

KILLS = 20
LATE_KILLS = 4


def stored(out: Path) -> int:
    return len(list(out.glob("store/*/*.nc")))


def kill_once(out: Path, results: int, delay: float, number: int) -> None:
    """Start the run, and signal all its processes `delay` seconds after it has so many results."""
    with subprocess.Popen(
        command(out), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True
    ) as run:
        assert run.stderr is not None
        first = run.stderr.readline().decode()
        assert "already computed" in first, f"the run did not resume: {first}"
        while stored(out) < results and run.poll() is None:
            time.sleep(0.005)
        time.sleep(delay)
        assert run.poll() is None, f"the run ended by itself: {run.stderr.read().decode()}"
        os.killpg(run.pid, number)
        run.communicate()


def main() -> None:
    rng = random.Random(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
    with tempfile.TemporaryDirectory() as folder:
        clean, killed = Path(folder, "clean"), Path(folder, "killed")
        subprocess.run(command(clean, "--cores", "1"), check=True, capture_output=True)
        # Moments are drawn along the work, not the clock, so that all of them fall inside the run:
        # among the stages, and then in the summary and the drawing.
        total = stored(clean)
        early = sorted(rng.sample(range(total), KILLS - LATE_KILLS))
        moments = [(results, rng.uniform(0, 0.05)) for results in early]
        moments += [(total, rng.uniform(0, 1.5)) for _ in range(LATE_KILLS)]
        for count, (results, delay) in enumerate(moments, 1):
            number = rng.choice([signal.SIGKILL] * 3 + [signal.SIGINT])
            kill_once(killed, results, delay, number)
            print(f"{count:2}: {number.name} with {stored(killed)} of {total} results", flush=True)
        subprocess.run(command(killed), check=True, capture_output=True)
        for path in killed.glob("store/*/*.nc"):
            netcdf.read(path)
        rows = assert_same_table(clean, killed)
        files = [sorted(p.name for p in out.glob("check/**/[!.]*")) for out in (clean, killed)]
        assert files[0] == files[1], "the study's files differ"
        print(f"After {KILLS} kills, all {rows} rows equal those of the clean run.")


if __name__ == "__main__":
    main()
