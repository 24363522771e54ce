"""A period as one length of time: Monthly, Cada dos meses, 2x pro Jahr, 500hrs, P3M."""

import re
from collections.abc import Iterable

from bufsched.disk.text import tidy
from bufsched.plant.units import hours
from bufsched.tables.language import (
    ADVERBS,
    AMBIGUOUS,
    LANGUAGES,
    PERIOD_UNITS,
    PERIODS,
    UNITS,
    either,
    plain,
    vocabulary,
)
from bufsched.tables.questions import CellError, Choices, offer
from bufsched.tables.table import Cell, text_of
from bufsched.tables.values.lengths import Context, iso_length, length, number, period_number

#: As a period's meaning, it leaves those rows out.
SKIP = "skip"
LONGEST = 200
_COUNTS = vocabulary("counts", int)
_FILLER = re.compile(rf"\b(?:{either('period_filler')}|{either('every')}|{either('in_use')})\b|^c/")
_TIMES = re.compile(
    rf"(?:({'|'.join(_COUNTS)})|(\S+?) ?(?:x|{either('times')}|(?=/ ?[a-z]|{either('per')} )))"
    rf" ?(?:/ ?|{either('times_per')} |l')?(.+)"
)
_UNIT_LABELS = {unit: f"In {unit}" for unit in ("days", "weeks", "months", "hours", "years")}
_LETTERS = [{letter: hours(time) for letter, time in each["period_letters"].items()} for each in LANGUAGES.values()]


def offer_meanings(cell: Cell, *meanings: str) -> Choices:
    labels = {meaning: f"Every {meaning.removeprefix('1 ')}" for meaning in meanings} | {SKIP: "Leave these rows out"}
    return offer("periods", labels, tidy(text_of(cell))[:LONGEST])


def interval(value: str | float, cell: Cell, context: Context) -> float | None:
    """The hours in a length of time or a count in one, or None if it is neither."""
    if isinstance(value, str):
        value = without_filler(value)
        if value in _COUNTS:
            return None
        if times := _TIMES.fullmatch(value):
            count = _COUNTS.get(times[1]) or number(times[2], context.decimal)
            if count and (span := span_of(times[3], cell, context)):
                return span / count
        if found := iso_length(value) or span_of(value, cell, context):
            return found
    count = period_number(value, context.unit, context)
    if count is None or count <= 0 or (isinstance(value, str) and value[:1].isalpha()):
        return count if count is not None and count <= 0 else None
    if context.unit is None:
        raise CellError("has no unit, and nor has its header.", offer("period_unit", _UNIT_LABELS))
    return context.unit / count if context.header.is_count else context.unit * count


def without_filler(text: str) -> str:
    text = re.sub(r"^de (\S+) e[mn] \1 ", r"\1 ", text)  # de 6 em 6 meses
    text = re.sub(rf"^(?:\w+ )?(\w+) {either('alternate')}$", r"2 \1", text)
    text = " ".join(_FILLER.sub(" ", re.sub(rf"^{either('per')} ", "", text)).split())
    text = re.sub(r"^(\d+)(?:st|nd|rd|th|\.) (?=[a-z]+$)", r"\1 ", text)  # every 2nd month
    return text.removeprefix("- ").strip(" :")


def span_of(text: str, cell: Cell, context: Context) -> float | None:
    text = re.sub(r"(?<=\w)-(?=[a-z])", " ", text)
    if meaning := context.words.get(text) or context.letters.get(text):
        return meaning
    # A J is a jour in French and a Jahr in German.
    unclear = re.fullmatch("([1-6]) ?j", text)
    if senses := [f"{unclear[1]} years", f"{unclear[1]} days"] if unclear else AMBIGUOUS.get(text):
        raise CellError(f"may mean every {senses[0]} or every {senses[1]}.", offer_meanings(cell, *senses))
    # Any other lone letter is a site's own code, and "sem" alone may be semanal or semestral.
    if text in PERIODS or (
        text in UNITS and (len(text) > 2 or text == "an") and text not in ("sem", "mon", "min", "seg")
    ):
        return PERIODS.get(text) or UNITS[text]
    if text.startswith("1 ") and text[2:] in PERIODS:
        return PERIODS[text[2:]]
    return length(text, PERIOD_UNITS | ADVERBS, context, is_period=True)


def letters_among(cells: Iterable[Cell]) -> dict[str, float]:
    """What a column's lone letters mean, if several are there and all are one language's initials, like D, W and M."""
    letters = {plain(cell) for cell in cells if re.fullmatch("[a-z]", plain(cell))} - {"x"}
    if letters.isdisjoint("jh"):  # Outside French, an S may be a week or half a year.
        letters.discard("s")
    meanings = [{letter: each[letter] for letter in letters} for each in _LETTERS if letters <= each.keys()]
    is_telling = len(letters) > 2 or (len(letters) == 2 and letters & {"w", "y"})
    return meanings[0] if is_telling and meanings and meanings[0] == meanings[-1] else {}


def unit_of(cell: Cell, context: Context, *, is_period: bool) -> float | None:
    """The hours in the unit that a cell of a unit column names."""
    text = plain(cell)
    if is_period:
        return context.words.get(text) or PERIOD_UNITS.get(without_filler(text)) or PERIODS.get(without_filler(text))
    return context.words.get(text) or (UNITS | {"m": UNITS["min"]}).get(text)
