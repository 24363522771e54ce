"""`replan`: from the previous plan and what was done to a plan that starts today."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Unpack

import attrs

from bufsched.api.replan_files import Replan
from bufsched.disk.text import PathLike
from bufsched.errors import InputError, located
from bufsched.files.previous import read_previous
from bufsched.plant import fields, units
from bufsched.plant.result import Result
from bufsched.plant.units import EPSILON, span_text
from bufsched.replanning.carry import carried_over
from bufsched.replanning.history import Previous
from bufsched.replanning.levels import Levels, buffers_today
from bufsched.replanning.names import new_names, renamed_history, renamed_job
from bufsched.replanning.origins import origins_of
from bufsched.replanning.past import as_planned, jobs_of, past_of
from bufsched.replanning.today import Instant, today_of
from bufsched.scenario.scenario import Scenario, scenarios_of
from bufsched.tables.log.entries import Done, entries_of
from bufsched.tables.options import ReadingOptions, reading_of

Length = str | float | timedelta


def replan(
    scenario: Scenario | Sequence[Scenario],
    previous: PathLike,
    *,
    today: Instant,
    done: Done | None = None,
    assume_done: bool = False,
    freeze: Length | None = None,
    horizon: Length | None = None,
    levels: Levels | None = None,
    date_order: str | None = None,
    done_columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    profile: PathLike | None = None,
    out: PathLike | None = None,
    **options: Any,
) -> Result:
    """Plan again from `today`, moving as little as possible of the plan in the folder `previous`.

    `done` is a file, or a list of (machine, task, date); `assume_done` says instead that all went as planned. Work that
    starts within `freeze` moves only if a rule forces it. `levels` replace the buffer levels that the previous plan
    expected. `date_order`, `done_columns`, `statuses` and `profile` say how the file `done` is read. With `out`, the
    new folder is written, with all that the next re-plan needs. The other keywords are those of `solve`.
    """
    replanning = prepare(
        scenario,
        previous,
        today=today,
        done=done,
        assume_done=assume_done,
        freeze=freeze,
        horizon=horizon,
        levels=levels,
        date_order=date_order,
        done_columns=done_columns,
        statuses=statuses,
        profile=profile,
    )
    if out is not None:
        replanning.require_writable(out)
    result = replanning.solve(**options)
    if out is not None:
        replanning.write(out, result)
    return result


def prepare(
    scenario: Scenario | Sequence[Scenario],
    previous: PathLike | Previous,
    *,
    today: Instant,
    done: Done | None = None,
    assume_done: bool = False,
    freeze: Length | None = None,
    horizon: Length | None = None,
    levels: Levels | None = None,
    **reading: Unpack[ReadingOptions],
) -> Replan:
    """All of `replan` that comes before the solve."""
    _require_one_source(done, assume_done)
    with located("freeze"):
        frozen = fields.amount(units.hours(0 if freeze in (None, "none", "0") else freeze))
    earlier = previous if isinstance(previous, Previous) else read_previous(previous)
    with located("horizon"):
        length = earlier.result.horizon if horizon is None else fields.length(horizon)
    given = _given(scenarios_of(scenario), earlier)
    notes = list(_differences(given, earlier, horizon is None))
    now = today_of(today, given[0].start, earlier, notes)
    names = new_names(given, earlier, notes)
    earlier = attrs.evolve(earlier, history=renamed_history(earlier.history, names))
    jobs = [renamed_job(job, names) for job in jobs_of(earlier, now)]
    origins = origins_of(given, earlier, now, notes)
    if done is None:
        entries = [as_planned(job) for job in jobs if job.execution.finish < EPSILON]
    else:
        entries = entries_of(done, given, earlier, jobs, now, reading_of(reading), notes)
    past = past_of(given, earlier, now, jobs, entries, notes)
    scenarios = []
    for each in given:
        carried = carried_over(each, past, origins, now, horizon=length, freeze=frozen, notes=notes)
        scenarios.append(attrs.evolve(carried, buffers=buffers_today(each, earlier, now, levels, notes)))
    for note in (notes := list(dict.fromkeys(notes))):
        warnings.warn(note, stacklevel=3)
    scenarios[0] = attrs.evolve(scenarios[0], notes=(*scenarios[0].notes, *notes))
    initials = tuple(buffer.initial for buffer in given[0].buffers)
    log = Path(done) if isinstance(done, str | os.PathLike) else None
    return Replan(scenarios, earlier, now, past, tuple(origins.values()), initials, log)


def _require_one_source(done: Done | None, assume_done: bool) -> None:
    if done is None and not assume_done:
        raise InputError(
            "done: say what was done since the previous plan. Pass --done with a list, a work-order export or "
            "plan.xlsx with its `done` column filled in, or --assume-done if all went as planned (in Python, done= or "
            "assume_done=True)."
        )
    if done is not None and assume_done:
        raise InputError("done: it contradicts --assume-done. Give one of the two.")


def _given(scenarios: Sequence[Scenario], previous: Previous) -> list[Scenario]:
    """One that has no date of its own was given the first plan's."""
    if "thesis" in (scenarios[0].rules, previous.result.rules):
        raise InputError('rules: the thesis rules plan a new plant, and know no history. Use rules = "exact".')
    return [each if each.start else attrs.evolve(each, start=previous.origin) for each in scenarios]


def _differences(scenarios: Sequence[Scenario], previous: Previous, keeps_horizon: bool) -> Iterator[str]:
    """What may be a forgotten option rather than a change that was meant."""
    first, result = scenarios[0], previous.result
    machines = [machine for scenario in scenarios for machine in scenario.machines]
    if not {machine.name for machine in machines} & {machine.name for machine in result.machines}:
        raise InputError(
            f"{previous.folder}: its plan has none of this scenario's machines; its first is "
            f"{result.machines[0].name!r}. Give the folder of this scenario's plan, or start afresh with `solve`."
        )
    if keeps_horizon and abs(first.horizon - result.horizon) > EPSILON:
        yield f"The horizon stays at the previous plan's {span_text(result.horizon)}. To change it, pass --horizon."
    if result.crews and not first.crews:
        yield "The previous plan had crews, and this one has none. With a task list, repeat --shift and --crew."
    tasks = (task for machine in machines for task in machine.tasks)
    if previous.origin not in (None, first.start) and any(t.last_done is None and t.first_due is None for t in tasks):
        yield (
            f"The scenario starts on {first.start:%Y-%m-%d} and the first plan began on {previous.origin:%Y-%m-%d}. A "
            "task that has no date and was not done since counts from the scenario's start."
        )
