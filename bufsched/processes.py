"""Child processes of ours: how one starts, how it talks to its parent, and how it ends."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, BinaryIO

#: For the environment of a child that has one core to itself.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_child(
    main: Callable[[], None],
    *,
    stdout: int = subprocess.PIPE,
    stderr: IO[bytes] | int | None = None,
    env: Mapping[str, str] = {},
) -> subprocess.Popen[bytes]:
    """A new interpreter that calls `main`, and reads from a pipe. It finds the modules that this one does."""
    paths = list(map(os.path.abspath, sys.path))
    if (home := str(Path(__file__).parents[1])) not in paths:
        paths.insert(0, home)
    return subprocess.Popen(
        # -P keeps the user's own files, in the current folder, from being imported as modules.
        [sys.executable, "-P", "-c", f"from {main.__module__} import {main.__name__} as main; main()"],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env={**os.environ, **env, "PYTHONPATH": os.pathsep.join(paths)},
        # Ctrl-C is then the parent's alone, and a solver that the child starts can be ended with it.
        start_new_session=True,
    )


def pipes_to_parent() -> tuple[BinaryIO, BinaryIO]:
    """In a child: the pipes from and to its parent, taken off standard input and output.

    On Windows, loading a library hangs while another thread reads standard input. And what a solver prints must not
    get among the answers.
    """
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, answers


def kill_child(pid: int) -> None:
    """End a child that `start_child` began, and any solver that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)
        else:
            os.killpg(pid, signal.SIGKILL)
