"""Local worker processes, as an executor.

ProcessPoolExecutor will not do: it runs the user's script again in each worker, fails every waiting case when one
worker dies, and leaves its workers running when the parent is killed.
"""

import os
import pickle
import queue
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from bufsched.errors import BackendError
from bufsched.processes import ONE_THREAD, kill_child, pipes_to_parent, start_child

_WAKE_SECONDS = 0.1


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_they_end(futures: Collection[Future[Any]]) -> Iterator[Future[Any]]:
    """Like `as_completed`, but it wakes now and then: on Windows, a wait with no timeout ignores Ctrl-C."""
    ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    left = len(futures)
    while left:
        try:
            future = ended.get(timeout=_WAKE_SECONDS)
        except queue.Empty:
            continue
        left -= 1
        yield future


class Workers(ThreadPoolExecutor):
    """Each thread hands its calls to a process of its own. Shutting down ends them, busy or not."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._processes: dict[int, _Process] = {}
        self._guard, self._closed = threading.Lock(), False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        super().shutdown(wait=False, cancel_futures=True)
        with self._guard:
            self._closed = True
        for process in self._processes.values():
            process.kill()
        super().shutdown(wait=True)
        for process in self._processes.values():
            process.close()

    def _call(self, call: object) -> Any:
        thread = threading.get_ident()
        with self._guard:
            if self._closed:
                raise BackendError("The sweep has ended.")
            if thread in self._processes and self._processes[thread].child.poll() is not None:
                self._processes.pop(thread).close()
            if thread not in self._processes:
                self._processes[thread] = _Process()
        return self._processes[thread].call(call)


class _Process:
    def __init__(self) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the process
        # A killed worker cannot clear up, so its temporary files all go into one folder.
        self.scratch = tempfile.TemporaryDirectory(prefix="bufsched-", ignore_cleanup_errors=True)
        self.child = start_child(serve, stderr=self.log, env={"TMPDIR": self.scratch.name, **ONE_THREAD})

    def call(self, call: object) -> Any:
        assert self.child.stdin is not None
        assert self.child.stdout is not None
        # Pickled twice, so that a call which the worker cannot load leaves the stream readable.
        message = pickle.dumps(pickle.dumps(call))
        try:
            self.child.stdin.write(message)
            self.child.stdin.flush()
            failure, value = pickle.load(self.child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.kill()
            self.log.seek(0)
            last = "".join(f": {line}" for line in self.log.read().decode(errors="replace").splitlines()[-1:])
            raise BackendError(
                f"Its worker died (exit code {self.child.wait()}{last}). If memory ran out, use fewer workers."
            ) from None
        if failure:
            raise BackendError(failure)
        return value

    def kill(self) -> None:
        if self.child.returncode is None:
            kill_child(self.child.pid)

    def close(self) -> None:
        self.child.wait()
        for stream in (self.child.stdin, self.child.stdout, self.log):
            if stream:
                with suppress(OSError):
                    stream.close()
        self.scratch.cleanup()


def serve() -> None:
    """A worker's life: answer calls until the parent's end of the pipe closes, as it does however the parent ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    (requests, answers), scratch = pipes_to_parent(), os.environ["TMPDIR"]
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                calls.put(pickle.load(requests))
        shutil.rmtree(scratch, ignore_errors=True)
        kill_child(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answers.write(_answer(calls.get()))
        answers.flush()


def _answer(call: bytes) -> bytes:
    try:
        function, args, kwargs = pickle.loads(call)
    except Exception as error:
        advice = "Move your back end into a module that can be imported, or pass executor=ThreadPoolExecutor()."
        return pickle.dumps((f"A worker could not load the case ({error}). {advice}", None))
    try:
        return pickle.dumps(("", function(*args, **kwargs)))
    except Exception as error:
        return pickle.dumps((f"{type(error).__name__}: {error}", None))
