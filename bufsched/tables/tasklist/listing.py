"""A task list as it was read."""

from datetime import datetime

import attrs

from bufsched.disk.text import folded
from bufsched.errors import Remark
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.task import Task


@attrs.frozen(kw_only=True)
class ListedTask:
    """A task and its row. `machine` is None if the row names none, and `sheet` if the file has no sheets.

    `last_done` and `next_due` are as the list gives them; `next_due` is set only where it decides the first due
    time. `usage` is the share of the time that the machine runs, where the list or an option says.
    """

    task: Task
    machine: str | None
    sheet: str | None
    row: int
    next_due: datetime | None = None
    last_done: datetime | float | None = None
    usage: float | None = None
    #: Whether nothing in its row says when its cycle began.
    is_undated: bool = False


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
    tasks: tuple[ListedTask, ...] = ()
    skipped: tuple[SkippedRow, ...] = ()
    columns: tuple[ListedColumn, ...] = ()
    problems: tuple[Remark, ...] = ()
    warnings: tuple[Remark, ...] = ()

    @property
    def trades(self) -> tuple[str, ...]:
        """The trades that need a crew, in order of appearance."""
        spellings: dict[str, str] = {}
        for trade in filter(None, (listed.task.trade for listed in self.tasks)):
            spellings.setdefault(folded(trade), trade)
        return tuple(trade for trade in spellings.values() if trade != NO_TRADE)
