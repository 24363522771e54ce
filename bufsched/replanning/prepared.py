"""A re-plan that is ready to solve: how its result is explained, and how its folder is written."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from bufsched.disk.text import PathLike, as_path
from bufsched.errors import InputError, forgiven
from bufsched.files.output import RESULT_FILES, require_writable, write
from bufsched.files.plan_ics import calendar_of
from bufsched.files.ticks import name_for_ticks
from bufsched.planning.budget import MENDING
from bufsched.plant.result import Change, Result
from bufsched.replanning import history
from bufsched.replanning.calendar import correcting, revised
from bufsched.replanning.changes import pairs_of
from bufsched.replanning.past import Past
from bufsched.replanning.previous import Previous, read_previous
from bufsched.replanning.reasons import Reasons
from bufsched.replanning.repair import repaired, without_own_plans
from bufsched.replanning.today import Today
from bufsched.report.words import FROZEN, count
from bufsched.run.run import TIME_LIMIT
from bufsched.scenario.scenario import Scenario

_RELEASED = (
    "A frozen machine's plan no longer keeps the rules, after what was done and missed. It was changed as little as "
    "possible, and the list of changes says how."
)


@attrs.frozen
class Replanning:
    """A re-plan that is ready to solve. `scenarios` start today; a task list without crews has one for each machine."""

    scenarios: Sequence[Scenario]
    previous: Previous
    today: Today
    past: Past
    origins: tuple[history.Origin, ...]
    initials: tuple[float, ...]
    log: Path | None

    @property
    def end(self) -> float:
        """Where the previous plan ended."""
        return self.previous.result.horizon - self.today.elapsed

    def solve(self, **options: Any) -> Result:
        began, result = time.monotonic(), repaired(self.scenarios, self.end, options)
        limit = options.get("time_limit", TIME_LIMIT)
        # A frozen machine's plan may have been overtaken by events. Then it holds only as firmly as the rest.
        for released in (self._off_plan(), None):
            if result.machines or result.interrupted:
                break
            scenarios = [without_own_plans(scenario, released) for scenario in self.scenarios]
            rest = options | {"time_limit": max(limit - (time.monotonic() - began), min(limit, MENDING))}
            if scenarios != list(self.scenarios) and (again := repaired(scenarios, self.end, rest)).machines:
                result = attrs.evolve(again, warnings=(*again.warnings, _RELEASED))
        return self.explained(result)

    def _off_plan(self) -> set[history.Key]:
        return {*self.past.off_plan, *(job.key for job in self.past.pending if job.execution.start < 0)}

    def explained(self, result: Result) -> Result:
        """A result for `scenarios`, with its changes and the compliance."""
        if not result.machines:
            return attrs.evolve(result, compliance=self.past.compliance)
        changes: tuple[Change, ...] = ()
        failures: list[str] = []
        with forgiven("The list of changes", failures):
            pairs = pairs_of(self.past, result)
            changes = Reasons(self.scenarios, self.past, self.today, result, pairs, self.end).changes()
        warnings = (*result.warnings, *failures)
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
        if replaced := self._replaced(as_path(folder)):
            calendar = correcting(calendar, self.previous, replaced, zone)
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
            origins=self.origins,
        )
        extra: dict[str, str | bytes] = {history.FILE: history.history_json(left)}
        if content := calendar_of(result.name, calendar.events + calendar.cancelled, zone):
            extra["plan.ics"] = content
        if self.log and not self.guarded(folder):
            day = f"{self.today.start:%Y-%m-%d}" if self.today.start else f"hour-{self.today.shift:g}"
            extra[name_for_ticks(as_path(folder), day)] = self.log.read_bytes()
        return extra

    def _replaced(self, folder: Path) -> Previous | None:
        """The re-plan in the folder, if this one corrects it."""
        with suppress(InputError):
            if (folder / history.FILE).exists() and not folder.samefile(self.previous.folder):
                other, previous = read_previous(folder), self.previous
                is_related = (other.origin, other.result.name) == (previous.origin, previous.result.name)
                return other if is_related and other.history.replans > previous.history.replans else None
        return None

    def guarded(self, folder: PathLike) -> list[Path]:
        """The log may not be replaced, unless it is this folder's own workbook. That is kept under another name."""
        workbook = as_path(folder) / "plan.xlsx"
        return [self.log] if self.log and not (workbook.exists() and workbook.samefile(self.log)) else []
