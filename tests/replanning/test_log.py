"""The done log, in the forms in which planners keep it."""

import json
from datetime import time
from pathlib import Path

import attrs
import openpyxl
import pytest

from bufsched import Machine, Plan, Scenario, Stop, Task, check, write
from bufsched.api.replan import prepare
from tests.replanning.conftest import SHARED, START, day, next_due, works

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLES = Path(__file__).parents[1] / "data" / "tasklists" / "logs"
#: In each of these Oil was done on 13 January at 09:30, and Seal was not.
LOGS = {
    "typed": "machine,task,done\nPump,Oil,2027-01-13 09:30\n",
    "no header": "Pump,Oil,2027-01-13 09:30\n",
    "no machine": "Task,Date\n oil ,13/01/2027 9:30\n",
    "title": "Week 2\n\nAsset;Job;Finished\nPUMP;OIL;1/13/2027 9:30 AM\n;Seal;\n",
    "any header": "Machine,Task,When\nPump,Oil,13 Jan 2027 09:30\n",
    "start and end": "Machine,Task,Status,Created,Start,End\nPump,Oil,Done,2027-01-05,2027-01-12,2027-01-13 09:30\n",
    "time apart": "Machine,Task,Date,Time\nPump,Oil,2027-01-13,09:30\n",
    "tick and date": "Machine,Task,Done,Date\nPump,Oil,yes,2027-01-13 09:30\nPump,Seal,no,2027-01-11\n",
    "codes alone": "Machine,Code,Done\nPump,Oil,2027-01-13 09:30\n",
    "time taken": "Machine,Task,Time,Who,Done\nPump,Oil,01:15,Crew A,2027-01-13 09:30\n",
    "no date yet": "Machine,Task,Done\nPump,Oil,2027-01-13 09:30\nPump,Seal,pending\n",
    "spanish": "Máquina;Tarea;Fecha de cierre\nPump;Oil;13-01-2027 09:30\n",
    "portuguese": "Equipamento;Tarefa;Data de conclusão\nPump;Oil;13/01/2027 09:30\n",
    "german": "Anlage;Tätigkeit;Erledigt am;Status\nPump;Oil;13.01.2027 09:30;Erledigt\nPump;Seal;;Offen\n",
    "french": "Équipement;Tâche;Réalisé le\nPump;Oil;13 janvier 2027 09:30\n",
    "export": (
        "ID,Asset,Title,Status,Due date,Date completed,Completed by\n"
        "1,Pump,Oil,Closed,2026-12-28,2026-12-28,Crew A\n"
        "2,Pump,Oil,Closed,2027-01-11,2027-01-13 09:30,Crew A\n"
        "2,Pump,Oil,Closed,2027-01-11,2027-01-13 09:30,Crew B\n"
        "3,Pump,Seal,Cancelled,2027-01-11,2027-01-12,\n"
        "4,Pump,Seal,Open,2027-01-18,,\n"
        "5,Pump,Mend the leak,Closed,2027-01-12,2027-01-12,Crew B\n"
    ),
    "workbook": {
        "Notes": [["Ask stores"]],
        "Log": [["Machine", "Task", "Done", "Time"], ["Pump", "Oil", day(9), time(9, 30)]],
    },
}


@pytest.mark.parametrize("form", LOGS)
def test_every_form_reads_alike(after, save, form):
    replanning = after(today=day(10), done=save(LOGS[form]))
    assert (next_due(replanning, "Oil"), next_due(replanning, "Seal")) == (day(16, 9.5), day(7, 8))


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("Done\n", "no row looks like a header"),
        ("Machine,Done,Hours\nPump,2027-01-13,2\n", "no column holds the task's name"),
        ("machine,task,start_hours\nPump,Oil,8\n", "it is a plan with no `done` column"),
    ],
)
def test_a_log_that_lacks_a_column_says_which(after, save, refusal, log, message):
    assert message in refusal(after, today=day(10), done=save(log))


@pytest.mark.parametrize(("done", "message"), [(3, "3 is not a log"), ([("Oil", 2)], "row 1: it does not have three")])
def test_a_log_in_python_is_a_list_of_triples(after, refusal, done, message):
    assert message in refusal(after, today=day(10), done=done)


