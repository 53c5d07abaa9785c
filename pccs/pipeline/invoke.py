"""Starts Snakemake on the workflow that pccs carries, inside the output folder."""

import io
import logging
import sys
from collections import deque
from contextlib import redirect_stderr
from importlib.util import find_spec
from pathlib import Path

from pccs.errors import InputError
from pccs.pipeline import launch
from pccs.pipeline.fingerprint import PACKAGE
from pccs.pipeline.plan import Plan, make_plan
from pccs.pipeline.store import Store

# A wheel has the workflow inside the package, and a checkout has it beside.
ROOT = PACKAGE / "share" if (PACKAGE / "share").is_dir() else PACKAGE.parent
PROFILES = ROOT / "workflow" / "profiles"


def run_studies(
    studies: list[Path], out: Path, cores: int | None, profile: str | None, options: list[str]
) -> bool:
    """Validate every study, then run them as one workflow. Return whether it succeeded."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out is {out}, which is a file. Give a folder.")
    arguments = ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(out.absolute())]
    arguments += ["--workflow-profile", str(PROFILES / "default")]
    arguments += ["--profile", _profile(profile)] if profile else []
    arguments += ["--cores", str(cores)] if cores else []
    plans = _plans(studies, out)

    from snakemake.cli import args_to_api, parse_args
    from snakemake.logging import logger
    from snakemake.settings.enums import Quietness

    try:
        with redirect_stderr(io.StringIO()) as said:  # It announces its profiles.
            parser, parsed = parse_args([*options, *arguments])
    except SystemExit:
        print(said.getvalue().strip().rpartition("\n")[2], file=sys.stderr)
        raise
    if parsed.configfile or any(c.startswith(("out=", "study=")) for c in parsed.config or ()):
        raise InputError("Give the studies and --out to `pccs run` itself, before `--`.")
    if parsed.cores is None and parsed.jobs is None:
        parsed.cores = _usable_cores()
    if parsed.quiet is None and not (parsed.dryrun or parsed.verbose or parsed.printshellcmds):
        parsed.quiet = {Quietness.ALL}
    if parsed.executor in (None, "local") and not (profile or options):
        # No queue needs sparing here, and the limiter's timer would hold the exit for a second.
        parsed.max_jobs_per_timespan = None
    if parsed.report:
        parsed.report = parsed.report.absolute()
    parsed.config = [*(parsed.config or ()), "out=."]
    out.mkdir(parents=True, exist_ok=True)
    launch.prepared[:] = plans
    errors = _Errors(hidden=Quietness.ALL in (parsed.quiet or ()))
    logger.addFilter(errors)
    try:
        if args_to_api(parsed, parser):
            return True
    except SystemExit:
        # The workflow has explained its own end, but only Snakemake knows why a cluster job failed.
        if parsed.executor != "local":
            errors.show()
        raise
    finally:
        logger.removeFilter(errors)
        launch.prepared.clear()
    launch.check_space(out)
    errors.show()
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

    def show(self) -> None:
        for message in self.messages:
            print(message, file=sys.stderr)


def _plans(studies: list[Path], out: Path) -> list[Plan]:
    plans: dict[str, Plan] = {}
    for path in {path.resolve(): path for path in studies}.values():
        plan = make_plan(path, out)
        if other := plans.get(plan.study.name.casefold()):
            raise InputError(
                f"{path}: name is {plan.study.name!r}, as in {other.study.path}, so one would "
                "overwrite the other. Set another `name`."
            )
        plan.store = Store(Path())  # Snakemake will work inside the output folder.
        plans[plan.study.name.casefold()] = plan
    return list(plans.values())


def _profile(name: str) -> str:
    from snakemake.cli import get_profile_dir

    if name == "slurm":
        if find_spec("snakemake_executor_plugin_slurm") is None:
            raise InputError(
                "--profile slurm needs a plugin. Install the extra `slurm` of pccs, or run "
                "`pip install snakemake-executor-plugin-slurm`."
            )
        return str(PROFILES / name)
    try:
        found = get_profile_dir(name)
    except OSError:
        found = None
    if found is None:
        raise InputError(
            f"--profile is {name!r}, but there is no such profile. Give `slurm`, or a folder that "
            "holds a Snakemake profile."
        )
    return name


def _usable_cores() -> int:
    from snakemake.utils import available_cpu_count

    return available_cpu_count()
