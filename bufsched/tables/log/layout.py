"""The tables of a done log, and their columns. Cells that hold the plant's own names show which column is which."""

from pathlib import Path

import attrs

from bufsched.disk.text import MEGABYTE, read_bytes
from bufsched.errors import InputError
from bufsched.tables.asking import ask_about_taken, ask_for, check_named, label_of
from bufsched.tables.assignment import SURE, Sign, graded
from bufsched.tables.blocks import HeaderFinder, TableBlock
from bufsched.tables.columns import Column
from bufsched.tables.dates import date_readings, is_date
from bufsched.tables.keys import LOG_KEYS
from bufsched.tables.language import plain, says
from bufsched.tables.names import NameIndex
from bufsched.tables.options import Reading
from bufsched.tables.plan.rows import exactly_headed
from bufsched.tables.reading import TableFile
from bufsched.tables.remarks import Remarks
from bufsched.tables.source import Schema, Source
from bufsched.tables.suits import answered
from bufsched.tables.table import Row, Table, text_of
from bufsched.tables.values.answers import status_of

MAX_BYTES = 50 * MEGABYTE
MAX_ROWS = 600_000


def log_schema(machines: NameIndex, tasks: NameIndex) -> Schema:
    def naming(names: NameIndex) -> Sign:
        return lambda column: graded(sure=column.share(lambda cell: names.find([text_of(cell)])) > 0.3)

    def finishes(column: Column) -> float:
        is_dated = column.share(is_date) > 0.5
        return graded(sure=is_dated and "planned" not in column.header.words, hint=is_dated)

    def statuses(column: Column) -> float:
        share = column.share(lambda cell: status_of(cell) or says("closed", plain(cell)))
        is_share = column.header.words & {"complete", "done"} and column.share(lambda cell: "%" in text_of(cell)) > 0.5
        is_status = share > 0.4 and len(column.counts) < 12 and not naming(tasks)(column)
        return graded(sure=is_status, hint=is_share or answered(column) == 1)

    signs = {"machine": naming(machines), "name": naming(tasks), "done": finishes, "status": statuses}
    return Schema(LOG_KEYS, signs, "done_columns")


def bare_source(table: Table, reading: Reading, remarks: Remarks) -> Source:
    """Rows of machine, task and date with no header. The machine may be left out."""
    has_machines = not table.rows or date_readings(table.rows[0][2]) or not date_readings(table.rows[0][1])
    block = TableBlock(Row(0, ["machine", "task", "done"] if has_machines else ["task", "done"]), table.rows)
    return Source(table, block, Schema((), groups=exactly_headed), reading, remarks)


def log_sources(file: Path, schema: Schema, reading: Reading, remarks: Remarks) -> list[Source]:
    finder = HeaderFinder((*LOG_KEYS, "start_hours"), ("done", "status", "start_hours"), reading.done_columns)
    tables = TableFile(read_bytes(file, MAX_BYTES), finder.keys_of, most_rows=MAX_ROWS, prefer=["executions"]).tables()
    visible = [table for table in tables if table.rows and not table.hidden] or tables
    sources = [source for table in visible for source in _sources(table, finder, schema, reading, remarks)]
    if not sources:
        raise InputError("no row looks like a header. A done log needs columns such as Machine, Task and Done.")
    whole = [source for source in sources if "name" in source.layout and source.columns("done", "status")]
    whole = whole or sources[:1]
    for table in visible:
        if all(source.table is not table for source in whole):
            remarks.tell("note", f"sheet {table.name!r} was left out: it has no columns of tasks and dates.")
    check_named(whole, remarks)
    for source in whole:
        ask_about_taken(source)
        if "name" not in source.layout:
            ask_for(source, "name", "Task")
        if "done" not in source.layout and ("status" not in source.layout or source.candidates("done")[1:]):
            ask_for(source, "done", "Done")
        _ask_about_outcomes(source)
    return whole


def _ask_about_outcomes(source: Source) -> None:
    """An unused column of yes and no, or a second one of statuses, may say that a closed order was not done."""
    statuses = [column.handle for column in source.columns("status")]
    for match in source.candidates("status") if "undone" not in source.named else ():
        column = match.column
        if not match.shown or (answered(column) and "undone" in source.layout):
            continue
        choices = [
            source.choice("Leave it out", "undone", ""),
            source.choice(label_of("status", column), "status", [*statuses, column.handle]),
        ]
        if answered(column):
            choices.append(source.choice(label_of("undone", column), "undone", column.handle))
        source.tell_table("question", f"{column} was not used. Does it say whether the work was done?", tuple(choices))


def _sources(table: Table, finder: HeaderFinder, schema: Schema, reading: Reading, remarks: Remarks) -> list[Source]:
    blocks = finder.blocks(table)
    if table.rows and not (blocks and blocks[0].is_whole) and any(date_readings(table.rows[0][at]) for at in (1, 2)):
        return [bare_source(table, reading, remarks)]
    is_plan = any("start_hours" in finder.keys_of(text) for block in blocks for text in block.headers)
    if is_plan:
        schema = attrs.evolve(schema, keys=("machine", "name"), groups=exactly_headed)
    sources = [Source(table, block, schema, reading, remarks) for block in blocks]
    for source in sources:
        layout = source.layout
        if is_plan and not layout.setdefault("done", [each for each in source.unused if each.header.fits("completed")]):
            raise InputError("it is a plan with no `done` column. Add one, with a date or an x for each job done.")
        if "status" in layout and "status" not in source.named:  # A resolution beside a status must agree with it.
            layout["status"] += [match.column for match in source.candidates("status") if match.shown >= SURE]
        if "name" not in layout and "code" in layout:
            layout["name"] = layout.pop("code")
        if "done" not in layout and any("done" in column.header.words for column in source.columns("status")):
            layout["done"] = layout.pop("status")  # Ticks, and perhaps some dates among them.
        after_dates = [column.index + 1 for column in source.columns("done")]
        if "clock" in layout and "clock" not in source.named and layout["clock"][0].index not in after_dates:
            del layout["clock"]
    return sources
