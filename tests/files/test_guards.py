"""Every reader refuses what is no file of its kind, with a message."""

import io
import random
import zipfile

import pytest

from bufsched import load, read_plan, read_result, read_tasks
from tests.files.test_plans import SCENARIO

READERS = {
    "plant.toml": load,
    "tasks.csv": read_tasks,
    "plan.csv": lambda path: read_plan(path, SCENARIO),
    "result.json": read_result,
}
each_reader = pytest.mark.parametrize(("name", "read"), READERS.items())
table_readers = pytest.mark.parametrize("read", [READERS["tasks.csv"], READERS["plan.csv"]])


@each_reader
def test_missing_empty_binary_and_oversized_files(tmp_path, refusal, name, read):
    path = tmp_path / name
    assert f"{name}: there is no such file" in refusal(read, path)
    path.mkdir()
    assert "folder" in refusal(read, path)
    path.rmdir()
    path.write_bytes(b"\xef\xbb\xbf\r\n")
    assert "empty" in refusal(read, path)
    path.write_bytes(random.Random(0).randbytes(5000))
    assert "not a text file" in refusal(read, path)
    with path.open("wb") as file:
        file.truncate(300_000_000)  # Sparse, so it takes no room.
    assert "too large" in refusal(read, path)
    assert "not a file name" in refusal(read, 3)


@each_reader
def test_deep_nesting_is_refused(save, refusal, name, read):
    start = "a = " if name.endswith("toml") else ""
    assert name in refusal(read, save(start + "[" * 100_000, name))


@table_readers
def test_a_workbook_that_unpacks_to_a_huge_size(save, refusal, read):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(60_000_000))
    assert "unpacks to 60 MB" in refusal(read, save(stream.getvalue(), "big.xlsx"))


@table_readers
def test_what_only_looks_like_a_workbook(save, refusal, read):
    whole = save({"S": [["Task"]]}).read_bytes()
    assert "damaged" in refusal(read, save(whole[: len(whole) // 2], "cut.xlsx"))
    assert "old Excel" in refusal(read, save(b"\xd0\xcf\x11\xe0" + bytes(500), "old.xls"))
    assert "web page" in refusal(read, save("<html><table></table></html>", "export.xls"))


def test_a_list_with_too_many_rows(save, refusal):
    assert "too large" in refusal(read_tasks, save("Task,Frequency,Hours\n" + "a,1W,1\n" * 100_001))


def test_a_sheet_with_too_many_rows(save, refusal, monkeypatch):
    monkeypatch.setattr("bufsched.tables.tasklist.reader.MAX_ROWS", 2)
    rows = [["Task", "Frequency", "Hours"], ["Oil", "Weekly", 1]]
    assert len(read_tasks(save({"S": rows})).tasks) == 1
    assert "too large" in refusal(read_tasks, save({"S": [*rows, ["Belt", "Weekly", 1]]}))


def test_a_merged_range_over_a_whole_sheet_is_cheap(save):
    def edit(book):
        book["S"].merged_cells.add("E1:XFD1048576")

    path = save({"S": [["Task", "Frequency", "Hours", None, "Notes"], ["Oil", "Weekly", 1]]}, edit=edit)
    assert len(read_tasks(path).tasks) == 1
