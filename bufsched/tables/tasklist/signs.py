"""How far a column's cells show a key of a task list by themselves, under a header that is not known."""

import functools
import itertools
import math
import re
import statistics
from datetime import timedelta

import attrs

from bufsched.plant.units import DAY, MINUTE, WEEK
from bufsched.tables.assignment import HINT, SURE, Sign, graded
from bufsched.tables.columns import Column
from bufsched.tables.dates import date_readings, is_date, possible_orders
from bufsched.tables.language import AMBIGUOUS, is_blank, phrase, plain, says
from bufsched.tables.numerals import number_readings
from bufsched.tables.suits import (
    EARLIEST_TIME_OF_DAY,
    SUITS,
    answered,
    clocks,
    counts_hours,
    holds_units,
    is_wording,
    named_days,
)
from bufsched.tables.table import MAX_COLUMNS, Cell, text_of
from bufsched.tables.values import answers
from bufsched.tables.values.intervals import unit_of
from bufsched.tables.values.lengths import Context, duration
from bufsched.tables.values.periods import period

#: Fewer cells than this show nothing for sure.
_FEWEST = 3
_TAG = re.compile(r"(?=.*\d)(?=.*[A-Z])[A-Z\d]{1,8}(?:[-_./][A-Z\d]{1,8})+")
_SERIAL = re.compile(r"[A-Z]{1,4} ?\d+[A-Z]?")
#: Cells that would suit the rest of their rows so well by chance less often than this are sure.
_CHANCE = 0.02
#: Few other dates lie ahead at all, so due dates need less.
_CHANCE_AHEAD = 0.2
#: The minutes that people give when they guess how long a job takes.
_ESTIMATES = frozenset({5, 10, 15, 20, 30, 45, 60, 90, 120, 150, 180, 240, 300, 360, 480, 600, 720, 960, 1440})


def _naming(column: Column, kind: str) -> float:
    """The share of the column's different values that have a word of this kind."""
    return sum(bool(phrase(kind).search(plain(cell))) for cell in column.counts) / len(column.counts)


def _fullness(column: Column) -> float:
    return sum(not is_blank(cell) for cell in column.cells) / max(len(column.cells), 1)


def _is_free_text(column: Column) -> bool:
    """Whether it holds words, and not those of a closed set such as statuses or trades."""
    closed = (_statuses, _trades, _priorities, _stops, _anchors, _periods, _days, _people, _work)
    is_category = column.share(lambda cell: says("kind_of_work", plain(cell))) > 0.5
    return column.share(is_wording) > 0.8 and not is_category and not any(sign(column) for sign in closed)


def _names(column: Column) -> float:
    """Every row has one, and many have a word such as "check" or "change"."""
    if _fullness(column) < 0.9 or not _is_free_text(column):
        return 0.0
    actions = _naming(column, "action")
    is_other = max(_naming(column, "equipment"), _naming(column, "place")) > 0.7
    return graded(sure=actions > 0.35 and len(column.counts) > 2, hint=actions or not is_other) + 0.2 * actions


def are_tags(column: Column) -> bool:
    return column.share(lambda cell: _TAG.fullmatch(text_of(cell))) > 0.8


def names_equipment(column: Column) -> bool:
    return _naming(column, "equipment") > 0 or (are_tags(column) and column.index < 2)


def _machines(column: Column) -> float:
    """They are nouns such as "pump", or tags with several prefixes. Most have several tasks, or stand above blanks."""
    repeats = len(column.counts) <= 0.8 * column.counts.total()
    heads_blanks = 0 < _fullness(column) <= 0.7 and not is_blank(column.cells[0]) and not repeats and column.index < 3
    if len(column.counts) < 2 or not (_fullness(column) > 0.7 or heads_blanks):
        return 0.0
    is_grouped = repeats and len(list(itertools.groupby(column.cells))) < 1.5 * len(column.counts)
    if are_tags(column):
        are_varied = len({re.sub(r"\d", "", text_of(cell)) for cell in column.counts}) > 1
        # Codes of lubricants and documents have two parts too, but seldom lead a table.
        leads = column.index < 2 or column.share(lambda cell: len(re.split("[-_./]", text_of(cell))) > 2) > 0.5
        return graded(sure=are_varied and is_grouped and leads, hint=are_varied, faint=repeats or heads_blanks)
    nouns = _naming(column, "equipment")
    if column.share(lambda cell: _SERIAL.fullmatch(text_of(cell))) > 0.8:
        return graded(sure=nouns >= 0.5, faint=nouns or len(column.counts) < column.counts.total())
    is_short = statistics.median(len(text_of(cell).split()) for cell in column.counts) < 5
    if not (is_short and _is_free_text(column)) or _naming(column, "action") > 0.5:
        return 0.0
    if _naming(column, "place") > 0.5:
        return graded(hint=nouns > 0.5)
    is_likely = is_grouped or nouns or heads_blanks or (column.index < 2 and not repeats)
    return graded(sure=nouns >= (0.25 if is_grouped else 0.5), hint=is_likely, faint=repeats)


