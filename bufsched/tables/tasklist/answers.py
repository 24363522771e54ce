"""The cells that are neither times nor dates: yes and no, statuses, people, priorities, money and shares."""

import re
from typing import Literal

from bufsched.plant.units import Allowance
from bufsched.tables.language import either, says, vocabulary
from bufsched.tables.numerals import NUMERAL, number_readings
from bufsched.tables.table import Cell, text_of
from bufsched.tables.tasklist.lengths import Context, duration, number
from bufsched.tables.tasklist.questions import CellError, offer_to_ignore
from bufsched.tables.tasklist.words import plain

Status = Literal["done", "open", "cancelled"]

TICKS = ("x", "✓", "✔", "√", "☑", "☒", "•", "●")
#: The priority whose overdue hours weigh 1, as do those of a task with no priority.
USUAL_RANK = 3

_YES_NO = vocabulary("answers", lambda answer: answer == "yes") | dict.fromkeys((*TICKS, "1", "-1"), True)
_YES_NO |= {"0": False, "☐": False}
_RANKS = vocabulary("priorities", float)
_STATUSES: tuple[Status, ...] = ("cancelled", "open", "done")


def yes_or_no(cell: Cell) -> bool | None:
    return _YES_NO.get(plain(cell))


def needs_stop(cell: Cell, *, inverted: bool = False) -> bool:
    """Under an `inverted` header, such as "Done while running?", yes means that it needs none."""
    if (answer := yes_or_no(cell)) is not None:
        return answer != inverted
    if amounts := number_readings(cell):  # Hours of downtime.
        return any(amounts.values())
    text = re.sub(rf"^{either('the_machine')} ", "", plain(cell))
    if says("running", text) or says("stopped", text):
        return not says("running", text)
    if (lead := re.match(r"([a-z]{2,}) ?[-,(]", text)) and lead[1] in _YES_NO:
        return _YES_NO[lead[1]] != inverted
    fix = offer_to_ignore("Write yes or no, or pass", "needs_stop")
    raise CellError("does not say whether the task needs a stop.", fix)


def is_retired(cell: Cell, *, answers: bool) -> bool:
    """Whether a status takes the task out of use. "No" does so only under a header that `answers`, like "Active"."""
    return says("retired", plain(cell)) or (answers and yes_or_no(cell) is False)


def status_of(cell: Cell) -> Status | None:
    """What a work order's status says, or None if it is no such status."""
    text = plain(cell)
    # SAP lists several codes in one cell, as in "REL CNF TECO".
    codes = text.split() if text_of(cell).isupper() and re.fullmatch(r"[a-z]{3,4}(?: [a-z]{3,4})+", text) else []
    whole = next((status for status in _STATUSES if says(status, text)), None)
    return whole or next((s for s in ("done", "open") if any(says(s, code) for code in codes)), None)


def people(cell: Cell, decimal: str | None) -> float:
    """A number of people: 2, "2 fitters" or "2 fitters + 1 electrician"."""
    parts = [
        re.fullmatch(r"([\d.,]+|[a-z]+\b)(?!st|nd|rd|th|[ao]\b|er )(?: ?[^\W\d][^\d]*)?", part.strip())
        for part in re.split(rf"\+|,\s| {either('and')} ", plain(cell))
    ]
    whole = number(cell if isinstance(cell, float) else plain(cell), decimal)
    counts = [whole] if whole is not None else [number(part[1], decimal) if part else None for part in parts]
    if any(count is None or count < 0 for count in counts):
        raise CellError("is not a number of people. Write one like 2.")
    return sum(count or 0.0 for count in counts)


def priority(cell: Cell, decimal: str | None, *, is_weight: bool) -> float:
    """The weight of an overdue hour. A number is a rank, with 1 the most urgent, unless it `is_weight`."""
    text = plain(cell)
    words = [_RANKS[word] for word in re.findall("[a-z]+", text) if word in _RANKS]
    if words and len(text) > 2:  # In "5 - High" the word settles which way the numbers run.
        return USUAL_RANK / words[0]
    found = re.fullmatch(r"(?:p[a-z]* ?-? ?)?(\d[\d.,]*)(?:\W.*)?", text)
    value = number(found[1], decimal) if found else None
    if value and is_weight:
        return value
    if (value is None and not words) or (value == 0 and is_weight):
        raise CellError("is not a priority, so the task has the usual one. Write High, Medium, Low or a number.")
    return USUAL_RANK / (words[0] if value is None else value or 0.5)


def money(cell: Cell, decimal: str | None) -> float:
    match = re.fullmatch(rf"[a-z]{{0,3}} ?[$€£]? ?({NUMERAL}) ?[$€£]? ?(?:[a-z]{{3}})?", plain(cell))
    amount = number(cell if isinstance(cell, float) else match[1], decimal) if match else None
    if amount is None:
        raise CellError("is not a cost. Write a number, zero or more.")
    return amount


def allowance(cell: Cell, context: Context, *, is_percent: bool) -> Allowance:
    """A tolerance: "10%", "±3 days", or a bare number under a header that gives the unit."""
    text = re.sub(r"^(±|\+/?-) ?", "", text_of(cell))
    if yes_or_no(cell) is False or set(number_readings(text).values()) == {0.0}:  # None needs no unit.
        return Allowance()
    if (text.endswith("%") or is_percent) and (share := number(text.rstrip("% "), context.decimal)) is not None:
        if not 0 <= share < 100:
            raise CellError("is out of range. Use from 0% to below 100% of the period.")
        return Allowance(share=share / 100)
    try:
        hours = duration(text if isinstance(cell, str) else cell, context)
    except CellError:
        hours = -1.0
    if hours < 0:
        raise CellError('is not a tolerance with a unit. Write it like "10%" or "3 days", or 0 for none.')
    return Allowance(hours=hours)


def is_statutory(cell: Cell, header: str) -> bool:
    answer = plain(cell) == plain(header) or yes_or_no(cell)
    if answer is None:
        raise CellError("is neither yes nor no, so the task is not taken to be statutory. Write yes if it is.")
    return answer


def anchor(cell: Cell, header: frozenset[str] = frozenset()) -> str:
    """Fixed or floating. Under a header that says only one of the two, yes and no will do."""
    text, asked = plain(cell), header & {"fixed", "floating"}
    if len(asked) == 1 and (answer := yes_or_no(cell)) is not None:
        return "calendar" if answer == ("fixed" in asked) else "finish"
    if says("fixed", text) or says("floating", text):
        return "calendar" if says("fixed", text) else "finish"
    raise CellError("is neither fixed nor floating.", offer_to_ignore("Write one of those, or pass", "anchor"))
