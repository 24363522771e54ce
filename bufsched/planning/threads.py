"""Improve on a first plan with two threads: one that can end the run by proof, and one that only searches.

The proving thread does a fixed amount of work at each stage and takes no plan from the other, so a run that ends by
proof returns the same plan whatever the timing.
"""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import attrs

from bufsched.errors import forgiven
from bufsched.planning import budget
from bufsched.planning.annealing import Elite, anneal_by_clock, anneal_by_effort, nearer_to_due, proof_effort
from bufsched.planning.case import Candidate
from bufsched.planning.compiling import why_uncompiled
from bufsched.planning.finish import finish
from bufsched.planning.incumbent import Incumbent
from bufsched.planning.opening import Opening
from bufsched.planning.proof import Proof
from bufsched.run.outcome import Outcome, outcome_of
from bufsched.run.run import Run
from bufsched.scenario.prices import prices_of
from bufsched.search.annealer import compiled_search


def improve(opening: Opening, run: Run, stage: str, starts: Sequence[Candidate] = ()) -> Outcome:
    """Search and prove until the run ends, and then finish the best plan. None of the `starts` beats the outcome."""
    problem, incumbent, warnings = opening.case.problem, Incumbent(opening.case, opening.first), list[str]()
    if not len(problem.tasks):
        incumbent.raise_bound(opening.first.cost, opening.first.rank.in_use(problem.prices.weights))
        return _outcome(incumbent, run.gap, warnings)
    began_uncompiled, refuted_bounds = False, list[str]()
    if starts or not run.is_over():
        began_uncompiled = not compiled_search(problem).ready()
        threads = _Threads(opening, starts, run, stage)
        incumbent, warnings, refuted_bounds = threads.best_plan(), threads.warnings, threads.shared.warnings
    if problem.has_crews:
        finish(incumbent, run, warnings)
    if began_uncompiled and not incumbent.is_proven(run.gap):
        warnings.append(why_uncompiled(problem))
    return _outcome(incumbent, run.gap, [*refuted_bounds, *warnings])


