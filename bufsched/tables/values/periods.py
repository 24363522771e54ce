"""Periods as they are written: Monthly, Quincenal, 2 WEEKLY, alle 500 Bh, first Monday, Weekly|6|Monday."""

import re
from datetime import timedelta

import attrs

from bufsched.disk.text import folded
from bufsched.errors import InputError
from bufsched.plant import quantities
from bufsched.plant.days import optional_days
from bufsched.plant.units import DAY, MONTH, WEEK, YEAR, hours as hours_of, span_text
from bufsched.tables.dates import WEEKDAYS
from bufsched.tables.language import (
    ADVERBS,
    AMBIGUOUS,
    NUMBERS,
    PERIOD_UNITS,
    PERIODS,
    UNITS,
    either,
    is_blank,
    phrase,
    plain,
    says,
)
from bufsched.tables.questions import CellError
from bufsched.tables.table import Cell, text_of
from bufsched.tables.values.days import NO_DAYS, NamedDays, days_in, names_a_season, split_days
from bufsched.tables.values.intervals import LONGEST, interval, offer_meanings, span_of, without_filler
from bufsched.tables.values.lengths import ABOUT, Context, number

_UNFIXED = re.compile(rf"\b(?:{either('unfixed')}|{either('once')}$)")
_METER = re.compile(rf"(?<![a-z]){either('meter')}\b")
_ORDINAL_END = rf"(?:\.|{either('ordinal_ending')})"
_ORDINALS_FIRST = re.compile(rf"(?P<days>(?P<others>\d.* )?(?P<last>\d+){_ORDINAL_END}) (?P<word>[a-z]+)")
#: "3rd monthly" and "18th monthly" count months. The other days of a month, as in "15th monthly", are days.
_MONTH_DAYS = {str(day) for day in range(32) if day not in (2, 3, 4, 6, 9, 12, 18, 24)}
_ALTERNATIVES = re.compile(
    rf"[ (](?:{either('or')}|-) |(?<=[a-z])\.? ?/ ?|[(),;](?!\d{{1,3}}\b(?<=\d[,;]\d)|(?<=\d,)\d)"
)
_REPEATED = re.compile(rf"\b(\d+|{'|'.join(NUMBERS)}) \((?:\d+|{'|'.join(NUMBERS)})\) ")  # cada 6 (seis) meses
_AMOUNT = re.compile(rf"(?:(?i:{either('every')}) )?(\d[\d., ]*?) ?([^\W\d]+3?)")
_USUAL = ("3 months", "1 day", "1 week", "2 weeks", "1 month", "2 months", "6 months", "1 year", "2 years")


@attrs.frozen(kw_only=True)
class Period:
    """So much `calendar` time, or so many `counted` hours, whichever comes first.

    Counted hours are written as hours. They are running hours if the cell says so, or once the machine has a usage.
    """

    calendar: float | None = None
    counted: float | None = None
    is_running: bool = False
    days: NamedDays = NO_DAYS
    #: An RFC 5545 rule, which names its own days.
    rule: str | None = None
    #: What the machine makes in the counted hours, if the period was written so.
    throughput: float | None = None

    @property
    def hours(self) -> float:
        """The period of a machine that never rests."""
        return min(time for time in (self.calendar, self.counted) if time is not None)


def period(cell: Cell, context: Context) -> Period | None:
    """None if the cell says that there is no fixed period."""
    if (key := folded(text_of(cell))) in context.words:
        return _own(plain(cell), context.words[key], context)
    if isinstance(cell, timedelta):
        return Period(calendar=cell.total_seconds() / 3600) if cell else None
    if is_blank(cell):
        return None
    text = _REPEATED.sub(r"\1 ", ABOUT.sub("", plain(cell))).strip()
    text = re.sub(r"(?<=\d{3}) ?mi\b", " miles", text)  # Not Mittwoch.
    text = _with_days_last(text)
    if _names_seasons_alone(text):
        cause = 'names a season, but no time in it. Write it like "Annually in April", or "Weekly in spring".'
        raise CellError(cause, offer_meanings(cell))
    is_readable = len(text) < LONGEST and not _names_a_quarter(text)
    for read in (_coded, _plain, _on_days, _alternatives) if is_readable else ():
        if found := read(text, cell, context):
            return found if found.hours else None
    # "Monthly, after the audit" has a period, in a form that is not known. It must not be skipped.
    words = set(re.findall(r"[a-z]+", text))
    is_counted = re.search(r"\d", text) or phrase("every").search(text) or words & NUMBERS.keys()
    has_time = words & {*PERIODS, *AMBIGUOUS} or (is_counted and words & UNITS.keys() - {"y", "d"})
    if re.fullmatch("0+ ?[a-z]+", text) or ((_UNFIXED.search(text) or is_meter(text)) and not has_time):
        return None
    named = [span_text(hours) for hours in sorted(PERIODS[word] for word in words & PERIODS.keys())]
    cause = "is not a period that bufsched knows. Rewrite it, or give its meaning."
    raise CellError(cause, offer_meanings(cell, *named, *_USUAL))


