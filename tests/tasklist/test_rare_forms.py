"""Forms that few lists have: each is read as its author meant, told about, or refused. The lists are made up."""

from datetime import datetime, timedelta

import pytest

from bufsched import read_tasks
from tests.tasklist.conftest import START

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MONTHS = [f"2027-{month:02}-01" for month in range(1, 13)]


def row(**cells):
    """A monthly task of an hour, with these cells. An underscore in a header is a space, and None drops the column."""
    cells = {"Task": "Oil", "Frequency": "Monthly", "Hours": "1"} | cells
    cells = {header.replace("_", " "): cell for header, cell in cells.items() if cell is not None}
    return f"{';'.join(cells)}\n{';'.join(cells.values())}"


def grid(headers, marked, period=""):
    marks = ("x" if index in marked else "" for index in range(len(headers)))
    return f"Task;Frequency;Hours;{';'.join(map(str, headers))}\nOil;{period};1;{';'.join(marks)}"


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        (row(Frequency="Tue-Thu"), "01-05 01-06 01-07"),
        (row(Frequency="Weekdays", Last_done="2027-01-01"), "01-04 01-05 01-06"),
        (row(Frequency="Daily", Last_done="2027-01-03"), "01-04 01-05 01-06"),
        (row(Frequency="Yearly", On_days="10 March, 20 September"), "03-10 09-20 2028-03-10"),
        (row(Frequency="Quarterly", On_days="15 February"), "02-15 05-15 08-15"),
        (row(Frequency="Quincenal", Weekday="Martes", Last_done="2026-12-29"), "01-12 01-26 02-09"),
        (row(Frequency="Yearly", Month="March, May"), "03-01 05-01 2028-03-01"),
        (row(Weekday="Tuesday", Last_done="2026-12-08"), "01-12 02-09 03-09"),
        (row(Day="15"), "01-15 02-15 03-15"),
        (row(Frequency="Yearly", Schedule_type="Fixed", Last_done="2026-03-10"), "03-10 2028-03-10 2029-03-10"),
        (row(Schedule_type="Fixed", Last_done="2026-12-31"), "01-31 02-28 03-31"),
        (
            row(Frequency="3 months", Schedule_type="Fixed", Start_date="2026-02-10", Last_done="2026-11-20"),
            "02-10 05-10 08-10",
        ),
        (
            row(Frequency="10 days", Schedule_type="Fixed", Start_date="2026-12-01", Last_done="2027-01-01"),
            "01-10 01-20 01-30",
        ),
        (row(Frequency="Weekly", Last_done="3 days ago"), "01-08 01-15 01-22"),
        (row(Frequency="Weekly", Last_done="2027-01-02", Next_due="2026-12-30"), "01-09 01-16 01-23"),
        (row(Frequency="52 weeks", Due_week="10"), "03-08 2028-03-06 2029-03-05"),
        (row(Frequency="", Frequency_unit="Weekly"), "01-11 01-18 01-25"),
        (row(Frequency="Weekly on Friday or 500 cycles"), "01-08 01-15 01-22"),
        (row(Frequency="Semanal (o 5.000 km)"), "01-11 01-18 01-25"),
        (row(Frequency="1 weekly"), "01-11 01-18 01-25"),
        (row(Frequency="1 week or 2 weeks, whichever comes first"), "01-11 01-18 01-25"),
        (row(Frequency="Weekly", Season="All year"), "01-11 01-18 01-25"),
        (grid(MONTHS, {2, 8}), "03-01 09-01 2028-03-01"),
        (grid(range(1, 13), {2, 8}), "03-01 09-01 2028-03-01"),
        (grid([1, 2, 3, 4] * 12, {5, 29}), "02-08 08-08 2028-02-08"),
        (grid(["W1", "W2", "W3", "W4"] * 12, {5, 29}), "02-08 08-08 2028-02-08"),
        (grid([1, 2, 3, 4] * 12, set(range(48))), "01-04 01-11 01-18"),
        (grid(["Jan", "Feb", "Mar", "Apr"], {2}), "03-01"),
        (grid(["Nov 2026", "Dec 2026", "Jan", "Feb"], {3}), "02-01"),
    ],
)
def test_due_dates(due, text, dates):
    assert due(text) == [dates]


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        (row(Hours="1 hora y 30 minutos"), "duration", 1.5),
        (row(Shutdown="No - can be done live"), "needs_stop", False),
        (row(Machine_status="Running"), "needs_stop", False),
        (row(Trade="none"), "trade", "none"),
        (row(Tolerance="Yes"), "tolerance", None),
        (row(Frequency='"FREQ=HOURLY;INTERVAL=36"'), "every", 36),
        (row(Frequency="Weekly (168 h)"), "every", 168),
        (row(Frequency="Biannual (every 2 years)"), "every", 2 * 8766),
    ],
)
def test_values(read, text, key, value):
    (listed,) = read(text).tasks
    assert getattr(listed.task, key) == value


def test_a_machine_that_never_rests(read):
    assert read(row(Frequency="500 h", Usage="24/7")).tasks[0].usage == 1


