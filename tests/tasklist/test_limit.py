"""A list with too many tasks is refused from its first rows, and no other list is. The limits are made small here."""

import gc

import openpyxl
import pytest
import xlsxwriter
from hypothesis import assume, given, strategies as st

from bufsched import load, read_tasks
from bufsched.tables.reading import TableFile
from bufsched.tables.tasklist import reader
from tests.tasklist.test_columns import plant

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PUMPS = "Machine,Task,Frequency,Hours\n" + "".join(f"Pump,Check {n},Weekly,1\n" for n in range(30))
#: The machine is written once, or not at all.
FILLED_DOWN = PUMPS.replace("\nPump,", "\n,").replace("\n,", "\nPump,", 1)
UNNAMED = PUMPS.replace("Machine,", "").replace("Pump,", "")
SAW = "Saw,Oil chain,Weekly,1\n"


@pytest.fixture
def rows_read(monkeypatch):
    """How many rows each reading of the file gave, with a limit of 5 tasks and a first look at 10 rows."""
    counts, read_tables = [], reader.TableFile.tables

    def counting(*args, **options):
        tables = read_tables(*args, **options)
        counts.append(sum(len(table.rows) for table in tables))
        return tables

    monkeypatch.setattr(reader.TableFile, "tables", counting)
    monkeypatch.setattr(reader, "_FIRST_ROWS", 10)
    monkeypatch.setattr(reader, "MAX_TASKS", 5)
    return counts


def scenario_for(file, name, keys=""):
    path = file.with_name("plant.toml")
    machine = f'[[machines]]\nname = "{name}"\ntasks = {{ file = "{file.name}"{keys} }}'
    path.write_text(f'start = 2027-01-04\nhorizon = "4 weeks"\n{machine}')
    return path


@pytest.mark.parametrize(("machine", "rows"), [(None, 10), ("*", 10), ("pump", 32), (["Pump", "Saw"], 32)])
@pytest.mark.parametrize("text", [PUMPS, FILLED_DOWN], ids=["named", "filled down"])
def test_the_first_rows_settle_it_unless_machines_are_picked(save, refusal, rows_read, text, machine, rows):
    assert "the limit is 5 tasks" in refusal(read_tasks, save(text + SAW), machine=machine)
    assert rows_read == [rows]


@pytest.mark.parametrize(
    ("name", "keys", "rows"), [("Pump", "", 31), ("Saw", ', machine = "*"', 10)], ids=["its own", "all"]
)
def test_the_first_rows_settle_it_for_a_scenario_that_takes_all(save, refusal, rows_read, name, keys, rows):
    assert "the limit is 5 tasks" in refusal(load, scenario_for(save(PUMPS), name, keys))
    assert rows_read == [rows]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Task,Frequency,Hours,End date", "Check {},Weekly,1,2099-12-31"),
        ("Task,Due date,Hours,Status", "Repair {},2027-03-01,1,Open"),
    ],
    ids=["ending later", "one-off jobs"],
)
def test_the_first_rows_settle_it_for_any_kind_of_task(save, refusal, rows_read, header, row):
    assert "the limit is 5 tasks" in refusal(read_tasks, save("\n".join([header, *map(row.format, range(30))])))
    assert rows_read == [10]


def test_orders_are_one_task_though_only_the_last_rows_show_them_to_be_orders(save, rows_read):
    text = "Task,Frequency,Hours,Completed\n" + "Grease,Weekly,1,\n" * 30 + "Grease,Weekly,1,2026-12-28"
    assert len(read_tasks(save(text), start="2027-01-04").tasks) == 1


def test_tasks_that_have_ended_on_the_plants_clock_do_not_count(save, rows_read):
    text = "Task,Frequency,Hours,End date\nKeep,Weekly,1,\n"
    text += "".join(f"Check {n},Weekly,1,2027-01-04T00:30Z\n" for n in range(30))
    assert len(read_tasks(save(text), start="2027-01-04", timezone="America/Santiago").tasks) == 1


CELLS = {
    "Machine": ["Pump", "Saw", ""],
    "Task": ["Oil", "oil.", "Clean"],
    "Frequency": ["Weekly", "Weekly", "Monthly", "As needed", ""],
    "Hours": ["1", "1", ""],
    "Status": ["Open", "Completed", "Cancelled", "Inactive", ""],
    "Due date": ["2026-12-21", "2026-12-28", "2027-01-04", "1900-01-01", ""],
    "Last done": ["2026-12-21", "2026-12-28", "2027-01-04", ""],
    "Completed": ["2026-12-21", "2026-12-28", ""],
    "End date": ["2025-06-30", "2031-06-30", ""],
}


@st.composite
def lists(draw):
    headers = [*list(CELLS)[:4], *draw(st.lists(st.sampled_from(list(CELLS)[4:]), unique=True))]
    rows = draw(st.lists(st.tuples(*(st.sampled_from(CELLS[header]) for header in headers)), min_size=1, max_size=8))
    return "\n".join([",".join(["PM code", *headers]), *(",".join([f"PM-{n}", *row]) for n, row in enumerate(rows))])


@given(lists())
def test_a_list_at_the_limit_is_never_refused(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "at-the-limit.csv"
    path.write_text(text)
    listing = reader.survey(path, "2027-01-04", default_duration="1 h")
    assume(not listing.problems)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "MAX_TASKS", len(listing.tasks))
        assert reader.survey(path, "2027-01-04", default_duration="1 h").tasks == listing.tasks


