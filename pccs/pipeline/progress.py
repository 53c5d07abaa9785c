"""What a person sees: progress in points while a run lasts, and a short table at its end."""

import textwrap
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pccs.errors import without_numbers
from pccs.pipeline import records
from pccs.pipeline.messages import array_lines, counted, say, show_notes
from pccs.pipeline.run import Run
from pccs.study.slices import STAGES

_MOST_SEARCHES, _MOST_ANNOUNCED, _MOST_WARNINGS = 4, 10, 20
_WIDTH = 120


@contextmanager
def shown(runs: list[Run]) -> Iterator[None]:
    """Announce the runs, then print a line whenever one advances: less often as time passes."""
    for run in runs:
        points = counted(len(run.plan.keys), "point")
        say(f"{run.name}: {points}, {run.plan.computed:,} already computed.")
        for line in array_lines(run.plan.arrays()):
            say(line)
        show_notes(run.name, _notes(run))
    counters = [_Counter(run) for run in runs if run.plan.missing]
    stop, started = threading.Event(), time.monotonic()

    def watch() -> None:
        while not stop.wait(min(2 + (time.monotonic() - started) / 15, 60)):
            for counter in counters:
                counter.show(time.monotonic() - started)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stop.set()
        watcher.join()


def show_outcome(run: Run) -> bool:
    """Print the end of a run, and return whether every point succeeded."""
    outcome = records.load(run.folder.outcome)
    if outcome is None:
        return True
    results, failed = run.results.absolute(), outcome["failed"]
    lines = [f"\n{run.name}: {counted(outcome['points'], 'point')}, {failed:,} failed."]
    lines += [outcome["table"], *_warning_lines(outcome["warnings"], _notes(run)[:_MOST_ANNOUNCED])]
    for number, message, log in outcome["failures"]:
        lines += [f"Point {number} failed in {message}", f"  Log: {results / log}"]
    if failed:
        lines += ["The same command tries the failed points again."]
    files = ("summary.csv", "modes.csv", "report.html", "plots")
    made = [name for name in files if (results / name).exists()]
    lines += [f"Results: {results} ({', '.join(made)})"]
    with suppress(BrokenPipeError):  # A reader such as `head` may stop early.
        print("\n".join(lines), flush=True)
    return not failed


def _notes(run: Run) -> list[str]:
    """Return the first note of each kind on the study's input."""
    kinds: dict[str, str] = {}
    for note in run.plan.notes:
        kinds.setdefault(without_numbers(note), note)
    return list(kinds.values())


def _warning_lines(warnings: list[tuple[str, list[str]]], announced: list[str]) -> list[str]:
    """Return each kind of warning with its points, unless the run began with it."""
    said, lines = without_numbers(" ".join(announced)), []
    for points, sentences in warnings:
        if text := " ".join(each for each in sentences if without_numbers(each) not in said):
            lines.append(textwrap.fill(f"{points}: {text}", _WIDTH, subsequent_indent="  "))
    more = len(lines) - _MOST_WARNINGS
    return lines[:_MOST_WARNINGS] + [f"The column `warnings` has {more:,} more."] * (more > 0)


class _Counter:
    """Follows each batch through its tasks, which it does in order, by looking in the store."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.waiting = {task.key for task in run.plan.missing}
        self.queues = [(batch, batch.tasks[::-1]) for batch in run.batches]
        self.last = ""
        self.searches: set[str] = set()

    def show(self, elapsed: float) -> None:
        run = self.run
        for batch, queue in self.queues:
            ended = bool(queue) and run.folder.manifest(batch.stage, batch.number).exists()
            while queue:
                # Looking a few tasks ahead steps over those that failed.
                ahead = reversed(queue[-3:])
                if not ended and not any(run.plan.store.has(t.stage, t.key) for t in ahead):
                    break
                self.waiting.discard(queue.pop().key)
        total = len(run.plan.keys)
        done = sum(self.waiting.isdisjoint(keys) for keys in run.plan.keys)
        through = STAGES.index("optimize") + 1
        optimized = sum(self.waiting.isdisjoint(keys[:through]) for keys in run.plan.keys)
        line = f"{run.name}: {optimized:,} of {counted(total, 'point')} optimized"
        line += f", {done:,} done" * (done > 0)
        if line != self.last:
            minutes, seconds = divmod(round(elapsed), 60)
            say(f"{line} ({minutes}:{seconds:02})")
        self.last = line
        self._show_searches()

    def _show_searches(self) -> None:
        """Say how the points that take long are getting on, where there is news of them."""
        going = (batch for batch, queue in self.queues if queue and batch.stage == "optimize")
        paths = (self.run.folder.searching(batch.stage, batch.number) for batch in going)
        searches = set(filter(None, map(records.load, paths)))
        for search in sorted(searches - self.searches)[:_MOST_SEARCHES]:
            say(f"{self.run.name}: {search}")
        self.searches = searches