class _Threads:
    """`shared` holds all that either thread finds. `repeatable` holds only what does not depend on timing."""

    def __init__(self, opening: Opening, starts: Sequence[Candidate], run: Run, stage: str) -> None:
        self.problem, self.first, self.run, self.stage = opening.case.problem, opening.first, run, stage
        self.compiled, self.warnings, self.ended = compiled_search(self.problem), list[str](), threading.Event()
        self.shared = Incumbent(opening.case, opening.first, on_change=self._report)
        self.shared.check_seconds = opening.check_seconds
        self.repeatable = Incumbent(opening.case, opening.first, self.shared)
        for candidate in starts:
            self.repeatable.keep(candidate)
        self._report()
        self.proof, self.elite = Proof(self.repeatable, self.shared), Elite(self.shared)
        self.has_ties = not (self.problem.tasks["early_price"].all() and self.problem.tasks["late_price"].all())
        self.is_repair = run.is_repair and len(self.problem.wishes) > 0

    def best_plan(self) -> Incumbent:
        run, searching = self.run, self._searching()
        jobs = [partial(self._prove_then_search, searching), partial(self._search, searching)]
        _side_by_side(jobs[: run.threads], self.ended)
        if self.repeatable.is_proven(run.gap) and not self.shared.warnings:
            return self._with_ties_broken(self.repeatable, math.inf)
        is_in_haste = run.interrupt.is_set() and self.shared.check_seconds > budget.QUICK_CHECK
        self.elite.check(budget.WORTH_A_WAIT if is_in_haste else 0.0)
        return self._with_ties_broken(self.shared, budget.TIE_SECONDS)

    def _searching(self) -> Run:
        """The run, less the time that the last passes need. A repair's time goes by its share of new work."""
        run, check = self.run, self.shared.check_seconds
        passes = 1 if self.has_ties else 0
        if self.problem.has_crews:
            passes += 1
        spare = check + passes * (min(budget.TIE_SHARE * run.remaining(), budget.TIE_SECONDS) + check)
        deadline = run.deadline - min(spare, budget.MOST_SPARE * run.remaining())
        searching = attrs.evolve(run, deadline=deadline).until(self.ended.is_set)
        if not self.is_repair:
            return searching
        self.compiled.wait(searching.is_over)
        executions = len(self.first.schedule.task)
        new_share = max(1 - len(self.problem.wishes) / max(executions, 1), 0.0)
        seconds = min(new_share * run.remaining(), budget.REPAIR_PACE * executions)
        return searching.within(budget.REPAIR_SECONDS + seconds)

    def _prove_then_search(self, searching: Run) -> None:
        proof, run = self.proof, self.run
        proving = searching if run.threads > 1 else searching.part(budget.PROOF_SHARE_ALONE)
        with forgiven("The search for a bound or a proof", self.warnings):
            if proof.size <= (budget.EASY if self.is_repair else budget.TINY):
                proof.solve(proving)
            if not self.is_repair:
                _prove(proof, proving)
        if not proof.is_done(run):
            unproven = searching.until(lambda: self.shared.is_proven(run.gap))
            recombines = len(self.problem.lines.order) > 0 and proof.size <= budget.MEDIUM
            anneal_by_clock(self.elite, unproven, 2 * run.seed + 1, recombines=recombines)
        # A plan is now known to be good enough, but it depends on timing. Find one that does not.
        effort = proof_effort(self.first.schedule)
        while not searching.is_over() and not proof.is_done(run):
            effort *= 2
            anneal_by_effort(self.repeatable, searching, effort)

    def _search(self, searching: Run) -> None:
        if not self.ended.wait(budget.HEAD_START if self.proof.size <= budget.TINY else 0.0):
            anneal_by_clock(self.elite, searching, 2 * self.run.seed)

    def _with_ties_broken(self, incumbent: Incumbent, seconds: float) -> Incumbent:
        """Among plans of equal rank, prefer one that is nearer to the due times: by the MILP, or else by the search."""
        with forgiven("The choice among equal plans", self.warnings):
            if not self.has_ties or not incumbent.best.shift:
                return incumbent
            if not (self.proof.is_done(self.run) and self.proof.break_ties(incumbent, self.run)):
                nearer_to_due(incumbent, self.run.within(seconds))
        return incumbent

    def _report(self) -> None:
        is_waiting = not self.compiled.ready() and not self.compiled.failure
        stage = f"{self.stage} (waiting: it is being compiled, once)" if is_waiting else self.stage
        self.run.report(stage, self.shared.best.cost, self.shared.bound)


def _prove(proof: Proof, run: Run) -> None:
    """The cheapest steps come first: a quick bound, a good plan, a better bound, the MILP, and the bound again."""
    if proof.is_done(run):
        return
    if proof.size <= budget.MEDIUM:  # A search helps only where a proof is in sight.
        bounding = run.part(budget.BOUND_SHARE)
        proof.relax(bounding, budget.QUICK_BOUNDS)
        # The wait for the compiler leaves a tenth of that time to search in.
        if compiled_search(proof.case.problem).wait(bounding.part(0.9).is_over):
            anneal_by_effort(proof.repeatable, run, proof_effort(proof.repeatable.best.schedule))
    proof.relax(run.part(budget.BOUND_SHARE), budget.FIRST_BOUNDS if proof.size <= budget.SMALL else 1)
    if proof.size > budget.TINY:
        proof.solve(run)
    proof.relax(run.part(budget.BOUND_SHARE), budget.FIRST_BOUNDS if proof.has_linear_bound else None)


def _side_by_side(jobs: Sequence[Callable[[], None]], ended: threading.Event) -> None:
    """Run the jobs until `jobs[0]` ends, or any fails."""
    with ThreadPoolExecutor(len(jobs)) as pool:
        futures = [pool.submit(job) for job in jobs]
        try:
            # The main thread stays free to hear Ctrl-C.
            while not futures[0].done() and not any(future.done() and future.exception() for future in futures):
                wait(futures[:1], timeout=0.05)
        finally:
            ended.set()
        for future in futures:
            future.result()


def _outcome(incumbent: Incumbent, gap: float, warnings: Sequence[str]) -> Outcome:
    best, bound, unavoidable = incumbent.best, incumbent.bound, prices_of(incumbent.case.scenario).unavoidable
    outcome = outcome_of(best.result.plan, best.cost, bound, unavoidable, is_proven=incumbent.is_proven(gap))
    return attrs.evolve(outcome, checked=best.result, warnings=tuple(dict.fromkeys(warnings)))
