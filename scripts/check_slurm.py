"""Checks that a sweep through SLURM, with a job cancelled, gives the table of a local run.

Start it through private_slurm.sh.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from trial import assert_same_table, command

# The private SLURM has no accounting database, and the study is too small for batches of minutes.
OPTIONS = (
    *("--profile", "slurm", "--", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "2", "--config", "batch_seconds=3"),
)


def jobs(*states: str) -> list[list[str]]:
    """Return the number, rule, memory and time limit of each job in one of these states."""
    listing = ["squeue", "--noheader", "--format=%i %k %m %l", f"--states={','.join(states)}"]
    return [line.split() for line in subprocess.check_output(listing, text=True).splitlines()]


def main() -> None:
    if not Path("/run/private-slurm").is_dir():
        sys.exit("This check cancels a job. Start it through scripts/private_slurm.sh.")
    with tempfile.TemporaryDirectory() as folder:
        local, cluster = Path(folder, "local"), Path(folder, "Jörg's cluster run")
        subprocess.run(command(local, "--", "--until", "summary"), check=True)
        cancelled = None
        with subprocess.Popen(command(cluster, *OPTIONS)) as run:
            while run.poll() is None:
                # Once results appear, a job is in the middle of its batch.
                if cancelled is None and any(cluster.glob("store/optimize/*.nc")):
                    cancelled = next((job for job in jobs("RUNNING") if "optimize" in job[1]), None)
                    if cancelled:
                        subprocess.run(["scancel", cancelled[0]], check=True)
                time.sleep(0.1)
        assert run.returncode == 0, "the run failed"
        assert cancelled in jobs("CANCELLED"), "no job was cancelled"
        (retry,) = (job for job in jobs("COMPLETED") if job[1] == cancelled[1])
        assert retry[2:] != cancelled[2:], "the retry asked for no more"
        print(f"Cancelled job {cancelled[0]} (memory {cancelled[2]}, time {cancelled[3]}).")
        print(f"It ran again as job {retry[0]} (memory {retry[2]}, time {retry[3]}).")
        rows = assert_same_table(local, cluster)
        print(f"{len(jobs('COMPLETED'))} SLURM jobs gave the same {rows} rows as the local run.")


if __name__ == "__main__":
    main()
