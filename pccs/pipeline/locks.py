"""Locks that the kernel releases when their owner dies, so that none is ever left stale."""

import errno
import fcntl
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pccs.errors import InputError
from pccs.pipeline.records import RUNS

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def running(folder: Path, name: str) -> Iterator[None]:
    """Own a study's run folder. Other studies may use the store meanwhile, but not clean it."""
    out = folder.parents[1]
    with (
        _held(out / RUNS / "lock", fcntl.LOCK_SH, f"{out.absolute()} is being cleaned"),
        _held(folder / "lock", fcntl.LOCK_EX, f"{out.absolute() / name} is in use by another run"),
    ):
        yield


@contextmanager
def cleaning(out: Path) -> Iterator[None]:
    with _held(out / RUNS / "lock", fcntl.LOCK_EX, f"{out} is in use by a run"):
        yield


@contextmanager
def _held(path: Path, kind: int, busy: str) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        try:
            fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            owner = os.read(descriptor, 200).decode(errors="replace").strip()
            where = f" ({owner})" if owner else ""
            raise InputError(f"{busy}{where}. Wait for it to end, then try again.") from None
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            print(
                f"warning: {path.parent} cannot be locked. Start only one run at a time.",
                file=sys.stderr,
            )
        with suppress(OSError):  # The owner's name is a courtesy, and the disk may be full.
            os.ftruncate(descriptor, 0)
            if kind == fcntl.LOCK_EX:
                os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}".encode())
        yield
    finally:
        os.close(descriptor)
