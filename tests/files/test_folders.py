"""A plan's folder loses nothing: not to a second run, a killed one, a virus scanner or a new plan."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from bufsched import Task, check, write
from bufsched.disk import atomic, lock
from bufsched.files.previous import read_previous
from tests.checker.cases import lone, plan

SCENARIO = lone(Task("t", 60, 1))
RESULT = check(SCENARIO, plan(t=60))
COUNTING = """
import sys
from pathlib import Path
from bufsched.disk.lock import locked

for _ in range(40):
    with locked(folder := Path(sys.argv[1])):
        (folder / "count").write_text(str(int((folder / "count").read_text()) + 1))
"""
KILLED_AFTER_A = """
import os, sys
from bufsched.disk.atomic import write_files

real = os.replace
os.replace = lambda new, target: os._exit(1) if target.name == "b" else real(new, target)
write_files(sys.argv[1], {"a": "new a", "b": "new b"})
"""


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_lock_lets_in_one_process_at_a_time_and_leaves_no_file(tmp_path):
    (tmp_path / "count").write_text("0")
    runs = [subprocess.Popen([sys.executable, "-c", COUNTING, tmp_path]) for _ in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert texts(tmp_path) == {"count": "120"}


def test_a_reader_waits_for_a_live_writer_and_undoes_nothing(tmp_path, monkeypatch, refusal):
    atomic.write_files(tmp_path, {"a": "old", "b": "old"})
    monkeypatch.setattr(lock, "_PATIENCE", 0.05)
    replace, refusals = os.replace, []

    def with_a_reader(new, target):
        with ThreadPoolExecutor() as pool:
            refusals.append(pool.submit(refusal, read_previous, tmp_path).result())
        replace(new, target)

    monkeypatch.setattr(os, "replace", with_a_reader)
    atomic.write_files(tmp_path, {"a": "new", "b": "new"})
    assert texts(tmp_path) == {"a": "new", "b": "new"}
    assert ["another run is using it" in message for message in refusals] == [True, True]


def test_a_killed_runs_set_is_completed_once_the_user_has_changed_a_file_of_it(tmp_path):
    atomic.write_files(tmp_path, {"a": "old a", "b": "old b"})
    assert subprocess.run([sys.executable, "-c", KILLED_AFTER_A, tmp_path]).returncode == 1
    (tmp_path / "a").write_text("ticked")
    with atomic.reading_folder(tmp_path):
        pass
    assert texts(tmp_path) == {"a": "ticked", "b": "new b"}


def test_a_rename_that_is_refused_for_a_moment_is_tried_again(tmp_path, monkeypatch):
    replace, refusals = os.replace, [PermissionError(13, "Access is denied")] * 2

    def scanned(new, target):
        if refusals:
            raise refusals.pop()
        replace(new, target)

    monkeypatch.setattr(os, "replace", scanned)
    atomic.write_files(tmp_path, {"a": "new"})
    assert texts(tmp_path) == {"a": "new"}


@pytest.mark.parametrize(("mark", "kept"), [("x", ["done-2027-01-04.xlsx"]), (None, [])])
def test_a_new_plan_keeps_a_workbook_only_if_it_is_filled_in(tmp_path, recwarn, mark, kept):
    write(tmp_path, SCENARIO, RESULT)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["executions"].cell(2, book["executions"].max_column, mark)
    book.save(tmp_path / "plan.xlsx")
    content = (tmp_path / "plan.xlsx").read_bytes()
    for _ in range(2):
        write(tmp_path, SCENARIO, RESULT)
    assert {path.name: path.read_bytes() for path in tmp_path.glob("done-*")} == dict.fromkeys(kept, content)
    assert len([warning for warning in recwarn if "was filled in" in str(warning.message)]) == len(kept)


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda data: data.pop("compliance"), "compliance: it is missing"),
        (lambda data: data["machines"][0].pop("executions"), "executions: it is missing"),
        (lambda data: data["machines"][0]["stops"][0].update(finish=-1e12), "finish: hour"),
        (lambda data: data.update(step=0), "above zero"),
    ],
)
def test_a_damaged_result_is_not_replanned(tmp_path, refusal, edit, fault):
    write(tmp_path, SCENARIO, RESULT)
    data = json.loads((tmp_path / "result.json").read_text())
    edit(data)
    (tmp_path / "result.json").write_text(json.dumps(data))
    assert fault in refusal(read_previous, tmp_path)
