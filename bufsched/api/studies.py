"""`sweep`, `stress` and `size` as users call them: the studies, joined to the files that they read and write."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from bufsched.api.load import load
from bufsched.backends.registry import BackendChoice
from bufsched.disk.atomic import require_replaceable, write_files
from bufsched.disk.text import PathLike, as_path
from bufsched.errors import InputError
from bufsched.files.listscenario import is_task_list
from bufsched.files.saved import CASES, REPLAYS, SavedCases
from bufsched.files.study import read_study
from bufsched.plant.plan import Plan
from bufsched.plant.result import Result
from bufsched.report.study_files import SIZE_FILES, STRESS_FILES, SWEEP_FILES, size_files, stress_files, sweep_files
from bufsched.scenario.changes import changed
from bufsched.scenario.scenario import Scenario
from bufsched.studies import stress as replays
from bufsched.studies.cases import Changes, Grid, SweepCase, expand, require_changes
from bufsched.studies.size.curve import SizeResult
from bufsched.studies.size.question import size_question
from bufsched.studies.size.study import run_size
from bufsched.studies.stress import Counting, StressResult
from bufsched.studies.sweep import SweepResult, run_cases, solve_options


def stress(
    scenario: Scenario,
    plan: Plan | Result,
    *,
    runs: int = 10_000,
    seed: int = 0,
    recommend: bool = True,
    out: PathLike | None = None,
    progress: Counting | None = None,
) -> StressResult:
    """Replay a plan `runs` times with the machines' `mtbf`, `mttr` and `overrun`.

    `recommend=False` skips the search for a safety stock. `out` is a folder for the CSV, JSON and HTML files.
    `progress` is called with a stage's name, the count done, and the count to do or None.
    """
    if out is not None:
        require_replaceable(as_path(out), STRESS_FILES)
    result = replays.stress(scenario, plan, runs, seed, recommend, progress)
    if out is not None:
        write_files(out, stress_files(result))
    return result


def size(
    scenario: Scenario | PathLike,
    *,
    capital: float | str | None = None,
    sizes: Iterable[float | str] | None = None,
    runs: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    backend: BackendChoice = "highs",
    time_limit: float | None = None,
    gap: float | str = 0.001,
    seed: int = 0,
    progress: Counting | None = None,
) -> SizeResult:
    """Find the capacity of each buffer, and the stock to hold, with the least yearly cost.

    For each size it plans the stops within `time_limit` seconds, chooses the stock, and replays the same `runs` random
    years. Both suit the plant unless they are given. `capital` is the cost of a unit of capacity, such as "12/year";
    a plain number is for an hour, as everywhere. It chooses the sizes to try, unless `sizes` lists them.
    `out`, `workers`, `executor` and `progress` are as in `sweep`.
    """
    inputs = []
    if not isinstance(scenario, Scenario):
        inputs.append(require_scenario_file(as_path(scenario)))
        scenario = load(scenario)
    question = size_question(scenario, capital, sizes, runs, backend=backend, time_limit=time_limit, gap=gap, seed=seed)
    result = run_size(question, executor=executor, workers=workers, store=size_store(out, inputs), progress=progress)
    if out is not None:
        write_size(out, result, inputs)
    return result


def require_scenario_file(file: Path) -> Path:
    if is_task_list(file):
        raise InputError(
            "a task list has no buffer to size.",
            f'Write a scenario file with each machine\'s `rate` and tasks = "{file.name}", a [[buffers]] table, and '
            "`lost_demand` under [costs]. `bufsched init` starts one.",
            at=str(file),
        )
    return file


def size_store(out: PathLike | None, inputs: list[Path]) -> SavedCases | None:
    if out is not None:
        require_replaceable(Path(out, REPLAYS), ())
    return case_store(out, inputs, SIZE_FILES)


def write_size(out: PathLike, result: SizeResult, inputs: list[Path]) -> list[Path]:
    """With no answer, nothing is written, and an earlier answer stays."""
    if result.planned:
        return write_files(out, size_files(result, result.planned), inputs=inputs)
    if any(Path(out, name).exists() for name in SIZE_FILES):
        warnings.warn(f"{out}: there is no new answer, so the earlier page and tables stay.", stacklevel=3)
    return []


def sweep(
    scenario: Scenario | PathLike,
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    cases: Mapping[str, Mapping[str, Any] | Scenario] | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    method: str | None = None,
    backend: BackendChoice = "highs",
    time_limit: float = 60,
    gap: float | str = 0.001,
    seed: int = 0,
    progress: Counting | None = None,
) -> SweepResult:
    """Solve a scenario, or a scenario or study file, for each named case at each point of a grid.

    `grid` maps dotted keys such as "buffers.0.capacity" to lists of values. `cases` maps names to changes, or to
    whole scenarios. With `out`, each case is saved there as it ends and is not solved again, and the CSV, JSON and
    HTML files follow. Cases run on `workers` local processes (one a core), or on any `executor`. `time_limit` is
    for each case. Ctrl-C returns what is finished. `progress` is as in `stress`.
    """
    name, planned, inputs = plan_sweep(scenario, grid, cases, load)
    options = solve_options(method=method, backend=backend, time_limit=time_limit, gap=gap, seed=seed)
    store = case_store(out, inputs)
    result = run_cases(name, planned, options, executor=executor, workers=workers, store=store, progress=progress)
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    if out is not None:
        write_sweep(out, result, inputs)
    return result


def write_sweep(out: PathLike, result: SweepResult, inputs: list[Path]) -> list[Path]:
    if result.interrupted and any(Path(out, name).exists() for name in SWEEP_FILES):
        warnings.warn(f"{out}: finished cases are saved, but the earlier table and report stay.", stacklevel=3)
        return []
    return write_files(out, sweep_files(result), inputs=inputs)


def plan_sweep(
    source: Scenario | PathLike,
    grid: Grid | None,
    cases: Mapping[str, Changes | Scenario] | None,
    read: Callable[..., Scenario],
) -> tuple[str, list[SweepCase], list[Path]]:
    """A sweep's name, its cases, and the files that they came from. The arguments add to a study file's own."""
    grid, cases = {} if grid is None else grid, {} if cases is None else cases
    require_changes("grid", grid)
    if not isinstance(cases, Mapping) or not all(isinstance(name, str) and name.strip() for name in cases):
        raise InputError('cases: give a mapping of names to changes, like {"small": {"buffers.0.capacity": 10}}.')
    base = source if isinstance(source, Scenario) else as_path(source)
    inputs = [base] if isinstance(base, Path) else []
    named: dict[str, tuple[Scenario | Path, Changes]] = {}
    if study := read_study(base) if isinstance(base, Path) else None:
        base, grid, named = study.scenario, {**study.grid, **grid}, dict(study.cases)
        inputs += [base, *(file for file, _ in study.cases.values())]
    for name, case in cases.items():
        named[name] = (case, {}) if isinstance(case, Scenario) else (base, case)
        require_changes(f"cases: {name}", named[name][1])
    if not named and not grid:
        raise InputError(
            "there is nothing to sweep. Add values, like --set buffers.0.capacity=10,20,40 (in Python, `grid` or "
            "`cases`), or give a study file with [[cases]]."
        )

    def build(origin: Scenario | Path, case_changes: Changes, point: Changes) -> Scenario:
        changes = {**case_changes, **point}
        return changed(origin, changes) if isinstance(origin, Scenario) else read(origin, changes=changes)

    planned = expand({name: partial(build, *case) for name, case in (named or {"": (base, {})}).items()}, grid)
    return study.name if study else next(case.scenario.name for case in planned if case.scenario), planned, inputs


def case_store(out: PathLike | None, inputs: list[Path], files: Iterable[str] = SWEEP_FILES) -> SavedCases | None:
    """Where cases are saved. A folder that would fail after the last case is refused now."""
    if out is None:
        return None
    require_replaceable(as_path(out), files, inputs)
    require_replaceable(Path(out, CASES), ())
    return SavedCases(Path(out))
