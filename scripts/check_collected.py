"""Fails if pytest passes over a file of tests, as it does in a folder named `build`.

.venv/bin/python scripts/check_collected.py
"""

import re
import subprocess
import sys
from pathlib import Path

_A_TEST = re.compile(r"(?m)^(?:    )?(?:async )?def test_")


def uncollected(root: Path) -> list[str]:
    """Return the files under tests/ that define a test, and from which pytest takes none."""
    command = [sys.executable, "-m", "pytest", "--collect-only", "--quiet"]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    collected = {line.partition("::")[0] for line in done.stdout.splitlines()}
    defining = (p for p in root.glob("tests/**/*.py") if _A_TEST.search(p.read_text("utf-8")))
    return sorted({path.relative_to(root).as_posix() for path in defining} - collected)


if __name__ == "__main__":
    if files := uncollected(Path(__file__).resolve().parents[1]):
        sys.exit(
            f"pytest collects no test from {', '.join(files)}. Name each test_*.py, in a folder "
            "that pytest enters, and install what it imports."
        )
    print("pytest collects every file of tests.")
