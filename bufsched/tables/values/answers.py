"""The cells that are neither times nor dates: yes and no, statuses, people, priorities, money, shares and meters."""

import functools
import re
from typing import Literal

from bufsched.errors import InputError
from bufsched.plant.periods import optional_usage
from bufsched.plant.units import Allowance
from bufsched.tables.headers import header_of
from bufsched.tables.language import PERIODS, UNITS, either, phrase, plain, says, vocabulary
from bufsched.tables.numerals import NUMERAL, number_readings
from bufsched.tables.questions import CellError, offer_to_ignore
from bufsched.tables.table import Cell, text_of
from bufsched.tables.values.lengths import Context, duration, length, number, period_number

#: The first two say whether a task or machine is in use. The others are those of a work order.
Status = Literal["active", "retired", "cancelled", "open", "done"]

TICKS = ("x", "✓", "✔", "√", "☑", "☒", "•", "●")
#: The priority whose overdue hours weigh 1, as do those of a task with no priority.
USUAL_RANK = 3
RANKS = vocabulary("priorities", float)

_YES_NO = vocabulary("answers", lambda answer: answer == "yes") | dict.fromkeys((*TICKS, "1", "-1"), True)
_YES_NO |= {"0": False, "☐": False}
_STATUSES: tuple[Status, ...] = ("cancelled", "open", "done", "retired", "active")
_BY_WEIGHT: tuple[Status, ...] = ("retired", "cancelled", "done", "open")
#: The words of "Scheduled date", and of "Last completion", in any language.
_ANCHORS = {"calendar": {"planned", "due"}, "finish": {"done", "execution", "actual", "end"}}
_RATE = re.compile(rf"(.+?) ?(?:/ ?| {either('times_per')} | )([a-z]+)")


def yes_or_no(cell: Cell) -> bool | None:
    return _YES_NO.get(plain(cell))


def says_yes(cell: Cell, context: Context) -> bool:
    if (said := yes_or_no(cell)) is None:
        raise CellError("is neither yes nor no. Write one of those.", offer_to_ignore(context.header.text))
    return said


def needs_stop(cell: Cell, context: Context) -> bool:
    if (answer := yes_or_no(cell)) is not None:
        return answer != is_inverted(context)
    if amounts := number_readings(cell):  # Hours of downtime.
        return any(amounts.values())
    text = re.sub(rf"^{either('the_machine')} ", "", plain(cell))
    if says("running", text) or says("stopped", text):
        return not says("running", text)
    if (lead := re.match(r"([a-z]{2,}) ?[-,(]", text)) and lead[1] in _YES_NO:
        return _YES_NO[lead[1]] != is_inverted(context)
    raise CellError(
        "does not say whether the task needs a stop. Write yes or no.", offer_to_ignore(context.header.text)
    )


def is_inverted(context: Context) -> bool:
    """Whether yes means that a task needs no stop, as under "Done while running?" and "Without stop"."""
    words = context.header.words
    return ("running" in words and "stop" not in words) or bool(phrase("without").match(plain(context.header.text)))


@functools.lru_cache(maxsize=20_000, typed=True)
def status_of(cell: Cell) -> Status | None:
    """What a status says, or None if it is not understood. "Closed" with a remark is done only if that agrees."""
    text = plain(cell)
    if text in _YES_NO:
        return None
    if whole := next((status for status in _STATUSES if says(status, text)), None):
        return whole
    if text_of(cell).isupper() and re.fullmatch(r"[a-z]{3,4}(?: [a-z]{3,4})+", text):  # SAP's "REL CNF TECO".
        codes = {status_of(code) for code in text.split()}
        if known := [status for status in _BY_WEIGHT if status in codes]:
            return known[0]
    if phrase("retired").search(text):
        return "retired"
    if phrase("undone").search(text) or phrase("cancelled").search(text):
        return "cancelled" if phrase("closed").search(text) or phrase("cancelled").search(text) else "open"
    remark = re.sub(r"\W+", " ", phrase("closed").sub("", text)).strip()
    return "done" if phrase("done").match(remark) or (phrase("closed").match(text) and says("fine", remark)) else None


def people(cell: Cell, context: Context) -> float:
    """A number of people: 2, "2 fitters" or "2 fitters + 1 electrician"."""
    parts = [
        re.fullmatch(r"([\d.,]+|[a-z]+\b)(?!st|nd|rd|th|[ao]\b|er )(?: ?[^\W\d][^\d]*)?", part.strip())
        for part in re.split(rf"\+|,\s| {either('and')} ", plain(cell))
    ]
    whole = number(cell if isinstance(cell, float) else plain(cell), context.decimal)
    counts = [whole] if whole is not None else [number(part[1], context.decimal) if part else None for part in parts]
    if any(count is None or count < 0 for count in counts):
        raise CellError("is not a number of people. Write one like 2.")
    return sum(count or 0.0 for count in counts)


def priority(cell: Cell, context: Context, *, is_weight: bool = False) -> float:
    """The weight of an overdue hour. A number is a rank, with 1 the most urgent, unless it `is_weight`."""
    text = plain(cell)
    words = [RANKS[word] for word in re.findall("[a-z]+", text) if word in RANKS]
    if words and len(text) > 2:  # In "5 - High" the word settles which way the numbers run.
        return USUAL_RANK / words[0]
    found = re.fullmatch(r"(?:p[a-z]* ?-? ?)?(\d[\d.,]*)(?:\W.*)?", text)
    value = number(found[1], context.decimal) if found else None
    if value and is_weight:
        return value
    if (value is None and not words) or (value == 0 and is_weight):
        raise CellError("is not a priority, so the task has the usual one. Write High, Medium, Low or a number.")
    return USUAL_RANK / (words[0] if value is None else value or 0.5)