def _with_days_last(text: str) -> str:
    """A text like "1st and 15th monthly" as "monthly on 1st and 15th"."""
    found = _ORDINALS_FIRST.fullmatch(text)
    if found and PERIODS.get(found["word"]) == MONTH and (found["others"] or found["last"] in _MONTH_DAYS):
        return f"{found['word']} on {found['days']}"
    return text


def _names_seasons_alone(text: str) -> bool:
    """As "Each spring" does. Knowing the season's months would not make it a period."""
    words = re.findall("[a-z]+", without_filler(text))
    if not any(map(names_a_season, words)):
        return False
    return all(names_a_season(word) or says("and", word) or says("day_glue", word) for word in words)


def _names_a_quarter(text: str) -> bool:
    """With no "every", "2nd quarter" is a time of the year."""
    found = re.fullmatch(rf"[1-4]{_ORDINAL_END} (half.?year|[a-z]+)", text)
    return found is not None and (found[1].startswith("half") or UNITS.get(found[1]) in (3 * MONTH, 6 * MONTH))


def _own(text: str, hours: float | None, context: Context) -> Period | None:
    """A period whose meaning the user gave. A weekday in it still counts."""
    try:
        days = split_days(text, context.seasons)[1]
    except CellError:
        days = NO_DAYS
    if hours and hours % WEEK == 0:
        return Period(calendar=hours, days=NamedDays(weekdays=days.weekdays + tuple(day for _, day in days.nth)))
    return Period(calendar=hours, days=NamedDays(nth=days.nth) if hours % MONTH == 0 else NO_DAYS) if hours else None


def _plain(text: str, cell: Cell, context: Context) -> Period | None:
    """A length of time, or a count in one."""
    hours = interval(cell if isinstance(cell, float) else text, cell, context)
    if hours is None:
        return None
    sizes = {PERIOD_UNITS.get(word) or ADVERBS.get(word) for word in re.findall("[a-z]+", text)} - {None}
    if not re.search("[a-z]", without_filler(text)) and not context.header.is_count:
        sizes = sizes or {context.unit}
    if sizes == {1.0} and text not in context.letters:
        is_running = phrase("in_use").search(text) or phrase("hours_in_use").search(text)
        return Period(counted=hours, is_running=bool(is_running))
    return Period(calendar=hours)


def _on_days(text: str, cell: Cell, context: Context) -> Period | None:
    """A period with the days that it falls on, or the days alone."""
    if isinstance(cell, float):
        return None
    alternates = phrase("alternate").search(text)
    rest, days = split_days(text[: alternates.start()] if alternates else text, context.seasons)
    if not days:
        return None
    if len(days.nth) == 1 and days.nth[0][0] > 1 and not without_filler(rest) and phrase("every").search(text):
        senses = (f"{days.nth[0][0]} weeks", "1 month")
        raise CellError("may count the weeks, or name one day of each month.", offer_meanings(cell, *senses))
    count = 2 if alternates else NUMBERS.get(without_filler(rest)) if without_filler(rest) else 1
    is_in_a_span = days.months or (days.dates and days.open_ends)
    if count and is_in_a_span and not (alternates or days.nth or days.monthdays) and _names_each_weekday(text):
        return Period(calendar=count * WEEK, days=days)
    if count and days.implied_period:
        return Period(calendar=count * days.implied_period, days=days)
    if without_filler(rest).isdigit():
        return None
    found = _plain(rest, cell, context) or _alternatives(rest, cell, context)
    return found and attrs.evolve(found, days=days)


def _names_each_weekday(text: str) -> bool:
    """Whether it opens with "every Friday" or "Fridays", and no later "every" counts the years."""
    opening = phrase("every").match(text)
    rest = text[opening.end() :] if opening else text
    words = [word for word in re.findall("[a-z]+", rest) if not (opening and word in NUMBERS)]
    if not words or words[0] not in WEEKDAYS or phrase("every").search(rest):
        return False
    return bool(opening) or words[0].endswith("s")


