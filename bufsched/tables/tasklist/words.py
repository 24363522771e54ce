"""The words of periods and durations, and a cell's text as it is looked up: lower case, with no accents."""

import functools
import re

from bufsched.disk.text import folded
from bufsched.plant.units import MINUTE, MONTH, YEAR, hours
from bufsched.tables.language import either, vocabulary
from bufsched.tables.table import Cell, text_of

UNITS = vocabulary("units", hours)
#: Letters that mean one thing in a period and another in a duration.
PERIOD_UNITS = UNITS | {"m": MONTH, "a": YEAR}
DURATION_UNITS = UNITS | {"m": MINUTE, "'": MINUTE, "s": MINUTE / 60}
ADVERBS = vocabulary("adverbs", hours)
PERIODS = ADVERBS | vocabulary("periods", hours)
AMBIGUOUS = vocabulary("ambiguous", lambda senses: senses.split(", "))
NUMBERS = vocabulary("numbers", float)

_NOTHING = re.compile(rf"[-_?./ ]*|{either('nothing')}")


@functools.lru_cache(maxsize=20_000, typed=True)
def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the marks that people and programs put for "nothing"."""
    return isinstance(cell, str) and len(cell) < 16 and bool(_NOTHING.fullmatch(folded(cell)))


@functools.lru_cache(maxsize=20_000, typed=True)
def plain(cell: Cell) -> str:
    """A cell's text for looking up: folded, with "week(s)" as "week" and "bi-weekly" as one word."""
    text = re.sub(r"\((e?s|e?n|e)\)|(?<=[a-z]{3})/e?s\b", "", folded(text_of(cell)).lstrip("'"))
    text = text.replace("_", " ").replace("’", "'")
    return re.sub(r"\b(bi|tri|semi|half(?=.yearly))[- ](?=[a-z])", r"\1", text).rstrip(" .*")
