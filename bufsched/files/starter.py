"""The starter scenario and task list. Their machines, tasks and prices are made up."""

from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from bufsched.errors import InputError

_SCENARIO = """\
# A starter scenario with made-up figures: a mixer feeds a packer through a buffer. Put in your own.
#   bufsched tasks tasks.csv                  shows how the task list is read
#   bufsched solve scenario.toml --out plan   makes the plan, and its report in plan/report.html
# Every quantity carries its unit, in quotes: "8 h", "3 months", "80/week", "5%".
format = 1
name = "Starter plant"
start = {start}  # Time zero, year first. With it, the plan has calendar dates.
horizon = "13 weeks"  # How far to plan.
tolerance = "10%"  # How far a task may move from its due time, as a share of its period.
# holidays = "CL"  # A country's public holidays, or a list of dates. Nobody works on them.
# step = "30 min"  # Work starts on multiples of this. Left out, it is chosen for you.

# The people, shared by all machines. With several crews, give each task a `trade`: the name of its crew.
[[crews]]
name = "Maintenance"
size = 4
hours = "Mon-Fri 07:00-15:00"
# In place of those two lines, a crew can have several shifts, with a price for each person's hour:
# shifts = [{{ hours = "Mon-Fri 07:00-15:00", size = 4 }}, {{ hours = "Sat 07:00-15:00", size = 2, cost = "45/h" }}]

# Machines, upstream first. To plan each for its least downtime, remove [[buffers]] and [costs].
[[machines]]
name = "Mixer"
rate = "14/h"  # The most that it makes while it runs.
hours = "Mon-Fri 06:00-22:00"  # When it produces. Left out, it runs round the clock.
# It takes the rows whose machine is "Mixer". An xlsx workbook works too.
# With "unknown", a task that has no date is first done at any time in its first period.
tasks = {{ file = "tasks.csv", blank_dates = "unknown" }}
# crew = 4  # The most people that can work on it at once.
# blackouts = [{{ from = {busy}, to = {free} }}]  # No stops in this period. `to` is exclusive.

[[machines]]
name = "Packer"
rate = "10/h"  # The last machine's rate, in its hours, is the demand.
hours = "Mon-Fri 06:00-22:00"
tasks = {{ file = "tasks.csv", blank_dates = "unknown" }}
# That table can say more about the file:
# tasks = {{ file = "tasks.csv", date_order = "dmy", default_duration = "1 h", periods = {{ Bianual = "2 years" }} }}
# Or the tasks can stand here:
# tasks = [{{ name = "Change film rollers", every = "4 weeks", duration = "3 h", last_done = "-10 days" }}]

# One buffer between each pair of machines, in the units that they make.
[[buffers]]
capacity = 60
initial = 20

# Prices, in any one currency. A price left out is 0.
[costs]
lost_demand = 50  # For each unit that the last machine does not deliver.
holding = "0.5/day"  # For each unit in a buffer.
stop = 200  # For each stop.
# downtime = "40/h"  # For the time that a machine is stopped in its hours.
"""
#: Each row ends with how many days ago the task was last done.
_ROWS = (
    ("Mixer,Change oil,Monthly,2 h,2,yes", 12),
    ("Mixer,Replace seals,Every 2 months,8 h,2,yes", 40),
    ("Mixer,Overhaul gearbox,Yearly,12 h,4,yes", 310),
    ("Mixer,Check for leaks,Weekly,15 min,1,no", 3),
    ("Packer,Change film rollers,Every 4 weeks,3 h,1,yes", 10),
    ("Packer,Calibrate scales,Quarterly,6 h,2,yes", 48),
)


def write_starter(folder: Path, today: date) -> list[Path]:
    """Write scenario.toml and tasks.csv, or neither if one is already there."""
    rows = "".join(f"{row},{today - timedelta(days=days)}\n" for row, days in _ROWS)
    files = {
        folder / "scenario.toml": _SCENARIO.format(
            start=today, busy=today + timedelta(days=28), free=today + timedelta(days=35)
        ),
        folder / "tasks.csv": f"Machine,Task,Frequency,Duration,People,Needs stop,Last done\n{rows}",
    }
    return _write_new(folder, files)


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
