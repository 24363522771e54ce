"""The starter scenario and the sample task lists. Their machines, tasks and prices are made up."""

from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from bufsched.errors import InputError

_SAMPLES = Path(__file__).with_name("samples")


def sample_list(name: str, today: date) -> str:
    """A task list in `samples/`. Each of its rows ends with how many days ago the task was last done."""
    header, *lines = (_SAMPLES / name).read_text("utf-8").splitlines()
    rows = (line.rpartition(",") for line in lines)
    return "\n".join([header, *(f"{row},{today - timedelta(days=int(days))}" for row, _, days in rows), ""])


def write_starter(folder: Path, today: date) -> list[Path]:
    """Write scenario.toml and tasks.csv, or neither if one is already there."""
    dates = {"start": today, "busy": today + timedelta(days=28), "free": today + timedelta(days=35)}
    scenario = (_SAMPLES / "scenario.toml").read_text("utf-8").format(**dates)
    tasks = sample_list("tasks.csv", today)
    return _write_new(folder, {folder / "scenario.toml": scenario, folder / "tasks.csv": tasks})


def write_examples(folder: Path) -> list[Path]:
    """Copy the project's scenarios into `folder`/scenarios. A wheel holds them in the package, a checkout beside it."""
    package = Path(__file__).parents[1]
    source = next(path for path in (package / "scenarios", package.parent / "scenarios") if path.is_dir())
    paths = sorted(path for path in source.rglob("*") if path.suffix in (".toml", ".csv"))
    return _write_new(folder, {folder / path.relative_to(source.parent): path.read_text("utf-8") for path in paths})


def _write_new(folder: Path, files: dict[Path, str]) -> list[Path]:
    written: list[Path] = []
    try:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("x", encoding="utf-8") as file:
                written.append(path)
                file.write(text)
    except OSError as error:
        for path in written:
            with suppress(OSError):
                path.unlink()
        fault = "it is already there" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"{error.filename or folder}: {fault}, so nothing was written. Name a new folder: bufsched init my-plant"
        ) from None
    return written
