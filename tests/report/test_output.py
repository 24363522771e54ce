import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from bufsched import InputError, read_plan, read_result, write
from bufsched.api.write import require_writable
from bufsched.checker.check import bare_result
from bufsched.disk.atomic import write_files
from tests.report.examples import hostile, pump

OLD = {"a": b"old a", "b": b"old b", "c": b"old c"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_of_a_plan_read_back(tmp_path):
    scenario, result = hostile()
    folder = tmp_path / "new" / "out"
    paths = write(folder, scenario, result)
    assert [path.name for path in paths] == [
        "result.json",
        "plan.csv",
        "report.html",
        "plan.xlsx",
        "plan.ics",
        "worklists.html",
    ]
    assert set(folder.iterdir()) == set(paths)
    assert read_result(folder / "result.json") == result
    assert read_plan(folder / "plan.csv", scenario) == read_plan(folder / "plan.xlsx", scenario) == result.plan
    assert (folder / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbfmachine,")


def test_a_plan_without_dates_removes_our_earlier_calendar_and_no_other(tmp_path):
    write(tmp_path, *pump())
    write(tmp_path, *pump(start=None))
    assert not (tmp_path / "plan.ics").exists()
    (tmp_path / "plan.ics").write_text("BEGIN:VCALENDAR")
    write(tmp_path, *pump(start=None))
    assert (tmp_path / "plan.ics").read_text() == "BEGIN:VCALENDAR"


def test_extra_files_join_the_set_and_stand_in_for_ours(tmp_path):
    paths = write(tmp_path, *pump(), extra={"notes.txt": "mine", "plan.ics": b"merged"})
    assert set(tmp_path.iterdir()) == set(paths)
    assert [contents(tmp_path)[name] for name in ("notes.txt", "plan.ics")] == [b"mine", b"merged"]


def test_a_result_with_no_plan_never_joins_an_earlier_plan(tmp_path):
    scenario, result = pump()
    failure = bare_result(scenario, 4, "infeasible", "No room.")
    assert write(tmp_path, scenario, failure) == [tmp_path / "result.json"]
    write(tmp_path, scenario, result)
    before = contents(tmp_path)
    with pytest.warns(UserWarning, match="earlier files stay"):
        assert write(tmp_path, scenario, failure) == []
    assert contents(tmp_path) == before


@pytest.mark.parametrize("call", [0, 1, 2])
@pytest.mark.parametrize("function", ["replace", "fsync"])
@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)]
)
def test_a_fault_at_any_point_leaves_the_earlier_files(tmp_path, monkeypatch, call, function, fault, raised):
    write_files(tmp_path, OLD)
    real, calls = getattr(os, function), iter(range(99))

    def failing(*arguments):
        if next(calls) == call:
            raise fault
        real(*arguments)

    monkeypatch.setattr(os, function, failing)
    with pytest.raises(raised):
        write_files(tmp_path, {"a": "new", "extra": "new", "b": "new"}, remove=["c"])
    assert contents(tmp_path) == OLD


def test_a_file_that_excel_holds_is_named_before_anything_is_written(tmp_path, monkeypatch):
    write_files(tmp_path, {"plan.xlsx": "old", "plan.csv": "old"})
    real = Path.open

    def as_on_windows(path, mode="r", *others, **keywords):
        if path.name == "plan.xlsx" and mode != "rb":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, mode, *others, **keywords)

    monkeypatch.setattr(Path, "open", as_on_windows)
    for attempt in (lambda: require_writable(tmp_path), lambda: write(tmp_path, *pump())):
        with pytest.raises(InputError, match=r"plan\.xlsx.*open in another program such as Excel"):
            attempt()
    assert contents(tmp_path) == {"plan.xlsx": b"old", "plan.csv": b"old"}


def test_an_unusable_folder_is_refused_and_a_usable_one_is_not_made_yet(tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "taken" / "report.html").mkdir(parents=True)
    for folder, fault in (("file", "not a folder"), ("file/out", "not a folder"), ("taken", "not a plain file")):
        with pytest.raises(InputError, match=fault):
            require_writable(tmp_path / folder)
    require_writable(tmp_path / "new" / "out")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "taken"]


@pytest.mark.parametrize("key", ['tasks = "plan.xlsx"', 'tasks = { file = "./plan.xlsx" }', 'plan = "plan.xlsx"'])
def test_an_input_is_never_replaced(tmp_path, key):
    (tmp_path / "plan.xlsx").write_text("mine")
    (tmp_path / "plant.toml").write_text(f"[[machines]]\n{key}")
    before = contents(tmp_path)
    for source in ("plan.xlsx", "plant.toml"):
        with pytest.raises(InputError, match=r"plan\.xlsx: it is an input"):
            write(tmp_path, *pump(), inputs=[tmp_path / source])
    assert contents(tmp_path) == before


def test_the_chart_and_calendar_libraries_load_only_when_needed():
    code = (
        "import sys, bufsched.charts, bufsched.api.write, bufsched.cli.terminal\n"
        "print(*{'plotly', 'jinja2', 'icalendar', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
