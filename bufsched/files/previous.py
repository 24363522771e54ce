"""The folder of the previous plan: its result.json, and the history.json that a re-plan leaves."""

import json
from datetime import datetime
from pathlib import Path

from bufsched.disk.atomic import reading_folder
from bufsched.disk.formats import require_format
from bufsched.disk.text import PathLike, as_path, decode, read_bytes
from bufsched.errors import InputError, located
from bufsched.files.result import MAX_BYTES, parse_result, plain, typed
from bufsched.replanning.history import History, Previous

HISTORY_FILE = "history.json"
FORMAT = 1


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


def history_json(history: History) -> str:
    return json.dumps({"format": FORMAT, **plain(history, None)}, allow_nan=False)


def read_history(folder: Path, start: datetime | None) -> History:
    """The history of the re-plan in `folder`, whose time zero is `start`."""
    again = "Restore it, or re-plan from an earlier folder with all that was done since."
    with located(str(folder / HISTORY_FILE)):
        if not (folder / HISTORY_FILE).exists():
            raise InputError(f"it is missing, and it alone says what was done before this plan. {again}")
        text = decode(read_bytes(folder / HISTORY_FILE, MAX_BYTES))
        try:
            data = json.loads(text)
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict) or "format" not in data:
            raise InputError(f"it is damaged. {again}")
        require_format(data["format"], FORMAT)
        history: History = typed(data, History, "", whole=True)
        if history.start != start:
            raise InputError(f"it belongs to another plan than the result.json beside it. {again}")
    return history