def test_what_an_export_leaves_out_is_told(after, save):
    notes = "\n".join(after(today=day(10), done=save(LOGS["export"])).scenarios[0].notes)
    for told in ("row 4: it repeats row 3", "row 7: there is no task 'Mend the leak'", "cancelled: 2 orders"):
        assert told in notes


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("Pump,Oil,2027-01-15", "row 2: Done: '2027-01-15' is in the future: today is 2027-01-14. Correct the date"),
        ("Pump,Oyl,2027-01-11", "row 2: there is no task 'Oyl' on 'Pump'. The nearest is 'Oil'. Correct the name"),
        ("Pomp,Oil,2027-01-11", "row 2: there is no machine 'Pomp'. The nearest is 'Pump'."),
        ("Pump,Oil,2027-01-11\npump,oil,2027-01-11", "row 3: it repeats row 2: 'Oil' on 'Pump'. Remove one"),
        ("Pump,Oil,01/11/2027", "row 2: Done: '01/11/2027' may be day first or month first"),
        ("Pump,Oil,last week", "row 2: Done: 'last week' is not a whole date"),
        ("Pump,,2027-01-11", "row 2: it names no task"),
    ],
)
def test_a_bad_row_is_named_with_its_fix(after, save, refusal, rows, fault):
    assert fault in refusal(after, today=day(10), done=save(f"Machine,Task,Done\n{rows}\n"))


def test_the_order_of_dates_can_be_given(after, save):
    log = save("Machine,Task,Done\nPump,Oil,01/12/2027\n")
    assert next_due(after(today=day(10), done=log, date_order="mdy"), "Oil") == day(15)


def test_a_table_that_is_no_log_is_refused(after, save, refusal):
    assert "no column holds when the work was finished. Head one 'Done'" in refusal(
        after, today=day(10), done=save("Task,Frequency\nOil,Weekly\n")
    )


def test_namesakes_are_told_apart_by_the_row_or_the_plan(after, save, refusal):
    tasks = [Task("Check (1 week)", "1 week", 1), Task("Check (1 year)", "1 year", 1)]
    machines = [Machine("Fan (North)", tasks), Machine("Fan (South)", tasks)]
    scenario = Scenario(start=START, horizon="10 days", machines=machines)
    plan = Plan(Stop(machine.name, 168, "Check (1 week)") for machine in machines)
    log = save("Site,Machine,Task,Done\nSouth,Fan,Check,2027-01-11\n")
    (record,) = after(scenario, plan, today=day(10), done=log).past.done
    assert (record.machine, record.task) == ("Fan (South)", "Check (1 week)")
    log = save("Machine,Task,Done\nFan,Check,2027-01-11\n")
    assert "row 2: it may be 'Check (1 week)' on 'Fan (North)' or" in refusal(
        after, scenario, plan, today=day(10), done=log
    )


def test_a_task_that_is_planned_twice_a_day_may_be_listed_twice(after):
    scenario = works(Task("Oil", "12 h", 1, anchor="calendar", first_due=1), horizon=24, tolerance="1 h")
    plan = Plan(Stop("Pump", start, "Oil") for start in (1, 13))
    assert next_due(after(scenario, plan, today=day(1), done=[("Pump", "Oil", START)] * 2), "Oil") == day(1, 1)


def fill_in(path, *marks):
    book = openpyxl.load_workbook(path)
    sheet = book["executions"]
    column = [cell.value for cell in sheet[1]].index("done") + 1
    for row, mark in enumerate(marks, 2):
        sheet.cell(row, column, mark)
    book.save(path)


def test_the_workbook_takes_ticks_and_dates(tmp_path, refusal):
    write(tmp_path, works(), check(works(), SHARED))
    fill_in(tmp_path / "plan.xlsx", "x", "no", "✓", day(15))
    replanning = prepare(works(), tmp_path, today=day(16), done=tmp_path / "plan.xlsx")
    assert (next_due(replanning, "Oil"), next_due(replanning, "Seal")) == (day(22), day(22))
    assert [record.finish for record in replanning.past.done] == [-200, -24, -24]
    assert (replanning.past.compliance.planned, replanning.past.compliance.done) == (4, 3)
    fault = refusal(prepare, works(), tmp_path, today=day(10), done=tmp_path / "plan.xlsx")
    assert "sheet 'executions', row 4: done: '✓' marks work that is planned after today" in fault


