"""Groups the missing results into jobs: long enough to repay their start, and equally loaded."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field

from pccs.pipeline.plan import Plan, Task
from pccs.study.slices import STAGES

ATTEMPTS = 3

# Keeps Snakemake's graph, and a cluster's queue, small however long the study is.
_MOST_BATCHES = 1000
# Estimates are rough and nodes differ, while a job that overruns its request is killed.
_TIME_MARGIN, _SPARE_MINUTES = 4, 10
_MEMORY_MARGIN, _SPARE_MB = 1.5, 400


@dataclass(frozen=True)
class Capacity:
    """How many jobs can run at once, and how long one should last."""

    slots: int
    shortest: float
    longest: float

    @classmethod
    def of(cls, slots: int, *, cluster: bool, seconds: float | None = None) -> "Capacity":
        if seconds is not None:
            return cls(slots, seconds, seconds)
        return cls(slots, 120, 600) if cluster else cls(slots, 0.3, 10)

    def batches_for(self, seconds: float) -> int:
        needed = math.ceil(seconds / self.longest)
        if needed > self.slots:
            needed = self.slots * math.ceil(needed / self.slots)
        return max(1, min(self.slots, int(seconds / self.shortest)), min(needed, _MOST_BATCHES))


@dataclass
class Batch:
    stage: str
    number: int
    size: int
    seconds: float
    memory_mb: float
    needs: list[int]
    """The batches of the stage before that compute its inputs."""
    tasks: list[Task] = field(default_factory=list)

    def minutes_to_request(self, attempt: int) -> int:
        return math.ceil(_SPARE_MINUTES + _TIME_MARGIN * self.seconds / 60) * 2 ** (attempt - 1)

    def megabytes_to_request(self, attempt: int) -> int:
        return math.ceil(_SPARE_MB + _MEMORY_MARGIN * self.memory_mb) * 2 ** (attempt - 1)


def make_batches(plan: Plan, capacity: Capacity) -> list[Batch]:
    batches: list[Batch] = []
    made_in: dict[str | None, int] = {}
    for stage in STAGES:
        tasks = [task for task in plan.missing if task.stage == stage]
        seconds = {task.key: plan.estimates[task.point].seconds[stage] for task in tasks}
        for number, part in enumerate(_divide(tasks, seconds, made_in, capacity)):
            # Neighbours then share their upstream result, and what is cached for its geometry.
            part.sort(key=lambda task: (plan.keys[task.point][:2], task.upstream or "", task.point))
            cost = sum(seconds[task.key] for task in part)
            memory = max(plan.estimates[task.point].memory_mb[stage] for task in part)
            needs = sorted({made_in[task.upstream] for task in part if task.upstream in made_in})
            batches.append(Batch(stage, number, len(part), cost, memory, needs, part))
            made_in.update((task.key, number) for task in part)
    return batches


def _divide(
    tasks: list[Task], seconds: dict[str, float], made_in: dict[str | None, int], capacity: Capacity
) -> list[list[Task]]:
    if not tasks:
        return []

    def cost(group: list[Task]) -> float:
        return sum(seconds[task.key] for task in group)

    count = min(capacity.batches_for(cost(tasks)), len(tasks))
    # Where it balances, keep each upstream batch's results together: then a job waits for few.
    by_origin = defaultdict(list)
    for task in tasks:
        by_origin[made_in.get(task.upstream, task.key)].append(task)
    for groups in (list(by_origin.values()), [[task] for task in tasks]):
        parts: list[list[Task]] = [[] for _ in range(count)]
        loads = [(0.0, number) for number in range(count)]
        # Longest first, to the least loaded. Keys break ties at random, which spreads the points
        # whose estimates are equal but whose true costs are not.
        for group in sorted(groups, key=lambda group: (-cost(group), group[0].key)):
            load, number = loads[0]
            parts[number] += group
            heapq.heapreplace(loads, (load + cost(group), number))
        if max(loads)[0] <= 1.05 * cost(tasks) / count:
            break
    return sorted(filter(None, parts), key=cost, reverse=True)