def _unit_of_numbers(column: Column) -> float | None:
    """The unit in its header, or the longest in the column on its right."""
    following = column.beside[column.index + 1 :][:1]
    if column.header.unit or not following or not holds_units(following[0]):
        return None if column.header.per else column.header.unit
    return max(unit_of(cell, Context(), is_period=True) or 0.0 for cell in following[0].counts)


def _period_hours(cell: Cell, context: Context) -> float:
    found = period(cell, context)
    return found.hours if found else 0.0


@functools.lru_cache(maxsize=MAX_COLUMNS)
def _periods(column: Column) -> float:
    if numbers := column.numbers:
        if (unit := _unit_of_numbers(column)) == 1.0:
            return graded(sure=statistics.median(numbers) >= 100 and all(number % 50 == 0 for number in numbers))
        is_long = unit is not None and unit >= DAY and unit * numbers[-1] >= 4 * WEEK
        are_round = all(number in (1, 2, 4, 91) or any(number % n == 0 for n in (3, 5, 7)) for number in numbers)
        return graded(sure=is_long or column.header.is_count, hint=are_round and not unit and numbers[-1] > 5)
    if holds_units(column) or _days(column):
        return 0.0
    hours = {cell: column.tried(cell, _period_hours) or 0.0 for cell in column.counts}
    share = column.share(lambda cell: hours[cell] >= DAY or plain(cell) in AMBIGUOUS)
    return graded(sure=share > 0.6 and max(hours.values()) >= WEEK, hint=share > 0.3)


def _work(column: Column) -> float:
    """Times of up to a shift or two, in their own unit or the header's."""
    unit, numbers = _unit_of_numbers(column), column.numbers
    if numbers and unit not in (1.0, MINUTE):
        is_index = len(column.counts) == column.counts.total() > 4 and all(number % 1 == 0 for number in numbers)
        is_short = numbers[0] >= 0 and statistics.median(numbers) <= 240
        may_be_time = is_short and not (unit or column.header.per or is_index)
        return graded(hint=may_be_time and not _are_counts(column), faint=may_be_time)
    column = attrs.evolve(column, context=attrs.evolve(column.context, unit=unit))
    hours = [time for cell in column.counts.elements() if (time := column.tried(cell, duration))]
    if (
        not hours
        or len(hours) < 0.8 * column.counts.total()
        or statistics.median(hours) > 2 * DAY
        or not SUITS["durations"](column)
    ):
        return 0.0
    may_be_time_of_day = clocks(column) and min(hours) >= EARLIEST_TIME_OF_DAY
    return graded(sure=statistics.median(hours) <= 12 and _fullness(column) > 0.5 and not may_be_time_of_day, hint=True)


def _are_counts(column: Column) -> bool:
    numbers = column.numbers
    are_few = set(numbers) <= set(range(1, 13)) and len(column.counts) < min(len(numbers), 7)
    return are_few and numbers[-1] > 1 and not (_unit_of_numbers(column) or column.header.per)


def _shares(work: Column, people: Column) -> list[tuple[int, float]]:
    """If the hours were man-hours: for each row with several people, the minutes that each works, and their number."""
    if work.header.unit != 1.0 or work.header.per or not _are_counts(people) or people.header.fits("priority"):
        return []
    pairs = zip(map(number_readings, work.cells), map(number_readings, people.cells), strict=True)
    rows = [(min(hours.values()), min(size.values())) for hours, size in pairs if hours and size]
    return [(round(60 * hours / size), size) for hours, size in rows if size > 1]


