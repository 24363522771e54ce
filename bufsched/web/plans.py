"""The folder's plans: plans/001, plans/002 and so on. Each is what `--out` writes, and a note of how it was made."""

import json
import secrets
import shutil
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import attrs

import bufsched
from bufsched import InputError, Result, Scenario
from bufsched.api.replan import prepare
from bufsched.api.replan_files import Replan
from bufsched.disk.atomic import rename, require_replaceable, write_files
from bufsched.report import words
from bufsched.web.folder import Folder, reading

#: The executions that a plan was made around, as `solve --keep` reads them.
KEPT = "kept.csv"
_NOTE = "made.json"
_SETTINGS = "made-from.toml"


@attrs.frozen(kw_only=True)
class Order:
    """What to plan. With `previous`, a plan's number, it is a re-plan, and `done` names a file beside the new plan."""

    time_limit: float
    #: The plan whose locked stops it keeps.
    around: int | None = None
    previous: int | None = None
    today: str | None = None
    freeze: str | None = None
    done: str | None = None
    date_order: str | None = None
    #: The options that say how `done` is read.
    answers: dict[str, Any] = attrs.Factory(dict)

    def replanning(self, folder: Folder, home: Path, *, strict: bool = False) -> Replan:
        """The re-plan that this orders, for the plan in `home`."""
        assert self.previous
        assert self.today
        scenario = folder.scenario()
        with reading(home / (self.done or "")):
            return prepare(
                scenario,
                _path(folder, self.previous),
                today=self.today,
                done=home / self.done if self.done else [],
                freeze=self.freeze,
                horizon=scenario.horizon,
                **{"date_order": self.date_order, "strict": strict, **self.answers},
            )

    def scenario(self, folder: Folder, home: Path) -> Scenario:
        """The scenario that the plan in `home` answers. A re-plan's begins at `today`, from what was done."""
        return self.replanning(folder, home).scenarios[0] if self.previous else folder.scenario()

    @property
    def title(self) -> str:
        kind = f"Re-plan of plan {self.previous}" if self.previous else "Fresh plan"
        return f"Plan {self.around}, adjusted" if self.around else kind


@attrs.frozen(kw_only=True)
class SavedPlan:
    number: int
    path: Path
    order: Order
    made: datetime
    fingerprint: str
    #: Figures for the list of plans, which could not wait for every result to be read.
    summary: dict[str, Any]

    @property
    def result(self) -> Result:
        file = self.path / "result.json"
        return _result(file, file.stat().st_mtime_ns if file.exists() else 0)


def saved_plans(folder: Folder) -> list[SavedPlan]:
    """The newest first. A folder without a readable note is not the page's, and is left alone."""
    plans = []
    for number in sorted(_numbers(folder), reverse=True):
        with suppress(OSError, ValueError, TypeError, KeyError):
            note = json.loads((_path(folder, number) / _NOTE).read_bytes())
            note |= {"order": Order(**note["order"]), "made": datetime.fromisoformat(note["made"])}
            plans.append(SavedPlan(number=number, path=_path(folder, number), **note))
    return plans


def new_draft(folder: Folder, files: dict[str, bytes]) -> Path:
    """A hidden folder for a plan in the making, so that no half-written plan is ever listed."""
    home = _path(folder, 0).parent
    require_replaceable(home, [])
    home.mkdir(exist_ok=True)
    draft = home / f".draft-{secrets.token_hex(4)}"
    write_files(draft, files)
    return draft


def record(draft: Path, order: Order, result: Result, fingerprint: str, settings: str) -> None:
    assert result.cost
    summary = {
        "start": result.start.date().isoformat() if result.start else None,
        "cost": result.cost.total,
        "downtime": words.downtime(result),
        "stops": words.stop_count(result),
        "overdue": len(result.overdue),
    }
    made = datetime.now().isoformat(timespec="seconds")
    note = {"order": attrs.asdict(order), "made": made, "fingerprint": fingerprint, "summary": summary}
    write_files(draft, {_NOTE: json.dumps(note, indent=1), _SETTINGS: settings})


def discard(draft: Path) -> None:
    """Remove a draft, unless it holds the only copy of a finished plan."""
    with suppress(OSError):
        note = (draft / _NOTE).read_bytes()
        if not any(other.read_bytes() == note for other in draft.parent.glob(f"[0-9]*/{_NOTE}")):
            return
    shutil.rmtree(draft, ignore_errors=True)


def adopt(folder: Folder, draft: Path) -> int:
    """Make a draft the newest plan, and give its number."""
    number = max(_numbers(folder), default=0) + 1
    try:
        rename(draft, _path(folder, number))
    except OSError:
        # A virus scanner that holds one file open bars the folder's rename, but not a copy. The note goes last.
        try:
            shutil.copytree(draft, _path(folder, number), ignore=shutil.ignore_patterns(_NOTE))
            shutil.copy2(draft / _NOTE, _path(folder, number))
        except OSError as error:
            raise InputError(f"The plan could not be listed ({error.strerror or error}). It is in {draft}.") from None
    return number


def _path(folder: Folder, number: int) -> Path:
    return folder.path / "plans" / f"{number:03}"


def _numbers(folder: Folder) -> list[int]:
    return [int(path.name) for path in folder.path.glob("plans/[0-9][0-9][0-9]*") if path.name.isdecimal()]


@lru_cache(maxsize=2)
def _result(file: Path, _changed: int) -> Result:
    with reading(file.parent):
        return bufsched.read_result(file)
