"""A re-plan that is ready to solve: how its result is explained, and how its folder is written."""

import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs

from bufsched.files.output import RESULT_FILES, require_writable, write
from bufsched.files.plan_ics import calendar_of
from bufsched.files.text import PathLike, as_path
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario
from bufsched.replanning import history
from bufsched.replanning.calendar import revised
from bufsched.replanning.changes import pairs_of
from bufsched.replanning.past import Past
from bufsched.replanning.previous import Previous
from bufsched.replanning.reasons import Reasons
from bufsched.replanning.repair import repaired
from bufsched.replanning.today import Today
from bufsched.report.words import FROZEN, count


@attrs.frozen
class Replanning:
    """A re-plan that is ready to solve. `scenarios` start today; a task list without crews has one for each machine."""

    scenarios: Sequence[Scenario]
    previous: Previous
    today: Today
    past: Past
    initials: tuple[float, ...]
    log: Path | None

    @property
    def end(self) -> float:
        """Where the previous plan ended."""
        return self.previous.result.horizon - self.today.elapsed

    def solve(self, **options: Any) -> Result:
        return self.explained(repaired(self.scenarios, self.end, options))

    def explained(self, result: Result) -> Result:
        """A result for `scenarios`, with its changes and the compliance."""
        if not result.machines:
            return attrs.evolve(result, compliance=self.past.compliance)
        changes = Reasons(
            self.scenarios, self.past, self.today, result, pairs_of(self.past, result), self.end
        ).changes()
        warnings = result.warnings
        if broken := sum(change.reason.startswith(FROZEN) for change in changes):
            warnings += (f"{count(broken, 'frozen execution')} had to change. The list of changes says why.",)
        return attrs.evolve(result, changes=changes, compliance=self.past.compliance, warnings=warnings)

    def require_writable(self, folder: PathLike, inputs: Iterable[PathLike] = ()) -> None:
        require_writable(folder, [*RESULT_FILES, history.FILE], inputs=[*inputs, *self.guarded(folder)])

    def write(self, folder: PathLike, result: Result, inputs: Iterable[PathLike] = ()) -> list[Path]:
        """Write the files of `bufsched.write`, with the revised calendar and the history, all or none."""
        extra = self.own_files(folder, result)
        return write(folder, self.scenarios, result, inputs=[*inputs, *self.guarded(folder)], extra=extra)

    def own_files(self, folder: PathLike, result: Result) -> dict[str, str | bytes]:
        """What a re-plan adds to the files of a plan."""
        zone = self.scenarios[0].timezone
        pairs = (pair for own in pairs_of(self.past, result).values() for pair in own)
        calendar = revised(self.previous, self.past, self.today, pairs, result, zone)
        left = history.History(
            start=result.start,
            age=self.previous.history.age + self.today.elapsed,
            replans=self.previous.history.replans + 1,
            initials=self.initials,
            done=tuple(self.past.done),
            missed=tuple(self.past.missed),
            under_way=tuple(self.past.under_way),
            revisions=calendar.revisions,
            cancelled=calendar.cancelled,
        )
        extra: dict[str, str | bytes] = {history.FILE: history.history_json(left)}
        if content := calendar_of(result.name, calendar.events + calendar.cancelled, zone):
            extra["plan.ics"] = content
        if self.log and not self.guarded(folder):
            extra[self._name_for_log(as_path(folder))] = self.log.read_bytes()
        return extra

    def guarded(self, folder: PathLike) -> list[Path]:
        """The log may not be replaced, unless it is this folder's own workbook. That is kept under another name."""
        workbook = as_path(folder) / "plan.xlsx"
        return [self.log] if self.log and not (workbook.exists() and workbook.samefile(self.log)) else []

    def _name_for_log(self, folder: Path) -> str:
        day = f"{self.today.start:%Y-%m-%d}" if self.today.start else f"hour-{self.today.shift:g}"
        names = (f"done-{day}{f'-{number}' if number > 1 else ''}.xlsx" for number in itertools.count(1))
        return next(name for name in names if not (folder / name).exists())
