"""Users' text in CSV cells: a spreadsheet must neither run it as a formula nor turn it into a number or a date."""

import csv
import io
import re
from collections.abc import Iterable

_FORMULA = r"[ ]*[-=+@'\t\r＝＋－＠]"
_MONTH = "(?:jan|ene|feb|fev|mar|mrz|apr|abr|avr|may|mai|jun|jui|jul|aug|ago|sep|set|oct|okt|out|nov|dec|dic|dez)[a-z]*"
#: Whole numbers come back from a spreadsheet as they went in. 007, 1.10, 1e5, 3-4, MAR1 and true do not.
_RETYPED = re.compile(
    rf"(?![1-9]\d{{0,9}}\Z|0\Z)"
    rf"(?:[$€£(]?[.,]?\d[-+\d.,/:%)e ]*(?:[ap]m)?|\d+[-/ ]?{_MONTH}[-/ \d]*|{_MONTH}[-/ ]?\d+"
    rf"|true|false|verdadero|verdadeiro|falso|wahr|falsch|vrai|faux|#[a-z/0]+[!?]?)\Z",
    re.IGNORECASE,
)
#: A spreadsheet that expects another separator starts a new cell after each of these.
_BREAK = r"(?<=[;\t\r\n])"


def _needs_mark(text: str) -> bool:
    return bool(re.match(_FORMULA, text) or _RETYPED.match(text))


def inert(text: str) -> str:
    """`text` with an apostrophe before whatever a spreadsheet would act on. `restored` undoes it."""
    text = re.sub(rf"{_BREAK}(?={_FORMULA})", "'", text)
    return f"'{text}" if _needs_mark(text) else text


def restored(cell: str) -> str:
    """The text that `inert` made this cell from."""
    if "'" not in cell:
        return cell
    if cell.startswith("'") and _needs_mark(cell[1:]):
        cell = cell[1:]
    return re.sub(rf"{_BREAK}'(?={_FORMULA})", "", cell)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    out = io.StringIO()
    # With "\r\n" as the line end, the writer quotes a name that holds either character.
    csv.writer(out).writerows(rows)
    return out.getvalue().replace("\r\n", "\n")
