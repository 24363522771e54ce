"""Improve on a first plan with two threads: one that can end the run by proof, and one that only searches.

The first does a fixed amount of work at each stage and takes no plan from the other, so a run that ends by proof
returns the same plan whatever the timing.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import attrs

from bufsched.errors import forgiven
from bufsched.planning import budget
from bufsched.planning.case import Candidate, Case
from bufsched.planning.chains import Leader, anneal_by_clock, anneal_by_effort, nearer_to_due, proof_effort
from bufsched.planning.compiling import why_uncompiled
from bufsched.planning.finish import finish
from bufsched.planning.keeper import Keeper
from bufsched.planning.proof import Proof
from bufsched.run.outcome import Outcome, relative_gap
from bufsched.run.run import Run
from bufsched.scenario.prices import prices_of
from bufsched.search.annealer import compiled_search


def improve(
    case: Case, first: Candidate, starts: Sequence[Candidate], run: Run, stage: str, check_seconds: float
) -> Outcome:
    """`first` does not depend on timing, and took `check_seconds` to check. No given plan beats the outcome."""
    problem, warnings = case.problem, list[str]()
    if not len(problem.tasks) or (run.is_over() and not starts):
        keeper = Keeper(case, first)
        if not len(problem.tasks):
            keeper.raise_bound(first.cost, first.rank.in_use(problem.prices.weights))
        elif problem.has_crews:
            finish(keeper, run, warnings)
        return _outcome(keeper, run.gap, warnings)
    compiled = compiled_search(problem)
    began_uncompiled = not compiled.ready()

    def report() -> None:
        run.report(
            stage if compiled.ready() or compiled.failure else f"{stage} (waiting: it is being compiled, once)",
            shared.best.cost,
            shared.bound,
        )

    shared = Keeper(case, first, on_change=report)
    own, shared.check_seconds = Keeper(case, first, shared), check_seconds
    for candidate in starts:
        own.keep(candidate)
    report()
    breaks_ties = not (problem.prices.early and problem.prices.late)
    last_passes = [breaks_ties, problem.has_crews].count(True)
    spare = check_seconds + last_passes * (min(budget.TIE_SHARE * run.remaining(), budget.TIE_SECONDS) + check_seconds)
    spare = min(spare, budget.MOST_SPARE * run.remaining())
    ended, proof, leader = threading.Event(), Proof(own, shared), Leader(shared)
    searching = attrs.evolve(run, deadline=run.deadline - spare).until(ended.is_set)
    if is_repair := run.is_repair and len(problem.wishes) > 0:
        compiled.wait(searching.is_over)
        fresh = max(1 - len(problem.wishes) / max(len(first.schedule.task), 1), 0.0)
        searching = searching.within(budget.REPAIR_SECONDS + min(fresh * run.remaining(), _enough(first)))

    def lead() -> None:
        proving = searching if run.threads > 1 else searching.part(budget.PROOF_SHARE_ALONE)
        with forgiven("The search for a bound or a proof", warnings):
            if proof.size <= (budget.EASY if is_repair else budget.TINY):
                proof.solve(proving)
            if not is_repair:
                _prove(proof, proving)
        if not proof.is_done(run):
            unproven = searching.until(lambda: shared.is_proven(run.gap))
            recombines = len(problem.lines.order) > 0 and proof.size <= budget.MEDIUM
            anneal_by_clock(leader, unproven, 2 * run.seed + 1, recombines=recombines)
        effort = proof_effort(first.schedule)
        while not searching.is_over() and not proof.is_done(run):  # The plan that is good enough depends on timing.
            anneal_by_effort(own, searching, effort := 2 * effort)

    def follow() -> None:
        if not ended.wait(budget.HEAD_START * (proof.size <= budget.TINY)):
            anneal_by_clock(leader, searching, 2 * run.seed)

    _side_by_side([lead, follow][: run.threads], ended)
    keeper = own if own.is_proven(run.gap) and not shared.warnings else shared
    if keeper is shared:
        leader.check(budget.WORTH_A_WAIT * (run.interrupt.is_set() and shared.check_seconds > budget.QUICK_CHECK))
    with forgiven("The choice among equal plans", warnings):
        if breaks_ties and keeper.best.shift and not (proof.is_done(run) and proof.break_ties(keeper, run)):
            nearer_to_due(keeper, run if keeper is own else run.within(budget.TIE_SECONDS))
    if problem.has_crews:
        finish(keeper, run, warnings)
    if began_uncompiled and not keeper.is_proven(run.gap):
        warnings.append(why_uncompiled(problem))
    return _outcome(keeper, run.gap, [*shared.warnings, *warnings])


def _enough(first: Candidate) -> float:
    """Seconds past which a repair of this size gains little."""
    return budget.REPAIR_PACE * len(first.schedule.task)


def _prove(proof: Proof, run: Run) -> None:
    if proof.is_done(run):
        return
    if proof.size <= budget.MEDIUM:  # A search helps only where a proof is in sight.
        bounding = run.part(budget.BOUND_SHARE)
        proof.relax(bounding, budget.QUICK_BOUNDS)
        if compiled_search(proof.case.problem).wait(bounding.part(0.9).is_over):
            anneal_by_effort(proof.own, run, proof_effort(proof.own.best.schedule))
    proof.relax(run.part(budget.BOUND_SHARE), budget.FIRST_BOUNDS if proof.size <= budget.SMALL else 1)
    if proof.size > budget.TINY:
        proof.solve(run)
    proof.relax(run.part(budget.BOUND_SHARE), budget.FIRST_BOUNDS if proof.has_linear_bound else None)


def _side_by_side(jobs: Sequence[Callable[[], None]], ended: threading.Event) -> None:
    """Run the jobs until the first of them ends, or any fails."""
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


def _outcome(keeper: Keeper, gap: float, warnings: Sequence[str]) -> Outcome:
    best, bound, unavoidable = keeper.best, keeper.bound, prices_of(keeper.case.scenario).unavoidable
    return Outcome(
        status="optimal" if keeper.is_proven(gap) else "feasible",
        plan=best.result.plan,
        checked=best.result,
        objective=best.cost + unavoidable,
        bound=None if bound is None else bound + unavoidable,
        gap=None if bound is None else relative_gap(best.cost, bound),
        warnings=tuple(dict.fromkeys(warnings)),
    )
