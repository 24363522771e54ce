"""Choose the sheets of a workbook that hold tasks, and say which are left out."""

from collections.abc import Sequence

from bufsched.disk.text import folded
from bufsched.errors import Choice, InputError, suggestion
from bufsched.tables.blocks import HeaderFinder, TableBlock
from bufsched.tables.headers import header_of
from bufsched.tables.language import says
from bufsched.tables.options import Reading
from bufsched.tables.remarks import Remarks
from bufsched.tables.source import Source
from bufsched.tables.table import Table, text_of

Sheet = tuple[Table, list[TableBlock]]


def chosen_sheets(
    tables: Sequence[Table], finder: HeaderFinder, reading: Reading
) -> tuple[list[Sheet], dict[str, str]]:
    """The named sheets, or else the visible ones with tasks. With them, why each other table was left out."""
    causes: dict[str, str] = {}
    named = [_named(name, tables) for name in dict.fromkeys(reading.sheet)]
    chosen = [(table, finder.blocks(table)) for table in named or tables]
    for cause, applies in (
        ("no row of it looks like a header", lambda _, blocks: not blocks),
        ("it is hidden", lambda table, _: table.hidden),
        (
            "it has no headers of a task list",
            lambda _, blocks: _keys(blocks, finder).isdisjoint({"name", "every", "duration"}),
        ),
        ("it lacks a column of names or of periods", lambda _, blocks: not blocks[0].is_whole),
        ("it looks like lists of values to pick from", _is_pick_list),
    ):
        if not named and chosen[1:] and (kept := [sheet for sheet in chosen if sheet[1] and not applies(*sheet)]):
            causes |= {table.name: cause for table, blocks in chosen if applies(table, blocks) and _has_a_table(table)}
            chosen = kept
    if not chosen or not all(blocks for _, blocks in chosen):
        raise InputError(
            "no row looks like a header. Add one above the tasks, with columns such as Task, Frequency and Hours."
        )
    return chosen, causes


def _keys(blocks: list[TableBlock], finder: HeaderFinder) -> set[str]:
    return set().union(*map(finder.keys_of, blocks[0].headers))


def _has_a_table(table: Table) -> bool:
    return sum(len(set(row.cells) - {""}) > 1 for row in table.rows) > 1


def tell_of_sheets(
    tables: Sequence[Table], causes: dict[str, str], sources: Sequence[Source], remarks: Remarks
) -> None:
    """A sheet that names the same jobs may hold their machines, dates or rules."""
    read = list(dict.fromkeys(source.table.name for source in sources))
    jobs = {text_of(cell) for source in sources for cell in source.cells("name", "code")} - {""} if causes else set()
    for table in (table for table in tables if table.name in causes):
        shared = jobs & {cell for row in table.rows for cell in row.cells if isinstance(cell, str)}
        text = f"sheet {table.name!r} was left out: {causes[table.name]}."
        if len(shared) > 1 and not table.hidden:
            text += " It names the same jobs. If it gives their machines, dates or rules, copy those beside the tasks."
        remarks.tell(
            "doubt" if shared else "note", text, (Choice("Read this sheet too", {"sheet": [*read, table.name]}),)
        )


def _is_pick_list(table: Table, blocks: list[TableBlock]) -> bool:
    """Whether each column is a list of its own: no value comes twice, and the lists are not of one length."""
    block = blocks[0]
    columns = [
        (header_of(text), [row[index] for row in block.rows]) for index, text in enumerate(block.headers) if text
    ]
    lengths = [(header, len(set(cells) - {""})) for header, cells in columns]
    if len(blocks) > 1 or any(set(cells[n:]) - {""} for (_, cells), (_, n) in zip(columns, lengths, strict=True)):
        return False
    names, periods = (max((n for header, n in lengths if header.fits(key)), default=0) for key in ("name", "every"))
    is_timed = any(header.fits("duration") or header.fits("man_hours") for header, _ in lengths)
    if says("pick_list", folded(table.name)):  # A short table of tasks may be called "List" too.
        return names != periods or not is_timed
    return periods > names + is_timed or (not is_timed and names > periods > 0)


def _named(name: str, tables: Sequence[Table]) -> Table:
    for table in tables:
        if folded(table.name) == folded(name):
            return table
    names = [table.name for table in tables]
    advice = suggestion(name, names) if any(names) else "A text file has no sheets, so leave the option out."
    raise InputError(f"sheet: there is no sheet {name!r}. {advice}")
