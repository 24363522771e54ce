"""Writing a set of files so that a failure or Ctrl-C leaves the earlier set as it was."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from bufsched.errors import InputError
from bufsched.files.text import PathLike

_SCRATCH = ".bufsched-"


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


def require_replaceable(folder: PathLike, names: Iterable[str], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a folder in which these files cannot be written, or would replace an input. Nothing is left behind."""
    folder = Path(folder)
    sources = [source for source in inputs if os.path.exists(source)]
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: it is not a folder. Give a folder to write into.")
        os.rmdir(tempfile.mkdtemp(prefix=_SCRATCH, dir=nearest))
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
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=folder))
    swaps = [(folder / name, scratch / f"new-{i}", scratch / f"old-{i}") for i, name in enumerate(names)]
    try:
        for name, (target, new, old) in zip(names, swaps, strict=True):
            with _explained(target):
                _stage(files.get(name), target, new, old)
        _swap(swaps)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return [folder / name for name in files]


def _stage(content: str | bytes | None, target: Path, new: Path, old: Path) -> None:
    if target.exists():
        # A copy, not a move: even a killed process must leave a whole file under each name.
        shutil.copy2(target, old, follow_symlinks=False)
    if content is not None:
        with new.open("wb") as stream:
            stream.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, new)


def _swap(swaps: list[tuple[Path, Path, Path]]) -> None:
    begun = []
    try:
        for target, new, old in swaps:
            begun.append((target, old))
            with _explained(target):
                if new.exists():
                    os.replace(new, target)
                else:
                    target.unlink(missing_ok=True)
    except BaseException:
        for target, old in begun:
            with suppress(OSError):  # The file that refused the swap refuses this too, and is unchanged.
                if os.path.lexists(old):
                    os.replace(old, target)
                else:
                    target.unlink(missing_ok=True)
        raise
