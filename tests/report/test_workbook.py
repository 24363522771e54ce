import io
from datetime import datetime

import attrs
import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from bufsched.files.plan import plan_csv
from bufsched.report.workbook.plan import plan_xlsx
from bufsched.report.worklists import work_lists
from tests.report.examples import HOSTILE, hostile, line, plant, pump, replanned


def book_of(scenario, result):
    content = plan_xlsx([scenario], result, plan_csv(result), work_lists([scenario], result))
    return openpyxl.load_workbook(io.BytesIO(content))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_workbook_has_real_dates_and_the_columns_of_the_plan_file():
    scenario, result = pump()
    book = book_of(scenario, result)
    assert book.sheetnames == ["stops", "executions", "rates", "summary", "grid", "work lists", "W01", "W02"]
    assert list(book["stops"].values)[1:] == [
        ("Pump", 1, datetime(2027, 1, 8), datetime(2027, 1, 8, 8), 96, 104, 8, "Oil, Seal"),
        ("Pump", 2, datetime(2027, 1, 12, 12), datetime(2027, 1, 12, 20), 204, 212, 8, "Oil, Seal"),
    ]
    assert ",".join(next(book["executions"].values)) == plan_csv(result).split("\n")[0] + ",done"
    first = records(book["executions"])[0]
    assert (first["task"], first["start_hours"], first["due"]) == ("Oil", 96, datetime(2027, 1, 8, 4))


@pytest.mark.parametrize("rules", ["exact", "thesis"])
def test_the_rates_add_up_to_the_totals(rules):
    scenario, result = line(rules=rules)
    book = book_of(scenario, result)
    rows = records(book["rates"])
    for column, total in (("A", result.totals.production), ("B", result.totals.delivered)):
        made = sum(row[f"{column} (units per hour)"] * (row["to_hours"] - row["from_hours"]) for row in rows)
        assert made == pytest.approx(total)
    assert next(row["level after A (units at the end)"] for row in rows if row["to_hours"] == 100) == 4
    assert len(rows) < 15
    summary = {row["item"]: row["value"] for row in records(book["summary"])}
    assert (summary["Total cost"], summary["Downtime"]) == (pytest.approx(result.cost.total), 15)


def test_a_name_that_looks_like_the_markup_of_a_cell_stays_text():
    name = "<r><t>a & b</r>"
    assert records(book_of(*pump(name=name))["stops"])[0]["machine"] == name


def test_names_are_text_cells_in_every_sheet():
    book = book_of(*hostile(start=120))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    for sheet in ("executions", "violations"):
        assert [unescape(row["task"]).split() for row in records(book[sheet])] == [name.split() for name in HOSTILE]


def test_the_grid_has_a_row_for_each_machine_and_task_and_a_column_for_each_week():
    rows = list(book_of(*plant())["grid"].values)
    assert rows[1][4:] == (datetime(2027, 1, 4), datetime(2027, 1, 11), datetime(2027, 1, 18))
    assert [(row[1], *row[4:]) for row in rows[2:7]] == [
        ("task", 1, 2, 3),
        ("Downtime (h)", None, 6, None),
        ("Oil", None, "↳", None),
        ("Service", None, 1, None),
        ("Rewire", 1, None, None),
    ]


def test_each_work_list_has_a_sheet_that_prints_on_a_page_whatever_its_trade_is_called():
    assert {"W02 विद्युत", "W02 I&C"} <= set(book_of(*plant(trades=("विद्युत", "I&C"))).sheetnames)
    book = book_of(*plant(trades=("I'C [a/b]", "i c: a b")))
    assert book.sheetnames[-3:] == ["W01 1 i c a b", "W02 2 I C a b", "W02 1 i c a b"]
    sheet = book["W02 2 I C a b"]
    assert sheet["A1"].value == "I'C [a/b]: Week 2, 11 Jan to 17 Jan 2027"
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert sheet.page_setup.fitToHeight in (None, 1)
    link = book["work lists"]["C3"]
    assert (link.value, link.hyperlink.location) == (5, "'W02 2 I C a b'!A1")


def test_warnings_overdue_work_changes_and_loads_have_their_sheets():
    scenario, result = replanned()
    book = book_of(scenario, attrs.evolve(result, warnings=("=Row 7 was skipped.",)))
    assert records(book["warnings"]) == [{"warning": "=Row 7 was skipped."}]
    assert [(row["machine"], row["hours overdue"]) for row in records(book["overdue"])] == [("Saw", 23)]
    assert [row["change"] for row in records(book["changes"])] == ["moved", "added", "added", "added"]
    assert [(row["person_hours"], row["on_shift"]) for row in records(book["trades"])][1::3] == [(40, 40), (4, None)]
    summary = {row["item"]: row["value"] for row in records(book["summary"])}
    assert (summary["Warnings"], summary["Changes"], summary["Done in its window"]) == (1, 1, 0.8)