@pytest.mark.parametrize(
    ("status", "is_done"),
    [
        *((status, True) for status in ("Closed", "Closed complete", "Completed late", "Closed - OK", "Signed off")),
        *((status, False) for status in ("Closed Incomplete", "Closed - not done", "Cerrada sin ejecutar", "Deferred")),
        *((status, False) for status in ("Closed by the system", "Completed partially", "Verschoben")),
    ],
)
def test_an_order_is_done_only_if_its_status_says_so(after, save, status, is_done):
    log = save(f"Machine,Task,Status,Date completed\nPump,Oil,{status},2027-01-13\n")
    assert bool(after(today=day(10), done=log).past.done) is is_done


def test_an_unknown_status_beside_known_ones_is_not_done_until_it_is_answered(after, save):
    log = save("Machine,Task,Status,Date\nPump,Oil,Done,2027-01-13\nPump,Seal,Parked,2027-01-13\n")
    assert '--status "Parked=done"' in "\n".join(after(today=day(10), done=log).scenarios[0].notes)
    assert [len(after(today=day(10), done=log, statuses=each).past.done) for each in ({}, {"parked": "done"})] == [1, 2]


def test_a_logs_columns_are_found_by_their_cells_or_asked_about(after, save, refusal):
    assert len(after(today=day(10), done=save("Aaa,Bbb,Ccc\nOil,2027-01-13,Pump\n")).past.done) == 1
    log = save("Machine,Task,Aaa,Bbb\nPump,Oil,2027-01-05,2027-01-13 09:30\n")
    assert '--done-column "done=Bbb"' in refusal(after, today=day(10), done=log)
    assert next_due(after(today=day(10), done=log, done_columns={"done": "Bbb"}), "Oil") == day(16, 9.5)


@pytest.mark.parametrize("cell", ["2027-01-13T15:30:00Z", "12.01.2027 22:30-17:00"])
def test_a_logs_dates_are_read_as_a_lists_are(after, save, cell):
    plant = attrs.evolve(works(), timezone="America/Chicago")
    log = save(f"Machine;Task;Done\nPump;Oil;{cell}\n")
    assert next_due(after(plant, today=day(10), done=log), "Oil") == day(16, 9.5)


@pytest.mark.parametrize("name", ["blank-asset-done.csv", "put-off-done.csv"])
def test_sample_logs(command, tmp_path, name):
    wanted = json.loads((SAMPLES / "expected.json").read_text(encoding="utf-8"))
    tasks, quick = SAMPLES / wanted["list"], ("--time-limit", "2", "--out", tmp_path)
    assert command("solve", tasks, *wanted["solve"], *quick)[0] == 0
    assert command("replan", tasks, tmp_path, "--done", SAMPLES / name, *wanted["replan"], *quick)[0] == 0
    done = {record["task"] for record in json.loads((tmp_path / "history.json").read_text(encoding="utf-8"))["done"]}
    assert done >= set(wanted[name].get("counted_as_done", ["Tension belt"]))
    assert done.isdisjoint(wanted[name].get("counted_as_missed", ()))


@pytest.mark.parametrize(
    ("headers", "done", "undone"),
    [
        ("Status,Resolution", "Closed,Done", "Closed,Not done"),
        ("Skipped", "No", "Yes"),
        ("Status", "TECO", "CLSD NCMP"),
    ],
)
def test_any_column_may_say_that_an_order_was_not_done(after, save, headers, done, undone):
    log = save(f"Machine,Task,Date,{headers}\nPump,Oil,2027-01-13,{done}\nPump,Seal,2027-01-13,{undone}\n")
    assert [record.task for record in after(today=day(10), done=log).past.done] == ["Oil"]


def test_an_unused_column_that_may_say_so_is_asked_about(after, save, refusal):
    log = save("Machine,Task,Date,Zzz\nPump,Oil,2027-01-13,yes\nPump,Seal,2027-01-13,no\n")
    assert "Does it say whether the work was done?" in refusal(after, today=day(10), done=log, strict=True)
    for key, task in (("status", "Oil"), ("undone", "Seal")):
        replanning = after(today=day(10), done=log, done_columns={key: "Zzz"}, strict=True)
        assert [record.task for record in replanning.past.done] == [task]
