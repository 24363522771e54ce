import io
from datetime import datetime

import attrs
import openpyxl
import pytest
from icalendar import Calendar
from openpyxl.utils.escape import unescape

from bufsched.checker.check import check
from bufsched.files.plan import plan_csv
from bufsched.files.plan_ics import plan_ics
from bufsched.files.plan_xlsx import plan_xlsx
from bufsched.plant.plan import Plan, Stop
from tests.report.examples import HOSTILE, hostile, line, pump, workshop


def book_of(result):
    return openpyxl.load_workbook(io.BytesIO(plan_xlsx(result)))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def events(result):
    return Calendar.from_ical(plan_ics(result, result.start)).walk("VEVENT")


def ids(result):
    return [str(event["uid"]) for event in events(result)]


def test_the_workbook_has_real_dates_and_the_columns_of_the_plan_file():
    result = pump()[1]
    book = book_of(result)
    assert book.sheetnames == ["stops", "executions", "rates", "summary"]
    assert list(book["stops"].values)[1:] == [
        ("Pump", 1, datetime(2027, 1, 8), datetime(2027, 1, 8, 8), 96, 104, 8, "Oil, Seal"),
        ("Pump", 2, datetime(2027, 1, 12, 12), datetime(2027, 1, 12, 20), 204, 212, 8, "Oil, Seal"),
    ]
    assert ",".join(next(book["executions"].values)) == plan_csv(result).split("\n")[0] + ",done"
    first = records(book["executions"])[0]
    assert (first["task"], first["start_hours"], first["due"]) == ("Oil", 96, datetime(2027, 1, 8, 4))


@pytest.mark.parametrize("rules", ["exact", "thesis"])
def test_the_rates_add_up_to_the_totals(rules):
    result = line(rules=rules)[1]
    book = book_of(result)
    rows = records(book["rates"])
    for column, total in (("A", result.totals.production), ("B", result.totals.delivered)):
        made = sum(row[f"{column} (units per hour)"] * (row["to_hours"] - row["from_hours"]) for row in rows)
        assert made == pytest.approx(total)
    assert next(row["level after A (units at the end)"] for row in rows if row["to_hours"] == 100) == 4
    assert len(rows) < 15
    summary = {row["item"]: row["value"] for row in records(book["summary"])}
    assert (summary["Total cost"], summary["Downtime"]) == (pytest.approx(result.cost.total), 15)


def test_names_are_text_cells_in_every_sheet():
    book = book_of(hostile(start=120)[1])
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    for sheet in ("executions", "violations"):
        assert [unescape(row["task"]).split() for row in records(book[sheet])] == [name.split() for name in HOSTILE]


def test_each_stop_is_an_event_in_floating_local_time():
    result = pump()[1]
    first, _ = events(result)
    assert (first.start, first.end) == (datetime(2027, 1, 8), datetime(2027, 1, 8, 8))
    assert b"DTSTART:20270108T000000\r\n" in plan_ics(result, result.start)
    assert first["summary"] == "Stop Pump: Oil, Seal"
    assert first["description"].split("\n")[0] == "Oil: due 2027-01-08 04:00, 4 h early"


def test_work_that_needs_no_stop_is_listed_as_free_time():
    result = workshop()[1]
    assert [(event["summary"], event["transp"]) for event in events(result)] == [
        *[("Stop Press: Belt", "OPAQUE")] * 2,
        *[("Press (no stop): Look", "TRANSPARENT")] * 2,
    ]
    assert len(set(ids(result))) == 4


def test_ids_survive_a_new_plan_and_differ_between_plants_machines_and_years():
    scenario, result = pump()
    moved = check(scenario, Plan([Stop("Pump", 92, ["Oil"]), Stop("Pump", 108, ["Seal"]), Stop("Pump", 200, ["Oil"])]))
    assert ids(moved)[:2] == ids(result) == ids(pump(start="2027-01-05")[1])
    for other in (attrs.evolve(result, name="Mill"), pump(name="Fan")[1], pump(start="2028-01-03")[1]):
        assert not set(ids(other)) & set(ids(result))


def test_ids_never_change_between_versions():
    assert ids(pump()[1])[0] == "24049b70-92b6-5823-94f7-3060ffb4d993@bufsched"


def test_names_cannot_add_to_the_calendar():
    result = hostile()[1]
    (event,) = events(result)
    lines = event["description"].split("\n")
    assert len(lines) == len(HOSTILE)
    assert lines[1].startswith("<script>window.hacked=1</script>: due")
    assert lines[9].startswith(HOSTILE[9])
    raw = plan_ics(result, result.start).decode().split("\r\n")
    assert raw.count("END:VEVENT") == 1
    assert "".join(raw).isprintable()
