"""Processes that make designs, with today's package or with a release from git history."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.common import disk

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "b39c6bc"
_SERVER = """
import json, resource, sys, time, warnings
import pccs
warnings.simplefilter("ignore")
for line in sys.stdin:
    started = time.process_time()
    try:
        design = pccs.design(**json.loads(line))
    except Exception as error:
        print(json.dumps({"error": repr(error)}), flush=True)
        continue
    row = design.metrics
    row["cpu"] = time.process_time() - started
    row["mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    if len(design.x) < 5000:
        parts = design.x, design.y, design.currents.real, design.currents.imag
        row["array"] = [part.tolist() for part in parts]
    print(json.dumps(row), flush=True)
"""


class Side:
    """Makes designs with the package in one folder, on one thread, and returns their metrics."""

    def __init__(self, folder: Path = ROOT) -> None:
        threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            cwd=folder,
            env=os.environ | threads | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        # The first design pays for the imports.
        self({"target": disk(0.3, 0.1), "array": {"size": 8}, "optimize": {"sll_db": -25}})

    def __call__(self, settings: dict[str, Any]) -> dict[str, Any]:
        assert self._process.stdin and self._process.stdout
        print(json.dumps(settings), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def close(self) -> None:
        self._process.communicate()


@contextmanager
def release_and_today() -> Iterator[tuple[Side, Side]]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"Skipped: this copy has no history that holds release {RELEASE}.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        sides = Side(Path(folder)), Side()
        yield sides
        for side in sides:
            side.close()
