"""Improve on a first plan with two threads: one that can end the run by proof, and one that only searches.

The first does a fixed amount of work at each stage and takes no plan from the other, so a run that ends by proof
returns the same plan whatever the timing.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import attrs

from bufsched.planning import budget
from bufsched.planning.case import Candidate, Case
from bufsched.planning.chains import Leader, anneal_by_clock, anneal_by_effort, nearer_to_due, proof_effort
from bufsched.planning.keeper import Keeper
from bufsched.planning.proof import Proof
from bufsched.planning.run import Outcome, Run, relative_gap
from bufsched.plant.prices import prices_of
from bufsched.problem.arrays import ANNOUNCED
from bufsched.search.annealer import Annealer

_SLOWER = {
    True: "The search was being compiled, which happens once. Until then it is far slower, so solve again for a better plan.",
    False: "The search is compiled anew on each run, and far slower until then, as no cache folder can be written. "
    "Set NUMBA_CACHE_DIR to a folder that can.",
}


def improve(
    case: Case, first: Candidate, starts: Sequence[Candidate], run: Run, stage: str, check_seconds: float
) -> Outcome:
    """`first` does not depend on timing. The outcome is no worse than it, or than any of `starts`."""
    problem, compiled = case.problem, Annealer(case.problem, 0).compiled if len(case.problem.tasks) else None
    is_slow = compiled is not None and not compiled.ready()

    def report() -> None:
        doing = f"{stage} (slowly: compiling it)" if compiled and not compiled.ready() else stage
        run.report(doing, shared.best.cost, shared.bound)

    shared = Keeper(case, first, on_change=report)
    own = Keeper(case, first, shared)
    for candidate in starts:
        own.keep(candidate)
    if compiled is None:
        own.raise_bound(first.cost, first.aims)
        return _outcome(own, run.gap, ())
    report()
    breaks_ties = not (problem.prices.early and problem.prices.late)
    spare = min(budget.TIE_SHARE * run.remaining(), budget.TIE_SECONDS) * breaks_ties + 2 * check_seconds
    ended = threading.Event()
    searching = attrs.evolve(run, deadline=run.deadline - spare, ended=(*run.ended, ended))
    proof, leader = Proof(own, shared), Leader(shared)
    shared.check_seconds = check_seconds
    if is_repair := bool(problem.prices.move or problem.prices.move_weight) and len(problem.wishes) > 0:
        announced = int((problem.wishes["firmness"] <= ANNOUNCED).sum())
        share = max(1 - announced / max(len(first.schedule.task), 1), 0.0)
        if proof.size > budget.TINY and not is_slow:
            searching = searching.within(budget.REPAIR_SECONDS + share * run.remaining())

    def lead() -> None:
        proving = searching if run.threads > 1 else searching.part(budget.PROOF_SHARE_ALONE)
        if proof.size <= budget.TINY:
            proof.solve(proving)
        if not is_repair:
            _prove(proof, proving)
        if not proof.is_done(run):
            anneal_by_clock(leader, attrs.evolve(searching, until=lambda: shared.is_proven(run.gap)), 2 * run.seed + 1)
        effort = proof_effort(first.schedule)
        while not searching.is_over() and not proof.is_done(run):  # The plan that is good enough depends on timing.
            anneal_by_effort(own, searching, effort := 2 * effort)

    def follow() -> None:
        if not ended.wait(0.1 if proof.size <= budget.TINY else 0.0):
            anneal_by_clock(leader, searching, 2 * run.seed)

    _side_by_side([lead, follow][: run.threads], ended)
    if own.is_proven(run.gap):
        keeper = own
    elif (keeper := shared).check_seconds < budget.QUICK_CHECK or not run.interrupt.is_set():
        leader.check()
    if breaks_ties and keeper.best.rank[-1] and not (proof.is_done(run) and proof.break_ties(keeper, run)):
        nearer_to_due(keeper, run if keeper is own else run.within(budget.TIE_SECONDS))
    slower = [_SLOWER[compiled.is_kept]] if is_slow and not keeper.is_proven(run.gap) else []
    shared.keep(keeper.best)
    return _outcome(keeper if not shared.warnings else shared, run.gap, [*shared.warnings, *slower])


def _prove(proof: Proof, run: Run) -> None:
    if proof.is_done(run):
        return
    bounding = run.part(budget.BOUND_SHARE)
    # A search helps only where a proof is in sight, and a bound should not wait for the compiler.
    if proof.size <= budget.MEDIUM and Annealer(proof.case.problem, 0).compiled.wait(bounding.part(0.9).is_over):
        anneal_by_effort(proof.own, run, proof_effort(proof.own.best.schedule))
    is_small = proof.size <= budget.SMALL
    proof.relax(run.part(budget.BOUND_SHARE), budget.FIRST_BOUNDS if is_small else None)
    if proof.size > budget.TINY:
        proof.solve(run)
    if is_small:
        proof.relax(run.part(budget.BOUND_SHARE))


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
        warnings=tuple(warnings),
    )