def _are_man_hours(work: Column, people: Column) -> bool:
    """Whether every row's share is a usual estimate, in too many rows for that to be chance."""
    shares = _shares(work, people)
    chances = (sum(minutes / size in _ESTIMATES for minutes in _ESTIMATES) / len(_ESTIMATES) for _, size in shares)
    return all(minutes in _ESTIMATES for minutes, _ in shares) and math.prod(chances) < _CHANCE


@functools.lru_cache(maxsize=MAX_COLUMNS)
def _man_hours(column: Column) -> float:
    """They are shared evenly, and some of them are no usual estimate themselves."""
    if column.header.unit != 1.0 or not column.counts:
        return 0.0
    tries = [shares for other in column.beside if (shares := _shares(column, other))]
    are_even = any(all(minutes % 15 == 0 or minutes % 10 == 0 for minutes, _ in shares) for shares in tries)
    are_odd = not {round(60 * hours) for hours in column.numbers} <= _ESTIMATES
    is_sure = are_odd and any(_are_man_hours(column, other) for other in column.beside)
    return graded(sure=is_sure, hint=are_even, faint=_work(column))


def _durations(column: Column) -> float:
    """Hours that may be man-hours are not sure."""
    is_shared = not column.header.words & {"duration", "time"} and _man_hours(column) >= HINT
    return min(_work(column), HINT) if is_shared else _work(column)


def _people(column: Column) -> float:
    if column.numbers:
        hours = [other for other in column.beside if other.header.unit == 1.0]
        work = [other for other in hours if other.header.fits("man_hours") or _man_hours(other) == SURE]
        return graded(sure=any(_are_man_hours(other, column) for other in work), hint=_are_counts(column))
    return graded(sure=column.parsed(answers.people) > 0.8 and _naming(column, "person") > 0.6)


def _dates(column: Column, direction: int) -> float:
    """Last completions lie up to a period before the start, and due dates up to one after. Others do so by chance."""
    if column.share(is_date) < 0.7:
        return 0.0
    order = next(iter(possible_orders(column.counts)), "dmy")
    filled = (other for other in column.beside if other.counts)
    periods = max(filled, key=lambda other: (other.header.fits("every") and not holds_units(other), _periods(other)))
    units = column.beside[periods.index + 1 :][:1] if periods.numbers and not periods.header.unit else []
    rows = []
    for index, cell in enumerate(column.cells):
        if day := date_readings(cell).get(order):
            every = periods.tried(" ".join(text_of(each.cells[index]) for each in (periods, *units)), _period_hours)
            rows.append((every or 0.0, direction * (day - column.today) / timedelta(hours=1)))
    is_on_its_side = 2 * sum(gap >= 0 for _, gap in rows) >= len(rows)
    rows = sorted(row for row in rows if row[0])
    chance = 1.0
    for every, gaps in itertools.groupby(rows, key=lambda row: row[0]):
        least, most = -0.25 * every if direction > 0 else 0.0, 1.25 * every + DAY
        share = sum(least <= gap <= most for _, gap in rows) / len(rows)
        for _, gap in gaps:
            chance *= share if least <= gap <= most else len(rows)
    rarest = [gap / every for every, gap in rows if every > 0.9 * rows[-1][0]]
    is_spread = max(rarest, default=0.0) > 0.2  # Dates of change are all recent, whatever the period.
    is_near = not rows or statistics.median(gap / every for every, gap in rows) < 3
    is_likely = is_on_its_side and is_near and (is_spread or len(rarest) < 4)
    return graded(sure=is_likely and chance < (_CHANCE if direction < 0 else _CHANCE_AHEAD), hint=is_likely)


def _trades(column: Column) -> float:
    share = column.share(lambda cell: says("trade", plain(cell)))
    return graded(sure=share > 0.6, hint=share > 0.25)


def _priorities(column: Column) -> float:
    words = column.share(lambda cell: len(word := re.sub(r"^p?\d\W*", "", plain(cell))) > 2 and word in answers.RANKS)
    are_ranks = column.share(lambda cell: re.fullmatch("p?[1-5]|[a-d]", plain(cell))) == 1 and not column.header.unit
    if not 1 < len(column.counts) < 7:
        return 0.0
    return graded(sure=words > 0.9, hint=words > 0.5, faint=are_ranks and len(column.counts) < column.counts.total())


