"""Computes one batch. The points run in a child process, so that a crash costs only one."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from pccs.errors import InputError
from pccs.pipeline import records
from pccs.pipeline.fingerprint import code_hash, file_hash, modules_used_by, stage_code_hash
from pccs.pipeline.messages import NO_SPACE
from pccs.pipeline.records import RunFolder
from pccs.results.store import Store
from pccs.study.input_files import input_files
from pccs.study.slices import STAGES
from pccs.study.validation import parse_settings

Task = dict[str, Any]
Failure = dict[str, str]


class BatchError(InputError):
    """The job must end without a manifest, so that Snakemake tries it again."""


def run_batch(path: str, retries_left: int) -> None:
    """Compute the batch's results that the store lacks, then write its manifest."""
    manifest = Path(path)
    stage, number, run = manifest.parent.name, int(manifest.stem), RunFolder(manifest.parents[1])
    store = Store(run.out)
    batch = records.load(run.tasks(stage, number))
    if batch is None:
        raise BatchError(f"{run.path} has no tasks for this job: a newer run has replaced it.")
    if batch["code"] != stage_code_hash(stage):
        raise BatchError("The code of pccs has changed since the run began. Run it again.")
    inherited = run.failures(_before(stage), batch["needs"])
    wanted = [task for task in batch["tasks"] if not store.has(stage, task["key"])]
    failed = {t["key"]: inherited[t["upstream"]] for t in wanted if t["upstream"] in inherited}
    tasks = [task for task in wanted if task["key"] not in failed]
    starved, metrics = False, {}
    compute = _computer(stage, store, batch["inputs"], run.searching(stage, number))
    for task, figures, failure in _supervised(tasks, compute):
        if figures:
            metrics[task["key"]] = figures
        if failure:
            failed[task["key"]] = failure | {"stage": stage, "key": task["key"]}
            starved |= failure["kind"] == "memory"
            print(f"point {task['point']} failed: {failure['message']}", flush=True)
            if failure["kind"] == "disk":
                raise BatchError(f"{failure['message']} Free some space, then run again.")
    if starved and retries_left > 0:
        raise BatchError("A point ran out of memory or was killed. The next attempt asks for more.")
    computed = sum(task["key"] not in failed for task in tasks)
    records.save(manifest, {"computed": computed, "failed": failed, "metrics": metrics})


def load_code(stages: Iterable[str]) -> None:
    """Import all that the stages use, and hash it as it is now, so that later edits do no harm."""
    import_module("pccs.formats.netcdf")
    code_hash.cache_clear()
    for stage in stages:
        for module in sorted(modules_used_by(f"pccs.stages.{stage}")):
            import_module(module)
        stage_code_hash(stage)


def _before(stage: str) -> str:
    return STAGES[STAGES.index(stage) - 1]


def _computer(
    stage: str, store: Store, inputs: dict[str, str], searching: Path
) -> Callable[[Task], Any]:
    from pccs.formats import netcdf
    from pccs.optimize import progress

    run_stage = import_module(f"pccs.stages.{stage}").run

    @lru_cache(maxsize=1)
    def upstream(key: str) -> Any:
        return store.read(_before(stage), key)

    def compute(task: Task) -> Any:
        def show(line: str) -> None:
            print(line := f"point {task['point']}: {line}", flush=True)
            records.save(searching, line)

        started = time.perf_counter()
        settings = parse_settings(task["settings"])
        before = task["upstream"] and upstream(task["upstream"])
        if task["upstream"]:
            settings = settings.with_beam(before.attrs.get("found_beam"))
        try:
            with progress.reported(show):
                result = run_stage(settings, before)
        finally:
            searching.unlink(missing_ok=True)
        # A result from an edited input must not be stored under the key of the original.
        for path in input_files(settings) if inputs else ():
            if file_hash(path) != inputs[str(path)]:
                raise InputError(f"{path} changed during the run. Run the study again.")
        netcdf.write(result, store.path(stage, task["key"]), classic=True)
        print(f"point {task['point']}: {time.perf_counter() - started:.3f} s", flush=True)
        # The summary takes the figures from the manifest, which spares it opening every file.
        metrics = result.attrs.get("metrics")
        return metrics and [store.stamp(stage, task["key"]), metrics]

    return compute


def _supervised(
    tasks: list[Task], compute: Callable[[Task], Any]
) -> Iterator[tuple[Task, Any, Failure | None]]:
    """Yield each task with its figures or failure, and start a new child whenever one dies."""
    context = multiprocessing.get_context("fork")
    waiting = tasks[::-1]
    while waiting:
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=_serve, args=(waiting[::-1], compute, sender))
        child.start()
        sender.close()
        try:
            while waiting:
                figures, failure = receiver.recv()
                yield waiting.pop(), figures, failure
        except EOFError:
            child.join()
            yield waiting.pop(), None, _crash(child.exitcode or 0)
        finally:
            receiver.close()
            child.kill()
            child.join()


def _serve(tasks: list[Task], compute: Callable[[Task], Any], sender: Connection) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    for task in tasks:
        outcome: tuple[Any, Failure | None]
        try:
            outcome = compute(task), None
        except Exception as error:
            outcome = None, _failure(error)
        sender.send(outcome)


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _failure(error: Exception) -> Failure:
    kind, message = "error", f"{type(error).__name__}: {error}"
    if isinstance(error, InputError):
        message = str(error)
    elif isinstance(error, MemoryError):
        kind, message = "memory", f"MemoryError: {str(error) or 'out of memory'}"
    elif isinstance(error, OSError) and error.errno in NO_SPACE:
        kind, message = (
            "disk",
            f"{error.filename or 'The log'} cannot be written: {error.strerror}.",
        )
    return {"kind": kind, "message": " ".join(message.split()), "log": traceback.format_exc()}


def _crash(code: int) -> Failure:
    cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit status {code}"
    killed = code == -signal.SIGKILL
    message = f"The process ended with {cause}{', most likely for lack of memory' * killed}."
    return {"kind": "memory" if killed else "error", "message": message, "log": message + "\n"}
