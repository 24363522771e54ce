"""Read a task list: choose its sheets and machines, and gather the tasks, the skipped rows and the remarks."""

import functools
import itertools
import warnings
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Unpack

import attrs

from bufsched.disk.text import MEGABYTE, PathLike, as_path, read_bytes, tidy
from bufsched.errors import InputError, located, suggestion
from bufsched.plant.plant import optional_timezone
from bufsched.plant.units import moment
from bufsched.tables.asking import check_named
from bufsched.tables.blocks import HeaderFinder
from bufsched.tables.keys import LIST_KEYS
from bufsched.tables.options import ALL, NO_MACHINE, Reading, ReadingOptions, reading_of
from bufsched.tables.reading import TableFile, without_collecting
from bufsched.tables.remarks import Remarks
from bufsched.tables.source import Source
from bufsched.tables.table import Table
from bufsched.tables.tasklist.includes import with_includes
from bufsched.tables.tasklist.layout import ask_about_columns, lacks_periods, source_of
from bufsched.tables.tasklist.listing import ListedColumn, ListedTask, SkippedRow, TaskList
from bufsched.tables.tasklist.meters import uses_of
from bufsched.tables.tasklist.names import Found, with_unique_names
from bufsched.tables.tasklist.places import machine_key, with_machines
from bufsched.tables.tasklist.rows import RowReader, tell_skipped
from bufsched.tables.tasklist.sections import Entry, Section, entries_of, heading_period, labels_a_machine
from bufsched.tables.tasklist.sheets import chosen_sheets, tell_of_sheets
from bufsched.tables.trial import Trial
from bufsched.wording import some

MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 100_000
#: Far above what a plant plans at once.
MAX_TASKS = 20_000
_FIRST_ROWS = 25_000

_SHOWN_AS = {"ticks": "every", "grid": "on", "weekdays": "on", "machine_code": "machine"}


def read_tasks(
    path: PathLike, *, start: str | date | None = None, timezone: str | None = None, **options: Unpack[ReadingOptions]
) -> TaskList:
    """The tasks in a CSV, TSV or xlsx file. What is skipped or assumed is a warning, and all problems one InputError.

    `start` is the day that a plan would start on, by default today, and `timezone` is the plant's. The other keywords
    are those of a scenario's `tasks` table.
    """
    return ListFile(as_path(path), dated(reading_of(options), start, timezone)).whole()


def survey(
    path: PathLike, start: str | date | None = None, timezone: str | None = None, **options: Unpack[ReadingOptions]
) -> TaskList:
    """Like `read_tasks`, but the problems and warnings are only returned, beside the rows that could be read."""
    return ListFile(as_path(path), dated(reading_of(options), start, timezone)).listing


def dated(reading: Reading, start: str | date | None, timezone: str | None) -> Reading:
    with located("start"):
        today = moment(start or date.today())
    with located("timezone"):
        return attrs.evolve(reading, today=today, timezone=optional_timezone(timezone))


