import io
from datetime import datetime

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from bufsched.files.plan import plan_csv
from bufsched.files.plan_xlsx import plan_xlsx
from bufsched.report.worklists import work_lists
from tests.report.examples import HOSTILE, hostile, line, pump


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
