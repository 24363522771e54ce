"""Find the task that a row of the done log means, however its names were typed or exported."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from bufsched.disk.text import folded
from bufsched.errors import InputError
from bufsched.replanning.history import Key
from bufsched.replanning.names import QUALIFIED
from bufsched.tables.cells import restored
from bufsched.wording import quoted


class UnknownNameError(InputError):
    """A row that matches no task."""


def _loose(name: str) -> str:
    """A name without case, accents, spacing, or the zeros that a spreadsheet takes off a number."""
    text = re.sub(r"[\s_-]+", "", folded(restored(name))).strip("'.")
    return re.sub(r"^0*(\d+)(\.0+)?$", r"\1", text)


class _Index:
    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self.whole: dict[str, list[str]] = defaultdict(list)
        self.stems: dict[str, list[str]] = defaultdict(list)
        for name in self.names:
            self.whole[_loose(name)].append(name)
            if qualified := QUALIFIED.fullmatch(name):
                self.stems[_loose(qualified[1])].append(name)

    def find(self, cells: Sequence[str], row: Sequence[str]) -> list[str]:
        """The names that the first cell to match any may stand for. The rest of the row may tell namesakes apart."""
        for cell in cells:
            plain = [cell] if cell in self.names else self.whole.get(_loose(cell), [])
            if twins := self.stems.get(_loose(cell)):
                return [name for name in twins if _is_borne_out(name, row)] or plain or twins
            if plain:
                return plain
        return []

    def nearest(self, cell: str) -> str | None:
        choices = {folded(name): name for name in self.names}
        near = difflib.get_close_matches(folded(cell[:200]), choices, n=1, cutoff=0.0)
        return choices[near[0]] if near else None


def _is_borne_out(name: str, row: Sequence[str]) -> bool:
    qualified = QUALIFIED.fullmatch(name)
    return qualified is not None and not set(map(_loose, qualified[2].split(", "))).isdisjoint(map(_loose, row))


class LogNames:
    def __init__(self, keys: Iterable[Key]) -> None:
        tasks: dict[str, list[str]] = defaultdict(list)
        for machine, task in keys:
            tasks[machine].append(task)
        self.machines = _Index(tasks)
        self.tasks = {machine: _Index(names) for machine, names in tasks.items()}

    def find(self, machines: Sequence[str], tasks: Sequence[str], row: Sequence[str]) -> list[Key]:
        """The tasks that a row may mean, given its cells that name a machine, if any, and those that name a task."""
        owners = self.machines.find(machines, row) if machines else list(self.tasks)
        if not owners:
            nearest = self.machines.nearest(machines[0])
            raise UnknownNameError(f"there is no machine {quoted(machines[0])}. The nearest is {nearest!r}.")
        if found := [(machine, task) for machine in owners for task in self.tasks[machine].find(tasks, row)]:
            return found
        nearest = _Index(task for machine in owners for task in self.tasks[machine].names).nearest(tasks[0])
        where = f" on {owners[0]!r}" if machines else ""
        raise UnknownNameError(f"there is no task {quoted(tasks[0])}{where}. The nearest is {nearest!r}.")
