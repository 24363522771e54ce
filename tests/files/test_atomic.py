"""A killed run, and the rights of what is written."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bufsched.disk.atomic import reading_folder, require_replaceable, write_files

OLD = {"a": b"old a", "b": b"old b", "c": b"old c"}
KILLED = """
import os, signal, sys
from bufsched.disk.atomic import write_files

real, calls = os.replace, iter(range(9))
os.replace = lambda *paths: os.kill(os.getpid(), signal.SIGKILL) if next(calls) == int(sys.argv[2]) else real(*paths)
write_files(sys.argv[1], {"a": "new", "extra": "new", "b": "new"}, remove=["c"])
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.parametrize("renames", [0, 2])
def test_what_a_killed_run_began_is_undone(tmp_path, renames):
    write_files(tmp_path, OLD)
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(renames)]).returncode == -signal.SIGKILL
    with reading_folder(tmp_path):
        pass
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == OLD


def test_only_an_abandoned_scratch_folder_is_cleared(tmp_path):
    for name in (".bufsched-busy", ".bufsched-left"):
        (tmp_path / name).mkdir()
    os.utime(tmp_path / ".bufsched-left", (0, 0))
    write_files(tmp_path, {"a": "new"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [".bufsched-busy", "a"]


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch, refusal):
    modes = []

    def denied(path, mode=0o777):
        modes.append(mode)
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "mkdir", denied)
    assert "cannot be written (Permission denied)" in refusal(require_replaceable, tmp_path, ["a"])
    assert modes == [0o777]  # Windows hands an owner-only mode on to the files.
