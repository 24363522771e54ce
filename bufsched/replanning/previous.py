"""The folder of the previous plan."""

from datetime import datetime
from pathlib import Path

import attrs

from bufsched.disk.atomic import reading_folder
from bufsched.disk.text import PathLike, as_path, read_bytes
from bufsched.errors import InputError, located
from bufsched.files.result import MAX_BYTES, parse_result
from bufsched.plant.result import Result
from bufsched.plant.units import calendar_time
from bufsched.replanning.history import History, read_history


@attrs.frozen
class Previous:
    folder: Path
    result: Result
    history: History

    @property
    def origin(self) -> datetime | None:
        """The first plan's time zero."""
        return self.result.start and calendar_time(self.result.start, -self.history.age)


def read_previous(path: PathLike) -> Previous:
    folder = as_path(path)
    wanted = "Give the folder that `--out` wrote for the previous solve or replan."
    if not folder.is_dir():
        raise InputError(f"{folder}: {'it is not a' if folder.exists() else 'there is no such'} folder. {wanted}")
    with reading_folder(folder):
        if not (folder / "result.json").exists():
            raise InputError(f"{folder}: it has no result.json. {wanted}")
        return _read(folder)


def _read(folder: Path) -> Previous:
    with located(str(folder / "result.json")):
        result = parse_result(read_bytes(folder / "result.json", MAX_BYTES), whole=True)
    if not result.machines:
        raise InputError(f"{folder}: it holds no plan: its status is {result.status}. Give a folder that does.")
    # A fresh plan starts a new history, even where it was written over a re-plan.
    if result.compliance is None:
        initials = tuple(levels[0] for levels in result.flow.level) if result.flow else ()
        return Previous(folder, result, History(start=result.start, initials=initials))
    return Previous(folder, result, read_history(folder, result.start))
