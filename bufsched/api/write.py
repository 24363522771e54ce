"""The folder that `--out` writes."""

import functools
import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from bufsched.disk.atomic import reading_folder, require_replaceable, write_files
from bufsched.disk.formats import read_toml
from bufsched.disk.text import PathLike, as_path
from bufsched.errors import InputError, forgiven
from bufsched.files.listscenario import is_task_list
from bufsched.files.plan import plan_csv
from bufsched.files.result import result_to_dict
from bufsched.files.ticks import WORKBOOK, filled_in_workbook, name_for_ticks
from bufsched.plant.result import Result
from bufsched.scenario.scenario import Scenario, scenarios_of

PLAN_FILES = ("plan.csv", "report.html", "plan.xlsx", "plan.ics", "worklists.html", "changes.html")
RESULT_FILES = ("result.json", *PLAN_FILES)
#: The files that not every plan has, each with the text near its start that shows it to be ours.
_OPTIONAL = {"plan.ics": b"PRODID:-//bufsched//", "changes.html": b'name="generator" content="bufsched'}
#: Past this many executions nobody reads result.json, and indenting it would take seconds.
_MOST_INDENTED = 2_000


def require_writable(folder: PathLike, names: Iterable[str] = RESULT_FILES, *, inputs: Iterable[PathLike] = ()) -> None:
    """Fail now, not after a long solve, if these files cannot be written or would replace one of the `inputs`."""
    require_replaceable(as_path(folder), names, _with_named_files(inputs))


def write(
    folder: PathLike,
    scenario: Scenario | Sequence[Scenario],
    result: Result,
    *,
    inputs: Iterable[PathLike] = (),
    extra: Mapping[str, str | bytes] | None = None,
) -> list[Path]:
    """Write result.json, plan.csv, report.html, plan.xlsx, plan.ics and worklists.html. Return their paths.

    plan.ics is left out if the scenario has no `start`, or the calendar would be empty. A re-plan adds changes.html.

    Either all are written or none is, but a report that cannot be made is left out with a warning. A plan.xlsx that
    is filled in is kept under another name.

    A result with no plan writes result.json alone, and not even that beside an earlier plan. No file in `inputs` is
    replaced, nor one that a scenario file among them names. The `extra` files, by name, join the set of a plan, and
    stand in for any of the same name.
    """
    from bufsched.report.timeline import require_result

    folder, result, inputs = as_path(folder), require_result(result), list(_with_named_files(inputs))
    indent = 1 if sum(len(machine.executions) for machine in result.machines) <= _MOST_INDENTED else None
    files: dict[str, str | bytes] = {"result.json": json.dumps(result_to_dict(result), indent=indent, allow_nan=False)}
    if not result.machines:
        if any((folder / name).exists() for name in PLAN_FILES):
            warnings.warn(f"{folder}: there is no new plan, so the earlier files stay as they were.", stacklevel=2)
            return []
        return write_files(folder, files, inputs=inputs)
    made, failures = _plan_files(scenarios_of(scenario), result, extra or {})
    files |= made
    stale = [name for name, mark in _OPTIONAL.items() if name not in files and _opens_with(folder / name, mark)]
    notes = [note for warnings_of in failures.values() for note in warnings_of]
    with reading_folder(folder):
        ticks = filled_in_workbook(folder)
    if ticks and ticks not in files.values():
        name = name_for_ticks(folder, f"{result.start:%Y-%m-%d}" if result.start else "undated")
        files[name] = ticks
        notes.append(f"{folder / WORKBOOK} was filled in, and this plan does not use that. It is kept as {name}.")
    paths = write_files(folder, files, remove=dict.fromkeys([*stale, *failures]), inputs=inputs)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return paths


def _plan_files(
    scenarios: Sequence[Scenario], result: Result, extra: Mapping[str, str | bytes]
) -> tuple[dict[str, str | bytes], dict[str, list[str]]]:
    """The files by name, and the warnings for each that could not be made."""
    # These load libraries that a run with no output never needs.
    from bufsched.report.calendar.ics import plan_ics
    from bufsched.report.changes_page import changes_page, is_replan
    from bufsched.report.plan_page import plan_page
    from bufsched.report.timeline import require_plan_of
    from bufsched.report.workbook.plan import plan_xlsx
    from bufsched.report.worklists import work_lists
    from bufsched.report.worklists_page import worklists_page

    require_plan_of(scenarios, result)
    table = plan_csv(result)
    lists = functools.cache(lambda: work_lists(scenarios, result))
    makers: dict[str, Callable[[], str | bytes | None]] = {
        # Without a byte-order mark, Excel reads UTF-8 as the local code page and garbles every accent.
        "plan.csv": lambda: table if table.isascii() else f"\ufeff{table}",
        "report.html": lambda: plan_page(scenarios, result),
        "plan.xlsx": lambda: plan_xlsx(scenarios, result, table, lists()),
        "plan.ics": lambda: plan_ics(result, result.start, timezone=scenarios[0].timezone) if result.start else None,
        "worklists.html": lambda: worklists_page(result, lists()),
        "changes.html": lambda: changes_page(result) if is_replan(result) else None,
    }
    files: dict[str, str | bytes] = {}
    failures: dict[str, list[str]] = {name: [] for name in makers}
    for name in (name for name in makers if name not in extra):
        with forgiven(f"Making {name}", failures[name]):
            if content := makers[name]():
                files[name] = content
    return files | dict(extra), {name: notes for name, notes in failures.items() if notes}


def _opens_with(path: Path, mark: bytes) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return mark in stream.read(500)
    return False


def _with_named_files(inputs: Iterable[PathLike]) -> Iterator[Path]:
    """The inputs, and the task lists and frozen plans that those which are scenario files name."""
    for path in map(as_path, [inputs] if isinstance(inputs, str | Path) else inputs):
        yield path
        with suppress(InputError):  # Then it is no scenario, or its reader will say what is wrong.
            if not path.is_file() or is_task_list(path):
                continue
            machines = read_toml(path).get("machines")
            for machine in machines if isinstance(machines, list) else ():
                for source in (machine.get("tasks"), machine.get("plan")) if isinstance(machine, dict) else ():
                    if isinstance(name := source.get("file") if isinstance(source, dict) else source, str):
                        yield path.parent / name.replace("\\", "/")
