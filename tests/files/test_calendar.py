"""plan.ics of a fresh plan, read back by another library."""

from datetime import UTC, datetime

import attrs
from icalendar import Calendar

from bufsched import Plan, Stop, check
from bufsched.report.calendar.ics import plan_ics
from tests.report.examples import HOSTILE, hostile, pump, workshop


def events(result):
    return Calendar.from_ical(plan_ics(result, result.start)).walk("VEVENT")


def ids(result):
    return [str(event["uid"]) for event in events(result)]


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
    assert max(len(line.encode()) for line in raw) <= 75


def test_a_plan_with_no_event_has_no_calendar():
    result = check(attrs.evolve(pump()[0], horizon=50))
    assert result.status == "feasible"
    assert plan_ics(result, result.start) is None


def test_the_zone_is_defined_in_the_file_across_a_change_of_clocks():
    result = pump(start="2027-03-21")[1]
    content = plan_ics(result, result.start, timezone="Europe/Madrid")
    # Under a name that no library knows, only the file's own definition can give the offsets.
    calendar = Calendar.from_ical(content.replace(b"Europe/Madrid", b"Plant"))
    assert [event.start.astimezone(UTC) for event in calendar.walk("VEVENT")] == [
        datetime(2027, 3, 24, 23, tzinfo=UTC),
        datetime(2027, 3, 29, 10, tzinfo=UTC),
    ]
