import math
from datetime import date, datetime, timedelta

import pytest
from dateutil import rrule
from dateutil.relativedelta import relativedelta
from hypothesis import given, strategies as st

from bufsched import Machine, Scenario, Task
from bufsched.plant.carried import Carried
from bufsched.plant.daynames import WEEKDAYS
from bufsched.plant.schedule_text import describe
from bufsched.plant.units import MONTH
from bufsched.timing.recurrence import cycle_of

MONDAY = datetime(2027, 1, 4)
ORDINALS = {1: "first", 2: "second", 3: "third", 4: "fourth", -1: "last"}
STARTS = st.dates(date(2026, 12, 1), date(2028, 3, 31)) | st.dates(date(2099, 10, 1), date(2100, 3, 1))


def cycle(every=None, *, start=MONDAY, horizon="1 year", machine=None, carried=None, **keys):
    task = Task("t", every, 1, **keys)
    own = Machine("M", [task], **machine or {})
    return cycle_of(Scenario(start=start, horizon=horizon, machines=[own], carried=carried or Carried()), own, task)


def days(hours, start=MONDAY):
    return [(start + timedelta(hours=float(each))).date() for each in hours]


def dates(every=None, count=3, **keys):
    return " ".join(map(str, days(cycle(every, **keys).dates[:count])))


@pytest.mark.parametrize(
    ("on", "expected"),
    [
        ("day 15", "2027-01-15 2027-02-15 2027-03-15"),
        ("day 4", "2027-01-04 2027-02-04 2027-03-04"),
        ("day 30", "2027-01-30 2027-02-28 2027-03-30"),
        ("last day", "2027-01-31 2027-02-28 2027-03-31"),
        ("the 1st and 15th of each month", "2027-01-15 2027-02-01 2027-02-15"),
        ("day 30, 31", "2027-01-30 2027-01-31 2027-02-28"),
        ("first Thursday", "2027-01-07 2027-02-04 2027-03-04"),
        ("last Friday", "2027-01-29 2027-02-26 2027-03-26"),
        ("first and third Monday", "2027-01-04 2027-01-18 2027-02-01"),
        ("last weekday", "2027-01-29 2027-02-26 2027-03-31"),
        ("Tue, Sat", "2027-01-05 2027-01-09 2027-01-12"),
        (["Tuesday", "Saturday"], "2027-01-05 2027-01-09 2027-01-12"),
        ("Thu-Fri", "2027-01-07 2027-01-08 2027-01-14"),
        ("daily", "2027-01-04 2027-01-05 2027-01-06"),
        ("15 March", "2027-03-15 2028-03-15"),
        ("Feb 29", "2027-02-28 2028-02-29"),
        ("first Monday of March, September", "2027-03-01 2027-09-06 2028-03-06"),
        ("RRULE:FREQ=MONTHLY;INTERVAL=2;BYDAY=2TU", "2027-01-12 2027-03-09 2027-05-11"),
        ("FREQ=MONTHLY;BYMONTHDAY=31", "2027-01-31 2027-03-31 2027-05-31"),
        ("FREQ=WEEKLY;BYDAY=WE;COUNT=2", "2027-01-06 2027-01-13"),
        ("FREQ=WEEKLY;BYDAY=WE;UNTIL=20270113T000000Z", "2027-01-06 2027-01-13"),
        ("DTSTART:20261230\nRRULE:FREQ=WEEKLY;INTERVAL=2;COUNT=3", "2027-01-13 2027-01-27"),
    ],
)
def test_named_days(on, expected):
    assert dates(on=on) == expected


@pytest.mark.parametrize(
    ("every", "on", "known", "expected"),
    [
        ("3 months", "day 2", {}, "2027-02-02 2027-05-02"),
        ("13 weeks", "day 15", {"first_due": "2027-03-15"}, "2027-03-15 2027-06-15"),
        ("3 months", "day 15", {"last_done": "2026-11-15"}, "2027-02-15 2027-05-15"),
        ("3 months", "day 15", {"last_done": "2026-11-24"}, "2027-02-15 2027-05-15"),
        ("3 months", "day 1", {"last_done": "2026-11-27"}, "2027-03-01 2027-06-01"),
        ("1 month", "day 15", {"last_done": "2026-12-14T10:00"}, "2027-01-15 2027-02-15"),
        ("1 month", "day 15", {"last_done": "2026-12-02"}, "2026-12-15 2027-01-15"),
        ("2 weeks", "Tue, Sat", {"last_done": "2026-12-29T10:00"}, "2027-01-02 2027-01-12"),
        ("1 day", "Mon-Fri", {"last_done": "2027-01-01"}, "2027-01-04 2027-01-05"),
        ("1 year", "first Thursday", {"last_done": "2026-06-04"}, "2027-06-03 2028-06-01"),
        (None, "FREQ=MONTHLY", {"last_done": "2026-12-20"}, "2027-01-20 2027-02-20"),
        (None, "FREQ=YEARLY;BYMONTH=6", {"last_done": "2026-06-20"}, "2027-06-20 2028-06-20"),
        (None, "FREQ=MONTHLY;BYMONTH=1,7", {"last_done": "2026-07-20"}, "2027-01-20 2027-07-20"),
    ],
)
def test_the_interval_counts_from_what_is_known(every, on, known, expected):
    assert dates(every, 2, on=on, **known) == expected


