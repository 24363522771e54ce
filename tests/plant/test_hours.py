from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, strategies as st

from bufsched import Crew, Machine, Plan, Scenario, Shift, Stop, Task
from bufsched.plant.carried import Carried
from bufsched.plant.weekly import optional_hours
from bufsched.timing.hours import most_on_shift, spans
from bufsched.timing.step import grid_of, step_of

MONDAY = date(2027, 1, 4)
NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def worked(hours, until=168, since=0.0, start=MONDAY, **keys):
    scenario = Scenario(start=start, horizon=168, machines=[Machine("M", hours=hours)], **keys)
    return spans(scenario, scenario.machines[0].hours, until, since=since).tolist()


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (None, [[0, 168]]),
        ("24/7", [[0, 168]]),
        ("Mon-Tue 07:00-15:00", [[7, 15], [31, 39]]),
        ("monday to tuesday 7:00 – 15:30", [[7, 15.5], [31, 39.5]]),
        ("Mon, Wed 7am-3pm", [[7, 15], [55, 63]]),
        ("Mon 07:00-12:00, 13:00-17:00; Sat 8-12", [[7, 12], [13, 17], [128, 132]]),
        (["Mon 06:00-14:00", "Mon 14:00-22:00"], [[6, 22]]),
        ("Sun 22:00-06:00", [[0, 6], [166, 168]]),
        ("Tue 06:00-06:00", [[30, 54]]),
        ("Sat-Mon", [[0, 24], [120, 168]]),
        ("Mon-Fri 00:00-24:00", [[0, 120]]),
        ("weekends 0800-1200", [[128, 132], [152, 156]]),
    ],
)
def test_patterns(hours, expected):
    assert worked(hours) == expected


@pytest.mark.parametrize(
    ("hours", "cause"),
    [
        ("Mon-Fry 07:00-15:00", "Did you mean 'Fri'"),
        ("Mon-Fri 07:00", "a start and an end"),
        ("Mon 07:00-15:00, Sat", "a start and an end"),
        ("Mon 07:00-25:00", "25:00 is not a time"),
        ("Mon 07:61-15:00", "07:61 is not a time"),
        ("Mon 24:00-06:00", "cannot start at 24:00"),
        ("Mon-Fri 9-5", "afternoon or the next morning"),
        ([], "not a weekly pattern"),
        (8, "not a weekly pattern"),
    ],
)
def test_unreadable_hours(refusal, hours, cause):
    assert cause in refusal(Machine, "M", hours=hours)


def test_a_stint_belongs_to_the_day_on_which_it_starts():
    assert worked("Mon-Wed 22:00-06:00", holidays=[date(2027, 1, 5)]) == [[22, 30], [70, 78]]
    assert worked(None, holidays=[date(2027, 1, 5)]) == [[0, 168]]


def test_a_run_of_holidays_ends_before_its_to():
    shutdown = {"from": date(2027, 1, 1), "to": date(2027, 1, 8)}
    assert worked("Mon-Fri 07:00-15:00", holidays=[shutdown]) == [[103, 111]]


@pytest.mark.parametrize(("holidays", "days"), [("CL", 5), ("de", 5), ("DE-BY", 4), (["de-by", "2027-01-04"], 3)])
def test_a_country_may_have_a_subdivision(holidays, days):
    assert len(worked("Mon-Fri 07:00-15:00", holidays=holidays)) == days  # Epiphany is on the Wednesday.


def test_a_country_has_holidays_in_every_year_asked_for():
    fridays = worked("Fri 07:00-15:00", until=24 * 10, since=-24 * 7, holidays="CL")
    assert fridays == [[103, 111]]  # New Year's Day is the Friday before time zero.


@pytest.mark.parametrize(
    ("holidays", "cause"),
    [
        ("Atlantis", "not a country code"),
        ("DE-XX", "no subdivision 'XX'"),
        ([{"from": MONDAY, "to": MONDAY}], "`to` is exclusive"),
        ([{"from": MONDAY}], "is not a holiday"),
        ([datetime(2027, 1, 4, 12)], "whole day"),
    ],
)
def test_unreadable_holidays(refusal, holidays, cause):
    assert cause in refusal(worked, None, holidays=holidays)


@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 23), st.integers(0, 23)), min_size=1, max_size=4),
    st.sets(st.integers(-3, 20), max_size=5),
    st.integers(0, 167),
)
def test_spans_agree_with_walking_the_hours(stints, off, late):
    hours = [f"{NAMES[day]} {start:02}:00-{end:02}:00" for day, start, end in stints]

    def walked(holidays):
        return {
            24 * day + start + hour
            for weekday, start, end in stints
            for day in range(weekday - 7, 28, 7)
            for hour in range((end - start - 1) % 24 + 1)
            if day not in holidays
        }

    start = datetime(2027, 1, 4) + timedelta(hours=late)
    found = worked(hours, until=336, start=start, holidays=[MONDAY + timedelta(day) for day in off])
    on = [hour + late for begins, ends in found for hour in range(int(begins), int(ends))]
    assert on == sorted(walked(off) & set(range(late, late + 336)))
    assert optional_hours(hours).per_week == len(walked(()) & set(range(168)))


def test_shifts_that_overlap_add_up():
    night, morning = Shift("Sun 22:00-06:00", 2), Shift("Mon 05:00-13:00", 3)
    assert most_on_shift(Crew("M", [night, morning])) == 5
    assert most_on_shift(Crew("M", [night, Shift("Mon 06:00-14:00", 3)])) == 3
    assert most_on_shift(Crew("M", [night, Shift(size=1)])) == 3


@pytest.mark.parametrize(
    ("hours", "duration", "kept", "step"),
    [
        ("Mon 07:00-15:00", "90 min", 0, 1),
        ("Mon 07:30-15:00", "2 h", 0, 0.5),
        ("Mon 07:00-15:00", "30 min", 0, 0.5),
        ("Mon 07:45-15:00", "2 h", 0, 0.25),
        ("Mon 07:00-15:00", "5 min", 0, 0.25),
        ("Mon 07:00-15:00", "2 h", 7 + 1 / 3, 1 / 6),
        ("Mon 07:00-15:00", "2 h", 7.0001, 1),
    ],
)
def test_the_step_with_crews(hours, duration, kept, step):
    scenario = Scenario(
        start=MONDAY,
        horizon="4 weeks",
        crews=[Crew("All", hours=hours)],
        machines=[Machine("M", [Task("t", "1 week", duration)])],
        carried=Carried(kept=Plan([Stop("M", kept, "t")])),
    )
    assert grid_of(scenario, step_of(scenario)) == pytest.approx(step)
    assert step_of(scenario) >= 0.25
