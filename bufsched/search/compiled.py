"""Kernels compiled by numba, once its cache holds them.

Compiling takes many seconds and cannot be interrupted, so another process does it, and outlives a short run.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.extending import register_jitable

from bufsched.search.kernels import UNREGISTERED
from bufsched.search.references import by_reference

#: No allocation and no reference counts, which would be kept for every array at every call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
#: Plain loops run as fast with these, and compile in half the time.
_SETTINGS = {"NUMBA_OPT": "1", "NUMBA_LOOP_VECTORIZE": "0"}
#: A claim to be compiling that is older than this many seconds was left by a process that died.
_STALE = 180.0
_PACKAGE = Path(__file__).parents[1]
_PAUSE = 0.05
_LOCK = threading.Lock()
_BUILDS: dict[tuple[Callable[..., Any], Any], "_Build"] = {}


class Compiled:
    """A kernel for arguments of the same types as `args`."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        with _LOCK:
            key = function, numba.typeof(args)
            self._build = _BUILDS[key] if key in _BUILDS else _BUILDS.setdefault(key, _Build(*key))

    @property
    def is_kept(self) -> bool:
        """Whether later runs will find it compiled."""
        return self._build.is_kept

    def ready(self) -> Callable[..., Any] | None:
        """The compiled function, or None while it is being compiled."""
        with _LOCK:
            return self._build.ready()

    def wait(self, is_over: Callable[[], bool]) -> Callable[..., Any] | None:
        """The compiled function, or None if the time runs out or compiling fails."""
        while not (function := self.ready()) and not is_over() and not self._build.has_failed:
            time.sleep(_PAUSE)
        return function


@cache
def _digest() -> str:
    """numba notices edits only in the file of the function that it caches, so these are part of the key."""
    sources = sorted(path for name in ("problem", "search", "bound") for path in (_PACKAGE / name).glob("*.py"))
    versions = f"{numba.__version__} {sys.version}".encode()
    return hashlib.sha256(versions + b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _dispatcher(function: Callable[..., Any]) -> Any:
    while UNREGISTERED:
        callee, is_inlined = UNREGISTERED.pop()
        register_jitable(forceinline=is_inlined, **_OPTIONS)(callee)

    def entry(args: tuple[Any, ...]) -> Any:
        return function(*by_reference(args))

    entry.__qualname__ = f"{function.__name__}_{_digest()}"
    return numba.njit(cache=True, nogil=True, **_OPTIONS)(entry)


class _Build:
    def __init__(self, function: Callable[..., Any], types: Any) -> None:
        self.function, self.types = function, types
        self.is_kept, self.has_failed = True, False
        self.process: subprocess.Popen[bytes] | None = None
        self.loaded: Callable[..., Any] | None = None
        self.folder = numba.config.CACHE_DIR
        try:
            self.dispatcher = _dispatcher(function)
        except RuntimeError:  # No cache folder can be written, so one that lasts for this process is tried.
            self.is_kept = False
            try:
                self.dispatcher = self._in_a_temporary_folder()
            except (RuntimeError, OSError):
                self.has_failed = True
                return
        self.done = Path(self.dispatcher.stats.cache_path, f"{function.__name__}_{_digest()}.done")
        self.claim = self.done.with_suffix(".claim")

    def _in_a_temporary_folder(self) -> Any:
        usual, self.folder = self.folder, tempfile.mkdtemp(prefix="bufsched-")
        atexit.register(self._clear_up)
        numba.config.CACHE_DIR = self.folder
        try:
            return _dispatcher(self.function)
        finally:
            numba.config.CACHE_DIR = usual

    def _clear_up(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def ready(self) -> Callable[..., Any] | None:
        if self.loaded or self.has_failed:
            return self.loaded
        has_ended = self.process is not None and self.process.poll() is not None
        if self.done.exists():
            entry = self.dispatcher.compile((self.types,))
            self.loaded = lambda *args: entry(args)
        elif has_ended:
            self.has_failed = True
        elif self.process is None:
            try:
                self._start()
            except FileExistsError:
                pass  # Another run is compiling it.
            except OSError:
                self.has_failed = True
        return self.loaded

    def _start(self) -> None:
        with suppress(FileNotFoundError):
            if time.time() - self.claim.stat().st_mtime > _STALE:
                self.claim.unlink()
        self.claim.touch(exist_ok=False)
        paths = os.pathsep.join([str(_PACKAGE.parent), *filter(None, sys.path)])
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _compile; _compile()"],
            env={**os.environ, "PYTHONPATH": paths, "NUMBA_CACHE_DIR": self.folder, **_SETTINGS},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is meant for the run.
        )
        with cast(Any, self.process.stdin) as order:
            pickle.dump((self.function, self.types), order)


def wait_for_all() -> bool:
    """Wait until each kernel that was asked for is compiled, and say whether all could be."""
    while not all(build.ready() or build.has_failed for build in _BUILDS.values()):
        time.sleep(_PAUSE)
    return not any(build.has_failed for build in _BUILDS.values())


def abandon_all() -> None:
    """End the compiling that this process began, and leave it to the next run."""
    with _LOCK:
        for build in _BUILDS.values():
            build.has_failed = True  # So that none starts again.
            if build.process and build.process.poll() is None:
                build.process.kill()
                build.process.wait()
                build.claim.unlink(missing_ok=True)


def _compile() -> None:
    """What the other process does. It also removes what was compiled from older sources."""
    build = _Build(*pickle.load(sys.stdin.buffer))
    try:
        for stale in build.done.parent.glob(f"*{build.function.__name__}_*"):
            if _digest() not in stale.name:
                stale.unlink(missing_ok=True)
        build.dispatcher.compile((build.types,))
        build.done.touch()
    finally:
        build.claim.unlink(missing_ok=True)
