"""A task list as it was read."""

from datetime import datetime

import attrs

from bufsched.plant.equipment import Task


@attrs.frozen(kw_only=True)
class ListedTask:
    """A task and its row. `machine` is None if the list names none, and `sheet` if the file has no sheets.

    `next_due` is set where the row gives that date and no `last_done`.
    """

    task: Task
    machine: str | None
    sheet: str | None
    row: int
    next_due: datetime | None = None


@attrs.frozen(kw_only=True)
class SkippedRow:
    name: str
    reason: str
    machine: str | None
    sheet: str | None
    row: int


@attrs.frozen(kw_only=True)
class ListedColumn:
    """A column's header and the key that it was read as, which is None if it was not used."""

    header: str
    key: str | None
    sheet: str | None


@attrs.frozen(kw_only=True)
class TaskList:
    tasks: tuple[ListedTask, ...]
    skipped: tuple[SkippedRow, ...] = ()
    columns: tuple[ListedColumn, ...] = ()
