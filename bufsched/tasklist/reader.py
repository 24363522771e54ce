"""Read a task list: choose its sheets and machines, and gather the tasks, the skipped rows and the problems."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Unpack

import attrs

from bufsched.errors import InputError, located, suggestion
from bufsched.files.problems import Problems, quoted
from bufsched.files.table import Table, text_of
from bufsched.files.tables import read_tables, require_no_spill
from bufsched.files.text import MEGABYTE, PathLike, as_path, folded, read_bytes, tidy
from bufsched.tasklist.answers import is_retired
from bufsched.tasklist.blocks import Block, blocks_of
from bufsched.tasklist.headers import header_of
from bufsched.tasklist.layout import Layout, layout_of, overlooked, require_columns
from bufsched.tasklist.listing import ListedColumn, ListedTask, SkippedRow, TaskList
from bufsched.tasklist.names import Found, with_unique_names
from bufsched.tasklist.options import ALL, HEADINGS, ListOptions, Reading, how, reading_of
from bufsched.tasklist.remarks import Remarks
from bufsched.tasklist.rows import RowReader
from bufsched.tasklist.sections import Entry, Section, entries_of, heading_period
from bufsched.tasklist.sheets import chosen_sheets

MAX_BYTES = 20 * MEGABYTE
MAX_ROWS = 100_000
#: Rows of the chosen machines. Far above what a plant plans at once, and few enough to read in seconds.
MAX_LINES = 20_000


@attrs.frozen
class _Line:
    entry: Entry
    block: Block
    reader: RowReader


def read_tasks(path: PathLike, **options: Unpack[ListOptions]) -> TaskList:
    """The tasks in a CSV, TSV or xlsx file. Skipped rows raise a warning, and all problems one InputError.

    The keywords are those of a scenario's `tasks` table: `sheet`, `machine`, `columns`, `periods`, `date_order`,
    `default_duration`, `default_crew`, `period_unit`, `duration_unit`, `decimal` and `encoding`.
    """
    return read_list(as_path(path), reading_of(options))


def read_list(file: Path, reading: Reading, owner: str | None = None, others: Sequence[str] = ()) -> TaskList:
    """`owner` is the scenario's machine that asks for its tasks, and `others` are the rest of its line."""
    notes: list[str] = []
    fatal, problems, remarks = Problems(), Remarks(), Remarks()
    lines: list[_Line] = []
    columns: list[ListedColumn] = []
    with located(str(file)):
        named = set(map(folded, reading.columns.values()))
        tables = read_tables(
            read_bytes(file, MAX_BYTES),
            lambda cell: bool(header_of(cell).ranks) or folded(cell) in named,
            most_rows=MAX_ROWS,
            encoding=reading.encoding,
            prefer=[name.casefold() for name in reading.sheet] if len(reading.sheet) == 1 else (),
        )
        sheets = chosen_sheets([(table, blocks_of(table, reading)) for table in tables], reading, notes)
        for table, blocks in sheets:
            every = heading_period(table.name, reading)
            section = Section(tidy(table.name) if len(sheets) > 1 and not every else None, every)
            for block in blocks:
                with fatal.at(table.place(block.header)):
                    layout = layout_of(block, reading)
                    columns += _columns(table, block, layout)
                    reader = RowReader(table, block.rows, layout, reading, problems, remarks)
                    entries = list(entries_of(block, layout, reading, section))
                    lines += [_Line(entry, block, reader) for entry in entries] if "name" in layout else []
                    require_columns(layout, block, reading, has_period_headings=any(e.every for e in entries))
                    notes += [f"{table.place(block.header)}: {note}" for note in overlooked(layout, block, reading)]
                    if reader.may_be_swapped():
                        notes.append(
                            f"{table.place(block.header)}: some dates below are text, and the rest all have days up "
                            "to 12. Excel may have swapped their day and month. Check them with `bufsched tasks`."
                        )
        skipped: list[SkippedRow] = []
        with fatal.at():
            lines = _chosen_machines(lines, reading, owner, others, notes)
            found = [each for line in lines for each in _read_line(line, skipped)]
            tasks = with_unique_names(found, problems, remarks)
        fatal.lines += problems.lines()
        fatal.refuse()
        for note in notes + remarks.lines():
            warnings.warn(f"{file}: {note}", stacklevel=3)
        if not tasks:
            cause = "no row has a fixed period" if skipped else "there are no rows under the header"
            raise InputError(f"it holds no task to plan: {cause}. Add a row with a name, a period and a duration.")
    return TaskList(tasks=tuple(tasks), skipped=tuple(skipped), columns=tuple(dict.fromkeys(columns)))


