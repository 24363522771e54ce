"""The real command, and its processes."""

import json
import re
import shutil
import socket
import time
from contextlib import suppress
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import psutil
import pytest

import bufsched
from tests.web.conftest import serving

#: Too large to be proven, so that a solve runs until it is stopped.
LONG = Path(__file__).parents[2] / "benchmarks/instances/one-30-52w.toml"


class Visitor:
    def __init__(self, link):
        self.origin, self.query = link.split("/?")

    def open(self, path, data=None):
        with build_opener(ProxyHandler({}), HTTPCookieProcessor()).open(
            f"{self.origin}{path}?{self.query}", data
        ) as answer:
            return answer.read().decode()

    def wait_for(self, test):
        for _ in range(1200):
            if test(news := json.loads(self.open("/plan/progress"))):
                return news
            time.sleep(0.1)
        raise AssertionError(news)

    def plan(self, server):
        """Start a solve. Gives its processes once it has a plan."""
        self.open("/plan", b"time_limit=300")
        self.wait_for(lambda news: news["costs"])
        return server.children(recursive=True)


def survivors(processes):
    """A process whose parent is dead may stay a zombie, where nothing adopts it."""
    for _ in range(300):
        with suppress(psutil.NoSuchProcess):
            if not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes):
                return []
        time.sleep(0.1)
    return processes


@pytest.fixture
def folder(tmp_path):
    shutil.copy(LONG, tmp_path / "scenario.toml")
    return tmp_path


def test_a_solve_outlives_a_crash_of_the_one_before_and_stops_with_its_best_plan(folder):
    with serving(folder) as (server, link):
        port = int(re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\?token=[\w-]{32}", link)[1])
        assert {each.laddr for each in server.net_connections()} == {("127.0.0.1", port)}
        visitor = Visitor(link)
        started = visitor.plan(server)
        server.children()[0].kill()
        assert visitor.wait_for(lambda news: "next" in news) == {"next": "/plan"}
        assert "ended unexpectedly" in visitor.open("/plan")
        started += visitor.plan(server)
        assert "Stop and keep" in visitor.open("/")
        visitor.open("/plan/stop", b"")
        assert visitor.wait_for(lambda news: "next" in news) == {"next": "/plans/1/report"}
        assert survivors(started) == server.children() == []
    assert [path.name for path in (folder / "plans").iterdir()] == ["001"]
    result = bufsched.read_result(folder / "plans/001/result.json")
    assert (result.status, result.interrupted) == ("feasible", True)


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_no_process_outlives_the_server(folder, ending, monkeypatch):
    if ending == "kill":  # As on a first run, when the search is being compiled too.
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    with serving(folder) as (server, link):
        started = Visitor(link).plan(server)
        if ending == "kill":
            Visitor(link).wait_for(lambda _: server.children()[0].children())
            started = server.children(recursive=True)
        getattr(server, ending)()
        assert survivors(started) == []
        if ending == "terminate":
            assert server.wait() == 0
            assert (folder / "plans/001/report.html").exists()
    assert [*folder.glob("plans/.*"), *folder.rglob("*.claim")] == []


def test_a_port_in_use_and_a_file_for_a_folder_are_explained(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, error = command("serve", tmp_path, "--port", taken.getsockname()[1], "--no-browser")
    assert (code, "is in use" in error) == (2, True)
    (tmp_path / "list.csv").touch()
    code, _, error = command("serve", tmp_path / "list.csv", "--no-browser")
    assert (code, "not a folder" in error) == (2, True)
