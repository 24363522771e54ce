"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps a thousands separator."""

import functools
import re
from collections.abc import Iterable, Mapping

from bufsched.tables.table import Cell

#: Matches a numeral inside longer text. `number_readings` says whether it is well formed.
NUMERAL = r"(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)(?:[.,]\d+)?|\d+(?:[.,]\d+)*|[.,]\d+)(?:e[-+]?\d{1,3})?"

_FORMS = {
    mark: re.compile(rf"[-+]?(?=[.,]?\d)(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:e[-+]?\d+)?")
    for mark, other in (".,", ",.")
}


@functools.lru_cache(maxsize=20_000, typed=True)
def number_readings(cell: Cell) -> Mapping[str, float]:
    """The cell's value under each decimal mark that fits it. "1,500" has two values, and "1,5" has one."""
    if isinstance(cell, float):
        return {".": cell, ",": cell}
    if not isinstance(cell, str):
        return {}
    text = " ".join(cell.lower().replace("−", "-").lstrip("'").split())
    return {
        mark: float(re.sub(rf"[^-+\de{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that these cells settle, if they do."""
    numerals = {found for cell in set(cells) if isinstance(cell, str) for found in re.findall(NUMERAL, cell)}
    marks = {next(iter(readings)) for readings in map(number_readings, numerals) if len(readings) == 1}
    return marks.pop() if len(marks) == 1 else None
