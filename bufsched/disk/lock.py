"""One run at a time in a folder. The system frees the lock of a run that dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bufsched.errors import InputError

_FILE = ".bufsched.lock"
#: Seconds to wait for another run. It holds the lock only while it writes or reads the files.
_PATIENCE = 60.0


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Raises OSError for a folder that cannot be written. It leaves no file behind."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _FILE, timeout=_PATIENCE)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another run is using it. Wait for that one to end, and try again.") from None
    try:
        yield
    finally:
        # A run that had just opened the file sees that it is gone, and makes a new one. Windows refuses this, and
        # there the release removes it.
        with suppress(OSError):
            (folder / _FILE).unlink()
        lock.release()
