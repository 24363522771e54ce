"""Walk down a table and give each row its machine, from a column, a heading, a title or the sheet's name."""

import re
from collections import defaultdict
from collections.abc import Iterator

import attrs

from bufsched.files.cells import restored
from bufsched.files.table import Cell, Row, text_of
from bufsched.files.text import folded, tidy
from bufsched.tasklist.blocks import Block
from bufsched.tasklist.headers import header_of
from bufsched.tasklist.layout import Layout
from bufsched.tasklist.lengths import CellError, Context
from bufsched.tasklist.options import HEADINGS, Reading
from bufsched.tasklist.periods import period
from bufsched.tasklist.words import is_blank, plain

_TOTAL = re.compile(r"((sub-?|grand |gran )?tota(l|les|ls|is)|sum|suma|soma)( (general|geral|hours|horas))? ?:?")
_NOTE = re.compile(
    r"#|```|(tota\w+|notes?|notas?|obs\.?|observac\w+|source|fuente|fonte|page|pagina|firma|signature) ?(:|\d|$)"
    r"|((prepared|approved|reviewed|checked|elaborado|aprobado|aprovado|revisado) (by|por)|generated|exported|printed"
    r"|generado|gerado|impres+o|end of (report|list)|fin del (informe|reporte)|\d+ (rows?|records?|filas|registros))\b"
)


@attrs.frozen(kw_only=True)
class Entry:
    """A row that may be a task. `is_inherited` says that its machine cell is blank, and the one above was taken."""

    row: Row
    name: str
    machine: str | None
    is_inherited: bool = False
    is_heading: bool = False
    #: The period that the heading above gives, where no column does.
    every: float | None = None


@attrs.define
class Section:
    """What the headings so far have said. It lasts from one table of a sheet to the next."""

    machine: str | None = None
    every: float | None = None


def heading_period(text: str, reading: Reading) -> float | None:
    try:
        return period(text, Context(words=reading.periods))
    except CellError:
        return None


def entries_of(block: Block, layout: Layout, reading: Reading, section: Section) -> Iterator[Entry]:
    name_at, machine_at = (layout[key][0].index if key in layout else None for key in ("name", "machine"))
    timed = [column.index for key in ("every", "every_unit", "ticks") for column in layout.get(key, ())]
    machines = _machine_names(block, layout)
    for row in block.titles:
        section.machine = _labelled_machine(row) or section.machine
        section.every = heading_period(_only_text(row), reading) or section.every
    for row in block.rows:
        only, name = _only_text(row), _name(row[name_at])
        has_period = not only and any(not is_blank(row[index]) for index in timed)
        first = next(text_of(cell) for cell in row.cells if cell != "")
        if not has_period and (label := _labelled_machine(row)):
            section.machine = label
        elif _TOTAL.fullmatch(plain(name or first)) or (not has_period and _is_note(name or first)):
            continue
        elif only and not timed and (every := heading_period(only, reading)):
            section.every = every
        elif only and reading.columns.get("machine") == HEADINGS and machine_at is None:
            section.machine = only
        elif only and row.merged and len(row.merged) > 1:
            yield Entry(row=row, name=only, machine=section.machine, is_heading=True)
        else:
            own = machines.get(row.number)
            section.machine = own or section.machine
            if name or has_period:
                inherited = machine_at is not None and not own and section.machine is not None
                entry = Entry(row=row, name=name, machine=section.machine, is_inherited=inherited)
                yield attrs.evolve(entry, is_heading=bool(only), every=None if timed or only else section.every)
            elif only and not own and any(row.cells[: name_at or 0]):
                yield Entry(row=row, name=only, machine=section.machine, is_heading=True)


def _name(cell: Cell) -> str:
    return tidy(restored(text_of(cell)))


def _is_note(text: str) -> bool:
    return is_blank(text) or bool(_NOTE.match(plain(text)))


def _only_text(row: Row) -> str:
    """The text of a row that holds nothing else."""
    texts = {tidy(text_of(cell)) for cell in row.cells} - {""}
    return texts.pop() if len(texts) == 1 else ""


def _labelled_machine(row: Row) -> str | None:
    """The machine in "Equipo: Bomba 1", whether that is one cell or two."""
    texts = list(dict.fromkeys(tidy(text_of(cell)) for cell in row.cells if cell != ""))
    for text, following in zip(texts, [*texts[1:], ""], strict=True):
        label, colon, value = text.partition(":")
        if colon and header_of(label).fits("machine", exactly=True):
            return value.strip() or (None if ":" in following else following) or None
    return None


def _machine_names(block: Block, layout: Layout) -> dict[int, str]:
    """Each row's machine. Machines that share a name and have different codes get the code added."""
    name_at, code_at = (layout[key][0].index if key in layout else None for key in ("machine", "machine_code"))
    pairs = {
        row.number: tuple("" if is_blank(row[at]) else _name(row[at]) for at in (name_at, code_at))
        for row in block.rows
    }
    codes = defaultdict(set)
    for name, code in pairs.values():
        if code:
            codes[folded(name)].add(folded(code))
    return {
        number: f"{name} ({code})" if name and code and len(codes[folded(name)]) > 1 else name or code
        for number, (name, code) in pairs.items()
    }
