"""Read the done log: a typed list, a work-order export, or plan.xlsx with its `done` column filled in."""

import os
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta

import attrs

from bufsched.disk.text import PathLike, as_path
from bufsched.errors import InputError, located
from bufsched.plant import units
from bufsched.plant.units import EPSILON
from bufsched.replanning.history import PlannedJob, Previous
from bufsched.replanning.today import Instant, Today
from bufsched.replanning.track import DoneEntry
from bufsched.scenario.scenario import Scenario
from bufsched.tables.log.layout import bare_source, log_schema, log_sources
from bufsched.tables.log.rows import LogReader
from bufsched.tables.options import Reading
from bufsched.tables.questions import flags
from bufsched.tables.remarks import Remarks
from bufsched.tables.table import Row, Table
from bufsched.wording import count

Done = PathLike | Iterable[tuple[str, str, Instant]]


def entries_of(
    done: Done,
    scenarios: Sequence[Scenario],
    previous: Previous,
    jobs: Sequence[PlannedJob],
    today: Today,
    reading: Reading,
    notes: list[str],
) -> list[DoneEntry]:
    """What the log says was done. `jobs` are the previous plan's. What is skipped or assumed goes into `notes`."""
    is_file = isinstance(done, str | os.PathLike)
    source = str(as_path(done)) if isinstance(done, str | os.PathLike) else "done"
    reading = attrs.evolve(reading, timezone=scenarios[0].timezone, headers=(), ignore=())
    reader, remarks = LogReader(scenarios, previous, jobs, today), Remarks(reading.strict, flags)
    with located(source):
        if is_file:
            logs = log_sources(as_path(source), log_schema(reader.machines, reader.all_tasks), reading, remarks)
        else:
            logs = [bare_source(_table_of(done), reading, remarks)]
        for log in logs:
            if not log.missing:
                reader.read(log)
        remarks.refuse()
    reader.warn_of_withdrawn()
    told = remarks.warnings()
    if reader.open_orders:
        told.append(f"left out as open or cancelled: {count(reader.open_orders, 'order')}.")
    if is_file and not reader.entries and any(job.execution.finish < EPSILON for job in jobs):
        told.append("no row is marked as done, so all the work planned before today is taken as missed.")
    notes += [f"{os.path.basename(source)}: {line}" for line in told]
    return reader.entries


def _table_of(done: object) -> Table:
    wanted = "Give a file, or a list of (machine, task, date)."
    if not isinstance(done, Iterable):
        raise InputError(f"{done!r} is not a log. {wanted}")
    rows = []
    for number, item in enumerate(done, 1):
        if not isinstance(item, tuple | list) or len(item) != 3:
            raise InputError(f"row {number}: it does not have three values. {wanted}")
        machine, task, when = item
        if isinstance(when, date):
            when = units.moment(when)
        elif isinstance(when, timedelta) or (isinstance(when, int | float) and not isinstance(when, bool)):
            when = f"{units.hours(when)!r} h"
        rows.append(Row(number, [str(machine), str(task), when if isinstance(when, datetime) else str(when)]))
    return Table(rows)
