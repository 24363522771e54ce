"""The search: one lane that can end it by proof, and one that only improves the plan.

The proof lane does a fixed amount of work at each stage and takes nothing from the other lane, so a run that
ends by proof returns the same plan whatever the timing.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import attrs

from bufsched.formulations.layout import Layout
from bufsched.planning.run import Run
from bufsched.planning.search.best import Best, Candidate
from bufsched.planning.search.improve import Improver
from bufsched.planning.search.polish import polish_nearby
from bufsched.planning.search.proof import Proof


@attrs.frozen
class Found:
    """`objective` is the optimiser's own avoidable cost, which a proof may leave a little under the plan's."""

    candidate: Candidate
    objective: float
    bound: float | None


def search(layout: Layout, run: Run, first: Candidate, starts: Sequence[Candidate], stage: str) -> Found:
    """Improve on a `first` plan that does not depend on timing. The result is no worse than any of `starts`."""
    shared = Best(layout)
    shared.on_change = lambda: run.report(stage, shared.plan.cost, shared.bound and min(shared.bound, shared.plan.cost))
    own = Best(layout, parent=shared)
    for candidate in starts:
        shared.keep(candidate)
    own.keep(first)
    if not layout.grids:
        return Found(first, first.cost, first.cost)
    breaks_ties = not (layout.prices.early and layout.prices.late)
    polish_time = min(0.06 * run.remaining(), 4.0) * breaks_ties
    ended = threading.Event()
    searching = attrs.evolve(run, deadline=run.deadline - polish_time, ended=(*run.ended, ended))
    improver = Improver(layout, shared, searching)
    proof = Proof(layout, own, improver)

    def lead() -> None:
        try:
            if not proof.attempt(searching if run.threads > 1 else searching.part(0.7)):
                improver.work(searching, 0)
                proof.catch_up(searching)
        finally:
            ended.set()

    def follow() -> None:
        try:
            if not ended.wait(0.1):  # Small problems are over by then.
                improver.work(searching, 1)
        except BaseException:
            ended.set()
            raise

    with ThreadPoolExecutor(2) as pool:
        lanes = [pool.submit(lane) for lane in (lead, follow)[: run.threads]]
        try:
            while wait(lanes, timeout=0.1).not_done:  # The main thread stays free to hear Ctrl-C.
                pass
        finally:
            ended.set()
        for lane in lanes:
            lane.result()

    best = own if proof.objective is not None else shared
    for candidate in starts:
        best.keep(candidate)
    stage = "moving tasks toward their due times" if breaks_ties else stage
    shared.on_change()
    if breaks_ties and not proof.polish(run):
        polish_nearby(best, run if best is own else run.within(4.0))
    cost = best.plan.cost
    return Found(best.plan, min(cost, cost if proof.objective is None else proof.objective), shared.bound)
