"""All that pccs asks of Snakemake's objects. Most of it is no public interface of Snakemake."""

import io
import logging
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack, redirect_stderr
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from snakemake.cli import args_to_api, get_profile_dir, parse_args
from snakemake.common import get_appdirs
from snakemake.exceptions import WorkflowError
from snakemake.logging import logger
from snakemake.path_modifier import PathModifier
from snakemake.settings.enums import Quietness
from snakemake.utils import available_cpu_count

from pccs.errors import InputError
from pccs.pipeline.plan import Plan

JobFailed = WorkflowError


class Host:
    """The Snakemake call that is reading the Snakefile, as its main file or as a module."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow = workflow
        settings, modifier = workflow.config_settings, workflow.modifier
        self.is_job: bool = not workflow.is_main_process
        self.module: str | None = modifier.namespace
        self.config = dict(config if self.module else settings.config or {})
        self.configfiles: list[Path] = [] if self.module else list(settings.configfiles)
        self.plans: list[Plan] = getattr(settings.config_args, "plans", [])
        self.folder = Path(str(workflow.current_basedir))
        self.is_cluster = False
        """Whether the executor sends jobs away, which is known once Snakemake starts on the DAG."""

    @property
    def slots(self) -> int:
        resources = self._workflow.resource_settings
        return (resources.nodes if self.is_cluster else resources.cores) or available_cpu_count()

    def placed(self, folder: str) -> Path:
        """Return where a module's `prefix` puts a folder, and keep it from acting again."""
        modifier = self._workflow.modifier
        folder = modifier.path_modifier.replace_prefix(f"{folder}/")
        modifier.path_modifier = PathModifier(None, None, self._workflow)
        return Path(folder)

    def keep_study_from_jobs(self) -> None:
        """Snakemake quotes a study's path badly in a cluster job's command, and no job needs it."""
        settings = self._workflow.config_settings
        settings.configfiles.clear()
        self._workflow.overwrite_configfiles.clear()
        settings.config_args = [f"out={self.config['out']}"] if "out" in self.config else []

    def around_jobs(
        self, folders: Iterable[Path], context: Callable[[], AbstractContextManager[None]]
    ) -> None:
        """Have the jobs run inside a context, if one of them writes in these folders.

        `onstart` and its like would not do: `--no-hooks` drops them, and a module's are ignored.
        """
        workflow, execute = self._workflow, self._workflow.execute
        ours = tuple(f"{folder}/" for folder in folders)

        def execute_inside(**arguments: Any) -> Any:
            # A dry run is handed a stand-in, and only the caller has the executor that was chosen.
            executor_plugin = sys._getframe(1).f_locals["executor_plugin"]
            self.is_cluster = not executor_plugin.common_settings.local_exec
            if workflow.execution_settings.no_hooks:
                workflow.execution_settings.no_hooks = False
                workflow._onstart = workflow._onsuccess = workflow._onerror = lambda log: None
            their_start = workflow._onstart

            def start(log: Any) -> None:
                their_start(log)
                files = (file for job in workflow.dag.needrun_jobs() for file in job.output)
                if any(file.startswith(ours) for file in files):
                    entered.enter_context(context())

            workflow._onstart = start
            with ExitStack() as entered:
                return execute(**arguments)

        workflow.execute = execute_inside


class _ConfigArguments(list[str]):
    """What follows `--config`. Snakemake hands it on untouched, so it carries the plans."""

    plans: list[Plan]


def run_workflow(
    arguments: list[str], plans: list[Plan], out: Path, *, is_plain: bool
) -> list[str] | None:
    """Run Snakemake in `out`. If it fails, return the errors that it did not show."""
    try:
        with redirect_stderr(io.StringIO()) as said:  # It announces its profiles.
            parser, parsed = parse_args([*arguments, "--directory", str(out.absolute())])
    except SystemExit:
        print(said.getvalue().strip().rpartition("\n")[2], file=sys.stderr)
        raise
    if parsed.configfile or any(c.startswith(("out=", "study=")) for c in parsed.config or ()):
        raise InputError("Give the studies and --out to `pccs run` itself, before `--`.")
    if parsed.cores is None and parsed.jobs is None:
        parsed.cores = available_cpu_count()
    if parsed.quiet is None and not (parsed.dryrun or parsed.verbose or parsed.printshellcmds):
        parsed.quiet = {Quietness.ALL}
    is_local = parsed.executor in (None, "local")
    if is_local and is_plain:
        # No queue needs sparing here, and the limiter's timer would hold the exit for a second.
        parsed.max_jobs_per_timespan = None
    if parsed.report:
        parsed.report = parsed.report.absolute()
    parsed.config = _ConfigArguments([*(parsed.config or ()), "out=."])
    parsed.config.plans = plans
    out.mkdir(parents=True, exist_ok=True)
    _ensure_cache(out)
    errors = _Errors(hidden=Quietness.ALL in (parsed.quiet or ()))
    logger.addFilter(errors)
    try:
        return None if args_to_api(parsed, parser) else list(errors.messages)
    except SystemExit:
        # The workflow has explained its own end, but only Snakemake knows why a cluster job failed.
        for message in () if is_local else errors.messages:
            print(message, file=sys.stderr)
        raise
    finally:
        logger.removeFilter(errors)


def _ensure_cache(out: Path) -> None:
    """Snakemake needs the user's cache, which a container or a batch account may not have."""
    if _can_write_cache():
        return
    os.environ["XDG_CACHE_HOME"] = str(out.absolute() / ".snakemake" / "cache")
    if not _can_write_cache():
        raise InputError(
            f"Snakemake cannot write its cache in {get_appdirs().user_cache_dir}. Set "
            "XDG_CACHE_HOME to a folder that can be written."
        )


def _can_write_cache() -> bool:
    folder = Path(get_appdirs().user_cache_dir, "snakemake", "source-cache")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def is_profile(name: str) -> bool:
    try:
        return get_profile_dir(name) is not None
    except OSError:
        return False


class _Errors(logging.Filter):
    """Keeps Snakemake's last errors, which it hides along with its progress."""

    def __init__(self, *, hidden: bool) -> None:
        super().__init__()
        self.messages: deque[str] = deque(maxlen=5 * hidden)

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            text = f"{record.getMessage()}\n{getattr(record, 'rule_msg', None) or ''}".strip()
            if text not in self.messages:
                self.messages.append(text)
        return True
