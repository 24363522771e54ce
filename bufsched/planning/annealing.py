"""Rounds of annealing, by the clock or by effort, whose plans are offered to the incumbent."""

import threading
import time
from contextlib import suppress

import attrs
import numpy as np

from bufsched.backends.interface import ModelTooLarge
from bufsched.planning import budget
from bufsched.planning.incumbent import Incumbent
from bufsched.planning.stages import solve_in_stages
from bufsched.problem.arrays import Schedule, with_columns
from bufsched.run.run import Run
from bufsched.search.annealer import CALL, Annealer
from bufsched.search.tuning import TIE_BREAKING, TIE_PRICE


class Elite:
    """The best schedules of both threads by the search's price, which is known long before the checker's."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.cost, self.schedule = incumbent, np.inf, incumbent.best.schedule
        self.first = self.schedule
        #: The best schedules of recent rounds, by their costs.
        self.finished: dict[float, Schedule] = {}
        self._checked_cost = np.inf
        self._began = self._checked_at = time.monotonic()
        self._lock = threading.Lock()

    def hear(self, annealer: Annealer) -> None:
        with self._lock:
            if annealer.best_cost < self.cost - 1e-9 * abs(annealer.best_cost):
                self.cost, self.schedule = annealer.best_cost, annealer.best()
        # Plans improve fastest at first, so the waits between checks begin short, and double.
        seconds = self.incumbent.check_seconds
        wait = min(max(self._checked_at - self._began, seconds), seconds / budget.CHECK_SHARE)
        if time.monotonic() - self._checked_at > wait:
            self.check()

    def check(self, least_gain: float = 0.0) -> None:
        """Have the schedule checked, if it is better than the last one that was by more than this share."""
        with self._lock:
            schedule = self.schedule
            if not self.cost + least_gain * abs(self.cost) < self._checked_cost:
                return
            self._checked_cost, self._checked_at = self.cost, time.monotonic()
        self.incumbent.offer(schedule)


def anneal_by_clock(elite: Elite, run: Run, seed: int, *, recombines: bool = False) -> None:
    """Ever longer rounds from the best plan so far. Once longer ones would gain little, unlike rounds take turns."""
    annealer, random = Annealer(elite.incumbent.case.problem, seed), np.random.default_rng(seed)
    # Uncompiled, one move can take seconds. That is only worth while if compiling has failed.
    is_compiled = annealer.compiled.wait(run.is_over)
    if run.is_over():
        return
    annealer.load(elite.schedule)
    if is_compiled:
        annealer.replan_machines(run.is_over)
    elite.hear(annealer)
    seconds = budget.FIRST_ROUND
    longest = max((len(elite.schedule.task) / budget.ROUND_EXECUTIONS) ** 2, seconds)
    while not run.is_over():
        is_varied = seconds >= longest
        annealer.load(elite.first if is_varied and random.random() < budget.AFRESH else elite.schedule)
        warmth = budget.LEAST_WARMTH ** random.random() if is_varied else 1.0
        seconds = min(seconds, longest)
        seconds = seconds if run.remaining() > seconds + min(budget.GROWTH * seconds, longest) else run.remaining()
        began = time.monotonic()
        while not run.is_over() and (elapsed := time.monotonic() - began) < seconds:
            annealer.anneal(elapsed / seconds, min(CALL, int(CALL * seconds)), warmth)
            elite.hear(annealer)
        seconds *= budget.GROWTH
        if is_varied and annealer.best_cost < np.inf:
            elite.finished[round(annealer.best_cost, 6)] = annealer.best()
        if recombines and len(elite.finished) >= budget.POOL_ROUNDS and (schedule := _recombined(elite, run)):
            annealer.load(schedule)
            elite.hear(annealer)


def _recombined(elite: Elite, run: Run) -> Schedule | None:
    """The best plan whose stops start where those of the best rounds do. A MILP sees the flow that paths cannot."""
    case, finished, elite.finished = elite.incumbent.case, elite.finished, {}
    allowed = np.zeros((len(case.problem.machines), case.problem.steps), dtype=bool)
    for schedule in [elite.schedule, *(finished[cost] for cost in sorted(finished)[: budget.POOL])]:
        allowed[case.problem.tasks["machine"][schedule.task], schedule.step] = True
    few, brief = case.model(allowed=allowed), attrs.evolve(run.within(budget.POOL_SECONDS), gap=run.gap / 10)
    with suppress(ModelTooLarge):
        solution = solve_in_stages(few.model, [few.weighted], few.binaries(elite.schedule), brief)[0]
        if solution.values is not None and elite.incumbent.offer(found := few.schedule(solution.values)):
            return found
    return None


def anneal_by_effort(incumbent: Incumbent, run: Run, effort: int) -> None:
    """One round from the incumbent's best plan, with the same result on every run that lets it finish."""
    annealer = Annealer(incumbent.case.problem, run.seed + effort)
    if annealer.compiled.wait(run.is_over):
        annealer.load(incumbent.best.schedule)
        annealer.replan_machines(run.is_over)
        annealer.round(effort, budget.CALLS, run.is_over)
        if not run.interrupt.is_set():
            incumbent.offer(annealer.best())


def nearer_to_due(incumbent: Incumbent, run: Run) -> None:
    """Break ties: search on with a price on shifts that is too small to buy anything."""
    problem, schedule = incumbent.case.problem, incumbent.best.schedule
    annealer = Annealer(problem, run.seed)
    trace = TIE_PRICE * float(annealer.state.guides["scale"].min()) / problem.horizon
    tasks = problem.tasks
    tasks = with_columns(tasks, early_price=tasks["early_price"] + trace, late_price=tasks["late_price"] + trace)
    annealer = Annealer(problem._replace(tasks=tasks), run.seed, TIE_BREAKING)
    if annealer.compiled.ready() and not run.is_over():
        annealer.load(schedule)
        annealer.replan_tasks(run.is_over)
        for _ in range(budget.TIE_EFFORT * len(schedule.task) // CALL + 1):
            if not run.is_over():
                annealer.anneal(np.inf)
        if not run.interrupt.is_set():
            incumbent.offer(annealer.present())


def proof_effort(schedule: Schedule) -> int:
    return min(budget.PROOF_EFFORT * (len(schedule.task) + 1), budget.MOST_PROOF_EFFORT)
