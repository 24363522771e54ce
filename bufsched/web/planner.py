"""Run one solve at a time, in a process of its own, and follow it."""

import json
import pickle
import threading
import time
from contextlib import suppress
from typing import Any

from bufsched import InputError
from bufsched.processes import kill_child, start_child
from bufsched.web import worker
from bufsched.web.folder import Folder
from bufsched.web.plans import Order, discard, new_draft

#: Seconds that a closing server waits for the best plan to be written.
_PATIENCE = 30
_CRASHED = "The planning ended unexpectedly, perhaps for lack of memory. Your files and earlier plans are unharmed."


class PlanningJob:
    """A solve. It ends with a `plan` number, or else with a `failure` to show."""

    def __init__(self, folder: Folder, order: Order, files: dict[str, bytes]) -> None:
        self.order = order
        self.began = time.monotonic()
        self.is_stopping = False
        #: The latest figures, and the seconds and cost of each better plan.
        self.progress: dict[str, Any] = {}
        self.costs: list[tuple[float, float]] = []
        self.plan: int | None = None
        self.failure = ""
        self._draft = new_draft(folder, files)
        self._process = start_child(worker.main)
        self._tell(pickle.dumps((folder.path, self._draft, order)))
        self._follower = threading.Thread(target=self._follow, daemon=True)
        self._follower.start()

    @property
    def is_running(self) -> bool:
        return self._follower.is_alive()

    def stop(self) -> None:
        """Ask for the best plan so far."""
        self.is_stopping = True
        self._tell(b"stop")

    def wait(self, seconds: float) -> None:
        self._follower.join(seconds)

    def close(self) -> None:
        self.stop()
        try:
            self.wait(_PATIENCE)
        finally:
            if self.is_running:
                kill_child(self._process.pid)
                self._follower.join()

    def _tell(self, message: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # It has ended already.
            self._process.stdin.write(message)
            self._process.stdin.flush()

    def _follow(self) -> None:
        assert self._process.stdout
        ending: dict[str, Any] = {"failure": _CRASHED}
        with suppress(OSError, ValueError), self._process:
            try:
                for news in map(json.loads, self._process.stdout):
                    if "progress" in news:
                        self._note(news["progress"])
                    else:
                        ending = news
            finally:
                kill_child(self._process.pid)
        self.plan, self.failure = ending.get("plan"), ending.get("failure", "")
        discard(self._draft)

    def _note(self, progress: dict[str, Any]) -> None:
        if not self.progress:  # The time limit counts from here, once the files are read.
            self.began = time.monotonic()
        self.progress = self.progress | {key: value for key, value in progress.items() if value is not None}
        if progress.get("cost") is not None and (not self.costs or self.costs[-1][1] != progress["cost"]):
            self.costs.append((time.monotonic() - self.began, progress["cost"]))


class Planner:
    """Holds the latest job, so that a reloaded page finds it again."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.job: PlanningJob | None = None

    @property
    def is_busy(self) -> bool:
        return self.job is not None and self.job.is_running

    def start(self, order: Order, files: dict[str, bytes] | None = None) -> None:
        """`files` are those that the order names. They go into the plan's folder."""
        if self.is_busy:
            raise InputError("A plan is being made. Wait for it, or stop it under Plan.")
        self.job = PlanningJob(self._folder, order, files or {})

    def close(self) -> None:
        if self.job:
            self.job.close()