@given(STARTS, st.integers(1, 31), st.integers(1, 12))
def test_a_day_of_the_month_agrees_with_dateutil(start, day, interval):
    zero = datetime(start.year, start.month, start.day)
    found = days(cycle(interval * MONTH, on=f"day {day}", start=zero, horizon="3 years").dates, zero)
    skip = start + relativedelta(day=day) < start
    assert found == [start + relativedelta(months=skip + interval * k, day=day) for k in range(len(found))]
    assert (found[-1] - start).days > 3 * 365


@given(STARTS, st.integers(0, 6), st.sampled_from(list(ORDINALS)), st.integers(1, 6), st.integers(0, 3))
def test_a_weekday_of_the_month_agrees_with_dateutil(start, weekday, ordinal, interval, late):
    zero, named = datetime(start.year, start.month, start.day), rrule.weekday(weekday, ordinal)
    done = rrule.rrule(rrule.MONTHLY, zero - timedelta(40), byweekday=named)[0]
    on = f"{ORDINALS[ordinal]} {WEEKDAYS[weekday]}"
    found = days(cycle(interval * MONTH, on=on, start=zero, last_done=done + timedelta(late)).dates, zero)
    expected = rrule.rrule(rrule.MONTHLY, done, interval, byweekday=named)[1 : len(found) + 1]
    assert found == [each.date() for each in expected]


def test_a_named_day_is_due_all_day_and_a_weekday_inherits_no_tolerance():
    monthly, weekly = cycle(on="day 15"), cycle(on="Tue, Sat")
    assert (monthly.early, monthly.span, monthly.late) == pytest.approx((0.05 * MONTH, 24, 0.05 * MONTH), abs=1e-3)
    assert (weekly.early, weekly.late) == (0, 0)
    assert cycle(on="Tue", tolerance="1 day").late == 24


def test_until_holds_its_whole_day():
    assert dates(on="Tue", until=date(2027, 1, 12)) == "2027-01-05 2027-01-12"
    assert dates(on="Tue", until=date(2026, 1, 1)) == ""
    floating = cycle("1 week", until="2027-01-18")
    assert (floating.after(168 + 23), floating.after(168 + 24)) == (359, math.inf)
    assert cycle("1 week", until="2027-01-18T00:00").after(169) == math.inf
    assert cycle("1 week", until=date(9999, 12, 31), anchor="calendar").first_due == 168


def test_a_season_may_wrap_the_year():
    weekly = cycle("1 week", during="Oct-Jan")
    assert days([weekly.first_due, weekly.after(24 * 20.9), weekly.after(24 * 21)]) == [
        date(2027, 1, 11),
        date(2027, 1, 31),
        date(2027, 10, 1),
    ]
    assert days([cycle("1 week", during="15 May-15 Sep, Dec").first_due]) == [date(2027, 5, 15)]
    assert cycle("1 week", during="Jun", until="2027-05-31").first_due == math.inf


def test_dates_outside_a_season_become_one_at_its_start():
    assert dates("2 weeks", anchor="calendar", during="Oct-Jan") == "2027-01-18 2027-10-01 2027-10-15"
    assert dates(on="day 15", during="Oct-Jan") == "2027-01-15 2027-10-01 2027-10-15"
    assert dates(first_due="2027-03-03", during="Jun") == "2027-06-01"


@given(st.floats(5, 9000), st.floats(-9000, 0), st.integers(1, 12), st.integers(1, 12))
def test_fixed_periods_agree_with_walking_the_season(every, last_done, first, last):
    during = f"{date(2000, first, 1):%b}-{date(2000, last, 1):%b}"
    fixed, floating = (cycle(every, last_done=last_done, during=during, anchor=a) for a in ("calendar", "finish"))
    walked = [floating.first_due]
    while len(walked) < len(fixed.dates):
        walked.append(floating.after(walked[-1]))
    assert fixed.dates == pytest.approx(walked)
    assert fixed.dates[-1] - fixed.early > 8766
    assert all((day.month - first) % 12 <= (last - first) % 12 for day in days(fixed.dates + 1e-5))


def test_a_one_off_has_only_its_own_window():
    once = cycle(first_due="2027-02-17", max_late="3 days")
    assert (days(once.dates), once.every, once.early, once.late) == ([date(2027, 2, 17)], math.inf, 0, 72)


@pytest.mark.parametrize(
    ("every", "machine", "keys", "period", "first"),
    [
        ("500 running hours", {}, {}, 500, 500),
        ("500 running hours", {"usage": "84 h/week"}, {"last_done": -100}, 1000, 900),
        ("500 running hours", {"hours": "daily 06:00-12:00"}, {"run_since": "320 h"}, 2000, 720),
        ("500 running hours", {"usage": "12 h/day"}, {"run_since": "520 h"}, 1000, -40),
        (["4 weeks", "500 running hours"], {"usage": "50%"}, {"run_since": "400 h"}, 672, 200),
        (["4 weeks", "500 running hours"], {"usage": "50%"}, {"run_since": 0, "last_done": -600}, 672, 72),
        (["4 weeks", "1 month"], {}, {}, 672, 672),
    ],
)
def test_running_hours_become_time(every, machine, keys, period, first):
    found = cycle(every, machine=machine, **keys)
    assert (found.every, found.first_due) == pytest.approx((period, first))