def test_a_workbooks_own_times(read):
    rows = [
        ["Task", "Frequency", "Duration", "Last done"],
        ["Oil", timedelta(2), timedelta(minutes=45), datetime(2027, 1, 3)],
    ]
    (listed,) = read({"S": rows}).tasks
    assert (listed.task.every, listed.task.duration, listed.last_done) == (48, 0.75, datetime(2027, 1, 3))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (row(Frequency="Daily", Hours="30"), "no less than its period"),
        (row(Hours=None, Time="14:30"), "may be a time of day"),
        (row(Last_done="03.04.2026"), "read with the day first"),
        (row(Last_done="2026-12-20", Next_due="2027-02-10"), "That disagrees with its period"),
        (row(Frequency="Weekly", Weekday="Friday", Next_due="2027-01-06"), "not one of the days that it names"),
        (row(Weekday="Tuesday"), "a weekday but not which of the month"),
        (row(Frequency="500 running hours", Weekday="Friday"), "the days that it names were not used"),
        (row(Frequency="500 h", Current_hours="900"), "it takes the meter today, and at the last or next service"),
        (row(Frequency="500 h", Current_hours="9000", Hours_at_last_service="100"), "over three periods ago"),
        (row(Priority="soon"), "is not a priority"),
        (row(Cost="ask"), "is not a cost"),
        (row(Frequency=None, Weekly="", Monthly="2 off"), "was taken as a tick"),
        (row(P1="x", P2="x", P3="x"), "They hold marks"),
        (grid(MONTHS, {0, 1, 7}, "Yearly"), "its marks are not its period apart"),
        (grid(MONTHS, {0, 1, 6}, "Quarterly"), "its marks are not its period apart"),
        (grid(MONTHS, set(range(6)), "Monthly"), "its marks are not its period apart"),
        (row(Due_date="2026-11-02") + "\nOil;Monthly;1;2026-12-02", "no column says that they were done"),
        (row(Status="Done", Due_date="2026-12-20"), "its due date was taken for that"),
        (row(Shutdown="yes") + "\nFan;Weekly;1;", "it is blank, so the task is taken to need a stop"),
        (row(Machine="Pump 1, Pump 2"), "names several machines"),
        (row(Includes="Fan") + "\nFan;As required;1;", "'Fan' was skipped, so Includes does not name it"),
        (row(Due_date="2027-01-20") + "\nFan;;;2027-02-01", "a one-off job with no duration"),
    ],
)
def test_warnings(told, text, warning):
    assert warning in told(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (row(Last_done="2926-12-20"), "a year that is out of range"),
        (row(Last_done="2026-12-20 27:00"), "is not a whole date"),
        (row(Tolerance="40 days"), "100% of the period or more"),
        (row(Frequency="300 years"), "over 200 years"),
        (row(Frequency="Twice"), "is not a period"),
        (row(Frequency="Daily except March"), "is not a period"),
        (row(Frequency="Biannual (3 months)"), "may mean every 2 years or every 6 months"),
        (row(Frequency="Monthly on day 32"), "a day that no month has"),
        (row(Frequency="6th Monday of the month"), "a weekday that no month has"),
        (row(Season="Monday"), "is not a season"),
        (row(Start_month="March", End_month=""), "its season has only one end"),
        (row(Hours=None, Duration="2", Duration_unit="blinks"), "has the unknown unit"),
        (row(Hours=None, Duration_h="2", Duration_min="90"), "disagree about the duration"),
        (row(Frequency="3", Frequency_unit="days", Interval_unit="weeks"), "has two units beside it"),
        (row(Last_service="2026-12-20", Last_inspection="2026-12-01"), "differs from column 'Last service'"),
        (row(Frequency="500 h", Usage="9 furlongs"), "does not say how much the machine runs"),
        (row(Frequency="500 h", Hours_since_last_service="-5"), "is not a number of running hours"),
        (row(Frequency="500 h", Current_hours="900", Hours_at_last_service="950"), "is above the meter today"),
        (row(Usage="80 h/week") + "\nFan;Weekly;1;40 h/week", "differs from its machine's earlier rows"),
        (row(Shutdown="no", Includes="Fan") + "\nFan;Weekly;1;yes;", "which needs a stop, and needs none itself"),
    ],
)
def test_refusals(save, refusal, text, message):
    assert message in refusal(read_tasks, save(text), start=START)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workday": "30 h"}, "workday: it is longer than a day"),
        ({"default_crew": 0}, "default_crew: it is zero"),
        ({"blank_machine": "left"}, "Use one of: 'above', 'none'"),
        ({"periods": ["Weekly"]}, "periods: give a table of text values"),
        ({"columns": {"name": 3}}, "columns: give a table of text values"),
        ({"columns": {"evry": "Frequency"}}, "evry: unknown key"),
        ({"machine": "Oven"}, "it lists no machine 'Oven'"),
    ],
)
def test_bad_options(save, refusal, options, message):
    assert message in refusal(read_tasks, save(row(Machine="Pump")), **options)


@pytest.mark.parametrize(
    ("text", "machines"),
    [
        (row(Machines="press, oven"), ["press", "oven"]),
        (row(Machine="press | oven"), ["press", "oven"]),
        (
            "Site;Machine;Task;Frequency;Hours\nHull;Saw;Oil;1W;1\n;Fan;Oil;1W;1\nEly;Saw;Oil;1W;1\n;Fan;Oil;1W;1",
            ["Saw (Hull)", "Fan (Hull)", "Saw (Ely)", "Fan (Ely)"],
        ),
    ],
)
def test_machines(read, text, machines):
    assert [listed.machine for listed in read(text).tasks] == machines


@pytest.mark.parametrize(("status", "count"), [("REL CNF TECO", 1), ("CRTD", 2)])
def test_a_closed_order_with_no_period_is_not_planned(read, status, count):
    assert len(read(row(Status="REL", Due_date="2027-01-20") + f"\nFan;;1;{status};2026-12-20").tasks) == count


@pytest.mark.parametrize("mark", ["ditto", "^"])
def test_a_ditto_under_the_machines_code_is_the_machine_above(read, mark):
    text = f"Machine;Asset ID;Task;Frequency;Hours\nPump;P-1;Oil;Weekly;1\n;{mark};Wash;Weekly;1"
    assert [each.machine for each in read(text).tasks] == ["Pump", "Pump"]
