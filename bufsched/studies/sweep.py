"""Solve the cases of a sweep on an executor, keeping each result as it comes."""

import hashlib
import numbers
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack, suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Protocol

import attrs

from bufsched.backends.registry import PACKAGES, BackendChoice
from bufsched.errors import BufschedError, InputError
from bufsched.planning.compiling import UNCOMPILED
from bufsched.planning.warmup import wait_for_compiler
from bufsched.plant.fields import require_choice
from bufsched.plant.result import Result
from bufsched.run.run import new_run
from bufsched.run.signals import sigterm_as_ctrl_c
from bufsched.scenario.product import unit_of
from bufsched.scenario.scenario import METHODS, Scenario
from bufsched.solving.solve import solve
from bufsched.studies.cases import SweepCase, shown
from bufsched.studies.fairness import AT_GREATEST_DEMAND, at_greatest_demand, notes_on
from bufsched.studies.headcount import Headcount, headcounts
from bufsched.studies.neighbours import better_results
from bufsched.studies.sizing import Sizing, sizings
from bufsched.studies.stress import Counting
from bufsched.studies.workers import Workers, as_they_end, usable_cores

_NOT_RUN = "The sweep was interrupted before this case ended."


class Store(Protocol):
    """Results by the fingerprint of all that they depend on. Each method also says in which file."""

    def get(self, key: str) -> tuple[Result, str] | None: ...

    def put(self, key: str, result: Result) -> str | None: ...


@attrs.frozen(kw_only=True)
class SweepResult:
    """What `sweep` returns: the cases in the order given, and a curve for each buffer or crew that was sized."""

    name: str
    cases: tuple[SweepCase, ...]
    sizing: tuple[Sizing, ...]
    seconds: float
    interrupted: bool
    headcounts: tuple[Headcount, ...] = ()
    #: What a reader must know before comparing the cases.
    notes: tuple[str, ...] = ()

    def table(self) -> list[dict[str, Any]]:
        """One row for each case, all with the same keys. It leaves out what differs from run to run."""
        rows = [_row(case) for case in self.cases]
        for place, cost in at_greatest_demand(self.cases).items():
            rows[place][AT_GREATEST_DEMAND] = cost
        keys = [*dict.fromkeys(key for row in rows for key in row if key != "message"), "message"]
        return [{key: row.get(key) for key in keys} for row in rows]


def _row(case: SweepCase) -> dict[str, Any]:
    row: dict[str, Any] = {"case": case.name} | {f"set.{key}": shown(value) for key, value in case.changes.items()}
    result = case.result
    if result is None:
        return row | {"status": "not_run" if case.error == _NOT_RUN else "error", "message": case.error}
    row |= {"status": result.status, "gap": result.gap, "message": result.message}
    if cost := result.cost:
        flow_cost = cost.lost_demand + cost.production + cost.holding + cost.overflow
        row |= {"total": cost.total, "avoidable": cost.avoidable, "flow_cost": round(flow_cost, 9)}
        row["maintenance"] = cost.maintenance
    if result.crews:
        hours = round(sum((late.hours for late in result.overdue), 0.0), 6)
        row |= {"overdue_hours": hours, "overdue": len(result.overdue), "labour": cost.labour if cost else None}
    if result.totals:
        row |= {key: value for key, value in attrs.asdict(result.totals).items() if value is not None}
    for machine in result.machines:
        row |= {f"downtime.{machine.name}": machine.metrics.downtime, f"stops.{machine.name}": machine.metrics.stops}
    return row


def solve_options(
    *, method: str | None, backend: BackendChoice, time_limit: float, gap: float | str, seed: int
) -> dict[str, Any]:
    """Options in one spelling, so that equal ones share a fingerprint. Those that would fail every case are refused."""
    run = new_run(backend, time_limit, gap, seed)
    if method is not None:
        require_choice("method", method, METHODS)
    backend = backend if isinstance(backend, str) else run.backend
    return {"method": method, "backend": backend, "time_limit": float(time_limit), "gap": run.gap, "seed": run.seed}


def fingerprint(scenario: Scenario, options: Mapping[str, Any]) -> str:
    """It covers the scenario as loaded, so a changed task file or frozen plan changes it too."""
    backend = options["backend"]
    packages = ["bufsched", "scipy", *(["holidays"] if scenario.holidays else [])]
    name = backend if isinstance(backend, str) else str(backend.name)
    if package := PACKAGES.get(name.partition(":")[0]):
        packages.append(package)
    if not isinstance(backend, str):
        backend = (type(backend).__module__, type(backend).__qualname__, backend.name, _settings(backend))
    versions = []
    for package in packages:
        with suppress(PackageNotFoundError):
            versions.append(version(package))
    inputs = (attrs.astuple(scenario), unit_of(scenario), sorted({**options, "backend": backend}.items()), versions)
    return hashlib.sha256(ascii(inputs).encode()).hexdigest()[:32]


