"""A process that loads the libraries once, and forks a copy of itself for each job.

Loading them takes seconds, which is more than most batches do. The server is forked before
Snakemake starts its job threads, because forking among busy threads can deadlock.
"""

import gc
import json
import os
import signal
import socket
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from pccs.errors import InputError
from pccs.pipeline.messages import one_line

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_DONE = "done"


class Server:
    """The server and its jobs end when this process does, however that happens."""

    def __init__(self, prepare: Callable[[], None]) -> None:
        self._requests, theirs = socket.socketpair()
        self._pid = _fork(lambda: _serve(theirs, self._requests, prepare))
        theirs.close()

    def call(self, function: str, log: Path, *arguments: Any) -> str | None:
        """Run `module:function` in a process of its own. Return why it failed, if it did."""
        ours, theirs = socket.socketpair()
        with ours, suppress(OSError):
            with theirs:
                ours.sendall(json.dumps([function, str(log), arguments]).encode() + b"\n")
                socket.send_fds(self._requests, [b"j"], [theirs.fileno()])
            if answer := _read_line(ours):
                return None if answer == _DONE else answer
        return "Its process was killed."

    def stop(self) -> None:
        """End the running jobs."""
        with suppress(OSError):
            self._requests.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.stop()
        self._requests.close()
        with suppress(ChildProcessError):
            os.waitpid(self._pid, 0)


def _fork(body: Callable[[], None]) -> int:
    sys.stdout.flush()
    sys.stderr.flush()
    if pid := os.fork():
        return pid
    _run_and_exit(body)


def _run_and_exit(body: Callable[[], None]) -> NoReturn:
    try:
        body()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _serve(requests: socket.socket, unused: socket.socket, prepare: Callable[[], None]) -> None:
    from threadpoolctl import threadpool_limits

    unused.close()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    # One thread for each job: sums then add up in one order, whatever the number of cores.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    threadpool_limits(1)
    gc.freeze()
    with suppress(Exception):  # The job that needs a broken module reports it.
        prepare()
    jobs: set[int] = set()
    try:
        while descriptors := socket.recv_fds(requests, 1, 1)[1]:
            jobs = {pid for pid in jobs if not os.waitpid(pid, os.WNOHANG)[0]}
            with socket.socket(fileno=descriptors[0]) as caller:
                jobs.add(_start(caller, requests))
    finally:
        for pid in jobs:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _start(caller: socket.socket, requests: socket.socket) -> int:
    function, log, arguments = json.loads(_read_line(caller))
    module, name = function.split(":")
    gc.freeze()

    def job() -> None:
        requests.close()
        # The caller learns of this process's death when the socket closes, so no child may hold it.
        os.register_at_fork(after_in_child=caller.close)
        try:
            _log_to(Path(log))
            getattr(import_module(module), name)(*arguments)
            answer = _DONE
        except Exception as error:
            with suppress(OSError):
                traceback.print_exc()
            is_plain = isinstance(error, InputError | OSError)
            answer = one_line(error) if is_plain else f"{type(error).__name__}: {one_line(error)}"
        caller.sendall(answer.encode(errors="replace") + b"\n")

    return _fork(job)


def _read_line(connection: socket.socket) -> str:
    with connection.makefile(encoding="utf-8") as stream:
        return stream.readline().strip()


def _log_to(path: Path) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    for stream in (1, 2):
        os.dup2(descriptor, stream)
    sys.stdout = sys.stderr = os.fdopen(descriptor, "w", 1, "utf-8", "backslashreplace")