def _stops(column: Column) -> float:
    senses = {column.tried(cell, answers.needs_stop) for cell in column.counts}
    is_worded = not column.numbers and not answered(column) and None not in senses
    return graded(sure=is_worded and len(senses) == 2, hint=is_worded or _answers(column))


def _answers(column: Column) -> float:
    is_all_ones = len(column.counts) == 1 and column.numbers
    is_binary = answered(column) == 1 or (answered(column) and len(column.counts) == 2 and not column.numbers)
    return graded(hint=is_binary and not is_all_ones and not column.text.isdigit())


def _statuses(column: Column) -> float:
    known = {answers.status_of(cell) for cell in column.counts if len(plain(cell).split()) < 4}
    is_status = column.share(answers.status_of) > 0.7 and not _anchors(column)
    is_hinted = (is_status or ("retired" in known and len(column.counts) < 6)) and not _priorities(column)
    return graded(sure=is_status and {"active", "retired"} <= known, hint=is_hinted or _answers(column))


def _anchors(column: Column) -> float:
    senses = {column.tried(cell, answers.anchor) for cell in column.counts if not says("calendar", plain(cell))}
    is_status = any(answers.status_of(cell) and " " not in plain(cell) for cell in column.counts)
    is_hinted = senses - {None} and column.parsed(answers.anchor) > 0.3
    return graded(sure=senses == {"calendar", "finish"} and not is_status, hint=is_hinted)


def _days(column: Column) -> float:
    def names_days(cell: Cell) -> object:
        days = column.tried(cell, named_days) if re.search("[a-z]{3}", plain(cell)) and not is_date(cell) else None
        return days and not days.seasons and not phrase("every").search(plain(cell))

    return graded(hint=column.share(names_days) > 0.5)


def _seasons(column: Column) -> float:
    is_worded = column.share(lambda cell: re.search("[a-z]{3}", plain(cell)) and not says("all_year", plain(cell)))
    share = SUITS["seasons"](column) if is_worded else 0.0
    return graded(hint=share > 0.5)  # They may as well be the months in which no work is wanted.


def _allowances(column: Column) -> float:
    has_units = not (column.numbers or answered(column) or clocks(column))
    return graded(hint=has_units and column.parsed(answers.allowance) > 0.6 and _work(column) <= HINT)


def _readings(column: Column) -> float:
    return graded(hint=max(column.numbers, default=0) >= 100 and counts_hours(column))


def _usages(column: Column) -> float:
    return graded(hint=column.share(lambda cell: "/" in text_of(cell) and column.tried(cell, answers.usage)) > 0.5)


@functools.lru_cache(maxsize=MAX_COLUMNS)
def _numbers_the_rows(column: Column) -> bool:
    """Whether it is the first column, and counts up by one. It may start again under each heading."""
    if column.index > 0:
        return False
    numbers = [min(number_readings(cell).values(), default=0) for cell in column.cells]
    steps = [later - earlier if later > 1 else 1 for earlier, later in itertools.pairwise(numbers) if earlier and later]
    return len(steps) > 1 and set(steps) == {1} and len(set(numbers)) > 2 and numbers[1] != 1


def _tempered(sign: Sign, column: Column) -> float:
    """Rows' numbers show nothing, and a few cells nothing for sure."""
    if not column.counts or _numbers_the_rows(column):
        return 0.0
    return sign(column) if column.counts.total() >= _FEWEST else min(sign(column), HINT)


_SIGNS: dict[str, Sign] = {
    "name": _names,
    "machine": _machines,
    "every": _periods,
    "duration": _durations,
    "man_hours": _man_hours,
    "crew": _people,
    "last_done": functools.partial(_dates, direction=-1),
    "next_due": functools.partial(_dates, direction=1),
    "trade": _trades,
    "priority": _priorities,
    "needs_stop": _stops,
    "active": _statuses,
    **dict.fromkeys(("no_stop", "statutory", "inactive"), _answers),
    "anchor": _anchors,
    "on": _days,
    "during": _seasons,
    "tolerance": _allowances,
    "max_late": _allowances,
    "usage": _usages,
    **dict.fromkeys(("meter", "last_meter", "next_meter", "run_since"), _readings),
}
SIGNS: dict[str, Sign] = {key: functools.partial(_tempered, sign) for key, sign in _SIGNS.items()}