def _settings(backend: object) -> object:
    # A repr with an address in it never matches again, which errs towards solving anew.
    return getattr(backend, "__dict__", None) or (repr(backend) if hasattr(backend, "__slots__") else None)


def solve_case(scenario: Scenario, options: Mapping[str, Any], release: str) -> Result | str:
    """Runs on a worker. A failure comes back as text, since an exception may not survive the journey."""
    try:
        if (our_version := version("bufsched")) != release:
            return f"Its worker has bufsched {our_version}, and the sweep {release}. Install the same release on both."
        wait_for_compiler(scenario)
        return solve(scenario, threads=1, **options)
    except Exception as error:
        return _error_text(error)


def _error_text(error: BaseException) -> str:
    return str(error) if isinstance(error, BufschedError) else f"{type(error).__name__}: {error}".removesuffix(": ")


def require_one_way_to_run(executor: Executor | None, workers: int | None) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise InputError("executor: give a concurrent.futures executor. For Dask, that is client.get_executor().")
    if workers is not None and executor is not None:
        raise InputError("workers: it counts local processes, and an executor or scheduler has its own. Leave it out.")
    if workers is not None and (not isinstance(workers, numbers.Integral) or workers < 1):
        raise InputError(f"workers: {workers!r} will not do. Use a whole number, 1 or more.")


def run_cases(
    name: str,
    given: Sequence[SweepCase],
    options: Mapping[str, Any],
    *,
    executor: Executor | None,
    workers: int | None,
    store: Store | None,
    progress: Counting | None,
) -> SweepResult:
    began = time.monotonic()
    require_one_way_to_run(executor, workers)
    cases = list(given)
    waiting: dict[str, list[int]] = defaultdict(list)  # Cases that come to the same problem are solved once.
    problems: dict[str, Scenario] = {}
    for index, case in enumerate(cases):
        if case.scenario:
            key = fingerprint(case.scenario, options)
            if store and (saved := store.get(key)):
                cases[index] = attrs.evolve(case, result=saved[0], file=saved[1], reused=True)
            else:
                problems[key] = case.scenario
                waiting[key].append(index)

    def settle(key: str, **outcome: Any) -> None:
        for index in waiting.pop(key):
            cases[index] = attrs.evolve(cases[index], **outcome)

    def tell() -> None:
        if progress:
            progress("Solving cases", len(cases) - sum(map(len, waiting.values())), len(cases))

    interrupted = False
    futures: dict[Future[Any], str] = {}
    with sigterm_as_ctrl_c(), ExitStack() as stack:
        pool = executor or stack.enter_context(Workers(int(workers or usable_cores())))
        try:
            release = version("bufsched")
            for key, scenario in problems.items():
                try:
                    futures[pool.submit(solve_case, scenario, options, release)] = key
                except Exception as error:  # The executor broke on an earlier case, or was shut down.
                    settle(key, error=_error_text(error))
            tell()
            for future in as_they_end(futures):
                outcome, key = _outcome(future), futures[future]
                if isinstance(outcome, str):
                    settle(key, error=outcome)
                elif outcome.interrupted:
                    interrupted = True
                else:
                    is_worth_keeping = store and not any(line.startswith(UNCOMPILED) for line in outcome.warnings)
                    settle(key, result=outcome, file=store.put(key, outcome) if store and is_worth_keeping else None)
                tell()
            if not interrupted:
                _share_plans(cases, options, store)
        except KeyboardInterrupt:
            interrupted = True
        finally:
            for future in futures:
                future.cancel()
    for key in list(waiting):
        settle(key, error=_NOT_RUN)
    seconds = time.monotonic() - began
    return SweepResult(
        name=name,
        cases=tuple(cases),
        sizing=sizings(cases),
        headcounts=headcounts(cases),
        notes=notes_on(cases),
        seconds=seconds,
        interrupted=interrupted,
    )


def _share_plans(cases: list[SweepCase], options: Mapping[str, Any], store: Store | None) -> None:
    """Each case takes its neighbours' better plans. One that was saved is saved again."""
    for index, result in better_results(cases):
        case = cases[index]
        if store and case.file and case.scenario:
            store.put(fingerprint(case.scenario, options), result)
        cases[index] = attrs.evolve(case, result=result)


def _outcome(future: Future[Any]) -> Result | str:
    if future.cancelled():
        return "The executor gave this case up. Check that it is still running, and sweep again."
    if (error := future.exception()) is not None:
        return _error_text(error)
    outcome: Result | str = future.result()
    return outcome