def _coded(text: str, cell: Cell, context: Context) -> Period | None:
    """The forms that programs write: FREQ=WEEKLY;INTERVAL=2 and Weekly|2|Monday."""
    if "freq=" in text:
        if hourly := re.fullmatch(r"(?:rrule:)?freq=hourly(?:;interval=(\d{1,6}))?", text):
            return Period(calendar=float(hourly[1] or 1))
        try:
            days = optional_days(text.upper())
        except InputError as error:
            raise CellError(f"is not a rule that can be planned. {error}") from None
        assert days is not None
        names_days = "by" in text or days.first or days.last or days.count
        return Period(calendar=days.unit * days.interval_for(None), rule=days.text if names_days else None)
    if not (rule := re.fullmatch(r"([a-z]+?)(?: ?by ?\w+)? ?\| ?(\d{1,6}) ?(?:\|(.*))?", text)):
        return None
    size, named = span_of(rule[1], cell, context), (rule[3] or "").strip("| ")
    if size in (MONTH, YEAR):
        named = named.replace("|", " ").replace("-1", "last")
    on = days_in(named, context.seasons, of_months=size == YEAR) if named and size != DAY else NO_DAYS
    return Period(calendar=size * int(rule[2]), days=on) if size else None


def alternatives_in(text: str) -> list[str]:
    """The parts of "6 months or 500 h, whichever comes first"."""
    return [part.strip() for part in _ALTERNATIVES.split(phrase("whichever").sub("", text)) if part.strip()]


def _alternatives(text: str, cell: Cell, context: Context) -> Period | None:
    """A period said twice, or beside another or a meter: "Monthly (30 days)", "6 months or 500 h", "1 year or 5 km"."""
    parts = alternatives_in(text)
    if parts == [text]:
        return None
    found = []
    for part in parts:
        if part in AMBIGUOUS or (re.fullmatch("[a-z]", part) and part == parts[0]) or re.fullmatch("q[1-4]", part):
            continue  # The code in "M - Mensual".
        if not re.fullmatch(r"[\d., ]+", part) and (each := _plain(part, text_of(cell), context)):
            found.append(each)
        elif not (is_meter(part) or phrase("condition").match(part)):
            return None
    for word in AMBIGUOUS.keys() & set(parts):  # "Biannual (every 2 years)" says which sense it means.
        if len(found) != 1 or all(abs(hours_of(sense) / (found[0].hours or 1) - 1) > 0.1 for sense in AMBIGUOUS[word]):
            span_of(word, cell, context)
    if not found or (agreed := one_period(found, 0.1)):
        return agreed if found else None
    if phrase("whichever").search(text):
        return min(found, key=lambda each: each.hours)
    times = sorted(each.hours for each in found)
    raise CellError("gives more than one period.", offer_meanings(cell, *map(span_text, times)))


def one_period(found: list[Period], slack: float) -> Period | None:
    """The one period that several give, or None if they disagree by more than this share.

    A month is near enough to 30 days. Hours beside a calendar period are a second limit, unless they restate it.
    """
    calendar, counted = ([time for each in found if (time := getattr(each, key))] for key in ("calendar", "counted"))
    if any(times and max(times) > (1 + slack) * min(times) for times in (calendar, counted)):
        return None
    is_running = any(each.is_running for each in found)
    if calendar and counted and not is_running and abs(counted[0] / calendar[0] - 1) < slack:
        counted = []
    days = NO_DAYS
    for each in found:
        days |= each.days
    if not calendar and not counted:
        return found[0]
    first = {"calendar": next(iter(calendar), None), "counted": next(iter(counted), None)}
    return Period(**first, is_running=is_running, days=days, rule=found[0].rule)


def period_in_throughput(text: str, rate: float, context: Context) -> Period | None:
    """None unless the text has an amount in the rate's unit. A time beside it is whichever comes first."""
    parts = alternatives_in(text)
    amounts = {part: made for part in parts if (made := _amount(part, rate, context))}
    if not amounts:
        return None
    times = [period(part, context) for part in parts if part not in amounts]
    if len(amounts) > 1 or len(times) > 1 or not all(time and time.calendar and not time.days for time in times):
        raise CellError('gives an amount beside another period. Write it like "4 Mt" or "6 months or 4 Mt".')
    (made,) = amounts.values()
    calendar = next((time.calendar for time in times if time), None)
    return Period(calendar=calendar, counted=made / rate, is_running=True, throughput=made)


def _amount(text: str, rate: float, context: Context) -> float | None:
    if not (found := _AMOUNT.fullmatch(text)):
        return None
    unit, word = quantities.unit_in(rate), found[2]
    if not (quantities.is_known_unit(word) or (unit and quantities.is_same_unit(word, unit))):
        return None
    if (count := number(found[1], context.decimal)) is None:
        return None
    made = quantities.amount(f"{count!r} {word}")
    return made if not unit or quantities.is_same_unit(quantities.unit_in(made), unit) else None


def is_meter(cell: Cell) -> bool:
    """Whether a unit counts use, not time."""
    return bool(_METER.search(plain(cell)))
