"""Kernels compiled by numba, once its cache holds them.

Compiling takes many seconds and cannot be interrupted, so another process does it, and outlives a short run. This
process only ever loads what that one has saved.
"""

import atexit
import hashlib
import pickle
import secrets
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
from filelock import FileLock, Timeout
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from platformdirs import user_cache_dir

from bufsched.processes import start_child
from bufsched.search.kernels import UNREGISTERED
from bufsched.search.references import by_reference

#: No allocation and no reference counts, which would be kept for every array at every call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
#: Plain loops run as fast with these, and compile in half the time.
_SETTINGS = {"NUMBA_OPT": "1", "NUMBA_LOOP_VECTORIZE": "0"}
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

    @property
    def failure(self) -> str:
        """Why it cannot be compiled, if that is so."""
        return self._build.failure

    def ready(self) -> Callable[..., Any] | None:
        """The compiled function, or None while it is being compiled."""
        with _LOCK:
            return self._build.ready()

    def wait(self, is_over: Callable[[], bool]) -> Callable[..., Any] | None:
        """The compiled function, or None if the time runs out or compiling fails."""
        while not (function := self.ready()) and not is_over() and not self.failure:
            time.sleep(_PAUSE)
        return function


@cache
def _digest() -> str:
    """numba notices edits only in the file of the function that it caches, so these are part of the key."""
    sources = sorted(path for name in ("problem", "search", "bound") for path in (_PACKAGE / name).glob("*.py"))
    sources.append(_PACKAGE / "plant" / "rank.py")
    versions = f"{numba.__version__} {sys.version}".encode()
    return hashlib.sha256(versions + b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _dispatcher(function: Callable[..., Any], folder: str) -> Any:
    """Raises OSError or RuntimeError if the folder cannot be written."""
    # numba's own test of a folder retries without end on Windows, where it may not write.
    probe = Path(folder, f"probe-{secrets.token_hex(8)}")
    probe.mkdir(parents=True)
    probe.rmdir()
    while UNREGISTERED:
        callee, is_inlined = UNREGISTERED.pop()
        register_jitable(forceinline=is_inlined, **_OPTIONS)(callee)

    def entry(args: tuple[Any, ...]) -> Any:
        return function(*by_reference(args))

    entry.__qualname__ = f"{function.__name__}_{_digest()}"
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(entry)
    finally:
        numba.config.CACHE_DIR = usual


class _Build:
    def __init__(self, function: Callable[..., Any], types: Any) -> None:
        self.function, self.types = function, types
        self.is_kept, self.failure = True, ""
        self.process: subprocess.Popen[bytes] | None = None
        self.loaded: Callable[..., Any] | None = None
        self.folder = numba.config.CACHE_DIR or user_cache_dir("bufsched", appauthor=False)
        if numba.config.DISABLE_JIT:
            self.failure = "NUMBA_DISABLE_JIT is set"
            return
        try:
            self.dispatcher = _dispatcher(function, self.folder)
        except (RuntimeError, OSError):  # A folder that lasts for this process is tried instead.
            try:
                self.is_kept, self.folder = False, tempfile.mkdtemp(prefix="bufsched-")
                atexit.register(self._clear_up)
                self.dispatcher = _dispatcher(function, self.folder)
            except (RuntimeError, OSError):
                self.failure = "no folder can be written"
                return
        #: The process that compiles holds it.
        self.claim = FileLock(Path(self.dispatcher.stats.cache_path, f"{function.__name__}.lock"), thread_local=False)

    def _clear_up(self) -> None:
        self.abandon()
        shutil.rmtree(self.folder, ignore_errors=True)

    def abandon(self) -> None:
        self.failure = self.failure or "it was stopped"
        if self.process and self.process.poll() is None:
            self.process.kill()
            self.process.wait()

    def ready(self) -> Callable[..., Any] | None:
        if self.loaded or self.failure or (self.process and self.process.poll() is None):
            return self.loaded
        try:
            with self.claim.acquire(timeout=0):
                pass
            if self.is_in_cache():
                entry = self.dispatcher.compile((self.types,))
                self.loaded = lambda *args: entry(args)
            elif self.process:
                self.failure = f"the compiler ended with code {self.process.returncode}"
            else:
                self._start()
        except Timeout:
            pass  # Another run is compiling it.
        except OSError as error:
            self.failure = str(error)
        return self.loaded

    def is_in_cache(self) -> bool:
        """False for what another processor has left there, and for a damaged file, which can fail in any way."""
        with suppress(Exception), global_compiler_lock:
            if not any(Path(self.dispatcher.stats.cache_path).glob(f"*_{_digest()}-*")):
                return False  # numba would take a third of a second to say so.
            compiled = self.dispatcher._cache.load_overload((self.types,), self.dispatcher.targetctx)
            if compiled is not None:
                self.dispatcher.add_overload(compiled)
                return True
        return False

    def _start(self) -> None:
        quiet, env = subprocess.DEVNULL, {"NUMBA_CACHE_DIR": self.folder, **_SETTINGS}
        self.process = start_child(_compile, stdout=quiet, stderr=quiet, env=env)
        with cast(Any, self.process.stdin) as order:
            pickle.dump((self.function, self.types), order)


def wait_for_all() -> bool:
    """Wait until each kernel that was asked for is compiled, and say whether all could be."""
    while True:
        with _LOCK:
            waiting = [build for build in _BUILDS.values() if not (build.ready() or build.failure)]
            if not waiting:
                return not any(build.failure for build in _BUILDS.values())
        time.sleep(_PAUSE)


def abandon_all() -> None:
    """End the compiling that this process began, and leave it to the next run."""
    with _LOCK:
        for build in _BUILDS.values():
            build.abandon()


def _compile() -> None:
    """What the other process does. It also removes what is damaged, and what was compiled from older sources."""
    build = _Build(*pickle.load(sys.stdin.buffer))
    with build.claim:
        files = list(Path(build.claim.lock_file).parent.glob(f"*.{build.function.__name__}_*"))
        for stale in (file for file in files if _digest() not in file.name):
            stale.unlink(missing_ok=True)
        try:
            build.dispatcher.compile((build.types,))
        except Exception:
            for damaged in files:
                damaged.unlink(missing_ok=True)
            build.dispatcher.compile((build.types,))
