"""The folder that a re-plan writes."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import attrs

from bufsched.api.write import RESULT_FILES, require_writable, write
from bufsched.disk.text import PathLike, as_path
from bufsched.errors import InputError
from bufsched.files.previous import HISTORY_FILE, history_json, read_previous
from bufsched.files.ticks import name_for_ticks
from bufsched.plant.result import Result
from bufsched.replanning.history import History, Previous
from bufsched.replanning.pairs import pairs_of
from bufsched.replanning.prepared import Replanning
from bufsched.report.calendar.ics import calendar_of
from bufsched.report.calendar.revising import correcting, revised


@attrs.frozen
class Replan(Replanning):
    """A re-plan with its files. `log` is the one that said what was done."""

    log: Path | None

    def require_writable(self, folder: PathLike, inputs: Iterable[PathLike] = ()) -> None:
        require_writable(folder, [*RESULT_FILES, HISTORY_FILE], inputs=[*inputs, *self.guarded(folder)])

    def write(self, folder: PathLike, result: Result, inputs: Iterable[PathLike] = ()) -> list[Path]:
        """Write the files of `bufsched.write`, with the revised calendar and the history, all or none."""
        extra = self.own_files(folder, result)
        return write(folder, self.scenarios, result, inputs=[*inputs, *self.guarded(folder)], extra=extra)

    def own_files(self, folder: PathLike, result: Result) -> dict[str, str | bytes]:
        """What a re-plan adds to the files of a plan."""
        zone = self.scenarios[0].timezone
        pairs = (pair for task_pairs in pairs_of(self.past, result).values() for pair in task_pairs)
        calendar = revised(self.previous, self.past, self.today, pairs, result, zone)
        if replaced := self._replaced(as_path(folder)):
            calendar = correcting(calendar, self.previous, replaced, zone)
        left = History(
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
        extra: dict[str, str | bytes] = {HISTORY_FILE: history_json(left)}
        if content := calendar_of(result.name, calendar.events + calendar.cancelled, zone):
            extra["plan.ics"] = content
        if self.log and not self.guarded(folder):
            day = f"{self.today.start:%Y-%m-%d}" if self.today.start else f"hour-{self.today.shift:g}"
            extra[name_for_ticks(as_path(folder), day)] = self.log.read_bytes()
        return extra

    def _replaced(self, folder: Path) -> Previous | None:
        """The re-plan in the folder, if this one corrects it."""
        with suppress(InputError):
            if (folder / HISTORY_FILE).exists() and not folder.samefile(self.previous.folder):
                other, previous = read_previous(folder), self.previous
                is_related = (other.origin, other.result.name) == (previous.origin, previous.result.name)
                return other if is_related and other.history.replans > previous.history.replans else None
        return None

    def guarded(self, folder: PathLike) -> list[Path]:
        """The log may not be replaced, unless it is this folder's own workbook. That is kept under another name."""
        workbook = as_path(folder) / "plan.xlsx"
        return [self.log] if self.log and not (workbook.exists() and workbook.samefile(self.log)) else []