def test_dates_that_are_served_are_left_out():
    carried = Carried(served={("M", "t"): 24.0})
    assert dates(on="Tue", count=1, carried=carried) == "2027-01-12"
    assert cycle(first_due=24, carried=carried).first_due == math.inf


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "every: it is missing"),
        ({"on": "day 32"}, "no month has a day 32"),
        ({"on": "30 February"}, "February has no day 30"),
        ({"on": "fifth Monday"}, 'Use "last"'),
        ({"on": "first Thusday"}, "Did you mean 'Thu'"),
        ({"on": "March"}, "goes under `during`"),
        ({"on": "FREQ=SECONDLY"}, "millions"),
        ({"on": "FREQ=DAILY;BYHOUR=1,2"}, "millions"),
        ({"on": "FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30"}, "no date that exists"),
        ({"on": "FREQ=MONTHLY;BYDAY=9MO"}, "no date that exists"),
        ({"on": "FREQ=DAILY;INTERVAL=0"}, "cannot read INTERVAL=0"),
        ({"on": "FREQ=DAILY;INTERVAL=999999"}, "over 200 years"),
        ({"on": "FREQ=DAILY;BYDAYS=MO"}, "Did you mean 'BYDAY'"),
        ({"on": "FREQ=WEEKLY;INTERVAL=2", "every": "3 weeks"}, 'Use every = "2 weeks"'),
        ({"on": "Tue", "every": "1 month"}, 'Use every = "4 weeks"'),
        ({"on": "day 15", "every": "6 weeks"}, "does not fit"),
        ({"on": "Tue", "every": "500 running hours"}, "cannot follow running hours"),
        ({"on": "Tue", "start": None}, "on: it needs `start`"),
        ({"every": "1 s", "anchor": "calendar"}, "past the limit"),
        ({"every": "1 week", "during": "Oct-Jnu"}, "'jnu' is not a month"),
        ({"every": "1 week", "run_since": "3 h"}, "needs a period in running hours"),
        ({"every": "1 week", "first_due": 1, "last_done": -1}, "in place of `last_done`"),
        ({"every": []}, "the list is empty"),
        ({"first_due": 5, "max_late": "10%"}, "no period to take a share of"),
        ({"every": "1 week", "machine": {"usage": "200 h/week"}}, "more than round the clock"),
    ],
)
def test_a_schedule_that_cannot_be_understood(refusal, keys, cause):
    assert cause in refusal(cycle, **keys)


def services(**includes):
    return Machine("M", [Task(name, 100, 1, includes=inner) for name, inner in includes.items()])


def test_includes_chain():
    machine = services(yearly="quarterly", quarterly=["monthly"], monthly=[])
    assert {name: tuple(task.name for task in tasks) for name, tasks in machine.includers.items()} == {
        "yearly": (),
        "quarterly": ("yearly",),
        "monthly": ("yearly", "quarterly"),
    }


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (services(a="b", b="c", c="a"), "a loop, a → b → c → a"),
        (services(a="a"), "a loop, a → a"),
        (services(yearly="montly", monthly=[]), "no task 'montly'. Did you mean 'monthly'?"),
        (Machine("M", [Task("a", 9, 1, needs_stop=False, includes="b"), Task("b", 9, 1)]), "'b' needs a stop"),
    ],
)
def test_wrong_includes(refusal, machine, cause):
    assert cause in refusal(Scenario, horizon=100, machines=[machine])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"every": "1 week", "anchor": "calendar"}, "every week, fixed to the calendar"),
        ({"every": "3 months", "on": "first Thursday"}, "every 3 months on the first Thursday"),
        ({"every": "1 day", "on": "Mon-Fri"}, "every week on Mon-Fri"),
        ({"every": ["6 months", "500 running hours"]}, "every 500 running hours or 6 months, whichever comes first"),
        ({"first_due": "2027-02-17"}, "once, on 2027-02-17"),
        ({"every": "8 h", "during": "Oct-Jan", "until": "2027-09-30"}, "every 8 h, during Oct-Jan, until 2027-09-30"),
        ({"on": "FREQ=MONTHLY;INTERVAL=2;BYDAY=-1FR"}, "every 2 months on the last Friday"),
        ({"on": "FREQ=WEEKLY;BYDAY=TU,SA;COUNT=4"}, "every week on Tuesday and Saturday, 4 times"),
        ({"on": "FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=15"}, "every year on day 15 in March"),
        ({"on": "FREQ=YEARLY;BYWEEKNO=20"}, "every year on BYWEEKNO=20"),
        ({"on": "daily"}, "every day"),
    ],
)
def test_a_schedule_in_words(keys, words):
    assert describe(Task("t", duration=1, **keys)) == words