class ListFile:
    """A file that is opened once, however many machines take their tasks from it."""

    @without_collecting()
    def __init__(
        self, path: Path, reading: Reading, *, owner: str | None = None, tables: list[Table] | None = None
    ) -> None:
        """`owner` is the first machine that a scenario names it for. `tables` stand in place of its content."""
        self.path, self.reading, self.owner = path, reading, owner
        self.remarks = Remarks(reading.strict)
        self.sources: list[Source] = []
        #: The machines whose rows were read.
        self.taken: set[str] = set()
        finder = HeaderFinder(LIST_KEYS, ["every"], reading.columns, reading.periods)
        with self.remarks.at():
            if tables is None:
                tables = self._tables(finder)
                self.remarks.safe = Trial(tables, reading, self._tried).safe
            self._open(tables, finder)
        self._readers = {source: RowReader(source) for source in self.sources}

    def _tables(self, finder: HeaderFinder) -> list[Table]:
        """A long file's first rows may show that it has too many tasks, which saves reading the rest."""
        reading = self.reading
        file = TableFile(
            read_bytes(self.path, MAX_BYTES),
            finder.keys_of,
            most_rows=MAX_ROWS,
            encoding=reading.encoding,
            prefer=[name.casefold() for name in reading.sheet] if len(reading.sheet) == 1 else (),
            warn=functools.partial(self.remarks.tell, "note"),
        )
        takes_all = ALL in reading.machine or (not reading.machine and self.owner is None)
        # The first rows hardly ever hold too many tasks of a few machines, so a look at them would only cost time.
        tables = file.tables(_FIRST_ROWS if takes_all else None)
        if any(table.is_partial for table in tables):
            first = ListFile(self.path, reading, owner=self.owner, tables=tables)
            _require_few(first._fewest_tasks(first._entries))
            tables = file.tables()
        return tables

    def _fewest_tasks(self, entries: list[Entry]) -> int:
        """These rows give so many tasks at least. The count stops once it is past the limit."""
        count = 0
        for source, group in itertools.groupby(entries, key=lambda entry: entry.source):
            count += self._readers[source].fewest_tasks(list(group), MAX_TASKS - count)
        return count

    def _tried(self, tables: list[Table], reading: Reading) -> Remarks:
        file = ListFile(self.path, reading, owner=self.owner, tables=tables)
        file.read((), usage=reading.usage)
        return file.remarks

    def _open(self, tables: list[Table], finder: HeaderFinder) -> None:
        sheets, left_out = chosen_sheets(tables, finder, self.reading)
        self._sections: dict[str, Section] = {}
        for table, blocks in sheets:
            every = heading_period(table.name, self.reading)
            section = self._sections[table.name] = Section(
                tidy(table.name) if sheets[1:] and not every else None, every
            )
            has_machines = bool(section.machine) or labels_a_machine(table)
            for block in blocks:
                self.sources.append(source_of(table, block, self.reading, self.remarks, has_machines=has_machines))
        alike = defaultdict(list)
        for source in self.sources:
            alike[tuple(source.block.headers)].append(source.table.name)
        for source in self.sources if len(alike) > 1 and sheets[1:] else ():
            source.scope = alike[tuple(source.block.headers)]
        check_named(self.sources, self.remarks)
        tell_of_sheets(tables, left_out, self.sources, self.remarks)

    @functools.cached_property
    def _entries(self) -> list[Entry]:
        entries: list[Entry] = []
        for source in self.sources:
            rows = list(entries_of(source, self._sections[source.table.name]))
            has_headings = any(entry.every for entry in rows)
            ask_about_columns(source, has_period_headings=has_headings, is_for_named_machine=self.owner is not None)
            if "name" in source.layout and (has_headings or not lacks_periods(source)):
                entries += rows
            else:
                self._readers[source].look_over()
        return with_machines(entries)

    @functools.cached_property
    def _by_machine(self) -> dict[str, list[Entry]]:
        entries = defaultdict(list)
        for entry in self._entries:
            entries[machine_key(entry.machine or NO_MACHINE)].append(entry)
        return dict(entries)

    @functools.cached_property
    def _names(self) -> dict[str, str]:
        return {
            machine_key(each.machine): each.machine for each in self._entries if each.machine and not each.is_heading
        }

    @without_collecting()
    def read(
        self, machines: Sequence[str], *, usage: float | None, rate: float | None = None
    ) -> tuple[list[ListedTask], list[SkippedRow]]:
        """The rows of these machines, or of all. `usage` is for those that the list gives none, and `rate` for each."""
        found: list[Found] = []
        skipped: list[SkippedRow] = []
        with self.remarks.at():
            entries = self._chosen(machines)
            if len(entries) > MAX_TASKS:
                _require_few(self._fewest_tasks(entries))
            uses = {
                name: attrs.evolve(use, usage=use.usage or usage, rate=rate) for name, use in uses_of(entries).items()
            }
            for source, group in itertools.groupby(entries, key=lambda entry: entry.source):
                for read in self._readers[source].read(list(group), uses):
                    if isinstance(read, SkippedRow):
                        skipped.append(read)
                    else:
                        found.append(read)
                        _require_few(len(found))
            found = with_unique_names(found)
            if not self.remarks.problem_count:  # A task that could not be read would seem not to be there.
                found = with_includes(found, skipped)
            if not found and not self.remarks.problem_count:
                cause = (
                    f"every row is skipped ({skipped[0].reason})" if skipped else "there are no rows under the header"
                )
                raise InputError(f"it holds no task to plan: {cause}. Add a row with a name, a period and a duration.")
        return [each.listed for each in found], skipped

    @functools.cached_property
    @without_collecting()
    def listing(self) -> TaskList:
        tasks, skipped = self.read(self.reading.machine, usage=self.reading.usage)
        self._tell_left_out()
        sheets = [source.table.name or None for source in self.sources]
        return TaskList(
            tasks=tuple(tasks),
            skipped=tuple(sorted(skipped, key=lambda row: (sheets.index(row.sheet), row.row))),
            columns=tuple(dict.fromkeys(column for source in self.sources for column in _columns(source))),
            problems=self.remarks.apart(are_problems=True),
            warnings=self.remarks.apart(are_problems=False),
        )

    def whole(self) -> TaskList:
        """The listing, unless it has problems. Each warning is raised as one."""
        listing = self.listing
        self.remarks.refuse(str(self.path))
        for note in self.notes():
            warnings.warn(note, stacklevel=3)
        return listing

    def infers(self, key: str) -> bool:
        return any(key in source.inferred for source in self.sources)

    @without_collecting()
    def machines_for(self, owner: str, others: Sequence[str]) -> list[str]:
        """The listed machines whose rows go to a scenario's machine. `others` are all of the scenario's machines."""
        names = self._names
        if not names or machine_key(owner) in self._by_machine:
            return [owner] if names else []
        is_foreign = names.keys().isdisjoint(map(machine_key, others))
        if is_foreign and (len(names) == 1 or self.infers("machine")):
            if not self.reading.sheet:
                listed = some(list(map(repr, names.values())), 5)
                self.remarks.tell("note", f"its tasks are for {listed}, and were given to machine {owner!r}.")
        else:
            self.remarks.tell(
                "problem",
                f"of the machines that it lists, none is {owner!r}. {suggestion(owner, names.values())} Rename the "
                f'machine, or add machine = "{next(iter(names.values()))}" to the `tasks` table ("{ALL}" takes all).',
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
            return self._by_machine[machine_key(machines[0])]
        return [entry for entry in self._entries if machine_key(entry.machine or NO_MACHINE) in wanted]

    def notes(self) -> list[str]:
        """What was skipped, assumed or ignored in all the reading so far."""
        self._tell_left_out()
        return [f"{self.path.name}: {line}" for line in self.remarks.warnings()]

    def tell_of_other_machines(self) -> None:
        if others := ", ".join(repr(name) for key, name in self._names.items() if key not in self.taken):
            self.remarks.tell("note", f"the scenario has no machine for the tasks of {others}, so they were left out.")

    def _tell_left_out(self) -> None:
        key = machine_key(NO_MACHINE)
        for entry in self._by_machine.get(key, []) if self.taken and key not in self.taken else []:
            if not entry.is_heading:
                tell_skipped(entry, "it names no machine")


def _require_few(tasks: int) -> None:
    if tasks > MAX_TASKS:
        raise InputError(f"it is too large: the limit is {MAX_TASKS:,} tasks. Split it, or pick some with --machine.")


def _columns(source: Source) -> list[ListedColumn]:
    keys = {column.index: _SHOWN_AS.get(key, key) for key, columns in source.layout.items() for column in columns}
    headers = [(text, keys.get(index)) for index, text in enumerate(source.block.headers)]
    return [ListedColumn(header=text, key=key, sheet=source.table.name or None) for text, key in headers if text or key]
