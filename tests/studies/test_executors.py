"""Sweeps on real processes, and on a Dask cluster that the test starts on loopback."""

import json
import os
import socket
import subprocess
import sys
import time

import attrs
import psutil
import pytest

from bufsched import BackendError, InputError, Scenario, load, sweep
from bufsched.cli.main import main
from bufsched.studies.cluster import dask_executor
from bufsched.studies.workers import Workers

GRID = {"buffers.0.capacity": [0, 10, 20, 30]}


def test_serial_process_and_dask_sweeps_give_one_table(line, serial, capsys):
    distributed = pytest.importorskip("distributed")
    table = sweep(line, GRID, executor=serial).table()
    assert {row["status"] for row in table} == {"optimal"}
    assert len({row["total"] for row in table}) == 4
    assert sweep(line, GRID, workers=2).table() == table
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=no_dashboard
    ) as cluster:
        arguments = ["--set", "buffers.0.capacity=0,10,20,30", "--scheduler", cluster.scheduler_address, "--json"]
        assert main(["sweep", str(line), *arguments]) == 0
        assert cluster.scheduler.n_tasks == 4
    assert [{key: case[key] for key in table[0]} for case in json.loads(capsys.readouterr().out)["cases"]] == table


def test_an_unreachable_scheduler_is_explained():
    pytest.importorskip("distributed")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"), dask_executor(address, timeout=0.2):
            pass


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(BackendError, match=r"bufsched\[dask\]"), dask_executor(""):
        pass


class Fatal(Scenario):
    """Ends the process that unpickles it, as a solver's crash would."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_dead_worker_loses_only_its_own_case(line):
    scenario = load(line)
    fatal = Fatal(**attrs.asdict(scenario, recurse=False) | {"name": "fatal"})
    table = sweep(scenario, cases={"fatal": fatal, "next": {}}, workers=1).table()
    assert [row["status"] for row in table] == ["error", "optimal"]
    assert "worker died (exit code 9" in table[0]["message"]


def test_a_worker_survives_printing_and_raising():
    with Workers(1) as workers:
        assert workers.submit(print, "noise", flush=True).result() is None
        with pytest.raises(BackendError, match="ValueError"):
            workers.submit(int, "x").result()
        assert workers.submit(os.getpid).result() != os.getpid()


def kill_when_ready(tmp_path, script):
    """Run a plain script, with no `__main__` guard, until it prints a line. Kill it, and see its workers end."""
    (tmp_path / "script.py").write_text(script)
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        try:
            assert parent.stdout.readline().strip() == b"ready"
            workers = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    assert workers
    for _ in range(600):
        if not (workers := [worker for worker in workers if is_alive(worker)]):
            return
        time.sleep(0.05)
    for worker in workers:
        worker.kill()
    pytest.fail("a worker outlived its parent")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_killed_sweep_resumes_where_it_was(line, serial, tmp_path):
    script = f"""
import time
from bufsched.api.studies import sweep

def halt(stage, done, total):
    if done == 3:
        print("ready", flush=True)
        time.sleep(600)

sweep("line.toml", {GRID}, out="out", workers=1, progress=halt)
"""
    kill_when_ready(tmp_path, script)
    resumed = sweep(line, GRID, executor=serial, out=tmp_path / "out")
    assert (serial.calls, sum(case.reused for case in resumed.cases)) == (1, 3)
    assert resumed.table() == sweep(line, GRID, executor=serial).table()


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_busy_worker_and_its_solver_end_with_a_killed_parent(tmp_path):
    script = """
import os, subprocess, sys, time
from bufsched.studies.workers import Workers

Workers(1).submit(subprocess.run, [sys.executable, "-c", "import time; open('begun', 'w'); time.sleep(600)"])
while not os.path.exists("begun"):
    time.sleep(0.01)
print("ready", flush=True)
time.sleep(600)
"""
    kill_when_ready(tmp_path, script)


def test_ctrl_c_returns_the_finished_cases(line):
    def interrupt(stage, done, total):
        if done:
            raise KeyboardInterrupt

    before = psutil.Process().children()
    result = sweep(line, GRID, workers=1, progress=interrupt)
    assert result.interrupted
    assert sorted(row["status"] for row in result.table()) == ["not_run"] * 3 + ["optimal"]
    assert set(psutil.Process().children()) <= set(before)