def money(cell: Cell, context: Context) -> float:
    match = re.fullmatch(rf"[a-z]{{0,3}} ?[$€£]? ?({NUMERAL}) ?[$€£]? ?(?:[a-z]{{3}})?", plain(cell))
    amount = number(cell if isinstance(cell, float) else match[1], context.decimal) if match else None
    if amount is None:
        raise CellError("is not a cost. Write a number, zero or more.")
    return amount


def allowance(cell: Cell, context: Context) -> Allowance | None:
    """A tolerance: "10%", "±3 days", or a bare number under a header that gives the unit. "Yes" is the usual one."""
    text = re.sub(r"^(±|\+/?-) ?", "", text_of(cell))
    if yes_or_no(cell) and not number_readings(cell):
        return None
    if yes_or_no(cell) is False or set(number_readings(text).values()) == {0.0}:  # None needs no unit.
        return Allowance()
    if "%" in text + context.header.text and (share := number(text.rstrip("% "), context.decimal)) is not None:
        if not 0 <= share < 100:
            raise CellError("is out of range. Use from 0% to below 100% of the period.")
        return Allowance(share=share / 100)
    try:
        hours = duration(text if isinstance(cell, str) else cell, Context(context.header.unit, context.decimal))
    except CellError:
        hours = -1.0
    if hours < 0:
        raise CellError('is not a tolerance with a unit. Write it like "10%" or "3 days", or 0 for none.')
    return Allowance(hours=hours)


def says_statutory(cell: Cell) -> bool:
    """Whether a cell says so and no more, as "Legal requirement" does and "Legal (N)" does not."""
    said = header_of(text_of(cell))
    says_more = said.words != said.core  # In brackets.
    return said.fits("statutory") and not (said.guessed or says_more or _ends_in_no(cell))


def may_be_statutory(cell: Cell) -> bool:
    """A remark that opens with such a word, as in "Legal - must not be late", or that cites the law, may say so."""
    text = plain(cell)
    if cited := list(phrase("by_law").finditer(text)):
        return not all(_is_denied(text[: each.start()], text[each.end() :]) for each in cited)
    opening = re.match("[a-z]*", text)
    return says_statutory(cell) or bool(opening and says_statutory(opening[0]) and not _ends_in_no(cell))


def _is_denied(before: str, after: str) -> bool:
    """Whether the text around a phrase denies it, as in "not a legal requirement" and "legal requirement: no"."""
    clause = re.split("[,;:.]", before)[-1]
    first = phrase("not").search(clause)  # After an earlier one, a denial makes a duty: "never use without".
    is_preceded = first is not None and says("not", clause[first.start() :].rstrip(" -"))
    return is_preceded or yes_or_no(after.strip(" :?-()")) is False


def _ends_in_no(cell: Cell) -> bool:
    words = re.findall(r"\w+", text_of(cell))
    return bool(words) and yes_or_no(words[-1]) is False


def is_statutory(cell: Cell, context: Context) -> bool:
    answer = plain(cell) == plain(context.header.text) or says_statutory(cell) or yes_or_no(cell)
    if answer is None:
        raise CellError("is neither yes nor no, so the task is not taken to be statutory. Write yes if it is.")
    return answer


def anchor(cell: Cell, context: Context) -> str:
    """Fixed or floating. Under a header that says only one of the two, yes and no will do."""
    text, asked = plain(cell), context.header.words & {"fixed", "floating"}
    if len(asked) == 1 and (answer := yes_or_no(cell)) is not None:
        return "calendar" if answer == ("fixed" in asked) else "finish"
    if says("fixed", text) or says("floating", text):
        return "calendar" if says("fixed", text) else "finish"
    words = header_of(text_of(cell)).words - {"date", "start", "last", "based", "on", "by"}
    if senses := [sense for sense, its_words in _ANCHORS.items() if words and words <= its_words]:
        return senses[0]
    raise CellError("is neither fixed nor floating. Write one of those.", offer_to_ignore(context.header.text))


def usage(cell: Cell, context: Context) -> float:
    """The share of the time that a machine runs."""
    text, header = " ".join(phrase("in_use").sub("", plain(cell)).split()), context.header
    share = None
    if text == "24/7":
        share = 1.0
    elif (count := number(text.rstrip("% "), context.decimal)) is not None:
        per = 100 if "%" in text + header.text else header.per
        share = (period_number(text.rstrip("% "), 1.0, context) or count) / per if per else None
    elif (rate := _RATE.fullmatch(text)) and (per := UNITS.get(rate[2]) or PERIODS.get(rate[2])):
        per = header.per if per == 1.0 else per
        run = length(rate[1], UNITS, context, is_period=True) or number(rate[1], context.decimal)
        share = run / per if run and per else None
    if share is None:
        raise CellError('does not say how much the machine runs. Write it like "80 h/week".')
    try:
        return optional_usage(share) or 1.0
    except InputError:
        raise CellError("is no running at all, or more than round the clock. Check it and its unit.") from None


def running_hours(cell: Cell, context: Context) -> float:
    text = phrase("in_use").sub("", plain(cell)).strip()
    hours = period_number(cell if isinstance(cell, float) else text, 1.0, context)
    hours = length(text, UNITS, context, is_period=True) if hours is None else hours
    if hours is None or hours < 0:
        raise CellError("is not a number of running hours. Write one like 320.")
    return hours