def _columns(table: Table, block: Block, layout: Layout) -> list[ListedColumn]:
    shown = {"ticks": "every", "machine_code": "machine"}
    keys = {column.index: shown.get(key, key) for key, columns in layout.items() for column in columns}
    headers = [(text, keys.get(index)) for index, text in enumerate(block.headers)]
    return [ListedColumn(header=text, key=key, sheet=table.name or None) for text, key in headers if text or key]


def _key(machine: str) -> str:
    return folded(machine).rstrip(".")


def _chosen_machines(
    lines: list[_Line], reading: Reading, owner: str | None, others: Sequence[str], notes: list[str]
) -> list[_Line]:
    """The rows of the wanted machines, each machine under its first spelling."""
    names: dict[str, str] = {}
    for line in lines:
        if line.entry.machine and not line.entry.is_heading:
            names.setdefault(_key(line.entry.machine), line.entry.machine)
    wanted = {_key(name): name for name in reading.machine}
    if not wanted and owner is not None and names:
        if _key(owner) in names:
            wanted = {_key(owner): owner}
        elif len(names) > 1 or names.keys() & set(map(_key, others)):
            raise InputError(
                f"of the machines that it lists, none is {owner!r}. {suggestion(owner, names.values())} Rename the "
                f'machine, or add machine = "{next(iter(names.values()))}" to the `tasks` table ("{ALL}" takes all).'
            )
        elif not reading.sheet:
            notes.append(f"its tasks are for {next(iter(names.values()))!r}, and were given to machine {owner!r}.")
    if unknown := [name for key, name in wanted.items() if key not in names and name != ALL]:
        advice = suggestion(unknown[0], names.values()) if names else "It has no machine column."
        raise InputError(f"machine: it lists no machine {unknown[0]!r}. {advice}")
    chosen = []
    for line in lines:
        key = _key(line.entry.machine or "")
        if not wanted or ALL in wanted or key in wanted:
            chosen.append(attrs.evolve(line, entry=attrs.evolve(line.entry, machine=names.get(key))))
        elif not key and not line.entry.is_heading:
            line.reader.warnings.add(line.reader.table, line.entry.row, "it names no machine, so it was left out.")
    if len(chosen) > MAX_LINES:
        raise InputError(
            f"it is too large: {len(chosen):,} tasks is past the limit of {MAX_LINES:,}. Split it, or read one "
            "machine at a time with --machine."
        )
    return chosen


def _read_line(line: _Line, skipped: list[SkippedRow]) -> Iterator[Found]:
    entry, reader, row = line.entry, line.reader, line.entry.row
    table, layout, problems = reader.table, reader.layout, reader.problems
    before = problems.count
    with problems.at(table, row):
        require_no_spill(table, line.block.header, row)
    if problems.count > before:
        return

    def text(key: str) -> str:
        return tidy(text_of(row[layout[key][0].index])) if key in layout else ""

    def skip(reason: str, advice: str = "") -> None:
        place = {"machine": entry.machine, "sheet": table.name or None}
        skipped.append(SkippedRow(name=entry.name, reason=reason, row=row.number, **place))
        reader.warnings.add(table, row, f".{advice}", f"skipped {quoted(entry.name)}: {reason}")

    if entry.is_heading:
        advice = f" If such rows name machines, pass {how('columns', HEADINGS, 'machine')}."
        return skip("it has no period, and may be a heading", "" if "machine" in layout else advice)
    if text("active") and is_retired(text("active"), answers="status" not in layout["active"][0].header.words):
        return skip(f"{layout['active'][0].text} is {quoted(text('active'))}")
    every = entry.every or reader.times.period(row)
    if every is None and problems.count == before:
        worded = reader.times.period_text(row)
        return skip(f"{quoted(worded)} is no fixed period" if worded else "it has no period")
    if not entry.name:
        problems.add(table, row, f"{layout['name'][0].text}: it is blank. Give the task a name, or remove the row.")
    elif read := reader.task(row, entry.name, every or 0.0):
        if entry.is_inherited:
            reader.warnings.add(table, row, "its machine is blank, so the one above was taken.")
        place = {"machine": entry.machine, "sheet": table.name or None}
        listed = ListedTask(task=read[0], next_due=read[1], row=row.number, **place)
        yield Found(listed, table, row, text("component"), text("code"))
