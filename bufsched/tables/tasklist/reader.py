"""Read a task list: choose its sheets and machines, and gather the tasks, the skipped rows and the problems."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Unpack

import attrs

from bufsched.disk.text import MEGABYTE, PathLike, as_path, folded, read_bytes, tidy
from bufsched.errors import Faults, InputError, located, suggestion
from bufsched.plant.units import moment
from bufsched.tables.reading import read_tables
from bufsched.tables.tasklist.blocks import blocks_of
from bufsched.tables.tasklist.headers import header_of
from bufsched.tables.tasklist.includes import with_includes
from bufsched.tables.tasklist.listing import ListedColumn, ListedTask, SkippedRow, TaskList
from bufsched.tables.tasklist.meters import uses_of
from bufsched.tables.tasklist.names import Found, with_unique_names
from bufsched.tables.tasklist.options import ALL, NO_MACHINE, Reading, ReadingOptions, reading_of
from bufsched.tables.tasklist.overlooked import require_columns, warn_of_unused
from bufsched.tables.tasklist.places import machine_key, with_machines
from bufsched.tables.tasklist.remarks import Remarks
from bufsched.tables.tasklist.rows import RowReader
from bufsched.tables.tasklist.sections import Entry, Section, entries_of, heading_period
from bufsched.tables.tasklist.sheets import chosen_sheets
from bufsched.tables.tasklist.source import Source

MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 100_000
#: Far above what a plant plans at once.
MAX_TASKS = 20_000

_SHOWN_AS = {"ticks": "every", "grid": "on", "weekdays": "on", "machine_code": "machine"}


def read_tasks(path: PathLike, *, start: str | date | None = None, **options: Unpack[ReadingOptions]) -> TaskList:
    """The tasks in a CSV, TSV or xlsx file. What is skipped or assumed is a warning, and all problems one InputError.

    `start` is the day that a plan would start on, by default today. The other keywords are those of a scenario's
    `tasks` table.
    """
    file = ListFile(as_path(path), reading_of(options), day_of(start))
    listing = file.listing()
    file.refuse()
    for note in file.notes():
        warnings.warn(note, stacklevel=2)
    return listing


def survey(path: PathLike, start: str | date | None = None, **options: Unpack[ReadingOptions]) -> TaskList:
    """Like `read_tasks`, but the problems and warnings are only returned, beside the rows that could be read."""
    return ListFile(as_path(path), reading_of(options), day_of(start)).listing()


def day_of(start: str | date | None) -> datetime:
    with located("start"):
        return moment(start or date.today())


class ListFile:
    """A file that is opened once, however many machines take their tasks from it."""

    def __init__(self, path: Path, reading: Reading, today: datetime) -> None:
        self.path, self.reading = path, reading
        self.problems, self.warnings = Remarks(), Remarks()
        self._readers: dict[Source, RowReader] = {}
        self._entries: list[Entry] = []
        with self.problems.anywhere():
            self._open(today)
        self._by_machine = defaultdict(list)
        for entry in self._entries:
            self._by_machine[machine_key(entry.machine or NO_MACHINE)].append(entry)
        self._names = {machine_key(e.machine): e.machine for e in self._entries if e.machine and not e.is_heading}
        #: The machines whose rows were read.
        self.taken: set[str] = set()

    def _open(self, today: datetime) -> None:
        reading = self.reading
        named = set(map(folded, reading.columns.values()))
        tables = read_tables(
            read_bytes(self.path, MAX_BYTES),
            lambda cell: bool(header_of(cell).ranks) or folded(cell) in named,
            most_rows=MAX_ROWS,
            encoding=reading.encoding,
            prefer=[name.casefold() for name in reading.sheet] if len(reading.sheet) == 1 else (),
            warn=self.warnings.tell,
        )
        sheets = chosen_sheets([(t, blocks_of(t, reading)) for t in tables], reading, self.problems, self.warnings)
        entries: list[Entry] = []
        for table, blocks in sheets:
            every = heading_period(table.name, reading)
            section = Section(tidy(table.name) if len(sheets) > 1 and not every else None, every)
            for block in blocks:
                with self.problems.at(table, block.header):
                    source = Source(table, block, reading, today, self.problems, self.warnings)
                    self._readers[source] = RowReader(source)
                    own = list(entries_of(source, section))
                    if require_columns(source, has_period_headings=any(entry.every for entry in own)):
                        entries += own
                    warn_of_unused(source)
        self._entries = with_machines(entries)

    def read(
        self, machines: Sequence[str], *, usage: float | None, rate: float | None = None
    ) -> tuple[list[ListedTask], list[SkippedRow]]:
        """The rows of these machines, or of all. `usage` is for those that the list gives none, and `rate` for each."""
        found: list[Found] = []
        skipped: list[SkippedRow] = []
        with self.problems.anywhere():
            entries = self._chosen(machines)
            listed = uses_of(entries)
            uses = {name: attrs.evolve(use, usage=use.usage or usage, rate=rate) for name, use in listed.items()}
            for source, group in itertools.groupby(entries, key=lambda entry: entry.source):
                for read in self._readers[source].read(list(group), uses):
                    found.append(read) if isinstance(read, Found) else skipped.append(read)
                    if len(found) > MAX_TASKS:
                        raise InputError(
                            f"it is too large: the limit is {MAX_TASKS:,} tasks. Split it, or read one machine at a "
                            "time with --machine."
                        )
            found = with_unique_names(found)
            if not self.problems.count:  # A task that could not be read would seem not to be there.
                found = with_includes(found, skipped)
            if not found and not self.problems.count:
                cause = (
                    f"every row is skipped ({skipped[0].reason})" if skipped else "there are no rows under the header"
                )
                raise InputError(f"it holds no task to plan: {cause}. Add a row with a name, a period and a duration.")
        return [each.listed for each in found], skipped

    def listing(self) -> TaskList:
        tasks, skipped = self.read(self.reading.machine, usage=self.reading.usage)
        self._tell_left_out()
        sheets = [source.table.name or None for source in self._readers]
        return TaskList(
            tasks=tuple(tasks),
            skipped=tuple(sorted(skipped, key=lambda row: (sheets.index(row.sheet), row.row))),
            columns=tuple(dict.fromkeys(column for source in self._readers for column in _columns(source))),
            problems=self.problems.questions(),
            warnings=self.warnings.questions(),
        )

    def machines_for(self, owner: str, others: Sequence[str]) -> list[str]:
        """The listed machines whose rows go to a scenario's machine. `others` are all of the scenario's machines."""
        names = self._names
        if not names or machine_key(owner) in self._by_machine:
            return [owner] if names else []
        if len(names) > 1 or names.keys() & set(map(machine_key, others)):
            self.problems.tell(
                f"of the machines that it lists, none is {owner!r}. {suggestion(owner, names.values())} Rename the "
                f'machine, or add machine = "{next(iter(names.values()))}" to the `tasks` table ("{ALL}" takes all).'
            )
        elif not self.reading.sheet:
            self.warnings.tell(
                f"its tasks are for {next(iter(names.values()))!r}, and were given to machine {owner!r}."
            )
        return []

    def _chosen(self, machines: Sequence[str]) -> list[Entry]:
        if not machines or ALL in machines or not self._entries:
            self.taken |= self._by_machine.keys()
            return self._entries
        wanted = {machine_key(name): name for name in machines}
        if unknown := [name for key, name in wanted.items() if key not in self._by_machine]:
            advice = suggestion(unknown[0], self._names.values()) if self._names else "It has no machine column."
            raise InputError(f"machine: it lists no machine {unknown[0]!r}. {advice}")
        self.taken |= wanted.keys()
        if len(wanted) == 1:
            return self._by_machine[next(iter(wanted))]
        return [entry for entry in self._entries if machine_key(entry.machine or NO_MACHINE) in wanted]

    def refuse(self) -> None:
        """Raise the problems found since the last call, if there are any."""
        problems = Faults()
        for line in self.problems.lines():
            problems.add(str(self.path), line)
        self.problems.clear()
        problems.refuse()

    def notes(self) -> list[str]:
        """What was skipped, assumed or ignored in all the reading so far."""
        self._tell_left_out()
        return [f"{self.path.name}: {line}" for line in self.warnings.lines()]

    def tell_of_other_machines(self) -> None:
        if others := [repr(name) for key, name in self._names.items() if key not in self.taken]:
            self.warnings.tell(
                f"the scenario has no machine for the tasks of {', '.join(others)}, so they were left out."
            )

    def _tell_left_out(self) -> None:
        key = machine_key(NO_MACHINE)
        for entry in self._by_machine.get(key, []) if key not in self.taken else []:
            if not entry.is_heading:
                self.warnings.add_left_out(entry.source.table, entry.row, entry.name, "it names no machine")


def _columns(source: Source) -> list[ListedColumn]:
    keys = {column.index: _SHOWN_AS.get(key, key) for key, columns in source.layout.items() for column in columns}
    headers = [(text, keys.get(index)) for index, text in enumerate(source.block.headers)]
    return [ListedColumn(header=text, key=key, sheet=source.table.name or None) for text, key in headers if text or key]