@pytest.mark.parametrize(
    "text",
    [PUMPS + SAW, PUMPS.replace("\nPump,", "\n,") + SAW, UNNAMED + "Machine: Saw\nOil chain,Weekly,1"],
    ids=["another machine", "no machine", "no column"],
)
def test_other_rows_do_not_count_against_a_machine_that_comes_last(save, rows_read, text):
    file = save(text)
    assert [each.task.name for each in read_tasks(file, machine="Saw").tasks] == ["Oil chain"]
    assert [task.name for task in load(scenario_for(file, "Saw")).machines[0].tasks] == ["Oil chain"]
    assert rows_read == [len(text.splitlines())] * 2


def test_a_workbooks_sheets_share_the_first_look(save, refusal, rows_read, monkeypatch):
    monkeypatch.setattr("bufsched.tables.workbook._LEAST_SHARE", 5)
    rows = [line.split(",") for line in UNNAMED.splitlines()]
    file = save({"Pump": rows, "Saw": rows, "Oven": rows[:3]})
    assert "the limit is 5 tasks" in refusal(read_tasks, file)
    assert rows_read == [13]
    monkeypatch.setattr(reader, "MAX_TASKS", 62)
    assert len(read_tasks(file).tasks) == 62


@pytest.mark.parametrize("longest_plain_row", [0, 10**6], ids=["parsed", "matched as text"])
@pytest.mark.parametrize("chunk", [7, 100, 10**6])
def test_a_workbook_reads_the_same_in_any_steps(tmp_path, monkeypatch, chunk, longest_plain_row):
    monkeypatch.setattr("bufsched.tables.sheetxml._LONGEST_PLAIN_ROW", longest_plain_row)
    monkeypatch.setattr("bufsched.tables.sheetxml._CHUNK", chunk)
    with xlsxwriter.Workbook(tmp_path / "list.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:A9", "Pump")
        sheet.write_column("B1", [f"Check {n}" for n in range(9)])
    file = TableFile((tmp_path / "list.xlsx").read_bytes(), bool, most_rows=9)
    for first, count in ((2, 2), (5, 5), (20, 9), (None, 9)):
        (table,) = file.tables(first)
        assert [row.cells for row in table.rows] == [["Pump", f"Check {n}"] for n in range(count)]
        assert table.is_partial == (count < 9)


def test_too_many_tasks_in_the_last_rows_are_refused_too(save, refusal, rows_read):
    file = save(PUMPS + "".join(f"Saw,Check {n},Weekly,1\n" for n in range(6)))
    assert "the limit is 5 tasks" in refusal(read_tasks, file, machine="Saw")
    assert "the limit is 5 tasks" in refusal(load, scenario_for(file, "Oven", ', machine = "Saw"'))
    assert "the limit is 5 tasks" in refusal(load, scenario_for(save(UNNAMED), "Saw"))


@pytest.mark.parametrize(
    ("again", "machine"), [("ditto", None), ("ditto", "*"), ("^", "Pump 1"), ("Pump 1; Pump 2", "Pump 1")]
)
def test_a_tasks_orders_count_once_however_they_write_its_machine(save, rows_read, again, machine):
    rows = [
        f"{n}{day},{name},Check {n},Weekly,1,Completed,2026-12-{day}"
        for n in range(5)
        for name, day in (("Pump 1", 14), (again, 21))
    ]
    file = save("\n".join(["Work order,Machine,Task,Frequency,Hours,Status,Completed", *rows]))
    assert len(read_tasks(file, machine=machine, start="2027-01-04").tasks) == 5


@pytest.mark.parametrize("is_collecting", [True, False])
def test_the_garbage_collector_is_left_as_it_was(save, refusal, is_collecting):
    try:
        if not is_collecting:
            gc.disable()
        read_tasks(save(plant()))
        refusal(read_tasks, save("no table"))
        assert gc.isenabled() == is_collecting
    finally:
        gc.enable()


@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_long_list_is_judged_by_its_first_rows_and_else_read_whole(save, refusal, monkeypatch, as_workbook):
    def listed(last_row, **more):
        rows = [line.split(";") for line in plant(**more).split("\n")] + [last_row]
        return save({"S": rows} if as_workbook else "\n".join(map(";".join, rows)))

    monkeypatch.setattr(reader, "_FIRST_ROWS", 5)
    monkeypatch.setattr(reader, "MAX_TASKS", 3)
    assert "the limit is 3 tasks" in refusal(read_tasks, listed(["Saw", "Oil", "Weekly", "1"]))
    tasks = read_tasks(listed(["Saw", "Oil", "Weekly", "1", "y"], Active="y|y|n|n|n|n")).tasks
    assert [each.machine for each in tasks] == ["Pump 1", "Pump 1", "Saw"]


def test_rows_that_fall_away_and_merged_cells_do_not_mislead_the_first_look(save, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_FIRST_ROWS", 6)
    header, *rows = plant().split("\n")
    assert len(read_tasks(save("\n".join(f'"{line}"' for line in (header, ";;;", *rows)))).tasks) == 6
    monkeypatch.setattr(reader, "MAX_TASKS", 2)
    book = openpyxl.Workbook()
    for line in plant(Active="no|||||yes").split("\n"):
        book.active.append(line.split(";"))
    book.active.merge_cells("E2:E6")
    book.save(tmp_path / "merged.xlsx")
    assert len(read_tasks(tmp_path / "merged.xlsx").tasks) == 1


def test_a_list_past_the_limit_is_refused_unless_its_rows_are_few_tasks(save, refusal, monkeypatch):
    monkeypatch.setattr(reader, "MAX_TASKS", 5)
    assert "the limit is 5 tasks" in refusal(read_tasks, save(plant()))
    assert len(read_tasks(save(plant()), machine="Oven").tasks) == 2
    assert len(read_tasks(save(plant(Active="y|y|y|y|y|n"))).tasks) == 5
