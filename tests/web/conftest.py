import html
import io
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from html.parser import HTMLParser

import psutil
import pytest

from bufsched.web.app import create_app
from bufsched.web.folder import Folder
from bufsched.web.guard import Guard
from bufsched.web.planner import Planner

LIST = """\
Machine,Task,Frequency,Duration,People,Trade,Last done
Pump,Oil,Every 2 weeks,2 h,1,Mechanical,2026-12-23
Pump,Wiring,Every 4 weeks,1 h,1,Electrical,2026-12-24
Fan,Belts,Every 3 weeks,3 h,2,Mechanical,2026-12-17
"""


class Inputs(HTMLParser):
    """What a browser would send from a page's text fields, and the errors beside them."""

    def __init__(self, page):
        super().__init__()
        self.values = {}
        self.errors = {name: html.unescape(text) for name, text in re.findall(r'id="error\.(.*?)">(.*?)<', page)}
        self.feed(re.sub(r"<template.*?</template>", "", page, flags=re.DOTALL))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "input" and attrs.get("type") not in ("checkbox", "radio", "file"):
            self.values[attrs["name"]] = attrs.get("value") or ""


class Site:
    """The page without a browser or a socket, opened from its link."""

    def __init__(self, path):
        self.path, self.folder, self.guard = path, Folder(path), Guard(8123, "secret")
        self.planner = Planner(self.folder)
        self.app = create_app(self.folder, self.planner, self.guard)
        self.app.config["SERVER_NAME"] = "127.0.0.1:8123"
        self.client = self.app.test_client()
        self.client.get(self.guard.link)

    def close(self):
        self.planner.close()

    def get(self, url):
        return self.client.get(url)

    def post(self, url, data=None):
        return self.client.post(url, data=data, follow_redirects=True)

    def upload(self, content, name="list.csv"):
        return self.post(
            "/tasks", {"list": (io.BytesIO(content.encode() if isinstance(content, str) else content), name)}
        )

    def settings(self, changes=None):
        return self.post("/settings", Inputs(self.get("/settings").text).values | (changes or {}))

    def finish(self):
        self.planner.job.wait(120)
        assert self.planner.job.failure == ""
        return self.planner.job.plan


@pytest.fixture
def site(tmp_path):
    with closing(Site(tmp_path / "plant")) as opened:
        yield opened


@contextmanager
def serving(folder, *flags):
    """The real command. Gives its process and its link."""
    command = [sys.executable, "-m", "bufsched", "serve", folder, "--no-browser", *flags]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            if process.is_running():
                process.terminate()
