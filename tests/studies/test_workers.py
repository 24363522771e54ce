"""However a sweep is ended, it leaves no process and no temporary folder."""

import queue
import signal
import sys
import tempfile
import threading
import time
from concurrent.futures import Future

import psutil
import pytest

from bufsched import sweep
from bufsched.studies.workers import as_they_end


class Littering:
    """A back end that makes a temporary folder, as CBC's does, and then never answers."""

    name = "littering"

    def solve(self, problem, options):
        tempfile.mkdtemp(prefix="litter")
        time.sleep(600)


@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_sweep_leaves_nothing_behind(number, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    def interrupt_once_it_is_busy(stage, done, total):
        while not done and not list(tmp_path.rglob("litter*")):
            time.sleep(0.05)
        signal.raise_signal(number)

    before, grid = psutil.Process().children(), {"buffers.0.capacity": [50]}
    result = sweep("scenarios/thesis/case4.toml", grid, backend=Littering(), progress=interrupt_once_it_is_busy)
    assert (result.interrupted, [row["status"] for row in result.table()]) == (True, ["not_run"])
    assert set(psutil.Process().children()) <= set(before)
    assert not list(tmp_path.iterdir())


def test_the_wait_for_a_case_wakes(monkeypatch):
    future, woke = Future(), threading.Event()

    class Watched(queue.SimpleQueue):
        def get(self, timeout):
            if woke.is_set():
                future.set_result(None)
            woke.set()
            return super().get(timeout=timeout)

    monkeypatch.setattr(queue, "SimpleQueue", Watched)
    assert list(as_they_end([future])) == [future]
