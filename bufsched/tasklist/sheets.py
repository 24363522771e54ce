"""Choose the sheets of a workbook that hold tasks."""

from bufsched.errors import InputError, suggestion
from bufsched.files.table import Table
from bufsched.files.text import folded
from bufsched.tasklist.blocks import Block
from bufsched.tasklist.options import Reading, how

Sheet = tuple[Table, list[Block]]


def chosen_sheets(sheets: list[Sheet], reading: Reading, notes: list[str]) -> list[Sheet]:
    """The named sheets, or else the visible ones with a header. A sheet left out that might hold tasks gets a note."""
    if reading.sheet:
        chosen = [_named(name, sheets) for name in dict.fromkeys(reading.sheet)]
    else:
        headed = [sheet for sheet in sheets if sheet[1]]
        visible = [sheet for sheet in headed if not sheet[0].hidden] or headed
        chosen = [sheet for sheet in visible if sheet[1][0].is_whole] or visible
        for table, blocks in headed:
            if not any(table is other for other, _ in chosen) and blocks[0].rows:
                cause = "it is hidden" if table.hidden else "it lacks a column of names or of periods"
                notes.append(
                    f"sheet {table.name!r} was left out: {cause}. To read it, pass {how('sheet', table.name)}."
                )
    if not chosen or not all(blocks for _, blocks in chosen):
        raise InputError(
            "no row looks like a header. A task list needs columns such as Task, Frequency and Hours (or Tarea, "
            f"Frecuencia and Horas). Add such a row, or name yours with {how('columns', 'HEADER', 'name')}, "
            "and likewise `every` and `duration`."
        )
    return chosen


def _named(name: str, sheets: list[Sheet]) -> Sheet:
    names = [table.name for table, _ in sheets]
    for sheet in sheets:
        if folded(sheet[0].name) == folded(name):
            return sheet
    advice = suggestion(name, names) if any(names) else "A text file has no sheets, so leave the option out."
    raise InputError(f"sheet: there is no sheet {name!r}. {advice}")
