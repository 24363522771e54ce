"""Lengths of time as people write them: 0,5 h, 45 min, 1h30, 0:30:00, media hora, PT90M."""

import re
from collections.abc import Mapping
from datetime import timedelta

import attrs

from bufsched.plant.units import DAY, MINUTE, MONTH, WEEK, YEAR
from bufsched.tables.headers import NO_HEADER, Header
from bufsched.tables.language import DURATION_UNITS, NUMBERS, either, plain
from bufsched.tables.numerals import NUMERAL, number_readings
from bufsched.tables.questions import CellError, offer
from bufsched.tables.table import Cell

_ISO = re.compile(
    r"p(?=.*\d)(?:(N)y)?(?:(N)m)?(?:(N)w)?(?:(N)d)?(?:t(?:(N)h)?(?:(N)m)?(?:(N)s)?)?".replace("N", r"\d+(?:\.\d+)?")
)
_CLOCK = re.compile(r"(?:(\d+)(?:\.| ?(?:d|days?|dias?),? ))?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([a-z]*)")
_TOKEN = re.compile(rf"(?:\d+ )?\d/[1-9]\b|{NUMERAL}|[^\W\d]+|\S")
_TENS, _ONES = ("|".join(w for w, n in NUMBERS.items() if n in span) for span in (range(20, 100, 10), range(1, 10)))
_COMPOUND = re.compile(rf"\b({_TENS})(?: [ye] |[- ])({_ONES})\b")
_UNIT_LABELS = {"h": "In hours", "min": "In minutes", "days": "In days"}
ABOUT = re.compile(rf"~|\b{either('about')}\b\.?")
_AND_A_HALF = re.compile(rf"\b{either('and_a_half')}\b")
_JOINS = re.compile(rf"[.,]|(?!y){either('and')}")


@attrs.frozen
class Context:
    """What a cell's surroundings say: its header, the unit of a bare number, the decimal mark and the site's words."""

    unit: float | None = None
    decimal: str | None = None
    words: Mapping[str, float | None] = attrs.Factory(dict)
    #: The months of the site's seasons, by name.
    seasons: Mapping[str, str] = attrs.Factory(dict)
    header: Header = NO_HEADER
    #: The periods that lone letters stand for in this column, as D, W and M may.
    letters: Mapping[str, float] = attrs.Factory(dict)
    #: The hours of work in a duration of one day.
    workday: float = DAY


def number(cell: Cell, decimal: str | None) -> float | None:
    """A numeral, a fraction or a number word. None if it is none of these."""
    if isinstance(cell, str) and (fraction := re.fullmatch(r"(?:(\d{1,6}) )?(?=1/[24]|3/4)(\d)/(\d)", cell)):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    readings = number_readings(cell)
    if len(set(readings.values())) > 1:
        if decimal is None:
            marks = {"comma": "The comma is the decimal mark", "point": "The point is the decimal mark"}
            raise CellError("may have a decimal mark or a thousands separator.", offer("decimal", marks))
        return readings[decimal]
    return next(iter(readings.values()), NUMBERS.get(cell) if isinstance(cell, str) else None)


def iso_length(text: str) -> float | None:
    if not (match := _ISO.fullmatch(text)):
        return None
    sizes = (YEAR, MONTH, WEEK, DAY, 1.0, MINUTE, MINUTE / 60)
    return sum(float(count or 0) * size for count, size in zip(match.groups(), sizes, strict=True))


def length(text: str, units: Mapping[str, float], context: Context, *, is_period: bool = False) -> float | None:
    """The hours in amounts with falling units, like "1 h 30 min". None if the text is anything else."""
    own = {word + end: size for word, size in context.words.items() if size for end in ("", "s", "es")}
    text = _AND_A_HALF.sub("&", re.sub(r"^(half an?|an?) (?=[a-z])", _article, text))
    text = re.sub(r"^[a-z]+ ([a-z]+)[- ](?=[a-z]+$)", _one_half, text)
    text = re.sub(r"^(?=\w+ &$)(?=[a-z])", "1 ", text)  # hora y media
    text = _COMPOUND.sub(lambda match: f"{NUMBERS[match[1]] + NUMBERS[match[2]]:g}", text)
    tokens = [t for t in _TOKEN.findall(text) if not _JOINS.fullmatch(t)]
    total, last = 0.0, None
    while tokens:
        amount, *tokens = tokens
        if last and amount == "y":  # Spanish "and". After a number it is a year.
            continue
        if last and amount == "&":
            total += last / 2
            continue
        half = 0.5 if tokens[:1] == ["&"] else 0.0
        tokens = tokens[1:] if half else tokens
        word = tokens.pop(0) if tokens else None
        size = own.get(word) or units.get(word) if word else MINUTE if last == 1.0 else None  # 1h30
        if size is None or (last and size >= last) or (word == "y" and amount in NUMBERS):
            return None
        count = period_number(amount, size, context) if is_period else number(amount, context.decimal)
        if count is None:
            return None
        total, last = total + (count + half) * size, size
    return total if last else None


def period_number(cell: Cell, unit: float | None, context: Context) -> float | None:
    """Nothing is due every 1.500 hours, so that is fifteen hundred under either decimal mark."""
    readings = number_readings(cell).values()
    if unit == 1.0 and readings and min(readings) < DAY:
        return max(readings)
    return number(cell, context.decimal)


def _one_half(match: re.Match[str]) -> str:
    """As in "eine halbe Stunde" and "une demi-heure"."""
    return "half " if NUMBERS.get(match[1]) == 0.5 and NUMBERS.get(match[0].split()[0]) == 1 else match[0]


def _article(match: re.Match[str]) -> str:
    return "half " if match[1].startswith("half") else "1 "


def duration(cell: Cell, context: Context) -> float:
    """A duration in hours."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    text = ABOUT.sub("", plain(cell)).replace("’", "'").strip()
    if len(text) > 100:
        raise CellError('is not a duration. Write it like "45 min", "2 h" or 0:30:00.')
    if context.words.get(text):
        return context.words[text] or 0.0
    if (count := number(cell if isinstance(cell, float) else text, context.decimal)) is not None:
        if context.unit is None and count > 0:
            raise CellError("has no unit, and nor has its header.", offer("duration_unit", _UNIT_LABELS))
        return count * _worked(context.unit or 1.0, context)
    text = re.sub(r"^(?:12|(\d\d?))(:[\d:]+) ?a\.? ?m$", r"0\1\2", text)  # Excel shows 0:30 as 12:30:00 AM.
    if (clock := _CLOCK.fullmatch(text)) and DURATION_UNITS.get(clock[5] or "h") in (1.0, MINUTE):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:4])
        total = days * DAY + hours + minutes * MINUTE + seconds / 3600
        if hours and clock[4] is None and DURATION_UNITS.get(clock[5], context.unit) == MINUTE:
            raise CellError("may be hours and minutes, or minutes and seconds. Write it like 0:45:00 or 45 min.")
        return total
    units = {word: _worked(size, context) for word, size in DURATION_UNITS.items() if word in text}
    if (total_hours := iso_length(text) or length(text, units, context)) is None:
        raise CellError('is not one duration. Write it like "45 min", "2 h" or 0:30:00.')
    return total_hours


def _worked(unit: float, context: Context) -> float:
    """The hours of work in a unit. With a working day, a week has five."""
    if unit < DAY or context.workday == DAY:
        return unit
    return context.workday if unit == DAY else 5 * context.workday * unit / WEEK
