import csv
import io
from datetime import datetime

import attrs
import pytest
from hypothesis import example, given, strategies as st

from bufsched import Machine, Plan, Scenario, Stop, Task, check, read_plan
from bufsched.files.plan import plan_csv, read_frozen_plan
from bufsched.report.workbook.plan import plan_xlsx
from bufsched.tables.cells import inert, restored


def scenario_of(*names, machine="A"):
    tasks = [Task(name, 800, 2) for name in names] + [Task("Look", 300, 1, needs_stop=False)]
    return Scenario(horizon=3000, step=1, start=datetime(2027, 1, 4), machines=[Machine(machine, tasks)])


SCENARIO = scenario_of("Oil", "Belt")
PLAN = Plan([Stop("A", 792.125, ["Oil", "Belt"]), Stop("A", 1600, ["Oil"])])


@given(st.text("'=+-@;\t\n 0a.", max_size=6) | st.text())
@example("'=1+1")
def test_inert_text_is_no_formula_and_comes_back(text):
    assert restored(inert(text)) == text
    assert not any(part.lstrip(" ").startswith(("=", "+", "-", "@")) for part in inert(text).split(";"))


def test_only_what_a_spreadsheet_would_change_is_marked():
    assert [inert(text) for text in ("007", "1e5", "3-4", "TRUE", "MAR1")] == ["'007", "'1e5", "'3-4", "'TRUE", "'MAR1"]
    assert [inert(text) for text in ("A1", "7", "<script>", "500 h check")] == ["A1", "7", "<script>", "500 h check"]


def test_awkward_names_and_starts_survive_the_round_trip(save):
    names = [
        "=1+1",
        "'=1+1",
        "<script>",
        "007",
        "7",
        "'tis",
        "tis",
        'a,"b";=c',
        "Baño",
        "two\nlines",
        "task",
        "-x",
        "N/A",
    ]
    scenario = scenario_of(*names, machine="@A")
    plan = Plan([Stop("@A", 2000 / 3, names[::-1]), Stop("@A", 1e-7, names[:2])])
    result = check(scenario, plan)
    cells = [cell for row in csv.reader(io.StringIO(plan_csv(result))) for cell in row[:3]]
    assert not any(cell.startswith(("=", "@", "-", "00")) for cell in cells)
    assert read_plan(save(plan_csv(result), "plan.csv"), scenario) == plan
    assert read_plan(save(plan_xlsx([scenario], result, plan_csv(result), []), "plan.xlsx"), scenario) == plan


@pytest.mark.parametrize(
    ("separator", "mark", "dates", "encoding"),
    [
        (";", ",", "%d/%m/%Y %H:%M", "cp1252"),
        (";", ",", "%d-%m-%y %H:%M", "utf-8-sig"),
        (",", ".", "%m/%d/%Y %I:%M %p", "utf-8"),
        ("\t", ",", "%d.%m.%Y", "utf-16"),
        (",", ",", "%d-%b-%y %H:%M", "utf-8"),
    ],
)
def test_a_plan_saved_again_by_excel(save, separator, mark, dates, encoding):
    out = io.StringIO()
    for row in csv.reader(io.StringIO(plan_csv(check(SCENARIO, PLAN)))):
        cells = [datetime.fromisoformat(c).strftime(dates) if c[:5] == "2027-" else c.replace(".", mark) for c in row]
        csv.writer(out, delimiter=separator).writerow(cells)
    assert read_plan(save(out.getvalue().encode(encoding), "plan.csv"), SCENARIO) == PLAN


@pytest.mark.parametrize(
    "text",
    [
        "Task;Start Hours\nOil;792,125\nbelt ;792,125\nOil;1.600,0",
        "My plan\n\nstop,task,start\n1,Oil,2027-02-06 00:07:30\n,Belt,2027-02-06 00:07:30\nx,Oil,2027-03-11 16:00",
        "machine,stop,task,start_hours\n,,,h\nA,1,Oil,792.125\nA,1.0,Belt,792.125\nA,2,Oil,1600\nTotal,4,,3184.25",
        "stop,task,start_hours,start\n1,Oil,792.125,6/2/2027 0:07\n1,Belt,,6/2/2027 0:07\n2,Oil,,11/3/2027 16:00",
    ],
)
def test_plans_that_people_write(save, text):
    assert read_plan(save(text, "plan.csv"), SCENARIO) == PLAN


def test_labels_let_the_checker_see_a_torn_group(save):
    plan = read_plan(save("machine,stop,task,start_hours\nA,1,Oil,800\nA,1,Belt,810", "plan.csv"), SCENARIO)
    assert [stop.label for stop in plan.stops] == ["1", "1"]
    assert "group_start" in {violation.rule for violation in check(SCENARIO, plan).violations}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,1,Oil,24,2027-01-06 00:00", "row 2: start is 2027-01-06 00:00, but start_hours is 24"),
        ("A,1,Oil,24,2027-01-05 00:01", "Clear start_hours to keep the date"),
        ("A,1,Oil,24,2027-01-04 00:00\nA,2,Oil,48,2027-01-05 00:00", "--start 2027-01-03"),
        ("A,1,Oil,,02/03/2027", "day first or month first"),
        ("A,1,Oil,,", "start_hours: it is missing"),
        ("A,1,Oil,soon,", "'soon' is not a number"),
        ("A,1,Oil,1e999,", "not a number of hours"),
        ('A,1,Oil,"1,600",', "may be 1.6 or 1600"),
        ("A,1,Oyl,24,", "Did you mean 'Oil'"),
        ("Z,1,Oil,24,", "no machine 'Z'"),
        ("A,1,,24,", "task: it is missing"),
        ("A,1,Oil,24,5,x", "it has 6 cells"),
    ],
)
def test_a_bad_plan_names_the_row(save, refusal, rows, cause):
    assert cause in refusal(read_plan, save(f"machine,stop,task,start_hours,start\n{rows}", "plan.csv"), SCENARIO)


def test_a_date_needs_the_scenarios_start(save, refusal):
    path = save("task,start\nOil,2027-02-06", "plan.csv")
    assert "needs `start`" in refusal(read_plan, path, attrs.evolve(SCENARIO, start=None))


def test_one_file_serves_several_scenarios_or_freezes_one_machine(save, refusal):
    path = save("machine,stop,task,start_hours\nA,1,Oil,800\nB,1,Fan,810", "plan.csv")
    assert len(read_plan(path, [SCENARIO, scenario_of("Fan", machine="B")]).stops) == 2
    assert read_frozen_plan(path, SCENARIO, "A") == Plan([Stop("A", 800, ["Oil"])])
    assert "no machine 'A'" in refusal(read_frozen_plan, path, scenario_of("Oil", machine="C"), "C")
