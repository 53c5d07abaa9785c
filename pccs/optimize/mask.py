"""The mask optimizer: IMLS with a memory, checked and corrected on the real array."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pccs.conventions import K, Numbers, from_db, to_db
from pccs.optimize.admm import Admm
from pccs.optimize.allowed import Allowed
from pccs.optimize.constraints import Constraints, Samples
from pccs.optimize.problem import History, Problem, Result
from pccs.optimize.ring_counts import choose_rings
from pccs.optimize.unknowns import (
    ElementUnknowns,
    RingUnknowns,
    Unknowns,
    mirrors_of,
    norm_limit,
    ring_start,
)
from pccs.optimize.verdict import Judge, Verdict, score
from pccs.radiation.choice import centred
from pccs.targets.shapes import Pencil

DEFAULT_ITERATIONS = 3000

_OVERSAMPLING = 4
_RING_OVERSAMPLING = 16
_LOOK_EVERY = 10
TUNE = dict(mu0=0.3, mu1=3.0, ramp=0.3, freeze=0.5, push=0.2, relax=1.0, warm=0.1, pace=0.5)


def optimize(problem: Problem) -> Result:
    """Hold the ripple, and meet the sidelobe goal or push the sidelobes as low as they go."""
    return Search(problem, unknowns_of(problem)).run()


def unknowns_of(problem: Problem) -> Unknowns:
    start = ring_start(problem)
    if start is None or problem.rings is None:
        return ElementUnknowns(_defocused(problem), _OVERSAMPLING, mirrors_of(problem))
    model = RingUnknowns(problem, _RING_OVERSAMPLING, problem.rings, start)
    admm = Admm(problem, model, Constraints(problem, model).base(), Samples.join())
    admm.lowest_level = from_db(problem.goals.sll_db or -160)
    for iteration in range(min(problem.iterations or 200, 200)):
        admm.step(lambda values: values)
        if iteration % _LOOK_EVERY == 0:
            admm.rebalance()
    rings = choose_rings(problem, admm.c * model.counts, admm.level)
    return RingUnknowns(problem, _RING_OVERSAMPLING, rings, start * model.counts / rings.counts)


def _defocused(problem: Problem) -> Problem:
    """With fixed amplitudes, start from the phases at which each site lights its share of a beam."""
    amplitudes, target = problem.hardware.amplitudes, problem.target
    if amplitudes is None:
        return problem
    if len(target.beams) > 1 or isinstance(target.beams[0].shape, Pencil):
        return replace(problem, currents=amplitudes * np.exp(1j * np.angle(problem.currents)))
    low, high = np.reshape(target.region.bounds, (2, 2))
    phase = 0
    for sites, first, last in zip(map(centred, (problem.x, problem.y)), low, high, strict=True):
        phase += (first + last) / 2 * sites + (last - first) / 2 * sites**2 / max(np.ptp(sites), 1)
    return replace(problem, currents=amplitudes * np.exp(-1j * K * phase))


class Search:
    """Runs the rounds in stretches. After each, the best currents are judged on the real array,
    and the places where they break the mask become samples."""

    def __init__(self, problem: Problem, unknowns: Unknowns) -> None:
        self._problem, self._unknowns = problem, unknowns
        self._constraints = Constraints(problem, unknowns)
        edges = self._constraints.edges()
        self._edge_count = len(edges.u)
        self.admm = Admm(problem, unknowns, self._constraints.base(), edges)
        self._allowed = Allowed(problem, unknowns)
        self._judge = Judge(problem, unknowns.x, unknowns.y)
        self._history = History()
        self._norm_limit = norm_limit(unknowns, self.admm.c)
        self._last = problem.iterations or DEFAULT_ITERATIONS
        self._iteration = 0
        self._best: tuple[float, Numbers] = np.inf, unknowns.start
        self._is_met = False

    def run(self) -> Result:
        admm, goal = self.admm, self._problem.goals.sll_db
        admm.ripple_share, admm.keep_out_share = 0.98, 0.97
        if goal is not None:
            admm.ripple_share, admm.lowest_level = 0.9, from_db(goal - 0.5)
        admm.pace = TUNE["pace"]
        self._note(admm.c)
        if self._allowed.is_trivial:
            self._converge(self._bounded)
        else:
            self._restrict()
        unknowns = self._unknowns
        currents = unknowns.currents(self._best[1])
        return Result(unknowns.x, unknowns.y, currents, unknowns.rings, self._history)

    def _bounded(self, values: Numbers) -> Numbers:
        norm = np.sqrt(self._unknowns.counts @ np.abs(values) ** 2)
        return values if norm <= self._norm_limit else values * (self._norm_limit / norm)

    def _restrict(self) -> None:
        admm, allowed, last = self.admm, self._allowed, self._last
        if self._problem.hardware.amplitudes is None:
            self._stretch(min(int(TUNE["warm"] * last), 200), self._bounded)
            allowed.prune(admm.c)
        admm.relaxation, admm.push = TUNE["relax"], TUNE["push"]
        steps = 10
        length = int(TUNE["freeze"] * last / steps)
        first = int(self._unknowns.counts @ allowed.candidates)
        for step in range(steps):
            done = (step + 1) / steps
            admm.couple(TUNE["mu0"] * (TUNE["mu1"] / TUNE["mu0"]) ** done)
            share = min(done * TUNE["freeze"] / TUNE["ramp"], 1)
            most = round(first * (allowed.most / first) ** share)
            values = self._stretch(length, lambda v, most=most: allowed(self._bounded(v), most))
            if length and most <= allowed.most:
                self._verify(values)
                if self._is_met:
                    return
        allowed.freeze(self._best[1] if np.isfinite(self._best[0]) else allowed(admm.c))
        if self._problem.hardware.is_ideal:
            admm.couple(0.1)
            admm.relaxation, admm.push = 1.5, 0.2
        self._converge(lambda values: allowed(self._bounded(values)))

    def _converge(self, allowed: Callable[[Numbers], Numbers]) -> None:
        admm, begun = self.admm, self._iteration
        levels, scores = [], []
        while not self._is_met and self._iteration < self._last:
            length = int(np.clip((self._iteration - begun) / 3, 60, 400))
            verdict = self._verify(self._stretch(length, allowed))
            levels.append(to_db(admm.level))
            scores.append(self._best[0])
            is_pushing = admm.level > admm.lowest_level
            if len(levels) > 2:
                spare = np.clip(0.995 * self._problem.ripple_db / verdict.ripple_db, 0.95, 1.05)
                admm.ripple_share = np.clip(
                    admm.ripple_share * spare**0.7, 0.5, 0.99 if is_pushing else 0.9
                )
            is_steady = len(levels) > 2 and np.ptp(levels[-3:]) < 0.1
            if is_steady and is_pushing and self._best[0] < levels[-1] + 0.15:
                break
            if len(scores) > 5 and scores[-6] - scores[-1] < 0.02 and self._iteration - begun > 800:
                break

    def _stretch(self, length: int, allowed: Callable[[Numbers], Numbers]) -> Numbers:
        """Run some rounds, and return the allowed currents that did best on the samples."""
        admm, best = self.admm, (np.inf, self.admm.c)
        stop = min(self._iteration + length, self._last)
        every = _LOOK_EVERY if self._problem.hardware.is_ideal else 2
        later, total = (self._iteration + stop) // 2, 0 * admm.c
        while self._iteration < stop:
            self._iteration += 1
            is_tenth = self._iteration % _LOOK_EVERY == 0
            values = admm.step(allowed, watch=is_tenth)
            if self._iteration > later:
                total = total + values
            if self._iteration == stop and self._problem.hardware.is_ideal:
                # The iterates circle the optimum, so their mean is often better than any.
                mean = allowed(total / (stop - later))
                best = min(best, (self._note(mean), mean), key=lambda found: found[0])
            if self._iteration % every == 0 or self._iteration == stop or self._iteration < 10:
                merit = self._note(values)
                if merit <= best[0]:
                    best = merit, values
            if is_tenth:
                admm.rebalance()
        return best[1]

    def _note(self, values: Numbers) -> float:
        sll_db, ripple_db, keep_out_db = self.admm.read(values)
        self._history.add(self._iteration, sll_db, ripple_db, self._unknowns.currents(values))
        aimed = ripple_db / min(self.admm.ripple_share + 0.02, 1)
        return score(self._problem, sll_db + 0.3, aimed, keep_out_db + 0.1)

    def _verify(self, values: Numbers) -> Verdict:
        verdict = self._judge(self._unknowns.currents(values))
        if verdict.score < self._best[0] or verdict.is_met:
            self._best, self._is_met = (verdict.score, values), verdict.is_met
        if not self._is_met and self._iteration < self._last:
            self._exchange(verdict)
        return verdict

    def _exchange(self, verdict: Verdict) -> None:
        admm, new = self.admm, []
        keep_outs = self._problem.target.keep_outs
        lowest = min([admm.level, *(from_db(zone.level_db) for zone in keep_outs)])
        for ratio, survey in verdict.surveys.items():
            samples, values = self._constraints.extremes(
                survey, ratio, 0.9 * lowest * survey.peak[2]
            )
            new.append(samples.where(admm.breaks(samples, values)))
        keep = admm.is_pressed
        keep[: self._edge_count] = True
        admm.resample(keep, Samples.join(*new))
        if TUNE.get("v"):
            print(
                self._iteration,
                f"level {to_db(admm.level):.2f} sll {verdict.sll_db:.2f} rip {verdict.ripple_db:.3f} share {admm.ripple_share:.3f} added {len(admm.added.u) - self._edge_count} best {self._best[0]:.2f}",
            )
