"""Choose the sheets of a workbook that hold tasks."""

from bufsched.disk.text import folded
from bufsched.errors import InputError, suggestion
from bufsched.tables.language import says
from bufsched.tables.table import Table, text_of
from bufsched.tables.tasklist.blocks import TableBlock
from bufsched.tables.tasklist.headers import header_of
from bufsched.tables.tasklist.listing import Choice
from bufsched.tables.tasklist.options import COLUMN_KEYS, Reading
from bufsched.tables.tasklist.questions import Fix, how, offer_columns
from bufsched.tables.tasklist.remarks import Remarks

_TITLE_ROWS = 10

Sheet = tuple[Table, list[TableBlock]]


def chosen_sheets(sheets: list[Sheet], reading: Reading, problems: Remarks, warnings: Remarks) -> list[Sheet]:
    """The named sheets, or else the visible ones with tasks. A sheet left out that might hold some gets a warning."""
    if reading.sheet:
        chosen = [_named(name, sheets) for name in dict.fromkeys(reading.sheet)]
    else:
        chosen = [sheet for sheet in sheets if sheet[1]]
        causes: dict[str, str] = {}
        for cause, applies in (
            ("it is hidden", lambda table, _: table.hidden),
            ("it lacks a column of names or of periods", lambda _, blocks: not blocks[0].is_whole),
            ("it looks like lists of values to pick from", _is_pick_list),
        ):
            if kept := [sheet for sheet in chosen if not applies(*sheet)]:
                causes |= {table.name: cause for table, blocks in chosen if blocks[0].rows and applies(table, blocks)}
                chosen = kept
        for name, cause in causes.items():
            both = [*(table.name for table, _ in chosen), name]
            fix = Fix(f"To read it, pass {how('sheet', name)}.", (Choice("Read this sheet too", {"sheet": both}),))
            warnings.tell(f"sheet {name!r} was left out: {cause}.", fix)
    if not chosen or not all(blocks for _, blocks in chosen):
        _ask_for_header([table for table, blocks in chosen or sheets if table.rows and not blocks], reading, problems)
        return []
    return chosen


def _ask_for_header(tables: list[Table], reading: Reading, problems: Remarks) -> None:
    rows = tables[0].rows[:_TITLE_ROWS] if tables else []
    headers = max(([text_of(cell) for cell in row.cells if cell != ""] for row in rows), key=len, default=[])
    key = "every" if "name" in reading.columns else "name"
    lead = "A task list needs columns such as Task, Frequency and Hours. Add such a row, or name yours with"
    fix = offer_columns(lead, key, headers, after=", and likewise `every` and `duration`")
    problems.tell(f"no row looks like a header, so no column is known to hold {COLUMN_KEYS[key]}.", fix)


def _is_pick_list(table: Table, blocks: list[TableBlock]) -> bool:
    """Whether each column is a list of its own: no value comes twice, and the lists are not of one length."""
    block = blocks[0]
    columns = [[row[index] for row in block.rows] for index, text in enumerate(block.headers) if text]
    lengths = [len(set(cells) - {""}) for cells in columns]
    if len(blocks) > 1 or any(cell != "" for cells, n in zip(columns, lengths, strict=True) for cell in cells[n:]):
        return False
    headers = [header_of(text) for text in block.headers if text]
    names, periods = (
        max((n for n, header in zip(lengths, headers, strict=True) if header.fits(key)), default=0)
        for key in ("name", "every")
    )
    is_timed = any(header.fits("duration") or header.fits("man_hours") for header in headers)
    if says("pick_list", folded(table.name)):  # A short table of tasks may be called "List" too.
        return names != periods or not is_timed
    return periods > names + is_timed or (not is_timed and names > periods > 0)


def _named(name: str, sheets: list[Sheet]) -> Sheet:
    names = [table.name for table, _ in sheets]
    for sheet in sheets:
        if folded(sheet[0].name) == folded(name):
            return sheet
    advice = suggestion(name, names) if any(names) else "A text file has no sheets, so leave the option out."
    raise InputError(f"sheet: there is no sheet {name!r}. {advice}")
