"""Periods in what a machine makes, such as "4 Mt". They can be read only where a scenario gives the machine's rate."""

import re

from bufsched.plant import quantities
from bufsched.tables.language import either
from bufsched.tables.tasklist.lengths import Context, number
from bufsched.tables.tasklist.periods import Period, alternatives_in, period
from bufsched.tables.tasklist.questions import CellError

_AMOUNT = re.compile(rf"(?:(?i:{either('every')}) )?(\d[\d., ]*?) ?([^\W\d]+3?)")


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
