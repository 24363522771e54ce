"""Load a scenario from a TOML file, or from a bare task list."""

import warnings
from collections.abc import Mapping
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import attrs

from bufsched.disk.formats import read_toml, require_format
from bufsched.disk.text import PathLike, as_path
from bufsched.errors import Faults, InputError, located
from bufsched.files.document import build_scenario, place_of
from bufsched.files.listscenario import Lists, beside
from bufsched.files.plan import read_frozen_plan
from bufsched.plant import fields
from bufsched.plant.fields import Document
from bufsched.scenario.changes import apply_changes
from bufsched.scenario.product import price_notes
from bufsched.scenario.scenario import Scenario
from bufsched.scenario.validation import idle_keys
from bufsched.tables.options import ListOptions

FORMAT = 1


def load(
    path: PathLike,
    *,
    horizon: str | float | timedelta | None = None,
    start: str | date | None = None,
    tolerance: str | None = None,
    timezone: str | None = None,
    changes: Mapping[str, Any] | None = None,
    **options: Unpack[ListOptions],
) -> Scenario:
    """The scenario in a TOML file, or the one that plans a task list for least downtime.

    `horizon`, `start`, `tolerance` and `timezone` replace the file's. A task list needs `horizon`, and starts today
    unless told. `changes` maps dotted keys, such as "buffers.0.capacity" or "machines.A.rate", to values as TOML would
    give them. The other keywords say how task lists are read, as in `read_tasks`.
    """
    scenarios = load_each(
        path, horizon=horizon, start=start, tolerance=tolerance, timezone=timezone, changes=changes, **options
    )
    if len(scenarios) > 1:
        names = [scenario.machines[0].name for scenario in scenarios]
        raise InputError(
            f"{path}: it lists {len(names)} machines ({', '.join(names[:8])}{', …' if len(names) > 8 else ''}), and "
            f'this needs one scenario. Pick one with --machine "{names[0]}" (in Python, machine="{names[0]}"), plan '
            "each with `bufsched solve` or load_each(), or join them in a scenario file, which `bufsched init` starts."
        )
    return scenarios[0]


def load_each(
    path: PathLike,
    *,
    horizon: str | float | timedelta | None = None,
    start: str | date | None = None,
    tolerance: str | None = None,
    timezone: str | None = None,
    changes: Mapping[str, Any] | None = None,
    **options: Unpack[ListOptions],
) -> list[Scenario]:
    """Like `load`, but a task list gives a scenario for each machine, unless they share a `shift` or `crew`."""
    file = as_path(path)
    lists = Lists(file, options)
    if horizon is not None and not isinstance(horizon, str):
        with located("horizon"):
            horizon = f"{fields.length(horizon)!r} h"
    given = {"horizon": horizon, "start": start, "tolerance": tolerance, "timezone": timezone}
    faults = Faults()
    if lists.is_bare:
        document = lists.document(given | dict(changes if isinstance(changes, Mapping) else {}))
    else:
        with located(str(file)):
            document = read_toml(file)
            require_format(document.get("format", FORMAT), FORMAT)
    document.setdefault("name", file.stem.strip() or "scenario")
    document |= {key: value for key, value in given.items() if value is not None}
    with located(str(file)):
        apply_changes(document, {} if changes is None else changes, partial(lists.change, document))
        scenarios = [_scenario(each, file, lists, faults) for each in lists.planned_apart(document)]
        faults.refuse()
    return [lists.noted(scenario) for scenario in scenarios if scenario is not None]


def _scenario(document: Document, file: Path, lists: Lists, faults: Faults) -> Scenario | None:
    tables = document.get("machines")
    for index, table in enumerate(tables if isinstance(tables, list) else ()):
        if isinstance(table, dict) and isinstance(table.get("tasks"), str | dict):
            with faults.at(place_of("machines", index, table)):
                lists.read_tasks(table, document)
    scenario = build_scenario(document, faults)
    if scenario is None or faults:
        return None
    machines = list(scenario.machines)
    for index, (machine, table) in enumerate(zip(scenario.machines, document["machines"], strict=True)):
        if "plan" in table:
            with faults.at(f"machine {machine.name!r}: plan"):
                plan = read_frozen_plan(beside(file, "plan", table["plan"]), scenario, machine.name)
                machines[index] = attrs.evolve(machine, plan=plan)
    notes = () if lists.is_bare else (*idle_keys(scenario), *dict.fromkeys(price_notes(scenario)))
    for note in notes:
        warnings.warn(note, stacklevel=4)
    return attrs.evolve(scenario, machines=machines, notes=notes)
