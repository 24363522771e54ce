"""Writing a set of files so that a failure, Ctrl-C or a killed process leaves the earlier set as it was.

The new files and copies of the old ones are staged in a scratch folder, and then renamed into place. A journal lies
beside them for that instant, so that the next run can undo what a killed one began. All this happens under the
folder's lock, so a journal that another run finds is always a dead one's.
"""

import errno
import hashlib
import json
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from bufsched.disk.lock import locked
from bufsched.disk.text import PathLike
from bufsched.errors import InputError

_SCRATCH = ".bufsched-"
_JOURNAL = "journal.json"
#: Seconds after which a scratch folder cannot be that of a run which is still writing.
_ABANDONED_AFTER = 3600
#: Seconds before each new try of a rename. A virus scanner or an indexer holds a new file for a moment.
_PAUSES = (0.02, 0.1, 0.3, 0.6, 1.0)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) and os.path.isfile(path):
            advice = "It is read-only, or open in another program such as Excel. Close it, or choose another folder."
        elif error.errno == errno.ENOSPC:
            advice = "Free some space, or choose another folder."
        else:
            advice = "Choose another folder."
        raise InputError(f"{path}: cannot be written ({error.strerror or error}). {advice}") from None


def rename(source: Path, target: Path) -> None:
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(source, target)


def _new_scratch(folder: Path) -> Path:
    # Not mkdtemp. On Windows it retries without end in a folder that it may not write to, and the owner-only
    # rights that it gives pass to every file made inside.
    scratch = folder / f"{_SCRATCH}{secrets.token_hex(8)}"
    scratch.mkdir()
    return scratch


def require_replaceable(folder: PathLike, names: Iterable[str], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a folder in which these files cannot be written, or would replace an input. Nothing is left behind."""
    folder = Path(folder)
    sources = [source for source in inputs if os.path.exists(source)]
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: it is not a folder. Give a folder to write into.")
        _new_scratch(nearest).rmdir()
    for path in (folder / name for name in names):
        with _explained(path):
            if not path.exists():
                continue
            if not path.is_file():
                raise InputError(f"{path}: it is not a plain file. Move it, or choose another folder.")
            if any(path.samefile(source) for source in sources):
                raise InputError(f"{path}: it is an input of this run, and would be replaced. Choose another folder.")
            # Windows refuses this for a file that Excel has open.
            path.open("r+b").close()


def write_files(
    folder: PathLike, files: Mapping[str, str | bytes], *, remove: Iterable[str] = (), inputs: Iterable[PathLike] = ()
) -> list[Path]:
    """Write all the files, and delete those in `remove`, or else change nothing. Text is written as UTF-8."""
    folder = Path(folder)
    names = [*files, *remove]
    require_replaceable(folder, names, inputs)
    with ExitStack() as stack:
        with _explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder))
            _recover(folder)
            scratch = _new_scratch(folder)
        stack.callback(_discard, scratch)
        for index, name in enumerate(names):
            with _explained(folder / name):
                _stage(files.get(name), folder / name, scratch / f"new-{index}", scratch / f"old-{index}")
        if len(names) > 1:  # A single rename cannot be cut in half.
            with _explained(folder):
                _write_through(scratch / _JOURNAL, json.dumps(names).encode())
        _swap(scratch, names)
    return [folder / name for name in files]


@contextmanager
def reading_folder(folder: Path) -> Iterator[None]:
    """Inside, the folder holds one whole set of files, and no other run changes it."""
    with ExitStack() as stack:
        with suppress(OSError):  # A folder that is not there, or may only be read.
            _new_scratch(folder).rmdir()
            stack.enter_context(locked(folder))
            _recover(folder)
        yield


def _recover(folder: Path) -> None:
    """Put back the earlier set of files where a killed run had begun to replace it, and clear what such runs left.

    But if the user has since changed one of the new files, they have taken up the new set, and it is completed.
    """
    for scratch in folder.glob(f"{_SCRATCH}*"):
        with suppress(OSError):  # It may be gone by now, or not ours to change.
            if (scratch / _JOURNAL).exists():
                with suppress(ValueError, TypeError):  # A journal that is cut short came before the first rename.
                    names = [Path(name).name for name in json.loads((scratch / _JOURNAL).read_bytes())]
                    if any(_is_changed(scratch / f"new-{index}", folder / name) for index, name in enumerate(names)):
                        _complete(scratch, names)
                    else:
                        _undo(scratch, names)
                _discard(scratch)
            elif time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER:
                _discard(scratch)


def _is_changed(new: Path, target: Path) -> bool:
    """Whether a new file is in place, and is no longer as it was written."""
    digest, old = new.with_suffix(".digest"), new.with_name(new.name.replace("new", "old"))
    is_undone = not (os.path.lexists(old) or old.with_suffix(".absent").exists())
    if new.exists() or is_undone or not (digest.exists() and target.exists()):
        return False
    return _digest(target) != digest.read_text()


def _complete(scratch: Path, names: Sequence[str]) -> None:
    for index, name in enumerate(names):
        target, new = scratch.parent / name, scratch / f"new-{index}"
        if new.exists():
            rename(new, target)
        elif not new.with_suffix(".digest").exists():
            target.unlink(missing_ok=True)


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def _stage(content: str | bytes | None, target: Path, new: Path, old: Path) -> None:
    if target.exists():
        # A copy, not a move: even a killed process must leave a whole file under each name.
        shutil.copy2(target, old, follow_symlinks=False)
    else:
        old.with_suffix(".absent").touch()
    if content is not None:
        _write_through(new, content.encode("utf-8", "replace") if isinstance(content, str) else content)
        new.with_suffix(".digest").write_text(_digest(new))
        if target.exists():
            shutil.copymode(target, new)


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _swap(scratch: Path, names: Sequence[str]) -> None:
    try:
        for index, name in enumerate(names):
            target, new = scratch.parent / name, scratch / f"new-{index}"
            with _explained(target):
                if new.exists():
                    rename(new, target)
                else:
                    target.unlink(missing_ok=True)
    except BaseException:
        _undo(scratch, names)
        raise


def _undo(scratch: Path, names: Sequence[str]) -> None:
    """It may be run again after it was itself cut short."""
    for index, name in enumerate(names):
        target, old = scratch.parent / name, scratch / f"old-{index}"
        if (scratch / f"new-{index}").exists():  # Its turn never came.
            continue
        with suppress(OSError):  # A file that refused the swap refuses this too, and is unchanged.
            if os.path.lexists(old):
                rename(old, target)
            elif old.with_suffix(".absent").exists():
                target.unlink(missing_ok=True)


def _discard(scratch: Path) -> None:
    # The journal goes first: without some of the old copies, it would undo only part of the set.
    with suppress(OSError):
        (scratch / _JOURNAL).unlink()
    shutil.rmtree(scratch, ignore_errors=True)
